//! What a point cloud has beside its ground: many small upright boxes, which are called blocks.

use std::fmt;
use std::sync::Arc;

use nalgebra::{Point3, Vector3};
use serde::{Deserialize, Serialize};

use super::blocks::{Block, Blocks};
use super::error::SiteError;
use crate::model::limits::{MAX_CLOUD_BLOCKS, MAX_COORDINATE};

/// A clone shares the blocks, and costs nothing.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "Stored", into = "Stored")]
pub(crate) struct Cloud(pub(super) Arc<Blocks>);

impl Cloud {
    /// Each block is its least and its greatest corner, measured from `origin`. They may be one point.
    pub fn new(origin: [f64; 3], blocks: Vec<Block>) -> Result<Self, SiteError> {
        let is_near = |value: f64| value.abs() <= MAX_COORDINATE;
        let is_sound = |[lo, hi]: &Block| {
            (0..3).all(|axis| {
                let ends = [lo[axis], hi[axis]].map(|end| origin[axis] + f64::from(end));
                lo[axis] <= hi[axis] && ends.into_iter().all(is_near)
            })
        };
        if blocks.len() > MAX_CLOUD_BLOCKS {
            return Err(SiteError::LargeCloud { blocks: blocks.len() });
        } else if let Some(index) = blocks.iter().position(|block| !is_sound(block)) {
            return Err(SiteError::Block { index });
        }
        Ok(Self(Arc::new(Blocks::new(origin.into(), blocks))))
    }

    pub fn len(&self) -> usize {
        self.0.all().len()
    }

    /// Each block's least and greatest corner, with those that are near each other in a row.
    pub fn blocks(&self) -> impl ExactSizeIterator<Item = [Point3<f64>; 2]> {
        let place = |corner: [f32; 3]| self.0.origin + Vector3::from(corner).cast::<f64>();
        self.0.all().iter().map(move |block| block.map(place))
    }
}

impl PartialEq for Cloud {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.blocks().eq(other.blocks())
    }
}

impl fmt::Debug for Cloud {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Cloud({} blocks)", self.len())
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    origin: [f64; 3],
    blocks: Vec<Block>,
}

impl TryFrom<Stored> for Cloud {
    type Error = SiteError;

    fn try_from(Stored { origin, blocks }: Stored) -> Result<Self, SiteError> {
        Self::new(origin, blocks)
    }
}

impl From<Cloud> for Stored {
    fn from(cloud: Cloud) -> Self {
        Self { origin: cloud.0.origin.into(), blocks: cloud.0.all().to_vec() }
    }
}
