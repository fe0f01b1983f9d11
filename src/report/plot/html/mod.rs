//! A web page that shows the tether in three dimensions, and needs no network.
//!
//! The page is one file: `page.html`, plotly.js as the `plotly` crate embeds it, our own scripts,
//! and the data as JSON. All geometry is worked out here, and the scripts only draw it. Each part of
//! the data has a limit on its size, and together they keep the page under 15 MB.

mod blocks;
mod film;
mod frame;
mod prisms;
mod scenery;
mod space;

use serde::Serialize;

use super::page::Drawn;
use super::planned::{Planned, title};
use crate::control::replay::{Outcome, Replay};
use crate::model::error::PlanError;
use crate::model::options::Options;
use crate::model::site::Hindrance;
use crate::report::replay::verdict;
use film::Film;
use scenery::Scenery;

const TEMPLATE: &str = include_str!("page.html");
/// Each uses only those before it.
const SCRIPTS: [&str; 5] = [
    include_str!("scenery.js"),
    include_str!("camera.js"),
    include_str!("chart.js"),
    include_str!("stage.js"),
    include_str!("player.js"),
];

#[derive(Serialize)]
struct Data {
    title: String,
    /// The whole message of a refusal.
    refusal: Option<String>,
    margin: f64,
    clearance: f64,
    film: Film,
    scenery: Scenery,
}

pub(super) fn plan(name: &str, planned: Planned, refusal: Option<String>) -> Drawn<String> {
    let blamed = match planned.outcome {
        Err(PlanError::Blocked { hindrance: Hindrance::Obstacle(index), .. }) => Some(*index),
        _ => None,
    };
    let title = title(name, planned.options, &planned.verdict());
    page(&Data { refusal, ..Data::new(title, planned.options, Film::of_plan(planned), blamed) })
}

pub(super) fn replay(name: &str, replay: &Replay, outcome: &Outcome) -> Drawn<String> {
    let title = title(name, replay.options, &verdict(outcome));
    page(&Data::new(title, replay.options, Film::of_replay(replay, outcome), None))
}

impl Data {
    fn new(title: String, options: &Options, film: Film, blamed: Option<usize>) -> Self {
        let scenery = Scenery::around(options, film.bounds(), blamed);
        let Options { margin, clearance, .. } = *options;
        Self { title, refusal: None, margin, clearance, film, scenery }
    }
}

fn page(data: &Data) -> Drawn<String> {
    // With no `<` in it, no name can end the element that holds the data.
    let json = serde_json::to_string(data)?.replace('<', "\\u003c");
    // The crate follows plotly.js with MathJax, which the page has no use for.
    let sources = plotly::Plot::offline_js_sources();
    let plotly = sources.split_inclusive("</script>").next().unwrap_or(&sources);
    let ours = SCRIPTS.join("\n");
    Ok(format!(
        "{TEMPLATE}<script id=\"data\" type=\"application/json\">{json}</script>\n\
         {plotly}\n<script>\n\"use strict\";\n{ours}</script>\n"
    ))
}
