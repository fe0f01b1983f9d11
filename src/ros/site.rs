//! A site as the nodes get it: from the files that parameters name, and from `map`, `site/cloud` and `ugv/road`.

use std::sync::Arc;

use r2r::WrappedTypesupport;
use r2r::nav_msgs::msg::OccupancyGrid;
use serde::{Deserialize, Serialize};

use super::convert::nanoseconds;
use super::scan;
use super::shell::Endpoints;
use super::shell::parameters::Kind::{Choice, Coordinates, Count, Number, Text};
use super::shell::parameters::Spec;
use super::tf::isometry;
use crate::control::machine::SiteNews;
use crate::control::site_job::{Map, SiteRules};
use crate::formats::Reading;
use crate::formats::cloud::rules::{CloudRules, CloudSolid};
use crate::formats::on_site::settle;
use crate::formats::poses::{Kind, Poses, frame_name};
use crate::formats::site::SiteFiles;
use crate::formats::site::grid::{MapRules, MapUnknown};
use crate::model::limits::MAX_SITE_CORNERS;
use crate::model::options::{NOT_NEGATIVE, Options, POSITIVE, SLOPES};
use crate::model::site::Site;
use crate::text::printable;

/// It has no flattened field, since serde would then leave `site` for the options to take as well.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct SiteSettings {
    site: Option<String>,
    pub origin: Option<[f64; 2]>,
    obstacle_height: Option<f64>,
    terrain: Option<String>,
    cloud: Option<String>,
    cloud_resolution: f64,
    cloud_solid: CloudSolid,
    site_offset: [f64; 3],
    map_threshold: i8,
    map_unknown: MapUnknown,
}

impl Default for SiteSettings {
    fn default() -> Self {
        let MapRules { map_threshold, map_unknown } = MapRules::default();
        Self {
            site: None,
            origin: None,
            obstacle_height: None,
            terrain: None,
            cloud: None,
            cloud_resolution: CloudRules::DEFAULT.resolution,
            cloud_solid: CloudRules::DEFAULT.solid,
            site_offset: [0.0; 3],
            map_threshold,
            map_unknown,
        }
    }
}

pub(super) const SPECS: [Spec; 10] = [
    Spec::new("terrain", Text, "An elevation model: GeoTIFF, ESRI .asc or SRTM .hgt.").optional(),
    Spec::new("cloud", Text, "A point cloud: LAS, LAZ, PCD, PLY or an OctoMap .bt.").optional(),
    Spec::new(
        "cloud_resolution",
        Number(CloudRules::RESOLUTIONS),
        "A gap to a cloud may be up to this much more than it must, in m.",
    ),
    Spec::new(
        "cloud_solid",
        Choice(&["auto", "true", "false"]),
        "Whether all that is under a point of a cloud is solid.",
    ),
    Spec::new(
        "site_offset",
        Coordinates(3),
        "Moves every geographic site east, north and up, in m.",
    ),
    Spec::new("site", Text, "A file of obstacles, and perhaps a road.").optional(),
    Spec::new(
        "origin",
        Coordinates(2),
        "The latitude and longitude of x = y = 0, for a geographic file.",
    )
    .optional(),
    Spec::new(
        "obstacle_height",
        Number(POSITIVE),
        "The height of a map's cells, and of whatever states none, in m.",
    )
    .optional(),
    Spec::new(
        "map_threshold",
        Count(1, 100),
        "The least value of a map's cell that is an obstacle.",
    ),
    Spec::new(
        "map_unknown",
        Choice(&["blocked", "free"]),
        "What a map's unknown cells are, and all outside it.",
    ),
];
pub(super) const ROBOT_SIZE: [Spec; 4] = [
    Spec::new("max_slope", Number(SLOPES), "The steepest terrain off a road, in degrees."),
    Spec::new(
        "max_step",
        Number(NOT_NEGATIVE),
        "The robot drives over what is no higher than this, in m.",
    ),
    Spec::new(
        "robot_radius",
        Number(NOT_NEGATIVE),
        "The least gap between the robot's centre and a footprint, in m.",
    ),
    Spec::new(
        "robot_height",
        Number(NOT_NEGATIVE),
        "The robot passes under what is at least this high, in m.",
    ),
];

impl SiteSettings {
    pub fn rules(&self) -> SiteRules {
        SiteRules {
            obstacle_height: self.obstacle_height,
            map: MapRules { map_threshold: self.map_threshold, map_unknown: self.map_unknown },
            cloud: CloudRules { resolution: self.cloud_resolution, solid: self.cloud_solid },
        }
    }

