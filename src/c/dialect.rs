//! Tokens in, text that lang-c can parse out, with the place that each word of it came from.
//!
//! What lang-c lacks is respelled with reserved names, which lowering recognises:
//!
//! | written | parsed |
//! | --- | --- |
//! | a pragma or keyword that governs a statement | `switch (PRAGMA(number, expressions...)) statement` |
//! | any other pragma | `_Static_assert(PRAGMA(number, expressions...), "");` |
//! | `cilk_sync`, `asm(...)` | `PRAGMA(number)` |
//! | `cilk_spawn x`, `__real__ x`, `__imag__ x` | `*(SPAWN) x`, `*(REAL) x`, `*(IMAGINARY) x` |
//! | a group that is repeated, and each repeat | `(GROUP7, (...))`, `(AGAIN7)` |
//! | `struct` or `union` under `#pragma pack(2)` | `__attribute__((PACK(2))) struct` |
//! | `a ?: b`, `__int128` | `a ? SAME : b`, `long long long` |

use super::lexer::{Kind, is_specifier, unescape};
use super::pack::Pack;
use super::pragma::{self, Arguments, Pragma};
use super::token::{File, Place, Token, closing, split};
use super::{limits, source};
use crate::ir::Construct;
use crate::verdict::{Finding, Result};

pub const PRAGMA: &str = "__loopcheck_pragma";
pub const SPAWN: &str = "__loopcheck_spawn";
pub const REAL: &str = "__loopcheck_real";
pub const IMAGINARY: &str = "__loopcheck_imaginary";
pub const GROUP: &str = "__loopcheck_group";
pub const AGAIN: &str = "__loopcheck_again";
pub const SAME: &str = "__loopcheck_same";
pub const PACK: &str = "loopcheck_pack";
/// A type of a system header that does not parse.
pub const UNKNOWN: &str = "__loopcheck_unknown";
pub const AUTO: &str = "__auto_type";

/// The attributes that change what a program means. All others are dropped.
const MEANINGFUL: [&str; 7] =
    ["vector_size", "ext_vector_type", "mode", "packed", "cleanup", "constructor", "alias"];

#[derive(Default)]
pub struct Respelled {
    pub text: String,
    /// Where each token starts in `text`, and where it came from.
    pub starts: Vec<usize>,
    pub places: Vec<Place>,
    pub pragmas: Vec<Pragma>,
}

pub struct Writer<'a> {
    pub output: Respelled,
    files: &'a [File],
    cilk5: bool,
    pack: Pack,
    levels: Vec<Level>,
    /// The last token written, as the user spelled it.
    last: &'a str,
    /// The sum of `Level::tokens`, and the number of levels that are not braces, or that declare types.
    run: usize,
    parentheses: usize,
    types: usize,
    copies: usize,
}

/// A bracket that is open.
#[derive(Default)]
struct Level {
    is_brace: bool,
    /// For a group that is repeated, what closes it.
    closer: Option<&'static str>,
    declares_types: bool,
    /// In the current statement or item.
    tokens: usize,
}

/// Whether `cilk`, `spawn` and `sync` are used as they could not be in C.
pub fn is_cilk5(tokens: &[Token]) -> bool {
    tokens.windows(3).any(|three| match three[0].text {
        "cilk" => is_specifier(three[1].text),
        "spawn" => three[1].kind == Kind::Word && three[2].text == "(" && !three[1].text.starts_with("__"),
        _ => false,
    })
}

