//! The fallback: what the two vehicles do if the guard never speaks again, and whether that is safe.

use nalgebra::{Point3, Vector3};

use crate::control::motion::{ExpectedWay, Motion, Response};
use crate::control::settings::DroneSettings;
use crate::control::tuning::{FIRMNESS, GUARDED_SHARE, HORIZON, NOISE, REACTION};
use crate::model::flight::{Flight, Vertex};
use crate::model::limits::{LEAST_GAP, TIE};
use crate::model::problem::Problem;
use crate::model::schedule::Waypoint;
use crate::verifier::check_tether;

/// The drone's braking is drawn with at most this many chords, and harm is summed over as many moments.
const SAMPLES: u8 = 16;
/// The most halvings in one proof. A tether that needs more is too close to call, and fails.
pub(super) const MAX_HALVINGS: usize = 150;

/// A drone that flies at `speed` for `lag` seconds, and then brakes at `accel`.
#[derive(Clone, Copy)]
pub(super) struct Braking {
    speed: f64,
    lag: f64,
    accel: f64,
}

impl Braking {
    fn duration(&self) -> f64 {
        self.lag + self.speed / self.accel
    }

    fn length_at(&self, t: f64) -> f64 {
        let braked = (t - self.lag).clamp(0.0, self.speed / self.accel);
        self.speed * (t.min(self.lag) + braked) - self.accel * braked * braked / 2.0
    }

    fn length(&self) -> f64 {
        self.length_at(self.duration())
    }

    fn time_at(&self, length: f64) -> f64 {
        if length <= self.speed * self.lag {
            return length / self.speed;
        }
        self.duration() - (2.0 * (self.length() - length).max(0.0) / self.accel).sqrt()
    }
}

/// All that the guard is told of the present.
pub(crate) struct Scene<'a> {
    pub problem: &'a Problem,
    pub drone: Motion,
    /// Each way that the drone may go, and each way in which the robot may answer a schedule.
    pub(in crate::control) ways: &'a [ExpectedWay],
    pub(in crate::control) responses: &'a [Response],
    pub settings: &'a DroneSettings,
}

pub(super) struct Fallback<'a> {
    scene: &'a Scene<'a>,
    /// With the guard's share of the margin and of the clearance.
    guarded: Problem,
}

impl<'a> Fallback<'a> {
    pub fn new(scene: &'a Scene<'a>) -> Self {
        let (rig, clearance) = (&scene.problem.rig, scene.problem.guarded_clearance());
        let rig = rig.with_margin(GUARDED_SHARE * rig.margin);
        Self { scene, guarded: Problem { rig, clearance, ..scene.problem.clone() } }
    }

    /// The drone that goes farthest: at its present speed or `limit`, whichever is more, until a limit
    /// that is sent at the next step has come and acts.
    pub fn late(&self, limit: f64) -> Braking {
        let DroneSettings { uav_lag, uav_accel, .. } = *self.scene.settings;
        Braking {
            speed: self.scene.drone.velocity.norm().max(limit),
            lag: uav_lag + REACTION / 2.0,
            accel: uav_accel,
        }
    }

    /// The drone that goes least far: it brakes at once, and the robot must not run away from it.
    pub fn prompt(&self) -> Braking {
        Braking { lag: 0.0, ..self.late(0.0) }
    }

    /// A drone that heeds no limit.
    pub fn heedless(&self) -> Braking {
        Braking { lag: HORIZON, ..self.late(0.0) }
    }

    /// Where the drone is at `t`, if its way is known that far.
    fn drone_at(&self, way: &ExpectedWay, braking: Braking, t: f64) -> Option<Point3<f64>> {
        let drifted = match way {
            ExpectedWay::Planned { drift, .. } if *drift != Vector3::zeros() => {
                drift.normalize() * Braking { speed: drift.norm(), ..braking }.length_at(t)
            }
            ExpectedWay::Unknown => return Some(self.scene.drone.position),
            _ => Vector3::zeros(),
        };
        Some(self.scene.drone.position + way.after(braking.length_at(t))? + drifted)
    }

