//! The files of a bag that is a folder. They are found by their names, `flight_0.mcap`,
//! `flight_1.mcap` and so on, since `metadata.yaml` is written last and a power loss leaves none.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::formats::limits::tree;
use crate::formats::source::read_text;
use crate::formats::yaml;
use crate::model::read_error::{ReadError, fail};
use crate::model::warnings::Warnings;
use crate::text::quoted;

const METADATA: &str = "metadata.yaml";

/// The folder that `path` is, or that it describes.
pub(in crate::formats) fn folder_of(path: &Path) -> Option<&Path> {
    if path.is_dir() {
        return Some(path);
    }
    if !path.ends_with(METADATA) || listed(path).is_none() {
        return None;
    }
    let parent = path.parent()?;
    Some(if parent.as_os_str().is_empty() { Path::new(".") } else { parent })
}

/// How many files a bag's metadata lists.
fn listed(metadata: &Path) -> Option<usize> {
    let documents = yaml::documents(tree(&read_text(metadata).ok()?).ok()?).ok()?;
    let files = documents.first()?.pointer("/rosbag2_bagfile_information/relative_file_paths")?;
    Some(files.as_array()?.len())
}

/// The bag that a file is part of, and its number there.
fn part_of(name: &str) -> Option<(&str, Option<u64>)> {
    let name = [".zstd", ".active"].iter().find_map(|end| name.strip_suffix(end)).unwrap_or(name);
    let stem = [".mcap", ".db3", ".bag"].iter().find_map(|end| name.strip_suffix(end))?;
    let numbered = stem.rsplit_once('_').and_then(|(bag, n)| Some((bag, Some(n.parse().ok()?))));
    Some(numbered.unwrap_or((stem, None)))
}

/// The parts in order.
pub(super) fn parts(folder: &Path, warnings: &mut Warnings) -> Result<Vec<PathBuf>, ReadError> {
    let mut paths: Vec<PathBuf> = folder.read_dir()?.flatten().map(|entry| entry.path()).collect();
    paths.sort();
    let mut parts = BTreeMap::new();
    for path in paths.into_iter().filter(|path| path.is_file()) {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        if let Some((bag, number)) = part_of(&name)
            && !name.starts_with("._")
        {
            // Playing a compressed bag leaves each part unpacked beside it. That one sorts first.
            parts.entry((bag.to_owned(), number)).or_insert(path);
        }
    }
    let (Some((first, from)), Some((last, to))) = (parts.keys().next(), parts.keys().next_back())
    else {
        fail!("this folder holds no bag; name a file");
    };
    if first != last || from.is_some() != to.is_some() {
        fail!("this folder holds several bags, such as {}; name a file", quoted(last));
    }
    let numbered = from.zip(*to).map_or(0, |(from, to)| (to - from).saturating_add(1));
    let expected = numbered.max(listed(&folder.join(METADATA)).unwrap_or(0) as u64);
    if expected > parts.len() as u64 {
        let found = parts.len();
        warnings.add_each(format!("only {found} of the bag's {expected} files are in the folder"));
    }
    Ok(parts.into_values().collect())
}
