//! Plans on a site. What plainly cannot be flown is refused first. Then the schedule for open ground
//! is tried, since none is better if it is clear. Only then, or on uneven ground, is there a search.

use nalgebra::{Point2, Point3, Vector2};

use super::draft::Draft;
use crate::model::departure::Departure;
use crate::model::error::{Part, PlanError};
use crate::model::flight::Flight;
use crate::model::limits::{MAX_OPTIMISED_VERTICES, MIN_ROAD_WIDTH, TIE, TOLERANCE};
use crate::model::options::Ground;
use crate::model::problem::{Limits, Problem};
use crate::model::schedule::{Effort, FoundMotion, Schedule, state_at};
use crate::model::site::{Accuracy, Hindrance, Look, Road, Surroundings};
use crate::model::track::check_start;
use crate::model::violation::Violation;
use crate::planning::open_ground::{corridor, discs, on_open_ground, out_of_reach};
use crate::solver::both::both;
use crate::solver::plane::{self, Discs, Surveys};
use crate::solver::road::{self, RoadDrive, RoadRefusal};
use crate::solver::work::Work;

/// A road's reach is measured this many times over the flight, beside its vertices.
const SAMPLES: f64 = 2000.0;
/// The acceleration, in m/s², with which corners are rounded for a robot that has no such limit. It
/// is ten times what any tyre grips.
const BOUNDLESS_ACCEL: f64 = 100.0;
/// A lane is this share of the road's width from its middle.
const LANE: f64 = 0.45;
/// A tether grazes the ground if it has less room than this, in metres.
const GRAZING: f64 = 0.05;

pub(crate) fn solve(
    flight: &Flight,
    problem: &Problem,
    departure: &Departure,
    work: Work,
    surveys: &Surveys,
) -> Result<Schedule, PlanError> {
    let Some(refusal) =
        problem.surroundings.as_ref().and_then(|site| plainly_blocked(flight, problem, site))
    else {
        return search(flight, problem, departure, work, surveys);
    };
    // The flight may leave the tether's reach before that.
    let open = Problem { surroundings: None, ..problem.without_limits() };
    let outcome = if open.road().is_some() {
        search(flight, &open, departure, work, surveys).map(drop)
    } else {
        on_open_ground(flight, &open, departure, work).map(drop)
    };
    match outcome {
        Err(error @ PlanError::InvalidOption(_)) => Err(error),
        Err(error) if error.time().is_some_and(|time| Some(time) < refusal.time()) => Err(error),
        _ => Err(refusal),
    }
}

fn search(
    flight: &Flight,
    problem: &Problem,
    departure: &Departure,
    work: Work,
    surveys: &Surveys,
) -> Result<Schedule, PlanError> {
    let is_level = problem.rig.is_level();
    if let Some(road) = problem.road() {
        // Level terrain changes nothing, unless the tether comes close to it.
        if is_level && problem.surroundings.as_ref().is_some_and(|site| !site.has_obstacles()) {
            let bare = Problem { surroundings: None, ..problem.clone() };
            let schedule = on_road(flight, &bare, road, departure.velocity, work)?;
            if let Ok(schedule) = Draft::from(schedule).verified(flight, problem) {
                return Ok(unproven(schedule));
            }
        }
        return on_road(flight, problem, road, departure.velocity, work).map(unproven);
    }
    if is_level {
        match on_open_ground(flight, problem, departure, work)?.verified(flight, problem) {
            Err(PlanError::Unverified(
                Violation::Footprint { .. }
                | Violation::Clearance { .. }
                | Violation::Slope { .. }
                | Violation::Unproven { .. },
            )) => {}
            outcome => return outcome,
        }
    }
    if problem.ground == Ground::Plane {
        let known = along_the_sites_road(flight, problem, work);
        let motion = plane::solve_among_obstacles(
            &discs(flight, problem, work)?,
            problem,
            departure.velocity,
            known,
            surveys,
        )?;
        return Draft::new(motion, departure.velocity).verified(flight, problem).map(unproven);
    }
    let track = problem.track_for(flight, departure.direction);
    corridor(flight, problem, track)?;
    let Some(road) = track.as_road(flight, problem.rig.tether.length) else {
        return Err(PlanError::NotConverged {
            status: "too little of the track is in reach".into(),
        });
    };
    let along = track.direction.dot(&departure.velocity);
    let route = follow(flight, problem, &road, along, work)?;
    Draft::new((route.waypoints, route.bottleneck), track.direction * along)
        .verified(flight, problem)
        .map(unproven)
}

