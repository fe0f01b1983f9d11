//! A report of where a vehicle is, and whether it can be trusted.

use nalgebra::Point3;

use super::robot::RobotState;
use super::time::seconds_between;
use crate::text::quoted;

/// The age, in seconds, at which a fix is stale unless a parameter says otherwise.
pub(crate) const DEFAULT_TIMEOUT: f64 = 0.5;

#[derive(Clone, Debug)]
pub(crate) struct Fix<T> {
    pub frame: String,
    pub stamp: i64,
    /// `None` if the message's numbers make no sense.
    pub state: Option<T>,
}

impl<T: Copy> Fix<T> {
    /// The state and its age, or why it cannot be used in `frame`. Messages call the fix `what`, and
    /// its timeout `parameter`.
    fn checked(
        &self,
        now: i64,
        frame: &str,
        timeout: f64,
        [what, parameter]: [&str; 2],
    ) -> Result<(Option<T>, f64), String> {
        let age = seconds_between(self.stamp, now);
        if age > timeout {
            Err(format!("{what} is stale: over {timeout} s old (`{parameter}`)"))
        } else if age < -timeout {
            Err(format!("{what} is stamped in the future; check the clocks and `use_sim_time`"))
        } else if self.frame != frame && frame.is_empty() {
            Err(format!(
                "{what} is in frame {}, and the plan names none; set the planner's `frame_id`",
                quoted(&self.frame)
            ))
        } else if self.frame != frame {
            Err(format!(
                "{what} is in frame {}, not {}; publish it in that frame",
                quoted(&self.frame),
                quoted(frame)
            ))
        } else {
            Ok((self.state, age))
        }
    }
}

impl Fix<RobotState> {
    /// The robot's state at `now`, or why this fix does not tell it.
    pub fn state(&self, now: i64, frame: &str, timeout: f64) -> Result<RobotState, String> {
        let (state, age) = self.checked(now, frame, timeout, ["odometry", "odom_timeout"])?;
        Ok(state.ok_or("odometry has a number that is not finite, or no orientation")?.after(age))
    }
}

impl Fix<Point3<f64>> {
    /// The drone's position at the stamp, or why this fix is of no use at `now`.
    pub fn position(&self, now: i64, frame: &str, timeout: f64) -> Result<Point3<f64>, String> {
        let (position, _) =
            self.checked(now, frame, timeout, ["the drone's pose", "uav_timeout"])?;
        Ok(position.ok_or("the drone's pose has a number that is not finite")?)
    }
}
