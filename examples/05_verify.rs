//! Checks a schedule that was made elsewhere: `cargo run --example 05_verify`.

use tethered_pursuer::{Flight, Options, Violation, Waypoint, verify};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let flight = Flight::new([[0., 0., 0., 4.], [10., 12., 0., 4.]])?;
    for speed in [0.6, 0.5] {
        // Each waypoint is a time, a position, a velocity and an acceleration.
        let waypoints = [
            Waypoint::new(0.0, [3.0, 0.0], [speed, 0.0], [0.0, 0.0]),
            Waypoint::new(10.0, [3.0 + 10.0 * speed, 0.0], [0.0, 0.0], [0.0, 0.0]),
        ];
        match verify(&flight, &waypoints, &Options::new(5.0)) {
            Ok(longest) => println!("{speed} m/s will do: the tether is at most {longest:.2} m"),
            Err(Violation::Tether { time, excess, .. }) => {
                println!("{speed} m/s will not: at {time:.1} s it is {excess:.2} m short")
            }
            Err(other) => return Err(other.into()),
        }
    }
    Ok(())
}
