//! A cloud's blocks in view, merged until a browser can draw them.
//!
//! Blocks are merged if their least corners share a cell of a grid, and their greatest corners do too.
//! So nothing is dropped, not even one point of a wire, and no block grows by more than a cell.

use std::collections::HashMap;

use super::space::{Bounds, Place, place};
use crate::model::site::Cloud;

const MAX_BLOCKS: usize = 15_000;
/// The first cell that is tried, in metres, and the factor from each to the next.
const FINEST: f64 = 0.01;
const COARSER: f64 = 1.25;

pub(super) fn in_view(cloud: &Cloud, view: &Bounds, notes: &mut Vec<String>) -> Vec<[Place; 2]> {
    let blocks = || cloud.blocks().filter(|[lo, hi]| view.meets(lo.xy(), hi.xy()));
    if blocks().nth(MAX_BLOCKS).is_none() {
        return blocks().map(|block| block.map(place)).collect();
    }
    let mut cell = FINEST;
    loop {
        if let Some(merged) = merged(blocks().map(|[lo, hi]| Bounds { lo, hi }), cell) {
            notes.push(format!("The cloud is thinned, and drawn up to {cell:.2} m too large."));
            return merged.into_iter().map(|block| [block.lo, block.hi].map(place)).collect();
        }
        cell *= COARSER;
    }
}

/// It gives up as soon as there are too many, so a cell that is much too fine costs little.
fn merged(blocks: impl Iterator<Item = Bounds>, cell: f64) -> Option<Vec<Bounds>> {
    let (mut merged, mut indices) = (Vec::new(), HashMap::new());
    for block in blocks {
        let cells = [block.lo, block.hi].map(|corner| corner.map(|at| (at / cell).floor() as i64));
        let index = *indices.entry(cells).or_insert(merged.len());
        if index == MAX_BLOCKS {
            return None;
        } else if index == merged.len() {
            merged.push(block);
        }
        merged[index] = Bounds::of([merged[index].lo, merged[index].hi, block.lo, block.hi]);
    }
    Some(merged)
}
