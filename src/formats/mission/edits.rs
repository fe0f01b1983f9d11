//! What adding speed commands does to a mission's numbers, whichever file holds it.

use crate::autopilot::commands::{Action, Item, SpeedKind};
use crate::autopilot::slowing::Commands;

pub(super) const CHANGE_SPEED: u32 = 178;
/// `MAV_FRAME_MISSION`, the only frame in which PX4 takes a command that has no position.
pub(super) const MISSION_FRAME: u32 = 2;

pub(super) struct AddedCommand {
    pub id: Option<u32>,
    pub kind: SpeedKind,
    pub speed: f64,
}

/// What changes at one item.
pub(super) struct Edit {
    /// The commands that go before it.
    pub added: Vec<AddedCommand>,
    /// Its new number, if that changes.
    pub id: Option<u32>,
    /// For a jump, the new number of its target, if that changes.
    pub jump_target: Option<u32>,
}

/// One edit for each item. Later numbers move up to make room, and a jump to an item goes to the
/// commands that were added before it, so that they hold on every lap.
pub(super) fn edits(items: &[Item], commands: &Commands) -> Vec<Edit> {
    let mut crowded: Vec<u32> = commands.keys().filter_map(|&(index, _)| items[index].id).collect();
    crowded.sort_unstable();
    // The new number of the first thing that stands where this number stood.
    let start = |id: u32| id.saturating_add(crowded.partition_point(|&other| other < id) as u32);
    let edit = |(index, item): (usize, &Item)| {
        let id_at = |offset: usize| item.id.map(|id| start(id).saturating_add(offset as u32));
        let before = commands.range((index, SpeedKind::Level)..=(index, SpeedKind::Descent));
        let added: Vec<AddedCommand> = before
            .enumerate()
            .map(|(offset, (&(_, kind), &speed))| AddedCommand { id: id_at(offset), kind, speed })
            .collect();
        let target = (item.action() == Action::Jump).then_some(item.params[0] as u32);
        Edit {
            id: id_at(added.len()).filter(|&id| Some(id) != item.id),
            jump_target: target.map(start).filter(|&id| Some(id) != target),
            added,
        }
    };
    items.iter().enumerate().map(edit).collect()
}
