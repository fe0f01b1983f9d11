//! Asks for the messages that are needed, whenever they come too seldom.
//!
//! That one rule covers a lost request, a reboot, and a ground station that sets its own rates. A
//! stream that another program has made faster is left as it is.

use super::habits::Firmware;
use super::messages::{Report, Request, Stream};
use super::timer::Timer;

/// Messages a second. Together they are 1.8 kB/s, which is a third of a 57,600 baud radio.
const RATES: [(Stream, f64); 6] = [
    (Stream::Position, 20.0),
    (Stream::Heartbeat, HEARTBEAT_RATE),
    (Stream::Current, 10.0),
    (Stream::Phase, 5.0),
    (Stream::Goal, 5.0),
    (Stream::Home, 2.0),
];
const HEARTBEAT_RATE: f64 = 10.0;
/// The seconds over which the messages are counted.
const WINDOW: f64 = 1.0;
/// A lossy link delivers more than this share of a stream.
const ENOUGH: f64 = 0.55;

pub(super) struct Streams {
    counts: [u32; RATES.len()],
    window: Timer,
    polled: Timer,
}

impl Streams {
    pub fn new(now: f64) -> Self {
        Self { counts: Default::default(), window: Timer::started(now), polled: Timer::default() }
    }

    pub fn count(&mut self, report: &Report) {
        let stream = match report {
            Report::Position(_) => Stream::Position,
            Report::Heartbeat(_) => Stream::Heartbeat,
            Report::Current(_) => Stream::Current,
            Report::Phase(_) => Stream::Phase,
            Report::Goal(_) => Stream::Goal,
            Report::Home(_) => Stream::Home,
            _ => return,
        };
        if let Some(index) = RATES.iter().position(|&(listed, _)| listed == stream) {
            self.counts[index] = self.counts[index].saturating_add(1);
        }
    }

    /// Only the heartbeat tells the mode, and PX4 will not stream it faster than once a second. With
    /// a mode that old, a hold could undo what the pilot has just chosen. So each one is asked for.
    pub fn poll(&mut self, firmware: Firmware, now: f64, requests: &mut Vec<Request>) {
        if firmware == Firmware::Px4 && self.polled.every(HEARTBEAT_RATE.recip(), now) {
            requests.push(Request::HeartbeatNow);
        }
    }

    pub fn step(&mut self, firmware: Firmware, now: f64, requests: &mut Vec<Request>) {
        if !self.window.every(WINDOW, now) {
            return;
        }
        for ((stream, rate), count) in RATES.into_iter().zip(std::mem::take(&mut self.counts)) {
            // PX4 sends its current item unasked and its heartbeat when polled, and has no stream for either.
            let can_ask =
                firmware != Firmware::Px4 || !matches!(stream, Stream::Current | Stream::Heartbeat);
            if can_ask && f64::from(count) < ENOUGH * rate * WINDOW {
                requests.push(Request::Stream { stream, rate });
            }
        }
    }
}
