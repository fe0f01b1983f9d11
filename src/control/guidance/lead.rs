//! Leads the robot to its goals: straight where it can, and otherwise along the road or by a detour.

use nalgebra::{Point2, Point3};

use super::area::DrivableArea;
use super::detour::{Detour, Judge};
use super::goals::{Places, Setpoints};
use super::program::{KNOTS, Program};
use super::task::{Aim, Task};
use crate::control::time::seconds_between;
use crate::control::tuning::{NOISE, PATIENCE, TRACKING_ERROR};

/// The places that the robot should pass at the knots, and what they are known to keep.
pub(super) struct Lead {
    pub places: Places,
    /// The length of the way round to the first goal; zero if that can be driven to straight.
    pub round: f64,
    /// The gap that the tether must keep, and how much more it and the robot should.
    pub tether_gap: f64,
    pub reserve: f64,
    /// How far the last place falls short of the schedule, for want of speed.
    pub shortfall: f64,
}

#[derive(Default)]
pub(super) struct Leader {
    /// The detour that is being driven, and when it was found.
    detour: Option<(i64, Detour)>,
}

impl Leader {
    /// `drone` has its likeliest places at the program's knots.
    pub fn lead(
        &mut self,
        now: i64,
        task: &Task,
        program: &Program,
        drone: &[Point3<f64>],
    ) -> Lead {
        let (problem, robot, speed) =
            (task.problem, task.area.nearest(task.reference.position()), task.base().speed);
        let (spans, tether_gap) =
            (std::array::from_fn(|knot| program.span(knot)), problem.clearance);
        let (goals, reserve) = match task.aim {
            Aim::Follow { planned, pace, .. } => (
                Setpoints::scheduled(planned, &pace, task.forecast, task.ability(), &program.times),
                planned.reserve,
            ),
            Aim::Escort => {
                let drone_speed = task.forecast.drone.velocity.xy().norm();
                (
                    Setpoints::escorting(
                        problem,
                        &task.area,
                        robot,
                        drone,
                        drone_speed,
                        task.base(),
                    ),
                    TRACKING_ERROR,
                )
            }
            Aim::Rest => {
                let places = [robot; KNOTS];
                return Lead { places, round: 0.0, tether_gap, reserve: 0.0, shortfall: 0.0 };
            }
        };
        let places = goals.towed(robot, &[], speed, spans);
        let is_following = matches!(task.aim, Aim::Follow { .. });
        let shortfall =
            if is_following { (goals.places[KNOTS - 1] - places[KNOTS - 1]).norm() } else { 0.0 };
        let direct = Lead { places, round: 0.0, tether_gap, reserve, shortfall };
        // A schedule is known to be clear from its first place on. An escort must look as far as it can,
        // since a gate may be out of reach by the time that the leash is taut.
        let goal = goals.places[if is_following { 0 } else { KNOTS - 1 }];
        match task.area {
            DrivableArea::Road { road, half_width }
                if !is_following || (goal - robot).norm() > half_width + speed * spans[0] =>
            {
                let own = road.nearest(robot);
                let round = (road.unwrapped(road.nearest(goal), own) - own).abs();
                Lead { places: goals.towed_along(road, robot, speed, spans), round, ..direct }
            }
            DrivableArea::Plane if problem.surroundings.is_some() => {
                let drone_after = &|driven: f64| {
                    drone[program.times.partition_point(|&t| t < driven / speed).min(KNOTS - 1)]
                };
                let judge = Judge { problem, robot, drone_after };
                if judge.is_open(goal, tether_gap)
                    && (is_following || judge.is_open(direct.places[KNOTS - 1], tether_gap))
                {
                    self.detour = None;
                    return direct;
                }
                let detour = self.way_round(now, &judge, goal);
                let goals = if detour.arrives {
                    goals
                } else {
                    Setpoints { places: [detour.places[0]; KNOTS], leash: 0.0 }
                };
                let way: Vec<Point2<f64>> = [&[goal], &detour.places[..], &[robot]].concat();
                Lead {
                    places: goals.towed(robot, &detour.places, speed, spans),
                    round: way.windows(2).map(|step| (step[1] - step[0]).norm()).sum(),
                    tether_gap: detour.tether_gap - NOISE,
                    reserve: 0.0,
                    shortfall,
                }
            }
            _ => direct,
        }
    }

    /// A detour is kept for a while, since the drone moves on slowly beside the time that a search takes.
    fn way_round(&mut self, now: i64, judge: &Judge, goal: Point2<f64>) -> &Detour {
        self.detour.take_if(|(found, _)| seconds_between(*found, now) > PATIENCE / 2.0);
        let (_, detour) = self.detour.get_or_insert_with(|| (now, judge.search(goal)));
        detour.shorten(judge);
        detour
    }
}
