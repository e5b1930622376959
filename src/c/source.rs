//! A file as it was saved in, text for the preprocessor out.
//!
//! Every edit here keeps each line at its number, and all other text at its column.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::lexer::{Kind, Lexer};
use super::limits;
use crate::ir::Loc;
use crate::verdict::{Finding, Result};

/// Stands for `/*@ polycheck start spec`; the reference follows in braces.
pub const SPEC: &str = "__loopcheck_spec";
/// Stands for `/*@ polycheck end */`.
pub const END_SPEC: &str = "__loopcheck_end";

/// The text of a source file, in whatever encoding it was saved, with `\n` at the ends of lines.
pub fn text(path: &Path) -> Result<String> {
    decode(&bytes(path)?).ok_or_else(|| {
        Finding::new("not-c", format!("{} is a binary file, not C source text", path.display()))
            .note("pass the .c file that it was made from")
            .refuse()
    })
}

pub fn bytes(path: &Path) -> Result<Vec<u8>> {
    let name = path.display();
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes));
    if let Err(error) = read {
        let finding = Finding::new("usage", format!("cannot read {name}: {error}"));
        return Err(finding.note("give the path of a C file").refuse());
    }
    if bytes.len() as u64 > limits::FILE_BYTES {
        let message = format!("{name} is past the limit of {} MiB for a file", limits::FILE_BYTES >> 20);
        return Err(Finding::new("limit", message).note("move the kernel to a file of its own").refuse());
    }
    Ok(bytes)
}

