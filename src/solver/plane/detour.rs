//! The route in the plane among obstacles, where the problem is no longer convex.
//!
//! A [`search`](super::search) on a lattice finds the slowest way round the obstacles. Wherever that is tight,
//! or the search is stopped, the lattice is made finer and searched again, until its cells are small beside
//! that stretch of the way. Then [`polish`] makes the best of it.
//!
//! A lattice misses a gap that is narrower than its cells, so two searches run side by side. One keeps the
//! whole clearance, and its ways can be driven. The other keeps less, and leaves it to the cone programs to
//! tell which gaps are real. The speed is the least for its way round, which is the best that was found and
//! is not proven the best of all.

use nalgebra::Point2;

use super::chosen::Visit;
use super::cuts::shifted;
use super::discs::Discs;
use super::polish::{Detour, polish};
use super::search::{DeadEnd, Lattice, Outlook, RobotWay, Search, Surveys};
use crate::model::error::{Part, PlanError};
use crate::model::limits::MAX_SEARCHED_LENGTH;
use crate::model::problem::Problem;
use crate::model::schedule::{Effort, FoundMotion, Waypoint, state_at};
use crate::model::site::{Accuracy, Look};
use crate::model::tether::Curve;
use crate::solver::both::both;
use crate::solver::free::{Bounds, Cause, FreeSpace, PAD};

/// A route within this ratio of the least speed on open ground is as good as any.
const GOOD_ENOUGH: f64 = 1.02;
/// A way that is within this ratio of another may come out the slower of the two.
const RIVAL: f64 = 1.12;
/// A strict and a hopeful search end when no route could be made of this many ways.
const MAX_FAILURES: [usize; 2] = [8, 2];
/// No way is sought that needs more than this many times the drone's top speed.
const FASTEST: f64 = 20.0;

/// The routes that are found, the slowest first. None is slower than `least`, and the first is no faster
/// than one that is `known`.
pub(super) fn solve(
    discs: &Discs,
    free: FreeSpace,
    surveys: &Surveys,
    least: f64,
    known: Option<FoundMotion>,
) -> Result<Vec<Detour>, PlanError> {
    let (length, site) = (free.flight.length(), free.problem.surroundings.as_ref());
    if length > MAX_SEARCHED_LENGTH {
        return Err(PlanError::TooLong { length, cap: MAX_SEARCHED_LENGTH });
    }
    let mut finder = Finder { discs, free, least, found: Vec::new() };
    let mut dead_end = DeadEnd { t: 0.0, place: free.at(0.0).drone.xy() };
    if let Some(site) = site {
        let search = |outlook| {
            let mut finder = Finder { discs, free, least, found: Vec::new() };
            (finder.search(Lattice::new(free, site, surveys, outlook)), finder.found)
        };
        let ((ended, strict), (_, hopeful)) =
            both(|| search(Outlook::Strict), || search(Outlook::Hopeful));
        dead_end = ended.err().unwrap_or(dead_end);
        for detour in strict.into_iter().chain(hopeful) {
            finder.keep(Some(detour));
        }
    }
    if let Some((route, bottleneck)) =
        known.filter(|(route, _)| Effort::of(route).speed < finder.speed())
    {
        let (waypoints, speed) = (shifted(&route, -discs.origin.coords), Effort::of(&route).speed);
        finder.keep(improve(discs, free, [&waypoints; 2]).ok());
        finder.keep(Some(Detour { waypoints, bottleneck, speed }));
    }
    if finder.found.is_empty() {
        // Near full stretch the reach is narrower than any lattice, and the robot stays under the drone.
        let under = under_the_drone(discs);
        if free.is_clear(&shifted(&under, discs.origin.coords)) {
            finder.keep(improve(discs, free, [&under; 2]).ok());
        }
    }
    match finder.found {
        _ if free.is_cancelled() => Err(PlanError::Cancelled),
        found if found.is_empty() => Err(refusal(&free, dead_end)),
        found => Ok(found),
    }
}

/// The best route on uneven ground with nothing in the way, near the `open` one that heeds only the discs.
pub(super) fn unhindered(discs: &Discs, problem: &Problem, open: &[Waypoint]) -> Option<Detour> {
    let bare = Problem { surroundings: None, ..problem.clone() };
    let free = FreeSpace::new(&discs.flight, &bare, discs.work.cancel, Bounds::Nothing)
        .starting_at(problem.start);
    improve(discs, free, [open, &under_the_drone(discs)]).ok()
}

fn under_the_drone(discs: &Discs) -> Vec<Waypoint> {
    let stops: Vec<Visit> =
        discs.all.iter().map(|disc| Visit { t: disc.t, position: disc.centre }).collect();
    Visit::route(&stops)
}

struct Finder<'a> {
    discs: &'a Discs<'a>,
    free: FreeSpace<'a>,
    /// The speed on open ground.
    least: f64,
    /// The slowest first.
    found: Vec<Detour>,
}

