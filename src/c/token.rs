//! Preprocessed text in, tokens with their places in the user's files out.
//!
//! Nested `min` and `max` macros double their text at each level. So on a long line, a group in
//! parentheses that has been seen before becomes one token, and is not read again.

use std::collections::HashMap;
use std::sync::Arc;

use super::lexer::{Kind, Lexeme, Lexer, quoted_end, unescape};
use super::{columns, limits};
use crate::ir::Loc;
use crate::verdict::Result;

/// Shorter lines and groups are not worth sharing, and keep their exact columns.
const LONG_LINE: usize = 400;
const LONG_GROUP: usize = 24;

#[derive(Default)]
pub struct Tokens<'a> {
    pub list: Vec<Token<'a>>,
    pub files: Vec<File>,
    /// The name and body of each macro with no arguments that the user defines, in order.
    pub defines: Vec<(&'a str, &'a str)>,
    include_depth: i32,
}

#[derive(Clone)]
pub struct File {
    pub name: Arc<str>,
    pub system: bool,
    /// Reached by `#include`, not named by the user or by a `#line` of theirs.
    pub included: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub text: &'a str,
    pub kind: Kind,
    pub place: Place,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Place {
    pub file: u32,
    pub line: u32,
    /// 0 if unknown. A token that comes from a macro has the place of the whole call.
    pub column: u32,
    pub width: u32,
}

pub fn scan<'a>(text: &'a str, sources: &HashMap<String, String>) -> Result<Tokens<'a>> {
    let mut tokens = Tokens::default();
    let mut here = Place { file: tokens.file("", false), line: 1, ..Place::default() };
    for line in text.lines() {
        match line.trim_start().strip_prefix('#').map(str::trim_start) {
            Some(marker) if marker.starts_with(|c: char| c.is_ascii_digit()) => {
                tokens.follow(marker, &mut here);
                continue;
            }
            Some(directive) => tokens.directive(directive, here),
            None => tokens.line(line, here)?,
        }
        here.line = here.line.saturating_add(1);
    }
    tokens.find_columns(sources);
    Ok(tokens)
}

/// The tokens of a short text, all at one place.
pub fn split(text: &str, place: Place) -> Vec<Token<'_>> {
    let code = Lexer::new(text).filter(|lexeme| !matches!(lexeme.kind, Kind::Comment | Kind::Newline));
    code.map(|Lexeme { text, kind, .. }| Token { text, kind, place }).collect()
}

/// The position of the bracket that closes the one at `open`, or the number of tokens.
pub fn closing(tokens: &[Token], open: usize) -> usize {
    let mut depth = 0;
    let found = tokens.iter().skip(open).position(|token| {
        depth += token.nesting();
        depth <= 0
    });
    found.map_or(tokens.len(), |offset| open + offset)
}

impl Token<'_> {
    /// 1 for an opening bracket, -1 for a closing one.
    pub fn nesting(&self) -> i32 {
        match self.text.as_bytes() {
            [b'(' | b'[' | b'{'] => 1,
            [b')' | b']' | b'}'] => -1,
            _ => 0,
        }
    }
}

impl Place {
    pub fn loc(self, files: &[File]) -> Loc {
        let length = if self.column == 0 { 0 } else { self.width };
        Loc { file: files[self.file as usize].name.clone(), line: self.line, column: self.column, length }
    }
}

impl<'a> Tokens<'a> {
    fn file(&mut self, name: &str, system: bool) -> u32 {
        let known = self.files.iter().rposition(|file| &*file.name == name);
        known.unwrap_or_else(|| {
            self.files.push(File { name: name.into(), system, included: self.include_depth > 0 });
            self.files.len() - 1
        }) as u32
    }

    /// Obeys `# LINE "FILE" FLAGS`, where flag 1 enters a header, 2 leaves one, and 3 marks a system header.
    fn follow(&mut self, marker: &str, here: &mut Place) {
        let mut parts = Lexer::new(marker).map(|lexeme| lexeme.text);
        here.line = parts.next().and_then(|line| line.parse().ok()).unwrap_or(0);
        if let Some(name) = parts.next().and_then(|name| name.strip_prefix('"')?.strip_suffix('"')) {
            let name = String::from_utf8_lossy(&unescape(name)).into_owned();
            let flags: Vec<_> = parts.collect();
            self.include_depth += i32::from(flags.contains(&"1")) - i32::from(flags.contains(&"2"));
            let system = name == "<built-in>" || flags.contains(&"3");
            here.file = self.file(&name, system);
        }
    }

