//! Where a spline's steps end: close together about each corner of the sharp route, and ever
//! farther apart between corners, so that an hour's hover costs a few dozen steps.
//!
//! ```text
//!     corner                                narrow corner
//!       |--|---|-----|--------|-----|---|--|-||-|--|---|-----> t
//! ```

use nalgebra::Vector2;

use super::robot::PlaneRobot;
use crate::model::schedule::Waypoint;
use crate::solver::plane::discs::Discs;

/// Seconds under which a corner needs no step, unless its disc is too narrow for one so long.
const BRIEF: f64 = 0.05;
/// No step is shorter than this many seconds, or than this share of the time at which it ends.
const SHORTEST: [f64; 2] = [1e-5, 1e-10];

/// A corner's time, and about how long the robot takes to round it.
#[derive(Clone, Copy)]
struct Corner {
    t: f64,
    duration: f64,
}

pub(super) struct Corners(Vec<Corner>);

impl Corners {
    /// The corners of a route of this `speed`, and a last one by which the robot can have stopped.
    /// None takes longer than `ramp`.
    pub fn new(
        discs: &Discs,
        sharp: &[Waypoint],
        robot: &PlaneRobot,
        speed: f64,
        ramp: f64,
    ) -> Self {
        let longest = ramp.max(BRIEF);
        let arrivals = [robot.velocity].into_iter().chain(sharp.iter().map(Waypoint::velocity));
        let corner = |(waypoint, arrival): (&Waypoint, Vector2<f64>)| {
            // Rounding a corner takes the robot off it, and it must stay in the disc.
            let (radius, swerve) = (discs.at(waypoint.t).radius, waypoint.velocity() - arrival);
            let within_disc = (radius / robot.accel).sqrt().min(4.0 * radius / swerve.norm());
            Corner { t: waypoint.t, duration: longest.min(within_disc) }
        };
        let mut corners: Vec<Corner> = sharp.iter().zip(arrivals).map(corner).collect();

        // Over its first half step the robot has no say in where it goes.
        let start = discs.all[0];
        let is_left_behind = |t: f64| discs.at(t).excess(start.centre + robot.velocity * t) > 0.0;
        while start.radius == 0.0
            && corners[0].duration > SHORTEST[0]
            && is_left_behind(corners[0].duration / 2.0)
        {
            corners[0].duration /= 2.0;
        }
        let t = discs.duration() + (1.5 * speed / robot.accel).max(longest);
        corners.push(Corner { t, duration: longest });
        Self(corners)
    }

    /// The steps' ends, from zero. At a `scale` of one a corner has two steps, and each farther step
    /// is twice as long as the last; at half that scale there are about twice as many.
    pub fn knots(&self, scale: f64) -> Vec<f64> {
        // Each corner with its first step, which may be no longer than a neighbour's has grown.
        let first_step = |corner: &Corner| {
            (corner.t, (corner.duration * scale / 2.0).max(SHORTEST[0]).max(SHORTEST[1] * corner.t))
        };
        let mut ends: Vec<(f64, f64)> = self.0.iter().map(first_step).collect();
        let neighbours = (1..ends.len()).map(|index| (index - 1, index));
        for (from, to) in neighbours.clone().chain(neighbours.rev().map(|(a, b)| (b, a))) {
            let grown = ends[from].1 + scale * (ends[to].0 - ends[from].0).abs();
            ends[to].1 = ends[to].1.min(grown);
        }

        let (mut knots, mut from) = (vec![0.0], ends[0]);
        for (index, &to) in ends.iter().enumerate().skip(1) {
            if to.0 - from.0 >= from.1.min(to.1) || index + 1 == ends.len() {
                divide(from, to, scale, &mut knots);
                from = to;
            }
        }
        knots
    }
}

/// Appends the knots after one end, up to the other. Each end is a time and the length of its step,
/// and each step towards the middle is longer by the share `growth`.
fn divide((from, early): (f64, f64), (to, late): (f64, f64), growth: f64, knots: &mut Vec<f64>) {
    let steps_over = |span: f64, first: f64| (growth * span / first).ln_1p() / growth.ln_1p();
    let span_of = |steps: f64, first: f64| (steps * growth.ln_1p()).exp_m1() * first / growth;

    let rising_span = ((to - from + (late - early) / growth) / 2.0).clamp(0.0, to - from);
    let rising = steps_over(rising_span, early);
    let total = rising + steps_over(to - from - rising_span, late);
    let count = total.ceil();
    knots.extend((1..count as u32).map(|knot| match total * f64::from(knot) / count {
        steps if steps <= rising => from + span_of(steps, early),
        steps => to - span_of(total - steps, late),
    }));
    knots.push(to);
}
