//! The edits that shrink a user's own kernel: its text and the number of a pass in, shorter texts out.
//!
//! A reproducer must be the user's text, macros and all, so this works on tokens and knows only how
//! statements nest. It touches the scop regions, or all function bodies if there are none. An edit may well
//! break the kernel; the reducer keeps it only if `check` still finds the kernel well defined.

use std::collections::BTreeSet;

use super::outline::{Outline, Span, Statement};
use crate::fuzz::kernels::Feature;

/// For each pass. It bounds the memory that a large file takes.
const MOST_CANDIDATES: usize = 500;

pub fn candidates(text: &str, pass: usize) -> Option<Vec<String>> {
    let edit = [Outline::removals, Outline::unwrappings, Outline::lesser_sums, Outline::zero_subscripts]
        .get(pass)
        .copied()?;
    let outline = Outline::new(text);
    let edits = outline.statements.iter().flat_map(|statement| edit(&outline, statement));
    let texts = edits.map(|(span, replacement)| outline.replaced(&span, &replacement));
    Some(
        texts
            .filter(|smaller| (smaller.len(), smaller.as_str()) < (text.len(), text))
            .take(MOST_CANDIDATES)
            .collect(),
    )
}

/// Those of a generated kernel's triggers that tokens reveal.
pub fn triggers(text: &str) -> BTreeSet<Feature> {
    let outline = Outline::new(text);
    let mut found = Vec::new();
    for statement in &outline.statements {
        let has = |word| statement.head.clone().any(|at| outline.word(at) == word);
        match outline.word(statement.span.start) {
            "for" => found.extend([
                (Feature::Descending, has("--") || has("-=")),
                (Feature::Strided, (has("+=") || has("-=")) && outline.word(statement.head.end - 1) != "1"),
                (Feature::Bands, has("&&")),
            ]),
            "if" => found.extend([
                (if statement.parts.len() > 1 { Feature::Else } else { Feature::If }, true),
                (Feature::Modulo, has("%")),
            ]),
            _ => {}
        }
    }
    found.into_iter().filter_map(|(feature, used)| used.then_some(feature)).collect()
}

impl Outline<'_> {
    /// A statement goes, unless it is the body of another; an `else` goes.
    fn removals(&self, statement: &Statement) -> Vec<(Span, String)> {
        let is_body = [")", "else"].contains(&self.word(statement.span.start.wrapping_sub(1)));
        let mut spans: Vec<_> = (!is_body).then(|| statement.span.clone()).into_iter().collect();
        if let ("if", [then, otherwise]) = (self.word(statement.span.start), &statement.parts[..]) {
            spans.push(then.end..otherwise.end);
        }
        spans.into_iter().map(|span| (span, String::new())).collect()
    }

    /// One branch of an `if`, the only statement of a block, or the first iteration of a `for`.
    fn unwrappings(&self, statement: &Statement) -> Vec<(Span, String)> {
        let texts = match (self.word(statement.span.start), &statement.parts[..]) {
            ("if", parts) | ("{", parts @ [_]) => parts.iter().map(|part| self.source(part)).collect(),
            ("for", [body]) => self.first_iteration(&statement.head, body).into_iter().collect(),
            _ => Vec::new(),
        };
        texts.into_iter().map(|text| (statement.span.clone(), text)).collect()
    }

    fn first_iteration(&self, head: &Span, body: &Span) -> Option<String> {
        let end = head.clone().find(|&at| self.word(at) == ";")?;
        let equals = (head.start + 1..end).find(|&at| self.word(at) == "=")?;
        let first = self.source(&(equals + 1..end));
        let first = if end - equals > 2 { format!("({first})") } else { first };
        let mut text = self.source(body);
        let offset = self.bytes(body).start;
        for at in body.clone().rev().filter(|&at| self.word(at) == self.word(equals - 1)) {
            text.replace_range(self.tokens[at].start - offset..self.tokens[at].end - offset, &first);
        }
        Some(text)
    }

    /// What stands before, or after, one operator in a simple statement goes.
    fn lesser_sums(&self, statement: &Statement) -> Vec<(Span, String)> {
        let mut spans = Vec::new();
        for operator in
            self.simple(statement).filter(|&at| ["+", "-", "*", "/", "^"].contains(&self.word(at)))
        {
            let mut end = operator;
            while end < statement.span.end && ![")", "]", ";", ","].contains(&self.word(end)) {
                end = self.skip(end);
            }
            spans.push(operator..end.min(statement.span.end));
            let mut open = 0;
            let opener = (statement.span.start..operator).rev().find(|&at| {
                let word = self.word(at);
                open += i32::from([")", "]"].contains(&word)) - i32::from(["(", "["].contains(&word));
                open < 0 || open == 0 && (word == "," || word.ends_with('='))
            });
            spans.extend(opener.map(|opener| opener + 1..operator + 1));
        }
        spans.into_iter().map(|span| (span, String::new())).collect()
    }

    fn zero_subscripts(&self, statement: &Statement) -> Vec<(Span, String)> {
        let brackets = self.simple(statement).filter(|&at| self.word(at) == "[");
        brackets.map(|at| (at..self.skip(at), "[0]".to_owned())).collect()
    }

    /// The tokens of a statement that has no others in it.
    fn simple(&self, statement: &Statement) -> Span {
        if statement.parts.is_empty() { statement.span.clone() } else { 0..0 }
    }
}
