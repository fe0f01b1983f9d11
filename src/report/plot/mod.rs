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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::flight::Flight;
    use crate::model::options::Options;

    #[test]
    fn a_routed_flight_is_drawn_beside_the_one_that_was_given() -> Drawn {
        let given = Flight::new([[0.0, 0.0, 0.0, 5.0], [20.0, 30.0, 0.0, 5.0]])?;
        let flight =
            Flight::new([[0.0, 0.0, 0.0, 5.0], [10.0, 15.0, 6.0, 5.0], [20.0, 30.0, 0.0, 5.0]])?;
        let options = Options::new(12.0);
        let schedule = crate::plan(&flight, &options)?;
        for medium in [Medium::Svg, Medium::Html] {
            for given in [Some(&given), None] {
                let planned =
                    Planned { flight: &flight, given, options: &options, outcome: Ok(&schedule) };
                let text = medium.plan("flight.csv", planned, None)?;
                for label in ["as given", "as routed"] {
                    let is_shown = [format!("\n{label}\n"), format!("\"label\":\"{label}\"")];
                    assert_eq!(is_shown.iter().any(|form| text.contains(form)), given.is_some());
                }
            }
        }
        Ok(())
    }
}
