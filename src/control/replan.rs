//! Plans from where the robot is, and tells when that is needed.

use std::borrow::Cow;

use nalgebra::{Point2, Vector2};

use super::robot::RobotState;
use super::tuning::{
    AT_REST, CREEPING, HORIZON, MEMORY, PATIENCE, TRACKING_ERROR, WORTH_BORROWING,
};
use crate::model::departure::Departure;
use crate::model::error::PlanError;
use crate::model::flight::{Flight, Vertex};
use crate::model::limits::MAX_START_OFFSET;
use crate::model::options::{Ground, Options};
use crate::model::problem::Problem;
use crate::model::rig::Rig;
use crate::model::schedule::{Schedule, Waypoint, state_at};
use crate::model::track::Track;
use crate::numeric::bisection::Bracket;
use crate::planning::advice::advise;
use crate::planning::draft::Draft;
use crate::planning::retime::Legs;
use crate::planning::solve::Planner;
use crate::solver::cancel::Cancel;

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
    /// How much more than `clearance` and `robot_radius` it keeps, for the robot's tracking.
    pub reserve: f64,
}

impl Planned {
    /// The robot's state at a time of the flight. Its own time is the schedule's.
    pub fn state_at(&self, t: f64) -> Waypoint {
        state_at(&self.schedule.waypoints, t - self.begins)
    }
}

/// One way to pose the problem.
#[derive(Clone)]
pub(crate) struct Attempt<'a> {
    begins: f64,
    flight: Cow<'a, Flight>,
    options: Options,
    /// How far the solvers keep from where the tether is too flat.
    setback: f64,
    /// How much more they keep from obstacles, and from the road's edges.
    reserve: f64,
    planner: Planner,
}

/// Why there is no schedule. Finding advice takes many solves, so it is a step of its own.
pub(crate) struct Refusal<'a>(pub(super) PlanError, Attempt<'a>);

impl Refusal<'_> {
    /// When the flight fails, on its own clock, if it fails at some moment.
    pub fn time(&self) -> Option<f64> {
        self.0.time().map(|time| time + self.1.begins)
    }

    /// The error with its advice, and with its time on the flight's clock.
    pub fn advised(self) -> PlanError {
        let Self(error, Attempt { begins, flight, options, planner, .. }) = self;
        let mut error = advise(&planner, error, &flight, &options, Legs::Split);
        if let Some(time) = error.time_mut() {
            *time += begins;
        }
        error
    }
}

pub(crate) fn replan<'a>(
    flight: &'a Flight,
    options: &Options,
    situation: &Situation,
    cancel: &Cancel,
) -> Result<Planned, Box<Refusal<'a>>> {
    let mut attempt = Attempt {
        begins: 0.0,
        flight: Cow::Borrowed(flight),
        options: options.clone(),
        setback: 0.0,
        reserve: 0.0,
        planner: Planner { cancel: cancel.clone(), ..Planner::default() },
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
        attempt.planner.departure.velocity = if moving { robot.velocity } else { Vector2::zeros() };
    }

    let fitted = options.track.is_none() && options.ground == Ground::Line;
    let offset = |track: &Track| track.beside(robot.position).abs();
    let kept = situation.track.filter(|track| {
        fitted && (moving || situation.same_flight) && offset(track) <= MAX_START_OFFSET
    });
    if let Some(track) = kept {
        let mut on_it = attempt.clone();
        on_it.planner.departure.direction = Some(track.direction);
        if offset(&track) <= TRACKING_ERROR / 2.0 {
            on_it.options.start = Some(track.point(track.along(robot.position)).into());
        }
        if let Ok(planned) = on_it.solve_with_reserve() {
            return Ok(planned);
        }
    }
    // A robot that moves cannot be on a line that crosses its path.
    if fitted && robot.velocity.norm() >= CREEPING {
        attempt.planner.departure.direction = Some(robot.velocity.normalize());
    }
    attempt.solve_with_reserve().map_err(|error| Box::new(Refusal(error, attempt)))
}

