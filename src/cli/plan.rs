//! `pursuer plan`: the robot's slowest speed and its schedule.

use std::io::Write;
use std::path::PathBuf;

use super::failure::Failure;
use super::output::{self, Format};
use super::read;
use super::site_flags::SiteFlags;
use crate::formats::{Hints, Reading};
use crate::model::error::PlanError;
use crate::model::options::Options;
use crate::planning::advised;
use crate::planning::retime::Legs;
use crate::report::plot::Planned;
use crate::report::{data, table};

const EXAMPLES: &str = "\
Examples:
  pursuer plan flight.csv --tether-length 30 --track -10,0,80,0
  pursuer plan flight.csv --tether-length 30 --profile variable --max-speed 1 --max-accel 1
  pursuer plan survey.plan --tether-length 40 --ground plane --plot plan.svg
  pursuer plan flight.csv --tether-length 70 --tether-mass 0.016 --winch-tension 5
  pursuer plan flight.csv --tether-length 30 --objective slack --max-speed 1
  pursuer plan flight.csv --tether-length 30 --site site.json --ground road
  pursuer plan bag.mcap --topic /uav/plan --tether-length 30 --format json > schedule.json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// The flight: a table, a mission, a log, a track, YAML or a bag; - is standard input
    file: PathBuf,
    #[command(flatten)]
    options: Options,
    /// How to write the schedule
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
    /// Also draw the answer, or where the flight fails; a .html shows it in three dimensions
    #[arg(long, value_name = "OUT.svg|OUT.html")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    site: SiteFlags,
    #[command(flatten)]
    hints: Hints,
}

pub(super) fn run(arguments: Arguments, out: &mut impl Write) -> Result<(), Failure> {
    let Arguments { file, mut options, format, plot, site, hints } = arguments;
    options.check().map_err(Failure::usage)?;
    for input in site.inputs_with(&file, &hints) {
        output::spare_input("--plot", plot.as_deref(), input)?;
    }
    let mut reading = read::flight(&file, &site.hints(&hints))?;
    site.apply(&mut options, &file, &mut reading)?;
    let Reading { flight, home, .. } = reading;
    let mut outcome = super::progress::during("planning", |refused| {
        advised::plan(&flight, &options, Legs::Split, refused)
    });
    match &mut outcome {
        Err(PlanError::InvalidOption(error)) => return Err(Failure::usage(error)),
        // With an autopilot, --uav-speed is only the cruising speed, and might not suffice.
        Err(PlanError::OverLimit { uav_speed, .. }) if hints.firmware.given().is_some() => {
            *uav_speed = None;
        }
        _ => {}
    }
    if let Some(target) = plot {
        let outcome = outcome.as_ref();
        output::plot(
            &target,
            &file,
            Planned { flight: &flight, given: None, options: &options, outcome },
        )?;
    }
    let schedule = outcome.map_err(Failure::unplanned)?;
    match format {
        Format::Table => table::write(out, &flight, &options, &schedule, home)?,
        Format::Json => data::write_json(out, &schedule, home, options.has_heights())?,
        Format::Csv => data::write_csv(out, &schedule, home, options.has_heights())?,
    }
    Ok(())
}
