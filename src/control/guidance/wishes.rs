//! What guidance asks of the robot's motion, and how firmly.

use nalgebra::{Point2, Point3, Vector2};

use super::clear::Sweep;
use super::lead::Lead;
use super::program::{Program, Quantity, Region};
use super::task::{Ability, Aim, Task};
use crate::control::tuning::{FIRMNESS, GUARDED_SHARE, REACTION, SMOOTHING, STRAYING};
use crate::model::rig::Rig;
use crate::model::schedule::Waypoint;

/// Each weighs [`FIRMNESS`] times as much as the one before, but for the room to spare, which is halfway.
#[derive(Clone, Copy)]
enum Rank {
    Goal = 0,
    Spare = 1,
    Reach = 2,
    Site = 4,
    Limit = 6,
}

/// The weight of a miss of one metre, beside that of an acceleration of 1 m/s².
fn weight(rank: Rank) -> f64 {
    FIRMNESS.sqrt().powi(rank as i32) / SMOOTHING.powi(4)
}

/// Where a robot that is about here has the drone in reach. On a slope the reach is an ellipse, which a disc
/// that is shifted along the slope stands for.
fn in_reach(rig: &Rig, robot: Point2<f64>, drone: Point3<f64>) -> Region {
    let (radius, gradient) = (rig.reach_from(robot, drone), rig.footing.gradient(robot));
    if !rig.tether.is_plain() || gradient == Vector2::zeros() {
        return Region::Disc { centre: drone.xy().coords, radius };
    }
    // The square of the tether's length keeps its value and its gradient at the robot.
    let (height, out) = (rig.span(robot, drone).1, robot - drone.xy());
    let shift = gradient * height;
    let squared =
        rig.tether.reach_squared(height) - out.norm_squared() + (out - shift).norm_squared();
    Region::Disc { centre: drone.xy().coords + shift, radius: squared.max(0.0).sqrt() }
}

pub(super) fn for_motion(program: &mut Program, lead: &Lead, base: Ability) {
    for (knot, place) in lead.places.iter().enumerate() {
        program.wish(
            Quantity::Position,
            knot,
            Region::Disc { centre: place.coords, radius: 0.0 },
            weight(Rank::Goal),
        );
        program.wish(Quantity::Acceleration, knot, Region::within(0.0), 1.0);
        program.wish(Quantity::Velocity, knot, Region::within(base.speed), weight(Rank::Limit));
        program.wish(Quantity::Acceleration, knot, Region::within(base.accel), weight(Rank::Limit));
    }
}

/// `near` has the start and each knot of a motion that the answer will be close to.
pub(super) fn for_room(
    program: &mut Program,
    task: &Task,
    lead: &Lead,
    near: &[Waypoint],
    futures: &[Vec<Point3<f64>>],
) {
    let problem = task.problem;
    let mut keep = |knot: usize, region: Region, rank: Rank| {
        program.wish(Quantity::Position, knot, region, weight(rank))
    };
    let (mut sweep, radius) = (Sweep::default(), problem.robot_radius);
    sweep.robot(problem, near[0].position(), radius);
    for (knot, robot) in near[1..].iter().map(Waypoint::position).enumerate() {
        for edge in task.area.edges_near(robot) {
            keep(knot, edge, Rank::Site);
        }
        if let Some(gap) = sweep.robot(problem, robot, radius) {
            keep(knot, gap.at_least(radius), Rank::Site);
            keep(knot, gap.at_least(radius + lead.reserve), Rank::Reach);
        }
    }
    if let Aim::Rest = task.aim {
        return;
    }
    // The margin is length alone, so the robot also keeps that far from where the tether is too flat.
    let rig = problem.rig.set_back(problem.rig.margin);
    // The drone moves about this far before a change of its course is noticed. But the wider way round
    // an obstacle is the longer one, which a robot that is falling behind cannot afford.
    let spare = (STRAYING - lead.shortfall).max(0.0);
    for future in futures {
        let mut sweep = Sweep::default();
        sweep.tether(problem, near[0].position(), task.forecast.drone.position, lead.tether_gap);
        for (knot, (state, &drone)) in near[1..].iter().zip(future).enumerate() {
            let robot = state.position();
            keep(knot, in_reach(&rig, robot, drone), Rank::Reach);
            if let Some(gap) = sweep.tether(problem, robot, drone, lead.tether_gap) {
                keep(knot, gap.at_least(lead.tether_gap), Rank::Site);
                keep(knot, gap.at_least(lead.tether_gap + lead.reserve), Rank::Reach);
                keep(knot, gap.at_least(lead.tether_gap + lead.reserve + spare), Rank::Spare);
            }
        }
    }
}

/// A schedule may run ahead of a drone that then does not come. So if the drone stops at any knot, the
/// robot should be able to stop too, with the drone in reach but for a part of the margin.
pub(super) fn to_be_able_to_stop(
    program: &mut Program,
    task: &Task,
    near: &[Waypoint],
    drone: &[Point3<f64>],
) {
    let Aim::Follow { .. } = task.aim else { return };
    let margin = task.problem.rig.margin * GUARDED_SHARE.midpoint(1.0);
    let (rig, mut last) =
        (task.problem.rig.with_margin(margin).set_back(margin), task.forecast.drone.position);
    let (way, mut flown) = (task.forecast.ways().swap_remove(0), 0.0);
    for (knot, (robot, &drone)) in near[1..].iter().zip(drone).enumerate() {
        // A plan may have the drone set off at once, which it cannot.
        let (t, now) = (program.times[knot], task.forecast.drone);
        let fastest = now.velocity.norm() + task.settings.uav_accel * t;
        let drone = now.position
            + (drone - now.position).cap_magnitude(now.velocity.norm().midpoint(fastest) * t);
        let step = drone - std::mem::replace(&mut last, drone);
        let speed = (step.norm() / program.span(knot)).min(fastest);
        flown += step.norm();
        // It brakes along its way, and so never beyond the end of a lane.
        let braked = way.after(flown + speed * speed / (2.0 * task.settings.uav_accel));
        let stops_at = braked.zip(way.after(flown)).map_or(drone, |(to, from)| drone + (to - from));
        let seconds = 2.0 * REACTION + robot.velocity().norm() / (2.0 * task.base().accel);
        let in_reach = in_reach(&rig, robot.position() + robot.velocity() * seconds, stops_at);
        program.wish(Quantity::Stop(seconds), knot, in_reach, weight(Rank::Reach));
    }
}
