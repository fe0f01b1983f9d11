//! Where the drone is now, and where it may be in the next seconds.
//!
//! A drone on its plan goes on along each likely pass at its present pace, and one that is not goes
//! straight on. A drone that is no longer seen is presumed to fly on: if it obeys, until the limit of
//! zero acts, and otherwise to the end of its plan, or with no plan for [`MEMORY`].

use std::sync::Arc;

use nalgebra::{Point3, Vector3};

use super::filter::Filter;
use super::pace::Pace;
use super::progress::Progress;
use crate::control::motion::{ExpectedWay, Motion};
use crate::control::path::DronePath;
use crate::control::settings::DroneSettings;
use crate::control::time::{low_pass, seconds_between};
use crate::control::tuning::{MEMORY, PATIENCE, SWAYING, TRACKING_ERROR};
use crate::model::site::Footing;

/// The most corners of a plan that a way has. That is far more than any stop passes.
const MAX_CORNERS: usize = 64;

pub(crate) struct Forecast {
    pub drone: Motion,
    pub is_lost: bool,
    /// The plan's path and the likely passes of it, the likeliest first, while the drone is on it.
    plan: Option<(Arc<DronePath>, Vec<Pace>)>,
}

impl Forecast {
    pub fn new(
        now: i64,
        filter: &Filter,
        progress: Option<&Progress>,
        settings: &DroneSettings,
    ) -> Self {
        let (last, unseen) = (filter.motion(), seconds_between(filter.stamp(), now));
        let is_lost = unseen > settings.uav_timeout;
        let progress = progress.filter(|progress| progress.is_on_path());
        let cruising = match progress {
            _ if !is_lost => f64::INFINITY,
            _ if settings.uav_obeys => settings.uav_timeout + settings.uav_lag,
            Some(_) => f64::INFINITY,
            None => MEMORY,
        };
        // How far it has flown, in seconds at its last speed, and the share of that speed which is left.
        let braking = (last.velocity.norm() / settings.uav_accel).max(f64::MIN_POSITIVE);
        let braked = (unseen - cruising).clamp(0.0, braking);
        let (flown, share) = (
            unseen.min(cruising) + braked * (1.0 - braked / braking / 2.0),
            1.0 - braked / braking,
        );

        let plan = progress.map(|progress| {
            let since = flown + seconds_between(progress.time(), filter.stamp());
            let now = |pace: Pace| {
                // Only a pose can show that the drone has finished, unless none will come.
                let left =
                    if is_lost { f64::INFINITY } else { progress.path.flight.duration() - pace.t };
                let pace = pace.advanced((pace.rate * since).min(left / 2.0));
                let drift = if is_lost { Vector3::zeros() } else { pace.drift };
                Pace { rate: pace.rate * share, quick_rate: pace.quick_rate * share, drift, ..pace }
            };
            (progress.path.clone(), progress.likely().map(now).collect::<Vec<_>>())
        });
        let drone = match &plan {
            _ if !is_lost => last.after(flown),
            Some((path, paces)) => {
                let planned = path.legs_from(paces[0].t).first().map(|leg| leg.velocity());
                let position = path.flight.position_at(paces[0].t) + paces[0].deviation;
                Motion { position, velocity: planned.unwrap_or_default() * paces[0].rate }
            }
            None if last.velocity.norm() < SWAYING => Motion { velocity: Vector3::zeros(), ..last },
            None => Motion { velocity: last.velocity * share, ..last.after(flown) },
        };
        Self { drone, is_lost, plan }
    }

    /// The likeliest pass, while the drone is on its path. It may have reached the end.
    pub fn pace(&self) -> Option<Pace> {
        self.plan.as_ref().map(|(_, paces)| paces[0])
    }

    /// Each likely pass with some of the plan left.
    fn passes(&self) -> impl Iterator<Item = (&DronePath, &Pace)> {
        let all = self
            .plan
            .iter()
            .flat_map(|(path, paces)| paces.iter().map(move |pace| (&**path, pace)));
        all.filter(|(path, pace)| pace.t < path.flight.duration())
    }

    /// Whether the drone flies backwards on every likely pass.
    pub fn is_backing_up(&self) -> bool {
        let is_back =
            |(path, pace): (&DronePath, &Pace)| pace.rate * path.planned_speed(pace.t) < -SWAYING;
        self.passes().next().is_some() && self.passes().all(is_back)
    }

    /// How much the likeliest pass's progress will have grown in `seconds`.
    pub fn progress_in(&self, seconds: f64) -> f64 {
        self.passes().next().map_or(0.0, |(path, pace)| self.growth(path, pace, seconds))
    }

