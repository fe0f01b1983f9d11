//! Where results go. An existing file is replaced only by a complete one.

use std::error::Error;
use std::io::{self, Write};
use std::path::Path;

use super::failure::{Failure, with_flags};
use crate::report::plot::{Medium, Planned};

#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum Format {
    Table,
    Json,
    Csv,
}

/// Refuses a `flag` whose target is a file that the command reads.
pub(super) fn spare_input(flag: &str, target: Option<&Path>, input: &Path) -> Result<(), Failure> {
    let is_input = |target: &&Path| {
        target.canonicalize().is_ok_and(|a| input.canonicalize().is_ok_and(|b| a == b))
    };
    match target.filter(is_input).map(Path::display) {
        Some(target) => Err(Failure::Usage(format!(
            "{flag} {target} is the flight itself, or another input; name another file"
        ))),
        None => Ok(()),
    }
}

/// Writes the `--plot` of a plan. `file` is the flight's, for the title.
pub(super) fn plot(target: &Path, file: &Path, planned: Planned) -> Result<(), Failure> {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    let refusal = planned.outcome.err().map(with_flags);
    save("--plot", target, Medium::of(target).plan(&name, planned, refusal))
}

/// Writes the file that `flag` names, if its contents could be made.
pub(super) fn save(
    flag: &str,
    target: &Path,
    contents: Result<String, Box<dyn Error>>,
) -> Result<(), Failure> {
    contents.and_then(|text| Ok(replace(target, text.as_bytes())?)).map_err(|error| {
        Failure::Input(format!("cannot write {}: {error}; choose another {flag}", target.display()))
    })
}

/// A link is followed, and an existing file keeps its permissions. A pipe or a device, such as
/// `/dev/stdout`, is written to as it is.
fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    let existing = path.metadata().ok();
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return std::fs::write(path, contents);
    }
    let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    let folder = path.parent().unwrap_or(&path);
    // Creating it ourselves gives a new file the user's usual permissions.
    let create = |temporary: &Path| std::fs::File::create_new(temporary);
    let mut file = tempfile::Builder::new().make_in(folder, create)?;
    if let Some(metadata) = existing {
        file.as_file().set_permissions(metadata.permissions())?;
    }
    file.write_all(contents)?;
    file.as_file().sync_all()?;
    file.persist(&path)?;
    Ok(())
}
