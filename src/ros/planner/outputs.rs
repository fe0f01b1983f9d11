//! The planner's topics.

use r2r::QosProfile;
use r2r::nav_msgs::msg::Path;
use r2r::std_msgs::msg::Float64;
use r2r::trajectory_msgs::msg::MultiDOFJointTrajectory;
use r2r::visualization_msgs::msg::MarkerArray;

use crate::pursuit::machine::View;
use crate::pursuit::watch::{Order, Telemetry};
use crate::ros::markers;
use crate::ros::shell::{LATCHED, Outlet, Wiring};

pub(super) struct Outputs {
    schedule: Outlet<MultiDOFJointTrajectory>,
    speed: Outlet<Float64>,
    path: Outlet<Path>,
    markers: Outlet<MarkerArray>,
    shows_site: bool,
    slack: Outlet<Float64>,
    speed_limit: Outlet<Float64>,
    winch_length: Outlet<Float64>,
}

impl Outputs {
    /// Nothing is published yet, so that a restarted planner does not stop a robot in mid-flight.
    pub fn new(wiring: &mut Wiring) -> r2r::Result<Self> {
        Ok(Self {
            schedule: wiring.publisher("ugv/schedule", LATCHED)?,
            speed: wiring.publisher("ugv/speed", LATCHED)?,
            path: wiring.publisher("ugv/path", LATCHED)?,
            markers: wiring.publisher("ugv/markers", LATCHED)?,
            shows_site: false,
            slack: wiring.publisher("tether/slack", QosProfile::default())?,
            speed_limit: wiring.publisher("uav/speed_limit", QosProfile::default())?,
            winch_length: wiring.publisher("winch/length", QosProfile::default())?,
        })
    }

    pub fn drive(&self, order: &Order) {
        let (trajectory, path) = order.schedule.messages(order.direction);
        self.schedule.send(&trajectory);
        self.speed.send(&Float64 { data: order.speed });
        self.path.send(&path);
    }

    pub fn show(&mut self, view: &View) {
        let had_site = std::mem::replace(&mut self.shows_site, view.options.site.is_some());
        self.markers.send(&markers::of_view(view, had_site && !self.shows_site));
    }

    pub fn tell(&self, Telemetry { winch_length, slack, speed_limit }: Telemetry) {
        for (outlet, value) in [
            (&self.speed_limit, speed_limit),
            (&self.slack, slack),
            (&self.winch_length, winch_length),
        ] {
            value.into_iter().for_each(|data| outlet.send(&Float64 { data }));
        }
    }
}
