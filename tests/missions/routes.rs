//! `pursuer route` on missions, and the missions that it writes.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::*;

const ROBOT: &str = "--tether-length 25 --ground plane";
const AUTOPILOTS: [&str; 3] =
    ["--autopilot none --uav-speed 4", "--autopilot ardupilot", "--autopilot px4"];

/// Square houses that no tether here reaches over, 8 m wide, by their centres.
fn houses(centres: &[[f64; 2]]) -> Value {
    let house = |&[x, y]: &[f64; 2]| {
        let corners = [[-4.0, -4.0], [4.0, -4.0], [4.0, 4.0], [-4.0, 4.0]];
        json!({"polygon": corners.map(|[east, north]| [x + east, y + north]), "top": 500})
    };
    json!({"obstacles": centres.iter().map(house).collect::<Value>()})
}

/// The run, and the file that it wrote.
fn route(mission: &str, site: &Value, flags: &str) -> (Ran, Option<String>) {
    let scratch = Scratch::new();
    let (input, output) = (scratch.file("in", mission), scratch.path("out"));
    let flags = format!("--site {} {flags}", scratch.file("site.json", site.to_string()));
    let ran = pursuer(&format!("route {input} {flags} --mission {output}"));
    if ran.status == 0 {
        pursuer(&format!("plan {output} {flags}")).done();
    }
    (ran, std::fs::read_to_string(output).ok())
}

/// The new text and its flight, which is the one that was printed, and can be planned.
#[track_caller]
fn routed(mission: &str, site: &Value, robot: &str, flags: &str) -> (String, Ran) {
    let (ran, text) = route(mission, site, &format!("{robot} {flags}"));
    let (ran, text) = (ran.done(), text.unwrap());
    assert_eq!(read_text(&text, flags, "").out, ran.out);
    (text, ran)
}

/// A waypoint file's rows after home, which must be numbered in order.
fn table(text: &str) -> Vec<Vec<f64>> {
    let row = |line: &str| line.split_whitespace().take(12).map(|it| it.parse().unwrap()).collect();
    let rows: Vec<Vec<f64>> = text.lines().filter(|line| line.contains('\t')).map(row).collect();
    assert!(rows.iter().enumerate().all(|(index, row)| row[0] == index as f64), "{text}");
    rows[1..].to_vec()
}

fn commands(text: &str) -> Vec<u32> {
    table(text).iter().map(|row| row[3] as u32).collect()
}

#[track_caller]
fn assert_visits(rows: &Rows, places: &[[f64; 3]]) {
    places.iter().fold(0.0, |after, &place| rows.passes(place, after) + 1e-3);
}

fn errand() -> Vec<Item> {
    let (camera, hover) = (command(203, 0.0, 0.0), |east| at(16, 2.0, [east, 0.0, 10.0]));
    vec![take_off(10.0), hover(5.0), camera, hover(60.0), camera, LAND]
}

#[test]
fn a_detour_is_of_full_stops_behind_the_camera_and_all_else_is_kept() {
    let mission = waypoint_file(&errand())
        .replace("\t1\n4\t", "\t1 # shoot\n# on\n4\t")
        .replace('\n', "\r\n");
    for flags in AUTOPILOTS {
        let (text, ran) = routed(&mission, &houses(&[[30.0, 1.0]]), ROBOT, flags);
        let added = table(&text).len() - errand().len();
        assert_eq!(
            commands(&text),
            [&[22, 16, 203], &vec![16; added][..], &[16, 203, 21]].concat()
        );
        assert!(
            text.contains("\t1 # shoot\r\n# on\r\n") && !text.replace("\r\n", "").contains('\n')
        );
        let radius = if flags.contains("ardupilot") { 0.0 } else { 0.8 };
        assert!(
            table(&text)[3..3 + added].iter().all(|row| row[2..6] == [3.0, 16.0, 1.0, radius]),
            "{text}"
        );
        let mut kept = mission.lines().filter_map(|line| line.split_once('\t'));
        assert!(kept.all(|(_, row)| text.contains(row)), "{text}");
        assert!(ran.says("and 0 speed commands added").rows().length() < 61.0);
        assert_eq!(routed(&mission, &houses(&[[30.0, 1.0]]), ROBOT, flags).0, text);
    }
}

