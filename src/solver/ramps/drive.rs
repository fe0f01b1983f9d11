//! The forward pass: follows a guide as closely as the safe states allow.
//!
//! Each step takes the guide's velocity, clamped to what that step's polygon permits. The polygons are
//! found again block by block, which doubles the time and keeps the memory small.

use super::course::GridRun;
use super::grid::Step;
use super::states::{POSITION, State, section};
use crate::solver::knot::Knot;

/// The pass keeps the polygons of this many steps at a time, and computes the rest again.
const BLOCK: usize = 4096;
/// A change of velocity is rounding if it moves the robot less than this, in metres, over its step
/// or over ten seconds.
const NO_CHANGE: f64 = 1e-9;

/// The motion that the robot would make if its acceleration had no limit.
pub(super) enum Guide {
    Links(Vec<Knot>),
    String(Vec<Knot>),
}

/// The motion through the course, or the latest time from which no state is safe.
pub(super) fn drive(course: &GridRun, guide: &Guide) -> Result<Vec<Knot>, f64> {
    let count = course.steps.len();
    let blocks = (0..count).step_by(BLOCK).map(|first| first..count.min(first + BLOCK));
    let (mut states, mut block_ends) = (course.states_after(count), Vec::new());
    for block in blocks.clone().rev() {
        block_ends.push(states.clone());
        course.rewind(block, &mut states).map_err(|index| course.start_of(index))?;
    }
    let [lo, hi] = course.starts(&states).ok_or(0.0)?;
    let s = course.corridor.start.unwrap_or(guide.knots()[0].s.clamp(lo, hi));
    let mut knots = vec![Knot::steady(0.0, s, course.robot.velocity)];

    let (mut corners, mut offsets) = (Vec::<State>::new(), Vec::new());
    'steps: for (block, mut states) in blocks.zip(block_ends.into_iter().rev()) {
        if course.robot.cancel.is_cancelled() {
            return Err(course.start_of(block.start));
        }
        for index in block.clone().rev() {
            course.step_back(index, &mut states, |control| {
                offsets.push(corners.len());
                corners.extend(control);
            });
        }
        for (index, offset) in block.zip(offsets.drain(..).rev()) {
            if step_on(course, index, &corners[offset..], guide, &mut knots) {
                break 'steps;
            }
            corners.truncate(offset);
        }
    }
    Ok(knots)
}

/// Drives one step, given its safe controls. Returns true if the motion is complete instead.
fn step_on(
    course: &GridRun,
    index: usize,
    safe: &[State],
    guide: &Guide,
    knots: &mut Vec<Knot>,
) -> bool {
    let (t, end) = (course.start_of(index), course.steps[index].t);
    let last = knots[knots.len() - 1];
    let (s, v) = (last.position_at(t), last.v + last.a * (t - last.t));
    let rounding = NO_CHANGE / (end - t).max(10.0);
    let v = if v.abs() <= rounding { 0.0 } else { v };
    let mut put = |a: f64| {
        knots.pop_if(|knot| knot.t == t);
        knots.push(Knot { t, s, v, a });
    };
    let (duration, limit) = (end - t, course.accel);
    // The drone now holds still, so if any stop is safe then the quickest is.
    if t >= course.corridor.duration() {
        put(if v == 0.0 { 0.0 } else { -limit.copysign(v) });
        if v != 0.0 {
            let stopped = (t + v.abs() / limit).max(t.next_up());
            knots.push(Knot::steady(stopped, s + v * v.abs() / (2.0 * limit), 0.0));
        }
        return true;
    }

    let control = Knot::steady(t + duration / 2.0, s + v * duration / 2.0, v);
    let wanted = guide.wanted(&control, course.speed / limit);
    let [slowest, fastest] = section::<POSITION>(safe, control.s);
    let change = wanted.clamp(slowest, fastest) - v;
    let a = if change.abs() <= rounding { 0.0 } else { (change / duration).clamp(-limit, limit) };
    if (a - last.a).abs() * duration > rounding || (a == 0.0 && last.a != 0.0) {
        put(a);
    }
    false
}

/// The index of the knot whose motion holds at `t`.
fn piece(knots: &[Knot], t: f64) -> usize {
    knots[..knots.len() - 1].partition_point(|knot| knot.t <= t).max(1) - 1
}

/// The first knot of each run in one direction. Waits belong to no run.
fn runs(knots: &[Knot]) -> Vec<Knot> {
    let mut runs: Vec<Knot> = knots.iter().copied().filter(|knot| knot.v != 0.0).collect();
    runs.dedup_by_key(|knot| knot.v > 0.0);
    runs
}

impl Guide {
    fn knots(&self) -> &[Knot] {
        let (Self::Links(knots) | Self::String(knots)) = self;
        knots
    }

    /// The velocity asked for in a step with this control point, where speeding up takes `ramp`.
    fn wanted(&self, control: &Knot, ramp: f64) -> f64 {
        let Knot { t, s, v, .. } = *control;
        match self {
            // Braking one ramp early rounds a turn and rejoins the next link.
            Self::Links(links) => links[piece(links, t + ramp)].v,
            // Head for the string's next corner, but never against the string.
            Self::String(string) => {
                let index = piece(string, t);
                let (from, to) = (string[index], string[index + 1]);
                let aim = from.v + (from.position_at(t) - s) / (to.t - t).max(2.0 * ramp);
                if aim * from.v <= 0.0 {
                    0.0
                } else if (aim - v).abs() <= 0.02 * aim.abs() {
                    v
                } else {
                    aim
                }
            }
        }
    }

    /// For each step, the way to be going as it starts so as to reverse only as often as the guide,
    /// each time where `driven` went farthest. `None` if that motion reverses no more already.
    pub fn directions(&self, driven: &[Knot], steps: &[Step]) -> Option<Vec<f64>> {
        let wanted = runs(self.knots());
        if wanted.is_empty() || runs(driven).len() <= wanted.len() {
            return None;
        }
        let end = driven[driven.len() - 1].t;
        let state = |index: usize| {
            let t = steps[index].t.min(end);
            let knot = driven[piece(driven, t)];
            (knot.position_at(t), knot.v + knot.a * (t - knot.t))
        };
        // A robot that starts the wrong way is left free until it has turned round.
        let wrong =
            |index: &usize| driven[0].v * wanted[0].v < 0.0 && state(*index).1 * wanted[0].v < 0.0;
        let mut directions = vec![0.0; 1 + (0..steps.len()).take_while(wrong).count()];
        for (run, knot) in wanted.iter().enumerate() {
            let way = knot.v.signum();
            let until = wanted.get(run + 2).map_or(end, |after_next| after_next.t);
            let candidates = directions.len() - 1..steps.partition_point(|step| step.t <= until);
            let farthest =
                candidates.max_by(|&a, &b| (way * state(a).0).total_cmp(&(way * state(b).0)));
            match farthest {
                _ if run + 1 == wanted.len() => directions.resize(steps.len(), way),
                // The reversal lies in the step before or after that knot, which is left free.
                Some(index) => directions
                    .extend(std::iter::repeat_n(way, index + 1 - directions.len()).chain([0.0])),

                None => {}
            }
        }
        Some(directions)
    }
}
