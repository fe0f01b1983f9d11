//! The answer: the robot's timed waypoints, and the figures that sum them up.

use nalgebra::{Point2, Vector2};
use serde::{Deserialize, Serialize};

use super::site::Footing;

/// From a waypoint the robot moves as p + vτ + aτ²/2 until the next. At the last it stands.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Waypoint {
    /// Seconds since the flight's first vertex.
    pub t: f64,
    /// Position, in the flight's frame.
    pub x: f64,
    /// Position, in the flight's frame.
    pub y: f64,
    /// The ground's height there. [`plan`](crate::plan) gives it, and nothing reads it.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub z: f64,
    /// Departing velocity.
    pub vx: f64,
    /// Departing velocity.
    pub vy: f64,
    /// Acceleration until the next waypoint.
    #[serde(default)]
    pub ax: f64,
    /// Acceleration until the next waypoint.
    #[serde(default)]
    pub ay: f64,
}

fn is_zero(z: &f64) -> bool {
    *z == 0.0
}

impl Waypoint {
    /// A waypoint from its time, position, departing velocity and acceleration.
    #[inline]
    pub fn new(t: f64, [x, y]: [f64; 2], [vx, vy]: [f64; 2], [ax, ay]: [f64; 2]) -> Self {
        // Adding zero turns -0.0, which would be printed with its sign, into 0.0.
        let [x, y, vx, vy, ax, ay] = [x, y, vx, vy, ax, ay].map(|value| value + 0.0);
        Self { t, x, y, z: 0.0, vx, vy, ax, ay }
    }

    #[inline]
    pub(crate) fn moving(t: f64, p: Point2<f64>, v: Vector2<f64>, a: Vector2<f64>) -> Self {
        Self::new(t, [p.x, p.y], [v.x, v.y], [a.x, a.y])
    }

    pub(crate) fn still(t: f64, position: Point2<f64>) -> Self {
        Self::moving(t, position, Vector2::zeros(), Vector2::zeros())
    }

    #[inline]
    pub(crate) fn position(&self) -> Point2<f64> {
        Point2::new(self.x, self.y)
    }

    #[inline]
    pub(crate) fn velocity(&self) -> Vector2<f64> {
        Vector2::new(self.vx, self.vy)
    }

    #[inline]
    pub(crate) fn acceleration(&self) -> Vector2<f64> {
        Vector2::new(self.ax, self.ay)
    }

    /// Its place with the ground's height.
    #[cfg(feature = "nodes")]
    pub(crate) fn on_the_ground(&self) -> nalgebra::Point3<f64> {
        nalgebra::Point3::new(self.x, self.y, self.z)
    }

    /// The same with the height of the ground.
    pub(crate) fn on(self, footing: &Footing) -> Self {
        Self { z: footing.height(self.position()) + 0.0, ..self }
    }

    /// The state that this waypoint's motion has reached at `t`.
    #[inline]
    pub(crate) fn advanced_to(&self, t: f64) -> Self {
        let (tau, a) = (t - self.t, self.acceleration());
        let position = self.position() + (self.velocity() + a * (tau / 2.0)) * tau;
        let velocity = self.velocity() + a * tau;
        Self { t, x: position.x, y: position.y, vx: velocity.x, vy: velocity.y, ..*self }
    }

    /// The length driven from this waypoint until `t`.
    fn distance_until(&self, t: f64) -> f64 {
        let (tau, v, a) = (t - self.t, self.velocity(), self.acceleration());
        let rate = a.norm();
        // The closed form cancels where the velocity hardly changes; there the midpoint rule holds.
        if rate * tau <= 1e-5 * v.norm() {
            return (v + a * (tau / 2.0)).norm() * tau;
        }
        let (along, across) = (v.dot(&a) / rate, (v.perp(&a) / rate).abs());
        let integral = |u: f64| {
            let bend = if across > 1e-12 { across * across * (u / across).asinh() } else { 0.0 };
            u * u.hypot(across) + bend
        };
        (integral(along + rate * tau) - integral(along)) / (2.0 * rate)
    }
}

/// The robot's state at any time; before the first waypoint and after the last it stands still.
/// `waypoints` must not be empty.
pub(crate) fn state_at(waypoints: &[Waypoint], t: f64) -> Waypoint {
    match waypoints.partition_point(|waypoint| waypoint.t <= t) {
        0 => Waypoint::still(t, waypoints[0].position()),
        next if next == waypoints.len() => Waypoint::still(t, waypoints[next - 1].position()),
        next => waypoints[next - 1].advanced_to(t),
    }
}

/// The two moments that force the speed: between them the robot cannot drive slower.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bottleneck {
    /// Seconds since the flight's first vertex.
    pub from: f64,
    /// Seconds since the flight's first vertex.
    pub to: f64,
}

/// Waypoints in the flight's frame, and what forces their speed.
pub(crate) type FoundMotion = (Vec<Waypoint>, Option<Bottleneck>);

