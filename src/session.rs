//! What the stages of one command share: options, the deadline, a scratch folder and the clocks.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};
use std::{fs, io, thread};

use indicatif::{ProgressBar, ProgressStyle};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use tempfile::TempDir;

use crate::options::Options;
use crate::verdict::{Finding, Result, Seconds, Stop};

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(600);

/// A command that ends sooner than this shows no progress.
const QUIET: Duration = Duration::from_secs(1);

/// Parsing and every walk of the tree recurse as deep as the user's code nests.
pub const STACK_BYTES: usize = 1 << 30;

static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

pub struct Session {
    pub options: Options,
    started: Instant,
    scratch: TempDir,
    names: AtomicUsize,
    seconds: Mutex<Seconds>,
    peak_memory: AtomicU64,
    spinner: OnceLock<ProgressBar>,
}

#[derive(Clone, Copy)]
pub enum Phase {
    Compile,
    Run,
}

/// Makes Ctrl-C and its like end every session in good order, in place of ending the process.
pub fn catch_signals() -> io::Result<()> {
    [SIGINT, SIGTERM, SIGHUP].into_iter().try_for_each(|signal| {
        signal_hook::flag::register_usize(signal, Arc::clone(&SIGNAL), signal as usize).map(drop)
    })
}

/// The signal that [`catch_signals`] has caught, if any.
pub fn caught_signal() -> Option<i32> {
    Some(SIGNAL.load(Ordering::Relaxed) as i32).filter(|&signal| signal != 0)
}

/// Starts a thread with enough stack for any tree within the front end's limits.
pub fn spawn_deep<'scope, T: Send + 'scope>(
    scope: &'scope thread::Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> io::Result<thread::ScopedJoinHandle<'scope, T>> {
    thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work)
}

/// Waits for a thread, and passes its panic on.
pub fn join<T>(handle: thread::ScopedJoinHandle<'_, T>) -> T {
    handle.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

impl Session {
    pub fn new(options: Options) -> Result<Session> {
        let scratch = tempfile::Builder::new().prefix("loopcheck-").tempdir().map_err(|error| {
            Finding::new("system", format!("cannot make a temporary folder: {error}"))
                .note("set TMPDIR to a folder that can be written")
                .refuse()
        })?;
        if let Some(folder) = &options.keep {
            fs::create_dir_all(folder).map_err(|error| {
                Finding::new("usage", format!("cannot make {} for --keep: {error}", folder.display()))
                    .refuse()
            })?;
        }
        let (names, seconds, peak_memory, spinner) = Default::default();
        Ok(Session { options, started: Instant::now(), scratch, names, seconds, peak_memory, spinner })
    }

    /// Fails once the time limit has passed or a signal has come. Long work calls it often.
    pub fn proceed(&self) -> Result<()> {
        if let Some(spinner) = self.spinner.get().filter(|spinner| spinner.elapsed() > QUIET) {
            spinner.tick();
        }
        if caught_signal().is_some() {
            Err(Stop::Interrupted)
        } else if self.remaining().is_zero() {
            Err(Stop::Timeout)
        } else {
            Ok(())
        }
    }

    pub fn remaining(&self) -> Duration {
        self.options.timeout.unwrap_or(DEFAULT_TIMEOUT).saturating_sub(self.started.elapsed())
    }

    pub fn jobs(&self) -> usize {
        let cores = || thread::available_parallelism().map_or(1, usize::from);
        self.options.jobs.unwrap_or_else(cores).max(1)
    }

    /// The results of `work` on each item, in order, made by up to [`Session::jobs`] threads.
    pub fn each<I: Sync, T: Send>(
        &self,
        items: &[I],
        work: impl Fn(&I) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        self.each_until(items, || (), |(), item| work(item), |_| false)
    }

    /// As [`Session::each`], with a state for each thread, up to the first result that `is_last`.
    pub fn each_until<I: Sync, S, T: Send>(
        &self,
        items: &[I],
        state: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, &I) -> Result<T> + Sync,
        is_last: impl Fn(&T) -> bool + Sync,
    ) -> Result<Vec<T>> {
        let (next, end) = (AtomicUsize::new(0), AtomicUsize::new(items.len()));
        let worker = || {
            let (mut state, mut results) = (state(), Vec::new());
            loop {
                let at = next.fetch_add(1, Ordering::SeqCst);
                if at >= end.load(Ordering::SeqCst) {
                    return results;
                }
                let result = work(&mut state, &items[at]);
                if result.as_ref().map_or(true, &is_last) {
                    end.fetch_min(at + 1, Ordering::SeqCst);
                }
                results.push((at, result));
            }
        };
        let mut results = thread::scope(|scope| {
            // With fewer threads than were asked for, the work is only slower.
            let others: Vec<_> =
                (1..self.jobs().min(items.len())).flat_map(|_| spawn_deep(scope, worker)).collect();
            worker().into_iter().chain(others.into_iter().flat_map(join)).collect::<Vec<_>>()
        });
        results.sort_by_key(|(at, _)| *at);
        results.into_iter().take(end.into_inner()).map(|(_, result)| result).collect()
    }

    /// Says what is going on, if the options ask for that and the command turns out to be long.
    pub fn progress(&self, message: impl FnOnce() -> String) {
        if self.options.progress {
            let spinner = self.spinner.get_or_init(|| {
                let style = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}")
                    .expect("the template is valid");
                ProgressBar::new_spinner().with_style(style).with_finish(indicatif::ProgressFinish::AndClear)
            });
            if spinner.elapsed() > QUIET {
                spinner.set_message(message());
            }
        }
    }

    /// Notes that a woven program has held this much memory.
    pub fn note_memory(&self, bytes: u64) {
        self.peak_memory.fetch_max(bytes, Ordering::Relaxed);
    }

    pub fn peak_memory(&self) -> u64 {
        self.peak_memory.load(Ordering::Relaxed)
    }

    /// A folder that is removed when the session ends.
    pub fn scratch(&self) -> &Path {
        self.scratch.path()
    }

    /// A path in the scratch folder that no other call returns.
    pub fn fresh_path(&self, name: &str) -> PathBuf {
        self.scratch().join(format!("{}-{name}", self.names.fetch_add(1, Ordering::Relaxed)))
    }

    /// Counts the time of `work` towards `phase`. All other time counts as analysis.
    pub fn timed<T>(&self, phase: Phase, work: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let result = work();
        let mut seconds = self.seconds.lock().unwrap_or_else(PoisonError::into_inner);
        *match phase {
            Phase::Compile => &mut seconds.compile,
            Phase::Run => &mut seconds.run,
        } += started.elapsed().as_secs_f64();
        result
    }

    pub fn seconds(&self) -> Seconds {
        let seconds = *self.seconds.lock().unwrap_or_else(PoisonError::into_inner);
        let analyze = self.started.elapsed().as_secs_f64() - seconds.compile - seconds.run;
        Seconds { analyze: analyze.max(0.0), ..seconds }
    }
}
