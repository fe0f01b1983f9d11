//! The cone program of a quadratic spline on given knots.
//!
//! Each step has one unknown control point: where the robot would be at half time if it kept its
//! first velocity. Position, velocity and acceleration are all linear in those.
//!
//! ```text
//!              control
//!               /‾\            A piece of a parabola lies in the triangle of its
//!              /.-.\           ends and its control point, in time as in space.
//!        from •'   `• to
//! ```
//!
//! Cut the steps at the flight's vertices. Over such a piece the reach is convex, and a knot lies on
//! the line between two control points. So the tether holds at every instant if each vertex and each
//! piece's control point is in the disc of its time.
//!
//! The acceleration may exceed its limit, at a cost far above that of speed. So a program for a robot
//! that is too weak still has an optimum, which tells by how much, and its dual values tell when.

use nalgebra::Vector2;

use super::robot::{HOPELESS, PlaneRobot};
use crate::model::limits::TIE;
use crate::model::schedule::{Effort, Waypoint, state_at};
use crate::solver::cone::{Affine, Bound, Program};
use crate::solver::plane::chosen::Chosen;
use crate::solver::plane::cuts::Cuts;
use crate::solver::plane::discs::Disc;
use crate::solver::plane::straight::DISTANCE_WEIGHT;

/// The share of the acceleration limit left unused, to absorb rounding.
const SPARE: f64 = 1e-3;
/// Twice the acceleration allowed costs as much as this many times the speed.
const OVERLOAD_COST: f64 = 100.0;
/// A change of velocity costs as much as this share of its ramp's length, which makes the robot
/// cruise between corners.
const RAMP_COST: f64 = 0.05;
/// The program's relative accuracy, which is enough to tell cruising from a ramp.
const ACCURACY: f64 = 1e-7;
/// The most programs that are solved to get one route clear of a site.
const MAX_ROUNDS: usize = 40;

/// The best route on some knots.
pub(super) struct Fit {
    pub waypoints: Vec<Waypoint>,
    pub speed: f64,
    /// The greatest acceleration over the limit, or one if it is within it.
    pub overload: f64,
    /// When the limit on the acceleration starts to bind hardest.
    pub strained_at: f64,
}

pub(super) struct Spline<'a> {
    /// The vertices that the program knows of. It gains those that an answer misses.
    pub chosen: Chosen<'a>,
    pub sharp: &'a [Waypoint],
    pub robot: &'a PlaneRobot,
    /// No route is slower than this.
    pub speed: f64,
    /// How far inside the discs the robot is held while some are left out, to save rounds.
    pub inset: f64,
    pub cuts: Option<Cuts<'a>>,
}

