//! `pursuer retime`, and the missions that it writes.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::*;

pub const ROBOT: &str = "--tether-length 40 --ground plane --max-speed 2";
const AUTOPILOTS: [&str; 3] = ["--autopilot none", "--autopilot ardupilot", "--autopilot px4"];

pub struct Retimed {
    pub text: String,
    rows: Rows,
    pub err: String,
}

/// Retimes a mission, and checks what holds of every result: it is the flight that was printed,
/// it can be planned, and its path is the one that it was.
#[track_caller]
pub fn retimed(mission: &str, robot: &str, flags: &str) -> Retimed {
    let scratch = Scratch::new();
    let (input, output) = (scratch.file("in", mission), scratch.path("out"));
    let ran = pursuer(&format!("retime {input} {robot} {flags} --mission {output}")).done();
    assert_eq!(pursuer(&format!("read {output} {flags}")).out, ran.out);
    pursuer(&format!("plan {output} {robot} {flags}")).done();
    let (err, rows) = (ran.err.clone(), ran.rows());
    assert_near(rows.length(), pursuer(&format!("read {input} {flags}")).rows().length(), 1e-6);
    Retimed { text: std::fs::read_to_string(output).unwrap(), rows, err }
}

/// A long leg that outruns the robot, between short ones that do not.
fn sortie() -> Vec<Item> {
    let hold = |north| at(16, 1.0, [0.0, north, 20.0]);
    vec![
        speed(5.0),
        take_off(20.0),
        hold(30.0),
        hold(0.0),
        at(16, 1.0, [400.0, 0.0, 20.0]),
        waypoint(380.0, 0.0, 20.0),
    ]
}

#[test]
fn a_flight_is_printed_slower_and_can_then_be_planned() {
    let (scratch, robot) = (Scratch::new(), "--tether-length 5 --max-speed 0.3");
    let flight = scratch.file("flight.csv", "0,0,0,4\n10,12,0,4\n15,7,0,4\n");
    let ran = pursuer(&format!("retime {flight} {robot}")).says("where it took 15.0 s");
    pursuer(&format!("plan {} {robot}", scratch.file("slower.csv", &ran.out))).done();
    assert_near(ran.rows().duration(), 25.0, 0.01);

    let unchanged =
        pursuer(&format!("retime {flight} --tether-length 5 --max-speed 1")).says("as it is");
    assert_eq!(unchanged.out, pursuer(&format!("read {flight}")).out);
    pursuer(&format!("retime {flight} --tether-length 5")).fails(2, "--max-speed");
    pursuer(&format!("retime {flight} --tether-length 3 --max-speed 1")).fails(4, "least tether");
    let out = scratch.path("out");
    pursuer(&format!("retime {flight} {robot} --mission {out}")).fails(2, "needs a .plan");
    pursuer(&format!("retime {flight} {robot} --mission {flight}")).fails(2, "the flight itself");
}

#[test]
fn only_the_leg_that_needs_it_is_slowed_and_the_speed_is_restored() {
    for flags in AUTOPILOTS {
        let Retimed { text, rows, .. } = retimed(&waypoint_file(&sortie()), ROBOT, flags);
        let speeds: Vec<&str> = text.lines().filter(|line| line.contains("\t178\t")).collect();
        assert!(speeds.len() == 3 && speeds[2].contains("\t2\t178\t1\t5\t-1\t"), "{text}");
        // The robot covers the leg less twice its reach, and may have a few seconds' start.
        let (start, end) =
            (rows.passes([0.0, 30.0, 20.0], 0.0), rows.passes([400.0, 0.0, 20.0], 0.0));
        let start = rows.passes([0.0, 0.0, 20.0], start);
        assert_near(end - start, (400.0 - 2.0 * 1200.0_f64.sqrt()) / 2.0 + 1.5, 2.5);
    }
}

#[test]
fn without_an_autopilot_the_mission_is_as_short_as_the_retimed_flight() {
    let corners = [[150.0, 0.0], [150.0, 20.0], [0.0, 25.0], [10.0, 60.0], [90.0, 200.0]];
    let legs = corners.map(|[east, north]| waypoint(east, north, 20.0));
    let legs = [&[speed(6.0), take_off(20.0)][..], &legs].concat();
    let (scratch, mission) = (Scratch::new(), waypoint_file(&legs));
    let best = pursuer(&format!("retime {} {ROBOT}", scratch.file("in", &mission)));
    let best = best.rows().duration();
    assert_near(retimed(&mission, ROBOT, "").rows.duration(), best, 0.005 * best);

    let err = retimed(&waypoint_file(&[&legs[..], &[RETURN]].concat()), ROBOT, "").err;
    assert!(err.contains("ArduPilot and PX4 return at their own speed"), "{err}");
}

