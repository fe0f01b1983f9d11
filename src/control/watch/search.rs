//! Finds the time at which the plan is where the drone is: map matching, on one known route.
//!
//! A back-and-forth plan passes each place many times, so the nearest point is not enough.
//!
//! ```text
//!   ---o---D-------->|    `ahead` slides on from o while the path comes nearer to the drone D. It
//!   <----------------'    skips to a later leg only if that is nearer by more than a toll, which
//!                         grows with the length skipped.
//! ```
//!
//! `anywhere` has no last value to go on. Of the legs that pass the drone it takes one that runs the
//! drone's way, and of those the one whose time is the most plausible.

use nalgebra::Vector3;

use super::motion::Motion;
use super::route::{Leg, Route, weighted};

/// The most legs that one search ahead looks at, which makes its cost independent of the plan.
const WINDOW: usize = 64;
/// The toll for each metre of path that is skipped, in metres.
const TOLL_RATE: f64 = 0.2;
/// The fixed toll, in metres, for a drone that flies along the later leg; for one that does so and
/// cuts a hover short; and for one that may only have been blown there.
const TOLL_TURNED: f64 = 0.1;
const TOLL_HOVER_CUT: f64 = 0.5;
const TOLL_BLOWN: f64 = 1.0;
/// A drone that is a second early is as unlikely as one that is this many seconds late.
const EARLY_PENALTY: f64 = 3.0;
/// Below this speed, in m/s, a drone has no direction: gusts move a hovering one as fast.
pub(super) const DRIFTING: f64 = 0.4;
/// A drone flies along a leg if the cosine of the angle between them is over this.
const ALIGNED: f64 = 0.75;
/// Legs that are this much farther from the drone than the nearest, in metres, are other lanes.
const SAME_LANE: f64 = 0.6;

fn cosine(leg: &Leg, direction: Vector3<f64>) -> f64 {
    leg.velocity().normalize().dot(&direction)
}

/// The drone's progress, given that it has reached `last`.
pub(super) fn ahead(route: &Route, last: f64, drone: &Motion) -> f64 {
    let mut legs = route.legs_from(last).take(WINDOW);
    let (mut best, mut cost, mut in_hover) = (last, 0.0, false);
    for leg in legs.by_ref() {
        (best, cost) = leg.nearest(drone.position, last);
        in_hover = leg.is_hover();
        if best < leg.to.t {
            break;
        }
    }
    let reached = route.length_at(best);
    let (direction, current) =
        (drone.velocity.try_normalize(DRIFTING), route.legs_from(best).next());
    for leg in legs {
        if TOLL_RATE * (route.length_at(leg.from.t) - reached) > cost {
            break;
        }
        in_hover |= leg.is_hover();
        let (t, distance) = leg.nearest(drone.position, last);
        // Halfway round a corner the drone begins to fly along the next leg rather than the last.
        let turned = direction.is_some_and(|direction| {
            let before =
                current.filter(|leg| !leg.is_hover()).map_or(0.0, |leg| cosine(&leg, direction));
            cosine(&leg, direction) > before.clamp(ALIGNED / 2.0, ALIGNED)
        });
        let toll = match (turned, in_hover) {
            (true, false) => TOLL_TURNED,
            (true, true) => TOLL_HOVER_CUT,
            (false, _) => TOLL_BLOWN,
        };
        let skipping = distance + toll + TOLL_RATE * (route.length_at(t) - reached);
        if skipping < cost && !leg.is_hover() {
            (best, cost) = (t, skipping);
        }
    }
    best
}

/// What is known of a drone that must be found.
pub(super) struct Clues {
    /// The way that it flies, as a unit vector, if it does.
    pub direction: Option<Vector3<f64>>,
    /// The progress that it should have by now.
    pub expected: f64,
    /// The least progress that it can have.
    pub earliest: f64,
    /// How far from the path it may be, in metres.
    pub tolerance: f64,
}

pub(super) struct Match {
    pub t: f64,
    /// Whether the drone flies along the leg.
    pub aligned: bool,
    /// Whether it could have come this far by now.
    pub plausible: bool,
}

/// The best place on the whole route for the drone, if the route passes it.
pub(super) fn anywhere(route: &Route, drone: &Motion, clues: &Clues) -> Option<Match> {
    let passes: Vec<(Leg, f64, f64)> = (route.legs_from(clues.earliest))
        .map(|leg| {
            let earliest =
                if leg.is_hover() { clues.expected.max(clues.earliest) } else { clues.earliest };
            let (t, distance) = leg.nearest(drone.position, earliest);
            (leg, t, distance)
        })
        .filter(|&(.., distance)| distance <= clues.tolerance)
        .collect();
    let nearest = passes.iter().map(|&(.., distance)| distance).fold(f64::INFINITY, f64::min);
    let judged = |&(leg, t, _): &(Leg, f64, f64)| Match {
        t,
        aligned: !leg.is_hover()
            && clues.direction.is_some_and(|way| {
                weighted(leg.velocity()).normalize().dot(&weighted(way).normalize()) > ALIGNED
            }),
        // Drones are often far behind their plans, and seldom far ahead.
        plausible: t <= 1.25 * clues.expected + 3.0,
    };
    let doubt = |found: &Match| {
        let lateness = clues.expected - found.t;
        let timing_cost = if lateness >= 0.0 { lateness } else { -EARLY_PENALTY * lateness };
        (!found.plausible, !found.aligned, timing_cost)
    };
    (passes.iter().filter(|&&(.., distance)| distance <= nearest + SAME_LANE).map(judged))
        .min_by(|a, b| doubt(a).partial_cmp(&doubt(b)).unwrap_or(std::cmp::Ordering::Equal))
}
