//! The simulation's own clock: it runs at `time_scale`, or in lock-step no faster than that.

use std::collections::HashSet;
use std::time::Duration;

use r2r::QosProfile;
use r2r::rosgraph_msgs::msg::Clock;
use r2r::std_msgs::msg::Header;
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};

use crate::control::time::later;
use crate::ros::convert::{nanoseconds, stamp};
use crate::ros::shell::{Endpoints, LoggedPublisher, lockstep};

/// A tick that has not been answered is sent again after this long.
const REPEAT: Duration = Duration::from_millis(50);

pub(super) struct OwnClock {
    pub now: i64,
    publisher: LoggedPublisher<Clock>,
    answers: UnboundedReceiver<Header>,
    /// How many parties must answer each tick, and those that have answered this one.
    parties: usize,
    answered: HashSet<String>,
}

impl OwnClock {
    pub fn new(endpoints: &mut Endpoints, parties: usize) -> r2r::Result<Self> {
        let (sender, answers) = unbounded_channel();
        if parties > 0 {
            endpoints.subscribe(lockstep::TOPIC, QosProfile::default(), move |answer| {
                drop(sender.send(answer))
            })?;
        }
        let publisher = endpoints.publisher("/clock", QosProfile::default())?;
        Ok(Self { now: later(0, 1.0), publisher, answers, parties, answered: HashSet::new() })
    }

    pub fn publish(&self) {
        self.publisher.send(&Clock { clock: stamp(self.now) });
    }

    /// Moves on by `tick` seconds once every party has answered, or leaves the time as it is if that
    /// takes long enough for the tick to be repeated.
    pub async fn advance(&mut self, tick: f64) {
        let all_answered = async {
            while self.answered.len() < self.parties
                && let Some(answer) = self.answers.recv().await
            {
                if nanoseconds(&answer.stamp) == self.now {
                    self.answered.insert(answer.frame_id);
                }
            }
        };
        if tokio::time::timeout(REPEAT, all_answered).await.is_ok() {
            self.now = later(self.now, tick);
            self.answered.clear();
        }
    }
}