#[test]
fn a_mission_that_needs_no_change_is_written_as_it_is() {
    let items = [take_off(10.0), waypoint(60.0, 0.0, 10.0), waypoint(60.0, -30.0, 10.0), RETURN];
    for mission in [waypoint_file(&items), plan_file(3, &items).to_string()] {
        let robot = format!("{ROBOT} --max-speed 20");
        let (text, ran) = routed(&mission, &houses(&[[30.0, 60.0]]), &robot, AUTOPILOTS[1]);
        ran.says("as it is");
        assert_eq!(text, mission);
    }
}

#[test]
fn the_ramps_of_a_leg_are_no_goals_without_a_new_mission_either() {
    let items = [take_off(10.0), waypoint(150.0, 0.0, 10.0), LAND];
    let (scratch, mission) = (Scratch::new(), waypoint_file(&items));
    let ramps = read_text(&mission, AUTOPILOTS[1], "").rows().0;
    let x = ramps.iter().map(|row| row[1]).find(|x| (10.0..140.0).contains(x)).unwrap();
    let (input, site) =
        (scratch.file("in", mission), scratch.file("site", houses(&[[x, 0.0]]).to_string()));
    let rows = pursuer(&format!("route {input} {ROBOT} --site {site} {}", AUTOPILOTS[1])).rows();
    assert_visits(&rows, &[[0.0, 0.0, 10.0], [150.0, 0.0, 10.0], [150.0, 0.0, 0.0]]);
}

#[test]
fn a_waypoint_in_a_house_is_named_by_its_item_or_moved() {
    let site = houses(&[[63.5, 0.0]]);
    let items = [take_off(10.0), waypoint(60.0, 0.0, 10.0), at(21, 0.0, [40.0, 0.0, 0.0])];
    for (mission, name) in
        [(waypoint_file(&items), "line 4"), (plan_file(3, &items).to_string(), "item 2")]
    {
        let (ran, text) = route(&mission, &site, &format!("{ROBOT} {}", AUTOPILOTS[1]));
        ran.fails(4, &format!("the waypoint of {name} at (60.00, ")).says("--goal-tolerance");
        assert_eq!(text, None);
        let (_, ran) =
            routed(&mission, &site, &format!("{ROBOT} --goal-tolerance 2"), AUTOPILOTS[1]);
        let farthest =
            ran.says("is moved there").rows().0.iter().map(|row| row[1]).fold(0.0, f64::max);
        assert!((58.0..59.2).contains(&farthest), "{farthest}");
    }
}

#[test]
fn a_return_and_a_landing_get_their_waypoints_before_them() {
    let (site, out) = (houses(&[[20.0, 0.0]]), [[0.0, 25.0], [45.0, 25.0], [45.0, 0.0]]);
    for last in [RETURN, at(21, 0.0, [0.0; 3])] {
        let items =
            [&[take_off(10.0)][..], &out.map(|[x, y]| waypoint(x, y, 10.0)), &[last]].concat();
        for flags in AUTOPILOTS {
            let (text, ran) =
                routed(&waypoint_file(&items), &site, "--tether-length 40 --ground plane", flags);
            assert!(commands(&text).ends_with(&[16, 16, 16, 16, 16, last.0]), "{text}");
            assert!(ran.rows().last()[1..].iter().all(|it| it.abs() < 0.01));
        }
    }
}

#[test]
fn an_item_that_keeps_its_place_or_its_height_ends_where_it_did() {
    let roof = |x: f64, bottom: f64| {
        let polygon = [[x - 3.0, -9.0], [x + 3.0, -9.0], [x + 3.0, 9.0], [x - 3.0, 9.0]];
        json!({"polygon": polygon, "bottom": bottom, "top": bottom + 2.0})
    };
    // The drone dips under the first on its way, and lands under the second.
    let site = json!({"obstacles": [roof(20.0, 9.0), roof(40.0, 4.0)]});
    let mission = waypoint_file(&[take_off(10.0), waypoint(40.0, 0.0, 0.0), LAND]);
    let rows = routed(&mission, &site, ROBOT, AUTOPILOTS[1]).1.rows();
    assert_visits(&rows, &[[40.0, 0.0, 10.0], [40.0, 0.0, 0.0]]);

    let site = json!({"obstacles": [roof(0.0, 4.0)]});
    let ran = route(&mission, &site, &format!("{ROBOT} {}", AUTOPILOTS[1])).0;
    ran.fails(4, "line 3: the take-off needs a detour");
}

