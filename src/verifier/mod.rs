//! Checks a schedule against a flight in continuous time. It imports nothing from the solvers, and
//! knows nothing of tracks' coordinates, corridors or discs. On open ground it shares only the model's
//! types with them. On a site it also shares the distances to obstacles, a sagging tether's curve and
//! the search for a road's nearest piece, which the tests check against methods of their own.
//!
//! The motion is cut at every vertex and waypoint ([`pieces`]). Over one piece the tether's vector
//! follows a line or a parabola, and convexity bounds its length there by a few points ([`winch`],
//! [`sag`]). Gaps to obstacles are bounded between measurements ([`site`]), and so are the
//! terrain's ([`terrain`]) and what [`uneven`] ground adds to the length. Wherever a bound does not
//! settle the matter, the piece is halved, so nothing rests on a sample.

mod driving;
mod motion;
mod pieces;
mod road;
mod sag;
mod segment;
mod site;
mod terrain;
mod uneven;
mod winch;

use nalgebra::Vector2;

use crate::model::flight::Flight;
use crate::model::limits::TOLERANCE;
use crate::model::options::Options;
use crate::model::problem::Problem;
use crate::model::schedule::{Demand, Waypoint};
use crate::model::site::Surroundings;
use crate::model::violation::Violation;
use driving::{check_change, check_drive, check_ends, check_form, check_road, check_track};
use pieces::{Piece, Pieces};
use sag::{Catenary, Floor};
use segment::Segment;
use site::{Gaps, MAX_HALVINGS};
use terrain::OnTerrain;
use uneven::Lengths;
use winch::{Shape, Straight, Winch};

/// Checks anyone's waypoints against a flight, and returns the tether's greatest length.
///
/// The motion must be continuous, keep to `track` and `start` where given, respect `max_speed` and
/// `max_accel` from rest to rest, and at every instant keep the tether within its usable length,
/// above its least elevation and off the ground, each to [`TOLERANCE`]. On a site it must also keep to the
/// road, and keep `robot_radius` and `clearance` from every obstacle. On terrain the tether must keep `clearance`
/// above the ground, and the robot to known ground within `max_slope`. Nothing is left to sampling.
/// Without a site, the cost is linear in vertices and waypoints.
///
/// ```
/// # use tethered_pursuer::{Flight, Options, Violation, Waypoint, verify};
/// let flight = Flight::new([[0.0, 0.0, 0.0, 4.0], [10.0, 12.0, 0.0, 4.0]])?;
/// let parked = [Waypoint::new(0.0, [3.0, 0.0], [0.0; 2], [0.0; 2])];
/// assert!(verify(&flight, &parked, &Options::new(10.0)).is_ok());
/// assert!(matches!(verify(&flight, &parked, &Options::new(5.0)), Err(Violation::Tether { .. })));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn verify(
    flight: &Flight,
    waypoints: &[Waypoint],
    options: &Options,
) -> Result<f64, Violation> {
    let demand = examine(flight, waypoints, &Problem::new(options)?, Vector2::zeros())?;
    Ok(demand.length)
}

/// As [`verify`] for a robot that already moves at `velocity`, with all that is asked of the winch.
pub(crate) fn examine(
    flight: &Flight,
    waypoints: &[Waypoint],
    problem: &Problem,
    velocity: Vector2<f64>,
) -> Result<Demand, Violation> {
    let demand = check_reach(flight, waypoints, problem, velocity, Wanted::Demand)?;
    check_road(waypoints, problem)?;
    let Some(mut site) = OnSite::of(problem, MAX_HALVINGS, 0.0) else { return Ok(demand) };
    let check = |piece: &Piece, is_first| {
        site.check_robot(piece).and_then(|()| site.check_tether(piece, is_first)).err()
    };
    first_fault(flight, waypoints, problem, check).map_or(Ok(()), Err)?;
    check_drone(flight, problem).map(|()| demand)
}

