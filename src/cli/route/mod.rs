//! `pursuer route`: a way for the drone through the flight's goals that the robot and the tether can follow.

mod corners;
mod goals;
mod mission;
mod routed;

use std::io::Write;
use std::path::{Path, PathBuf};

use super::failure::{Failure, tell};
use super::site_flags::SiteFlags;
use super::{output, progress, read};
use crate::autopilot::setup::MissionGround;
use crate::formats::Hints;
use crate::formats::mission::RoutedFile;
use crate::model::flight::Flight;
use crate::model::options::Options;
use crate::model::problem::Problem;
use crate::model::route::MissedGoal;
use crate::planning::advised;
use crate::planning::retime::Legs;
use crate::report::data;
use crate::report::plot::{Medium, Planned};
use routed::{Routed, plan_without_limits};

/// A robot that only keeps pace with the drone may come out this many times as fast.
const ROUNDING: f64 = 1.001;

const EXAMPLES: &str = "\
Examples:
  pursuer route goals.csv --tether-length 30 --site site.json --ground plane > flight.csv
  pursuer route goals.csv --tether-length 30 --cloud scan.laz --goal-tolerance 1 --plot route.html
  pursuer route survey.plan --tether-length 70 --site site.json --uav-clearance 2 --mission routed.plan";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// The flight, as for plan; its vertices, or a mission's items, are the goals
    file: PathBuf,
    #[command(flatten)]
    options: Options,
    /// Also write the .plan or waypoint file again, with waypoints and speeds added and all else kept
    #[arg(long, value_name = "OUT", help_heading = None::<&str>)]
    mission: Option<PathBuf>,
    /// Also draw the flight as given and as routed, or where it fails; a .html is in three dimensions
    #[arg(long, value_name = "OUT.svg|OUT.html", help_heading = None::<&str>)]
    plot: Option<PathBuf>,
    #[command(flatten)]
    site: SiteFlags,
    #[command(flatten)]
    hints: Hints,
}

pub(super) fn run(arguments: Arguments, out: &mut impl Write) -> Result<(), Failure> {
    let Arguments { file, mut options, mission, plot, site, hints } = arguments;
    options.check().map_err(Failure::usage)?;
    for input in site.inputs_with(&file, &hints) {
        output::spare_input("--mission", mission.as_deref(), input)?;
        output::spare_input("--plot", plot.as_deref(), input)?;
    }
    if let Some((mission, _)) = mission.as_ref().zip(plot.as_ref()).filter(|(a, b)| is_same(a, b)) {
        let name = mission.display();
        return Err(Failure::Usage(format!(
            "--mission and --plot are both {name}; name two files"
        )));
    }
    // A mission that awaits its ground keeps its text, which standard input gives only once.
    let mut reading =
        read::flight(&file, &Hints { ground: MissionGround::Awaited, ..site.hints(&hints) })?;
    let text = RoutedFile::text_of(&reading);
    if mission.is_some() && text.is_none() {
        return Err(Failure::Usage(super::retime::NO_MISSION.into()));
    }
    site.apply(&mut options, &file, &mut reading)?;
    let crews = text.map(|text| RoutedFile::new(text, &hints.on(options.site.as_ref())));
    let crews = crews.transpose().map_err(|error| Failure::in_file(&file, error))?;
    let given = &reading.flight;

    let outcome = progress::during("routing", |_| match &crews {
        Some(crews) if mission.is_some() => mission::route(crews, &file, &options),
        Some(crews) => route_items(crews, &options),
        None => route_vertices(given, &options),
    });
    if let Some(target) = &plot {
        draw(target, &file, given, &options, &outcome)?;
    }
    let routed = outcome?;
    if let Some((target, text)) = mission.zip(routed.mission.clone()) {
        output::save("--mission", &target, Ok(text))?;
    }
    routed.warnings.iter().for_each(|warning| tell("warning", warning));
    let (robot, drone) = (routed.schedule.speed, routed.flight.peak_speed());
    if options.max_speed.is_none() && robot > drone * ROUNDING {
        let warning = format!(
            "the robot needs {robot:.2} m/s, and the drone's own top speed is {drone:.2} m/s; give \
             --max-speed, which makes the drone wait for it"
        );
        tell("warning", &warning);
    }
    tell("note", &routed.summary(given));
    Ok(data::write_flight(out, &routed.flight)?)
}

/// Whether two outputs are one file, which need not exist yet.
fn is_same(a: &Path, b: &Path) -> bool {
    let whole = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    whole(a) == whole(b)
}

/// The route on which every vertex is a goal.
fn route_vertices(flight: &Flight, options: &Options) -> Result<Routed, Failure> {
    let name = |goal: &MissedGoal| format!("goal {}", goal.index + 1);
    let route = advised::route(flight, options).map_err(|error| goals::refusal(error, name))?;
    let moves = route.moved.iter().map(|goal| goals::moved(&name(goal), goal)).collect();
    Ok(Routed::new(route, flight.vertices().len(), moves))
}

/// The route through a mission's goals. A mission that needs no other way keeps the autopilot's ramps.
fn route_items(crews: &RoutedFile, options: &Options) -> Result<Routed, Failure> {
    let (flight, problem) =
        (crews.itinerary.flight(), Problem::new(options).map_err(Failure::usage)?);
    if plan_without_limits(flight, &problem).is_ok() {
        return route_vertices(flight, options);
    }
    let found = goals::route(&crews.itinerary, options)?;
    let hovers = found.arrivals.iter().filter(|it| it.goal.leaves > it.goal.arrives).count();
    Ok(Routed::new(found.route, found.arrivals.len() + hovers, found.moves))
}

/// Draws the route; or with a refusal, where the flight fails as it was given.
fn draw(
    target: &Path,
    file: &Path,
    given: &Flight,
    options: &Options,
    outcome: &Result<Routed, Failure>,
) -> Result<(), Failure> {
    match outcome {
        Ok(Routed { flight, schedule, .. }) => {
            let given = Some(given).filter(|&given| given != flight);
            output::plot(target, file, Planned { flight, given, options, outcome: Ok(schedule) })
        }
        Err(Failure::Refused(why)) => {
            let plan = advised::plan(given, options, Legs::Split, || {});
            let planned = Planned { flight: given, given: None, options, outcome: plan.as_ref() };
            let name = file.file_name().unwrap_or_default().to_string_lossy();
            output::save(
                "--plot",
                target,
                Medium::of(target).plan(&name, planned, Some(why.clone())),
            )
        }
        Err(_) => Ok(()),
    }
}
