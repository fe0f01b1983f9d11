//! The link as packets in and requests out. A port that fails is opened again until it works.
//!
//! Several programs may send to one UDP port. Each gets a decoder of its own, so that one's noise
//! cannot cut another's frames, and a request goes only where its drone has been heard.

use std::collections::HashSet;
use std::time::Duration;

use futures::FutureExt;
use futures::future::LocalBoxFuture;
use mavlink::{SigningConfig, SigningData};
use tokio::time::{Instant, sleep, timeout, timeout_at};

use super::decode::Decoder;
use super::encode::Encoder;
use super::port::{Peer, Port};
use super::url::Url;
use crate::autopilot::supervisor::messages::{Address, Packet, Request};

/// The rest between two tries to open the port, and the longest that one may take.
const RETRY_PERIOD: Duration = Duration::from_millis(500);
const OPEN_TIMEOUT: Duration = Duration::from_secs(3);
/// A TCP connection that is silent for this long has died unannounced. A silent sender is forgotten.
const SILENCE: Duration = Duration::from_secs(10);
const MAX_SENDERS: usize = 16;
/// The largest datagram that there is.
const BUFFER_SIZE: usize = 1 << 16;

struct Sender {
    peer: Peer,
    decoder: Decoder,
    /// The systems whose packets it has brought, and when it last brought one.
    systems: HashSet<u8>,
    heard: Option<Instant>,
}

enum State {
    Opening(LocalBoxFuture<'static, std::io::Result<Port>>),
    /// With the time of its last bytes.
    Open(Port, Instant),
}

pub(super) struct Link {
    url: Url,
    state: State,
    /// Why the port is not open.
    pub fault: Option<String>,
    signing: Option<SigningData>,
    encoder: Encoder,
    senders: Vec<Sender>,
    buffer: Vec<u8>,
}

fn opening(url: Url, delay: Duration) -> State {
    let open = async move {
        sleep(delay).await;
        timeout(OPEN_TIMEOUT, Port::open(url)).await?
    };
    State::Opening(open.boxed_local())
}

impl Link {
    pub fn new(url: Url, own: Address, key: Option<[u8; 32]>) -> Self {
        let (link_id, sign_outgoing, allow_unsigned) = (own.component, true, false);
        let config = key.map(|key| SigningConfig::new(key, link_id, sign_outgoing, allow_unsigned));
        Self {
            state: opening(url.clone(), Duration::ZERO),
            url,
            fault: None,
            signing: config.map(SigningData::from_config),
            encoder: Encoder::new(own),
            senders: Vec::new(),
            buffer: vec![0; BUFFER_SIZE],
        }
    }

    /// Completes when anything happens to the port, perhaps with no packet. It may be cancelled.
    pub async fn receive(&mut self) -> Vec<Packet> {
        let error = match &mut self.state {
            State::Opening(open) => match open.await {
                Ok(port) => {
                    (self.state, self.fault) = (State::Open(port, Instant::now()), None);
                    return Vec::new();
                }
                Err(error) => error,
            },
            State::Open(port, last_bytes) => {
                let read = if matches!(port, Port::Tcp(_)) {
                    let read = timeout_at(*last_bytes + SILENCE, port.read(&mut self.buffer)).await;
                    read.unwrap_or_else(|elapsed| Err(elapsed.into()))
                } else {
                    port.read(&mut self.buffer).await
                };
                match read {
                    Ok((count, peer)) => {
                        *last_bytes = Instant::now();
                        return self.decode(count, peer);
                    }
                    Err(error) => error,
                }
            }
        };
        (self.state, self.fault) =
            (opening(self.url.clone(), RETRY_PERIOD), Some(error.to_string()));
        Vec::new()
    }

    fn decode(&mut self, count: usize, peer: Peer) -> Vec<Packet> {
        let index =
            self.senders.iter().position(|sender| sender.peer == peer).unwrap_or_else(|| {
                // Those that have brought no MAVLink, or none for longest, make room.
                self.senders.sort_by_key(|sender| std::cmp::Reverse(sender.heard));
                self.senders.truncate(MAX_SENDERS - 1);
                self.senders.push(Sender {
                    peer,
                    decoder: Decoder::new(),
                    systems: HashSet::new(),
                    heard: None,
                });
                self.senders.len() - 1
            });
        let sender = &mut self.senders[index];
        let packets = sender.decoder.feed(&self.buffer[..count], self.signing.as_ref());
        for packet in &packets {
            sender.systems.insert(packet.from.system);
            sender.heard = Some(Instant::now());
        }
        packets
    }

    pub fn send(&mut self, requests: &[Request], drone: Option<Address>) {
        let State::Open(port, _) = &self.state else { return };
        let present =
            || self.senders.iter().filter(|s| s.heard.is_some_and(|at| at.elapsed() < SILENCE));
        // These go in one piece, so that a mode and the speeds that must follow it arrive together.
        let mut for_drone = Vec::new();
        for request in requests.iter().filter(|request| !matches!(request, Request::Text(_))) {
            for_drone.extend(self.encoder.frame(request, drone, self.signing.as_ref()));
        }
        if !for_drone.is_empty() {
            let has_drone =
                |sender: &&Sender| drone.is_some_and(|at| sender.systems.contains(&at.system));
            port.write(&for_drone, present().filter(has_drone).filter_map(|sender| sender.peer));
        }
        for text in requests.iter().filter(|request| matches!(request, Request::Text(_))) {
            let frame = self.encoder.frame(text, drone, self.signing.as_ref());
            port.write(&frame, present().filter_map(|sender| sender.peer));
        }
    }
}