/// A lap of three waypoints, of which the first is reached from home and from the last.
fn laps(target: &[Item]) -> Vec<Item> {
    let lap = [[50.0, 0.0], [90.0, 40.0], [50.0, 50.0]].map(|[x, y]| waypoint(x, y, 10.0));
    [&[take_off(10.0)], target, &lap, &[command(177, 2.0, 2.0), LAND]].concat()
}

#[test]
fn each_way_into_a_jumps_target_has_its_own_detour() {
    let lap = [[50.0, 0.0, 10.0], [90.0, 40.0, 10.0], [50.0, 50.0, 10.0]];
    let files =
        [(waypoint_file(&laps(&[])), AUTOPILOTS[1]), (plan_file(12, &laps(&[])).to_string(), "")];
    for centres in [&[[25.0, 1.0], [51.0, 25.0]][..], &[[25.0, 1.0]], &[[51.0, 25.0]]] {
        for (mission, flags) in &files {
            let rows = routed(mission, &houses(centres), ROBOT, flags).1.rows();
            assert_visits(&rows, &lap.repeat(3));
            assert_near(rows.length(), read_text(mission, flags, "").rows().length() + 2.0, 2.0);
        }
    }
    let (mission, site) =
        (waypoint_file(&laps(&[command(203, 0.0, 0.0)])), houses(&[[51.0, 25.0]]));
    let ran = route(&mission, &site, &format!("{ROBOT} {}", AUTOPILOTS[1])).0;
    ran.fails(4, "line 5: it is reached from several places")
        .says("aim that jump at the item itself");
}

#[test]
fn a_survey_is_kept_unless_one_of_its_own_legs_needs_a_detour() {
    let legs =
        [[40.0, 0.0], [90.0, 0.0], [90.0, 30.0], [40.0, 30.0]].map(|[x, y]| waypoint(x, y, 10.0));
    let mut plan = plan_file(12, &[&[take_off(10.0)][..], &legs, &[LAND]].concat());
    let items = plan["mission"]["items"].as_array_mut().unwrap();
    let nested: Vec<Value> = items.drain(1..5).collect();
    let scan = json!({"complexItemType": "survey", "angle": 90.25, "TransectStyleComplexItem": {"Items": nested}});
    items.insert(1, scan.clone());
    plan["crew"] = json!({"note": "Größe", "seen": null});
    let new = |centre| {
        let (text, ran) = routed(&plan.to_string(), &houses(&[centre]), ROBOT, "");
        (serde_json::from_str::<Value>(&text).unwrap(), ran.err.contains("QGroundControl undoes"))
    };

    let (mut before, is_warned) = new([18.0, 1.0]);
    assert!(!is_warned && before["crew"] == plan["crew"]);
    let survey = &mut before["mission"]["items"][3];
    for item in survey["TransectStyleComplexItem"]["Items"].as_array_mut().unwrap() {
        item["doJumpId"] = (item["doJumpId"].as_u64().unwrap() - 2).into();
    }
    assert_eq!(*survey, scan);

    let (within, is_warned) = new([65.0, 1.0]);
    let nested = within["mission"]["items"][1]["TransectStyleComplexItem"]["Items"].as_array();
    assert!(is_warned && nested.unwrap().len() == 6);
}

#[test]
fn a_corner_that_would_be_cut_too_close_to_a_house_becomes_a_stop() {
    let items = [take_off(10.0), waypoint(40.0, 0.0, 10.0), waypoint(40.0, 40.0, 10.0), LAND];
    let (mission, site) = (waypoint_file(&items), houses(&[[35.0, 5.0]]));
    for flags in AUTOPILOTS {
        let rows = table(&routed(&mission, &site, ROBOT, flags).0);
        assert!(rows[1][4] == 1.0 && rows[2][4] == 0.0 && rows[1][8..] == rows[2][8..], "{rows:?}");
    }
    // A robot on a track to the south keeps the tether away, so only the radius decides.
    let (scratch, robot) = (Scratch::new(), "--tether-length 60 --track 45,-5,45,-6");
    for (radius, count) in [(30, 4), (200, 5)] {
        let flags = format!(
            "--uav-params {}",
            scratch.file("drone.param", format!("WPNAV_RADIUS,{radius}"))
        );
        assert_eq!(commands(&routed(&mission, &site, robot, &flags).0).len(), count);
    }
}

