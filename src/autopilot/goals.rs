//! The places that a mission means to visit, among the many vertices of its flight.
//!
//! The autopilot's ramps put several vertices on each leg, and nobody asked to be at those. A goal is where an item
//! leaves the drone, or a corner of a take-off, a landing or a return.
//!
//! ```text
//!   corner ●──·───·──● end          · is no goal
//!          ·
//!    start ●
//! ```
//!
//! The bends of a leg that follows the terrain are kept too, so that it does not become a straight line through a
//! hill. They are only wishes, and a route may do without any of them.

use geo::{LineString, SimplifyIdx};
use nalgebra::Point3;

use super::interpreter::Flown;
use super::terrain::TOLERANCE;
use crate::model::flight::{Flight, FlightError, Vertex};
use crate::model::limits::TIE;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// Where the drone stands at first.
    Start,
    /// Where an item leaves the drone.
    End,
    /// Where the autopilot turns by itself, between climbing or descending and flying across.
    Corner,
    /// Where a leg that follows the terrain bends.
    Bend,
}

#[derive(Clone, Copy)]
pub(crate) struct Goal {
    /// Which run of which item leads here.
    pub stage: usize,
    pub role: Role,
    pub position: Point3<f64>,
    /// The times of the mission's flight, which differ for a hover.
    pub arrives: f64,
    pub leaves: f64,
}

impl Goal {
    fn at(vertex: &Vertex, stage: usize, role: Role) -> Self {
        Self { stage, role, position: vertex.position, arrives: vertex.t, leaves: vertex.t }
    }
}

#[derive(PartialEq)]
enum Movement {
    Hover,
    Climb,
    Descent,
    Across,
}

fn motion(leg: &[Vertex]) -> Movement {
    match leg[1].position - leg[0].position {
        step if step.norm() <= TIE => Movement::Hover,
        step if step.xy().norm() > TIE => Movement::Across,
        step if step.z > 0.0 => Movement::Climb,
        _ => Movement::Descent,
    }
}

/// A mission's goals in their order, on every lap.
pub(super) fn goals(flown: &Flown) -> Vec<Goal> {
    let mut rest = flown.flight.vertices();
    let mut goals = vec![Goal::at(&rest[0], 0, Role::Start)];
    for (index, stage) in flown.stages.iter().enumerate() {
        let is_end = |vertex: &Vertex| (vertex.position - stage.end).norm() <= TIE;
        let Some(last) = rest.iter().position(is_end) else { continue };
        let known = goals.len();
        add_stage(&rest[..=last], index, &mut goals);
        if let Some(end) = goals[known..].last_mut() {
            end.role = Role::End;
        }
        rest = &rest[last..];
    }
    add_stage(rest, flown.stages.len().saturating_sub(1), &mut goals);
    goals
}

/// Adds a goal wherever the motion changes, and at the last vertex.
fn add_stage(vertices: &[Vertex], stage: usize, goals: &mut Vec<Goal>) {
    let legs: Vec<&[Vertex]> = vertices.windows(2).collect();
    let mut first = 0;
    for alike in legs.chunk_by(|a, b| motion(a) == motion(b)) {
        let run = &vertices[first..=first + alike.len()];
        let last = &run[alike.len()];
        first += alike.len();
        match (motion(run), goals.last_mut()) {
            (Movement::Hover, Some(goal)) => goal.leaves = last.t,
            _ => {
                goals.extend(bends(run).map(|vertex| Goal::at(vertex, stage, Role::Bend)));
                goals.push(Goal::at(last, stage, Role::Corner));
            }
        }
    }
}

/// The inner vertices at which a run is not straight, seen from the side.
fn bends(run: &[Vertex]) -> impl Iterator<Item = &Vertex> {
    let beside =
        |Vertex { position, .. }: &Vertex| [(position - run[0].position).xy().norm(), position.z];
    let kept = run.iter().map(beside).collect::<LineString>().simplify_idx(TOLERANCE);
    kept.into_iter().filter(|index| (1..run.len() - 1).contains(index)).map(|index| &run[index])
}

/// The flight straight from goal to goal, and for each of its vertices the index of its goal.
pub(crate) fn flight_through(goals: &[Goal]) -> Result<(Flight, Vec<usize>), FlightError> {
    let (mut vertices, mut owners) = (Vec::new(), Vec::new());
    for (index, &Goal { position, arrives, leaves, .. }) in goals.iter().enumerate() {
        vertices.push(Vertex { t: arrives, position });
        if leaves > arrives {
            vertices.push(Vertex { t: leaves, position });
        }
        owners.resize(vertices.len(), index);
    }
    Ok((Flight::from_vertices(vertices)?, owners))
}
