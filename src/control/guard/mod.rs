//! Lets a schedule and a speed limit through only with a proof that both vehicles can still stop.
//!
//! The proof is the verifier's, of the [`fallback`]: the drone flies on for `uav_lag` and brakes at
//! `uav_accel`, the robot drives the schedule to rest, and all the while the tether is in reach and
//! clear. The schedule that stands was proven in the same way, so there is always a safe one to fall
//! back on. This is the simplex architecture (Sha, *Using simplicity to control complexity*, 2001), with
//! the fail-safe trajectories of Althoff and Dolan (*Online verification of automated road vehicles*, 2014).
//!
//! The guard imports nothing from the estimate or from guidance, and takes any proposal at all.

mod braking;
mod fallback;

use std::collections::VecDeque;

use nalgebra::{Point2, Vector2};

use super::speed_search::greatest_speed;
use super::time::seconds_between;
use super::tuning::{GUARDED_SHARE, NOISE, REACTION, TRACKING_ERROR};
use crate::model::limits::{LEAST_GAP, TOLERANCE};
use crate::model::problem::Problem;
use crate::model::schedule::Waypoint;
use crate::verifier::check_driving;
use braking::{braking_from, rest_of};
pub(super) use fallback::Scene;
use fallback::{Fallback, MAX_HALVINGS};

/// A proposal is driven for [`REACTION`] before its robot brakes, or for that doubled up to this many times.
const DOUBLINGS: i32 = 4;

/// What is asked of the guard.
pub(super) struct Request<'a> {
    /// From now on. It need not end at rest. With no waypoints the robot stands.
    pub schedule: &'a [Waypoint],
    /// How hard the robot can brake.
    pub accel: f64,
    pub speed_limit: f64,
}

#[derive(Debug)]
pub(super) struct Verdict {
    /// From now on, to rest. It is empty if the request's was.
    pub schedule: Vec<Waypoint>,
    /// Whether it begins as the request does.
    pub is_as_asked: bool,
    pub speed_limit: f64,
}

#[derive(Default)]
pub(super) struct Guard {
    /// The schedule that stands, and when it began.
    standing: Option<(i64, Vec<Waypoint>)>,
    /// How many times the last proposal's time was doubled.
    doublings: i32,
    /// The limits that may not have acted yet, and when each was sent.
    limits: VecDeque<(i64, f64)>,
}

impl Guard {
    pub fn judge(&mut self, now: i64, scene: &Scene, request: &Request) -> Verdict {
        let fallback = Fallback::new(scene);
        while self
            .limits
            .get(1)
            .is_some_and(|&(sent, _)| seconds_between(sent, now) > scene.settings.uav_lag)
        {
            self.limits.pop_front();
        }
        let (schedule, is_as_asked) = match request.schedule {
            [] => (Vec::new(), true),
            _ => self.choose(now, scene, &fallback, request),
        };
        let standing = [Waypoint::still(0.0, Point2::origin())];
        let driven = if schedule.is_empty() { &standing } else { &schedule[..] };
        let guess = self.limits.back().map_or(0.0, |&(_, limit)| limit);
        let speed_limit = if scene.responses.is_empty() {
            0.0
        } else if fallback.holds(driven, fallback.prompt()) {
            greatest_speed(guess, request.speed_limit, |limit| {
                fallback.holds(driven, fallback.late(limit))
            })
        } else if fallback.gains(driven, fallback.prompt()) {
            greatest_speed(guess, request.speed_limit, |limit| {
                fallback.gains(driven, fallback.late(limit))
            })
        } else {
            0.0
        };
        self.limits.push_back((now, speed_limit));
        self.standing = (!schedule.is_empty()).then(|| (now, schedule.clone()));
        Verdict { schedule, is_as_asked, speed_limit }
    }