impl Spline<'_> {
    /// The best route on these knots that keeps the tether and is clear, if one is found.
    pub fn fit(&mut self, knots: &[f64]) -> Option<Fit> {
        let mut rounds = 0;
        while rounds < MAX_ROUNDS {
            let fit = self.optimise(knots)?;
            // More constraints cannot help a robot that is too weak. Cuts tell better by how much.
            if fit.overload > if self.cuts.is_some() { HOPELESS } else { 1.0 } {
                return Some(fit);
            }
            let steps = fit.waypoints.windows(2);
            let missed: Vec<usize> =
                steps.flat_map(|step| self.worst_miss(&step[0], step[1].t)).flatten().collect();
            let cut = self.cuts.as_mut().and_then(|cuts| cuts.add_missed(&fit.waypoints));
            match (cut, self.chosen.add(missed)) {
                (None, false) => return Some(fit),
                (Some(0), false) => return None,
                (cut, _) => rounds += usize::from(cut.is_some()),
            }
        }
        None
    }

    /// The indices of the vertices on either side of where a step leaves the reach by most.
    fn worst_miss(&self, step: &Waypoint, until: f64) -> Option<[usize; 2]> {
        let discs = self.chosen.discs;
        if self.chosen.is_complete() {
            return None;
        }
        let (mut from, mut worst) = (step.t, (TIE, None));
        let first = discs.flight.after(step.t);
        let vertices = discs.between(step.t, until).iter().map(|disc| disc.t);
        for (next, to) in (first..).zip(vertices.chain([until])) {
            let (early, middle) = (step.advanced_to(from), from.midpoint(to));
            let control = early.position() + early.velocity() * (middle - from);
            let ends = [next - 1, next.min(discs.all.len() - 1)];
            let at_control = (discs.on_leg(next - 1, middle).excess(control), Some(ends));
            let at_end = discs.on_leg(next - 1, to).excess(step.advanced_to(to).position());
            let at_end = (at_end, Some(if to < until { [next; 2] } else { ends }));
            for miss in [at_control, at_end] {
                worst = if miss.0 > worst.0 { miss } else { worst };
            }
            from = to;
        }
        worst.1
    }

    /// The disc that the program holds the robot to. One that starts on the edge needs time to move in.
    fn disc_at(&self, t: f64) -> Disc {
        let inset = if self.chosen.is_complete() { 0.0 } else { self.inset };
        self.chosen.discs.at(t).shrunk(inset.min(self.robot.accel * t * t / 16.0))
    }

    fn optimise(&self, knots: &[f64]) -> Option<Fit> {
        let (discs, accel) = (self.chosen.discs, self.robot.accel);
        let mut program = Program::default();
        let curve = self.curve(&mut program, knots);
        let steps = knots.len() - 1;

        // Speeds are in the sharp route's, and costs are scaled so that a typical step's is about one.
        let (unit, per_second) = (self.speed, steps as f64 / knots[steps]);
        let peak_cost = steps as f64 / DISTANCE_WEIGHT;
        let peak = program.shared_number(peak_cost);
        let excess = program.shared_number(peak_cost * OVERLOAD_COST);
        program.floor(peak, self.robot.velocity.norm() / unit);
        program.floor(excess, 0.0);
        let mut ramps = Vec::with_capacity(steps);
        for step in 0..steps {
            let (before, after) = (curve.velocities[step], curve.velocities[step + 1]);
            let most = (1.0 - SPARE) * accel * 2.0 * curve.half(step);
            let change = program.number(per_second * RAMP_COST * most / accel);
            program.limit(after - before, Bound::Unknown(change, most), most);
            ramps.push(program.order(change, excess, 1.0));
            if step > 0 {
                let speed = program.number(per_second * (curve.half(step - 1) + curve.half(step)));
                program.limit(before, Bound::Unknown(speed, unit), unit);
                program.order(speed, peak, 0.0);
            }
        }
        self.keep_in_reach(&mut program, &curve);
        if let Some(cuts) = &self.cuts {
            cuts.constrain(&mut program, discs.reach, |t| curve.position(t));
        }

        let solution = program.solve(ACCURACY, discs.work.cancel)?;
        let waypoint = |step: usize| {
            let [from, to] = [step, step + 1].map(|knot| solution.vector(&curve.velocities[knot]));
            let place = solution.vector(&curve.controls[step]) - from * curve.half(step);
            Waypoint::moving(
                knots[step],
                place.into(),
                from,
                (to - from) / (2.0 * curve.half(step)),
            )
        };
        let rest =
            Waypoint::still(knots[steps], solution.vector(&curve.controls[steps - 1]).into());
        let waypoints: Vec<Waypoint> = (0..steps).map(waypoint).chain([rest]).collect();
        let hardest = waypoints.iter().map(|w| w.acceleration().norm()).fold(accel, f64::max);
        let strain = |step: usize| solution.dual_value(ramps[step]) / curve.half(step);
        let most_strain = (0..steps).map(strain).fold(0.0, f64::max);
        let strained = (0..steps).find(|&step| strain(step) > most_strain / 100.0).unwrap_or(0);
        Some(Fit {
            speed: Effort::of(&waypoints).speed,
            overload: hardest / accel,
            strained_at: knots[strained].min(discs.duration()),
            waypoints,
        })
    }

    /// The unknown spline, from the robot's start and velocity to rest.
    fn curve<'k>(&self, program: &mut Program, knots: &'k [f64]) -> UnknownSpline<'k> {
        let (discs, steps) = (self.chosen.discs, knots.len() - 1);
        let mut curve = UnknownSpline { knots, controls: Vec::new(), velocities: Vec::new() };
        let near = |t: f64| state_at(self.sharp, t).position().coords;
        let mut start = Affine::from(discs.all[0].centre.coords);
        if discs.all[0].radius > 0.0 {
            start = program.vector(near(0.0), discs.reach);
            self.disc_at(0.0).hold(program, start);
        }
        curve.controls.push(start + (self.robot.velocity * curve.half(0)).into());
        curve.velocities.push(self.robot.velocity.into());
        for (step, knot) in knots.iter().enumerate().take(steps).skip(1) {
            let control = program.vector(near(knot + curve.half(step)), discs.reach);
            let apart = curve.half(step - 1) + curve.half(step);
            curve.velocities.push((control - curve.controls[step - 1]) * apart.recip());
            curve.controls.push(control);
        }
        curve.velocities.push(Affine::default());
        curve
    }

    /// Holds each chosen vertex, and the control point of each piece between those and the knots.
    fn keep_in_reach(&self, program: &mut Program, curve: &UnknownSpline) {
        let mut vertices = self.chosen.legs().map(|(_, to)| to).peekable();
        for (step, ends) in curve.knots.windows(2).enumerate() {
            let mut from = ends[0];
            while from < ends[1] {
                let vertex = vertices.next_if(|&t| t <= ends[1]);
                let to = vertex.unwrap_or(ends[1]);
                self.disc_at(from.midpoint(to)).hold(program, curve.control(step, from, to));
                if vertex.is_some() {
                    self.disc_at(to).hold(program, curve.control(step, to, to));
                }
                from = to;
            }
        }
    }
}

/// A spline whose points are unknown: a control point for each step, and a velocity for each knot.
struct UnknownSpline<'a> {
    knots: &'a [f64],
    controls: Vec<Affine>,
    velocities: Vec<Affine>,
}

impl UnknownSpline<'_> {
    fn half(&self, step: usize) -> f64 {
        (self.knots[step + 1] - self.knots[step]) / 2.0
    }

    /// The control point of a piece of a step. That of an instant is the position then.
    fn control(&self, step: usize, from: f64, to: f64) -> Affine {
        let (start, end) = (self.knots[step], self.knots[step + 1]);
        let weights = Vector2::new(-(end - from) * (end - to), (from - start) * (to - start))
            / (4.0 * self.half(step));
        let weighted =
            self.velocities[step..].iter().zip(weights.iter()).filter(|(_, w)| **w != 0.0);
        weighted.fold(self.controls[step], |sum, (&velocity, &weight)| sum + velocity * weight)
    }

    fn position(&self, t: f64) -> Affine {
        let steps = self.controls.len();
        let t = t.min(self.knots[steps]);
        self.control(self.knots[1..steps].partition_point(|&knot| knot < t), t, t)
    }
}
