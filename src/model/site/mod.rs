//! The site: the obstacles that the robot and the tether must clear, and perhaps a road, terrain and a cloud.

mod blocks;
mod cloud;
mod error;
mod footing;
mod footprints;
mod gap;
mod headroom;
mod obstacle;
mod prisms;
mod probe;
mod road;
mod shadows;
mod slope;
mod surroundings;
mod terrain;
mod wander;

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use serde::{Deserialize, Serialize};

#[cfg(feature = "files")]
pub(crate) use blocks::Block;
pub(crate) use cloud::Cloud;
pub use error::SiteError;
use error::{VERSION, check_size};
pub(crate) use footing::Footing;
use footprints::Footprints;
pub(crate) use footprints::Undercarriage;
pub use gap::Hindrance;
pub(crate) use gap::{Accuracy, Gap, Look, Reached};
pub(crate) use headroom::Headroom;
pub use obstacle::Obstacle;
use prisms::Prisms;
pub use road::Road;
pub(crate) use shadows::Sightline;
pub(crate) use slope::SlopeLimit;
pub(crate) use surroundings::{Relief, Surroundings};
pub use terrain::Terrain;

/// Obstacles, and perhaps a road and terrain, in the flight's frame. A clone shares them, and costs nothing.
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
    prisms: Arc<Prisms>,
    road: Option<Road>,
    terrain: Option<Terrain>,
    cloud: Option<Cloud>,
    known: Arc<Mutex<Vec<KnownFootprints>>>,
}

/// The footprints are kept for this many robots, since a large site's take long to find.
const KEPT: usize = 4;

/// The footprints for a robot, and whether it keeps to known terrain.
type KnownFootprints = ((Undercarriage, bool), Arc<Footprints>);

/// What a robot and its tether ask of the site.
pub(crate) struct Needs {
    pub chassis: Undercarriage,
    pub robot_radius: f64,
    /// In degrees. A robot that is held to a road has none.
    pub max_slope: Option<f64>,
    /// Whether the robot stands on the terrain, and not on a road that has its own heights.
    pub is_on_terrain: bool,
    pub clearance: f64,
    pub dock_radius: f64,
}

impl Site {
    /// A site with these obstacles and no road. Obstacles may overlap.
    pub fn new(obstacles: impl IntoIterator<Item = Obstacle>) -> Result<Self, SiteError> {
        let obstacles: Vec<Obstacle> = obstacles.into_iter().collect();
        check_size(obstacles.iter().flat_map(Obstacle::rings).map(<[_]>::len).sum())?;
        Ok(Self { prisms: Arc::new(Prisms::new(obstacles)), ..Self::default() })
    }

    /// The same obstacles with this road.
    #[must_use]
    pub fn with_road(self, road: Road) -> Self {
        Self { road: Some(road), ..self }
    }

    /// The same with these obstacles too.
    pub(crate) fn with_more(
        self,
        more: impl IntoIterator<Item = Obstacle>,
    ) -> Result<Self, SiteError> {
        let Self { prisms, known, .. } = Self::new(self.obstacles().iter().cloned().chain(more))?;
        Ok(Self { prisms, known, ..self })
    }

    /// The same on this terrain. Without one the ground is level, at z = 0.
    #[must_use]
    pub fn with_terrain(self, terrain: Terrain) -> Self {
        Self { terrain: Some(terrain), known: Arc::default(), ..self }
    }

    /// The same with these obstacles of a point cloud, in place of any that it had.
    pub(crate) fn with_cloud(self, cloud: Cloud) -> Self {
        Self { cloud: (cloud.len() > 0).then_some(cloud), known: Arc::default(), ..self }
    }

    /// The terrain, if there is one.
    pub fn terrain(&self) -> Option<&Terrain> {
        self.terrain.as_ref()
    }

    pub(crate) fn cloud(&self) -> Option<&Cloud> {
        self.cloud.as_ref()
    }

    /// The obstacles, in the order in which they were given.
    pub fn obstacles(&self) -> &[Obstacle] {
        &self.prisms.obstacles
    }

    /// The road, if there is one.
    pub fn road(&self) -> Option<&Road> {
        self.road.as_ref()
    }

    /// What a robot and its tether must keep from; `None` if there is nothing.
    pub(crate) fn surroundings(&self, needs: Needs) -> Option<Surroundings> {
        let Needs { chassis, robot_radius, max_slope, is_on_terrain, clearance, dock_radius } =
            needs;
        if self.obstacles().is_empty() && self.terrain.is_none() && self.cloud.is_none() {
            return None;
        }
        let slope_limit = self.terrain.clone().zip(max_slope).map(|(terrain, slope)| SlopeLimit {
            terrain,
            limit: slope.to_radians().tan(),
            radius: robot_radius,
        });
        Some(Surroundings {
            prisms: self.prisms.clone(),
            cloud: self.cloud.as_ref().map(|cloud| cloud.0.clone()),
            footprints: self.footprints(chassis, is_on_terrain && self.terrain.is_some()),
            robot_radius,
            relief: self.terrain.clone().map(|terrain| Relief { terrain, clearance, dock_radius }),
            slope_limit,
        })
    }

    fn footprints(&self, chassis: Undercarriage, is_on_terrain: bool) -> Arc<Footprints> {
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let robot = (chassis, is_on_terrain);
        if let Some((_, footprints)) = known.iter().find(|(other, _)| *other == robot) {
            return footprints.clone();
        }
        let cloud = self.cloud.as_ref().map(|cloud| &*cloud.0);
        let terrain = if is_on_terrain { self.terrain.as_ref() } else { None };
        let footprints = Arc::new(Footprints::new(&robot.0, &self.prisms, cloud, terrain));
        known.truncate(KEPT - 1);
        known.insert(0, (robot, footprints.clone()));
        footprints
    }
}

impl PartialEq for Site {
    fn eq(&self, other: &Self) -> bool {
        let shared = Arc::ptr_eq(&self.prisms, &other.prisms);
        (&self.road, &self.terrain, &self.cloud) == (&other.road, &other.terrain, &other.cloud)
            && (shared || self.obstacles() == other.obstacles())
    }
}

impl fmt::Debug for Site {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut site = f.debug_struct("Site");
        site.field("obstacles", &self.obstacles()).field("road", &self.road);
        site.field("terrain", &self.terrain).field("cloud", &self.cloud).finish()
    }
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
    #[serde(default, skip_serializing_if = "Option::is_none")]
    terrain: Option<Terrain>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    cloud: Option<Cloud>,
}

impl TryFrom<Stored> for Site {
    type Error = SiteError;

    fn try_from(stored: Stored) -> Result<Self, SiteError> {
        let Stored { version, road, obstacles, terrain, cloud } = stored;
        match version.unwrap_or(VERSION) {
            VERSION => Ok(Self { road, terrain, cloud, ..Self::new(obstacles)? }),
            version => Err(SiteError::Version { version }),
        }
    }
}

impl From<Site> for Stored {
    fn from(site: Site) -> Self {
        let obstacles = site.obstacles().to_vec();
        let Site { road, terrain, cloud, .. } = site;
        Self { version: Some(VERSION), road, obstacles, terrain, cloud }
    }
}
