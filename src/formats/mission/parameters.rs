//! A drone's parameters, as Mission Planner, MAVProxy and QGroundControl save them.
//!
//! ```text
//! WPNAV_SPEED,500              Mission Planner
//! WPNAV_SPEED      500.000000  MAVProxy
//! 1 1 MPC_XY_CRUISE 5.0 9      QGroundControl: vehicle, component, name, value, type
//! ```

use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::path::Path;

use super::Autopilot;
use crate::formats::source::read_text;
use crate::model::read_error::{ReadError, fail};
use crate::text::quoted;

/// A hundred times the whole list of either autopilot.
const MAX_LINES: usize = 200_000;

/// What a parameter may be, in metres and seconds. These are wider than any firmware's own ranges,
/// and catch a value in the wrong unit.
pub(super) const SPEED: RangeInclusive<f64> = 0.1..=50.0;
pub(super) const SPEED_OR_ZERO: RangeInclusive<f64> = 0.0..=50.0;
pub(super) const ACCEL: RangeInclusive<f64> = 0.1..=100.0;
pub(super) const HEIGHT: RangeInclusive<f64> = 0.0..=10_000.0;
pub(super) const ANY: RangeInclusive<f64> = -1e9..=1e9;

/// The beginnings of names that only one of the two autopilots has.
const PX4_NAMES: [&str; 7] =
    ["MPC_", "NAV_ACC_RAD", "RTL_RETURN_ALT", "RTL_DESCEND_", "RTL_LAND_", "RTL_TYPE", "COM_"];
const ARDUPILOT_NAMES: [&str; 10] = [
    "WPNAV_",
    "WP_",
    "LAND_",
    "RTL_ALT",
    "RTL_SPEED",
    "RTL_LOIT_",
    "RTL_CLIMB_",
    "RTL_CONE_SLOPE",
    "RALLY_",
    "MIS_OPTIONS",
];
/// Names that only ArduPilot's other vehicles have. They share names with the copter, but not
/// units.
const OTHER_VEHICLES: [(&str, &str); 2] =
    [("TECS_CLMB_MAX", "plane"), ("CRUISE_THROTTLE", "rover")];

#[derive(Clone)]
pub(super) struct Parameters {
    pub autopilot: Autopilot,
    /// The flag and the file, for messages.
    source: String,
    /// Each name's lines and values. A value is parsed only if it is needed.
    entries: HashMap<String, Vec<(usize, String)>>,
}

impl Parameters {
    /// No file: every parameter has its default.
    pub fn none(autopilot: Autopilot) -> Self {
        Self { autopilot, source: String::new(), entries: HashMap::new() }
    }

    /// Reads a file, which must be for the autopilot that was `asked` for, if one was.
    pub fn read(path: &Path, asked: Option<Autopilot>) -> Result<Self, ReadError> {
        let source = format!("--uav-params {}", path.display());
        let parsed = read_text(path).and_then(|text| Self::parse(&text, asked));
        let parameters = parsed.map_err(|error| error.within(&source))?;
        Ok(Self { source, ..parameters })
    }

    fn parse(text: &str, asked: Option<Autopilot>) -> Result<Self, ReadError> {
        let mut entries: HashMap<String, Vec<_>> = HashMap::new();
        for (index, line) in text.lines().enumerate() {
            if index == MAX_LINES {
                fail!(too_large: "a parameter file is limited to {MAX_LINES} lines; save it again");
            }
            if let Some((name, value)) = entry(line) {
                entries.entry(name).or_default().push((index + 1, value));
            }
        }
        let has = |starts: &[&str]| {
            entries.keys().any(|name| starts.iter().any(|start| name.starts_with(start)))
        };
        if let Some((name, vehicle)) = OTHER_VEHICLES.iter().find(|(name, _)| has(&[name])) {
            fail!(
                "it has {name}, so it is for a {vehicle}; give a multicopter's, or --autopilot none"
            );
        }
        let autopilot = match (has(&PX4_NAMES), has(&ARDUPILOT_NAMES), asked) {
            (false, false, _) => fail!(
                "it has no parameter that times a mission, such as WPNAV_SPEED, WP_SPD or \
                 MPC_XY_CRUISE; save the drone's from Mission Planner or QGroundControl"
            ),
            (true, false, _) => Autopilot::Px4,
            (false, true, _) => Autopilot::Ardupilot,
            (true, true, Some(asked)) => asked,
            (true, true, None) => {
                fail!(needs "autopilot": "it has names of both ArduPilot and PX4; say which with --autopilot")
            }
        };
        match asked {
            Some(Autopilot::None) => {
                fail!("--autopilot none has no parameters; leave out one of the two")
            }
            Some(asked) if asked != autopilot => {
                fail!("it is for {autopilot}, and --autopilot names {asked}; leave out --autopilot")
            }
            _ => Ok(Self { entries, ..Self::none(autopilot) }),
        }
    }

    pub fn values(&self) -> Values<'_> {
        Values { parameters: self, missing: Vec::new() }
    }
}

/// A line's name, which is its first word, and the value that follows it.
fn entry(line: &str) -> Option<(String, String)> {
    let line = line.split(['#', '/']).next()?;
    // Where anything else parts the name from the value, a comma is a decimal mark. Where commas
    // do, `WP_SPD,6,5` is in doubt, so its value is kept whole, and refused.
    let is_separator = |c: char| c.is_whitespace() || ";=:|\"'".contains(c);
    let fields = line.split(is_separator).map(|field| field.trim_matches(','));
    let is_filler = |field: &&str| ["", "param", "set", "set-default"].contains(field);
    let mut fields = fields.filter(|field| !is_filler(field));
    let (field, start) =
        fields.find_map(|field| Some((field, field.find(|c: char| c.is_ascii_alphabetic())?)))?;
    let (name, value) = match field[start..].split_once(',') {
        Some((name, value)) => (name, value.to_owned()),
        None => (&field[start..], fields.next()?.replace(',', ".")),
    };
    Some((name.to_ascii_uppercase(), value))
}

/// Looks parameters up, and remembers which of the vital ones the file lacks.
pub(super) struct Values<'a> {
    parameters: &'a Parameters,
    missing: Vec<String>,
}

impl Values<'_> {
    /// The value under the first of `names` that the file has. Each name comes with the factor that
    /// turns its unit into metres and seconds.
    pub fn get(
        &self,
        names: &[(&str, f64)],
        default: f64,
        range: RangeInclusive<f64>,
    ) -> Result<f64, ReadError> {
        let Parameters { source, entries, .. } = self.parameters;
        let found = names.iter().find_map(|&(name, unit)| Some((name, unit, entries.get(name)?)));
        let Some((name, unit, lines)) = found else { return Ok(default) };
        let mut value = None;
        for (line, text) in lines {
            let number = text.replace('−', "-").parse::<f64>().map(|number| number / unit.recip());
            let Some(number) = number.ok().filter(|number| range.contains(number)) else {
                fail!(
                    "{source}, line {line}: {name} is {}; give a number from {} to {}{}",
                    quoted(text),
                    range.start() * unit.recip(),
                    range.end() * unit.recip(),
                    if unit == 1.0 { "" } else { ", in centimetres" }
                );
            };
            if value.replace(number).is_some_and(|before| before != number) {
                fail!("{source}, line {line}: {name} has another value above; keep one of them");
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
