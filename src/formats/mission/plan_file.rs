//! QGroundControl's `.plan` files.

use serde::{Deserialize, Serialize};
use serde_json::ser::PrettyFormatter;
use serde_json::{Value, json};

use super::edits::{AddedItem, Addition, Edit};
use crate::autopilot::commands::{Airframe, Item, Mission, location};
use crate::autopilot::kind::Autopilot;
use crate::formats::yaml::typed;
use crate::model::read_error::{ReadError, fail};
use crate::text::quoted;

/// MAVLink's numbers for kinds of autopilot and of vehicle.
const ARDUPILOT: f64 = 3.0;
const PX4: f64 = 12.0;
const FIXED_WING: f64 = 1.0;
const VTOLS: std::ops::RangeInclusive<f64> = 19.0..=25.0;

// Whole numbers are read as floats, since some writers give `16.0`.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Settings {
    planned_home_position: Option<[Option<f64>; 3]>,
    hover_speed: Option<f64>,
    cruise_speed: Option<f64>,
    firmware_type: Option<f64>,
    vehicle_type: Option<f64>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct SimpleItem {
    command: f64,
    frame: f64,
    params: Vec<Option<f64>>,
    /// Older files keep the position here.
    coordinate: Option<[Option<f64>; 3]>,
    do_jump_id: Option<f64>,
}

pub(super) fn is_plan(text: &str) -> bool {
    text.trim_start().starts_with('{') && text.contains("\"mission\"")
}

pub(super) fn parse(text: &str) -> Result<Mission, ReadError> {
    let file = json(text)?;
    let mission = &file["mission"];
    let Some(entries) = mission["items"].as_array().filter(|entries| !entries.is_empty()) else {
        fail!(
            "this JSON has no mission items: it holds only a fence, or is no QGroundControl plan; \
             save a plan with waypoints"
        );
    };
    let settings: Settings = typed("mission", mission)?;
    let mut items = Vec::new();
    for (index, entry) in entries.iter().enumerate() {
        let place = format!("item {}", index + 1);
        let Some(kind) = entry["complexItemType"].as_str() else {
            items.push(item(place, entry)?);
            continue;
        };
        let nested = entry["TransectStyleComplexItem"]["Items"].as_array();
        let Some(nested) = nested.filter(|nested| !nested.is_empty()) else {
            fail!(
                "{place}: the file holds no waypoints for this {}; upload the plan to a vehicle \
                 and save what it gives back, or replace the item with waypoints",
                quoted(kind)
            );
        };
        for (part, entry) in nested.iter().enumerate() {
            items.push(Item {
                is_nested: true,
                ..item(format!("{place}, part {}", part + 1), entry)?
            });
        }
    }

    let [lat, lon, home_altitude] = settings.planned_home_position.unwrap_or_default();
    let [hover_speed, cruise_speed] =
        [settings.hover_speed, settings.cruise_speed].map(|speed| speed.filter(|&v| v > 0.0));
    let rally_points: Option<_> = typed("rallyPoints.points", &file["rallyPoints"]["points"])?;
    Ok(Mission {
        items,
        home: lat.zip(lon).and_then(|(lat, lon)| location([lat, lon])),
        home_altitude,
        autopilot: match settings.firmware_type {
            Some(ARDUPILOT) => Some(Autopilot::Ardupilot),
            Some(PX4) => Some(Autopilot::Px4),
            _ => None,
        },
        airframe: match settings.vehicle_type {
            Some(FIXED_WING) => Airframe::FixedWing { cruise_speed },
            Some(kind) if VTOLS.contains(&kind) => Airframe::Vtol { cruise_speed, hover_speed },
            _ => Airframe::Multicopter { hover_speed },
        },
        rally_points: rally_points.unwrap_or_default(),
    })
}

fn item(place: String, entry: &Value) -> Result<Item, ReadError> {
    let simple: SimpleItem = typed(&place, entry)?;
    let mut given = simple.params;
    if let Some(coordinate) = simple.coordinate {
        given.resize(4, None);
        given.extend(coordinate);
    }
    let Ok(params) = <[Option<f64>; 7]>::try_from(given.as_slice()) else {
        fail!("{place}: it has {} params and no coordinate; give all 7", given.len());
    };
    Ok(Item {
        place,
        id: simple.do_jump_id.map(|id| id as u32),
        command: simple.command as u32,
        frame: simple.frame as u32,
        params: params.map(|param| param.unwrap_or(f64::NAN)),
        is_nested: false,
    })
}

