//! The text of a pragma in; its constructs, its clauses and the C expressions in them out.
//!
//! The expressions are left as tokens, to be parsed and lowered in the scope where the pragma stands.

use std::ops::Range;

use super::lexer::Kind;
use super::token::{Token, closing, split};
use crate::ir::{Atomic, Construct};

/// `a[low:length]` is respelled `a[SECTION(low, length)]`.
pub const SECTION: &str = "__loopcheck_section";

/// The first words of the pragmas that cannot change what a program computes. Intel's `ivdep`, which
/// Pluto writes, is one: it overrides only the dependences that the compiler cannot prove.
const HINTS: &str = "GCC clang STDC once weak message warning comment region endregion mark push_macro \
    pop_macro ivdep vector novector unroll nounroll unroll_and_jam nounroll_and_jam loop_count loop prefetch \
    noprefetch inline noinline forceinline distribute_point nofusion block_loop noblock_loop code_align \
    optimize optimization_level ident hdrstop intel cilk live UNROLL MUST_ITERATE PROB_ITERATE";

/// A pragma, or a keyword that acts like one.
pub enum Pragma {
    Directive(Directive),
    ThreadPrivate,
    Scop,
    EndScop,
    Spec,
    EndSpec,
    /// As a noun phrase.
    Unsupported(String),
}

pub struct Directive {
    pub constructs: Vec<Construct>,
    pub clauses: Vec<Clause>,
    pub text: String,
}

pub struct Clause {
    pub name: String,
    /// The modifiers and the kind, in order: `+` in `reduction(+: s)`, `static` in `schedule(static, 4)`.
    pub words: Vec<String>,
    /// Which of the pragma's expressions are its own.
    pub arguments: Range<usize>,
    /// All that is in its parentheses.
    pub text: String,
}

/// The tokens of each expression of a pragma.
pub type Arguments<'a> = Vec<Vec<Token<'a>>>;

/// `None` for a pragma that can be dropped.
pub fn read<'a>(pragma: &Token<'a>) -> Option<(Pragma, Arguments<'a>)> {
    let tokens = split(pragma.text, pragma.place);
    let words: Vec<&str> = tokens.iter().map(|token| token.text).collect();
    let text = format!("#pragma {}", pragma.text);
    let plain = match words[..] {
        ["scop"] => Pragma::Scop,
        ["endscop"] => Pragma::EndScop,
        ["GCC", "ivdep"] => Pragma::keyword(Construct::Ivdep, &text),
        ["clang", "loop", ..] if words.contains(&"assume_safety") => Pragma::keyword(Construct::Ivdep, &text),
        ["omp", "declare", "simd" | "target" | "reduction", ..]
        | ["omp", "begin" | "end", "declare", "target", ..]
        | ["omp", "requires" | "unroll" | "nothing" | "assumes", ..]
        | [] => return None,
        ["omp", "threadprivate", "(", .., ")"] => {
            return Some((Pragma::ThreadPrivate, items(&tokens[3..tokens.len() - 1])));
        }
        ["omp", _, ..] => return Some(openmp(&tokens[1..], text)),
        ["simd", ..] => return Some(openmp(&tokens, text)),
        [first, ..] if HINTS.split_whitespace().any(|hint| hint == first) => return None,
        _ => Pragma::Unsupported(format!("`{text}`")),
    };
    Some((plain, Vec::new()))
}

impl Pragma {
    pub fn keyword(construct: Construct, text: &str) -> Pragma {
        Pragma::Directive(Directive { constructs: vec![construct], clauses: Vec::new(), text: text.into() })
    }

    /// Whether it applies to the statement after it. `section` only divides the block that it is in.
    pub fn governs(&self) -> bool {
        use Construct::*;
        let Pragma::Directive(directive) = self else { return matches!(self, Pragma::Spec) };
        let has = |names: &[&str]| directive.clauses.iter().any(|clause| names.contains(&&*clause.name));
        match directive.constructs[0] {
            Barrier | Flush | Taskwait | Taskyield | Section | CilkSync | Unknown(_) => false,
            Ordered => !has(&["depend", "doacross"]),
            TargetData => !has(&["enter", "exit", "update"]),
            _ => true,
        }
    }
}

/// Whether the construct must be followed by a loop.
pub fn is_loop(construct: &Construct) -> bool {
    use Construct::*;
    matches!(construct, For | Loop | Simd | Ivdep | Taskloop | Distribute | CilkFor)
}

/// The construct that one word of a directive names.
pub fn construct(word: &str) -> Option<Construct> {
    Some(match word {
        "parallel" => Construct::Parallel,
        "for" => Construct::For,
        "loop" => Construct::Loop,
        "simd" => Construct::Simd,
        "sections" => Construct::Sections,
        "section" => Construct::Section,
        "single" => Construct::Single,
        "master" | "masked" => Construct::Masked,
        "critical" => Construct::Critical(None),
        "atomic" => Construct::Atomic(Atomic::Update),
        "barrier" => Construct::Barrier,
        "flush" => Construct::Flush,
        "ordered" => Construct::Ordered,
        "task" => Construct::Task,
        "taskloop" => Construct::Taskloop,
        "taskwait" => Construct::Taskwait,
        "taskgroup" => Construct::Taskgroup,
        "taskyield" => Construct::Taskyield,
        "target" => Construct::Target,
        "teams" => Construct::Teams,
        "distribute" => Construct::Distribute,
        _ => return None,
    })
}

