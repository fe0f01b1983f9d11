//! Finds the ground. A wrong height is a wrong tether, so every guess is told, with its cure.

use nalgebra::Point3;

use super::{Author, Datum, Samples, from_ned};
use crate::formats::found::{Found, Frame, Provenance};
use crate::formats::hints::Hints;
use crate::model::flight::{Flight, Vertex};
use crate::model::read_error::{ReadError, fail};
use crate::model::warnings::Warnings;
use crate::text::counted;

/// A log that never comes this low, in metres, or a route that never comes this low, may well have
/// its altitudes above sea level.
const LANDED: f64 = 5.0;
const HIGH_FOR_A_TETHER: f64 = 150.0;
/// A line of more points than this was recorded, even if it has lost its times.
const MOST_IN_A_ROUTE: usize = 1000;
/// A drone that rises this many metres before it has gone as far sideways is taking off.
const LIFT_OFF: f64 = 2.0;
/// How far the ground may be from z = 0, in metres, before that is worth a word.
const LEVEL: f64 = 0.5;
/// How far a barometer or a satellite fix wanders in height during a flight, in metres.
const DRIFT: f64 = 5.0;

fn height_range(vertices: &[Vertex]) -> (f64, f64) {
    let heights = vertices.iter().map(|vertex| vertex.position.z);
    heights.fold((f64::INFINITY, f64::NEG_INFINITY), |(lo, hi), z| (lo.min(z), hi.max(z)))
}

/// Whether the first move is straight up. Of a flight backwards, that is a landing.
fn lifts_off<'a>(mut vertices: impl Iterator<Item = &'a Vertex>) -> bool {
    let Some(start) = vertices.next() else { return false };
    let mut moves = vertices.map(|vertex| vertex.position - start.position);
    let first = moves.find(|step| step.z >= LIFT_OFF || step.xy().norm() > 2.0 * LIFT_OFF);
    first.is_some_and(|step| step.z >= step.xy().norm())
}

/// Whether it goes straight up from its first height, and at the end straight down to it again.
fn takes_off_and_lands(vertices: &[Vertex], tolerance: f64) -> bool {
    let (first, last) = (vertices[0].position.z, vertices[vertices.len() - 1].position.z);
    lifts_off(vertices.iter())
        && lifts_off(vertices.iter().rev())
        && (last - first).abs() <= tolerance
        && first - height_range(vertices).0 <= tolerance
}

/// Makes each z, which is up by now, a height above the ground at home.
pub(super) fn measure_from_home(
    samples: &mut Samples,
    hints: &Hints,
    warnings: &mut Warnings,
) -> Result<(), ReadError> {
    if let Some(height) = hints.height {
        samples.vertices.iter_mut().for_each(|vertex| vertex.position.z = height);
        return Ok(());
    }
    fill_in(samples, warnings)?;
    let ground = match (samples.datum, hints.home_altitude) {
        (Datum::Home, _) => 0.0,
        (Datum::Estimator, _) => estimator_ground(&samples.vertices, hints, warnings),
        (_, Some(altitude)) => altitude,
        _ if hints.relative_altitudes => 0.0,
        (Datum::Sea, None) => ground_above_sea(samples, warnings)?,
        (Datum::Unsure, None) => unsure_ground(samples, warnings),
    };
    samples.vertices.iter_mut().for_each(|vertex| vertex.position.z -= ground);
    Ok(())
}

/// Gives each sample without a height one between those of its neighbours.
fn fill_in(samples: &mut Samples, warnings: &mut Warnings) -> Result<(), ReadError> {
    let is_missing = |vertex: &Vertex| vertex.position.z.is_nan();
    let Some(first) = samples.vertices.iter().position(is_missing) else { return Ok(()) };
    let (place, timed) = (samples.place(first), samples.paces.is_empty());
    let vertices = &mut samples.vertices;
    let count = vertices.iter().filter(|vertex| is_missing(vertex)).count();
    if count == vertices.len() {
        fail!(needs "height": "it has no heights; give the drone's height above home with --height");
    }
    let mut start = first;
    while start < vertices.len() {
        let end = start + vertices[start..].iter().take_while(|vertex| is_missing(vertex)).count();
        let (before, after) = (start.checked_sub(1), (end < vertices.len()).then_some(end));
        let [a, b] = [before.or(after), after.or(before)].map(|index| index.unwrap_or(0));
        let (from, to) = (vertices[a], vertices[b]);
        for (index, vertex) in (start..).zip(&mut vertices[start..end]) {
            let share = if timed && to.t > from.t {
                (vertex.t - from.t) / (to.t - from.t)
            } else {
                index.abs_diff(a) as f64 / (b - a).max(1) as f64
            };
            vertex.position.z = from.position.z + share * (to.position.z - from.position.z);
        }
        start = end + vertices[end..].iter().take_while(|vertex| !is_missing(vertex)).count();
    }
    let count = counted(count, "missing height");
    warnings.add_each(format!("{place}: it has no height; the neighbours' stand in for {count}"));
    Ok(())
}

/// Above sea level, the ground is where the flight starts.
fn ground_above_sea(samples: &Samples, warnings: &mut Warnings) -> Result<f64, ReadError> {
    let (first, (lowest, highest)) =
        (samples.vertices[0].position.z, height_range(&samples.vertices));
    let logged = samples.author == Author::Logger && samples.paces.is_empty();
    if highest - first < LIFT_OFF / 2.0 && !logged {
        fail!(
            needs "home_altitude": "altitudes are above sea level, and the flight does not climb from its first, {first} \
             m; give --home-altitude, or --relative-altitudes if they are heights above home, or \
             --height if they mean nothing"
        );
    }
    let doubt = match first - lowest {
        under if under > DRIFT => format!(", though the flight goes {under:.0} m lower"),
        _ => String::new(),
    };
    warnings.add_each(format!(
        "altitudes are above sea level, and the first, {first:.1} m, is taken as the ground{doubt}; \
         if it is not, give --home-altitude or --relative-altitudes"
    ));
    Ok(first)
}