#[test]
fn a_waypoint_file_keeps_its_comments_and_its_jump_goes_to_the_added_command() {
    let (out, back) = (waypoint(200.0, 0.0, 20.0), waypoint(0.0, 0.0, 20.0));
    let items = [speed(5.0), take_off(20.0), out, back, command(177, 3.0, 2.0), LAND];
    let mission =
        waypoint_file(&items).replace("\t1\n3\t", "\t1 # up\n# the lap\n3\t").replace('\n', "\r\n");
    for flags in AUTOPILOTS {
        let Retimed { text, rows, .. } = retimed(&mission, ROBOT, flags);
        assert_near(rows.length(), 1200.0, 0.01);
        assert!(text.contains("\t1 # up\r\n# the lap\r\n3\t0\t2\t178\t"), "{text}");
        let rows: Vec<Vec<&str>> = text
            .lines()
            .filter(|line| line.contains('\t'))
            .map(|line| line.split('\t').collect())
            .collect();
        assert!(rows.iter().enumerate().all(|(index, row)| row[0] == index.to_string()), "{text}");
        let kept = rows.iter().filter(|row| row[2] != "2").map(|row| row[1..].join("\t"));
        let original = mission.lines().filter_map(|line| Some(line.split_once('\t')?.1));
        assert!(kept.eq(original), "{text}");
    }
}

#[test]
fn a_plan_keeps_its_survey_fences_rally_points_and_unknown_fields() {
    let legs = [[10.0, 0.0], [200.0, 0.0], [200.0, 10.0], [0.0, 10.0], [0.0, 0.0]]
        .map(|[x, y]| waypoint(x, y, 20.0));
    let mut plan =
        plan_file(12, &[&[take_off(20.0)][..], &legs, &[command(177, 6.0, 1.0), LAND]].concat());
    let items = plan["mission"]["items"].as_array_mut().unwrap();
    let nested: Vec<Value> = items.drain(1..5).collect();
    let scan = json!({"complexItemType": "survey", "angle": 90.25, "TransectStyleComplexItem": {"Items": nested}});
    items.insert(1, scan);
    plan["geoFence"] =
        json!({"circles": [{"circle": {"center": HOME, "radius": 900}, "inclusion": true}]});
    plan["rallyPoints"] = json!({"points": [[45.01, 7.5, 30]]});
    plan["crew"] = json!({"note": "Größe \"1\"", "seen": null});

    let Retimed { text, err, .. } = retimed(&plan.to_string(), ROBOT, "");
    assert!(err.contains("QGroundControl drops them"), "{err}");
    let mut new: Value = serde_json::from_str(&text).unwrap();
    // Undo the change: number by number, with the added commands taken out.
    fn without_speeds(list: &mut Value, ids: &mut Vec<(u64, u64)>) {
        let list = list.as_array_mut().unwrap();
        for item in list.iter_mut() {
            match item.pointer_mut("/TransectStyleComplexItem/Items") {
                Some(nested) => without_speeds(nested, ids),
                None => {
                    ids.push((
                        item["doJumpId"].as_u64().unwrap(),
                        item["command"].as_u64().unwrap(),
                    ));
                    item["doJumpId"] =
                        ids.iter().filter(|(_, command)| *command != 178).count().into();
                }
            }
        }
        list.retain(|item| item["command"] != 178);
    }
    let mut ids = Vec::new();
    without_speeds(&mut new["mission"]["items"], &mut ids);
    assert!(ids.iter().map(|(id, _)| *id).eq(1..=ids.len() as u64) && ids.len() > 8, "{ids:?}");
    let target = &mut new["mission"]["items"][3]["params"][0];
    let before = ids.iter().take_while(|(id, _)| Some(*id) < target.as_u64());
    *target = json!(before.filter(|(_, command)| *command != 178).count() as f64 + 1.0);
    assert_eq!(new, plan);
}

#[test]
fn a_climb_that_shrinks_the_reach_is_slowed_or_refused() {
    let mission = waypoint_file(&[speed(3.0), take_off(39.0)]);
    let robot = "--tether-length 40 --ground plane --max-speed 0.5 --start 35,0";
    for flags in &AUTOPILOTS[..2] {
        // The robot drives 26.1 m, and does not set off while ArduCopter spools up.
        let spooling = if flags.contains("ardupilot") { 3.5 } else { 0.0 };
        assert_near(retimed(&mission, robot, flags).rows.duration() - spooling, 53.0, 1.5);
    }
    let scratch = Scratch::new();
    let (input, output) = (scratch.file("in", mission), scratch.path("out"));
    pursuer(&format!("retime {input} {robot} --autopilot px4 --mission {output}"))
        .fails(4, "line 4: PX4 climbs, descends and returns here at rates that no command changes");
}

