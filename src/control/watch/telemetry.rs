//! What the drone and the winch are told: the speed limit, the slack and the length to pay out.

use nalgebra::{Point2, Point3};

use super::course::DriveMode;
use super::drone::Forecast;
use super::speed_limit::{RobotForecast, SpeedLimit};
use super::{Odometry, Watch, follow};
use crate::control::settings::PlannerSettings;
use crate::model::options::Options;
use crate::model::schedule::Waypoint;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Telemetry {
    /// The length to pay out, and the full length less that. `None` if the robot's place is unknown.
    pub winch_length: Option<f64>,
    pub slack: Option<f64>,
    pub speed_limit: Option<f64>,
}

impl Watch {
    pub(super) fn telemetry(
        &self,
        settings: &PlannerSettings,
        forecast: &Forecast,
        odometry: &Odometry,
        waypoints: &[Waypoint],
    ) -> Telemetry {
        let (options, drone) = (&settings.options, forecast.drone);
        let robots: Vec<RobotForecast> = self.robot.forecasts(odometry, waypoints);
        let in_use = |robot: &RobotForecast| in_use(options, robot.position, drone.position);
        let length = robots.iter().map(in_use).reduce(f64::max);
        let on_plan = self.course.as_ref().filter(|course| {
            course.progress.is_on_path() && forecast.pace.t < course.flight.duration()
        });
        let plan = on_plan.map(|course| (&*course.progress.route, forecast.pace));
        let robot_behind = self.robot_behind(forecast);
        let is_followed = self.mode == DriveMode::Following && robot_behind <= follow::BEHIND;
        let limit = |robot| {
            SpeedLimit {
                options,
                drone_settings: &settings.drone,
                drone,
                plan,
                is_followed,
                robot_behind,
                robot,
            }
            .find()
        };
        let speed_limit = robots.into_iter().filter(|_| !forecast.lost).map(limit).reduce(f64::min);
        Telemetry {
            winch_length: length.map(|length| length.min(options.tether_length)),
            slack: length.map(|length| options.tether_length - length),
            speed_limit: Some(speed_limit.unwrap_or(0.0)),
        }
    }
}

/// The length that the winch pays out for a robot and a drone at these places.
pub(crate) fn in_use(options: &Options, robot: Point2<f64>, drone: Point3<f64>) -> f64 {
    let (distance, height) = options.rig().span(robot, drone);
    options.rig().tether.in_use(distance, height)
}
