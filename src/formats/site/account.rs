//! Accounts for every shape of a file. Each ends as an obstacle, as the road, or as a count in a
//! warning: [`Fate`] has no other case, and one loop gives every shape its fate.
//!
//! A shape that cannot be read is counted like any other, so that it does not refuse a town. Only a
//! file with such shapes and no sound one is refused.

use super::features::{Feature, Features, Shape};
use super::heights::heights;
use super::outlines;
use super::roads::{self, Candidate, Choice};
use super::tags::Solid;
use super::tally::{Note, Omission, Tally};
use crate::model::read_error::{ReadError, fail};
use crate::model::site::{Obstacle, Road, SiteError};

/// What is wanted of a file.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    /// Its obstacles, and its road if that is beyond doubt.
    Site,
    Obstacles,
    Road,
}

enum Fate {
    /// Its footprints, of which there is at least one.
    Obstacle(Vec<Obstacle>),
    Road,
    LeftOut(Omission, &'static str),
    /// Left out for a fault, which is given.
    Faulty(String),
    Far(String),
}

/// The obstacles and the road among features that are in metres. `top` is for obstacles that state
/// no height.
pub(super) fn account(
    features: &Features,
    purpose: Purpose,
    top: Option<f64>,
    warnings: &mut Vec<String>,
) -> Result<(Vec<Obstacle>, Option<Road>), ReadError> {
    let mut of_road = Vec::new();
    let choice = choose_road(features, purpose, &mut of_road);
    let is_road = |number: usize| choice.as_ref().is_some_and(|choice| choice.takes(number));

    let (mut obstacles, mut tally) = (Vec::new(), Tally::default());
    let (mut sound, mut first_far, mut first_fault) = (0, None, None);
    for (number, (feature, shape)) in features.shapes().enumerate() {
        let fate = if is_road(number) {
            Fate::Road
        } else {
            fate(features, feature, shape, purpose, &mut tally)
        };
        match fate {
            Fate::Obstacle(footprints) => {
                let (bottom, top) = heights(feature, top, &mut tally);
                let name = feature.tags.name().unwrap_or(&feature.place);
                for footprint in footprints {
                    obstacles.push(footprint.with_heights(bottom, top)?.named(name));
                }
            }
            Fate::Road => {}
            Fate::LeftOut(reason, noun) => {
                tally.leave_out(reason, feature.tags.kind().unwrap_or_else(|| noun.into()));
            }
            Fate::Faulty(why) => tally.note_of(Note::Faulty, || feature.fault(&why)),
            Fate::Far(why) => {
                tally.note(Note::Far);
                first_far.get_or_insert_with(|| feature.fault(&why));
            }
        }
        match flaw(feature, shape) {
            Some(why) => first_fault = first_fault.or_else(|| Some(feature.fault(&why))),
            None => sound += usize::from(!matches!(shape, Shape::Far(_) | Shape::Other(_))),
        }
    }
    match (sound, first_far, first_fault) {
        (0, Some(far), _) => fail!(
            "none of it is near the flight or the origin: {far}, and the order of the coordinates"
        ),
        (0, None, Some(fault)) => return Err(ReadError::invalid(fault)),
        _ => {}
    }
    if choice.is_some() && features.has_elevations {
        of_road.push(
            "the road's elevations are left out, as they are too rough to drive by; give --terrain, \
             or the road as a table of x, y and z"
                .into(),
        );
    }
    warnings.extend(features.caveats.iter().cloned().chain(of_road));
    tally.tell(top, warnings);
    Ok((obstacles, choice.map(|choice| choice.road)))
}

/// Why a shape is no evidence that its file is sound. Only an upright face may enclose nothing.
fn flaw(feature: &Feature, shape: &Shape) -> Option<String> {
    match shape {
        Shape::Faulty(why) => Some(why.clone()),
        Shape::Area(rings) if !feature.tags.stands() => {
            let outline = rings.first().into_iter().flatten().copied();
            Obstacle::new(outline).err().map(|error| error.to_string())
        }
        _ => None,
    }
}

/// Whether the user drew it, so that it is an obstacle or the road without any tag's saying so.
fn is_drawn(features: &Features, feature: &Feature) -> bool {
    !features.are_tagged || !feature.tags.is_mapped()
}

/// How a line stands in the way, if anything says that it does.
fn solid_line(features: &Features, feature: &Feature) -> Option<Solid> {
    let tags = &feature.tags;
    let by_words = if is_drawn(features, feature) { tags.solid_by_words() } else { None };
    tags.solid_by_kind().or(by_words).or(tags.stands().then_some(Solid::Body))
}

fn choose_road(
    features: &Features,
    purpose: Purpose,
    warnings: &mut Vec<String>,
) -> Option<Choice> {
    let lines = |may_stand: bool| -> Vec<Candidate> {
        let may_be_road = |feature: &Feature| {
            (is_drawn(features, feature) || feature.tags.is_road())
                && feature.tags.solid_by_kind().is_none()
                && (may_stand || solid_line(features, feature).is_none())
        };
        let mut candidates = Vec::new();
        for (number, (feature, shape)) in features.shapes().enumerate() {
            if let Shape::Line(points) = shape
                && points.len() > 1
                && may_be_road(feature)
            {
                candidates.push(Candidate { number, feature, points });
            }
        }
        candidates
    };
    match purpose {
        Purpose::Obstacles => None,
        Purpose::Site => roads::only_road(&lines(false), warnings),
        // A recorded track is often drawn raised, and here the user has said that it is a road.
        Purpose::Road => roads::best_road(&lines(false), warnings).or_else(|| {
            let what = "its line is drawn or named as a wall is, and is the road only since it was \
                        given as --road";
            roads::best_road(&lines(true), warnings).inspect(|_| warnings.push(what.into()))
        }),
    }
}

/// The fate of a shape that is not the road.
fn fate(
    features: &Features,
    feature: &Feature,
    shape: &Shape,
    purpose: Purpose,
    tally: &mut Tally,
) -> Fate {
    let (tags, is_drawn) = (&feature.tags, is_drawn(features, feature));
    let footprints: Result<Vec<Obstacle>, SiteError> = match shape {
        Shape::Faulty(why) => return Fate::Faulty(why.clone()),
        Shape::Far(why) => return Fate::Far(why.clone()),
        Shape::Area(_) if purpose == Purpose::Road => {
            return Fate::LeftOut(Omission::NotTheRoad, "polygons");
        }
        _ if purpose == Purpose::Road => {
            return Fate::LeftOut(Omission::NotTheRoad, "other shapes");
        }
        Shape::Other(noun) if tags.kind().is_some() && tags.solid().is_none() => {
            return Fate::LeftOut(Omission::NoObstacle, noun);
        }
        Shape::Other(noun) => return Fate::LeftOut(Omission::NoFootprint, noun),
        Shape::Spot(centre) if tags.is_post() => outlines::post(feature, *centre, tally),
        Shape::Spot(_) => return Fate::LeftOut(Omission::NoFootprint, "points"),
        Shape::Area(rings) => match tags.solid() {
            Some(Solid::Wall) => {
                outlines::walls(feature, rings.iter().map(|ring| outlines::closed(ring)), tally)
            }
            None if !is_drawn => return Fate::LeftOut(Omission::NoObstacle, "other polygons"),
            _ => outlines::body(feature, rings, tally),
        },
        Shape::Line(line) => match solid_line(features, feature) {
            // Some exporters give a closed way as a line.
            Some(Solid::Body | Solid::Roof) if line.len() > 3 && line.first() == line.last() => {
                outlines::body(feature, std::slice::from_ref(line), tally)
            }
            Some(_) => outlines::walls(feature, [line.clone()], tally),
            None if is_drawn => return Fate::LeftOut(Omission::PlainLine, "other lines"),
            None => return Fate::LeftOut(Omission::NoObstacle, "other lines"),
        },
    };
    match footprints {
        Ok(footprints) if footprints.is_empty() => Fate::Faulty("it has no points".into()),
        Ok(footprints) => Fate::Obstacle(footprints),
        Err(error) => Fate::Faulty(error.to_string()),
    }
}
