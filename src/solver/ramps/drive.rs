//! The backward pass that finds the safe states, and the forward pass that drives through them.

use super::Robot;
use super::grid::{self, Range, Step};
use super::states::{POSITION, State, States, VELOCITY, extent, section};
use crate::corridor::Corridor;
use crate::solver::Knot;

/// The forward pass keeps the polygons of this many steps at a time, and computes the rest again.
const BLOCK: usize = 4096;
/// A change of velocity smaller than this, in m/s, is rounding.
const NO_CHANGE: f64 = 1e-10;

/// The motion that the robot would make if its acceleration had no limit.
pub(super) enum Guide {
    Links(Vec<Knot>),
    String(Vec<Knot>),
}

/// One grid, to be driven at one peak speed.
pub(super) struct Course<'a> {
    pub corridor: &'a Corridor<'a>,
    pub steps: &'a [Step],
    pub robot: &'a Robot,
    pub speed: f64,
}

impl Course<'_> {
    /// Whether the speed suffices; if not, the latest time from which no state is safe.
    pub fn check(&self) -> Result<(), f64> {
        self.starts(|_, _| {}).map(drop)
    }

    /// Follows the guide as closely as the safe states allow.
    pub fn drive(&self, guide: &Guide) -> Result<Vec<Knot>, f64> {
        let mut block_ends = Vec::new();
        let [lo, hi] = self.starts(|index, states| {
            if (index + 1) % BLOCK == 0 || index + 1 == self.steps.len() {
                block_ends.push(states.clone());
            }
        })?;
        let (Guide::Links(ideal) | Guide::String(ideal)) = guide;
        let s = self.corridor.start.unwrap_or(ideal[0].s.clamp(lo, hi));
        let mut knots = vec![Knot::steady(0.0, s, self.robot.velocity)];

        let (mut corners, mut offsets) = (Vec::<State>::new(), Vec::new());
        for (block, mut states) in block_ends.into_iter().rev().enumerate() {
            let indices = block * BLOCK..self.steps.len().min((block + 1) * BLOCK);
            corners.clear();
            for index in indices.clone().rev() {
                self.step_back(index, &mut states, |control| {
                    offsets.push(corners.len());
                    corners.extend(control);
                });
            }
            for (index, offset) in indices.zip(offsets.drain(..).rev()) {
                if self.step_on(index, &corners[offset..], guide, &mut knots) {
                    return Ok(knots);
                }
                corners.truncate(offset);
            }
        }
        let t = self.steps[self.steps.len() - 1].t;
        knots.push(Knot::steady(t, knots[knots.len() - 1].position_at(t), 0.0));
        Ok(knots)
    }

    fn start_of(&self, index: usize) -> f64 {
        index.checked_sub(1).map_or(0.0, |before| self.steps[before].t)
    }

    /// The positions from which the robot can set off. `visit` sees the safe states at each step's
    /// end, from the last step to the first.
    fn starts(&self, mut visit: impl FnMut(usize, &States)) -> Result<Range, f64> {
        let mut states = States::at_rest(self.steps[self.steps.len() - 1].end);
        for index in (0..self.steps.len()).rev() {
            visit(index, &states);
            self.step_back(index, &mut states, |_| {});
            if states.corners.is_empty() {
                return Err(self.start_of(index));
            }
        }
        let [slowest, fastest] = extent::<VELOCITY>(&states.corners);
        let [lo, hi] = section::<VELOCITY>(&states.corners, self.robot.velocity);
        let safe = (slowest..=fastest).contains(&self.robot.velocity)
            && self.corridor.start.is_none_or(|s| (lo..=hi).contains(&s));
        if safe { Ok([lo, hi]) } else { Err(0.0) }
    }

    /// Turns the safe states at a step's end into those at its start. On the way `control` sees
    /// the safe pairs of control point and final velocity.
    fn step_back(&self, index: usize, states: &mut States, control: impl FnOnce(&[State])) {
        let (from, step) = (self.start_of(index), &self.steps[index]);
        let duration = step.t - from;
        states.rewind(duration / 2.0);
        states.keep::<POSITION>(step.middle);
        control(&states.corners);
        states.widen(self.robot.accel * duration);
        // A robot that starts too fast is given the time to slow down.
        let speed = self.speed.max(self.robot.velocity.abs() - 0.99 * self.robot.accel * from);
        states.keep::<VELOCITY>([-speed, speed]);
        states.rewind(duration / 2.0);
        states.keep::<POSITION>(match index {
            0 => grid::range(self.corridor.gate_at(0, 0.0)),
            _ => self.steps[index - 1].end,
        });
    }

    /// Drives one step, given its safe controls. Returns true if the motion is complete instead.
    fn step_on(&self, index: usize, safe: &[State], guide: &Guide, knots: &mut Vec<Knot>) -> bool {
        let (t, end) = (self.start_of(index), self.steps[index].t);
        let last = knots[knots.len() - 1];
        let (s, v) = (last.position_at(t), last.v + last.a * (t - last.t));
        let v = if v.abs() <= NO_CHANGE { 0.0 } else { v };
        let landed = t >= self.corridor.duration();
        let mut put = |a: f64| {
            knots.pop_if(|knot| knot.t == t);
            knots.push(Knot { t, s, v, a });
        };
        if landed && v == 0.0 {
            put(0.0);
            return true;
        }

        let (middle, duration) = ((t + end) / 2.0, end - t);
        let control = s + v * duration / 2.0;
        let wanted = if landed { 0.0 } else { self.wanted(guide, middle, control, v) };
        let [slowest, fastest] = section::<POSITION>(safe, control);
        let change = wanted.clamp(slowest, fastest) - v;
        let limit = self.robot.accel;
        let a =
            if change.abs() <= NO_CHANGE { 0.0 } else { (change / duration).clamp(-limit, limit) };
        if (a - last.a).abs() * duration > NO_CHANGE || (a == 0.0 && last.a != 0.0) {
            put(a);
        }
        false
    }

    /// The velocity that the guide asks for in a step whose control point is (t, s).
    fn wanted(&self, guide: &Guide, t: f64, s: f64, velocity: f64) -> f64 {
        let ramp = self.speed / self.robot.accel;
        let piece = |knots: &[Knot], t: f64| {
            knots[..knots.len() - 1].partition_point(|knot| knot.t <= t).max(1) - 1
        };
        match guide {
            // Braking one ramp early rounds a turn and rejoins the next link.
            Guide::Links(links) => links[piece(links, t + ramp)].v,
            // Head for the string's next corner, but never against the string.
            Guide::String(string) => {
                let index = piece(string, t);
                let (from, to) = (string[index], string[index + 1]);
                let aim = from.v + (from.position_at(t) - s) / (to.t - t).max(2.0 * ramp);
                if aim * from.v <= 0.0 {
                    0.0
                } else if (aim - velocity).abs() <= 0.02 * aim.abs() {
                    velocity
                } else {
                    aim
                }
            }
        }
    }
}
