//! Checks a schedule against a flight in continuous time. It shares no code with the solvers, and
//! knows nothing of tracks' coordinates, corridors or discs.

use nalgebra::{Point2, Point3, Vector2, Vector3};

use crate::flight::{Flight, Vertex};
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
    check_ends(waypoints, options)?;
    let mut tether = Tether::new(flight, options.anchor_height);
    let segment = Segment::of(options);
    let on_track = |index: usize, from: &Waypoint, until: f64| match segment
        .map(|segment| segment.farthest(from, until))
    {
        Some(squared) if squared > TOLERANCE * TOLERANCE => {
            Err(Violation::OffTrack { index, offset: squared.sqrt() })
        }
        _ => Ok(()),
    };
    let (mut from, mut arrival) = (&waypoints[0], velocity);
    for (index, to) in waypoints[1..].iter().enumerate() {
        check_form(index + 1, from, to)?;
        check_change(index, from, arrival, options)?;
        check_drive(index, from, to, options)?;
        on_track(index, from, to.t)?;
        tether.follow(from, to.t);
        (from, arrival) = (to, from.advanced_to(to.t).velocity());
    }
    check_change(waypoints.len() - 1, from, arrival, options)?;
    on_track(waypoints.len() - 1, from, from.t)?;
    // After the last waypoint the robot stands, for as long as the drone flies.
    tether.follow(&Waypoint::still(from.t, from.position()), flight.duration().max(from.t));
    let (time, length) = (tether.longest.time, tether.longest.squared.sqrt());
    let excess = length - (options.tether_length - options.margin);
    if excess <= TOLERANCE { Ok(length) } else { Err(Violation::Tether { time, length, excess }) }
}

fn check_ends(waypoints: &[Waypoint], options: &Options) -> Result<(), Violation> {
    let malformed = |index, fault| Err(Violation::Malformed { index, fault });
    let (Some(first), Some(last)) = (waypoints.first(), waypoints.last()) else {
        return malformed(0, "is missing; a schedule needs at least one");
    };
    check_form(0, &Waypoint { t: f64::NEG_INFINITY, ..*first }, first)?;
    if first.t != 0.0 {
        return malformed(0, "is not at t = 0; times count from the flight's first vertex");
    }
    if last.velocity().norm().max(last.acceleration().norm()) > TOLERANCE {
        return malformed(waypoints.len() - 1, "is the last, and does not stand still");
    }
    let joined =
        |start: Point2<f64>| Segment::of(options).map_or(start, |segment| segment.nearest(start));
    match options.start.map(|start| (joined(start.into()) - first.position()).norm()) {
        Some(offset) if offset > TOLERANCE => Err(Violation::Start { offset }),
        _ => Ok(()),
    }
}

#[inline]
fn check_form(index: usize, before: &Waypoint, w: &Waypoint) -> Result<(), Violation> {
    let size =
        w.t.abs() + w.x.abs() + w.y.abs() + (w.vx.abs() + w.vy.abs()) + (w.ax.abs() + w.ay.abs());
    let fault = if size.is_nan() || size > MAX_COORDINATE * MAX_COORDINATE {
        "has a number that is not finite, or is absurdly large"
    } else if w.t <= before.t {
        "is no later than the one before; times must rise"
    } else {
        return Ok(());
    };
    Err(Violation::Malformed { index, fault })
}

/// The vector's length, if that is over the limit.
#[inline]
fn over(vector: Vector2<f64>, limit: f64) -> Option<f64> {
    (vector.norm_squared() > (limit + TOLERANCE) * (limit + TOLERANCE)).then(|| vector.norm())
}

/// Checks the change of velocity at and after a waypoint that is reached at `arrival`.
#[inline]
fn check_change(
    index: usize,
    w: &Waypoint,
    arrival: Vector2<f64>,
    options: &Options,
) -> Result<(), Violation> {
    let Some(limit) = options.max_accel else { return Ok(()) };
    if let Some(jump) = over(w.velocity() - arrival, 0.0) {
        return Err(Violation::VelocityJump { index, jump });
    }
    over(w.acceleration(), limit)
        .map_or(Ok(()), |accel| Err(Violation::Acceleration { index, accel }))
}

#[inline]
fn check_drive(
    index: usize,
    from: &Waypoint,
    to: &Waypoint,
    options: &Options,
) -> Result<(), Violation> {
    let end = from.advanced_to(to.t);
    if let Some(gap) = over(end.position() - to.position(), 0.0) {
        return Err(Violation::Jump { index: index + 1, gap });
    }
    let speed = options
        .max_speed
        .and_then(|limit| over(from.velocity(), limit).or(over(end.velocity(), limit)));
    speed.map_or(Ok(()), |speed| Err(Violation::Speed { index, speed }))
}

