//! Which waypoints make a mission fly a route, and where among its items they stand.
//!
//! They go just before the item that they lead to, and so behind the commands that are run at the waypoint before.
//! An item that jumps reach from several places may need a detour for each. Then each has a block of its own, which
//! the others pass by an added jump:
//!
//! ```text
//!   A   a1 a2   skip ─────────╮
//!               ╭───→ j1 j2   B   C   jump ╮
//!               ╰──────────────────────────╯
//! ```

use std::collections::BTreeMap;

use nalgebra::Point3;

use super::commands::{Action, Item};
use super::goals::{Goal, Role};
use super::itinerary::{ABOVE_HOME, Itinerary, Stop};
use crate::model::limits::TIE;

/// How a route comes to one goal.
pub(crate) struct Arrival {
    pub goal: Goal,
    /// The places that are added on the way from the goal before, each with the seconds that the drone waits there.
    pub via: Vec<(Point3<f64>, f64)>,
    /// Where the goal is now, if it was moved.
    pub moved_to: Option<Point3<f64>>,
    /// Whether a bend of the terrain was left out on the way.
    pub skips_a_bend: bool,
}

/// How the legs of a detour are flown, where the mission follows the terrain.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Heights {
    AsTheMission,
    /// Straight, as they were routed, and so above home.
    Straight,
}

/// The waypoints that go before one item, in this order.
#[derive(Default)]
pub(crate) struct Insertion {
    /// For a drone that comes from the item before.
    pub in_sequence: Vec<Stop>,
    /// For one that comes by a jump, by the jump's index.
    pub by_jump: BTreeMap<usize, Vec<Stop>>,
    pub for_all: Vec<Stop>,
}

/// What changes in a mission, by the index of each item.
#[derive(Default)]
pub(crate) struct Changes {
    pub before: BTreeMap<usize, Insertion>,
    /// The new latitude, longitude and altitude.
    pub moved: BTreeMap<usize, [f64; 3]>,
    /// What the crew should know before flying it.
    pub cautions: Vec<String>,
}

/// The last jump on the way to an item, and the index that it goes to.
type Entry = Option<(usize, usize)>;

/// The changes with which a mission flies a route; or where it cannot, why, and the cure.
pub(crate) fn for_route(
    itinerary: &Itinerary,
    arrivals: &[Arrival],
    heights: Heights,
) -> Result<Changes, String> {
    let (entries, mut changes) = (entries(itinerary), Changes::default());
    let mut detours: BTreeMap<usize, BTreeMap<Entry, Vec<Stop>>> = BTreeMap::new();
    for arrivals in arrivals.chunk_by(|a, b| a.goal.stage == b.goal.stage) {
        let stage = arrivals[0].goal.stage;
        let index = itinerary.flown.stages[stage].item;
        for arrival in arrivals {
            if let Some(coordinates) = moved_item(itinerary, arrival)? {
                changes.moved.entry(index).or_insert(coordinates);
            }
        }
        // Every lap flies the detour of the first lap that needs one.
        let detour = detours.entry(index).or_default().entry(entries[stage]).or_default();
        if detour.is_empty() {
            *detour = stops(itinerary, arrivals, heights)?;
        }
    }
    detours.retain(|_, by_entry| by_entry.values().any(|stops| !stops.is_empty()));
    for (index, by_entry) in detours {
        place(itinerary.items(), index, by_entry, &mut changes)?;
    }
    Ok(changes)
}

/// The changes with which the drone comes to rest at the ends of these stages. Each item gets a twin before it
/// that holds, so the crew's own stays as it is.
pub(crate) fn for_stops(itinerary: &Itinerary, stages: &[usize]) -> Changes {
    let twin = |&stage: &usize| {
        let &Item { frame, params: [.., lat, lon, altitude], .. } = itinerary.item(stage);
        let for_all = vec![itinerary.stop(frame, [lat, lon, altitude], 0.0)];
        (itinerary.flown.stages[stage].item, Insertion { for_all, ..Insertion::default() })
    };
    Changes { before: stages.iter().map(twin).collect(), ..Changes::default() }
}

