//! Each thread's isl context: its errors, its budget of work, and its interruption.

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, c_char, c_int, c_ulong, c_void};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use isl_rs as _;

use crate::session::{Session, caught_signal};
use crate::verdict::{Finding, Result, Stop};

/// A pointer to any of isl's objects.
pub(super) type Raw = *mut c_void;

/// Runs `work`, and makes isl fail as soon as the session's time is up or a signal comes.
pub fn watched<T>(session: &Session, work: impl FnOnce() -> Result<T>) -> Result<T> {
    if WATCHED.replace(true) {
        return work();
    }
    let result = aborting(POLL, || session.proceed().is_err(), work);
    WATCHED.set(false);
    result.or_else(|stop| session.proceed().and(Err(stop)))
}

/// Runs `work` with a budget of isl's operations (allocations and pivots; some millions a second). Past it
/// every object fails, and every query is `Undecided`. An inner budget is separate from the outer one, which
/// starts afresh after it.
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
    let result = aborting(BRIEF, || true, work);
    session.proceed()?;
    result.map_err(|stop| if matches!(stop, Stop::Timeout) { too_hard(TOO_COMPLEX) } else { stop })
}

/// As [`bounded`], but `None` if the work could not be done.
pub fn attempt<T>(operations: u64, work: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
    if_tractable(bounded(operations, work))
}

/// `None` in place of a spent budget or a failure of isl, so that the caller can try another way.
pub fn if_tractable<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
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
            CAUSE
                .set((error, (!message.is_null()).then(|| CStr::from_ptr(message).to_string_lossy().into())));
        }
        error != 0
    }
}

/// Whether the latest failure was a fault in isl itself. Its coalescing has some.
pub(super) fn has_tripped() -> bool {
    CAUSE.with_borrow(|(error, _)| *error == INTERNAL)
}

/// Why the latest failure happened.
pub(super) fn failure() -> Stop {
    // SAFETY: the context is this thread's.
    if unsafe { isl_ctx_aborted(current()) } != 0 {
        return if caught_signal().is_some() { Stop::Interrupted } else { Stop::Timeout };
    }
    CAUSE.with_borrow(|(error, message)| match *error {
        QUOTA => too_hard(TOO_COMPLEX),
        _ => unexpected(message.as_deref().unwrap_or("no result")),
    })
}

pub(super) fn too_hard(message: impl Into<String>) -> Stop {
    Finding::new(TOO_HARD, message).undecided()
}

pub(super) fn unexpected(what: &str) -> Stop {
    Finding::new(FAILED, format!("a computation on integer sets failed: {what}")).undecided()
}

/// Runs `work`, while another thread asks after each `period` whether isl `must_stop`.
fn aborting<T>(
    period: Duration,
    must_stop: impl Fn() -> bool + Send,
    work: impl FnOnce() -> Result<T>,
) -> Result<T> {
    let ctx = current() as usize;
    let result = thread::scope(|scope| {
        let (_working, done) = mpsc::channel::<()>();
        thread::Builder::new().spawn_scoped(scope, move || {
            while done.recv_timeout(period) == Err(RecvTimeoutError::Timeout) {
                if must_stop() {
                    // SAFETY: the context outlives the scope, and this only sets a flag that isl polls.
                    unsafe { isl_ctx_abort(ctx as Raw) };
                }
            }
        })?;
        work()
    });
    // SAFETY: the context is this thread's.
    unsafe { isl_ctx_resume(current()) };
    result
}

// The kinds of findings: a budget ran out, or isl failed in any other way.
const TOO_HARD: &str = "too-hard";
const FAILED: &str = "isl";

const TOO_COMPLEX: &str = "the integer sets of this program are too complex";

const BRIEF: Duration = Duration::from_secs(3);
const POLL: Duration = Duration::from_millis(25);

// `enum isl_error`
const INTERNAL: c_int = 4;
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
