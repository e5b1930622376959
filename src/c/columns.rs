//! The tokens of one preprocessed line, and its source, in; the columns that each came from, out.
//!
//! The preprocessor does not tell, so the two are aligned: a common start and end, and between them a longest common
//! subsequence. A token that is left over came from a macro, and stands for the whole call of that.

use std::ops::Range;

use super::lexer::{Kind, Lexer};

/// The largest table that aligning one line may fill.
const MOST_CELLS: usize = 20_000;

/// Columns count characters, from 1. `0..0` is unknown.
type Span = Range<u32>;

struct Written<'a> {
    text: &'a str,
    kind: Kind,
    span: Span,
}

pub fn align(tokens: &[&str], source: &str) -> Vec<Span> {
    let written = written(source);
    let same = |(token, own): &(&&str, &Written)| **token == own.text;
    let head = tokens.iter().zip(&written).take_while(same).count();
    let tail = tokens[head..].iter().rev().zip(written[head..].iter().rev()).take_while(same).count();
    let (expanded, calls) = (&tokens[head..tokens.len() - tail], head..written.len() - tail);
    let own = |range: Range<usize>| written[range].iter().map(|own| own.span.clone());
    let middle = match subsequence(expanded, &written[calls.clone()]) {
        Some(partners) => with_calls(&partners, &written[head..], calls.len()),
        None => {
            let whole = own(calls.clone()).reduce(|first, last| first.start..last.end);
            vec![whole.unwrap_or_default(); expanded.len()]
        }
    };
    own(0..head).chain(middle).chain(own(calls.end..written.len())).collect()
}

fn written(source: &str) -> Vec<Written<'_>> {
    let (mut column, mut counted) = (1, 0);
    let code = Lexer::new(source).filter(|lexeme| lexeme.kind != Kind::Comment);
    code.map(|lexeme| {
        column += source[counted..lexeme.at].chars().count() as u32;
        counted = lexeme.at;
        Written {
            text: lexeme.text,
            kind: lexeme.kind,
            span: column..column + lexeme.text.chars().count() as u32,
        }
    })
    .collect()
}

/// For each token, its position in `written`. `None` where macros make most of the text, so a match would be chance.
fn subsequence(tokens: &[&str], written: &[Written]) -> Option<Vec<Option<usize>>> {
    let (n, m) = (tokens.len(), written.len());
    if n * m > MOST_CELLS || n > 2 * m {
        return None;
    }
    let mut common = vec![vec![0u16; m + 1]; n + 1];
    for (i, j) in (0..n).rev().flat_map(|i| (0..m).rev().map(move |j| (i, j))) {
        let same = tokens[i] == written[j].text;
        common[i][j] = if same { common[i + 1][j + 1] + 1 } else { common[i + 1][j].max(common[i][j + 1]) };
    }
    let (mut partners, mut i, mut j) = (vec![None; n], 0, 0);
    while i < n && j < m {
        if tokens[i] == written[j].text {
            partners[i] = Some(j);
            (i, j) = (i + 1, j + 1);
        } else if common[i + 1][j] >= common[i][j + 1] {
            i += 1;
        } else {
            j += 1;
        }
    }
    Some(partners)
}

/// The span of each token's partner among the first `count` lexemes, or else of the macro that it is nearest after.
fn with_calls(partners: &[Option<usize>], written: &[Written], count: usize) -> Vec<Span> {
    let is_macro = |&at: &usize| written[at].kind == Kind::Word && !partners.contains(&Some(at));
    let macros = Vec::from_iter((0..count).filter(is_macro));
    let mut next = 0;
    let span = |partner: &Option<usize>| match *partner {
        Some(at) => {
            next = at + 1;
            written[at].span.clone()
        }
        None => macros.iter().rfind(|&&at| at <= next).map_or(0..0, |&at| call(&written[at..])),
    };
    partners.iter().map(span).collect()
}

/// The span of the first word, with its arguments if it has any on this line.
fn call(written: &[Written]) -> Span {
    let (mut span, mut depth) = (written[0].span.clone(), 0);
    for next in &written[1..] {
        depth += i32::from(next.text == "(");
        if depth == 0 {
            break;
        }
        span.end = next.span.end;
        depth -= i32::from(next.text == ")");
    }
    span
}
