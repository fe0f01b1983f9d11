//! The tree of coordinate frames, as tf2 keeps it: chains, static and moving, interpolated in time.
//!
//! tf2 refuses a time past a frame's latest transform, and its listeners wait for the next. A
//! controller cannot wait, so here the latest transform stands in, until it is stale.

use std::time::Duration;

use nalgebra::{Isometry3, Quaternion, Translation3, UnitQuaternion};
use transforms::errors::RegistryError;
use transforms::time::{Stamp, Timestamp};
use transforms::{Registry, geometry};

use super::time::seconds_between;
use crate::formats::poses::frame_name;
use crate::text::quoted;

/// How long a moving frame's past is kept; tf2's own default.
const HISTORY: Duration = Duration::from_secs(10);
/// In seconds.
pub(crate) const DEFAULT_TRANSFORM_TIMEOUT: f64 = 1.0;
/// The name that REP 105 gives the frame of a robot's base.
pub(crate) const DEFAULT_BASE_FRAME: &str = "base_link";

/// Where a `child` frame is in its `parent`.
#[derive(Clone, Debug)]
pub(crate) struct FrameLink {
    pub parent: String,
    pub child: String,
    /// `None` if it holds for all time.
    pub stamp: Option<i64>,
    pub pose: Isometry3<f64>,
}

pub(crate) struct Frames {
    registry: Registry,
    /// The seconds for which the latest transform stands in.
    timeout: f64,
    /// The frame of the robot's base.
    pub base: String,
}

impl Default for Frames {
    fn default() -> Self {
        Self {
            registry: Registry::with_max_age(HISTORY),
            timeout: DEFAULT_TRANSFORM_TIMEOUT,
            base: DEFAULT_BASE_FRAME.into(),
        }
    }
}

fn timestamp(time: i64) -> Timestamp {
    Timestamp::from_nanos(time.max(0).unsigned_abs())
}

impl Frames {
    /// As in tf2, a frame follows its newest parent, and a link that makes no sense is passed over.
    pub fn insert(&mut self, link: &FrameLink) {
        let (t, q) = (link.pose.translation, link.pose.rotation);
        let (translation, rotation) = (
            geometry::Vector3::new(t.x, t.y, t.z),
            geometry::Quaternion::from_wxyz(q.w, q.i, q.j, q.k),
        );
        let stamp = link.stamp.map_or(Stamp::Static, |stamp| Stamp::At(timestamp(stamp)));
        let Ok(transform) =
            geometry::Transform::new(&link.parent, &link.child, translation, rotation, stamp)
        else {
            return;
        };
        if let Err(
            RegistryError::ReparentingNotSupported { .. } | RegistryError::StaticDynamicConflict,
        ) = self.registry.add_transform(transform.clone())
        {
            self.registry.remove_frame(&link.child);
            let _ = self.registry.add_transform(transform);
        }
    }

    /// Forgets the moving frames, as when the clock has jumped back.
    pub fn forget_motion(&mut self) {
        self.registry.remove_transforms_before(timestamp(i64::MAX));
    }

    /// Takes up a node's `transform_timeout` and `base_frame`.
    pub fn configure(&mut self, timeout: f64, base: &str) {
        self.timeout = timeout;
        frame_name(base).clone_into(&mut self.base);
    }

    /// Whether a chain of transforms joins two different frames, however old it is.
    pub fn ties(&self, source: &str, target: &str) -> bool {
        source != target && self.registry.latest_common_time(target, source).is_ok()
    }

