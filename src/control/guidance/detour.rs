//! A way round, for a robot that cannot drive straight to where it should be.
//!
//! It is an A* search (Hart, Nilsson and Raphael, 1968) on a lattice about the robot, whose steps
//! double where there is room, so that a gate is found as surely as a field is crossed quickly. The
//! robot carries the tether along, so each place is judged with the drone where it will be by then.
//! Where the goal cannot be reached, the way leads as near to it as it can.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use nalgebra::{Point2, Point3, Vector2};

use crate::control::tuning::{FIRMNESS, GUARDED_SHARE, NOISE, STRAYING, TRACKING_ERROR};
use crate::model::problem::Problem;

/// The most places that one search looks at, which bounds the time of a step.
const MAX_PLACES: usize = 2500;

/// What a way is judged by.
pub(super) struct Judge<'a> {
    pub problem: &'a Problem,
    pub robot: Point2<f64>,
    /// Where the drone will be when the robot has driven this far.
    pub drone_after: &'a dyn Fn(f64) -> Point3<f64>,
}

#[derive(Clone, Debug)]
pub(super) struct Detour {
    /// The places to pass, the next one last.
    pub places: Vec<Point2<f64>>,
    /// Whether they lead to the goal, and not only as near as can be.
    pub arrives: bool,
    /// The tether's least gap on the way, up to the clearance.
    pub tether_gap: f64,
}

#[derive(Clone, Copy)]
struct Node {
    cell: [i32; 2],
    parent: usize,
    driven: f64,
    cost: f64,
    tether_gap: f64,
}

impl Judge<'_> {
    /// The gap that the robot keeps: a little more than its radius, or what it has now.
    fn least_robot_gap(&self) -> f64 {
        self.problem.robot_gap([self.robot; 2], self.problem.robot_radius + TRACKING_ERROR / 2.0)
            - NOISE
    }

    /// Whether the robot can drive straight to a place, with the tether no nearer to anything than
    /// `tether_gap`, or than it is at either end.
    pub fn is_open(&self, to: Point2<f64>, tether_gap: f64) -> bool {
        let (problem, length, needed) =
            (self.problem, (to - self.robot).norm(), self.least_robot_gap());
        if problem.robot_gap([self.robot, to], needed) < needed {
            return false;
        }
        let gap_after = |driven: f64, enough: f64| {
            problem.tether_gap(
                self.robot.lerp(&to, driven / length),
                (self.drone_after)(driven),
                enough,
            )
        };
        if length <= STRAYING {
            return true;
        }
        let needed =
            gap_after(0.0, tether_gap).min(gap_after(length, tether_gap)).max(2.0 * NOISE) - NOISE;
        // Each stride is as long as the gap before it, so that nothing thin is stepped over.
        let mut driven = 0.0;
        while driven < length {
            let gap = gap_after(driven, needed + length);
            if gap < needed {
                return false;
            }
            driven += gap.max(TRACKING_ERROR);
        }
        true
    }

    /// The cheapest way to a goal. A place costs more the farther the tether is inside its clearance.
    pub fn search(&self, goal: Point2<f64>) -> Detour {
        let (problem, drone) = (self.problem, (self.drone_after)(0.0));
        let (size, clearance) =
            (problem.robot_radius.clamp(TRACKING_ERROR, STRAYING), problem.clearance);
        let place = |[i, j]: [i32; 2]| self.robot + Vector2::new(f64::from(i), f64::from(j)) * size;
        // The guard would let the robot go no farther than these, unless it is past them already.
        let tether_gap = problem.tether_gap(self.robot, drone, clearance);
        let least_gap = (GUARDED_SHARE * clearance + NOISE).min(tether_gap);
        let least_room =
            ((GUARDED_SHARE - 1.0) * problem.rig.margin).min(problem.rig.room(self.robot, drone));
        let robot_gap = self.least_robot_gap();

        let mut nodes = vec![Node { cell: [0; 2], parent: 0, driven: 0.0, cost: 0.0, tether_gap }];
        let mut costs = HashMap::from([([0; 2], 0.0)]);
        // Numbers that are not negative are in the order of their bits.
        let mut queue = BinaryHeap::from([Reverse((0, 0))]);
        let (mut best, mut arrives) = ((f64::INFINITY, 0), false);
        while costs.len() < MAX_PLACES
            && let Some(Reverse((_, index))) = queue.pop()
        {
            let (node, here) = (nodes[index], place(nodes[index].cell));
            if costs[&node.cell] < node.cost {
                continue;
            }
            let (left, sight) = ((goal - here).norm(), problem.rig.tether.length);
            let room = problem.robot_gap([here; 2], sight) - robot_gap;
            let stride = room.min(problem.tether_gap(here, (self.drone_after)(node.driven), sight));
            // A way that ends short is worth a metre of driving only for a clear gain.
            let shortfall = left + (clearance - node.tether_gap) + node.cost / FIRMNESS;
            arrives =
                left <= stride.max(size) && problem.robot_gap([here, goal], robot_gap) >= robot_gap;
            if arrives || shortfall < best.0 {
                best = (shortfall, index);
            }
            if arrives {
                break;
            }
            let cells = 1 << ((stride / size) as u32).max(1).ilog2();
            let snapped = node.cell.map(|at| (at + cells / 2).div_euclid(cells) * cells);
            for [i, j] in (-1..=1).flat_map(|i| (-1..=1).map(move |j| [i, j])) {
                let cell = [snapped[0] + i * cells, snapped[1] + j * cells];
                let (there, known) =
                    (place(cell), costs.get(&cell).copied().unwrap_or(f64::INFINITY));
                let step = (there - here).norm();
                if known <= node.cost + step
                    || step > room && problem.robot_gap([here, there], robot_gap) < robot_gap
                {
                    continue;
                }
                let (driven, drone) = (node.driven + step, (self.drone_after)(node.driven + step));
                let tether_gap = problem.tether_gap(there, drone, clearance);
                let cost = node.cost + step * (1.0 + FIRMNESS * (1.0 - tether_gap / clearance));
                if tether_gap >= least_gap
                    && problem.rig.room(there, drone) >= least_room
                    && cost < known
                {
                    costs.insert(cell, cost);
                    queue.push(Reverse(((cost + (goal - there).norm()).to_bits(), nodes.len())));
                    nodes.push(Node { cell, parent: index, driven, cost, tether_gap });
                }
            }
        }
        let way = std::iter::successors(Some(best.1), |&index| {
            (index > 0).then_some(nodes[index].parent)
        });
        let tether_gap = way.clone().map(|index| nodes[index].tether_gap).fold(clearance, f64::min);
        Detour { places: way.map(|index| place(nodes[index].cell)).collect(), arrives, tether_gap }
    }
}

