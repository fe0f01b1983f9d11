//! Subscriptions that hear every kind of publisher, each at the QoS that it offers.
//!
//! No one QoS does that: only a best-effort reader matches every publisher, only a reliable one is
//! sure of a large message, and only a transient-local one gets what was latched. And a reader that
//! asks for more than a publisher offers makes that publisher log an incompatible QoS. So, like
//! `ros2 topic echo`, we look at the offers first, and open a subscription, a DDS reader, for each kind.
//!
//! A reader stays open when its publishers have gone. r2r destroys a subscription only on its next
//! message, which it discards, and that message could be a plan.

use std::time::Instant;

use futures::stream::BoxStream;
use futures::{FutureExt, StreamExt};
use r2r::QosProfile;
use r2r::qos::{DurabilityPolicy, ReliabilityPolicy};

use super::copies::{Copies, DEPTH};

/// The parts of a publisher's QoS that a subscription must match to get all that it offers.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Offer {
    reliable: bool,
    latched: bool,
}

impl Offer {
    fn of(qos: &QosProfile) -> Self {
        Self {
            reliable: qos.reliability == ReliabilityPolicy::Reliable,
            latched: qos.durability == DurabilityPolicy::TransientLocal,
        }
    }

    fn request(self) -> QosProfile {
        let qos = QosProfile::default().keep_last(DEPTH);
        let qos = if self.reliable { qos.reliable() } else { qos.best_effort() };
        if self.latched { qos.transient_local() } else { qos.volatile() }
    }
}

type Handler = Box<dyn FnMut(&[u8]) + Send>;

pub(super) struct Topic {
    name: String,
    full_name: String,
    type_name: String,
    readers: Vec<(Offer, BoxStream<'static, Vec<u8>>)>,
    copies: Copies,
    /// When the offers were last looked at.
    looked_at: Instant,
    handle: Handler,
}

impl Topic {
    /// A topic with no reader yet. `full_name` is `name` as the node resolves it.
    pub fn new(name: &str, full_name: String, type_name: &str, handle: Handler) -> Self {
        Self {
            name: name.into(),
            full_name,
            type_name: type_name.into(),
            readers: Vec::new(),
            copies: Copies::default(),
            looked_at: Instant::now(),
            handle,
        }
    }

    /// Opens a reader for each new kind of offer. A failure is logged, and the next call tries again.
    pub fn match_offers(&mut self, node: &mut r2r::Node) {
        if let Err(error) = self.open_readers(node) {
            tracing::error!("cannot subscribe to {}: {error}", self.full_name);
        }
    }

    fn open_readers(&mut self, node: &mut r2r::Node) -> r2r::Result<()> {
        let now = Instant::now();
        for publisher in node.get_publishers_info_by_topic(&self.full_name, false)? {
            let offer = Offer::of(&publisher.qos_profile);
            let is_new = self.readers.iter().all(|(open, _)| *open != offer);
            if is_new && publisher.topic_type == self.type_name {
                tracing::debug!("subscribing to {} as {offer:?}", self.full_name);
                let messages = node.subscribe_raw(&self.name, &self.type_name, offer.request())?;
                self.readers.push((offer, messages.boxed()));
                // A latched publisher repeats what other readers may have heard since it appeared.
                self.copies.add_reader(if offer.latched { self.looked_at } else { now });
            }
        }
        self.looked_at = now;
        Ok(())
    }

    /// Hands on what has arrived.
    pub fn drain(&mut self) {
        for (reader, (_, messages)) in self.readers.iter_mut().enumerate() {
            while let Some(Some(bytes)) = messages.next().now_or_never() {
                if let Some(bytes) = self.copies.admit(reader, bytes, Instant::now()) {
                    (self.handle)(bytes);
                }
            }
        }
    }
}
