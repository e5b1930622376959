//! Tokens in, lang-c's syntax tree out, with the way back from its offsets to the user's text.

use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use lang_c::ast::TranslationUnit;
use lang_c::driver::{Config, SyntaxError, parse_preprocessed};
use lang_c::span::Span;

use super::dialect::{self, Respelled, Writer};
use super::lexer::{Kind, is_specifier};
use super::pragma::Pragma;
use super::preprocess::cxx;
use super::token::{self, File, Place, Token, Tokens};
use super::{limits, prune};
use crate::ir::Loc;
use crate::session::{STACK_BYTES, Session};
use crate::verdict::{Finding, Result, Stop};

type Parsed = Result<TranslationUnit, SyntaxError>;

pub struct Tree {
    pub unit: TranslationUnit,
    respelled: Respelled,
    files: Vec<File>,
}

pub fn file(session: &Session, tokens: Tokens, path: &Path) -> Result<Tree> {
    let pieces = prune::needed(&tokens);
    let cilk5 =
        path.extension().is_some_and(|extension| extension == "cilk") || dialect::is_cilk5(&tokens.list);
    let mut unparsed = vec![false; pieces.len()];
    loop {
        session.proceed()?;
        let mut writer = Writer::new(&tokens.files, cilk5);
        let mut ends = Vec::new();
        for (piece, &unparsed) in pieces.iter().zip(&unparsed) {
            let list = &tokens.list[piece.tokens.clone()];
            if !unparsed {
                writer.write(list)?;
            } else if list.iter().any(|token| token.text == "typedef") {
                for name in prune::declared(list) {
                    writer.put(&format!("typedef {} {name};", dialect::UNKNOWN), list[0].place);
                }
            }
            ends.push(writer.output.text.len());
        }
        let mut respelled = writer.output;
        let whole = Loc { file: path.to_string_lossy().into(), ..Loc::default() };
        let error = match parse_in_time(session, std::mem::take(&mut respelled.text), &whole)? {
            Ok(unit) => return Ok(Tree { unit, respelled, files: tokens.files }),
            Err(error) => error,
        };
        match ends.partition_point(|&end| end <= error.offset) {
            at if at < pieces.len() && pieces[at].system && !unparsed[at] => unparsed[at] = true,
            _ => return Err(refusal(&error, &respelled, &tokens)),
        }
    }
}

/// A tree that holds only `_Static_assert((text), "");`.
pub fn expression(text: &str) -> Result<Tree> {
    let files = vec![File { name: "".into(), system: false, included: false }];
    let list = token::split(text, Place::default());
    let mut depth = 0;
    let escapes = list.iter().any(|token| {
        depth += token.nesting();
        depth < 0
    });
    let mut writer = Writer::new(&files, false);
    writer.write(&token::split("_Static_assert((", Place::default()))?;
    writer.write(&list)?;
    writer.put("),\"\");", Place::default());
    let mut respelled = writer.output;
    match parse(std::mem::take(&mut respelled.text)) {
        Ok(unit) if !escapes => Ok(Tree { unit, respelled, files }),
        _ => Err(Finding::new("syntax", "it is not a C expression").refuse()),
    }
}

impl Tree {
    pub fn loc(&self, span: Span) -> Loc {
        let (first, last) = (self.place(span.start), self.place(span.end.saturating_sub(1).max(span.start)));
        let mut loc = first.loc(&self.files);
        if (last.file, last.line) == (first.file, first.line)
            && first.column > 0
            && last.column >= first.column
        {
            loc.length = last.column + last.width - first.column;
        }
        loc
    }

    pub fn in_system_header(&self, span: Span) -> bool {
        self.files[self.place(span.start).file as usize].system
    }

    pub fn in_main_file(&self, span: Span) -> bool {
        !self.files[self.place(span.start).file as usize].included
    }

    pub fn pragma(&self, number: usize) -> Option<&Pragma> {
        self.respelled.pragmas.get(number)
    }

    fn place(&self, offset: usize) -> Place {
        self.respelled.places[token_at(&self.respelled, offset)]
    }
}

