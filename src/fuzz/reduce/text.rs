//! The edits that shrink a user's own kernel: its text and the number of a pass in, shorter texts out.
//!
//! A reproducer must be the user's text, macros and all, so this works on tokens and knows only how
//! statements nest. It touches the scop regions, or all function bodies if there are none. An edit may well
//! break the kernel; the reducer keeps it only if `check` still finds the kernel well defined.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::fuzz::kernels::Feature;

const MOST_NESTING: usize = 200;
/// For each pass. It bounds the memory that a large file takes.
const MOST_CANDIDATES: usize = 500;

/// Positions are those of tokens.
type Span = Range<usize>;

struct Statement {
    span: Span,
    /// Inside the parentheses of a `for`, `while` or `if`.
    head: Span,
    /// A block's statements, a loop's body, or an `if`'s branches.
    parts: Vec<Span>,
}

struct Outline<'a> {
    text: &'a str,
    /// Bytes of the text.
    tokens: Vec<Range<usize>>,
    /// Outer before inner.
    statements: Vec<Statement>,
}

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

impl<'a> Outline<'a> {
    fn new(text: &'a str) -> Outline<'a> {
        let (tokens, regions) = tokenise(text);
        let mut outline = Outline { text, tokens, statements: Vec::new() };
        for region in &regions {
            outline.sequence(region.clone(), 0);
        }
        let mut at = 0;
        while regions.is_empty() && at < outline.tokens.len() {
            let end = outline.skip(at);
            if outline.word(at) == "{" && at > 0 && outline.word(at - 1) == ")" {
                outline.sequence(at + 1..end - 1, 0);
            }
            at = end;
        }
        outline.statements.sort_by_key(|statement| statement.span.start);
        outline
    }

    fn word(&self, at: usize) -> &'a str {
        self.tokens.get(at).map_or("", |bytes| &self.text[bytes.clone()])
    }

    /// The position after the token at `at`, or after the bracket that closes it.
    fn skip(&self, mut at: usize) -> usize {
        let mut open = 0;
        loop {
            open += i32::from(["(", "[", "{"].contains(&self.word(at)))
                - i32::from([")", "]", "}"].contains(&self.word(at)));
            at += 1;
            if open <= 0 || at >= self.tokens.len() {
                return at;
            }
        }
    }

    fn sequence(&mut self, mut span: Span, nesting: usize) -> Vec<Span> {
        let mut parts = Vec::new();
        while !span.is_empty() {
            let part = self.statement(span.clone(), nesting);
            span.start = part.end;
            parts.push(part);
        }
        parts
    }

    /// Reads the first statement of `within`, which is not empty.
    fn statement(&mut self, within: Span, nesting: usize) -> Span {
        let start = within.start;
        let (mut head, mut parts, mut end) = (start..start, Vec::new(), start);
        match self.word(start) {
            "{" if nesting < MOST_NESTING => {
                end = self.skip(start).min(within.end);
                parts = self.sequence(start + 1..end - 1, nesting + 1);
            }
            "for" | "while" | "if"
                if nesting < MOST_NESTING
                    && self.word(start + 1) == "("
                    && self.skip(start + 1) < within.end =>
            {
                head = start + 2..self.skip(start + 1) - 1;
                parts.push(self.statement(head.end + 1..within.end, nesting + 1));
                if self.word(start) == "if"
                    && self.word(parts[0].end) == "else"
                    && parts[0].end + 1 < within.end
                {
                    parts.push(self.statement(parts[0].end + 1..within.end, nesting + 1));
                }
                end = parts[parts.len() - 1].end;
            }
            _ => {
                while end < within.end && self.word(end) != ";" {
                    end = self.skip(end);
                }
                end = (end + 1).min(within.end);
            }
        }
        self.statements.push(Statement { span: start..end, head, parts });
        start..end
    }

    fn bytes(&self, span: &Span) -> Range<usize> {
        self.tokens[span.start].start..self.tokens[span.end - 1].end
    }

    fn source(&self, span: &Span) -> String {
        if span.is_empty() { String::new() } else { self.text[self.bytes(span)].to_owned() }
    }

    fn replaced(&self, span: &Span, replacement: &str) -> String {
        let bytes = self.bytes(span);
        let (before, after) = (&self.text[..bytes.start], &self.text[bytes.end..]);
        let before = if replacement.is_empty() { before.trim_end_matches([' ', '\t']) } else { before };
        let leaves_blank_line = replacement.is_empty() && before.ends_with('\n') && after.starts_with('\n');
        [before, replacement, &after[usize::from(leaves_blank_line)..]].concat()
    }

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

/// The tokens, without comments and directives; and the spans between `#pragma scop` and `#pragma endscop`.
fn tokenise(text: &str) -> (Vec<Range<usize>>, Vec<Span>) {
    let (mut tokens, mut regions, mut opened, mut at) = (Vec::new(), Vec::new(), None, 0);
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let until = |found: Option<usize>| found.unwrap_or(rest.len());
        let is_token =
            !(first.is_whitespace() || first == '#' || rest.starts_with("/*") || rest.starts_with("//"));
        let length = if let Some(comment) = rest.strip_prefix("/*") {
            until(comment.find("*/").map(|end| end + 4))
        } else if first == '#' || rest.starts_with("//") {
            until(rest.match_indices('\n').map(|(end, _)| end).find(|&end| !rest[..end].ends_with('\\')))
        } else if first == '"' || first == '\'' {
            let mut escaped = true;
            until(
                rest.find(|letter| {
                    !std::mem::replace(&mut escaped, false) && {
                        escaped = letter == '\\';
                        letter == first
                    }
                })
                .map(|end| end + 1),
            )
        } else if first.is_alphanumeric() || first == '_' {
            until(rest.find(|letter: char| !(letter.is_alphanumeric() || letter == '_' || letter == '.')))
        } else if ["++", "--", "+=", "-=", "*=", "/=", "==", "<=", ">=", "!=", "&&", "->"]
            .iter()
            .any(|pair| rest.starts_with(pair))
        {
            2
        } else {
            first.len_utf8()
        };
        match rest[..length]
            .strip_prefix('#')
            .map(|line| line.split_whitespace().take(2).collect::<Vec<_>>())
            .as_deref()
        {
            Some(["pragma", "scop"]) => opened = Some(tokens.len()),
            Some(["pragma", "endscop"]) => regions.extend(opened.take().map(|start| start..tokens.len())),
            _ => tokens.extend(is_token.then_some(at..at + length)),
        }
        at += length;
    }
    (tokens, regions)
}
