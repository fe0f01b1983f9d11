//! Times the library. `./run bench` runs every section; `cargo bench -- NAME` runs one.
#![allow(clippy::unwrap_used, reason = "a benchmark that cannot plan has failed")]

use std::hint::black_box;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use tethered_pursuer::{
    Flight, Ground, Objective, Obstacle, Options, Profile, Road, Site, Terrain, least_speed, plan,
    route,
};

#[path = "../tests/solver/extreme.rs"]
mod extreme;
#[path = "../tests/solver/towns.rs"]
mod towns;

const SHAPES: [&str; 4] = ["random", "growing", "shrinking", "dense"];
const PROFILES: [Profile; 2] = [Profile::Constant, Profile::Variable];

/// A flight of `n` vertices beside the x axis, which a 15 m tether can follow.
fn flight(shape: &str, n: usize) -> Flight {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(7);
    let (mut t, mut last) = (0.0, 0.0_f64);
    let vertex = |i: usize| {
        let (share, side) = (i as f64 / n as f64, if i.is_multiple_of(2) { 1.0 } else { -1.0 });
        let x = match shape {
            "random" => rng.random_range(-30.0..30.0),
            "growing" => side * (10.0 + 20.0 * share),
            "shrinking" => side * (30.0 - 20.0 * share),
            _ => {
                t = i as f64 * 0.05;
                let x = 25.0 * (t / 15.0).sin() + 8.0 * (t / 4.3).sin();
                return [t, x, 2.0 * (t / 7.0).cos(), 8.0 + (t / 11.0).sin()];
            }
        };
        t += 0.5 + (x - last).abs() / 2.0;
        last = x;
        match shape {
            "random" => [t, x, rng.random_range(-3.0..3.0), rng.random_range(5.0..10.0)],
            _ => [t, x, 0.0, 8.0],
        }
    };
    Flight::new((0..n).map(vertex)).unwrap()
}

/// A log at 20 Hz of a flight that is wider than a 20 m tether reaches from any line.
fn wide_flight(shape: &str, n: usize) -> Flight {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(7);
    let vertex = |i: usize| {
        let t = i as f64 * 0.05;
        let (pass, along) = ((t / 40.0).floor(), t % 40.0 * 3.0);
        let x = if pass % 2.0 == 0.0 { along.min(105.0) } else { 105.0 - along.min(105.0) };
        let y = 15.0 * pass + (along - 105.0).max(0.0);
        match shape {
            "survey" => [t, x, y, 10.0],
            "noisy survey" => {
                let [x, y, z] = [x, y, 10.0].map(|value| value + rng.random_range(-0.03..0.03));
                [t, x, y, z]
            }
            "orbit" => [t, 40.0 * (t / 20.0).cos(), 40.0 * (t / 20.0).sin(), 10.0],
            _ => [t, 60.0 * (t / 23.0).sin(), 40.0 * (t / 37.0).sin(), 10.0 + (t / 9.0).sin()],
        }
    };
    Flight::new((0..n).map(vertex)).unwrap()
}

fn options(profile: Profile) -> Options {
    let mut options = Options::new(15.0);
    (options.track, options.profile) = (Some([-100.0, 0.0, 100.0, 0.0]), profile);
    options
}

/// The shortest of `runs` timings, in seconds.
fn best<T>(runs: usize, mut work: impl FnMut() -> T) -> f64 {
    let once = |_| {
        let start = Instant::now();
        black_box(work());
        start.elapsed().as_secs_f64()
    };
    (0..runs).map(once).fold(f64::INFINITY, f64::min)
}

fn walls() {
    println!("plan on 10^6 vertices, beside a bare pass that computes the walls (target: 15)");
    for shape in SHAPES {
        let flight = flight(shape, 1_000_000);
        let (direction, reach) = black_box(([1.0, 0.0], 15.0_f64));
        let wall = |[_, x, y, z]: [f64; 4]| {
            let (along, beside) =
                (x * direction[0] + y * direction[1], y * direction[0] - x * direction[1]);
            let half = (reach * reach - beside * beside - z * z).sqrt();
            [along - half, along + half]
        };
        let bare = best(15, || flight.rows().map(wall).collect::<Vec<_>>());
        for profile in PROFILES {
            let whole = best(7, || plan(&flight, &options(profile)).unwrap());
            let schedule = plan(&flight, &options(profile)).unwrap();
            let writing = best(7, || vec![schedule.waypoints[0]; schedule.waypoints.len()]) / bare;
            let (ms, ratio) = (whole * 1e3, whole / bare);
            println!(
                "  {shape:9} {profile:?}: {ms:5.1} ms / {:.1} ms = {ratio:4.1}; filling its {} \
                 waypoints with one value is {writing:.1}",
                bare * 1e3,
                schedule.waypoints.len()
            );
        }
    }
}

