//! The drone's way from one goal to the next.
//!
//! It is A* on a [`Roadmap`], in which a way may skip places as in Lazy Theta* (Nash, Koenig and Tovey, 2010). A
//! first search is for the drone alone, since nothing is shorter if the robot can follow that. Otherwise the search is
//! for both: each arrival carries the robot's stands ([`Escort`]), and a place is visited again by a longer way if
//! that brings the robot somewhere new. That is what finds the height from which the robot can drive round a wall.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use nalgebra::{Isometry3, Point3, Vector3};

use super::escort::{Escort, Seen, Stage};
use super::lookouts::along_the_tether;
use super::roadmap::{Roadmap, Vehicle};
use super::space::{Pose, Space};
use crate::model::flight::distance_from_leg;

/// How many samples are taken along a tile.
const SAMPLES: u32 = 3;
/// The most arrivals at one place.
const MAX_ARRIVALS: u8 = 3;
/// The distance that is left is weighed ever more, each for an equal part of the search's budget.
const HEURISTIC_WEIGHTS: [f64; 3] = [1.02, 1.4, 3.0];
/// The drone alone may have this many times as many arrivals as both together.
const LONE_BUDGET: usize = 5;
/// With the robot, a way counts as straight only if it keeps within this share of a tile of a straight line.
const STRAIGHT: f64 = 0.7;

/// The numbers of the two goals on the roadmap.
const FROM: u32 = 0;
const TO: u32 = 1;

/// How finely, and how long, a way is sought.
#[derive(Clone, Copy)]
pub(super) struct SearchBudget {
    /// The side of a tile, in metres.
    pub side: f64,
    pub arrivals: usize,
}

struct Arrival {
    place: u32,
    /// The arrivals just before it, and at the last corner of its way.
    parent: u32,
    corner: u32,
    length: f64,
    stage: Option<Rc<Stage>>,
}

/// An arrival that is yet to be checked, by way of a `corner`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Offer {
    place: u32,
    parent: u32,
    corner: u32,
}

#[derive(Default)]
struct Visits {
    count: u8,
    seen: Seen,
}

pub(super) struct Search<'a, 'b> {
    space: Space<'a>,
    escort: &'b mut Escort<'a>,
    map: Roadmap<'a>,
    effort: SearchBudget,
    goal: usize,
    arrivals: Vec<Arrival>,
}

impl<'a, 'b> Search<'a, 'b> {
    /// The search between the two goals of `space`, of which the second has this index. The drone may
    /// also fly along the tether from each of the `lookouts`.
    pub fn new(
        space: Space<'a>,
        escort: &'b mut Escort<'a>,
        effort: SearchBudget,
        goal: usize,
        lookouts: &[Pose],
    ) -> Self {
        let [from, to] = space.goals;
        let frame =
            Isometry3::new(from.coords, Vector3::z() * (to.y - from.y).atan2(to.x - from.x));
        let own = lookouts.iter().filter(|lookout| space.goals.contains(&lookout.drone));
        let tethers = own.flat_map(|lookout| along_the_tether(&space, lookout, effort.side));
        let given: Vec<Point3<f64>> = space.goals.into_iter().chain(tethers).collect();
        let map = Roadmap::new(space, Vehicle::Drone, frame, (effort.side, SAMPLES), &given);
        Self { space, escort, map, effort, goal, arrivals: Vec::new() }
    }

    /// The stage at the goal, or else the nearest to it.
    pub fn run(mut self, from: &Rc<Stage>) -> Result<Rc<Stage>, Rc<Stage>> {
        let (space, goal) = (self.space, self.goal);
        if !space.can_fly(space.goals) && self.explore(None, LONE_BUDGET * self.effort.arrivals) {
            let last = self.arrivals.len() as u32 - 1;
            let corners = std::iter::successors(Some(last), |&index| {
                (index > 0).then(|| self.arrivals[index as usize].corner)
            });
            let corners: Vec<Point3<f64>> = corners.map(|index| self.drone_at(index)).collect();
            let mut legs = corners.into_iter().rev().skip(1);
            if let Ok(stage) = legs
                .try_fold(from.clone(), |stage, to| self.escort.follow(&space, &stage, (to, goal)))
            {
                return Ok(stage);
            }
        }
        let has_arrived = self.explore(Some(from.clone()), self.effort.arrivals);
        let left = |stage: &&Rc<Stage>| (stage.drone - space.goals[1]).norm();
        let stages = self.arrivals.iter().rev().filter_map(|arrival| arrival.stage.as_ref());
        let nearest = stages.min_by(|a, b| left(a).total_cmp(&left(b))).unwrap_or(from).clone();
        if has_arrived { Ok(nearest) } else { Err(nearest) }
    }

