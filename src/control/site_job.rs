//! Puts a site together from its files, a map and a road, which may each be in a frame of its own.

use std::sync::Arc;

use nalgebra::{Isometry3, Vector3};

use crate::formats::poses::Poses;
use crate::formats::site::grid::{self, Grid};
use crate::model::site::{Obstacle, Road, Site};

/// An occupancy grid, as `nav_msgs/OccupancyGrid` has it.
#[derive(Debug, PartialEq)]
pub(crate) struct Map {
    /// Empty if it names none.
    pub frame: String,
    pub cells: Vec<i8>,
    pub width: usize,
    pub height: usize,
    pub resolution: f64,
    /// Where its first cell's outer corner is.
    pub origin: Isometry3<f64>,
}

/// The work of building the site once. It may take a second, so the machine hands it out like a solve.
pub(crate) struct SiteJob {
    pub files: Option<Site>,
    pub obstacle_height: Option<f64>,
    /// Each with its transform into the working frame.
    pub map: Option<(Arc<Map>, Isometry3<f64>)>,
    pub road: Option<(Arc<Poses>, Isometry3<f64>)>,
}

impl SiteJob {
    /// A map's obstacles are added to the files', and a road replaces theirs.
    pub fn run(self) -> Result<Site, String> {
        let mut site = self.files.unwrap_or_default();
        if let Some((map, transform)) = self.map {
            let mapped = obstacles_of(&map, transform * map.origin, self.obstacle_height)
                .map_err(|why| format!("the map: {why}"))?;
            let both = Site::new(site.obstacles().iter().cloned().chain(mapped))
                .map_err(|why| format!("the map: {why}"))?;
            site = site.road().cloned().into_iter().fold(both, Site::with_road);
        }
        if let Some((poses, transform)) = self.road {
            let points = poses.positions.iter().map(|position| (transform * position).xy().into());
            site = site.with_road(Road::new(points).map_err(|why| format!("the road: {why}"))?);
        }
        Ok(site)
    }
}

fn obstacles_of(
    map: &Map,
    origin: Isometry3<f64>,
    top: Option<f64>,
) -> Result<Vec<Obstacle>, String> {
    /// The cosine of the greatest tilt at which a map still lies on the ground: about 8°.
    const LEVEL: f64 = 0.99;
    if (origin * Vector3::z()).z < LEVEL {
        return Err(
            "it is not level in the working frame; check its origin and its transform".into()
        );
    }
    let (&Map { ref cells, width, height, resolution, .. }, along) = (map, origin * Vector3::x());
    let (yaw, origin) = (along.y.atan2(along.x), origin.translation.vector.xy().into());
    grid::obstacles(&Grid { cells, width, height, resolution, origin, yaw }, top)
        .map_err(|error| error.to_string())
}
