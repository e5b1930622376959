//! An engine's finding in; what runs on real numbers make of it, out: a witness and its cause, or a doubt.

use super::confirm::{Difference, Shown, Trials, may_round};
use crate::ir::ExprKind;
use crate::options::Math;
use crate::pair::{Kernel, Pair};
use crate::parallel::Team;
use crate::run::Data;
use crate::session::Session;
use crate::verdict::{Evidence, Finding, Result, Sizes, Status, Stop, Verdict};
use crate::{order, values};

/// Sizes past which a count overflows 8 or 16 bits, and a sum of products of bytes overflows 32.
const LENGTHS: [i64; 3] = [600, 70_000, 1 << 20];
const RANDOM_LENGTH: i64 = 1 << 19;

/// One pair, and the teams to run it under.
pub struct Witness<'a> {
    session: &'a Session,
    pair: &'a Pair,
    teams: &'a [Team],
    pub trials: Trials<'a>,
}

impl<'a> Witness<'a> {
    pub fn new(session: &'a Session, pair: &'a Pair, teams: &'a [Team]) -> Witness<'a> {
        Witness { session, pair, teams, trials: Trials::new(session, pair, teams) }
    }

    /// Whether a run bears out a `wrong` verdict. If so, the verdict is told what the run showed.
    pub fn confirms(&mut self, verdict: &mut Verdict) -> Result<bool> {
        let Some(finding) = verdict.findings.first_mut() else { return Ok(false) };
        match self.trials.search(finding.sizes.as_ref(), self.session.options.math)? {
            Shown::Difference(difference) => self.attach(difference, verdict)?,
            Shown::Fault(fault) if fault.kind == finding.kind => {}
            Shown::Fault(fault) => verdict.findings.push(*fault),
            Shown::Endless if verdict.engine == "order" => {
                finding.notes.push("left to run, the program does not end".to_owned())
            }
            Shown::Endless | Shown::Nothing => return Ok(false),
        }
        Ok(true)
    }

    /// Puts programs that have agreed on every sample to many more, which cost little on real numbers.
    pub fn doubt_samples(&mut self, verdict: &mut Verdict) -> Result<()> {
        let math = self.session.options.math;
        if verdict.sampled.is_empty() || may_round(self.pair, math) {
            return Ok(());
        }
        let (status, finding) = match self.trials.patterns(math)? {
            Shown::Nothing => return Ok(()),
            Shown::Fault(fault) => {
                (Status::Wrong, fault.note(format!("this is on {}", Data::Patterns.description())))
            }
            Shown::Endless => {
                let message = format!("the program does not seem to end on {}", Data::Patterns.description());
                (
                    Status::Inconclusive,
                    Finding::new("endless", message).at(&self.pair.transformed.entry().loc),
                )
            }
            Shown::Difference(Difference { sizes, sample, note, .. }) => {
                let again = optional(values::on_sample(
                    self.session,
                    &self.pair.at(&sizes),
                    math,
                    self.teams,
                    sample,
                ))?;
                let located = again
                    .filter(|it| it.status == Status::Wrong)
                    .and_then(|it| it.findings.into_iter().next());
                let finding = located.unwrap_or_else(|| {
                    Finding::new("different-value", "an output differs").at(&self
                        .pair
                        .transformed
                        .entry()
                        .loc)
                });
                (Status::Wrong, Finding { sizes: Some(sizes), ..finding.note(note) })
            }
        };
        super::extend(&mut verdict.sizes, Vec::from_iter(finding.sizes.clone()));
        (verdict.status, verdict.findings) = (status, vec![finding]);
        Ok(())
    }

    /// For a difference in form that ordinary data has not borne out: tries rarer data, and else makes it a doubt.
    pub fn insist(&mut self, verdict: &mut Verdict) -> Result<()> {
        let math = self.session.options.math;
        let mut found =
            self.trials.corners(verdict.findings.first().and_then(|finding| finding.sizes.as_ref()), math)?;
        if found.is_none() && !may_round(self.pair, math) {
            found = self.trials.patterns(math)?.difference();
        }
        if may_round(self.pair, math) {
            let cause = "rounding or overflow can cause that, so --math real does not call it wrong, but it may well be";
            return self.doubt(verdict, found, cause);
        }
        for length in LENGTHS {
            if found.is_none() {
                found = self.trials.pile_up(length, math)?;
            }
        }
        if found.is_none() {
            found = self.trials.at_length(RANDOM_LENGTH, math)?;
        }
        if let Some(difference) = found {
            return self.attach(difference, verdict);
        }
        let suspect = self.trials.overflowing(math)?;
        self.doubt(
            verdict,
            suspect,
            "a signed integer of the reference overflows there, which C leaves undefined",
        )
    }

    /// `suspect` is a difference that does not count, for the given `cause`.
    fn doubt(&self, verdict: &mut Verdict, suspect: Option<Difference>, cause: &str) -> Result<()> {
        let is_real = self.equal_over_the_reals(verdict)?;
        verdict.status = Status::Inconclusive;
        let Some(finding) = verdict.findings.first_mut() else { return Ok(()) };
        if let Evidence::Cells(arrays) = std::mem::take(&mut finding.evidence) {
            finding.notes.retain(|note| arrays.iter().all(|array| array.summary != *note));
        }
        let message = "the programs compute in different ways, which were shown neither equal nor unequal";
        finding.notes.insert(0, std::mem::replace(&mut finding.message, message.to_owned()));
        if let Some(Difference { note, sizes, .. }) = suspect {
            finding.sizes = Some(sizes);
            finding.notes.extend([note, cause.to_owned()]);
            return Ok(());
        }
        let runs = self.trials.agreed;
        finding.notes.push(format!(
            "the outputs agreed in all {runs} runs on sample data, but a rare value may part them"
        ));
        finding.notes.extend(
            self.trials
                .are_long
                .then(|| "more identities are known at smaller sizes: try without --size".to_owned()),
        );
        finding.notes.push(match is_real {
            true => "they are equal as real numbers: --math real verifies them".to_owned(),
            false => "if you can prove the rewriting here, make it in the reference too, and check the rest"
                .to_owned(),
        });
        Ok(())
    }

    fn attach(&mut self, mut difference: Difference, verdict: &mut Verdict) -> Result<()> {
        // The values engine is slow to find a long run wrong, so there it is asked only if it is likely to agree.
        let is_long = self.trials.are_long;
        let may_be_real =
            if is_long { difference.tiny } else { difference.small || verdict.engine != "order" };
        let is_real = may_be_real && self.equal_over_the_reals(verdict)?;
        let mut is_rounding = self.session.options.math == Math::Strict && difference.tiny;
        if is_rounding
            && !is_real
            && !is_long
            && let Shown::Difference(larger) = self.trials.search(Some(&difference.sizes), Math::Real)?
        {
            (difference, is_rounding) = (larger, false);
        }
        self.move_to(&difference, verdict)?;
        let finding = &mut verdict.findings[0];
        finding.notes.push(difference.note);
        if is_real {
            let message = if difference.special {
                "the program reassociates or simplifies arithmetic, which signed zeros, infinities or NaNs show"
            } else if fuses(&self.pair.reference) != fuses(&self.pair.transformed) {
                "the program fuses or reassociates floating-point operations, so it rounds differently"
            } else {
                "the program reassociates floating-point arithmetic, so it rounds differently"
            };
            finding.notes.insert(0, std::mem::replace(&mut finding.message, message.to_owned()));
            finding.notes.push("the two are equal as real numbers; --math real accepts that".to_owned());
            finding.kind = "reassociation";
        } else if is_rounding {
            finding.notes.push(match difference.special {
                true => "the runs differed only in signed zeros, infinities or NaNs".to_owned(),
                false => "no run differed by more than rounding, which --math real ignores".to_owned(),
            });
        }
        Ok(())
    }

    /// The engine's own sizes may show only a harmless difference, and would not reproduce the fault. So it looks
    /// again where an output does differ.
    fn move_to(&self, Difference { sizes, .. }: &Difference, verdict: &mut Verdict) -> Result<()> {
        if verdict.findings[0].sizes.as_ref() == Some(sizes) {
            return Ok(());
        }
        let (session, pair) = (self.session, &self.pair.at(sizes));
        let again = match verdict.engine {
            _ if is_stretched(sizes) => None,
            "order" => optional(order::check(session, pair))?,
            _ => optional(values::check(session, pair, session.options.math, self.teams))?,
        };
        match again.filter(|again| again.status == Status::Wrong) {
            Some(again) => verdict.findings = again.findings,
            None => verdict.findings[0].sizes = Some(sizes.clone()),
        }
        super::extend(&mut verdict.sizes, vec![sizes.clone()]);
        Ok(())
    }

    /// Whether `--math real` would verify a pair that has failed under `strict`.
    fn equal_over_the_reals(&self, failed: &Verdict) -> Result<bool> {
        if self.session.options.math == Math::Real {
            return Ok(false);
        }
        let verdict =
            values::check(self.session, &including_failure(self.pair, failed), Math::Real, self.teams);
        Ok(optional(verdict)?.is_some_and(|verdict| verdict.status == Status::Verified))
    }
}

/// Whether the sizes are past those at which an engine is quick to look again.
fn is_stretched(sizes: &Sizes) -> bool {
    let each = || sizes.0.iter().map(|&(_, size)| size.max(1));
    each().any(|size| size >= LENGTHS[0]) && each().fold(1, i64::saturating_mul) >= LENGTHS[1]
}

fn fuses(kernel: &Kernel) -> bool {
    kernel.any_expr(
        |e| matches!(&e.kind, ExprKind::Apply(pure, _) if matches!(pure.name(), "fma" | "fmaf" | "fmal")),
    )
}

/// The pair with the sizes at which `verdict` failed as its first request. Sweeps differ in what they can afford,
/// and one engine may overrule another only where that one failed.
pub fn including_failure(pair: &Pair, verdict: &Verdict) -> Pair {
    let mut pair = pair.clone();
    if let Some(sizes) = verdict.findings.first().and_then(|finding| finding.sizes.as_ref()) {
        let failing = pair.interface.request(sizes);
        let requests = &mut pair.interface.requests;
        if requests.is_empty() {
            requests.push(Vec::new());
        }
        requests.retain(|request| *request != failing);
        requests.insert(0, failing);
    }
    pair
}

/// For a check that only adds to a finding, which must not be lost for want of it.
pub fn optional(result: Result<Verdict>) -> Result<Option<Verdict>> {
    match result {
        Err(Stop::Undecided(_) | Stop::Timeout) => Ok(None),
        result => result.map(Some),
    }
}
