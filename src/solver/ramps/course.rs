//! The backward pass: the states from which the rest of a grid can be driven.

use std::ops::Range as Indices;

use super::grid::{self, Range, Step};
use super::robot::LineRobot;
use super::states::{POSITION, State, States, VELOCITY, extent, section};
use crate::model::corridor::Corridor;

/// One grid, to be driven at one peak speed and one acceleration.
#[derive(Clone, Copy)]
pub(super) struct GridRun<'a> {
    pub corridor: &'a Corridor<'a>,
    pub steps: &'a [Step],
    pub robot: &'a LineRobot,
    pub speed: f64,
    pub accel: f64,
    /// If not empty, the sign that the velocity must have as each step starts; zero leaves it free.
    pub directions: &'a [f64],
}

impl GridRun<'_> {
    pub fn start_of(&self, index: usize) -> f64 {
        index.checked_sub(1).map_or(0.0, |before| self.steps[before].t)
    }

    /// The states that are safe once `count` steps are driven, if nothing later is thought of: any
    /// speed in mid-course, and rest at the end.
    pub fn states_after(&self, count: usize) -> States {
        let mut states = States::at_rest(self.steps[count - 1].end);
        if count < self.steps.len() {
            states.widen(self.speed.max(self.robot.velocity.abs()));
        }
        states
    }

    /// Takes `states` back through some steps. The error is the step at which none is left.
    pub fn rewind(&self, indices: Indices<usize>, states: &mut States) -> Result<(), usize> {
        for index in indices.clone().rev() {
            self.step_back(index, states, |_| {});
            if states.corners.is_empty() || self.robot.cancel.is_cancelled() {
                return Err(index);
            }
        }
        if indices.start == 0 && self.starts(states).is_none() { Err(0) } else { Ok(()) }
    }

    /// The positions from which the robot can set off, given the safe states at the start.
    pub fn starts(&self, states: &States) -> Option<Range> {
        let [slowest, fastest] = extent::<VELOCITY>(&states.corners);
        let [lo, hi] = section::<VELOCITY>(&states.corners, self.robot.velocity);
        let safe = (slowest..=fastest).contains(&self.robot.velocity)
            && self.corridor.start.is_none_or(|s| (lo..=hi).contains(&s));
        safe.then_some([lo, hi])
    }

    /// Turns the safe states at a step's end into those at its start. On the way `control` sees
    /// the safe pairs of control point and final velocity.
    pub fn step_back(&self, index: usize, states: &mut States, control: impl FnOnce(&[State])) {
        let (from, step) = (self.start_of(index), &self.steps[index]);
        let duration = step.t - from;
        states.rewind(duration / 2.0);
        states.keep::<POSITION>(step.middle);
        control(&states.corners);
        states.widen(self.accel * duration);
        // A robot that starts too fast is given the time to slow down.
        let speed = self.speed.max(self.robot.velocity.abs() - 0.99 * self.accel * from);
        let way = self.directions.get(index).copied().unwrap_or(0.0);
        states.keep::<VELOCITY>([
            if way > 0.0 { 0.0 } else { -speed },
            if way < 0.0 { 0.0 } else { speed },
        ]);
        states.rewind(duration / 2.0);
        states.keep::<POSITION>(match index {
            0 => grid::range(self.corridor.gate_at(0, 0.0)),
            _ => self.steps[index - 1].end,
        });
    }
}
