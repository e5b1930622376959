//! A failing kernel in, a small one that fails in the same way out.
//!
//! As in C-Vise, each pass lists its edits in a fixed order, the boldest first; an edit that keeps the failure
//! is kept, and the passes repeat until none helps. Every edit makes the kernel smaller, so this ends. Small
//! kernels recur from one failure to the next, and their outcomes are remembered. That saves time but not
//! attempts, so a result never depends on what was reduced before.

mod outline;
mod text;
mod tree;

use std::collections::{HashMap, HashSet};
use std::sync::Mutex;

use super::compiler::Compiler;
use super::judge::{self, Checker};
use super::kernels::Feature;
use super::outcome::{Attempt, Files, Outcome};
use super::subject::Subject;
use super::support::lock;
use crate::verdict::{Result, Status};

/// How many attempts an attempt counts as if it runs into the time limit.
const PRICE_OF_TIMEOUT: u32 = 100;
const MOST_REMEMBERED: usize = 20_000;

pub struct Reducer<'a> {
    checker: &'a Checker,
    attempts: u32,
    /// By command and kernel.
    remembered: Mutex<HashMap<(String, Files), Attempt>>,
}

pub struct Reduced {
    pub attempt: Attempt,
    /// The features that could not be removed.
    pub needs: Vec<Feature>,
}

impl Reducer<'_> {
    pub fn new(checker: &Checker, attempts: u32) -> Reducer<'_> {
        Reducer { checker, attempts, remembered: Mutex::default() }
    }

    pub fn reduce(&self, compiler: &Compiler, subject: Subject, mut best: Attempt) -> Result<Reduced> {
        let subject = shrink(subject, self.attempts, |candidate| {
            let attempt = self.attempt(compiler, candidate)?;
            let price = if attempt.outcome == Outcome::TimedOut { PRICE_OF_TIMEOUT } else { 1 };
            let keeps = attempt.is_like(&best) && self.is_valid(candidate)?;
            if keeps {
                best = attempt;
            }
            Ok((keeps, price))
        })?;
        let needs = match &subject {
            Subject::Generated { kernel, .. } => kernel.triggers(),
            Subject::Text { text, .. } => text::triggers(text),
        };
        Ok(Reduced { attempt: best, needs: needs.into_iter().collect() })
    }

    fn attempt(&self, compiler: &Compiler, subject: &Subject) -> Result<Attempt> {
        let key = (compiler.command.clone(), subject.files());
        if let Some(attempt) = lock(&self.remembered).get(&key) {
            return Ok(attempt.clone());
        }
        let mut attempt = judge::attempt(self.checker, compiler, subject)?;
        if !attempt.outcome.is_failure() {
            attempt.files.clear();
        }
        let mut remembered = lock(&self.remembered);
        if remembered.len() == MOST_REMEMBERED {
            remembered.clear();
        }
        remembered.insert(key, attempt.clone());
        Ok(attempt)
    }

    fn is_valid(&self, subject: &Subject) -> Result<bool> {
        Ok(matches!(subject, Subject::Generated { .. })
            || self.checker.check_alone(subject)?.status == Status::Verified)
    }
}

/// `test` says whether a candidate still fails, and how much of the budget that used.
fn shrink(
    mut subject: Subject,
    mut budget: u32,
    mut test: impl FnMut(&Subject) -> Result<(bool, u32)>,
) -> Result<Subject> {
    let mut tried = HashSet::new();
    loop {
        let mut shrank = false;
        for pass in 0.. {
            let Some(mut list) = candidates(&subject, pass) else { break };
            let mut position = 0;
            while let Some(candidate) = list.get(position).filter(|_| budget > 0) {
                let (keeps, price) =
                    if tried.insert(candidate.text()) { test(candidate)? } else { (false, 0) };
                budget = budget.saturating_sub(price);
                if keeps {
                    (subject, shrank) = (candidate.clone(), true);
                    list = candidates(&subject, pass).unwrap_or_default();
                } else {
                    position += 1;
                }
            }
        }
        if !shrank {
            return Ok(subject);
        }
    }
}

/// `None` after the last pass.
fn candidates(subject: &Subject, pass: usize) -> Option<Vec<Subject>> {
    Some(match subject {
        &Subject::Generated { ref kernel, fixed_extents } => tree::candidates(kernel, pass)?
            .into_iter()
            .map(|kernel| Subject::Generated { kernel, fixed_extents })
            .collect(),
        Subject::Text { text, headers, .. } => {
            let subject = |text| Subject::Text { text, headers: headers.clone(), safe_up_to: None };
            text::candidates(text, pass)?.into_iter().map(subject).collect()
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fuzz::kernels::generate;

    fn shrunk(subject: Subject, fails: impl Fn(&str) -> bool) -> Subject {
        shrink(subject, 300, |candidate| Ok((fails(&candidate.text()), 1))).unwrap()
    }

    #[test]
    fn only_what_a_failure_needs_survives() {
        for (mark, feature) in
            [("--)", Feature::Descending), ("else", Feature::Else), ("unsigned a", Feature::Scalars)]
        {
            let kernels =
                (0..).map(|index| generate(5, index, &[])).filter(|kernel| kernel.to_string().contains(mark));
            for kernel in kernels.take(12) {
                let subject =
                    shrunk(Subject::Generated { kernel, fixed_extents: false }, |text| text.contains(mark));
                let Subject::Generated { kernel, .. } = subject else { unreachable!() };
                assert_eq!(kernel.triggers(), [feature].into(), "{kernel}");
                assert!(kernel.to_string().lines().count() <= 10, "{kernel}");
            }
        }
    }

    #[test]
    fn a_users_text_is_reduced_too() {
        let text = "/* } */\nvoid f(int n, double A[n][n]) {\n  int i, j;\n#pragma scop\n  for (i = 1; i < n; i++) {\n    A[i][0] = 1;\n    \
                    for (j = n - 1; j >= 0; j--)\n      if (j > i) A[i][j] = A[i - 1][j] + 7 * A[i][0]; else A[j][i] = 2;\n  }\n#pragma endscop\n}\n";
        let subject = Subject::Text { text: text.into(), headers: Files::new(), safe_up_to: None };
        let text = shrunk(subject, |text| text.contains("j--") && text.contains("7 *")).text();
        let region: String = text.split("scop").nth(1).unwrap().split_whitespace().collect();
        assert_eq!(region, "for(j=n-1;j>=0;j--)A[0][0]=7*A[0][0];#pragmaend");
        assert_eq!(text::triggers(&text), [Feature::Descending].into());
    }
}
