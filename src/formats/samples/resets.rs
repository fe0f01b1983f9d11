//! Takes an estimator's resets out of a log.
//!
//! When PX4's estimator changes its source of height, or finds its satellites again, it moves its
//! position at once, and counts that as a reset. It may also move its origin. The drone did not move,
//! so the samples on one side of the step are shifted to meet those on the other.

use nalgebra::{Point3, Vector3};

use super::Samples;
use super::estimator::Estimator;
use crate::formats::found::Frame;
use crate::model::home::Home;
use crate::model::warnings::Warnings;

/// A drone that has kept within this many metres of its first place has not yet set off.
const STANDING: f64 = 1.0;
/// The metres of a reset that is taken out. A smaller one is within the estimate's own error, so that
/// neither side is known to be the truer, and a larger one is a damaged byte.
const TAKEN_OUT: std::ops::Range<f64> = 1.0..100_000.0;

impl Samples {
    /// Notes what the message that is pushed next says of its estimator.
    pub fn note(&mut self, estimator: Estimator) {
        self.resets.next = Some(estimator);
    }

    /// The position of the sample that is being pushed, with all resets so far taken out.
    pub(super) fn without_resets(
        &mut self,
        number: usize,
        t: f64,
        raw: Point3<f64>,
    ) -> Point3<f64> {
        let Some(now) = self.resets.next.take() else { return raw };
        let before = self.resets.last.unwrap_or(now);
        self.resets.last = Some(Estimator { origin: now.origin.or(before.origin), ..now });
        let (Some(&first), Some(&last)) = (self.vertices.first(), self.vertices.last()) else {
            self.origin = now.origin;
            return raw;
        };
        // A clock that steps back is another boot, whose counts start afresh.
        if t < last.t {
            self.resets.shift = Vector3::zeros();
            return raw;
        }
        let has_fix = self.fixes() > 0;
        if has_fix && !self.resets.has_set_off {
            let fixed = self.vertices.get(self.vertices.len() - self.fixes()).unwrap_or(&first);
            self.resets.has_set_off = self.metres(fixed.position, last.position) > STANDING;
        }
        let step = self.reset_step(t, raw - self.resets.shift, &before, &now);
        let is_step = step != Vector3::zeros();
        let metres = if is_step { self.metres(last.position, last.position + step) } else { 0.0 };
        if TAKEN_OUT.contains(&metres) {
            self.resets.found.push((number, metres));
            if self.resets.has_set_off {
                self.resets.shift += step;
            } else {
                // The estimator knows better now, and nothing has been flown by what it knew before.
                self.vertices.iter_mut().for_each(|vertex| vertex.position += step);
            }
        }
        if let Some(origin) = now.origin
            && (!self.resets.has_set_off || self.origin.is_none())
        {
            let [north, east, _] = self.resets.shift.into();
            self.origin = match Home::new(origin, 0.0) {
                Ok(home) if [north, east] != [0.0; 2] && self.frame == Frame::Ned => {
                    Some(home.geographic([east, north].into()))
                }
                _ => Some(origin),
            };
        }
        raw - self.resets.shift
    }

    /// How far a reset has moved the position since the last sample.
    fn reset_step(
        &self,
        t: f64,
        position: Point3<f64>,
        before: &Estimator,
        now: &Estimator,
    ) -> Vector3<f64> {
        // Where the old origin lies from the new one, to the north and the east.
        let moved = before.origin.zip(now.origin).filter(|(from, to)| from != to);
        let moved =
            moved.and_then(|(from, to)| Some(Home::new(to, 0.0).ok()?.local(from).ok()?.yx()));
        let counted = [0, 1, 2].map(|axis| now.counts[axis] - before.counts[axis]);
        // Before the first fix, a position along the ground means nothing.
        let is_reset = |axis: usize| match axis {
            2 => counted[2].abs() > 0.0,
            _ => (moved.is_some() || counted[axis].abs() > 0.0) && self.fixes() > 0,
        };
        if !(0..3).any(is_reset) {
            return Vector3::zeros();
        }
        let expected = match self.vertices[..] {
            [.., a, b] if a.t < b.t => {
                b.position + (b.position - a.position) * (t - b.t) / (b.t - a.t)
            }
            [.., last] => last.position,
            [] => position,
        };
        Vector3::from_fn(|axis, _| {
            let seen = position[axis] - expected[axis];
            if !is_reset(axis) || !seen.is_finite() {
                return 0.0;
            }
            // A message states only the last of several resets, and its count may be a damaged byte.
            let stated = (counted[axis] == 1.0).then_some(now.steps[axis]);
            let known = stated.into_iter().chain(moved.and_then(|by| by.coords.get(axis).copied()));
            let miss = |step: &f64| (seen - step).abs();
            let best = known
                .filter(|step| miss(step) <= seen.abs())
                .min_by(|a, b| miss(a).total_cmp(&miss(b)));
            best.unwrap_or(if counted[axis].abs() > 0.0 { seen } else { 0.0 })
        })
    }

    pub(super) fn tell_of_resets(&self, warnings: &mut Warnings) {
        let found = &self.resets.found;
        let Some((number, metres)) = found.iter().max_by(|a, b| a.1.total_cmp(&b.1)) else {
            return;
        };
        let others = match found.len() {
            1 => String::new(),
            count => format!(" (the largest of {count})"),
        };
        warnings.add_each(format!(
            "{} {number}: the estimator's reset of {metres:.2} m is taken out{others}",
            self.noun
        ));
    }
}
