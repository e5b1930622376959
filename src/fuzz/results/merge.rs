//! The folders of shards in, the store of the whole campaign out.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::store::{Header, Store, read_records};
use crate::fuzz::support::usage;
use crate::verdict::Result;

/// Also says which shards are absent, if any are. The shards themselves are only read.
pub fn merge(folders: &[PathBuf], out: &Path) -> Result<(Store, Option<String>)> {
    let headers = folders.iter().map(|folder| Header::read(folder)).collect::<Result<Vec<_>>>()?;
    let first = headers.first().expect("the command line demands a folder");
    for (folder, header) in folders.iter().zip(&headers) {
        if let Some(what) = header.plan.difference(&first.plan) {
            let message =
                format!("{} holds a campaign with {what} than {}", folder.display(), folders[0].display());
            return Err(usage(message, "merge only the shards of one campaign"));
        }
    }
    let count = headers.iter().map(|header| header.count).max().flatten();
    let mut store = Store::open(out, Header::new(first.plan.clone(), first.limits, None, count))?;
    for (folder, header) in folders.iter().zip(&headers) {
        let records = read_records(folder, header)?.0.into_values().filter(|record| {
            store
                .get(record.index, record.compiler)
                .is_none_or(|own| own.needs.is_none() && record.needs.is_some())
        });
        store.append(records.collect())?;
    }
    // With a count, the summary finds what is missing, trial by trial.
    Ok((store, absent_shards(&headers).filter(|_| count.is_none())))
}

fn absent_shards(headers: &[Header]) -> Option<String> {
    let shards = headers.iter().map(|header| header.shard).collect::<Option<Vec<_>>>()?;
    let of = shards.first()?.of;
    let present: BTreeSet<_> =
        shards.iter().filter(|shard| shard.of == of).map(|shard| shard.number).collect();
    let first = (1..=of).find(|number| !present.contains(number))?;
    Some(format!("only {} of {of} shards are here; the first that is missing is {first}/{of}", present.len()))
}
