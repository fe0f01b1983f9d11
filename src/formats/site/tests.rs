//! What needs the readers' insides: grids in memory, lengths, and damaged files.

use image::codecs::png::PngEncoder;
use image::codecs::pnm::PnmDecoder;
use nalgebra::{Point2, Rotation2, Vector2};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::grid::{Grid, obstacles};
use super::*;
use crate::formats::tests::mutations::damaged;
use crate::scale::scaled;

/// The slower method is to measure the distance to every cell that is not free.
#[test]
fn a_grids_obstacles_are_exactly_its_cells_that_are_not_free_and_its_outside() {
    for seed in 0..scaled(200) {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let (width, height) = (rng.random_range(1..16), rng.random_range(1..16));
        let density = rng.random_range(0.0..1.0);
        let mut cell =
            |_| if rng.random_bool(density) { [-1, 1, 100][rng.random_range(0..3)] } else { 0 };
        let cells: Vec<i8> = (0..width * height).map(&mut cell).collect();
        let (resolution, origin, yaw) = (0.25, [-3.0, 7.0], rng.random_range(-4.0..4.0));
        let grid = Grid {
            cells: &cells,
            width,
            height,
            resolution,
            origin,
            yaw,
            rules: Default::default(),
        };
        let site = Site::new(obstacles(&grid, None).unwrap()).unwrap();

        let size = Vector2::new(width as f64, height as f64);
        for _ in 0..100 {
            let at = size.map(|side| rng.random_range(-1.0..side + 1.0));
            let to_cell = |index: usize| {
                let centre =
                    Vector2::new((index % width) as f64, (index / width) as f64).add_scalar(0.5);
                (at - centre).map(|offset| (offset.abs() - 0.5).max(0.0)).norm()
            };
            let to_outside = at.min().min((size - at).min()).max(0.0);
            let blocked = (0..cells.len()).filter(|&index| cells[index] != 0);
            let expected = blocked.map(to_cell).fold(to_outside, f64::min) * resolution;
            let point = Point2::from(origin) + Rotation2::new(yaw) * at * resolution;
            let gap = crate::Options { site: Some(site.clone()), ..crate::Options::new(1.0) }
                .surroundings()
                .and_then(|site| {
                    site.robot_gap([point; 2], crate::model::site::Look::within(f64::INFINITY))
                })
                .unwrap();
            assert!((gap.distance - expected).abs() < 1e-9, "seed {seed}: {gap:?}, {expected}");
        }
    }
}

#[test]
fn a_grid_that_is_none_or_has_too_many_corners_is_refused() {
    let refusal = |cells: &[i8], width, height, resolution, yaw| {
        obstacles(
            &Grid {
                cells,
                width,
                height,
                resolution,
                origin: [0.0; 2],
                yaw,
                rules: Default::default(),
            },
            None,
        )
        .unwrap_err()
        .to_string()
    };
    assert!(refusal(&[], 0, 0, 0.1, 0.0).contains("0 × 0 cells"));
    assert!(refusal(&[0], usize::MAX, 2, 0.1, 0.0).contains("cropping"));
    assert!(refusal(&[0; 5], 2, 2, 0.1, 0.0).contains("it has 5 cells"));
    assert!(refusal(&[0; 4], 2, 2, f64::NAN, 0.0).contains("resolution is NaN"));
    assert!(refusal(&[0; 4], 2, 2, 0.1, f64::NAN).contains("its origin"));
    let chequered: Vec<i8> = (0..1501 * 1501).map(|index| (index % 2) as i8).collect();
    assert!(refusal(&chequered, 1501, 1501, 0.1, 0.0).contains("speckles"));
}

#[test]
fn heights_are_read_in_the_ways_that_mappers_write_them() {
    let top = |text: &str| {
        let top = lengths::metres(text).map(|span| span.most).filter(|&top| top > 0.0);
        top.map(|top| (top * 1e4).round() / 1e4)
    };
    for (text, metres) in [
        ("12", 12.0),
        (" 12.5 m", 12.5),
        ("12,5m", 12.5),
        ("40 ft", 12.192),
        ("7'4\"", 2.2352),
        ("10'", 3.048),
        ("12;15", 15.0),
        ("8-10 m", 10.0),
        ("8 to 10", 10.0),
        ("12, 15", 15.0),
        ("10,25", 25.0),
        ("1,200 ft", 365.76),
        ("5 ft 6 in", 1.6764),
        ("7′4″", 2.2352),
        ("40 Ft.", 12.192),
        ("2500 mm", 2.5),
        ("0.3 km", 300.0),
        ("1e1", 10.0),
    ] {
        assert_eq!(top(text), Some(metres), "{text}");
    }
    assert_eq!(["tall", "-1", "0", "nan", "inf", "3 floors", "1e9"].map(top), [None; 7]);
}

/// Whatever comes of a damaged file, it is a site or an error with a message.
#[test]
fn no_truncation_or_mutation_of_any_site_panics_or_hangs() {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/sites");
    let folder = tempfile::tempdir().unwrap();
    let scratch = |name: &str| folder.path().join(name);
    let fixture = |name: &str| std::fs::read(fixtures.join(name)).unwrap();
    let mut png = std::io::Cursor::new(Vec::new());
    let decoder = PnmDecoder::new(std::io::Cursor::new(fixture("room.pgm"))).unwrap();
    let image = image::DynamicImage::from_decoder(decoder).unwrap();
    image.write_with_encoder(PngEncoder::new(&mut png)).unwrap();

    let names =
        ["yard.json", "yard.geojson", "yard.kml", "yard.plan", "lane.gpx", "room.yaml", "room.pgm"];
    let faults = ["osm-export.osm", "mission-planner-fence.waypoints", "other-datum-crs.geojson"];
    let mut samples = Vec::from(names.map(|name| (name, fixture(name))));
    samples.extend(faults.map(|name| (name, fixture(&format!("faults/{name}")))));
    samples.extend([
        ("room.pgm", png.into_inner()),
        ("lane.csv", b"lat,lon\n45,7.5\n45.001,7.5\n".into()),
    ]);
    for (seed, (name, sample)) in samples.iter().enumerate() {
        for whole in ["room.yaml", "room.pgm"] {
            std::fs::write(scratch(whole), fixture(whole)).unwrap();
        }
        let path = Some(scratch(&name.replace(".pgm", ".yaml")));
        let files = if name.starts_with("lane") {
            SiteFiles { road: path, ..SiteFiles::default() }
        } else {
            SiteFiles { site: path, ..SiteFiles::default() }
        };
        let (mut read_well, mut refused) = (0, 0);
        for file in damaged(sample, seed as u64, 1000) {
            std::fs::write(scratch(name), file).unwrap();
            match files.load(None, None) {
                Ok(loaded) => read_well += usize::from(loaded.site.is_some()),
                Err(error) => {
                    assert!(error.to_string().len() > 40, "{error}");
                    refused += 1;
                }
            }
        }
        assert!(read_well > 0 && refused > 0, "{name}");
    }
}
