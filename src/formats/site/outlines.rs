//! Which features are obstacles, and how high each is.

use std::collections::BTreeMap;

use geo::buffer::{BufferStyle, LineCap, LineJoin};
use geo::{Buffer, LineString};

use super::features::{Feature, Features, Points, Shape};
use super::footprints::assumed_top;
use super::tags::{ABSOLUTE, STOREY, Solid};
use crate::model::read_error::ReadError;
use crate::model::site::{Obstacle, SiteError};
use crate::text::{counted, quoted};

/// The thickness of a wall or a fence that states none, in metres.
const WALL_WIDTH: f64 = 0.2;
/// The underside of a roof that states none, in metres: as low as anyone walks under.
const ROOF_BOTTOM: f64 = 2.0;
/// How many kinds of what was left out a warning names.
const KINDS_LISTED: usize = 12;

/// What the warnings count.
#[derive(Default)]
struct Tally {
    left_out: BTreeMap<String, usize>,
    without_footprint: BTreeMap<String, usize>,
    no_height: usize,
    above_sea: usize,
    by_storeys: usize,
    roofs: usize,
    walls: usize,
    /// The first height that could not be read.
    unreadable: Option<String>,
}

/// The obstacles among features that are in metres. `top` is for those that state no height.
pub(super) fn obstacles(
    features: &Features,
    has_road: bool,
    top: Option<f64>,
    warnings: &mut Vec<String>,
) -> Result<Vec<Obstacle>, ReadError> {
    let (mut obstacles, mut tally) = (Vec::new(), Tally::default());
    for feature in &features.all {
        let tags = &feature.tags;
        let is_drawn = !features.are_tagged || !tags.is_mapped();
        let mut footprints = Vec::new();
        for shape in &feature.shapes {
            let kind = |plain: &str| tags.kind().unwrap_or_else(|| plain.into());
            let found = match (shape, tags.solid()) {
                (Shape::Area(rings), Some(Solid::Wall)) => walls(feature, rings, &mut tally),
                (Shape::Area(rings), solid) if solid.is_some() || is_drawn => body(rings),
                // Some exporters give a closed way as a line.
                (Shape::Line(line), Some(Solid::Body | Solid::Roof))
                    if line.len() > 3 && line.first() == line.last() =>
                {
                    body(std::slice::from_ref(line))
                }
                (Shape::Line(line), Some(_)) => {
                    walls(feature, std::slice::from_ref(line), &mut tally)
                }
                (Shape::Line(_), None)
                    if has_road && super::roads::may_be_road(features, feature) =>
                {
                    continue;
                }
                (Shape::Spot, _) => {
                    *tally.without_footprint.entry(kind("points")).or_default() += 1;
                    continue;
                }
                (Shape::Area(_) | Shape::Line(_), _) => {
                    let plain = if matches!(shape, Shape::Area(_)) {
                        "other polygons"
                    } else {
                        "other lines"
                    };
                    *tally.left_out.entry(kind(plain)).or_default() += 1;
                    continue;
                }
            };
            footprints.extend(found.map_err(|error| ReadError::at(&feature.place, error))?);
        }
        if !footprints.is_empty() {
            let (bottom, top) = heights(feature, top, &mut tally);
            let name = tags.name().unwrap_or(&feature.place);
            for footprint in footprints {
                obstacles.push(footprint.with_heights(bottom, top)?.named(name));
            }
        }
    }
    tally.tell(top, warnings);
    if obstacles.is_empty() && !has_road {
        warnings.push("it has no obstacle".into());
    }
    Ok(obstacles)
}

/// An outline with its holes. A hole that encloses nothing is none.
fn body(rings: &[Points]) -> Result<Vec<Obstacle>, SiteError> {
    let Some((outline, holes)) = rings.split_first() else { return Ok(Vec::new()) };
    let mut holes = holes.iter().filter(|hole| Obstacle::new(hole.iter().copied()).is_ok());
    let solid = Obstacle::new(outline.iter().copied())?;
    Ok(vec![holes.try_fold(solid, |solid, hole| solid.with_hole(hole.iter().copied()))?])
}

