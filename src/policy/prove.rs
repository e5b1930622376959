//! The policy of `prove`: which proof is tried, and how a gap in it becomes a witness.
//!
//! A gap is only a set of sizes at which the programs may differ. `check` runs at some of them, and only what it
//! shows is `wrong`.

use std::collections::BTreeSet;

use super::check;
use crate::ir::{BinaryOp, Callee, Clause, Construct, Expr, ExprKind, Sharing, StmtKind, Ty};
use crate::pair::{Kernel, Pair, Side};
use crate::poly;
use crate::prove::{Gap, Problem};
use crate::session::Session;
use crate::verdict::{Finding, Result, Status, Stop, Verdict};

const ENGINE: &str = "prove";

/// The most points of sizes that one search for a witness runs.
const MAX_CANDIDATES: usize = 12;

/// isl's operations for a first try at the general proof, and for the last.
const BRIEF: u64 = 1_000_000;
const THOROUGH: u64 = 60_000_000;

pub fn prove(session: &Session, pair: &Pair) -> Result<Verdict> {
    match poly::watched(session, || decide(session, pair)) {
        Err(Stop::Undecided(finding)) => {
            let way_out = "`loopcheck check` takes any C, and holds for the sizes that it runs";
            Ok(Verdict::new(Status::Inconclusive, ENGINE).with(finding.note(way_out)))
        }
        other => other,
    }
}

fn decide(session: &Session, pair: &Pair) -> Result<Verdict> {
    check_writes(session, pair)?;
    let (problem, mut gaps) = Problem::new(session, pair)?;
    let short = poly::if_tractable(problem.reordering())?;
    gaps.extend(problem.safety(short.as_ref().and_then(|short| short.as_ref().ok()))?);
    let mut search = Search { session, pair, problem: &problem, tried: Vec::new() };
    if let Some(verdict) = search.witness(&gaps)? {
        return search.explained(verdict, &gaps);
    }
    let suspected = match short {
        Some(Ok(_)) => return search.conclude(&gaps),
        Some(Err(gap)) => vec![gap],
        None => Vec::new(),
    };
    // The general proof is quick for small programs, and says more. For large ones a witness comes cheaper.
    let unequal = match poly::if_tractable(poly::briefly(session, || problem.equivalence(BRIEF)))? {
        Some(unequal) => unequal,
        None => match search.witness(&suspected)? {
            Some(verdict) => return search.explained(verdict, &suspected),
            None => match problem.equivalence(THOROUGH) {
                Err(Stop::Undecided(reason)) => {
                    gaps.push(Gap { sizes: problem.sizes().clone(), finding: *reason });
                    return search.conclude(&[gaps, suspected].concat());
                }
                other => other?,
            },
        },
    };
    if !unequal.is_empty()
        && let Some(verdict) =
            search.witness(&unequal)?.map_or_else(|| search.witness(&suspected), |v| Ok(Some(v)))?
    {
        return search.explained(verdict, &unequal);
    }
    gaps.extend(unequal);
    search.conclude(&gaps)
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
/// by a division that traps, a deadlock, or an access to the original of a private copy.
fn has_unmodelled_faults(kernel: &Kernel) -> bool {
    let may_trap = |e: &Expr| matches!(&e.kind, ExprKind::Binary(BinaryOp::Div | BinaryOp::Rem, _, by) if by.ty.is_integer() && by.as_int().is_none());
    let is_plain = |clause: &Clause| match clause {
        Clause::Share(Sharing::Private, vars) => {
            vars.iter().all(|&var| kernel.program.var(var).ty() != Ty::Pointer)
        }
        _ => matches!(clause, Clause::Share(Sharing::Shared, _) | Clause::Schedule(..) | Clause::Collapse(_)),
    };
    let mut found = false;
    kernel.walk(&mut |stmt| {
        found |= stmt.exprs().into_iter().any(|expr| expr.any(&may_trap));
        if let StmtKind::Parallel(directive, _) = &stmt.kind {
            found |= directive.constructs != [Construct::Parallel, Construct::For]
                || !directive.clauses.iter().all(is_plain);
        }
    });
    found
}

struct Search<'a> {
    session: &'a Session,
    pair: &'a Pair,
    problem: &'a Problem<'a>,
    /// The points at which `check` found nothing.
    tried: Vec<Vec<i64>>,
}

impl Search<'_> {
    /// The verdict of `check`, if it is `wrong` at some sizes of the gaps.
    fn witness(&mut self, gaps: &[Gap]) -> Result<Option<Verdict>> {
        let (interface, known) = (&self.pair.interface, self.tried.len());
        for gap in gaps {
            for point in poly::attempt(1 << 24, || self.problem.candidates(gap))?.unwrap_or_default() {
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
        let request =
            |point: &Vec<i64>| interface.sizes().map(|(at, _)| at).zip(point.iter().copied()).collect();
        let mut pair = self.pair.clone();
        pair.interface.requests = self.tried[known..].iter().map(request).collect();
        self.refutation(&pair)
    }

    fn refutation(&self, pair: &Pair) -> Result<Option<Verdict>> {
        match check::pair(self.session, pair) {
            Ok(verdict) => Ok((verdict.status == Status::Wrong).then_some(verdict)),
            Err(Stop::Undecided(_) | Stop::Refused(_)) => Ok(None),
            Err(stop) => Err(stop),
        }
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
            if findings.len() < 5 && findings.iter().all(|known| known.message != gap.finding.message) {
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

    fn conclude(&self, gaps: &[Gap]) -> Result<Verdict> {
        if gaps.is_empty() {
            let refuted = if has_unmodelled_faults(&self.pair.transformed) {
                self.refutation(self.pair)?
            } else {
                None
            };
            return refuted.map_or_else(|| Ok(self.proved()), |verdict| self.explained(verdict, gaps));
        }
        // The sizes of a gap are a superset, and the few that were taken from it may all be fine.
        if let Some(verdict) = self.refutation(self.pair)? {
            return self.explained(verdict, gaps);
        }
        let mut verdict = Verdict::new(Status::Inconclusive, ENGINE);
        verdict.findings = self.findings(gaps)?;
        verdict.sizes = self.tried.iter().map(|point| self.pair.interface.named(point)).collect();
        let way_out = "`check` found no witness there; --assume can leave sizes out of the proof";
        verdict.findings.iter_mut().take(1).for_each(|finding| finding.notes.push(way_out.to_owned()));
        Ok(verdict)
    }

    fn proved(&self) -> Verdict {
        let mut verdict = Verdict::new(Status::Verified, ENGINE);
        let sizes = self.problem.coverage().map(|condition| format!("proved for all sizes with {condition}"));
        verdict.scope.extend(sizes);
        verdict.scope.push("sizes are taken as unbounded integers".to_owned());
        verdict
    }
}
