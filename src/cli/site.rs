//! `pursuer site`: the site as it is understood.

use std::io::{self, Write};
use std::path::PathBuf;

use super::failure::{Failure, tell};
use super::site_flags::{SiteDetails, load};
use crate::formats::{self, Hints};
use crate::model::site::Site;
use crate::text::counted;

const EXAMPLES: &str = "\
Examples:
  pursuer site export.geojson --origin 53.5608,9.9895 --obstacle-height 20
  pursuer site campus.kml --road drive.gpx --flight survey.plan > site.json
  pursuer site map.yaml";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// Our JSON, GeoJSON, KML, GPX, .osm, a Nav2 map's YAML, or fences; - is standard input
    file: PathBuf,
    /// A flight with latitudes, whose home is to be x = y = 0
    #[arg(long, value_name = "FILE", conflicts_with = "origin")]
    flight: Option<PathBuf>,
    #[command(flatten)]
    details: SiteDetails,
}

pub(super) fn run(
    Arguments { file, flight, details }: Arguments,
    out: &mut impl Write,
) -> Result<(), Failure> {
    // Only the flight's places matter, so any speed will do.
    let hints = Hints { uav_speed: Some(1.0), ..Hints::default() };
    let read = |file: PathBuf| match formats::read_path(&file, &hints) {
        Ok(reading) => Ok((file, reading)),
        Err(error) => Err(Failure::in_file(&file, error)),
    };
    let flight = flight.map(read).transpose()?;
    let home = flight.as_ref().and_then(|(_, reading)| reading.home);
    let flight = flight.as_ref().map(|(file, reading)| (file.as_path(), &reading.flight));
    let loaded = load(&details.files(Some(file)), flight, home)?;

    let site = loaded.site.unwrap_or_default();
    let mut summary = counted(site.obstacles().len(), "obstacle");
    if let Some(road) = site.road() {
        summary += &format!(
            ", and a {} of {:.1} m",
            if road.is_ring() { "ring road" } else { "road" },
            road.length()
        );
    }
    if let Some([lat, lon]) = loaded.home.map(|home| home.geographic([0.0, 0.0].into())) {
        summary += &format!(", in metres east and north of {lat:.8},{lon:.8}");
    }
    tell("note", &summary);
    Ok(write_site(out, &site)?)
}

/// Our JSON, with one obstacle to a line.
fn write_site(out: &mut impl Write, site: &Site) -> io::Result<()> {
    write!(out, "{{\"version\": 1,")?;
    if let Some(road) = site.road() {
        write!(out, "\n \"road\": {},", serde_json::to_string(road)?)?;
    }
    write!(out, "\n \"obstacles\": [")?;
    for (index, obstacle) in site.obstacles().iter().enumerate() {
        write!(
            out,
            "{}\n  {}",
            if index == 0 { "" } else { "," },
            serde_json::to_string(obstacle)?
        )?;
    }
    writeln!(out, "\n]}}")
}
