//! Who flies a mission. The interpreter decides which command runs next and where it points; a
//! [`Pilot`] decides what the drone does about it, and how long that takes.

pub(super) mod ardupilot;
mod motion;
pub(super) mod px4;
pub(super) mod straight;

use nalgebra::{Point2, Point3};

use super::commands::SpeedKind;
use crate::model::flight::Flight;
use crate::model::read_error::ReadError;
use crate::model::warnings::Warnings;

/// What the crew should know about how a command was flown.
pub(super) type Remark = Option<String>;

pub(super) const LEFT_OUT: &str = "it is left out, and may change the path";

/// What must come about before the commands that follow are run.
#[derive(Clone, Copy)]
pub(super) enum Condition {
    /// So many seconds pass.
    Delay(f64),
    /// The next waypoint is within so many metres.
    Within(f64),
    Yaw(Yaw),
    /// The drone passes this place, on its way to the next waypoint.
    Gate(Point2<f64>),
}

/// A turn of the drone's nose.
#[derive(Clone, Copy)]
pub(super) struct Yaw {
    /// Clockwise from north; or if it `is_relative`, from the present heading and in its `direction`.
    pub degrees: f64,
    pub is_relative: bool,
    /// Degrees a second; the autopilot's own, unless it is positive.
    pub rate: f64,
    /// Clockwise if it is positive, and the shorter way if it is zero.
    pub direction: f64,
}

pub(super) trait Pilot {
    /// Where the drone is after the commands so far.
    fn position(&self) -> Point3<f64>;

    /// The speed of this kind that is in force, if there is one that a command can change.
    fn speed(&self, kind: SpeedKind) -> Option<f64>;

    fn take_off(&mut self, to: Point3<f64>) -> Remark;

    /// Flies to a waypoint, and may carry its speed through it unless it is to `hold` there.
    fn fly_to(&mut self, to: Point3<f64>, hold: f64) -> Remark;

    /// Comes to rest, and stays for some seconds, which may be none.
    fn wait(&mut self, seconds: f64) -> Remark;

    fn land(&mut self, at: Point2<f64>) -> Remark;

    /// Returns to home, or to one of the rally points.
    fn return_to_launch(&mut self, rally: &[Point3<f64>]) -> Result<Remark, String>;

    fn change_speed(&mut self, kind: SpeedKind, speed: f64) -> Remark;

    fn await_condition(&mut self, condition: Condition) -> Remark;

    fn set_fence(&mut self, _is_on: bool) {}

    /// A VTOL changes between its rotors and its wing.
    fn transition(&mut self, _to_hover: bool) -> Remark {
        Some(LEFT_OUT.into())
    }

    /// Whether the mission goes on after a landing; if not, why.
    fn after_landing(&self, _take_off_follows: bool) -> Result<(), &'static str> {
        Ok(())
    }

    /// Whether a jump that has used up its count starts afresh when an outer loop comes back to it.
    fn restarts_jumps(&self) -> bool {
        false
    }

    fn finish(self: Box<Self>, warnings: &mut Warnings) -> Result<Flight, ReadError>;
}

/// The nearest of some places, on the ground, and how far it is.
fn nearest(from: Point3<f64>, places: &[Point3<f64>]) -> Option<(Point3<f64>, f64)> {
    let with_range = places.iter().map(|&place| (place, (place - from).xy().norm()));
    with_range.min_by(|a, b| a.1.total_cmp(&b.1))
}

fn at_height(place: Point2<f64>, height: f64) -> Point3<f64> {
    Point3::new(place.x, place.y, height)
}

fn rally_remark(place: Point3<f64>) -> String {
    format!("it goes to the rally point {:.0} m from home", place.xy().coords.norm())
}
