//! Where the robot would like to be at each knot, and the places that lead there.
//!
//! With a schedule, the goal is the schedule's place at the drone's progress. With none, it is under
//! the drone, and the robot is towed after it on a leash: it stands while the leash is slack.

use nalgebra::{Point2, Point3};

use super::area::DrivableArea;
use super::program::KNOTS;
use super::task::Ability;
use crate::control::estimate::forecast::Forecast;
use crate::control::estimate::pace::Pace;
use crate::control::replan::Planned;
use crate::control::tuning::{
    LEASH_SHARE, REACTION, SPEED_SHARE, STRAYING, SWAYING, TRACKING_ERROR,
};
use crate::model::problem::Problem;
use crate::model::site::Road;

pub(super) type Places = [Point2<f64>; KNOTS];

pub(super) struct Setpoints {
    pub places: Places,
    /// The robot is content this far from them.
    pub leash: f64,
}

impl Setpoints {
    pub fn scheduled(
        planned: &Planned,
        pace: &Pace,
        forecast: &Forecast,
        ability: Ability,
        times: &[f64; KNOTS],
    ) -> Self {
        // A drone that pauses can be up to speed again sooner than the robot. So meanwhile the robot goes
        // on along its schedule by what it will then lose.
        let getting_going =
            REACTION + planned.state_at(pace.t).velocity().norm() / (2.0 * ability.accel);
        let head_start =
            if pace.t > 0.0 { getting_going * (1.0 - pace.rate.abs()).max(0.0) } else { 0.0 };
        let place = |t: f64| {
            planned.state_at(pace.steady_t + head_start + forecast.progress_in(t)).position()
        };
        Self { places: times.map(place), leash: 0.0 }
    }

    /// `drone` has its places at the knots, and `speed` is its speed along the ground.
    pub fn escorting(
        problem: &Problem,
        area: &DrivableArea,
        robot: Point2<f64>,
        drone: &[Point3<f64>],
        speed: f64,
        base: Ability,
    ) -> Self {
        let places: Places = match area {
            DrivableArea::Road { road, .. } => {
                let seed = best_stretch(problem, road, robot, drone[KNOTS / 2]);
                std::array::from_fn(|knot| road.point(slid_towards(road, seed, drone[knot].xy())))
            }
            _ => std::array::from_fn(|knot| area.nearest(drone[knot].xy())),
        };
        // None of the reach can be spared for a drone that outruns the base.
        let spare = (1.0 - speed / base.speed) / (1.0 - SPEED_SHARE);
        let share = LEASH_SHARE * spare.clamp(0.0, 1.0);
        let leash = |(&place, &drone): (&Point2<f64>, &Point3<f64>)| {
            let (reach, beside) =
                (problem.rig.reach_from(place, drone), (drone.xy() - place).norm());
            let in_reach = share * (reach * reach - beside * beside).max(0.0).sqrt();
            // A robot that is no farther off than the nearest obstacle cannot lay the tether on it,
            // wherever the drone turns.
            let keeps = problem.guarded_clearance();
            problem.leeway(place, drone, keeps, in_reach).max(0.0)
        };
        let leash = places.iter().zip(drone).map(leash).fold(f64::INFINITY, f64::min);
        // Under a drone that hovers there is no hurry, so the leash is taken in a little at a time.
        let (excess, leisure) =
            (((places[0] - robot).norm() - leash).max(0.0), (1.0 - speed / SWAYING / 2.0).max(0.0));
        Self { places, leash: leash + leisure * (excess - STRAYING / 2.0).max(0.0) }
    }