fn openmp<'a>(tokens: &[Token<'a>], text: String) -> (Pragma, Arguments<'a>) {
    let mut directive = Directive { constructs: Vec::new(), clauses: Vec::new(), text };
    let mut arguments = Vec::new();
    let mut at = 0;
    while let Some(token) = tokens.get(at) {
        let name = token.text;
        let has_list = tokens.get(at + 1).is_some_and(|next| next.text == "(");
        let end = if has_list { closing(tokens, at + 1) } else { at };
        if end == tokens.len() || (token.kind != Kind::Word && name != ",") {
            return (Pragma::Unsupported(format!("the malformed `{}`", directive.text)), Vec::new());
        }
        let inside = if has_list { &tokens[at + 2..end] } else { &[] };
        if name != "," && !directive.extend(name, inside) {
            directive.clauses.push(clause(name, inside, &mut arguments));
        }
        if let [Construct::Unknown(_)] = directive.constructs[..] {
            break;
        }
        at = end + 1;
    }
    (Pragma::Directive(directive), arguments)
}

impl Directive {
    /// Takes a word as part of the directive's name. Returns false if it is a clause, or is one too.
    fn extend(&mut self, word: &str, inside: &[Token]) -> bool {
        use Construct::*;
        let naming = self.clauses.is_empty();
        match (self.constructs.last_mut(), word, construct(word)) {
            (None, "critical", _) => {
                self.constructs.push(Critical(inside.first().map(|name| name.text.into())))
            }
            (None, _, known) => {
                self.constructs.push(known.unwrap_or_else(|| Unknown(word.to_owned())));
                return inside.is_empty() || word != "flush";
            }
            (Some(Atomic(kind)), "read", _) => *kind = self::Atomic::Read,
            (Some(Atomic(kind)), "write", _) => *kind = self::Atomic::Write,
            (Some(Atomic(kind)), "capture", _) => *kind = self::Atomic::Capture,
            (Some(Atomic(_)), "update", _) | (Some(TargetData), "data", _) => {}
            (Some(last @ Target), "data" | "enter" | "exit" | "update", _) if naming => {
                *last = TargetData;
                return word == "data";
            }
            (Some(last), _, Some(next)) if naming && *last != Ordered && next != Ordered => {
                self.constructs.push(next);
            }
            _ => return false,
        }
        true
    }
}

fn clause<'a>(name: &str, inside: &[Token<'a>], arguments: &mut Arguments<'a>) -> Clause {
    let colon = top_level(inside, ":").next();
    let (head, tail) = colon.map_or((&[][..], inside), |at| (&inside[..at], &inside[at + 1..]));
    let words_of = |tokens: &[Token]| -> Vec<String> {
        parts(tokens).iter().map(|part| part.iter().map(|token| token.text).collect()).collect()
    };
    let mut words = words_of(head);
    let own = match name {
        "default" => {
            words = words_of(inside);
            Vec::new()
        }
        "depend" if colon.is_none() => {
            words = words_of(inside);
            Vec::new()
        }
        // The list, then the step.
        "linear" => {
            words.clear();
            let one = [Token { text: "1", kind: Kind::Number, place: Default::default() }];
            let (list, step) = if colon.is_some() { (head, tail) } else { (tail, &one[..]) };
            items(list).into_iter().chain([step.to_vec()]).collect()
        }
        "schedule" => {
            words.extend(words_of(tail).into_iter().take(1));
            items(tail).into_iter().skip(1).collect()
        }
        "depend" | "doacross" if words.iter().any(|word| word == "source" || word.contains('(')) => {
            Vec::new()
        }
        "private" | "firstprivate" | "lastprivate" | "shared" | "copyin" | "copyprivate" | "reduction"
        | "depend" | "doacross" | "map" | "to" | "from" | "collapse" | "ordered" | "safelen"
        | "num_threads" | "num_teams" | "if" | "final" | "filter" => items(tail),
        _ => Vec::new(),
    };
    let first = arguments.len();
    arguments.extend(own);
    let text = inside.iter().map(|token| token.text).collect::<Vec<_>>().join(" ");
    Clause { name: name.to_owned(), words, arguments: first..arguments.len(), text }
}

/// The positions of `separator` outside all brackets, and outside every `?:`.
fn top_level(tokens: &[Token], separator: &str) -> impl Iterator<Item = usize> {
    let (mut depth, mut questions) = (0, 0);
    (0..tokens.len()).filter(move |&at| {
        depth += tokens[at].nesting();
        match tokens[at].text {
            _ if depth != 0 => return false,
            "?" => questions += 1,
            ":" if questions > 0 => questions -= 1,
            text => return text == separator,
        }
        false
    })
}

fn parts<'t, 'a>(tokens: &'t [Token<'a>]) -> Vec<&'t [Token<'a>]> {
    let mut start = 0;
    let ends = top_level(tokens, ",").chain([tokens.len()]);
    let parts = ends.map(|end| &tokens[std::mem::replace(&mut start, end + 1)..end]);
    parts.filter(|part| !part.is_empty()).collect()
}

/// The items of a list, with their array sections respelled.
fn items<'a>(tokens: &[Token<'a>]) -> Arguments<'a> {
    let respell = |item: &[Token<'a>]| {
        let (mut result, mut at) = (Vec::new(), 0);
        while let Some(&token) = item.get(at) {
            result.push(token);
            let end = if token.text == "[" { closing(item, at) } else { at + 1 };
            let inside = &item[at + 1..end];
            match top_level(inside, ":").next() {
                None => result.extend(inside),
                Some(colon) => {
                    let (low, length) = (&inside[..colon], &inside[colon + 1..]);
                    let spell = |text| split(text, token.place);
                    result.extend([spell(SECTION), spell(if low.is_empty() { "(0" } else { "(" })].concat());
                    result.extend([low, &spell(if length.is_empty() { "" } else { "," }), length].concat());
                    result.extend(spell(")"));
                }
            }
            at = end;
        }
        result
    };
    parts(tokens).into_iter().map(respell).collect()
}