/// A verified schedule for the ground robot.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Schedule {
    /// The peak speed, in m/s. Without `max_accel` it is the paper's β*.
    pub speed: f64,
    /// Where `speed` is only the best that a search on a site found: a speed that no schedule is under.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lower_bound: Option<f64>,
    /// The number of reversals; in the plane, of corners sharper than a right angle.
    pub turns: usize,
    /// The length driven, in metres.
    pub distance: f64,
    /// The last waypoint's time. With `max_accel` the robot may come to rest after the drone.
    pub duration: f64,
    /// The tether's greatest length, in metres.
    pub max_tether: f64,
    /// The margin that the schedule keeps: the tether's full length less `max_tether`.
    #[serde(default)]
    pub slack: f64,
    /// The fastest that the winch pays out or takes in, in m/s.
    #[serde(default)]
    pub reel_speed: f64,
    /// What forces the speed, or `None` if the robot can stand still.
    pub bottleneck: Option<Bottleneck>,
    /// At least one, with times that rise strictly from zero.
    pub waypoints: Vec<Waypoint>,
}

impl Schedule {
    /// Where the robot is at `t`, as `[x, y]`.
    ///
    /// # Panics
    /// If `waypoints` has been emptied.
    pub fn position_at(&self, t: f64) -> [f64; 2] {
        state_at(&self.waypoints, t).position().into()
    }

    /// The schedule of these waypoints, with what the verifier found that they ask of the winch.
    pub(crate) fn new(
        waypoints: Vec<Waypoint>,
        bottleneck: Option<Bottleneck>,
        demand: Demand,
        tether_length: f64,
    ) -> Self {
        let Effort { speed, distance, turns } = Effort::of(&waypoints);
        let duration = waypoints.last().map_or(0.0, |last| last.t);
        let (max_tether, reel_speed) = (demand.length, demand.reel_speed);
        let slack = demand.slack(tether_length);
        Self {
            speed,
            lower_bound: None,
            turns,
            distance,
            duration,
            max_tether,
            slack,
            reel_speed,
            bottleneck,
            waypoints,
        }
    }
}

/// What a motion asks of the winch.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Demand {
    /// When the tether is longest.
    pub time: f64,
    pub length: f64,
    /// The fastest that it is paid out or taken in, in m/s.
    pub reel_speed: f64,
}

impl Demand {
    /// What is left of a tether of this length. An excess within the tolerance leaves none.
    pub fn slack(&self, tether_length: f64) -> f64 {
        (tether_length - self.length).max(0.0)
    }
}

/// What a motion asks of the robot.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Effort {
    pub speed: f64,
    pub distance: f64,
    pub turns: usize,
}

impl Effort {
    pub fn of(waypoints: &[Waypoint]) -> Self {
        let (mut effort, mut heading) = (Self::default(), Heading::default());
        let mut hardest = 0.0_f64;
        for (from, to) in waypoints.iter().zip(waypoints.iter().skip(1)) {
            let speed = from.velocity().norm();
            effort.speed = effort.speed.max(speed);
            if from.acceleration() == Vector2::zeros() {
                effort.distance += speed * (to.t - from.t);
                effort.turns += usize::from(heading.turns_to(from.velocity(), true));
            } else {
                effort.speed = effort.speed.max(from.advanced_to(to.t).velocity().norm());
                effort.distance += from.distance_until(to.t);
                hardest = hardest.max(from.acceleration().norm());
            }
        }
        if hardest > 0.0 {
            effort.turns = turn_times(waypoints).count();
        }
        effort
    }
}

/// The velocity at which the robot last cruised.
#[derive(Default)]
struct Heading(Vector2<f64>);

impl Heading {
    /// Whether `velocity` has swung more than a right angle from it, which an exact one never has.
    /// It becomes the heading if so, or if the robot is `cruising`.
    #[inline]
    fn turns_to(&mut self, velocity: Vector2<f64>, cruising: bool) -> bool {
        let turned = self.0.dot(&velocity) < -1e-6 * self.0.perp(&velocity).abs();
        if velocity != Vector2::zeros() && (cruising || turned || self.0 == Vector2::zeros()) {
            self.0 = velocity;
        }
        turned
    }
}

/// When the robot turns. Under a tenth of its hardest acceleration, it cruises.
pub(crate) fn turn_times(waypoints: &[Waypoint]) -> impl Iterator<Item = f64> {
    /// Below this speed, in m/s, the end of a ramp has no direction.
    const AT_REST: f64 = 1e-5;

    let hardest = waypoints.iter().map(|w| w.acceleration().norm_squared()).fold(0.0, f64::max);
    let moving = move |v: &Vector2<f64>| hardest == 0.0 || v.norm() > AT_REST;
    let mut heading =
        Heading(waypoints.first().map(Waypoint::velocity).filter(moving).unwrap_or_default());
    waypoints.iter().zip(waypoints.iter().skip(1)).filter_map(move |(from, to)| {
        let (v, a, before) = (from.velocity(), from.acceleration(), heading.0);
        let arrival = Some(v + a * (to.t - from.t)).filter(moving)?;
        // In a ramp the turn is where the old heading is spent, and otherwise at the waypoint.
        let ahead = v.dot(&before);
        let time = if ahead > 0.0 && a != Vector2::zeros() {
            (from.t - ahead / a.dot(&before)).min(to.t)
        } else {
            from.t
        };
        heading.turns_to(arrival, a.norm_squared() <= hardest / 100.0).then_some(time)
    })
}
