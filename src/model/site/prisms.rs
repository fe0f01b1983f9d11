//! The distance from a segment to the nearest of many upright prisms.
//!
//! A prism is bounded by its sides, which are upright rectangles, and by its top and underside. An
//! R-tree holds the sides, so the cost does not grow with what is far away. A segment that is
//! nearest to a top or an underside, and to no side, is so at its point of the nearest height. One
//! test of that point against the footprint therefore covers both faces.

use geo::kernels::{Kernel, Orientation, RobustKernel};
use nalgebra::{Point2, Point3, Vector2, Vector3};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, Envelope, ParentNode, RTree, RTreeNode, RTreeObject};

use super::obstacle::Obstacle;
use crate::numeric::compare::{greater, lesser};

/// A footprint with more corners than this is searched through the tree, not side by side.
const FEW_CORNERS: usize = 64;

/// How far something is from the nearest obstacle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Gap {
    /// In metres. Zero if it touches the obstacle or is inside.
    pub distance: f64,
    /// The obstacle's index in the site.
    pub obstacle: usize,
    /// The obstacle's nearest point.
    pub at: Point3<f64>,
    /// From there to the nearest point of what was measured.
    pub away: Vector3<f64>,
}

#[derive(Default)]
pub(super) struct Prisms {
    pub obstacles: Vec<Obstacle>,
    sides: RTree<Side>,
    /// Each footprint's bounding box, with the obstacle's index.
    boxes: RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>,
    highest: f64,
}

struct Side {
    ends: [[f64; 2]; 2],
    obstacle: u32,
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
                let side = |ends| Side { ends, obstacle: index as u32, ring };
                sides.extend(sides_of(corners).map(side));
            }
            boxes.push(GeomWithData::new(AABB::from_points(obstacle.outline()).into(), index));
        }
        let highest = obstacles.iter().map(|obstacle| obstacle.top).fold(f64::MIN, f64::max);
        Self { obstacles, sides: RTree::bulk_load(sides), boxes: RTree::bulk_load(boxes), highest }
    }

    /// Whether the outline winds round the point and no hole does, by the sides that cross the ray
    /// from it towards +x (Hormann and Agathos, *The point in polygon problem*, 2001).
    fn covers(&self, index: usize, point: Point2<f64>) -> bool {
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

/// The search for the obstacle nearest to one segment.
struct Probe<'a> {
    index: &'a Prisms,
    from: Point3<f64>,
    step: Vector3<f64>,
    /// The reciprocal of each part of `step`.
    pace: Vector3<f64>,
    /// If given, only the footprints that stop a robot of this height count, at every height.
    robot_height: Option<f64>,
    /// Nothing as far as this is of interest.
    within: f64,
    nearest: Option<Gap>,
}

impl<'a> Probe<'a> {
    fn new(index: &'a Prisms, from: Point3<f64>, to: Point3<f64>, within: f64) -> Self {
        let step = to - from;
        let pace = step.map(|part| if part == 0.0 { f64::MAX } else { part.recip() });
        Self { index, from, step, pace, robot_height: None, within, nearest: None }
    }

    /// The heights that an obstacle fills, or `None` if it does not count.
    #[inline]
    fn heights(&self, obstacle: usize) -> Option<[f64; 2]> {
        let obstacle = &self.index.obstacles[obstacle];
        match self.robot_height {
            None => Some([obstacle.bottom, obstacle.top]),
            Some(height) => obstacle.stops(height).then_some([f64::NEG_INFINITY, f64::INFINITY]),
        }
    }

    /// Whether the segment passes through a box that is grown by `within`.
    #[inline]
    fn nears(&self, bounds: &AABB<[f64; 2]>, [bottom, top]: [f64; 2]) -> bool {
        let ([x0, y0], [x1, y1]) = (bounds.lower(), bounds.upper());
        let (mut enters, mut leaves) = (0.0, 1.0);
        for (axis, (lo, hi)) in [(x0, x1), (y0, y1), (bottom, top)].into_iter().enumerate() {
            let a = (lo - self.within - self.from[axis]) * self.pace[axis];
            let b = (hi + self.within - self.from[axis]) * self.pace[axis];
            (enters, leaves) = (greater(enters, lesser(a, b)), lesser(leaves, greater(a, b)));
        }
        enters <= leaves
    }

    fn visit<T>(&mut self, node: &ParentNode<T>, measure: &impl Fn(&mut Self, &T))
    where
        T: RTreeObject<Envelope = AABB<[f64; 2]>>,
    {
        let top = if self.robot_height.is_some() { f64::INFINITY } else { self.index.highest };
        for child in node.children() {
            match child {
                _ if self.within == 0.0 => return,
                RTreeNode::Leaf(leaf) => measure(self, leaf),
                RTreeNode::Parent(parent) => {
                    if self.nears(&parent.envelope(), [f64::NEG_INFINITY, top]) {
                        self.visit(parent, measure);
                    }
                }
            }
        }
    }

