//! Every intrinsic of our `immintrin.h` against the compiler's own, on this machine's processor.
//!
//! Each trial is a C function that hashes what some intrinsics give on seeded operands. The compiler builds and runs
//! the trials, and its hashes become a reference that loopcheck must verify the same trials against. Trials that need
//! an instruction set which the processor lacks are left out.

#![cfg(target_arch = "x86_64")]

use std::collections::HashSet;
use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::{Command, Output};

const NATIVE: &str = "-march=native";

struct Intrinsic {
    name: String,
    result: String,
    /// Types and names.
    parameters: Vec<(String, String)>,
}

struct Trial {
    name: String,
    /// The letters for `prepare` in the harness.
    kinds: String,
    /// Runs once for each round.
    code: String,
}

struct Random(u64);

#[test]
fn each_intrinsic_gives_what_the_processor_does() {
    let mut random = Random(1);
    let trials: Vec<_> = intrinsics().iter().filter_map(|it| it.trial(&mut random)).collect();
    compare(trials, 200);
}

/// Lanes are cut, joined and remembered on the way from one intrinsic to the next.
#[test]
fn chains_of_intrinsics_give_what_the_processor_does() {
    let all = intrinsics();
    let mut random = Random(2);
    let has_avx2 = all.iter().any(|it| it.name == "_mm256_add_epi8");
    let chain = |number| {
        let (prefix, bits) = if has_avx2 && number % 3 == 0 { ("_mm256_", 256) } else { ("_mm_", 128) };
        let links: Vec<_> = all.iter().filter(|it| it.name.starts_with(prefix) && it.is_link(bits)).collect();
        Chain { links, bits, random: &mut random }.trial(number)
    };
    compare((0..60).map(chain).collect(), 10);
}

/// Those that the header defines and the processor has.
fn intrinsics() -> Vec<Intrinsic> {
    let output = succeed(Command::new("cc").args(["-E", "-P", "-Iinclude", "include/immintrin.h"]));
    let text = String::from_utf8_lossy(&output.stdout).replace('\n', " ");
    let parse = |(end, _)| {
        let (head, list) = text[..end].rsplit_once('(')?;
        let mut words = head.split_whitespace().rev();
        let name = words.next().filter(|name| name.starts_with("_mm") && !name.ends_with('_'))?.to_owned();
        let parameter = |text: &str| {
            let (ty, name) = text.trim().split_at(text.trim().rfind("__")?);
            Some((standard(ty.trim()), name.to_owned()))
        };
        let parameters = list.split(',').filter_map(parameter).collect();
        Some(Intrinsic { name, result: standard(words.next()?), parameters })
    };
    let (mut all, lacking): (Vec<_>, _) = (text.match_indices(") {").filter_map(parse).collect(), lacking());
    assert!(all.len() > 1000, "only {} intrinsics were found in the header", all.len());
    all.retain(|intrinsic| !lacking.contains(&intrinsic.name));
    all
}

/// The type without the header's own names for integers.
fn standard(ty: &str) -> String {
    let names = [("8", "char"), ("16", "short"), ("32", "int"), ("64", "long long")];
    names.iter().fold(ty.to_owned(), |ty, (bits, name)| {
        ty.replace(&format!("_Vi{bits}"), name).replace(&format!("_Vu{bits}"), &format!("unsigned {name}"))
    })
}

fn is_vector(ty: &str) -> bool {
    ty.starts_with("__m") && !ty.starts_with("__mmask")
}

fn kind(ty: &str) -> char {
    match ty {
        _ if ty.contains("double") || (is_vector(ty) && ty.ends_with('d')) => 'd',
        _ if ty.contains("float") || (is_vector(ty) && !ty.ends_with('i')) => 'f',
        _ => 'i',
    }
}

