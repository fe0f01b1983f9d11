//! Drives a differential-drive base along the schedule.

fn main() -> std::process::ExitCode {
    tethered_pursuer::ros::follower::main()
}
