//! `pursuer read`: the flight as it is understood.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::failure::{Failure, tell};
use super::site_flags::{GroundFlags, load_for};
use crate::formats::{self, Hints, Reading};
use crate::report::data;

const EXAMPLES: &str = "\
Examples:
  pursuer read survey.plan
  pursuer read survey.waypoints --terrain N47E008.hgt
  pursuer read offboard.csv --ned > flight.csv";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// The flight: a table, a mission, a log, a track, YAML or a bag; - is standard input
    file: PathBuf,
    #[command(flatten)]
    ground: GroundFlags,
    #[command(flatten)]
    hints: Hints,
}

pub(super) fn run(
    Arguments { file, ground, hints }: Arguments,
    out: &mut impl Write,
) -> Result<(), Failure> {
    let files = ground.files();
    let mut reading = flight(&file, &hints.before(&files))?;
    if files.terrain.is_some() && !reading.awaits_terrain() {
        let why = "--terrain is for a mission's heights above terrain, and this file has none; leave it out";
        return Err(Failure::Usage(why.into()));
    }
    load_for(&files, &file, &mut reading)?;
    Ok(data::write_flight(out, &reading.flight)?)
}

/// Reads a flight for any command, and tells its warnings.
pub(super) fn flight(file: &Path, hints: &Hints) -> Result<Reading, Failure> {
    hints.check().map_err(Failure::usage)?;
    let reading = formats::read_path(file, hints).map_err(|error| Failure::in_file(file, error))?;
    reading.warnings.iter().for_each(|warning| tell("warning", warning));
    Ok(reading)
}