    /// The longest beginning of the request that is proven; or else the schedule that stands, if that
    /// still is; or else whichever of them does least harm.
    fn choose(
        &mut self,
        now: i64,
        scene: &Scene,
        fallback: &Fallback,
        request: &Request,
    ) -> (Vec<Waypoint>, bool) {
        let (start, settings) = (request.schedule[0], scene.settings);
        let standing = match &self.standing {
            Some((began, schedule)) => rest_of(schedule, seconds_between(*began, now)),
            None => braking_from(
                &[Waypoint::moving(0.0, start.position(), start.velocity(), Vector2::zeros())],
                0.0,
                request.accel,
            ),
        };
        // The drone may still be speeding up, under a limit that has since been lowered.
        let unheeded = self.limits.iter().map(|&(_, limit)| limit).fold(0.0, f64::max);
        let hastened = fallback.late(
            unheeded.min(scene.drone.velocity.norm() + settings.uav_accel * settings.uav_lag),
        );
        let is_proven = |schedule: &[Waypoint]| {
            fallback.holds(schedule, fallback.prompt())
                && fallback.holds(schedule, fallback.late(0.0))
        };

        // The search starts just above the last answer, which is nearly always right again.
        let (driving, first) =
            (drivable(scene.problem, start.position()), (self.doublings + 1).min(DOUBLINGS));
        let mut cuts = Vec::new();
        for doublings in (0..=first).rev().chain(first + 1..=DOUBLINGS) {
            let schedule =
                braking_from(request.schedule, REACTION * 2.0_f64.powi(doublings), request.accel);
            if check_driving(&schedule, &driving, MAX_HALVINGS).is_err() {
                continue;
            }
            if fallback.holds(&schedule, hastened) && is_proven(&schedule) {
                self.doublings = doublings;
                return (schedule, true);
            }
            cuts.push(schedule);
        }
        // A drone that is hastening must then be slowed, and the robot must not make that any harder.
        let bearable = fallback.harm(&standing, hastened) + NOISE * NOISE;
        let will_do = |cut: &Vec<Waypoint>| {
            is_proven(cut) && (!settings.uav_obeys || fallback.harm(cut, hastened) <= bearable)
        };
        if let Some(index) = cuts.iter().position(will_do) {
            return (cuts.swap_remove(index), true);
        }
        // Stopping is safe only behind a drone that stops too.
        if settings.uav_obeys && is_proven(&standing) {
            return (standing, false);
        }
        let harm = |schedule: &[Waypoint]| {
            if settings.uav_obeys {
                fallback.harm(schedule, fallback.prompt()) + fallback.harm(schedule, hastened)
            } else {
                fallback.harm(schedule, fallback.heedless())
            }
        };
        let least =
            cuts.into_iter().map(|cut| (harm(&cut), cut)).min_by(|a, b| a.0.total_cmp(&b.0));
        match least {
            Some((least, cut)) if least <= harm(&standing) + NOISE * NOISE => (cut, true),
            _ => (standing, false),
        }
    }
}

/// What the robot's own motion must keep, from this start. Guidance keeps its gaps and edges only
/// nearly, and a robot that is past one must be let drive away from it.
fn drivable(problem: &Problem, start: Point2<f64>) -> Problem {
    // Within half of its radius, the robot has struck something.
    let radius = problem.robot_radius * GUARDED_SHARE.midpoint(1.0);
    let lengthened = |[x0, y0, x1, y1]: [f64; 4]| {
        let more = Vector2::new(x1 - x0, y1 - y0).normalize() * (TRACKING_ERROR / 2.0);
        [x0 - more.x, y0 - more.y, x1 + more.x, y1 + more.y]
    };
    Problem {
        start: None,
        track: problem.track.map(lengthened),
        road_width: problem.road_width.max(2.0 * TRACKING_ERROR) + TOLERANCE,
        robot_radius: (problem.robot_gap([start; 2], radius) - TOLERANCE).max(LEAST_GAP),
        ..problem.clone()
    }
}

#[cfg(test)]
#[cfg(feature = "cli")]
mod tests;
