//! Pictures of a plan or a replay: flat charts in an SVG, or three dimensions on a web page.

mod ground;
mod html;
mod page;
mod palette;
mod panel;
mod plan;
mod planned;
mod relief;
mod replay;
mod scene;
mod section;
mod shapes;
mod site;
mod tether;
mod thinning;

use std::path::Path;

use crate::control::replay::{Outcome, Replay};
use page::Drawn;
pub(crate) use planned::Planned;

/// The kind of file that a plot is.
#[derive(Clone, Copy)]
pub(crate) enum Medium {
    Svg,
    Html,
}

impl Medium {
    /// Every ending but a web page's gives an SVG.
    pub fn of(target: &Path) -> Self {
        let ending = target.extension().unwrap_or_default().to_ascii_lowercase();
        if ending == "html" || ending == "htm" { Self::Html } else { Self::Svg }
    }

    /// Draws a schedule, or a flight that has none. `name` is the flight's, for the title. A web
    /// page also has room for the whole message of a `refusal`.
    pub fn plan(self, name: &str, planned: Planned, refusal: Option<String>) -> Drawn<String> {
        match self {
            Self::Svg => plan::svg(name, planned),
            Self::Html => html::plan(name, planned, refusal),
        }
    }

    /// `name` is the recording's, for the title.
    pub fn replay(self, name: &str, replay: &Replay, outcome: &Outcome) -> Drawn<String> {
        match self {
            Self::Svg => replay::svg(name, replay, outcome),
            Self::Html => html::replay(name, replay, outcome),
        }
    }
}