#[test]
fn a_return_that_is_too_fast_is_refused_with_a_parameter_that_works() {
    let mission = waypoint_file(&[take_off(20.0), waypoint(400.0, 0.0, 20.0), RETURN]);
    for (flags, name) in [(AUTOPILOTS[1], "RTL_SPEED_MS"), (AUTOPILOTS[2], "MPC_XY_CRUISE")] {
        let scratch = Scratch::new();
        let (input, output) = (scratch.file("in", &mission), scratch.file("out", "precious"));
        let ran = pursuer(&format!("retime {input} {ROBOT} {flags} --mission {output}"));
        let ran = ran.fails(4, "returns to launch at its own speed").says("line 5");
        assert_eq!((ran.out.as_str(), std::fs::read(&output).unwrap()), ("", b"precious".into()));

        let advice = ran.err.split(&format!("set {name} to ")).nth(1).unwrap().split(' ').next();
        let parameters = scratch.file("drone.param", format!("{name},{}", advice.unwrap()));
        retimed(&mission, ROBOT, &format!("--uav-params {parameters}"));
        retimed(
            &waypoint_file(&[
                take_off(20.0),
                waypoint(400.0, 0.0, 20.0),
                waypoint(0.0, 0.0, 20.0),
                RETURN,
            ]),
            ROBOT,
            flags,
        );
    }
}

#[test]
fn uav_speed_by_itself_is_written_into_the_mission() {
    let scratch = Scratch::new();
    let (input, output) = (scratch.file("in", waypoint_file(&sortie()[1..])), scratch.path("out"));
    let ran = pursuer(&format!("retime {input} {ROBOT} --uav-speed 4 --mission {output}"));
    let ran = ran.done().says("read that without the flag");
    assert_eq!(pursuer(&format!("read {output}")).done().out, ran.out);
    pursuer(&format!("plan {output} {ROBOT}")).done();
    assert_near(ran.rows().peaks()[0], 4.0, 1e-6);
}

#[test]
fn a_mission_that_can_be_followed_is_written_as_it_is() {
    let mission = waypoint_file(&sortie());
    assert_eq!(
        retimed(&mission, "--tether-length 40 --ground plane --max-speed 9", "").text,
        mission
    );
}

#[test]
fn any_mission_is_slowed_until_it_can_be_planned_with_each_autopilot() {
    let robots = [
        ROBOT,
        "--tether-length 60 --max-speed 1 --profile variable --track -900,0,900,0",
        "--tether-length 45 --ground plane --max-speed 1.5 --max-accel 1 --start 0,0",
    ];
    for seed in 0..support::scale::scaled(6) {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut items = vec![speed(7.0), take_off(20.0)];
        for _ in 0..6 {
            items.extend(rng.random_bool(0.15).then(|| command(112, 6.0, 0.0)));
            items.extend(rng.random_bool(0.3).then(|| speed(rng.random_range(1.0..10.0))));
            let place =
                [-150.0..150.0, -30.0..30.0, 10.0..30.0].map(|range| rng.random_range(range));
            items.push(at(16, if rng.random_bool(0.3) { 3.0 } else { 0.0 }, place));
        }
        items.extend([command(177, f64::from(rng.random_range(3..6)), 1.0), LAND]);
        let robot = robots[seed as usize % robots.len()];
        for flags in AUTOPILOTS {
            let before = read(&items, flags, "").rows();
            let after = retimed(&waypoint_file(&items), robot, flags).rows;
            let no_faster = after.duration() >= before.duration();
            assert!(no_faster && after.top() == before.top(), "seed {seed} {flags}");
        }
    }
}

#[test]
#[ignore = "needs the real flights, in REFERENCE_DATA"]
fn a_real_survey_is_slowed_for_a_slow_robot() {
    let folder = support::reference("flown/brasilia-survey-1");
    let read = |name| std::fs::read_to_string(format!("{folder}/{name}")).unwrap();
    let scratch = Scratch::new();
    let parameters = read("autopilot.param").replace("RTL_SPEED,0", "RTL_SPEED,300");
    let flags = format!("--uav-params {}", scratch.file("drone.param", parameters));
    let robot = "--tether-length 70 --ground plane --max-speed 2";
    let best =
        pursuer(&format!("retime {folder}/mission.waypoints {robot} {flags}")).rows().duration();
    let Retimed { rows, err, .. } = retimed(&read("mission.waypoints"), robot, &flags);
    println!("{err}the retimed flight takes {best:.1} s");
    assert!(rows.duration() <= 1.01 * best);
}

#[test]
fn a_mission_is_slowed_for_a_robot_that_must_keep_to_a_road() {
    let scratch = Scratch::new();
    let site = r#"{"road": [[0, 0], [30, 20], [60, -20], [120, 0]],
                   "obstacles": [{"polygon": [[55, 25], [65, 25], [60, 30]], "top": 5}]}"#;
    let robot = format!(
        "--tether-length 35 --ground road --max-speed 1 --site {}",
        scratch.file("site", site)
    );
    let mission = waypoint_file(&[take_off(20.0), waypoint(120.0, 0.0, 20.0), LAND]);
    let rows = retimed(&mission, &robot, "--autopilot ardupilot").rows;
    assert!(rows.peaks()[0] < 3.0);
}
