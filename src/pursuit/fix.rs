//! A report of where a vehicle is, and whether it can be trusted.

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

impl Fix<RobotState> {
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
