//! Drops the stops that a route does not need.
//!
//! A straight drive is no faster and no longer than the two that it replaces, so only the tether
//! or an obstacle can forbid it. Passes over the route drop every other stop that can go, until one
//! drops none. Each is linear in the flight's size. No stop of the result can be left out, though
//! another choice might have kept fewer.

use super::chosen::Visit;
use super::discs::{Discs, SLACK};
use crate::model::limits::TIE;
use crate::model::schedule::Waypoint;

/// A drive shorter than this share of the reach is the optimiser's way of writing a wait.
const CREEP: f64 = 1e-5;

/// The route's waypoints, none of which can be left out. `is_clear` tells of obstacles on a drive.
pub(super) fn waypoints(
    discs: &Discs,
    mut stops: Vec<Visit>,
    is_clear: impl Fn(&Visit, &Visit) -> bool,
) -> Vec<Waypoint> {
    let holds = |from: &Visit, to: &Visit| {
        discs
            .between(from.t, to.t)
            .iter()
            .all(|disc| disc.excess(from.towards(to, disc.t)) <= SLACK)
            && is_clear(from, to)
    };
    // A pass drops at most every other stop, which keeps its cost linear.
    loop {
        let mut kept = vec![stops[0]];
        let mut index = 1;
        while index < stops.len() {
            let needless = stops.get(index + 1).is_some_and(|next| holds(&stops[index - 1], next));
            index += usize::from(needless);
            kept.push(stops[index]);
            index += 1;
        }
        if kept.len() == stops.len() {
            break;
        }
        stops = kept;
    }

    let peak = Visit::peak_speed(&stops);
    for index in 1..stops.len() {
        let waiting = Visit { t: stops[index].t, position: stops[index - 1].position };
        let leaves_well =
            |next: &Visit| holds(&waiting, next) && waiting.velocity_to(next).norm() <= peak + TIE;
        if (waiting.position - stops[index].position).norm() <= CREEP * discs.reach
            && discs.at(waiting.t).excess(waiting.position) <= SLACK
            && holds(&stops[index - 1], &waiting)
            && stops.get(index + 1).is_none_or(leaves_well)
        {
            stops[index] = waiting;
        }
    }
    Visit::route(&stops)
}