/// The footprints of walls along some lines.
fn walls(
    feature: &Feature,
    lines: &[Points],
    tally: &mut Tally,
) -> Result<Vec<Obstacle>, SiteError> {
    let width = feature.tags.number("width").filter(|&width| width > WALL_WIDTH);
    tally.walls += usize::from(width.is_none());
    let mut footprints = Vec::new();
    for line in lines {
        let style = BufferStyle::new(width.unwrap_or(WALL_WIDTH) / 2.0);
        // Corners sharper than a radian are cut off, so that none becomes a spike.
        let style = style.line_cap(LineCap::Square).line_join(LineJoin::Miter(1.0));
        for polygon in LineString::from(line.clone()).buffer_with_style(style) {
            let rings = [polygon.exterior()].into_iter().chain(polygon.interiors());
            let rings: Vec<Points> =
                rings.map(|ring| ring.coords().map(|&corner| corner.into()).collect()).collect();
            footprints.extend(body(&rings)?);
        }
    }
    Ok(footprints)
}

/// The bottom and the top. Where the tags are in doubt, the obstacle is taken as the larger.
fn heights(feature: &Feature, assumed: Option<f64>, tally: &mut Tally) -> (f64, Option<f64>) {
    let tags = &feature.tags;
    let stated = tags.top().unwrap_or_else(|text| {
        tally
            .unreadable
            .get_or_insert_with(|| format!("{}: the height {}", feature.place, quoted(text)));
        None
    });
    let known = stated.or(tags.top_by_storeys());
    tally.by_storeys += usize::from(stated.is_none() && known.is_some());
    tally.no_height += usize::from(known.is_none());
    tally.above_sea += usize::from(known.is_none() && tags.get(ABSOLUTE).is_some());
    let top = known.or(assumed);

    let under_top = |bottom: &f64| top.is_none_or(|top| *bottom < top);
    let is_bare_roof = tags.solid() == Some(Solid::Roof) && tags.bottom().is_none();
    let roof = Some(ROOF_BOTTOM).filter(|_| is_bare_roof).filter(under_top);
    tally.roofs += usize::from(roof.is_some());
    (tags.bottom().filter(under_top).or(roof).unwrap_or(0.0), top)
}

impl Tally {
    fn tell(self, top: Option<f64>, warnings: &mut Vec<String>) {
        let mut tell = |count: usize, noun: &str, what: &str| {
            if count > 0 {
                warnings.push(format!("{} {what}", counted(count, noun)));
            }
        };
        tell(self.no_height, "obstacle", &format!("with no height, {}", assumed_top(top)));
        tell(
            self.above_sea,
            "polygon",
            "with altitudes above sea level, which give no height; use relativeToGround",
        );
        tell(
            self.by_storeys,
            "building",
            &format!("with only a count of storeys, taken at {STOREY} m a storey"),
        );
        tell(self.roofs, "roof", &format!("taken as open up to {ROOF_BOTTOM} m, with no posts"));
        tell(self.walls, "line", &format!("taken as walls {WALL_WIDTH} m thick"));
        warnings.extend(
            self.unreadable.map(|height| format!("{height} is not a length, and is not used")),
        );
        for (kinds, why) in [
            (self.left_out, "left out, as no obstacles"),
            (
                self.without_footprint,
                "left out, as they have no footprint; draw a polygon round any pole or tree",
            ),
        ] {
            if !kinds.is_empty() {
                warnings.push(format!("{why}: {}", listed(kinds)));
            }
        }
    }
}

/// The commonest kinds, each with its count.
fn listed(kinds: BTreeMap<String, usize>) -> String {
    let mut kinds: Vec<(String, usize)> = kinds.into_iter().collect();
    kinds.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    let rest: usize = kinds.iter().skip(KINDS_LISTED).map(|(_, count)| count).sum();
    let named = kinds.iter().take(KINDS_LISTED).map(|(kind, count)| format!("{kind} ({count})"));
    named.chain((rest > 0).then(|| format!("and {rest} more"))).collect::<Vec<_>>().join(", ")
}