/// The track that the user gave.
#[derive(Clone, Copy)]
struct Segment {
    end: Point2<f64>,
    direction: Vector2<f64>,
    length: f64,
}

impl Segment {
    fn of(options: &Options) -> Option<Self> {
        let [x0, y0, x1, y1] = options.track.filter(|_| options.ground == Ground::Line)?;
        let span = Vector2::new(x1 - x0, y1 - y0);
        Some(Self { end: Point2::new(x0, y0), direction: span.normalize(), length: span.norm() })
    }

    #[inline]
    fn nearest(&self, point: Point2<f64>) -> Point2<f64> {
        self.end + self.direction * self.direction.dot(&(point - self.end)).clamp(0.0, self.length)
    }

    /// The square of the farthest that the robot gets from it, from a waypoint to before `until`.
    #[inline]
    fn farthest(&self, from: &Waypoint, until: f64) -> f64 {
        let offset = |point: Point2<f64>| (point - self.nearest(point)).norm_squared();
        let mut farthest = offset(from.position());
        if from.acceleration() != Vector2::zeros() {
            // A ramp goes farthest, along or across, where that part of its velocity passes zero.
            for axis in [self.direction, Vector2::new(-self.direction.y, self.direction.x)] {
                let t = from.t - from.velocity().dot(&axis) / from.acceleration().dot(&axis);
                if from.t < t && t < until {
                    farthest = farthest.max(offset(from.advanced_to(t).position()));
                }
            }
        }
        farthest
    }
}

/// Follows the tether through the flight.
///
/// Between one vertex or waypoint and the next, the tether's vector is a line, whose length peaks
/// at an end, or a parabola, which [`Longest::searched`] bounds.
struct Tether<'a> {
    vertices: &'a [Vertex],
    anchor_height: f64,
    /// The first vertex later than the time reached, and where the drone is at that time.
    next: usize,
    drone: Point3<f64>,
    longest: Longest,
}

impl<'a> Tether<'a> {
    fn new(flight: &'a Flight, anchor_height: f64) -> Self {
        let (vertices, longest) = (flight.vertices(), Longest { time: 0.0, squared: 0.0 });
        Self { vertices, anchor_height, next: 1, drone: vertices[0].position, longest }
    }

    /// Goes on from a waypoint, which is at the time reached, until a later time.
    #[inline]
    fn follow(&mut self, from: &Waypoint, until: f64) {
        let vector = |t: f64, drone: Point3<f64>| {
            let (tau, height) = (t - from.t, drone.z - self.anchor_height);
            let x = drone.x - from.x - (from.vx + from.ax * 0.5 * tau) * tau;
            (t, Vector3::new(x, drone.y - from.y - (from.vy + from.ay * 0.5 * tau) * tau, height))
        };
        let (mut longest, mut last) = (self.longest, vector(from.t, self.drone));
        longest.offer(last);
        let ramp = from.ax != 0.0 || from.ay != 0.0;
        let mut reach = |point: (f64, Vector3<f64>)| {
            longest.offer(point);
            if ramp {
                longest = longest.searched(last, point, Vector3::new(from.ax, from.ay, 0.0));
                last = point;
            }
        };
        let mut next = self.next;
        while let Some(vertex) = self.vertices.get(next).filter(|vertex| vertex.t <= until) {
            reach(vector(vertex.t, vertex.position));
            next += 1;
        }
        let passed = &self.vertices[next - 1];
        let drone = self.vertices.get(next).map_or(passed.position, |to| passed.towards(to, until));
        reach(vector(until, drone));
        (self.next, self.drone, self.longest) = (next, drone, longest);
    }
}

#[derive(Clone, Copy)]
struct Longest {
    time: f64,
    squared: f64,
}

impl Longest {
    #[inline]
    fn offer(&mut self, (time, tether): (f64, Vector3<f64>)) {
        let squared = tether.norm_squared();
        if squared > self.squared {
            *self = Self { time, squared };
        }
    }

    /// Finds the peak between two offered points while the robot accelerates at `bend`. The
    /// parabola lies in the triangle of its ends and its Bézier control point, so halving may stop
    /// once that point is no farther out than the longest tether so far.
    fn searched(
        mut self,
        a: (f64, Vector3<f64>),
        b: (f64, Vector3<f64>),
        bend: Vector3<f64>,
    ) -> Self {
        let chord = (a.1 + b.1) / 2.0;
        let bulge = bend * ((b.0 - a.0).powi(2) / 8.0);
        if (chord + bulge * 2.0).norm() > self.squared.sqrt() * (1.0 + 1e-14) + TOLERANCE / 1e3 {
            let middle = ((a.0 + b.0) / 2.0, chord + bulge);
            self.offer(middle);
            if a.0 < middle.0 && middle.0 < b.0 {
                return self.searched(a, middle, bend).searched(middle, b, bend);
            }
        }
        self
    }
}
