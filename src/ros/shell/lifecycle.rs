//! The services and the topic of a managed node, as rclcpp_lifecycle has them.
//!
//! ```text
//!  unconfigured --configure--> inactive --activate--> active         any --shutdown--> finalized
//!               <--cleanup---          <-deactivate--
//! ```

use std::sync::{Arc, Mutex};

use r2r::QosProfile;
use r2r::lifecycle_msgs::msg::{self, TransitionDescription, TransitionEvent};
use r2r::lifecycle_msgs::srv::{
    ChangeState, GetAvailableStates, GetAvailableTransitions, GetState,
};
use serde::de::DeserializeOwned;

use super::clock::Clock;
use super::endpoints::{Endpoints, LoggedPublisher};
use crate::control::status::Lifecycle::{self, Active, Finalized, Inactive, Unconfigured};
use crate::ros::convert::stamp;
use crate::text::quoted;

/// An id and a label, as lifecycle_msgs gives them to a state or a transition.
type Named = (u8, &'static str);

/// A transition that can be asked for. It passes through a state of its own, and succeeds.
struct Transition {
    name: Named,
    from: Lifecycle,
    through: Named,
    success: u8,
    to: Lifecycle,
}

const SHUTTING_DOWN: Named = (12, "shuttingdown");
#[rustfmt::skip]
const TRANSITIONS: [Transition; 7] = [
    Transition { name: (1, "configure"), from: Unconfigured, through: (10, "configuring"), success: 10, to: Inactive },
    Transition { name: (2, "cleanup"), from: Inactive, through: (11, "cleaningup"), success: 20, to: Unconfigured },
    Transition { name: (3, "activate"), from: Inactive, through: (13, "activating"), success: 30, to: Active },
    Transition { name: (4, "deactivate"), from: Active, through: (14, "deactivating"), success: 40, to: Inactive },
    Transition { name: (5, "shutdown"), from: Unconfigured, through: SHUTTING_DOWN, success: 50, to: Finalized },
    Transition { name: (6, "shutdown"), from: Inactive, through: SHUTTING_DOWN, success: 50, to: Finalized },
    Transition { name: (7, "shutdown"), from: Active, through: SHUTTING_DOWN, success: 50, to: Finalized },
];

fn named(state: Lifecycle) -> Named {
    let id = match state {
        Unconfigured => 1,
        Inactive => 2,
        Active => 3,
        Finalized => 4,
    };
    (id, state.label())
}

fn state((id, label): Named) -> msg::State {
    msg::State { id, label: label.into() }
}

impl Transition {
    /// Its two edges in the graph: into its own state, and out.
    fn edges(&self) -> [TransitionDescription; 2] {
        let edge = |(id, label): Named, from, to| TransitionDescription {
            transition: msg::Transition { id, label: label.into() },
            start_state: state(from),
            goal_state: state(to),
        };
        [
            edge(self.name, named(self.from), self.through),
            edge((self.success, "transition_success"), self.through, named(self.to)),
        ]
    }
}

/// A TransitionEvent has a `timestamp` in Jazzy, and a `stamp` in Rolling. Made from both by their
/// names, it takes the one that it has.
fn event<T: DeserializeOwned>(edge: &TransitionDescription, time: i64) -> serde_json::Result<T> {
    let mut fields = serde_json::to_value(edge)?;
    fields["timestamp"] = time.unsigned_abs().into();
    fields["stamp"] = serde_json::to_value(stamp(time))?;
    serde_json::from_value(fields)
}

struct Server {
    state: Lifecycle,
    events: LoggedPublisher<TransitionEvent>,
    clock: Clock,
    tell: Box<dyn Fn(Lifecycle) + Send>,
}

impl Server {
    fn available(&self) -> impl Iterator<Item = &'static Transition> {
        TRANSITIONS.iter().filter(|transition| transition.from == self.state)
    }

    /// A label, if there is one, counts before the id.
    fn change(&mut self, wanted: &msg::Transition) -> bool {
        let is_wanted = |Transition { name: (id, label), .. }: &&Transition| {
            if wanted.label.is_empty() { *id == wanted.id } else { *label == wanted.label }
        };
        let Some(transition) = self.available().find(is_wanted) else {
            let (label, state) = (quoted(&wanted.label), self.state.label());
            tracing::warn!(
                "there is no transition {} {label} from {state}; see ros2 lifecycle list",
                wanted.id
            );
            return false;
        };
        self.state = transition.to;
        (self.tell)(self.state);
        for edge in transition.edges() {
            match event(&edge, self.clock.now().unwrap_or(0)) {
                Ok(event) => self.events.send(&event),
                Err(error) => tracing::error!("cannot make a TransitionEvent: {error}"),
            }
        }
        true
    }
}

/// Serves a node that starts in `state`, and calls `tell` with each state that it is put in.
pub(in crate::ros) fn serve(
    endpoints: &mut Endpoints,
    clock: &Clock,
    state: Lifecycle,
    tell: impl Fn(Lifecycle) + Send + 'static,
) -> r2r::Result<()> {
    let events = endpoints.publisher("~/transition_event", QosProfile::default())?;
    let server =
        Arc::new(Mutex::new(Server { state, events, clock: clock.clone(), tell: Box::new(tell) }));
    endpoints.serve::<_, ChangeState::Service>(&server, "change_state", |server, request| {
        ChangeState::Response { success: server.change(&request.transition) }
    })?;
    endpoints.serve::<_, GetState::Service>(&server, "get_state", |server, _| {
        GetState::Response { current_state: self::state(named(server.state)) }
    })?;
    endpoints.serve::<_, GetAvailableStates::Service>(
        &server,
        "get_available_states",
        |_, _| {
            let mut all: Vec<Named> =
                TRANSITIONS.iter().flat_map(|t| [named(t.from), t.through, named(t.to)]).collect();
            all.sort_unstable();
            all.dedup();
            GetAvailableStates::Response {
                available_states: all.into_iter().map(self::state).collect(),
            }
        },
    )?;
    endpoints.serve::<_, GetAvailableTransitions::Service>(
        &server,
        "get_available_transitions",
        |server, _| {
            let first_edges =
                server.available().flat_map(|transition| transition.edges().into_iter().take(1));
            GetAvailableTransitions::Response { available_transitions: first_edges.collect() }
        },
    )?;
    endpoints.serve::<_, GetAvailableTransitions::Service>(
        &server,
        "get_transition_graph",
        |_, _| {
            let mut edges: Vec<TransitionDescription> =
                TRANSITIONS.iter().flat_map(Transition::edges).collect();
            edges.sort_by_key(|edge| edge.transition.id);
            edges.dedup();
            GetAvailableTransitions::Response { available_transitions: edges }
        },
    )
}

#[cfg(test)]
mod tests {
    use r2r::builtin_interfaces::msg::Time;

    use super::*;

    #[test]
    fn an_event_has_its_time_under_either_name() {
        #[derive(serde::Deserialize)]
        struct InRolling {
            stamp: Time,
            goal_state: msg::State,
        }
        let [_, edge] = TRANSITIONS[0].edges();
        let rolling: InRolling = event(&edge, 2_000_000_005).unwrap();
        assert_eq!((rolling.stamp, rolling.goal_state.id), (Time { sec: 2, nanosec: 5 }, 2));
        assert_eq!(event::<TransitionEvent>(&edge, 1).unwrap().transition.id, 10);
    }
}
