//! The `QGC WPL 110` waypoint files of Mission Planner, MAVProxy and MAVROS.

use std::ops::Range;

use super::edits::Edit;
use crate::autopilot::commands::{Action, Airframe, Item, Mission};
use crate::model::read_error::{ReadError, fail};
use crate::text::quoted;

/// Sixteen times what MAVLink can number.
const MAX_ITEMS: usize = 1 << 20;

pub(in crate::formats) fn is_header(line: &str) -> bool {
    let line = line.trim_start_matches(['"', ' ', '\t']);
    line.get(..7).is_some_and(|start| start.eq_ignore_ascii_case("QGC WPL"))
}

pub(in crate::formats) fn parse(text: &str) -> Result<Mission, ReadError> {
    let mut items = Vec::new();
    for (index, _, row) in lines(text).filter(|(.., row)| !row.is_empty()) {
        if items.len() == MAX_ITEMS {
            fail!(too_large: "line {}: a mission is limited to {MAX_ITEMS} items; split it", index + 1);
        }
        items.push(item(format!("line {}", index + 1), row)?);
    }
    let home = starts_with_home(&items).then(|| items.remove(0));
    let home = home.filter(|home| home.location().is_some());
    Ok(Mission {
        items,
        home: home.as_ref().and_then(Item::location),
        home_altitude: home
            .filter(is_above_sea)
            .map(|home| home.params[6])
            .filter(|altitude| !altitude.is_nan()),
        autopilot: None,
        airframe: Airframe::Multicopter { hover_speed: None },
        rally_points: Vec::new(),
    })
}

fn is_above_sea(item: &Item) -> bool {
    matches!(item.frame, 0 | 5)
}

/// A first row is home if it is a waypoint before the take-off. In a mission with no take-off, it
/// is home if it is above sea level, and either numbered 0 or unlike the waypoints after it.
fn starts_with_home(items: &[Item]) -> bool {
    let [first, rest @ ..] = items else { return false };
    let mut moves = rest.iter().filter(|item| item.action().has_position());
    let before_take_off = moves.clone().next().is_some_and(|item| item.action() == Action::TakeOff);
    let stands_apart = first.id == Some(0) || !moves.all(is_above_sea);
    matches!(first.command, 0 | 16) && (before_take_off || is_above_sea(first) && stands_apart)
}

/// Each line's index, the line with its end, and the row at its start, which is empty if it has
/// none.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str, &str)> {
    let mut past_header = false;
    text.split_inclusive('\n').enumerate().map(move |(index, line)| {
        let row = line.split('#').next().unwrap_or_default().trim_end();
        let blank = row.trim_start().trim_matches([',', ';', '"', '\t', ' ']).is_empty();
        let row = if past_header && !blank { row } else { "" };
        past_header = past_header || is_header(line);
        (index, line, row)
    })
}

/// Where each of a row's fields stands in it.
fn fields(row: &str) -> impl Iterator<Item = Range<usize>> {
    // Where anything else parts the fields, a comma is a decimal mark.
    let commas = row.matches(',').count() >= 10 && !row.trim_start().contains(['\t', ';']);
    let parts = move |c: char| c.is_whitespace() || c == ';' || c == '"' || (commas && c == ',');
    row.split(parts).filter(|field| !field.is_empty()).map(move |field| {
        let start = field.as_ptr().addr() - row.as_ptr().addr();
        start..start + field.len()
    })
}

/// A row: index, current, frame, command, four parameters, latitude, longitude, altitude, continue.
fn item(place: String, line: &str) -> Result<Item, ReadError> {
    let mut numbers = Vec::new();
    for field in fields(line).map(|span| &line[span]) {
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
    Ok(Item {
        place,
        id: Some(id as u32),
        command: command as u32,
        frame: frame as u32,
        params,
        is_nested: false,
    })
}

/// The file again, with one edit for each of the items that [`parse`] found in it. Comments, line
/// ends and every other field stay as they are.
pub(super) fn rewrite(text: &str, edits: &[Edit]) -> String {
    let rows = lines(text).filter(|(.., row)| !row.is_empty()).count();
    // A row more than there are items is home.
    let mut edits = (edits.len()..rows).map(|_| None).chain(edits.iter().map(Some));
    let line_end = if text.contains("\r\n") { "\r\n" } else { "\n" };
    let mut file = String::new();
    for (_, line, row) in lines(text) {
        let edit = if row.is_empty() { None } else { edits.next().flatten() };
        let Some(edit) = edit else {
            file += line;
            continue;
        };
        for added in &edit.added {
            let (frame, command, [a, b, c, d, lat, lon, altitude]) = added.what.fields();
            let [id, frame, command] = [added.id.unwrap_or(0), frame, command].map(f64::from);
            let new = [id, 0.0, frame, command, a, b, c, d, lat, lon, altitude, 1.0];
            file += &with_fields(row, &new.map(Some));
            file += line_end;
        }
        let [id, target] = [edit.id, edit.jump_target].map(|number| number.map(f64::from));
        let [lat, lon, altitude] = edit.coordinates.map_or([None; 3], |it| it.map(Some));
        let changed = [id, None, None, None, target, None, None, None, lat, lon, altitude];
        file += &with_fields(row, &changed);
        file += &line[row.len()..];
    }
    file
}

/// The row with some of its first fields replaced.
fn with_fields(row: &str, numbers: &[Option<f64>]) -> String {
    let (mut new, mut copied) = (String::new(), 0);
    for (span, number) in fields(row).zip(numbers) {
        if let Some(number) = number {
            new += &format!("{}{number}", &row[copied..span.start]);
            copied = span.end;
        }
    }
    new + &row[copied..]
}
