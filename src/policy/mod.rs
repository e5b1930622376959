//! The commands: from files and options, through the engines, to one verdict.

mod assumptions;
mod blind_spots;
pub mod check;
mod confirm;
pub mod prove;
pub mod races;
mod second_look;
mod witness;

use std::thread;

use crate::options::Options;
use crate::pair::Pair;
use crate::session::{Session, spawn_deep};
use crate::verdict::{Finding, Result, Status, Stop, Verdict};

/// What decides one pair.
pub type Decide = fn(&Session, &Pair) -> Result<Verdict>;

/// Runs `work` in a session of its own. A panic is our fault, and says nothing of the user's program.
pub fn in_session<T: Send>(options: &Options, work: impl FnOnce(&Session) -> Result<T> + Send) -> Result<T> {
    let session = Session::new(options.clone())?;
    thread::scope(|scope| {
        spawn_deep(scope, || work(&session))?.join().unwrap_or_else(|_| {
            Err(Finding::new("internal-error", "loopcheck itself failed; please report this, with the files")
                .undecided())
        })
    })
}

/// The verdict of a whole command, with its times.
pub fn command(options: &Options, work: impl FnOnce(&Session) -> Result<Verdict> + Send) -> Verdict {
    let timed = |session: &Session| {
        let verdict = work(session).unwrap_or_else(|stop| Verdict::stopped(stop, "none"));
        Ok(Verdict { seconds: session.seconds(), peak_memory_bytes: session.peak_memory(), ..verdict })
    };
    in_session(options, timed).unwrap_or_else(|stop| Verdict::stopped(stop, "none"))
}

/// One verdict for all the pairs: the first that is wrong, else the doubts of all, else a pass.
pub fn all(session: &Session, pairs: &[Pair], decide: Decide) -> Result<Verdict> {
    let mut verdicts = Vec::new();
    for pair in pairs {
        let verdict = one(session, pair, decide)?;
        if verdict.status == Status::Wrong {
            return Ok(verdict);
        }
        let is_empty = |finding: &Finding| matches!(finding.kind, "no-sizes" | "nothing-checked" | "vacuous");
        if !(pair.is_extra && verdict.findings.first().is_some_and(is_empty)) {
            verdicts.push(verdict);
        }
    }
    let whole = verdicts.into_iter().reduce(combined);
    whole.ok_or_else(|| Finding::new("nothing-checked", "there is nothing to check").refuse())
}

/// The verdict on a pair, with all that bounds it.
fn one(session: &Session, pair: &Pair, decide: Decide) -> Result<Verdict> {
    let mut verdict = undecided(decide(session, pair), "none")?;
    extend(&mut verdict.scope, pair.scope.clone());
    verdict.findings.iter_mut().for_each(|finding| finding.notes.extend_from_slice(&pair.notes));
    if verdict.status == Status::Wrong
        && let (Some(way_out), Some(finding)) =
            (assumptions::way_out(pair, &verdict), verdict.findings.first_mut())
    {
        finding.notes.push(way_out);
    }
    if verdict.status == Status::Verified && !pair.doubts.is_empty() {
        (verdict.status, verdict.findings) = (Status::Inconclusive, pair.doubts.clone());
    }
    if verdict.status == Status::Verified {
        let assumptions = assumptions::of(session, pair, &verdict);
        extend(&mut verdict.scope, assumptions);
    }
    Ok(verdict)
}

/// Two verdicts, neither of which is `wrong`, as one.
fn combined(mut whole: Verdict, mut more: Verdict) -> Verdict {
    if whole.status == Status::Verified && (more.status != Status::Verified || more.engine == "values") {
        (whole.status, whole.engine) = (more.status, more.engine);
    }
    whole.operations += more.operations;
    more.findings.retain(|new| {
        !whole.findings.iter().any(|old| (&old.message, old.line()) == (&new.message, new.line()))
    });
    whole.findings.extend(more.findings);
    extend(&mut whole.sizes, more.sizes);
    extend(&mut whole.sampled, more.sampled);
    extend(&mut whole.scope, more.scope);
    whole
}

/// Turns an engine's declining into its verdict.
fn undecided(result: Result<Verdict>, engine: &'static str) -> Result<Verdict> {
    match result {
        Err(stop @ Stop::Undecided(_)) => Ok(Verdict::stopped(stop, engine)),
        other => other,
    }
}

/// Adds the items that are not in the list yet.
fn extend<T: PartialEq>(list: &mut Vec<T>, items: Vec<T>) {
    for item in items {
        if !list.contains(&item) {
            list.push(item);
        }
    }
}
