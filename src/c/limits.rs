//! How large and how deep input may be. Each limit is far above what polyhedral compilers write, and low
//! enough that input at the limit needs neither minutes nor all the memory or stack.

use crate::ir::Loc;
use crate::verdict::{Finding, Stop};

pub const FILE_BYTES: u64 = 16 << 20;
pub const EXPANDED_BYTES: usize = 128 << 20;
/// The address space of the preprocessor, which holds an expansion whole before it writes any of it.
pub const PREPROCESSOR_BYTES: usize = 1 << 30;
/// In one file, with its headers; a group in parentheses that a line repeats counts once.
pub const TOKENS: usize = 4_000_000;
/// Brackets of any kind, one inside the other.
pub const BRACKETS: usize = 1000;
/// Struct definitions and parameter lists, one inside the other.
pub const TYPE_NESTING: usize = 8;
/// Tokens in one statement and in the heads of those around it; an `else` continues a statement.
pub const STATEMENT_TOKENS: usize = 200_000;
/// The sum over all tokens of the parentheses around each: lang-c copies a token once for each of them.
pub const PARSER_COPIES: usize = 40_000_000;
/// lang-c backtracks, and on rare nests of types it takes exponential time. It is given this long, and a
/// second more for each [`PARSER_BYTES_A_SECOND`], which is many times what ordinary code needs.
pub const PARSER_SECONDS: usize = 30;
pub const PARSER_BYTES_A_SECOND: usize = 20_000;
/// Expressions and statements, one inside the other, once lowered.
pub const DEPTH: usize = 10_000;
/// Pointers and arrays in one type.
pub const TYPE_DEPTH: usize = 64;
/// Nodes of the lowered program.
pub const NODES: usize = 8_000_000;
/// The largest object, in bytes.
pub const OBJECT_BYTES: i128 = 1 << 56;
pub const LANES: i128 = 256;

/// The refusal of input that has more than `limit` of `what`.
pub fn passed(what: &str, limit: usize, loc: &Loc) -> Stop {
    Finding::new("limit", format!("the input is past a limit: more than {limit} {what}"))
        .at(loc)
        .note("split the code into smaller statements, functions or files")
        .refuse()
}
