//! Compilers that emit binaries: a kernel in, the verdict of plain runs over a sweep of sizes out.
//!
//! Machine code cannot be woven, so this is testing, on sampled data. One program holds the kernel twice:
//! as the system's compiler builds it at `-O0`, under other names, and as the compiler under test builds it.
//! `runtime/fuzz_compare.c` calls both on the same data and compares every byte.

use std::fs;

use serde::Serialize;

use super::checker::Checker;
use super::scratch::Scratch;
use crate::emit::render;
use crate::fuzz::compiler::Compiler;
use crate::fuzz::crash::without_output;
use crate::fuzz::outcome::{ASSEMBLY, Attempt, KERNEL, Outcome, VERDICT};
use crate::fuzz::shell::Ending;
use crate::fuzz::subject::Subject;
use crate::fuzz::support::{cannot, is_machine_fault};
use crate::ir::{Function, Precision, Program, Ty, Type, VarId};
use crate::options::Math;
use crate::random::Random;
use crate::session::Session;
use crate::verdict::{Finding, Result, Sizes, Status, Stop, Verdict};
use crate::{c, policy};

const RUNTIME: &str = include_str!("../../../runtime/fuzz_compare.c");
const CASES: &str = include_str!("../../../templates/fuzz/cases.c");
const REFERENCE: &str = include_str!("../../../templates/fuzz/reference.c");

/// Sizes at which one array would have more cells are left out.
const MOST_CELLS: i128 = 1 << 25;

pub fn judge(
    checker: &Checker,
    compiler: &Compiler,
    subject: &Subject,
    scratch: &Scratch,
) -> Result<Attempt> {
    let harness = Harness::new(checker, subject, scratch)?;
    harness.build(checker, scratch)?;
    let mut flags = checker.preprocessor_flags();
    if harness.parameters.iter().any(|parameter| parameter.kind == Kind::Floating) {
        flags.push("-ffp-contract=off".to_owned());
    }
    if harness.names.iter().any(|name| name == "main") {
        flags.push("-Dmain=lc_unused_main".to_owned());
    }
    let compile = |more: &[&str]| {
        let words: Vec<_> = flags.iter().map(String::as_str).chain(more.iter().copied()).collect();
        compiler.run(&words, &scratch.work, checker.limits.compiler_timeout)
    };
    let built = compile(&[KERNEL, "../lc_cases.o", "../lc_reference.o", "-lm", "-o", "program"])?;
    let mut attempt = if built.succeeded() && scratch.work.join("program").is_file() {
        let ran = Ending::of("./program", &scratch.work, checker.limits.timeout)?;
        harness.conclude(&ran, checker.options.math, scratch)
    } else {
        without_output(&built)
    };
    if attempt.outcome == Outcome::Wrong && compile(&["-S", KERNEL, "-o", ASSEMBLY])?.succeeded() {
        attempt = attempt.with(ASSEMBLY, fs::read_to_string(scratch.work.join(ASSEMBLY)).unwrap_or_default());
    }
    Ok(attempt.after(built.log, built.seconds))
}

#[derive(Serialize)]
struct Harness {
    function: String,
    returns: bool,
    /// Where the result goes; it stays untouched if there is none.
    result: Parameter,
    /// What the kernel's file defines.
    names: Vec<String>,
    parameters: Vec<Parameter>,
    /// For each case and parameter: a size's value, an array's number of cells, or 1 for a scalar.
    cases: Vec<Vec<i64>>,
    #[serde(skip)]
    points: Vec<Sizes>,
}

#[derive(Serialize)]
struct Parameter {
    name: String,
    element: &'static str,
    kind: Kind,
    role: Role,
}

/// What data it gets: any bits, integers far from overflow, or numbers near 0.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "UPPERCASE")]
enum Kind {
    Bits,
    Small,
    Floating,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "UPPERCASE")]
enum Role {
    Size,
    Scalar,
    Array,
}

