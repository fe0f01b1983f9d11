//! The search for a route to one goal. It may take seconds, so the machine hands it out like a solve.

use nalgebra::Point3;

use crate::model::flight::Flight;
use crate::model::options::Options;
use crate::planning::solve::Planner;
use crate::planning::to_goal::to_goal;
use crate::solver::cancel::Cancel;

pub(crate) struct RouteJob {
    pub frame: String,
    /// The drone's place, and the goal.
    pub ends: [Point3<f64>; 2],
    /// With the robot's place as `start`, if that is known.
    pub options: Options,
    pub cancel: Cancel,
}

/// The answer to a goal. Nothing flies it until it comes back as a plan.
pub(crate) struct ProposedRoute {
    pub frame: String,
    /// `None` if there is no route.
    pub flight: Option<Flight>,
    /// What became of the goal, in words.
    pub account: String,
}

impl ProposedRoute {
    pub fn refused(frame: String, why: &str) -> Self {
        Self { frame, flight: None, account: format!("refused: {why}") }
    }
}

impl RouteJob {
    /// `None` if a newer goal has replaced this one.
    pub fn run(self) -> Option<ProposedRoute> {
        let Self { frame, ends, options, cancel } = self;
        let planner = Planner { cancel: cancel.clone(), ..Planner::default() };
        let proposal = match to_goal(&planner, ends, &options) {
            Err(why) => ProposedRoute::refused(frame, &why),
            Ok(route) => {
                let (length, speed) = (route.flight.length(), route.schedule.speed);
                let moves = route
                    .moved
                    .iter()
                    .map(|goal| format!("; the place {}, and stands in for it", goal.account()));
                let account = format!(
                    "{length:.1} m, for which the robot needs {speed:.2} m/s{}",
                    String::from_iter(moves)
                );
                ProposedRoute { frame, flight: Some(route.flight), account }
            }
        };
        (!cancel.is_cancelled()).then_some(proposal)
    }
}