/// Heights are above home, unless the drone takes off from far above zero.
fn unsure_ground(samples: &Samples, warnings: &mut Warnings) -> f64 {
    let vertices = &samples.vertices;
    let (first, (lowest, _)) = (vertices[0].position.z, height_range(vertices));
    if (first.abs() > LANDED && takes_off_and_lands(vertices, LIFT_OFF))
        || (lowest > HIGH_FOR_A_TETHER && lifts_off(vertices.iter()))
    {
        warnings.add_each(format!(
            "the flight takes off from {first:.1} m, so its altitudes are taken as above sea level; \
             if they are not, give --relative-altitudes, or else --home-altitude"
        ));
        return first;
    }
    let is_recorded = samples.paces.is_empty() || vertices.len() > MOST_IN_A_ROUTE;
    if lowest > if is_recorded { LANDED } else { HIGH_FOR_A_TETHER } {
        warnings.add_each(format!(
            "the flight never comes below {lowest:.0} m; if that is above sea level, give \
             --home-altitude"
        ));
    }
    0.0
}

/// A log starts on the ground, unless it starts well above the origin and is flying already. Then
/// the ground is where it lands, or else the origin.
fn estimator_ground(vertices: &[Vertex], hints: &Hints, warnings: &mut Warnings) -> f64 {
    let (start, last) = (vertices[0], vertices[vertices.len() - 1].position.z);
    let (first, (lowest, _)) = (start.position.z, height_range(vertices));
    let mut first_second = vertices.iter().take_while(|vertex| vertex.t <= start.t + 1.0);
    let is_moving = first_second.any(|vertex| (vertex.position - start.position).norm() > LEVEL);
    let is_hovering = !lifts_off(vertices.iter()) && (first > DRIFT || first - lowest > LIFT_OFF);
    let (ground, guess) = if first > LIFT_OFF && (is_moving || is_hovering) {
        if last - lowest < LEVEL && first - last > LIFT_OFF {
            (last, "seems to start in the air, so its last position")
        } else {
            (0.0, "seems to start in the air, so its origin")
        }
    } else if first.abs() > LIFT_OFF {
        (first, "starts far from its origin's height; its first position")
    } else if first - lowest > LIFT_OFF {
        (first, "goes lower than it starts; its first position")
    } else {
        return first;
    };
    if hints.ground_z.is_none() {
        warnings.add_each(format!(
            "the log {guess} is taken as the ground, and it starts at z = {:.1} m and goes down to \
             {:.1} m; if that is wrong, give --ground-z",
            first - ground,
            lowest - ground
        ));
    }
    ground
}

/// Applies what the user says of a flight's axes and ground, and questions a flight in unstated
/// axes that does not stand on z = 0. Gives the flight anew if it has changed.
pub(in crate::formats) fn stand_on_ground(
    found: &Found,
    ground_z: Option<f64>,
    hints: &Hints,
    warnings: &mut Warnings,
) -> Result<Option<Flight>, ReadError> {
    let unstated = found.frame == Frame::Local;
    let ned = unstated && hints.ned;
    let moved = |&Vertex { t, position }: &Vertex| {
        let up = if ned { from_ned(position) } else { position };
        Vertex { t, position: Point3::new(up.x, up.y, up.z - ground_z.unwrap_or(0.0)) }
    };
    let changed = (ned || ground_z.is_some())
        .then(|| Flight::from_vertices(found.flight.vertices().iter().map(moved).collect()))
        .transpose()
        .map_err(|error| ReadError::at("the flight", error))?;
    if !unstated {
        return Ok(changed);
    }
    let vertices = changed.as_ref().unwrap_or(&found.flight).vertices();
    let (first, (lowest, highest)) = (vertices[0].position.z, height_range(vertices));
    let from_lowest = first - lowest < LIFT_OFF && lifts_off(vertices.iter());
    // A log that starts on the ground is a little above it now and then.
    if !hints.enu && lowest < -LEVEL && highest <= -lowest / 20.0 {
        let cure = if ned {
            "so it was not north-east-down; leave out --ned"
        } else {
            "so it looks north-east-down; give --ned if it is, or --enu if z is up"
        };
        let or = if from_lowest { format!(", or --ground-z {first:.2}") } else { String::new() };
        fail!(needs "ned": "the whole flight is under the ground, down to z = {lowest:.2} m, {cure}{or}");
    }
    if !hints.enu && !ned && lowest < -3.0 && highest < -lowest {
        warnings.add("down", || {
            format!(
                "the flight goes down to z = {lowest:.1} m; if it is north-east-down, give --ned"
            )
        });
    }
    let recorded = found.provenance == Provenance::Recording;
    let under = first < -LEVEL && (from_lowest || recorded && highest - first > LIFT_OFF);
    let over = first > 2.0 * LEVEL && recorded && takes_off_and_lands(vertices, LEVEL);
    if ground_z.is_none() && !hints.is_uneven && (under || over) {
        warnings.add_each(format!(
            "the flight takes off from z = {first:.2} m, and the ground is taken as z = 0; if the \
             robot drives at the height of that take-off, give --ground-z {first:.2}"
        ));
    }
    Ok(changed)
}
