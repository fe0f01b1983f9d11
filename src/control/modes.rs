//! Whether a robot that drives for a watched drone stands, follows or escorts, and on which line.

use super::course::{Course, DriveMode, Reason, is_at_ground_level};
use super::estimate::forecast::Forecast;
use super::estimate::robot::RobotEstimate;
use super::guidance::area::{DrivableArea, escort_track};
use super::time::later;
use super::tuning::{
    AT_REST, CREEPING, HORIZON, LEASH_SHARE, NOISE, SPEED_SHARE, STRAYING, SWAYING,
};
use crate::model::limits::MAX_START_OFFSET;
use crate::model::problem::Problem;
use crate::model::track::Track;

pub(super) struct Modes {
    /// The line of the last schedule; or, if `is_own_line`, the one that the escort chose.
    pub track: Option<Track>,
    is_own_line: bool,
    /// Until when a drone that has backed up is escorted.
    wary_until: i64,
}

impl Modes {
    pub fn new(track: Option<Track>) -> Self {
        Self { track, is_own_line: false, wary_until: i64::MIN }
    }

    /// Takes up a schedule's line.
    pub fn keep_to(&mut self, track: Option<Track>) {
        (self.track, self.is_own_line) = (track, false);
    }

    pub fn choose(
        &mut self,
        now: i64,
        problem: &Problem,
        course: Option<&Course>,
        forecast: &Forecast,
        robot: &RobotEstimate,
    ) -> DriveMode {
        let (rig, drone) = (&problem.rig, forecast.drone);
        let mode = course.map_or(DriveMode::Escorting(Reason::NoPlan), |course| {
            course.mode(forecast.pace(), rig)
        });
        let (Some(reference), Some(robot)) = (robot.reference, robot.position()) else {
            return mode;
        };
        let speed = reference.velocity().norm();
        // Over terrain, a drone near the ground can be let move only while the two docks overlap.
        let is_near =
            problem.surroundings.as_ref().and_then(|site| site.relief.as_ref()).is_none_or(
                |relief| (drone.position.xy() - robot).norm() <= relief.dock_radius + STRAYING,
            );
        let has_landed = is_near
            && is_at_ground_level(drone.position, rig)
            && drone.velocity.norm() < SWAYING
            && rig.room(robot, drone.position) >= -NOISE;
        // With no valid plan there is no schedule either, until the drone takes off.
        if has_landed && !course.is_some_and(Course::is_whole) && speed < AT_REST {
            return DriveMode::Standing;
        }
        let is_far = |track: Track| {
            track.beside(robot).abs() > MAX_START_OFFSET && mode != DriveMode::Following
        };
        if self.track.is_none_or(is_far)
            || self.is_own_line && speed < CREEPING
            || problem.track.is_some()
        {
            self.track = escort_track(problem, reference.position(), drone.after(HORIZON).position);
            self.is_own_line = problem.track.is_none();
        }
        // Driven backwards, a schedule has the robot lead the drone round each corner, where it is caught
        // out if the pilot turns again. A robot that is fast enough does better behind the drone.
        let outruns = problem
            .limits
            .max_speed
            .is_none_or(|speed| drone.velocity.xy().norm() * SPEED_SHARE <= speed);
        if forecast.is_backing_up() && outruns && problem.surroundings.is_some() {
            self.wary_until = later(now, HORIZON);
        }
        // Nothing is known of the ground between a robot and a track or a road that it is not on.
        let off_its_way = (DrivableArea::new(problem, self.track).nearest(robot) - robot).norm();
        match mode {
            _ if off_its_way > MAX_START_OFFSET => DriveMode::OffItsWay,
            DriveMode::Escorting(_) if has_landed => DriveMode::Escorting(Reason::Landed),
            DriveMode::Following if now < self.wary_until => {
                DriveMode::Escorting(Reason::BackingUp)
            }
            _ => mode,
        }
    }

    /// Whether the drone is leaving a line that the escort chose. The robot takes a new one when it has stopped.
    pub fn needs_new_line(&self, problem: &Problem, forecast: &Forecast) -> bool {
        let ahead = forecast.drone.after(HORIZON).position.xy();
        let leash = STRAYING.max(
            LEASH_SHARE
                * problem.rig.reach_from(forecast.drone.position.xy(), forecast.drone.position),
        );
        self.is_own_line && self.track.is_some_and(|track| track.beside(ahead).abs() > leash)
    }
}
