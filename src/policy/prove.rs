//! The policy of `prove`: which proof is tried, and how a gap in it becomes a witness.
//!
//! A gap is only a set of sizes at which the programs may differ. `check` runs at some of them, and only what it
//! shows is `wrong`.

use std::collections::BTreeSet;

use super::check;
use crate::ir::{Callee, Clause, Construct, Expr, Loc, Sharing, StmtKind, Ty};
use crate::pair::{Kernel, Pair, Side};
use crate::poly;
use crate::prove::{Gap, Problem};
use crate::session::Session;
use crate::verdict::{Finding, Result, Status, Stop, Verdict};

const ENGINE: &str = "prove";

/// The most points of sizes that one search for a witness runs.
const MAX_CANDIDATES: usize = 12;
const MAX_FINDINGS: usize = 5;

/// isl's operations for a first try at the general proof, a second, one with partial sums joined, and for finding
/// the points of one gap.
const BRIEF: u64 = 1_000_000;
const THOROUGH: u64 = 60_000_000;
const SUMS: u64 = 10_000_000;
const SAMPLING: u64 = 1 << 24;

pub fn prove(session: &Session, pair: &Pair) -> Result<Verdict> {
    match poly::watched(session, || decide(session, pair)) {
        Err(Stop::Undecided(finding)) => {
            let way_out = "`loopcheck check` needs no affine code, and holds for the sizes that it runs";
            Ok(Verdict::new(Status::Inconclusive, ENGINE).with(finding.note(way_out)))
        }
        other => other,
    }
}

fn decide(session: &Session, pair: &Pair) -> Result<Verdict> {
    check_writes(session, pair)?;
    if let Some(loc) = offloads(&pair.transformed) {
        let reason = Finding::new("offloading", "the prover has no rule for code that offloads").at(loc);
        let witness = checked(session, pair)?.filter(is_wrong).ok_or(reason.undecided())?;
        return Ok(Verdict { engine: ENGINE, ..witness });
    }
    let (problem, mut gaps) = Problem::new(session, pair)?;
    let (short, suspected) = match poly::if_tractable(problem.reordering())? {
        Some(Ok(short)) => (Some(short), Vec::new()),
        Some(Err(gap)) => (None, vec![gap]),
        None => (None, Vec::new()),
    };
    gaps.extend(problem.safety(short.as_ref())?);
    let mut search = Search { session, pair, problem: &problem, tried: Vec::new(), swept: None };
    match search.witness(&gaps)? {
        Some(verdict) => search.explained(verdict, &gaps),
        None if short.is_some() => search.conclude(&gaps),
        None => in_general(&mut search, gaps, suspected),
    }
}

/// The general proof, where the short one has `suspected` a difference. It is quick for small programs, and
/// says more. For large ones a witness comes cheaper, so that is sought between two tries.
fn in_general(search: &mut Search, mut gaps: Vec<Gap>, suspected: Vec<Gap>) -> Result<Verdict> {
    let Search { session, problem, .. } = *search;
    let brief = poly::if_tractable(poly::briefly(session, || problem.equivalence(BRIEF)))?;
    if brief.is_none() {
        if let Some(verdict) = search.witness(&suspected)? {
            return search.explained(verdict, &suspected);
        } else if let Some(verdict) = search.sweep()?.filter(is_wrong) {
            return search.explained(verdict, &suspected);
        }
    }
    let mut unequal = match brief.map_or_else(|| problem.equivalence(THOROUGH), Ok) {
        Err(Stop::Undecided(reason)) => {
            gaps.push(Gap { sizes: problem.sizes().clone(), finding: *reason });
            return search.conclude(&[gaps, suspected].concat());
        }
        other => other?,
    };
    if !unequal.is_empty() {
        for places in [&unequal, &suspected] {
            if let Some(verdict) = search.witness(places)? {
                return search.explained(verdict, &unequal);
            }
        }
        if poly::if_tractable(problem.is_equal_by_sums(SUMS))? == Some(true) {
            return search.conclude(&gaps);
        }
        let limit = "the prover follows the same steps in both programs; other formulas, closed forms, and sums in another order are beyond it";
        unequal[0].finding.notes.push(limit.to_owned());
    }
    search.conclude(&[gaps, unequal].concat())
}

/// Refuses a `--writes` that names no pointer argument of a function with no body.
fn check_writes(session: &Session, pair: &Pair) -> Result<()> {
    let mut known = BTreeSet::new();
    for side in Side::BOTH {
        pair.kernel(side).walk(&mut |stmt| {
            if let StmtKind::Call { callee: Callee::External(callee), args, .. } = &stmt.kind {
                let pointers = args.iter().enumerate().filter(|(_, arg)| arg.ty == Ty::Pointer);
                known.extend(pointers.map(|(at, _)| format!("{}:{}", callee.name, at + 1)));
            }
        });
    }
    let Some(unknown) = session.options.writes.iter().find(|option| !known.contains(*option)) else {
        return Ok(());
    };
    let finding = Finding::new(
        "usage",
        format!("--writes {unknown} names no array that a function with no body is given"),
    );
    let choices = if known.is_empty() { "none".to_owned() } else { Vec::from_iter(known).join(", ") };
    Err(finding
        .note(format!("it takes FUNCTION:N, with N counted from 1; the choices here: {choices}"))
        .refuse())
}

