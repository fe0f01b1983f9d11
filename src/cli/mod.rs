//! The `pursuer` command, with one module for each of its verbs. Not part of the library's API.

mod check;
mod failure;
mod output;
mod plan;
mod progress;
mod read;
mod replay;
mod retime;
mod route;
mod site;
mod site_flags;

use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use clap::Parser;

use failure::{Failure, tell};

const OVERVIEW: &str = "\
Examples:
  pursuer plan flight.csv --tether-length 30
  pursuer plan survey.plan --tether-length 40 --ground plane --plot plan.svg
  pursuer read mission.waypoints --uav-speed 3
  pursuer check flight.csv schedule.json --tether-length 30
  pursuer retime survey.plan --tether-length 70 --max-speed 2 --mission slower.plan
  pursuer route survey.plan --tether-length 70 --site site.json --mission routed.plan
  pursuer replay survey.plan flight.ulg --tether-length 70 --max-speed 5 --max-accel 2
  pursuer site export.geojson --flight survey.plan

Exit status: 0 done, 2 wrong usage, 3 unreadable or invalid input, 4 the flight cannot be followed
or the schedule fails its check.";

/// Plans the ground robot that carries the winch of a tethered drone
#[derive(Parser)]
#[command(name = "pursuer", version, after_help = OVERVIEW)]
enum Command {
    /// Find the robot's slowest speed and its schedule
    Plan(plan::Arguments),
    /// Print the flight as it is understood, as CSV: t,x,y,z
    Read(read::Arguments),
    /// Verify anyone's schedule against a flight, in continuous time
    Check(check::Arguments),
    /// Slow the drone only where the robot cannot keep up, and print the new flight
    Retime(retime::Arguments),
    /// Find the drone a way through its goals that can be followed, and print the new flight
    Route(route::Arguments),
    /// Print a site as it is understood, as JSON: its obstacles and its road
    Site(site::Arguments),
    /// Run the nodes' decisions and a simulated base against a recorded flight
    Replay(replay::Arguments),
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    crate::formats::progress::show();
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    let outcome = match Command::parse() {
        Command::Plan(arguments) => plan::run(arguments, &mut out),
        Command::Read(arguments) => read::run(arguments, &mut out),
        Command::Check(arguments) => check::run(arguments, &mut out),
        Command::Retime(arguments) => retime::run(arguments, &mut out),
        Command::Route(arguments) => route::run(arguments, &mut out),
        Command::Site(arguments) => site::run(arguments, &mut out),
        Command::Replay(arguments) => replay::run(arguments, &mut out),
    };
    let flushed = out.flush();
    let (status, message) = match outcome.and(flushed.map_err(Failure::from)) {
        Ok(()) => return ExitCode::SUCCESS,
        // Whoever reads, such as `head`, has seen enough.
        Err(Failure::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => {
            return ExitCode::SUCCESS;
        }
        Err(Failure::Output(error)) => (3, format!("cannot write the result: {error}")),
        Err(Failure::Usage(message)) => (2, message),
        Err(Failure::Input(message)) => (3, message),
        Err(Failure::Refused(message)) => (4, message),
    };
    tell("error", &message);
    ExitCode::from(status)
}