/// A field of a process's status, in bytes, unless it has ended.
fn memory(process: &str, field: &str) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let line = status.lines().find(|line| line.starts_with(field))?;
    Some(1024.0 * line.split_whitespace().nth(1)?.parse::<f64>().ok()?)
}

fn scaling() {
    println!(
        "ns a vertex at 10^4, 10^5, 10^6, 10^7; 10^7 beside 10^5 (target: 1.5); peak bytes a \
         vertex (200)"
    );
    for shape in SHAPES {
        for profile in PROFILES {
            // Resets the peak, so that each row measures its own: the flight and the plan.
            std::fs::write("/proc/self/clear_refs", "5").unwrap();
            let times = [10_000, 100_000, 1_000_000, 10_000_000].map(|n| {
                let flight = flight(shape, n);
                let runs = (3_000_000 / n).max(3);
                best(runs, || plan(&flight, &options(profile)).unwrap()) * 1e9 / n as f64
            });
            let (ratio, bytes) = (times[3] / times[1], memory("self", "VmHWM").unwrap() / 1e7);
            println!("  {shape:9} {profile:?}: {times:5.1?}  {ratio:.2}  {bytes:.0} B");
        }
    }
}

fn ramps() {
    println!("max_accel on 1,000 vertices (target: 100 ms)");
    for shape in SHAPES {
        for profile in PROFILES {
            let flight = flight(shape, 1000);
            let times = [0.2, 0.5, 2.0].map(|accel| {
                let mut options = options(profile);
                options.max_accel = Some(accel);
                best(3, || plan(&flight, &options).unwrap()) * 1e3
            });
            println!("  {shape:9} {profile:?}: {times:5.1?} ms at 0.2, 0.5 and 2 m/s²");
        }
    }
}

fn plane() {
    println!(
        "the plane on 10,000 and 100,000 vertices (targets: 1 s and 10 s); 10,000 with max_accel"
    );
    for shape in ["survey", "noisy survey", "orbit", "figure"] {
        let runs = [(10_000, None), (100_000, None), (10_000, Some(1.0))].map(|(n, accel)| {
            let (flight, mut options) = (wide_flight(shape, n), Options::new(20.0));
            (options.ground, options.max_accel) = (Ground::Plane, accel);
            let mut waypoints = 0;
            let time = best(1, || waypoints = plan(&flight, &options).unwrap().waypoints.len());
            format!("{time:5.2} s, {waypoints:4} waypoints")
        });
        println!("  {shape:12}: {}", runs.join(" | "));
    }
}

fn tether() {
    println!("100,000 vertices: a catenary beside a straight tether (target: 5), and slack (30)");
    for shape in SHAPES {
        for profile in PROFILES {
            let (flight, straight) = (flight(shape, 100_000), options(profile));
            let (mut sagging, mut slack) = (straight.clone(), straight.clone());
            (sagging.tether_mass, sagging.winch_tension) = (Some(0.016), Some(5.0));
            slack.objective = Objective::Slack;
            slack.max_speed = Some(1.2 * least_speed(&flight, &straight).unwrap());
            let [straight, sagging, slack] = [(straight, 40), (sagging, 20), (slack, 5)]
                .map(|(options, runs)| best(runs, || plan(&flight, &options).unwrap()));
            let (ms, sagging, slack) = (straight * 1e3, sagging / straight, slack / straight);
            println!(
                "  {shape:9} {profile:?}: {ms:4.1} ms; catenary {sagging:.1}, slack {slack:.1}"
            );
        }
    }
}

