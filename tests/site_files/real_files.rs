//! Real maps, outlines, roads and fences, against facts that were worked out apart from this project.

use std::collections::HashMap;

use super::*;
use support::reference;

fn facts(folder: &str) -> Vec<HashMap<String, String>> {
    facts_in(&format!("sites/{folder}"))
}

/// The rows of a folder's facts, by the names in its header.
pub fn facts_in(folder: &str) -> Vec<HashMap<String, String>> {
    let text = std::fs::read_to_string(reference(&format!("{folder}/FACTS.tsv"))).unwrap();
    let cells = |line: &str| line.split('\t').map(String::from).collect::<Vec<_>>();
    let header = cells(text.lines().next().unwrap());
    text.lines().skip(1).map(|line| header.iter().cloned().zip(cells(line)).collect()).collect()
}

/// The number that follows some words in a note.
fn after(note: &str, words: &str) -> Option<f64> {
    note.split_once(words)?.1.split([' ', ',']).next()?.parse().ok()
}

#[track_caller]
fn assert_share(value: f64, expected: f64) {
    assert_near(value, expected, 0.001 * expected + 0.05);
}

#[test]
#[ignore = "needs the real sites, in REFERENCE_DATA"]
fn every_map_has_its_free_cells_and_a_hover_is_planned_only_over_them() {
    let maps = facts("maps");
    assert_eq!(maps.len(), 6);
    for map in maps {
        let number = |column: &str| map[column].parse::<f64>().unwrap();
        let file = reference(&format!("sites/maps/{}/map.yaml", map["name"]));
        let ran = pursuer(&format!("site {file}"));
        assert_eq!(ran.err.contains("yaw"), number("yaw") != 0.0, "{file}");
        assert_eq!(ran.err.contains("8894 cells of grey 205"), map["name"] == "nav2-depot");

        let site = ran.site();
        let blocked: f64 = site.obstacles()[1..].iter().map(area).sum();
        let free = number("width") * number("height") - blocked / number("resolution").powi(2);
        assert_near(free, number("free"), 0.01);

        let scratch = Scratch::new();
        for (cell, status) in [("free", 0), ("occ", 4)] {
            let [x, y] = ["x", "y"].map(|axis| number(&format!("{cell}_{axis}")));
            let hover = scratch.file("hover.csv", format!("t,x,y,z\n0,{x},{y},2\n10,{x},{y},2\n"));
            for ground in ["line", "plane"] {
                let ran = pursuer(&format!(
                    "plan {hover} --tether-length 5 --site {file} --ground {ground}"
                ));
                assert_eq!(ran.status, status, "{file}, {cell}, {ground}: {}", ran.err);
            }
        }
    }
}

/// The site of an export's features whose tags `keep` chooses, with or without those tags.
fn export(file: &str, keep: impl Fn(&Value) -> bool, with_tags: bool) -> Site {
    let mut export: Value = serde_json::from_str(&std::fs::read_to_string(file).unwrap()).unwrap();
    export["features"].as_array_mut().unwrap().retain_mut(|feature| {
        let properties = &feature["properties"];
        let is_kept = keep(properties.get("tags").unwrap_or(properties));
        if !with_tags {
            (feature["properties"], feature["id"]) = (json!({}), json!(0));
        }
        is_kept
    });
    site_of(export.to_string(), "").site()
}

