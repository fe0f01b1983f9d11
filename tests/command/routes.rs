//! `pursuer route` on a table of goals.

use crate::{Ran, pursuer};

const SITE: &str = r#"{"obstacles": [{"name": "barn", "polygon": [[15, -5], [25, -5], [25, 5], [15, 5]], "top": 30}]}"#;
const THROUGH: &str = "0,0,0,8\n20,40,0,8\n";
const INTO: &str = "0,0,0,8\n10,15.5,0,8\n";

struct Yard(tempfile::TempDir);

impl Yard {
    fn path(&self, name: &str) -> String {
        self.0.path().join(name).display().to_string()
    }

    fn run(&self, verb: &str, flight: &str, flags: &str) -> Ran {
        let (file, site) = (self.path("flight.csv"), self.path("site.json"));
        std::fs::write(&file, flight).unwrap();
        std::fs::write(&site, SITE).unwrap();
        pursuer(
            format!("{verb} {file} --tether-length 15 --ground plane --site {site} {flags}").trim(),
        )
    }
}

fn yard() -> Yard {
    Yard(tempfile::tempdir().unwrap())
}

#[track_caller]
fn says(ran: &Ran, status: i32, words: &[&str]) {
    assert!(ran.status == status && words.iter().all(|it| ran.err.contains(it)), "{}", ran.err);
}

#[test]
fn a_leg_through_a_barn_goes_round_it_and_can_then_be_planned() {
    let yard = yard();
    says(&yard.run("plan", THROUGH, ""), 4, &["barn"]);
    let ran = yard.run("route", THROUGH, &format!("--plot {}", yard.path("route.svg")));
    says(&ran, 0, &["where it was 40.0 m", "vertices added", "the robot needs"]);
    says(&yard.run("plan", &ran.out, ""), 0, &[]);
    assert!(std::fs::read_to_string(yard.path("route.svg")).unwrap().contains("<svg"));

    let again = yard.run("route", &ran.out, "");
    says(&again, 0, &["can be followed as it is"]);
    assert_eq!(again.out, ran.out);
}

#[test]
fn a_goal_in_a_barn_is_named_and_drawn_or_else_moved() {
    let yard = yard();
    let ran = yard.run("route", INTO, &format!("--plot {}", yard.path("route.html")));
    says(&ran, 4, &["goal 2 at (15.50, 0.00, 8.00)", "barn", "nearest place", "--goal-tolerance "]);
    let plot = std::fs::read_to_string(yard.path("route.html")).unwrap();
    assert!(ran.out.is_empty() && plot.contains("cannot be reached"));
    let ran = yard.run("route", INTO, "--goal-tolerance 2");
    says(&ran, 0, &["warning: goal 2 at", "barn", "so it is moved there"]);
}

#[test]
fn a_robot_that_must_outrun_the_drone_is_warned_of_unless_it_has_a_limit() {
    let (yard, away) = (yard(), "0,0,0,8\n4,-4,0,14.9\n");
    says(&yard.run("route", away, "--start 12,0"), 0, &["--max-speed, which makes the drone wait"]);
    let ran = yard.run("route", away, "--start 12,0 --max-speed 1");
    assert!(ran.status == 0 && !ran.err.contains("warning"), "{}", ran.err);
}

#[test]
fn a_wrong_option_or_an_output_that_is_an_input_is_wrong_usage() {
    let yard = yard();
    let [out, site, flight] = ["out", "site.json", "flight.csv"].map(|name| yard.path(name));
    for (flags, words) in [
        ("--goal-tolerance=-1".into(), "--goal-tolerance"),
        (format!("--mission {out}"), "needs a .plan"),
        (format!("--plot {site}"), "another input"),
        (format!("--mission {flight}"), "the flight itself"),
        (format!("--mission {out} --plot {out}"), "name two files"),
    ] {
        says(&yard.run("route", THROUGH, &flags), 2, &[words]);
    }
}
