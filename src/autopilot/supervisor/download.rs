//! Reads the mission, again and again, by MAVLink's mission protocol.
//!
//! Neither ArduCopter 4.6 nor PX4 1.14 announces an edit that keeps the number of items, so reading
//! is the only way to notice one. Items are asked for one at a time and in order, as PX4 demands.

use super::messages::{MissionItem, Report, Request};
use super::timer::Timer;

/// Seconds before a request is repeated.
const RETRY_PERIOD: f64 = 0.3;
/// Seconds with no answer after which a reading starts again.
const STALL_TIME: f64 = 3.0;
/// The least rest between two readings, and the rest for each item, in seconds. That keeps them to
/// a tenth of a 57,600 baud radio.
const LEAST_REST: f64 = 1.0;
const REST_PER_ITEM: f64 = 0.1;
/// Where a reading keeps another station from the mission, the rest is this many times as long.
const COURTESY: f64 = 9.0;

struct Transfer {
    count: Option<u16>,
    items: Vec<MissionItem>,
    began: Timer,
    answered: Timer,
    asked: Timer,
}

#[derive(Default)]
pub(super) struct Download {
    reading: Option<Transfer>,
    /// Since the last reading, or the last sign of another station's transfer.
    rested: Timer,
    /// The seconds that the last reading took, and its number of items.
    last: (f64, usize),
}

impl Download {
    /// Starts a reading now, since the mission has probably changed.
    pub fn hurry(&mut self) {
        *self = Self::default();
    }

    /// Takes a message that was meant for another station, and keeps out of its way.
    pub fn overhear(&mut self, report: &Report, now: f64) {
        match report {
            Report::MissionAnswer { accepted: true } => self.hurry(),
            Report::MissionCount(_) | Report::MissionItem(_) => {
                (self.reading, self.rested) = (None, Timer::started(now));
            }
            _ => {}
        }
    }

    pub fn take(&mut self, report: &Report, now: f64) {
        let Some(reading) = &mut self.reading else { return };
        match *report {
            Report::MissionCount(count) if reading.count.is_none() => reading.count = Some(count),
            Report::MissionItem(item)
                if reading.count.is_some_and(|count| item.number < count)
                    && usize::from(item.number) == reading.items.len() =>
            {
                reading.items.push(item);
            }
            Report::MissionAnswer { accepted: false } => {
                *self = Self { rested: Timer::started(now), ..Self::default() };
                return;
            }
            _ => return,
        }
        (reading.answered, reading.asked) = (Timer::started(now), Timer::default());
    }

    /// Returns the items when a reading is complete. It `blocks_others` if the autopilot serves one
    /// station at a time, and there is another.
    pub fn step(
        &mut self,
        blocks_others: bool,
        now: f64,
        requests: &mut Vec<Request>,
    ) -> Option<Vec<MissionItem>> {
        let (duration, items) = self.last;
        let courtesy = if blocks_others { COURTESY * duration } else { 0.0 };
        if self.rested.age(now) < LEAST_REST.max(REST_PER_ITEM * items as f64).max(courtesy) {
            return None;
        }
        self.reading.take_if(|reading| reading.answered.age(now) > STALL_TIME);
        let reading = self.reading.get_or_insert_with(|| Transfer {
            count: None,
            items: Vec::new(),
            began: Timer::started(now),
            answered: Timer::started(now),
            asked: Timer::default(),
        });
        let next = reading.items.len() as u16;
        if reading.count == Some(next) {
            requests.push(Request::MissionDone);
            (self.last, self.rested) = ((reading.began.age(now), next.into()), Timer::started(now));
            return self.reading.take().map(|reading| reading.items);
        }
        if reading.asked.every(RETRY_PERIOD, now) {
            requests.push(match reading.count {
                Some(_) => Request::MissionItem(next),
                None => Request::MissionCount,
            });
        }
        None
    }
}
