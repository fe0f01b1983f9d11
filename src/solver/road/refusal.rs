//! Why there is no route along a road.

use crate::model::error::PlanError;

pub(crate) enum RoadRefusal {
    /// At this time the robot cannot get to where the drone is in reach, and no obstacle is why.
    OutOfReach(f64),
    Other(PlanError),
}

impl From<PlanError> for RoadRefusal {
    fn from(error: PlanError) -> Self {
        Self::Other(error)
    }
}