impl Harness {
    fn new(checker: &Checker, subject: &Subject, scratch: &Scratch) -> Result<Harness> {
        let read = |session: &Session| c::read(session, &[&scratch.path(KERNEL)], &[]);
        let unit = policy::in_session(&checker.options, read).map_err(doubt)?;
        let program = &unit.program;
        let function = choose(program, checker.options.function.as_deref())?;
        if let Some(&global) = unit.globals.keys().find(|global| !unit.constants.contains(global)) {
            return Err(unsupported(format!("`{}` is a global variable", program.var(global).name)));
        }
        let returns = function.result != Ty::Void;
        let result =
            Parameter::new(&function.name, &Type::of(if returns { function.result } else { Ty::INT }))?;
        let parameters = function.params.iter().map(|&id| program.var(id));
        let parameters =
            parameters.map(|var| Parameter::new(&var.name, &var.declared)).collect::<Result<Vec<_>>>()?;
        let points = match subject.safe_up_to() {
            Some(limit) => sweep(&parameters, limit),
            None => valid_points(checker, subject)?,
        };
        let sized = points
            .into_iter()
            .filter_map(|point| Some((measure(program, function, &parameters, &point)?, point)));
        let (cases, points): (Vec<_>, Vec<_>) = sized.unzip();
        if cases.is_empty() {
            return Err(unsupported(
                "no sizes were found at which its arrays have known, moderate extents".into(),
            ));
        }
        let functions = program.functions.iter().map(|function| function.name.clone());
        let names =
            functions.chain(unit.globals.keys().map(|&global| program.var(global).name.clone())).collect();
        Ok(Harness { function: function.name.clone(), returns, result, names, parameters, cases, points })
    }

    fn build(&self, checker: &Checker, scratch: &Scratch) -> Result<()> {
        let rendered = |template| render(template, serde_json::json!({"harness": self, "runtime": RUNTIME}));
        for (name, template) in [("lc_cases.c", CASES), ("lc_reference.c", REFERENCE)] {
            let path = scratch.path(name);
            fs::write(&path, rendered(template)).map_err(cannot("write", &path))?;
        }
        // A signed overflow in the reference must not pass for the compiler's fault.
        let words =
            ["-O0", "-w", "-fPIC", "-ftrapv", "-ffp-contract=off", "-c", "lc_cases.c", "lc_reference.c"];
        let built = checker.system_cc(&words, scratch.root())?;
        if built.succeeded() {
            return Ok(());
        }
        Err(Finding::new("reference", "the reference could not be built").note(built.complaint()).undecided())
    }

    /// The program prints `reference CASE` and `compiled CASE` before each call, then how it ended.
    fn conclude(&self, ran: &Ending, math: Math, scratch: &Scratch) -> Attempt {
        let lines: Vec<_> =
            ran.log.lines().filter_map(|line| line.strip_prefix("loopcheck ")?.split_once(' ')).collect();
        let said = |word: &str| lines.iter().rfind(|(first, _)| *first == word).map(|&(_, rest)| rest);
        let case = said("reference")
            .and_then(|case| case.parse().ok())
            .filter(|&case: &usize| case < self.points.len());
        let in_compiled = case.is_some() && said("compiled") == said("reference") && said("agree").is_none();
        let (status, finding) = match (said("differs"), said("rounds"), said("agree")) {
            (Some(cell), ..) => (Status::Wrong, Some(Finding::new("differs", cell))),
            (_, Some(cell), Some(_)) if math == Math::Strict => {
                let finding =
                    Finding::new("rounding", format!("the results differ by rounding alone: {cell}"));
                (Status::Inconclusive, Some(finding.note("--math real accepts that")))
            }
            (.., Some(_)) => (Status::Verified, None),
            _ if in_compiled && ran.status.is_none() => {
                return Attempt::new(
                    Outcome::TimedOut,
                    "binary",
                    "the compiled kernel did not end within the time limit",
                );
            }
            _ if in_compiled => (
                Status::Wrong,
                Some(Finding::new("crash", "the compiled kernel crashed").note(ran.complaint())),
            ),
            _ => (
                Status::Inconclusive,
                Some(Finding::new("reference", "the reference did not run to its end").note(ran.complaint())),
            ),
        };
        let mut verdict = Verdict::new(status, "run");
        verdict.sizes = self.points[..case.map_or(0, |case| case + 1)].to_vec();
        verdict.sampled =
            self.parameters.iter().filter(|it| it.role != Role::Size).map(|it| it.name.clone()).collect();
        let sizes = verdict.sizes.last().filter(|_| status == Status::Wrong).cloned();
        verdict.findings.extend(finding.map(|finding| Finding { sizes, ..finding }));
        let attempt = scratch.judged(&verdict);
        if status != Status::Verified {
            return attempt;
        }
        attempt.with(
            VERDICT,
            format!("verified: both builds agree on random data, at {} sizes\n", self.points.len()),
        )
    }
}