#[test]
fn added_waypoints_have_the_frame_of_their_item() {
    // The ground rises eastwards, with a hill on the way.
    let ground = |x: f64| 0.05 * x + (4.0 - (x - 90.0).abs() / 5.0).max(0.0);
    let row: Vec<f64> = (-4..=18).map(|column| ground(f64::from(column) * 10.0)).collect();
    let mut site = houses(&[[30.0, 1.0]]);
    site["terrain"] = json!({"origin": [-40, -40], "cell": 10, "heights": vec![row; 9]});
    for (frame, zero) in [(3, 0.0), (0, 300.0), (10, 0.0)] {
        let mission = waypoint_file(&[take_off(zero + 12.0), waypoint(130.0, 0.0, zero + 12.0)])
            .replace("\t0\t3\t", &format!("\t0\t{frame}\t"))
            .replace("7.5\t0\t1\n", "7.5\t300\t1\n");
        let (ran, text) = route(&mission, &site, &format!("{ROBOT} {}", AUTOPILOTS[1]));
        let (flown, rows) = (ran.rows(), table(&text.unwrap()));
        let is_right =
            |row: &Vec<f64>| row[2] == f64::from(frame) && (row[10] - zero - 12.0).abs() < 2.0;
        assert!(rows.len() > 2 && rows.iter().all(is_right), "{rows:?}");
        if frame == 10 {
            assert!(
                flown
                    .0
                    .iter()
                    .any(|row| (row[1] - 90.0).abs() < 5.0 && row[3] > ground(90.0) + 11.0)
            );
        }
    }
}

#[test]
fn any_mission_among_houses_is_routed_and_slowed_for_its_robot() {
    for seed in 0..support::scale::scaled(6) {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let (mut goals, mut centres) = (vec![[0.0, 0.0, 10.0]], Vec::new());
        for leg in 1..=3 {
            let [x, y, _]: [f64; 3] = goals[leg - 1];
            let next = [
                x + rng.random_range(30.0..50.0),
                rng.random_range(-20.0..20.0),
                rng.random_range(6.0..16.0),
            ];
            centres.push([x.midpoint(next[0]), y.midpoint(next[1]) + rng.random_range(-3.0..3.0)]);
            goals.push(next);
        }
        let legs = goals[1..].iter().map(|&goal| at(16, 0.0, goal));
        let items: Vec<Item> = [take_off(10.0)].into_iter().chain(legs).chain([LAND]).collect();
        let (mission, flags) = match seed % 3 {
            0 => (plan_file(12, &items).to_string(), ""),
            index => (waypoint_file(&items), AUTOPILOTS[index as usize - 1]),
        };
        let robot =
            format!("{ROBOT} --uav-clearance 1.5{}", ["", " --max-speed 1"][seed as usize % 2]);
        assert_visits(&routed(&mission, &houses(&centres), &robot, flags).1.rows(), &goals);
    }
}

#[test]
#[ignore = "needs the real missions, in REFERENCE_DATA"]
fn a_real_mission_is_routed_round_a_house_on_its_longest_leg() {
    let mut count = 0;
    for folder in ["plans/qgc", "plans/wpl"].map(support::reference) {
        for file in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let mission = std::fs::read_to_string(&file).unwrap();
            let flags = "--autopilot ardupilot";
            let ran = read_text(&mission, flags, "");
            // Some are refused as they are, and some are far too long for a robot.
            let Some(rows) =
                (ran.status == 0).then(|| ran.rows()).filter(|it| it.length() < 3000.0)
            else {
                continue;
            };
            let (leg, _) =
                rows.legs().enumerate().max_by(|a, b| a.1[1].total_cmp(&b.1[1])).unwrap();
            // The leg may pass over another waypoint, which must stay outside the house.
            let [from, to] = [rows.0[leg], rows.0[leg + 1]];
            let along =
                |share: f64| [1, 2].map(|axis| from[axis] + (to[axis] - from[axis]) * share);
            let is_apart =
                |&[x, y]: &[f64; 2]| rows.0.iter().all(|row| (row[1] - x).hypot(row[2] - y) > 6.5);
            let Some(centre) = [0.5, 0.3, 0.7].map(along).into_iter().find(is_apart) else {
                continue;
            };
            let robot =
                format!("--tether-length {} --ground plane", (1.3 * rows.top()).ceil() + 5.0);
            let (text, ran) = routed(&mission, &houses(&[centre]), &robot, flags);
            println!("{}: {}", file.display(), ran.err.lines().last().unwrap());
            assert_ne!(text, mission);
            count += 1;
        }
    }
    assert!(count >= 5, "{count}");
}
