//! A watched drone's flight, the schedule for as much of it as is possible, and what the robot is
//! to do at each progress.

use std::sync::Arc;

use nalgebra::{Point2, Point3};

use super::estimate::pace::Pace;
use super::estimate::progress::Progress;
use super::replan::Planned;
use super::time::{later, seconds_between};
use super::tuning::{GROUND_LEVEL, PATIENCE, REACTION, STRAYING, TRACKING_ERROR};
use crate::model::flight::Flight;
use crate::model::rig::Rig;
use crate::model::schedule::Waypoint;

/// What the robot is doing for the drone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DriveMode {
    /// It has no schedule.
    Standing,
    /// It has none because it is not on its track or road.
    OffItsWay,
    /// It has none because a map or a road is wanted, and is not known.
    AwaitingSite,
    /// It drives the plan's schedule at the drone's pace.
    Following,
    Escorting(Reason),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reason {
    NoPlan,
    OffPath,
    BackingUp,
    /// No schedule covers this part of the flight.
    NoSchedule,
    Finished,
    Landed,
}

/// How much of the flight has a schedule.
#[derive(Clone)]
pub(crate) enum Coverage {
    Whole(Arc<Planned>),
    /// All of it, by a schedule that asks more than the robot has. The speed limit must do the rest.
    TooFast(Arc<Planned>),
    /// Until this time.
    Part(Arc<Planned>, f64),
    Nothing,
}

#[derive(Clone)]
pub(crate) struct Course {
    pub flight: Arc<Flight>,
    /// `None` if the flight starts whenever the drone sets off.
    pub flight_start: Option<i64>,
    pub progress: Progress,
    pub coverage: Coverage,
}

pub(super) fn is_at_ground_level(drone: Point3<f64>, rig: &Rig) -> bool {
    // A drone may fly below a deck or a road that has its own heights, but not below level ground.
    let is_below = !rig.is_level() && drone.z < rig.footing.height(drone.xy()) - GROUND_LEVEL;
    rig.span(drone.xy(), drone).1 < GROUND_LEVEL && !is_below
}

impl Course {
    pub fn planned(&self) -> Option<&Planned> {
        match &self.coverage {
            Coverage::Whole(planned) | Coverage::TooFast(planned) | Coverage::Part(planned, _) => {
                Some(planned)
            }
            Coverage::Nothing => None,
        }
    }

    pub fn is_whole(&self) -> bool {
        matches!(self.coverage, Coverage::Whole(_))
    }

    /// This course in place of an `earlier` one, whose progress is newer if the flight is the same.
    pub(super) fn after(self, earlier: Option<Self>) -> Self {
        match earlier.filter(|earlier| Arc::ptr_eq(&earlier.progress.path, &self.progress.path)) {
            Some(earlier) => Self { progress: earlier.progress, ..self },
            None => self,
        }
    }

    /// The whole schedule and its start, while both vehicles wait for a start that is still to come. If
    /// the planner then died, a drone that does not obey would fly by the clock, and so must the robot.
    pub(super) fn countdown(&self, now: i64, robot: Point2<f64>) -> Option<(i64, &[Waypoint])> {
        let start =
            self.flight_start.filter(|&start| seconds_between(now, start) > 2.0 * REACTION)?;
        let Coverage::Whole(planned) = &self.coverage else { return None };
        let waypoints = &planned.schedule.waypoints;
        // The two may come from different odometry messages, each with its noise.
        let robot_waits = (waypoints[0].position() - robot).norm() <= TRACKING_ERROR;
        let drone_waits = self.progress.path.length_at(self.progress.pace().t) <= STRAYING;
        (robot_waits && drone_waits && planned.begins <= 0.0)
            .then(|| (later(start, planned.begins), &waypoints[..]))
    }

    /// `pace` is `None` for a drone that is off its path.
    pub(super) fn mode(&self, pace: Option<Pace>, rig: &Rig) -> DriveMode {
        let Some(Pace { t, .. }) = pace else { return DriveMode::Escorting(Reason::OffPath) };
        let end = self.flight.duration();
        // The schedule for a part does not look beyond it, so the escort takes over a little sooner.
        let until = if let Coverage::Part(_, until) = self.coverage {
            until - PATIENCE
        } else {
            f64::INFINITY
        };
        // A schedule that was made a moment ago may begin a little ahead of a drone that has stalled.
        let covers = |planned: &Planned| (planned.begins - PATIENCE / 2.0..until).contains(&t);
        if t >= end && !is_at_ground_level(self.flight.position_at(end), rig) {
            DriveMode::Escorting(Reason::Finished)
        } else if self.planned().is_some_and(covers) {
            DriveMode::Following
        } else {
            DriveMode::Escorting(Reason::NoSchedule)
        }
    }
}
