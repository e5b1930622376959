//! The user's macros in; those that may be sizes, and those that hide code from the check, out.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use super::lexer::{Kind, Lexer};
use super::preprocess::Expanded;
use super::{lower, parse};
use crate::ir::Program;

/// A longer expansion is no size.
const LONGEST: usize = 200;

/// The macros that expand to an integer constant, and that some line mentions other than to define or test.
pub fn integers(defines: &[(&str, &str)], sources: &HashMap<String, String>) -> BTreeMap<String, i64> {
    let bodies: HashMap<_, _> = defines.iter().copied().collect();
    if bodies.is_empty() {
        return BTreeMap::new();
    }
    let mut used = HashSet::new();
    for text in sources.values() {
        let mut previous = "";
        for lexeme in Lexer::new(text).filter(|lexeme| lexeme.kind == Kind::Word) {
            if !matches!(previous, "define" | "undef" | "ifdef" | "ifndef" | "defined") {
                used.insert(lexeme.text);
            }
            previous = lexeme.text;
        }
    }
    let value = |name| {
        let mut text = String::new();
        expand(name, &bodies, &mut text)?;
        lower::expression(&parse::expression(&text).ok()?, &Program::default(), &[])
            .ok()?
            .as_int()?
            .try_into()
            .ok()
    };
    let used = bodies.keys().filter(|name| used.contains(*name));
    used.filter_map(|name| Some((name.to_string(), value(name)?))).collect()
}

/// The macros such as `__AVX2__` that the user's files test, and that are not defined.
pub fn absent_instruction_sets(expanded: &Expanded) -> BTreeSet<&str> {
    let lines = expanded
        .sources
        .values()
        .flat_map(|text| text.lines())
        .filter(|line| line.trim_start().starts_with('#'));
    let names = lines.flat_map(Lexer::new).map(|lexeme| lexeme.text);
    let is_set = |name: &&str| ["__AVX", "__FMA", "__SSE", "__SSSE"].iter().any(|set| name.starts_with(set));
    let mut tested: BTreeSet<_> = names.filter(is_set).collect();
    tested.retain(|name| !expanded.text.contains(&format!("#define {name} ")));
    tested
}

fn expand(body: &str, bodies: &HashMap<&str, &str>, text: &mut String) -> Option<()> {
    for lexeme in Lexer::new(body) {
        text.push(' ');
        if text.len() > LONGEST {
            return None;
        }
        match lexeme.kind {
            Kind::Word => expand(bodies.get(lexeme.text)?, bodies, text)?,
            _ => text.push_str(lexeme.text),
        }
    }
    Some(())
}
