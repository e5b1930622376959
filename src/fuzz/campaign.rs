//! Many trials: an open store and a supply of kernels in, a record of each trial appended.
//!
//! Workers take trials in order from one queue that leaves out what the store has. A failure is recorded
//! as soon as it is seen, and again once it is reduced, so that no stop can lose it.

use std::sync::{Mutex, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use super::compiler::Compiler;
use super::judge::{self, Checker};
use super::outcome::ORIGINAL;
use super::progress::Progress;
use super::reduce::Reducer;
use super::results::{Record, Store};
use super::settings::Shard;
use super::subject::Supply;
use super::support::lock;
use crate::session::{join, spawn_deep};
use crate::verdict::{Result, Stop};

/// How far a campaign goes, and with what means.
pub struct Extent {
    pub count: Option<u64>,
    pub time: Option<Duration>,
    /// For each reduction.
    pub attempts: u32,
    pub jobs: Option<u16>,
}

struct Campaign<'a> {
    supply: &'a Supply,
    compilers: Vec<Compiler>,
    checker: &'a Checker,
    reducer: Option<Reducer<'a>>,
    store: Mutex<&'a mut Store>,
    progress: Progress,
}

pub fn run(store: &mut Store, supply: &Supply, extent: &Extent) -> Result<()> {
    let header = store.header().clone();
    let (shard, compilers) = (header.shard.unwrap_or(Shard::WHOLE), header.plan.compilers.len());
    let checker = Checker::new(&header.plan.checks, header.limits);
    let campaign = Campaign {
        supply,
        compilers: header.plan.compilers,
        checker: &checker,
        reducer: (extent.attempts > 0).then(|| Reducer::new(&checker, extent.attempts)),
        progress: Progress::new(store, extent.count.map(|count| shard.share(count) * compilers as u64)),
        store: Mutex::new(store),
    };
    let indices = shard.indices(extent.count.unwrap_or(u64::MAX));
    let queue = Mutex::new(indices.flat_map(|index| (0..compilers).map(move |compiler| (index, compiler))));
    let (started, stop) = (Instant::now(), OnceLock::<Stop>::new());
    let next = || {
        let goes_on = stop.get().is_none() && extent.time.is_none_or(|time| started.elapsed() < time);
        if goes_on {
            lock(&queue).find(|&(index, compiler)| !campaign.has_finished(index, compiler))
        } else {
            None
        }
    };
    let work = || {
        while let Some((index, compiler)) = next() {
            if let Err(why) = campaign.trial(index, compiler) {
                stop.get_or_init(|| why);
            }
        }
    };
    let jobs =
        extent.jobs.map_or_else(|| thread::available_parallelism().map_or(1, usize::from), usize::from);
    thread::scope(|scope| {
        // If the system grants fewer threads, the others do their work.
        let others: Vec<_> = (1..jobs).filter_map(|_| spawn_deep(scope, work).ok()).collect();
        work();
        others.into_iter().for_each(join);
    });
    campaign.progress.finish();
    stop.into_inner().map_or(Ok(()), Err)
}

impl Campaign<'_> {
    fn has_finished(&self, index: u64, compiler: usize) -> bool {
        lock(&self.store).get(index, compiler).is_some_and(|record| self.reducer_for(record).is_none())
    }

    fn reducer_for(&self, record: &Record) -> Option<&Reducer<'_>> {
        self.reducer.as_ref().filter(|_| record.attempt.outcome.is_failure() && record.needs.is_none())
    }

    fn trial(&self, index: u64, position: usize) -> Result<()> {
        let compiler = &self.compilers[position];
        let (kernel, subject) = self.supply.get(index, compiler.emits);
        let stored = lock(&self.store).get(index, position).cloned();
        let mut record = match stored {
            Some(record) => record,
            None => {
                let record =
                    Record::new(index, position, kernel, judge::attempt(self.checker, compiler, &subject)?);
                lock(&self.store).append(vec![record.clone()])?;
                self.progress.count(record.attempt.outcome);
                record
            }
        };
        if let Some(reducer) = self.reducer_for(&record) {
            let (original, seconds) = (subject.text(), record.attempt.seconds);
            let reduced =
                self.progress.reducing(|| reducer.reduce(compiler, subject, record.attempt.clone()))?;
            record.attempt = reduced.attempt.with(ORIGINAL, original);
            record.attempt.seconds = seconds;
            record.needs = Some(reduced.needs);
            lock(&self.store).append(vec![record.clone()])?;
        }
        if record.attempt.outcome.is_failure() {
            self.progress.found(record.signature(compiler), &record.kernel);
        }
        Ok(())
    }
}
