//! One SVG of a replay: the planned and the flown path with the robot's, and the slack over time.

use nalgebra::Point2;
use plotters::style::RGBColor;

use super::page::{self, Drawn, px};
use super::palette::{DRONE, FAULT, GREY, ROBOT, TETHER};
use super::panel::{Mark, Panel, layer};
use super::planned::title;
use super::relief;
use super::shapes::Point;
use super::thinning::thinned;
use crate::control::replay::{Outcome, Replay, Sample};
use crate::model::flight::Flight;
use crate::report::replay::verdict;

const SIZE: (u32, u32) = (1100, 860);
/// The most points in a curve.
const MAX_POINTS: usize = 1500;

/// `name` is the recording's, for the title.
pub(super) fn svg(name: &str, replay: &Replay, outcome: &Outcome) -> Drawn<String> {
    page::svg(SIZE, &title(name, replay.options, &verdict(outcome)), |body| {
        let (top, bottom) = body.split_vertically(px(540));
        overhead(replay, outcome)
            .draw_over(&top, |view| relief::from_above(replay.options, view))?;
        slack(replay, outcome).draw(&bottom)
    })
}

fn flat(point: Point2<f64>) -> Point {
    (point.x, point.y)
}

fn overhead(replay: &Replay, outcome: &Outcome) -> Panel {
    let path = |flight: &Flight| {
        thinned(flight.vertices(), MAX_POINTS).map(|vertex| flat(vertex.position.xy())).collect()
    };
    let (trace, worst) = (&outcome.trace, outcome.record.slack.t);
    let Sample { robot, drone, .. } =
        trace[trace.partition_point(|sample| sample.t < worst).min(trace.len() - 1)];
    let tether = vec![flat(robot), flat(drone.xy())];
    let mut layers = super::site::from_above(replay.options);
    layers.extend([
        layer("planned", Mark::Line(4), RGBColor(200, 200, 200), path(replay.plan)),
        layer("flown", Mark::Line(1), DRONE, path(replay.flown)),
        layer(
            "robot",
            Mark::Line(2),
            ROBOT,
            thinned(trace, MAX_POINTS).map(|sample| flat(sample.robot)).collect(),
        ),
        layer("tether at the least slack", Mark::Line(2), TETHER, tether),
        layer("", Mark::Dots, ROBOT, vec![flat(robot)]),
    ]);
    Panel { title: "From above".into(), axes: ["x (m)", "y (m)"], to_scale: true, layers }
}

fn slack(replay: &Replay, outcome: &Outcome) -> Panel {
    let level = |slack: f64| vec![(0.0, slack), (replay.flown.duration(), slack)];
    // Each stretch keeps its least slack, so that thinning hides no overrun.
    let least = |stretch: &[Sample]| {
        stretch.iter().map(|sample| (sample.t, sample.slack)).min_by(|a, b| a.1.total_cmp(&b.1))
    };
    let curve = outcome.trace.chunks(outcome.trace.len().div_ceil(MAX_POINTS)).filter_map(least);
    let (margin, worst) = (replay.options.margin, outcome.record.slack);
    let layers = vec![
        layer("none left", Mark::Line(2), FAULT, level(0.0)),
        layer("margin", Mark::Line(1), GREY, if margin > 0.0 { level(margin) } else { Vec::new() }),
        layer("slack", Mark::Line(2), TETHER, curve.collect()),
        layer("least", Mark::Cross, FAULT, vec![(worst.t, worst.value)]),
    ];
    Panel { title: "The slack".into(), axes: ["time (s)", "slack (m)"], to_scale: false, layers }
}
