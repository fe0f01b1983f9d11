//! A node's publishers, subscriptions and services, and the loop that spins them.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use futures::{FutureExt, Stream, StreamExt};
use r2r::{Publisher, QosProfile, WrappedServiceTypeSupport, WrappedTypesupport};

use super::matching_qos::Topic;
use super::mistypes::{Mistypes, type_name};
use super::names::Names;
use super::start_error::StartError;
use crate::formats::panics;

/// Reliable and transient-local with depth 1, so that a late subscriber gets the last message.
pub(in crate::ros) const LATCHED: QosProfile =
    QosProfile::default().keep_last(1).reliable().transient_local();

/// The longest that the spinning thread waits for a message, and so for the order to end.
const SPIN_TIMEOUT: Duration = Duration::from_millis(100);

/// The least time between two looks at what the publishers offer.
const GRAPH_POLL_PERIOD: Duration = Duration::from_millis(50);
/// The same for their types, which only a warning depends on.
const TYPE_POLL_PERIOD: Duration = Duration::from_secs(1);

/// The r2r node while its topics are being set up.
pub(in crate::ros) struct Endpoints {
    pub(super) node: r2r::Node,
    /// Each empties one of r2r's queues, which would otherwise drop the newest message when full.
    drains: Vec<Box<dyn FnMut() + Send>>,
    names: Names,
    /// Those that are subscribed to as their publishers offer.
    topics: Vec<Topic>,
    pub(super) mistypes: Mistypes,
}

impl Endpoints {
    pub(super) fn new(name: &str, remaps: Vec<String>) -> Result<Self, StartError> {
        let node = r2r::Node::create(context()?, name, "")?;
        let names = Names { node: node.name()?, namespace: node.namespace()?, remaps };
        Ok(Self {
            node,
            drains: Vec::new(),
            names,
            topics: Vec::new(),
            mistypes: Mistypes::default(),
        })
    }

    pub(super) fn spin_until(mut self, ended: &AtomicBool) {
        let [mut next_poll, mut next_look] = [Instant::now(); 2];
        while !ended.load(Ordering::Relaxed) {
            if Instant::now() >= next_look {
                next_look = Instant::now() + TYPE_POLL_PERIOD;
                self.mistypes.look(&self.node);
            }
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
    pub(super) fn on<T>(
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
        self.mistypes.expect(self.names.resolve(topic), type_name::<T>());
        self.on(stream, handle);
        Ok(())
    }

    /// Calls `handle` with each serialized message, in order, so that the last sent comes last.
    pub fn every_message(
        &mut self,
        topic: &str,
        type_name: &str,
        handle: impl FnMut(&[u8]) + Send + 'static,
    ) -> r2r::Result<()> {
        self.mistypes.expect(self.names.resolve(topic), type_name.into());
        self.topics.push(Topic::new(topic, self.names.resolve(topic), type_name, Box::new(handle)));
        Ok(())
    }

    /// Answers one of the node's own services, from a `server` that several may share.
    pub(super) fn serve<S: Send + 'static, T: WrappedServiceTypeSupport + 'static>(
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
pub(in crate::ros) struct LoggedPublisher<T: WrappedTypesupport>(Publisher<T>);

impl<T: WrappedTypesupport + 'static> LoggedPublisher<T> {
    pub fn send(&self, message: &T) {
        if let Err(error) = self.0.publish(message) {
            tracing::error!("cannot publish a {}: {error}", std::any::type_name::<T>());
        }
    }
}

/// r2r panics on arguments that ROS refuses; this makes that an error.
fn context() -> Result<r2r::Context, StartError> {
    let context = panics::catch(r2r::Context::create).map_err(|message| {
        let cause = message.split(", at ").next().unwrap_or_default();
        format!("ROS cannot start: {cause}; check --ros-args")
    });
    Ok(context??)
}
