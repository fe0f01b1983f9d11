//! A simulated clock that waits for every party, so that a busy machine only slows it.
//!
//! Each party answers each tick on `lockstep` when it has done all that the tick asks of it. Whoever
//! owns the clock sends the next tick only then, and repeats a tick until it is answered.

use r2r::QosProfile;
use r2r::std_msgs::msg::Header;

use super::clock::Clock;
use super::endpoints::{Endpoints, LoggedPublisher};
use crate::ros::convert::header;

pub(in crate::ros) const TOPIC: &str = "lockstep";

pub(in crate::ros) struct Lockstep {
    publisher: LoggedPublisher<Header>,
    name: String,
    /// How many ticks had come when the last was answered.
    answered: u64,
}

impl Lockstep {
    /// `None` unless the clock is in lock-step. DDS announces endpoints in order, so this should be the
    /// node's last: an answer then shows that the others are known too.
    pub fn new(endpoints: &mut Endpoints, clock: &Clock) -> r2r::Result<Option<Self>> {
        if !clock.is_in_lockstep() {
            return Ok(None);
        }
        let (publisher, name) = (
            endpoints.publisher(TOPIC, QosProfile::default())?,
            endpoints.node.fully_qualified_name()?,
        );
        Ok(Some(Self { publisher, name, answered: 0 }))
    }

    /// Says that all is done for the tick of this time.
    pub fn answer(&mut self, now: Option<i64>, clock: &Clock) {
        if let (Some(now), ticks) = (now, clock.ticks())
            && clock.now() == Some(now)
            && std::mem::replace(&mut self.answered, ticks) != ticks
        {
            self.publisher.send(&header(now, &self.name));
        }
    }
}