#[test]
#[ignore = "needs the real sites, in REFERENCE_DATA"]
fn every_outline_road_and_fence_agrees_with_its_facts() {
    let files = facts("outlines");
    assert_eq!(files.len(), 8);
    for row in files {
        let (file, note) = (reference(&format!("sites/outlines/{}", row["file"])), &row["note"]);
        let number = |column: &str| row[column].parse::<f64>().unwrap();
        let site = pursuer(&format!("site {file}")).site();
        let total = |obstacles: &[Obstacle]| obstacles.iter().map(area).sum::<f64>();
        let road = |flags: &str| {
            let site = pursuer(&format!("site {file} --road {file} {flags}")).site();
            site.road().unwrap().length()
        };
        match file.rsplit('.').next().unwrap() {
            "geojson" => {
                // Without tags every polygon counts; with them, the buildings, walls and no lawns.
                let all = export(&file, |_| true, false);
                assert_eq!(all.obstacles().len() as f64, number("polygons"), "{file}");
                assert_share(total(all.obstacles()), number("footprint_area_m2"));
                let buildings = export(&file, |tags| tags.get("building").is_some(), true);
                assert_eq!(
                    Some(buildings.obstacles().len() as f64),
                    after(note, "tagged building: ")
                );
                assert_share(
                    total(buildings.obstacles()),
                    after(note.split_once("tagged").unwrap().1, " polygons, ").unwrap(),
                );
                let solid = |tags: &Value| {
                    ["building", "building:part", "barrier"]
                        .iter()
                        .any(|key| tags.get(key).is_some())
                };
                assert_share(
                    total(site.obstacles()),
                    total(export(&file, solid, true).obstacles()),
                );

                if let Ok(tallest) = row["tallest_stated_height_m"].parse::<f64>() {
                    let stated = export(&file, |tags| tags.get("height").is_some(), true);
                    assert_eq!(
                        stated.obstacles().iter().filter_map(Obstacle::top).reduce(f64::max),
                        Some(tallest)
                    );
                }
                after(note, "longest highway ").inspect(|&longest| assert_share(road(""), longest));
            }
            "gpx" => {
                let road = site.road().unwrap();
                assert_share(road.length(), number("longest_line_m"));
                assert!(
                    !road.is_ring() && Some(road.points().len() as f64) == after(note, "track, ")
                );
            }
            "kml" => {
                // Its features are in three places.
                let origins = ["37.422,-122.084", "38.871,-77.056", "36.1,-112.25"];
                let sites =
                    origins.map(|origin| pursuer(&format!("site {file} --origin {origin}")).site());
                // The last place starts with three lines that are raised off the ground: walls.
                let (walls, polygons) = sites[2].obstacles().split_at(3);
                let all = [sites[0].obstacles(), sites[1].obstacles(), polygons].concat();
                assert_eq!(sites.each_ref().map(|site| site.obstacles().len()), [4, 1, 7]);
                let names: Vec<_> = walls.iter().filter_map(Obstacle::name).collect();
                assert_eq!(names, ["Absolute Extruded", "Relative", "Relative Extruded"]);
                assert_share(total(&all), number("footprint_area_m2"));
                assert_eq!(
                    all.iter().filter_map(Obstacle::top).reduce(f64::max),
                    Some(number("tallest_stated_height_m"))
                );
                assert_share(road(&format!("--origin {}", origins[2])), number("longest_line_m"));
            }
            _ => {
                // An inclusion fence is the hole in what lies outside it.
                let fenced = |obstacle: &Obstacle| {
                    let ring = obstacle.holes().next().unwrap_or(obstacle.outline());
                    area(&Obstacle::new(ring.iter().copied()).unwrap())
                };
                let of_shape = |shape: &'static str| {
                    site.obstacles()
                        .iter()
                        .filter(move |fence| fence.name().unwrap().contains(shape))
                };
                assert_eq!(of_shape("polygon").count() as f64, number("polygons"));
                assert_share(of_shape("polygon").map(fenced).sum(), number("footprint_area_m2"));
                let radius = after(note, "circle r=").unwrap();
                assert_share(
                    of_shape("circle").map(fenced).sum(),
                    std::f64::consts::PI * radius * radius,
                );
            }
        }
    }
}

#[test]
#[ignore = "needs the real sites, in REFERENCE_DATA"]
fn the_scenes_are_read_as_they_stand() {
    for stage in [3, 6] {
        let file = reference(&format!("sites/scenes/upo-stage-{stage}.json"));
        let stored: Site = serde_json::from_str(&std::fs::read_to_string(&file).unwrap()).unwrap();
        assert!(pursuer(&format!("site {file}")).site() == stored && stored.obstacles().len() > 4);
    }
}
