//! A solver's answer before the verifier has seen it.

use nalgebra::Vector2;

use crate::model::error::PlanError;
use crate::model::flight::Flight;
use crate::model::problem::Problem;
use crate::model::schedule::{Bottleneck, Effort, FoundMotion, Schedule, Waypoint};
use crate::verifier::examine;

/// It tells what a flight needs, and is never given to a robot. Only [`Self::verified`] makes a
/// schedule of it.
pub(crate) struct Draft {
    pub waypoints: Vec<Waypoint>,
    pub bottleneck: Option<Bottleneck>,
    /// The velocity at which the robot sets off.
    velocity: Vector2<f64>,
}

impl Draft {
    pub fn new((waypoints, bottleneck): FoundMotion, velocity: Vector2<f64>) -> Self {
        Self { waypoints, bottleneck, velocity }
    }

    /// The peak speed.
    pub fn speed(&self) -> f64 {
        Effort::of(&self.waypoints).speed
    }

    pub fn verified(mut self, flight: &Flight, problem: &Problem) -> Result<Schedule, PlanError> {
        let demand = examine(flight, &self.waypoints, problem, self.velocity)
            .map_err(PlanError::Unverified)?;
        for waypoint in &mut self.waypoints {
            *waypoint = waypoint.on(&problem.rig.footing);
        }
        Ok(Schedule::new(self.waypoints, self.bottleneck, demand, problem.rig.full_length))
    }
}

impl From<Schedule> for Draft {
    fn from(schedule: Schedule) -> Self {
        let velocity = schedule.waypoints[0].velocity();
        Self::new((schedule.waypoints, schedule.bottleneck), velocity)
    }
}
