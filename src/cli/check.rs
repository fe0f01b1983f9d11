//! `pursuer check`: verifies anyone's schedule.

use std::io::Write;
use std::path::{Path, PathBuf};

use nalgebra::Vector2;

use super::failure::{Failure, with_flags};
use super::read;
use super::site_flags::SiteFlags;
use crate::formats::{self, Hints};
use crate::model::options::Options;
use crate::model::problem::Problem;
use crate::model::schedule::Effort;
use crate::report::data;
use crate::text::counted;
use crate::verifier::examine;

const EXAMPLES: &str = "\
Example:
  pursuer check flight.csv schedule.json --tether-length 30 --max-speed 1";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// The flight, as for plan
    file: PathBuf,
    /// The schedule, in the JSON that plan writes
    schedule: PathBuf,
    #[command(flatten)]
    options: Options,
    #[command(flatten)]
    site: SiteFlags,
    #[command(flatten)]
    hints: Hints,
}

pub(super) fn run(arguments: Arguments, out: &mut impl Write) -> Result<(), Failure> {
    let Arguments { file, schedule, mut options, site, hints } = arguments;
    options.check().map_err(Failure::usage)?;
    let is_piped = |path: &Path| path == Path::new("-");
    if is_piped(&schedule) && site.paths().chain([file.as_path()]).any(is_piped) {
        return Err(Failure::Usage("only one of the files can be standard input".into()));
    }
    let mut reading = read::flight(&file, &site.hints(&hints))?;
    site.apply(&mut options, &file, &mut reading)?;
    let flight = reading.flight;
    let text = formats::read_text(&schedule).map_err(|error| Failure::in_file(&schedule, error))?;
    let waypoints =
        data::read_waypoints(&text).map_err(|error| Failure::in_file(&schedule, error))?;
    let problem = Problem::new(&options).map_err(Failure::usage)?;
    let demand = examine(&flight, &waypoints, &problem, Vector2::zeros()).map_err(|violation| {
        Failure::Refused(format!("the schedule fails its check: {}", with_flags(&violation)))
    })?;
    let Effort { speed, distance, turns } = Effort::of(&waypoints);
    let (turns, usable) = (counted(turns, "turn"), options.tether_length - options.margin);
    let (longest, reel_speed) = (demand.length, demand.reel_speed);
    let slack = demand.slack(options.tether_length);
    Ok(writeln!(
        out,
        "ok: the tether is at most {longest:.6} m of {usable} m usable; {speed:.6} m/s, \
         {turns}, {distance:.2} m; slack {slack:.3} m, reel speed {reel_speed:.3} m/s"
    )?)
}
