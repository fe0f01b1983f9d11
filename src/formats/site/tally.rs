//! Counts what was left out of a site and what was assumed of it, and puts that into warnings.

use std::collections::BTreeMap;

use super::footprints::assumed_top;
use crate::text::counted;

/// The thickness of a wall or a fence that states none, in metres.
pub(super) const WALL_WIDTH: f64 = 0.2;
/// The width of a mast, a pole or a tree that states only its height, in metres.
pub(super) const POST_WIDTH: f64 = 1.0;
/// The underside of a roof that states none, in metres: as low as anyone walks under.
pub(super) const ROOF_BOTTOM: f64 = 2.0;
/// The height of a storey, in metres, as renderers of OpenStreetMap take it.
pub(super) const STOREY: f64 = 3.0;
/// How many kinds of what was left out a warning names, and how many examples of a fault.
const KINDS_LISTED: usize = 12;
const EXAMPLES: usize = 5;

/// What is counted, in the order in which it is told.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Note {
    Faulty,
    Far,
    Sliver,
    NoHeight,
    AboveSea,
    ByStoreys,
    Disagreement,
    Unreadable,
    Roof,
    Wall,
    Post,
}

/// Why a sound shape is left out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Omission {
    NoObstacle,
    PlainLine,
    NoFootprint,
    NotTheRoad,
}

#[derive(Default)]
pub(super) struct Tally {
    /// Each with its count and its first examples.
    notes: BTreeMap<Note, (usize, Vec<String>)>,
    left_out: BTreeMap<Omission, BTreeMap<String, usize>>,
}

impl Tally {
    pub fn note(&mut self, note: Note) {
        self.notes.entry(note).or_default().0 += 1;
    }

    /// The same, with an example that names its place in the file.
    pub fn note_of(&mut self, note: Note, example: impl FnOnce() -> String) {
        let (count, examples) = self.notes.entry(note).or_default();
        *count += 1;
        if examples.len() < EXAMPLES {
            examples.push(example());
        }
    }

    pub fn leave_out(&mut self, reason: Omission, kind: String) {
        *self.left_out.entry(reason).or_default().entry(kind).or_default() += 1;
    }

    /// `top` is what was taken for obstacles that state no height.
    pub fn tell(self, top: Option<f64>, warnings: &mut Vec<String>) {
        for (note, (count, examples)) in self.notes {
            let mut warning = note.wording(count, top);
            if !examples.is_empty() {
                let more = if count > examples.len() { " | …" } else { "" };
                warning += &format!(": {}{more}", examples.join(" | "));
            }
            warnings.push(warning);
        }
        for (reason, kinds) in self.left_out {
            let why = match reason {
                Omission::NoObstacle => "no obstacles",
                Omission::PlainLine => "neither the road nor a wall; give a wall its height",
                Omission::NoFootprint => {
                    "they have no footprint; draw a polygon round any pole or tree"
                }
                Omission::NotTheRoad => "--road takes only the road from its file",
            };
            warnings.push(format!("left out, as {why}: {}", listed(kinds)));
        }
    }
}

impl Note {
    fn wording(self, count: usize, top: Option<f64>) -> String {
        let [shapes, obstacles] = ["shape", "obstacle"].map(|noun| counted(count, noun));
        let of = |noun: &str| counted(count, noun);
        match self {
            Self::Faulty => format!("{shapes} at fault, and left out in whole or in part"),
            Self::Far => format!("left out, as over 100 km away: {shapes}"),
            Self::Sliver => format!("{} with no area, taken as walls", of("polygon")),
            Self::NoHeight => format!("{obstacles} with no height, {}", assumed_top(top)),
            Self::AboveSea => format!(
                "{shapes} with altitudes above sea level, which give no height; use relativeToGround"
            ),
            Self::ByStoreys => format!(
                "{} with only a count of storeys, taken at {STOREY} m a storey",
                of("building")
            ),
            Self::Disagreement => {
                format!("{obstacles} whose heights or storeys disagree, taken at the largest")
            }
            Self::Unreadable => format!("{} that cannot be read, and not used", of("size")),
            Self::Roof => {
                format!("{} taken as open up to {ROOF_BOTTOM} m, with no posts", of("roof"))
            }
            Self::Wall => format!("{} taken as walls {WALL_WIDTH} m thick", of("line")),
            Self::Post => format!(
                "{} with a height, taken as {POST_WIDTH} m wide; draw a polygon round any that is \
                 wider, or has stays or a crown",
                of("point")
            ),
        }
    }
}

/// The commonest kinds, each with its count.
fn listed(kinds: BTreeMap<String, usize>) -> String {
    let mut kinds: Vec<(String, usize)> = kinds.into_iter().collect();
    kinds.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    let rest: usize = kinds.iter().skip(KINDS_LISTED).map(|(_, count)| count).sum();
    let named = kinds.iter().take(KINDS_LISTED).map(|(kind, count)| format!("{kind} ({count})"));
    named.chain((rest > 0).then(|| format!("and {rest} more"))).collect::<Vec<_>>().join(", ")
}
