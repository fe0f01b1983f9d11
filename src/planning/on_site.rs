//! Plans on a site. What plainly cannot be flown is refused first. Then the schedule for open ground
//! is tried, since none is better if it is clear. Only then is there a search.

use nalgebra::{Point2, Vector2};

use crate::model::departure::Departure;
use crate::model::error::{Part, PlanError};
use crate::model::flight::{Flight, Vertex};
use crate::model::limits::{TIE, TOLERANCE};
use crate::model::options::{Ground, Options};
use crate::model::schedule::Schedule;
use crate::model::site::{Road, Site};
use crate::model::track::{Track, check_start};
use crate::model::violation::Violation;
use crate::numeric::bisection::Bracket;
use crate::planning::open_ground::{discs, on_open_ground, out_of_reach, verified};
use crate::solver::plane::{self, Motion};
use crate::solver::road::{self, Refusal, Route};

/// A road's reach is measured this many times over the flight, beside its vertices.
const SAMPLES: f64 = 2000.0;

pub(crate) fn solve(
    flight: &Flight,
    options: &Options,
    departure: &Departure,
) -> Result<Schedule, PlanError> {
    let Some(refusal) = options.obstacles().and_then(|site| plainly_blocked(flight, options, site))
    else {
        return search(flight, options, departure);
    };
    // The flight may leave the tether's reach before that.
    let open = Options {
        site: options.road().map(|road| Site::default().with_road(road.clone())),
        ..options.without_limits()
    };
    match search(flight, &open, departure) {
        Err(error @ PlanError::InvalidOption(_)) => Err(error),
        Err(error) if error.time().is_some_and(|time| Some(time) < refusal.time()) => Err(error),
        _ => Err(refusal),
    }
}

fn search(
    flight: &Flight,
    options: &Options,
    departure: &Departure,
) -> Result<Schedule, PlanError> {
    if let Some(road) = options.road() {
        return on_road(flight, options, road, departure.velocity);
    }
    let in_the_way = match on_open_ground(flight, options, departure) {
        Err(
            error @ PlanError::Unverified(
                Violation::Footprint { .. }
                | Violation::Clearance { .. }
                | Violation::Unproven { .. },
            ),
        ) => error,
        outcome => return outcome,
    };
    if options.ground == Ground::Plane {
        let known = along_the_sites_road(flight, options);
        let motion = plane::solve_among_obstacles(
            &discs(flight, options)?,
            options,
            departure.velocity,
            known,
        )?;
        return verified(flight, options, motion, departure.velocity);
    }
    let track = Track::choose(flight, options, departure.direction);
    let road = track.as_road(flight, options.reach()).ok_or(in_the_way)?;
    let along = track.direction.dot(&departure.velocity);
    let route = follow(flight, options, &road, along)?;
    verified(flight, options, (route.waypoints, route.bottleneck), track.direction * along)
}

fn on_road(
    flight: &Flight,
    options: &Options,
    road: &Road,
    velocity: Vector2<f64>,
) -> Result<Schedule, PlanError> {
    let joins = options.start_point().map(|start| (start, road.nearest(start)));
    if let Some((start, s)) = joins {
        check_start(start, road.point(s), options.most_off_road(), "road")?;
    }
    let route = follow(flight, options, road, 0.0)?;
    if options.max_accel.is_none() {
        return verified(flight, options, (route.waypoints, route.bottleneck), velocity);
    }
    let from = |start: Option<Point2<f64>>, velocity: Vector2<f64>| {
        let setting_off = Options { start: start.map(Into::into), ..options.clone() };
        let waypoints = route.rounded(flight, &setting_off, road, velocity)?;
        verified(flight, options, (waypoints, route.bottleneck), velocity)
    };
    let Some((start, s)) = joins else { return from(None, velocity) };
    // A robot on the road sets off as it is. One that cannot joins the middle, heading along it.
    let along = road.direction(s) * road.direction(s).dot(&velocity);
    let is_joined = (start - road.point(s)).norm() <= TIE && (velocity - along).norm() <= TIE;
    if !is_joined
        && (start - road.point(s)).norm() < options.road_width / 2.0
        && let Ok(schedule) = from(Some(start), velocity)
    {
        return Ok(schedule);
    }
    from(Some(road.point(s)), along)
}

