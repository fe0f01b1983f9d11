//! The distance from a segment, or from a tether that sags, to the nearest of the prisms.
//!
//! A segment that is nearest to a top or an underside, and to no side, is so at its point of the nearest
//! height. One test of that point against the footprint therefore covers both faces.
//!
//! A tether that sags is convex, so it lies above each of its tangents. A prism that stands on the ground
//! is therefore no nearer to the tether than to a tangent, and the tangent at the nearest point gives the
//! distance itself. Most prisms are ruled out before that, by the straight tether less its deepest sag.

use nalgebra::{Point2, Point3, Vector2, Vector3};
use rstar::{AABB, Envelope, ParentNode, RTreeNode, RTreeObject};

use super::gap::{Accuracy, Gap, Hindrance, nearest_to_box};
use super::prisms::{Prisms, Side};
use crate::model::tether::Curve;
use crate::numeric::compare::{greater, lesser};

/// The most tangents that are tried for one side. Two or three are nearly always enough.
const MAX_TANGENTS: usize = 8;

/// What is measured along a segment, and against which prisms.
#[derive(Clone, Copy)]
pub(super) enum Subject<'a> {
    /// The segment, against them all.
    Segment,
    /// The robot, against their footprints.
    Robot,
    /// The segment, against those whose bottom is above this height.
    UnderOverhangs(f64),
    /// The tether of which it is the chord, against those whose bottom is not above the anchor.
    Sagging(&'a Curve, Accuracy),
}

/// The search for the obstacle nearest to one segment.
struct Probe<'a> {
    index: &'a Prisms,
    subject: Subject<'a>,
    from: Point3<f64>,
    step: Vector3<f64>,
    /// The reciprocal of each part of `step`.
    pace: Vector3<f64>,
    /// How far the subject may be below the segment.
    sag: f64,
    /// Nothing as far as this is of interest.
    within: f64,
    nearest: Option<Gap>,
}

