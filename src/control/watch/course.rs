//! A watched drone's flight, the schedule for as much of it as is possible, and what the robot is
//! to do at each progress.

use std::sync::Arc;

use super::drone::is_at_ground_level;
use super::progress::Progress;
use crate::control::replan::Planned;
use crate::model::flight::Flight;
use crate::model::options::Options;

/// The escort takes over this many seconds before the possible part of a flight ends, since the
/// schedule for that part does not look beyond it.
const HANDOVER: f64 = 2.0;

/// What the robot is doing for the drone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DriveMode {
    /// It has no schedule.
    Standing,
    /// It has none because it is not on its track or road.
    OffTerrain,
    /// It drives the plan's schedule at the drone's pace.
    Following,
    Escorting(Reason),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reason {
    NoPlan,
    OffPath,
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
        match earlier.filter(|earlier| Arc::ptr_eq(&earlier.progress.route, &self.progress.route)) {
            Some(earlier) => Self { progress: earlier.progress, ..self },
            None => self,
        }
    }

    pub(super) fn mode(&self, progress: f64, options: &Options) -> DriveMode {
        let end = self.flight.duration();
        // A schedule that was made a moment ago may begin a little ahead of a drone that has stalled.
        let covered = match &self.coverage {
            Coverage::Whole(planned) | Coverage::TooFast(planned) => {
                planned.begins - 1.0..f64::INFINITY
            }
            Coverage::Part(planned, until) => planned.begins - 1.0..until - HANDOVER,
            Coverage::Nothing => 0.0..0.0,
        };
        if !self.progress.is_on_path() {
            DriveMode::Escorting(Reason::OffPath)
        } else if progress >= end && !is_at_ground_level(self.flight.position_at(end), options) {
            DriveMode::Escorting(Reason::Finished)
        } else if covered.contains(&progress) {
            DriveMode::Following
        } else {
            DriveMode::Escorting(Reason::NoSchedule)
        }
    }
}
