//! The files in which ground stations keep fences.
//!
//! | file | written by | holds |
//! |---|---|---|
//! | `.plan`, and the older `.fence` | QGroundControl | JSON |
//! | `.waypoints`, `.txt` | Mission Planner, MAVProxy | MAVLink's fence items, as a mission's rows |
//! | `.fen`, `.txt` | the same, of old | a point to return to, and then a closed ring |
//! | `.poly` | Mission Planner | a closed ring |

use serde::Deserialize;

use super::fences::{Fence, Fences, Outline};
use super::footprints::bounds;
use super::json::from_json;
use super::outlines::{enclosed, lies_in};
use crate::autopilot::commands::location;
use crate::formats::mission::{is_waypoint_header, parse_waypoints};
use crate::model::read_error::{ReadError, fail};
use crate::text::counted;

/// MAVLink's `MAV_CMD_NAV_FENCE_…` commands.
const CORNER_INCLUSION: u32 = 5001;
const CORNER_EXCLUSION: u32 = 5002;
const CIRCLE_INCLUSION: u32 = 5003;
const CIRCLE_EXCLUSION: u32 = 5004;
const HOME_CIRCLE_INCLUSION: u32 = 5005;
/// Bare rows that span more than this are in metres, and not in degrees.
const WIDEST_DEGREES: f64 = 2.0;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct FencedPlan {
    #[serde(default)]
    geo_fence: GeoFence,
    #[serde(default)]
    mission: PlannedHome,
    /// The one inclusion fence of a `.fence` file.
    #[serde(default)]
    polygon: Vec<[f64; 2]>,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
struct PlannedHome {
    planned_home_position: Option<[Option<f64>; 3]>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct GeoFence {
    polygons: Vec<Polygon>,
    circles: Vec<Circle>,
    /// The one inclusion fence of the first version of the format.
    polygon: Vec<[f64; 2]>,
}

#[derive(Deserialize)]
struct Polygon {
    inclusion: bool,
    polygon: Vec<[f64; 2]>,
}

#[derive(Deserialize)]
struct Circle {
    inclusion: bool,
    circle: FenceCircle,
}

#[derive(Deserialize)]
struct FenceCircle {
    center: [f64; 2],
    radius: f64,
}

fn polygon(is_inclusion: bool, corners: Vec<[f64; 2]>) -> Fence {
    Fence { is_inclusion, outline: Outline::Polygon(corners) }
}

fn circle(is_inclusion: bool, centre: [f64; 2], radius: f64) -> Fence {
    Fence { is_inclusion, outline: Outline::Circle { centre, radius } }
}

pub(super) fn read_plan(text: &str) -> Result<Fences, ReadError> {
    let FencedPlan { geo_fence: fences, mission, polygon: oldest } = from_json(text)?;
    let old = [fences.polygon, oldest].into_iter().filter(|corners| !corners.is_empty());
    let polygons = fences.polygons.into_iter().map(|fence| polygon(fence.inclusion, fence.polygon));
    let circles = (fences.circles.into_iter())
        .map(|fence| circle(fence.inclusion, fence.circle.center, fence.circle.radius));
    let [lat, lon, home_altitude] = mission.planned_home_position.unwrap_or_default();
    Fences {
        all: polygons.chain(old.map(|corners| polygon(true, corners))).chain(circles).collect(),
        home: lat.zip(lon).and_then(|degrees| location(degrees.into())),
        home_altitude,
        caveats: Vec::new(),
    }
    .checked()
}

/// The fences in a text that is not JSON, if it is a file of them.
pub(super) fn read_text(text: &str) -> Result<Option<Fences>, ReadError> {
    if text.lines().take(100).any(is_waypoint_header) {
        read_items(text).map(Some)
    } else {
        Ok(read_ring(text))
    }
}

/// A polygon is a run of items, each of which states how many there are.
fn read_items(text: &str) -> Result<Fences, ReadError> {
    let mission = parse_waypoints(text)?;
    let (home, home_altitude) = (mission.home, mission.home_altitude);
    let (mut all, mut others, mut items) = (Vec::new(), 0, &mission.items[..]);
    while let [first, ..] = items {
        let ([size, .., lat, lon, _], command, place) = (first.params, first.command, &first.place);
        let mut count = 1;
        match command {
            CORNER_INCLUSION | CORNER_EXCLUSION => {
                let alike = items
                    .iter()
                    .take_while(|item| (item.command, item.params[0]) == (command, size));
                let corners: Vec<[f64; 2]> = alike
                    .take(size as usize)
                    .map(|item| [item.params[4], item.params[5]])
                    .collect();
                count = corners.len();
                if count as f64 != size || count < 3 {
                    fail!(
                        "{place}: a fence of {size} corners starts here, and has {count}; give at \
                         least 3, and their number as each one's first parameter"
                    );
                }
                all.push(polygon(command == CORNER_INCLUSION, corners));
            }
            CIRCLE_INCLUSION | CIRCLE_EXCLUSION => {
                all.push(circle(command == CIRCLE_INCLUSION, [lat, lon], size));
            }
            HOME_CIRCLE_INCLUSION => match home {
                Some(home) => all.push(circle(true, home, size)),
                None => fail!(
                    "{place}: the fence is round home, which the file lacks; give it a centre"
                ),
            },
            _ => others += 1,
        }
        items = &items[count..];
    }
    let caveat = format!("left out, as no fences: {}", counted(others, "item"));
    let caveats = if others > 0 { vec![caveat] } else { Vec::new() };
    Fences { all, home, home_altitude, caveats }.checked()
}

/// Rows of a latitude and a longitude. They are a fence if they close a ring, or if the first lies
/// within the rest, as the point to return to does.
fn read_ring(text: &str) -> Option<Fences> {
    let rows = text.lines().filter_map(|line| line.split('#').next());
    let rows = rows.filter(|row| row.contains(|c: char| c.is_alphanumeric()));
    let points: Vec<[f64; 2]> = rows.map(pair).collect::<Option<_>>()?;
    let ([first, second, _, .., last], rest) = (&points[..], points.get(1..)?) else { return None };
    let extent = bounds(rest.iter().copied())?;
    if extent.width().max(extent.height()) > WIDEST_DEGREES {
        return None;
    }
    let (corners, caveat) = if first == last && second != last {
        (
            &points[..],
            "its ring is taken as an inclusion fence; for an obstacle, draw it in KML or GeoJSON",
        )
    } else if second == last || lies_in(&[*first], &enclosed(rest)) {
        (
            rest,
            "its first row is taken as the point to return to, and the rest as an inclusion fence",
        )
    } else {
        return None;
    };
    let all = vec![polygon(true, corners.to_vec())];
    Some(Fences { all, caveats: vec![caveat.into()], ..Fences::default() })
}

/// Mission Planner writes numbers with the decimal mark of the user's language.
fn pair(row: &str) -> Option<[f64; 2]> {
    let has_points = row.contains('.');
    let fields =
        row.split(|c: char| c.is_whitespace() || c == ';' || c == '"' || has_points && c == ',');
    let numbers = fields.filter(|field| !field.is_empty()).map(|field| {
        field.replace(',', ".").replace('−', "-").parse().ok().filter(|n: &f64| n.is_finite())
    });
    numbers.collect::<Option<Vec<f64>>>()?.try_into().ok()
}
