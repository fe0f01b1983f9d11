//! A plan as it was sent, and when its flight starts.

use std::sync::Arc;

use super::replan::cut;
use super::time::later;
use crate::formats::poses::{Kind, Poses, Timing};
use crate::model::flight::Flight;

/// Stamps under 1e6 s that are over 1e8 s behind the clock count from the plan's start.
const SMALL: i64 = 1_000_000_000_000_000;
const LONG_AGO: i64 = 100 * SMALL;

pub(crate) struct Plan {
    poses: Poses,
    /// The flight, if the plan has times of its own.
    timed: Option<Arc<Flight>>,
    /// Whether it has no clock, and starts when the watched drone sets off.
    pub awaits_take_off: bool,
    /// The seconds of waiting that were cut from its start.
    pub skipped: f64,
    /// Choices made in reading it, which its sender should know of.
    pub notes: Vec<String>,
}

impl Plan {
    /// `None` is a cancellation.
    pub fn new(poses: Poses) -> Result<Option<Self>, String> {
        if poses.positions.is_empty() {
            return Ok(None);
        }
        let (timed, note) = match poses.timing()? {
            Timing::Timed(flight, note) => (Some(Arc::new(flight)), note),
            Timing::Untimed(why) => (None, why),
        };
        Ok(Some(Self {
            notes: poses.note.iter().cloned().chain(note).collect(),
            timed,
            awaits_take_off: false,
            skipped: 0.0,
            poses,
        }))
    }

    /// The plan that flies `flight` from `start`, or with `None` from when the drone sets off.
    pub fn timed(flight: &Flight, frame: &str, start: Option<i64>) -> Self {
        let whole = flight.duration();
        let flight = if start.is_none() { from_setting_off(flight) } else { flight.clone() };
        let vertices = flight.vertices();
        let poses = Poses {
            kind: Kind::Trajectory,
            frame: frame.into(),
            header: start.unwrap_or(0),
            stamps: vertices.iter().map(|vertex| later(0, vertex.t)).collect(),
            positions: vertices.iter().map(|vertex| vertex.position).collect(),
            note: None,
        };
        Self {
            poses,
            skipped: whole - flight.duration(),
            timed: Some(Arc::new(flight)),
            awaits_take_off: start.is_none(),
            notes: Vec::new(),
        }
    }

    /// Empty if the plan names none.
    pub fn frame(&self) -> &str {
        &self.poses.frame
    }

    /// Whether this is the same plan sent again. Stamps that say nothing of its timing may differ.
    pub fn repeats(&self, other: &Self, now: i64) -> bool {
        let (a, b) = (&self.poses, &other.poses);
        let same_times = match (&self.timed, &other.timed) {
            (None, None) => true,
            (Some(_), Some(_)) => a.stamps == b.stamps && self.start(now) == other.start(now),
            _ => false,
        };
        same_times && a.frame == b.frame && a.positions == b.positions
    }

    /// When its poses were given: its header's stamp, or `now` if that is zero or still to come.
    pub fn stamp(&self, now: i64) -> i64 {
        if self.poses.header == 0 { now } else { self.poses.header.min(now) }
    }

    /// When the flight starts, for a plan that is taken up at `now`.
    pub fn start(&self, now: i64) -> i64 {
        let base = if self.poses.header == 0 { now } else { self.poses.header };
        let first = self.poses.stamps[0];
        let relative = first == 0 || (first < SMALL && base - first > LONG_AGO);
        match (&self.timed, self.poses.kind) {
            (None, _) => base,
            (Some(_), Kind::Path) if !relative => first,
            (Some(_), _) => base + first,
        }
    }

    pub fn flight(&self, uav_speed: Option<f64>) -> Result<Arc<Flight>, String> {
        if let Some(flight) = &self.timed {
            return Ok(flight.clone());
        }
        self.poses.at_speed(uav_speed)?.map(Arc::new).ok_or_else(|| {
            let why = self.notes.last().map_or("the plan's stamps are not times", String::as_str);
            format!("{why}; set `uav_speed`, or stamp each pose with its time")
        })
    }
}

/// The flight without any wait at its very start. Only a clock could tell when that is over, so a robot
/// that goes by the drone cannot use it.
pub(crate) fn from_setting_off(flight: &Flight) -> Flight {
    let first = flight.vertices()[0].position;
    let waiting = flight.vertices().iter().take_while(|vertex| vertex.position == first);
    cut(flight, waiting.last().map_or(0.0, |vertex| vertex.t))
}