impl Finder<'_> {
    fn speed(&self) -> f64 {
        self.found.first().map_or(f64::INFINITY, |best| best.speed)
    }

    fn keep(&mut self, detour: Option<Detour>) {
        self.found.extend(detour);
        self.found.sort_by(|a, b| a.speed.total_cmp(&b.speed));
    }

    /// Searches ever finer lattices. The error is how far the search got, if it found nothing.
    fn search(&mut self, lattice: Lattice) -> Result<(), DeadEnd> {
        let (discs, free) = (self.discs, self.free);
        let mut search = Search::new(lattice, discs);
        let slowest = self.least.max(discs.reach / discs.duration().max(1.0) / 100.0);
        let speeds = [slowest, (FASTEST * free.flight.peak_speed()).max(slowest * RIVAL)];
        let (mut guess, mut failures, mut coarser) = (slowest * RIVAL, 0, None::<RobotWay>);
        while !free.is_cancelled() {
            let found = search.slowest(speeds, guess);
            // A way that the finer lattice has lost may lead through a gap that is real, but narrow.
            let is_lost =
                |old: &RobotWay| !found.as_ref().is_ok_and(|new| new.speed <= old.speed * RIVAL);
            if let Some(lost) = coarser.take().filter(is_lost) {
                let _ = self.polish(&lost);
            }
            let way = match found {
                Ok(way) => way,
                Err(dead_end) => {
                    let span = [dead_end.t; 2];
                    let level = search.lattice.finer(span, 0.0).ok_or(dead_end)?;
                    search.lattice.refine(level, span, speeds[1]);
                    guess = speeds[1];
                    continue;
                }
            };
            let RobotWay { speed, tight, .. } = way;
            guess = speed.max(slowest) * 1.001;
            let finer = search.lattice.finer(tight, speed * (tight[1] - tight[0]));
            // A way that is nearly as slow as open ground may spare all further search.
            let is_due = finer.is_none() || guess <= slowest * RIVAL && self.found.is_empty();
            let outcome = if is_due {
                self.polish(search.shortest(&way).as_ref().unwrap_or(&way))
            } else {
                Ok(())
            };
            match (finer, outcome) {
                _ if self.speed() <= self.least * GOOD_ENOUGH => break,
                (Some(level), _) => {
                    search.lattice.refine(level, tight, guess);
                    coarser = (!is_due).then_some(way);
                }
                (None, Ok(())) => break,
                (None, Err(failed)) => {
                    failures += 1;
                    if failures == MAX_FAILURES[search.lattice.outlook as usize]
                        || self.speed() <= speed * RIVAL
                    {
                        return Err(failed);
                    }
                    search.lattice.close(failed.place, failed.t);
                }
            }
        }
        Ok(())
    }

    /// Keeps the best route that can be made of a way, or says where none could.
    fn polish(&mut self, way: &RobotWay) -> Result<(), DeadEnd> {
        let [seed, guide] =
            [&way.waypoints, &way.leaping].map(|route| shifted(route, -self.discs.origin.coords));
        let detour = improve(self.discs, self.free, [&seed, &guide])
            .map_err(|t| DeadEnd { t, place: state_at(&way.leaping, t).position() })?;
        self.keep(Some(detour));
        Ok(())
    }
}

/// The best route near a seed. A robot that can stand at the seed's one place needs no better.
fn improve(discs: &Discs, free: FreeSpace, seed: [&[Waypoint]; 2]) -> Result<Detour, f64> {
    let place = seed[0][0].position();
    let mut standing = vec![Waypoint::still(0.0, place)];
    standing.extend((discs.duration() > 0.0).then(|| Waypoint::still(discs.duration(), place)));
    if discs.all.iter().all(|disc| disc.excess(place) <= 0.0)
        && free.is_clear(&shifted(&standing, discs.origin.coords))
    {
        return Ok(Detour { waypoints: standing, bottleneck: None, speed: 0.0 });
    }
    if discs.duration() > 0.0 { polish(discs, free, seed) } else { Err(0.0) }
}

/// Names what stopped the search: what is in the way, soon after, from where it got to.
fn refusal(free: &FreeSpace, DeadEnd { t, place }: DeadEnd) -> PlanError {
    const STEPS: u32 = 500;

    let way = |t: f64| {
        let shadow = free.at(t).drone.xy();
        (0..=STEPS).map(move |step| place + (shadow - place) * (f64::from(step) / f64::from(STEPS)))
    };
    let later = [0.0, 0.1, 0.3, 1.0, 3.0].map(|later| t + later);
    let nearest = |place: Point2<f64>| {
        let (problem, look) = (free.problem, Look::within(f64::INFINITY));
        let curve = Curve::straight([problem.rig.anchor(place), free.at(t).drone]);
        let accuracy = Accuracy { needed: problem.clearance, fineness: PAD };
        let gap = problem.surroundings.as_ref()?.tether_gap(&curve, accuracy, look)?;
        Some(Cause { part: Part::Tether, gap })
    };
    let cause = later.into_iter().find_map(|t| free.blame(t, way(t))).or_else(|| nearest(place));
    match cause {
        Some(cause) => free.refusal(t, cause, false),
        None => PlanError::NotConverged { status: "the search found no way".into() },
    }
}
