//! The robot's odometry, and whether it can be trusted.

use nalgebra::{Point2, Quaternion, Rotation2, UnitQuaternion, Vector2};
use r2r::nav_msgs::msg::Odometry;

use super::convert::{nanoseconds, seconds_between};
use crate::formats::poses::frame_name;
use crate::model::limits::MAX_COORDINATE;
use crate::pursuit::robot::RobotState;
use crate::text::quoted;

pub(super) const TOPIC: &str = "ugv/odom";

pub(super) struct Fix {
    frame: String,
    stamp: i64,
    /// `None` if the message's numbers make no sense.
    state: Option<RobotState>,
}

impl Fix {
    /// A message with no stamp is taken to be of `now`.
    pub fn new(message: &Odometry, now: Option<i64>) -> Self {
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
        Self {
            frame: frame_name(&message.header.frame_id).into(),
            stamp: stamp.unwrap_or(0),
            state,
        }
    }

    /// The robot's state at `now`, or why this fix does not tell it.
    pub fn state(&self, now: i64, frame: &str, timeout: f64) -> Result<RobotState, String> {
        let age = seconds_between(self.stamp, now);
        if age > timeout {
            Err(format!("odometry is stale: over {timeout} s old (`odom_timeout`)"))
        } else if age < -timeout {
            Err("odometry is stamped in the future; check the clocks and `use_sim_time`".into())
        } else if self.frame != frame && frame.is_empty() {
            Err(format!(
                "odometry is in frame {}, and the plan names none; set the planner's `frame_id`",
                quoted(&self.frame)
            ))
        } else if self.frame != frame {
            Err(format!(
                "odometry is in frame {}, not {}; publish it in that frame",
                quoted(&self.frame),
                quoted(frame)
            ))
        } else {
            let state =
                self.state.ok_or("odometry has a number that is not finite, or no orientation")?;
            Ok(state.after(age))
        }
    }
}
