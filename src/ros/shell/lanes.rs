//! A subscription that hears reliable, best-effort and latched publishers, and each message once.
//!
//! No one QoS does that: only a best-effort reader matches every publisher, only a reliable one is
//! sure of a large message, and only a transient-local one gets what was latched. So there are
//! three readers, the lanes, and a message may come down all of them, at different times.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use futures::StreamExt;
use r2r::QosProfile;

use super::Wiring;

const BEST_EFFORT: usize = 0;
/// How many messages a lane holds, and so the most by which it can trail another, unless it skips.
const DEPTH: usize = 10;
/// How long a message is remembered for its copies to be known.
const MEMORY: Duration = Duration::from_secs(2);

impl Wiring {
    /// Calls `handle` with each serialized message, in order, so that the last sent comes last.
    pub fn every_message(
        &mut self,
        topic: &str,
        type_name: &str,
        mut handle: impl FnMut(&[u8]) + Send + 'static,
    ) -> r2r::Result<()> {
        let qos = QosProfile::default().keep_last(DEPTH);
        let lanes = [qos.clone().best_effort(), qos.clone(), qos.transient_local()];
        let mut streams = Vec::new();
        for (lane, qos) in lanes.into_iter().enumerate() {
            streams.push(
                self.node.subscribe_raw(topic, type_name, qos)?.map(move |bytes| (lane, bytes)),
            );
        }
        let mut merger = Merger::default();
        self.on(futures::stream::select_all(streams), move |(lane, bytes)| {
            if let Some(bytes) = merger.admit(lane, bytes, Instant::now()) {
                handle(&bytes);
            }
        });
        Ok(())
    }
}

#[derive(Default)]
struct Merger {
    /// The messages passed on lately, and when.
    recent: VecDeque<(Arc<Vec<u8>>, Instant)>,
    /// For each lane, how many of those it has reached.
    reached: [usize; 3],
}

impl Merger {
    /// The message, unless it is a copy, or has been overtaken.
    fn admit(&mut self, lane: usize, bytes: Vec<u8>, now: Instant) -> Option<Arc<Vec<u8>>> {
        while self.recent.len() > 4 * DEPTH
            || self.recent.front().is_some_and(|(_, at)| now - *at > MEMORY)
        {
            self.recent.pop_front();
            self.reached = self.reached.map(|count| count.saturating_sub(1));
        }
        let reached = self.reached[lane];
        if let Some(offset) =
            self.recent.iter().skip(reached).position(|(known, _)| **known == bytes)
        {
            self.reached[lane] = reached + offset + 1;
            return None;
        }
        // A best-effort lane that trails may never deliver the newer message, so this one must not
        // displace it. A reliable lane will deliver it, and it is then passed on again.
        let trails = reached < self.recent.len();
        if lane == BEST_EFFORT
            && trails
            && self.recent.back().is_some_and(|(_, at)| now - *at < MEMORY / 4)
        {
            return None;
        }
        let bytes = Arc::new(bytes);
        self.recent.push_back((bytes.clone(), now));
        self.reached[lane] = self.recent.len();
        Some(bytes)
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// What is passed on when three lanes deliver 30 messages in a random interleaving.
    fn merged(seed: u64, loss: f64) -> Vec<u8> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let (mut merger, mut next, mut passed) = (Merger::default(), [0_u8; 3], Vec::new());
        let now = Instant::now();
        while next != [30; 3] {
            let lane = rng.random_range(0..3);
            if next[lane] < 30 {
                // A reliable lane may skip, but never the last message.
                let lost = rng.random_bool(loss) && (lane == BEST_EFFORT || next[lane] < 29);
                let admitted = (!lost).then(|| merger.admit(lane, vec![next[lane]], now)).flatten();
                passed.extend(admitted.map(|bytes| bytes[0]));
                next[lane] += 1;
            }
        }
        passed
    }

    #[test]
    fn each_message_is_passed_on_once_and_in_order() {
        (0..500).for_each(|seed| assert_eq!(merged(seed, 0.0), (0..30).collect::<Vec<u8>>()));
    }

    #[test]
    fn the_last_message_comes_last_whatever_is_lost() {
        (0..5000).for_each(|seed| assert_eq!(merged(seed, 0.3).last(), Some(&29), "{seed}"));
    }
}
