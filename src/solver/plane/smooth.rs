//! A route in the plane whose acceleration, as a vector, is bounded.
//!
//! The route is a quadratic spline: one control point for each step of constant acceleration, with
//! steps graded about the corners of the route that has no such bound. Its position, velocity and
//! acceleration are linear in the control points, so the least speed is again a cone program.
//! On a site, [`Cuts`] keep it clear.

use nalgebra::Vector2;

use super::cuts::Cuts;
use super::discs::Discs;
use super::program::{Affine, Bound, DISTANCE_WEIGHT, Failure, Program};
use crate::model::error::PlanError;
use crate::model::limits::TIE;
use crate::model::schedule::{Bottleneck, Effort, Waypoint, state_at};
use crate::solver::graded::Grading;

/// The share of the acceleration limit left unused, to absorb the optimiser's tolerance.
const SPARE: f64 = 1e-3;
const MAX_ROUNDS: usize = 40;
/// On a site, the most times that a route guides the next.
const MAX_GUIDES: usize = 12;

pub(super) struct Robot {
    pub accel: f64,
    pub max_speed: Option<f64>,
    /// The velocity at the start.
    pub velocity: Vector2<f64>,
}

/// The route from the robot's velocity to rest, given the `sharp` one without the bound.
pub(super) fn solve<'a>(
    discs: &'a Discs,
    sharp: &'a [Waypoint],
    bottleneck: Option<Bottleneck>,
    robot: &'a Robot,
    cuts: Option<Cuts<'a>>,
) -> Result<Vec<Waypoint>, PlanError> {
    let speed = Effort::of(sharp).speed.max(robot.velocity.norm());
    let span = bottleneck.map_or(0.0, |pair| pair.to - pair.from);
    let length = if span > 0.0 { (speed * span).min(discs.reach) } else { discs.reach };
    let corners: Vec<f64> = sharp.iter().map(|waypoint| waypoint.t).collect();
    let mut spline =
        Spline { discs, sharp, robot, speed, inset: 5e-4 * length, checks: corners.clone(), cuts };

    let ramp = (speed / robot.accel).min((discs.reach / robot.accel).sqrt()).max(span / 100.0);
    let limit = robot.max_speed.unwrap_or(f64::INFINITY);
    let mut best: Result<(f64, Vec<Waypoint>), Failure> = Err(Failure::Infeasible);
    for scale in [1.0, 0.5, 0.25, 0.125] {
        let grading = Grading { first: ramp.max(0.05) * scale / 2.0, growth: scale };
        let before = best.as_ref().map_or(f64::INFINITY, |found| found.0);
        match spline.settle(&spline.knots(&corners, grading)) {
            Ok(found) if found.0 < before => best = Ok(found),
            Err(failure) if best.is_err() => best = Err(failure),
            _ => {}
        }
        let good = |peak: f64| peak <= (1.01 * speed).min(limit) || peak > 0.995 * before;
        if best.as_ref().is_ok_and(|found| good(found.0)) {
            break;
        }
    }
    let forced_at = bottleneck.map_or(0.0, |pair| pair.from);
    let (peak, waypoints) = match best {
        Ok((peak, _)) if peak > limit + TIE => return Err(PlanError::over_speed(forced_at, peak)),
        Ok(found) => found,
        Err(Failure::Infeasible) => return Err(PlanError::over_acceleration(forced_at)),
        Err(failure) => return Err(failure.into()),
    };

    // Most steps carry on as the one before did. Fit again without them.
    let changes = waypoints.windows(2).filter(|pair| {
        (pair[1].acceleration() - pair[0].acceleration()).norm() > 0.01 * speed / ramp
    });
    let mut knots: Vec<f64> = [0.0].into_iter().chain(changes.map(|pair| pair[1].t)).collect();
    knots.extend(waypoints.last().map(|last| last.t));
    knots.dedup();
    Ok(match spline.fit(&knots) {
        Ok((pruned, fewer)) if pruned <= (1.002 * peak).min(limit + TIE) => fewer,
        _ => waypoints,
    })
}

struct Spline<'a> {
    discs: &'a Discs<'a>,
    sharp: &'a [Waypoint],
    robot: &'a Robot,
    /// No route is slower than this.
    speed: f64,
    /// How far inside its disc the robot is held at each check, so that it stays inside between.
    inset: f64,
    /// The times at which the program knows of the tether. It gains those that an answer breaks.
    checks: Vec<f64>,
    cuts: Option<Cuts<'a>>,
}