/// Marks a schedule as only the best that a search found. Whoever shows it works out a closer bound.
fn unproven(schedule: Schedule) -> Schedule {
    Schedule { lower_bound: Some(0.0), ..schedule }
}

fn on_road(
    flight: &Flight,
    problem: &Problem,
    road: &Road,
    velocity: Vector2<f64>,
    work: Work,
) -> Result<Schedule, PlanError> {
    if let Some(start) = problem.start {
        check_start(start, road.point(road.nearest(start)), problem.most_off_road(), "road")?;
    }
    let (line, route) = slowest_line(flight, problem, road, work)?;
    if problem.limits.max_accel.is_some() {
        return rounded(flight, problem, [road, &line], &route, velocity, work);
    }
    let (limit, speed) = (problem.limits.max_speed, Effort::of(&route.waypoints).speed);
    let too_fast = |pair| Some((pair, PlanError::check_speed(limit, speed, pair).err()?));
    let Some((pair, refusal)) = route.bottleneck.and_then(too_fast) else {
        return Draft::new((route.waypoints, route.bottleneck), velocity).verified(flight, problem);
    };
    // A robot with `max_accel` may cut corners, so one without that limit may too, where they are a
    // receiver's noise. Those of a road that was drawn are kept.
    let may_gain = problem.road_width >= MIN_ROAD_WIDTH
        && flight.vertices().len() <= MAX_OPTIMISED_VERTICES
        && limit.is_some_and(|limit| Discs::least_speed_over(pair, flight, problem) <= limit)
        && road.is_recorded(problem.road_width);
    if !may_gain {
        return Err(refusal);
    }
    let limits = Limits { max_accel: Some(BOUNDLESS_ACCEL), ..problem.limits };
    let brisk = Problem { limits, ..problem.clone() };
    rounded(flight, &brisk, [road, &line], &route, Vector2::zeros(), work).map_err(|_| refusal)
}

/// The schedule for a `route` along a `line`, with its corners rounded within the `road`.
fn rounded(
    flight: &Flight,
    problem: &Problem,
    [road, line]: [&Road; 2],
    route: &RoadDrive,
    velocity: Vector2<f64>,
    work: Work,
) -> Result<Schedule, PlanError> {
    let from = |start: Option<Point2<f64>>, velocity: Vector2<f64>| {
        let setting_off = Problem { start, ..problem.clone() };
        let waypoints = route.rounded(flight, &setting_off, line, velocity, work)?;
        Draft::new((waypoints, route.bottleneck), velocity).verified(flight, problem)
    };
    let Some(start) = problem.start else { return from(None, velocity) };
    let s = road.nearest(start);
    // A robot on the road sets off as it is. One that cannot joins the middle, heading along it.
    let along = road.direction(s) * road.direction(s).dot(&velocity);
    let is_joined = (start - road.point(s)).norm() <= TIE && (velocity - along).norm() <= TIE;
    if !is_joined
        && (start - road.point(s)).norm() < problem.road_width / 2.0
        && let Ok(schedule) = from(Some(start), velocity)
    {
        return Ok(schedule);
    }
    from(Some(road.point(s)), along)
}

/// The line within the road that needs the least speed, with its route: the middle, or the same without a
/// receiver's wander. A tether that grazes the ground gains much from a step aside, so then both edges are tried too.
fn slowest_line(
    flight: &Flight,
    problem: &Problem,
    road: &Road,
    work: Work,
) -> Result<(Road, RoadDrive), PlanError> {
    let joined = problem.start.map(|start| road.nearest(start));
    let on_line = Problem { start: joined.map(|s| road.point(s)), ..problem.clone() };
    let along = |line: Option<Road>| {
        let line = line?;
        follow(flight, &on_line, &line, 0.0, work).ok().map(|route| (line, route))
    };
    let speed = |route: &RoadDrive| Effort::of(&route.waypoints).speed;
    let slower =
        |best: Result<(Road, RoadDrive), PlanError>, other: Option<(Road, RoadDrive)>| match (
            other, best,
        ) {
            (Some(other), Ok((_, route))) if speed(&other.1) < speed(&route) => Ok(other),
            (Some(other), Err(_)) => Ok(other),
            (_, best) => best,
        };
    let middle = follow(flight, problem, road, 0.0, work).map(|route| (road.clone(), route));
    let best = slower(middle, along(road.without_wander(problem.road_width, joined)));
    let grazes = match &best {
        Ok((_, route)) => grazes_the_ground(flight, problem, route),
        Err(refusal) => matches!(refusal, PlanError::Blocked { hindrance: Hindrance::Terrain, .. }),
    };
    if !grazes || problem.road_width < MIN_ROAD_WIDTH {
        return best;
    }
    let lane = |side: f64| along(road.lane(side * LANE * problem.road_width, joined));
    let (left, right) = both(|| lane(1.0), || lane(-1.0));
    slower(slower(best, left), right)
}

