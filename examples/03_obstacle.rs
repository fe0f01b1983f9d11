//! Plans round a shed, with a tether that sags: `cargo run --example 03_obstacle`.

use tethered_pursuer::{Flight, Ground, Obstacle, Options, Site, plan};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let flight = Flight::at_speed([[0., 0., 8.], [40., 0., 8.]], 1.0)?;
    let shed = Obstacle::new([[18., -2.], [22., -2.], [22., 2.], [18., 2.]])?;

    let mut options = Options::new(12.0);
    options.ground = Ground::Plane;
    options.site = Some(Site::new([shed.with_heights(0.0, Some(3.0))?])?);
    options.tether_mass = Some(0.016);
    options.winch_tension = Some(5.0);

    for waypoint in plan(&flight, &options)?.waypoints {
        println!("at {:4.1} s, be at {:5.2}, {:5.2}", waypoint.t, waypoint.x, waypoint.y);
    }
    Ok(())
}
