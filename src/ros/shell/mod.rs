//! What every node needs and r2r leaves out: parameters as rclcpp has them, `/rosout`, signals,
//! simulated time, diagnostics, and subscriptions that hear every kind of publisher.

mod arguments;
pub(super) mod clock;
mod copies;
mod diagnostics;
pub(super) mod lifecycle;
mod logging;
mod matching_qos;
mod names;
mod overrides;
mod panics;
mod parameter_services;
pub(super) mod parameters;
mod rcl_yaml;

use std::io::Write;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use futures::{FutureExt, Stream, StreamExt};
use r2r::{Publisher, QosProfile, WrappedServiceTypeSupport, WrappedTypesupport};
use tokio::signal::unix::{Signal, SignalKind, signal};
use tokio::sync::watch;

use crate::text::printable;
use arguments::Arguments;
use clock::Clock;
use diagnostics::Diagnostics;
use matching_qos::Topic;
use names::Names;
use parameters::{Settings, Store};

/// Why a node cannot start.
pub(super) type StartError = Box<dyn std::error::Error>;

/// Reliable and transient-local with depth 1, so that a late subscriber gets the last message.
pub(super) const LATCHED: QosProfile =
    QosProfile::default().keep_last(1).reliable().transient_local();

/// The longest that the spinning thread waits for a message, and so for the order to end.
const SPIN_TIMEOUT: Duration = Duration::from_millis(100);

/// The least time between two looks at what the publishers offer.
const GRAPH_POLL_PERIOD: Duration = Duration::from_millis(50);

/// The longest that ROS is given to close the node.
const CLOSE_TIMEOUT: Duration = Duration::from_millis(600);

/// The r2r node while its topics are being set up.
pub(super) struct Endpoints {
    node: r2r::Node,
    /// Each empties one of r2r's queues, which would otherwise drop the newest message when full.
    drains: Vec<Box<dyn FnMut() + Send>>,
    names: Names,
    /// Those that are subscribed to as their publishers offer.
    topics: Vec<Topic>,
}

impl Endpoints {
    fn new(name: &str, remaps: Vec<String>) -> Result<Self, StartError> {
        let node = r2r::Node::create(context()?, name, "")?;
        let names = Names { node: node.name()?, namespace: node.namespace()?, remaps };
        Ok(Self { node, drains: Vec::new(), names, topics: Vec::new() })
    }

    fn spin_until(mut self, ended: &AtomicBool) {
        let mut next_poll = Instant::now();
        while !ended.load(Ordering::Relaxed) {
            if Instant::now() >= next_poll {
                next_poll = Instant::now() + GRAPH_POLL_PERIOD;
                self.topics.iter_mut().for_each(|topic| topic.match_offers(&mut self.node));
            }
            self.node.spin_once(SPIN_TIMEOUT);
            self.topics.iter_mut().for_each(Topic::drain);
            self.drains.iter_mut().for_each(|drain| drain());
        }
    }

    /// Calls `handle` on the spinning thread for each item of a subscription or a service.
    fn on<T>(
        &mut self,
        mut stream: impl Stream<Item = T> + Unpin + Send + 'static,
        mut handle: impl FnMut(T) + Send + 'static,
    ) {
        self.drains.push(Box::new(move || {
            while let Some(Some(item)) = stream.next().now_or_never() {
                handle(item);
            }
        }));
    }

    /// Subscribes to a stream of samples, of which one may be lost. It matches every publisher.
    pub fn samples<T: WrappedTypesupport + Send + 'static>(
        &mut self,
        topic: &str,
        handle: impl FnMut(T) + Send + 'static,
    ) -> r2r::Result<()> {
        self.subscribe(topic, QosProfile::sensor_data(), handle)
    }

    pub fn subscribe<T: WrappedTypesupport + Send + 'static>(
        &mut self,
        topic: &str,
        qos: QosProfile,
        handle: impl FnMut(T) + Send + 'static,
    ) -> r2r::Result<()> {
        let stream = self.node.subscribe(topic, qos)?;
        self.on(stream, handle);
        Ok(())
    }

    /// Answers one of the node's own services, from a `server` that several may share.
    fn serve<S: Send + 'static, T: WrappedServiceTypeSupport + 'static>(
        &mut self,
        server: &Arc<Mutex<S>>,
        name: &'static str,
        reply: fn(&mut S, &T::Request) -> T::Response,
    ) -> r2r::Result<()> {
        let requests =
            self.node.create_service::<T>(&format!("~/{name}"), QosProfile::parameters())?;
        let server = server.clone();
        self.on(requests, move |request| {
            let response =
                reply(&mut server.lock().unwrap_or_else(PoisonError::into_inner), &request.message);
            if let Err(error) = request.respond(response) {
                tracing::warn!("cannot answer {name}: {error}");
            }
        });
        Ok(())
    }

    pub fn publisher<T: WrappedTypesupport>(
        &mut self,
        topic: &str,
        qos: QosProfile,
    ) -> r2r::Result<LoggedPublisher<T>> {
        self.node.create_publisher(topic, qos).map(LoggedPublisher)
    }
}

/// A publisher whose failures are logged, since a node can do no more about them.
pub(super) struct LoggedPublisher<T: WrappedTypesupport>(Publisher<T>);

impl<T: WrappedTypesupport + 'static> LoggedPublisher<T> {
    pub fn send(&self, message: &T) {
        if let Err(error) = self.0.publish(message) {
            tracing::error!("cannot publish a {}: {error}", std::any::type_name::<T>());
        }
    }
}

/// What a running node has, beside its own topics.
pub(super) struct Shell<S> {
    pub settings: watch::Receiver<S>,
    pub clock: Clock,
    pub diagnostics: Diagnostics,
    pub stop: Stop,
}

pub(super) struct Stop([Signal; 2]);

impl Stop {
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
    let stop = Stop([signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?]);

    let mut endpoints = Endpoints::new(name, arguments.remaps.clone())?;
    let full_name = endpoints.node.fully_qualified_name()?;
    logging::start(&mut endpoints, &arguments)?;
    let store = Store::<S>::new(overrides::for_node(&arguments.parameters, &full_name)?)?;
    let shell = Shell {
        settings: store.subscribe(),
        clock: Clock::new(&mut endpoints, store.use_sim_time())?,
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

/// r2r panics on arguments that ROS refuses; this makes that an error.
fn context() -> Result<r2r::Context, StartError> {
    let context = panics::catch(r2r::Context::create).map_err(|message| {
        let cause = message.split(", at ").next().unwrap_or_default();
        format!("ROS cannot start: {cause}; check --ros-args")
    });
    Ok(context??)
}
