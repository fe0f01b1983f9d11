//! The planner's four latched topics, which always change together.

use r2r::nav_msgs::msg::Path;
use r2r::std_msgs::msg::Float64;
use r2r::trajectory_msgs::msg::MultiDOFJointTrajectory;
use r2r::visualization_msgs::msg::MarkerArray;

use super::job::Answer;
use crate::ros::convert::Timetable;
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

    pub fn publish(&self, answer: &mut Answer) {
        if let Some((schedule, path)) = answer.messages.take() {
            self.send(&schedule, answer.planned.schedule.speed, &path);
            self.markers.send(&markers::of_schedule(
                &path.header.frame_id,
                &answer.flight,
                &answer.planned,
            ));
        }
    }

    pub fn withdraw(&self, now: i64, frame: &str) {
        let (schedule, path) =
            Timetable { frame: frame.into(), start: now, waypoints: Vec::new() }.messages(None);
        self.send(&schedule, 0.0, &path);
        self.markers.send(&markers::cleared());
    }

    fn send(&self, schedule: &MultiDOFJointTrajectory, speed: f64, path: &Path) {
        self.schedule.send(schedule);
        self.speed.send(&Float64 { data: speed });
        self.path.send(path);
    }
}
