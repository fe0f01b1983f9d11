//! From a flight and a problem to a verified schedule, without advice on a refusal.

use super::draft::Draft;
use super::on_site;
use super::open_ground::on_open_ground;
use super::slack::most_slack;
use crate::model::departure::Departure;
use crate::model::error::PlanError;
use crate::model::flight::Flight;
use crate::model::limits::MAX_OPTIMISED_VERTICES;
use crate::model::options::{Ground, Objective};
use crate::model::problem::Problem;
use crate::model::schedule::Schedule;
use crate::solver::cancel::Cancel;
use crate::solver::plane::Surveys;
use crate::solver::work::{Purpose, Work};

/// What the solves for one question share: how the robot moves now, the token that ends them, and what is
/// known of the site.
#[derive(Clone, Debug, Default)]
pub(crate) struct Planner {
    pub departure: Departure,
    pub cancel: Cancel,
    pub surveys: Surveys,
}

impl Planner {
    /// The verified schedule, or a refusal that has no advice yet.
    pub fn solve(&self, flight: &Flight, problem: &Problem) -> Result<Schedule, PlanError> {
        self.unless_cancelled(|| self.dispatch(flight, problem))
    }

    /// Whether there is a schedule, and about how fast it is. Whatever passes a trial can be
    /// planned, for either objective, though not always the reverse.
    pub fn trial(&self, flight: &Flight, problem: &Problem) -> Result<Draft, PlanError> {
        self.unless_cancelled(|| {
            let (departure, work) =
                (self.departure_for(flight, problem)?, self.work(Purpose::Trial));
            // Only on a site does the verifier decide anything.
            if problem.has_site() {
                on_site::solve(flight, problem, &departure, work, &self.surveys).map(Draft::from)
            } else {
                on_open_ground(flight, problem, &departure, work)
            }
        })
    }

    /// A speed that no schedule is under: the least with no obstacle, no road and no limit.
    pub(super) fn lower_bound(&self, flight: &Flight, problem: &Problem) -> f64 {
        let ground = if problem.ground == Ground::Line { Ground::Line } else { Ground::Plane };
        // A start is moved onto the road, so it bounds nothing.
        let start = if problem.ground != Ground::Road { problem.start } else { None };
        let open = Problem { surroundings: None, ground, start, ..problem.without_limits() };
        let trial = on_open_ground(flight, &open, &self.departure, self.work(Purpose::Trial));
        trial.map_or(0.0, |route| route.speed())
    }

    pub(super) fn work(&self, purpose: Purpose) -> Work<'_> {
        Work { purpose, cancel: &self.cancel }
    }

    /// The outcome of `work`, unless it was cancelled: what a solver says as it gives up is not true.
    pub(super) fn unless_cancelled<T>(
        &self,
        work: impl FnOnce() -> Result<T, PlanError>,
    ) -> Result<T, PlanError> {
        if self.cancel.is_cancelled() {
            return Err(PlanError::Cancelled);
        }
        let outcome = work();
        if self.cancel.is_cancelled() { Err(PlanError::Cancelled) } else { outcome }
    }

    pub(super) fn dispatch(
        &self,
        flight: &Flight,
        problem: &Problem,
    ) -> Result<Schedule, PlanError> {
        if problem.objective == Objective::Slack {
            return most_slack(flight, problem, |problem| self.solve(flight, problem));
        }
        let (departure, work) =
            (self.departure_for(flight, problem)?, self.work(Purpose::Schedule));
        if problem.has_site() {
            return on_site::solve(flight, problem, &departure, work, &self.surveys);
        }
        on_open_ground(flight, problem, &departure, work)?.verified(flight, problem)
    }

    /// The departure within the robot's limits, unless the flight is too large for its solver.
    fn departure_for(&self, flight: &Flight, problem: &Problem) -> Result<Departure, PlanError> {
        let (vertices, limits) = (flight.vertices().len(), problem.limits);
        let optimised = limits.max_accel.is_some() || problem.ground == Ground::Plane;
        if optimised && vertices > MAX_OPTIMISED_VERTICES {
            return Err(PlanError::TooLarge { vertices, cap: MAX_OPTIMISED_VERTICES });
        }
        // Noise in odometry may put a robot at its top speed just over it.
        let velocity = self.departure.velocity.cap_magnitude(limits.max_speed.unwrap_or(f64::MAX));
        Ok(Departure { velocity, ..self.departure })
    }
}
