//! All tokens in, those worth parsing out: the user's, and the declarations of system headers that these
//! need, directly or through one another.
//!
//! What a declaration declares is guessed from its tokens. A guess too many only keeps one too many.

use std::collections::HashMap;
use std::ops::Range;

use super::lexer::{Kind, is_specifier};
use super::token::{Token, Tokens, closing};

/// A run of tokens to parse.
pub struct Piece {
    pub tokens: Range<usize>,
    /// One declaration of a system header, which may be left out if it does not parse.
    pub system: bool,
}

pub fn needed(tokens: &Tokens) -> Vec<Piece> {
    let (pieces, list) = (pieces(tokens), &tokens.list);
    let mut declaring: HashMap<&str, Vec<usize>> = HashMap::new();
    for (number, piece) in pieces.iter().enumerate().filter(|(_, piece)| piece.system) {
        for name in declared(&list[piece.tokens.clone()]) {
            declaring.entry(name).or_default().push(number);
        }
    }
    let mut kept: Vec<bool> = pieces.iter().map(|piece| !piece.system).collect();
    let mut pending: Vec<usize> = (0..pieces.len()).filter(|&number| kept[number]).collect();
    while let Some(number) = pending.pop() {
        for token in list[pieces[number].tokens.clone()].iter().filter(|token| token.kind == Kind::Word) {
            for other in declaring.remove(token.text).unwrap_or_default() {
                if !std::mem::replace(&mut kept[other], true) {
                    pending.push(other);
                }
            }
        }
    }
    pieces.into_iter().zip(kept).filter_map(|(piece, kept)| kept.then_some(piece)).collect()
}

/// The variables, functions, types, tags and enumerators that one declaration seems to declare.
pub fn declared<'a>(tokens: &[Token<'a>]) -> Vec<&'a str> {
    let text = |at: usize| tokens.get(at).map_or("", |token| token.text);
    let mut names = Vec::new();
    let (mut parentheses, mut braces, mut in_enum) = (0, 0, false);
    let mut at = 0;
    while let Some(token) = tokens.get(at) {
        let (before, after) = (text(at.wrapping_sub(1)), text(at + 1));
        match token.text {
            "(" | ")" | "[" | "]" => parentheses += token.nesting(),
            "{" | "}" => {
                braces += token.nesting();
                in_enum = token.text == "{" && (before == "enum" || text(at.wrapping_sub(2)) == "enum");
            }
            word if is_annotation(word) => at = closing(tokens, at + 1),
            word if token.kind == Kind::Word && !is_specifier(word) => {
                let ends = matches!(after, "(" | "[" | ";" | "," | "=") || is_annotation(after);
                let wrapped =
                    parentheses == 1 && after == ")" && (before == "(" || text(at.wrapping_sub(2)) == "(");
                let is_declarator =
                    braces == 0 && ((parentheses == 0 && ends) || (wrapped && text(at + 2) == "("));
                if is_declarator || after == "{" || (in_enum && matches!(before, "{" | ",")) {
                    names.push(word);
                }
            }
            _ => {}
        }
        at += 1;
    }
    names
}

fn is_annotation(word: &str) -> bool {
    matches!(word, "__attribute__" | "__attribute" | "__asm__" | "__asm")
}

fn pieces(tokens: &Tokens) -> Vec<Piece> {
    let list = &tokens.list;
    let in_system = |at: usize| tokens.files[list[at].place.file as usize].system;
    let mut pieces = Vec::new();
    let mut start = 0;
    while start < list.len() {
        let system = in_system(start);
        let (mut end, mut depth, mut is_function) = (start, 0, false);
        while let Some(token) = list.get(end) {
            if depth == 0 && token.text == "{" {
                is_function = end > start && list[end - 1].text == ")" && list[start].text != "typedef";
            }
            depth += token.nesting();
            end += 1;
            let ended = match system {
                true => token.text == ";" || (token.text == "}" && is_function),
                false => end < list.len() && in_system(end),
            };
            if depth <= 0 && ended {
                break;
            }
        }
        pieces.push(Piece { tokens: start..end, system: system && in_system(end - 1) });
        start = end;
    }
    pieces
}
