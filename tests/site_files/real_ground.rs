//! Real elevation models, clouds and missions over them, against facts that were worked out apart from this project.

use std::collections::{HashMap, HashSet};

use super::real_files::facts_in;
use super::*;
use support::reference;

fn facts(kind: &str) -> Vec<(String, HashMap<String, String>)> {
    let rows = facts_in("terrain").into_iter().filter(|row| row["kind"] == kind);
    rows.map(|row| (reference(&format!("terrain/{}", row["file"])), row)).collect()
}

/// The numbers in a text, in order.
fn numbers(text: &str) -> Vec<f64> {
    let text = text.replace("..", " ");
    let words = text.split(|c: char| !(c.is_ascii_digit() || c == '.' || c == '-'));
    words.filter_map(|word| word.parse().ok()).collect()
}

/// The numbers that follow some words.
#[track_caller]
fn after(text: &str, words: &str) -> Vec<f64> {
    numbers(text.split_once(words).unwrap_or_else(|| panic!("{text} lacks {words}")).1)
}

#[test]
#[ignore = "needs the real terrain, in REFERENCE_DATA"]
fn every_model_has_its_heights_at_their_places() {
    let (models, scratch) = (facts("raster"), Scratch::new());
    assert_eq!(models.len(), 9);
    for (file, facts) in models {
        for sample in facts["heights"].split(';').map(numbers) {
            let (place, height) = (&sample[sample.len() - 3..], sample[sample.len() - 1]);
            if facts["crs"] == "none" {
                let ground = pursuer(&format!("site {file}")).ground();
                assert_near(
                    ground.terrain.unwrap().height_at([place[0], place[1]]).unwrap(),
                    height,
                    0.001,
                );
                continue;
            }
            let flight = scratch.file("flight.csv", "t,x,y,z\n0,0,0,50\n1,0,0,50\n");
            let [lat, lon] =
                if facts["crs"] == "EPSG:4326" { [1, 0] } else { [0, 1] }.map(|at| place[at]);
            let mut flags = format!("--tether-length 1 --origin {lat},{lon}");
            if facts["crs"] == "EPSG:2948" {
                // NAD83 is taken as WGS 84 here, and PROJ, which gave the facts, shifts it by this much.
                flags += " --site-offset 0.024,1.115,0";
            }
            let ran = pursuer(&format!("plan {flight} --terrain {file} {flags}"));
            assert_near(after(&ran.err, "altitude of")[0], height, 0.02);
        }
    }
}

#[test]
#[ignore = "needs the real terrain, in REFERENCE_DATA"]
fn every_cloud_has_its_points_and_its_bounds() {
    let clouds = [facts("cloud"), facts("octomap")].concat();
    assert_eq!(clouds.len(), 10);
    for (file, facts) in clouds {
        let ran = pursuer(&format!("site {file} --cloud-solid false"));
        let told = ran.err.replace(&file, "");
        let before =
            |words| told.split_once(words).map_or(0.0, |(head, _)| *numbers(head).last().unwrap());
        let kept = before(" points about") + before(" voxels of");
        let count = numbers(&facts["count"]);
        if facts["kind"] == "octomap" {
            assert_eq!(kept, count[2], "{file}");
        } else {
            assert_eq!(
                [kept + before(" at 0, 0, 0") + before(" marked as"), before(" at 0, 0, 0")],
                [count[0], count[2]]
            );
        }

        // The highest point is an obstacle or ground, and the blocks and the ground span the bounds.
        let unit = if facts["crs"].contains("foot") { 0.3048 } else { 1.0 };
        let datum = if facts["crs"] == "none" { 0.0 } else { after(&told, "altitude of")[0] };
        let (bounds, ground) = (numbers(&facts["bounds"]), ran.ground());
        let top = ground.blocks.iter().map(|block| block.upper()[2]).reduce(f64::max);
        let highest =
            top.into_iter().chain(told.contains("from z =").then(|| after(&told, "from z =")[1]));
        let is_ground_on_top = file.contains("ground");
        assert_near(
            highest.fold(f64::MIN, f64::max) + datum,
            bounds[5] * unit,
            if is_ground_on_top { 0.2 } else { 0.02 },
        );
        for sample in facts["heights"].split(';').filter(|it| it.contains("..") && datum == 0.0) {
            let ([x, y, ..], top) =
                (numbers(sample).try_into().unwrap_or([0.0; 6]), *numbers(sample).last().unwrap());
            let is_ground = ground.at([x, y]).is_some_and(|z| (z - top).abs() < 0.6);
            assert!(top == 0.0 || is_ground || ground.gap([x, y, top]) <= 1.1, "{file}: {sample}");
        }
        for sample in facts["heights"].split(';').filter(|it| it.contains("top")).map(numbers) {
            let [x, y, _, top] = sample[..] else { panic!("{sample:?}") };
            assert!(
                ground.is_blocked([x, y, top]) || (ground.at([x, y]).unwrap() - top).abs() <= 0.1
            );
        }
    }
}

#[test]
#[ignore = "needs the real terrain, in REFERENCE_DATA"]
fn a_surveys_ground_is_at_the_heights_of_its_class_2() {
    // How far each grid's north is east of true north, in degrees: its cone's constant times the longitude
    // from its meridian.
    let turns = [0.7256 * 0.8737, 0.6978 * -2.5712, 0.6627 * 2.9374_f64];
    let surveys = facts("cloud").into_iter().filter(|(_, facts)| facts["crs"] != "none");
    for ((file, facts), turn) in surveys.zip(turns) {
        let ran = pursuer(&format!("site {file}"));
        let (datum, bounds) = (after(&ran.err, "altitude of")[0], numbers(&facts["bounds"]));
        let (unit, ground) =
            (if facts["crs"].contains("foot") { 0.3048 } else { 1.0 }, ran.ground());
        for sample in facts["heights"].split(';').map(numbers) {
            // The site is about the file's middle.
            let [x, y] = [0, 1].map(|axis| {
                (sample[axis] - bounds[2 * axis].midpoint(bounds[2 * axis + 1])) * unit
            });
            let (sin, cos) = turn.to_radians().sin_cos();
            let place = [x * cos + y * sin, y * cos - x * sin];
            assert_near(ground.at(place).unwrap() + datum, sample[sample.len() - 1] * unit, 0.15);
        }
    }
}

