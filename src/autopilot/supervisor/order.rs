//! Puts the autopilot's packets back in the order and at the times at which it sent them.

use std::collections::{HashMap, VecDeque};
use std::mem::{Discriminant, discriminant};

use super::messages::{Packet, Report};
use super::timer::Timer;

/// A packet whose number is up to this far behind the newest is late. Any other is ahead.
const LATE_PACKETS: u8 = 64;
/// No packet is overtaken by more than this many seconds.
pub(super) const LATE_TIME: f64 = 1.5;
/// The quickest packet of this many seconds sets the offset between the two clocks.
const OFFSET_WINDOW: f64 = 3.0;

/// Most messages have no time, and an old heartbeat would look like the pilot's change of mode. But
/// each packet has a number, modulo 256, which this counts on.
#[derive(Default)]
pub(super) struct Order {
    newest: i64,
    heard: Timer,
    newest_of_kind: HashMap<Discriminant<Report>, i64>,
}

impl Order {
    /// Whether it is newer than every other of its kind.
    pub fn is_news(&mut self, packet: &Packet, now: f64) -> bool {
        if self.heard.age(now) > LATE_TIME {
            *self = Self { newest: packet.sequence.into(), ..Self::default() };
        }
        self.heard = Timer::started(now);
        let behind = (self.newest as u8).wrapping_sub(packet.sequence);
        let number = self.newest - i64::from(behind) + if behind > LATE_PACKETS { 256 } else { 0 };
        self.newest = self.newest.max(number);
        let last = self.newest_of_kind.entry(discriminant(&packet.report)).or_insert(i64::MIN);
        let is_news = number > *last;
        *last = number.max(*last);
        is_news
    }
}

/// Brings the autopilot's times to the node's clock. The link's least delay cannot be seen, and
/// stays in them; the rest of each packet's delay is taken out.
#[derive(Default)]
pub(super) struct BootClock {
    /// The autopilot's time of each recent packet, and how far ahead our clock was when it came.
    offsets: VecDeque<(f64, f64)>,
    last_stamp: Option<f64>,
}

impl BootClock {
    /// Whether this time is so far back that the autopilot must have started again.
    pub fn shows_reboot(&self, uptime: f64) -> bool {
        self.offsets.back().is_some_and(|&(newest, _)| uptime < newest - 2.0 * LATE_TIME)
    }

    /// `None` for a time that is no later than one before.
    pub fn stamp(&mut self, uptime: f64, now: f64) -> Option<f64> {
        if self.offsets.back().is_some_and(|&(newest, _)| uptime <= newest) {
            return None;
        }
        self.offsets.retain(|&(time, _)| time > uptime - OFFSET_WINDOW);
        self.offsets.push_back((uptime, now - uptime));
        let offset = self.offsets.iter().map(|&(_, offset)| offset).fold(f64::INFINITY, f64::min);
        // Stamps must rise even when the offset falls.
        let stamp =
            self.last_stamp.map_or(uptime + offset, |last| (uptime + offset).max(last + 1e-3));
        self.last_stamp = Some(stamp);
        Some(stamp)
    }
}
