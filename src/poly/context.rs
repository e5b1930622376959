//! Each thread's isl context: its errors, its budget of work, and its interruption.

use std::cell::{Cell, RefCell};
use std::ffi::{c_char, c_int, c_ulong};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use isl_rs as _;

use super::ffi::{Raw, Returned};
use crate::session::{Session, caught_signal};
use crate::verdict::{Finding, Result, Stop};

/// The kind of the finding that says that a budget of [`bounded`] ran out.
pub const TOO_HARD: &str = "too-hard";

/// The kind of the finding for any other failure of isl.
pub const FAILED: &str = "isl";

/// Runs `work`, and makes isl fail as soon as the session's time is up or a signal comes.
pub fn watched<T>(session: &Session, work: impl FnOnce() -> Result<T>) -> Result<T> {
    if WATCHED.replace(true) {
        return work();
    }
    let ctx = current() as usize;
    let result = thread::scope(|scope| {
        let (_working, done) = mpsc::channel::<()>();
        thread::Builder::new().spawn_scoped(scope, move || {
            while done.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                if session.proceed().is_err() {
                    // SAFETY: the context outlives the scope, and this only sets a flag that isl polls.
                    unsafe { isl_ctx_abort(ctx as Raw) };
                }
            }
        })?;
        work()
    });
    WATCHED.set(false);
    // SAFETY: the context is this thread's.
    unsafe { isl_ctx_resume(current()) };
    result.or_else(|stop| session.proceed().and(Err(stop)))
}

/// Runs `work` with a budget of isl's operations (allocations and pivots; some millions a second). Past it
/// every object fails, and every query is `Undecided` with the kind [`TOO_HARD`]. An inner budget is
/// separate from the outer one, which starts afresh after it.
pub fn bounded<T>(operations: u64, work: impl FnOnce() -> Result<T>) -> Result<T> {
    // SAFETY: the context is this thread's.
    let restart = |limit| unsafe {
        let outer = isl_ctx_get_max_operations(current());
        isl_ctx_set_max_operations(current(), limit);
        isl_ctx_reset_operations(current());
        outer
    };
    let outer = restart(operations);
    let result = work();
    restart(outer);
    result
}

/// Runs `work` for a short time at most, and fails as [`bounded`] does after that. An operation on very large
/// coefficients can take far longer than most, so a count alone does not make a first try brief.
pub fn briefly<T>(session: &Session, work: impl FnOnce() -> Result<T>) -> Result<T> {
    let ctx = current() as usize;
    let result = thread::scope(|scope| {
        let (_working, done) = mpsc::channel::<()>();
        thread::Builder::new().spawn_scoped(scope, move || {
            if done.recv_timeout(BRIEF) == Err(RecvTimeoutError::Timeout) {
                // SAFETY: as in `watched`.
                unsafe { isl_ctx_abort(ctx as Raw) };
            }
        })?;
        work()
    });
    // SAFETY: the context is this thread's.
    unsafe { isl_ctx_resume(current()) };
    session.proceed()?;
    result.map_err(|stop| if matches!(stop, Stop::Timeout) { too_hard() } else { stop })
}

/// As [`bounded`], but `None` if the work could not be done, so that the caller can try another way.
pub fn attempt<T>(operations: u64, work: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
    match bounded(operations, work) {
        Err(Stop::Undecided(finding)) if [TOO_HARD, FAILED].contains(&finding.kind) => Ok(None),
        other => other.map(Some),
    }
}

pub(super) fn current() -> Raw {
    CONTEXT.with(|context| context.0)
}

/// Whether the call just made met an error, even one that isl went on from. Clears it, and keeps its cause.
pub(super) fn failed() -> bool {
    let ctx = current();
    // SAFETY: the context is this thread's, and the message is a static string.
    unsafe {
        let error = isl_ctx_last_error(ctx);
        if error != 0 {
            let message = isl_ctx_last_error_msg(ctx);
            isl_ctx_reset_error(ctx);
            CAUSE.set((error, Returned::receive(message)));
        }
        error != 0
    }
}

/// Why the latest failure happened.
pub(super) fn failure() -> Stop {
    // SAFETY: the context is this thread's.
    if unsafe { isl_ctx_aborted(current()) } != 0 {
        return if caught_signal().is_some() { Stop::Interrupted } else { Stop::Timeout };
    }
    CAUSE.with_borrow(|(error, message)| match *error {
        QUOTA => too_hard(),
        _ => {
            let message = message.as_deref().unwrap_or("no result");
            Finding::new(FAILED, format!("a computation on integer sets failed: {message}")).undecided()
        }
    })
}

fn too_hard() -> Stop {
    Finding::new(TOO_HARD, "the integer sets of this program are too complex").undecided()
}

const BRIEF: Duration = Duration::from_secs(3);
const POLL: Duration = Duration::from_millis(25);

/// `isl_error_quota`
const QUOTA: c_int = 6;

/// `ISL_ON_ERROR_CONTINUE`
const SILENT: c_int = 1;

struct Context(Raw);

thread_local! {
    // SAFETY: a fresh context has no preconditions.
    static CONTEXT: Context = unsafe {
        let ctx = isl_ctx_alloc();
        isl_options_set_on_error(ctx, SILENT);
        Context(ctx)
    };
    static CAUSE: RefCell<(c_int, Option<String>)> = const { RefCell::new((0, None)) };
    static WATCHED: Cell<bool> = const { Cell::new(false) };
}

impl Drop for Context {
    fn drop(&mut self) {
        // SAFETY: isl leaves a context alone if objects still refer to it.
        unsafe { isl_ctx_free(self.0) }
    }
}

unsafe extern "C" {
    fn isl_ctx_alloc() -> Raw;
    fn isl_ctx_free(ctx: Raw);
    fn isl_options_set_on_error(ctx: Raw, value: c_int) -> c_int;
    fn isl_ctx_last_error(ctx: Raw) -> c_int;
    fn isl_ctx_last_error_msg(ctx: Raw) -> *const c_char;
    fn isl_ctx_reset_error(ctx: Raw);
    fn isl_ctx_abort(ctx: Raw);
    fn isl_ctx_aborted(ctx: Raw) -> c_int;
    fn isl_ctx_resume(ctx: Raw);
    fn isl_ctx_get_max_operations(ctx: Raw) -> c_ulong;
    fn isl_ctx_set_max_operations(ctx: Raw, operations: c_ulong);
    fn isl_ctx_reset_operations(ctx: Raw);
}
