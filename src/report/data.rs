//! The schedule as JSON or CSV, and the flight as CSV. Numbers keep every digit.

use std::io::{self, Write};

use serde::{Deserialize, Serialize};

use crate::model::flight::Flight;
use crate::model::home::Home;
use crate::model::schedule::{Bottleneck, Schedule, Waypoint};

/// The version of the JSON format. Added fields do not change it.
const VERSION: u32 = 1;

#[derive(Serialize)]
struct Document {
    version: u32,
    speed: f64,
    turns: usize,
    distance: f64,
    duration: f64,
    max_tether: f64,
    slack: f64,
    reel_speed: f64,
    bottleneck: Option<Bottleneck>,
    waypoints: Vec<Located>,
}

#[derive(Serialize)]
struct Located {
    #[serde(flatten)]
    waypoint: Waypoint,
    /// On ground that has heights every waypoint has one, even of zero.
    #[serde(skip_serializing_if = "Option::is_none")]
    z: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    lat: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    lon: Option<f64>,
}

pub(crate) fn write_json(
    out: &mut impl Write,
    schedule: &Schedule,
    home: Option<Home>,
    has_z: bool,
) -> io::Result<()> {
    let locate = |&waypoint: &Waypoint| {
        let degrees = home.map(|home| home.geographic(waypoint.position()));
        let (z, waypoint) = (has_z.then_some(waypoint.z), Waypoint { z: 0.0, ..waypoint });
        Located { waypoint, z, lat: degrees.map(|d| d[0]), lon: degrees.map(|d| d[1]) }
    };
    let Schedule {
        speed,
        turns,
        distance,
        duration,
        max_tether,
        slack,
        reel_speed,
        bottleneck,
        ..
    } = *schedule;
    let waypoints = schedule.waypoints.iter().map(locate).collect();
    let document = Document {
        version: VERSION,
        speed,
        turns,
        distance,
        duration,
        max_tether,
        slack,
        reel_speed,
        bottleneck,
        waypoints,
    };
    serde_json::to_writer_pretty(&mut *out, &document)?;
    writeln!(out)
}

/// The waypoints of a schedule in JSON. Its other figures follow from them, and are not trusted.
pub(crate) fn read_waypoints(text: &str) -> Result<Vec<Waypoint>, String> {
    #[derive(Deserialize)]
    struct Versioned {
        version: Option<u32>,
    }
    #[derive(Deserialize)]
    struct Stored {
        waypoints: Vec<Waypoint>,
    }
    let invalid =
        |error| format!("this is not a schedule: {error}; give what plan --format json writes");
    match serde_json::from_str::<Versioned>(text).map_err(invalid)?.version {
        None | Some(VERSION) => {
            Ok(serde_json::from_str::<Stored>(text).map_err(invalid)?.waypoints)
        }
        Some(other) => Err(format!(
            "the schedule is of version {other}, and this program reads {VERSION}; update it"
        )),
    }
}

pub(crate) fn write_csv(
    out: &mut impl Write,
    schedule: &Schedule,
    home: Option<Home>,
    has_z: bool,
) -> io::Result<()> {
    let has_home = home.is_some();
    let more =
        [(has_home, ",lat,lon"), (has_z, ",z")].map(|(has, names)| if has { names } else { "" });
    writeln!(out, "t,x,y,vx,vy,ax,ay{}", more.concat())?;
    for waypoint in &schedule.waypoints {
        let Waypoint { t, x, y, z, vx, vy, ax, ay } = waypoint;
        write!(out, "{t},{x},{y},{vx},{vy},{ax},{ay}")?;
        if let Some([lat, lon]) = home.map(|home| home.geographic(waypoint.position())) {
            write!(out, ",{lat},{lon}")?;
        }
        if has_z {
            write!(out, ",{z}")?;
        }
        writeln!(out)?;
    }
    Ok(())
}

pub(crate) fn write_flight(out: &mut impl Write, flight: &Flight) -> io::Result<()> {
    writeln!(out, "t,x,y,z")?;
    flight.rows().try_for_each(|[t, x, y, z]| writeln!(out, "{t},{x},{y},{z}"))
}