fn parse(text: String) -> Parsed {
    parse_preprocessed(&Config::with_gcc(), text).map(|parse| parse.unit)
}

/// lang-c cannot be interrupted, so it runs on a thread that can be left behind.
fn parse_in_time(session: &Session, text: String, whole: &Loc) -> Result<Parsed> {
    let seconds = limits::PARSER_SECONDS + text.len() / limits::PARSER_BYTES_A_SECOND;
    let (sender, receiver) = mpsc::channel();
    thread::Builder::new().stack_size(STACK_BYTES).spawn(move || drop(sender.send(parse(text))))?;
    for _ in 0..seconds * 10 {
        match receiver.recv_timeout(Duration::from_millis(100)) {
            Err(RecvTimeoutError::Timeout) => session.proceed()?,
            result => return Ok(result.expect("lang-c does not panic")),
        }
    }
    Err(limits::passed("seconds to parse", seconds, whole))
}

fn token_at(respelled: &Respelled, offset: usize) -> usize {
    respelled.starts.partition_point(|&start| start <= offset).saturating_sub(1)
}

fn refusal(error: &SyntaxError, respelled: &Respelled, tokens: &Tokens) -> Stop {
    let at = token_at(respelled, error.offset);
    let text = |at: usize| error.source[respelled.starts[at]..].split(' ').next().unwrap_or_default();
    let (here, before) = (respelled.places[at], respelled.places[at.saturating_sub(1)]);
    let loc = |place: Place| place.loc(&tokens.files);
    if let Some(token) = cxx_token(tokens) {
        return cxx(Finding::new("not-c", "this is C++, not C").at(&loc(token.place)));
    }
    if error.offset >= error.source.len() {
        let finding = Finding::new("syntax", "syntax error: the file ends too soon").at(&loc(here));
        return finding.note("look for a missing `}`, `)` or `;`").refuse();
    }
    let is_name =
        |word: &str| word.starts_with(|c: char| c.is_alphabetic() || c == '_') && !is_specifier(word);
    let starts_statement =
        at >= 2 && (matches!(text(at - 2), ";" | "{" | "}" | "(" | ",") || is_specifier(text(at - 2)));
    if starts_statement
        && here.line == before.line
        && is_name(text(at - 1))
        && (is_name(text(at)) || text(at) == "*")
    {
        return Finding::new("syntax", format!("syntax error: `{}` is not the name of a type", text(at - 1)))
            .at(&loc(before))
            .note("include the header that defines it, or define it with -D")
            .refuse();
    }
    let found = match text(at) {
        "switch(" | "_Static_assert(" => "this pragma".to_owned(),
        word if word.contains("__loopcheck") => "this".to_owned(),
        word => format!("`{}`", word.chars().take(40).collect::<String>()),
    };
    let closer = [")", "]", ";"].into_iter().find(|closer| error.expected.contains(closer));
    let finding = match closer {
        // What is missing belongs at the end of the line before.
        Some(closer) => Finding::new("syntax", format!("syntax error: expected `{closer}` before {found}"))
            .at(&loc(if before.line < here.line && before.line > 0 { before } else { here })),
        None => Finding::new("syntax", format!("syntax error: did not expect {found}")).at(&loc(here)),
    };
    finding.note("loopcheck reads C11 with GNU extensions; `cc -fsyntax-only` may say more").refuse()
}

/// The first of the user's tokens that only C++ would have there.
fn cxx_token<'t, 'a>(tokens: &'t Tokens<'a>) -> Option<&'t Token<'a>> {
    let is_cxx = |three: &&[Token]| match (three[0].text, three[1].text, three[2].text) {
        ("template", "<", _) | ("using", "namespace", _) | ("extern", "\"C\"", _) => true,
        ("namespace" | "class", _, "{") => three[1].kind == Kind::Word,
        ("std", ":", ":") | ("static_cast" | "reinterpret_cast", "<", _) => true,
        (word, "&", _) => is_specifier(word),
        _ => false,
    };
    let mut users = tokens.list.windows(3).filter(|three| !tokens.files[three[0].place.file as usize].system);
    users.find(is_cxx).map(|three| &three[0])
}
