//! The command line's grammar and help.

use std::path::PathBuf;

use crate::Options;
use crate::formats::Hints;

const OVERVIEW: &str = "\
Examples:
  pursuer plan flight.csv --tether-length 30
  pursuer plan survey.plan --tether-length 40 --ground plane --plot plan.svg
  pursuer read mission.waypoints --uav-speed 3
  pursuer check flight.csv schedule.json --tether-length 30

Exit status: 0 done, 2 wrong usage, 3 unreadable or invalid input, 4 the flight cannot be followed
or the schedule fails its check.";

const PLAN: &str = "\
Examples:
  pursuer plan flight.csv --tether-length 30 --track -10,0,80,0
  pursuer plan flight.csv --tether-length 30 --profile variable --max-speed 1 --max-accel 1
  pursuer plan survey.plan --tether-length 40 --ground plane --plot plan.svg
  pursuer plan bag.mcap --topic /uav/plan --tether-length 30 --format json > schedule.json";

const READ: &str = "\
Examples:
  pursuer read survey.plan
  pursuer read offboard.csv --ned > flight.csv";

const CHECK: &str = "\
Example:
  pursuer check flight.csv schedule.json --tether-length 30 --max-speed 1";

#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum Format {
    Table,
    Json,
    Csv,
}

/// Plans the ground robot that carries the winch of a tethered drone
#[derive(clap::Parser)]
#[command(name = "pursuer", version, after_help = OVERVIEW)]
pub(super) enum Command {
    /// Find the robot's slowest speed and its schedule
    #[command(after_help = PLAN)]
    Plan {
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
    },
    /// Print the flight as it is understood, as CSV: t,x,y,z
    #[command(after_help = READ)]
    Read {
        /// The flight: a table, a mission, YAML or an MCAP bag; - is standard input
        file: PathBuf,
        #[command(flatten)]
        hints: Hints,
    },
    /// Verify anyone's schedule against a flight, in continuous time
    #[command(after_help = CHECK)]
    Check {
        /// The flight, as for plan
        file: PathBuf,
        /// The schedule, in the JSON that plan writes
        schedule: PathBuf,
        #[command(flatten)]
        options: Options,
        #[command(flatten)]
        hints: Hints,
    },
}