impl<'a> Writer<'a> {
    pub fn new(files: &'a [File], cilk5: bool) -> Writer<'a> {
        let (output, levels) = (Respelled::default(), vec![Level { is_brace: true, ..Level::default() }]);
        let mut writer = Writer {
            output,
            files,
            cilk5,
            pack: Pack::default(),
            levels,
            last: ";",
            run: 0,
            parentheses: 0,
            types: 0,
            copies: 0,
        };
        let types = [SPAWN, REAL, IMAGINARY, UNKNOWN, AUTO, "__float128", "__bf16"].join(",");
        let wide = "typedef long long long __int128_t; typedef unsigned long long long __uint128_t;";
        writer.put(&format!("typedef void {types}; {wide}"), Place::default());
        writer
    }

    /// Writes text of our own.
    pub fn put(&mut self, text: &str, place: Place) {
        self.output.starts.push(self.output.text.len());
        self.output.places.push(place);
        self.output.text.push_str(text);
        self.output.text.push(' ');
    }

    pub fn write(&mut self, tokens: &[Token<'a>]) -> Result<()> {
        let mut at = 0;
        while at < tokens.len() {
            at += match tokens[at].kind {
                Kind::Word => self.word(&tokens[at..])?,
                Kind::Pragma => self.pragma(&tokens[at]).map(|()| 1)?,
                _ => self.symbol(&tokens[at..])?,
            };
        }
        Ok(())
    }

    /// Writes the word that `tokens` starts with, and returns how many tokens that used.
    fn word(&mut self, tokens: &[Token<'a>]) -> Result<usize> {
        let Token { text, place, .. } = tokens[0];
        let next = tokens.get(1).map_or("", |token| token.text);
        let text = match text {
            "spawn" | "sync" if !self.cilk5 => text,
            "sync" if next != ";" => text,
            "cilk" if self.cilk5 => return Ok(1),
            "__extension__" | "_Nonnull" | "_Nullable" | "__cdecl" | "_Noreturn" => return Ok(1),
            "_Alignas" if next == "(" => return self.alignment(tokens),
            "__declspec" if next == "(" => {
                if tokens.get(2).is_some_and(|token| token.text == "align") {
                    self.alignment(&tokens[2..])?;
                }
                return Ok(closing(tokens, 1) + 1);
            }
            // lang-c takes an attribute before the keyword, but not after it.
            "struct" | "union" | "enum" if is_attribute(next) => {
                let mut end = 1;
                while tokens.get(end).is_some_and(|token| is_attribute(token.text)) {
                    end += self.word(&tokens[end..])?;
                }
                self.write(&tokens[..1])?;
                return Ok(end);
            }
            "struct" | "union" if let Some(bytes) = self.pack.bytes => {
                self.put(&format!("__attribute__(({PACK}({bytes})))"), place);
                text
            }
            "__attribute__" | "__attribute" if next == "(" => return self.attributes(tokens),
            "asm" | "__asm" | "__asm__" => return Ok(self.assembly(tokens)),
            "__label__" => return Ok(tokens.iter().take_while(|token| token.text != ";").count()),
            "goto" if next == "*" => {
                let length = tokens.iter().take_while(|token| token.text != ";").count();
                self.unsupported("a computed `goto`", place);
                return Ok(length);
            }
            "__builtin_convertvector" | "__builtin_types_compatible_p" | "__builtin_bit_cast"
                if next == "(" =>
            {
                self.unsupported(&format!("`{text}`"), place);
                return Ok(closing(tokens, 1) + 1);
            }
            "__thread" => "_Thread_local",
            "__forceinline" => "inline",
            "__int128" => "long long long",
            "__real__" | "__real" => &format!("*({REAL})"),
            "__imag__" | "__imag" => &format!("*({IMAGINARY})"),
            "spawn" | "cilk_spawn" | "_Cilk_spawn" if next != "{" => &format!("*({SPAWN})"),
            "spawn" | "cilk_spawn" | "_Cilk_spawn" => {
                &self.governor(Pragma::keyword(Construct::CilkSpawn, text))
            }
            "cilk_scope" | "_Cilk_scope" => &self.governor(Pragma::keyword(Construct::CilkScope, text)),
            "cilk_for" | "_Cilk_for" => {
                let head = self.governor(Pragma::keyword(Construct::CilkFor, text));
                self.put(&head, place);
                "for"
            }
            "sync" | "cilk_sync" | "_Cilk_sync" => {
                &(self.call(Pragma::keyword(Construct::CilkSync, text)) + ")")
            }
            source::SPEC | source::END_SPEC => return self.annotation(&tokens[0]).map(|()| 1),
            _ if self.levels.len() == 1 && self.lacks_type(tokens) => &format!("int {text}"),
            _ if !text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_') => {
                &self.mangled(&tokens[0])?
            }
            _ => text,
        };
        self.put(text, place);
        self.count(tokens)?;
        Ok(1)
    }

    fn symbol(&mut self, tokens: &[Token<'a>]) -> Result<usize> {
        let Token { text, kind, place } = tokens[0];
        let next = tokens.get(1).map_or("", |token| token.text);
        // The parentheses of a call are no part of its argument, so the group needs a pair of its own.
        let is_argument = self.last.ends_with(|c: char| c.is_alphanumeric() || "_$)]".contains(c));
        let (opener, closer) = if is_argument { ("((", ")))") } else { ("(", "))") };
        match (kind, text) {
            (Kind::Group(number), _) => self.put(&format!("{opener}{GROUP}{number},("), place),
            (Kind::Again(number), _) => self.put(&format!("({AGAIN}{number})"), place),
            (_, ")") if let Some(closer) = self.level().closer => self.put(closer, place),
            (_, "[") if next == "[" => return Ok(closing(tokens, 0) + 1),
            (_, "&&") if matches!(self.last, "=" | "{" | "," | "(" | "?" | ":") => {
                self.unsupported("the address of a label", place);
                return Ok(2);
            }
            (_, ";") if self.levels.len() == 1 && self.last == ";" => {}
            (_, "?") if next == ":" => self.put(&format!("? {SAME}"), place),
            // A label may stand before a declaration, or at the end of a block.
            (_, ":") if next == "}" || is_specifier(next) => self.put(":;", place),
            _ => self.put(text, place),
        }
        self.count(tokens)?;
        if let Kind::Group(_) = kind {
            self.level().closer = Some(closer);
        }
        Ok(1)
    }

    /// Whether a function or variable at file scope is declared with the implicit `int` of old C.
    fn lacks_type(&self, tokens: &[Token]) -> bool {
        let text = |at: usize| tokens.get(at).map_or("", |token| token.text);
        let is_name = !is_specifier(text(0)) && !text(0).starts_with('_');
        let is_function = text(1) == "(" && text(2) != "*" && text(closing(tokens, 1) + 1) != "(";
        let is_variable = matches!(text(1), "=" | ";" | "," | "[") && self.last != "}";
        is_name
            && matches!(self.last, ";" | "}" | "static" | "extern" | "inline" | "const")
            && (is_function || is_variable)
    }

    fn level(&mut self) -> &mut Level {
        self.levels.last_mut().expect("the level of the file is never closed")
    }

    /// Follows the nesting past the first of `tokens`, and holds it to the limits.
    fn count(&mut self, tokens: &[Token<'a>]) -> Result<()> {
        let token = &tokens[0];
        let next = tokens.get(1).map_or("", |token| token.text);
        let (before, in_braces) = (std::mem::replace(&mut self.last, token.text), self.level().is_brace);
        self.level().tokens += 1;
        self.run += 1;
        self.copies += self.parentheses;
        if token.nesting() > 0 {
            let is_brace = token.text == "{";
            let declares_types = match is_brace {
                true => self.opens_record(before),
                false => is_specifier(next) && before != "for",
            };
            self.levels.push(Level { is_brace, declares_types, ..Level::default() });
            self.parentheses += usize::from(!is_brace);
            self.types += usize::from(declares_types);
        } else if token.nesting() < 0 && self.levels.len() > 1 {
            let closed = std::mem::take(self.level());
            self.levels.pop();
            self.run -= closed.tokens;
            self.parentheses -= usize::from(!closed.is_brace);
            self.types -= usize::from(closed.declares_types);
        }
        if in_braces && matches!(token.text, ";" | "}" | ",") && next != "else" && self.level().is_brace {
            self.run -= std::mem::take(&mut self.level().tokens);
        }
        let (what, limit) = match () {
            _ if self.levels.len() > limits::BRACKETS => ("levels of nested brackets", limits::BRACKETS),
            _ if self.types > limits::TYPE_NESTING => ("levels of nested types", limits::TYPE_NESTING),
            _ if self.run > limits::STATEMENT_TOKENS => ("tokens in a statement", limits::STATEMENT_TOKENS),
            _ if self.copies > limits::PARSER_COPIES => ("tokens times their nesting", limits::PARSER_COPIES),
            _ => return Ok(()),
        };
        Err(limits::passed(what, limit, &token.place.loc(self.files)))
    }

    /// Whether the brace just written, after `before`, starts the members of a struct or union.
    fn opens_record(&self, before: &str) -> bool {
        let earlier = self.output.text.rsplit(' ').nth(3).unwrap_or_default();
        [before, earlier].iter().any(|word| matches!(*word, "struct" | "union"))
    }

    fn attributes(&mut self, tokens: &[Token<'a>]) -> Result<usize> {
        let end = closing(tokens, 1);
        // Compilers ignore `packed` there.
        let precedes_keyword = self.levels.len() == 1
            && tokens.get(end + 1).is_some_and(|token| matches!(token.text, "struct" | "union" | "enum"));
        let mut at = 3;
        while at < end {
            let last =
                if tokens.get(at + 1).is_some_and(|t| t.text == "(") { closing(tokens, at + 1) } else { at };
            let name = tokens[at].text.trim_matches('_');
            if last < end && MEANINGFUL.contains(&name) && !(name == "packed" && precedes_keyword) {
                let before = self.last;
                self.put("__attribute__((", tokens[0].place);
                self.last = "(";
                self.write(&tokens[at..=last])?;
                self.put("))", tokens[0].place);
                self.last = before;
            } else if last < end && name == "aligned" {
                self.alignment(&tokens[at..=last])?;
            }
            at = last + 1;
        }
        Ok(end + 1)
    }

    /// Writes `WORD`, `WORD(bytes)` or `WORD(type)` as the attribute `aligned`. What may be either a type or a
    /// number is taken as enough for any vector.
    fn alignment(&mut self, tokens: &[Token<'a>]) -> Result<usize> {
        let end = if tokens.get(1).is_some_and(|token| token.text == "(") { closing(tokens, 1) } else { 0 };
        let (inside, place, before) = (tokens.get(2..end).unwrap_or_default(), tokens[0].place, self.last);
        let is_plain =
            |token: &Token| token.kind != Kind::Word || token.text == "sizeof" || is_specifier(token.text);
        let (open, inside) = match inside {
            [] => ("(16", inside),
            [first, ..] if is_specifier(first.text) => ("_Alignof(", inside),
            [of, _, ty @ .., _] if of.text.to_lowercase().contains("alignof") && ty.iter().all(is_plain) => {
                ("_Alignof(", ty)
            }
            _ if inside.iter().all(is_plain) => ("(", inside),
            _ => ("(64", &[][..]),
        };
        self.put(&format!("__attribute__((aligned({open}"), place);
        self.last = "(";
        self.write(inside)?;
        self.put("))))", place);
        self.last = before;
        Ok(end + 1)
    }

    /// Drops the assembler name of a declaration, and assembly that does nothing.
    fn assembly(&mut self, tokens: &[Token<'a>]) -> usize {
        let open = 1 + tokens[1..].iter().take_while(|token| token.kind == Kind::Word).count();
        let end = closing(tokens, open);
        let inside = tokens.get(open + 1..end).unwrap_or_default();
        let template = inside.iter().take_while(|token| token.text != ":");
        let is_empty = template.clone().count() > 0 && template.into_iter().all(|token| token.text == "\"\"");
        let has_effect =
            inside.iter().any(|token| token.text.contains('=') || matches!(token.text, "++" | "--"));
        let is_statement =
            self.levels.len() > 1 && matches!(self.last, ";" | "{" | "}" | ")" | ":" | "else" | "do");
        if is_statement && (!is_empty || has_effect) {
            self.unsupported("inline assembly", tokens[0].place);
        }
        end + 1
    }

    fn annotation(&mut self, token: &Token<'a>) -> Result<()> {
        if self.levels.len() == 1 || !matches!(self.last, ";" | "{" | "}" | ":") {
            return Err(Finding::new("syntax", "an annotation must stand between the statements of a block")
                .at(&token.place.loc(self.files))
                .note("put it inside a function, and put braces around the annotated code")
                .refuse());
        }
        let pragma = if token.text == source::SPEC { Pragma::Spec } else { Pragma::EndSpec };
        self.directive(pragma, Vec::new(), token.place)
    }

    fn pragma(&mut self, token: &Token<'a>) -> Result<()> {
        // A system header restores the packing that it finds, but only some of its pragmas get here.
        if token.text.starts_with("pack")
            && let ["pack", rest @ ..] =
                &Vec::from_iter(split(token.text, token.place).iter().map(|t| t.text))[..]
            && (self.files[token.place.file as usize].system || self.pack.apply(rest).is_some())
        {
            return Ok(());
        }
        pragma::read(token)
            .map_or(Ok(()), |(pragma, arguments)| self.directive(pragma, arguments, token.place))
    }

    fn directive(&mut self, pragma: Pragma, arguments: Arguments<'a>, place: Place) -> Result<()> {
        // After `if (...)` or a label, a declaration cannot stand, and a statement would become the body.
        let is_prefix = self.levels.len() > 1 && (pragma.governs() || !matches!(self.last, ";" | "{" | "}"));
        let call = self.call(pragma);
        self.put(if is_prefix { "switch(" } else { "_Static_assert(" }, place);
        self.put(&call, place);
        self.levels.push(Level::default());
        self.parentheses += 1;
        for argument in arguments {
            self.put(",", place);
            self.write(&argument)?;
        }
        self.count(&[Token { text: ")", kind: Kind::Punctuator, place }])?;
        self.put(if is_prefix { "))" } else { "),\"\");" }, place);
        self.last = if is_prefix { ")" } else { ";" };
        Ok(())
    }

    /// The call that stands for `pragma`, up to its expressions.
    fn call(&mut self, pragma: Pragma) -> String {
        self.output.pragmas.push(pragma);
        format!("{PRAGMA}({}", self.output.pragmas.len() - 1)
    }

    /// Writes an expression that stands for `what`.
    fn unsupported(&mut self, what: &str, place: Place) {
        let call = self.call(Pragma::Unsupported(what.to_owned())) + ")";
        self.put(&call, place);
        self.last = ")";
    }

    fn governor(&mut self, pragma: Pragma) -> String {
        format!("switch({}))", self.call(pragma))
    }

    /// A name in ASCII letters, digits and underscores alone.
    fn mangled(&self, name: &Token) -> Result<String> {
        let mut result = String::new();
        for c in String::from_utf8_lossy(&unescape(name.text)).chars() {
            if c.is_ascii_alphanumeric() || c == '_' {
                result.push(c);
            } else if c.is_alphanumeric() || c == '$' {
                result += &format!("_U{:08x}", c as u32);
            } else {
                return Err(Finding::new(
                    "syntax",
                    format!("the character U+{:04X} cannot stand in C code", c as u32),
                )
                .at(&name.place.loc(self.files))
                .note(
                    "retype the line: text pasted from a document often has special spaces, dashes or quotes",
                )
                .refuse());
            }
        }
        Ok(result)
    }
}

fn is_attribute(word: &str) -> bool {
    matches!(word, "__attribute__" | "__attribute" | "__declspec")
}
