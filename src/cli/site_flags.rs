//! The flags that give a site, for every verb that plans or checks.

use std::path::{Path, PathBuf};

use super::failure::{Failure, tell, with_flags};
use crate::formats::cloud::rules::{CloudRules, CloudSolid};
use crate::formats::on_site::settle;
use crate::formats::site::grid::{MapRules, MapUnknown};
use crate::formats::site::{SiteFiles, SiteReading, UNUSED_ROAD, unused_fences};
use crate::formats::{Hints, Provenance, Reading};
use crate::model::flight::Flight;
use crate::model::home::Home;
use crate::model::options::{Ground, Options, list};
use crate::model::problem::Problem;
use crate::model::site::Site;

#[derive(clap::Args)]
#[command(next_help_heading = "The site")]
pub(super) struct SiteFlags {
    /// Obstacles, and perhaps a road: our JSON, GeoJSON, KML, .osm, a Nav2 map's YAML, or fences
    #[arg(long, value_name = "FILE")]
    site: Option<PathBuf>,
    #[command(flatten)]
    details: SiteDetails,
}

/// The same without the site's own file.
#[derive(clap::Args)]
pub(super) struct SiteDetails {
    /// The road, in place of the site's: GPX, KML, GeoJSON, or a table of x, y and perhaps z
    #[arg(long, value_name = "FILE")]
    road: Option<PathBuf>,
    #[command(flatten)]
    ground: GroundFlags,
    /// A point cloud, for both terrain and obstacles: LAS, LAZ, PCD, PLY or an OctoMap .bt
    #[arg(long, value_name = "FILE")]
    cloud: Option<PathBuf>,
    /// Each gap is kept from every point of the cloud, and may be up to this much more
    #[arg(long, value_name = "METRES", allow_hyphen_values = true, default_value_t = CloudRules::DEFAULT.resolution)]
    cloud_resolution: f64,
    /// Whether all that is under a point of the cloud is solid
    #[arg(long, value_enum, default_value_t)]
    cloud_solid: CloudSolid,
    /// The place of the flight's x = y = 0, to tie a geographic site to a flight in metres
    #[arg(long, value_name = "LAT,LON", allow_hyphen_values = true, value_parser = list::<2>)]
    origin: Option<[f64; 2]>,
    /// The height of a map's cells, and of whatever states none; without it, they have no end
    #[arg(long, value_name = "METRES", allow_hyphen_values = true)]
    obstacle_height: Option<f64>,
    /// The least value of a map's cell that is an obstacle, from 1 to 100
    #[arg(long, value_name = "PERCENT", default_value_t = MapRules::default().map_threshold,
          value_parser = clap::value_parser!(i8).range(1..=100))]
    map_threshold: i8,
    /// What a map's unknown cells are, and all outside it
    #[arg(long, value_enum, default_value_t)]
    map_unknown: MapUnknown,
}

/// The flags that give the ground.
#[derive(clap::Args)]
pub(super) struct GroundFlags {
    /// An elevation model: GeoTIFF, ESRI .asc or SRTM .hgt, zipped or not
    #[arg(long, value_name = "FILE")]
    terrain: Option<PathBuf>,
    /// Moves every geographic site, for a datum that is known to be off
    #[arg(long, value_name = "EAST,NORTH,UP", allow_hyphen_values = true, value_parser = list::<3>)]
    site_offset: Option<[f64; 3]>,
}

impl GroundFlags {
    pub fn files(&self) -> SiteFiles {
        let (terrain, site_offset) = (self.terrain.clone(), self.site_offset.unwrap_or_default());
        SiteFiles { terrain, site_offset, ..SiteFiles::default() }
    }
}

impl SiteDetails {
    pub fn files(&self, site: Option<PathBuf>) -> SiteFiles {
        let &Self { origin, obstacle_height, map_threshold, map_unknown, .. } = self;
        SiteFiles {
            site,
            road: self.road.clone(),
            cloud: self.cloud.clone(),
            cloud_resolution: self.cloud_resolution,
            cloud_solid: self.cloud_solid,
            origin,
            obstacle_height,
            map_rules: MapRules { map_threshold, map_unknown },
            ..self.ground.files()
        }
    }
}