/// The route along a road, or along a track that is given as one.
fn follow(
    flight: &Flight,
    options: &Options,
    road: &Road,
    velocity: f64,
) -> Result<Route, PlanError> {
    let start = options.start_point();
    let beyond = |at: Point2<f64>| options.room(at, flight.vertices()[0].position) < -TIE;
    let outcome = match start.is_some_and(beyond) {
        true => Err(Refusal::OutOfReach(0.0)),
        false => road::solve(flight, options, road, start.map(|at| road.nearest(at)), velocity),
    };
    outcome.map_err(|refusal| match refusal {
        Refusal::Other(error) => error,
        Refusal::OutOfReach(t) => {
            // The distance to a road is not convex along a leg, so the vertices alone do not tell.
            let nearest = |shadow| road.point(road.nearest(shadow));
            let mut error = out_of_reach(&sampled(flight), options, nearest);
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
fn along_the_sites_road(flight: &Flight, options: &Options) -> Option<Motion> {
    let road = options.site.as_ref()?.road()?;
    let is_on_it = |start: Point2<f64>| (road.point(road.nearest(start)) - start).norm() <= TIE;
    let route = (options.start_point().is_none_or(is_on_it))
        .then(|| follow(flight, &options.without_limits(), road, 0.0).ok())??;
    Some((route.waypoints, route.bottleneck))
}

fn sampled(flight: &Flight) -> Flight {
    let mut times: Vec<f64> = flight.vertices().iter().map(|vertex| vertex.t).collect();
    times.extend((1..SAMPLES as u32).map(|step| flight.duration() * f64::from(step) / SAMPLES));
    times.sort_by(f64::total_cmp);
    times.dedup();
    let vertices = times.into_iter().map(|t| Vertex { t, position: flight.position_at(t) });
    Flight::from_vertices(vertices.collect()).unwrap_or_else(|_| flight.clone())
}

/// The refusal for a start that is not clear, or for a drone that itself comes too close.
fn plainly_blocked(flight: &Flight, options: &Options, site: &Site) -> Option<PlanError> {
    let proven = |time: f64, part: Part, gap| PlanError::blocked(options, time, part, &gap, true);
    let needed = options.tether_clearance() - TOLERANCE / 4.0;
    let first = flight.vertices()[0].position;
    let at_once =
        site.segment_gap([first; 2], needed, true).map(|gap| proven(0.0, Part::Drone, gap));
    let at_start = || {
        let start = options.start_point()?;
        let radius = options.robot_clearance() - TOLERANCE / 4.0;
        let curve = options.tether().curve(options.anchor(start), first);
        let robot = site.robot_gap([start; 2], options.robot_height, radius, true);
        let tether = || site.tether_gap(&curve, [needed, TOLERANCE / 10.0], needed, true);
        robot
            .map(|gap| proven(0.0, Part::Robot, gap))
            .or_else(|| Some(proven(0.0, Part::Tether, tether()?)))
    };
    let on_a_leg = |(a, b): (&Vertex, &Vertex)| {
        let until = |t: f64| site.segment_gap([a.position, a.towards(b, t)], needed, false);
        until(b.t)?;
        let time = Bracket { good: a.t, bad: b.t }.halved(40, |t| until(t).is_none()).bad;
        Some(proven(time, Part::Drone, until(time)?))
    };
    at_once.or_else(at_start).or_else(|| flight.legs().find_map(on_a_leg))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::options::Objective;
    use crate::model::schedule::state_at;

    fn example(ground: Ground) -> (Flight, Options) {
        let row = |line: &str| crate::model::options::list::<4>(line).unwrap();
        let rows = include_str!("../../examples/building.csv").lines().skip(1).map(row);
        let site = serde_json::from_str(include_str!("../../examples/building-site.json")).unwrap();
        let limits = Options { max_speed: Some(2.0), max_accel: Some(0.8), ..Options::new(30.0) };
        (Flight::new(rows).unwrap(), Options { site, ground, anchor_height: 0.4, ..limits })
    }

    /// Plans with room to spare, and again without it from a little beside that schedule.
    fn assert_replans(flight: &Flight, options: &Options, times: impl Iterator<Item = f64>) {
        let roomy = Options { margin: 0.3, clearance: 0.5, robot_radius: 0.7, ..options.clone() };
        let first = crate::plan(flight, &Options { objective: Objective::Speed, ..roomy }).unwrap();
        for t in times {
            let robot = state_at(&first.waypoints, t);
            let start = robot.position() + Vector2::new(t.cos(), t.sin()) * 0.1;
            let now = Vertex { t, position: flight.position_at(t) };
            let rest = [&[now], &flight.vertices()[flight.after(t)..]].concat();
            let options = Options { start: Some(start.into()), ..options.clone() };
            let departure = Departure { velocity: robot.velocity(), direction: None };
            let schedule = crate::planning::solve::solve(
                &Flight::from_vertices(rest).unwrap(),
                &options,
                &departure,
            )
            .unwrap_or_else(|error| panic!("at {t} s: {error}"));
            let sets_off = schedule.waypoints[0];
            assert!((sets_off.position() - start).norm() <= 0.61, "at {t} s");
            assert!((sets_off.velocity() - robot.velocity()).norm() <= 0.3, "at {t} s");
            assert!(
                options.objective == Objective::Slack || schedule.speed <= 1.1 * first.speed,
                "at {t} s"
            );
        }
    }

    #[test]
    fn a_moving_robot_beside_the_roads_middle_is_planned_from_where_it_is() {
        let (flight, options) = example(Ground::Road);
        assert_replans(&flight, &options, (1..30).map(|step| f64::from(step) * 7.7));
    }

    #[test]
    fn a_moving_robot_among_obstacles_is_planned_from_where_it_is() {
        let (flight, options) = example(Ground::Plane);
        assert_replans(&flight, &options, [60.5, 121.0, 170.3].into_iter());
    }

    #[test]
    fn a_moving_robot_is_planned_for_slack() {
        let (flight, options) = example(Ground::Road);
        assert_replans(
            &flight,
            &Options { objective: Objective::Slack, ..options },
            [170.3].into_iter(),
        );
    }
}
