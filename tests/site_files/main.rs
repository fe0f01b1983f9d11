//! Sites and roads from each kind of file, through the `pursuer` command.
#![allow(clippy::unwrap_used, reason = "a failed unwrap is a failed test")]

mod cloud_formats;
mod clouds;
mod elevation;
mod faults;
mod fences;
mod kml;
mod maps;
mod osm;
mod outlines;
mod planning;
mod random_sites;
mod real_files;
mod real_ground;
mod roads;
#[path = "../support/mod.rs"]
mod support;
mod surveys;
mod systems;

use geo::{Area, Contains, LineString, Point, Polygon};
use serde_json::{Value, json};
use tethered_pursuer::{Obstacle, Site};

use support::{Ran, Scratch, assert_near, pursuer};

const SITES: &str = "tests/fixtures/sites";
/// The place about which the fixtures were drawn.
const ORIGIN: &str = "--origin 45,7.5";

impl Ran {
    #[track_caller]
    fn site(self) -> Site {
        serde_json::from_value(self.json()).unwrap()
    }
}

fn fixture(name: &str) -> String {
    std::fs::read_to_string(format!("{SITES}/{name}")).unwrap()
}

/// `pursuer site` on a file with these contents.
fn site_of(contents: impl AsRef<[u8]>, flags: &str) -> Ran {
    let scratch = Scratch::new();
    pursuer(&format!("site {} {flags}", scratch.file("site", contents)))
}

/// A file that is cut anywhere or has any byte changed is read, or refused as an input.
#[track_caller]
fn assert_survives_damage(file: &[u8], flag: &str) {
    let (scratch, rounds) = (Scratch::new(), support::scale::scaled(40) as usize);
    for round in 0..rounds {
        let mut damaged = file.to_vec();
        // Most of what can go wrong is in the header.
        let at = round * 7919 % file.len().min(if round % 2 == 0 { 400 } else { usize::MAX });
        match round % 5 {
            0 => damaged.truncate(at),
            kind => damaged[at] = [0, 0xff, b'9', 0x7f][kind - 1],
        }
        let ran = pursuer(&format!("site {flag} {}", scratch.file("damaged", damaged)));
        assert!(
            matches!(ran.status, 0 | 3) && !ran.err.contains("panicked"),
            "{round}: {}",
            ran.err
        );
    }
}

fn footprint(obstacle: &Obstacle) -> Polygon {
    let ring = |corners: &[[f64; 2]]| LineString::from(corners.to_vec());
    Polygon::new(ring(obstacle.outline()), obstacle.holes().map(ring).collect())
}

fn area(obstacle: &Obstacle) -> f64 {
    footprint(obstacle).unsigned_area()
}

/// Whether a place is in any obstacle's footprint.
fn is_blocked(site: &Site, place: [f64; 2]) -> bool {
    site.obstacles().iter().any(|obstacle| footprint(obstacle).contains(&Point::from(place)))
}

#[track_caller]
fn named<'a>(site: &'a Site, name: &str) -> &'a Obstacle {
    site.obstacles().iter().find(|obstacle| obstacle.name() == Some(name)).unwrap()
}

/// The bottom and the top of all that stands on a place, if anything does.
fn heights_at(site: &Site, place: [f64; 2]) -> Option<[f64; 2]> {
    let there = site.obstacles().iter().filter(|it| footprint(it).contains(&Point::from(place)));
    let spans = there.map(|it| [it.bottom(), it.top().unwrap_or(f64::INFINITY)]);
    spans.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}

/// The longitude and latitude of a place so many metres east and north of the origin.
fn lon_lat([east, north]: [f64; 2]) -> [f64; 2] {
    [7.5 + east / 78_846.835, 45.0 + north / 111_131.777]
}

/// A GeoJSON file of features, each given by its properties, its kind and its points in metres.
fn geojson(features: &[(Value, &str, &[[f64; 2]])]) -> String {
    let feature = |(properties, kind, points): &(Value, &str, &[[f64; 2]])| {
        let points: Vec<_> = points.iter().copied().map(lon_lat).collect();
        let coordinates = if *kind == "Polygon" { json!([points]) } else { json!(points) };
        json!({"type": "Feature", "properties": properties,
               "geometry": {"type": kind, "coordinates": coordinates}})
    };
    json!({"type": "FeatureCollection", "features": features.iter().map(feature).collect::<Value>()}).to_string()
}

/// A KML file of placemarks, each given by its name and what else it holds.
fn kml_file(placemarks: &[(&str, String)]) -> String {
    let placemark = |(name, rest): &(&str, String)| {
        format!("<Placemark><name>{name}</name>{rest}</Placemark>\n")
    };
    format!(
        "<kml><Document>\n{}</Document></kml>",
        placemarks.iter().map(placemark).collect::<String>()
    )
}

/// KML's coordinates of these points, all at one altitude.
fn coordinates(points: &[[f64; 2]], altitude: f64) -> String {
    let tuples =
        points.iter().copied().map(lon_lat).map(|[lon, lat]| format!("{lon},{lat},{altitude} "));
    format!("<coordinates>{}</coordinates>", tuples.collect::<String>())
}

/// A KML polygon whose altitudes are above the ground.
fn kml_polygon(coordinates: &str) -> String {
    format!(
        "<Polygon>{RELATIVE}<outerBoundaryIs><LinearRing>{coordinates}</LinearRing></outerBoundaryIs></Polygon>"
    )
}

const RELATIVE: &str = "<altitudeMode>relativeToGround</altitudeMode>";

fn zipped(files: &[(&str, &str)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, contents) in files {
        zip.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        std::io::Write::write_all(&mut zip, contents.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

const SQUARE: &[[f64; 2]] = &[[0.0, 0.0], [10.0, 0.0], [10.0, 10.0], [0.0, 10.0], [0.0, 0.0]];
