//! Very many upright boxes, indexed.
//!
//! They are sorted along a Z-order curve, and each node of a binary tree bounds a run of them that is split
//! where the curve leaves a cube (Lauterbach and others, *Fast BVH construction on GPUs*, 2009). That takes
//! one sort, which matters for the millions of a survey. A query goes down the nearer branch first, and takes a
//! whole node for one box where that is small beside its distance.

use nalgebra::{Point3, Vector3};

use super::gap::{Gap, Hindrance, nearest_to_box};

/// The least and the greatest corner of a box.
pub(crate) type Block = [[f32; 3]; 2];

/// The most blocks in a leaf.
const LEAF: usize = 4;
/// A node counts as one box if it is no wider than this share of the gap that there is to spare.
const ROUGH: f64 = 0.5;

#[derive(Default)]
pub(super) struct Blocks {
    /// Corners are measured from here, so that 32 bits suffice.
    pub origin: Point3<f64>,
    blocks: Vec<Block>,
    /// The root is the first, and each node's first child is the one after it.
    nodes: Vec<Node>,
}

#[derive(Clone, Copy)]
struct Node {
    bounds: Block,
    /// A leaf's first block, or else the index of the second child.
    link: u32,
    /// How many blocks a leaf has, or else zero.
    count: u32,
}

/// The square of a segment's distance from a box, the share of it that is nearest, and the way there from the box.
#[derive(Clone, Copy)]
struct Near {
    squared: f64,
    share: f64,
    away: Vector3<f64>,
}

fn union([lo, hi]: Block, [other_lo, other_hi]: Block) -> Block {
    [
        std::array::from_fn(|axis| lo[axis].min(other_lo[axis])),
        std::array::from_fn(|axis| hi[axis].max(other_hi[axis])),
    ]
}

/// The 21 lowest bits, with two zeros after each.
fn spread(bits: u64) -> u64 {
    let steps = [
        (32, 0x001f_0000_0000_ffff),
        (16, 0x001f_0000_ff00_00ff),
        (8, 0x100f_00f0_0f00_f00f),
        (4, 0x10c3_0c30_c30c_30c3),
        (2, 0x1249_2492_4924_9249),
    ];
    steps.into_iter().fold(bits & 0x1f_ffff, |bits, (by, mask)| (bits | bits << by) & mask)
}

impl Blocks {
    pub fn new(origin: Point3<f64>, blocks: Vec<Block>) -> Self {
        let Some([lo, hi]) = blocks.iter().copied().reduce(union) else { return Self::default() };
        let widest = (0..3).map(|axis| hi[axis] - lo[axis]).fold(f32::MIN_POSITIVE, f32::max);
        // Columns are told apart by their tops.
        let key = |[least, most]: &Block| {
            let at = [least[0], least[1], most[2]];
            let part = |axis: usize| ((at[axis] - lo[axis]) / widest * 2_097_151.0) as u64;
            spread(part(0)) | spread(part(1)) << 1 | spread(part(2)) << 2
        };
        let mut order: Vec<(u64, u32)> = blocks.iter().map(key).zip(0..).collect();
        order.sort_unstable();
        let blocks = order.iter().map(|&(_, index)| blocks[index as usize]).collect();
        let mut tree = Self { origin, blocks, nodes: Vec::with_capacity(order.len() * 3 / 4) };
        tree.grow(&order, 0);
        tree
    }

    pub fn all(&self) -> &[Block] {
        &self.blocks
    }

    /// The gap from a segment to the nearest block, if that is under `within`. It is exact up to `needed`,
    /// and a lower bound above that.
    pub fn nearest(
        &self,
        [from, to]: [Point3<f64>; 2],
        within: f64,
        needed: f64,
        hindrance: Hindrance,
    ) -> Option<Gap> {
        let (start, step) = (from - self.origin, to - from);
        let measure = |block: &Block| {
            let corners = block.map(|corner| Vector3::from(corner).cast::<f64>());
            let (share, away) = nearest_to_box(start, step, corners, [0, 1, 2]);
            Near { squared: away.norm_squared(), share, away }
        };
        let mut best = Near { squared: within * within, share: f64::NAN, away: Vector3::zeros() };
        self.descend(0, measure(&self.nodes.first()?.bounds), needed, &measure, &mut best);
        let Near { squared, share, away } = best;
        let at = from + step * share - away;
        (!share.is_nan()).then(|| Gap { distance: squared.sqrt(), hindrance, at, away })
    }

    fn descend(
        &self,
        index: usize,
        near: Near,
        needed: f64,
        measure: &impl Fn(&Block) -> Near,
        best: &mut Near,
    ) {
        if near.squared >= best.squared {
            return;
        }
        let Node { bounds: [lo, hi], link, count } = self.nodes[index];
        let width = f64::from((hi[0] - lo[0]) + (hi[1] - lo[1]));
        if (needed + width / ROUGH).powi(2) < near.squared {
            *best = near;
        } else if count > 0 {
            for near in self.blocks[link as usize..][..count as usize].iter().map(measure) {
                *best = if near.squared < best.squared { near } else { *best };
            }
        } else {
            let mut children =
                [index + 1, link as usize].map(|child| (child, measure(&self.nodes[child].bounds)));
            if children[1].1.squared < children[0].1.squared {
                children.swap(0, 1);
            }
            for (child, near) in children {
                self.descend(child, near, needed, measure, best);
            }
        }
    }

    /// Adds the nodes over a run of the blocks, which starts at `first`, and returns its bounds.
    fn grow(&mut self, run: &[(u64, u32)], first: usize) -> Block {
        let (index, bounds) = (self.nodes.len(), self.blocks[first]);
        if run.len() <= LEAF {
            let bounds = self.blocks[first..first + run.len()].iter().copied().fold(bounds, union);
            self.nodes.push(Node { bounds, link: first as u32, count: run.len() as u32 });
            return bounds;
        }
        let split = match (run[0].0 ^ run[run.len() - 1].0).checked_ilog2() {
            Some(bit) => run.partition_point(|(key, _)| key >> bit & 1 == 0),
            None => run.len() / 2,
        };
        self.nodes.push(Node { bounds, link: 0, count: 0 });
        let early = self.grow(&run[..split], first);
        let link = self.nodes.len() as u32;
        let bounds = union(early, self.grow(&run[split..], first + split));
        self.nodes[index] = Node { bounds, link, count: 0 };
        bounds
    }
}
