//! Reads where a vehicle is from its messages.

use nalgebra::{Point2, Point3, Quaternion, Rotation2, UnitQuaternion, Vector2};
use r2r::geometry_msgs::msg::{Point, PoseStamped};
use r2r::nav_msgs::msg::Odometry;
use r2r::std_msgs::msg::Header;

use super::convert::nanoseconds;
use super::shell::Endpoints;
use super::shell::clock::Clock;
use crate::control::fix::Fix;
use crate::control::robot::RobotState;
use crate::formats::poses::frame_name;
use crate::model::flight::check_position;
use crate::model::limits::MAX_COORDINATE;

pub(super) const TOPIC: &str = "ugv/odom";
pub(super) const DRONE_TOPIC: &str = "uav/odom";

pub(super) fn of_robot(message: &Odometry, now: Option<i64>) -> Fix<RobotState> {
    let (pose, twist) = (&message.pose.pose, &message.twist.twist);
    let q = &pose.orientation;
    let numbers = [
        pose.position.x,
        pose.position.y,
        twist.linear.x,
        twist.linear.y,
        twist.angular.z,
        q.x,
        q.y,
        q.z,
        q.w,
    ];
    let sane = numbers.iter().all(|number| number.abs() <= MAX_COORDINATE);
    let rotation =
        UnitQuaternion::try_new(Quaternion::new(q.w, q.x, q.y, q.z), 1e-6).filter(|_| sane);
    let state = rotation.map(|rotation| {
        let heading = rotation.euler_angles().2;
        RobotState {
            position: Point2::new(pose.position.x, pose.position.y),
            heading,
            // The twist is in the robot's own frame.
            velocity: Rotation2::new(heading) * Vector2::new(twist.linear.x, twist.linear.y),
            turn_rate: twist.angular.z,
        }
    });
    fix(&message.header, now, state)
}

/// Calls `handle` with each position of the drone, from either of its topics.
pub(super) fn subscribe_to_drone(
    endpoints: &mut Endpoints,
    clock: &Clock,
    handle: impl Fn(Fix<Point3<f64>>) + Clone + Send + 'static,
) -> r2r::Result<()> {
    let clock = clock.clone();
    let take = move |header: &Header, at: &Point| {
        let position = Point3::new(at.x, at.y, at.z);
        handle(fix(header, clock.now(), check_position(0, &position).ok().map(|()| position)));
    };
    let of_pose = take.clone();
    endpoints
        .samples("uav/pose", move |pose: PoseStamped| of_pose(&pose.header, &pose.pose.position))?;
    endpoints.samples(DRONE_TOPIC, move |odometry: Odometry| {
        take(&odometry.header, &odometry.pose.pose.position)
    })
}

/// A message with no stamp is taken to be of `now`.
fn fix<T>(header: &Header, now: Option<i64>, state: Option<T>) -> Fix<T> {
    let stamp = Some(nanoseconds(&header.stamp)).filter(|&stamp| stamp != 0).or(now);
    Fix { frame: frame_name(&header.frame_id).into(), stamp: stamp.unwrap_or(0), state }
}
