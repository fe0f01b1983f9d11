//! A way for the drone from goal to goal that the robot and the tether can follow.
//!
//! A leg stays straight if the robot can follow it ([`escort`]). Otherwise a way is sought for both vehicles
//! together ([`search`]) and made short ([`shorten`]). A goal that cannot be reached gives way to the [`nearest`]
//! place that can. Nothing here is random, and nothing is proven: the planner does that afterwards.

mod escort;
mod lookouts;
mod nearest;
mod roadmap;
mod search;
mod shorten;
mod space;
mod stands;

use std::rc::Rc;

use nalgebra::Point3;

use super::cancel::Cancel;
use super::free::{Bounds, FreeSpace};
use crate::model::flight::Flight;
use crate::model::problem::Problem;
use crate::model::site::Road;
use escort::{Escort, Stage};
use lookouts::along_the_tether;
use search::{Search, SearchBudget};
pub(crate) use shorten::RouteKnot;
use shorten::RoutedLeg;
use space::{OWN_PAD, Pose, Space};
use stands::Stands;

/// A tile is this share of the tether. For a short leg the drone's are as small as half of that.
const TILE: f64 = 1.0 / 8.0;
/// A leg spans at least this many of the drone's tiles, if they can be so small.
const TILES_IN_A_LEG: f64 = 10.0;
/// A goal that fewer stands see than this gets lookouts.
const IN_PLAIN_SIGHT: usize = 8;
/// A place that so many stands see is in the open.
const IN_THE_OPEN: usize = 24;
/// The most arrivals in one search.
const ARRIVALS: f64 = 4500.0;

/// How a way is sought.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Care {
    /// What the tether keeps beyond its clearance and within its reach, in metres.
    pub pad: f64,
    /// How many times as fine as usual the search is.
    pub fineness: f64,
    /// Whether the drone flies to a hidden goal along the tether, however long that is.
    pub is_cautious: bool,
}

/// A goal that was not reached.
#[derive(Clone)]
pub(crate) struct Miss {
    pub goal: usize,
    pub cause: String,
    /// Whether a finer search might reach it.
    pub is_doubtful: bool,
    /// The nearest place that was, if any.
    pub nearest: Option<Point3<f64>>,
}

#[derive(Default)]
pub(crate) struct DroneWay {
    /// For each goal after the first, the knots from the one before. There is none if a goal has no place near it.
    pub legs: Vec<Vec<RouteKnot>>,
    pub misses: Vec<Miss>,
    pub has_hidden_goals: bool,
}

impl DroneWay {
    /// The same with each leg straight.
    pub fn straightened(&self) -> Self {
        let ends = |knots: &Vec<RouteKnot>| {
            knots.first().into_iter().chain(knots.last()).copied().collect()
        };
        Self { legs: self.legs.iter().map(ends).collect(), misses: self.misses.clone(), ..*self }
    }
}

/// The way through these goals, of which no two in a row are equal. `road` is what the robot is held to. With
/// `misses_matter` false, the search ends at the first goal that is farther than `goal_tolerance` from any way.
pub(crate) fn solve(
    goals: &[Point3<f64>],
    problem: &Problem,
    road: Option<&Road>,
    (care, misses_matter): (Care, bool),
    cancel: &Cancel,
) -> DroneWay {
    let hover = Flight::hover(goals[0]);
    let padded =
        Problem { uav_clearance: Some(problem.drone_clearance() + OWN_PAD), ..problem.clone() };
    let space = Space {
        free: FreeSpace::new(&hover, problem, cancel, Bounds::Nothing),
        padded: &padded,
        road,
        docks: [goals[0], goals[goals.len() - 1]],
        pad: care.pad,
        goals: [goals[0]; 2],
    };
    let side = TILE * problem.rig.full_length / care.fineness;
    let mut router = Router::new(space, goals, side, care);

    // What is plainly out of the question is known before any search.
    let mut aims = goals.to_vec();
    let is_too_far = |miss: &Miss| {
        miss.nearest.is_none_or(|at| (at - goals[miss.goal]).norm() > 2.0 * problem.goal_tolerance)
    };
    for (goal, aim) in aims.iter_mut().enumerate() {
        let Some(cause) = nearest::plain_cause(&space, &mut router.escort, *aim, goal == 0) else {
            continue;
        };
        let may_move = misses_matter || problem.goal_tolerance > 0.0;
        let nearest = may_move
            .then(|| nearest::in_sight(&space, &mut router.escort, *aim, goal == 0))
            .flatten();
        let is_doubtful = problem.in_the_way_of([*aim; 2], space.docks).is_none()
            && nearest.is_some_and(|nearest| (nearest - *aim).norm() < side);
        let miss = Miss { goal, cause, is_doubtful, nearest };
        if nearest.is_none() || !misses_matter && is_too_far(&miss) {
            return DroneWay {
                misses: router.misses.into_iter().chain([miss]).collect(),
                ..DroneWay::default()
            };
        }
        *aim = nearest.unwrap_or(*aim);
        router.misses.push(miss);
    }

    let mut stage = router.escort.first(&space.between([aims[0]; 2]), aims[0]);
    for goal in 1..goals.len() {
        stage = router.go_to(&stage, goal, aims[goal], goals[goal]);
        aims[goal] = stage.drone;
        if cancel.is_cancelled() || !misses_matter && router.misses.iter().any(is_too_far) {
            return DroneWay { misses: router.misses, ..DroneWay::default() };
        }
    }
    router.misses.sort_by_key(|miss| miss.goal);
    let legs = router.shortened(&aims, &stage);
    DroneWay { legs, misses: router.misses, has_hidden_goals: !router.lookouts.is_empty() }
}

