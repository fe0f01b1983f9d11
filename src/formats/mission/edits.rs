//! What adding items does to a mission's numbers, whichever file holds it.

use std::collections::BTreeMap;

use crate::autopilot::commands::{Action, Item, SpeedKind};
use crate::autopilot::detours::{Changes, Insertion};
use crate::autopilot::itinerary::Stop;
use crate::autopilot::slowing::Commands;

/// `MAV_FRAME_MISSION`, the only frame in which PX4 takes a command that has no position.
const MISSION_FRAME: u32 = 2;
/// The count of a jump that is always taken. Only ArduPilot takes −1 for that, and it counts in 15 bits.
const ALWAYS: f64 = 30_000.0;

#[derive(Clone, Copy)]
pub(super) enum Addition {
    Speed(SpeedKind, f64),
    Waypoint(Stop),
    /// A jump to this number, over waypoints that are for another way in.
    Skip(u32),
}

impl Addition {
    /// Its frame, its command and its parameters.
    pub fn fields(self) -> (u32, u32, [f64; 7]) {
        match self {
            Self::Speed(kind, speed) => {
                (MISSION_FRAME, 178, [f64::from(kind as u8), speed, -1.0, 0.0, 0.0, 0.0, 0.0])
            }
            Self::Waypoint(Stop { frame, params }) => (frame, 16, params),
            Self::Skip(to) => {
                (MISSION_FRAME, 177, [f64::from(to), ALWAYS, 0.0, 0.0, 0.0, 0.0, 0.0])
            }
        }
    }
}

pub(super) struct AddedItem {
    pub id: Option<u32>,
    pub what: Addition,
}

/// What changes at one item.
pub(super) struct Edit {
    /// The items that go before it.
    pub added: Vec<AddedItem>,
    /// Its new number, if that changes.
    pub id: Option<u32>,
    /// For a jump, the new number of its target, if that changes.
    pub jump_target: Option<u32>,
    /// Its new latitude, longitude and altitude, if it is moved.
    pub coordinates: Option<[f64; 3]>,
}

/// A mission's numbers, of which the later ones move up to make room.
struct Numbers {
    /// For each added item, the old number of the item that it goes before, in ascending order.
    crowded: Vec<u32>,
}

impl Numbers {
    /// `before` has the index of an item once for each that is added before it.
    fn new(items: &[Item], before: impl Iterator<Item = usize>) -> Self {
        let mut crowded: Vec<u32> = before.filter_map(|index| items[index].id).collect();
        crowded.sort_unstable();
        Self { crowded }
    }

    /// The new number of what is `offset` places into all that stands where `id` stood.
    fn at(&self, id: u32, offset: usize) -> u32 {
        id.saturating_add((self.crowded.partition_point(|&other| other < id) + offset) as u32)
    }

    /// `entry` gives the offset at which a jump comes in, for the old number of its target.
    fn edit(&self, item: &Item, added: Vec<Addition>, entry: impl Fn(u32) -> usize) -> Edit {
        let id_at = |offset: usize| item.id.map(|id| self.at(id, offset));
        let target = (item.action() == Action::Jump).then_some(item.params[0] as u32);
        let numbered = |(offset, what)| AddedItem { id: id_at(offset), what };
        Edit {
            id: id_at(added.len()).filter(|&id| Some(id) != item.id),
            jump_target: target.map(|id| self.at(id, entry(id))).filter(|&id| Some(id) != target),
            added: added.into_iter().enumerate().map(numbered).collect(),
            coordinates: None,
        }
    }
}

/// One edit for each item. A jump to an item goes to the speed commands that were added before it, so that they
/// hold on every lap.
pub(super) fn for_speeds(items: &[Item], commands: &Commands) -> Vec<Edit> {
    let numbers = Numbers::new(items, commands.keys().map(|&(index, _)| index));
    let edit = |(index, item): (usize, &Item)| {
        let before = commands.range((index, SpeedKind::Level)..=(index, SpeedKind::Descent));
        let added = before.map(|(&(_, kind), &speed)| Addition::Speed(kind, speed)).collect();
        numbers.edit(item, added, |_| 0)
    };
    items.iter().enumerate().map(edit).collect()
}

/// One edit for each item. A jump goes to its own waypoints, or else to those that are for every way in.
pub(super) fn for_changes(items: &[Item], changes: &Changes) -> Vec<Edit> {
    let size = |insertion: &Insertion| entry(insertion, None) + insertion.for_all.len();
    let before =
        changes.before.iter().flat_map(|(&index, it)| std::iter::repeat_n(index, size(it)));
    let numbers = Numbers::new(items, before);
    let by_id: BTreeMap<Option<u32>, &Insertion> =
        changes.before.iter().rev().map(|(&index, it)| (items[index].id, it)).collect();
    let edit = |(index, item): (usize, &Item)| {
        let mut added = Vec::new();
        if let Some(insertion) = changes.before.get(&index) {
            let skip = Addition::Skip(numbers.at(item.id.unwrap_or(0), entry(insertion, None)));
            added.extend(insertion.in_sequence.iter().copied().map(Addition::Waypoint));
            for stops in insertion.by_jump.values() {
                added.push(skip);
                added.extend(stops.iter().copied().map(Addition::Waypoint));
            }
            added.extend(insertion.for_all.iter().copied().map(Addition::Waypoint));
        }
        let comes_in = |id| by_id.get(&Some(id)).map_or(0, |target| entry(target, Some(index)));
        Edit {
            coordinates: changes.moved.get(&index).copied(),
            ..numbers.edit(item, added, comes_in)
        }
    };
    items.iter().enumerate().map(edit).collect()
}

/// How many of an insertion's items a jump passes over. With none, it is all but those for every way in.
fn entry(insertion: &Insertion, jump: Option<usize>) -> usize {
    let mut offset = insertion.in_sequence.len();
    for (&owner, stops) in &insertion.by_jump {
        if Some(owner) == jump {
            return offset + 1;
        }
        offset += 1 + stops.len();
    }
    offset
}