impl Detour {
    /// Drops the places that the robot has reached, or can cut past.
    pub fn shorten(&mut self, judge: &Judge) {
        while let [.., after, next] = self.places[..]
            && ((next - judge.robot).norm() <= TRACKING_ERROR
                || judge.is_open(after, self.tether_gap))
        {
            self.places.pop();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Ground, Obstacle, Options, Site};

    /// The way from north of a wall to south of it, under a drone that is high above the wall.
    fn past_a_wall(gate: [f64; 2]) -> (Detour, Problem) {
        let wall = |[from, to]: [f64; 2]| {
            let outline = Obstacle::new([[from, 0.0], [to, 0.0], [to, 0.3], [from, 0.3]]).unwrap();
            outline.with_heights(0.0, Some(1.5)).unwrap()
        };
        let site = Some(Site::new([wall([-90.0, gate[0]]), wall([gate[1], 90.0])]).unwrap());
        let problem = Problem::new(&Options {
            site,
            ground: Ground::Plane,
            anchor_height: 0.5,
            ..Options::new(25.0)
        })
        .unwrap();
        let drone_after = &|_| Point3::new(0.0, 0.0, 15.0);
        let judge = Judge { problem: &problem, robot: Point2::new(0.0, 3.0), drone_after };
        assert!(!judge.is_open(Point2::new(0.0, -3.0), 0.3));
        (judge.search(Point2::new(0.0, -3.0)), problem)
    }

    #[test]
    fn the_way_leads_through_a_gate_and_keeps_the_robots_gap() {
        for gate in [[6.0, 10.0], [-9.0, -7.0]] {
            let (detour, problem) = past_a_wall(gate);
            assert!(
                detour.arrives
                    && detour.places.iter().any(|place| (gate[0]..gate[1]).contains(&place.x))
            );
            assert!(
                detour
                    .places
                    .windows(2)
                    .all(|step| problem.robot_gap([step[0], step[1]], 1.0) >= 0.5)
            );
        }
    }

    #[test]
    fn with_the_gate_out_of_reach_it_ends_as_near_as_it_can() {
        let (detour, _) = past_a_wall([40.0, 44.0]);
        assert!(
            !detour.arrives && (detour.places[0] - Point2::new(0.0, 1.0)).norm() < 0.6,
            "{detour:?}"
        );
    }
}
