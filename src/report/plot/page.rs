//! The SVG page that every plot is drawn on.
//!
//! plotters rounds each point to a whole unit, which makes a gentle slope a staircase. So a pixel
//! is several units here, and the SVG's `viewBox` scales them down. The page is opaque, so that it
//! reads the same on a light and on a dark background.

use plotters::coord::Shift;
use plotters::prelude::*;

pub(super) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type Drawn<T = ()> = Result<T, Box<dyn std::error::Error>>;

const UNITS_TO_A_PIXEL: u32 = 8;

/// A length in pixels, in the page's units.
pub(super) const fn px(pixels: u32) -> u32 {
    pixels * UNITS_TO_A_PIXEL
}

/// A place in pixels, in the page's units.
pub(super) const fn at(x: u32, y: u32) -> (i32, i32) {
    (px(x) as i32, px(y) as i32)
}

/// A page of `width` by `height` pixels, on which `draw` fills what the title leaves.
pub(super) fn svg(
    (width, height): (u32, u32),
    title: &str,
    draw: impl FnOnce(Area) -> Drawn,
) -> Drawn<String> {
    let mut text = String::new();
    {
        let page = SVGBackend::with_string(&mut text, (px(width), px(height))).into_drawing_area();
        page.fill(&WHITE)?;
        let (head, body) = page.split_vertically(px(40));
        head.margin(px(12), 0, 0, 0).titled(title, ("sans-serif", px(24)))?;
        draw(body)?;
        page.present()?;
    }
    let size = |scale| format!(r#"width="{}" height="{}""#, width * scale, height * scale);
    Ok(text.replacen(&size(UNITS_TO_A_PIXEL), &size(1), 1))
}
