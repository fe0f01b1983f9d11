"""The planner and the follower as managed nodes."""

import pytest
from client import NODES, WARN
from geometry_msgs.msg import TwistStamped
from lifecycle_msgs import srv
from lifecycle_msgs.msg import Transition, TransitionEvent
from messages import Planner, out_and_back, path, speed
from pytest import approx
from scale import whole_flight
from std_msgs.msg import Float64
from test_follower import Base, eastwards, on_schedule
from vehicles import SHUTTLE, Drone, Field


def state(process):
    return process.call(srv.GetState, "get_state").current_state.label


def change(process, label="", **fields):
    """Asks for a transition. A request may be repeated, so the state tells whether it was made."""
    state(process)
    process.call(srv.ChangeState, "change_state", transition=Transition(label=label, **fields))
    return state(process)


@pytest.mark.parametrize("node", ["planner", "follower"])
def test_the_states_transitions_and_events_are_the_standard_ones(ros, node):
    assert state(ros.start(node, namespace=f"{ros.namespace}/auto", **NODES[node])) == "active"
    process = ros.start(node, autostart="false", **NODES[node])
    events = ros.listen(TransitionEvent, f"{node}/transition_event")
    process.status(state="unconfigured")
    process.discover()

    def offered(service="get_available_transitions"):
        answer = process.call(srv.GetAvailableTransitions, service).available_transitions
        return [(edge.transition.id, edge.transition.label) for edge in answer]

    assert offered() == [(1, "configure"), (5, "shutdown")]
    refused = process.call(srv.ChangeState, "change_state", transition=Transition(label="activate"))
    assert not refused.success and state(process) == "unconfigured"
    assert change(process, id=Transition.TRANSITION_CONFIGURE) == "inactive"
    assert offered() == [(2, "cleanup"), (3, "activate"), (6, "shutdown")]
    states = [change(process, label) for label in ("activate", "deactivate", "cleanup", "shutdown")]
    assert states == ["active", "inactive", "unconfigured", "finalized"] and not offered()
    process.status(state="finalized")

    ros.wait(lambda: len(events) == 10)
    passed = "configuring inactive activating active deactivating inactive cleaningup unconfigured"
    assert [event.goal_state.label for event in events] == [
        *passed.split(),
        "shuttingdown",
        "finalized",
    ]
    assert (
        events[1].start_state.label == "configuring" and len(offered("get_transition_graph")) == 12
    )
    listed = process.call(srv.GetAvailableStates, "get_available_states").available_states
    assert {event.goal_state.id for event in events} == {entry.id for entry in listed}


def test_a_planner_plans_only_while_active_and_forgets_its_plan_on_cleanup(ros):
    planner, limits = Planner(ros, autostart="false"), ros.listen(Float64, "uav/speed_limit")
    process = planner.process
    planner.send(path(out_and_back(), ros.now() + 100))
    change(process, "configure")
    assert planner.stays_quiet() and not limits
    assert speed(planner.after(lambda: change(process, "activate"))) == approx(0.6)

    assert not planner.after(lambda: change(process, "deactivate")).points
    ros.wait(lambda: len(limits) > 5)
    assert {limit.data for limit in limits} == {0}
    process.status(level=WARN, state="inactive")
    assert speed(planner.after(lambda: change(process, "activate"))) == approx(0.6)
    # With no drone in sight there is no limit to give, so the hold is lifted.
    ros.wait(lambda: limits[-1].data == float("inf"))

    assert not planner.after(lambda: change(process, "deactivate")).points
    for label in ("cleanup", "configure", "activate"):
        change(process, label)
    process.status("waiting for a plan", state="idle")
    planner.plan(path(out_and_back(), ros.now() + 100))
    assert not planner.after(lambda: change(process, "shutdown")).points


def test_a_deactivated_follower_stops_the_base_and_then_leaves_it_to_others(ros):
    start = ros.now()
    base = Base(ros, on_schedule(start))
    base.schedules.publish(eastwards(start))
    base.settles_at(0.5)
    change(base.process, "deactivate")
    base.process.status(state="inactive")
    ros.spin(1.5)
    assert base.heard[-1].twist == TwistStamped().twist
    base.heard.clear()
    ros.spin(0.5)
    assert not base.heard
    change(base.process, "activate")
    base.settles_at(0.5)


@whole_flight
def test_deactivating_in_mid_flight_holds_the_drone_and_activating_lets_it_finish(ros):
    field = Field(ros, Drone(SHUTTLE, obeys=True), uav_obeys="true").plan(SHUTTLE).until(15)
    change(field.planner, "deactivate")
    field.until(25)
    assert not field.schedules[-1].points and field.limits[-1].data == 0
    assert field.base.speed == 0 and field.drone.progress < 17
    change(field.planner, "activate")
    field.finish()
