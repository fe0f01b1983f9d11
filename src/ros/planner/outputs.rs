//! The planner's topics.

use r2r::QosProfile;
use r2r::nav_msgs::msg::Path;
use r2r::std_msgs::msg::Float64;
use r2r::trajectory_msgs::msg::MultiDOFJointTrajectory;
use r2r::visualization_msgs::msg::MarkerArray;

use crate::control::machine::View;
use crate::control::outputs::{ScheduleUpdate, Telemetry};
use crate::control::route_job::ProposedRoute;
use crate::ros::shell::{Endpoints, LATCHED, LoggedPublisher};
use crate::ros::{convert, markers};
use crate::text::printable;

pub(super) struct Outputs {
    schedule: LoggedPublisher<MultiDOFJointTrajectory>,
    speed: LoggedPublisher<Float64>,
    path: LoggedPublisher<Path>,
    markers: LoggedPublisher<MarkerArray>,
    route: LoggedPublisher<Path>,
    shows_site: bool,
    slack: LoggedPublisher<Float64>,
    speed_limit: LoggedPublisher<Float64>,
    winch_length: LoggedPublisher<Float64>,
}

impl Outputs {
    /// Nothing is published yet, so that a restarted planner does not stop a robot in mid-flight.
    pub fn new(endpoints: &mut Endpoints) -> r2r::Result<Self> {
        Ok(Self {
            schedule: endpoints.publisher("ugv/schedule", LATCHED)?,
            speed: endpoints.publisher("ugv/speed", LATCHED)?,
            path: endpoints.publisher("ugv/path", LATCHED)?,
            markers: endpoints.publisher("ugv/markers", LATCHED)?,
            route: endpoints.publisher("uav/route", LATCHED)?,
            shows_site: false,
            slack: endpoints.publisher("tether/slack", QosProfile::default())?,
            speed_limit: endpoints.publisher("uav/speed_limit", QosProfile::default())?,
            winch_length: endpoints.publisher("winch/length", QosProfile::default())?,
        })
    }

    pub fn publish_schedule(&self, update: &ScheduleUpdate) {
        let (trajectory, path) = update.schedule.messages(update.direction);
        self.schedule.send(&trajectory);
        // A subscriber that was woken on this core would otherwise wait for all that is only for show.
        std::thread::yield_now();
        self.speed.send(&Float64 { data: update.speed });
        self.path.send(&path);
    }

    /// A route starts `now`. One that was refused has no poses.
    pub fn publish_route(
        &self,
        ProposedRoute { frame, flight, account }: &ProposedRoute,
        now: i64,
    ) {
        match flight {
            Some(_) => tracing::info!("the route: {}", printable(account)),
            None => tracing::warn!("the route: {}", printable(account)),
        }
        let vertices = flight.iter().flat_map(|flight| flight.vertices());
        let poses = vertices.map(|vertex| (vertex.t, convert::pose(vertex.position, 0.0)));
        self.route.send(&convert::path(now, frame, poses));
    }

    pub fn publish_markers(&mut self, view: &View) {
        let had_site = std::mem::replace(&mut self.shows_site, view.options.site.is_some());
        self.markers.send(&markers::of_view(view, had_site && !self.shows_site));
    }

    pub fn publish_telemetry(&self, Telemetry { winch_length, slack, speed_limit }: Telemetry) {
        for (publisher, value) in [
            (&self.speed_limit, speed_limit),
            (&self.slack, slack),
            (&self.winch_length, winch_length),
        ] {
            if let Some(data) = value {
                publisher.send(&Float64 { data });
            }
        }
    }
}
