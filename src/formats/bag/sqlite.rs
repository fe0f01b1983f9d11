//! ROS 2 bags in SQLite, which was the default until Iron: a table of topics, and one of messages.

use std::collections::HashMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use rusqlite::limits::Limit;
use rusqlite::{Connection, ErrorCode, OpenFlags};
use tempfile::TempDir;

use super::decode::Encoding;
use super::topics::{Channel, Topics};
use crate::formats::archive::MAX_UNPACKED_BYTES;
use crate::formats::progress::ReadProgress;
use crate::formats::source::Source;
use crate::model::read_error::{ReadError, fail};
use crate::model::warnings::Warnings;

pub(super) const MAGIC: &[u8] = b"SQLite format 3\0";

pub(super) fn scan(
    source: Source,
    topics: &mut Topics,
    warnings: &mut Warnings,
) -> Result<(), ReadError> {
    let file = source.into_file()?;
    let size = file.path().metadata()?.len();
    let recovered = with_journal(file.path())?;
    let connection = match &recovered {
        Some((_, copy)) => Connection::open(copy),
        None => {
            let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
            Connection::open_with_flags(immutable(file.path())?, flags)
        }
    };
    let connection = connection.map_err(damaged)?;
    let Some(channels) = channels(&connection, topics).map_err(damaged)? else {
        fail!("this SQLite file is no ROS 2 bag; export its positions as CSV");
    };
    match messages(&connection, &channels, topics, size) {
        Err(error) if error.sqlite_error_code() != Some(ErrorCode::DatabaseCorrupt) => {
            return Err(damaged(error));
        }
        Ok(true) => {}
        _ => warnings.cut_short(),
    }
    Ok(())
}

fn damaged(error: rusqlite::Error) -> ReadError {
    let cause: String = error.to_string().chars().take(200).collect();
    ReadError::invalid(format!("the bag is damaged ({cause}); repair it with sqlite3's .recover"))
}

/// A recorder that lost power may leave its last messages in a write-ahead log. SQLite applies that
/// by writing, so it is given a copy of both, and the user's files stay as they are.
fn with_journal(path: &Path) -> Result<Option<(TempDir, PathBuf)>, ReadError> {
    let mut journal = path.as_os_str().to_owned();
    journal.push("-wal");
    if !Path::new(&journal).metadata().is_ok_and(|metadata| metadata.len() > 0) {
        return Ok(None);
    }
    let folder = TempDir::new()?;
    for (from, name) in [(path, "bag"), (Path::new(&journal), "bag-wal")] {
        // Not `fs::copy`, which would keep a read-only file so.
        let mut copy = std::fs::File::create(folder.path().join(name))?;
        std::io::copy(&mut std::fs::File::open(from)?, &mut copy)?;
    }
    let copy = folder.path().join("bag");
    Ok(Some((folder, copy)))
}

/// The URI that opens a file without locking it, or creating others beside it.
fn immutable(path: &Path) -> Result<String, ReadError> {
    let mut uri = String::from("file:");
    for byte in std::path::absolute(path)?.as_os_str().as_encoded_bytes() {
        // Writing to a string cannot fail.
        let _ = write!(uri, "%{byte:02x}");
    }
    Ok(uri + "?immutable=1")
}

/// The topics that are of use, by their ids, or `None` if this is no bag.
fn channels(
    connection: &Connection,
    topics: &mut Topics,
) -> rusqlite::Result<Option<HashMap<i64, Channel>>> {
    connection.set_limit(Limit::SQLITE_LIMIT_LENGTH, MAX_UNPACKED_BYTES as i32)?;
    // This has SQLite open a file that is shorter than its header says. Nothing is written.
    connection.execute_batch("PRAGMA writable_schema = ON")?;
    // A view under a table's name could run for ever.
    connection.set_db_config(rusqlite::config::DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW, false)?;
    let tables = "SELECT count(*) FROM sqlite_master WHERE name IN ('topics', 'messages')";
    if connection.query_row(tables, [], |row| row.get::<_, i64>(0))? < 2 {
        return Ok(None);
    }
    let mut statement =
        connection.prepare("SELECT id, name, type, serialization_format FROM topics")?;
    let (mut rows, mut channels) = (statement.query([])?, HashMap::new());
    while let Some(row) = rows.next()? {
        let (id, name, kind, format): (i64, String, String, String) = row.try_into()?;
        let opened =
            Encoding::named(&format).and_then(|encoding| topics.open(&name, &kind, encoding));
        channels.extend(opened.map(|opened| (id, opened)));
    }
    Ok(Some(channels))
}

/// Goes through the messages in the order of their rows. Says whether that order held to the end.
fn messages(
    connection: &Connection,
    channels: &HashMap<i64, Channel>,
    topics: &mut Topics,
    size: u64,
) -> rusqlite::Result<bool> {
    // Other topics' data, such as pictures, is never loaded.
    let ids: Vec<String> = channels.keys().map(i64::to_string).collect();
    let mut statement = connection.prepare(&format!(
        "SELECT rowid, topic_id, timestamp, length(data), CASE WHEN topic_id IN ({}) THEN data END \
         FROM messages NOT INDEXED",
        ids.join(",")
    ))?;
    let (mut rows, mut last) = (statement.query([])?, None);
    let (mut progress, mut done) = (ReadProgress::new(size), 0_u64);
    while let Some(row) = rows.next()? {
        // The rows of a page that is only partly there come out empty.
        let Ok((number, id, logged, length)) = <(i64, i64, i64, u32)>::try_from(row) else {
            return Ok(false);
        };
        if last.replace(number) >= Some(number) {
            return Ok(false);
        }
        if let (Some(&channel), Ok(data)) = (channels.get(&id), row.get_ref(4)?.as_blob()) {
            topics.take(channel, logged, data);
        }
        done += u64::from(length);
        progress.reach(done);
    }
    Ok(true)
}
