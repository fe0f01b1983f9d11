//! Plans from where the robot is, and tells when that is needed.

use std::borrow::Cow;

use nalgebra::{Point2, Vector2};

use super::robot::RobotState;
use crate::advice::advise;
use crate::model::error::PlanError;
use crate::model::flight::{Flight, Vertex};
use crate::model::limits::MAX_START_OFFSET;
use crate::model::options::{Ground, Options};
use crate::model::schedule::{Schedule, state_at};
use crate::model::track::Track;
use crate::planner::{Departure, solve};
use crate::verifier::verify_from;

/// Below this speed, in m/s, a robot is taken to stand: odometry's noise is about as large.
const AT_REST: f64 = 0.05;
/// Below this speed, in m/s, a robot can still take up a line in any direction.
const CREEPING: f64 = 0.15;
/// A robot this close to its schedule or its line, in metres, is on it, whatever the margin.
const ON_COURSE: f64 = 0.1;
/// Seconds in which a robot that starts inside the margin must be out of it again.
const RECOVERY: f64 = 4.0;
/// How far ahead, in seconds, a robot that is off its schedule is checked for risk.
const HORIZON: f64 = 30.0;

/// What is known when a plan is made.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Situation {
    /// The present, on the flight's clock: negative before it starts.
    pub now: f64,
    /// From fresh odometry in the flight's frame.
    pub robot: Option<RobotState>,
    /// The track of the schedule before.
    pub track: Option<Track>,
    /// Whether that schedule was for this same flight.
    pub same_flight: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Planned {
    /// When the schedule starts, on the flight's clock.
    pub begins: f64,
    pub schedule: Schedule,
    /// `None` in the plane.
    pub track: Option<Track>,
    /// How much of the margin, in metres, the first seconds may use.
    pub borrowed: f64,
}

/// One way to pose the problem.
#[derive(Clone)]
pub(crate) struct Attempt<'a> {
    begins: f64,
    flight: Cow<'a, Flight>,
    options: Options,
    departure: Departure,
}

/// Why there is no schedule. Finding advice takes many solves, so it is a step of its own.
pub(crate) struct Refusal<'a>(pub(super) PlanError, Attempt<'a>);

impl Refusal<'_> {
    /// The error with its advice, and with its time on the flight's clock.
    pub fn advised(self) -> PlanError {
        let Self(error, Attempt { begins, flight, options, departure }) = self;
        let mut error = advise(error, &flight, &options, &departure);
        if let PlanError::OutOfReach { time, .. }
        | PlanError::OverLimit { time, .. }
        | PlanError::TooManyTurns { time, .. } = &mut error
        {
            *time += begins;
        }
        error
    }
}

pub(crate) fn replan<'a>(
    flight: &'a Flight,
    options: &Options,
    situation: &Situation,
) -> Result<Planned, Box<Refusal<'a>>> {
    let mut attempt = Attempt {
        begins: 0.0,
        flight: Cow::Borrowed(flight),
        options: options.clone(),
        departure: Departure::default(),
    };
    let Some(robot) = situation.robot else {
        return attempt.solve(0.0).map_err(|error| Box::new(Refusal(error, attempt)));
    };
    let moving = robot.velocity.norm() >= AT_REST;
    attempt.options.start = Some(robot.position.into());
    // A robot that moves needs a schedule from now on, even if the flight has yet to start.
    if situation.now > 0.0 || moving {
        attempt.begins = situation.now;
        attempt.flight = Cow::Owned(cut(flight, situation.now));
        attempt.departure.velocity = if moving { robot.velocity } else { Vector2::zeros() };
    }

    let fitted = options.track.is_none() && options.ground == Ground::Line;
    let offset = |track: &Track| track.beside(robot.position).abs();
    let kept = situation.track.filter(|track| {
        fitted && (moving || situation.same_flight) && offset(track) <= MAX_START_OFFSET
    });
    if let Some(track) = kept {
        let mut on_it = attempt.clone();
        on_it.departure.direction = Some(track.direction);
        if offset(&track) <= ON_COURSE {
            on_it.options.start = Some(track.point(track.along(robot.position)).into());
        }
        if let Ok(planned) = on_it.solve_with_recovery() {
            return Ok(planned);
        }
    }
    // A robot that moves cannot be on a line that crosses its path.
    if fitted && robot.velocity.norm() >= CREEPING {
        attempt.departure.direction = Some(robot.velocity.normalize());
    }
    attempt.solve_with_recovery().map_err(|error| Box::new(Refusal(error, attempt)))
}

