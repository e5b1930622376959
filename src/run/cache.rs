//! Compiled code and analyses, kept between commands in the user's cache folder.
//!
//! An entry is one file, named by a hash of all that its content depends on, this very build of loopcheck
//! included. It appears by a rename and carries a checksum, so concurrent commands need no lock and a damaged
//! entry is only a miss. The cache is an aid: no failure of it is an error.

use std::env;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::SystemTime;

use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};

use crate::process::{compiler, run_compiler};
use crate::session::Session;
use crate::verdict::Result;

/// Entries are spread over 16 folders by the first digit of their names, and each folder is bounded by itself.
const FOLDER_BYTES: u64 = 16 << 20;

/// The result of `compute`, from the cache if it has one. `key` holds everything that the result depends on.
pub fn memo<T: Serialize + DeserializeOwned>(
    session: &Session,
    key: &[&str],
    compute: impl FnOnce() -> Result<T>,
) -> Result<T> {
    if let Some(value) = load(session, key).and_then(|bytes| serde_json::from_slice(&bytes).ok()) {
        return Ok(value);
    }
    let value = compute()?;
    if let Ok(bytes) = serde_json::to_vec(&value) {
        store(session, key, &bytes);
    }
    Ok(value)
}

pub(super) fn load(session: &Session, key: &[&str]) -> Option<Vec<u8>> {
    let path = entry(session, key)?;
    let bytes = fs::read(&path).ok()?;
    let (checksum, content) = bytes.split_at_checked(32)?;
    // The time says which entries have gone unused the longest.
    let _ = File::open(&path).and_then(|file| file.set_modified(SystemTime::now()));
    (checksum == &Sha256::digest(content)[..]).then(|| content.to_vec())
}

pub(super) fn store(session: &Session, key: &[&str], content: &[u8]) {
    if let Some(path) = entry(session, key) {
        let _ = write_entry(&path, content);
    }
}

/// What compiled code depends on besides its flags and text: the compiler, and the processor.
pub(super) fn compiler_identity(session: &Session) -> Result<&'static str> {
    static IDENTITY: OnceLock<String> = OnceLock::new();
    if session.options.no_cache {
        return Ok("");
    }
    if let Some(identity) = IDENTITY.get() {
        return Ok(identity);
    }
    let version = run_compiler(session, compiler().arg("--version"), b"")?.stdout;
    let processors = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let features = processors.lines().find(|line| line.starts_with("flags") || line.starts_with("Features"));
    let program = compiler().get_program().to_owned();
    Ok(IDENTITY.get_or_init(|| format!("{program:?} {} {features:?}", String::from_utf8_lossy(&version))))
}

fn entry(session: &Session, key: &[&str]) -> Option<PathBuf> {
    if session.options.no_cache {
        return None;
    }
    let absolute = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let root = absolute("XDG_CACHE_HOME").or_else(|| Some(absolute("HOME")?.join(".cache")))?;
    let ourselves = fs::metadata(env::current_exe().ok()?).ok()?;
    let build = format!("{} {} {:?}", env!("CARGO_PKG_VERSION"), ourselves.len(), ourselves.modified().ok()?);
    let mut hash = Sha256::new();
    for part in key.iter().chain([&build.as_str()]) {
        hash.update(part.len().to_le_bytes());
        hash.update(part);
    }
    let name = format!("{:x}", hash.finalize());
    Some(root.join("loopcheck").join(&name[..1]).join(name))
}

fn write_entry(path: &Path, content: &[u8]) -> io::Result<()> {
    let folder = path.parent().expect("an entry is in a folder");
    fs::create_dir_all(folder)?;
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(&Sha256::digest(content))?;
    file.write_all(content)?;
    file.persist(path)?;
    evict(folder, FOLDER_BYTES)
}

/// Removes the files that have gone unused the longest, until the rest take at most `room` bytes.
fn evict(folder: &Path, room: u64) -> io::Result<()> {
    let describe = |entry: fs::DirEntry| {
        let metadata = entry.metadata().ok()?;
        Some((metadata.modified().ok()?, metadata.len().max(4096), entry.path()))
    };
    let mut files: Vec<_> = fs::read_dir(folder)?.flatten().filter_map(describe).collect();
    files.sort();
    let mut total = 0;
    for (_, bytes, path) in files.into_iter().rev() {
        total += bytes;
        if total > room {
            let _ = fs::remove_file(path);
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn eviction_keeps_the_entries_that_were_used_last() {
        let folder = tempfile::tempdir().unwrap();
        for age in 0..5 {
            let mut file = File::create(folder.path().join(age.to_string())).unwrap();
            file.write_all(&[0; 5000]).unwrap();
            file.set_modified(SystemTime::now() - Duration::from_secs(100 * age)).unwrap();
        }
        evict(folder.path(), 11_000).unwrap();
        let mut left: Vec<_> =
            fs::read_dir(folder.path()).unwrap().map(|entry| entry.unwrap().file_name()).collect();
        left.sort();
        assert_eq!(left, ["0", "1"]);
    }
}
