//! `pursuer plan`: the robot's slowest speed and its schedule.

use std::io::Write;
use std::path::PathBuf;

use super::failure::{Failure, with_flags};
use super::output::{self, Format};
use super::read;
use crate::formats::{Hints, Reading};
use crate::report::{data, plot, table};
use crate::{Options, PlanError};

const EXAMPLES: &str = "\
Examples:
  pursuer plan flight.csv --tether-length 30 --track -10,0,80,0
  pursuer plan flight.csv --tether-length 30 --profile variable --max-speed 1 --max-accel 1
  pursuer plan survey.plan --tether-length 40 --ground plane --plot plan.svg
  pursuer plan bag.mcap --topic /uav/plan --tether-length 30 --format json > schedule.json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// The flight: a table, a mission, YAML or an MCAP bag; - is standard input
    file: PathBuf,
    #[command(flatten)]
    options: Options,
    /// How to write the schedule
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
    /// Also draw the answer, or where the flight fails
    #[arg(long, value_name = "OUT.svg")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    hints: Hints,
}

pub(super) fn run(arguments: Arguments, out: &mut impl Write) -> Result<(), Failure> {
    let Arguments { file, options, format, plot, hints } = arguments;
    options.check().map_err(Failure::usage)?;
    output::spare_input("--plot", plot.as_deref(), &file)?;
    let Reading { flight, home, .. } = read::flight(&file, &hints)?;
    let outcome = crate::plan(&flight, &options);
    if let Err(PlanError::InvalidOption(error)) = &outcome {
        return Err(Failure::usage(error));
    }
    if let Some(target) = plot {
        let name = file.file_name().unwrap_or_default().to_string_lossy();
        output::save("--plot", &target, plot::svg(&name, &flight, &options, outcome.as_ref()))?;
    }
    let schedule = outcome.map_err(|error| Failure::Refused(with_flags(&error)))?;
    match format {
        Format::Table => table::write(out, &flight, &options, &schedule, home)?,
        Format::Json => data::write_json(out, &schedule, home)?,
        Format::Csv => data::write_csv(out, &schedule, home)?,
    }
    Ok(())
}
