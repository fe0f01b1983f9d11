//! DJI's missions, after the WPML reference in DJI's Cloud API documentation.
//!
//! `waylines.wpml` is what the drone flies. `template.kml` is what the planner edits, and only its
//! take-off point is read. DJI calls that point a reference for planning, since the drone leaves
//! from wherever it stands; so the flight runs from the first waypoint to the last.

use nalgebra::Point3;

use super::kml;
use crate::autopilot::setup::MissionGround;
use crate::formats::found::OverGround;
use crate::formats::found::{Found, Provenance};
use crate::formats::hints::{Flag, Hints};
use crate::formats::source::Source;
use crate::formats::unicode;
use crate::formats::xml::{self, Element, Ending};
use crate::model::home::Home;
use crate::model::read_error::{ReadError, fail};
use crate::model::untimed_flight::UntimedFlight;
use crate::model::warnings::Warnings;
use crate::text::quoted;

/// The modes whose heights are above the ground under the drone, and the warning when that is not known.
const OVER_GROUND: [&str; 2] = ["realTimeFollowSurface", "aboveGroundLevel"];
pub(in crate::formats) const ABOVE_HOME: &str = "heights above terrain are taken as above home";

/// Latitude, longitude, and perhaps the height above the WGS 84 ellipsoid.
type TakeOff = ([f64; 2], Option<f64>);

pub(in crate::formats) fn is_one(head: &[u8]) -> bool {
    kml::is_one(head) && unicode::glimpse(head).contains("<wpml:")
}

/// The reference take-off point of a template.
pub(super) fn take_off_point(source: Source) -> Result<Option<TakeOff>, ReadError> {
    let mut point = None;
    let _: Ending = xml::walk(source, &["missionConfig"], |config, _| {
        point = take_off_in(&config)?;
        Ok(())
    })?;
    Ok(point)
}

/// Unlike every other position in KML, it has its latitude first.
fn take_off_in(config: &Element) -> Result<Option<TakeOff>, ReadError> {
    let Some(element) = config.find("takeOffRefPoint") else { return Ok(None) };
    let numbers = element.text().split(',').map(str::trim).filter(|number| !number.is_empty());
    let numbers: Result<Vec<f64>, _> = numbers.map(|n| element.parse(&element.name, n)).collect();
    Ok(match numbers?[..] {
        [lat, lon, ref height @ ..] if [lat, lon] != [0.0; 2] => {
            Some(([lat, lon], height.first().copied()))
        }
        _ => None,
    })
}

pub(in crate::formats) fn read(
    source: Source,
    hints: &Hints,
    warnings: &mut Warnings,
) -> Result<Found, ReadError> {
    read_from(source, None, hints, warnings)
}

pub(super) fn read_from(
    source: Source,
    take_off: Option<TakeOff>,
    hints: &Hints,
    warnings: &mut Warnings,
) -> Result<Found, ReadError> {
    let index = hints.part.map_or(0, |number| number.get() - 1);
    let (mut config, mut wayline, mut count) = (None, None, 0);
    let ending = xml::walk(source, &["missionConfig", "Folder"], |element, _| {
        if element.name == "missionConfig" {
            config = Some(element);
        } else if element.find("Placemark").is_some() {
            wayline = wayline.take().or((count == index).then_some(element));
            count += 1;
        }
        Ok(())
    })?;
    if ending == Ending::CutShort {
        fail!("the mission is cut short, and the drone would fly more of it; export it again");
    }
    let chosen = super::chosen(count, "wayline", hints)?;
    let Some(wayline) = wayline.filter(|w| w.find("Placemark/executeHeight").is_some()) else {
        fail!(
            "this is a DJI template, with no wayline to fly; give the KMZ that DJI's planner \
             exports, or the waylines.wpml in it"
        );
    };
    if count > 1 && chosen.is_none() {
        warnings.add_each(format!("of {count} waylines, the first is read; choose with --part"));
    }
    let take_off = take_off.or(config.as_ref().map(take_off_in).transpose()?.flatten());
    let mut found = fly(&wayline, take_off, hints, warnings)?;
    if wayline.text_at("executeHeightMode").is_some_and(|mode| OVER_GROUND.contains(&mode)) {
        match hints.ground {
            MissionGround::Level => warnings.add_each(ABOVE_HOME.into()),
            _ => found.over_ground = Some(OverGround::Everywhere),
        }
    }
    warnings.add_each(legs_left_out(config.as_ref())?);
    // DJI's own figure counts the braking and the camera's actions.
    let ours = found.flight.duration();
    if let Some(theirs) = wayline.number_at("duration")?.filter(|&theirs| theirs > 1.1 * ours)
        && hints.uav_speed.is_none()
    {
        warnings.add_each(format!(
            "at its stated speeds the wayline takes {ours:.0} s, and DJI expects {theirs:.0} s"
        ));
    }
    Ok(found)
}

