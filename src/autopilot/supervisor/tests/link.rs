//! A bad link, and others on it.

use super::toy::{DRONE, FIRMWARES, Faults, MISSION_SPEED, Mode, Toy, items};
use crate::autopilot::supervisor::habits::Firmware::{ArduCopter, Px4};
use crate::autopilot::supervisor::messages::{
    Address, Command, Heartbeat, Packet, Report, Request,
};

fn seeds() -> std::ops::Range<u64> {
    0..crate::scale::scaled(40)
}

fn run_beside(toy: &mut Toy, vehicle: u8, seconds: u32) {
    let heartbeat = Heartbeat { vehicle, ..toy.heartbeat() };
    let from = Address { system: 2, component: 1 };
    for _ in 0..seconds {
        let packet = Packet { from, to: None, sequence: 0, report: Report::Heartbeat(heartbeat) };
        toy.supervisor.take(&packet, toy.now);
        toy.run(1.0);
    }
}

#[test]
fn the_rules_hold_when_a_fifth_is_lost_and_the_rest_is_late_repeated_and_out_of_order() {
    let faults = Faults { loss: 0.2, repeats: 0.2, delay: [0.02, 0.3] };
    for (seed, firmware) in seeds().flat_map(|seed| FIRMWARES.map(|firmware| (seed, firmware))) {
        let mut toy = Toy::new(firmware, seed);
        (toy.up, toy.down) = (faults, faults);
        toy.run(30.0);
        let case = format!("seed {seed}, {firmware:?}");
        assert_eq!(toy.plans.len(), 1, "{case}");
        for (mode, speed) in [(Mode::Mission, MISSION_SPEED), (Mode::Return, 4.5)] {
            toy.set_mode(mode);
            toy.run(1.0);
            for _ in 0..3 {
                assert_eq!(toy.limited(0.0, 5.0), 0.0, "{case}");
                assert_eq!((toy.limited(5.0, 8.0), toy.mode), (speed, mode), "{case}");
            }
        }
        assert_eq!(toy.supervisor.summary(toy.now).holds, 6, "{case}");
        assert!(toy.stamps.windows(2).all(|pair| pair[0] < pair[1]), "{case}");
    }
}

#[test]
fn a_drone_that_is_not_heard_gets_no_heartbeat_and_no_change_of_mode() {
    for mut toy in FIRMWARES.map(Toy::flying) {
        toy.down.loss = 1.0;
        toy.run(2.0);
        toy.requests.clear();
        toy.limited(0.0, 3.0);
        assert_eq!(toy.supervisor.summary(toy.now).state, "lost");
        assert!(
            !toy.requests.contains(&Request::Heartbeat) && toy.requests.contains(&Request::Knock)
        );
        assert!(toy.commands().iter().all(|&command| command == Command::Pause));

        toy.down.loss = 0.0;
        assert_eq!(toy.limited(0.0, 3.0), 0.0);
        assert_eq!(toy.limited(f64::INFINITY, 5.0), MISSION_SPEED);
    }
}

#[test]
fn after_a_reboot_the_mission_is_read_again_and_the_old_hold_is_not_ours() {
    let mut toy = Toy::flying(Px4);
    toy.limited(0.0, 3.0);
    (toy.booted, toy.items) = (toy.now, items(Px4, &[(16, [0.0; 2], 0.2)]));
    toy.limited(f64::INFINITY, 20.0);
    assert_eq!((toy.plans.len(), toy.mode), (2, Mode::Hold));
    assert!((toy.stamps.last().unwrap() - toy.now).abs() < 1e-6);
}

#[test]
fn a_second_drone_stops_the_choice_but_a_rover_does_not() {
    let (drone, rover) = (2, 10);
    let mut toy = Toy::new(ArduCopter, 0);
    toy.limit = Some(0.0);
    run_beside(&mut toy, drone, 10);
    assert!(toy.requests.iter().all(|request| *request == Request::Knock));
    assert_eq!(toy.supervisor.summary(toy.now).state, "refused");

    let mut toy = Toy::new(ArduCopter, 0);
    run_beside(&mut toy, rover, 10);
    assert_eq!(toy.supervisor.drone(), Some(DRONE));
}

#[test]
fn a_drone_in_flight_stays_governed_when_a_second_appears() {
    let mut toy = Toy::flying(ArduCopter);
    toy.limit = Some(0.0);
    run_beside(&mut toy, 2, 5);
    assert_eq!((toy.speed, toy.supervisor.drone()), (0.0, Some(DRONE)));
    assert!(toy.supervisor.summary(toy.now).errors[0].contains("set `system_id`"));
}
