//! A cloud's ground and its obstacles, and plans among them.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rstar::{PointDistance, RTree};

use super::surveys::{Place, Scan, ply};
use super::*;

fn range(points: &RTree<Place>, place: Place) -> f64 {
    points.nearest_neighbor(&place).unwrap().distance_2(&place).sqrt()
}

#[test]
fn every_point_is_ground_or_in_a_block_and_no_block_is_far_from_a_point() {
    let mut scan = Scan::new(1, 0.05);
    scan.face([-5.0, -5.0, -1.0], [[10.0, 0.0, 2.0], [0.0, 10.0, 0.0]]);
    scan.face([-3.0, -3.0, 0.0], [[4.0, 3.0, 0.0], [0.0, 0.0, 4.0]]);
    scan.face([1.0, 1.0, 3.0], [[3.0, 0.0, 1.5], [-1.0, 3.0, 0.5]]);
    let points = RTree::bulk_load(scan.points.clone());
    for resolution in [0.2, 0.6] {
        let ran = site_of(ply(&scan.points), &format!("--cloud-resolution {resolution}"));
        let (told, ground, mut buried) = (ran.err.clone(), ran.ground(), 0);
        for &[x, y, z] in &scan.points {
            let height = ground.at([x, y]).map_or(f64::INFINITY, |ground| z - ground);
            assert!(height <= 0.1001 || ground.is_blocked([x, y, z]), "{x} {y} {z}");
            buried += usize::from(height < -0.1);
        }
        // The wall's foot is in the slope.
        assert!(buried < 50 && told.contains(&format!(", {buried} under it")), "{buried}: {told}");
        for block in &ground.blocks {
            let (lo, hi) = (block.lower(), block.upper());
            for n in 0..27 {
                let shares = [n % 3, n / 3 % 3, n / 9].map(|step| f64::from(step) / 2.0);
                let place = [0, 1, 2].map(|axis| lo[axis] + (hi[axis] - lo[axis]) * shares[axis]);
                assert!(range(&points, place) <= resolution, "{place:?}");
            }
        }
        assert_near(ground.at([4.0, -4.0]).unwrap(), 0.8, 0.03);
    }
}

#[test]
fn a_tunnels_ground_is_its_floor_and_a_pit_in_it_is_not_closed() {
    let mut scan = Scan::new(2, 0.1);
    scan.level([0.0, -2.0, 20.0, 2.0], -7.0);
    let is_near = |[x, y, _]: &Place, middle: f64| (x - middle).abs() < 0.25 && y.abs() < 0.25;
    scan.points.retain(|at| !is_near(at, 5.0));
    scan.points.iter_mut().filter(|at| is_near(at, 10.0)).for_each(|at| at[2] -= 2.0);
    scan.level([0.0, -2.0, 20.0, 2.0], -4.0);
    for y in [-2.0, 2.0] {
        scan.face([0.0, y, -7.0], [[20.0, 0.0, 0.0], [0.0, 0.0, 3.0]]);
    }
    let ground = site_of(ply(&scan.points), "--start 2,0").ground();
    for place in [[1.0, 0.0], [5.0, 0.0], [19.0, 1.9]] {
        assert_near(ground.at(place).unwrap(), -7.0, 0.05);
    }
    assert!(ground.at([10.0, 0.0]).is_none() && ground.gap([15.0, 0.0, -4.0]) < 0.05);
}

#[test]
fn a_raised_deck_is_the_ground_of_a_robot_that_starts_on_it() {
    let mut scan = Scan::new(3, 0.15);
    scan.level([-15.0, -15.0, 15.0, 15.0], 0.0).building([2.0, 2.0, 8.0, 8.0], 3.0);
    let deck = site_of(ply(&scan.points), "--start 5,5").says("driven to from (5.").ground();
    assert_near(deck.at([3.0, 7.0]).unwrap(), 3.0, 0.03);
    assert!(deck.at([0.0, 0.0]).is_none() && deck.gap([0.0; 3]) < 0.1);

    // Where the floor shows under a deck, the drone tells which is meant.
    let scratch = Scratch::new();
    let mut open = Scan::new(3, 0.15);
    open.level([-9.0, -9.0, 9.0, 9.0], 0.0).level([2.0, 2.0, 8.0, 8.0], 3.0);
    let flight = scratch.file("flight.csv", "t,x,y,z\n0,5,5,3\n20,5,5,20\n");
    let deck = site_of(ply(&open.points), &format!("--flight {flight}")).says("another storey");
    assert_near(deck.ground().at([3.0, 7.0]).unwrap(), 3.0, 0.03);

    // A flight that only starts over a roof does not put the robot on it.
    let flight = scratch.file("flight.csv", "t,x,y,z\n0,5,5,20\n20,0,0,20\n");
    let yard = site_of(ply(&scan.points), &format!("--flight {flight}")).ground();
    assert_near(yard.at([0.0, 0.0]).unwrap(), 0.0, 0.03);
    assert!(yard.gap([5.0, 5.0, 3.0]) < 0.1);
}

