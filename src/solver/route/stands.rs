//! The stands of the robot that the search knows of, and the drives between them.

use std::rc::Rc;

use nalgebra::{Isometry3, Point2, Point3};

use super::roadmap::{Roadmap, Vehicle};
use super::space::{Space, Stand};

/// A road has this many stands for each tile that the plane would have.
const STANDS_IN_A_TILE: f64 = 4.0;
/// The most samples along one tile.
const MAX_SAMPLES: f64 = 8.0;

enum Layout<'a> {
    Plane(Box<Roadmap<'a>>),
    /// The s of each stand, in order.
    Along(Vec<f64>),
}

pub(super) struct Stands<'a> {
    space: Space<'a>,
    layout: Layout<'a>,
    /// Where the robot must start, if it must.
    pub start: Option<u32>,
    drives: Vec<Option<Rc<[u32]>>>,
}

impl<'a> Stands<'a> {
    /// `side` is that of a tile in the plane, in metres. The `lookouts` are stands too.
    pub fn new(space: Space<'a>, side: f64, lookouts: &[Stand]) -> Self {
        let problem = space.free.problem;
        let (layout, start) = match space.road {
            Some(road) => {
                let count = (road.length() / side * STANDS_IN_A_TILE).ceil().max(STANDS_IN_A_TILE);
                let last = count as u32 - u32::from(road.is_ring());
                let mut stations: Vec<f64> =
                    (0..=last).map(|index| road.length() * f64::from(index) / count).collect();
                stations.extend(lookouts.iter().map(|stand| stand.x));
                stations.sort_by(f64::total_cmp);
                let start = problem.start.map(|start| {
                    let s = road.nearest(start);
                    let index = stations.partition_point(|&station| station < s);
                    stations.insert(index, s);
                    index as u32
                });
                (Layout::Along(stations), start)
            }
            None => {
                let flat = |place: Point2<f64>| Point3::new(place.x, place.y, 0.0);
                let frame = Isometry3::from(flat(problem.start.unwrap_or(space.docks[0].xy())));
                let samples =
                    (side / problem.robot_radius / 1.5).ceil().clamp(2.0, MAX_SAMPLES) as u32;
                let given: Vec<Point3<f64>> =
                    problem.start.iter().chain(lookouts).copied().map(flat).collect();
                let map = Roadmap::new(space, Vehicle::Robot, frame, (side, samples), &given);
                (Layout::Plane(Box::new(map)), problem.start.map(|_| 0))
            }
        };
        Self { space, layout, start, drives: Vec::new() }
    }

    pub fn at(&self, index: u32) -> Stand {
        match &self.layout {
            Layout::Plane(map) => map.places[index as usize].xy(),
            Layout::Along(stations) => Point2::new(stations[index as usize], 0.0),
        }
    }

    /// Those that are within `reach` of under the drone, the nearest first.
    pub fn under(&mut self, drone: Point3<f64>, reach: f64) -> Vec<u32> {
        let space = self.space;
        let all = match &mut self.layout {
            Layout::Plane(map) => map.near(Point3::new(drone.x, drone.y, 0.0), reach),
            Layout::Along(stations) => (0..stations.len() as u32).collect(),
        };
        let distance = |index: u32| ((space.place(self.at(index)) - drone.xy()).norm(), index);
        let mut near: Vec<(f64, u32)> =
            all.into_iter().map(distance).filter(|near| near.0 <= reach).collect();
        near.sort_by(|a, b| a.0.total_cmp(&b.0));
        let has_room = |&index: &u32| space.road.is_none() || space.can_drive([self.at(index); 2]);
        near.into_iter().map(|(_, index)| index).filter(has_room).collect()
    }

    /// The stands to which the robot can drive straight from one, and back, the nearest first.
    pub fn drives(&mut self, index: u32) -> Rc<[u32]> {
        if let Some(Some(known)) = self.drives.get(index as usize) {
            return known.clone();
        }
        let mut others = match &mut self.layout {
            Layout::Plane(map) => map.around(index),
            Layout::Along(stations) => {
                let (count, is_ring) =
                    (stations.len() as u32, self.space.road.is_some_and(|road| road.is_ring()));
                let others = [(index + count - 1) % count, (index + 1) % count];
                others.into_iter().filter(|other| is_ring || other.abs_diff(index) == 1).collect()
            }
        };
        others.retain(|&other| {
            self.space.can_drive(self.drive([index.min(other), index.max(other)]))
        });
        let length = |&other: &u32| (self.at(other) - self.at(index)).norm_squared();
        others.sort_by(|a, b| length(a).total_cmp(&length(b)));
        self.drives.resize(self.drives.len().max(index as usize + 1), None);
        self.drives[index as usize].insert(others.into()).clone()
    }

    /// The two ends of a drive between neighbours.
    pub fn drive(&self, [from, to]: [u32; 2]) -> [Stand; 2] {
        [self.at(from), self.space.unwrapped(self.at(to), self.at(from))]
    }
}
