//! The list of formats, and how each is told by its content.

use std::path::Path;

use super::foreign::{self, Wanted};
use super::found::{Found, OverGround, Provenance};
use super::hints::{Flag, Hints};
use super::limits::{KNOWN, tree};
use super::logs::{dataflash, tlog, ulog};
use super::source::Source;
use super::tracks::{gpx, kml, kmz, wpml};
use super::{archive, bag, dump, mission, table};
use crate::autopilot::setup::MissionGround;
use crate::model::flight::Flight;
use crate::model::home::Home;
use crate::model::read_error::{ReadError, fail};
use crate::model::warnings::Warnings;

type Outcome = Result<Found, ReadError>;

/// How to tell a format, and how to read it.
enum Reader {
    /// Told by its first bytes, and read as a stream.
    Stream(fn(&[u8]) -> bool, fn(Source, &Hints, &mut Warnings) -> Outcome),
    /// Loaded whole, as text.
    Text(fn(&str) -> bool, fn(&str, &Hints, &mut Warnings) -> Outcome),
}
use Reader::{Stream, Text};

/// Each format's name and reader. The first that recognises a file reads it.
const FORMATS: [(&str, Reader); 13] = [
    ("a PX4 log", Stream(ulog::is_one, ulog::read)),
    (BAG, Stream(bag::is_one, bag::read)),
    ("a KMZ file", Stream(archive::is_zip, kmz::read)),
    ("an ArduPilot log", Stream(dataflash::is_binary, dataflash::read_binary)),
    ("a telemetry log", Stream(tlog::is_one, tlog::read)),
    ("a GPX track", Stream(gpx::is_one, gpx::read)),
    ("a DJI mission", Stream(wpml::is_one, wpml::read)),
    ("a KML track", Stream(kml::is_one, kml::read)),
    ("an ArduPilot log", Stream(dataflash::is_text, dataflash::read_text)),
    ("a waypoint file", Text(is_waypoint_file, read_waypoint_file)),
    ("a QGroundControl plan", Text(is_plan_file, read_plan_file)),
    ("YAML", Text(is_yaml, |text, hints, warnings| dump::read(tree(text)?, hints, warnings))),
    ("a table", Text(|_| true, table::read)),
];
const BAG: &str = "a bag";

/// What was found, and the name of its format.
pub(super) type Detected = (Found, &'static str);

pub(super) fn read(
    mut source: Source,
    hints: &Hints,
    warnings: &mut Warnings,
) -> Result<Detected, ReadError> {
    let head = source.head()?.to_vec();
    read_known(source, &head, hints, warnings)
        .map_err(|error| foreign::explain(error, &head, Wanted::Flight))
}

fn read_known(
    source: Source,
    head: &[u8],
    hints: &Hints,
    warnings: &mut Warnings,
) -> Result<Detected, ReadError> {
    if archive::is_compressed(head) {
        return archive::unpack(source, warnings, |source, warnings| read(source, hints, warnings));
    }
    for (name, reader) in FORMATS {
        if let Stream(is_one, read) = reader
            && is_one(head)
        {
            return Ok((read(source, hints, warnings)?, name));
        }
    }
    let text = source.into_text()?;
    for (name, reader) in FORMATS {
        if let Text(is_one, read) = reader
            && is_one(&text)
        {
            return Ok((read(&text, hints, warnings)?, name));
        }
    }
    fail!("no flight was found in it; give {KNOWN}")
}

/// The only format that comes as a folder is a bag.
pub(super) fn read_folder(
    folder: &Path,
    hints: &Hints,
    warnings: &mut Warnings,
) -> Result<Detected, ReadError> {
    Ok((bag::read_folder(folder, hints, warnings)?, BAG))
}

/// The first lines that are not blank.
fn opening(text: &str) -> impl Iterator<Item = &str> {
    text.lines().map(str::trim).filter(|line| !line.is_empty()).take(100)
}

fn first_line(text: &str) -> &str {
    opening(text).find(|line| !line.starts_with(['#', '/'])).unwrap_or_default()
}

fn is_waypoint_file(text: &str) -> bool {
    opening(text).any(mission::is_waypoint_header)
}

fn is_plan_file(text: &str) -> bool {
    first_line(text).starts_with('{') && !dump::is_flow_message(text)
}

fn is_yaml(text: &str) -> bool {
    let first = first_line(text);
    first.starts_with('{')
        || opening(text).any(dump::is_known_key)
        || first.ends_with(':') && opening(text).any(|line| line.starts_with("- "))
}

fn read_waypoint_file(text: &str, hints: &Hints, warnings: &mut Warnings) -> Outcome {
    mission::read_waypoints(text, hints, warnings).map(|flown| mavlink_mission(flown, text, hints))
}

fn read_plan_file(text: &str, hints: &Hints, warnings: &mut Warnings) -> Outcome {
    mission::read_plan(tree(text)?, hints, warnings)
        .map(|flown| mavlink_mission(flown, text, hints))
}

fn mavlink_mission((flight, home): (Flight, Option<Home>), text: &str, hints: &Hints) -> Found {
    let took = vec![Flag::Firmware, Flag::HomeAltitude, Flag::RelativeAltitudes];
    let awaits = matches!(hints.ground, MissionGround::Awaited);
    let over_ground = awaits.then(|| OverGround::Mission(text.into(), hints.clone().into()));
    Found { took, over_ground, ..Found::new(flight, home, Provenance::Mission) }
}
