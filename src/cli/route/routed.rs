//! What `pursuer route` has found, whatever kind of file it was given.

use crate::model::error::PlanError;
use crate::model::flight::Flight;
use crate::model::options::Objective;
use crate::model::problem::Problem;
use crate::model::route::Route;
use crate::model::schedule::Schedule;
use crate::planning::solve::Planner;

pub(super) struct Routed {
    pub flight: Flight,
    pub schedule: Schedule,
    /// What was added, in words.
    pub added: String,
    pub warnings: Vec<String>,
    /// The mission's new text, if one was asked for.
    pub mission: Option<String>,
}

impl Routed {
    /// `given` is the number of vertices that were routed through.
    pub fn new(Route { flight, schedule, .. }: Route, given: usize, warnings: Vec<String>) -> Self {
        let added = match flight.vertices().len().saturating_sub(given) {
            1 => "1 vertex".into(),
            count => format!("{count} vertices"),
        };
        Self { flight, schedule, added, warnings, mission: None }
    }

    /// The note that compares it with the flight as it was given.
    pub fn summary(&self, given: &Flight) -> String {
        let (before, after, speed) = (given.length(), self.flight.length(), self.schedule.speed);
        let change = if self.flight == *given {
            format!("the flight of {before:.1} m can be followed as it is")
        } else {
            format!(
                "the flight is now {after:.1} m, where it was {before:.1} m, with {} added",
                self.added
            )
        };
        format!("{change}; the robot needs {speed:.3} m/s")
    }
}

/// The schedule of a robot that is as quick as need be. If there is none, the drone needs another way.
pub(super) fn plan_without_limits(
    flight: &Flight,
    problem: &Problem,
) -> Result<Schedule, PlanError> {
    let unlimited = Problem { objective: Objective::Speed, ..problem.without_limits() };
    Planner::default().solve(flight, &unlimited)
}