fn legs_left_out(config: Option<&Element>) -> Result<String, ReadError> {
    let mut message = "the flight runs from the first waypoint to the last, without the legs from \
                       and to home"
        .to_owned();
    let Some(config) = config else { return Ok(message) };
    let returns = config.text_at("finishAction") == Some("goHome");
    let heights =
        [config.number_at("takeOffSecurityHeight")?, config.number_at("globalRTHHeight")?];
    let highest = heights.into_iter().take(1 + usize::from(returns)).flatten().reduce(f64::max);
    message
        .extend(highest.map(|height| format!(", on which the drone climbs to {height} m or more")));
    Ok(message)
}

/// What is taken from each `executeHeight` to make it a height above home.
fn ground(
    wayline: &Element,
    take_off: Option<TakeOff>,
    hints: &Hints,
) -> Result<Option<f64>, ReadError> {
    match wayline.text_at("executeHeightMode") {
        Some("relativeToStartPoint") => Ok(None),
        Some(mode) if OVER_GROUND.contains(&mode) => Ok(None),
        _ if hints.relative_altitudes => Ok(None),
        Some(mode @ ("WGS84" | "EGM96")) => {
            let stated =
                if mode == "WGS84" { take_off.and_then(|(_, height)| height) } else { None };
            match hints.home_altitude.or(stated) {
                Some(altitude) => Ok(Some(altitude)),
                None => fail!(
                    "heights are above {}, and the file does not give home's; give it with \
                     --home-altitude",
                    if mode == "WGS84" { "the WGS 84 ellipsoid" } else { "sea level" }
                ),
            }
        }
        mode => Err(wayline.fault(format!(
            "executeHeightMode is {}, which is not known; if heights are above home, give \
             --relative-altitudes",
            quoted(mode.unwrap_or_default())
        ))),
    }
}

struct WaylinePoint<'a> {
    placemark: &'a Element,
    index: f64,
    degrees: [f64; 2],
    height: f64,
}

fn waypoints(wayline: &Element) -> Result<Vec<WaylinePoint<'_>>, ReadError> {
    let mut waypoints = Vec::new();
    for placemark in wayline.all("Placemark") {
        let fix =
            placemark.find("Point").map(kml::coordinates).transpose()?.and_then(|mut f| f.pop());
        let (Some(fix), Some(height)) = (fix, placemark.number_at("executeHeight")?) else {
            return Err(placemark.fault("the waypoint lacks its place or height; export it again"));
        };
        let index = placemark.number_at("index")?.unwrap_or(waypoints.len() as f64);
        waypoints.push(WaylinePoint { placemark, index, degrees: fix.degrees, height });
    }
    waypoints.sort_by(|a, b| a.index.total_cmp(&b.index));
    Ok(waypoints)
}

