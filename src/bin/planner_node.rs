//! Plans the ground robot's schedule for each flight that it is sent.

fn main() -> std::process::ExitCode {
    tethered_pursuer::ros::planner::main()
}
