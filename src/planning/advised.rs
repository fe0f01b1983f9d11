//! The questions as a user asks them: with options, and with advice if the answer is a refusal.

use super::advice::advise;
use super::solve::Planner;
use crate::model::error::PlanError;
use crate::model::flight::Flight;
use crate::model::options::Options;
use crate::model::problem::Problem;
use crate::model::schedule::Schedule;

pub(crate) fn plan(flight: &Flight, options: &Options) -> Result<Schedule, PlanError> {
    ask(flight, options, Planner::solve)
}

pub(crate) fn retime(flight: &Flight, options: &Options) -> Result<Flight, PlanError> {
    ask(flight, options, super::retime::retime)
}

fn ask<T>(
    flight: &Flight,
    options: &Options,
    question: fn(&Planner, &Flight, &Problem) -> Result<T, PlanError>,
) -> Result<T, PlanError> {
    let planner = Planner::default();
    question(&planner, flight, &Problem::new(options)?)
        .map_err(|error| advise(&planner, error, flight, options))
}
