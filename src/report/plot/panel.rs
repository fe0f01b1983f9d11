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
        let [x, y] = self.ranges(shape);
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
        x += width(&self.title) * 8 / 7 + 18;
        for &Layer { label, mark, colour, .. } in self.layers.iter().filter(|l| !l.label.is_empty())
        {
            match mark {
                Mark::Area => {
                    head.draw(&Rectangle::new([(x, 8), (x + 14, 20)], colour.mix(0.2).filled()))?
                }
                Mark::Line(width) => head
                    .draw(&PathElement::new([(x, 14), (x + 14, 14)], colour.stroke_width(width)))?,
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
            let values = self.layers.iter().flat_map(|layer| &layer.points).map(pick);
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
