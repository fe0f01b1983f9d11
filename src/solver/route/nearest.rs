//! The nearest place to a goal that the drone can get to, and why it cannot get to the goal itself.

use std::f64::consts::PI;
use std::rc::Rc;

use nalgebra::{Point3, Vector3};

use super::escort::{Escort, Stage};
use super::space::Space;
use crate::model::site::{Accuracy, Look};

/// How many directions are tried about a place.
const DIRECTIONS: u32 = 64;
/// The least distance that is tried, in metres, and the ratio of each to the one before.
const LEAST: f64 = 0.03;
const GROWTH: f64 = 1.4;

/// Unit vectors that are spread evenly, on a Fibonacci spiral.
pub(super) fn directions(count: u32) -> impl Iterator<Item = Vector3<f64>> {
    (0..count).map(move |index| {
        let z = 1.0 - (2.0 * f64::from(index) + 1.0) / f64::from(count);
        let (sin, cos) = (f64::from(index) * PI * (3.0 - 5.0_f64.sqrt())).sin_cos();
        Vector3::new(cos, sin, 0.0) * (1.0 - z * z).sqrt() + Vector3::z() * z
    })
}

/// From a goal towards the anchor that is nearest to it.
fn inwards(space: &Space, goal: Point3<f64>) -> Vector3<f64> {
    let place = space.road.map_or(goal.xy(), |road| road.point(road.nearest(goal.xy())));
    space.free.problem.rig.anchor(place) - goal
}

/// Why no route can pass a place, as far as that shows without a search. The flight may `start` there.
pub(super) fn plain_cause(
    space: &Space,
    escort: &mut Escort,
    goal: Point3<f64>,
    starts: bool,
) -> Option<String> {
    let problem = space.free.problem;
    let site = problem.surroundings.as_ref();
    if let Some((site, gap)) = site.zip(problem.in_the_way_of([goal; 2], space.docks)) {
        return Some(format!(
            "it is {:.2} m from {}, which is too close",
            gap.distance,
            site.describe(&gap)
        ));
    } else if escort.seeing(&space.between([goal; 2]), goal, starts, 1) > 0 {
        return None;
    }
    let nearest = space
        .road
        .map_or_else(|| problem.rig.best_place(goal), |road| road.point(road.nearest(goal.xy())));
    let place = if starts { problem.start.unwrap_or(nearest) } else { nearest };
    let (tether, (distance, height)) = (problem.rig.tether, problem.rig.span(place, goal));
    let accuracy = Accuracy { needed: problem.clearance, fineness: LEAST };
    let look = Look::within(problem.clearance + LEAST);
    let blocked = site.and_then(|site| {
        Some(site.describe(&site.tether_gap(&problem.rig.curve(place, goal), accuracy, look)?))
    });
    Some(match (tether.in_use(distance, height) - tether.length, blocked) {
        (lacks, _) if lacks > -LEAST => {
            format!("the tether is {:.2} m too short for it", lacks.max(0.01))
        }
        _ if tether.room_to_sink(distance, height) < LEAST => {
            "the tether would hang too flat to it".into()
        }
        (_, Some(what)) => {
            format!("{what} blocks the tether, and no other place was found from which it is clear")
        }
        _ => "the robot has no place to stand within its reach".into(),
    })
}

/// About the nearest place to a goal at which the drone may be, and be seen from some stand.
pub(super) fn in_sight(
    space: &Space,
    escort: &mut Escort,
    goal: Point3<f64>,
    starts: bool,
) -> Option<Point3<f64>> {
    let towards_anchor = inwards(space, goal);
    let farthest = towards_anchor.norm() + space.free.problem.rig.full_length;
    let likely =
        [space.airspace(goal, farthest).1, towards_anchor].map(|way| way.try_normalize(0.0));
    let radii = std::iter::successors(Some(LEAST), |radius| Some(radius * GROWTH));
    let mut places = radii.take_while(|&radius| radius <= farthest).flat_map(|radius| {
        likely
            .into_iter()
            .flatten()
            .chain(directions(DIRECTIONS))
            .map(move |way| goal + way * radius)
    });
    // It is no goal yet, so it keeps the whole pad.
    let padded = space.padded_everywhere();
    places.find(|&place| {
        space.airspace(place, 1.0).0 >= 0.0 && escort.seeing(&padded, place, starts, 1) > 0
    })
}

/// The stage to which the drone can creep from another, in ever shorter steps that each bring it nearer to a goal.
pub(super) fn creep(
    space: &Space,
    escort: &mut Escort,
    mut stage: Rc<Stage>,
    (goal, index): (Point3<f64>, usize),
) -> Rc<Stage> {
    let mut step = (goal - stage.drone).norm() / 2.0;
    while step >= LEAST && !space.free.is_cancelled() {
        let (from, left) = (stage.drone, (goal - stage.drone).norm());
        let ways = (goal - from).try_normalize(0.0).into_iter().chain(directions(DIRECTIONS));
        let mut places: Vec<Point3<f64>> = ways.map(|way| from + way * step).collect();
        places.retain(|&place| {
            (goal - place).norm() < left - step / 4.0 && space.airspace(place, 1.0).0 >= 0.0
        });
        places.sort_by(|a, b| (goal - a).norm().total_cmp(&(goal - b).norm()));
        let mut flyable = places.into_iter().filter(|&place| space.can_fly([from, place]));
        match flyable.find_map(|place| escort.follow(space, &stage, (place, index)).ok()) {
            Some(next) => stage = next,
            None => step /= 2.0,
        }
    }
    stage
}
