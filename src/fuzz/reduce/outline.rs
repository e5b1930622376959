//! C text in, its tokens and the nesting of its statements out. Macros stay as they are, and any text will do.

use std::ops::Range;

const MOST_NESTING: usize = 200;

/// Positions are those of tokens.
pub type Span = Range<usize>;

pub struct Statement {
    pub span: Span,
    /// Inside the parentheses of a `for`, `while` or `if`.
    pub head: Span,
    /// A block's statements, a loop's body, or an `if`'s branches.
    pub parts: Vec<Span>,
}

pub struct Outline<'a> {
    text: &'a str,
    /// Bytes of the text.
    pub tokens: Vec<Range<usize>>,
    /// Outer before inner.
    pub statements: Vec<Statement>,
}

impl<'a> Outline<'a> {
    pub fn new(text: &'a str) -> Outline<'a> {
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

    pub fn word(&self, at: usize) -> &'a str {
        self.tokens.get(at).map_or("", |bytes| &self.text[bytes.clone()])
    }

    /// The position after the token at `at`, or after the bracket that closes it.
    pub fn skip(&self, mut at: usize) -> usize {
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

    pub fn bytes(&self, span: &Span) -> Range<usize> {
        self.tokens[span.start].start..self.tokens[span.end - 1].end
    }

    pub fn source(&self, span: &Span) -> String {
        if span.is_empty() { String::new() } else { self.text[self.bytes(span)].to_owned() }
    }

    pub fn replaced(&self, span: &Span, replacement: &str) -> String {
        let bytes = self.bytes(span);
        let (before, after) = (&self.text[..bytes.start], &self.text[bytes.end..]);
        let before = if replacement.is_empty() { before.trim_end_matches([' ', '\t']) } else { before };
        let leaves_blank_line = replacement.is_empty() && before.ends_with('\n') && after.starts_with('\n');
        [before, replacement, &after[usize::from(leaves_blank_line)..]].concat()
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
}

/// The tokens, without comments and directives; and the spans between `#pragma scop` and `#pragma endscop`.
fn tokenise(text: &str) -> (Vec<Range<usize>>, Vec<Span>) {
    let (mut tokens, mut regions, mut opened, mut at) = (Vec::new(), Vec::new(), None, 0);
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let piece = &rest[..piece_length(first, rest).unwrap_or(rest.len())];
        if let Some(directive) = piece.strip_prefix('#') {
            match directive.split_whitespace().take(2).collect::<Vec<_>>()[..] {
                ["pragma", "scop"] => opened = Some(tokens.len()),
                ["pragma", "endscop"] => regions.extend(opened.take().map(|start| start..tokens.len())),
                _ => {}
            }
        } else if !(first.is_whitespace() || piece.starts_with("/*") || piece.starts_with("//")) {
            tokens.push(at..at + piece.len());
        }
        at += piece.len();
    }
    (tokens, regions)
}

/// The bytes of the token, comment, directive or blank that `text` begins with; `None` if it does not end.
fn piece_length(first: char, text: &str) -> Option<usize> {
    const PAIRS: [&str; 12] = ["++", "--", "+=", "-=", "*=", "/=", "==", "<=", ">=", "!=", "&&", "->"];
    let is_in_word = |letter: char| letter.is_alphanumeric() || letter == '_';
    if let Some(comment) = text.strip_prefix("/*") {
        comment.find("*/").map(|end| end + 4)
    } else if first == '#' || text.starts_with("//") {
        text.match_indices('\n').map(|(end, _)| end).find(|&end| !text[..end].ends_with('\\'))
    } else if first == '"' || first == '\'' {
        let mut letters = text.char_indices().skip(1);
        loop {
            match letters.next()? {
                (_, '\\') => drop(letters.next()),
                (end, letter) if letter == first => return Some(end + 1),
                _ => {}
            }
        }
    } else if is_in_word(first) {
        text.find(|letter| !is_in_word(letter) && letter != '.')
    } else if PAIRS.iter().any(|pair| text.starts_with(pair)) {
        Some(2)
    } else {
        Some(first.len_utf8())
    }
}
