//! The ROS messages that can hold a flight, as serde types. They need no ROS, and serve bags,
//! YAML dumps and the planner's subscriptions alike.
//!
//! CDR is positional, so fields stand in the messages' order. Trailing ones are left out.

use byteorder::{BigEndian, LittleEndian};
use nalgebra::Point3;
use serde::Deserialize;
use serde::de::DeserializeOwned;

/// A time or a duration. The aliases are ROS 1's names.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct Time {
    #[serde(alias = "secs")]
    pub sec: i32,
    #[serde(alias = "nsecs")]
    pub nanosec: u32,
}

impl Time {
    pub fn nanoseconds(&self) -> i64 {
        i64::from(self.sec) * 1_000_000_000 + i64::from(self.nanosec)
    }
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct Header {
    pub stamp: Time,
    pub frame_id: String,
}

#[derive(Debug, Default, Deserialize)]
pub(crate) struct Xyz {
    pub x: f64,
    pub y: f64,
    pub z: f64,
}

impl Xyz {
    pub fn point(&self) -> Point3<f64> {
        Point3::new(self.x, self.y, self.z)
    }
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
struct Quaternion {
    _x: f64,
    _y: f64,
    _z: f64,
    _w: f64,
}

/// A Pose, or a Transform, which is laid out alike.
#[derive(Debug, Deserialize)]
pub(crate) struct Pose {
    #[serde(alias = "translation")]
    pub position: Xyz,
    #[serde(default)]
    _orientation: Quaternion,
}

impl Pose {
    pub fn at(position: Xyz) -> Self {
        Self { position, _orientation: Quaternion::default() }
    }
}

#[derive(Debug, Deserialize)]
pub(crate) struct PoseStamped {
    #[serde(default)]
    pub header: Header,
    pub pose: Pose,
}

#[derive(Debug, Deserialize)]
pub(crate) struct Path {
    #[serde(default)]
    pub header: Header,
    pub poses: Vec<PoseStamped>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
struct Twist {
    _linear: Xyz,
    _angular: Xyz,
}

#[derive(Debug, Deserialize)]
pub(crate) struct TrajectoryPoint {
    pub transforms: Vec<Pose>,
    #[serde(default)]
    _velocities: Vec<Twist>,
    #[serde(default)]
    _accelerations: Vec<Twist>,
    #[serde(default)]
    pub time_from_start: Time,
}

impl TrajectoryPoint {
    pub fn at(transforms: Vec<Pose>, time_from_start: Time) -> Self {
        Self { transforms, _velocities: Vec::new(), _accelerations: Vec::new(), time_from_start }
    }
}

/// A MultiDOFJointTrajectory.
#[derive(Debug, Deserialize)]
pub(crate) struct Trajectory {
    #[serde(default)]
    pub header: Header,
    #[serde(default)]
    pub joint_names: Vec<String>,
    pub points: Vec<TrajectoryPoint>,
}

/// Decodes the start of a serialized ROS 2 message.
pub(crate) fn from_cdr<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, String> {
    let decoded = match bytes {
        [0, 0, _, _, body @ ..] => cdr_encoding::from_bytes::<T, BigEndian>(body),
        [0, 1, _, _, body @ ..] => cdr_encoding::from_bytes::<T, LittleEndian>(body),
        _ => return Err("the message is not in plain CDR; send it with a ROS 2 default".into()),
    };
    decoded.map(|(message, _)| message).map_err(|error| format!("the message is damaged: {error}"))
}