    fn directive(&mut self, directive: &'a str, place: Place) {
        if self.files[place.file as usize].system {
            return;
        }
        if let Some(text) = directive.strip_prefix("pragma") {
            self.list.push(Token { text: text.trim(), kind: Kind::Pragma, place });
        } else if let Some(define) = directive.strip_prefix("define ").and_then(|rest| rest.split_once(' ')) {
            self.defines.extend(Some(define).filter(|(name, _)| !name.contains('(')));
        }
    }

    fn line(&mut self, line: &'a str, place: Place) -> Result<()> {
        // A line of a system header may hold several declarations, of which only some are kept.
        let shares = line.len() > LONG_LINE && !self.files[place.file as usize].system;
        let shareable = if shares { shareable_groups(line) } else { Vec::new() };
        let mut shareable = shareable.into_iter().peekable();
        let mut seen = HashMap::new();
        let mut lexer = Lexer::new(line);
        while let Some(Lexeme { mut text, mut kind, at }) = lexer.next() {
            while shareable.next_if(|&(start, _)| start < at).is_some() {}
            if let Some((_, end)) = shareable.next_if(|&(start, _)| start == at) {
                let first = *seen.entry(&line[at..end]).or_insert(self.list.len());
                if let Some(open) = self.list.get_mut(first) {
                    open.kind = Kind::Group(first as u32);
                    (text, kind) = ("(...)", Kind::Again(first as u32));
                    lexer.skip_to(end);
                }
            }
            if kind != Kind::Comment {
                self.list.push(Token { text, kind, place });
            }
            if self.list.len() > limits::TOKENS {
                return Err(limits::passed("tokens in a file", limits::TOKENS, &place.loc(&self.files)));
            }
        }
        Ok(())
    }

    fn find_columns(&mut self, sources: &HashMap<String, String>) {
        let lines: Vec<Vec<&str>> = (self.files.iter())
            .map(|file| sources.get(&*file.name).map(|text| text.lines().collect()).unwrap_or_default())
            .collect();
        for run in self.list.chunk_by_mut(|a, b| (a.place.file, a.place.line) == (b.place.file, b.place.line))
        {
            let Place { file, line, .. } = run[0].place;
            match lines[file as usize].get((line as usize).wrapping_sub(1)) {
                Some(text) if run[0].kind == Kind::Pragma && text.trim_start().starts_with('#') => {
                    run[0].place.column = (text.len() - text.trim_start().len()) as u32 + 1;
                    run[0].place.width = text.trim().chars().count() as u32;
                }
                Some(text) => {
                    let spans = columns::align(&Vec::from_iter(run.iter().map(|token| token.text)), text);
                    for (token, span) in run.iter_mut().zip(spans) {
                        (token.place.column, token.place.width) = (span.start, span.end - span.start);
                    }
                }
                None => {}
            }
        }
    }
}

/// The extents of the groups in parentheses that are surely single expressions, in order. Such a group
/// has no comma or semicolon of its own, and starts with a bracket or has a `?`.
fn shareable_groups(line: &str) -> Vec<(usize, usize)> {
    let bytes = line.as_bytes();
    let (mut groups, mut open) = (Vec::new(), Vec::<(usize, bool, bool)>::new());
    let mut at = 0;
    while at < bytes.len() {
        match bytes[at] {
            b'"' | b'\'' => at = quoted_end(bytes, at) - 1,
            b'(' | b'[' | b'{' if open.len() > limits::BRACKETS => return Vec::new(),
            b'(' => open.push((at, matches!(bytes.get(at + 1), Some(b'(' | b'{')), false)),
            b'[' | b'{' => open.push((at, false, true)),
            b')' | b']' | b'}' => match open.pop() {
                Some((start, true, false)) if at - start > LONG_GROUP => groups.push((start, at + 1)),
                _ => {}
            },
            b'?' => open.last_mut().into_iter().for_each(|group| group.1 = true),
            b',' | b';' => open.last_mut().into_iter().for_each(|group| group.2 = true),
            _ => {}
        }
        at += 1;
    }
    groups.sort_unstable();
    groups
}
