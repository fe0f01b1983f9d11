//! Checks a schedule against a flight in continuous time. It shares no code with the solvers, and
//! knows nothing of tracks' coordinates, corridors or discs.

use nalgebra::{Point2, Vector2, Vector3};

use crate::flight::Flight;
use crate::limits::{MAX_COORDINATE, TOLERANCE};
use crate::options::{Ground, OptionError, Options};
use crate::schedule::Waypoint;

/// How a schedule fails its check. Indices are of waypoints, from zero.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message describes its variant's fields")]
pub enum Violation {
    #[error(transparent)]
    InvalidOption(#[from] OptionError),
    #[error("waypoint {index} {fault}")]
    #[non_exhaustive]
    Malformed { index: usize, fault: &'static str },
    #[error("waypoint {index} is {gap:.7} m from where the motion before it leads")]
    #[non_exhaustive]
    Jump { index: usize, gap: f64 },
    #[error("the velocity jumps by {jump:.7} m/s at waypoint {index}, which `max_accel` forbids")]
    #[non_exhaustive]
    VelocityJump { index: usize, jump: f64 },
    #[error("the speed reaches {speed:.7} m/s after waypoint {index}, over `max_speed`")]
    #[non_exhaustive]
    Speed { index: usize, speed: f64 },
    #[error("the acceleration is {accel:.7} m/s² at waypoint {index}, over `max_accel`")]
    #[non_exhaustive]
    Acceleration { index: usize, accel: f64 },
    #[error("the robot is {offset:.7} m off `track` at or after waypoint {index}")]
    #[non_exhaustive]
    OffTrack { index: usize, offset: f64 },
    #[error("the first waypoint is {offset:.7} m from `start`")]
    #[non_exhaustive]
    Start { offset: f64 },
    #[error(
        "at t = {time:.3} s the tether is {length:.7} m long, {excess:.7} m over its usable length"
    )]
    #[non_exhaustive]
    Tether { time: f64, length: f64, excess: f64 },
}

/// Checks anyone's waypoints against a flight, and returns the tether's greatest length.
///
/// The motion must be continuous, keep to `track` and `start` where given, respect `max_speed` and
/// `max_accel` from rest to rest, and keep the tether within its usable length at every instant,
/// each to [`TOLERANCE`]. Nothing is sampled. The cost is linear in vertices and waypoints.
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
    verify_from(flight, waypoints, options, Vector2::zeros())
}

/// As [`verify`], for a robot that already moves at `velocity`.
pub(crate) fn verify_from(
    flight: &Flight,
    waypoints: &[Waypoint],
    options: &Options,
    velocity: Vector2<f64>,
) -> Result<f64, Violation> {
    options.check()?;
    check_form(waypoints)?;
    check_motion(waypoints, options, velocity)?;
    check_place(waypoints, options)?;
    let (time, length) = longest_tether(flight, waypoints, options.anchor_height);
    let excess = length - (options.tether_length - options.margin);
    if excess <= TOLERANCE { Ok(length) } else { Err(Violation::Tether { time, length, excess }) }
}

fn check_form(waypoints: &[Waypoint]) -> Result<(), Violation> {
    let malformed = |index, fault| Err(Violation::Malformed { index, fault });
    let Some(last) = waypoints.last() else {
        return malformed(0, "is missing; a schedule needs at least one");
    };
    let mut previous = -1.0;
    for (index, w) in waypoints.iter().enumerate() {
        let sane = |value: &f64| value.abs() <= MAX_COORDINATE * MAX_COORDINATE;
        if ![w.t, w.x, w.y, w.vx, w.vy, w.ax, w.ay].iter().all(sane) {
            return malformed(index, "has a number that is not finite, or is absurdly large");
        }
        if index == 0 && w.t != 0.0 {
            return malformed(0, "is not at t = 0; times count from the flight's first vertex");
        }
        if w.t <= previous {
            return malformed(index, "is no later than the one before; times must rise");
        }
        previous = w.t;
    }
    if last.velocity().norm().max(last.acceleration().norm()) > TOLERANCE {
        return malformed(waypoints.len() - 1, "is the last, and does not stand still");
    }
    Ok(())
}

fn check_motion(
    waypoints: &[Waypoint],
    options: &Options,
    mut arrival: Vector2<f64>,
) -> Result<(), Violation> {
    for (index, from) in waypoints.iter().enumerate() {
        if let Some(limit) = options.max_accel {
            let (jump, accel) = ((from.velocity() - arrival).norm(), from.acceleration().norm());
            if jump > TOLERANCE {
                return Err(Violation::VelocityJump { index, jump });
            }
            if accel > limit + TOLERANCE {
                return Err(Violation::Acceleration { index, accel });
            }
        }
        let Some(to) = waypoints.get(index + 1) else { break };
        let end = from.advanced_to(to.t);
        let gap = (end.position() - to.position()).norm();
        if gap > TOLERANCE {
            return Err(Violation::Jump { index: index + 1, gap });
        }
        arrival = end.velocity();
        if let Some(limit) = options.max_speed {
            let speed = from.velocity().norm().max(arrival.norm());
            if speed > limit + TOLERANCE {
                return Err(Violation::Speed { index, speed });
            }
        }
    }
    Ok(())
}

