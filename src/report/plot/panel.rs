//! Draws one chart from its layers.

use geo::{LineString, SimplifyIdx};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::page::{Area, Drawn, at, px};
use super::shapes::{Point, View, clipped, stretches};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mark {
    Area,
    /// A line of this width, in pixels.
    Line(u32),
    Dots,
    Cross,
    /// A faint line between each pair of points.
    Strokes,
    /// Scenery, which is cut to the chart and does not set its ranges: a filled outline, and a road.
    Solid,
    Road,
    /// Scenery too: a thin line, a contour at this height, and a height that is written out.
    Edge,
    Contour(f64),
    Height(f64),
    /// Points that the chart must hold, though nothing is drawn at them.
    Unseen,
}

pub(super) struct Layer {
    pub label: &'static str,
    pub mark: Mark,
    pub colour: RGBColor,
    pub points: Vec<Point>,
}

pub(super) fn layer(
    label: &'static str,
    mark: Mark,
    colour: RGBColor,
    points: Vec<Point>,
) -> Layer {
    Layer { label, mark, colour, points }
}

pub(super) struct Panel {
    pub title: String,
    pub axes: [&'static str; 2],
    /// Whether a metre is as long on both axes.
    pub to_scale: bool,
    /// From the back to the front.
    pub layers: Vec<Layer>,
}

/// A layer's place in the legend. `x` is in pixels.
struct Entry<'a> {
    layer: &'a Layer,
    x: u32,
    row: u32,
}

type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

/// In pixels: the room for the labels under and beside a chart, and the margin around them.
const LABELS_UNDER: u32 = 38;
const LABELS_BESIDE: u32 = 60;
const MARGIN: u32 = 12;
/// The height of the title and the legend above the chart, and of each further row of the legend.
const HEAD: u32 = 26;
const ROW: u32 = 18;

impl Panel {
    pub fn draw(self, area: &Area) -> Drawn {
        self.draw_over(area, |_| Ok(Vec::new()))
    }

    /// Draws it in front of the `scenery` of what is in view.
    pub fn draw_over(mut self, area: &Area, scenery: impl Fn(&View) -> Drawn<Vec<Layer>>) -> Drawn {
        self.layers.retain(|layer| !layer.points.is_empty());
        // The scenery may lengthen the legend, which takes room from the chart and so alters the view.
        let mut rows = 0;
        let (head, body, [x, y], behind) = loop {
            let (head, body) = area.split_vertically(px(HEAD + rows * ROW));
            let (width, height) = body.dim_in_pixel();
            let shape = f64::from(width - px(LABELS_BESIDE + 2 * MARGIN))
                / f64::from(height - px(LABELS_UNDER + MARGIN));
            let view = self.ranges(shape);
            let behind = scenery(&view)?;
            if self.legend(&behind, &head).iter().all(|entry| entry.row <= rows) {
                break (head, body, view, behind);
            }
            rows += 1;
        };
        self.draw_head(&behind, &head)?;

        let mut chart = ChartBuilder::on(&body)
            .margin(px(MARGIN))
            .margin_top(0)
            .x_label_area_size(px(LABELS_UNDER))
            .y_label_area_size(px(LABELS_BESIDE))
            .build_cartesian_2d(x, y)?;
        (chart.configure_mesh())
            .x_desc(self.axes[0])
            .y_desc(self.axes[1])
            .x_labels(8)
            .y_labels(7)
            .x_label_formatter(&number)
            .y_label_formatter(&number)
            .label_style(("sans-serif", px(15)))
            .axis_style(BLACK.stroke_width(px(1)))
            .set_all_tick_mark_size(px(4))
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.07).stroke_width(px(1)))
            .draw()?;
        behind.into_iter().chain(self.layers).try_for_each(|layer| layer.draw(&mut chart))
    }

    /// The legend stands beside the title, where it hides nothing, and goes on under it.
    fn legend<'a>(&'a self, behind: &'a [Layer], head: &Area) -> Vec<Entry<'a>> {
        let width = |text: &str| 7 * text.chars().count() as u32;
        let (mut x, mut row) = (MARGIN + LABELS_BESIDE + width(&self.title) + 28, 0);
        let mut entries: Vec<Entry> = Vec::new();
        for layer in self.layers.iter().chain(behind).filter(|layer| !layer.label.is_empty()) {
            if entries.iter().any(|entry| entry.layer.label == layer.label) {
                continue;
            }
            if px(x + 19 + width(layer.label)) > head.dim_in_pixel().0 {
                (x, row) = (MARGIN + LABELS_BESIDE, row + 1);
            }
            entries.push(Entry { layer, x, row });
            x += width(layer.label) + 28;
        }
        entries
    }

    fn draw_head(&self, behind: &[Layer], head: &Area) -> Drawn {
        let bold = ("sans-serif", px(15), FontStyle::Bold);
        head.draw(&Text::new(&*self.title, at(MARGIN + LABELS_BESIDE, 8), bold))?;
        for Entry { layer, x, row } in self.legend(behind, head) {
            let (Layer { label, mark, colour, .. }, y) = (layer, row * ROW);
            let (patch, centre) = ([at(x, y + 8), at(x + 14, y + 20)], at(x + 9, y + 14));
            let dash = |width| {
                let ends = [at(x, y + 14), at(x + 14, y + 14)];
                PathElement::new(ends, colour.stroke_width(px(width)))
            };
            match *mark {
                Mark::Area => head.draw(&Rectangle::new(patch, colour.mix(0.2).filled()))?,
                Mark::Solid | Mark::Road => head.draw(&Rectangle::new(patch, colour.filled()))?,
                Mark::Line(width) => head.draw(&dash(width))?,
                Mark::Strokes | Mark::Edge | Mark::Contour(_) => head.draw(&dash(1))?,
                Mark::Dots => head.draw(&Circle::new(centre, px(4), colour.filled()))?,
                Mark::Cross => head.draw(&Cross::new(centre, px(4), colour.stroke_width(px(2))))?,
                Mark::Unseen | Mark::Height(_) => {}
            }
            head.draw(&Text::new(*label, at(x + 19, y + 9), ("sans-serif", px(14))))?;
        }
        Ok(())
    }

    /// The axes' ranges on a chart that is `shape` times as wide as it is high.
    fn ranges(&self, shape: f64) -> View {
        let span = |pick: fn(&Point) -> f64| {
            let framed = self.layers.iter().filter(|l| !matches!(l.mark, Mark::Solid | Mark::Road));
            let values = framed.flat_map(|layer| &layer.points).map(pick);
            let (lo, hi) = values.fold((f64::MAX, f64::MIN), |(lo, hi), v| (lo.min(v), hi.max(v)));
            if lo <= hi { (lo.midpoint(hi), ((hi - lo) / 2.0).max(0.01)) } else { (0.0, 1.0) }
        };
        let ((x, mut half_x), (y, mut half_y)) = (span(|p| p.0), span(|p| p.1));
        half_y *= 1.08;
        if self.to_scale {
            half_x = (half_x * 1.08).max(half_y * shape);
            half_y = half_x / shape;
        }
        [x - half_x..x + half_x, y - half_y..y + half_y]
    }
}

