//! Finds what would work when a flight is refused.
//!
//! The refusal and the bottleneck already tell how far off the flight is, so the first guess is
//! nearly always right. A trial then plans with it, and its own load corrects it if need be
//! ([`Threshold`]). So each piece of advice costs about one plan, and none is given untried.

use std::cell::LazyCell;
use std::sync::atomic::{AtomicU32, Ordering};

use crate::model::error::{Limit, Part, PlanError};
use crate::model::flight::Flight;
use crate::model::limits::{TIE, TOLERANCE};
use crate::model::options::{Ground, Objective, Options, Profile};
use crate::model::problem::{Limits, Problem};
use crate::model::schedule::Bottleneck;
use crate::numeric::rounding::{nearest_working, round};
use crate::numeric::threshold::{Kind, Threshold, Trial};
use crate::planning::draft::Draft;
use crate::planning::load::{judged, overload, pace_tolerance};
use crate::planning::open_ground::corridor;
use crate::planning::retime::{Legs, slowed};
use crate::planning::route::{Wish, is_about_the_way, route};
use crate::planning::solve::Planner;
use crate::solver::both::both;
use crate::solver::plane::Discs;
use crate::solver::work::Purpose;

/// The share by which an advised tether may be longer than the least.
const TETHER_TOLERANCE: f64 = 0.008;
/// The same where obstacles set it, and nothing but a search tells whether a length works.
const BLOCKED_TOLERANCE: f64 = 0.03;
/// On a site, a tether is no cure unless this many times its length works.
const MUCH_LONGER: f64 = 4.0;
/// A search in the plane that finds no way takes long, and after so many there is little hope of one.
const MAX_FAILED_SEARCHES: u32 = 3;

/// Fills in the advice of an error that the `planner` gave for this flight and these options.
pub(crate) fn advise(
    planner: &Planner,
    error: PlanError,
    flight: &Flight,
    options: &Options,
    legs: Legs,
) -> PlanError {
    let Ok(problem) = &Problem::new(options) else { return error };
    let adviser = Adviser { planner, flight, options, problem, legs, failed_searches: 0.into() };
    // On open ground the reach is convex, so no way between two goals is better than the straight one.
    let may_route = problem.has_site() || problem.rig.tether.has_floor();
    let routed = || {
        let route = (may_route && is_about_the_way(&error))
            .then(|| route(planner, flight, problem, Wish::Advice));
        route?.ok().map(|route| route.flight.length() - flight.length())
    };
    let (mut advised, adds) = adviser.both(|| adviser.advise(error.clone()), routed);
    if let PlanError::OutOfReach { route_adds, .. }
    | PlanError::TooFlat { route_adds, .. }
    | PlanError::Blocked { route_adds, .. } = &mut advised
    {
        *route_adds = adds;
    }
    if planner.cancel.is_cancelled() { PlanError::Cancelled } else { advised }
}

struct Adviser<'a> {
    planner: &'a Planner,
    flight: &'a Flight,
    /// Advice is a change to these, which is checked as a user's would be.
    options: &'a Options,
    problem: &'a Problem,
    /// How the retiming that is advised treats them.
    legs: Legs,
    failed_searches: AtomicU32,
}

