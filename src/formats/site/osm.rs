//! The features of OpenStreetMap's XML, as its website, JOSM and Overpass write it
//! (<https://wiki.openstreetmap.org>: *OSM XML* and *Relation:multipolygon*).
//!
//! A way lists nodes, and a multipolygon lists ways that join into its rings. A node or a way that
//! says nothing of its own, and is a part of something else, is accounted for with that. An extract
//! often lacks some parts: what is there is then read, and a fault is counted beside it.

use std::collections::{HashMap, HashSet};

use geo::Area;

use super::chains::chains;
use super::features::{Feature, Features, Points, Shape};
use super::outlines::{enclosed, lies_in};
use super::tags::Tags;
use super::xml_features::walk;
use crate::formats::source::Source;
use crate::formats::tracks::gpx::point;
use crate::formats::xml::{self, Element};
use crate::model::read_error::{ReadError, fail};
use crate::text::{counted, quoted};

pub(super) fn is_one(head: &[u8]) -> bool {
    xml::root(head).is_some_and(|root| root == "osm")
}

/// A node, a way or a relation.
struct Object<Parts> {
    id: Option<i64>,
    place: String,
    tags: Tags,
    parts: Parts,
}

/// A way's node: its number, and its place if the way itself gives that, as Overpass can.
type Corner = (Option<i64>, Option<[f64; 2]>);

struct Member {
    way: Option<i64>,
    is_inner: bool,
    /// Its corners, if the relation itself gives them.
    corners: Vec<Corner>,
}

#[derive(Default)]
struct File {
    nodes: Vec<Object<Result<[f64; 2], ReadError>>>,
    ways: Vec<Object<Vec<Corner>>>,
    /// Each with its ways, if it is an area.
    relations: Vec<Object<Option<Vec<Member>>>>,
    deleted: Vec<String>,
}

pub(super) fn read(source: Source) -> Result<Features, ReadError> {
    let mut file = File::default();
    walk(source, &["node", "way", "relation", "remark"], |element| file.add(element))?;
    file.into_features()
}

fn number(element: &Element, name: &str) -> Option<i64> {
    element.attribute(name)?.parse().ok()
}

fn corners(element: &Element) -> Vec<Corner> {
    let own_place = |nd: &Element| nd.attribute("lat").and_then(|_| point(nd).ok());
    element.all("nd").map(|nd| (number(nd, "ref"), own_place(nd).map(|fix| fix.degrees))).collect()
}

fn object<Parts>(element: &Element, parts: Parts) -> Object<Parts> {
    let (id, mut tags) = (number(element, "id"), Tags::default());
    for tag in element.all("tag") {
        tags.set(tag.attribute("k").unwrap_or_default(), tag.attribute("v").unwrap_or_default());
    }
    let place = id.map_or(format!("line {}", element.line), |id| format!("{}/{id}", element.name));
    // An editor gives a negative number to what was drawn in it and not uploaded.
    if id.is_some_and(|id| id > 0) {
        tags.set("@id", &place);
    }
    Object { id, place, tags, parts }
}

/// The ways that outline a relation, if it is an area.
fn members(relation: &Element) -> Option<Vec<Member>> {
    let kind = relation.all("tag").find(|tag| tag.attribute("k") == Some("type"))?.attribute("v");
    let is_outline = |member: &&Element| {
        member.attribute("type") == Some("way")
            && (kind == Some("multipolygon") || member.attribute("role") == Some("outline"))
    };
    let member = |member: &Element| Member {
        way: number(member, "ref"),
        is_inner: member.attribute("role") == Some("inner"),
        corners: corners(member),
    };
    let members: Vec<Member> = relation.all("member").filter(is_outline).map(member).collect();
    // A building's relation mostly groups ways that have their own tags.
    let is_area = kind == Some("multipolygon") || object(relation, ()).tags.solid().is_some();
    (is_area && !members.is_empty()).then_some(members)
}

impl<Parts> Object<Parts> {
    /// Whether it is something by itself, and not only a part.
    fn speaks(&self) -> bool {
        self.tags.kind().is_some() || self.tags.stands() || self.tags.is_post()
    }

    fn with(&self, shapes: Vec<Shape>) -> Feature {
        Feature { place: self.place.clone(), tags: self.tags.clone(), shapes }
    }
}

impl File {
    fn add(&mut self, element: &Element) -> Result<(), ReadError> {
        let is_deleted = element.attribute("action") == Some("delete")
            || element.attribute("visible") == Some("false");
        match &*element.name {
            "remark" if element.text().contains("error") => fail!(
                "the server says {}, so some of the site may be missing; export it again",
                quoted(element.text())
            ),
            "remark" => {}
            _ if is_deleted => self.deleted.push(object(element, ()).place),
            "node" => self.nodes.push(object(element, point(element).map(|fix| fix.degrees))),
            "way" => self.ways.push(object(element, corners(element))),
            _ => self.relations.push(object(element, members(element))),
        }
        Ok(())
    }

