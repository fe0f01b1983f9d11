//! The schedule for a person to read.

use std::io::{self, Write};

use nalgebra::{Point2, Vector2};

use crate::model::flight::{Flight, Vertex};
use crate::model::home::Home;
use crate::model::limits::TIE;
use crate::model::options::{Ground, Options};
use crate::model::schedule::{Effort, Schedule, Waypoint};
use crate::model::track::Track;

pub(crate) fn write(
    out: &mut impl Write,
    flight: &Flight,
    options: &Options,
    schedule: &Schedule,
    home: Option<Home>,
) -> io::Result<()> {
    let under = staying_under(flight, options);
    writeln!(out, "{:12}{:>16}{:>20}", "", "this plan", "under the drone")?;
    writeln!(out, "{:12}{:>12.6} m/s{:>16.6} m/s", "speed", schedule.speed, under.speed)?;
    if let Some(bound) = schedule.lower_bound {
        writeln!(out, "{:12}{bound:>12.6} m/s with nothing in the way", "lower bound")?;
    }
    writeln!(out, "{:12}{:>12}{:>20}", "turns", schedule.turns, under.turns)?;
    writeln!(out, "{:12}{:>12.2} m{:>18.2} m", "distance", schedule.distance, under.distance)?;
    writeln!(out, "{:12}{:>12.2} s", "duration", schedule.duration)?;
    let (longest, usable) = (schedule.max_tether, options.tether_length - options.margin);
    writeln!(out, "{:12}{longest:>12.2} m at most, of {usable:.2} m usable", "tether")?;
    writeln!(out, "{:12}{:>12.2} m at least", "slack", schedule.slack)?;
    writeln!(out, "{:12}{:>12.3} m/s at most", "reel speed", schedule.reel_speed)?;
    match schedule.bottleneck {
        Some(pair) => writeln!(
            out,
            "bottleneck  the flight from {:.2} s to {:.2} s sets the speed",
            pair.from, pair.to
        )?,
        None => writeln!(out, "bottleneck  none: the robot can stand still")?,
    }

    let ramps = options.max_accel.is_some();
    write!(
        out,
        "\n{:>10} {:>12} {:>12} {:>9} {:>9}",
        "t (s)", "x (m)", "y (m)", "vx (m/s)", "vy (m/s)"
    )?;
    if ramps {
        write!(out, " {:>10} {:>10}", "ax (m/s²)", "ay (m/s²)")?;
    }
    if home.is_some() {
        write!(out, " {:>12} {:>13}", "lat", "lon")?;
    }
    let has_z = options.has_heights();
    if has_z {
        write!(out, " {:>10}", "z (m)")?;
    }
    writeln!(out)?;
    for waypoint in &schedule.waypoints {
        // Rounding first keeps a tiny negative number from printing as -0.000.
        let Waypoint { t, x, y, z, vx, vy, ax, ay } = *waypoint;
        let [x, y, z, vx, vy, ax, ay] =
            [x, y, z, vx, vy, ax, ay].map(|v| if v.abs() < 5e-4 { 0.0 } else { v });
        write!(out, "{t:10.3} {x:12.3} {y:12.3} {vx:9.3} {vy:9.3}")?;
        if ramps {
            write!(out, " {ax:10.3} {ay:10.3}")?;
        }
        if let Some([lat, lon]) = home.map(|home| home.geographic(waypoint.position())) {
            write!(out, " {lat:12.7} {lon:13.7}")?;
        }
        if has_z {
            write!(out, " {z:10.3}")?;
        }
        writeln!(out)?;
    }
    Ok(())
}

/// What it takes to stay at the nearest point to the drone, on the same track or in the plane.
fn staying_under(flight: &Flight, options: &Options) -> Effort {
    let track = (options.ground == Ground::Line)
        .then(|| Track::choose(flight, options.track, options.start.map(Into::into), None));
    let place =
        |shadow: Point2<f64>| track.map_or(shadow, |track| track.point(track.nearest(shadow)));
    let mut waypoints = Vec::with_capacity(flight.vertices().len());
    let mut speed = 0.0_f64;
    for (a, b) in flight.legs() {
        let (from, to) = (place(a.position.xy()), place(b.position.xy()));
        let step = Some(to - from).filter(|step| step.norm() > TIE).unwrap_or_default();
        waypoints.push(Waypoint::moving(a.t, from, step / (b.t - a.t), Vector2::zeros()));
        // A leg that passes the track's end is driven at the drone's pace for part of its time.
        let along = |track: Track, v: &Vertex| track.along(v.position.xy());
        let flown = track.map_or(step.norm(), |track| (along(track, b) - along(track, a)).abs());
        speed = if step == Vector2::zeros() { speed } else { speed.max(flown / (b.t - a.t)) };
    }
    let end = flight.duration();
    waypoints.push(Waypoint::still(end, place(flight.position_at(end).xy())));
    Effort { speed, ..Effort::of(&waypoints) }
}
