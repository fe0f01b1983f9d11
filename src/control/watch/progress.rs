//! The drone's progress: the time at which the plan is where the drone is.
//!
//! ```text
//!  Guessed --it shows its direction--> OnPath <--it flies along a leg, or is back where it left--.
//!                                         '--it strays, or turns away--> OffPath ----------------'
//! ```
//!
//! On the path, progress only grows. In a planned hover it follows the clock, and waits at the
//! hover's end until the drone leaves. Off the path it stands still.

use std::sync::Arc;

use nalgebra::{Point3, Vector3};

use super::motion::{Motion, low_pass};
use super::route::{Route, weighted};
use super::search::{self, Clues, DRIFTING};
use crate::control::time::seconds_between;
use crate::model::options::Options;

/// The time constants, in seconds, of the rate that the robot drives by, of the steadier one that
/// it keeps when the drone is lost, and of the deviation's velocity.
const RATE_SMOOTHING: f64 = 0.35;
const MEAN_RATE_SMOOTHING: f64 = 1.5;
const DRIFT_SMOOTHING: f64 = 0.5;
/// Progress that grows faster than this has skipped ahead, which says nothing of the drone's pace.
const MAX_RATE: f64 = 4.0;
/// After this many seconds on the path, the drone is not looked for at an earlier place.
const TRUSTED_AFTER: f64 = 5.0;
/// A drone that has moved this far, in metres, has shown its direction, however slow it is.
const TELLING: f64 = 0.8;
/// After a gap of this many seconds between sightings, the drone is looked for anew.
const LONG_GAP: f64 = 2.0;

/// How closely a drone is expected to keep its path, in metres.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tolerances {
    /// This near to a hover, or to the end, it has arrived: autopilots stop short of waypoints.
    arrived: f64,
    /// Within this it is on its path, whatever it does.
    near: f64,
    /// Beyond this it is off its path, whatever it does.
    far: f64,
}

impl Tolerances {
    pub fn new(options: &Options) -> Self {
        let margin = options.margin;
        Self {
            arrived: (margin / 2.0).clamp(0.5, 2.0),
            near: (margin / 2.0).max(0.9),
            far: margin.max(0.2 * options.rig().tether.length).max(1.5),
        }
    }
}

/// The drone as the progress sees it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sighting {
    pub time: i64,
    pub drone: Motion,
    /// Whether it has been seen for long enough to know its velocity.
    pub settled: bool,
    /// When the flight should have started; `None` if it starts whenever the drone sets off.
    pub flight_start: Option<i64>,
}

impl Sighting {
    /// The progress of a drone that keeps the plan's clock.
    fn by_the_clock(&self) -> Option<f64> {
        self.flight_start.map(|start| seconds_between(start, self.time))
    }
}

/// How the drone is getting on with its plan.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Pace {
    /// The progress.
    pub t: f64,
    /// Seconds of progress a second.
    pub rate: f64,
    /// From where the plan is at `t` to the drone.
    pub deviation: Vector3<f64>,
    /// How fast the deviation changes.
    pub drift: Vector3<f64>,
}

#[derive(Clone, Copy, Debug)]
enum Hold {
    /// It was first seen at this place, which the path may pass in either direction.
    Guessed(Point3<f64>),
    OnPath {
        since: i64,
    },
    OffPath,
}

#[derive(Clone, Debug)]
pub(crate) struct Progress {
    pub route: Arc<Route>,
    pub pace: Pace,
    pub mean_rate: f64,
    /// The time of the last update.
    pub time: i64,
    hold: Hold,
    /// The progress that the drone is known to have made; `None` until it has been seen to start.
    certain: Option<f64>,
}

impl Progress {
    /// Finds a drone that may be anywhere on its flight.
    pub fn new(route: Arc<Route>, sighting: &Sighting, tolerances: &Tolerances) -> Self {
        let (pace, hold) = (Pace::default(), Hold::Guessed(sighting.drone.position));
        let mut progress =
            Self { route, pace, mean_rate: 0.0, time: sighting.time, hold, certain: None };
        let direction =
            sighting.drone.velocity.try_normalize(DRIFTING).filter(|_| sighting.settled);
        progress.find(sighting, direction, tolerances);
        progress
    }

    pub fn is_on_path(&self) -> bool {
        !matches!(self.hold, Hold::OffPath)
    }

    /// Takes a sighting, and says whether the drone has been found anew.
    pub fn update(&mut self, sighting: &Sighting, tolerances: &Tolerances) -> bool {
        let seconds = seconds_between(self.time, sighting.time);
        if seconds <= 0.0 {
            return false;
        }
        self.time = sighting.time;
        let (drone, before) = (&sighting.drone, self.pace.t);
        match self.hold {
            Hold::OffPath => return self.rejoin(sighting, before, tolerances.near * 0.75),
            _ if seconds > LONG_GAP => {
                self.hold = Hold::OffPath;
                return self.rejoin(sighting, before + self.mean_rate * seconds, tolerances.far);
            }
            Hold::Guessed(first_seen) => {
                let direction = (drone.position - first_seen).try_normalize(TELLING);
                let rests_at_start = sighting.settled
                    && drone.velocity.norm() < DRIFTING
                    && self.certain.is_none()
                    && self.is_at_start(drone, tolerances.near);
                if direction.is_some() || rests_at_start {
                    self.find(sighting, direction, tolerances);
                    return (self.pace.t - before).abs() > 1.0;
                }
            }
            Hold::OnPath { since } if seconds_between(since, sighting.time) > TRUSTED_AFTER => {
                self.certain = self.certain.map(|_| before);
            }
            Hold::OnPath { .. } => {}
        }
        self.advance(sighting, seconds, tolerances);
        if self.has_left(tolerances) {
            self.hold = Hold::OffPath;
        }
        false
    }