/// The tether's clearance covers its end, so only `uav_clearance` and the terrain ask more of the drone.
fn check_drone(flight: &Flight, problem: &Problem) -> Result<(), Violation> {
    let asks_more = |site: &&Surroundings| problem.uav_clearance.is_some() || site.relief.is_some();
    let Some(site) = problem.surroundings.as_ref().filter(asks_more) else { return Ok(()) };
    problem.first_in_the_way(flight).map_or(Ok(()), |(time, gap)| {
        Err(Violation::DroneClearance { time, gap: gap.distance, obstacle: site.describe(&gap) })
    })
}

/// The checks of one piece against the obstacles and the terrain.
struct OnSite<'a>(Gaps<'a>, Option<OnTerrain<'a>>);

impl<'a> OnSite<'a> {
    fn of(problem: &'a Problem, max_halvings: usize, straying: f64) -> Option<Self> {
        let gaps = Gaps::of(problem, max_halvings, straying)?;
        Some(Self(gaps, OnTerrain::of(problem, max_halvings, straying)))
    }

    fn check_robot(&mut self, piece: &Piece) -> Result<(), Violation> {
        self.0.check_robot(piece)?;
        self.1.as_mut().map_or(Ok(()), |terrain| terrain.check_slope(piece))
    }

    fn check_tether(&mut self, piece: &Piece, is_first: bool) -> Result<(), Violation> {
        self.0.follow_tether(piece, is_first)?;
        self.1.as_mut().map_or(Ok(()), |terrain| terrain.check_tether(piece))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Wanted {
    /// All that is asked of the winch.
    Demand,
    /// Only whether the tether suffices.
    Verdict,
}

/// The part of [`verify`] that is about the robot alone, for one that already moves as its first
/// waypoint says: its limits, its track or road, and its own gap and slope.
pub(crate) fn check_driving(
    waypoints: &[Waypoint],
    problem: &Problem,
    max_halvings: usize,
) -> Result<(), Violation> {
    check_ends(waypoints, problem)?;
    let flight = &Flight::hover(problem.rig.anchor(waypoints[0].position()));
    measure(flight, waypoints, problem, waypoints[0].velocity(), Straight)?;
    check_road(waypoints, problem)?;
    let Some(mut site) = OnSite::of(problem, max_halvings, 0.0) else { return Ok(()) };
    first_fault(flight, waypoints, problem, |piece, _| site.check_robot(piece).err())
        .map_or(Ok(()), Err)
}

/// The part of [`verify`] that is about the tether, wherever and however fast the robot drives. A gap
/// that takes more than `max_halvings` to prove is a fault, so the time is bounded. The gaps are proven for a
/// drone that is within `straying` of its flight.
pub(crate) fn check_tether(
    flight: &Flight,
    waypoints: &[Waypoint],
    problem: &Problem,
    max_halvings: usize,
    straying: f64,
) -> Result<(), Violation> {
    let problem = &Problem { track: None, start: None, ..problem.without_limits() };
    check_reach(flight, waypoints, problem, Vector2::zeros(), Wanted::Verdict)?;
    let Some(mut site) = OnSite::of(problem, max_halvings, straying) else { return Ok(()) };
    first_fault(flight, waypoints, problem, |piece, is_first| {
        site.check_tether(piece, is_first).err()
    })
    .map_or(Ok(()), Err)
}

/// Checks all but the site.
fn check_reach(
    flight: &Flight,
    waypoints: &[Waypoint],
    problem: &Problem,
    velocity: Vector2<f64>,
    wanted: Wanted,
) -> Result<Demand, Violation> {
    check_ends(waypoints, problem)?;
    let demand = match Catenary::of(&problem.rig) {
        Some(catenary) if problem.rig.is_level() => {
            measure(flight, waypoints, problem, velocity, catenary)?
        }
        catenary => {
            let level = measure(flight, waypoints, problem, velocity, Straight)?;
            match catenary {
                Some(catenary) => measure_uneven(flight, waypoints, problem, wanted, catenary),
                None if problem.rig.is_level() => level,
                None => measure_uneven(flight, waypoints, problem, wanted, Straight),
            }
        }
    };
    let excess = demand.length - problem.rig.tether.length;
    let (time, length) = (demand.time, demand.length + problem.rig.swing());
    if excess.is_nan() || excess > TOLERANCE {
        return Err(Violation::Tether { time, length, excess });
    }
    if let Some(floor) = Floor::of(&problem.rig) {
        check_floor(flight, waypoints, problem, &floor)?;
    }
    Ok(Demand { length, ..demand })
}

/// Checks the robot's own motion, and in the same pass follows the tether's length.
#[inline(never)]
fn measure(
    flight: &Flight,
    waypoints: &[Waypoint],
    problem: &Problem,
    velocity: Vector2<f64>,
    shape: impl Shape,
) -> Result<Demand, Violation> {
    let (mut winch, segment, mut arrival) = (Winch::new(shape), Segment::of(problem), velocity);
    let mut pieces = Pieces::new(flight, &problem.rig);
    if let Some(start) = standing_start(problem) {
        pieces.follow(
            &start,
            0.0,
            #[inline(always)]
            |piece, is_first| winch.follow(piece, is_first),
        );
    }
    for (index, (from, to)) in waypoints.iter().zip(&waypoints[1..]).enumerate() {
        check_form(index + 1, from, to)?;
        check_change(index, from, arrival, problem)?;
        check_drive(index, from, to, problem)?;
        check_track(index, from, to.t, segment)?;
        pieces.follow(
            from,
            to.t,
            #[inline(always)]
            |piece, is_first| winch.follow(piece, is_first),
        );
        arrival = from.advanced_to(to.t).velocity();
    }
    let (index, last) = (waypoints.len() - 1, &waypoints[waypoints.len() - 1]);
    check_change(index, last, arrival, problem)?;
    check_track(index, last, last.t, segment)?;
    pieces.finish(
        last,
        #[inline(always)]
        |piece, is_first| winch.follow(piece, is_first),
    );
    Ok(winch.demand())
}

/// Follows the tether's length on uneven ground, for a motion that is known to be well formed.
fn measure_uneven(
    flight: &Flight,
    waypoints: &[Waypoint],
    problem: &Problem,
    wanted: Wanted,
    shape: impl Shape,
) -> Demand {
    let short = if wanted == Wanted::Verdict { problem.rig.tether.length } else { 0.0 };
    let mut lengths = Lengths::new(&problem.rig, shape, short);
    first_fault(flight, waypoints, problem, |piece, _| {
        lengths.follow(piece);
        if wanted == Wanted::Demand {
            lengths.reel(piece);
        }
        None::<()>
    });
    lengths.demand
}

/// A robot that stands beside its track or road is held to every rule from there too.
fn standing_start(problem: &Problem) -> Option<Waypoint> {
    problem.start.map(|start| Waypoint::still(0.0, start))
}

/// The first fault that `check` finds in the pieces of a motion that is known to be well formed.
fn first_fault<T>(
    flight: &Flight,
    waypoints: &[Waypoint],
    problem: &Problem,
    mut check: impl FnMut(&Piece, bool) -> Option<T>,
) -> Option<T> {
    let (mut pieces, mut fault) = (Pieces::new(flight, &problem.rig), None);
    let mut visit = |piece: &Piece, is_first: bool| {
        if fault.is_none() {
            fault = check(piece, is_first);
        }
    };
    let start = standing_start(problem);
    let drives = waypoints.windows(2).map(|drive| (&drive[0], drive[1].t));
    for (from, until) in start.iter().map(|start| (start, 0.0)).chain(drives) {
        pieces.follow(from, until, &mut visit);
    }
    pieces.finish(&waypoints[waypoints.len() - 1], visit);
    fault
}

fn check_floor(
    flight: &Flight,
    waypoints: &[Waypoint],
    problem: &Problem,
    floor: &Floor,
) -> Result<(), Violation> {
    let breach = first_fault(flight, waypoints, problem, |piece, _| {
        if problem.rig.is_level() {
            floor.breach(piece)
        } else {
            uneven::breach(piece, &problem.rig, floor)
        }
    });
    let fault = match problem.rig.hanging.min_elevation {
        0.0 => "sags below the anchor, towards the ground",
        _ => "leaves the anchor below `min_elevation`",
    };
    breach.map_or(Ok(()), |(time, vector)| {
        Err(Violation::TooFlat { time, distance: vector.xy().norm(), height: vector.z, fault })
    })
}