impl Intrinsic {
    fn trial(&self, random: &mut Random) -> Option<Trial> {
        if self.has(&["undefined", "prefetch"]) {
            return None;
        }
        // Scalars are all taken from the first operand of their kind, and the rest have one each.
        let (mut kinds, mut scalars) = (String::from("i"), None);
        let mut arguments = Vec::new();
        for (at, (ty, name)) in self.parameters.iter().enumerate() {
            let mut operand = |kind| {
                kinds.push(kind);
                kinds.len() - 2
            };
            arguments.push(match name.as_str() {
                "__k" => "IMMEDIATE".to_owned(),
                "__p" => "(void *)(b->memory + 128)".to_owned(),
                "__q" => "(void *)(b->memory + 16)".to_owned(),
                "__index" => {
                    format!("*({ty} *)b->operand[{}]", operand(if self.has(&["i64g"]) { '8' } else { '4' }))
                }
                _ if name.starts_with("__e") => {
                    format!(
                        "(({ty} *)b->operand[{}])[{at}]",
                        scalars.get_or_insert_with(|| operand(kind(ty)))
                    )
                }
                _ => format!("*({ty} *)b->operand[{}]", operand(kind(ty))),
            });
        }
        let call = format!("{}({})", self.name, arguments.join(", "));
        let statement = match self.result.as_str() {
            "void" => format!("{call}; absorb(b, b->memory, MEMORY, 'i');"),
            ty => {
                // The upper part of a cast to a wider vector is undefined.
                let defined = self.parameters.first().filter(|_| self.has(&["_cast"])).map_or(ty, |it| &it.0);
                let kind = if self.computes_floats() { kind(ty) } else { 'i' };
                let bytes = format!("sizeof({ty}) < sizeof({defined}) ? sizeof({ty}) : sizeof({defined})");
                format!("*({ty} *)b->result = {call}; absorb(b, b->result, {bytes}, '{kind}');")
            }
        };
        let each = |value: &u64| statement.replace("IMMEDIATE", &value.to_string());
        Some(Trial {
            name: self.name.clone(),
            kinds,
            code: self.immediates(random).iter().map(each).collect(),
        })
    }

    /// Some of the values that its immediate may have.
    fn immediates(&self, random: &mut Random) -> Vec<u64> {
        let number = |text: &str| text.parse::<u64>().ok();
        let bits = number(self.name[3..].split('_').next().unwrap()).unwrap_or(128);
        let suffix = self.name.trim_end_matches("_mask").rsplit('_').next().unwrap();
        let lane = number(suffix.trim_start_matches(char::is_alphabetic)).unwrap_or(if suffix == "pd" {
            64
        } else {
            32
        });
        let count = match self.name.split('_').nth(2).unwrap() {
            _ if !self.parameters.iter().any(|(_, name)| name == "__k") => return vec![0],
            _ if self.has(&["gather"]) => return vec![1 << random.below(3), 8],
            "slli" | "srli" | "srai" if lane <= 64 => {
                return vec![random.below(lane), lane / 2, lane + random.below(2) * 99];
            }
            "slli" | "srli" | "bslli" | "bsrli" | "alignr" => {
                return vec![random.below(16), 16 + random.below(20)];
            }
            "cmp" if bits == 128 => return (0..32).collect(),
            "cmp" if self.has(&["_ep"]) => return vec![random.below(4), 4 + random.below(4)],
            "round" => return vec![0, 1, 2, 3, 4, 9],
            "cmp" => 32,
            "insert" if suffix == "ps" => 256,
            "extract" | "insert" => bits / lane,
            part if part.starts_with("extract") || part.starts_with("insert") => {
                if bits == 512 && self.has(&["32x4", "64x2"]) { 4 } else { 2 }
            }
            "blend" => 1 << (bits / lane).min(8),
            "shuffle" | "permute" if suffix == "pd" => 1 << (bits / lane),
            _ => 256,
        };
        (0..2).map(|_| random.below(count)).collect()
    }

