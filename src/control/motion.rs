//! What the estimate says of the two vehicles, in the words that guidance and the guard share.

use nalgebra::{Point2, Point3, Vector3};

use crate::model::schedule::{Waypoint, state_at};

/// Where a vehicle is, and how it moves.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Motion {
    pub position: Point3<f64>,
    pub velocity: Vector3<f64>,
}

impl Motion {
    /// The state after going on in the same way.
    pub fn after(&self, seconds: f64) -> Self {
        Self { position: self.position + self.velocity * seconds, ..*self }
    }
}

/// The way that the drone is expected to go from where it is, at whatever speed.
#[derive(Clone, Debug)]
pub(super) enum ExpectedWay {
    /// Along its plan.
    Planned {
        /// From the drone to each corner ahead, with the length of the way there. The first is zero.
        corners: Vec<(f64, Vector3<f64>)>,
        /// Whether the plan ends at the last corner, so that the drone stops there by itself.
        is_whole: bool,
        /// The part of its velocity that takes it off the plan.
        drift: Vector3<f64>,
    },
    /// Straight on, in this direction.
    Straight(Vector3<f64>),
    /// It hovers with no plan, and may go any way.
    Unknown,
}

impl ExpectedWay {
    /// The drone's displacement after `length`, if the way is known that far.
    pub fn after(&self, length: f64) -> Option<Vector3<f64>> {
        match self {
            Self::Planned { corners, is_whole, .. } => {
                let next = corners.partition_point(|&(reached, _)| reached <= length);
                let (reached, last) = corners[next - 1];
                let Some(&(end, corner)) = corners.get(next) else {
                    return is_whole.then_some(last);
                };
                Some(last.lerp(&corner, (length - reached) / (end - reached)))
            }
            Self::Straight(direction) => Some(direction * length),
            Self::Unknown => None,
        }
    }

    /// The length of the way to each of its corners.
    pub fn corners(&self) -> impl Iterator<Item = f64> {
        let corners = if let Self::Planned { corners, .. } = self { &corners[1..] } else { &[] };
        corners.iter().map(|&(length, _)| length)
    }
}

/// How the robot will answer a schedule.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Response {
    /// Where it is.
    pub position: Point2<f64>,
    /// The share of the schedule's motion that it makes: 1 if it obeys, and 0 if it is stuck.
    pub share: f64,
}

impl Response {
    /// Where the robot is at one of the schedule's waypoints, and how it moves.
    pub fn at(&self, first: &Waypoint, waypoint: &Waypoint) -> Waypoint {
        let position = self.position + (waypoint.position() - first.position()) * self.share;
        let [velocity, accel] =
            [waypoint.velocity(), waypoint.acceleration()].map(|v| v * self.share);
        Waypoint::moving(waypoint.t, position, velocity, accel)
    }

    /// Where the robot is at `t` of a schedule. With no waypoints it stands.
    pub fn position_at(&self, schedule: &[Waypoint], t: f64) -> Point2<f64> {
        schedule
            .first()
            .map_or(self.position, |first| self.at(first, &state_at(schedule, t)).position())
    }
}
