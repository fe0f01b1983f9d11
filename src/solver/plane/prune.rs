//! Drops the stops that a route does not need.
//!
//! A straight drive is no faster and no longer than the two that it replaces, so only the tether
//! can forbid it.

use nalgebra::Vector2;

use super::chosen::Stop;
use super::discs::{Discs, SLACK};
use crate::model::limits::TIE;
use crate::model::schedule::Waypoint;

/// A drive shorter than this share of the reach is the optimiser's way of writing a wait.
const CREEP: f64 = 1e-5;

/// The route's waypoints, none of which can be left out.
pub(super) fn waypoints(discs: &Discs, mut stops: Vec<Stop>) -> Vec<Waypoint> {
    let holds = |from: &Stop, to: &Stop| {
        discs
            .between(from.t, to.t)
            .iter()
            .all(|disc| disc.excess(from.towards(to, disc.t)) <= SLACK)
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

    let velocity = |from: &Stop, to: &Stop| (to.position - from.position) / (to.t - from.t);
    let peak = stops.windows(2).map(|leg| velocity(&leg[0], &leg[1]).norm()).fold(0.0, f64::max);
    for index in 1..stops.len() {
        let waiting = Stop { t: stops[index].t, position: stops[index - 1].position };
        let leaves_well =
            |next: &Stop| holds(&waiting, next) && velocity(&waiting, next).norm() <= peak + TIE;
        if (waiting.position - stops[index].position).norm() <= CREEP * discs.reach
            && discs.at(waiting.t).excess(waiting.position) <= SLACK
            && holds(&stops[index - 1], &waiting)
            && stops.get(index + 1).is_none_or(leaves_well)
        {
            stops[index] = waiting;
        }
    }

    let waypoint = |(index, stop): (usize, &Stop)| {
        let departing = stops.get(index + 1).map_or(Vector2::zeros(), |next| velocity(stop, next));
        Waypoint::moving(stop.t, stop.position, departing, Vector2::zeros())
    };
    stops.iter().enumerate().map(waypoint).collect()
}
