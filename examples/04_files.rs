//! Plans a mission file, and prints where on Earth the robot goes: `cargo run --example 04_files`.

use tethered_pursuer::files::{Hints, read_flight};
use tethered_pursuer::{Options, Profile, plan};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mission = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/field.waypoints");
    let reading = read_flight(mission, &Hints::default())?;
    for warning in &reading.warnings {
        eprintln!("warning: {warning}");
    }

    let mut options = Options::new(30.0);
    options.profile = Profile::Variable;
    for waypoint in plan(&reading.flight, &options)?.waypoints {
        let [lat, lon] = reading.geographic([waypoint.x, waypoint.y]).ok_or("it has no home")?;
        println!("at {:5.1} s, be at {lat:.7}, {lon:.7}", waypoint.t);
    }
    Ok(())
}