    fn into_features(self) -> Result<Features, ReadError> {
        let places = self.nodes.iter().filter_map(|node| node.id.zip(node.parts.clone().ok()));
        let index = Index {
            places: places.collect(),
            ways: self.ways.iter().filter_map(|way| Some((way.id?, &way.parts[..]))).collect(),
        };
        let members = self.relations.iter().flat_map(|relation| relation.parts.iter().flatten());
        let in_relations: HashSet<Option<i64>> = members.map(|member| member.way).collect();
        let in_ways: HashSet<Option<i64>> =
            self.ways.iter().flat_map(|way| &way.parts).map(|&(node, _)| node).collect();

        let mut features = Features::default();
        for way in self.ways.iter().filter(|way| way.speaks() || !in_relations.contains(&way.id)) {
            features.push(way.with(index.way_shapes(way)))?;
        }
        for relation in &self.relations {
            let is_no_obstacle = relation.tags.kind().is_some() && relation.tags.solid().is_none();
            features.push(relation.with(match &relation.parts {
                Some(members) if !is_no_obstacle => index.area_shapes(members),
                _ => vec![Shape::Other("relations")],
            }))?;
        }
        for node in self.nodes.iter().filter(|node| node.speaks() || !in_ways.contains(&node.id)) {
            features.push(node.with(vec![Shape::or_fault(node.parts.clone().map(Shape::Spot))]))?;
        }
        for place in self.deleted {
            let shapes = vec![Shape::Other("deleted objects")];
            features.push(Feature { place, tags: Tags::default(), shapes })?;
        }
        Ok(features)
    }
}

struct Index<'a> {
    places: HashMap<i64, [f64; 2]>,
    ways: HashMap<i64, &'a [Corner]>,
}

impl Index<'_> {
    /// The places of those corners that the file has.
    fn points(&self, corners: &[Corner]) -> Points {
        let place = |&(node, own): &Corner| own.or_else(|| self.places.get(&node?).copied());
        corners.iter().filter_map(place).collect()
    }

    fn way_shapes(&self, way: &Object<Vec<Corner>>) -> Vec<Shape> {
        let (corners, points) = (&way.parts, self.points(&way.parts));
        let is_closed = corners.len() > 3 && corners.first() == corners.last();
        let is_road = way.tags.is_road() && way.tags.solid().is_none();
        let missing = corners.len() - points.len();
        let mut shapes = Vec::new();
        if is_road && missing > 0 {
            // A road is not driven across a gap, though a wall is taken to stand across one.
            let parts = corners.split(|corner| self.points(&[*corner]).is_empty());
            shapes.extend(
                parts.filter(|part| part.len() > 1).map(|part| Shape::Line(self.points(part))),
            );
        } else if !points.is_empty() {
            let is_area = is_closed && (!is_road || way.tags.get("area") == Some("yes"));
            shapes.push(if is_area { Shape::Area(vec![points]) } else { Shape::Line(points) });
        }
        if missing > 0 {
            shapes.push(lacking(&counted(missing, "node")));
        }
        shapes
    }

    /// Each outer ring, with the inner rings that it is the smallest to hold.
    fn area_shapes(&self, members: &[Member]) -> Vec<Shape> {
        let (mut lines, mut seen, mut is_whole) = ([Vec::new(), Vec::new()], HashSet::new(), true);
        for member in members.iter().filter(|member| member.way.is_none_or(|way| seen.insert(way)))
        {
            let listed = member.way.and_then(|way| self.ways.get(&way).copied());
            let corners =
                if member.corners.is_empty() { listed.unwrap_or(&[]) } else { &member.corners };
            let points = self.points(corners);
            is_whole &= !points.is_empty() && points.len() == corners.len();
            if !points.is_empty() {
                lines[usize::from(member.is_inner)].push(points);
            }
        }
        let [outer, mut inner] = lines.map(|lines| chains(&lines.iter().collect::<Vec<_>>()));
        let is_closed = |ring: &Points| ring.first() == ring.last();
        is_whole &= outer.iter().chain(&inner).all(is_closed);
        // A hole that is not whole might be too large.
        inner.retain(is_closed);

        let mut areas: Vec<_> =
            outer.into_iter().map(|ring| (enclosed(&ring), vec![ring])).collect();
        areas.sort_by_cached_key(|(area, _)| area.unsigned_area().to_bits());
        let mut shapes = Vec::new();
        for ring in inner {
            match areas.iter_mut().find(|(area, _)| lies_in(&ring, area)) {
                Some((_, rings)) => rings.push(ring),
                None => shapes.push(Shape::Area(vec![ring])),
            }
        }
        shapes.extend(areas.into_iter().map(|(_, rings)| Shape::Area(rings)));
        if !is_whole {
            shapes.push(lacking("some of the rings"));
        }
        shapes
    }
}

fn lacking(what: &str) -> Shape {
    Shape::Faulty(format!(
        "the file lacks {what} of it; export it again with all that it refers to"
    ))
}
