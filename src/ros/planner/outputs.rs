//! The planner's four latched topics, which always change together.

use r2r::nav_msgs::msg::Path;
use r2r::std_msgs::msg::Float64;
use r2r::trajectory_msgs::msg::MultiDOFJointTrajectory;
use r2r::visualization_msgs::msg::MarkerArray;

use crate::pursuit::job::Answer;
use crate::pursuit::time::StampedSchedule;
use crate::ros::markers;
use crate::ros::shell::{LATCHED, Outlet, Wiring};

pub(super) struct Outputs {
    schedule: Outlet<MultiDOFJointTrajectory>,
    speed: Outlet<Float64>,
    path: Outlet<Path>,
    markers: Outlet<MarkerArray>,
}

impl Outputs {
    /// Nothing is published yet, so that a restarted planner does not stop a robot in mid-flight.
    pub fn new(wiring: &mut Wiring) -> r2r::Result<Self> {
        Ok(Self {
            schedule: wiring.publisher("ugv/schedule", LATCHED)?,
            speed: wiring.publisher("ugv/speed", LATCHED)?,
            path: wiring.publisher("ugv/path", LATCHED)?,
            markers: wiring.publisher("ugv/markers", LATCHED)?,
        })
    }

    pub fn drive(&self, schedule: &StampedSchedule, answer: Option<&Answer>) {
        let planned = answer.map(|answer| &answer.planned);
        let (trajectory, path) =
            schedule.messages(planned.and_then(|planned| Some(planned.track?.direction)));
        self.schedule.send(&trajectory);
        self.speed.send(&Float64 { data: planned.map_or(0.0, |planned| planned.schedule.speed) });
        self.path.send(&path);
        self.markers.send(&answer.map_or_else(markers::cleared, |answer| {
            markers::of_schedule(&answer.frame, &answer.flight, &answer.planned)
        }));
    }
}
