//! Which of a file's lines is the road.

use super::chains::{chains, meetings};
use super::features::{Feature, Points};
use crate::model::site::{Road, SiteError};
use crate::text::quoted;

/// A step longer than this, in metres and in times the road's middling step, is a gap in a
/// recording.
const GAP: [f64; 2] = [50.0, 10.0];
/// Ends closer than this share of the road's length were perhaps meant to meet.
const NEARLY_A_RING: f64 = 0.02;

/// A line that may be the road. It has at least two points.
pub(super) struct Candidate<'a> {
    /// Its place among the file's shapes.
    pub number: usize,
    pub feature: &'a Feature,
    pub points: &'a Points,
}

pub(super) struct Choice {
    pub road: Road,
    /// The numbers of the shapes that it is made of, in rising order.
    shapes: Vec<usize>,
}

impl Choice {
    pub fn takes(&self, shape: usize) -> bool {
        self.shapes.binary_search(&shape).is_ok()
    }
}

/// The lines as one, if each meets the next end to end and none branches off.
fn joined(lines: &[Candidate]) -> Option<Road> {
    let lines: Vec<&Points> = lines.iter().map(|line| line.points).collect();
    if meetings(&lines).values().any(|lines| lines.len() > 2) {
        return None;
    }
    let [points] = <[Points; 1]>::try_from(chains(&lines)).ok()?;
    Road::new(points).ok()
}

/// The road of a site's file, if its lines leave no doubt of which that is.
pub(super) fn only_road(lines: &[Candidate], warnings: &mut Vec<String>) -> Option<Choice> {
    let road = joined(lines)?;
    tell_of(&road, warnings);
    Some(Choice { road, shapes: lines.iter().map(|line| line.number).collect() })
}

/// The road of a file that was given for its road: its lines as one, or else the longest.
pub(super) fn best_road(lines: &[Candidate], warnings: &mut Vec<String>) -> Option<Choice> {
    if let Some(choice) = only_road(lines, warnings) {
        return Some(choice);
    }
    let length = |line: &Candidate| steps(line.points).sum::<f64>();
    let &Candidate { number, feature, points } =
        lines.iter().max_by(|a, b| length(a).total_cmp(&length(b)))?;
    let road = Road::new(points.iter().copied()).ok()?;
    warnings.push(format!(
        "of {} lines that do not join into one, the road is the longest: {}, {:.1} m; for another, \
         put it in a file by itself",
        lines.len(),
        feature.tags.name().map_or(feature.place.clone(), quoted),
        road.length()
    ));
    tell_of(&road, warnings);
    Some(Choice { road, shapes: vec![number] })
}

fn steps(line: &[[f64; 2]]) -> impl Iterator<Item = f64> {
    line.windows(2).map(|ends| distance(ends[0], ends[1]))
}

fn distance([x0, y0]: [f64; 2], [x1, y1]: [f64; 2]) -> f64 {
    (x1 - x0).hypot(y1 - y0)
}

/// The road of a table. Heights that no road can have are left out, as a recorded drive's may drift.
pub(super) fn with_heights(
    points: Points,
    heights: Option<Vec<f64>>,
    warnings: &mut Vec<String>,
) -> Result<Road, SiteError> {
    let level = Road::new(points.iter().copied())?;
    let Some(heights) = heights else { return Ok(level) };
    let raised = Road::with_heights(points.iter().zip(heights).map(|(&[x, y], z)| [x, y, z]));
    Ok(raised.unwrap_or_else(|why| {
        warnings.push(format!("its heights are left out: {why}"));
        level
    }))
}

/// Warns of what a recorded road may not mean.
pub(super) fn tell_of(road: &Road, warnings: &mut Vec<String>) {
    let points = road.points();
    let mut steps: Vec<f64> = steps(points).collect();
    steps.sort_by(f64::total_cmp);
    let (middling, longest) = (steps[steps.len() / 2], steps[steps.len() - 1]);
    if longest > GAP[0].max(GAP[1] * middling) {
        warnings.push(format!(
            "the road is taken as straight between its points, which are up to {longest:.0} m apart"
        ));
    }
    let apart = distance(points[0], points[points.len() - 1]);
    if !road.is_ring() && apart < NEARLY_A_RING * road.length() {
        warnings.push(format!(
            "the road's ends are {apart:.1} m apart, so it is no ring; to make it one, repeat its \
             first point at its end"
        ));
    }
}
