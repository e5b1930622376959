//! What the stages of one command share: options, the deadline, a scratch folder and the clocks.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::time::{Duration, Instant};
use std::{fs, io, thread};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use tempfile::TempDir;

use crate::options::Options;
use crate::verdict::{Finding, Result, Seconds, Stop};

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(600);

/// Parsing and every walk of the tree recurse as deep as the user's code nests.
const STACK_BYTES: usize = 1 << 30;

static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

pub struct Session {
    pub options: Options,
    started: Instant,
    scratch: TempDir,
    names: AtomicUsize,
    seconds: Mutex<Seconds>,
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
        let (names, seconds) = Default::default();
        Ok(Session { options, started: Instant::now(), scratch, names, seconds })
    }

    /// Fails once the time limit has passed or a signal has come. Long work calls it often.
    pub fn proceed(&self) -> Result<()> {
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
