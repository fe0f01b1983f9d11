//! The yardstick for the planner's latency: a bare r2r node that sends each Path straight back.

use std::time::Duration;

use futures::{FutureExt, StreamExt};
use r2r::QosProfile;
use r2r::nav_msgs::msg::Path;

fn main() -> r2r::Result<()> {
    let mut node = r2r::Node::create(r2r::Context::create()?, "echo", "")?;
    let mut paths = node.subscribe::<Path>("echo/in", QosProfile::default())?;
    let publisher = node.create_publisher::<Path>("echo/out", QosProfile::default())?;
    loop {
        node.spin_once(Duration::from_millis(100));
        while let Some(Some(path)) = paths.next().now_or_never() {
            publisher.publish(&path)?;
        }
    }
}
