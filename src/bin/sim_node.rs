//! Plays the drone and the ground robot.

fn main() -> std::process::ExitCode {
    tethered_pursuer::ros::sim::main()
}
