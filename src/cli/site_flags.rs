//! The flags that give a site, for every verb that plans or checks.

use std::path::{Path, PathBuf};

use super::failure::{Failure, tell};
use crate::formats::site::grid::{MapRules, MapUnknown};
use crate::formats::site::{SiteFiles, SiteReading, UNUSED_ROAD, unused_fences};
use crate::formats::{Provenance, Reading};
use crate::model::flight::Flight;
use crate::model::home::Home;
use crate::model::options::{Ground, Options, list};
use crate::model::problem::Problem;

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
    /// The road, in place of the site's: GPX, KML, GeoJSON, or a table of x and y
    #[arg(long, value_name = "FILE")]
    road: Option<PathBuf>,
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

impl SiteDetails {
    pub fn files(&self, site: Option<PathBuf>) -> SiteFiles {
        let &Self { ref road, origin, obstacle_height, map_threshold, map_unknown } = self;
        let map_rules = MapRules { map_threshold, map_unknown };
        SiteFiles { site, road: road.clone(), origin, obstacle_height, map_rules }
    }
}

impl SiteFlags {
    /// The files that are read, so that no output replaces one.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.site.as_deref().into_iter().chain(self.details.road.as_deref())
    }

    /// Puts the site into `options`, in the frame of the flight that was read from `file`, and tells
    /// its warnings. A flight in metres gets `--origin` as its home.
    pub fn apply(
        &self,
        options: &mut Options,
        file: &Path,
        reading: &mut Reading,
    ) -> Result<(), Failure> {
        let files = self.details.files(self.site.clone());
        if files.site.is_none() && files.obstacle_height.is_some() {
            return Err(Failure::Usage("--obstacle-height is for a site; give --site too".into()));
        }
        if reading.provenance == Provenance::Mission {
            unused_fences(file, &files).inspect(|warning| tell("warning", warning));
        }
        let loaded = load(&files, Some((file, &reading.flight)), reading.home)?;
        (options.site, reading.home) = (loaded.site, loaded.home);
        let has_road = options.site.as_ref().is_some_and(|site| site.road().is_some());
        if has_road && options.ground != Ground::Road {
            tell("warning", UNUSED_ROAD);
        }
        Problem::new(options).map(drop).map_err(Failure::usage)
    }
}

/// Reads the files, for a flight and its file if there is one, and tells their warnings.
pub(super) fn load(
    files: &SiteFiles,
    flight: Option<(&Path, &Flight)>,
    home: Option<Home>,
) -> Result<SiteReading, Failure> {
    files.check().map_err(Failure::usage)?;
    let paths = [files.site.as_deref(), files.road.as_deref(), flight.map(|(file, _)| file)];
    if paths.iter().filter(|&&path| path == Some(Path::new("-"))).count() > 1 {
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
    Ok(loaded)
}