    /// A drone that is quicker than its plan on a slow leg is not as many times quicker on a fast one.
    fn growth(&self, path: &DronePath, pace: &Pace, seconds: f64) -> f64 {
        if pace.rate.abs() <= 1.0 {
            return pace.rate * seconds;
        }
        let length = (self.drone.velocity.norm() * seconds).copysign(pace.rate);
        let at_its_speed = (path.time_at(path.length_at(pace.t) + length) - pace.t).abs();
        at_its_speed.clamp(seconds, pace.rate.abs() * seconds).copysign(pace.rate)
    }

    /// For each thing that the drone may well do, the likeliest first, where it is at these times.
    pub fn futures(&self, times: &[f64], ground: &Footing) -> Vec<Vec<Point3<f64>>> {
        let mut futures: Vec<Vec<Point3<f64>>> = Vec::new();
        for (path, pace) in self.passes() {
            let offset = self.drone.position - path.flight.position_at(pace.t);
            let at_its_pace = |t: f64| pace.t + self.growth(path, pace, t);
            // It may also keep its speed where the plan slows down, as far as the next hover.
            let length = path.length_at(pace.t);
            let speed = (path.planned_speed(pace.t) * pace.rate)
                .max(beyond_sway(self.drone.velocity).norm());
            let at_its_speed = |t: f64| {
                let reached = path.time_at(length + speed * t);
                let unslowed = reached.min(path.next_hover(pace.t).unwrap_or(reached));
                if pace.rate > 0.0 { unslowed.max(at_its_pace(t)) } else { at_its_pace(t) }
            };
            for progress in [&at_its_pace as &dyn Fn(f64) -> f64, &at_its_speed] {
                let drifted = |t: f64| beyond_sway(pace.drift) * (PATIENCE * low_pass(t, PATIENCE));
                let future: Vec<_> = times
                    .iter()
                    .map(|&t| path.flight.position_at(progress(t)) + offset + drifted(t))
                    .collect();
                let is_like = |known: &Vec<Point3<f64>>| {
                    known.iter().zip(&future).all(|(a, b)| (a - b).norm() <= TRACKING_ERROR)
                };
                if !futures.iter().any(is_like) {
                    futures.push(future);
                }
            }
        }
        if futures.is_empty() {
            let Motion { position, velocity } = self.drone;
            // The slower a drone, the more of its velocity is sway.
            let velocity = velocity * (velocity.norm() / SWAYING / 2.0).min(1.0);
            let at = |&t: &f64| {
                let at = position + velocity * t;
                Point3::new(at.x, at.y, at.z.max(position.z.min(ground.height(at.xy()))))
            };
            futures.push(times.iter().map(at).collect());
        }
        futures
    }

    /// Each way that the drone may well go. There is at least one.
    pub(in crate::control) fn ways(&self) -> Vec<ExpectedWay> {
        let ways: Vec<ExpectedWay> =
            self.passes().map(|(path, pace)| planned_way(path, pace)).collect();
        if !ways.is_empty() {
            return ways;
        }
        vec![
            self.drone
                .velocity
                .try_normalize(SWAYING)
                .map_or(ExpectedWay::Unknown, ExpectedWay::Straight),
        ]
    }
}

/// The part of a velocity that is more than a hovering drone has.
fn beyond_sway(velocity: Vector3<f64>) -> Vector3<f64> {
    velocity - velocity.cap_magnitude(SWAYING)
}

fn planned_way(path: &DronePath, pace: &Pace) -> ExpectedWay {
    let (behind, ahead) = path.flight.vertices().split_at(path.flight.after(pace.t));
    let (vertices, is_whole): (Vec<_>, _) =
        if pace.quick_rate * path.planned_speed(pace.t) < -SWAYING {
            (behind.iter().rev().take(MAX_CORNERS).collect(), behind.len() <= MAX_CORNERS)
        } else {
            (ahead.iter().take(MAX_CORNERS).collect(), ahead.len() <= MAX_CORNERS)
        };
    let (here, mut corners) = (path.flight.position_at(pace.t), vec![(0.0, Vector3::zeros())]);
    for vertex in vertices {
        let ((length, last), corner) = (corners[corners.len() - 1], vertex.position - here);
        let reached = length + (corner - last).norm();
        corners.extend((reached > length).then_some((reached, corner)));
    }
    ExpectedWay::Planned { corners, is_whole, drift: beyond_sway(pace.drift) }
}
