//! A report of where a vehicle is, and whether it can be trusted.

use nalgebra::{Isometry3, Point3};

use super::frames::Frames;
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

/// A state that can be given in another frame.
pub(crate) trait Placed: Copy {
    /// What messages call a fix of it, and the parameter for the age at which that is stale.
    const NAMES: [&str; 2];
    /// What is wrong with a message that gives none.
    const FAULT: &str;

    fn transformed(&self, transform: &Isometry3<f64>) -> Self;
}

impl Placed for Point3<f64> {
    const NAMES: [&str; 2] = ["the drone's pose", "uav_timeout"];
    const FAULT: &str = "a number that is not finite";

    fn transformed(&self, transform: &Isometry3<f64>) -> Self {
        transform * self
    }
}

impl<T: Placed> Fix<T> {
    /// The state at the stamp, in `frame`; or why this fix is of no use at `now`.
    pub fn at_stamp(
        &self,
        now: i64,
        frame: &str,
        frames: &Frames,
        timeout: f64,
    ) -> Result<T, String> {
        let ([what, parameter], age) = (T::NAMES, seconds_between(self.stamp, now));
        if age > timeout {
            return Err(format!("{what} is stale: over {timeout} s old (`{parameter}`)"));
        }
        if age < -timeout {
            return Err(format!(
                "{what} is stamped in the future; check the clocks and `use_sim_time`"
            ));
        }
        let state = self.state.ok_or_else(|| format!("{what} has {}", T::FAULT))?;
        if self.frame == frame {
            return Ok(state);
        }
        let transform = match frame {
            "" => Err("the plan names none; set the planner's `frame_id`".into()),
            _ => frames.between(&self.frame, frame, self.stamp),
        };
        transform
            .map(|transform| state.transformed(&transform))
            .map_err(|why| format!("{what} is in frame {}, and {why}", quoted(&self.frame)))
    }
}