impl Adviser<'_> {
    fn advise(&self, mut error: PlanError) -> PlanError {
        let (flight, problem, refusal) = (self.flight, self.problem, error.clone());
        match &mut error {
            PlanError::OutOfReach {
                shortfall,
                least_tether,
                suffices,
                for_limits,
                plane_works,
                ..
            } => {
                let reach = round(*least_tether, f64::ceil);
                let (least, in_plane) =
                    self.both(|| self.reaching(reach), || self.works_in_the_plane(None));
                let Lengths { enough, too_short } = least.unwrap_or_else(|lengths| lengths);
                (*least_tether, *suffices) = (enough.unwrap_or(reach), least.is_ok());
                *shortfall = shortfall.max(too_short - problem.rig.full_length);
                if *shortfall < TOLERANCE {
                    // The drone is in reach of the road, but not of where the robot can get to.
                    *shortfall = *least_tether - problem.rig.full_length;
                }
                *for_limits = match least {
                    Ok(_) => *least_tether > 1.01 * reach.max(too_short),
                    Err(_) => enough.is_some(),
                };
                *plane_works = in_plane;
            }
            PlanError::Blocked {
                part: Part::Robot | Part::Tether,
                time,
                least_tether,
                plane_works,
                ..
            } => {
                // No length frees a robot that must start where it is blocked.
                let may_help = *time > 0.0 || problem.start.is_none();
                let boldest = self.options.tether_length;
                let lengths =
                    Threshold { kind: Kind::Length, boldest, tolerance: BLOCKED_TOLERANCE };
                let guess = round(boldest * MUCH_LONGER.sqrt().sqrt(), f64::ceil);
                (*least_tether, *plane_works) = self.both(
                    || may_help.then(|| self.least_tether(self.options, &lengths, guess).enough)?,
                    || self.works_in_the_plane(None),
                );
            }
            PlanError::TooFlat { cure, plane_works, .. } => {
                *cure = self.steeper().unwrap_or_default();
                *plane_works = self.works_in_the_plane(None);
            }
            PlanError::OverLimit {
                limit,
                time,
                needed,
                lower_bound,
                needed_accel,
                uav_speed,
                retime_adds,
                plane_works,
            } => {
                // What is too fast on open ground is refused with no search among the obstacles.
                let route = match self.planner.trial(flight, &problem.without_limits()) {
                    Ok(route) => route,
                    Err(PlanError::OverLimit { .. }) => return refusal,
                    Err(graver) => return self.advise(graver),
                };
                *lower_bound = if problem.has_site() {
                    self.planner.lower_bound(flight, problem)
                } else {
                    route.speed()
                };
                // No acceleration helps a robot that is too slow with no limit on that.
                if let Some(pair) = route.bottleneck
                    && problem.limits.max_speed.is_some_and(|most| route.speed() > most)
                    && needed.is_none_or(|needed| problem.has_site() && needed < route.speed())
                {
                    (*limit, *time, *needed_accel) = (Limit::Speed, pair.from, None);
                    *needed = Some(route.speed());
                }
                let slower;
                (slower, (*uav_speed, *plane_works)) = self.both(
                    || slowed(self.planner, flight, problem, &route, &refusal, self.legs),
                    || {
                        (
                            self.uav_speed(&route, &refusal),
                            self.works_in_the_plane(route.bottleneck),
                        )
                    },
                );
                *retime_adds = slower.map(|slower| slower.duration() - flight.duration());
            }
            _ => {}
        }
        error
    }

    /// Both at once on a site. On open ground a trial may take less time than a thread does to start.
    fn both<A, B: Send>(&self, first: impl FnOnce() -> A, second: impl Fn() -> B + Sync) -> (A, B) {
        if self.problem.has_site() { both(first, second) } else { (first(), second()) }
    }

    fn attempt(&self, flight: &Flight, options: &Options) -> Result<Draft, PlanError> {
        if self.failed_searches.load(Ordering::Relaxed) >= MAX_FAILED_SEARCHES {
            return Err(PlanError::Cancelled);
        }
        let outcome = self.planner.trial(flight, &Problem::new(options)?);
        if options.ground == Ground::Plane && matches!(outcome, Err(PlanError::Blocked { .. })) {
            self.failed_searches.fetch_add(1, Ordering::Relaxed);
        }
        outcome
    }

    fn trial(&self, flight: &Flight, options: &Options) -> Trial {
        judged(&self.attempt(flight, options), self.problem)
    }

    /// The least tether that works, from one that would `reach` the nearest place. That is not enough for
    /// a robot that has limits, or would shuttle, or on a site cannot get there. If none works, the error
    /// has the same for a robot without limits.
    fn reaching(&self, reach: f64) -> Result<Lengths, Lengths> {
        // Routes on a site keep a little inside the reach.
        let padded = round(reach * (1.0 + TETHER_TOLERANCE / 2.0), f64::ceil);
        let guess = if self.problem.has_site() { padded } else { reach };
        let lengths = Threshold { kind: Kind::Length, boldest: reach, tolerance: TETHER_TOLERANCE };
        let found = self.least_tether(self.options, &lengths, guess);
        if found.enough.is_some() {
            return Ok(found);
        } else if self.problem.limits == Limits::default() {
            return Err(Lengths::default());
        }
        let (profile, objective) = (Profile::Variable, Objective::Speed);
        let unlimited = Options {
            max_speed: None,
            max_accel: None,
            profile,
            objective,
            ..self.options.clone()
        };
        let found = self.least_tether(&unlimited, &lengths, guess);
        Err(if found.enough.is_some() { found } else { Lengths::default() })
    }

    fn least_tether(&self, options: &Options, lengths: &Threshold, guess: f64) -> Lengths {
        let with = |tether_length: f64| {
            self.planner
                .trial(self.flight, &Problem::new(&Options { tether_length, ..options.clone() })?)
        };
        let longest = LazyCell::new(|| with(MUCH_LONGER * lengths.boldest).is_ok());
        let (mut too_short, mut has_failed) = (0.0_f64, false);
        let enough = lengths.find(guess, |length| {
            if has_failed && self.problem.has_site() && !*longest {
                return false.into();
            }
            let outcome = with(length);
            if matches!(outcome, Err(PlanError::OutOfReach { .. } | PlanError::Blocked { .. })) {
                too_short = too_short.max(length);
            }
            has_failed |= outcome.is_err();
            let is_limited = options.max_speed.or(options.max_accel).is_some();
            if is_limited { judged(&outcome, self.problem) } else { outcome.is_ok().into() }
        });
        Lengths { enough, too_short }
    }

    /// The one speed for every leg at which the limits suffice. `route` is for a robot without any.
    fn uav_speed(&self, route: &Draft, refusal: &PlanError) -> Option<f64> {
        let (flight, options) = (self.flight, self.options);
        let boldest = round(flight.peak_speed(), f64::floor);
        let tolerance = pace_tolerance(self.problem);
        // The bottleneck must take this many times as long, of which its hovers take what they did.
        let over_speed = options.max_speed.map_or(0.0, |limit| route.speed() / limit);
        let load = over_speed.max(overload(refusal, self.problem).unwrap_or(1.0))
            * (1.0 + tolerance / 2.0);
        let guess = route.bottleneck.map_or(boldest / load, |Bottleneck { from, to }| {
            let legs =
                flight.legs().take(flight.after(to.next_down())).skip(flight.after(from) - 1);
            let (mut length, mut time) = (0.0, (load - 1.0) * (to - from));
            for (a, b) in legs.filter(|(a, b)| (b.position - a.position).norm() > TIE) {
                let flying = b.t.min(to) - a.t.max(from);
                (length, time) = (length + a.speed_to(b) * flying, time + flying);
            }
            if length > 0.0 { length / time } else { boldest }
        });
        let at = |speed| {
            flight.retimed(speed).map_or(false.into(), |slower| self.trial(&slower, options))
        };
        Threshold { kind: Kind::Pace, boldest, tolerance }
            .find(round(guess, f64::floor).min(boldest), at)
    }

    /// Whether a robot that leaves its line or road can follow. The `bottleneck` there is often too
    /// fast for the plane as well, which spares a solve.
    fn works_in_the_plane(&self, bottleneck: Option<Bottleneck>) -> bool {
        let (flight, problem) = (self.flight, self.problem);
        let is_too_fast = |(pair, limit)| Discs::least_speed_over(pair, flight, problem) > limit;
        if problem.ground == Ground::Plane
            || bottleneck.zip(problem.limits.max_speed).is_some_and(is_too_fast)
        {
            return false;
        }
        let plane = Problem { ground: Ground::Plane, ..problem.clone() };
        if problem.limits == Limits::default() && problem.surroundings.is_none() {
            // Such a robot can stay under the drone, so only reach is in question.
            return self.reaches_in_the_plane(&plane);
        }
        self.planner.trial(flight, &plane).is_ok()
    }

    fn reaches_in_the_plane(&self, problem: &Problem) -> bool {
        let work = self.planner.work(Purpose::Trial);
        Discs::new(self.flight, &problem.rig, problem.start, work).is_some()
    }

    /// Options with which a tether that hangs too flat works. Most often it need only reach, which
    /// is much quicker to tell than whether there is a plan.
    fn steeper(&self) -> Option<Vec<(&'static str, f64)>> {
        let (flight, options) = (self.flight, self.options);
        let works = |options: &Options| self.trial(flight, options).works;
        let track = self.problem.track_for(flight, self.planner.departure.direction);
        let reaches = |options: &Options| {
            Problem::new(options).is_ok_and(|problem| match problem.ground {
                Ground::Line => corridor(flight, &problem, track).is_ok(),
                Ground::Plane => self.reaches_in_the_plane(&problem),
                Ground::Road => works(options),
            })
        };
        let quick = cure(options, reaches)?;
        let is_enough = options.ground == Ground::Road || works(&quick.options);
        (if is_enough { Some(quick) } else { cure(options, works) }).map(|cure| cure.changes)
    }
}

