//! `objective: slack`: the greatest margin with which the robot's limits still do.
//!
//! More margin only narrows the corridor, so bisection finds it, in about a dozen plans.

use crate::model::error::PlanError;
use crate::model::flight::Flight;
use crate::model::options::Objective;
use crate::model::problem::Problem;
use crate::model::schedule::Schedule;
use crate::numeric::bisection::Bracket;

/// The slack is found to this, in metres.
const ACCURACY: f64 = 0.005;

/// The schedule with the most slack, given a way to `solve` for the least speed.
pub(crate) fn most_slack(
    flight: &Flight,
    problem: &Problem,
    solve: impl Fn(&Problem) -> Result<Schedule, PlanError>,
) -> Result<Schedule, PlanError> {
    let keeping = |margin: f64| {
        solve(&Problem {
            rig: problem.rig.with_margin(margin),
            objective: Objective::Speed,
            ..problem.clone()
        })
    };
    let mut best = keeping(problem.rig.margin)?;
    // Even from straight below, the tether is as long as the drone is high.
    let heights = flight.vertices().iter().map(|v| problem.rig.height_of(v.position).abs());
    let bad = problem.rig.full_length - problem.rig.swing() - heights.fold(0.0, f64::max);
    let mut margins = Bracket { good: problem.rig.margin, bad };
    loop {
        // A schedule may keep more than it was asked to.
        margins.good = margins.good.max(best.slack);
        if margins.bad - margins.good <= ACCURACY {
            return Ok(best);
        }
        let outcome = keeping(margins.middle());
        margins.take(margins.middle(), outcome.is_ok());
        best = outcome.unwrap_or(best);
    }
}
