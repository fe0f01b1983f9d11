//! How far over or under its limits a trial leaves the robot.

use super::draft::Draft;
use crate::model::error::PlanError;
use crate::model::options::Ground;
use crate::model::problem::Problem;
use crate::numeric::threshold::Trial;

pub(crate) fn judged(outcome: &Result<Draft, PlanError>, problem: &Problem) -> Trial {
    let load = match outcome {
        Ok(draft) => problem.limits.max_speed.map(|limit| draft.speed() / limit),
        Err(refusal) => overload(refusal, problem),
    };
    Trial { works: outcome.is_ok(), load }
}

/// How many times too fast the drone is. At half its pace, the robot needs half the speed and a
/// quarter of the acceleration.
pub(crate) fn overload(refusal: &PlanError, problem: &Problem) -> Option<f64> {
    match *refusal {
        PlanError::OverLimit { needed: Some(speed), .. } => Some(speed / problem.limits.max_speed?),
        PlanError::OverLimit { needed_accel, .. } => {
            Some((needed_accel? / problem.limits.max_accel?).sqrt())
        }
        _ => None,
    }
}

/// The share by which a drone may be slowed more than it need be. With `max_accel`, or among
/// obstacles in the plane, the solvers themselves are no closer than that.
pub(crate) fn pace_tolerance(problem: &Problem) -> f64 {
    match problem.limits.max_accel {
        None if problem.ground == Ground::Plane && problem.has_site() => 0.02,
        None => 0.004,
        Some(_) if problem.has_site() => 0.05,
        Some(_) => 0.02,
    }
}
