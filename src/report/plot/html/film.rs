//! What moves: the moments that the slider stops at, and the paths.
//!
//! The page never interpolates, so all that it shows is a state that the schedule or the replay had.
//! The moments are at round times. To those come the least slack between each two, and the moment
//! that the page jumps to, so that thinning hides nothing.

use serde::Serialize;

use super::frame::Snapshot;
use super::space::{Bounds, Place, place, rounded};
use crate::control::replay::{Outcome, Replay, Sample};
use crate::model::flight::Flight;
use crate::report::plot::planned::Planned;
use crate::report::plot::scene::Scene;
use crate::report::plot::thinning::{round_step, thinned};

/// The most steps between round times, and the most points of a flight's path.
const MAX_STEPS: usize = 1200;
const MAX_POINTS: usize = 10_000;

#[derive(Serialize)]
pub(super) struct Film {
    frames: Vec<Snapshot>,
    /// The time of the worst moment, or of the failure.
    worst: f64,
    fails: bool,
    drone: DrawnPath,
    /// The flight as it was given to `route`, or as it was planned before a replay.
    other: Option<DrawnPath>,
    /// False if there is no schedule, and the robot is only shown as near to the drone as it can be.
    is_driven: bool,
    /// What the reader must know in order not to be misled.
    caveat: Option<&'static str>,
}

#[derive(Serialize)]
struct DrawnPath {
    label: &'static str,
    points: Vec<Place>,
}

impl Film {
    pub fn of_plan(planned: Planned) -> Self {
        let Planned { flight, given, options, outcome } = planned;
        let scene = Scene::new(planned);
        let slack = |t: f64| options.tether_length - scene.in_use(t);
        let worst = scene.failure.first().copied().unwrap_or_else(|| scene.worst_moment());
        let step = round_step(scene.end() / MAX_STEPS as f64);
        let steps = (0..=(scene.end() / step) as usize).map(|count| count as f64 * step);
        let mut times: Vec<f64> = [worst, scene.end()].into_iter().chain(steps).collect();
        for between in scene.times.chunk_by(|a, b| (a / step).floor() == (b / step).floor()) {
            let least = between.iter().map(|&t| (slack(t), t)).min_by(|a, b| a.0.total_cmp(&b.0));
            times.extend(least.map(|least| least.1));
        }
        // The gap of a robot that has no schedule would only mislead.
        let rig = options.rig();
        let site = if outcome.is_ok() { options.surroundings() } else { None };
        let frame = |t| {
            let curve = rig.curve(scene.robot(t), flight.position_at(t));
            Snapshot::new(options, site.as_ref(), t, &curve, slack(t))
        };
        let unscheduled =
            "There is no schedule, so the robot is only drawn at the place nearest to the drone.";
        Self {
            frames: in_order(times.into_iter().map(frame)),
            worst: rounded(worst),
            fails: !scene.failure.is_empty(),
            drone: DrawnPath::new(planned.label(), flight),
            other: given.map(|given| DrawnPath::new("as given", given)),
            is_driven: outcome.is_ok(),
            caveat: outcome.is_err().then_some(unscheduled),
        }
    }

    pub fn of_replay(replay: &Replay, outcome: &Outcome) -> Self {
        let (trace, fault) = (&outcome.trace, outcome.record.fault());
        let time = fault.as_ref().map_or(outcome.record.slack.t, |fault| fault.t);
        let worst = &trace[trace.partition_point(|sample| sample.t < time).min(trace.len() - 1)];
        let stretches = trace.chunks(trace.len().div_ceil(MAX_STEPS));
        let least = stretches.filter_map(|s| s.iter().min_by(|a, b| a.slack.total_cmp(&b.slack)));
        let (rig, site) = (replay.options.rig(), replay.options.surroundings());
        let frame = |sample: &Sample| {
            let curve = rig.curve(sample.robot, sample.drone);
            Snapshot::new(replay.options, site.as_ref(), sample.t, &curve, sample.slack)
        };
        let samples = [worst].into_iter().chain(thinned(trace, MAX_STEPS)).chain(least);
        Self {
            frames: in_order(samples.map(frame)),
            worst: rounded(worst.t),
            fails: fault.is_some(),
            drone: DrawnPath::new("flown", replay.flown),
            other: Some(DrawnPath::new("planned", replay.plan)),
            is_driven: true,
            caveat: None,
        }
    }

    /// The box that holds all of it.
    pub fn bounds(&self) -> Bounds {
        let moving = self.frames.iter().flat_map(|frame| frame.tether.iter().chain([&frame.robot]));
        let paths = self.other.iter().chain([&self.drone]).flat_map(|path| &path.points);
        Bounds::of(moving.chain(paths).map(|&at| at.into()))
    }
}

/// Of frames at one time, the first is kept.
fn in_order(frames: impl Iterator<Item = Snapshot>) -> Vec<Snapshot> {
    let mut frames: Vec<Snapshot> = frames.collect();
    frames.sort_by(|a, b| a.t.total_cmp(&b.t));
    frames.dedup_by_key(|frame| frame.t);
    frames
}

impl DrawnPath {
    fn new(label: &'static str, flight: &Flight) -> Self {
        let vertices = thinned(flight.vertices(), MAX_POINTS);
        Self { label, points: vertices.map(|vertex| place(vertex.position)).collect() }
    }
}