fn check_place(waypoints: &[Waypoint], options: &Options) -> Result<(), Violation> {
    let mut start = options.start.map(Point2::from);
    if let (Some([x0, y0, x1, y1]), Ground::Line) = (options.track, options.ground) {
        let (end, span) = (Point2::new(x0, y0), Vector2::new(x1 - x0, y1 - y0));
        let nearest = |point: Point2<f64>| {
            end + span * (span.dot(&(point - end)) / span.norm_squared()).clamp(0.0, 1.0)
        };
        start = start.map(nearest);
        for (index, from) in waypoints.iter().enumerate() {
            let mut offset = (from.position() - nearest(from.position())).norm();
            // A ramp goes farthest, along or across the track, where that component of its
            // velocity passes zero.
            for axis in [span, Vector2::new(-span.y, span.x)] {
                let t = from.t - from.velocity().dot(&axis) / from.acceleration().dot(&axis);
                if t > from.t && waypoints.get(index + 1).is_some_and(|to| t < to.t) {
                    let point = from.advanced_to(t).position();
                    offset = offset.max((point - nearest(point)).norm());
                }
            }
            if offset > TOLERANCE {
                return Err(Violation::OffTrack { index, offset });
            }
        }
    }
    match start.map(|start| (start - waypoints[0].position()).norm()) {
        Some(offset) if offset > TOLERANCE => Err(Violation::Start { offset }),
        _ => Ok(()),
    }
}

/// When the tether is longest, and its length then.
///
/// Between one vertex or waypoint and the next, the tether's vector is a line, whose length peaks
/// at an end, or a parabola, which [`Longest::search`] bounds.
fn longest_tether(flight: &Flight, waypoints: &[Waypoint], anchor_height: f64) -> (f64, f64) {
    let vertices = flight.vertices();
    let mut longest = Longest { time: 0.0, squared: 0.0 };
    let mut next = 0;
    for (index, from) in waypoints.iter().enumerate() {
        let until = waypoints.get(index + 1).map_or(flight.duration().max(from.t), |to| to.t);
        let parked = Waypoint::still(from.t, from.position());
        let from = if index + 1 == waypoints.len() { &parked } else { from };
        let tether = |t: f64, drone: nalgebra::Point3<f64>| {
            drone.coords - from.advanced_to(t).position().coords.push(anchor_height)
        };
        let drone = |next: usize, t: f64| match vertices.get(next) {
            Some(vertex) => vertices[next - 1].towards(vertex, t),
            None => vertices[next - 1].position,
        };
        next += vertices[next..].iter().take_while(|vertex| vertex.t <= from.t).count();

        let bend = from.acceleration().push(0.0);
        let ramp = bend != Vector3::zeros();
        let mut last = (from.t, tether(from.t, drone(next, from.t)));
        longest.offer(last);
        let mut reach = |point: (f64, Vector3<f64>)| {
            longest.offer(point);
            if ramp {
                longest.search(last, point, bend);
                last = point;
            }
        };
        while let Some(vertex) = vertices.get(next).filter(|vertex| vertex.t < until) {
            reach((vertex.t, tether(vertex.t, vertex.position)));
            next += 1;
        }
        reach((until, tether(until, drone(next, until))));
    }
    (longest.time, longest.squared.sqrt())
}

struct Longest {
    time: f64,
    squared: f64,
}

impl Longest {
    fn offer(&mut self, (time, tether): (f64, Vector3<f64>)) {
        let squared = tether.norm_squared();
        if squared > self.squared {
            *self = Self { time, squared };
        }
    }

    /// Finds the peak between two offered points while the robot accelerates at `bend`. The
    /// parabola lies in the triangle of its ends and its Bézier control point, so halving may stop
    /// once that point is no farther out than the longest tether so far.
    fn search(&mut self, a: (f64, Vector3<f64>), b: (f64, Vector3<f64>), bend: Vector3<f64>) {
        let chord = (a.1 + b.1) / 2.0;
        let bulge = bend * ((b.0 - a.0).powi(2) / 8.0);
        if (chord + bulge * 2.0).norm() > self.squared.sqrt() * (1.0 + 1e-14) + TOLERANCE / 1e3 {
            let middle = ((a.0 + b.0) / 2.0, chord + bulge);
            self.offer(middle);
            if a.0 < middle.0 && middle.0 < b.0 {
                self.search(a, middle, bend);
                self.search(middle, b, bend);
            }
        }
    }
}