impl Parameter {
    fn new(name: &str, declared: &Type) -> Result<Parameter> {
        let (extents, element) = declared.dimensions();
        let known = element.scalar().filter(|_| extents.iter().all(Option::is_some));
        let Some((element, kind)) = known.and_then(|ty| Some((ty, kind(ty)?))) else {
            return Err(unsupported(format!("`{name}` is neither a number nor an array with extents")));
        };
        let role = match extents[..] {
            [] if element.is_integer() => Role::Size,
            [] => Role::Scalar,
            _ => Role::Array,
        };
        Ok(Parameter { name: name.to_owned(), element: element.name(), kind, role })
    }
}

fn kind(ty: Ty) -> Option<Kind> {
    match ty {
        Ty::Int { bits: 32 | 64, signed: false } => Some(Kind::Bits),
        Ty::Int { bits: ..=64, .. } => Some(Kind::Small),
        Ty::Float(Precision::Single | Precision::Double) => Some(Kind::Floating),
        _ => None,
    }
}

fn choose<'a>(program: &'a Program, name: Option<&str>) -> Result<&'a Function> {
    let own = || program.functions.iter().filter(|function| function.in_main_file && function.name != "main");
    let named = own().find(|function| function.name == name.unwrap_or("kernel"));
    named.or(own().next().filter(|_| name.is_none() && own().count() == 1)).ok_or_else(|| {
        Finding::new("ambiguous", "cannot tell which function is the kernel")
            .note("name it with --function")
            .undecided()
    })
}

/// Tiny sizes, unequal ones, and ones around vector widths and tiles; the smallest first.
fn sweep(parameters: &[Parameter], limit: i64) -> Vec<Sizes> {
    let names: Vec<_> = parameters.iter().filter(|it| it.role == Role::Size).map(|it| &it.name).collect();
    let mut random = Random::new(0);
    let mut points: Vec<_> =
        [1, 2, 3, 4, 5, 8, 9, 17, 33, 34, limit].map(|size| vec![size; names.len()]).into();
    for choices in [&[1, 2, 3, 4][..], &[1, 3, 6, 7, 12, 16, 19], &[2, 5, 31, 32, 35, limit - 1]] {
        for _ in 0..8 {
            points.push(names.iter().map(|_| random.pick(choices)).collect());
        }
    }
    points.retain(|point| point.iter().all(|size| (1..=limit).contains(size)));
    points.sort_by_key(|point| (point.iter().sum::<i64>(), point.clone()));
    points.dedup();
    points
        .into_iter()
        .map(|point| Sizes(names.iter().map(|&name| name.clone()).zip(point).collect()))
        .collect()
}

/// The sizes at which `check` finds a user's kernel well defined, whatever the data.
fn valid_points(checker: &Checker, subject: &Subject) -> Result<Vec<Sizes>> {
    let mut verdict = checker.check_alone(subject)?;
    if verdict.status != Status::Verified {
        let why = verdict.findings.into_iter().next();
        return Err(why.map_or_else(|| unsupported("it is not well defined".into()), Finding::undecided));
    }
    if let Some(input) = verdict.sampled.first() {
        return Err(unsupported(format!("the contents of `{input}` steer the kernel")));
    }
    verdict.sizes.sort_by_key(|point| point.0.iter().map(|(_, size)| size).sum::<i64>());
    Ok(verdict.sizes)
}

/// One row of [`Harness::cases`]. An integer that the point does not name is a datum, and gets a small value.
fn measure(
    program: &Program,
    function: &Function,
    parameters: &[Parameter],
    point: &Sizes,
) -> Option<Vec<i64>> {
    let size = |id: VarId| {
        let named = point.0.iter().find(|(name, _)| *name == program.var(id).name);
        function.params.contains(&id).then(|| named.map_or(3, |&(_, size)| i128::from(size)))
    };
    let entry = |(&id, parameter): (&VarId, &Parameter)| {
        if parameter.role == Role::Size {
            return size(id);
        }
        program.var(id).declared.dimensions().0.into_iter().try_fold(1, |cells: i128, extent| {
            cells.checked_mul(extent?.evaluate(&size)?).filter(|cells| (1..=MOST_CELLS).contains(cells))
        })
    };
    function.params.iter().zip(parameters).map(|pair| entry(pair).map(|number| number as i64)).collect()
}

/// A kernel that we cannot read spoils one trial, not the campaign.
fn doubt(stop: Stop) -> Stop {
    match stop {
        Stop::Refused(finding) if !is_machine_fault(&finding) => Stop::Undecided(finding),
        other => other,
    }
}

fn unsupported(why: String) -> Stop {
    Finding::new("unsupported", format!("--cc cannot run this kernel: {why}"))
        .note("pass all its data as numbers and as arrays with extents, such as `double A[n][m]`")
        .undecided()
}
