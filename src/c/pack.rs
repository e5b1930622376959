//! Each `#pragma pack` in; the largest alignment that a member of a struct has from there on, out.

#[derive(Default)]
pub struct Pack {
    /// `None` where members have their own alignment.
    pub bytes: Option<u64>,
    /// What each `push` has saved, with its label.
    stack: Vec<(Option<String>, Option<u64>)>,
}

impl Pack {
    /// Takes the tokens that follow `pack`. Returns `None` for a form on which gcc and clang may differ.
    pub fn apply(&mut self, words: &[&str]) -> Option<()> {
        let ["(", inside @ .., ")"] = words else { return None };
        match *inside {
            [] => self.bytes = None,
            ["show"] => {}
            ["push"] => self.stack.push((None, self.bytes)),
            ["pop"] => self.bytes = self.stack.pop()?.1,
            ["pop", ",", label] => {
                let at = self.stack.iter().rposition(|(pushed, _)| pushed.as_deref() == Some(label))?;
                self.bytes = self.stack.drain(at..).next()?.1;
            }
            ["push", ",", bytes] => self.push(None, bytes)?,
            ["push", ",", label, ",", bytes] => self.push(Some(label), bytes)?,
            [bytes] => self.set(bytes)?,
            _ => return None,
        }
        Some(())
    }

    fn push(&mut self, label: Option<&str>, bytes: &str) -> Option<()> {
        self.stack.push((label.map(str::to_owned), self.bytes));
        self.set(bytes)
    }

    fn set(&mut self, bytes: &str) -> Option<()> {
        self.bytes = match bytes.parse().ok()? {
            0 => None,
            bytes @ (1 | 2 | 4 | 8 | 16) => Some(bytes),
            _ => return None,
        };
        Some(())
    }
}