/// A street of 20 houses with `far` more obstacles elsewhere, and a flight of 50 vertices that dips
/// behind the houses.
fn street(far: usize, storeys: f64) -> (Flight, Site) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(7);
    let verge = |x: f64| 8.0 * (x / 40.0).sin();
    let house = |rng: &mut Xoshiro256PlusPlus, x: f64, y: f64| {
        let (half, top) = (rng.random_range(1.5..3.0), storeys * rng.random_range(3.0..5.0));
        let outline = [[x - half, y], [x + half, y], [x + half, y + 3.0], [x - half, y + 3.0]];
        Obstacle::new(outline).unwrap().with_heights(0.0, Some(top)).unwrap()
    };
    let mut houses: Vec<_> =
        (0..20).map(|i| f64::from(i) * 11.0).map(|x| house(&mut rng, x, verge(x) + 3.0)).collect();
    let road = Road::new((-1..23).map(|i| f64::from(i) * 10.0).map(|x| [x, verge(x)])).unwrap();
    let stop = |i: i32| {
        let x = 5.5 + f64::from(i) * 11.0 + rng.random_range(-2.0..2.0);
        [19.0, rng.random_range(4.0..8.0), 19.0].map(|z| [x, verge(x) + 9.0, z])
    };
    let flight = Flight::at_speed((0..17).flat_map(stop).take(50), 1.5).unwrap();
    let elsewhere = (0..far).map(|i| [(i % 40) as f64 * 11.0, 200.0 + (i / 40) as f64 * 11.0]);
    houses.extend(elsewhere.map(|[x, y]| house(&mut rng, x, y)));
    (flight, Site::new(houses).unwrap().with_road(road))
}

fn site() {
    println!(
        "50 vertices among 20 obstacles (targets: 100 ms on a road, 1 s in the plane), and beside \
         that with 200 and 20,000, the rest far away (2)"
    );
    let rows = [
        ("road", Ground::Road, None, false, 1.0),
        ("road, max_accel", Ground::Road, Some(1.0), false, 1.0),
        ("road, sagging", Ground::Road, None, true, 1.0),
        ("plane", Ground::Plane, None, false, 1.0),
        ("plane, tall houses", Ground::Plane, None, false, 3.5),
        ("plane, max_accel", Ground::Plane, Some(1.0), false, 1.0),
        ("plane, sagging", Ground::Plane, None, true, 1.0),
    ];
    for (name, ground, accel, sags, storeys) in rows {
        let mut speed = 0.0;
        let [near, more, most] = [0, 180, 19_980].map(|far| {
            let ((flight, site), mut options) = (street(far, storeys), Options::new(30.0));
            (options.ground, options.max_accel, options.anchor_height) = (ground, accel, 0.4);
            (options.tether_mass, options.winch_tension) =
                (sags.then_some(0.016), sags.then_some(20.0));
            // In the plane the road would be a hint, so it is left out.
            let roadless = || Site::new(site.obstacles().to_vec()).unwrap();
            options.site = Some(if ground == Ground::Road { site.clone() } else { roadless() });
            best(3, || speed = plan(&flight, &options).unwrap().speed)
        });
        let ms = near * 1e3;
        println!(
            "  {name:20}: {ms:6.1} ms, {:.2}, {:.2}; {speed:.4} m/s",
            more / near,
            most / near
        );
    }
}

fn extremes() {
    println!("extreme flights in the plane, with a refusal's advice (target: none over 2 s)");
    for (count, is_limited) in [(10_000, false), (1000, true)] {
        let (mut refused, mut times) = (0, Vec::new());
        for seed in 0..count {
            let (rows, mut options) = extreme::flight(seed);
            options.max_accel = is_limited.then(|| extreme::accel(seed));
            let flight = Flight::new(rows).unwrap();
            times.push(
                1e3 * best(1, || {
                    if let Err(error) = plan(&flight, &options) {
                        assert!(error.time().is_some(), "flight {seed} has no answer: {error}");
                        refused += 1;
                    }
                }),
            );
        }
        times.sort_by(f64::total_cmp);
        let [median, worst] = [times.len() / 2, times.len() - 1].map(|index| times[index]);
        let limit = if is_limited { "with" } else { "without" };
        println!(
            "  {count} {limit} max_accel: median {median:.2} ms, worst {worst:.0} ms; {refused} refused"
        );
    }
}

