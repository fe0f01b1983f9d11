//! Each format of point cloud, with its traps.

use std::io::Write;

use super::surveys::{Ground, Place, Scan, las, octomap, ply, zipped_bytes};
use super::*;

/// A floor at z = 1, with one point over it.
fn points() -> Vec<Place> {
    let mut scan = Scan::new(1, 0.25);
    scan.level([-3.0, -3.0, 3.0, 3.0], 1.0).points.push([1.5, -2.0, 4.0]);
    scan.points
}

#[track_caller]
fn assert_floor_and_point(ground: Ground) {
    assert_near(ground.at([-1.0, 2.0]).unwrap(), 1.0, 0.02);
    assert!(ground.blocks.size() == 1 && ground.is_blocked([1.5, -2.0, 4.0]));
}

/// With padding before z, an intensity after it, and a header as old tools wrote it.
fn pcd(data: &str) -> Vec<u8> {
    let points = points();
    let (count, is_text) = (points.len(), data == "ascii");
    let header = format!(
        "# .PCD v.7\r\nVERSION .7\r\nFIELDS  X Y _ Z intensity\r\nSIZE 4 4 1 8 2\r\nTYPE F F U F U\r\n\
         COUNT 1 1 3 1 1\r\nWIDTH {count}\r\nHEIGHT 1\r\nPOINTS {count}\r\nDATA {data}\r\n"
    );
    let fields = |&[x, y, z]: &Place| -> [Vec<u8>; 5] {
        [
            (x as f32).to_le_bytes().into(),
            (y as f32).to_le_bytes().into(),
            vec![0; 3],
            z.to_le_bytes().into(),
            vec![7, 0],
        ]
    };
    let body: Vec<u8> = if is_text {
        points.iter().flat_map(|[x, y, z]| format!("{x}   {y} {z}\t7\r\n").into_bytes()).collect()
    } else if data == "binary" {
        points.iter().flat_map(fields).flatten().collect()
    } else {
        let by_field =
            (0..5).flat_map(|field| points.iter().flat_map(move |at| fields(at)[field].clone()));
        let by_field: Vec<u8> = by_field.collect();
        // LZF may be all literal runs.
        let packed: Vec<u8> =
            by_field.chunks(32).flat_map(|run| [&[run.len() as u8 - 1], run].concat()).collect();
        [[packed.len(), by_field.len()].map(|size| (size as u32).to_le_bytes()).concat(), packed]
            .concat()
    };
    [header.into_bytes(), body].concat()
}

fn text_ply() -> String {
    let rows: String = points().iter().map(|[x, y, z]| format!("9 {x} {y} {z}\r\n")).collect();
    format!(
        "ply\r\nformat ascii 1.0\r\nelement camera 1\r\nproperty list uchar float view\r\nelement vertex {}\r\n\
         property uchar red\r\nproperty float x\r\nproperty float y\r\nproperty float z\r\nelement face 1\r\n\
         property list uchar int vertex_indices\r\nend_header\r\n2 5 5\r\n{rows}3 0 1 2\r\n",
        points().len()
    )
}

fn classed(points: &[Place]) -> Vec<(Place, u8)> {
    points.iter().map(|&at| (at, if at[2] < 2.0 { 2 } else { 14 })).collect()
}

#[test]
fn every_format_gives_the_same_floor_and_keeps_a_single_point() {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(&ply(&points())).unwrap();
    let header = "ply\nformat binary_big_endian 1.0\nelement vertex 577\nproperty float x\n\
                  property float y\nproperty float z\nend_header\n";
    let big = points().into_iter().flatten().flat_map(|value| (value as f32).to_be_bytes());
    for file in [
        pcd("ascii"),
        pcd("binary"),
        pcd("binary_compressed"),
        ply(&points()),
        header.bytes().chain(big).collect(),
        gzip.finish().unwrap(),
        las(&classed(&points()), &[], false),
        zipped_bytes(&[("tile.laz", &las(&classed(&points()), &[], true))]),
    ] {
        assert_floor_and_point(site_of(file, "").ground());
    }
    assert_floor_and_point(site_of(text_ply(), "").says("it is a mesh").ground());
}

#[test]
fn a_laz_of_several_chunks_gives_what_its_las_does() {
    let mut scan = Scan::new(1, 0.1);
    scan.level([-20.0, -20.0, 20.0, 20.0], 0.0).building([5.0, 5.0, 9.0, 9.0], 6.0);
    let [plain, packed] = [false, true].map(|it| site_of(las(&classed(&scan.points), &[], it), ""));
    assert!(scan.points.len() > 150_000 && plain.done().out == packed.done().out);
}

#[test]
fn what_is_no_echo_is_counted() {
    let points = [points(), vec![[0.0; 3]; 3], vec![[f64::NAN; 3], [9e3, 0.0, 1.0]]].concat();
    let ran = site_of(ply(&points), "").says("3 at 0, 0, 0").says("1 with no finite place");
    assert_floor_and_point(ran.says("1 over 2000 m from (0, 0)").ground());

    let noisy =
        [classed(&self::points()), vec![([0.0, 1.0, 30.0], 18), ([0.0, 1.0, 9.0], 0x81)]].concat();
    assert_floor_and_point(site_of(las(&noisy, &[], true), "").says("2 marked as noise").ground());
    site_of(ply(&[[0.0; 3]]), "").fails(3, "it has no points but 1 at 0, 0, 0");
}

