//! Finds the least peak speed, and a grid that is fine enough to allow it.

use super::course::GridRun;
use super::grid::{self, Step};
use super::robot::LineRobot;
use super::sweep::{LimitSearch, Need};
use crate::model::corridor::Corridor;
use crate::solver::graded::Grading;

/// Each level of the grid halves the steps of the one before, and quarters their cost in speed.
const FINEST: i32 = 6;
/// The level whose cost in speed is taken as nil, when judging a coarser one.
const REFERENCE_LEVEL: i32 = 5;
/// The one level of a trial, and of an estimate.
const TRIAL_LEVEL: i32 = 1;
/// Grids are kept under about this many steps, which take 400 MB.
const MAX_STEPS: usize = 10_000_000;
/// The relative accuracy to which a grid's least speed is found.
const ACCURACY: f64 = 0.002;
/// The same for the acceleration that a refused flight needs.
const ACCEL_ACCURACY: f64 = 0.02;
/// That acceleration is sought up to this many times the robot's, for which the grid was made.
const MOST_OVERLOAD: f64 = 16.0;
/// How far over a lower bound the speed may be, as a ratio, for the search to end.
const GOOD_ENOUGH: f64 = 1.012;

pub(super) struct Search<'a> {
    corridor: &'a Corridor<'a>,
    robot: &'a LineRobot,
    /// No motion is slower than this.
    floor: f64,
    /// A robot faster than this could not stop within the corridor's whole span.
    max_useful_speed: f64,
}

impl<'a> Search<'a> {
    pub fn new(corridor: &'a Corridor<'a>, robot: &'a LineRobot, unlimited: f64) -> Self {
        let lowest = corridor.gates.iter().map(|gate| gate.lo).fold(f64::INFINITY, f64::min);
        let highest = corridor.gates.iter().map(|gate| gate.hi).fold(lowest, f64::max);
        let span = highest - lowest + 2.0 * corridor.rig.tether.length;
        let floor = unlimited.max(robot.velocity.abs() / 100.0);
        Self {
            corridor,
            robot,
            floor,
            max_useful_speed: (2.0 * robot.accel * span).sqrt().max(floor),
        }
    }

    /// How long after the flight's end the robot may need to stop.
    pub fn tail(&self) -> f64 {
        1.1 * self.max_useful_speed.max(self.robot.velocity.abs()) / self.robot.accel
    }

    /// The least peak speed up to `cap` and the grid that allows it, or else when the robot fails.
    ///
    /// Grids are refined until the speed is close to a lower bound: β*, or what the hardest
    /// stretch needs by itself on a very fine grid.
    pub fn least_speed(&self, cap: f64) -> Result<(f64, Grading), f64> {
        let cap = cap.min(self.max_useful_speed);
        let (mut best, mut reference) = (Err(0.0), None);
        let mut bound = self.floor;
        let levels = if self.robot.is_trial { TRIAL_LEVEL..=TRIAL_LEVEL } else { 1..=FINEST };
        for level in levels {
            let steps = self.steps(level);
            let Need { value: speed, from, to } = self.speeds(&steps, cap).least(bound);
            best = speed
                .map(|speed| (speed, self.grading(level)))
                .ok_or(from)
                .or(best.map_err(|_| from));
            let good = |bound: f64| {
                speed.is_some_and(|v| v <= (GOOD_ENOUGH * bound).max(self.robot.velocity.abs()))
            };
            if good(bound)
                || self.robot.is_trial
                || 2 * steps.len() > MAX_STEPS
                || self.robot.cancel.is_cancelled()
            {
                break;
            }
            if level < REFERENCE_LEVEL && steps.len() << (REFERENCE_LEVEL - level) <= MAX_STEPS {
                let fine: &Vec<Step> = reference.get_or_insert_with(|| self.steps(REFERENCE_LEVEL));
                let index = |t: f64| fine.partition_point(|step| step.t < t).min(fine.len() - 1);
                let stretch = index(from - (to - from) / 2.0)..index(to) + 1;
                let Some((needed, _)) = self.speeds(fine, cap).least_on(stretch, bound) else {
                    break;
                };
                bound = bound.max(needed / (1.0 + ACCURACY));
                if good(bound) {
                    break;
                }
            }
        }
        best
    }

    /// About the least acceleration with which any speed suffices, or less if that is far more than
    /// the robot has.
    pub fn least_accel(&self) -> f64 {
        let (steps, own) = (self.steps(TRIAL_LEVEL), self.robot.accel);
        let any_speed = self.course(&steps, self.max_useful_speed * MOST_OVERLOAD.sqrt());
        let accels = LimitSearch {
            course: |accel| GridRun { accel, ..any_speed },
            cap: MOST_OVERLOAD * own,
            accuracy: ACCEL_ACCURACY,
        };
        accels.sweep(own).value.unwrap_or(accels.cap)
    }

    fn grading(&self, level: i32) -> Grading {
        let LineRobot { accel, velocity, .. } = *self.robot;
        let ramp = (self.floor.max(velocity.abs()) / accel)
            .min((self.corridor.rig.tether.length / accel).sqrt());
        // Steps far shorter than a millisecond gain nothing, and drown in rounding.
        let scale = 0.5_f64.powi(level);
        Grading { first: ramp.max(1e-3) * scale, growth: 2.0 * scale }
    }

    fn steps(&self, level: i32) -> Vec<Step> {
        grid::steps(self.corridor, self.grading(level), self.robot.accel, self.tail(), &[])
    }

    fn course<'b>(&'b self, steps: &'b [Step], speed: f64) -> GridRun<'b> {
        GridRun {
            corridor: self.corridor,
            steps,
            robot: self.robot,
            speed,
            accel: self.robot.accel,
            directions: &[],
        }
    }

    /// The peak speed on a grid, as the unknown.
    fn speeds<'b>(
        &'b self,
        steps: &'b [Step],
        cap: f64,
    ) -> LimitSearch<impl Fn(f64) -> GridRun<'b>> {
        LimitSearch { course: move |speed| self.course(steps, speed), cap, accuracy: ACCURACY }
    }
}
