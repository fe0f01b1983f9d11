//! Joins lines that meet end to end, as the ways of a road or of a multipolygon's ring do.

use std::collections::HashMap;

use super::features::Points;

/// A point, such that only the very same is equal to it.
type Key = [u64; 2];

fn ends(line: &Points) -> [Key; 2] {
    [line[0], line[line.len() - 1]].map(|point| point.map(f64::to_bits))
}

/// For each end of any of these lines, the indices of those that end there. None may be empty.
pub(super) fn meetings(lines: &[&Points]) -> HashMap<Key, Vec<usize>> {
    let mut meetings: HashMap<Key, Vec<usize>> = HashMap::new();
    for (index, line) in lines.iter().enumerate() {
        for end in ends(line) {
            meetings.entry(end).or_default().push(index);
        }
    }
    meetings
}

/// The lines joined into chains, each of which goes on until it closes or no line is left there.
pub(super) fn chains(lines: &[&Points]) -> Vec<Points> {
    let mut meetings = meetings(lines);
    // Start at the loose ends. A ring has none, and starts with its first line.
    let all_ends = lines.iter().flat_map(|line| ends(line));
    let loose: Vec<Key> = all_ends.clone().filter(|end| meetings[end].len() == 1).collect();
    // Each meeting's lines are taken from its back, and the first should come first.
    meetings.values_mut().for_each(|lines| lines.reverse());
    let (mut chains, mut used) = (Vec::new(), vec![false; lines.len()]);
    for first in loose.into_iter().chain(all_ends) {
        let (mut points, mut at) = (Points::new(), first);
        while let Some(index) = meetings.get_mut(&at).and_then(Vec::pop) {
            if std::mem::replace(&mut used[index], true) {
                continue;
            }
            let (line, [start, end]) = (lines[index], ends(lines[index]));
            if at == start {
                points.extend(line);
                at = end;
            } else {
                points.extend(line.iter().rev());
                at = start;
            }
            if at == first {
                break;
            }
        }
        if !points.is_empty() {
            chains.push(points);
        }
    }
    chains
}