/// How each stage's item was come to.
fn entries(itinerary: &Itinerary) -> Vec<Entry> {
    let (mut entries, mut entry) = (Vec::new(), None);
    let order = &itinerary.flown.order;
    for (step, &index) in order.iter().enumerate() {
        if is_a_move(&itinerary.items()[index]) {
            entries.push(entry.take());
        } else if let Some(&next) = order.get(step + 1).filter(|&&next| next != index + 1) {
            entry = Some((index, next));
        }
    }
    entries
}

fn is_a_move(item: &Item) -> bool {
    item.action().has_position() || item.action() == Action::Return
}

/// The new coordinates of the item whose end this is, if that was moved.
fn moved_item(itinerary: &Itinerary, arrival: &Arrival) -> Result<Option<[f64; 3]>, String> {
    let (Some(to), goal) = (arrival.moved_to, &arrival.goal) else { return Ok(None) };
    let item = itinerary.item(goal.stage);
    let [lat, lon, altitude] = itinerary.coordinates(to, item.frame);
    match (goal.role, item.action()) {
        (Role::Corner | Role::Bend, _) => Ok(None),
        (Role::Start, _) | (_, Action::Return) => Err(format!(
            "{} would have to move to ({:.2}, {:.2}, {:.2}), and no item says where that is; take off \
             from there, and give it with --home",
            itinerary.name(goal),
            to.x,
            to.y,
            to.z
        )),
        (_, Action::Land) => Ok(Some([lat, lon, item.params[6]])),
        _ => Ok(Some([lat, lon, altitude])),
    }
}

/// The waypoints for one stage. They go as far as its last change, and the item itself does the rest.
fn stops(
    itinerary: &Itinerary,
    arrivals: &[Arrival],
    heights: Heights,
) -> Result<Vec<Stop>, String> {
    let stage = arrivals[0].goal.stage;
    let (item, own_frame) = (itinerary.item(stage), itinerary.frame_towards(stage));
    let is_straightened = heights == Heights::Straight && matches!(own_frame, 10 | 11);
    let frame = if is_straightened { ABOVE_HOME } else { own_frame };
    let is_changed = |arrival: &Arrival| {
        !arrival.via.is_empty()
            || arrival.moved_to.is_some() && arrival.goal.role != Role::End
            || arrival.skips_a_bend && is_straightened
    };
    let Some(last) = arrivals.iter().rposition(is_changed) else { return Ok(Vec::new()) };
    if item.action() == Action::TakeOff {
        // A wait on the ground is no detour. The speeds before it make up for it.
        let ground = stage.checked_sub(1).map(|before| itinerary.flown.stages[before].end);
        if last == 0 && matches!(arrivals[0].via[..], [(place, _)] if Some(place) == ground) {
            return Ok(Vec::new());
        }
        return Err(format!(
            "{}: the take-off needs a detour, and no waypoint can come before it; take off straight up \
             to a height that is clear, or from another place",
            item.place
        ));
    }
    let mut places = Vec::new();
    for (index, arrival) in arrivals[..=last].iter().enumerate() {
        places.extend(&arrival.via);
        let is_written = match arrival.goal.role {
            Role::Start => false,
            Role::End => is_straightened && item.action() != Action::Land,
            Role::Corner => true,
            // The autopilot finds the other bends by itself.
            Role::Bend => is_straightened || arrivals[index..].iter().take(2).any(is_changed),
        };
        if is_written {
            places.push((arrival.moved_to.unwrap_or(arrival.goal.position), 0.0));
        }
    }
    let end = &arrivals[arrivals.len() - 1];
    places.extend(way_back(item, end.moved_to.unwrap_or(end.goal.position), &places));
    let stop =
        |(position, wait)| itinerary.stop(frame, itinerary.coordinates(position, frame), wait);
    Ok(places.into_iter().map(stop).collect())
}

