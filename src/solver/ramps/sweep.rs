//! Finds the least speed or acceleration with which one grid can be driven.
//!
//! Bisecting over the whole grid would cost a pass for each bit. But the value is most often set by
//! one short stretch. So one pass goes back through the grid, and wherever it fails, it bisects on
//! that stretch alone, raises the value, and carries on.

use std::ops::Range;

use super::course::GridRun;
use super::states::States;
use crate::numeric::bisection::Bracket;

/// A stretch that fails is sought among this many steps, then twice as many, and so on.
const FIRST_STRETCH: usize = 16;

/// A limit of the robot's that is to be found.
pub(super) struct LimitSearch<F> {
    /// The course for each value.
    pub course: F,
    pub cap: f64,
    /// The relative accuracy to which it is found.
    pub accuracy: f64,
}

/// What a grid needs, and the stretch of time that demands it.
pub(super) struct Need {
    /// `None` if no value up to the cap suffices.
    pub value: Option<f64>,
    pub from: f64,
    pub to: f64,
}

impl<'a, F: Fn(f64) -> GridRun<'a>> LimitSearch<F> {
    /// The least value over `floor`: that with which a whole pass needs no raise.
    pub fn least(&self, floor: f64) -> Need {
        let mut start = (floor * (1.0 + self.accuracy)).min(self.cap);
        let mut need = self.sweep(start);
        while let Some(raised) = need.value.filter(|&value| value > start) {
            let again = self.sweep(raised);
            need = if again.value == need.value { need } else { again };
            start = raised;
        }
        need
    }

    /// One pass from `value` on. A stretch by itself needs no more than the whole, so if it raises
    /// the value the result is only a lower bound, though a close one.
    pub fn sweep(&self, mut value: f64) -> Need {
        let steps = (self.course)(value).steps;
        let (mut top, mut states) = (steps.len(), (self.course)(value).states_after(steps.len()));
        let (mut from, mut to) = (0.0, 0.0);
        while let course = (self.course)(value)
            && let Err(index) = course.rewind(0..top, &mut states)
        {
            let mut stretch = index..steps.len().min(index + FIRST_STRETCH);
            while stretch.end < steps.len()
                && course.rewind(stretch.clone(), &mut course.states_after(stretch.end)).is_ok()
            {
                stretch.end = steps.len().min(stretch.end + stretch.len());
            }
            (from, to) = (course.start_of(index), steps[stretch.end - 1].t);
            match self.least_on(stretch, value) {
                Some(found) if found.0 > value => (value, states, top) = (found.0, found.1, index),
                _ => return Need { value: None, from, to },
            }
        }
        Need { value: Some(value), from, to }
    }

    /// The least value over `floor` for one stretch, and the safe states at its start. That value
    /// is nearly always just over the floor, so the search starts there.
    pub fn least_on(&self, stretch: Range<usize>, floor: f64) -> Option<(f64, States)> {
        let attempt = |value: f64| {
            let course = (self.course)(value);
            let mut states = course.states_after(stretch.end);
            course.rewind(stretch.clone(), &mut states).ok().map(|()| (value, states))
        };
        let (mut low, mut excess) = (floor, self.accuracy);
        let mut found = loop {
            let value = (floor * (1.0 + excess)).min(self.cap);
            match attempt(value) {
                Some(found) => break found,
                None if value >= self.cap => return None,
                None => (low, excess) = (value, excess * 4.0),
            }
        };
        let middle = |ends: &Bracket| {
            (ends.good > ends.bad * (1.0 + 1.01 * self.accuracy)).then(|| ends.geometric_middle())
        };
        Bracket { good: found.0, bad: low }
            .split(middle, |value| attempt(value).map(|better| found = better).is_some());
        Some(found)
    }
}