/// The least tether that was found to work, and the longest that is too short for any robot.
#[derive(Clone, Copy, Default)]
struct Lengths {
    enough: Option<f64>,
    too_short: f64,
}

/// Options that work, and those of them that have changed.
struct Cure {
    options: Options,
    changes: Vec<(&'static str, f64)>,
}

/// The change of one option that `works`. If none does by itself, the tether is too short as well,
/// and the least length goes with it.
fn cure(options: &Options, works: impl Fn(&Options) -> bool) -> Option<Cure> {
    type Change = fn(&mut Options, f64);
    let changes: [(&str, Option<f64>, f64, Change); 3] = [
        ("winch_tension", options.winch_tension, 1.05, |o, to| o.winch_tension = Some(to)),
        ("min_elevation", Some(options.min_elevation), 0.95, |o, to| o.min_elevation = to),
        ("dock_radius", Some(options.dock_radius.max(0.1)), 1.05, |o, to| o.dock_radius = to),
    ];
    let own = options.tether_length;
    let cure = |length: f64, &(name, now, factor, change): &(_, Option<f64>, f64, Change)| {
        let with = |value: f64, tether_length: f64| {
            let mut options = Options { tether_length, ..options.clone() };
            change(&mut options, value);
            options
        };
        let safe = if factor > 1.0 { f64::ceil } else { f64::floor };
        let value = nearest_working(now?, factor, safe, |value| works(&with(value, length)))?;
        let least = if length > own {
            nearest_working(own, 1.01, f64::ceil, |length| works(&with(value, length)))?
        } else {
            own
        };
        let longer = (least > own).then_some(("tether_length", least));
        let changes = [(name, value)].into_iter().chain(longer).collect();
        Some(Cure { options: with(value, least), changes })
    };
    let mut lengths = [1.0, 4.0, 64.0].into_iter().map(|times| times * own);
    lengths.find_map(|length| changes.iter().find_map(|change| cure(length, change)))
}
