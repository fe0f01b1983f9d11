//! Draws one chart from its layers.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;

pub(super) type Point = (f64, f64);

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
    /// Points that the chart must hold, though nothing is drawn at them.
    Unseen,
}

pub(super) struct Layer {
    pub label: &'static str,
    pub mark: Mark,
    pub colour: RGBColor,
    pub points: Vec<Point>,
}

pub(super) struct Panel {
    pub title: String,
    pub axes: [&'static str; 2],
    /// Whether a metre is as long on both axes.
    pub to_scale: bool,
    /// From the back to the front.
    pub layers: Vec<Layer>,
}

const LABELS: (u32, u32) = (38, 68);
const MARGIN: u32 = 12;
/// The height of the title and the legend above the chart.
const HEAD: u32 = 26;

impl Panel {
    pub fn draw(
        mut self,
        area: &DrawingArea<SVGBackend, Shift>,
    ) -> Result<(), Box<dyn std::error::Error>> {
        self.layers.retain(|layer| !layer.points.is_empty());
        let (head, body) = area.split_vertically(HEAD);
        self.draw_head(&head)?;

        let (width, height) = body.dim_in_pixel();
        let shape =
            f64::from(width - LABELS.1 - 2 * MARGIN) / f64::from(height - LABELS.0 - MARGIN);
        let view = self.ranges(shape);
        let [x, y] = view.clone();
        let mut chart = ChartBuilder::on(&body)
            .margin(MARGIN)
            .margin_top(0)
            .x_label_area_size(LABELS.0)
            .y_label_area_size(LABELS.1)
            .build_cartesian_2d(x, y)?;
        let number = |value: &f64| format!("{}", (value * 1e4).round() / 1e4 + 0.0);
        (chart.configure_mesh())
            .x_desc(self.axes[0])
            .y_desc(self.axes[1])
            .x_labels(8)
            .y_labels(7)
            .x_label_formatter(&number)
            .y_label_formatter(&number)
            .label_style(("sans-serif", 14))
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.07))
            .draw()?;
        for Layer { mark, colour, points, .. } in self.layers {
            let each = points.clone().into_iter();
            match mark {
                Mark::Unseen => continue,
                Mark::Solid => {
                    let mut corners = clipped(points, &view);
                    corners.dedup_by_key(|corner| chart.backend_coord(corner));
                    if corners.is_empty() {
                        continue;
                    }
                    // What is thinner than a pixel, such as a pole, must still show.
                    let pixels = corners.iter().map(|corner| chart.backend_coord(corner));
                    let spans = [|p: (i32, i32)| p.0, |p: (i32, i32)| p.1].map(|axis| {
                        pixels.clone().map(axis).max().unwrap_or(0)
                            - pixels.clone().map(axis).min().unwrap_or(0)
                    });
                    match spans {
                        [..3, ..3] => {
                            chart.draw_series([Circle::new(corners[0], 2, colour.filled())])?
                        }
                        [..2, _] | [_, ..2] => {
                            chart.draw_series([PathElement::new(corners, colour)])?
                        }
                        _ => chart.draw_series([Polygon::new(corners, colour)])?,
                    }
                }
                Mark::Road => {
                    let order =
                        |a: &Point, b: &Point| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1));
                    for piece in points.windows(2).map(|ends| clipped(ends.to_vec(), &view)) {
                        let ends = piece
                            .iter()
                            .copied()
                            .min_by(order)
                            .zip(piece.iter().copied().max_by(order));
                        chart.draw_series(
                            ends.map(|(a, b)| PathElement::new([a, b], colour.stroke_width(7))),
                        )?;
                    }
                    continue;
                }
                Mark::Strokes => {
                    let stroke = |ends: &[Point]| PathElement::new(ends, colour.mix(0.6));
                    chart.draw_series(points.chunks(2).map(stroke))?
                }
                Mark::Area => chart.draw_series([Polygon::new(points, colour.mix(0.2))])?,
                Mark::Line(width) => {
                    chart.draw_series([PathElement::new(points, colour.stroke_width(width))])?
                }
                Mark::Dots => {
                    chart.draw_series(each.map(|at| Circle::new(at, 4, colour.filled())))?
                }
                Mark::Cross => {
                    chart.draw_series(each.map(|at| Cross::new(at, 7, colour.stroke_width(3))))?
                }
            };
        }
        Ok(())
    }

    /// The legend stands beside the title, where it hides nothing.
    fn draw_head(
        &self,
        head: &DrawingArea<SVGBackend, Shift>,
    ) -> Result<(), Box<dyn std::error::Error>> {
        let width = |text: &str| 7 * text.len() as i32;
        let mut x = (MARGIN + LABELS.1) as i32;
        head.draw(&Text::new(&*self.title, (x, 8), ("sans-serif", 15, FontStyle::Bold)))?;
        x += width(&self.title) + 28;
        for &Layer { label, mark, colour, .. } in self.layers.iter().filter(|l| !l.label.is_empty())
        {
            match mark {
                Mark::Area => {
                    head.draw(&Rectangle::new([(x, 8), (x + 14, 20)], colour.mix(0.2).filled()))?
                }
                Mark::Line(width) => head
                    .draw(&PathElement::new([(x, 14), (x + 14, 14)], colour.stroke_width(width)))?,
                Mark::Strokes => head.draw(&PathElement::new([(x, 14), (x + 14, 14)], colour))?,
                Mark::Solid | Mark::Road => {
                    head.draw(&Rectangle::new([(x, 8), (x + 14, 20)], colour.filled()))?
                }
                Mark::Unseen => {}
                Mark::Dots => head.draw(&Circle::new((x + 9, 14), 4, colour.filled()))?,
                Mark::Cross => head.draw(&Cross::new((x + 9, 14), 4, colour.stroke_width(2)))?,
            }
            head.draw(&Text::new(label, (x + 19, 9), ("sans-serif", 14)))?;
            x += width(label) + 28;
        }
        Ok(())
    }

    /// The axes' ranges on a chart that is `shape` times as wide as it is high.
    fn ranges(&self, shape: f64) -> [Range<f64>; 2] {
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

/// The part of a polygon that is in view, by Sutherland and Hodgman's method.
fn clipped(mut corners: Vec<Point>, [x, y]: &[Range<f64>; 2]) -> Vec<Point> {
    let insides: [&dyn Fn(Point) -> f64; 4] =
        [&|p| p.0 - x.start, &|p| x.end - p.0, &|p| p.1 - y.start, &|p| y.end - p.1];
    for inside in insides {
        let mut kept = Vec::new();
        for (&a, &b) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            kept.extend((inside(a) >= 0.0).then_some(a));
            if (inside(a) < 0.0) != (inside(b) < 0.0) {
                let share = inside(a) / (inside(a) - inside(b));
                kept.push((a.0 + (b.0 - a.0) * share, a.1 + (b.1 - a.1) * share));
            }
        }
        corners = kept;
    }
    corners
}