#[test]
fn a_survey_in_feet_is_placed_on_earth_with_its_ground_at_zero() {
    let in_feet = |(at, class): (Place, u8)| {
        let utm = [at[0] + 500_000.0, at[1] + 4_982_950.4, at[2] + 250.0];
        (utm.map(|metres| metres / 0.3048), class)
    };
    let points: Vec<_> = classed(&points()).into_iter().map(in_feet).collect();
    let file = las(&points, &[(1024, 1), (3072, 32632), (3076, 9002), (4099, 9002)], true);
    let ground = site_of(&file, "--origin 45,9").says("altitude of 251.0").ground();
    assert_near(ground.at([0.0; 2]).unwrap(), 0.0, 1e-6);
    assert!(ground.gap([1.5, -2.0, 3.0]) < 0.02);

    let scratch = Scratch::new();
    let flight = scratch.file("flight.csv", "t,x,y,z\n0,0,0,5\n20,1,0,5\n");
    let plan = format!("plan {flight} --tether-length 9 --cloud {}", scratch.file("cloud", file));
    pursuer(&plan).fails(3, "--origin");
    pursuer(&format!("{plan} --origin 45.1,9")).fails(3, "it has nothing near the flight");
}

#[test]
fn under_a_roof_of_a_survey_is_solid_and_under_a_wire_is_not() {
    let mut points = classed(&Scan::new(2, 0.5).level([-20.0, -20.0, 20.0, 20.0], 0.0).points);
    points.retain(|([x, y, _], _)| x.abs().max(y.abs()) > 6.0);
    let roof = Scan::new(3, 0.5)
        .face([-6.0, -6.0, 5.0], [[12.0, 0.0, 4.0], [0.0, 12.0, 0.0]])
        .points
        .clone();
    points.extend(roof.into_iter().map(|at| (at, 6)).chain([([15.0, 0.0, 9.0], 14)]));
    let [auto, solid, hollow] = ["auto", "true", "false"]
        .map(|rule| site_of(las(&points, &[], false), &format!("--cloud-solid {rule}")).ground());
    for n in 0..2500 {
        let [x, y] = [n % 50, n / 50].map(|step| f64::from(step) * 0.2 - 5.0);
        // The holes between the points are closed.
        assert!(auto.gap([x, y, 2.0]) < 0.25 && hollow.gap([x, y, 7.0 + x / 3.0]) < 0.3);
        assert!(hollow.gap([x, y, 2.0]) > 2.0);
    }
    assert_eq!([auto, solid].map(|it| it.is_blocked([15.0, 0.0, 4.0])), [false, true]);
}

/// A floor of 0.2 m voxels in the layers that `floor` gives, with a solid box and a hollow one on it.
fn stage(floor: impl Fn(i32, i32) -> Option<i32>) -> Vec<u8> {
    let mut voxels = Vec::new();
    for (i, j) in (-30..30).flat_map(|i| (-30..30).map(move |j| (i, j))) {
        let within = |lo: i32, hi: i32| (lo..hi).contains(&i) && (lo..hi).contains(&j);
        if within(8, 16) || within(-24, -4) && !within(-23, -5) {
            voxels.extend((0..8).map(|k| [i, j, k]));
        } else if within(-24, -4) {
            voxels.push([i, j, 7]);
        } else {
            voxels.extend(floor(i, j).map(|k| [i, j, k]));
        }
    }
    octomap(&voxels, 0.2)
}

#[test]
fn an_octomaps_floor_may_be_one_layer_two_or_missing() {
    let level = site_of(stage(|_, _| Some(-1)), "").ground();
    assert_near(level.at([4.0, -4.0]).unwrap(), 0.0, 1e-6);
    assert!(level.blocks.size() < 20);

    let mixed = site_of(stage(|i, j| Some((i * 7 + j * j).rem_euclid(3) / 2 - 1)), "").ground();
    for n in 0..40 {
        let [near, far] = [0.0, 1.0].map(|x| mixed.at([x + f64::from(n) * 0.1, -4.0]).unwrap());
        assert!((far - near).abs() < 15f64.to_radians().tan() && mixed.gap([3.0, -4.0, 0.2]) > 3.0);
    }

    let [missing, started] = ["", "--start -3,-3"]
        .map(|flags| site_of(stage(|_, _| None), flags).says("no floor was found").ground());
    assert!(missing.terrain.is_none() && started.terrain.is_none());
    for ground in [level, mixed, missing] {
        // A voxel is an obstacle up to its faces.
        assert_near(ground.gap([4.2, 2.0, 1.0]), 1.0, 1e-4);
        assert_near(ground.gap([-3.0, -3.0, 2.6]), 1.0, 1e-4);
    }
}

#[test]
fn a_cut_or_corrupted_cloud_is_refused_or_read_and_never_a_crash() {
    let few = &points()[..40];
    for file in [
        las(&classed(few), &[(1024, 1), (3072, 32632)], false),
        las(&classed(few), &[], true),
        pcd("binary_compressed"),
        pcd("ascii"),
        ply(few),
        text_ply().into(),
        octomap(&[[0, 0, 0], [1, 0, 0], [5, 5, 5]], 0.1),
    ] {
        assert_survives_damage(&file, "--cloud");
        site_of(&file[..file.len() * 9 / 10], "").fails(3, "damaged or cut short");
    }
}

#[test]
fn a_cloud_over_the_limits_is_refused_by_its_header() {
    let header = "ply\nformat ascii 1.0\nelement vertex 3000000000\nproperty float x\nend_header\n";
    site_of(header, "").fails(3, "the limit is 2000000000");
    let full = b"# Octomap OcTree binary file\nid OcTree\nsize 2\nres 0.1\ndata\n\x02\x00";
    site_of(full, "").fails(3, "voxels are occupied");
    site_of("# Octomap OcTree file\n", "").fails(3, "convert_octree");
}
