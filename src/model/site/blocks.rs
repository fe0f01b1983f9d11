//! Very many upright boxes, indexed.
//!
//! They are sorted along a Z-order curve, and each node of a binary tree bounds a run of them that is split
//! where the curve leaves a cube (Lauterbach and others, *Fast BVH construction on GPUs*, 2009). That takes
//! one sort, which matters for the millions of a survey.

use nalgebra::Point3;

/// The least and the greatest corner of a box.
pub(crate) type Block = [[f32; 3]; 2];

/// The most blocks in a leaf.
const LEAF: usize = 4;

#[derive(Default)]
pub(super) struct Blocks {
    /// Corners are measured from here, so that 32 bits suffice.
    pub origin: Point3<f64>,
    blocks: Vec<Block>,
    /// The root is the first, and each node's first child is the one after it.
    pub nodes: Vec<Node>,
}

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub bounds: Block,
    /// A leaf's first block, or else the index of the second child.
    pub link: u32,
    /// How many blocks a leaf has, or else zero.
    pub count: u32,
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