/// The street with its houses and its flight raised onto rolling ground, of which there is a height each `cell`.
fn on_hills(flight: &Flight, site: &Site, cell: f64) -> (Flight, Site) {
    let ground = |x: f64, y: f64| 0.06 * x + 0.05 * y + (x / 11.0).sin() + 0.5 * (y / 7.0).cos();
    let along = |from: f64, to: f64| {
        (0..=((to - from) / cell) as u32).map(move |i| from + f64::from(i) * cell)
    };
    let rows = along(-50.0, 60.0).map(|y| along(-50.0, 260.0).map(move |x| Some(ground(x, y))));
    let raised = |house: &Obstacle| {
        let [x, y] = house.outline()[0];
        house.clone().with_heights(0.0, house.top().map(|top| top + ground(x, y))).unwrap()
    };
    let hills = Site::new(site.obstacles().iter().map(raised)).unwrap();
    let hills = site.road().cloned().into_iter().fold(hills, Site::with_road);
    (
        Flight::new(flight.rows().map(|[t, x, y, z]| [t, x, y, z + ground(x, y)])).unwrap(),
        hills.with_terrain(Terrain::new([-50.0; 2], cell, rows).unwrap()),
    )
}

fn terrain() {
    println!(
        "the street on terrain with cells of 2 and 0.25 m, beside the same on level ground (target: 3)"
    );
    let rows = [
        (Ground::Road, None, 1.0),
        (Ground::Road, Some(1.0), 1.0),
        (Ground::Plane, None, 1.0),
        (Ground::Plane, Some(1.0), 1.0),
        (Ground::Plane, None, 3.5),
    ];
    for (ground, max_accel, storeys) in rows {
        let (flight, mut options) = on_the_street(ground);
        if storeys > 1.0 {
            options.site = Site::new(street(0, storeys).1.obstacles().to_vec()).ok();
        }
        options.max_accel = max_accel;
        let level = best(5, || plan(&flight, &options).unwrap());
        let [coarse, fine] = [2.0, 0.25].map(|cell| {
            let ((flight, site), mut options) =
                (on_hills(&flight, options.site.as_ref().unwrap(), cell), options.clone());
            options.site = Some(site);
            best(5, || plan(&flight, &options).unwrap()) / level
        });
        println!(
            "  {ground:?}, max_accel {max_accel:?}, {storeys} storeys: {:6.1} ms; {coarse:.1} {fine:.1}",
            level * 1e3
        );
    }
}

fn routes() {
    println!("five goals among 20 houses, beside a plan of the result (target: 10)");
    for seed in 0..8 {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let house = |index: i32| {
            let [x, y] =
                [index % 5, index / 5].map(|at| f64::from(at) * 20.0 + rng.random_range(3.0..6.0));
            let [width, depth, top] =
                [8.0..12.0, 8.0..12.0, 5.0..14.0].map(|range| rng.random_range(range));
            let outline = [[x, y], [x + width, y], [x + width, y + depth], [x, y + depth]];
            Obstacle::new(outline).unwrap().with_heights(0.0, Some(top)).unwrap()
        };
        let mut options = Options::new(25.0);
        options.site = Some(Site::new((0..20).map(house)).unwrap());
        (options.ground, options.anchor_height, options.uav_clearance) =
            (Ground::Plane, 0.4, Some(1.0));
        // Each goal is in a lane between two rows of houses.
        let goal = |_| {
            [
                rng.random_range(0.0..100.0),
                20.0 * f64::from(rng.random_range(0..5)) + 0.5,
                rng.random_range(3.0..9.0),
            ]
        };
        let goals = Flight::at_speed((0..5).map(goal), 1.5).unwrap();
        let found = route(&goals, &options).unwrap().flight;
        let [routing, planning] =
            [best(2, || route(&goals, &options)), best(2, || plan(&found, &options))];
        println!("  seed {seed}: {:6.0} ms; {:.1}", routing * 1e3, routing / planning);
    }
}

