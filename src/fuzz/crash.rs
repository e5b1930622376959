//! How a compiler ended in; whether it crashed or declined, and in what way, out.

use super::outcome::{Attempt, Outcome};
use super::shell::Ending;

/// What marks the line in which a compiler says why it gives up on itself. In lower case.
const CONFESSIONS: [&str; 10] = [
    "assertion `",
    "assertion '",
    "assertion \"",
    "assertion failed",
    "internal compiler error",
    "llvm error:",
    "unreachable executed",
    "terminate called",
    "panicked at",
    "sanitizer:",
];

/// What a shell or a driver prints when a program under it dies. A wrapper script may hide the status.
const DEATHS: [(i32, &str); 7] = [
    (11, "segmentation fault"),
    (6, "aborted"),
    (7, "bus error"),
    (8, "floating point exception"),
    (4, "illegal instruction"),
    (9, "killed"),
    (0, "traceback (most recent call last)"),
];

/// The outcome for a compiler that ended so, and left nothing to check.
pub fn without_output(ending: &Ending) -> Attempt {
    if ending.status.is_none() {
        return Attempt::new(Outcome::TimedOut, "", "the compiler did not end within its time limit");
    }
    if let Some(line) = ending.line_with(&CONFESSIONS) {
        return Attempt::new(Outcome::Crashed, general(line), line);
    }
    let by_status = ending.signal().map(|signal| {
        let death = DEATHS.iter().find(|(number, _)| *number == signal);
        death.map_or(format!("signal {signal}"), |(_, name)| (*name).to_owned())
    });
    let by_log = || DEATHS.iter().map(|&(_, name)| name).find(|name| reports_death(&ending.log, name));
    match by_status.or_else(|| by_log().map(str::to_owned)) {
        Some(death) => Attempt::new(Outcome::Crashed, &death, format!("the compiler died: {death}")),
        None => Attempt::new(Outcome::Declined, general(&ending.complaint()), ending.complaint()),
    }
}

/// Whether a crash's way is the compiler's own account of it, and so tells it from other crashes.
pub fn is_confession(way: &str) -> bool {
    CONFESSIONS.iter().any(|mark| way.to_lowercase().contains(mark))
}

/// Shells print a signal's name with a capital, first on the line or after a process id or a colon. A
/// compiler that says "translation aborted" has not crashed.
fn reports_death(log: &str, name: &str) -> bool {
    let capitalised = name[..1].to_uppercase() + &name[1..];
    log.lines().filter_map(|line| line.split_once(&capitalised)).any(|(before, after)| {
        let before = before.trim_end();
        let placed = before.is_empty() || before.ends_with(|last: char| last.is_ascii_digit() || last == ':');
        placed && !after.starts_with('.')
    })
}

/// A message without what varies between kernels, machines and builds: folders and numbers.
fn general(line: &str) -> String {
    let mut text = String::new();
    for word in line.split_whitespace() {
        let word = word.rsplit('/').find(|part| !part.is_empty()).unwrap_or(word);
        let is_address = word.trim_start_matches(['(', '[']).starts_with("0x");
        for letter in (if is_address { "0" } else { word }).chars() {
            match letter {
                '0'..='9' if text.ends_with('N') => {}
                '0'..='9' => text.push('N'),
                _ if letter.is_control() => {}
                _ => text.push(letter),
            }
        }
        text.push(' ');
    }
    text.chars().take(200).collect::<String>().trim_end().to_owned()
}

#[cfg(test)]
mod tests {
    use std::os::unix::process::ExitStatusExt;
    use std::process::ExitStatus;

    use super::*;

    fn ending(code: i32, log: &str) -> (Outcome, String) {
        let ending = Ending { status: Some(ExitStatus::from_raw(code << 8)), log: log.into(), seconds: 0.0 };
        let attempt = without_output(&ending);
        (attempt.outcome, attempt.way)
    }

    #[test]
    fn crashes_are_told_from_refusals_behind_a_wrapper() {
        let crashed = |way: &str| (Outcome::Crashed, way.to_owned());
        assert_eq!(ending(139, ""), crashed("segmentation fault"));
        assert_eq!(
            ending(1, "opt: line 59:  812 Segmentation fault  $tool $*\n"),
            crashed("segmentation fault")
        );
        assert_eq!(
            ending(1, "tool: /src/lib/tile.c:412: band: Assertion `depth < 12' failed.\nAborted\n"),
            crashed("tool: tile.c:N: band: Assertion `depth < N' failed.")
        );
        assert_eq!(ending(1, "Error: bad loop at line 7\ntranslation aborted\n").0, Outcome::Declined);
        assert_eq!(ending(0, ""), (Outcome::Declined, "no output, and exit code N".to_owned()));
    }
}
