//! One SVG that explains a plan: the corridor in time, the views from above and from the side, and
//! the winch.

use super::page::{self, Drawn, px};
use super::planned::{Planned, title};
use super::relief;
use super::scene::Scene;

const SIZE: (u32, u32) = (1100, 960);

/// `name` is the flight's, for the title.
pub(super) fn svg(name: &str, planned: Planned) -> Drawn<String> {
    let scene = Scene::new(planned);
    page::svg(SIZE, &title(name, planned.options, &planned.verdict()), |body| {
        let (top, rest) = body.split_vertically(px(320));
        let (middle, bottom) = rest.split_vertically(px(380));
        let (left, right) = middle.split_horizontally(px(SIZE.0 * 3 / 5));
        scene.motion().draw(&top)?;
        scene.overhead().draw_over(&left, |view| relief::from_above(planned.options, view))?;
        scene.draw_side(&right)?;
        scene.winch().draw(&bottom)
    })
}
