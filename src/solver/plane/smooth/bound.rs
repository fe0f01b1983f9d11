//! A lower bound on the acceleration, which refuses a hopeless flight with no program.
//!
//! Under an acceleration of at most a, a robot at three times t₀ < t₁ < t₂ is at the middle one within
//! a·(t₁ − t₀)·(t₂ − t₁)/2 of the steady drive between the other two. Each of the three places is in
//! its disc, so a disc that stands out of line by more than the radii proves that much acceleration.

use std::iter::successors;
use std::ops::Range;

use nalgebra::Vector2;

use crate::model::schedule::Waypoint;
use crate::solver::plane::discs::{Disc, Discs};

/// Each corner is compared with moments before and after it, as far off as its nearer neighbour
/// doubled this many times.
const WIDENINGS: Range<i32> = -2..10;
/// The start is compared with moments down to this many seconds after it.
const SOONEST: f64 = 1e-8;

/// For the start and each corner of the sharp route, when the robot must begin to round it, and an acceleration
/// that it needs at least. It sets off at `velocity`.
pub(super) fn least_accels<'a>(
    discs: &'a Discs,
    sharp: &'a [Waypoint],
    velocity: Vector2<f64>,
) -> impl Iterator<Item = (f64, f64)> + 'a {
    let start = discs.all[0];
    let disc_at = move |t: f64| if t > 0.0 { discs.at(t) } else { start };
    let rounding = move |trio: &[Waypoint]| {
        let corner = discs.at(trio[1].t);
        let (behind, ahead) = (corner.t - trio[0].t, trio[2].t - corner.t);
        let spans = WIDENINGS.map(|doublings| ahead.min(behind) * 2.0_f64.powi(doublings));
        let spans = spans.chain([ahead, behind]);
        let later: Vec<Disc> = spans.clone().map(|span| discs.at(corner.t + span)).collect();
        let mut worst = (corner.t, 0.0);
        for from in spans.map(|span| disc_at(corner.t - span)) {
            let accel = later.iter().map(|to| to_round([&from, &corner, to])).fold(0.0, f64::max);
            worst = if accel > worst.1 { (from.t, accel) } else { worst };
        }
        worst
    };
    // A robot that starts on the edge of the reach can be left behind within microseconds.
    let moments =
        successors(Some(discs.duration()), |t| Some(t / 2.0)).take_while(|&t| t > SOONEST);
    let setting_off = moments
        .chain(sharp.iter().skip(1).map(|corner| corner.t))
        .map(|t| 2.0 * (discs.at(t).excess(start.centre + velocity * t) - start.radius) / (t * t));
    [(0.0, setting_off.fold(0.0, f64::max))].into_iter().chain(sharp.windows(3).map(rounding))
}

/// The least acceleration that passes through three discs.
fn to_round([from, corner, to]: [&Disc; 3]) -> f64 {
    let share = (corner.t - from.t) / (to.t - from.t);
    let leeway = from.radius + (to.radius - from.radius) * share;
    let out_of_line = corner.excess(from.centre + (to.centre - from.centre) * share) - leeway;
    2.0 * out_of_line / ((corner.t - from.t) * (to.t - corner.t))
}
