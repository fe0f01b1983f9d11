//! The node's time in nanoseconds: the system's, or with `use_sim_time` that of `/clock`.

use std::time::{Duration, Instant, SystemTime};

use tokio::sync::watch;

use super::endpoints::Endpoints;
use crate::ros::convert::nanoseconds;

/// A simulated clock that has not advanced for this long is paused.
const PAUSE: Duration = Duration::from_millis(500);
/// The system's clock has been set back if it loses this many nanoseconds. Less is time-keeping.
const STEP_BACK: i64 = 1_000_000_000;

#[derive(Clone, Copy)]
struct Tick {
    now: i64,
    at: Instant,
    jumps_back: u64,
    count: u64,
}

#[derive(Clone)]
pub(in crate::ros) struct Clock {
    simulated: Option<watch::Receiver<Tick>>,
    lockstep: bool,
    /// What [`Self::jumped_back`] last saw: the count of jumps, or the system's time.
    seen: (u64, i64),
}

pub(in crate::ros) fn wall_time() -> i64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_nanos() as i64)
}

impl Clock {
    pub(super) fn new(
        endpoints: &mut Endpoints,
        simulated: bool,
        lockstep: bool,
    ) -> r2r::Result<Self> {
        let (sender, receiver) =
            watch::channel(Tick { now: 0, at: Instant::now(), jumps_back: 0, count: 0 });
        if simulated {
            endpoints.samples("/clock", move |message: r2r::rosgraph_msgs::msg::Clock| {
                let (now, last) = (nanoseconds(&message.clock), *sender.borrow());
                // In lock-step a tick is repeated if its answer was lost.
                if now != last.now || lockstep {
                    let jumps_back = last.jumps_back + u64::from(now < last.now);
                    sender.send_replace(Tick {
                        now,
                        at: Instant::now(),
                        jumps_back,
                        count: last.count + 1,
                    });
                }
            })?;
        }
        Ok(Self { simulated: simulated.then_some(receiver), lockstep, seen: (0, 0) })
    }

    /// `None` until a simulated clock has started.
    pub fn now(&self) -> Option<i64> {
        match &self.simulated {
            Some(ticks) => Some(ticks.borrow().now).filter(|&now| now > 0),
            None => Some(wall_time()),
        }
    }

    pub fn is_in_lockstep(&self) -> bool {
        self.lockstep
    }

    /// How many ticks of a simulated clock have come.
    pub fn ticks(&self) -> u64 {
        self.simulated.as_ref().map_or(0, |ticks| ticks.borrow().count)
    }

    /// A clock in lock-step is never paused, however long it waits.
    pub fn is_paused(&self) -> bool {
        !self.lockstep
            && self.simulated.as_ref().is_some_and(|ticks| ticks.borrow().at.elapsed() > PAUSE)
    }

    /// Whether the time has jumped back since this was last asked.
    pub fn jumped_back(&mut self) -> bool {
        let (jumps, time) = self.seen;
        self.seen = self
            .simulated
            .as_ref()
            .map_or((0, wall_time()), |ticks| (ticks.borrow().jumps_back, 0));
        self.seen.0 != jumps || self.seen.1 < time - STEP_BACK
    }

    /// Completes when a simulated clock changes, and never on the system's.
    pub async fn ticked(&mut self) {
        if let Some(ticks) = &mut self.simulated
            && ticks.changed().await.is_ok()
        {
            return;
        }
        std::future::pending().await
    }
}
