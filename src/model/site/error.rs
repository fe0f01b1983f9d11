//! Why some points are no obstacle, road or site, and the checks that tell.

use crate::model::limits::{
    MAX_CLOUD_BLOCKS, MAX_COORDINATE, MAX_SITE_CORNERS, MAX_TERRAIN_HEIGHTS, MIN_TERRAIN_CELL,
};

/// The version of the JSON form. Added fields do not change it.
pub(super) const VERSION: u32 = 1;

/// Why some points are not an obstacle, a road or a site. Indices count from zero.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message describes its variant's fields")]
pub enum SiteError {
    #[error(
        "point {index} has the coordinate {value:?}; give a finite number of metres within \
         ±{MAX_COORDINATE:e}"
    )]
    #[non_exhaustive]
    Coordinate { index: usize, value: f64 },
    #[error("the outline has {count} different corners; give at least 3")]
    #[non_exhaustive]
    TooFewCorners { count: usize },
    #[error(
        "the bottom is {bottom:?} and the top {top:?}; give heights within ±{MAX_COORDINATE:e} m, \
         with the top above the bottom"
    )]
    #[non_exhaustive]
    Heights { bottom: f64, top: f64 },
    #[error("the road has no length; give at least 2 different points")]
    ShortRoad,
    #[error(
        "there are {corners} corners, and a site takes at most {MAX_SITE_CORNERS}; cut it to the \
         flight's surroundings"
    )]
    #[non_exhaustive]
    TooLarge { corners: usize },
    #[error("the site is of version {version}, and this program reads {VERSION}; update it")]
    #[non_exhaustive]
    Version { version: u32 },
    #[error("point {index} has {count} numbers; give every point as x and y, or as x, y and z")]
    #[non_exhaustive]
    RoadPoint { index: usize, count: usize },
    #[error(
        "the road passes ({x:.2}, {y:.2}) at two heights that are {apart:.2} m apart; a place has one \
         height, so cut the road there"
    )]
    #[non_exhaustive]
    Overpass { x: f64, y: f64, apart: f64 },
    #[error(
        "the terrain has the origin {origin:?} and the cell {cell:?}; give metres within \
         ±{MAX_COORDINATE:e}, and a cell of at least {MIN_TERRAIN_CELL}"
    )]
    #[non_exhaustive]
    TerrainFrame { origin: [f64; 2], cell: f64 },
    #[error(
        "the terrain has {columns} by {rows} heights; give at least 2 by 2, and at most \
         {MAX_TERRAIN_HEIGHTS} in all"
    )]
    #[non_exhaustive]
    TerrainSize { columns: usize, rows: usize },
    #[error("row {row} of the terrain has {count} heights, unlike the first; fill it with null")]
    #[non_exhaustive]
    RaggedTerrain { row: usize, count: usize },
    #[error(
        "the terrain's height in row {row}, column {column} is {value:?}; give metres within \
         ±{MAX_COORDINATE:e}, or null where it is unknown"
    )]
    #[non_exhaustive]
    TerrainHeight { row: usize, column: usize, value: f64 },
    #[error("every height of the terrain is unknown; give one that covers the flight")]
    UnknownTerrain,
    #[error(
        "block {index} of the cloud is no box; give its least and then its greatest corner, within \
         ±{MAX_COORDINATE:e} m"
    )]
    #[non_exhaustive]
    Block { index: usize },
    #[error(
        "the cloud's obstacles take {blocks} blocks, and a site at most {MAX_CLOUD_BLOCKS}; raise \
         `cloud_resolution`, or cut the cloud to the flight's surroundings"
    )]
    #[non_exhaustive]
    LargeCloud { blocks: usize },
}

pub(super) fn check_size(corners: usize) -> Result<(), SiteError> {
    if corners > MAX_SITE_CORNERS { Err(SiteError::TooLarge { corners }) } else { Ok(()) }
}

/// The points without repeats, if all are finite and near enough to compute with.
pub(super) fn checked<const N: usize>(
    points: impl IntoIterator<Item = [f64; N]>,
) -> Result<Vec<[f64; N]>, SiteError> {
    let mut points: Vec<[f64; N]> = points.into_iter().collect();
    for (index, point) in points.iter().enumerate() {
        if let Some(&value) = point.iter().find(|v| v.is_nan() || v.abs() > MAX_COORDINATE) {
            return Err(SiteError::Coordinate { index, value });
        }
    }
    points.dedup();
    Ok(points)
}