/// Whether the kernel can go wrong in ways that dataflow does not show, so that a proof needs `check` beside it:
/// by a division that traps, a misaligned access, a deadlock, or an access to the original of a private copy.
fn has_unmodelled_faults(kernel: &Kernel) -> bool {
    let is_plain = |clause: &Clause| match clause {
        Clause::Share(Sharing::Private, vars) => {
            vars.iter().all(|&var| kernel.program.var(var).ty() != Ty::Pointer)
        }
        _ => matches!(clause, Clause::Share(Sharing::Shared, _) | Clause::Schedule(..) | Clause::Collapse(_)),
    };
    kernel.any(|stmt| match &stmt.kind {
        StmtKind::Parallel(directive, _) => {
            directive.constructs != [Construct::Parallel, Construct::For]
                || !directive.clauses.iter().all(is_plain)
        }
        kind => matches!(kind, StmtKind::Aligned { .. }),
    }) || kernel.any_expr(Expr::may_divide_by_zero)
}

/// Where the kernel first has a `target` construct of any kind.
fn offloads(kernel: &Kernel) -> Option<&Loc> {
    let mut first = None;
    kernel.walk(&mut |stmt| {
        if let StmtKind::Parallel(directive, _) = &stmt.kind
            && (directive.has(&Construct::Target) || directive.has(&Construct::TargetData))
        {
            first.get_or_insert(&stmt.loc);
        }
    });
    first
}

/// `None` if `check` comes to no verdict.
fn checked(session: &Session, pair: &Pair) -> Result<Option<Verdict>> {
    match check::pair(session, pair) {
        Ok(verdict) => Ok(Some(verdict)),
        Err(Stop::Undecided(_) | Stop::Refused(_)) => Ok(None),
        Err(stop) => Err(stop),
    }
}

fn is_wrong(verdict: &Verdict) -> bool {
    verdict.status == Status::Wrong
}

struct Search<'a> {
    session: &'a Session,
    pair: &'a Pair,
    problem: &'a Problem<'a>,
    /// The points at which `check` found nothing.
    tried: Vec<Vec<i64>>,
    /// What `check` said at its usual sizes, once it has been asked.
    swept: Option<Option<Verdict>>,
}

impl Search<'_> {
    /// The verdict of `check`, if it is `wrong` at some sizes of the gaps.
    fn witness(&mut self, gaps: &[Gap]) -> Result<Option<Verdict>> {
        let (interface, known) = (&self.pair.interface, self.tried.len());
        for gap in gaps {
            for point in poly::attempt(SAMPLING, || self.problem.candidates(gap))?.unwrap_or_default() {
                let assumed =
                    interface.assumptions.iter().all(|holds| interface.evaluate(holds, &point) != Some(0));
                if assumed && !self.tried.contains(&point) && self.tried.len() < known + MAX_CANDIDATES {
                    self.tried.push(point);
                }
            }
        }
        if self.tried.len() == known {
            return Ok(None);
        }
        let request = |point: &Vec<i64>| interface.request(&interface.named(point));
        let mut pair = self.pair.clone();
        pair.interface.requests = self.tried[known..].iter().map(request).collect();
        Ok(checked(self.session, &pair)?.filter(is_wrong))
    }

    fn sweep(&mut self) -> Result<Option<Verdict>> {
        if self.swept.is_none() {
            self.swept = Some(checked(self.session, self.pair)?);
        }
        Ok(self.swept.clone().flatten())
    }

    fn explained(&self, mut verdict: Verdict, gaps: &[Gap]) -> Result<Verdict> {
        verdict.engine = ENGINE;
        verdict.findings.extend(self.findings(gaps)?);
        Ok(verdict)
    }

    /// One finding for each of the first few distinct gaps.
    fn findings(&self, gaps: &[Gap]) -> Result<Vec<Finding>> {
        let mut findings: Vec<Finding> = Vec::new();
        for gap in gaps {
            if findings.len() < MAX_FINDINGS
                && findings.iter().all(|known| known.message != gap.finding.message)
            {
                let mut finding = gap.finding.clone();
                if finding.notes.is_empty() {
                    finding
                        .notes
                        .extend(self.problem.extent(gap)?.map(|sizes| format!("at sizes with {sizes}")));
                }
                findings.push(finding);
            }
        }
        Ok(findings)
    }

    /// The verdict once the sizes of the gaps have given no witness.
    fn conclude(&mut self, gaps: &[Gap]) -> Result<Verdict> {
        // The sizes of a gap are a superset, and the few that were taken from it may all be fine.
        let needs_sweep = !gaps.is_empty() || has_unmodelled_faults(&self.pair.transformed);
        let way_out = match if needs_sweep { self.sweep()? } else { None } {
            Some(verdict) if is_wrong(&verdict) => return self.explained(verdict, gaps),
            _ if gaps.is_empty() => return Ok(self.proved()),
            Some(verdict) if verdict.status == Status::Verified => {
                "`loopcheck check` verifies this pair at the sizes that it sweeps; only the proof for all sizes is missing"
            }
            _ => "`loopcheck check` found no witness there",
        };
        let mut verdict = Verdict::new(Status::Inconclusive, ENGINE);
        verdict.findings = self.findings(gaps)?;
        verdict.sizes = self.tried.iter().map(|point| self.pair.interface.named(point)).collect();
        verdict.findings[0]
            .notes
            .extend([way_out, "--assume can leave sizes out of the proof"].map(str::to_owned));
        Ok(verdict)
    }

    fn proved(&self) -> Verdict {
        let mut verdict = Verdict::new(Status::Verified, ENGINE);
        let sizes = self.problem.coverage().map(|condition| format!("proved for all sizes with {condition}"));
        verdict.scope.extend(sizes);
        verdict.scope.push("sizes are taken as unbounded integers".to_owned());
        if self.pair.transformed.needed_alignment().is_some() {
            verdict.scope.push("alignment is not proved: a sweep of sizes found no fault in it".to_owned());
        }
        verdict
    }
}
