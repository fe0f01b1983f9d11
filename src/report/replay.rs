//! What a replay found: for a person, and as JSON or CSV.

use std::io::{self, Write};

use serde::Serialize;

use crate::control::course::Reason;
use crate::control::replay::{Circumstances, Obedience, Outcome, Sample};
use crate::control::simulation::record::Least;
use crate::model::options::Options;
use crate::text::counted;

/// The version of the JSON format. Added fields do not change it.
const VERSION: u32 = 1;
/// A drone or a robot this near to where it should be, in metres, is not what cost the slack.
const BLAMELESS: f64 = 0.25;

/// Why the slack was least when it was.
fn cause(circumstances: Circumstances) -> String {
    match circumstances {
        Circumstances::ByTheClock { drone_error } if drone_error > BLAMELESS => {
            format!(
                "the robot kept the clock, and the drone was {drone_error:.1} m from where the plan had it"
            )
        }
        Circumstances::Following { stray, lag } if stray.max(lag) > BLAMELESS => {
            let drone = format!("the drone was {stray:.1} m off its path");
            let robot = format!("the robot was {lag:.1} m from its place in the schedule");
            if stray > lag {
                format!("{drone}, and {robot}")
            } else {
                format!("{robot}, and {drone}")
            }
        }
        Circumstances::ByTheClock { .. } | Circumstances::Following { .. } => {
            "the schedule itself uses the most tether here".into()
        }
        Circumstances::Escorting(Reason::OffPath) => {
            "the robot was escorting a drone that had left its path".into()
        }
        Circumstances::Escorting(Reason::BackingUp) => {
            "the robot was escorting a drone that had backed up".into()
        }
        Circumstances::Escorting(Reason::Finished) => {
            "the robot was escorting a drone that had finished its plan".into()
        }
        Circumstances::Escorting(Reason::Landed) => "the drone was on the ground".into(),
        Circumstances::Escorting(Reason::NoPlan | Reason::NoSchedule) => {
            "the robot was escorting the drone, since no schedule covers this part of the plan"
                .into()
        }
        Circumstances::NoSchedule => "the robot stood, since the plan was refused".into(),
    }
}

/// The result in a few words.
pub(crate) fn verdict(outcome: &Outcome) -> String {
    match outcome.record.fault() {
        Some(fault) => format!("{fault} at {:.1} s", fault.t),
        None => format!("the tether holds, with {:.2} m to spare", outcome.record.slack.value),
    }
}

/// How long the planner's steps took, if they were timed. Solves are not counted: in flight each has a
/// thread of its own.
pub(crate) fn timing(outcome: &Outcome) -> Option<String> {
    let mut times = outcome.step_times.clone();
    times.sort();
    let last = times.len().checked_sub(1)?;
    let [median, high, most] =
        [50, 99, 100].map(|percent| times[last * percent / 100].as_secs_f64() * 1e3);
    Some(format!(
        "a step takes {median:.3} ms at the median, {high:.3} ms at the 99th percentile and {most:.3} ms at most"
    ))
}

pub(crate) fn write_table(
    out: &mut impl Write,
    options: &Options,
    outcome: &Outcome,
) -> io::Result<()> {
    let Outcome { record, speed, distance, planned, .. } = outcome;
    let beside = |figure: Option<String>| {
        figure.map_or(String::new(), |figure| format!(" (planned: {figure})"))
    };
    writeln!(out, "{:12}{}", "result", verdict(outcome))?;
    let (least, t, length) = (record.slack.value, record.slack.t, options.tether_length);
    writeln!(out, "{:12}{least:.2} m of {length} m, at t = {t:.1} s", "least slack")?;
    writeln!(out, "{:12}{}", "because", cause(outcome.circumstances))?;
    if record.lift.value.is_finite() {
        writeln!(
            out,
            "{:12}{:.2} m above where the tether is too flat, at t = {:.1} s",
            "least lift", record.lift.value, record.lift.t
        )?;
    }
    let gaps = [
        ("tether gap", record.tether_gap, "clearance", options.clearance),
        ("robot gap", record.robot_gap, "radius", options.robot_radius),
    ];
    // A gap to the terrain or to a cloud is a bound, and may be less than the truth.
    let is_rough = options.surroundings().is_some_and(|site| site.is_rough());
    let what = if is_rough { "the site at least" } else { "an obstacle" };
    for (name, gap, wanted, size) in gaps.into_iter().filter(|(_, gap, ..)| gap.value.is_finite()) {
        writeln!(
            out,
            "{name:12}{:.2} m from {what}, at t = {:.1} s ({wanted}: {size} m)",
            gap.value, gap.t
        )?;
    }
    let planned = planned.as_ref();
    writeln!(
        out,
        "{:12}{speed:.2} m/s at most{}",
        "speed",
        beside(planned.map(|s| format!("{:.2} m/s", s.speed)))
    )?;
    writeln!(
        out,
        "{:12}{distance:.1} m{}",
        "distance",
        beside(planned.map(|s| format!("{:.1} m", s.distance)))
    )?;
    if let Some(Obedience { holds, held, .. }) = outcome.obedience {
        writeln!(out, "{:12}{}, of {held:.1} s in all", "drone", counted(holds, "hold"))?;
    }
    let duration = outcome.trace.last().map_or(0.0, |last| last.t);
    writeln!(
        out,
        "{:12}{duration:.1} s{}",
        "duration",
        beside(planned.map(|s| format!("{:.1} s", s.duration)))
    )
}

#[derive(Serialize)]
struct Document {
    version: u32,
    least_slack: f64,
    least_slack_at: f64,
    cause: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    least_lift: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    least_tether_gap: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    least_robot_gap: Option<f64>,
    speed: f64,
    distance: f64,
    planned_distance: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    holds: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    held: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stopped_at: Option<f64>,
    trace: Vec<Place>,
}

#[derive(Serialize)]
struct Place {
    t: f64,
    x: f64,
    y: f64,
}

pub(crate) fn write_json(out: &mut impl Write, outcome: &Outcome) -> io::Result<()> {
    let record = &outcome.record;
    let measured = |least: Least| Some(least.value).filter(|value| value.is_finite());
    let document = Document {
        version: VERSION,
        least_slack: record.slack.value,
        least_slack_at: record.slack.t,
        cause: cause(outcome.circumstances),
        least_lift: measured(record.lift),
        least_tether_gap: measured(record.tether_gap),
        least_robot_gap: measured(record.robot_gap),
        speed: outcome.speed,
        distance: outcome.distance,
        planned_distance: outcome.planned.as_ref().map(|schedule| schedule.distance),
        holds: outcome.obedience.map(|obedience| obedience.holds),
        held: outcome.obedience.map(|obedience| obedience.held),
        stopped_at: outcome.obedience.and_then(|obedience| obedience.stopped_at),
        trace: outcome
            .trace
            .iter()
            .map(|&Sample { t, robot, .. }| Place { t, x: robot.x, y: robot.y })
            .collect(),
    };
    serde_json::to_writer_pretty(&mut *out, &document)?;
    writeln!(out)
}

pub(crate) fn write_csv(out: &mut impl Write, outcome: &Outcome) -> io::Result<()> {
    writeln!(out, "t,x,y,slack")?;
    outcome.trace.iter().try_for_each(|Sample { t, robot, slack, .. }| {
        writeln!(out, "{t},{},{},{slack}", robot.x, robot.y)
    })
}
