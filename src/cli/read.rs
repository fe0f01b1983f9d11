//! `pursuer read`: the flight as it is understood.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::failure::{Failure, tell};
use crate::formats::{self, Hints, Reading};
use crate::report::data;

const EXAMPLES: &str = "\
Examples:
  pursuer read survey.plan
  pursuer read offboard.csv --ned > flight.csv";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// The flight: a table, a mission, a log, a track, YAML or a bag; - is standard input
    file: PathBuf,
    #[command(flatten)]
    hints: Hints,
}

pub(super) fn run(
    Arguments { file, hints }: Arguments,
    out: &mut impl Write,
) -> Result<(), Failure> {
    Ok(data::write_flight(out, &flight(&file, &hints)?.flight)?)
}

/// Reads a flight for any command, and tells its warnings.
pub(super) fn flight(file: &Path, hints: &Hints) -> Result<Reading, Failure> {
    hints.check().map_err(Failure::usage)?;
    let reading = formats::read_path(file, hints).map_err(|error| Failure::in_file(file, error))?;
    reading.warnings.iter().for_each(|warning| tell("warning", warning));
    Ok(reading)
}
