//! Reads where a vehicle is from its messages.

use nalgebra::{Point2, Quaternion, Rotation2, UnitQuaternion, Vector2};
use r2r::nav_msgs::msg::Odometry;

use super::convert::nanoseconds;
use crate::formats::poses::frame_name;
use crate::model::limits::MAX_COORDINATE;
use crate::pursuit::fix::Fix;
use crate::pursuit::robot::RobotState;

pub(super) const TOPIC: &str = "ugv/odom";

/// A message with no stamp is taken to be of `now`.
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
    let stamp = Some(nanoseconds(&message.header.stamp)).filter(|&stamp| stamp != 0).or(now);
    Fix { frame: frame_name(&message.header.frame_id).into(), stamp: stamp.unwrap_or(0), state }
}