    fn drone_at(&self, arrival: u32) -> Point3<f64> {
        self.map.places[self.arrivals[arrival as usize].place as usize]
    }

    fn length_of(&self, offer: Offer) -> f64 {
        let last = (self.map.places[offer.place as usize] - self.drone_at(offer.corner)).norm();
        self.arrivals[offer.corner as usize].length + last
    }

    /// The bits of a number that is not negative are in its order.
    fn entry(&self, offer: Offer, weight: f64) -> Reverse<(u64, Offer)> {
        let left = (self.space.goals[1] - self.map.places[offer.place as usize]).norm();
        Reverse(((self.length_of(offer) + weight * left).to_bits(), offer))
    }

    /// Whether the drone can fly straight from an offer's corner. With the robot, that must be near its steps.
    fn is_straight(&self, offer: Offer, with_robot: bool) -> bool {
        let (from, to) = (self.drone_at(offer.corner), self.map.places[offer.place as usize]);
        let steps = std::iter::successors(Some(offer.parent), |&index| {
            Some(self.arrivals[index as usize].parent)
        });
        let is_near = |index: u32| {
            distance_from_leg(self.drone_at(index), [from, to]) <= STRAIGHT * self.effort.side
        };
        (!with_robot || steps.take_while(|&index| index != offer.corner).all(is_near))
            && self.space.can_fly([from, to])
    }

    /// Searches from a stage, or with none for the drone alone. If it arrives, that is the last arrival.
    fn explore(&mut self, stage: Option<Rc<Stage>>, budget: usize) -> bool {
        let (with_robot, space) = (stage.is_some(), self.space);
        let most = if with_robot { MAX_ARRIVALS } else { 1 };
        self.arrivals = vec![Arrival { place: FROM, parent: 0, corner: 0, length: 0.0, stage }];
        let mut visits = vec![Visits { count: 1, ..Visits::default() }];
        let (mut queue, mut weight) = (BinaryHeap::new(), HEURISTIC_WEIGHTS[0]);
        while !space.free.is_cancelled() {
            let parent = self.arrivals.len() as u32 - 1;
            let Some(&wanted) =
                HEURISTIC_WEIGHTS.get(parent as usize * HEURISTIC_WEIGHTS.len() / budget)
            else {
                break;
            };
            if wanted != weight {
                weight = wanted;
                queue = queue
                    .into_iter()
                    .map(|Reverse((_, offer))| self.entry(offer, weight))
                    .collect();
            }
            let Arrival { place, corner, .. } = self.arrivals[parent as usize];
            let around = self.map.around(place);
            visits.resize_with(self.map.places.len(), Visits::default);
            for place in around.into_iter().filter(|&place| visits[place as usize].count < most) {
                queue.push(self.entry(Offer { place, parent, corner }, weight));
            }

            let arrival = loop {
                let Some(Reverse((_, offer))) = queue.pop() else { return false };
                let (visits, to) =
                    (&mut visits[offer.place as usize], self.map.places[offer.place as usize]);
                if visits.count >= most {
                    continue;
                } else if offer.corner != offer.parent && !self.is_straight(offer, with_robot) {
                    queue.push(self.entry(Offer { corner: offer.parent, ..offer }, weight));
                    continue;
                } else if (with_robot || offer.corner == offer.parent)
                    && !space.can_fly([self.drone_at(offer.parent), to])
                {
                    continue;
                }
                let stage = match &self.arrivals[offer.parent as usize].stage {
                    None => None,
                    // A goal may be seen from few stands, so the steps to and from one are as short as they need be.
                    Some(before) if offer.place == TO || offer.parent == 0 => {
                        self.escort.follow(&space, before, (to, self.goal)).ok()
                    }
                    Some(before) => {
                        self.escort.step(&space, before, (to, self.goal), &mut visits.seen)
                    }
                };
                if stage.is_some() == with_robot {
                    visits.count += 1;
                    let Offer { place, parent, corner } = offer;
                    break Arrival { place, parent, corner, length: self.length_of(offer), stage };
                }
            };
            let has_arrived = arrival.place == TO;
            self.arrivals.push(arrival);
            if has_arrived {
                return true;
            }
        }
        false
    }
}
