//! Cuts the corridor into steps of constant acceleration.
//!
//! Over a step the robot's path is a parabola, which lies in the triangle of its ends and its
//! control point: where the robot would be at half time if it kept its first velocity. The corridor
//! is convex over a step, so keeping those three points inside keeps the whole path inside.

use crate::model::corridor::{Corridor, Gate};
use crate::model::limits::TIE;
use crate::solver::graded::Grading;

/// The least and the greatest position.
pub(super) type Range = [f64; 2];

#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    /// When the step ends. The first starts at zero.
    pub t: f64,
    /// Where the control point may be.
    pub middle: Range,
    /// Where the step may end.
    pub end: Range,
}

/// A gate's range, widened so that one of no width survives rounding.
pub(super) fn range(gate: Gate) -> Range {
    [gate.lo - TIE / 2.0, gate.hi + TIE / 2.0]
}

/// The steps through the flight and through `tail` seconds of the hover after it. Where legs are
/// longer than the grading's first step, steps also end at the rising times in `extra`.
pub(super) fn steps(
    corridor: &Corridor,
    grading: Grading,
    accel: f64,
    tail: f64,
    extra: &[f64],
) -> Vec<Step> {
    let gates = &corridor.gates;
    let (mut steps, mut times) = (Vec::new(), Vec::new());
    let mut extra = extra.iter().copied().peekable();
    let mut leg = 0;
    while leg < gates.len() {
        let mut from = gates[leg].t;
        let close = gates[leg + 1..].iter().take_while(|g| g.t - from <= grading.first).count();
        // The first leg is never merged: a start on the wall has no room to give.
        if close > 1 && leg > 0 {
            let tolerance = accel * grading.first * grading.first / 16.0;
            merge(&gates[leg..=leg + close], tolerance, &mut steps);
            leg += close;
            continue;
        }
        grading.divide(from, gates.get(leg + 1).map_or(from + tail, |next| next.t), &mut times);
        for time in times.drain(..) {
            while from < time {
                let apart = grading.first / 100.0;
                while extra.next_if(|&t| t < from + apart).is_some() {}
                let t = extra.next_if(|&t| t < time - apart).unwrap_or(time);
                let [middle, end] = [(from + t) / 2.0, t].map(|t| range(corridor.gate_at(leg, t)));
                steps.push(Step { t, middle, end });
                from = t;
            }
        }
        leg += 1;
    }
    steps
}

/// Covers many short legs with few steps, so that a dense log costs no more than its shape. A step
/// has straight walls, moved in until they clear every gate; it is split where that would cost more
/// than `tolerance`, or a large share of the width.
fn merge(gates: &[Gate], tolerance: f64, steps: &mut Vec<Step>) {
    let mut pending = vec![gates];
    while let Some(gates) = pending.pop() {
        let (a, b) = (gates[0], gates[gates.len() - 1]);
        let (mut raise, mut lower, mut worst) = (0.0_f64, 0.0_f64, 0);
        for (index, gate) in gates[..gates.len() - 1].iter().enumerate().skip(1) {
            let share = (gate.t - a.t) / (b.t - a.t);
            // Between gates the true walls bulge outwards, so clearing the gates clears them.
            let above = gate.lo - (a.lo + (b.lo - a.lo) * share);
            let below = (a.hi + (b.hi - a.hi) * share) - gate.hi;
            if above.max(below) > raise.max(lower) {
                worst = index;
            }
            (raise, lower) = (raise.max(above), lower.max(below));
        }
        if raise.max(lower) > tolerance.min((a.hi - a.lo).min(b.hi - b.lo) / 100.0) {
            pending.extend([&gates[worst..], &gates[..=worst]]);
            continue;
        }
        let inside = |lo: f64, hi: f64| range(Gate { t: b.t, lo: lo + raise, hi: hi - lower });
        if let Some(Step { end, .. }) = steps.last_mut() {
            let start = inside(a.lo, a.hi);
            *end = [end[0].max(start[0]), end[1].min(start[1])];
        }
        let middle = inside((a.lo + b.lo) / 2.0, (a.hi + b.hi) / 2.0);
        steps.push(Step { t: b.t, middle, end: inside(b.lo, b.hi) });
    }
}
