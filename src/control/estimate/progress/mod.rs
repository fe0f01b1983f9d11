//! The drone's progress: the time at which the plan is where the drone is.
//!
//! A plan passes one place many times, so the place alone does not tell. As in map matching (Newson
//! and Krumm, *Hidden Markov map matching through noise and sparseness*, 2009), every pass that fits
//! is kept, each with the cost of the likeliest history that ends in it. A cost is a negative log
//! likelihood, counted in the metres of flight that the history leaves unexplained:
//!
//! - motion across the path, and motion backwards along it, cost their length. So a pilot may back
//!   up, and the lane that is flown is told from a nearer one that runs the other way;
//! - a jump along the path costs its length, or less than that if it is long. So a later lap wins
//!   only when the drone has flown what lies between, or when nothing else has fitted for long;
//! - time off the path costs [`MISFIT`].
//!
//! In a planned hover the place tells nothing, so progress follows the clock to the hover's end. The
//! autopilot's own word on what it is flying to overrules all of this.

use std::sync::Arc;

use nalgebra::{Point3, Vector3};

use super::pace::{Observed, Pace};
use crate::control::motion::Motion;
use crate::control::path::{DronePath, weighted};
use crate::control::time::seconds_between;
use crate::control::tuning::{
    AMBIGUITY, MEMORY, MISFIT, OFF_PATH_SHARE, PATIENCE, STRAYING, SWAYING,
};
use crate::model::rig::Rig;

/// The most passes that are kept.
const MAX_PASSES: usize = 8;

/// The drone at one pose.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sighting {
    pub time: i64,
    pub drone: Motion,
    /// Whether it has been seen for long enough to know its velocity.
    pub is_settled: bool,
    /// How often its localiser has jumped so far.
    pub jumps: u64,
    /// When the flight should have started; `None` if it starts whenever the drone sets off.
    pub flight_start: Option<i64>,
    /// The plan's time at the item that the autopilot is flying to, if it says. NaN is none.
    pub target: Option<f64>,
}

impl Sighting {
    /// The progress of a drone that keeps the plan's clock.
    fn by_the_clock(&self) -> f64 {
        self.flight_start.map_or(0.0, |start| seconds_between(start, self.time))
    }

    fn is_at_rest(&self) -> bool {
        self.drone.velocity.norm() < SWAYING
    }
}

/// How closely a drone is expected to keep its path, in metres.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tolerances {
    /// Beyond this it is off its path.
    off_path: f64,
    /// A jump along the path that is longer than this costs less than its length.
    long_jump: f64,
}

impl Tolerances {
    pub fn new(rig: &Rig) -> Self {
        let off_path = rig.margin.max(OFF_PATH_SHARE * rig.tether.length).max(2.0 * STRAYING);
        Self { off_path, long_jump: rig.full_length.max(MISFIT * MEMORY / 2.0) }
    }
}

/// A place where the path is nearer to the drone than it is just before and just after.
#[derive(Clone, Copy, Debug)]
struct Foot {
    leg: usize,
    t: f64,
    /// The length of the path up to it.
    length: f64,
    deviation: Vector3<f64>,
    /// The plan's velocity on the leg.
    velocity: Vector3<f64>,
    /// Whether it is at a corner or an end, where it stays while the drone moves.
    is_corner: bool,
}

impl Foot {
    /// The foot that is reached from a leg by sliding along the path towards the drone.
    fn from(path: &DronePath, mut leg: usize, drone: Point3<f64>) -> Self {
        let Some(last) = path.legs.len().checked_sub(1) else {
            let (deviation, velocity) = (drone - path.flight.position_at(0.0), Vector3::zeros());
            return Self { leg: 0, t: 0.0, length: 0.0, deviation, velocity, is_corner: true };
        };
        let share_on = |leg: usize| path.legs[leg].share_nearest(drone);
        while leg > 0 && share_on(leg) <= 0.0 && share_on(leg - 1) < 1.0 {
            leg -= 1;
        }
        while leg < last && share_on(leg) >= 1.0 {
            leg += 1;
        }
        let (share, t) = (share_on(leg), path.legs[leg].time_at(share_on(leg)));
        let (length, deviation) = (path.length_at(t), drone - path.flight.position_at(t));
        let is_corner = share <= 0.0 || share >= 1.0;
        Self { leg, t, length, deviation, velocity: path.legs[leg].velocity(), is_corner }
    }

    fn stray(&self) -> f64 {
        weighted(self.deviation).norm()
    }

    /// What a drone with this velocity shows.
    fn observed(&self, velocity: Vector3<f64>) -> Observed {
        let (along, planned_speed) = (weighted(self.velocity), self.velocity.norm());
        let rate = if self.is_corner {
            0.0
        } else {
            weighted(velocity).dot(&along) / along.norm_squared()
        };
        let drift = velocity - self.velocity * rate;
        Observed { t: self.t, rate, deviation: self.deviation, drift, planned_speed }
    }

