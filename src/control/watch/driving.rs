//! Whether the robot stands, follows or escorts, and the waypoints that it gets for that.

use nalgebra::Vector2;

use super::Watch;
use super::course::{Course, DriveMode, Reason};
use super::drone::{self, Forecast};
use super::escort::Escort;
use super::follow::{self, Follow};
use super::steering::{Guidance, Limits, Steering};
use super::terrain::{self, Terrain};
use crate::control::replan::CREEPING;
use crate::control::settings::PlannerSettings;
use crate::model::limits::MAX_START_OFFSET;
use crate::model::options::{Ground, Options};
use crate::model::schedule::{Waypoint, state_at};
use crate::model::track::Track;

impl Watch {
    pub(super) fn choose_mode(&self, settings: &PlannerSettings, forecast: &Forecast) -> DriveMode {
        let options = &settings.options;
        let landed = self
            .robot
            .presumed()
            .is_some_and(|robot| drone::has_landed(&forecast.drone, robot.position, options));
        let mode = self.course.as_ref().map_or(DriveMode::Escorting(Reason::NoPlan), |course| {
            course.mode(forecast.pace.t, options)
        });
        let has_schedule = self.course.as_ref().is_some_and(Course::is_whole);
        let at_rest =
            self.robot.reference.is_none_or(|reference| reference.velocity == Vector2::zeros());
        match mode {
            _ if !self.drives(settings) => DriveMode::Standing,
            // With no valid plan there is no schedule either, until the drone takes off.
            _ if landed && !has_schedule && at_rest => DriveMode::Standing,
            DriveMode::Escorting(_) if landed => DriveMode::Escorting(Reason::Landed),
            // On a site, a robot that has left the schedule's path needs a new schedule to rejoin it.
            DriveMode::Following if self.has_left_the_path(options) => {
                DriveMode::Escorting(Reason::NoSchedule)
            }
            _ => mode,
        }
    }

    /// On a site, the progress up to which the robot has now driven the schedule.
    pub(super) fn keep_up(&self, options: &Options, forecast: &Forecast) -> Option<f64> {
        let on_site = options.surroundings().is_some() || options.road().is_some();
        let planned = self.course.as_ref()?.planned().filter(|_| on_site)?;
        let terrain = Terrain::new(options, self.track);
        let robot = self.robot.kept_near_robot(self.robot.reference?, &terrain).position;
        let reached = self.kept_up.unwrap_or(planned.begins);
        Some(follow::kept_up(options, planned, robot, reached, forecast))
    }

    fn has_left_the_path(&self, options: &Options) -> bool {
        let (Some(reached), Some(planned), Some(robot)) =
            (self.kept_up, self.course.as_ref().and_then(Course::planned), self.robot.reference)
        else {
            return false;
        };
        let place = state_at(&planned.schedule.waypoints, reached - planned.begins).position();
        (robot.position - place).norm() > MAX_START_OFFSET.max(options.margin)
    }

    /// On a site, the seconds by which the robot is behind the drone's progress.
    pub(super) fn robot_behind(&self, forecast: &Forecast) -> f64 {
        self.kept_up
            .filter(|_| self.mode == DriveMode::Following)
            .map_or(0.0, |reached| forecast.pace.t - reached)
    }

    /// The robot's waypoints from now on; none if it has no schedule.
    pub(super) fn steer(
        &mut self,
        settings: &PlannerSettings,
        forecast: &Forecast,
    ) -> Vec<Waypoint> {
        let options = &settings.options;
        let planned = self.course.as_ref().and_then(Course::planned);
        let by_plan = planned.map(|planned| {
            state_at(&planned.schedule.waypoints, forecast.pace.t - planned.begins).position()
        });
        self.robot.assume(by_plan.or(options.start.map(Into::into)));
        let Some(mut reference) = self.robot.reference.filter(|_| self.mode != DriveMode::Standing)
        else {
            self.robot.stand();
            return Vec::new();
        };
        let is_far = |track: Track| {
            track.beside(self.robot.position().unwrap_or(reference.position)).abs()
                > MAX_START_OFFSET
        };
        if self.track.is_none_or(|track| is_far(track) && self.mode != DriveMode::Following)
            || self.own_line && reference.velocity.norm() < CREEPING
            || options.track.is_some()
        {
            self.track = terrain::escort_track(options, reference.position, &forecast.drone);
            self.own_line = options.track.is_none();
        }
        let terrain = Terrain::new(options, self.track);
        // Nothing is known of the ground between a robot and a track or a road that it is not on.
        let has_road = options.ground != Ground::Road || options.road().is_some();
        if !has_road || self.robot.distance_from(&terrain) > MAX_START_OFFSET {
            self.mode = DriveMode::OffTerrain;
            self.robot.stand();
            return Vec::new();
        }
        let limits = Limits::of(options, planned.map_or(0.0, |planned| planned.schedule.speed));
        reference = self.robot.kept_near_robot(reference, &terrain);

        let guidance = match (&self.course, planned) {
            (Some(course), Some(planned)) if self.mode == DriveMode::Following => {
                Guidance::Follow(Follow::new(
                    settings,
                    &terrain,
                    &course.progress.route,
                    planned,
                    forecast,
                    (reference.position, self.kept_up),
                    &limits,
                ))
            }
            _ => {
                let drone = Some(forecast.drone)
                    .filter(|_| self.mode != DriveMode::Escorting(Reason::Landed));
                Guidance::Escort(Escort::new(options, &terrain, drone, reference.position, &limits))
            }
        };
        let steering = |limits| Steering { guidance: &guidance, terrain: &terrain, limits };
        // A base at its top speed trails its schedule, and so cuts corners. A site has no room for that.
        let is_catching_up = self.robot_behind(forecast) > follow::ON_TIME;
        let first_step = if is_catching_up { limits } else { limits.of_the_base() };
        self.robot.drive(steering(first_step).step(&reference, 0.0));
        steering(limits).schedule(reference)
    }
}