#[test]
#[ignore = "needs the real terrain, in REFERENCE_DATA"]
fn nine_in_ten_points_of_the_isprs_bridge_are_on_the_right_side() {
    let file = |name: &str| reference(&format!("terrain/clouds/isprs-71-bridge{name}.pcd"));
    let points = |name| -> Vec<[f32; 3]> {
        let records = pcd_rs::DynReader::open(file(name)).unwrap();
        records.map(|record| record.unwrap().to_xyz().unwrap()).collect()
    };
    let answer: HashSet<_> = points("-ground").into_iter().map(|at| at.map(f32::to_bits)).collect();
    let (ground, all) = (pursuer(&format!("site {}", file(""))).ground(), points(""));
    let is_right = |at: &&[f32; 3]| {
        answer.contains(&at.map(f32::to_bits)) != ground.is_blocked(at.map(f64::from))
    };
    assert!(all.iter().filter(is_right).count() as f64 >= 0.9 * all.len() as f64);
}

#[test]
#[ignore = "needs the real terrain, in REFERENCE_DATA"]
fn every_mission_is_at_its_height_over_the_ground() {
    let models = ["S28E151.hgt.zip", "yukon-crop.tif", "cmac-crop.tif", "marburg-dem.tif"];
    for ((file, facts), model) in facts("mission").into_iter().zip(models) {
        let model = reference(&format!("terrain/elevation/{model}"));
        let ran = pursuer(&format!("read {file} --terrain {model} --uav-speed 5 --autopilot none"))
            .done();
        let [lat, lon, stated, ground, ..] = numbers(&facts["layout"])[..] else { panic!() };
        assert_near(after(&ran.err, "altitude of")[0], ground, 0.011);
        assert_near(after(&ran.err, "file has home")[0], (stated - ground).abs(), 0.06);
        let rows: Vec<Vec<f64>> = ran
            .out
            .lines()
            .skip(1)
            .map(|row| row.split(',').flat_map(str::parse).collect())
            .collect();
        for item in facts["heights"].split(';').map(numbers) {
            let [lat, lon, lat0, lon0] = [item[1], item[2], lat, lon].map(f64::to_radians);
            let (x, y, _) = map_3d::geodetic2enu(
                lat,
                lon,
                stated,
                lat0,
                lon0,
                stated,
                map_3d::Ellipsoid::WGS84,
            );
            let z =
                if file.ends_with(".plan") { item[3] - stated } else { item[3] + item[4] - ground };
            let is_there =
                |row: &Vec<f64>| (row[1] - x).hypot(row[2] - y) < 0.5 && (row[3] - z).abs() < 0.5;
            assert!(rows.iter().any(is_there), "{file}: {item:?}");
        }
    }
}

#[track_caller]
fn assert_planned_and_replayed(flight: &str, site: &str, flags: &str) {
    let scratch = Scratch::new();
    let flight = scratch.file("flight.csv", format!("t,x,y,z\n{}\n", flight.replace(' ', "\n")));
    let site = site.replace(' ', &format!(" {}/", reference("terrain")));
    let flags = format!("{site} {flags} --ground plane --max-speed 1.5 --max-accel 1");
    let plan = pursuer(&format!("plan {flight} {flags} --format json")).json();
    assert!(plan["speed"].as_f64().unwrap() > 0.01);
    let replay = pursuer(&format!("replay {flight} {flight} {flags}")).done();
    assert!(
        replay.out.contains("the tether holds") && !replay.err.contains("refused"),
        "{}",
        replay.err
    );
}

#[test]
#[ignore = "needs the real terrain, in REFERENCE_DATA"]
fn a_flight_is_planned_and_replayed_through_the_corridor() {
    assert_planned_and_replayed(
        "0,-3,0,0.6 4,-3,0,1.4 60,25,0,1.4",
        "--cloud clouds/freiburg-corridor.bt",
        "--tether-length 5 --margin 0.5 --start -4,0 --robot-radius 0.15 --robot-height 0.5 \
         --anchor-height 0.4 --clearance 0.1",
    );
}

#[test]
#[ignore = "needs the real terrain, in REFERENCE_DATA"]
fn a_flight_is_planned_and_replayed_round_the_building() {
    assert_planned_and_replayed(
        "0,2,19,1 12,2,19,20 45,-20,8,22 80,-18,-10,22 125,4,-18,22 160,8,0,22",
        "--cloud clouds/ign-town.laz",
        "--origin 43.59371729,3.87370905 --tether-length 42 --margin 1 --start 2,19 --anchor-height 0.5",
    );
}

#[test]
#[ignore = "needs the real terrain, in REFERENCE_DATA"]
fn a_flight_is_planned_and_replayed_over_the_surface_model() {
    assert_planned_and_replayed(
        "0,0,8,1 10,0,8,20 130,-100,-8,25",
        "--terrain elevation/odm-tuniu-dsm.tif",
        "--origin 24.6798577,120.9516067 --tether-length 40 --margin 1 --start 0,8 --anchor-height 0.5",
    );
}