impl Probe<'_> {
    /// The heights that an obstacle counts as filling, or `None` if it does not count.
    #[inline]
    fn counted(&self, heights @ [bottom, top]: [f64; 2]) -> Option<[f64; 2]> {
        match self.subject {
            Subject::Segment => Some(heights),
            Subject::Robot => Some([f64::NEG_INFINITY, f64::INFINITY]),
            Subject::UnderOverhangs(height) => (bottom > height).then_some(heights),
            Subject::Sagging(..) => (bottom <= self.from.z).then_some([f64::NEG_INFINITY, top]),
        }
    }

    /// The shares of the segment between which it is near to these heights.
    #[inline]
    fn near_heights(&self, [bottom, top]: [f64; 2]) -> [f64; 2] {
        let a = (bottom - self.within - self.from.z) * self.pace.z;
        let b = (top + self.sag + self.within - self.from.z) * self.pace.z;
        [greater(0.0, lesser(a, b)), lesser(1.0, greater(a, b))]
    }

    /// Whether the segment passes through a box that is grown by `within`.
    #[inline]
    fn nears(&self, bounds: &AABB<[f64; 2]>, top: f64) -> bool {
        let ([x0, y0], [x1, y1]) = (bounds.lower(), bounds.upper());
        let [mut enters, mut leaves] = self.near_heights([f64::NEG_INFINITY, top]);
        for (axis, (lo, hi)) in [(x0, x1), (y0, y1)].into_iter().enumerate() {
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
        let is_robot = matches!(self.subject, Subject::Robot);
        let top = if is_robot { f64::INFINITY } else { self.index.highest };
        for child in node.children() {
            match child {
                _ if self.within == 0.0 => return,
                RTreeNode::Leaf(leaf) => measure(self, leaf),
                RTreeNode::Parent(parent) => {
                    if self.nears(&parent.envelope(), top) {
                        self.visit(parent, measure);
                    }
                }
            }
        }
    }

    fn offer(&mut self, obstacle: usize, point: Point3<f64>, away: Vector3<f64>) {
        if away.norm_squared() < self.within * self.within {
            self.within = away.norm();
            self.nearest = Some(Gap {
                distance: self.within,
                hindrance: Hindrance::Obstacle(obstacle),
                at: point - away,
                away,
            });
        }
    }

    #[inline]
    fn measure_side(&mut self, side: &Side) {
        let Some([bottom, top]) = self.counted(side.heights) else {
            return;
        };
        // In the side's own frame it is a flat box.
        let along = side.along;
        let local = |v: Vector2<f64>, z: f64| Vector3::new(along.dot(&v), along.perp(&v), z);
        let from = local(self.from.xy() - Point2::from(side.ends[0]), self.from.z);
        let step = local(self.step.xy(), self.step.z);
        let [enters, leaves] = self.near_heights([bottom, top]);
        let [a, b] = [enters, leaves].map(|share| from.xy() + step.xy() * share);
        let apart = [
            greater(0.0, greater(lesser(a.x, b.x) - side.length, -greater(a.x, b.x))),
            greater(0.0, greater(lesser(a.y, b.y), -greater(a.y, b.y))),
        ];
        if enters > leaves || apart[0] * apart[0] + apart[1] * apart[1] >= self.within * self.within
        {
            return;
        }
        let corners = [Vector3::new(0.0, 0.0, bottom), Vector3::new(side.length, 0.0, top)];
        let (mut share, mut off) = nearest_to_box(from, step, corners, [0, 2]);
        let mut z = from.z + step.z * share;
        if let Subject::Sagging(curve, accuracy) = self.subject {
            if off.norm() - self.sag >= self.within {
                return;
            }
            for _ in 0..MAX_TANGENTS {
                let (touches, [height, rise]) = (share, curve.height_and_rise(share));
                let start = from.xy().push(height - rise * touches);
                (share, off) = nearest_to_box(start, step.xy().push(rise), corners, [0, 2]);
                z = start.z + rise * share;
                // The tether is above its tangent by no more than this.
                let above = 4.0 * self.sag * (share - touches).powi(2);
                if above <= accuracy.of(off.norm()) || off.norm() >= self.within {
                    break;
                }
            }
        }
        let away = along * off.x + Vector2::new(-along.y, along.x) * off.y;
        let point = (self.from.xy().coords + self.step.xy() * share).push(z);
        self.offer(side.obstacle as usize, point.into(), away.push(off.z));
    }

    /// Measures the top and the underside. A segment that starts between them is nearer to neither
    /// than to a side, unless it starts inside, which is looked into only if it `may_be_inside`.
    fn measure_faces(&mut self, obstacle: usize, bounds: &AABB<[f64; 2]>, may_be_inside: bool) {
        let own = &self.index.obstacles[obstacle];
        let Some([bottom, top]) = self.counted(own.heights()) else { return };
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
}

impl Prisms {
    /// The nearest prism to the subject, if one is closer than `within`.
    pub(super) fn nearest(
        &self,
        [from, to]: [Point3<f64>; 2],
        subject: Subject,
        within: f64,
        may_be_inside: bool,
    ) -> Option<Gap> {
        let step = to - from;
        let pace = step.map(|part| if part == 0.0 { f64::MAX } else { part.recip() });
        let sag = if let Subject::Sagging(curve, _) = subject { curve.deepest_sag() } else { 0.0 };
        let mut probe =
            Probe { index: self, subject, from, step, pace, sag, within, nearest: None };
        probe.visit(self.sides.root(), &Probe::measure_side);
        let is_between_faces = matches!(subject, Subject::Robot)
            || (self.highest_bottom..=self.lowest_top).contains(&from.z);
        if may_be_inside || !is_between_faces {
            probe.visit(self.boxes.root(), &|probe: &mut Probe, footprint| {
                probe.measure_faces(footprint.data, &footprint.envelope(), may_be_inside);
            });
        }
        probe.nearest
    }
}