    /// What takes a point of the `source` frame at a time into the `target` frame. A time from before
    /// what is kept, as a latched plan has, gets the latest transform too.
    pub fn between(&self, source: &str, target: &str, time: i64) -> Result<Isometry3<f64>, String> {
        let timeout = self.timeout;
        if source == target {
            return Ok(Isometry3::identity());
        }
        let pair = || format!("from {} to {}", quoted(source), quoted(target));
        let missing =
            |_| format!("there is no transform {}; publish it on /tf or /tf_static", pair());
        let transform =
            self.registry.get_transform(target, source, timestamp(time)).or_else(|_| {
                let latest =
                    match self.registry.latest_common_time(target, source).map_err(missing)? {
                        Stamp::At(latest) => latest,
                        Stamp::Static => timestamp(time),
                    };
                if seconds_between(latest.as_nanos() as i64, time) > timeout {
                    return Err(format!(
                        "the transform {} is stale: over {timeout} s old (`transform_timeout`)",
                        pair()
                    ));
                }
                self.registry.get_transform(target, source, latest).map_err(missing)
            })?;
        let (t, q) = (transform.translation(), transform.rotation());
        let rotation = UnitQuaternion::from_quaternion(Quaternion::new(q.w, q.x, q.y, q.z));
        Ok(Isometry3::from_parts(Translation3::new(t.x, t.y, t.z), rotation))
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_PI_2;

    use nalgebra::{Point3, Vector3};

    use super::*;
    use crate::control::time::later;

    fn link(parent: &str, child: &str, t: Option<f64>, x: f64, yaw: f64) -> FrameLink {
        let pose = Isometry3::new(Vector3::x() * x, Vector3::z() * yaw);
        FrameLink {
            parent: parent.into(),
            child: child.into(),
            stamp: t.map(|t| later(0, t)),
            pose,
        }
    }

    /// `odom` moves 2 m along `map` in a second; `dock` stands turned in `world`, as `map` does shifted.
    fn frames() -> Frames {
        let mut frames = Frames::default();
        frames.insert(&link("world", "map", None, 10.0, 0.0));
        frames.insert(&link("world", "dock", None, 0.0, FRAC_PI_2));
        frames.insert(&link("map", "odom", Some(100.0), 0.0, 0.0));
        frames.insert(&link("map", "odom", Some(101.0), 2.0, 0.0));
        frames
    }

    fn origin_in(frames: &Frames, target: &str, t: f64) -> Result<[f64; 2], String> {
        let point = frames.between("odom", target, later(0, t))? * Point3::origin();
        Ok([point.x, point.y].map(|value| (value * 1e9).round() / 1e9))
    }

    #[test]
    fn a_chain_runs_up_and_down_the_tree_and_is_interpolated() {
        assert_eq!(origin_in(&frames(), "map", 100.25), Ok([0.5, 0.0]));
        assert_eq!(origin_in(&frames(), "dock", 100.5), Ok([0.0, -11.0]));
    }

    #[test]
    fn the_latest_transform_stands_in_until_it_is_stale() {
        assert_eq!(origin_in(&frames(), "map", 101.9), Ok([2.0, 0.0]));
        assert_eq!(origin_in(&frames(), "map", 5.0), Ok([2.0, 0.0]));
        assert!(
            origin_in(&frames(), "dock", 102.1)
                .unwrap_err()
                .contains("from \"odom\" to \"dock\" is stale")
        );
        assert!(
            origin_in(&frames(), "moon", 101.0)
                .unwrap_err()
                .contains("no transform from \"odom\" to \"moon\"")
        );
    }

    #[test]
    fn a_frame_follows_its_newest_parent_and_a_jump_back_keeps_only_static_ones() {
        let mut frames = frames();
        frames.insert(&link("world", "odom", Some(102.0), 1.0, 0.0));
        frames.insert(&link("world", "odom", Some(102.5), f64::NAN, 0.0));
        assert_eq!(origin_in(&frames, "map", 102.5), Ok([-9.0, 0.0]));
        frames.forget_motion();
        assert!(
            origin_in(&frames, "map", 102.0).is_err() && frames.between("dock", "map", 1).is_ok()
        );
        frames.insert(&link("map", "odom", Some(3.0), 4.0, 0.0));
        assert_eq!(origin_in(&frames, "map", 3.0), Ok([4.0, 0.0]));
    }
}
