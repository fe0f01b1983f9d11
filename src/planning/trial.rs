//! Asks only whether a flight can be planned, and by how much it can or cannot.

use crate::model::departure::Departure;
use crate::model::error::PlanError;
use crate::model::flight::Flight;
use crate::model::options::{Objective, Options};
use crate::model::schedule::Schedule;
use crate::numeric::threshold::Trial;
use crate::planning::solve::solve;

/// The options for a trial. What works with them works without, though not always the reverse.
pub(crate) fn for_trials(options: &Options) -> Options {
    // Whatever can be planned for the least speed can be planned for slack, which takes longer.
    Options { objective: Objective::Speed, is_trial: true, ..options.clone() }
}

pub(crate) fn trial(flight: &Flight, options: &Options, departure: &Departure) -> Trial {
    judged(&solve(flight, options, departure), options)
}

pub(crate) fn judged(outcome: &Result<Schedule, PlanError>, options: &Options) -> Trial {
    let load = match outcome {
        Ok(schedule) => options.max_speed.map(|limit| schedule.speed / limit),
        Err(refusal) => overload(refusal, options),
    };
    Trial { works: outcome.is_ok(), load }
}

/// How many times too fast the drone is. At half its pace, the robot needs half the speed and a
/// quarter of the acceleration.
pub(crate) fn overload(refusal: &PlanError, options: &Options) -> Option<f64> {
    match *refusal {
        PlanError::OverLimit { needed: Some(speed), .. } => Some(speed / options.max_speed?),
        PlanError::OverLimit { needed_accel, .. } => {
            Some((needed_accel? / options.max_accel?).sqrt())
        }
        _ => None,
    }
}

/// The share by which a drone may be slowed more than it need be. With `max_accel` the solvers
/// themselves are no closer than that.
pub(crate) fn pace_tolerance(options: &Options) -> f64 {
    match options.max_accel {
        None => 0.004,
        Some(_) if options.has_site() => 0.05,
        Some(_) => 0.02,
    }
}