    /// Whether it may make a NaN, whose bits are then left open.
    fn computes_floats(&self) -> bool {
        self.has(&["add", "sub", "mul", "div", "sqrt", "round", "floor", "ceil", "cvt", "dp_"])
            && self.has(&["_ps", "_pd", "_ss", "_sd"])
    }

    /// Whether it takes vectors of one size to another, with every bit defined.
    fn is_link(&self, bits: u32) -> bool {
        let vector = format!("__m{bits}");
        self.result.starts_with(&vector)
            && self.parameters.iter().all(|(ty, name)| ty.starts_with(&vector) || name == "__k")
            && !self.computes_floats()
            && !self.has(&["undefined", "min_p", "max_p", "min_s", "max_s"])
    }

    fn has(&self, parts: &[&str]) -> bool {
        parts.iter().any(|part| self.name.contains(part))
    }
}

/// Writes random code over a few variables.
struct Chain<'a> {
    links: Vec<&'a Intrinsic>,
    bits: u32,
    random: &'a mut Random,
}

impl Chain<'_> {
    fn trial(&mut self, number: usize) -> Trial {
        let mut code = String::new();
        let types = ["i", "i", "", "i", "d"].map(|letter| format!("__m{}{letter}", self.bits));
        for (at, ty) in types.iter().enumerate() {
            let value = self.expression(at as u64, 1);
            writeln!(code, "{ty} v{at} = ({ty}){value};").unwrap();
        }
        for _ in 0..4 {
            let head = self.random.choose(&["", "", "if (round & 1)", "for (int i = 0; i < round % 3; i++)"]);
            let at = self.random.below(3) as usize;
            writeln!(code, "{head} v{at} = ({}){};", types[at], self.expression(5, 1)).unwrap();
        }
        for (at, ty) in types.iter().enumerate() {
            let array = self.random.choose(&["char", "short", "int", "float", "long"]);
            write!(code, "{{ {array} *to = ({array} *)b->result; *({ty} *)to = v{at}; }} ").unwrap();
            writeln!(code, "absorb(b, b->result, sizeof v{at}, 'i');").unwrap();
        }
        Trial { name: format!("chain {number}"), kinds: "iiifd".into(), code }
    }

    fn expression(&mut self, variables: u64, depth: u32) -> String {
        // What follows constants and masks gets a larger share than it has of the header.
        let theme = self.random.choose(&["", "", "_and", "or_", "_cmp", "_blendv", "unpack", "_sr"]);
        let links: Vec<_> = self.links.iter().copied().filter(|it| it.has(&[theme])).collect();
        let link = self.random.choose(if links.is_empty() { &self.links } else { &links });
        let immediates = link.immediates(self.random);
        let argument = |(ty, name): &(String, String)| match self.random.below(6) {
            _ if name == "__k" => self.random.choose(&immediates).to_string(),
            0 | 1 if depth > 0 => format!("({ty}){}", self.expression(variables, depth - 1)),
            2 => format!("({ty}){}", self.constant()),
            _ if variables > 0 && self.random.below(4) > 0 => {
                format!("({ty})v{}", self.random.below(variables))
            }
            _ => format!("*({ty} *)b->operand[{}]", self.random.below(4)),
        };
        format!("{}({})", link.name, link.parameters.iter().map(argument).collect::<Vec<_>>().join(", "))
    }

    fn constant(&mut self) -> String {
        let constants = [
            "epi8(0)",
            "epi8(-1)",
            "epi8(1)",
            "epi16(255)",
            "epi32(0x7fffffff)",
            "epi32(0x80030201)",
            "ps(-0.0f)",
            "pd(-0.0)",
            "ps(1.5f)",
        ];
        format!("_mm{}_set1_{}", if self.bits == 128 { "" } else { "256" }, self.random.choose(&constants))
    }
}

impl Random {
    fn below(&mut self, count: u64) -> u64 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) % count
    }

    fn choose<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u64) as usize]
    }
}