struct Router<'a> {
    space: Space<'a>,
    escort: Escort<'a>,
    /// The side of the robot's tiles.
    side: f64,
    care: Care,
    lookouts: Vec<Pose>,
    /// Where the drone has joined or left a tether.
    feet: Vec<Point3<f64>>,
    misses: Vec<Miss>,
}

impl<'a> Router<'a> {
    fn new(space: Space<'a>, goals: &[Point3<f64>], side: f64, care: Care) -> Self {
        let (mut escort, mut lookouts) = (Escort::new(Stands::new(space, side, &[])), Vec::new());
        for (index, &drone) in goals.iter().enumerate() {
            if space.between([drone; 2]).can_fly([drone; 2])
                && escort.seeing(&space.padded_everywhere(), drone, index == 0, IN_PLAIN_SIGHT)
                    < IN_PLAIN_SIGHT
            {
                lookouts.extend(lookouts::lookouts(&space, drone, side));
            }
        }
        if !lookouts.is_empty() {
            let stands: Vec<_> = lookouts.iter().map(|lookout| lookout.robot).collect();
            escort = Escort::new(Stands::new(space, side, &stands));
        }
        Self { space, escort, side, care, lookouts, feet: Vec::new(), misses: Vec::new() }
    }

    fn drones_side(&self, [from, to]: [Point3<f64>; 2]) -> f64 {
        ((to - from).norm() / TILES_IN_A_LEG / self.care.fineness).clamp(self.side / 2.0, self.side)
    }

    /// The stage at the goal with this index, or as near to it as can be. `aim` is the goal or stands in for it.
    fn go_to(
        &mut self,
        from: &Rc<Stage>,
        goal: usize,
        aim: Point3<f64>,
        wanted: Point3<f64>,
    ) -> Rc<Stage> {
        let space = self.space.between([from.drone, aim]);
        let is_hidden = self.lookouts.iter().any(|lookout| space.goals.contains(&lookout.drone));
        let cautious =
            (self.care.is_cautious && is_hidden).then(|| self.by_the_tethers(&space, from, goal));
        let outcome = cautious.flatten().map_or_else(|| self.fly(&space, from, goal), Ok);
        let outcome =
            outcome.or_else(|nearest| self.by_the_tethers(&space, from, goal).ok_or(nearest));
        let (has_arrived, Ok(stage) | Err(stage)) = (outcome.is_ok(), outcome);
        if has_arrived && aim == wanted {
            return stage;
        }
        let mut stage = nearest::creep(&space, &mut self.escort, stage, (wanted, goal));
        if aim == wanted && space.can_fly([stage.drone, aim]) {
            stage = self.escort.follow(&space, &stage, (aim, goal)).unwrap_or(stage);
        }
        match self.misses.iter_mut().find(|miss| miss.goal == goal) {
            Some(miss) => miss.nearest = Some(stage.drone),
            None if stage.drone == wanted => {}
            None => {
                let mut cause = String::from(
                    "the search found no way there that the robot and the tether can follow",
                );
                if space.road.is_some() {
                    cause +=
                        ", while the robot keeps to its track or road (`ground: plane` frees it)";
                }
                self.misses.push(Miss {
                    goal,
                    cause,
                    is_doubtful: true,
                    nearest: Some(stage.drone),
                });
            }
        }
        stage
    }

