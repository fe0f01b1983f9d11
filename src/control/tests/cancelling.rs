//! Solves that take a while, and the plans that come meanwhile.

use nalgebra::Point3;

use crate::control::fix::Fix;
use crate::control::job::Job;
use crate::control::machine::{Action, Event, JobId, Machine};
use crate::control::plan::Plan;
use crate::control::settings::PlannerSettings;
use crate::control::time::{Now, later};
use crate::{Flight, Options};

/// A machine whose solves end only when the test says.
struct Bench {
    machine: Machine,
    t: f64,
    jobs: Vec<(JobId, Job)>,
    /// The peak speed of each schedule so far.
    speeds: Vec<f64>,
}

impl Bench {
    fn new(options: Options) -> Self {
        let machine = Machine::new(PlannerSettings::new(options));
        Self { machine, t: 1.0, jobs: Vec::new(), speeds: Vec::new() }
    }

    fn step(&mut self, events: Vec<Event>) {
        self.t += 0.05;
        for action in
            self.machine.step(events, Now { clock: Some(later(0, self.t)), uptime: self.t })
        {
            match action {
                Action::Solve(job_id, job) => self.jobs.push((job_id, *job)),
                Action::PublishSchedule(update) => self.speeds.push(update.speed),
                _ => {}
            }
        }
    }

    /// Sends a plan for which a 5 m tether needs this speed.
    fn plan(&mut self, speed: f64) {
        let flight = Flight::new([[0.0, 0.0, 0.0, 4.0], [10.0, 6.0 + 10.0 * speed, 0.0, 4.0]]);
        let plan = Plan::timed(&flight.unwrap(), "map", Some(later(0, 100.0)));
        self.step(vec![Event::Plan(Ok(Some(plan)))]);
    }

    fn end(&mut self, index: usize) {
        let ((job_id, job), mut events) = (self.jobs.remove(index), Vec::new());
        let last = job.run(|finding| events.push(Event::Found(job_id, finding)));
        events.push(Event::Found(job_id, last));
        self.step(events);
    }

    fn cancelled(&self) -> Vec<bool> {
        self.jobs.iter().map(|(_, job)| job.cancel.is_cancelled()).collect()
    }
}

#[test]
fn a_newer_plan_starts_at_once_and_cancels_the_solves_before_it() {
    let mut bench = Bench::new(Options::new(5.0));
    [1.0, 2.0, 3.0].into_iter().for_each(|speed| bench.plan(speed));
    assert_eq!(bench.cancelled(), [true, true, false]);
    [0, 1, 0].into_iter().for_each(|index| bench.end(index));
    assert_eq!(bench.speeds, [3.0]);
    assert_eq!(bench.machine.status().state, "planned");
}

#[test]
fn a_cancellation_ends_the_solve() {
    let mut bench = Bench::new(Options::new(5.0));
    bench.plan(1.0);
    bench.step(vec![Event::Plan(Ok(None))]);
    assert_eq!(bench.cancelled(), [true]);
    bench.end(0);
    assert_eq!((&bench.speeds[..], bench.machine.status().state), (&[0.0][..], "idle"));
}

#[test]
fn plans_that_come_faster_than_they_are_solved_get_schedules_and_the_last_wins() {
    /// A solve lasts as long as this many plans take to come.
    const SLOW: u32 = 7;
    let (mut bench, mut age) = (Bench::new(Options::new(5.0)), 0);
    for speed in 1..=40 {
        bench.plan(f64::from(speed));
        while let Some(index) = bench.cancelled().iter().position(|&cancelled| cancelled) {
            bench.end(index);
        }
        assert!(bench.jobs.len() <= 2);
        age = if bench.jobs.len() == 2 { age + 1 } else { 0 };
        if age == SLOW {
            bench.end(0);
            age = 0;
        }
    }
    assert!(bench.speeds.len() >= 2 && bench.speeds.is_sorted(), "{:?}", bench.speeds);
    bench.end(bench.jobs.len() - 1);
    assert!(bench.speeds.last() == Some(&40.0) && !bench.cancelled().contains(&false));
}

#[test]
fn the_drone_is_escorted_while_a_solve_lasts() {
    let options = Options { start: Some([0.0, 0.0]), max_speed: Some(2.0), ..Options::new(5.0) };
    let mut bench = Bench::new(options);
    let fly = |bench: &mut Bench, steps: u32, x: fn(f64) -> f64| {
        for _ in 0..steps {
            let state = Some(Point3::new(x(bench.t), 0.0, 4.0));
            let fix = Fix { frame: "map".into(), stamp: later(0, bench.t), state };
            bench.step(vec![Event::Drone(fix)]);
        }
    };
    fly(&mut bench, 10, |_| 0.0);
    bench.plan(0.2);
    bench.end(0);
    bench.plan(0.3);
    fly(&mut bench, 200, |t| (1.7 - t).min(0.0) * 0.8);
    assert_eq!(bench.cancelled(), [false]);
    assert!(bench.machine.status().message.contains("escorting"), "{:?}", bench.machine.status());
    assert!(bench.speeds.last().is_some_and(|&speed| speed > 0.7), "{:?}", bench.speeds);
}

#[test]
fn a_refusal_gets_its_reason_even_if_a_retry_ends_first() {
    let options = Options { start: Some([0.0, 0.0]), max_speed: Some(0.1), ..Options::new(5.0) };
    let mut bench = Bench::new(options);
    let hover = |bench: &mut Bench, steps: u32| {
        for _ in 0..steps {
            let (stamp, state) = (later(0, bench.t), Some(Point3::new(0.0, 0.0, 4.0)));
            bench.step(vec![Event::Drone(Fix { frame: "map".into(), stamp, state })]);
        }
    };
    hover(&mut bench, 10);
    bench.plan(1.0);
    // The job has said that it failed, and is slow to find out why.
    let ((job_id, job), mut first) = (bench.jobs.remove(0), Vec::new());
    let cancel = job.cancel.clone();
    let reason = job.run(|finding| first.push(Event::Found(job_id, finding)));
    bench.step(first);
    hover(&mut bench, 60);
    bench.end(0);
    assert!(bench.machine.awaits_reason() && !cancel.is_cancelled());
    bench.step(vec![Event::Found(job_id, reason)]);
    assert!(bench.machine.status().message.contains("`max_speed` is too low"));
}
