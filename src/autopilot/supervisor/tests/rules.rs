//! The limit is enforced, and the pilot stays in command.

use super::toy::{FIRMWARES, MISSION_SPEED, Mode, Toy, items};
use crate::autopilot::supervisor::habits::Firmware::{ArduCopter, Px4};
use crate::autopilot::supervisor::messages::{Address, Command, Phase, Report, Request, SET_MODE};

const FREE: f64 = f64::INFINITY;

#[test]
fn a_limit_that_wavers_gives_one_steady_speed_and_no_hold() {
    for mut toy in FIRMWARES.map(Toy::flying) {
        toy.limited(1.0, 3.0);
        for limit in [1.05, 0.95, 1.0, 0.92, 1.08] {
            assert!((toy.limited(limit, 2.0) - 0.9).abs() < 1e-9);
        }
        assert_eq!(toy.supervisor.summary(toy.now).holds, 0);
    }
}

#[test]
fn a_hold_ends_at_the_missions_speed_and_never_above_it() {
    for mut toy in FIRMWARES.map(Toy::flying) {
        assert_eq!(toy.limited(0.0, 2.0), 0.0);
        toy.limit = Some(8.0);
        assert_eq!((toy.run(10.0), toy.mode), (MISSION_SPEED, Mode::Mission));
    }
}

#[test]
fn a_limit_that_ceases_or_never_came_is_zero() {
    for firmware in FIRMWARES {
        for mut toy in [Toy::flying(firmware), Toy::new(firmware, 0)] {
            toy.limit = None;
            toy.run(6.0);
            assert!(toy.speed == 0.0 && toy.was_told("no speed limit is arriving"));
        }
    }
}

#[test]
fn a_pause_that_is_reported_but_not_obeyed_is_followed_by_the_brake() {
    let mut toy = Toy::flying(ArduCopter);
    toy.ignores_pause = true;
    assert_eq!((toy.limited(0.0, 3.5), toy.mode), (0.0, Mode::Hold));
}

#[test]
fn a_return_is_held_and_goes_on_as_a_return() {
    for mut toy in FIRMWARES.map(Toy::flying) {
        toy.limited(0.0, 3.0);
        toy.set_mode(Mode::Return);
        assert_eq!((toy.limited(0.0, 3.0), toy.mode), (0.0, Mode::Hold));
        assert_eq!((toy.limited(2.0, 5.0), toy.mode), (1.8, Mode::Return));
        assert!(toy.supervisor.target(toy.now).unwrap().is_nan());
    }
}

#[test]
fn a_landing_is_not_held() {
    for mut toy in FIRMWARES.map(Toy::flying) {
        toy.phase = Phase::Landing;
        toy.run(0.2);
        toy.limited(0.0, 3.0);
        assert_eq!(toy.commands(), []);
    }
}

#[test]
fn a_landing_that_is_reported_before_its_mode_does_not_end_the_hold() {
    let mut toy = Toy::flying(Px4);
    toy.limited(0.0, 3.0);
    toy.commands();
    toy.phase = Phase::Landing;
    toy.run(0.5);
    assert_eq!(toy.commands(), []);
}

#[test]
fn in_a_manual_mode_the_pilot_is_only_told() {
    for mut toy in FIRMWARES.map(Toy::flying) {
        toy.limited(0.0, 3.0);
        toy.set_mode(Mode::Manual);
        toy.run(0.2);
        toy.commands();
        toy.limited(1.0, 3.0);
        toy.limited(0.0, 3.0);
        assert!(toy.was_told("slow down to 1.0 m/s") && toy.was_told("STOP"));
        toy.limited(FREE, 3.0);
        assert_eq!(toy.commands(), []);
    }
}

#[test]
fn a_hold_that_the_pilot_chose_is_never_ended() {
    for mut toy in FIRMWARES.map(Toy::flying) {
        toy.set_mode(Mode::Hold);
        toy.run(0.2);
        toy.limited(0.0, 3.0);
        assert_eq!((toy.limited(FREE, 5.0), toy.commands()), (0.0, vec![]));
    }
}

#[test]
fn a_hold_of_ours_becomes_the_pilots_when_the_pilot_asks_for_it_too() {
    let mut toy = Toy::flying(Px4);
    toy.limited(0.0, 3.0);
    let station = Address { system: 254, component: 190 };
    toy.report(Some(station), Report::CommandAnswer { command: SET_MODE, accepted: true });
    assert_eq!((toy.limited(FREE, 5.0), toy.mode), (0.0, Mode::Hold));
}

#[test]
fn a_late_hold_that_replaces_the_pilots_new_mode_gives_that_mode_back() {
    let mut toy = Toy::flying(Px4);
    toy.up.delay = [0.5; 2];
    toy.limited(0.0, 0.05);
    toy.set_mode(Mode::Manual);
    toy.run(5.0);
    assert_eq!(toy.mode, Mode::Manual);
}

#[test]
fn a_late_release_does_not_cancel_the_pilots_return() {
    let mut toy = Toy::flying(Px4);
    toy.limited(0.0, 3.0);
    toy.up.delay = [0.5; 2];
    toy.commands();
    while !toy.commands().iter().any(|command| matches!(command, Command::Mode(_))) {
        toy.limited(FREE, 0.05);
    }
    toy.set_mode(Mode::Return);
    toy.run(5.0);
    assert_eq!(toy.mode, Mode::Return);
}

#[test]
fn every_text_fits_in_one_message() {
    let mut toy = Toy::flying(Px4);
    for limit in [Some(0.0), None, Some(FREE)] {
        toy.limit = limit;
        toy.run(3.0);
    }
    let length = |request: &Request| if let Request::Text(text) = request { text.len() } else { 0 };
    assert!((30..=50).contains(&toy.requests.iter().map(length).max().unwrap()));
}

#[test]
fn laps_are_counted_and_never_guessed() {
    let laps = items(
        Px4,
        &[(16, [0.0; 2], 0.001), (16, [0.0; 2], 0.0), (177, [2.0, 2.0], 0.0), (21, [0.0; 2], 0.0)],
    );
    let fly = |first: u16, then: &[u16]| {
        let mut toy = Toy::new(Px4, 0);
        (toy.items, toy.item) = (laps.clone(), first);
        toy.run(20.0);
        let target = |&item: &u16| {
            toy.item = item;
            toy.run(1.0);
            toy.supervisor.target(toy.now).unwrap()
        };
        then.iter().map(target).collect::<Vec<f64>>()
    };
    let from_the_start = fly(0, &[2, 3, 2, 3, 2, 3, 5]);
    assert!(from_the_start.windows(2).all(|pair| pair[0] < pair[1]), "{from_the_start:?}");

    // Joined within the loop, or sent back by the pilot, it is known again only after the loop.
    let joined_late = fly(2, &[3, 2, 5]);
    assert!(joined_late[0].is_nan() && joined_late[1].is_nan());
    assert_eq!(joined_late[2], from_the_start[6]);
    assert!(fly(0, &[3])[0].is_nan());
}
