//! Why some points are no obstacle, road or site, and the checks that tell.

use crate::model::limits::{MAX_COORDINATE, MAX_SITE_CORNERS};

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
}

pub(super) fn check_size(corners: usize) -> Result<(), SiteError> {
    if corners > MAX_SITE_CORNERS { Err(SiteError::TooLarge { corners }) } else { Ok(()) }
}

/// The points without repeats, if all are finite and near enough to compute with.
pub(super) fn checked(
    points: impl IntoIterator<Item = [f64; 2]>,
) -> Result<Vec<[f64; 2]>, SiteError> {
    let mut points: Vec<[f64; 2]> = points.into_iter().collect();
    for (index, point) in points.iter().enumerate() {
        if let Some(&value) = point.iter().find(|v| v.is_nan() || v.abs() > MAX_COORDINATE) {
            return Err(SiteError::Coordinate { index, value });
        }
    }
    points.dedup();
    Ok(points)
}