impl SiteFlags {
    /// Every file that a command reads for this flight, which its outputs must spare.
    pub fn inputs_with<'a>(
        &'a self,
        flight: &'a Path,
        hints: &'a Hints,
    ) -> impl Iterator<Item = &'a Path> {
        self.paths().chain([flight]).chain(hints.firmware.uav_params.as_deref())
    }

    /// The files that are read, so that no output replaces one.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        let SiteDetails { road, ground, cloud, .. } = &self.details;
        [&self.site, road, &ground.terrain, cloud].into_iter().flat_map(Option::as_deref)
    }

    /// The hints with which to read a flight that [`Self::apply`] is to be called for.
    pub fn hints(&self, hints: &Hints) -> Hints {
        hints.before(&self.details.files(self.site.clone()))
    }

    /// Puts the site into `options`, in the frame of the flight that was read from `file`, and tells
    /// its warnings. A flight in metres gets `--origin` as its home, and a mission follows the terrain.
    pub fn apply(
        &self,
        options: &mut Options,
        file: &Path,
        reading: &mut Reading,
    ) -> Result<(), Failure> {
        self.apply_around(options, file, reading, None)
    }

    /// The same, with the ground read as far out as a flight that was `flown` strays from the plan.
    pub fn apply_around(
        &self,
        options: &mut Options,
        file: &Path,
        reading: &mut Reading,
        flown: Option<&Flight>,
    ) -> Result<(), Failure> {
        let mut files = self.details.files(self.site.clone()).for_robot(options);
        if let Some(flown) = flown {
            files.robot.reach_around(flown, &reading.flight);
        }
        if reading.provenance == Provenance::Mission {
            unused_fences(file, &files).inspect(|warning| tell("warning", warning));
        }
        options.site = load_for(&files, file, reading)?;
        let has_road = options.site.as_ref().is_some_and(|site| site.road().is_some());
        if has_road && options.ground != Ground::Road {
            tell("warning", UNUSED_ROAD);
        }
        if let Some(warning) = options.unused_track() {
            tell("warning", &with_flags(&warning));
        }
        Problem::new(options).map(drop).map_err(Failure::usage)
    }
}

/// Reads the files for a flight that was read from `file`, and settles that flight's home and heights.
pub(super) fn load_for(
    files: &SiteFiles,
    file: &Path,
    reading: &mut Reading,
) -> Result<Option<Site>, Failure> {
    let SiteReading { site, home, .. } = load(files, Some((file, &reading.flight)), reading.home)?;
    settle_on(site.as_ref(), file, reading)?;
    reading.home = home;
    Ok(site)
}

/// Gives a flight its heights on a site, and tells what that warns of.
pub(super) fn settle_on(
    site: Option<&Site>,
    file: &Path,
    reading: &mut Reading,
) -> Result<(), Failure> {
    let warnings = settle(reading, site).map_err(|error| Failure::in_file(file, error))?;
    warnings.iter().for_each(|warning| tell("warning", warning));
    Ok(())
}

/// Reads the files, for a flight and its file if there is one, and tells their warnings.
pub(super) fn load(
    files: &SiteFiles,
    flight: Option<(&Path, &Flight)>,
    home: Option<Home>,
) -> Result<SiteReading, Failure> {
    files.check().map_err(Failure::usage)?;
    if files.site.is_none() && files.obstacle_height.is_some() {
        return Err(Failure::Usage("--obstacle-height is for a site; give --site too".into()));
    }
    let paths = files.paths().chain(flight.map(|(file, _)| file));
    if paths.filter(|&path| path == Path::new("-")).count() > 1 {
        return Err(Failure::Usage("only one of the files can be standard input".into()));
    }
    let loaded = files
        .load(flight.map(|(_, flight)| flight), home)
        .map_err(|error| Failure::Input(error.to_string()))?;
    if files.map_rules != MapRules::default() && !loaded.is_map {
        let what = "--map-threshold and --map-unknown are for a Nav2 map; give one with --site";
        return Err(Failure::Usage(what.into()));
    }
    loaded.warnings.iter().for_each(|warning| tell("warning", warning));
    loaded.notes.iter().for_each(|note| tell("note", note));
    Ok(loaded)
}