impl Spline<'_> {
    /// The steps' ends, from zero until the robot has had time to stop after the flight.
    fn knots(&self, corners: &[f64], grading: Grading) -> Vec<f64> {
        let mut knots = vec![0.0];
        let end =
            self.discs.duration() + (1.5 * self.speed / self.robot.accel).max(2.0 * grading.first);
        for &corner in corners.iter().chain([&end]) {
            let from = knots[knots.len() - 1];
            if corner - from >= grading.first {
                grading.divide(from, corner, &mut knots);
            }
        }
        knots
    }

    /// The inset at `t`. A robot that starts on the edge needs time to move in.
    fn inset_at(&self, t: f64) -> f64 {
        self.inset.min(self.robot.accel * t * t / 16.0)
    }

    /// As [`fit`](Self::fit), with each route guiding the next for as long as that gains speed.
    fn settle(&mut self, knots: &[f64]) -> Result<(f64, Vec<Waypoint>), Failure> {
        let mut best = self.fit(knots)?;
        for _ in 0..MAX_GUIDES {
            let Some(cuts) = &mut self.cuts else { break };
            cuts.follow(best.1.clone());
            if best.0 <= 1.01 * self.speed {
                break;
            }
            match self.fit(knots) {
                Ok(found) if found.0 < 0.995 * best.0 => best = found,
                _ => break,
            }
        }
        Ok(best)
    }

    /// The best route on these knots, and its peak speed.
    fn fit(&mut self, knots: &[f64]) -> Result<(f64, Vec<Waypoint>), Failure> {
        for _ in 0..MAX_ROUNDS {
            let waypoints = self.optimise(knots)?;
            if waypoints.iter().any(|w| w.acceleration().norm() > self.robot.accel) {
                return Err(Failure::Stopped("its route was not accurate enough".into()));
            }
            let missed: Vec<f64> = waypoints
                .windows(2)
                .filter_map(|step| self.worst_miss(&step[0], step[1].t))
                .collect();
            match (self.cuts.as_mut().and_then(|cuts| cuts.add_missed(&waypoints)), &missed[..]) {
                (None, []) => return Ok((Effort::of(&waypoints).speed, waypoints)),
                (Some(0), []) => return Err(Failure::Infeasible),
                _ => self.checks.extend(missed),
            }
        }
        Err(Failure::Stopped(format!("the route still changed after {MAX_ROUNDS} rounds")))
    }

    /// When a step comes closest to the edge, if that is within half the inset. The samples are
    /// the vertices, and times so close that the parabola cannot bulge by that much between them.
    fn worst_miss(&self, from: &Waypoint, until: f64) -> Option<f64> {
        let bulge = from.acceleration().norm() * (until - from.t).powi(2) / 8.0;
        let count = (bulge / (self.inset_at(from.t) / 2.0).max(TIE)).sqrt().ceil().max(1.0);
        let even = (1..=count as usize).map(|k| from.t + (until - from.t) * k as f64 / count);
        (even.map(|t| self.discs.at(t)).chain(self.discs.between(from.t, until).iter().copied()))
            .map(|disc| {
                let inner = disc.shrunk(self.inset_at(disc.t)).radius.midpoint(disc.radius);
                (disc.t, (from.advanced_to(disc.t).position() - disc.centre).norm() - inner)
            })
            .filter(|&(_, excess)| excess > 2.0 * TIE)
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(t, _)| t)
    }

    fn optimise(&self, knots: &[f64]) -> Result<Vec<Waypoint>, Failure> {
        let (reach, accel) = (self.discs.reach, self.robot.accel);
        let steps = knots.len() - 1;
        let half = |step: usize| (knots[step + 1] - knots[step]) / 2.0;
        let mut program = Program::default();

        let first = self.discs.all[0];
        let mut start = Affine::from(first.centre.coords);
        if first.radius > TIE {
            let offset = program.vector(Vector2::zeros(), reach);
            program.limit(&offset, Bound::Fixed(first.shrunk(self.inset).radius), reach);
            start = start + offset;
        }
        let mut controls = vec![start.clone() + (self.robot.velocity * half(0)).into()];
        for (step, knot) in knots.iter().enumerate().take(steps).skip(1) {
            let near = state_at(self.sharp, knot + half(step)).position();
            controls.push(program.vector(near.coords, reach));
        }
        let velocity = |knot: usize| match knot {
            0 => Affine::from(self.robot.velocity),
            _ if knot == steps => Affine::default(),
            _ => &(&controls[knot] - &controls[knot - 1]) * (1.0 / (half(knot) + half(knot - 1))),
        };
        let velocities: Vec<Affine> = (0..=steps).map(velocity).collect();
        let position = |t: f64| {
            let step = knots[1..steps].partition_point(|&knot| knot < t);
            let t = t.min(knots[steps]);
            let (early, late) = (knots[step + 1] - t, t - knots[step]);
            let (before, after) = (&velocities[step], &velocities[step + 1]);
            let weight = 1.0 / (4.0 * half(step));
            controls[step].clone()
                + before * (-early * early * weight)
                + after * (late * late * weight)
        };

        // Costs are scaled so that a typical step's is about one.
        let peak = program.number(steps as f64 / DISTANCE_WEIGHT);
        let per_second = steps as f64 / knots[steps];
        program.limit(&velocities[0], Bound::Unknown(peak, self.speed), self.speed);
        for knot in 1..=steps {
            if knot < steps {
                let speed = program.number(per_second * (half(knot) + half(knot - 1)));
                program.limit(&velocities[knot], Bound::Unknown(speed, self.speed), self.speed);
                program.order(speed, peak);
            }
            // Charging for each change of velocity, as for a twentieth of its ramp's length,
            // makes the robot cruise between corners.
            let change = program.number(per_second * 0.05 * self.speed / accel);
            let vector = &velocities[knot] - &velocities[knot - 1];
            program.limit(&vector, Bound::Unknown(change, self.speed), self.speed);
            program.cap(change, (1.0 - SPARE) * accel * 2.0 * half(knot - 1) / self.speed);
        }
        for &t in self.checks.iter().chain(&knots[steps..]).filter(|&&t| t > 0.0) {
            let disc = self.discs.at(t).shrunk(self.inset_at(t));
            let offset = position(t) + (-disc.centre.coords).into();
            program.limit(&offset, Bound::Fixed(disc.radius.max(TIE)), reach);
        }
        if let Some(cuts) = &self.cuts {
            cuts.constrain(&mut program, reach, position);
        }

        let solution = program.solve(&self.discs.cancel)?;
        let waypoint = |step: usize| {
            let [from, to] = [step, step + 1].map(|knot| solution.vector(&velocities[knot]));
            let place = solution.vector(&controls[step]) - from * half(step);
            Waypoint::moving(knots[step], place.into(), from, (to - from) / (2.0 * half(step)))
        };
        let rest = Waypoint::still(knots[steps], solution.vector(&controls[steps - 1]).into());
        Ok((0..steps).map(waypoint).chain([rest]).collect())
    }
}
