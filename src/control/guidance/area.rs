//! Where the robot may drive, obstacles apart: the plane, a line or a road.

use nalgebra::{Point2, Point3, Vector2};

use super::program::Region;
use crate::control::tuning::{NOISE, TRACKING_ERROR};
use crate::model::flight::Flight;
use crate::model::options::Ground;
use crate::model::problem::Problem;
use crate::model::schedule::Waypoint;
use crate::model::site::Road;
use crate::model::track::Track;

#[derive(Clone, Copy)]
pub(crate) enum DrivableArea<'a> {
    Plane,
    Line(Track),
    Road { road: &'a Road, half_width: f64 },
}

/// The user's track. With none, it is the line from the robot to under this place of the drone. `None`
/// if the robot keeps to no line.
pub(crate) fn escort_track(
    problem: &Problem,
    robot: Point2<f64>,
    drone: Point3<f64>,
) -> Option<Track> {
    (problem.ground == Ground::Line)
        .then(|| Track::choose(&Flight::hover(drone), problem.track, Some(robot), None))
}

impl<'a> DrivableArea<'a> {
    pub fn new(problem: &'a Problem, track: Option<Track>) -> Self {
        match (problem.road(), track) {
            (Some(road), _) => Self::Road { road, half_width: problem.road_width / 2.0 },
            (None, Some(track)) if problem.ground == Ground::Line => Self::Line(track),
            _ => Self::Plane,
        }
    }

    /// The nearest place where the robot may be.
    pub fn nearest(&self, point: Point2<f64>) -> Point2<f64> {
        match self {
            Self::Plane => point,
            Self::Line(track) => track.point(track.nearest(point)),
            Self::Road { road, half_width } => {
                let middle = road.point(road.nearest(point));
                middle + (point - middle).cap_magnitude(half_width.max(TRACKING_ERROR))
            }
        }
    }

    /// The nearest state in which the robot may be.
    pub(super) fn hold(&self, state: &Waypoint) -> Waypoint {
        let velocity =
            self.axis().map_or(state.velocity(), |axis| axis * axis.dot(&state.velocity()));
        Waypoint::moving(state.t, self.nearest(state.position()), velocity, Vector2::zeros())
    }

    pub(super) fn axis(&self) -> Option<Vector2<f64>> {
        if let Self::Line(track) = self { Some(track.direction) } else { None }
    }

    /// The half-planes that bound it near a place. A road's leave room for the robot's tracking.
    pub(super) fn edges_near(&self, place: Point2<f64>) -> Vec<Region> {
        match *self {
            Self::Plane => Vec::new(),
            Self::Line(track) => {
                let ends = track.ends.into_iter().zip([track.direction, -track.direction]);
                let finite = ends.filter(|(end, _)| end.is_finite());
                finite
                    .map(|(end, inwards)| Region::beyond(track.point(end), inwards, 0.0))
                    .collect()
            }
            Self::Road { road, half_width } => {
                let (s, room) =
                    (road.nearest(place), (half_width - TRACKING_ERROR).max(half_width / 2.0));
                let (middle, along) = (road.point(s), road.direction(s));
                // Past a corner or an end, the edge curves round it.
                let inwards = (middle - place)
                    .try_normalize(NOISE)
                    .unwrap_or(Vector2::new(-along.y, along.x));
                [inwards, -inwards].map(|normal| Region::beyond(middle, normal, -room)).into()
            }
        }
    }
}