    /// The stage at the second of a space's goals, or else the nearest to it.
    fn fly(
        &mut self,
        space: &Space<'a>,
        from: &Rc<Stage>,
        goal: usize,
    ) -> Result<Rc<Stage>, Rc<Stage>> {
        if space.can_fly(space.goals)
            && let Ok(stage) = self.escort.follow(space, from, (space.goals[1], goal))
        {
            return Ok(stage);
        }
        let effort = SearchBudget {
            side: self.drones_side(space.goals),
            arrivals: (ARRIVALS * self.care.fineness) as usize,
        };
        Search::new(*space, &mut self.escort, effort, goal, &self.lookouts).run(from)
    }

    /// The same by way of the stands that see the goals best: down the tether from one goal, and up it to the other. A search that makes
    /// straight for a hidden goal may run out before it has found that.
    fn by_the_tethers(
        &mut self,
        space: &Space<'a>,
        from: &Rc<Stage>,
        goal: usize,
    ) -> Option<Rc<Stage>> {
        let [down, up] = space.goals.map(|end| self.feet_of(space, end));
        let low = down.iter().find_map(|&foot| self.escort.follow(space, from, (foot, goal)).ok());
        let low = low.unwrap_or_else(|| from.clone());
        let foot = up.first().copied().unwrap_or(space.goals[1]);
        if [low.drone, foot] == space.goals {
            return None;
        }
        self.feet.extend([low.drone, foot]);
        let stage = self.fly(&space.between([low.drone, foot]), &low, goal).ok()?;
        self.escort.follow(space, &stage, (space.goals[1], goal)).ok()
    }

    /// On the tether from each of the stands that see a goal best, the nearest place to it that is in the open.
    fn feet_of(&mut self, space: &Space, goal: Point3<f64>) -> Vec<Point3<f64>> {
        let stands = &mut self.escort.stands;
        let near = stands.under(goal, space.free.problem.rig.reach_under(goal));
        let best = lookouts::best_of(
            space,
            goal,
            near.into_iter().map(|stand| stands.at(stand)),
            self.side,
        );
        let foot = |lookout: &Pose| {
            let places = along_the_tether(space, lookout, self.side / 2.0);
            let is_open = |place: &&Point3<f64>| {
                space.airspace(**place, self.side).0 >= self.side / 2.0
                    && self.escort.seeing(&space.padded_everywhere(), **place, false, IN_THE_OPEN)
                        == IN_THE_OPEN
            };
            places.iter().rev().find(is_open).or(places.first()).copied()
        };
        best.iter().filter_map(foot).filter(|&foot| space.can_fly([foot, goal])).collect()
    }

    fn shortened(&mut self, goals: &[Point3<f64>], last: &Stage) -> Vec<Vec<RouteKnot>> {
        let poses = self.escort.poses(&self.space, goals, last);
        let leg = |goal: usize| {
            // The robot may have to drive before the drone sets off.
            let first = if goal == 1 { 0 } else { poses.partition_point(|pose| pose.1 < goal) - 1 };
            let poses: Vec<Pose> = poses[first..poses.partition_point(|pose| pose.1 <= goal)]
                .iter()
                .map(|pose| pose.0)
                .collect();
            let ends = [goals[goal - 1], goals[goal]];
            // A cautious way keeps to each tether, so that the robot stands while the goal is hidden.
            let is_kept =
                |&index: &usize| self.care.is_cautious && self.feet.contains(&poses[index].drone);
            let cuts: Vec<usize> =
                (1..poses.len() - 1).filter(is_kept).chain([poses.len() - 1]).collect();
            let (mut knots, mut first) = (Vec::new(), 0);
            for last in cuts {
                let mut part = RoutedLeg::new(self.space.between(ends), &poses[first..=last]);
                part.shorten(self.drones_side(ends));
                knots.pop();
                knots.extend(part.knots);
                first = last;
            }
            knots
        };
        (1..goals.len()).map(leg).collect()
    }
}
