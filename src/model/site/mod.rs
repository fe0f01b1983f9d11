//! The site: the obstacles that the robot and the tether must clear, and perhaps a road.

mod gaps;
mod obstacle;
mod road;

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::model::limits::{MAX_COORDINATE, MAX_SITE_CORNERS};
pub(crate) use gaps::Gap;
use gaps::Index;
pub use obstacle::Obstacle;
pub use road::Road;

/// The version of the JSON form. Added fields do not change it.
const VERSION: u32 = 1;

/// Obstacles and perhaps a road, in the flight's frame. A clone shares them, and costs nothing.
///
/// ```
/// # use tethered_pursuer::{Obstacle, Road, Site};
/// let shed = Obstacle::new([[8.0, 6.0], [14.0, 6.0], [14.0, 9.0], [8.0, 9.0]])?
///     .with_heights(0.0, Some(5.0))?
///     .named("shed");
/// let road = Road::new([[0.0, 0.0], [20.0, 5.0], [40.0, 0.0]])?;
/// let site = Site::new([shed])?.with_road(road);
///
/// let json = r#"{"version": 1, "road": [[0, 0], [20, 5], [40, 0]], "obstacles":
///     [{"name": "shed", "polygon": [[8, 6], [14, 6], [14, 9], [8, 9]], "top": 5}]}"#;
/// assert_eq!(site, serde_json::from_str(json)?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(try_from = "Stored", into = "Stored")]
pub struct Site {
    index: Arc<Index>,
    road: Option<Road>,
}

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

impl Site {
    /// A site with these obstacles and no road. Obstacles may overlap.
    pub fn new(obstacles: impl IntoIterator<Item = Obstacle>) -> Result<Self, SiteError> {
        let obstacles: Vec<Obstacle> = obstacles.into_iter().collect();
        check_size(obstacles.iter().flat_map(Obstacle::rings).map(<[_]>::len).sum())?;
        Ok(Self { index: Arc::new(Index::new(obstacles)), road: None })
    }

    /// The same obstacles with this road.
    #[must_use]
    pub fn with_road(self, road: Road) -> Self {
        Self { road: Some(road), ..self }
    }

    /// The obstacles, in the order in which they were given.
    pub fn obstacles(&self) -> &[Obstacle] {
        &self.index.obstacles
    }

    /// The road, if there is one.
    pub fn road(&self) -> Option<&Road> {
        self.road.as_ref()
    }
}

impl PartialEq for Site {
    fn eq(&self, other: &Self) -> bool {
        let shared = Arc::ptr_eq(&self.index, &other.index);
        self.road == other.road && (shared || self.obstacles() == other.obstacles())
    }
}

impl fmt::Debug for Site {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut site = f.debug_struct("Site");
        site.field("obstacles", &self.obstacles()).field("road", &self.road).finish()
    }
}

fn check_size(corners: usize) -> Result<(), SiteError> {
    if corners > MAX_SITE_CORNERS { Err(SiteError::TooLarge { corners }) } else { Ok(()) }
}

/// The points without repeats, if all are finite and near enough to compute with.
fn checked(points: impl IntoIterator<Item = [f64; 2]>) -> Result<Vec<[f64; 2]>, SiteError> {
    let mut points: Vec<[f64; 2]> = points.into_iter().collect();
    for (index, point) in points.iter().enumerate() {
        if let Some(&value) = point.iter().find(|v| v.is_nan() || v.abs() > MAX_COORDINATE) {
            return Err(SiteError::Coordinate { index, value });
        }
    }
    points.dedup();
    Ok(points)
}

/// The JSON form. A misspelt `obstacles` must not give an empty site, so no other key is taken.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    version: Option<u32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    road: Option<Road>,
    #[serde(default)]
    obstacles: Vec<Obstacle>,
}

impl TryFrom<Stored> for Site {
    type Error = SiteError;

    fn try_from(Stored { version, road, obstacles }: Stored) -> Result<Self, SiteError> {
        match version.unwrap_or(VERSION) {
            VERSION => Ok(Self { road, ..Self::new(obstacles)? }),
            version => Err(SiteError::Version { version }),
        }
    }
}

impl From<Site> for Stored {
    fn from(site: Site) -> Self {
        Self { version: Some(VERSION), obstacles: site.obstacles().to_vec(), road: site.road }
    }
}