/// Whether the tether is close above the terrain at a moment that forces the speed.
fn grazes_the_ground(flight: &Flight, problem: &Problem, route: &RoadDrive) -> bool {
    let grazes = |t: f64| {
        let curve =
            problem.rig.curve(state_at(&route.waypoints, t).position(), flight.position_at(t));
        let accuracy = Accuracy { needed: problem.clearance, fineness: GRAZING / 10.0 };
        let gap = problem.surroundings.as_ref()?.tether_gap(
            &curve,
            accuracy,
            Look::within(problem.clearance + GRAZING),
        );
        gap.filter(|gap| gap.hindrance == Hindrance::Terrain)
    };
    route.bottleneck.is_some_and(|pair| grazes(pair.from).or_else(|| grazes(pair.to)).is_some())
}

/// The route along a road, or along a track that is given as one.
fn follow(
    flight: &Flight,
    problem: &Problem,
    road: &Road,
    velocity: f64,
    work: Work,
) -> Result<RoadDrive, PlanError> {
    let start = problem.start;
    let beyond = |at: Point2<f64>| problem.rig.room(at, flight.vertices()[0].position) < -TIE;
    let outcome = if start.is_some_and(beyond) {
        Err(RoadRefusal::OutOfReach(0.0))
    } else {
        road::solve(flight, problem, road, start.map(|at| road.nearest(at)), velocity, work)
    };
    outcome.map_err(|refusal| match refusal {
        RoadRefusal::Other(error) => error,
        RoadRefusal::OutOfReach(t) => {
            // The distance to a road is not convex along a leg, so the vertices alone do not tell.
            let nearest = |drone: Point3<f64>| road.point(road.nearest(drone.xy()));
            let mut error = out_of_reach(&sampled(flight), problem, nearest);
            if let PlanError::OutOfReach { time, position, .. }
            | PlanError::TooFlat { time, position, .. } = &mut error
            {
                (*time, *position) = (t, flight.position_at(t).into());
            }
            error
        }
    })
}

/// A route in the plane that keeps to the site's road, if it has one, and there is such a route.
fn along_the_sites_road(flight: &Flight, problem: &Problem, work: Work) -> Option<FoundMotion> {
    let road = problem.sites_road.as_ref()?;
    let is_on_it = |start: Point2<f64>| (road.point(road.nearest(start)) - start).norm() <= TIE;
    let route = (problem.start.is_none_or(is_on_it))
        .then(|| follow(flight, &problem.without_limits(), road, 0.0, work).ok())??;
    Some((route.waypoints, route.bottleneck))
}

fn sampled(flight: &Flight) -> Flight {
    let times = (1..SAMPLES as u32).map(|step| flight.duration() * f64::from(step) / SAMPLES);
    flight.with_vertices_at(times)
}

/// The refusal for a start that is not clear, or for a drone that itself comes too close.
fn plainly_blocked(flight: &Flight, problem: &Problem, site: &Surroundings) -> Option<PlanError> {
    let proven =
        |time: f64, part: Part, gap| PlanError::blocked(Some(site), time, part, &gap, true);
    let needed = problem.clearance - TOLERANCE / 4.0;
    let first = flight.vertices()[0].position;
    let drones = problem.first_in_the_way(flight).map(|(time, gap)| proven(time, Part::Drone, gap));
    if drones.as_ref().is_some_and(|refusal| refusal.time() == Some(0.0)) {
        return drones;
    }
    let at_start = || {
        let start = problem.start?;
        let radius = problem.robot_radius - TOLERANCE / 4.0;
        let curve = problem.rig.curve(start, first);
        let robot = site.robot_gap([start; 2], Look::within(radius));
        let tether = || {
            site.tether_gap(
                &curve,
                Accuracy { needed, fineness: TOLERANCE / 10.0 },
                Look::within(needed),
            )
        };
        robot
            .map(|gap| proven(0.0, Part::Robot, gap))
            .or_else(|| Some(proven(0.0, Part::Tether, tether()?)))
    };
    at_start().or(drones)
}
