//! The robot's state on the ground, from the odometry of any frame that is fixed to it.
//!
//! Odometry gives the pose of its child frame, which may be a sensor's that is mounted askew, in a
//! frame that may be tilted. So it is carried to the base and into the working frame as a rigid body,
//! and only then laid on the ground.

use nalgebra::{Isometry3, Vector3};

use super::fix::{Fix, Placed};
use super::frames::Frames;
use super::robot::RobotState;
use super::time::seconds_between;
use crate::text::quoted;

/// A rigid body. Its velocities are along its own axes, as in nav_msgs/Odometry.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Body {
    pub pose: Isometry3<f64>,
    pub linear: Vector3<f64>,
    pub angular: Vector3<f64>,
}

impl Body {
    /// The motion of a frame that is fixed to this one at `mount`.
    fn carried_to(&self, mount: &Isometry3<f64>) -> Self {
        let linear = self.linear + self.angular.cross(&mount.translation.vector);
        let [linear, angular] = [linear, self.angular].map(|v| mount.inverse_transform_vector(&v));
        Self { pose: self.pose * mount, linear, angular }
    }

    /// As it is seen from above.
    pub fn on_the_ground(&self) -> RobotState {
        let forward = self.pose * Vector3::x();
        RobotState {
            position: self.pose.translation.vector.xy().into(),
            heading: forward.y.atan2(forward.x),
            velocity: (self.pose * self.linear).xy(),
            turn_rate: (self.pose * self.angular).z,
        }
    }
}

impl From<RobotState> for Body {
    fn from(robot: RobotState) -> Self {
        let pose = Isometry3::new(robot.position.coords.push(0.0), Vector3::z() * robot.heading);
        let linear = pose.inverse_transform_vector(&robot.velocity.push(0.0));
        Self { pose, linear, angular: Vector3::z() * robot.turn_rate }
    }
}

impl Placed for Body {
    const NAMES: [&str; 2] = ["odometry", "odom_timeout"];
    const FAULT: &str = "a number that is not finite, or no orientation";

    fn transformed(&self, transform: &Isometry3<f64>) -> Self {
        Self { pose: transform * self.pose, ..*self }
    }
}

/// One message of odometry.
#[derive(Clone, Debug)]
pub(crate) struct RobotFix {
    pub fix: Fix<Body>,
    /// The frame whose pose it gives. One that no transform ties to the base is taken for the base.
    pub child: String,
}

impl RobotFix {
    /// The base's state at the stamp, in `frame`; or why this fix is of no use at `now`.
    pub fn at_stamp(
        &self,
        now: i64,
        frame: &str,
        frames: &Frames,
        timeout: f64,
    ) -> Result<RobotState, String> {
        let body = self.fix.at_stamp(now, frame, frames, timeout)?;
        if !frames.ties(&frames.base, &self.child) {
            return Ok(body.on_the_ground());
        }
        let mount = (frames.between(&frames.base, &self.child, self.fix.stamp))
            .map_err(|why| format!("odometry is of frame {}, and {why}", quoted(&self.child)))?;
        Ok(body.carried_to(&mount).on_the_ground())
    }

    /// The same at `now`.
    pub fn state(
        &self,
        now: i64,
        frame: &str,
        frames: &Frames,
        timeout: f64,
    ) -> Result<RobotState, String> {
        Ok(self.at_stamp(now, frame, frames, timeout)?.after(seconds_between(self.fix.stamp, now)))
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{Point2, Vector2};

    use super::*;
    use crate::control::frames::FrameLink;

    #[test]
    fn a_sensor_on_any_mount_in_a_tilted_frame_gives_the_base() {
        let turning = RobotState {
            position: Point2::new(20.0, -3.0),
            heading: 0.6,
            velocity: Vector2::new(0.6_f64.cos(), 0.6_f64.sin()),
            turn_rate: 0.5,
        };
        let mount = Isometry3::new(Vector3::new(-0.4, 0.2, 0.7), Vector3::new(2.0, -1.0, 1.5));
        let odom = Isometry3::new(Vector3::new(1.0, 2.0, 0.5), Vector3::new(0.1, 0.44, 1.0));
        let mut frames = Frames::default();
        for (parent, child, pose) in [("base_link", "lidar", mount), ("map", "odom", odom)] {
            frames.insert(&FrameLink {
                parent: parent.into(),
                child: child.into(),
                stamp: None,
                pose,
            });
        }
        // The sensor's velocity is found from two poses, and not as the code finds it.
        let sensor = |t: f64| odom.inverse() * Body::from(turning.after(t)).pose * mount;
        let step = sensor(0.0).inverse() * sensor(1e-6);
        let (linear, angular) = (step.translation.vector * 1e6, step.rotation.scaled_axis() * 1e6);
        let state = Some(Body { pose: sensor(0.0), linear, angular });
        let fix =
            RobotFix { fix: Fix { frame: "odom".into(), stamp: 1, state }, child: "lidar".into() };
        let found = fix.state(1, "map", &frames, 1.0).unwrap();
        let errors = [
            (found.position - turning.position).norm(),
            (found.velocity - turning.velocity).norm(),
            found.heading - turning.heading,
            found.turn_rate - turning.turn_rate,
        ];
        assert!(errors.iter().all(|error| error.abs() < 1e-5), "{errors:?}");
    }
}