    /// Whether a drone with this velocity rests here, or flies along the path in either direction.
    fn is_joined_at(&self, velocity: Vector3<f64>) -> bool {
        self.observed(velocity).drift.norm() <= SWAYING.max(velocity.norm() / 2.0)
    }
}

#[derive(Clone, Copy, Debug)]
struct Pass {
    foot: Foot,
    pace: Pace,
    cost: f64,
    fits: bool,
    /// The length flown since it last fitted.
    astray: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Progress {
    pub path: Arc<DronePath>,
    /// At least one, the likeliest first.
    passes: Vec<Pass>,
    last: Sighting,
}

impl Progress {
    /// Finds a drone that may be anywhere on its flight.
    pub fn new(path: Arc<DronePath>, sighting: &Sighting, tolerances: &Tolerances) -> Self {
        let mut progress = Self { path, passes: Vec::new(), last: *sighting };
        progress.guess(sighting, tolerances);
        progress
    }

    /// The likeliest pass, which the drone may have left.
    pub fn pace(&self) -> Pace {
        self.passes[0].pace
    }

    pub fn is_on_path(&self) -> bool {
        self.passes[0].fits
    }

    /// Every pass that the drone may well be on, the likeliest first. None if it is off its path.
    pub fn likely(&self) -> impl Iterator<Item = Pace> {
        let is_likely = |pass: &&Pass| self.is_on_path() && pass.fits && pass.cost <= AMBIGUITY;
        self.passes.iter().filter(is_likely).map(|pass| pass.pace)
    }

    /// The time of the last pose.
    pub fn time(&self) -> i64 {
        self.last.time
    }

    /// Takes a pose, and says whether the drone has turned up at another part of its plan.
    pub fn update(&mut self, sighting: &Sighting, tolerances: &Tolerances) -> bool {
        if sighting.time <= self.last.time {
            return false;
        }
        let (before, flown) =
            (self.passes[0], (sighting.drone.position - self.last.drone.position).norm());
        if !self.last.is_settled {
            self.guess(sighting, tolerances);
        } else {
            let feet = self.feet(sighting.drone.position, tolerances);
            let passes =
                feet.into_iter().filter_map(|foot| self.continued(foot, sighting, tolerances));
            self.keep(passes.collect(), sighting, tolerances);
        }
        self.last = *sighting;
        let skipped = (self.passes[0].foot.length - before.foot.length).abs() - flown;
        self.is_on_path() && (!before.fits || skipped > tolerances.off_path)
    }

    /// The feet near the drone, and those that the passes so far slide to.
    fn feet(&self, drone: Point3<f64>, tolerances: &Tolerances) -> Vec<Foot> {
        let (near, own) = (self.path.legs_near(drone, tolerances.off_path), self.passes.iter());
        let legs =
            near.chain(own.map(|pass| pass.foot.leg)).chain(self.passes.is_empty().then_some(0));
        let mut feet: Vec<Foot> = legs.map(|leg| Foot::from(&self.path, leg, drone)).collect();
        feet.sort_by_key(|foot| foot.leg);
        feet.dedup_by_key(|foot| foot.leg);
        feet
    }

    /// Weighs the passes with no history: by the way that the drone flies, and by the plan's clock,
    /// which a drone is more often behind than ahead of.
    fn guess(&mut self, sighting: &Sighting, tolerances: &Tolerances) {
        self.passes.clear();
        let Motion { position, velocity } = sighting.drone;
        let velocity = if sighting.is_settled { velocity } else { Vector3::zeros() };
        let from_the_start = weighted(position - self.path.flight.position_at(0.0)).norm();
        // A drone that rests at the start has not set off, however late that makes it.
        let waits = velocity.norm() < SWAYING && from_the_start <= STRAYING;
        let pass = |foot: Foot| {
            let (seen, fits) = (foot.observed(velocity), foot.stray() <= tolerances.off_path);
            let early = foot.t - sighting.by_the_clock().max(0.0);
            let by_the_clock = (early.abs() / MEMORY * if early > 0.0 { 2.0 } else { 1.0 }).ln_1p();
            let backwards =
                if seen.rate * seen.planned_speed < -SWAYING { 2.0 * AMBIGUITY } else { 0.0 };
            let prior = if waits {
                jump_cost(foot.length, tolerances.long_jump)
            } else {
                by_the_clock + backwards
            };
            let cost = prior + if fits { foot.stray() } else { MISFIT * MEMORY };
            Pass {
                foot,
                pace: Pace::new(&seen),
                cost,
                fits,
                astray: if fits { 0.0 } else { f64::MAX },
            }
        };
        let passes = self.feet(position, tolerances).into_iter().map(pass).collect();
        self.keep(passes, sighting, tolerances);
    }