    fn offer(&mut self, obstacle: usize, point: Point3<f64>, away: Vector3<f64>) {
        if away.norm_squared() < self.within * self.within {
            self.within = away.norm();
            self.nearest = Some(Gap { distance: self.within, obstacle, at: point - away, away });
        }
    }

    fn measure_side(&mut self, side: &Side) {
        let heights = self.heights(side.obstacle as usize);
        let Some([bottom, top]) = heights.filter(|&h| self.nears(&side.envelope(), h)) else {
            return;
        };
        // In the side's own frame it is a flat box.
        let [a, b] = side.ends.map(Point2::from);
        let (along, length) = ((b - a).normalize(), (b - a).norm());
        let local = |v: Vector2<f64>, z: f64| Vector3::new(along.dot(&v), along.perp(&v), z);
        let (share, off) = nearest_to_box(
            local(self.from.xy() - a, self.from.z),
            local(self.step.xy(), self.step.z),
            [Vector3::new(0.0, 0.0, bottom), Vector3::new(length, 0.0, top)],
        );
        let away = along * off.x + Vector2::new(-along.y, along.x) * off.y;
        self.offer(side.obstacle as usize, self.from + self.step * share, away.push(off.z));
    }

    /// Measures the top and the underside. A segment that starts between them is nearer to neither
    /// than to a side, unless it starts inside, which is looked into only if it `may_be_inside`.
    fn measure_faces(&mut self, obstacle: usize, bounds: &AABB<[f64; 2]>, may_be_inside: bool) {
        let Some([bottom, top]) = self.heights(obstacle) else { return };
        let rise = self.from.z.clamp(bottom, top) - self.from.z;
        let point = self.from + self.step * (rise * self.pace.z).clamp(0.0, 1.0);
        let above = point.z - point.z.clamp(bottom, top);
        if (rise != 0.0 || may_be_inside)
            && above.abs() < self.within
            && bounds.contains_point(&point.xy().into())
            && self.index.covers(obstacle, point.xy())
        {
            self.offer(obstacle, point, Vector3::z() * above);
        }
    }

    fn run(mut self, may_be_inside: bool) -> Option<Gap> {
        let index = self.index;
        self.visit(index.sides.root(), &Self::measure_side);
        if may_be_inside || self.robot_height.is_none() {
            self.visit(index.boxes.root(), &|probe: &mut Self, footprint| {
                probe.measure_faces(footprint.data, &footprint.envelope(), may_be_inside);
            });
        }
        self.nearest
    }
}

/// The share of `step` at which a segment is nearest to a box, and its offset from the box there.
///
/// The squared distance is convex along the segment. Its slope is linear between the shares at
/// which the segment passes the planes of the box's faces, so those bracket the slope's zero.
fn nearest_to_box(
    from: Vector3<f64>,
    step: Vector3<f64>,
    [lo, hi]: [Vector3<f64>; 2],
) -> (f64, Vector3<f64>) {
    let offset = |share: f64| {
        (from + step * share).zip_zip_map(&lo, &hi, |at, lo, hi| at - lesser(greater(at, lo), hi))
    };
    let slope = |share: f64| (share, offset(share).dot(&step));
    let (mut before, mut after) = (slope(0.0), slope(1.0));
    if before.1 >= 0.0 || after.1 <= 0.0 {
        let end = if before.1 >= 0.0 { 0.0 } else { 1.0 };
        return (end, offset(end));
    }
    for (axis, plane) in [(0, lo.x), (0, hi.x), (2, lo.z), (2, hi.z)] {
        let share = (plane - from[axis]) / step[axis];
        if before.0 < share && share < after.0 {
            let here = slope(share);
            *(if here.1 < 0.0 { &mut before } else { &mut after }) = here;
        }
    }
    let share = before.0 + (after.0 - before.0) * before.1 / (before.1 - after.1);
    (share, offset(share))
}

impl Prisms {
    /// The nearest prism to a segment, if one is closer than `within`. With a `robot_height`, only
    /// the footprints that stop such a robot count, at every height.
    #[inline]
    pub fn nearest(
        &self,
        [from, to]: [Point3<f64>; 2],
        robot_height: Option<f64>,
        within: f64,
        may_be_inside: bool,
    ) -> Option<Gap> {
        Probe { robot_height, ..Probe::new(self, from, to, within) }.run(may_be_inside)
    }
}
