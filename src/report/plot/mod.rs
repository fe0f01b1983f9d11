//! One SVG that explains the answer: the corridor in time, the views from above and from the side,
//! and the winch.

mod page;
mod palette;
mod panel;
pub(crate) mod replay;
mod scene;
mod site;
mod tether;

use crate::model::error::PlanError;
use crate::model::flight::Flight;
use crate::model::options::Options;
use crate::model::schedule::Schedule;
use crate::text::{counted, printable};
use page::{Drawn, px};
use scene::Scene;

const SIZE: (u32, u32) = (1100, 960);

/// Draws a schedule, or a flight that has none. `name` is the flight's, for the title.
pub(crate) fn svg(
    name: &str,
    flight: &Flight,
    options: &Options,
    outcome: Result<&Schedule, &PlanError>,
) -> Drawn<String> {
    let verdict = match outcome {
        Ok(s) => format!("{:.3} m/s, {}, {:.1} m", s.speed, counted(s.turns, "turn"), s.distance),
        Err(PlanError::OutOfReach { time, least_tether, .. }) => {
            format!("cannot be followed from {time:.1} s; it needs {least_tether} m")
        }
        Err(PlanError::TooFlat { time, .. }) => {
            format!("cannot be followed from {time:.1} s; it would hang too flat")
        }
        Err(PlanError::Blocked { time, .. }) => format!("blocked by an obstacle at {time:.1} s"),
        Err(error) => match error.time() {
            Some(time) => format!("cannot be followed from {time:.1} s by this robot"),
            None => "no schedule".into(),
        },
    };
    let name: String = printable(name).chars().take(40).collect();
    let title = format!("{name}, {} m tether: {verdict}", options.tether_length);

    let scene = Scene::new(flight, options, outcome);
    page::svg(SIZE, &title, |body| {
        let (top, rest) = body.split_vertically(px(320));
        let (middle, bottom) = rest.split_vertically(px(380));
        let (left, right) = middle.split_horizontally(px(SIZE.0 * 3 / 5));
        scene.motion().draw(&top)?;
        scene.overhead().draw(&left)?;
        scene.side().draw(&right)?;
        scene.winch().draw(&bottom)
    })
}
