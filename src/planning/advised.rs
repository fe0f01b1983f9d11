//! The questions as a user asks them: with options, and with advice if the answer is a refusal.

use super::advice::advise;
use super::retime::Legs;
use super::route::Wish;
use super::solve::Planner;
use crate::model::error::PlanError;
use crate::model::flight::Flight;
use crate::model::options::Options;
use crate::model::problem::Problem;
use crate::model::route::{Route, RouteError};
use crate::model::schedule::Schedule;

/// `on_refusal` is called as soon as the answer is known to be one, before the advice is sought.
pub(crate) fn plan(
    flight: &Flight,
    options: &Options,
    legs: Legs,
    on_refusal: impl FnOnce(),
) -> Result<Schedule, PlanError> {
    ask(flight, options, legs, on_refusal, |planner, problem| {
        Ok(bounded(planner, flight, problem, planner.solve(flight, problem)?))
    })
}

pub(crate) fn route(flight: &Flight, options: &Options) -> Result<Route, RouteError> {
    let (planner, problem) = (Planner::default(), Problem::new(options).map_err(PlanError::from)?);
    let route = super::route::route(&planner, flight, &problem, Wish::Answer)?;
    Ok(Route { schedule: bounded(&planner, &route.flight, &problem, route.schedule), ..route })
}

/// The schedule with a close lower bound, if a search has left it with none.
fn bounded(planner: &Planner, flight: &Flight, problem: &Problem, schedule: Schedule) -> Schedule {
    let bound = |_| planner.lower_bound(flight, problem).min(schedule.speed);
    Schedule { lower_bound: schedule.lower_bound.map(bound), ..schedule }
}

pub(crate) fn retime(
    flight: &Flight,
    options: &Options,
    legs: Legs,
    on_refusal: impl FnOnce(),
) -> Result<Flight, PlanError> {
    ask(flight, options, legs, on_refusal, |planner, problem| {
        super::retime::retime(planner, flight, problem, legs)
    })
}

fn ask<T>(
    flight: &Flight,
    options: &Options,
    legs: Legs,
    on_refusal: impl FnOnce(),
    question: impl FnOnce(&Planner, &Problem) -> Result<T, PlanError>,
) -> Result<T, PlanError> {
    let planner = Planner::default();
    question(&planner, &Problem::new(options)?).map_err(|error| {
        on_refusal();
        advise(&planner, error, flight, options, legs)
    })
}
