//! The list of known failures: a file of signatures in, whether it covers a given one out.

use std::fs;
use std::path::Path;

use crate::fuzz::support::cannot;
use crate::verdict::Result;

/// Signatures, in which `*` stands for any text.
pub struct Known(Vec<String>);

impl Known {
    /// Blank lines, and lines that begin with `#`, are ignored.
    pub fn read(path: Option<&Path>) -> Result<Known> {
        let text = path.map(|path| fs::read_to_string(path).map_err(cannot("read", path))).transpose()?;
        let lines = text.iter().flat_map(|text| text.trim_start_matches('\u{feff}').lines()).map(str::trim);
        Ok(Known(
            lines.filter(|line| !line.is_empty() && !line.starts_with('#')).map(str::to_owned).collect(),
        ))
    }

    pub fn covers(&self, signature: &str) -> bool {
        self.0.iter().any(|pattern| matches(pattern, signature))
    }
}

fn matches(pattern: &str, text: &str) -> bool {
    let Some((first, rest)) = pattern.split_once('*') else { return pattern == text };
    let (middle, last) = rest.rsplit_once('*').unwrap_or(("", rest));
    let between = text.strip_prefix(first).and_then(|text| text.strip_suffix(last));
    between
        .and_then(|text| middle.split('*').try_fold(text, |text, piece| Some(text.split_once(piece)?.1)))
        .is_some()
}

#[cfg(test)]
mod tests {
    use super::matches;

    #[test]
    fn only_a_star_widens_a_signature() {
        let signature = "opt: wrong: result: strided, descending";
        assert!(matches(signature, signature) && matches("opt: wrong: *descending*", signature));
        assert!(!matches("opt: wrong: result: strided", signature) && !matches("opt: *race*", signature));
        assert!(!matches("ab*ba", "aba"));
    }
}
