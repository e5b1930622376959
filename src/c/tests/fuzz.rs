//! A seeded mutation fuzzer. Whatever the text, the front end refuses it or gives a well-formed program.
//!
//! The C files under `tests/cases/` are preprocessed once and then mutated, so that no time goes to the C
//! compiler. `LOOPCHECK_FUZZ_SECONDS` makes the run longer, and `LOOPCHECK_FUZZ_SEED` makes it another.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use super::{assert_well_formed, deep};
use crate::c::lexer::{Kind, is_specifier};
use crate::c::{lower, macros, parse, preprocess, prune, source, token};
use crate::options::Options;
use crate::random::Random;
use crate::session::Session;

const SHORT_RUN: u64 = 300;
const HANG: Duration = Duration::from_secs(60);

const WORDS: &str = "( ) [ ] { } ; , : ? ?: * & && -> . = += ++ -- ... # \" ' \\ é 0 -1 1.5 0x1p99999 1e-400 2i 'ab' L\"w\" \"s\" \
    18446744073709551615 void char _Bool long unsigned double _Complex _Atomic __int128 _Float128 const static extern \
    typedef struct union enum sizeof typeof __auto_type _Generic case default switch goto return break else asm \
    __attribute__((vector_size(16))) __real__ cilk_spawn cilk_sync cilk_for __loopcheck_spec __loopcheck_end \
    __loopcheck_pragma __loopcheck_again1 __builtin_shuffle __sync_fetch_and_add memcpy /*@ */ polycheck";

#[test]
fn mutants_are_refused_or_lowered() {
    let number = |name| env::var(name).ok().map(|text| text.parse::<u64>().unwrap());
    let (seconds, seed) = (number("LOOPCHECK_FUZZ_SECONDS"), number("LOOPCHECK_FUZZ_SEED").unwrap_or(1));
    let (sender, receiver) = mpsc::channel();
    let worker = thread::spawn(move || deep(|| fuzz(seed, seconds, |text| sender.send(text).unwrap())));
    let mut last = String::new();
    loop {
        match receiver.recv_timeout(HANG) {
            Ok(text) => last = text,
            Err(RecvTimeoutError::Timeout) => panic!("this input hangs:\n{last}"),
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    let (tried, lowered) = worker.join().unwrap_or_else(|_| panic!("this input panics:\n{last}"));
    println!("{tried} mutants, of which {lowered} were lowered");
    assert!(lowered > tried / 20);
}

fn fuzz(seed: u64, seconds: Option<u64>, announce: impl Fn(String) + Sync) -> (u64, u64) {
    let session = Session::new(Options { timeout: Some(Duration::MAX), ..Options::default() }).unwrap();
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases");
    let files = c_files(&if seconds.is_some() { root } else { root.join("input") });
    let seeds: Vec<_> =
        files.iter().filter_map(|file| words(&session, file).inspect(|_| announce(String::new()))).collect();
    let (started, mut lowered) = (Instant::now(), 0);
    let goes_on =
        |index: &u64| seconds.map_or(*index < SHORT_RUN, |seconds| started.elapsed().as_secs() < seconds);
    let tried = (0..).take_while(goes_on).inspect(|&index| {
        let mut random = Random::stream(seed, index);
        let text = mutant(&mut random, &seeds);
        announce(text.clone());
        lowered += u64::from(lowers(&session, &text));
        let mut bytes = fs::read(&files[random.below(files.len())]).unwrap();
        for _ in 0..random.below(8).min(bytes.len()) {
            let at = random.below(bytes.len());
            bytes[at] = if random.percent(50) { random.bits() as u8 } else { random.pick(b"\n\\\"'/*#@") };
        }
        announce(String::from_utf8_lossy(&bytes).into_owned());
        if let Some(Ok(text)) =
            source::decode(&bytes).map(|text| source::prepare(&text, "", &[("N".into(), -1)]))
        {
            source::includes(&text).count();
            lowers(&session, &text);
        }
    });
    (tried.count() as u64, lowered)
}

fn lowers(session: &Session, text: &str) -> bool {
    let sources = HashMap::from([(String::new(), text.replace(" + ", " "))]);
    let unit = token::scan(text, &sources).and_then(|tokens| {
        macros::integers(&tokens.defines, &sources);
        lower::files(session, &[parse::file(session, tokens, Path::new(""))?], &[])
    });
    unit.inspect(assert_well_formed).is_ok()
}

fn c_files(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.into_iter().flat_map(|path| if path.is_dir() { c_files(&path) } else { vec![path] }).collect()
}

/// The tokens that a file needs once it is preprocessed, with its line ends and pragmas among them.
fn words(session: &Session, file: &Path) -> Option<Vec<String>> {
    let expanded = preprocess::preprocess(session, file, &[]).ok()?;
    let tokens = token::scan(&expanded.text, &expanded.sources).ok()?;
    let (mut words, mut in_system) = (Vec::new(), false);
    for piece in prune::needed(&tokens) {
        if std::mem::replace(&mut in_system, piece.system) != piece.system {
            words.push(if piece.system { "\n# 1 \"system.h\" 1 3\n" } else { "\n# 1 \"\" 2\n" }.to_owned());
        }
        for token in &tokens.list[piece.tokens] {
            match token.kind {
                Kind::Pragma => {
                    let inside = token::split(token.text, token.place).into_iter().map(|token| token.text);
                    words.extend(["\n#pragma"].into_iter().chain(inside).chain(["\n"]).map(str::to_owned));
                }
                Kind::Again(_) => words.push("(1)".to_owned()),
                _ => words.push(token.text.to_owned()),
            }
        }
    }
    Some(words).filter(|words| !words.is_empty())
}

fn mutant(random: &mut Random, seeds: &[Vec<String>]) -> String {
    let dictionary: Vec<_> = WORDS.split_whitespace().collect();
    let mut words: Vec<&str> = seeds[random.below(seeds.len())].iter().map(String::as_str).collect();
    for _ in 0..=random.below(3) {
        let donor = &seeds[random.below(seeds.len())];
        let at = random.below(words.len() + 1);
        let end = (at + 1 + random.below(12)).min(words.len());
        match random.below(10) {
            0 => drop(words.drain(at..end)),
            1 => words.insert(at, random.pick(&dictionary)),
            2 => {
                drop(words.splice(
                    at..at,
                    donor.iter().skip(random.below(donor.len())).take(20).map(String::as_str),
                ))
            }
            3 => {
                let repeated = words[at..end].repeat(random.pick(&[1, 1, 2, 5, 40]));
                words.splice(at..at, repeated);
            }
            _ if at == words.len() => {}
            // A word in place of one of its kind keeps the text parsable, and so reaches lowering.
            choice => {
                let pool = if choice < 6 { &dictionary } else { &words };
                let alike = (0..20)
                    .map(|_| random.pick(pool))
                    .find(|word| class(word) == class(words[at]) && *word != words[at]);
                words[at] = alike.unwrap_or(words[at]);
            }
        }
    }
    words.join(" ")
}

fn class(word: &str) -> u8 {
    match word.chars().next() {
        _ if is_specifier(word) => 0,
        Some(c) if c.is_alphanumeric() || "_\"'".contains(c) => 1,
        Some(c) if "()[]{};,\n".contains(c) => c as u8,
        _ => 2,
    }
}