    /// The drone's stop as a flight: exact at its corners, and within the noise of a pose between them.
    ///
    /// A drone that obeys sooner stops short, perhaps at a corner that is farther out than either end.
    /// So if the stop passes one, the flight goes back over it once the `schedule` has ended.
    fn flight(&self, way: &ExpectedWay, braking: Braking, schedule: &[Waypoint]) -> Option<Flight> {
        let seconds = braking.duration() - braking.lag;
        let chords =
            (seconds * (braking.accel / (8.0 * NOISE)).sqrt()).ceil().clamp(1.0, SAMPLES.into());
        let mut times: Vec<f64> = (0..=chords as u8)
            .map(|chord| braking.lag + seconds * f64::from(chord) / chords)
            .collect();
        times.extend(
            way.corners()
                .take_while(|&length| length < braking.length())
                .map(|length| braking.time_at(length)),
        );
        times.push(0.0);
        times.sort_by(f64::total_cmp);
        times.dedup_by(|later, earlier| *later - *earlier < TIE);
        let vertex = |t: f64| Some(Vertex { t, position: self.drone_at(way, braking, t)? });
        let mut vertices: Vec<Vertex> = times.into_iter().map(vertex).collect::<Option<_>>()?;
        let shortest = self.prompt().length();
        if let Some(corner) =
            way.corners().find(|length| (shortest..braking.length()).contains(length))
        {
            let (first, at_rest) =
                (braking.time_at(corner), braking.duration().max(schedule[schedule.len() - 1].t));
            let back = vertices.iter().rev().take_while(|vertex| vertex.t >= first - TIE);
            let back: Vec<Vertex> = (1..)
                .zip(back)
                .map(|(step, &vertex)| Vertex { t: at_rest + f64::from(step), ..vertex })
                .collect();
            vertices.extend(back);
        }
        Flight::from_vertices(vertices).ok()
    }

    /// Whether the verifier accepts this stop of the drone, on every way, whatever the robot makes of
    /// the schedule.
    pub fn holds(&self, schedule: &[Waypoint], braking: Braking) -> bool {
        self.scene.ways.iter().all(|way| {
            let (mut problem, mut straying) = (self.guarded.clone(), 0.0);
            // A drone that may go any way stays within a ball, so it needs that much more room.
            if let ExpectedWay::Unknown = way {
                let stretch =
                    if problem.rig.tether.sags() { std::f64::consts::SQRT_2 } else { 1.0 };
                problem.rig = problem.rig.with_margin(
                    problem.rig.margin + stretch.max(problem.rig.liveliness()) * braking.length(),
                );
                straying = braking.length();
            }
            let Some(flight) = self.flight(way, braking, schedule) else { return false };
            self.scene
                .responses
                .iter()
                .all(|response| is_proven(&flight, schedule, response, &problem, straying))
        })
    }

    /// Whether a drone that is already past the guard's bounds may fly at this speed: only along its
    /// plan, and only if that gains, whether the robot drives or stands.
    pub fn gains(&self, schedule: &[Waypoint], braking: Braking) -> bool {
        let (guarded, drone) = (&self.guarded, self.scene.drone.position);
        let gains_for = |response: &Response, flight: &Flight| {
            let length =
                guarded.rig.in_use(response.position, drone).max(guarded.rig.tether.length);
            let rig =
                guarded.rig.with_margin(guarded.rig.full_length - guarded.rig.swing() - length);
            let gap = guarded.tether_gap(response.position, drone, guarded.clearance + LEAST_GAP);
            let no_worse =
                Problem { rig, clearance: (gap - LEAST_GAP).max(LEAST_GAP), ..guarded.clone() };
            [*response, Response { share: 0.0, ..*response }]
                .iter()
                .all(|response| is_proven(flight, schedule, response, &no_worse, 0.0))
        };
        self.scene.ways.iter().all(|way| {
            matches!(way, ExpectedWay::Planned { .. })
                && self.flight(way, braking, schedule).is_some_and(|flight| {
                    self.scene.responses.iter().all(|response| gains_for(response, &flight))
                })
        })
    }

    /// How far, and for how long, the tether is past the guard's bounds. It proves nothing, and only
    /// ranks schedules of which none is proven. A touch is much worse than as many metres of margin.
    pub fn harm(&self, schedule: &[Waypoint], braking: Braking) -> f64 {
        let (guarded, seconds) = (&self.guarded, braking.duration().max(HORIZON));
        let mut harm = 0.0;
        for (way, response) in self
            .scene
            .ways
            .iter()
            .flat_map(|way| self.scene.responses.iter().map(move |response| (way, response)))
        {
            let mut drone = self.scene.drone.position;
            for t in (1..=SAMPLES).map(|sample| seconds * f64::from(sample) / f64::from(SAMPLES)) {
                let robot = response.position_at(schedule, t);
                drone = self.drone_at(way, braking, t).unwrap_or(drone);
                let inside =
                    guarded.clearance - guarded.tether_gap(robot, drone, guarded.clearance);
                harm += guarded.rig.room(robot, drone).min(0.0).powi(2) + FIRMNESS * inside.powi(2);
            }
        }
        harm
    }
}

fn is_proven(
    flight: &Flight,
    schedule: &[Waypoint],
    response: &Response,
    problem: &Problem,
    straying: f64,
) -> bool {
    let driven: Vec<Waypoint> =
        schedule.iter().map(|waypoint| response.at(&schedule[0], waypoint)).collect();
    check_tether(flight, &driven, problem, MAX_HALVINGS, straying).is_ok()
}