    /// Where a robot is at each knot that passes the places `via`, the next one last, and then makes for
    /// its goals, at no more than `speed`.
    pub fn towed(
        &self,
        mut robot: Point2<f64>,
        mut via: &[Point2<f64>],
        speed: f64,
        spans: [f64; KNOTS],
    ) -> Places {
        std::array::from_fn(|knot| {
            let mut stride = speed * spans[knot];
            while let [rest @ .., next] = via {
                let step = (next - robot).cap_magnitude(stride);
                let is_reached = (next - robot).norm() <= stride;
                (robot, stride) = (robot + step, stride - step.norm());
                if !is_reached {
                    return robot;
                }
                via = rest;
            }
            let to_goal = self.places[knot] - robot;
            robot += (to_goal - to_goal.cap_magnitude(self.leash)).cap_magnitude(stride);
            robot
        })
    }

    /// The same along the middle of a road.
    pub fn towed_along(
        &self,
        road: &Road,
        robot: Point2<f64>,
        speed: f64,
        spans: [f64; KNOTS],
    ) -> Places {
        let mut s = road.nearest(robot);
        std::array::from_fn(|knot| {
            let (to_goal, stride) =
                (road.unwrapped(road.nearest(self.places[knot]), s) - s, speed * spans[knot]);
            s += (to_goal - to_goal.clamp(-self.leash, self.leash)).clamp(-stride, stride);
            road.point(s)
        })
    }
}

/// The s of the road's nearest point to the drone, if the robot can drive there with the drone in
/// reach. A road may also come near again after a long way round, and then it is the robot's own s.
fn best_stretch(problem: &Problem, road: &Road, robot: Point2<f64>, drone: Point3<f64>) -> f64 {
    let own = road.nearest(robot);
    let nearest = road.unwrapped(road.nearest(drone.xy()), own);
    let least = problem.rig.room(robot, drone).min(0.0) - TRACKING_ERROR;
    // The reach is convex, so only the corners can be outside it.
    let is_in_reach = |s: &f64| problem.rig.room(road.point(*s), drone) >= least;
    if road.corners_between(own, nearest).iter().all(is_in_reach) { nearest } else { own }
}

/// The s that is reached by going along the road from `s` for as long as it comes nearer to a point.
fn slid_towards(road: &Road, mut s: f64, point: Point2<f64>) -> f64 {
    let [first, last] = road.ends();
    for _ in 0..KNOTS {
        let next = (s + road.direction(s).dot(&(point - road.point(s)))).clamp(first, last);
        let is_nearer =
            |s_new: &f64| (point - road.point(*s_new)).norm() < (point - road.point(s)).norm();
        let Some(nearer) = [next, s.midpoint(next)].into_iter().find(is_nearer) else { break };
        s = nearer;
    }
    s
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_towed_robot_stands_while_the_leash_is_slack_and_then_keeps_its_length() {
        let places = std::array::from_fn(|knot| Point2::new(knot as f64, 0.0));
        let towed =
            Setpoints { places, leash: 4.0 }.towed(Point2::origin(), &[], 9.0, [1.0; KNOTS]);
        assert_eq!(towed.map(|place| place.x), [0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 2.0, 3.0, 4.0, 5.0]);
    }

    #[test]
    fn a_towed_robot_passes_each_place_of_a_detour_at_its_own_speed() {
        let (goals, via) = (
            Setpoints { places: [Point2::new(0.0, 2.0); KNOTS], leash: 0.0 },
            [Point2::new(3.0, 2.0), Point2::new(3.0, 0.0)],
        );
        let towed = goals.towed(Point2::origin(), &via, 1.0, [1.0; KNOTS]);
        assert_eq!([towed[2], towed[4], towed[9]], [via[1], via[0], goals.places[0]]);
    }

    #[test]
    fn the_far_side_of_a_hairpin_is_no_goal_if_the_way_round_is_out_of_reach() {
        let road = Road::new([[0.0, 0.0], [50.0, 0.0], [50.0, 6.0], [0.0, 6.0]]).unwrap();
        let problem = Problem::new(&crate::Options::new(12.0)).unwrap();
        let best = |x: f64| {
            road.point(best_stretch(&problem, &road, Point2::new(x, 0.0), Point3::new(x, 5.0, 5.0)))
        };
        assert_eq!([best(10.0).y, best(46.0).y], [0.0, 6.0]);
    }
}
