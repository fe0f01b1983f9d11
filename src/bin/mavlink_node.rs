//! Watches a drone over MAVLink, publishes its mission, and keeps it within the speed limit.

fn main() -> std::process::ExitCode {
    tethered_pursuer::ros::mavlink::main()
}
