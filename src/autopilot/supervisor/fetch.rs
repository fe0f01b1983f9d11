//! Reads the autopilot's parameters by name, which takes a second where the whole list takes a
//! minute of a radio's time.
//!
//! A name that the firmware lacks gets no answer, just as a request that is lost. So each is asked
//! for several times, and after that now and then, which also finds a value that has been changed.

use std::collections::HashMap;

use super::habits::Firmware;
use super::messages::Request;
use super::timer::Timer;

/// Where a fifth is lost each way, all of these fail for one name in 30,000.
const ATTEMPTS: u32 = 10;
/// Seconds before a name is asked for again.
const RETRY_PERIOD: f64 = 0.3;
/// Seconds between two requests: at first, and once all have been answered or given up.
const FIRST_PERIOD: f64 = 0.025;
const REFRESH_PERIOD: f64 = 0.5;

pub(super) struct Fetch {
    firmware: Firmware,
    /// In the firmware's own units.
    values: HashMap<String, f64>,
    /// For each parameter, how often and when it has been asked for.
    asked: Vec<(u32, Timer)>,
    sent: Timer,
}

impl Fetch {
    pub fn new(firmware: Firmware) -> Self {
        let asked = vec![Default::default(); firmware.parameter_names().len()];
        Self { firmware, values: HashMap::new(), asked, sent: Timer::default() }
    }

    /// Returns whether that changed anything.
    pub fn take(&mut self, name: &str, value: f32, is_whole: bool) -> bool {
        let value = match self.firmware {
            Firmware::Px4 if is_whole => f64::from(value.to_bits().cast_signed()),
            // By way of its shortest decimal, so that 0.1 stays 0.1 and in its range.
            _ => value.to_string().parse().unwrap_or(f64::NAN),
        };
        let is_wanted = self.firmware.parameter_names().iter().any(|names| names.contains(&name));
        is_wanted
            && self.values.insert(name.into(), value).map(f64::to_bits) != Some(value.to_bits())
    }

    fn is_open(&self, index: usize) -> bool {
        let names = self.firmware.parameter_names()[index];
        self.asked[index].0 <= ATTEMPTS && !names.iter().any(|&name| self.values.contains_key(name))
    }

    /// `None` until each parameter has been answered or given up.
    pub fn values(&self) -> Option<&HashMap<String, f64>> {
        (!(0..self.asked.len()).any(|index| self.is_open(index))).then_some(&self.values)
    }

    pub fn step(&mut self, now: f64, requests: &mut Vec<Request>) {
        let is_complete = self.values().is_some();
        let age = |index: &usize| self.asked[*index].1.age(now);
        let due = (0..self.asked.len())
            .filter(|index| is_complete || self.is_open(*index) && age(index) >= RETRY_PERIOD)
            .max_by(|a, b| age(a).total_cmp(&age(b)));
        let Some(index) = due else { return };
        if self.sent.every(if is_complete { REFRESH_PERIOD } else { FIRST_PERIOD }, now) {
            self.asked[index] = (self.asked[index].0.saturating_add(1), Timer::started(now));
            let names = self.firmware.parameter_names()[index];
            match names.iter().find(|&&name| self.values.contains_key(name)) {
                Some(name) => requests.push(Request::Parameter(name)),
                None => requests.extend(names.iter().map(|name| Request::Parameter(name))),
            }
        }
    }
}
