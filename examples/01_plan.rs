//! Plans the robot for a drone that flies out and back: `cargo run --example 01_plan`.

use tethered_pursuer::{Flight, Options, plan};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Each vertex is t, x, y, z. At 4 m up, a 5 m tether reaches 3 m along the ground.
    let flight = Flight::new([[0., 0., 0., 4.], [10., 12., 0., 4.], [20., 0., 0., 4.]])?;
    let schedule = plan(&flight, &Options::new(5.0))?;

    println!("{} m/s, turns: {}", schedule.speed, schedule.turns);
    for waypoint in &schedule.waypoints {
        println!("at {:2} s, be at x = {} m", waypoint.t, waypoint.x);
    }
    Ok(())
}
