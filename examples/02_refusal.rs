//! Acts on a refusal, by slowing the drone where it must: `cargo run --example 02_refusal`.

use tethered_pursuer::{Flight, Options, PlanError, plan, retime};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let flight = Flight::new([[0., 0., 0., 4.], [10., 30., 0., 4.], [40., 25., 0., 4.]])?;
    let mut options = Options::new(5.0);
    options.max_speed = Some(1.0);

    let flight = match plan(&flight, &options) {
        Ok(_) => flight,
        Err(refusal @ PlanError::OverLimit { .. }) => {
            println!("refused: {refusal}");
            retime(&flight, &options)?
        }
        Err(other) => return Err(other.into()),
    };
    let schedule = plan(&flight, &options)?;
    println!("flown in {:.1} s, it needs {:.2} m/s", flight.duration(), schedule.speed);
    Ok(())
}
