//! A site beside a flight, for each verb that takes one.

use super::*;

const VERBS: [&str; 2] = ["plan", "retime --max-speed 5"];

/// Runs each verb on a hover 3 m up, and checks what comes of it.
fn hover([x, y]: [f64; 2], flags: &str, check: impl Fn(Ran) -> Ran) {
    let scratch = Scratch::new();
    let flight = scratch.file("hover.csv", format!("t,x,y,z\n0,{x},{y},3\n9,{x},{y},3\n"));
    for verb in VERBS {
        check(pursuer(&format!("{verb} {flight} --tether-length 8 --ground plane {flags}")));
    }
}

#[test]
fn a_geographic_site_is_tied_to_a_flight_in_metres_by_the_origin() {
    for name in ["yard.geojson", "yard.kml"] {
        let site = format!("--site {SITES}/{name}");
        hover([20.0, 20.0], &site, |ran| ran.fails(3, "--origin"));
        hover([20.0, 20.0], &format!("{site} {ORIGIN}"), Ran::done);
        hover([12.0, 12.0], &format!("{site} {ORIGIN}"), |ran| ran.fails(4, "\"hall\""));
    }
}

#[test]
fn the_site_command_takes_an_origin_for_a_flight_in_metres() {
    let scratch = Scratch::new();
    let flight = scratch.file("flight.csv", "t,x,y,z\n0,20,20,5\n9,29,20,5\n");
    let line = format!("site {SITES}/yard.geojson --flight {flight}");
    pursuer(&line).fails(3, "--origin");
    assert!(pursuer(&format!("{line} {ORIGIN}")).done().out.contains("hall"));
}

#[test]
fn a_ring_that_crosses_itself_holds_both_of_its_lobes() {
    let scratch = Scratch::new();
    let bow = [[0.0, 0.0], [40.0, 40.0], [40.0, 0.0], [0.0, 40.0], [0.0, 0.0]];
    let flags = format!(
        "--site {} {ORIGIN}",
        scratch.file("bow", geojson(&[(json!({}), "Polygon", &bow)]))
    );
    hover([5.0, 20.0], &flags, |ran| ran.fails(4, "feature 1"));
    hover([35.0, 20.0], &flags, |ran| ran.fails(4, "feature 1"));
    hover([20.0, 5.0], &flags, Ran::done);
}

#[test]
fn a_map_is_obeyed_up_to_the_obstacle_height() {
    let site = format!("--site {SITES}/room.yaml");
    hover([14.0, 23.0], &site, Ran::done);
    hover([11.0, 25.0], &site, |ran| ran.fails(4, "occupied or unknown cells"));
    hover([0.0, 0.0], &site, |ran| ran.fails(4, "outside the map"));
    hover([11.0, 25.0], &format!("{site} --obstacle-height 0.5"), Ran::done);
}

#[test]
fn a_site_far_from_the_flight_is_told_of_or_refused() {
    let site = format!("--site {SITES}/yard.json");
    hover([3050.0, 15.0], &site, |ran| ran.done().says("3.0 km from the flight"));
    hover([565_000.0, 5_934_000.0], &site, |ran| ran.fails(3, "km from the flight"));
    hover([0.0, 99_000.0], &format!("--site {SITES}/room.yaml"), |ran| {
        ran.fails(3, "km from the flight")
    });
}

#[test]
fn a_mission_lends_its_home_to_the_site_and_says_when_its_fences_are_not_used() {
    let plan = |flags: &str| {
        pursuer(&format!("plan {SITES}/yard.plan --tether-length 20 --ground plane {flags}"))
    };
    plan("").done().says("the plan has 3 fences");
    plan(&format!("--site {SITES}/yard.kml")).done().says("the plan has 3 fences");
    assert!(
        !plan(&format!("--site {SITES}/yard.plan {ORIGIN}")).done().err.contains("the plan has")
    );
    plan(&format!("--site {SITES}/yard.plan --start -17,0")).fails(4, "fence circle 1");
    plan(&format!("--site {SITES}/yard.kml --origin 45.001,7.5"))
        .fails(3, "its own home, at 45.0000000,7.5000000");

    let site = |flags: &str| pursuer(&format!("site {SITES}/yard.kml {flags}")).site();
    assert_eq!(site(&format!("--flight {SITES}/yard.plan")), site(ORIGIN));
}

#[test]
fn no_flag_of_a_site_is_passed_over_in_silence() {
    let here = [0.0, 0.0];
    hover(here, "--obstacle-height 3", |ran| ran.fails(2, "give --site too"));
    hover(here, &format!("--site {SITES}/yard.json --obstacle-height 3"), |ran| {
        ran.done().says("not used")
    });
    hover(here, &format!("--site {SITES}/yard.json {ORIGIN}"), |ran| {
        ran.done().says("does not move it")
    });
    hover(here, &format!("--road {SITES}/yard.json"), |ran| {
        ran.done().says("only with --ground road")
    });
    hover(here, &format!("--site {SITES}/yard.json"), |ran| {
        ran.done().says("only with --ground road")
    });
    hover(here, "--site - --road -", |ran| ran.fails(2, "standard input"));
    pursuer("plan tests/fixtures/out-and-back.csv --tether-length 9 --ground road")
        .fails(2, "--road");
}

#[test]
fn check_holds_a_schedule_to_the_same_site() {
    let scratch = Scratch::new();
    let flight = scratch.file("flight.csv", "t,x,y,z\n0,12,12,15\n9,12,12,15\n");
    let (options, site) =
        ("--tether-length 40 --ground plane", format!("--site {SITES}/yard.kml {ORIGIN}"));
    let check = |flags: &str| {
        let planned = pursuer(&format!("plan {flight} {options} {flags} --format json")).done();
        pursuer(&format!(
            "check {flight} {} {options} {site}",
            scratch.file("schedule", planned.out)
        ))
    };
    check(&site).done();
    check("").fails(4, "\"hall\"");
}