/// Each further question about a flight on a site, beside a plain plan of it.
fn questions() {
    println!(
        "beside a plain plan on the same site: a refusal for 60 % of the speed (target: 5), the most \
         slack at 130 % (4), and a sagging tether (2)"
    );
    let mut cases = Vec::from([Ground::Road, Ground::Plane].map(|ground| {
        let (flight, options) = on_the_street(ground);
        (format!("street, {ground:?}"), flight, options)
    }));
    cases.extend([("town", 0), ("orchard", 1)].map(|(name, seed)| {
        let (rows, options) = towns::scene(seed).placed(0.0, [0.0; 2]);
        (name.into(), Flight::new(rows).unwrap(), options)
    }));
    match std::env::var("REFERENCE_DATA").map(|folder| format!("{folder}/faults/files")) {
        Ok(folder) => {
            let text = |name: &str| std::fs::read_to_string(format!("{folder}/{name}")).unwrap();
            let row = |line: &str| serde_json::from_str::<[f64; 4]>(&format!("[{line}]")).unwrap();
            let flight = Flight::new(text("survey-120m.csv").lines().skip(1).map(row)).unwrap();
            let mut options = Options::new(80.0);
            (options.ground, options.site) =
                (Ground::Plane, serde_json::from_str(&text("city-block.json")).unwrap());
            cases.push(("town block".into(), flight, options));
        }
        Err(_) => println!("  skipped the town block, which is in REFERENCE_DATA"),
    }
    for (name, flight, options) in cases {
        let (runs, speed) =
            (if name == "town block" { 1 } else { 5 }, plan(&flight, &options).unwrap().speed);
        let time = |change: &dyn Fn(&mut Options)| {
            let mut options = options.clone();
            change(&mut options);
            best(runs, || plan(&flight, &options))
        };
        let plain = time(&|_| {});
        let [refusal, slack, sag] = [
            time(&|o| o.max_speed = Some(0.6 * speed)),
            time(&|o| (o.max_speed, o.objective) = (Some(1.3 * speed), Objective::Slack)),
            time(&|o| (o.tether_mass, o.winch_tension) = (Some(0.016), Some(o.tether_length))),
        ]
        .map(|seconds| seconds / plain);
        println!("  {name:14}: {:7.1} ms; {refusal:4.1} {slack:4.1} {sag:4.1}", plain * 1e3);
    }
}

/// The street with a straight tether. In the plane its road would be a hint, so it is left out.
fn on_the_street(ground: Ground) -> (Flight, Options) {
    let ((flight, site), mut options) = (street(0, 1.0), Options::new(30.0));
    let roadless = Site::new(site.obstacles().to_vec()).unwrap();
    (options.ground, options.anchor_height) = (ground, 0.4);
    options.site = Some(if ground == Ground::Road { site } else { roadless });
    (flight, options)
}

fn refusals() {
    println!(
        "a refusal with its advice, beside a plan of the same flight (target: 5), for 60 % of the \
         speed, too little acceleration, and too short a tether without and with a top speed"
    );
    let (beside_houses, site) = street(0, 1.0);
    let on = |ground: Ground, site: Option<Site>, length: f64| {
        let mut options = Options::new(length);
        (options.ground, options.site) = (ground, site);
        options
    };
    let roadless = Site::new(site.obstacles().to_vec()).ok();
    let cases = [
        ("line, dense", flight("dense", 10_000), options(Profile::Constant)),
        ("line, random", flight("random", 300), options(Profile::Variable)),
        ("plane, survey", wide_flight("survey", 6000), on(Ground::Plane, None, 20.0)),
        ("plane, random", flight("random", 30), on(Ground::Plane, None, 15.0)),
        ("road", beside_houses.clone(), on(Ground::Road, Some(site), 30.0)),
        ("plane, houses", beside_houses, on(Ground::Plane, roadless, 30.0)),
    ];
    for ((name, flight, options), accel) in
        cases.iter().flat_map(|case| [(case, None), (case, Some(1.0))])
    {
        let with = |change: &dyn Fn(&mut Options)| {
            let mut options = options.clone();
            options.max_accel = accel;
            change(&mut options);
            options
        };
        let runs = if options.site.is_some() { 1 } else { 5 };
        let (possible, mut speed) = (with(&|_| {}), 0.0);
        let planning = best(runs, || speed = plan(flight, &possible).unwrap().speed);
        let ratio = |options: &Options, planning: f64| {
            let mut is_refused = false;
            let refusing = best(runs, || is_refused = plan(flight, options).is_err());
            is_refused.then_some(refusing / planning)
        };
        // Halves the acceleration until it is refused, and compares that with the last plan.
        let too_weak = accel.and_then(|mut accel| {
            let mut planning = planning;
            loop {
                accel /= 2.0;
                let ratio = ratio(&with(&|o| o.max_accel = Some(accel)), planning);
                if ratio.is_some() {
                    return ratio;
                }
                planning = best(runs, || plan(flight, &with(&|o| o.max_accel = Some(accel))));
            }
        });
        let short = options.tether_length / 3.0;
        let ratios = [
            ratio(&with(&|o| o.max_speed = Some(0.6 * speed)), planning),
            too_weak,
            ratio(&with(&|o| o.tether_length = short), planning),
            ratio(
                &with(&|o| (o.tether_length, o.max_speed) = (short, Some(1.1 * speed))),
                planning,
            ),
        ];
        let ratios =
            ratios.map(|ratio| ratio.map_or("    -".into(), |ratio| format!("{ratio:5.1}")));
        let limit = if accel.is_some() { "max_accel" } else { "" };
        println!("  {name:13} {limit:9}: {:7.2} ms; {}", planning * 1e3, ratios.join(" "));
    }
}

