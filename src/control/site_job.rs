//! Puts a site together from its files, a map, a cloud and a road, which may each be in a frame of its own.

use std::borrow::Cow;
use std::sync::Arc;

use nalgebra::{Isometry3, Point2, Point3, Vector3};

use crate::formats::cloud::from_points;
use crate::formats::cloud::rules::CloudRules;
use crate::formats::poses::Poses;
use crate::formats::site::grid::{self, FREE, Grid, MapRules};
use crate::formats::site::standing::stood;
use crate::formats::survey::request::{GroundRules, Survey};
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

/// The points of a `sensor_msgs/PointCloud2`.
#[derive(Debug, PartialEq)]
pub(crate) struct Scan {
    /// Empty if it names none.
    pub frame: String,
    pub points: Vec<[f64; 3]>,
}

/// How what comes on the topics is made a site.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct SiteRules {
    pub obstacle_height: Option<f64>,
    pub map: MapRules,
    pub cloud: CloudRules,
}

/// How much a remark on the site matters.
#[derive(Clone, Copy)]
pub(crate) enum Remark {
    Note,
    Warning,
}

/// A disc in a map's frame that the robot has stood on, and that is therefore not unknown.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Trodden {
    pub centre: Point2<f64>,
    pub radius: f64,
}

impl Map {
    /// The indices of the unknown cells that reach into a disc.
    pub fn unknown_under(&self, disc: Trodden) -> impl Iterator<Item = usize> {
        let centre = self.origin.inverse_transform_point(&disc.centre.coords.push(0.0).into());
        let (centre, radius) = (centre.xy() / self.resolution, disc.radius / self.resolution);
        let span = move |at: f64, count: usize| {
            let count = count.min(self.cells.len());
            (at - radius).max(0.0) as usize..((at + radius).ceil().max(0.0) as usize).min(count)
        };
        let gap = |at: f64, cell: usize| at - at.clamp(cell as f64, cell as f64 + 1.0);
        let rows = span(centre.y, self.height.min(self.cells.len() / self.width.max(1)));
        rows.flat_map(move |row| span(centre.x, self.width).map(move |column| (row, column)))
            .filter(move |&(row, column)| gap(centre.x, column).hypot(gap(centre.y, row)) < radius)
            .map(|(row, column)| row * self.width + column)
            .filter(|&index| self.cells[index] < FREE)
    }
}

/// The work of building the site once. It may take a second, so the machine hands it out like a solve.
pub(crate) struct SiteJob {
    pub files: Option<Site>,
    pub rules: SiteRules,
    /// For a cloud's ground.
    pub robot: GroundRules,
    pub trodden: Vec<Trodden>,
    /// Each with its transform into the working frame.
    pub map: Option<(Arc<Map>, Isometry3<f64>)>,
    pub cloud: Option<(Arc<Scan>, Isometry3<f64>)>,
    pub road: Option<(Arc<Poses>, Isometry3<f64>)>,
}

impl SiteJob {
    /// A map's obstacles are added to the files', and a road replaces theirs. A cloud gives the ground.
    pub fn run(mut self, mut tell: impl FnMut(Remark, String)) -> Result<Site, String> {
        let mut site = self.files.take().unwrap_or_default();
        if let Some((scan, transform)) = &self.cloud {
            if site.terrain().is_some() || site.cloud().is_some() {
                return Err("the cloud: the files have terrain or a cloud already; leave one of the two out".into());
            }
            let points = scan.points.iter().filter(|&&point| point != [0.0; 3]);
            let points = points.map(|&point| (transform * Point3::from(point)).into());
            let Survey { terrain, cloud, notes, warnings, .. } =
                from_points(points, self.rules.cloud, self.robot, None)
                    .map_err(|why| format!("the cloud: {why} (a flag is a parameter here)"))?;
            notes.into_iter().for_each(|note| tell(Remark::Note, note));
            warnings.into_iter().for_each(|warning| tell(Remark::Warning, warning));
            site = terrain.into_iter().fold(site, Site::with_terrain);
            site = cloud.into_iter().fold(site, Site::with_cloud);
        }
        if let Some((map, transform)) = &self.map {
            let mapped = (self.obstacles_of(map, transform * map.origin))
                .map_err(|why| format!("the map: {why}"))?;
            // A map's heights are above the ground.
            let mapped = match site.terrain() {
                Some(terrain) => (mapped
                    .into_iter()
                    .map(|obstacle| stood(obstacle, Some(terrain), 0.0))
                    .collect::<Result<_, _>>())
                .map_err(|why| format!("the map: {why}"))?,
                None => mapped,
            };
            site = site.with_more(mapped).map_err(|why| format!("the map: {why}"))?;
        }
        if let Some((poses, transform)) = self.road {
            let points = poses.positions.iter().map(|position| (transform * position).xy().into());
            site = site.with_road(Road::new(points).map_err(|why| format!("the road: {why}"))?);
        }
        Ok(site)
    }

    fn obstacles_of(&self, map: &Map, origin: Isometry3<f64>) -> Result<Vec<Obstacle>, String> {
        /// The cosine of the greatest tilt at which a map still lies on the ground: about 8°.
        const LEVEL: f64 = 0.99;
        if (origin * Vector3::z()).z < LEVEL {
            return Err(
                "it is not level in the working frame; check its origin and its transform".into()
            );
        }
        let mut cells = Cow::from(&map.cells);
        for index in self.trodden.iter().flat_map(|&disc| map.unknown_under(disc)) {
            cells.to_mut()[index] = FREE;
        }
        let (&Map { width, height, resolution, .. }, along) = (map, origin * Vector3::x());
        let (yaw, origin) = (along.y.atan2(along.x), origin.translation.vector.xy().into());
        let grid =
            Grid { cells: &cells, width, height, resolution, origin, yaw, rules: self.rules.map };
        grid::obstacles(&grid, self.rules.obstacle_height).map_err(|error| error.to_string())
    }
}
