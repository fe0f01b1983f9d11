//! `pursuer site`: the site as it is understood.

use std::io::{self, Write};
use std::path::PathBuf;

use super::failure::{Failure, tell};
use super::site_flags::{SiteDetails, load};
use crate::formats::site::SiteFiles;
use crate::formats::survey::request::GroundRules;
use crate::formats::{self, Hints};
use crate::model::options::{ANY, Options, check_range, list};
use crate::model::site::Site;
use crate::text::counted;

const EXAMPLES: &str = "\
Examples:
  pursuer site export.geojson --origin 53.5608,9.9895 --obstacle-height 20
  pursuer site campus.kml --road drive.gpx --flight survey.plan > site.json
  pursuer site survey.laz --flight survey.plan > site.json
  pursuer site map.yaml";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// Our JSON, GeoJSON, KML, GPX, .osm, a Nav2 map's YAML, fences, an elevation model or a point cloud; - is standard input
    #[arg(required_unless_present_any = ["terrain", "cloud", "road"])]
    file: Option<PathBuf>,
    /// A flight, whose home is to be x = y = 0 unless it is in metres; only the ground near it is read
    #[arg(long, value_name = "FILE")]
    flight: Option<PathBuf>,
    #[command(flatten)]
    details: SiteDetails,
    #[command(flatten)]
    robot: RobotFlags,
}

/// What tells a cloud's ground from its obstacles. Each is as for `plan`.
#[derive(clap::Args)]
#[command(next_help_heading = "The robot, for a cloud's ground")]
struct RobotFlags {
    /// Where it stands; the ground is what it can drive to from there
    #[arg(long, value_name = "X,Y", allow_hyphen_values = true, value_parser = list::<2>)]
    start: Option<[f64; 2]>,
    /// The steepest slope that it drives, as for plan
    #[arg(long, value_name = "DEGREES", allow_hyphen_values = true)]
    max_slope: Option<f64>,
    /// The highest step that it drives over, as for plan
    #[arg(long, value_name = "METRES", allow_hyphen_values = true)]
    max_step: Option<f64>,
    /// The headroom that it needs, as for plan
    #[arg(long, value_name = "METRES", allow_hyphen_values = true)]
    robot_height: Option<f64>,
}

impl RobotFlags {
    fn apply(self, files: &mut SiteFiles) -> Result<(), Failure> {
        let Self { start, max_slope, max_step, robot_height } = self;
        if files.cloud.is_none()
            && (start.is_some() || max_slope.or(max_step).or(robot_height).is_some())
        {
            let what =
                "--start, --max-slope, --max-step and --robot-height are for a cloud; give one";
            return Err(Failure::Usage(what.into()));
        }
        let mut options = Options::new(1.0);
        options.max_slope = max_slope.unwrap_or(options.max_slope);
        options.max_step = max_step.unwrap_or(options.max_step);
        options.robot_height = robot_height.unwrap_or(options.robot_height);
        options.check().map_err(Failure::usage)?;
        check_range("start", start.into_iter().flatten(), ANY).map_err(Failure::usage)?;
        files.robot = GroundRules { start, reach: None, ..GroundRules::of(&options) };
        Ok(())
    }
}

pub(super) fn run(
    Arguments { file, flight, details, robot }: Arguments,
    out: &mut impl Write,
) -> Result<(), Failure> {
    let mut files = details.files(None);
    if let Some(file) = file {
        let (name, slot) = files.slot_for(&file);
        if slot.replace(file).is_some() {
            return Err(Failure::Usage(format!(
                "the file and --{name} are both the {name}; give one"
            )));
        }
    }
    robot.apply(&mut files)?;
    // Only the flight's places matter, so any speed will do.
    let hints = Hints { uav_speed: Some(1.0), ..Hints::default() }.before(&files);
    let read = |file: PathBuf| match formats::read_path(&file, &hints) {
        Ok(reading) => Ok((file, reading)),
        Err(error) => Err(Failure::in_file(&file, error)),
    };
    let flight = flight.map(read).transpose()?;
    let home = flight.as_ref().and_then(|(_, reading)| reading.home);
    let flight = flight.as_ref().map(|(file, reading)| (file.as_path(), &reading.flight));
    let loaded = load(&files, flight, home)?;

    let site = loaded.site.unwrap_or_default();
    let mut summary = counted(site.obstacles().len(), "obstacle");
    if let Some(road) = site.road() {
        summary += &format!(
            ", and a {} of {:.1} m",
            if road.is_ring() { "ring road" } else { "road" },
            road.length()
        );
    }
    if let Some(terrain) = site.terrain() {
        let ([columns, rows], [low, high]) = (terrain.size(), terrain.range());
        let [first, last] = terrain.corners();
        summary += &format!(
            ", and terrain of {columns} by {rows} heights, {:.2} m apart, from ({:.1}, {:.1}) to \
             ({:.1}, {:.1}) and from z = {low:.2} to {high:.2} m",
            terrain.cell(),
            first.x,
            first.y,
            last.x,
            last.y
        );
    }
    if let Some(cloud) = site.cloud() {
        summary += &format!(", and a cloud of {}", counted(cloud.len(), "block"));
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
    if let Some(terrain) = site.terrain() {
        write!(out, "\n \"terrain\": {},", serde_json::to_string(terrain)?)?;
    }
    if let Some(cloud) = site.cloud() {
        write!(out, "\n \"cloud\": {},", serde_json::to_string(cloud)?)?;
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