    /// The likeliest history that ends at this foot.
    fn continued(&self, foot: Foot, sighting: &Sighting, tolerances: &Tolerances) -> Option<Pass> {
        let dt = seconds_between(self.last.time, sighting.time);
        let step = sighting.drone.position - self.last.drone.position;
        // A localiser's jump is no motion: it favours no pass, and says nothing of the pace.
        let has_jumped = sighting.jumps != self.last.jumps;
        let after = |before: &Pass| {
            let along = foot.length - before.foot.length;
            let skipped = (along.abs() - step.norm()).max(0.0);
            let across = weighted(foot.deviation - before.foot.deviation).norm();
            let unexplained =
                if has_jumped { 0.0 } else { across + (-along).clamp(0.0, step.norm()) };
            // A drone that has been astray may have gone anywhere meanwhile.
            let doubt = 1.0 + before.astray.min(MISFIT * MEMORY) / tolerances.long_jump;
            let jump = jump_cost(skipped, tolerances.long_jump) / doubt;
            let is_same = skipped <= tolerances.off_path;
            let fits = if is_same && before.fits {
                foot.stray() <= tolerances.off_path
            } else {
                foot.stray() <= tolerances.off_path - STRAYING
                    && foot.is_joined_at(sighting.drone.velocity)
            };
            (before.cost + unexplained + jump + if fits { 0.0 } else { MISFIT * dt }, fits, is_same)
        };
        let histories = self.passes.iter().map(|before| (after(before), before));
        let ((cost, fits, is_same), before) = histories.min_by(|a, b| a.0.0.total_cmp(&b.0.0))?;

        let velocity = if has_jumped || !is_same { sighting.drone.velocity } else { step / dt };
        let seen = self.timed(foot, foot.observed(velocity), before.pace.t, sighting);
        let pace =
            if is_same && before.fits { before.pace.after(dt, &seen) } else { Pace::new(&seen) };
        Some(Pass {
            foot,
            pace,
            cost,
            fits,
            astray: if fits { 0.0 } else { before.astray + step.norm() },
        })
    }

    /// What is seen, with its time from the clock if the drone has arrived at a hover or at the end.
    fn timed(&self, foot: Foot, seen: Observed, before: f64, sighting: &Sighting) -> Observed {
        let (dt, end) =
            (seconds_between(self.last.time, sighting.time), self.path.flight.duration());
        let has_started = before > 0.0 || sighting.by_the_clock() > 0.0;
        match self.path.hover_near(foot.length, STRAYING, before) {
            Some(hover) if before < hover.end => {
                let t = (before + if has_started { dt } else { 0.0 }).max(seen.t.min(hover.start));
                Observed { t: t.min(hover.end), rate: f64::from(has_started), ..seen }
            }
            _ if foot.length > STRAYING
                && self.path.length_at(end) - foot.length <= STRAYING
                && (before >= end || sighting.is_at_rest()) =>
            {
                Observed { t: end, rate: 0.0, ..seen }
            }
            Some(hover) => Observed { t: seen.t.max(hover.end), ..seen },
            // A drone that reaches the end at speed has yet to show that it stops there.
            None => Observed { t: seen.t.min(end.next_down().max(0.0)), ..seen },
        }
    }

    /// Keeps the likeliest of these passes, after the autopilot has had its say.
    fn keep(&mut self, mut passes: Vec<Pass>, sighting: &Sighting, tolerances: &Tolerances) {
        if let Some(target) = sighting.target {
            self.settle(&mut passes, target, sighting, tolerances);
        }
        passes.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let least = passes.first().map_or(0.0, |best| best.cost);
        self.passes.clear();
        for pass in passes {
            // On the inside of a bend, neighbouring legs each have a foot, and are one pass.
            let is_known = self.passes.iter().any(|Pass { foot, .. }| {
                (foot.length - pass.foot.length).abs() <= STRAYING
                    && foot.velocity.dot(&pass.foot.velocity) > 0.0
            });
            if !is_known && self.passes.len() < MAX_PASSES {
                self.passes.push(Pass { cost: pass.cost - least, ..pass });
            }
        }
    }

    /// The drone is on the last pass before the item that it is flying to. The word may be late, so it
    /// may also be just beyond. A foot that is far from the drone is the less likely, as the top of a
    /// take-off is for a drone on the ground.
    fn settle(
        &self,
        passes: &mut [Pass],
        target: f64,
        sighting: &Sighting,
        tolerances: &Tolerances,
    ) {
        let overshoot = tolerances.off_path + sighting.drone.velocity.norm() * PATIENCE;
        let to_go = |pass: &Pass| self.path.length_at(target) - pass.foot.length;
        for pass in passes.iter_mut() {
            pass.fits &= !target.is_nan() && to_go(pass) >= -overshoot;
        }
        let distance = |pass: &Pass| {
            to_go(pass).max(-overshoot * to_go(pass)) + overshoot * pass.foot.deviation.norm()
        };
        let named = passes
            .iter()
            .filter(|pass| pass.fits)
            .min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let Some(length) = named.map(|pass| pass.foot.length) else { return };
        for pass in passes {
            pass.cost = jump_cost((pass.foot.length - length).abs(), tolerances.long_jump);
        }
    }
}

/// The cost of skipping a length of the path. It grows without end, so that of two far laps the
/// nearer wins, but so slowly that either can.
fn jump_cost(length: f64, long_jump: f64) -> f64 {
    long_jump * (length / long_jump).ln_1p()
}

#[cfg(test)]
mod tests;