/// `None` for what is not text.
pub fn decode(bytes: &[u8]) -> Option<String> {
    let text = match (bytes, Encoding::for_bom(bytes)) {
        ([0xff, 0xfe, 0, 0, rest @ ..], _) => utf32(rest, u32::from_le_bytes)?,
        ([0, 0, 0xfe, 0xff, rest @ ..], _) => utf32(rest, u32::from_be_bytes)?,
        (_, Some((encoding, _))) => encoding.decode(bytes).0.into_owned(),
        ([1..=127, 0, 1..=127, 0, ..], _) => UTF_16LE.decode(bytes).0.into_owned(),
        ([0, 1..=127, 0, 1..=127, ..], _) => UTF_16BE.decode(bytes).0.into_owned(),
        _ => match str::from_utf8(bytes) {
            Ok(text) => text.to_owned(),
            Err(_) => WINDOWS_1252.decode(bytes).0.into_owned(),
        },
    };
    // DOS editors end a file with Ctrl-Z.
    let text = text.trim_end_matches('\x1a');
    (!text.contains('\0')).then(|| text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// Turns annotations into code, and gives each macro in `sizes` its value.
pub fn prepare(text: &str, name: &str, sizes: &[(String, i64)]) -> Result<String> {
    let text = if text.contains("polycheck") { uncover_annotations(text, name)? } else { text.to_owned() };
    Ok(if sizes.is_empty() { text } else { redefine(&text, sizes) })
}

/// The headers that a text names, each with whether the name is in quotes.
pub fn includes(text: &str) -> impl Iterator<Item = (&str, bool)> {
    text.lines().filter_map(|line| {
        let rest = line.trim_start().strip_prefix('#')?.trim_start().strip_prefix("include")?.trim_start();
        let quoted = rest.starts_with('"');
        Some((rest.strip_prefix(['"', '<'])?.split_once(if quoted { '"' } else { '>' })?.0, quoted))
    })
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Option<String> {
    bytes.chunks(4).map(|chunk| char::from_u32(unit(chunk.try_into().ok()?))).collect()
}

fn uncover_annotations(text: &str, name: &str) -> Result<String> {
    let (mut result, mut copied) = (String::new(), 0);
    for lexeme in Lexer::new(text).filter(|lexeme| lexeme.kind == Kind::Comment) {
        let opening = lexeme.text[2..].trim_start_matches([' ', '*']).strip_prefix('@');
        let Some(rest) = opening.and_then(|rest| after_word(rest, "polycheck")) else { continue };
        let spec = after_word(rest, "start").and_then(|rest| after_word(rest, "spec"));
        result += &text[copied..lexeme.at];
        copied = lexeme.at + lexeme.text.len();
        if let Some(body) = spec.and_then(|rest| rest.strip_suffix("*/")) {
            let head = &lexeme.text[..lexeme.text.len() - body.len() - 2];
            result += &overwrite(head, &format!(" {SPEC}{{"));
            result += &undecorated(body);
            result += " }";
        } else if after_word(rest, "end").is_some() {
            result += &overwrite(lexeme.text, &format!(" {END_SPEC}"));
        } else {
            let line = text[..lexeme.at].matches('\n').count() as u32 + 1;
            return Err(Finding::new("syntax", "this annotation is neither a start nor an end")
                .at(&Loc { file: name.into(), line, ..Loc::default() })
                .note("write /*@ polycheck start spec REFERENCE */ TRANSFORMED /*@ polycheck end */")
                .refuse());
        }
    }
    Ok(result + &text[copied..])
}

fn after_word<'a>(text: &'a str, word: &str) -> Option<&'a str> {
    text.trim_start().strip_prefix(word).filter(|rest| !rest.starts_with(char::is_alphanumeric))
}

/// Blanks of the shape of `old`, starting with `new`.
fn overwrite(old: &str, new: &str) -> String {
    let mut blanks = old.chars().map(|c| if c == '\n' { c } else { ' ' }).peekable();
    for _ in new.chars() {
        blanks.next_if_eq(&' ');
    }
    new.chars().chain(blanks).collect()
}

/// The code of a spec, without `//` comments, or the `*` or `@` that may start each line of a comment.
fn undecorated(body: &str) -> String {
    let mut later = body.lines().skip(1).map(str::trim).filter(|line| !line.is_empty());
    let starred = later.all(|line| line == "*" || line.starts_with("* ") || line.starts_with("*\t"));
    let lines = body.split('\n').enumerate().map(|(number, line)| {
        let comment = Lexer::new(line).find(|lexeme| lexeme.kind == Kind::Comment);
        let code = &line[..comment.map_or(line.len(), |comment| comment.at)];
        match code.trim_start().chars().next() {
            Some('@') => code.replacen('@', " ", 1),
            Some('*') if starred && number > 0 => code.replacen('*', " ", 1),
            _ => code.trim_end_matches('@').to_owned(),
        }
    });
    lines.collect::<Vec<_>>().join("\n")
}

/// Replaces the body of each `#define` of a size. `-D` would not do: the definition may be unguarded, or
/// its guard may hold other definitions too.
fn redefine(text: &str, sizes: &[(String, i64)]) -> String {
    let (mut result, mut copied) = (String::new(), 0);
    let mut lexemes = Lexer::new(text).filter(|lexeme| lexeme.kind != Kind::Comment).peekable();
    while lexemes.peek().is_some() {
        let line: Vec<_> = lexemes.by_ref().take_while(|lexeme| lexeme.kind != Kind::Newline).collect();
        let [hash, define, name, first, ..] = &line[..] else { continue };
        let takes_arguments = first.text == "(" && first.at == name.at + name.text.len();
        let size = sizes.iter().find(|(size, _)| size == name.text);
        let Some((_, value)) = size.filter(|_| (hash.text, define.text) == ("#", "define")) else { continue };
        if takes_arguments {
            continue;
        }
        let last = &line[line.len() - 1];
        let end = last.at + last.text.len();
        // The suffix of a literal gives its type, which the new value keeps.
        let suffix = match &line[3..] {
            [only] if only.kind == Kind::Number => only.text.trim_start_matches(|c| !"uUlL".contains(c)),
            _ => "",
        };
        result += &text[copied..first.at];
        result += &if *value < 0 { format!("({value}{suffix})") } else { format!("{value}{suffix}") };
        result += &" \\\n".repeat(text[first.at..end].matches('\n').count());
        copied = end;
    }
    result + &text[copied..]
}
