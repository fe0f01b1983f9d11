//! Which of a file's lines is the road.

use std::collections::HashMap;

use super::features::{Feature, Features, Points, Shape};
use crate::model::read_error::{ReadError, fail};
use crate::model::site::Road;
use crate::text::quoted;

/// A step longer than this, in metres and in times the road's middling step, is a gap in a
/// recording.
const GAP: [f64; 2] = [50.0, 10.0];
/// Ends closer than this share of the road's length were perhaps meant to meet.
const NEARLY_A_RING: f64 = 0.02;

/// In a file with OpenStreetMap's tags, a highway or a line drawn in by hand. Otherwise any line.
pub(super) fn may_be_road(features: &Features, feature: &Feature) -> bool {
    !features.are_tagged || !feature.tags.is_mapped() || feature.tags.is_road()
}

fn lines(features: &Features) -> Vec<(&Feature, &Points)> {
    let mut lines = Vec::new();
    for feature in features.all.iter().filter(|feature| may_be_road(features, feature)) {
        lines.extend(feature.shapes.iter().filter_map(|shape| match shape {
            Shape::Line(line) if line.len() > 1 => Some((feature, line)),
            _ => None,
        }));
    }
    lines
}

/// The lines as one, if each meets the next end to end and none branches off.
fn joined(lines: &[(&Feature, &Points)]) -> Option<Road> {
    let key = |point: &[f64; 2]| point.map(f64::to_bits);
    let ends = |line: &Points| [key(&line[0]), key(&line[line.len() - 1])];
    let mut meeting: HashMap<[u64; 2], Vec<usize>> = HashMap::new();
    for (index, (_, line)) in lines.iter().enumerate() {
        ends(line).into_iter().for_each(|end| meeting.entry(end).or_default().push(index));
    }
    if meeting.values().any(|lines| lines.len() > 2) {
        return None;
    }
    // Start at a loose end. A ring has none, and starts with its first line.
    let mut all_ends = lines.iter().flat_map(|(_, line)| ends(line));
    let first = all_ends.clone().next()?;
    let mut at = all_ends.find(|end| meeting[end].len() == 1).unwrap_or(first);
    let (mut points, mut used) = (Points::new(), vec![false; lines.len()]);
    for _ in lines {
        let index = *meeting[&at].iter().find(|&&index| !used[index])?;
        let (line, [start, end]) = (lines[index].1, ends(lines[index].1));
        used[index] = true;
        if at == start {
            points.extend(line)
        } else {
            points.extend(line.iter().rev())
        }
        at = if at == start { end } else { start };
    }
    Road::new(points).ok()
}

/// The road of a site's file, if its lines leave no doubt of which that is.
pub(super) fn only_road(features: &Features, warnings: &mut Vec<String>) -> Option<Road> {
    joined(&lines(features)).inspect(|road| tell_of(road, warnings))
}

/// The road of a file that was given for its road: its lines as one, or else the longest.
pub(super) fn best_road(
    features: &Features,
    warnings: &mut Vec<String>,
) -> Result<Road, ReadError> {
    if let Some(road) = only_road(features, warnings) {
        return Ok(road);
    }
    let lines = lines(features);
    let length = |line: &Points| steps(line).sum::<f64>();
    let longest = lines.iter().max_by(|a, b| length(a.1).total_cmp(&length(b.1)));
    let Some(&(feature, line)) = longest else {
        fail!("it has no track, route or line that could be a road; draw the road as a line");
    };
    let road =
        Road::new(line.iter().copied()).map_err(|error| ReadError::at(&feature.place, error))?;
    warnings.push(format!(
        "of {} lines that do not join into one, the road is the longest: {}, {:.1} m; for another, \
         put it in a file by itself",
        lines.len(),
        feature.tags.name().map_or(feature.place.clone(), quoted),
        road.length()
    ));
    tell_of(&road, warnings);
    Ok(road)
}

fn steps(line: &[[f64; 2]]) -> impl Iterator<Item = f64> {
    line.windows(2).map(|ends| distance(ends[0], ends[1]))
}

fn distance([x0, y0]: [f64; 2], [x1, y1]: [f64; 2]) -> f64 {
    (x1 - x0).hypot(y1 - y0)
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
