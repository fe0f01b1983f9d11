//! Reads where a vehicle is, or is to go, from its messages.

use nalgebra::{Point3, Vector3};
use r2r::WrappedTypesupport;
use r2r::geometry_msgs::msg::{Point, Pose, PoseStamped, Twist};
use r2r::nav_msgs::msg::Odometry;
use r2r::std_msgs::msg::Header;

use super::convert::nanoseconds;
use super::shell::Endpoints;
use super::shell::clock::Clock;
use super::tf::isometry;
use crate::control::fix::Fix;
use crate::control::robot_fix::{Body, RobotFix};
use crate::formats::poses::frame_name;
use crate::model::flight::check_position;
use crate::model::limits::MAX_COORDINATE;

pub(super) const TOPIC: &str = "ugv/odom";
pub(super) const DRONE_TOPIC: &str = "uav/odom";

pub(super) fn of_robot(message: &Odometry, now: Option<i64>) -> RobotFix {
    let Pose { position: at, orientation: q } = &message.pose.pose;
    let Twist { linear, angular } = &message.twist.twist;
    let is_sane = |number: &f64| number.abs() <= MAX_COORDINATE;
    // A publisher for level ground may leave the other parts undefined.
    let or_zero = |number: f64| Some(number).filter(is_sane).unwrap_or(0.0);
    let needed = [at.x, at.y, linear.x, linear.y, angular.z, q.x, q.y, q.z, q.w];
    let pose =
        if needed.iter().all(is_sane) { isometry([at.x, at.y, or_zero(at.z)], q) } else { None };
    let [linear, angular] = [linear, angular].map(|v| Vector3::new(v.x, v.y, v.z).map(or_zero));
    RobotFix {
        fix: fix(&message.header, now, pose.map(|pose| Body { pose, linear, angular })),
        child: frame_name(&message.child_frame_id).into(),
    }
}

/// Calls `handle` with each position of the drone, from either of its topics.
pub(super) fn subscribe_to_drone(
    endpoints: &mut Endpoints,
    clock: &Clock,
    handle: impl Fn(Fix<Point3<f64>>) + Clone + Send + 'static,
) -> r2r::Result<()> {
    let clock = clock.clone();
    let take = move |header: &Header, at: &Point| handle(place(header, clock.now(), at));
    let of_pose = take.clone();
    endpoints
        .samples("uav/pose", move |pose: PoseStamped| of_pose(&pose.header, &pose.pose.position))?;
    endpoints.samples(DRONE_TOPIC, move |odometry: Odometry| {
        take(&odometry.header, &odometry.pose.pose.position)
    })
}

/// Calls `handle` with each goal for the drone.
pub(super) fn subscribe_to_goals(
    endpoints: &mut Endpoints,
    clock: &Clock,
    handle: impl Fn(Fix<Point3<f64>>) + Clone + Send + 'static,
) -> r2r::Result<()> {
    let clock = clock.clone();
    endpoints.every_message("uav/goal", "geometry_msgs/msg/PoseStamped", move |bytes| {
        if let Ok(PoseStamped { header, pose }) = PoseStamped::from_serialized_bytes(bytes) {
            handle(place(&header, clock.now(), &pose.position));
        }
    })
}

fn place(header: &Header, now: Option<i64>, at: &Point) -> Fix<Point3<f64>> {
    let position = Point3::new(at.x, at.y, at.z);
    fix(header, now, check_position(0, &position).ok().map(|()| position))
}

/// A message with no stamp is taken to be of `now`.
fn fix<T>(header: &Header, now: Option<i64>, state: Option<T>) -> Fix<T> {
    let stamp = Some(nanoseconds(&header.stamp)).filter(|&stamp| stamp != 0).or(now);
    Fix { frame: frame_name(&header.frame_id).into(), stamp: stamp.unwrap_or(0), state }
}
