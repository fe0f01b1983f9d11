//! The files of a site as the user names them, and the site as it was read from them.

use std::path::{Path, PathBuf};

use super::grid::MapRules;
use crate::formats::cloud::rules::{CloudRules, CloudSolid};
use crate::formats::survey::request::GroundRules;
use crate::formats::survey::unpack::Format;
use crate::model::home::Home;
use crate::model::options::{OptionError, Options, POSITIVE, check_range};
use crate::model::site::Site;

/// Each part of `site_offset`, in metres. No datum is further off.
const OFFSETS: (f64, f64) = (-2000.0, 2000.0);

/// The files of a site, and what they may not say for themselves.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SiteFiles {
    /// Obstacles, and perhaps a road: our JSON, GeoJSON, KML, OpenStreetMap's XML, a Nav2 map's
    /// YAML, or an autopilot's fences.
    pub site: Option<PathBuf>,
    /// A road, in place of any that the site has: GPX, KML, GeoJSON, OpenStreetMap's XML, or a
    /// table of x, y and perhaps z.
    pub road: Option<PathBuf>,
    /// An elevation model: GeoTIFF, ESRI `.asc` or SRTM `.hgt`, zipped or not.
    pub terrain: Option<PathBuf>,
    /// A point cloud, which gives both terrain and obstacles: LAS, LAZ, PCD, PLY or OctoMap `.bt`.
    pub cloud: Option<PathBuf>,
    /// Each gap is kept from every point of the cloud, and may be up to this much more. 0.2 m by default.
    pub cloud_resolution: f64,
    /// Whether all that is under a point of the cloud is solid.
    pub cloud_solid: CloudSolid,
    /// Moves every geographic file east, north and up, for a datum that is known to be off.
    pub site_offset: [f64; 3],
    /// The latitude and longitude of the flight's x = y = 0, if the flight does not say.
    pub origin: Option<[f64; 2]>,
    /// The top of whatever states none; without it, that has no end.
    pub obstacle_height: Option<f64>,
    pub(crate) map_rules: MapRules,
    pub(crate) robot: GroundRules,
}

impl Default for SiteFiles {
    fn default() -> Self {
        Self {
            site: None,
            road: None,
            terrain: None,
            cloud: None,
            cloud_resolution: CloudRules::DEFAULT.resolution,
            cloud_solid: CloudRules::DEFAULT.solid,
            site_offset: [0.0; 3],
            origin: None,
            obstacle_height: None,
            map_rules: MapRules::default(),
            robot: GroundRules::default(),
        }
    }
}

/// A site as it was read from its files.
#[derive(Debug)]
#[non_exhaustive]
pub struct SiteReading {
    /// In the flight's frame, for [`Options::site`](crate::Options::site). `None` if no file was named.
    pub site: Option<Site>,
    /// What was left out or assumed, each with its file's name in front.
    pub warnings: Vec<String>,
    /// What was understood of an elevation model or a cloud, such as what was taken for ground.
    pub notes: Vec<String>,
    /// The place on Earth of x = y = 0, if it is known.
    pub(crate) home: Option<Home>,
    /// Whether the site is an occupancy map.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub(crate) is_map: bool,
}

impl SiteFiles {
    /// The same files, to be read for the robot of these options. A cloud's ground is then what it can drive
    /// to from its `start`, and only what its tether can reach is read. Without this the robot is the default
    /// one, and all within 500 m of the flight is read.
    #[must_use]
    pub fn for_robot(self, options: &Options) -> Self {
        Self { robot: GroundRules::of(options), ..self }
    }

    pub(crate) fn cloud_rules(&self) -> CloudRules {
        CloudRules { resolution: self.cloud_resolution, solid: self.cloud_solid }
    }

    /// Every file that is named.
    pub(crate) fn paths(&self) -> impl Iterator<Item = &Path> {
        [&self.site, &self.road, &self.terrain, &self.cloud].into_iter().flat_map(Option::as_deref)
    }

    /// Whether any of the files may have terrain.
    pub(crate) fn may_have_terrain(&self) -> bool {
        self.site.is_some() || self.terrain.is_some() || self.cloud.is_some()
    }

    /// The field in which a file belongs, by its content.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub(crate) fn slot_for(&mut self, path: &Path) -> (&'static str, &mut Option<PathBuf>) {
        match Format::of_file(path) {
            Some(format) if format.is_cloud() => ("cloud", &mut self.cloud),
            Some(_) => ("terrain", &mut self.terrain),
            None => ("site", &mut self.site),
        }
    }

    pub(crate) fn check(&self) -> Result<(), OptionError> {
        check_range("obstacle_height", self.obstacle_height, POSITIVE)?;
        check_range("cloud_resolution", [self.cloud_resolution], CloudRules::RESOLUTIONS)?;
        check_range("site_offset", self.site_offset, OFFSETS)?;
        let given =
            |name, cure: &str| Err(OptionError::new(name, format_args!("given"), cure.into()));
        let (default, needs_cloud) = (CloudRules::DEFAULT, "it is for a cloud, so give one too");
        if self.terrain.is_some() && self.cloud.is_some() {
            return given("terrain", "a cloud has its own ground, so leave one of the two out");
        } else if self.cloud.is_none() && self.cloud_resolution != default.resolution {
            return given("cloud_resolution", needs_cloud);
        } else if self.cloud.is_none() && self.cloud_solid != default.solid {
            return given("cloud_solid", needs_cloud);
        }
        match self.origin.map(|origin| (origin, Home::new(origin, 0.0))) {
            Some((origin, Err(_))) => {
                let cure = "give a latitude and a longitude, in decimal degrees";
                Err(OptionError::new("origin", origin, cure.into()))
            }
            _ => Ok(()),
        }
    }
}
