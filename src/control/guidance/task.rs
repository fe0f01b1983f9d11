//! What guidance is asked at one step.

use nalgebra::{Point3, Vector2};

use super::area::DrivableArea;
use crate::control::estimate::forecast::Forecast;
use crate::control::estimate::pace::Pace;
use crate::control::motion::Response;
use crate::control::path::DronePath;
use crate::control::replan::Planned;
use crate::control::robot::Chassis;
use crate::control::settings::DroneSettings;
use crate::control::tuning::{ACCEL_SHARE, SPEED_SHARE, TRACKING_ERROR};
use crate::model::limits::MAX_DRONE_SPEED;
use crate::model::problem::Problem;
use crate::model::schedule::Waypoint;
use crate::model::site::Look;

/// What the robot can do, as guidance counts on it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ability {
    pub speed: f64,
    pub accel: f64,
}

/// What the robot is to do.
#[derive(Clone, Copy)]
pub(in crate::control) enum Aim<'a> {
    Follow {
        path: &'a DronePath,
        planned: &'a Planned,
        pace: Pace,
    },
    Escort,
    /// Come to rest.
    Rest,
}

/// All that guidance is told at one step.
pub(in crate::control) struct Task<'a> {
    pub problem: &'a Problem,
    pub area: DrivableArea<'a>,
    pub aim: Aim<'a>,
    pub forecast: &'a Forecast,
    pub settings: &'a DroneSettings,
    /// The state from which the schedule starts.
    pub reference: Waypoint,
    /// How the robot most likely answers it, and the speed at which it has been seen to fall behind.
    pub response: Response,
    pub top_speed: f64,
}

impl Task<'_> {
    /// A robot with no stated limits is as fast as a drone, and as nimble as its schedule needs.
    pub(super) fn ability(&self) -> Ability {
        let peak =
            if let Aim::Follow { planned, .. } = self.aim { planned.schedule.speed } else { 0.0 };
        let limits = self.problem.limits;
        Ability {
            speed: limits.max_speed.unwrap_or(MAX_DRONE_SPEED),
            accel: limits.max_accel.unwrap_or(Chassis::default().max_accel.max(2.0 * peak)),
        }
    }

    /// What the base itself should be able to do, of which the planner is given only a share.
    pub(super) fn base(&self) -> Ability {
        let Ability { speed, accel } = self.ability();
        Ability { speed: speed / SPEED_SHARE, accel: accel / ACCEL_SHARE }
    }

    /// The forecast, in which the drone stops short of the site, as its pilot will.
    pub(super) fn futures(&self, times: &[f64]) -> Vec<Vec<Point3<f64>>> {
        let mut futures = self.forecast.futures(times, &self.problem.rig.footing);
        let Some(site) = &self.problem.surroundings else { return futures };
        let (here, clearance) = (self.forecast.drone.position, self.problem.clearance);
        let keeps = site
            .segment_gap([here; 2], Look::within(clearance))
            .map_or(clearance, |gap| gap.distance)
            / 2.0;
        for future in &mut futures {
            let mut last = here;
            for place in future {
                if site.segment_gap([last, *place], Look::from_outside(keeps)).is_some() {
                    *place = last;
                }
                last = *place;
            }
        }
        futures
    }

    /// The direction of the schedule's next move.
    pub(super) fn next_way(&self) -> Option<Vector2<f64>> {
        let Aim::Follow { planned, pace, .. } = self.aim else { return None };
        let (here, all) = (planned.state_at(pace.t), &planned.schedule.waypoints);
        let later = &all[all.partition_point(|waypoint| waypoint.t <= here.t)..];
        later
            .iter()
            .find_map(|next| (next.position() - here.position()).try_normalize(TRACKING_ERROR))
    }
}