impl Attempt<'_> {
    /// A schedule touches the walls, so a robot that tracks it is often just inside the margin.
    /// Refusing then would stop the robot and break the tether, and insisting on the margin at once
    /// would set a needless top speed. So the first seconds may use some of it.
    fn solve_with_recovery(&self) -> Result<Planned, PlanError> {
        let mut best = self.solve(0.0);
        // A robot that stands has no tracking error to excuse, unless it is in the margin already.
        let inside = matches!(best, Err(PlanError::OutOfReach { time: 0.0, .. }));
        let may_borrow =
            self.options.margin > 0.0 && (inside || self.departure.velocity != Vector2::zeros());
        for thirds in [1.0, 2.0, 3.0].into_iter().filter(|_| may_borrow) {
            let speed = best.as_ref().map_or(f64::INFINITY, |planned| planned.schedule.speed);
            if speed <= 1.1 * self.departure.velocity.norm() || (thirds > 2.0 && best.is_ok()) {
                break;
            }
            match self.solve(self.options.margin * thirds / 3.0) {
                Ok(planned) if planned.schedule.speed < speed / 1.1 => best = Ok(planned),
                _ if best.is_ok() => break,
                _ => {}
            }
        }
        best
    }

    fn solve(&self, borrowed: f64) -> Result<Planned, PlanError> {
        let Self { begins, flight, options, departure } = self;
        let track = (options.ground == Ground::Line)
            .then(|| Track::choose(flight, options, departure.direction));
        let departure = Departure { direction: track.map(|track| track.direction), ..*departure };
        let schedule = match options.start_point().filter(|_| borrowed > 0.0) {
            None => solve(flight, options, &departure)?,
            Some(start) => {
                let schedule = solve(
                    &drawn_in(flight, start, options.anchor_height, borrowed),
                    options,
                    &departure,
                )?;
                let eased =
                    Options { margin: (options.margin - borrowed).max(0.0), ..options.clone() };
                let max_tether = verify_from(
                    flight,
                    &schedule.waypoints,
                    &eased,
                    schedule.waypoints[0].velocity(),
                )
                .map_err(PlanError::Unverified)?;
                Schedule { max_tether, ..schedule }
            }
        };
        Ok(Planned { begins: *begins, schedule, track, borrowed })
    }
}

/// The flight from `t` on. Before its start the drone is taken to wait at the first vertex.
fn cut(flight: &Flight, t: f64) -> Flight {
    let first = Vertex { t, position: flight.position_at(t) };
    // A vertex too close to tell apart in time is where the drone already is.
    let rest = &flight.vertices()[flight.after(t + 1e-9)..];
    Flight::from_vertices([first].into_iter().chain(rest.iter().copied()).collect())
        .unwrap_or_else(|_| flight.clone())
}

/// The flight with its start moved `by` towards the robot's anchor, a shift that fades over
/// [`RECOVERY`]. A schedule for it exceeds the usable length for the true flight by at most that.
fn drawn_in(flight: &Flight, robot: Point2<f64>, anchor_height: f64, by: f64) -> Flight {
    let mut vertices = flight.vertices().to_vec();
    let shift = (robot.coords.push(anchor_height) - vertices[0].position.coords).cap_magnitude(by);
    let end = flight.after(RECOVERY);
    if vertices[end - 1].t < RECOVERY {
        vertices.insert(end, Vertex { t: RECOVERY, position: flight.position_at(RECOVERY) });
    }
    for vertex in &mut vertices[..end] {
        vertex.position += shift * (1.0 - vertex.t / RECOVERY);
    }
    Flight::from_vertices(vertices).unwrap_or_else(|_| flight.clone())
}

/// Whether the robot is so far off its schedule that, if it stayed as far off, the tether would
/// soon use over half of the margin.
pub(crate) fn margin_at_risk(
    flight: &Flight,
    options: &Options,
    planned: &Planned,
    now: f64,
    robot: &RobotState,
) -> bool {
    let scheduled = |t: f64| state_at(&planned.schedule.waypoints, t - planned.begins).position();
    let mut offset = robot.position - scheduled(now);
    // A new schedule on a track that the user fixed would start just as far beside the robot.
    if let (Some(track), Some(_)) = (planned.track, options.track)
        && track.beside(robot.position).abs() <= MAX_START_OFFSET
    {
        offset = track.direction * track.direction.dot(&offset);
    }
    if offset.norm() <= ON_COURSE.max(options.margin / 2.0) {
        return false;
    }
    let until = now.max(0.0) + HORIZON;
    let vertices =
        flight.vertices()[flight.after(now)..flight.after(until)].iter().map(|vertex| vertex.t);
    let steps = (0..=120).map(|step| now + (until - now) * f64::from(step) / 120.0);
    vertices.chain(steps).any(|t| {
        let anchor = (scheduled(t) + offset).coords.push(options.anchor_height);
        (flight.position_at(t).coords - anchor).norm() > options.reach() + options.margin / 2.0
    })
}
