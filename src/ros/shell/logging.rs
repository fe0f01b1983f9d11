//! Sends what `tracing` logs to the terminal and to `/rosout`, at the level that ROS was given.

use std::io::IsTerminal;
use std::sync::Mutex;
use std::time::Duration;

use r2r::rcl_interfaces::msg::Log;
use r2r::{Publisher, QosProfile};
use tracing::field::Field;
use tracing::level_filters::LevelFilter;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::layer::{Context, SubscriberExt};
use tracing_subscriber::{Layer, fmt};

use super::arguments::Arguments;
use super::clock::wall_time;
use super::endpoints::Endpoints;
use super::start_error::StartError;
use crate::ros::convert::stamp;

pub(super) fn start(endpoints: &mut Endpoints, arguments: &Arguments) -> Result<(), StartError> {
    let logger = endpoints.node.logger().to_owned();
    let terminal = fmt::layer()
        .with_writer(std::io::stderr)
        .with_ansi(std::io::stderr().is_terminal())
        .with_target(false)
        .log_internal_errors(false);
    let level = level(&arguments.log_levels, &logger);
    let qos =
        QosProfile::default().keep_last(1000).transient_local().lifespan(Duration::from_secs(10));
    let publisher = (!arguments.no_rosout)
        .then(|| endpoints.node.create_publisher("/rosout", qos))
        .transpose()?;
    let subscriber = tracing_subscriber::registry()
        .with(level)
        .with((!arguments.no_terminal).then_some(terminal))
        .with(publisher.map(|publisher| Rosout { publisher: Mutex::new(publisher), logger }));
    Ok(tracing::subscriber::set_global_default(subscriber)?)
}

/// A level given for this logger, or for one above it, beats one given for all.
fn level(rules: &[String], logger: &str) -> LevelFilter {
    let applies = |name: &str| {
        logger.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    };
    let rules = rules.iter().map(|rule| rule.split_once(":=").unwrap_or(("", rule)));
    let rule = rules
        .filter(|(name, _)| name.is_empty() || applies(name))
        .max_by_key(|(name, _)| name.len());
    match rule.map(|(_, level)| level.to_lowercase()).as_deref() {
        Some("debug") => LevelFilter::DEBUG,
        Some("warn") => LevelFilter::WARN,
        Some("error") => LevelFilter::ERROR,
        Some("fatal") => LevelFilter::OFF,
        _ => LevelFilter::INFO,
    }
}

struct Rosout {
    publisher: Mutex<Publisher<Log>>,
    logger: String,
}

impl<S: Subscriber> Layer<S> for Rosout {
    fn on_event(&self, event: &Event, _: Context<S>) {
        let mut msg = String::new();
        event.record(&mut |_: &Field, value: &dyn std::fmt::Debug| {
            msg.push_str(&format!("{value:?}"))
        });
        let metadata = event.metadata();
        let log = Log {
            stamp: stamp(wall_time()),
            level: match *metadata.level() {
                Level::ERROR => 40,
                Level::WARN => 30,
                Level::INFO => 20,
                _ => 10,
            },
            name: self.logger.clone(),
            msg,
            file: metadata.file().unwrap_or_default().into(),
            function: metadata.target().into(),
            line: metadata.line().unwrap_or_default(),
        };
        // A failure to log has nowhere to be logged.
        let _ = self.publisher.lock().map(|publisher| publisher.publish(&log));
    }
}
