//! Between the model and ROS messages. Times are nanoseconds on the node's clock.

use nalgebra::{Point2, Point3, Vector2};
use r2r::WrappedTypesupport;
use r2r::builtin_interfaces::msg::{Duration, Time};
use r2r::geometry_msgs::msg::{Point, Pose, PoseStamped, Quaternion, Transform, Twist, Vector3};
use r2r::nav_msgs::msg::Path;
use r2r::std_msgs::msg::Header;
use r2r::trajectory_msgs::msg::{MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint};

use crate::control::time::{StampedSchedule, later, seconds_between};
use crate::formats::poses::frame_name;
use crate::model::limits::MAX_COORDINATE;
use crate::model::schedule::Waypoint;

const SECOND: i64 = 1_000_000_000;

pub(super) fn stamp(nanoseconds: i64) -> Time {
    let sec = nanoseconds.div_euclid(SECOND).clamp(i32::MIN.into(), i32::MAX.into()) as i32;
    Time { sec, nanosec: nanoseconds.rem_euclid(SECOND) as u32 }
}

pub(super) fn nanoseconds(time: &Time) -> i64 {
    i64::from(time.sec) * SECOND + i64::from(time.nanosec)
}

pub(super) fn header(time: i64, frame: &str) -> Header {
    Header { stamp: stamp(time), frame_id: frame.into() }
}

pub(super) fn point(at: Point3<f64>) -> Point {
    Point { x: at.x, y: at.y, z: at.z }
}

pub(super) fn pose(at: Point3<f64>, heading: f64) -> Pose {
    let (z, w) = (heading / 2.0).sin_cos();
    Pose { position: point(at), orientation: Quaternion { x: 0.0, y: 0.0, z, w } }
}

pub(super) fn twist(linear: Vector2<f64>, turn_rate: f64) -> Twist {
    Twist {
        linear: Vector3 { x: linear.x, y: linear.y, z: 0.0 },
        angular: Vector3 { x: 0.0, y: 0.0, z: turn_rate },
    }
}

/// A Path from `start`, through poses with their seconds since then.
pub(super) fn path(start: i64, frame: &str, poses: impl Iterator<Item = (f64, Pose)>) -> Path {
    let stamped = |(t, pose)| PoseStamped { header: header(later(start, t), frame), pose };
    Path { header: header(start, frame), poses: poses.map(stamped).collect() }
}

impl StampedSchedule {
    /// The schedule's two messages. On a track the heading is its `direction`, since the robot
    /// backs up at a turn; in the plane it is the direction of the next motion. A turn on the spot is two
    /// points at one place, with different headings.
    pub(super) fn messages(
        &self,
        direction: Option<Vector2<f64>>,
    ) -> (MultiDOFJointTrajectory, Path) {
        let mut poses: Vec<(&Waypoint, Option<Vector2<f64>>)> = Vec::new();
        for w in self.waypoints.iter().rev() {
            // Of waypoints within one nanosecond the last is kept, so that times rise strictly.
            let next = poses.last().copied();
            if next.is_none_or(|(next, _)| later(0, next.t) > later(0, w.t)) {
                let motion =
                    w.velocity().try_normalize(1e-4).or(w.acceleration().try_normalize(1e-4));
                poses.push((w, direction.or(motion).or(next.and_then(|(_, way)| way))));
            }
        }
        let mut heading = 0.0;
        let mut poses: Vec<(&Waypoint, Pose)> = (poses.into_iter().rev())
            .map(|(w, way)| {
                heading = way.map_or(heading, |way| way.y.atan2(way.x));
                (w, pose(w.on_the_ground(), heading))
            })
            .collect();

        if let (Some(turn), [first, last]) = (self.turn, &mut poses[..]) {
            [first.1, last.1] = turn.map(|heading| pose(first.0.on_the_ground(), heading));
        }

        let trajectory_point = |(w, pose): &(&Waypoint, Pose)| {
            let Time { sec, nanosec } = stamp(later(0, w.t));
            let translation = Vector3 { x: w.x, y: w.y, z: w.z };
            MultiDOFJointTrajectoryPoint {
                transforms: vec![Transform { translation, rotation: pose.orientation.clone() }],
                velocities: vec![twist(w.velocity(), 0.0)],
                accelerations: vec![twist(w.acceleration(), 0.0)],
                time_from_start: Duration { sec, nanosec },
            }
        };
        let trajectory = MultiDOFJointTrajectory {
            header: header(self.start, &self.frame),
            joint_names: vec!["ugv".into()],
            points: poses.iter().map(trajectory_point).collect(),
        };
        (trajectory, path(self.start, &self.frame, poses.into_iter().map(|(w, pose)| (w.t, pose))))
    }

    /// Reads anyone's schedule. A point with no velocity drives straight to the next.
    pub(super) fn decode(bytes: &[u8]) -> Result<Self, String> {
        let message = MultiDOFJointTrajectory::from_serialized_bytes(bytes)
            .map_err(|error| error.to_string())?;
        let mut waypoints: Vec<Waypoint> = Vec::new();
        for (index, point) in message.points.iter().enumerate().rev() {
            let Duration { sec, nanosec } = point.time_from_start;
            let t = seconds_between(0, nanoseconds(&Time { sec, nanosec }));
            let at = point.transforms.first().ok_or(format!("point {index} has no transform"))?;
            let at = Point2::new(at.translation.x, at.translation.y);
            let next = waypoints.last();
            if next.is_some_and(|next| next.t <= t) {
                return Err(format!("point {} is no later than the one before", index + 1));
            }
            let linear = |twists: &[Twist]| {
                twists.first().map(|twist| Vector2::new(twist.linear.x, twist.linear.y))
            };
            let straight = next.map(|next| (next.position() - at) / (next.t - t));
            let velocity = linear(&point.velocities).or(straight).unwrap_or_default();
            let acceleration = linear(&point.accelerations).unwrap_or_default();
            if ![at.coords, velocity, acceleration]
                .iter()
                .flatten()
                .all(|n| n.abs() <= 2.0 * MAX_COORDINATE)
            {
                return Err(format!(
                    "point {index} has a number that is not finite, or is absurdly large"
                ));
            }
            waypoints.push(Waypoint::moving(t, at, velocity, acceleration));
        }
        waypoints.reverse();
        let frame = frame_name(&message.header.frame_id).into();
        let heading = |point: &MultiDOFJointTrajectoryPoint| {
            let Quaternion { z, w, .. } = point.transforms[0].rotation;
            2.0 * z.atan2(w)
        };
        let stands = waypoints.iter().all(|w| *w == Waypoint::still(w.t, waypoints[0].position()));
        let ends = if stands { message.points.first().zip(message.points.last()) } else { None };
        let turn = ends
            .map(|(first, last)| [first, last].map(heading))
            .filter(|[from, to]| (to - from).abs() > 0.0);
        Ok(Self { frame, start: nanoseconds(&message.header.stamp), waypoints, turn })
    }
}
