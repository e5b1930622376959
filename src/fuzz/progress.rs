//! Live progress on standard error: a status line on a terminal, and a line a minute in a log.

use std::collections::BTreeSet;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::outcome::Outcome;
use super::results::{Counts, Store};
use super::support::{lock, warn};

const LOG_INTERVAL: Duration = Duration::from_secs(60);

pub struct Progress {
    bar: ProgressBar,
    planned: Option<u64>,
    state: Mutex<State>,
}

struct State {
    counts: Counts,
    reducing: usize,
    signatures: BTreeSet<String>,
    logged: Instant,
}

impl Progress {
    /// `planned` counts trials, those in the store among them.
    pub fn new(store: &Store, planned: Option<u64>) -> Progress {
        let counts = Counts::of(store.records());
        if counts.total() > 0 {
            warn(&format!(
                "resuming {}: its {} results stand as they are",
                store.folder().display(),
                counts.total()
            ));
        }
        let style = ProgressStyle::with_template("{spinner} {elapsed_precise} {wide_msg}");
        let bar = ProgressBar::new_spinner().with_style(style.expect("the template is valid"));
        bar.enable_steady_tick(Duration::from_millis(200));
        let state = State { counts, reducing: 0, signatures: BTreeSet::new(), logged: Instant::now() };
        let progress = Progress { bar, planned, state: state.into() };
        progress.update(|_| ());
        progress
    }

    pub fn count(&self, outcome: Outcome) {
        self.update(|state| state.counts.add(outcome));
    }

    pub fn reducing<T>(&self, work: impl FnOnce() -> T) -> T {
        self.update(|state| state.reducing += 1);
        let result = work();
        self.update(|state| state.reducing -= 1);
        result
    }

    /// Announces the first failure with each signature.
    pub fn found(&self, signature: String, kernel: &str) {
        let line = format!("found {signature} [{kernel}]");
        if lock(&self.state).signatures.insert(signature) {
            self.bar.suspend(|| warn(&line));
        }
    }

    pub fn finish(&self) {
        self.bar.finish_and_clear();
    }

    fn update(&self, change: impl FnOnce(&mut State)) {
        let mut state = lock(&self.state);
        change(&mut state);
        let of = self.planned.map(|planned| format!(" of {planned}")).unwrap_or_default();
        let reducing =
            if state.reducing > 0 { format!("; reducing {}", state.reducing) } else { String::new() };
        let line = format!("{}{of} trials: {}{reducing}", state.counts.total(), state.counts);
        if self.bar.is_hidden() && state.logged.elapsed() > LOG_INTERVAL {
            state.logged = Instant::now();
            warn(&line);
        }
        self.bar.set_message(line);
    }
}