#[test]
fn what_is_over_a_step_is_an_obstacle_and_what_is_under_one_is_ground() {
    let mut scan = Scan::new(4, 0.05);
    scan.level([-4.0, -4.0, 4.0, 4.0], 0.0).building([1.0, 1.0, 3.0, 3.0], 0.25);
    let [kerb, step] =
        ["", "--max-step 0.3"].map(|flags| site_of(ply(&scan.points), flags).ground());
    assert!(kerb.gap([2.0, 2.0, 0.25]) < 0.02 && step.blocks.size() == 0);
}

#[test]
fn a_scan_of_boxes_plans_as_the_boxes_do_and_keeps_both_gaps_from_every_point() {
    for seed in 0..support::scale::scaled(2) {
        let (mut rng, mut scan) = (Xoshiro256PlusPlus::seed_from_u64(seed), Scan::new(seed, 0.12));
        scan.level([-6.0, -12.0, 46.0, 12.0], 0.0);
        let mut obstacles = Vec::new();
        for x in [8.0, 20.0, 31.0] {
            let [y, side, top] = [-3.0..-0.5, 3.0..5.0, 1.5..3.0].map(|it| rng.random_range(it));
            scan.building([x, y, x + side, y + side], top);
            obstacles.push(json!({"polygon": [[x, y], [x + side, y], [x + side, y + side], [x, y + side]], "top": top}));
        }
        let scratch = Scratch::new();
        let flight = scratch.file("flight.csv", "t,x,y,z\n0,0,0,8\n40,42,0,8\n");
        let plan = |site: String| {
            let robot = "--tether-length 10 --ground plane --start 0,0 --anchor-height 0.5";
            pursuer(&format!("plan {flight} {robot} --format json {site}")).json()
        };
        let boxes = plan(format!(
            "--site {}",
            scratch.file("site.json", json!({"obstacles": obstacles}).to_string())
        ));
        let cloud = plan(format!("--cloud {}", scratch.file("scan.ply", ply(&scan.points))));
        let [exact, scanned] = [&boxes, &cloud].map(|plan| plan["speed"].as_f64().unwrap());
        assert_near(scanned, exact, 0.1 * exact);

        let raised = scan.points.iter().copied().filter(|at| at[2] > 0.15);
        let feet = raised.clone().filter(|at| at[2] < 0.95).map(|[x, y, _]| [x, y, 0.0]);
        let [raised, feet] = [raised.collect(), feet.collect()].map(RTree::bulk_load);
        let rows = cloud["waypoints"].as_array().unwrap().iter();
        let rows: Vec<_> =
            rows.map(|it| ["t", "x", "y", "z"].map(|key| it[key].as_f64().unwrap())).collect();
        for (leg, step) in rows.windows(2).flat_map(|leg| (0..50).map(move |step| (leg, step))) {
            let [t, x, y, z] =
                [0, 1, 2, 3].map(|n| leg[0][n] + (leg[1][n] - leg[0][n]) * f64::from(step) / 50.0);
            assert!(range(&feet, [x, y, 0.0]) >= 0.5 - 1e-4);
            let (anchor, drone) = ([x, y, z + 0.5], [42.0 * t / 40.0, 0.0, 8.0]);
            for share in (0..50).map(|step| f64::from(step) / 100.0) {
                let place =
                    [0, 1, 2].map(|axis| anchor[axis] + (drone[axis] - anchor[axis]) * share);
                assert!(range(&raised, place) >= 0.3 - 0.01, "{seed}: {place:?}");
            }
        }
    }
}

#[test]
fn a_single_point_of_a_wire_stops_the_tether_also_after_a_trip_through_our_json() {
    let (scratch, mut scan) = (Scratch::new(), Scan::new(5, 0.2));
    scan.level([-5.0, -5.0, 25.0, 5.0], 0.0).points.push([10.0, 0.0, 5.0]);
    let cloud = scratch.file("scan.ply", ply(&scan.points));
    let ours = scratch.file("site.json", pursuer(&format!("site {cloud}")).done().out);
    let flight = scratch.file("flight.csv", "t,x,y,z\n0,0,0,10\n20,20,0,10\n");
    let schedule = pursuer(&format!("plan {flight} --tether-length 10.5 --format json")).done().out;
    let schedule = scratch.file("schedule.json", schedule);
    for site in [format!("--cloud {cloud}"), format!("--site {ours}")] {
        let ran = pursuer(&format!("check {flight} {schedule} --tether-length 11 {site}"));
        ran.fails(4, "fails its check").says("tether");
    }
}