/// An item may leave its place or its height to be the present one, which a detour changes. Then the detour must
/// come back to the item's `end`, or for a landing to above it.
fn way_back(
    item: &Item,
    end: Point3<f64>,
    detour: &[(Point3<f64>, f64)],
) -> Option<(Point3<f64>, f64)> {
    let &(last, _) = detour.last()?;
    let has_height = item.params[6].abs() > 0.0;
    let back = match (item.action(), item.location()) {
        (Action::Return, _) | (Action::Land, Some(_)) => return None,
        (Action::Land, None) => Point3::new(end.x, end.y, last.z),
        (_, Some(_)) if has_height => return None,
        _ => end,
    };
    ((back - last).norm() > TIE).then_some((back, 0.0))
}

/// Finds the place among the items for each detour to the item at `index`.
fn place(
    items: &[Item],
    index: usize,
    mut by_entry: BTreeMap<Entry, Vec<Stop>>,
    changes: &mut Changes,
) -> Result<(), String> {
    let after_a_move = items[..index].iter().rposition(is_a_move).map_or(0, |before| before + 1);
    let targets: Vec<usize> = by_entry.keys().flatten().map(|&(_, target)| target).collect();
    if let Some(item) = items[after_a_move..index].iter().find(|it| it.action().may_hold_back()) {
        changes.cautions.push(format!(
            "{}: this condition's leg now has a detour, so the commands that wait for it may run at \
             another place; check them",
            item.place
        ));
    }
    if by_entry.len() == 1 {
        // A condition on the distance to the next waypoint must stay next to that waypoint.
        let is_jump = |at: &usize| matches!(items[*at].action(), Action::Jump | Action::JumpToTag);
        let is_tied =
            |at: &usize| matches!(items[*at].action(), Action::AwaitDistance | Action::AwaitGate);
        let first = targets.first().copied().unwrap_or(after_a_move);
        let at = (first..index).rev().take_while(|at| !is_jump(at)).filter(is_tied).min();
        let stops = by_entry.pop_first().map(|(_, stops)| stops).unwrap_or_default();
        changes.before.entry(at.unwrap_or(index)).or_default().for_all = stops;
        return Ok(());
    }
    let meeting = targets.iter().copied().min().unwrap_or(index);
    for (entry, stops) in by_entry.into_iter().filter(|(_, stops)| !stops.is_empty()) {
        let at = entry.map_or(meeting, |(_, target)| target);
        let is_to_a_tag = entry.is_some_and(|(jump, _)| items[jump].action() == Action::JumpToTag);
        if is_to_a_tag || items[at..index].iter().any(|item| item.action() != Action::Tag) {
            return Err(format!(
                "{}: it is reached from several places that need different detours, and a jump comes in \
                 at {}, ahead of it; aim that jump at the item itself with command 177, and repeat the \
                 commands between the two before the jump",
                items[index].place, items[at].place
            ));
        }
        let insertion = changes.before.entry(at).or_default();
        match entry {
            Some((jump, _)) => insertion.by_jump.extend([(jump, stops)]),
            None => insertion.in_sequence = stops,
        }
    }
    Ok(())
}

/// What no route of a mission can make safe, if it has a wing or a jump without end.
pub(crate) fn limits(itinerary: &Itinerary) -> Vec<String> {
    let last = itinerary.flown.order.last().map(|&index| &itinerary.items()[index]);
    let endless = last
        .filter(|item| matches!(item.action(), Action::Jump | Action::JumpToTag) && item.params[1] < 0.0)
        .map(|jump| {
            format!(
                "{}: the jump never ends, so the leg back to its target was not routed; give it a count",
                jump.place
            )
        });
    let winged = itinerary.mission.airframe.winged().map(|kind| {
        format!(
            "the plan is for a {kind}, which cannot stop at a corner; fly a route only on rotors"
        )
    });
    endless.into_iter().chain(winged).collect()
}
