//! The route in the plane among obstacles, where the problem is no longer convex.
//!
//! A [`search`] on a grid finds a way round the obstacles, and [`polish`] makes the best of it.
//! Finer grids are tried until one finds a way, and after that while they are cheap, in case there
//! is a better. So the speed is the least for its way round, and not proven the least of all.

use nalgebra::Point2;

use super::chosen::Stop;
use super::cuts::shifted;
use super::discs::Discs;
use super::polish::{Detour, polish};
use super::search::{DeadEnd, Grid, search};
use crate::model::error::{Part, PlanError};
use crate::model::limits::MAX_SEARCHED_LENGTH;
use crate::model::schedule::Motion;
use crate::model::schedule::{Effort, Waypoint};
use crate::model::site::Look;
use crate::solver::free::{Cause, Free, PAD};

/// The first grid has this many cells across the reach, and each next one twice as many.
const CELLS: f64 = 8.0;
const MAX_GRIDS: i32 = 9;
/// How many gaps may be measured in all for each kilometre of flight or part of one: to find any
/// way, and to find a better.
const BUDGET: [f64; 2] = [8e6, 1.2e6];
/// A route within this ratio of the least speed on open ground is as good as any.
const GOOD_ENOUGH: f64 = 1.02;
/// No way is sought that needs more than this many times the drone's top speed.
const FASTEST: f64 = 20.0;

/// The best route that is found. None is slower than `least`, and none faster than `known` is taken.
pub(super) fn solve(
    discs: &Discs,
    free: Free,
    least: f64,
    known: Option<Motion>,
) -> Result<Detour, PlanError> {
    let (flight, to_local) = (free.flight, -discs.origin.coords);
    let length = flight.length();
    if length > MAX_SEARCHED_LENGTH {
        return Err(PlanError::TooLong { length, cap: MAX_SEARCHED_LENGTH });
    }
    let mut best = known.map(|(route, bottleneck)| Detour {
        waypoints: shifted(&route, to_local),
        bottleneck,
        speed: Effort::of(&route).speed,
    });
    let offer = |best: &mut Option<Detour>, seed: &[Waypoint]| {
        let found = improve(discs, free, seed);
        *best = found.into_iter().chain(best.take()).min_by(|a, b| a.speed.total_cmp(&b.speed));
    };
    if let Some(seed) = best.as_ref().map(|known| known.waypoints.clone()) {
        offer(&mut best, &seed);
    }

    let widest = flight.vertices().iter().map(|v| free.at(v.t).reach).fold(PAD, f64::max);
    let slowest = least.max(widest / flight.duration().max(1.0) / 100.0);
    let budget = BUDGET.map(|each| (each * (length / 1000.0).max(1.0)) as usize);
    let (mut work, mut dead_end) = (0, DeadEnd { t: 0.0, place: free.at(0.0).drone.xy() });
    for level in 0..MAX_GRIDS {
        let most = match &best {
            _ if free.is_cancelled() => return Err(PlanError::Cancelled),
            Some(best) if best.speed <= least * GOOD_ENOUGH => break,
            // A grid costs at least four times what the last did.
            Some(_) if 5 * work > budget[1] => break,
            Some(best) => best.speed,
            None if work > budget[0] => break,
            None => (FASTEST * flight.peak_speed()).max(slowest),
        };
        let left = budget[usize::from(best.is_some())] - work;
        let mut grid = Grid::new(free, widest / CELLS / 2.0_f64.powi(level), left);
        match search(&mut grid, [slowest, most]) {
            Ok(seed) => offer(&mut best, &shifted(&seed, to_local)),
            Err(end) if end.t >= dead_end.t => dead_end = end,
            Err(_) => {}
        }
        work += grid.work;
    }
    if best.is_none() {
        // Near full stretch the reach is narrower than any grid, and the robot stays under the drone.
        let stops: Vec<Stop> =
            discs.all.iter().map(|d| Stop { t: d.t, position: d.centre }).collect();
        let under = Stop::route(&stops);
        if free.is_clear(&shifted(&under, discs.origin.coords)) {
            offer(&mut best, &under);
        }
    }
    best.ok_or_else(|| refusal(&free, dead_end))
}

/// The best route near a seed. A robot that can stand at the seed's one place needs no better.
fn improve(discs: &Discs, free: Free, seed: &[Waypoint]) -> Option<Detour> {
    let place = seed[0].position();
    let mut standing = vec![Waypoint::still(0.0, place)];
    standing.extend((discs.duration() > 0.0).then(|| Waypoint::still(discs.duration(), place)));
    if discs.all.iter().all(|disc| disc.excess(place) <= 0.0)
        && free.is_clear(&shifted(&standing, discs.origin.coords))
    {
        return Some(Detour { waypoints: standing, bottleneck: None, speed: 0.0 });
    }
    (discs.duration() > 0.0).then(|| polish(discs, free, seed)).flatten()
}

/// Names what stopped the search: what is in the way, soon after, from where it got to.
fn refusal(free: &Free, DeadEnd { t, place }: DeadEnd) -> PlanError {
    const STEPS: u32 = 500;

    let way = |t: f64| {
        let shadow = free.at(t).drone.xy();
        (0..=STEPS).map(move |step| place + (shadow - place) * (f64::from(step) / f64::from(STEPS)))
    };
    let later = [0.0, 0.1, 0.3, 1.0, 3.0].map(|later| t + later);
    let nearest = |place: Point2<f64>| {
        let ends = [free.problem.rig.anchor(place), free.at(t).drone];
        let gap =
            free.problem.surroundings.as_ref()?.segment_gap(ends, Look::within(f64::INFINITY))?;
        Some(Cause { part: Part::Tether, gap })
    };
    let cause = later.into_iter().find_map(|t| free.blame(t, way(t))).or_else(|| nearest(place));
    match cause {
        Some(cause) => free.refusal(t, cause, false),
        None => PlanError::NotConverged { status: "the search found no way".into() },
    }
}