/// How long the drone hovers at each waypoint. A group of actions may serve a range of them.
fn hovers(waypoints: &[WaylinePoint]) -> Result<Vec<f64>, ReadError> {
    let mut waits = vec![0.0; waypoints.len()];
    for WaylinePoint { placemark, index, .. } in waypoints {
        for group in placemark.all("actionGroup") {
            let trigger = group.text_at("actionTrigger/actionTriggerType");
            let seconds = hover_time(group)?;
            if seconds > 0.0 && trigger.is_none_or(|trigger| trigger == "reachPoint") {
                let first = group.number_at("actionGroupStartIndex")?.unwrap_or(*index);
                let last = group.number_at("actionGroupEndIndex")?.unwrap_or(first);
                let start = waypoints.partition_point(|waypoint| waypoint.index < first);
                let end = waypoints.partition_point(|waypoint| waypoint.index <= last);
                waits[start..end.max(start)].iter_mut().for_each(|wait| *wait += seconds);
            }
        }
    }
    Ok(waits)
}

fn hover_time(group: &Element) -> Result<f64, ReadError> {
    let hovers = group.all("action").filter(|a| a.text_at("actionActuatorFunc") == Some("hover"));
    hovers.map(|a| Ok(a.number_at("actionActuatorFuncParam/hoverTime")?.unwrap_or(0.0))).sum()
}

/// Whether the drone leaves the straight legs about this waypoint by more than a hand's breadth.
fn is_curved(placemark: &Element) -> Result<bool, ReadError> {
    let mode = placemark.text_at("waypointTurnParam/waypointTurnMode").unwrap_or_default();
    let damping = placemark.number_at("waypointTurnParam/waypointTurnDampingDist")?.unwrap_or(0.0);
    let is_spline = mode.ends_with("WithContinuityCurvature")
        && placemark.text_at("useStraightLine") != Some("1");
    Ok(is_spline || (!mode.starts_with("toPointAndStop") && damping > 0.5))
}

fn fly(
    wayline: &Element,
    take_off: Option<TakeOff>,
    hints: &Hints,
    warnings: &mut Warnings,
) -> Result<Found, ReadError> {
    let ground = ground(wayline, take_off, hints)?;
    let waypoints = waypoints(wayline)?;
    let first = &waypoints[0];
    let home = Home::new(take_off.map_or(first.degrees, |(at, _)| at), ground.unwrap_or(0.0))
        .map_err(|why| ReadError::at("the take-off point", why))?;
    let position = |waypoint: &WaylinePoint| {
        let at = home.local(waypoint.degrees).map_err(|why| waypoint.placemark.fault(why))?;
        Ok::<_, ReadError>(Point3::new(at.x, at.y, waypoint.height - ground.unwrap_or(0.0)))
    };
    let mut route =
        UntimedFlight::new(position(first)?).map_err(|why| first.placemark.fault(why))?;
    let positive = |speed: Option<f64>| speed.filter(|&speed| speed > 0.0);
    let cruise = positive(wayline.number_at("autoFlightSpeed")?);
    for (waypoint, wait) in waypoints.iter().zip(hovers(&waypoints)?) {
        let (placemark, at) = (waypoint.placemark, position(waypoint)?);
        route.fly_to(at).map_err(|why| placemark.fault(why))?;
        route.wait(wait);
        // A waypoint's speed is that of the leg that leaves it.
        route.speeds.cruise = positive(placemark.number_at("waypointSpeed")?).or(cruise);
        let place = format!("waypoint {}", waypoint.index);
        if is_curved(placemark)? {
            warnings.add("curve", || format!("{place}: the curve is taken as a sharp corner"));
        }
        if at.z < 0.0 {
            warnings
                .add("low", || format!("{place} is {:.1} m below home; check its height", -at.z));
        }
    }
    let flight = route.timed(hints.uav_speed, warnings)?;
    let mut took = vec![Flag::Part, Flag::RelativeAltitudes];
    took.extend(ground.map(|_| Flag::HomeAltitude));
    Ok(Found { took, ..Found::new(flight, Some(home), Provenance::Mission) })
}
