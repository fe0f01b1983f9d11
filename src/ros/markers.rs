//! What RViz shows: the flight, the track and the turns, and in simulation the tether.

use nalgebra::{Point2, Point3};
use r2r::geometry_msgs::msg::Vector3;
use r2r::std_msgs::msg::ColorRGBA;
use r2r::visualization_msgs::msg::{Marker, MarkerArray};

use super::convert::{header, on_ground, point, pose};
use crate::model::flight::Flight;
use crate::model::options::Options;
use crate::model::schedule::{state_at, turn_times};
use crate::pursuit::replan::Planned;

// The constants of visualization_msgs/Marker.
const LINE_STRIP: i32 = 4;
const SPHERE_LIST: i32 = 7;
const DELETE: i32 = 2;
const DELETE_ALL: i32 = 3;

const BLUE: [f32; 3] = [0.0, 0.45, 0.7];
const GREEN: [f32; 3] = [0.0, 0.62, 0.45];
const ORANGE: [f32; 3] = [0.9, 0.62, 0.0];
const RED: [f32; 3] = [0.84, 0.1, 0.0];

/// The most points in a marker.
const MAX_POINTS: usize = 1000;

fn marker(
    frame: &str,
    name: &str,
    (type_, size): (i32, f64),
    [r, g, b]: [f32; 3],
    points: impl IntoIterator<Item = Point3<f64>>,
) -> Marker {
    let points: Vec<_> = points.into_iter().map(point).collect();
    Marker {
        // A stamp of zero asks for the latest transform.
        header: header(0, frame),
        ns: name.into(),
        type_,
        action: if points.len() < 1 + usize::from(type_ == LINE_STRIP) { DELETE } else { 0 },
        pose: pose(Point3::origin(), 0.0),
        scale: Vector3 { x: size, y: size, z: size },
        color: ColorRGBA { r, g, b, a: 1.0 },
        points,
        ..Marker::default()
    }
}

pub(super) fn cleared() -> MarkerArray {
    MarkerArray { markers: vec![Marker { action: DELETE_ALL, ..Marker::default() }] }
}

pub(super) fn of_schedule(frame: &str, flight: &Flight, planned: &Planned) -> MarkerArray {
    fn thinned<T>(items: &[T]) -> impl Iterator<Item = &T> {
        items.iter().step_by(items.len().div_ceil(MAX_POINTS)).chain(items.last())
    }
    let waypoints = &planned.schedule.waypoints;
    let flown = thinned(flight.vertices()).map(|vertex| vertex.position);
    let driven = thinned(waypoints).map(|waypoint| on_ground(waypoint.position()));
    let turns = turn_times(waypoints)
        .take(MAX_POINTS)
        .map(|t| on_ground(state_at(waypoints, t).position()));
    MarkerArray {
        markers: vec![
            marker(frame, "flight", (LINE_STRIP, 0.08), BLUE, flown),
            marker(frame, "track", (LINE_STRIP, 0.15), GREEN, driven),
            marker(frame, "turns", (SPHERE_LIST, 0.5), ORANGE, turns),
        ],
    }
}

pub(super) fn of_tether(
    frame: &str,
    options: &Options,
    robot: Point2<f64>,
    drone: Point3<f64>,
    overrun: bool,
) -> MarkerArray {
    let anchor = options.anchor(robot);
    MarkerArray {
        markers: vec![
            marker(
                frame,
                "tether",
                (LINE_STRIP, 0.05),
                if overrun { RED } else { ORANGE },
                options.tether().curve(anchor, drone).points(),
            ),
            marker(frame, "drone", (SPHERE_LIST, 0.6), BLUE, [drone]),
            marker(frame, "robot", (SPHERE_LIST, 0.8), GREEN, [anchor]),
        ],
    }
}
