//! A drone's parameters by name, each checked when a pilot asks for it.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use super::kind::Autopilot;
use crate::model::read_error::{ReadError, fail};
use crate::text::quoted;

/// What a parameter may be, in metres and seconds. These are wider than any firmware's own ranges,
/// and catch a value in the wrong unit.
pub(super) const SPEED: RangeInclusive<f64> = 0.1..=50.0;
pub(super) const SPEED_OR_ZERO: RangeInclusive<f64> = 0.0..=50.0;
pub(super) const ACCEL: RangeInclusive<f64> = 0.1..=100.0;
pub(super) const HEIGHT: RangeInclusive<f64> = 0.0..=10_000.0;
pub(super) const ANY: RangeInclusive<f64> = -1e9..=1e9;

/// One statement of a parameter's value, which is parsed only if it is needed.
#[derive(Clone)]
pub(crate) struct Entry {
    /// Its line, if it comes from a file.
    pub line: Option<usize>,
    pub text: String,
}

/// Each name, in capitals, with every statement of its value.
pub(crate) type Entries = HashMap<String, Vec<Entry>>;

#[derive(Clone)]
pub(crate) struct Parameters {
    pub autopilot: Autopilot,
    /// Where they come from, for messages.
    source: String,
    entries: Entries,
}

impl Parameters {
    pub fn new(autopilot: Autopilot, source: String, entries: Entries) -> Self {
        Self { autopilot, source, entries }
    }

    /// Every parameter has its default.
    pub fn none(autopilot: Autopilot) -> Self {
        Self::new(autopilot, String::new(), Entries::new())
    }

    pub(super) fn values(&self) -> Values<'_> {
        Values { parameters: self, missing: Vec::new() }
    }
}

/// Looks parameters up, and remembers which of the vital ones are lacking.
pub(super) struct Values<'a> {
    parameters: &'a Parameters,
    missing: Vec<String>,
}

impl Values<'_> {
    /// The value under the first of `names` that is stated. Each name comes with the factor that
    /// turns its unit into metres and seconds.
    pub fn get(
        &self,
        names: &[(&str, f64)],
        default: f64,
        range: RangeInclusive<f64>,
    ) -> Result<f64, ReadError> {
        let Parameters { source, entries, .. } = self.parameters;
        let found = names.iter().find_map(|&(name, unit)| Some((name, unit, entries.get(name)?)));
        let Some((name, unit, stated)) = found else { return Ok(default) };
        let mut value = None;
        for Entry { line, text } in stated {
            let place = || match line {
                Some(line) => format!("{source}, line {line}"),
                None => source.clone(),
            };
            let number = text.replace('−', "-").parse::<f64>().map(|number| number / unit.recip());
            let Some(number) = number.ok().filter(|number| range.contains(number)) else {
                fail!(
                    "{}: {name} is {}; give a number from {} to {}{}",
                    place(),
                    quoted(text),
                    range.start() * unit.recip(),
                    range.end() * unit.recip(),
                    if unit == 1.0 { "" } else { ", in centimetres" }
                );
            };
            if value.replace(number).is_some_and(|before| before != number) {
                fail!("{}: {name} has another value above; keep one of them", place());
            }
        }
        Ok(value.unwrap_or(default))
    }

    /// As [`Self::get`], for a parameter whose absence is worth a warning.
    pub fn vital(
        &mut self,
        names: &[(&str, f64)],
        default: f64,
        range: RangeInclusive<f64>,
    ) -> Result<f64, ReadError> {
        if !names.iter().any(|(name, _)| self.parameters.entries.contains_key(*name)) {
            self.missing.push(names.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(" or "));
        }
        self.get(names, default, range)
    }

    /// A warning, if any vital parameter was left at its default.
    pub fn missing(&self) -> Option<String> {
        let (source, names) = (&self.parameters.source, self.missing.join(", "));
        (!names.is_empty())
            .then(|| format!("{source} lacks these, so their defaults hold: {names}"))
    }
}