    /// The files, as they are read for the robot of these options.
    pub fn files(&self, road: Option<&str>, options: &Options) -> SiteFiles {
        let path = |name: Option<&str>| name.filter(|name| !name.is_empty()).map(Into::into);
        let mut files = SiteFiles {
            site: path(self.site.as_deref()),
            road: path(road),
            terrain: path(self.terrain.as_deref()),
            cloud: path(self.cloud.as_deref()),
            site_offset: self.site_offset,
            origin: self.origin,
            obstacle_height: self.obstacle_height,
            map_rules: self.rules().map,
            ..SiteFiles::default()
        };
        // Without a cloud's file, these are for the topic.
        if files.cloud.is_some() {
            files = SiteFiles {
                cloud_resolution: self.cloud_resolution,
                cloud_solid: self.cloud_solid,
                ..files
            }
            .for_robot(options);
            // The tether's length may change, and so may the flight.
            files.robot.reach = None;
        }
        files
    }
}

/// Reads the files about the first of the node's own flight files, if it has any, and stands those on the site.
pub(super) fn load(
    files: &SiteFiles,
    flights: &mut [&mut Reading],
) -> Result<Option<Site>, String> {
    files.check().map_err(|error| error.to_string())?;
    let explain = |error| format!("{error} (a flag is a parameter here)");
    let home = flights.first().and_then(|reading| reading.home);
    let mut loaded =
        files.load(flights.first().map(|reading| &reading.flight), home).map_err(explain)?;
    if loaded.home.is_some() && home.or(files.origin.and(loaded.home)).is_none() {
        return Err("the site has latitudes, and plans are in metres; set `origin` to the latitude and longitude of their x = y = 0".into());
    }
    for reading in flights {
        loaded.warnings.extend(settle(reading, loaded.site.as_ref()).map_err(explain)?);
    }
    loaded.notes.iter().for_each(|note| tracing::info!("{}", printable(note)));
    loaded.warnings.iter().for_each(|warning| tracing::warn!("{}", printable(warning)));
    Ok(loaded.site)
}

/// Calls `handle` with each map, cloud and road. An empty one takes back the last.
pub(super) fn subscribe(
    endpoints: &mut Endpoints,
    handle: impl Fn(SiteNews) + Clone + Send + 'static,
) -> r2r::Result<()> {
    let (of_map, of_cloud) = (handle.clone(), handle.clone());
    endpoints.every_message("site/cloud", "sensor_msgs/msg/PointCloud2", move |bytes| {
        of_cloud(match scan::decode(bytes) {
            Ok((cloud, stamp)) => SiteNews::Cloud(Ok(cloud.map(Arc::new)), stamp),
            Err(why) => SiteNews::Cloud(Err(format!("the cloud: {why}")), 0),
        });
    })?;
    endpoints.every_message("map", "nav_msgs/msg/OccupancyGrid", move |bytes| {
        of_map(match decode_map(bytes) {
            Ok((map, stamp)) => SiteNews::Map(Ok(map.map(Arc::new)), stamp),
            Err(why) => SiteNews::Map(Err(format!("the map: {why}")), 0),
        });
    })?;
    endpoints.every_message("ugv/road", Kind::Path.type_name(), move |bytes| {
        let road = Poses::decode(Kind::Path, bytes, MAX_SITE_CORNERS)
            .map_err(|why| format!("the road: {why}"));
        handle(SiteNews::Road(
            road.map(|road| (!road.positions.is_empty()).then(|| Arc::new(road))),
        ));
    })
}

fn decode_map(bytes: &[u8]) -> Result<(Option<Map>, i64), String> {
    let OccupancyGrid { header, info, data } =
        OccupancyGrid::from_serialized_bytes(bytes).map_err(|error| error.to_string())?;
    if data.is_empty() && info.width == 0 && info.height == 0 {
        return Ok((None, 0));
    }
    let at = &info.origin.position;
    let origin = isometry([at.x, at.y, at.z], &info.origin.orientation)
        .ok_or("its origin has no orientation; give a unit quaternion")?;
    let map = Map {
        frame: frame_name(&header.frame_id).into(),
        cells: data,
        width: info.width as usize,
        height: info.height as usize,
        // As it was written: 0.05, and not the 0.0500000007 that 32 bits make of it.
        resolution: info.resolution.to_string().parse().unwrap_or(f64::NAN),
        origin,
    };
    Ok((Some(map), nanoseconds(&header.stamp)))
}
