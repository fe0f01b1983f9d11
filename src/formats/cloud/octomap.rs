//! OctoMap's binary tree, `.bt` (Hornung and others, *OctoMap*, 2013).
//!
//! After a header of text, each inner node is two bits for each of its eight children, depth first. An occupied
//! leaf of any size is given as the finest voxels that it holds.

use std::io::BufRead;

use byteorder::{LittleEndian, ReadBytesExt};

use super::gather::{Gatherer, MAX_HELD, check_count};
use super::point::Kind;
use crate::formats::survey::unpack::{Unpacked, damaged};
use crate::model::read_error::{ReadError, fail};

/// The root is this many voxels wide, and has x = y = z = 0 at its middle.
const ROOT: i64 = 1 << 16;
const OCCUPIED: u16 = 0b10;
const INNER: u16 = 0b11;
/// The edge of a voxel, in metres.
const EDGES: std::ops::RangeInclusive<f64> = 0.001..=100.0;

/// Gives the voxels' edge.
pub(super) fn read(file: &Unpacked, gatherer: &mut Gatherer) -> Result<f64, ReadError> {
    if !file.head.starts_with(b"# Octomap OcTree binary") {
        fail!("this OctoMap is a full tree, .ot; convert it with: convert_octree FILE new.bt");
    }
    let (mut reader, mut line) = (file.open()?, Vec::new());
    let (mut edge, mut nodes) = (None, None);
    while line.trim_ascii() != b"data" {
        line.clear();
        if reader.read_until(b'\n', &mut line)? == 0 {
            return Err(damaged("its header has no line `data`"));
        }
        match String::from_utf8_lossy(&line).split_whitespace().collect::<Vec<_>>()[..] {
            ["res", value] => edge = value.parse().ok(),
            ["size", value] => nodes = value.parse::<u64>().ok(),
            _ => {}
        }
    }
    let (Some(edge), Some(nodes)) = (edge.filter(|edge| EDGES.contains(edge)), nodes) else {
        return Err(damaged("its header needs a `size`, and a `res` from 0.001 to 100"));
    };
    check_count(nodes)?;
    let mut tree = Tree { reader, gatherer, edge, nodes: 0, voxels: 0 };
    if nodes > 0 {
        tree.read_node([-ROOT / 2; 3], ROOT)?;
        if tree.nodes + 1 != nodes {
            return Err(damaged(format!("it has {} nodes, and claims {nodes}", tree.nodes + 1)));
        }
    }
    Ok(edge)
}

struct Tree<'a, R> {
    reader: R,
    gatherer: &'a mut Gatherer,
    edge: f64,
    /// How many nodes under the root, and how many voxels near the flight, have been met.
    nodes: u64,
    voxels: u64,
}

impl<R: BufRead> Tree<'_, R> {
    /// Reads the inner node that has this least corner and this side, in voxels.
    fn read_node(&mut self, corner: [i64; 3], side: i64) -> Result<(), ReadError> {
        if side == 1 {
            return Err(damaged("its tree is over 16 levels deep"));
        }
        let (children, half) = (self.reader.read_u16::<LittleEndian>().map_err(damaged)?, side / 2);
        for child in 0..8 {
            let corner = [0, 1, 2].map(|axis| corner[axis] + (child >> axis & 1) * half);
            let state = children >> (2 * child) & 0b11;
            self.nodes += u64::from(state != 0);
            match state {
                OCCUPIED => self.add_leaf(corner, half)?,
                INNER => self.read_node(corner, half)?,
                _ => {}
            }
        }
        Ok(())
    }

    fn add_leaf(&mut self, corner: [i64; 3], side: i64) -> Result<(), ReadError> {
        let (edge, area) = (self.edge, self.gatherer.area());
        let [along_x, along_y] = [0, 1].map(|axis| {
            let [lo, hi] = area.map_or([f64::MIN, f64::MAX], |it| [it.lo[axis], it.hi[axis]]);
            corner[axis].max((lo / edge).floor() as i64)
                ..(corner[axis] + side).min((hi / edge).ceil() as i64)
        });
        let count = |range: &std::ops::Range<i64>| (range.end - range.start).max(0) as u64;
        let near = count(&along_x) * count(&along_y) * side as u64;
        self.gatherer.left_out.far += (side as u64).pow(3) - near;
        self.voxels += near;
        if self.voxels > MAX_HELD as u64 {
            fail!(too_large: "over {MAX_HELD} of its voxels are occupied; save it with a coarser `res`");
        }
        for (i, j) in along_y.flat_map(|j| along_x.clone().map(move |i| (i, j))) {
            for k in corner[2]..corner[2] + side {
                let top = [i as f64 + 0.5, j as f64 + 0.5, k as f64 + 1.0];
                self.gatherer.add(top.map(|voxels| voxels * edge), Kind::Plain)?;
            }
        }
        Ok(())
    }
}
