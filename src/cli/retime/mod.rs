//! `pursuer retime`: slows the drone only where the robot cannot keep up.

pub(super) mod mission;

use std::io::Write;
use std::path::{Path, PathBuf};

use super::failure::{Failure, tell};
use super::site_flags::SiteFlags;
use super::{output, progress, read};
use crate::formats::mission::MissionFile;
use crate::formats::{self, Hints, read_as_file};
use crate::model::flight::Flight;
use crate::model::options::Options;
use crate::planning::advised;
use crate::planning::retime::Legs;
use crate::report::data;
use crate::text::counted;

pub(super) const NO_MISSION: &str =
    "--mission needs a .plan or a waypoint file to write again; leave it out";

const EXAMPLES: &str = "\
Examples:
  pursuer retime flight.csv --tether-length 30 --max-speed 1 > slower.csv
  pursuer retime survey.plan --tether-length 70 --ground plane --max-speed 2 --mission slower.plan";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group = clap::ArgGroup::new("limits").args(["max_speed", "max_accel"]).required(true).multiple(true))]
pub(super) struct Arguments {
    /// The flight, as for plan
    file: PathBuf,
    #[command(flatten)]
    options: Options,
    /// Also write the .plan or waypoint file again, with speed commands added and all else kept
    #[arg(long, value_name = "OUT", help_heading = None::<&str>)]
    mission: Option<PathBuf>,
    #[command(flatten)]
    site: SiteFlags,
    #[command(flatten)]
    hints: Hints,
}

pub(super) fn run(arguments: Arguments, out: &mut impl Write) -> Result<(), Failure> {
    let Arguments { file, mut options, mission, site, hints } = arguments;
    options.check().map_err(Failure::usage)?;
    for input in site.inputs_with(&file, &hints) {
        output::spare_input("--mission", mission.as_deref(), input)?;
    }
    let slower = match mission {
        Some(target) => retime_mission(&file, &target, &mut options, &site, &hints)?,
        None => {
            let mut reading = read::flight(&file, &site.hints(&hints))?;
            site.apply(&mut options, &file, &mut reading)?;
            let flight = reading.flight;
            let slower = progress::during("retiming", |refused| {
                advised::retime(&flight, &options, Legs::Split, refused)
            })
            .map_err(Failure::unplanned)?;
            tell("note", &summary(flight.duration(), slower.duration()));
            slower
        }
    };
    Ok(data::write_flight(out, &slower)?)
}

/// Writes the slowed mission, and gives the flight that it makes.
fn retime_mission(
    file: &Path,
    target: &Path,
    options: &mut Options,
    site: &SiteFlags,
    hints: &Hints,
) -> Result<Flight, Failure> {
    hints.check().map_err(Failure::usage)?;
    let unreadable = |error| Failure::in_file(file, error);
    let text = formats::read_text(file).map_err(unreadable)?;
    if !MissionFile::is_one(&text) {
        return Err(Failure::Usage(NO_MISSION.into()));
    }
    let mut reading = read_as_file(&text, &site.hints(hints)).map_err(unreadable)?;
    reading.warnings.iter().for_each(|warning| tell("warning", warning));
    site.apply(options, file, &mut reading)?;
    let mission = MissionFile::new(text, &hints.on(options.site.as_ref())).map_err(unreadable)?;

    let (caps, draft) = progress::during("retiming", |_| mission::slow(&mission, options))
        .map_err(|stop| stop.failure(file))?;
    // What is written has been read as any file is, and planned.
    let again = read_as_file(&draft.text, mission.hints()).map_err(unreadable)?;
    advised::plan(&again.flight, options, Legs::Whole, || {}).map_err(Failure::unplanned)?;
    output::save("--mission", target, Ok(draft.text))?;

    mission.cautions(&caps).iter().for_each(|caution| tell("warning", caution));
    let times = summary(reading.flight.duration(), again.flight.duration());
    tell("note", &format!("{times}, with {} added", counted(draft.added, "speed command")));
    Ok(again.flight)
}

fn summary(before: f64, after: f64) -> String {
    if after == before {
        format!("the robot can follow the flight as it is, in {after:.1} s")
    } else {
        format!("the flight now takes {after:.1} s, where it took {before:.1} s")
    }
}
