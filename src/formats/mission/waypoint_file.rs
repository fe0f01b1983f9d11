//! The `QGC WPL 110` waypoint files of Mission Planner, MAVProxy and MAVROS.

use super::commands::{Airframe, Item, Mission};
use crate::formats::reading::{Hints, ReadError, fail};
use crate::text::quoted;

/// Sixteen times what MAVLink can number.
const MAX_ITEMS: usize = 1 << 20;

pub(in crate::formats) fn is_header(line: &str) -> bool {
    let line = line.trim_start_matches(['"', ' ', '\t']);
    line.get(..7).is_some_and(|start| start.eq_ignore_ascii_case("QGC WPL"))
}

pub(super) fn parse(text: &str, hints: &Hints) -> Result<Mission, ReadError> {
    let mut items = Vec::new();
    for (index, line) in text.lines().enumerate().skip_while(|(_, line)| !is_header(line)).skip(1) {
        let line = line.split('#').next().unwrap_or_default().trim();
        if items.len() == MAX_ITEMS {
            fail!("line {}: a mission is limited to {MAX_ITEMS} items; split it", index + 1);
        }
        if !line.trim_matches([',', ';', '"', '\t', ' ']).is_empty() {
            items.push(item(format!("line {}", index + 1), line)?);
        }
    }
    let home = starts_with_home(&items, hints).then(|| items.remove(0));
    let home = home.filter(|home| home.location().is_some());
    Ok(Mission {
        items,
        home: home.as_ref().and_then(Item::location),
        home_altitude: home.map(|home| home.params[6]).filter(|altitude| !altitude.is_nan()),
        autopilot: None,
        airframe: Airframe::Multicopter { hover_speed: None },
        rally_points: Vec::new(),
    })
}

/// Home is a waypoint above sea level in the first row. Anything else there is flown.
///
/// Where the rows are not numbered from 0, such a waypoint could also be the first of a mission
/// that is all above sea level. It is taken as that unless the mission is for ArduPilot, which
/// always keeps home there, and no flag gives another ground.
fn starts_with_home(items: &[Item], hints: &Hints) -> bool {
    let above_sea = |item: &Item| matches!(item.frame, 0 | 5);
    let [first, rest @ ..] = items else { return false };
    let all_above_sea = rest.iter().filter(|item| item.action().has_position()).all(above_sea);
    let has_ground = hints.home_altitude.is_some() || hints.relative_altitudes;
    let could_be_flown = first.id != Some(0) && all_above_sea;
    let asked_for_ardupilot = hints.firmware.autopilot == Some(super::Autopilot::Ardupilot);
    matches!(first.command, 0 | 16)
        && above_sea(first)
        && (!could_be_flown || (asked_for_ardupilot && !has_ground))
}

/// A row: index, current, frame, command, four parameters, latitude, longitude, altitude, continue.
fn item(place: String, line: &str) -> Result<Item, ReadError> {
    // Where anything else parts the fields, a comma is a decimal mark.
    let commas = line.matches(',').count() >= 10 && !line.contains(['\t', ';']);
    let parts = |c: char| c.is_whitespace() || c == ';' || c == '"' || (commas && c == ',');
    let mut numbers = Vec::new();
    for field in line.split(parts).filter(|field| !field.is_empty()) {
        match field.replace(',', ".").replace('−', "-").parse::<f64>() {
            Ok(number) if !number.is_infinite() => numbers.push(number),
            _ => fail!("{place}: {} is not a number; correct it", quoted(field)),
        }
    }
    let [id, _, frame, command, a, b, c, d, lat, lon, altitude, _] = numbers[..] else {
        fail!("{place}: the row has {} fields; give all 12", numbers.len());
    };
    if let Some(bad) = [id, frame, command].iter().find(|n| n.fract() != 0.0 || **n < 0.0) {
        fail!("{place}: {bad:?} stands for an index, a frame or a command; give a whole number");
    }
    let params = [a, b, c, d, lat, lon, altitude];
    Ok(Item { place, id: Some(id as u32), command: command as u32, frame: frame as u32, params })
}