fn json(text: &str) -> Result<Value, ReadError> {
    serde_json::from_str(text).map_err(|error| {
        ReadError::invalid(format!("this is not valid JSON: {error}; correct it there"))
    })
}

/// The plan again, with one edit for each of the items that [`parse`] found in it.
pub(super) fn rewrite(text: &str, edits: &[Edit]) -> Result<String, ReadError> {
    let mut file = json(text)?;
    edit_list(&mut file["mission"]["items"], &mut edits.iter());
    // QGroundControl indents by four spaces.
    let (mut bytes, formatter) = (Vec::new(), PrettyFormatter::with_indent(b"    "));
    file.serialize(&mut serde_json::Serializer::with_formatter(&mut bytes, formatter))
        .map_err(|error| ReadError::at("the new plan", error))?;
    Ok(String::from_utf8_lossy(&bytes).into_owned() + "\n")
}

/// Whether an item is the first of a scan, so that what is added before it can stand outside the scan.
pub(super) fn opens_a_scan(item: &Item) -> bool {
    item.is_nested && item.place.ends_with(", part 1")
}

fn edit_list(list: &mut Value, edits: &mut std::slice::Iter<Edit>) {
    let Some(list) = list.as_array_mut() else { return };
    for mut entry in std::mem::take(list) {
        let nested = entry["complexItemType"].is_string();
        if nested && let Some(items) = entry.pointer_mut("/TransectStyleComplexItem/Items") {
            // The way to a scan is no part of it, though its speed is.
            let leading = edits.as_slice().first().map_or(&[][..], |edit| &edit.added);
            let way = leading.iter().filter(|it| !matches!(it.what, Addition::Speed(..))).count();
            edit_list(items, edits);
            list.extend(items.as_array_mut().into_iter().flat_map(|items| items.drain(..way)));
        } else if let Some(edit) = edits.next() {
            list.extend(edit.added.iter().map(new_entry));
            for (path, number) in [("/doJumpId", edit.id), ("/params/0", edit.jump_target)] {
                if let Some((field, number)) = entry.pointer_mut(path).zip(number) {
                    *field = number.into();
                }
            }
            if let Some(coordinates) = edit.coordinates {
                move_entry(&mut entry, coordinates);
            }
        }
        list.push(entry);
    }
}

fn new_entry(added: &AddedItem) -> Value {
    let (frame, command, params) = added.what.fields();
    let mut entry = json!({
        "autoContinue": true,
        "command": command,
        "frame": frame,
        "params": params,
        "type": "SimpleItem",
    });
    match added.what {
        Addition::Speed(kind, speed) => {
            entry["params"] = json!([kind as u8, speed, -1, 0, 0, 0, 0])
        }
        // QGroundControl shows the height from these, and has numbers of its own for the frames.
        Addition::Waypoint(_) => {
            entry["AMSLAltAboveTerrain"] = Value::Null;
            entry["Altitude"] = params[6].into();
            entry["AltitudeMode"] = json!(match frame {
                0 | 5 => 2,
                10 | 11 => 4,
                _ => 1,
            });
        }
        Addition::Skip(_) => {}
    }
    if let Some(id) = added.id {
        entry["doJumpId"] = id.into();
    }
    entry
}

fn move_entry(entry: &mut Value, coordinates: [f64; 3]) {
    let (list, first) =
        if entry["coordinate"].is_array() { ("coordinate", 0) } else { ("params", 4) };
    let rise = entry[list][first + 2].as_f64().map_or(0.0, |old| coordinates[2] - old);
    for (offset, value) in coordinates.into_iter().enumerate() {
        entry[list][first + offset] = value.into();
    }
    // QGroundControl keeps the height again, and perhaps from another zero.
    for name in ["Altitude", "AMSLAltAboveTerrain"] {
        if let Some(old) = entry[name].as_f64()
            && rise.is_finite()
        {
            entry[name] = (old + rise).into();
        }
    }
}