/// Checks the trials, `most` at a time.
fn compare(trials: Vec<Trial>, most: usize) {
    let folder = tempfile::tempdir().unwrap();
    for batch in trials.chunks(most) {
        let hashes = on_the_processor(folder.path(), batch);
        let mut reference = format!("void trials(unsigned long hashes[{}])\n{{\n", batch.len());
        for (at, (trial, hash)) in batch.iter().zip(hashes.lines()).enumerate() {
            writeln!(reference, "  hashes[{at}] = {hash}ul; // {}", trial.name).unwrap();
        }
        fs::write(folder.path().join("processor.c"), reference + "}\n").unwrap();
        let mut check = Command::new(env!("CARGO_BIN_EXE_loopcheck"));
        check.args(["check", "processor.c", "trials.c", "--function", "trials", "--engine", "values"]);
        check.args(["--tuned", "never", "--timeout", "900"]).env("XDG_CACHE_HOME", folder.path());
        succeed(check.current_dir(folder.path()));
    }
}

/// The hashes of the trials, one on a line.
fn on_the_processor(folder: &Path, trials: &[Trial]) -> String {
    let main = "#include <stdio.h>\n#include \"trials.c\"\nint main(void)\n{\n  unsigned long hashes[COUNT];\n  \
        trials(hashes);\n  for (int i = 0; i < COUNT; i++)\n    printf(\"%lu\\n\", hashes[i]);\n}\n";
    fs::write(folder.join("main.c"), main).unwrap();
    fs::write(folder.join("harness.h"), include_str!("harness.h")).unwrap();
    fs::write(folder.join("trials.c"), program(trials)).unwrap();
    let flags = ["-O0", NATIVE, "-fno-strict-aliasing", "-Werror=implicit-function-declaration"];
    succeed(Command::new("cc").args(flags).args(["main.c", "-o", "main"]).current_dir(folder));
    String::from_utf8(succeed(&mut Command::new(folder.join("main"))).stdout).unwrap()
}

/// The intrinsics that this processor lacks: gcc's headers name them only where they switch an instruction set on.
fn lacking() -> HashSet<String> {
    let output = succeed(Command::new("cc").args([
        "-E",
        "-dD",
        NATIVE,
        "-include",
        "immintrin.h",
        "-xc",
        "/dev/null",
    ]));
    let (mut targets, mut names) = (Vec::new(), [HashSet::new(), HashSet::new()]);
    for line in String::from_utf8_lossy(&output.stdout).lines() {
        match line.strip_prefix("#pragma GCC ") {
            Some(pragma) if pragma.starts_with("target") => targets.push(!pragma.contains("general-regs")),
            Some(pragma) if pragma.starts_with("pop_options") => drop(targets.pop()),
            _ => {
                let words = line.split(|c: char| !c.is_alphanumeric() && c != '_').map(str::to_owned);
                names[usize::from(targets.contains(&true))].extend(words);
            }
        }
    }
    &names[1] - &names[0]
}

fn program(trials: &[Trial]) -> String {
    let mut text = format!("#include \"harness.h\"\n#define COUNT {}\n", trials.len());
    let mut calls = String::new();
    for (at, Trial { kinds, code, .. }) in trials.iter().enumerate() {
        writeln!(
            text,
            "static void trial{at}(Bench *b, int round)\n{{\nprepare(b, \"{kinds}\", round);\n{code}\n}}"
        )
        .unwrap();
        writeln!(
            calls,
            "b.hash = 0;\nfor (int i = 0; i < ROUNDS; i++) trial{at}(&b, i);\nhashes[{at}] = b.hash;"
        )
        .unwrap();
    }
    text + "void trials(unsigned long hashes[COUNT])\n{\nBench b = {.state = 1};\n" + &calls + "}\n"
}

fn succeed(command: &mut Command) -> Output {
    let output = command.output().unwrap();
    let [out, err] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    assert!(output.status.success(), "{command:?} failed:\n{out}{err}");
    output
}
