//! A drone's parameters, as Mission Planner, MAVProxy and QGroundControl save them.
//!
//! ```text
//! WPNAV_SPEED,500              Mission Planner
//! WPNAV_SPEED      500.000000  MAVProxy
//! 1 1 MPC_XY_CRUISE 5.0 9      QGroundControl: vehicle, component, name, value, type
//! ```

use std::path::Path;

use crate::autopilot::kind::Autopilot;
use crate::autopilot::parameters::{Entries, Entry, Parameters};
use crate::formats::source::read_text;
use crate::model::read_error::{ReadError, fail};

/// A hundred times the whole list of either autopilot.
const MAX_LINES: usize = 200_000;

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

/// Reads a file, which must be for the autopilot that was `asked` for, if one was.
pub(super) fn read(path: &Path, asked: Option<Autopilot>) -> Result<Parameters, ReadError> {
    let source = format!("--uav-params {}", path.display());
    let parsed = read_text(path).and_then(|text| parse(&text, asked));
    let (autopilot, entries) = parsed.map_err(|error| error.within(&source))?;
    Ok(Parameters::new(autopilot, source, entries))
}

fn parse(text: &str, asked: Option<Autopilot>) -> Result<(Autopilot, Entries), ReadError> {
    let mut entries = Entries::new();
    for (index, line) in text.lines().enumerate() {
        if index == MAX_LINES {
            fail!(too_large: "a parameter file is limited to {MAX_LINES} lines; save it again");
        }
        if let Some((name, value)) = entry(line) {
            entries.entry(name).or_default().push(Entry { line: Some(index + 1), text: value });
        }
    }
    let has = |starts: &[&str]| {
        entries.keys().any(|name| starts.iter().any(|start| name.starts_with(start)))
    };
    if let Some((name, vehicle)) = OTHER_VEHICLES.iter().find(|(name, _)| has(&[name])) {
        fail!("it has {name}, so it is for a {vehicle}; give a multicopter's, or --autopilot none");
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
        _ => Ok((autopilot, entries)),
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
