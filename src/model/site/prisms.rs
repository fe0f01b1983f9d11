//! Many upright prisms, indexed.
//!
//! A prism is bounded by its sides, which are upright rectangles, and by its top and underside. One
//! R-tree holds the sides and another the footprints, so no query's cost grows with what is far away.

use geo::kernels::{Kernel, Orientation, RobustKernel};
use nalgebra::{Point2, Vector2};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree, RTreeObject};

use super::obstacle::Obstacle;

/// A footprint with more corners than this is searched through the tree, not side by side.
const FEW_CORNERS: usize = 64;

#[derive(Default)]
pub(super) struct Prisms {
    pub obstacles: Vec<Obstacle>,
    pub sides: RTree<Side>,
    /// Each footprint's bounding box, with the obstacle's index.
    pub boxes: RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>,
    /// The highest top, the lowest top and the highest bottom.
    pub highest: f64,
    pub lowest_top: f64,
    pub highest_bottom: f64,
}

pub(super) struct Side {
    pub ends: [[f64; 2]; 2],
    /// The unit vector from the first end to the second, and their distance.
    pub along: Vector2<f64>,
    pub length: f64,
    /// Its obstacle's bottom and top.
    pub heights: [f64; 2],
    pub obstacle: u32,
    /// Zero for the outline, and from one for the holes.
    ring: u32,
}

impl RTreeObject for Side {
    type Envelope = AABB<[f64; 2]>;

    fn envelope(&self) -> Self::Envelope {
        AABB::from_corners(self.ends[0], self.ends[1])
    }
}

fn sides_of(ring: &[[f64; 2]]) -> impl Iterator<Item = [[f64; 2]; 2]> {
    ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&a, &b)| [a, b])
}

impl Prisms {
    pub fn new(obstacles: Vec<Obstacle>) -> Self {
        let (mut sides, mut boxes) = (Vec::new(), Vec::new());
        for (index, obstacle) in obstacles.iter().enumerate() {
            for (ring, corners) in (0..).zip(obstacle.rings()) {
                let side = |ends: [[f64; 2]; 2]| {
                    let step = Point2::from(ends[1]) - Point2::from(ends[0]);
                    let (along, length) = (step.normalize(), step.norm());
                    let heights = obstacle.heights();
                    Side { ends, along, length, heights, obstacle: index as u32, ring }
                };
                sides.extend(sides_of(corners).map(side));
            }
            boxes.push(GeomWithData::new(AABB::from_points(obstacle.outline()).into(), index));
        }
        let tops = || obstacles.iter().map(|obstacle| obstacle.top);
        Self {
            sides: RTree::bulk_load(sides),
            boxes: RTree::bulk_load(boxes),
            highest: tops().fold(f64::MIN, f64::max),
            lowest_top: tops().fold(f64::INFINITY, f64::min),
            highest_bottom: obstacles
                .iter()
                .map(|obstacle| obstacle.heights()[0])
                .fold(f64::MIN, f64::max),
            obstacles,
        }
    }

    /// Whether the outline winds round the point and no hole does, by the sides that cross the ray
    /// from it towards +x (Hormann and Agathos, *The point in polygon problem*, 2001).
    pub fn covers(&self, index: usize, point: Point2<f64>) -> bool {
        let winding = |[a, b]: [[f64; 2]; 2]| {
            let side = || RobustKernel::orient2d(a.into(), b.into(), [point.x, point.y].into());
            match (a[1] <= point.y, b[1] <= point.y) {
                (true, false) if side() == Orientation::CounterClockwise => 1,
                (false, true) if side() == Orientation::Clockwise => -1,
                _ => 0,
            }
        };
        let obstacle = &self.obstacles[index];
        if obstacle.holes().len() == 0 && obstacle.outline().len() <= FEW_CORNERS {
            return sides_of(obstacle.outline()).map(winding).sum::<i32>() != 0;
        }
        let ray = AABB::from_corners(point.into(), [f64::MAX, point.y]);
        let own = |side: &&Side| side.obstacle as usize == index;
        let mut crossed: Vec<(u32, i32)> = (self.sides.locate_in_envelope_intersecting(&ray))
            .filter(own)
            .map(|side| (side.ring, winding(side.ends)))
            .collect();
        crossed.sort_unstable();
        let rings = crossed.chunk_by(|a, b| a.0 == b.0);
        let around = rings.filter(|ring| ring.iter().map(|side| side.1).sum::<i32>() != 0);
        around.map(|ring| ring[0].0).eq([0])
    }
}