/// A map of 1730 by 1300 cells of 5 cm, with 48 rooms whose walls are as ragged as a laser's.
fn map_image() -> Vec<u8> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(7);
    let mut image = b"P5 1730 1300 255\n".to_vec();
    for (row, column) in (0..1300).rev().flat_map(|row| (0..1730).map(move |column| (row, column)))
    {
        let [x, y]: [i32; 2] = [column % 216, row % 216];
        let is_door = (88..128).contains(&x) || (88..128).contains(&y);
        image.push(if x.min(y) < rng.random_range(3..6) && !is_door { 0 } else { 254 });
    }
    image
}

fn map() {
    println!("pursuer plan on a map of 2.2 million cells, loading included (targets: 2 s, 300 MB)");
    let folder = tempfile::tempdir().unwrap();
    let yaml = "image: map.pgm\nresolution: 0.05\norigin: [0, 0, 0]\nnegate: 0\n\
                occupied_thresh: 0.65\nfree_thresh: 0.19\n";
    let flights = [
        ("a hover", "0,5.4,5.4,3\n60,5.4,5.4,3\n"),
        ("through five doors", "0,5.4,5.4,3\n33,37.8,5.4,3\n55,37.8,27,3\n"),
    ];
    std::fs::write(folder.path().join("map.pgm"), map_image()).unwrap();
    std::fs::write(folder.path().join("map.yaml"), yaml).unwrap();
    for (name, rows) in flights {
        std::fs::write(folder.path().join("flight.csv"), format!("t,x,y,z\n{rows}")).unwrap();
        let line = "plan flight.csv --site map.yaml --ground plane --tether-length 15 --start 3,3";
        let mut command = Command::new(env!("CARGO_BIN_EXE_pursuer"));
        command.args(line.split(' ')).current_dir(folder.path()).stdout(Stdio::null());
        let (start, mut child, mut peak) = (Instant::now(), command.spawn().unwrap(), 0.0_f64);
        while child.try_wait().unwrap().is_none() {
            peak = peak.max(memory(&child.id().to_string(), "VmHWM").unwrap_or(0.0));
            std::thread::sleep(Duration::from_millis(1));
        }
        assert!(child.wait().unwrap().success());
        println!("  {name:20}: {:.2} s, {:.0} MB", start.elapsed().as_secs_f64(), peak / 1e6);
    }
}

/// For `benches/rivals.py`: on 10,000 vertices, the time to find the least speed, the time to plan,
/// and the speed; then the flight.
fn export(shape: &str) {
    let (flight, options) = (flight(shape, 10_000), options(Profile::Constant));
    let alone = best(500, || least_speed(&flight, &options).unwrap());
    let whole = best(500, || plan(&flight, &options).unwrap());
    println!("{alone},{whole},{}", least_speed(&flight, &options).unwrap());
    flight.rows().for_each(|[t, x, y, z]| println!("{t},{x},{y},{z}"));
}

fn main() {
    let named: Vec<String> = std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    if let [command, shape] = &named[..]
        && command == "export"
    {
        return export(shape);
    }
    let sections: [(&str, fn()); 12] = [
        ("walls", walls),
        ("scaling", scaling),
        ("ramps", ramps),
        ("plane", plane),
        ("tether", tether),
        ("site", site),
        ("terrain", terrain),
        ("routes", routes),
        ("map", map),
        ("extremes", extremes),
        ("refusals", refusals),
        ("questions", questions),
    ];
    for (name, section) in sections {
        if named.is_empty() || named.iter().any(|wanted| wanted == name) {
            section();
        }
    }
}
