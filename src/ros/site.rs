//! A site as the nodes get it: from the files that parameters name, and from `map` and `ugv/road`.

use std::sync::Arc;

use r2r::WrappedTypesupport;
use r2r::nav_msgs::msg::OccupancyGrid;
use serde::{Deserialize, Serialize};

use super::convert::nanoseconds;
use super::shell::Endpoints;
use super::shell::parameters::Kind::{Choice, Coordinates, Count, Number, Text};
use super::shell::parameters::Spec;
use super::tf::isometry;
use crate::control::machine::SiteNews;
use crate::control::site_job::Map;
use crate::formats::Reading;
use crate::formats::poses::{Kind, Poses, frame_name};
use crate::formats::site::SiteFiles;
use crate::formats::site::grid::{MapRules, MapUnknown};
use crate::model::limits::MAX_SITE_CORNERS;
use crate::model::options::{NOT_NEGATIVE, POSITIVE, SLOPES};
use crate::model::site::Site;
use crate::text::printable;

/// It has no flattened field, since serde would then leave `site` for the options to take as well.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct SiteSettings {
    site: Option<String>,
    pub origin: Option<[f64; 2]>,
    pub obstacle_height: Option<f64>,
    map_threshold: i8,
    map_unknown: MapUnknown,
}

impl Default for SiteSettings {
    fn default() -> Self {
        let MapRules { map_threshold, map_unknown } = MapRules::default();
        Self { site: None, origin: None, obstacle_height: None, map_threshold, map_unknown }
    }
}

pub(super) const SPECS: [Spec; 5] = [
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
    pub fn map_rules(&self) -> MapRules {
        MapRules { map_threshold: self.map_threshold, map_unknown: self.map_unknown }
    }

    pub fn files(&self, road: Option<&str>) -> SiteFiles {
        let path = |name: Option<&str>| name.filter(|name| !name.is_empty()).map(Into::into);
        SiteFiles {
            site: path(self.site.as_deref()),
            road: path(road),
            origin: self.origin,
            obstacle_height: self.obstacle_height,
            map_rules: self.map_rules(),
        }
    }
}

/// Reads the files, about the home of the node's own flight file if it has one.
pub(super) fn load(files: &SiteFiles, flight: Option<&Reading>) -> Result<Option<Site>, String> {
    files.check().map_err(|error| error.to_string())?;
    let home = flight.and_then(|reading| reading.home);
    let loaded = (files.load(flight.map(|reading| &reading.flight), home))
        .map_err(|error| format!("{error} (a flag is a parameter here)"))?;
    if loaded.home.is_some() && home.or(files.origin.and(loaded.home)).is_none() {
        return Err("the site has latitudes, and plans are in metres; set `origin` to the latitude and longitude of their x = y = 0".into());
    }
    loaded.warnings.iter().for_each(|warning| tracing::warn!("{}", printable(warning)));
    Ok(loaded.site)
}

/// Calls `handle` with each map and each road. An empty one takes back the last.
pub(super) fn subscribe(
    endpoints: &mut Endpoints,
    handle: impl Fn(SiteNews) + Clone + Send + 'static,
) -> r2r::Result<()> {
    let of_map = handle.clone();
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
