//! Any text in; its words, numbers, strings and punctuation, out.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Word,
    Number,
    /// A string or a character constant.
    Quoted,
    Punctuator,
    Comment,
    Newline,
    /// All that follows `#pragma`.
    Pragma,
    /// The `(` of a group that is repeated later, with the group's number.
    Group(u32),
    /// A whole group, repeated.
    Again(u32),
}

pub struct Lexeme<'a> {
    pub text: &'a str,
    pub kind: Kind,
    /// In bytes.
    pub at: usize,
}

/// Cuts any text into lexemes; it never fails.
pub struct Lexer<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Lexer<'a> {
        Lexer { text, at: 0 }
    }

    /// Goes on from the end of a lexeme further on.
    pub fn skip_to(&mut self, at: usize) {
        self.at = at;
    }
}

impl<'a> Iterator for Lexer<'a> {
    type Item = Lexeme<'a>;

    fn next(&mut self) -> Option<Lexeme<'a>> {
        let mut rest = &self.text.as_bytes()[self.at..];
        while let [b' ' | b'\t' | b'\r' | 0x0b | 0x0c, tail @ ..] | [b'\\', b'\n', tail @ ..] = rest {
            rest = tail;
        }
        let at = self.text.len() - rest.len();
        let span = |continues: fn(u8, u8) -> bool| {
            let mut end = 1;
            while end < rest.len() && continues(rest[end - 1], rest[end]) {
                end += 1;
            }
            end
        };
        let (kind, length) = match rest {
            [] => return None,
            [b'\n', ..] => (Kind::Newline, 1),
            [b'/', b'/', ..] => (Kind::Comment, span(|last, next| next != b'\n' || last == b'\\')),
            [b'/', b'*', ..] => (Kind::Comment, self.text[at + 2..].find("*/").map_or(rest.len(), |n| n + 4)),
            [b'"' | b'\'', ..] => (Kind::Quoted, quoted_end(rest, 0)),
            [b'L' | b'u' | b'U', b'"' | b'\'', ..] => (Kind::Quoted, quoted_end(rest, 1)),
            [b'u', b'8', b'"', ..] => (Kind::Quoted, quoted_end(rest, 2)),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (Kind::Number, span(in_number)),
            [first, ..] if in_word(*first) => (Kind::Word, span(|_, next| in_word(next))),
            [b'.', b'.', b'.', ..] | [b'<', b'<', b'=', ..] | [b'>', b'>', b'=', ..] => (Kind::Punctuator, 3),
            [b'-', b'>', ..] => (Kind::Punctuator, 2),
            [a @ (b'+' | b'-' | b'<' | b'>' | b'&' | b'|'), b, ..] if a == b => (Kind::Punctuator, 2),
            [b'+' | b'-' | b'*' | b'/' | b'%' | b'&' | b'|' | b'^' | b'<' | b'>' | b'=' | b'!', b'=', ..] => {
                (Kind::Punctuator, 2)
            }
            _ => (Kind::Punctuator, 1),
        };
        self.at = at + length;
        Some(Lexeme { text: &self.text[at..self.at], kind, at })
    }
}

/// Whether a word is a keyword that can start a declaration.
pub fn is_specifier(word: &str) -> bool {
    matches!(word, "void" | "char" | "short" | "int" | "long" | "float" | "double" | "signed" | "unsigned")
        || matches!(
            word,
            "struct" | "union" | "enum" | "const" | "volatile" | "_Bool" | "_Complex" | "_Atomic"
        )
        || matches!(word, "typedef" | "static" | "extern" | "register" | "inline" | "typeof" | "__typeof__")
}

/// The bytes that the inside of a string or character constant stands for.
pub fn unescape(text: &str) -> Vec<u8> {
    let (mut bytes, mut rest) = (Vec::new(), text);
    while let Some((plain, escape)) = rest.split_once('\\') {
        bytes.extend(plain.bytes());
        let Some(letter) = escape.chars().next() else { return bytes };
        let (skip, radix, most) = match letter {
            '0'..='7' => (0, 8, 3),
            'x' => (1, 16, 8),
            'u' => (1, 16, 4),
            'U' => (1, 16, 8),
            _ => (letter.len_utf8(), 10, 0),
        };
        let count = escape[skip..].chars().take(most).take_while(|c| c.is_digit(radix)).count();
        let number = u32::from_str_radix(&escape[skip..skip + count], radix).ok();
        match (letter, number) {
            ('u' | 'U', Some(code)) => bytes.extend(char::from_u32(code).unwrap_or('?').to_string().bytes()),
            (_, Some(code)) => bytes.push(code as u8),
            _ => {
                bytes.push("abefnrtv".find(letter).map_or(letter as u8, |k| b"\x07\x08\x1b\x0c\n\r\t\x0b"[k]))
            }
        }
        rest = &escape[skip + count..];
    }
    bytes.extend(rest.bytes());
    bytes
}

/// Where the string or character constant that starts at `start` ends; at the latest, with its line.
pub fn quoted_end(bytes: &[u8], start: usize) -> usize {
    let mut at = start + 1;
    while at < bytes.len() && bytes[at] != b'\n' {
        if bytes[at] == bytes[start] {
            return at + 1;
        }
        at += if bytes[at] == b'\\' { 2 } else { 1 };
    }
    at.min(bytes.len())
}

/// gcc spells a letter that is not ASCII as `\U000000e9`.
fn in_word(byte: u8) -> bool {
    matches!(byte, b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | b'$' | b'\\' | 0x80..)
}

fn in_number(last: u8, next: u8) -> bool {
    in_word(next)
        || next == b'.'
        || (matches!(next, b'+' | b'-') && matches!(last, b'e' | b'E' | b'p' | b'P'))
}