impl Attempt<'_> {
    /// The margin is length alone, and a real robot can no more ride the edge where the tether is too
    /// flat, or an obstacle's clearance, than the tether's end. So it keeps back from those too, by as
    /// much as the flight allows.
    fn solve_with_reserve(&self) -> Result<Planned, PlanError> {
        let options = &self.options;
        let with = |share: f64| {
            let (setback, reserve) = (options.margin * share, TRACKING_ERROR * share);
            Self { setback, reserve, ..self.clone() }.solve_with_recovery()
        };
        let has_flat_edge = options.margin > 0.0 && options.rig().tether.has_floor();
        if !has_flat_edge && options.surroundings().is_none() && options.road().is_none() {
            return self.solve_with_recovery();
        }
        with(1.0).or_else(|_| self.solve_with_recovery().map(|bare| with(0.5).unwrap_or(bare)))
    }

    /// A schedule touches the walls, so a robot that tracks it is often just inside the margin.
    /// Refusing then would stop the robot and break the tether, and insisting on the margin at once
    /// would set a needless top speed. So the first seconds may use some of it.
    fn solve_with_recovery(&self) -> Result<Planned, PlanError> {
        let mut best = self.solve(0.0);
        // A robot that stands has no tracking error to excuse, unless it is in the margin already.
        let inside = matches!(best, Err(PlanError::OutOfReach { time: 0.0, .. }));
        let may_borrow = self.options.margin > 0.0
            && (inside || self.planner.departure.velocity != Vector2::zeros());
        if !may_borrow {
            return best;
        }
        for thirds in [1.0, 2.0, 3.0] {
            let speed = best.as_ref().map_or(f64::INFINITY, |planned| planned.schedule.speed);
            if speed <= WORTH_BORROWING * self.planner.departure.velocity.norm()
                || (thirds > 2.0 && best.is_ok())
            {
                break;
            }
            match self.solve(self.options.margin * thirds / 3.0) {
                Ok(planned) if planned.schedule.speed < speed / WORTH_BORROWING => {
                    best = Ok(planned)
                }
                _ if best.is_ok() => break,
                _ => {}
            }
        }
        best
    }

    fn solve(&self, borrowed: f64) -> Result<Planned, PlanError> {
        let Self { begins, flight, options, setback, reserve, planner } = self;
        let mut problem = Problem::new(options)?;
        problem.rig = problem.rig.set_back(*setback);
        problem.clearance += reserve;
        problem.robot_radius += reserve;
        problem.road_width = (problem.road_width - 2.0 * reserve).max(problem.road_width / 2.0);
        let track = (problem.ground == Ground::Line)
            .then(|| problem.track_for(flight, planner.departure.direction));
        let departure =
            Departure { direction: track.map(|track| track.direction), ..planner.departure };
        let planner = Planner { departure, ..planner.clone() };
        let schedule = match problem.start {
            Some(start) if borrowed > 0.0 => {
                let schedule =
                    planner.solve(&drawn_in(flight, start, &problem.rig, borrowed), &problem)?;
                problem.rig = problem.rig.with_margin((options.margin - borrowed).max(0.0));
                Draft::from(schedule).verified(flight, &problem)?
            }
            _ => planner.solve(flight, &problem)?,
        };
        Ok(Planned { begins: *begins, schedule, track, borrowed, reserve: *reserve })
    }
}

/// The flight from `t` on. Before its start the drone is taken to wait at the first vertex.
pub(super) fn cut(flight: &Flight, t: f64) -> Flight {
    // A vertex too close to tell apart in time is where the drone already is.
    let rest = &flight.vertices()[flight.after(t + 1e-9)..];
    Flight::derived(flight.vertex_at(t), rest.iter().copied())
}

/// The schedule for as much of a refused flight as is possible, and when that part ends. The search
/// is a bisection, whose first trial is just before the flight `fails`.
pub(crate) fn possible_part(
    flight: &Flight,
    options: &Options,
    situation: &Situation,
    fails: Option<f64>,
    cancel: &Cancel,
) -> Option<(Planned, f64)> {
    const TRIALS: usize = 6;

    let (mut ends, mut best) =
        (Bracket { good: situation.now.max(0.0), bad: flight.duration() }, None);
    let mut first =
        fails.map(|time| time - PATIENCE / 4.0).filter(|&end| end > ends.good + PATIENCE);
    for _ in 0..TRIALS {
        if ends.bad - ends.good < 2.0 * PATIENCE && first.is_none() {
            break;
        }
        let end = first.take().unwrap_or(ends.middle());
        let planned = replan(&flight.between(0.0, end), options, situation, cancel).ok();
        ends.take(end, planned.is_some());
        best = planned.map(|planned| (planned, end)).or(best);
    }
    best
}

/// The flight with its start moved `by` towards the robot's anchor, a shift that fades over
/// [`HORIZON`]. A schedule for it exceeds the usable length for the true flight by at most that.
fn drawn_in(flight: &Flight, robot: Point2<f64>, rig: &Rig, by: f64) -> Flight {
    let first = flight.vertices()[0];
    let shift = (rig.anchor(robot) - first.position).cap_magnitude(by);
    let moved = |vertex: &Vertex| Vertex {
        position: vertex.position + shift * (1.0 - vertex.t / HORIZON).max(0.0),
        ..*vertex
    };
    let flight = flight.with_vertices_at([HORIZON]);
    Flight::derived(moved(&first), flight.vertices()[1..].iter().map(moved))
}

/// Whether the robot is so far off its schedule that, if it stayed as far off, the tether would
/// soon use over half of the margin, or come too near to an obstacle.
pub(crate) fn margin_at_risk(
    flight: &Flight,
    options: &Options,
    planned: &Planned,
    now: f64,
    robot: &RobotState,
) -> bool {
    let scheduled = |t: f64| planned.state_at(t).position();
    let mut offset = robot.position - scheduled(now);
    // A new schedule on a track that the user fixed would start just as far beside the robot.
    if let (Some(track), Some(_)) = (planned.track, options.track)
        && track.beside(robot.position).abs() <= MAX_START_OFFSET
    {
        offset = track.direction * track.direction.dot(&offset);
    }
    if offset.norm() <= TRACKING_ERROR.max(options.margin) / 2.0 {
        return false;
    }
    let until = now.max(0.0) + 3.0 * MEMORY;
    let vertices =
        flight.vertices()[flight.after(now)..flight.after(until)].iter().map(|vertex| vertex.t);
    let steps = (0..=120).map(|step| now + (until - now) * f64::from(step) / 120.0);
    let Ok(problem) = &Problem::new(options) else { return false };
    let &Problem { ref rig, clearance, robot_radius, .. } = problem;
    vertices.chain(steps).any(|t| {
        let (robot, drone) = (scheduled(t) + offset, flight.position_at(t));
        rig.room(robot, drone) < -rig.margin / 2.0
            || problem.near_robot([robot; 2], robot_radius).is_some()
            || problem.near_tether(robot, drone, clearance).is_some()
    })
}