    fn is_at_start(&self, drone: &Motion, tolerance: f64) -> bool {
        weighted(drone.position - self.route.flight.position_at(0.0)).norm() <= tolerance
    }

    /// Looks for the drone on the whole flight, with the plan's clock as a clue.
    fn find(
        &mut self,
        sighting: &Sighting,
        direction: Option<Vector3<f64>>,
        tolerances: &Tolerances,
    ) {
        let drone = &sighting.drone;
        let expected = sighting.by_the_clock().unwrap_or(0.0).max(0.0);
        let clues = Clues { direction, expected, earliest: 0.0, tolerance: tolerances.far };
        let found = search::anywhere(&self.route, drone, &clues)
            .filter(|found| found.plausible || found.aligned);
        let on_path = Hold::OnPath { since: sighting.time };
        // A drone that rests at the start has not set off, however late that makes it.
        let waits =
            direction.is_none() && sighting.settled && self.is_at_start(drone, tolerances.near);
        let (t, hold) = match found {
            _ if waits => (0.0, on_path),
            Some(found) if direction.is_none() => (found.t, Hold::Guessed(drone.position)),
            Some(found) => (found.t, on_path),
            None if self.is_at_start(drone, tolerances.far) => (0.0, on_path),
            None => (0.0, Hold::OffPath),
        };
        let from_the_start =
            matches!(hold, Hold::OnPath { .. }) && self.route.length_at(t) <= tolerances.far;
        (self.hold, self.certain) = (hold, from_the_start.then_some(0.0));
        self.place(t, drone);
    }

    /// Looks for a drone that is off its path, at or after the progress that is certain.
    fn rejoin(&mut self, sighting: &Sighting, expected: f64, tolerance: f64) -> bool {
        let drone = &sighting.drone;
        let direction = drone.velocity.try_normalize(DRIFTING);
        let clues = Clues { direction, expected, earliest: self.certain.unwrap_or(0.0), tolerance };
        let resumes = |found: &search::Match| {
            let length = |t: f64| self.route.length_at(t);
            found.aligned
                || direction.is_none()
                    && (length(found.t) - length(expected)).abs() <= 2.0 * tolerance
        };
        let found = search::anywhere(&self.route, drone, &clues).filter(resumes);
        if found.is_some() {
            self.hold = Hold::OnPath { since: sighting.time };
        }
        self.place(found.map_or(self.pace.t, |found| found.t), drone);
        self.is_on_path()
    }

    /// Sets the progress, and takes its rate from the drone's velocity.
    fn place(&mut self, t: f64, drone: &Motion) {
        let flown =
            self.route.legs_from(t).next().filter(|leg| self.is_on_path() && !leg.is_hover());
        let rate = flown
            .map_or(0.0, |leg| drone.velocity.dot(&leg.velocity()) / leg.velocity().norm_squared());
        self.mean_rate = rate.clamp(0.0, MAX_RATE);
        let deviation = drone.position - self.route.flight.position_at(t);
        self.pace = Pace { t, rate: self.mean_rate, deviation, drift: Vector3::zeros() };
    }

    fn advance(&mut self, sighting: &Sighting, seconds: f64, tolerances: &Tolerances) {
        let Pace { t: before, rate, deviation, drift } = self.pace;
        let has_started = before > 0.0 || sighting.by_the_clock().is_some_and(|t| t > 0.0);
        let waits_until =
            self.hover_end(before, &sighting.drone, tolerances.arrived).filter(|_| has_started);
        let earliest = waits_until.map_or(before, |end| end.min(before + seconds));
        let t = search::ahead(&self.route, earliest, &sighting.drone);

        let seen_rate = ((t - before) / seconds).min(MAX_RATE);
        let seen = sighting.drone.position - self.route.flight.position_at(t);
        // A skip moves the point that the deviation is measured from, and not the drone.
        let seen_drift =
            if seen_rate < MAX_RATE { (seen - deviation) / seconds } else { Vector3::zeros() };
        self.mean_rate += (seen_rate - self.mean_rate) * low_pass(seconds, MEAN_RATE_SMOOTHING);
        self.pace = Pace {
            t,
            rate: rate + (seen_rate - rate) * low_pass(seconds, RATE_SMOOTHING),
            deviation: seen,
            drift: drift + (seen_drift - drift) * low_pass(seconds, DRIFT_SMOOTHING),
        };
    }

    /// The end of the hover, or of the flight, that a drone with this progress has arrived at.
    fn hover_end(&self, t: f64, drone: &Motion, arrived: f64) -> Option<f64> {
        let within = self.route.length_at(t) + arrived;
        let duration = self.route.flight.duration();
        let close =
            self.route.legs_from(t).take_while(|leg| self.route.length_at(leg.from.t) <= within);
        (close.take(16).find(|leg| leg.is_hover()).map(|hover| hover.to.t)).or((t > 0.0
            && drone.velocity.norm() < DRIFTING
            && self.route.length_at(duration) <= within)
            .then_some(duration))
    }

    /// A drone that strays and still makes progress is given more room than one that turns away.
    fn has_left(&self, tolerances: &Tolerances) -> bool {
        let Pace { rate, deviation, drift, .. } = self.pace;
        let stray = weighted(deviation);
        let recedes = weighted(drift).dot(&stray) > DRIFTING * stray.norm();
        stray.norm() > if rate < 0.3 && recedes { tolerances.near } else { tolerances.far }
    }
}
