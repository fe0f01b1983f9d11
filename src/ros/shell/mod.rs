//! What every node needs and r2r leaves out: parameters as rclcpp has them, `/rosout`, signals,
//! simulated time, diagnostics, and subscriptions that hear every kind of publisher.

mod arguments;
pub(super) mod clock;
mod copies;
mod diagnostics;
mod endpoints;
pub(super) mod lifecycle;
pub(super) mod lockstep;
mod logging;
mod matching_qos;
mod mistypes;
mod names;
mod overrides;
mod parameter_services;
pub(super) mod parameters;
mod rcl_yaml;
mod start_error;

use std::io::Write;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use tokio::signal::unix::{Signal, SignalKind, signal};
use tokio::sync::watch;

use crate::text::printable;
use arguments::Arguments;
use clock::Clock;
use diagnostics::Diagnostics;
pub(super) use endpoints::{Endpoints, LATCHED, LoggedPublisher};
use parameters::{Settings, Store};
use start_error::StartError;

/// The longest that ROS is given to close the node.
const CLOSE_TIMEOUT: Duration = Duration::from_millis(600);

/// What a running node has, beside its own topics.
pub(super) struct Shell<S> {
    pub settings: watch::Receiver<S>,
    pub clock: Clock,
    pub diagnostics: Diagnostics,
    pub stop: Signals,
}

pub(super) struct Signals([Signal; 2]);

impl Signals {
    /// Completes on SIGINT or SIGTERM.
    pub async fn requested(&mut self) {
        let [interrupt, terminate] = &mut self.0;
        tokio::select! { _ = interrupt.recv() => {}, _ = terminate.recv() => {} }
    }
}

/// Runs a node: `build` sets up its topics and returns its life, which gives the exit status. A
/// fault at start-up is one line on standard error, and status 2.
pub(super) fn run<S: Settings, F: Future<Output = u8>>(
    name: &str,
    build: impl FnOnce(&mut Endpoints, Shell<S>) -> Result<F, StartError>,
) -> ExitCode {
    ExitCode::from(start(name, build).unwrap_or_else(|error| {
        let _ = writeln!(std::io::stderr(), "{name}: error: {}", printable(&error.to_string()));
        2
    }))
}

fn start<S: Settings, F: Future<Output = u8>>(
    name: &str,
    build: impl FnOnce(&mut Endpoints, Shell<S>) -> Result<F, StartError>,
) -> Result<u8, StartError> {
    let arguments = Arguments::take_over()?;
    if arguments.help {
        let _ = write!(std::io::stdout(), "{}", parameters::help::<S>(name));
        return Ok(0);
    }
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let _context = runtime.enter();
    let stop = Signals([signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?]);

    let mut endpoints = Endpoints::new(name, arguments.remaps.clone())?;
    let full_name = endpoints.node.fully_qualified_name()?;
    logging::start(&mut endpoints, &arguments)?;
    let store = Store::<S>::new(overrides::for_node(&arguments.parameters, &full_name)?)?;
    let shell = Shell {
        settings: store.subscribe(),
        clock: Clock::new(&mut endpoints, store.use_sim_time(), store.lockstep())?,
        diagnostics: Diagnostics::new(&mut endpoints, &full_name)?,
        stop,
    };
    let clock = shell.clock.clone();
    let life = build(&mut endpoints, shell)?;
    parameter_services::serve(&mut endpoints, store, full_name, clock)?;

    let ended = Arc::new(AtomicBool::new(false));
    let (closed, has_closed) = std::sync::mpsc::channel();
    std::thread::spawn({
        let ended = ended.clone();
        move || {
            endpoints.spin_until(&ended);
            let _ = closed.send(());
        }
    });
    let status = runtime.block_on(life);
    ended.store(true, Ordering::Relaxed);
    // A solve that is still running has nobody to answer.
    runtime.shutdown_background();
    if has_closed.recv_timeout(CLOSE_TIMEOUT).is_err() {
        // Fast DDS can deadlock when it closes while a peer does, and so would its exit handlers.
        signal_hook::low_level::exit(status.into());
    }
    Ok(status)
}
