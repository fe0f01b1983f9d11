//! Finds the least peak speed, and a grid that is fine enough to allow it.

use std::ops::Range;

use super::Robot;
use super::course::Course;
use super::grid::{self, Step};
use super::states::States;
use crate::model::corridor::Corridor;
use crate::solver::graded::Grading;

/// Each level of the grid halves the steps of the one before, and quarters their cost in speed.
const FINEST: i32 = 6;
/// The level whose cost in speed is taken as nil, when judging a coarser one.
const JUDGE: i32 = 5;
/// Grids are kept under about this many steps, which take 400 MB.
const MAX_STEPS: usize = 10_000_000;
/// The relative accuracy to which a grid's least speed is found.
const ACCURACY: f64 = 0.002;
/// How far over a lower bound the speed may be, as a ratio, for the search to end.
const GOOD_ENOUGH: f64 = 1.012;

pub(super) struct Search<'a> {
    corridor: &'a Corridor<'a>,
    robot: &'a Robot,
    /// No motion is slower than this.
    floor: f64,
    /// A robot faster than this could not stop within the corridor's whole span.
    useful: f64,
}

/// What a grid needs, and the stretch of time that demands it.
struct Need {
    /// `None` if no speed up to the cap suffices.
    speed: Option<f64>,
    from: f64,
    to: f64,
}

impl<'a> Search<'a> {
    pub fn new(corridor: &'a Corridor<'a>, robot: &'a Robot, unlimited: f64) -> Self {
        let lowest = corridor.gates.iter().map(|gate| gate.lo).fold(f64::INFINITY, f64::min);
        let highest = corridor.gates.iter().map(|gate| gate.hi).fold(lowest, f64::max);
        let span = highest - lowest + 2.0 * corridor.tether.length;
        let floor = unlimited.max(robot.velocity.abs() / 100.0);
        Self { corridor, robot, floor, useful: (2.0 * robot.accel * span).sqrt().max(floor) }
    }

    /// How long after the flight's end the robot may need to stop.
    pub fn tail(&self) -> f64 {
        1.1 * self.useful.max(self.robot.velocity.abs()) / self.robot.accel
    }

    /// The least peak speed up to `cap` and the grid that allows it, or else when the robot fails.
    ///
    /// Grids are refined until the speed is close to a lower bound: β*, or what the hardest
    /// stretch needs by itself on a very fine grid.
    pub fn least_speed(&self, cap: f64) -> Result<(f64, Grading), f64> {
        let cap = cap.min(self.useful);
        let (mut best, mut judge) = (Err(0.0), None);
        let mut bound = self.floor;
        for level in 1..=FINEST {
            let steps = self.steps(level);
            let Need { speed, from, to } = self.sweep(&steps, bound, cap);
            best = speed
                .map(|speed| (speed, self.grading(level)))
                .ok_or(from)
                .or(best.map_err(|_| from));
            let good = |bound: f64| {
                speed.is_some_and(|v| v <= (GOOD_ENOUGH * bound).max(self.robot.velocity.abs()))
            };
            if good(bound) || 2 * steps.len() > MAX_STEPS || self.robot.cancel.is_cancelled() {
                break;
            }
            if level < JUDGE && steps.len() << (JUDGE - level) <= MAX_STEPS {
                let fine: &Vec<Step> = judge.get_or_insert_with(|| self.steps(JUDGE));
                let index = |t: f64| fine.partition_point(|step| step.t < t).min(fine.len() - 1);
                let stretch = index(from - (to - from) / 2.0)..index(to) + 1;
                let Some((needed, _)) = self.least_on(fine, stretch, bound, cap) else { break };
                bound = bound.max(needed / (1.0 + ACCURACY));
                if good(bound) {
                    break;
                }
            }
        }
        best
    }

    fn grading(&self, level: i32) -> Grading {
        let Robot { accel, velocity, .. } = *self.robot;
        let ramp = (self.floor.max(velocity.abs()) / accel)
            .min((self.corridor.tether.length / accel).sqrt());
        // Steps far shorter than a millisecond gain nothing, and drown in rounding.
        let scale = 0.5_f64.powi(level);
        Grading { first: ramp.max(1e-3) * scale, growth: 2.0 * scale }
    }

    fn steps(&self, level: i32) -> Vec<Step> {
        grid::steps(self.corridor, self.grading(level), self.robot.accel, self.tail(), &[])
    }

    fn course<'b>(&'b self, steps: &'b [Step], speed: f64) -> Course<'b> {
        Course { corridor: self.corridor, steps, robot: self.robot, speed, ways: &[] }
    }

    /// Goes back through the grid, and wherever it fails raises the speed to what that stretch
    /// needs by itself, until a whole pass needs no raise.
    fn sweep(&self, steps: &[Step], floor: f64, cap: f64) -> Need {
        let mut speed = (floor * (1.0 + ACCURACY)).min(cap);
        let mut need = Need { speed: None, from: 0.0, to: 0.0 };
        while need.speed != Some(speed) {
            need.speed = Some(speed);
            let (mut top, mut states) =
                (steps.len(), self.course(steps, speed).states_after(steps.len()));
            while let course = self.course(steps, speed)
                && let Err(index) = course.rewind(0..top, &mut states)
            {
                let mut stretch = index..steps.len().min(index + 16);
                while stretch.end < steps.len()
                    && course.rewind(stretch.clone(), &mut course.states_after(stretch.end)).is_ok()
                {
                    stretch.end = steps.len().min(stretch.end + stretch.len());
                }
                (need.from, need.to) = (course.start_of(index), steps[stretch.end - 1].t);
                match self.least_on(steps, stretch, speed, cap) {
                    Some(found) if found.0 > speed => {
                        (speed, states, top) = (found.0, found.1, index)
                    }
                    _ => return Need { speed: None, ..need },
                }
            }
        }
        need
    }

    /// The least speed over `floor` for one stretch, and the safe states at its start. That speed
    /// is nearly always just over the floor, so the search starts there.
    fn least_on(
        &self,
        steps: &[Step],
        stretch: Range<usize>,
        floor: f64,
        cap: f64,
    ) -> Option<(f64, States)> {
        let attempt = |speed: f64| {
            let course = self.course(steps, speed);
            let mut states = course.states_after(stretch.end);
            course.rewind(stretch.clone(), &mut states).ok().map(|()| (speed, states))
        };
        let (mut low, mut excess) = (floor, ACCURACY);
        let mut found = loop {
            let speed = (floor * (1.0 + excess)).min(cap);
            match attempt(speed) {
                Some(found) => break found,
                None if speed >= cap => return None,
                None => (low, excess) = (speed, excess * 4.0),
            }
        };
        while found.0 > low * (1.0 + 1.01 * ACCURACY) {
            let middle = (low * found.0).sqrt();
            match attempt(middle) {
                Some(better) => found = better,
                None => low = middle,
            }
        }
        Some(found)
    }
}
