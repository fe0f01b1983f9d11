//! `pursuer replay`: would the tether have held on a flight that was recorded?

use std::io::Write;
use std::path::{Path, PathBuf};

use super::failure::{Failure, tell, with_flags};
use super::output::{self, Format};
use super::site_flags::{SiteFlags, settle_on};
use crate::control::replay::{MAX_DURATION, Replay};
use crate::control::robot::{Chassis, LAG_RANGE};
use crate::control::settings::{DroneSettings, UAV_LAG_RANGE};
use crate::formats::line_up::line_up;
use crate::formats::{Hints, Provenance};
use crate::model::options::{Options, POSITIVE, check_range};
use crate::report::plot::Medium;
use crate::report::replay as report;

const EXAMPLES: &str = "\
--max-speed and --max-accel are the base's own limits here, and the planner gets 90 % and 80 % of
them. Exit status 4 means that the tether did not hold; the result is printed either way.

Examples:
  pursuer replay mission.plan flight.ulg --tether-length 70 --margin 5 --ground plane \\
      --max-speed 5 --max-accel 1.5 --plot replay.svg
  pursuer replay plan.csv flown.csv --tether-length 30 --max-speed 1 --max-accel 1 --by-clock";

const USAGE: &str = "\
pursuer replay [OPTIONS] --tether-length <METRES> --max-speed <M/S> --max-accel <M/S²> <PLAN> <FLOWN>";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, override_usage = USAGE)]
pub(super) struct Arguments {
    /// The flight as it was planned; - is standard input
    plan: PathBuf,
    /// The flight as it was recorded
    flown: PathBuf,
    #[command(flatten)]
    options: Options,
    /// Leave the drone unwatched, so that the robot keeps the plan's clock
    #[arg(long)]
    by_clock: bool,
    /// Slow the recorded drone along its own path, as the planner's speed limit says
    #[arg(long, conflicts_with = "by_clock")]
    obeys: bool,
    /// With --obeys, the time from a limit to the drone's acting on it
    #[arg(long, value_name = "SECONDS", allow_hyphen_values = true, requires = "obeys", default_value_t = DroneSettings::DEFAULT.uav_lag)]
    uav_lag: f64,
    /// With --obeys, how hard the drone brakes and speeds up
    #[arg(long, value_name = "M/S²", allow_hyphen_values = true, requires = "obeys", default_value_t = DroneSettings::DEFAULT.uav_accel)]
    uav_accel: f64,
    /// The base's fastest turn
    #[arg(long, value_name = "RAD/S", allow_hyphen_values = true, default_value_t = Chassis::default().max_turn_rate)]
    max_turn_rate: f64,
    /// The time from a command to the base's acting on it
    #[arg(long, value_name = "SECONDS", allow_hyphen_values = true, default_value_t = Chassis::default().lag)]
    lag: f64,
    /// The seed of the noise on the base's odometry
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Also say how long the planner's steps take on this computer
    #[arg(long)]
    timing: bool,
    /// How to write the result
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
    /// Also draw the paths, and the slack over time; a .html shows them in three dimensions
    #[arg(long, value_name = "OUT.svg|OUT.html")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    hints: Hints,
    #[command(flatten)]
    site: SiteFlags,
}

impl Arguments {
    fn drone(&self) -> Result<DroneSettings, Failure> {
        let Self { obeys, uav_lag, uav_accel, .. } = *self;
        check_range("uav_lag", [uav_lag], UAV_LAG_RANGE).map_err(Failure::usage)?;
        check_range("uav_accel", [uav_accel], POSITIVE).map_err(Failure::usage)?;
        Ok(DroneSettings { uav_obeys: obeys, uav_lag, uav_accel, ..DroneSettings::DEFAULT })
    }

    fn chassis(&self) -> Result<Chassis, Failure> {
        let (Some(max_speed), Some(max_accel)) = (self.options.max_speed, self.options.max_accel)
        else {
            return Err(Failure::Usage(
                "a replay simulates the base; give its --max-speed and --max-accel".into(),
            ));
        };
        check_range("max_turn_rate", [self.max_turn_rate], POSITIVE).map_err(Failure::usage)?;
        check_range("lag", [self.lag], LAG_RANGE).map_err(Failure::usage)?;
        Ok(Chassis { max_speed, max_accel, max_turn_rate: self.max_turn_rate, lag: self.lag })
    }
}

pub(super) fn run(arguments: Arguments, out: &mut impl Write) -> Result<(), Failure> {
    let Arguments { plan, flown, options, by_clock, seed, plot, hints, site, .. } = &arguments;
    options.check().map_err(Failure::usage)?;
    let (chassis, drone) = (arguments.chassis()?, arguments.drone()?);
    if plan == flown && plan == Path::new("-") {
        return Err(Failure::Usage("only one of the two files can be standard input".into()));
    }
    for input in site.inputs_with(plan, hints).chain([flown.as_path()]) {
        output::spare_input("--plot", plot.as_deref(), input)?;
    }
    hints.check().map_err(Failure::usage)?;
    let mut lined_up = line_up(plan, flown, &site.hints(hints))
        .map_err(|(file, error)| Failure::in_file(file, error))?;
    lined_up
        .plan
        .warnings
        .iter()
        .chain(&lined_up.flown.warnings)
        .for_each(|warning| tell("warning", warning));
    let options = &mut options.clone();
    site.apply_around(options, plan, &mut lined_up.plan, Some(&lined_up.flown.flight))?;
    settle_on(options.site.as_ref(), flown, &mut lined_up.flown)?;
    let (planned, recorded) = (&lined_up.plan.flight, &lined_up.flown.flight);
    if recorded.duration() > MAX_DURATION {
        let (hours, most) = (recorded.duration() / 3600.0, MAX_DURATION / 3600.0);
        return Err(Failure::in_file(
            flown,
            format!(
                "it lasts {hours:.0} hours, and a replay at most {most}; cut it to one flight, or give --time-unit"
            ),
        ));
    }

    // A watched mission needs no clock, and so nothing from later in the recording.
    let has_start = *by_clock || lined_up.plan.provenance != Provenance::Mission;
    let plan_start = has_start.then_some(lined_up.plan_start);
    let replay = Replay {
        plan: planned,
        flown: recorded,
        plan_start,
        options,
        chassis,
        watched: !by_clock,
        drone,
        seed: *seed,
        is_timed: arguments.timing,
    };
    let outcome = replay.run().map_err(Failure::usage)?;
    if let Some((t, why)) = &outcome.refusal {
        tell(
            "warning",
            &format!(
                "at {t:.1} s the planner, with its share of the base's limits, refused the plan: {}",
                with_flags(why)
            ),
        );
    }
    if let Some(at) = outcome.obedience.and_then(|obedience| obedience.stopped_at) {
        tell(
            "warning",
            &format!(
                "the drone was held for good at {at:.1} s of the recording, so the rest was not flown"
            ),
        );
    }
    if let Some(timing) = report::timing(&outcome) {
        tell("timing", &timing);
    }
    if let Some(target) = plot {
        let name = flown.file_name().unwrap_or_default().to_string_lossy();
        output::save("--plot", target, Medium::of(target).replay(&name, &replay, &outcome))?;
    }
    match arguments.format {
        Format::Table => report::write_table(out, options, &outcome)?,
        Format::Json => report::write_json(out, &outcome)?,
        Format::Csv => report::write_csv(out, &outcome)?,
    }
    outcome.record.fault().map_or(Ok(()), |_| Err(Failure::Refused(report::verdict(&outcome))))
}