fn number(value: &f64) -> String {
    format!("{}", (value * 1e4).round() / 1e4 + 0.0)
}

impl Layer {
    fn draw(self, chart: &mut Chart) -> Drawn {
        let Self { mark, colour, points, .. } = self;
        let view = [chart.x_range(), chart.y_range()];
        let pen = |width| colour.stroke_width(px(width));
        match mark {
            Mark::Unseen => return Ok(()),
            Mark::Solid => return draw_solid(chart, clipped(points, &view), colour),
            Mark::Road => {
                let order = |a: &Point, b: &Point| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1));
                let in_view = |ends: &[Point]| {
                    let piece = clipped(ends.to_vec(), &view).into_iter();
                    Some([piece.clone().min_by(order)?, piece.max_by(order)?])
                };
                let pieces = points.windows(2).filter_map(in_view);
                chart.draw_series(pieces.map(|ends| PathElement::new(ends, pen(7))))
            }
            Mark::Edge | Mark::Contour(_) => {
                let lines: Vec<_> =
                    stretches(&points, &view).map(|s| simplified(chart, s)).collect();
                let faint = colour.mix(0.5).stroke_width(px(1));
                chart.draw_series(lines.into_iter().map(|line| PathElement::new(line, faint)))
            }
            Mark::Height(z) => {
                let style = ("sans-serif", px(14)).into_font().color(&colour);
                let style = style.pos(Pos::new(HPos::Center, VPos::Center));
                let text = |&place| Text::new(format!("{} m", number(&z)), place, style.clone());
                chart.draw_series(points.iter().map(text))
            }
            Mark::Strokes => {
                let faint = colour.mix(0.6).stroke_width(px(1));
                chart.draw_series(points.chunks(2).map(|ends| PathElement::new(ends, faint)))
            }
            Mark::Area => {
                chart.draw_series([Polygon::new(simplified(chart, &points), colour.mix(0.2))])
            }
            Mark::Line(width) => {
                chart.draw_series([PathElement::new(simplified(chart, &points), pen(width))])
            }
            Mark::Dots => {
                chart.draw_series(points.iter().map(|&p| Circle::new(p, px(4), colour.filled())))
            }
            Mark::Cross => chart.draw_series(points.iter().map(|&p| Cross::new(p, px(7), pen(3)))),
        }?;
        Ok(())
    }
}

/// What is thinner than a pixel or two, such as a pole, must still show.
fn draw_solid(chart: &mut Chart, corners: Vec<Point>, colour: RGBColor) -> Drawn {
    let Some(&first) = corners.first() else { return Ok(()) };
    let (xs, ys): (Vec<i32>, Vec<i32>) = corners.iter().map(|p| chart.backend_coord(p)).unzip();
    let pixels = |values: Vec<i32>| {
        let ends = values.iter().min().zip(values.iter().max());
        ends.map_or(0, |(least, most)| least.abs_diff(*most) / px(1))
    };
    let outline = simplified(chart, &corners);
    match [xs, ys].map(pixels) {
        [..3, ..3] => chart.draw_series([Circle::new(first, px(2), colour.filled())]),
        [..2, _] | [_, ..2] => {
            chart.draw_series([PathElement::new(outline, colour.stroke_width(px(1)))])
        }
        _ => chart.draw_series([Polygon::new(outline, colour)]),
    }?;
    Ok(())
}

/// A line without the points that move it by under a fifth of a pixel.
fn simplified(chart: &Chart, points: &[Point]) -> Vec<Point> {
    let on_page = points.iter().map(|point| chart.backend_coord(point));
    let line: LineString = on_page.map(|(x, y)| (f64::from(x), f64::from(y))).collect();
    line.simplify_idx(f64::from(px(1)) / 5.0).into_iter().map(|index| points[index]).collect()
}
