//! The command line's grammar and its help.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Arg, Args, Parser, Subcommand};

use crate::options::{Algorithm, Engine, Math, Options, Tuned, duration, positive};

const EXAMPLES: &str = "\
Examples:
  loopcheck check ref.c tiled.c                      compare at a sweep of sizes
  loopcheck check ref.c tiled.c --size n=2000        compare at one large size
  loopcheck check ref.c simd.c --math real           let sums be reassociated
  loopcheck races kernel.c                           look for races under every schedule
  loopcheck prove ref.c tiled.c                      compare for all sizes
  loopcheck fuzz --compiler 'polycc {in} --tile -o {out}' --time 1h

Exit status: 0 verified, 1 wrong, 2 refused (bad usage or input), 3 inconclusive.
Environment: CC and CFLAGS choose the C compiler; NO_COLOR turns colour off.";

const CHECK_EXAMPLES: &str = "\
Examples:
  loopcheck check ref.c tiled.c
  loopcheck check gemm.c gemm.c --function plain=blocked --assume 'n % 4 == 0'
  loopcheck check gemm.c gemm.pluto.c -I utilities -D MINI_DATASET --html report.html
  loopcheck check annotated.c";

/// Checks that an optimised C loop nest computes what the plain one computes, for all data
#[derive(Parser)]
#[command(name = "loopcheck", version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compare two programs for all data, over a sweep of sizes, races included
    #[command(after_help = CHECK_EXAMPLES)]
    Check(Comparison),
    /// Prove two affine programs equivalent for all sizes
    #[command(after_help = "Example:\n  loopcheck prove ref.c tiled.c --assume 'n % 4 == 0'")]
    Prove(Comparison),
    /// Look for races under every schedule, with no reference
    #[command(after_help = "Example:\n  loopcheck races kernel.c --size n=100", mut_args = without_comparison)]
    Races(Single),
    /// Print the model of a reference: domains, writers, dataflow and versions
    #[command(after_help = "Example:\n  loopcheck analyze ref.c", mut_args = without_comparison)]
    Analyze(Single),
    /// Write the woven checker as one C file, or probes for code that cannot be parsed
    #[command(
        after_help = "Examples:\n  loopcheck instrument ref.c tiled.c -o checker.c\n  loopcheck instrument --header ref.c -o probes.h"
    )]
    Instrument(Instrument),
    /// Test a compiler on generated kernels, and reduce its failures
    Fuzz(Box<crate::fuzz::Arguments>),
    /// Print completions for a shell
    #[command(hide = true)]
    Completions { shell: clap_complete::Shell },
    /// Print the manual page
    #[command(hide = true)]
    Manual,
}

#[derive(Args)]
pub struct Comparison {
    /// The reference; or, alone, a file with `/*@ polycheck ... */` annotations
    #[arg(value_name = "REF.c")]
    pub first: PathBuf,
    /// The transformed program
    #[arg(value_name = "OPT.c")]
    pub second: Option<PathBuf>,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Single {
    /// The program
    #[arg(value_name = "FILE.c")]
    pub file: PathBuf,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Instrument {
    /// Write a header of probes for the reference, usable from C and C++
    #[arg(long, conflicts_with = "second")]
    pub header: bool,
    /// Where to write; standard output by default
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub files: Comparison,
}

#[derive(Args)]
pub struct Common {
    /// The function to take, if the choice is ambiguous
    #[arg(long, value_name = "NAME|REF=OPT", help_heading = "Program")]
    function: Option<String>,
    /// Search DIR for headers
    #[arg(short = 'I', value_name = "DIR", help_heading = "Program")]
    includes: Vec<PathBuf>,
    /// Define a macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]", help_heading = "Program")]
    defines: Vec<String>,
    /// A further file of the transformed program (repeatable)
    #[arg(long = "source", value_name = "FILE.c", help_heading = "Program")]
    sources: Vec<PathBuf>,
    /// The arrays that must agree [default: all that the caller can see]
    #[arg(long, value_name = "A,B", value_delimiter = ',', help_heading = "Program")]
    outputs: Vec<String>,
    /// For prove: a function with no body wholly writes its Nth argument (repeatable)
    #[arg(long, value_name = "FUNCTION:N", help_heading = "Program")]
    writes: Vec<String>,

    /// Check at these sizes, and sweep any others (repeatable)
    #[arg(long = "size", value_name = "n=100,m=37", value_parser = sizes, help_heading = "Scope")]
    sizes: Vec<Request>,
    /// A C condition that the sizes meet, or sorted(ARRAY) or increasing(ARRAY) (repeatable)
    #[arg(long = "assume", value_name = "CONDITION", allow_hyphen_values = true, help_heading = "Scope")]
    assumptions: Vec<String>,
    /// Inclusive whole-number bounds on the contents of an input (repeatable)
    #[arg(long = "range", value_name = "idx=0:n-1", help_heading = "Scope")]
    ranges: Vec<String>,
    /// Which identities of floating-point arithmetic count
    #[arg(long, value_enum, default_value_t, help_heading = "Scope")]
    math: Math,
    /// Scale the work that the sweep of sizes may do [default: 1]
    #[arg(long, value_name = "FACTOR", value_parser = positive, help_heading = "Scope")]
    effort: Option<f64>,

    /// Which engine compares the programs
    #[arg(long, value_enum, default_value_t, help_heading = "Method")]
    engine: Engine,
    /// What the order engine keeps for each cell
    #[arg(long, value_enum, default_value_t, ignore_case = true, help_heading = "Method")]
    algorithm: Algorithm,
    /// When to use checks that are faster to run but slower to build
    #[arg(long, value_enum, default_value_t, help_heading = "Method")]
    tuned: Tuned,

    /// Print one JSON object in place of text
    #[arg(long, help_heading = "Running")]
    pub json: bool,
    /// Also write a self-contained page with a picture of the finding
    #[arg(long, value_name = "FILE", help_heading = "Running")]
    pub html: Option<PathBuf>,
    /// Give up after this long, as in 90, 90s, 5m or 1h [default: 10m]
    #[arg(long, value_name = "TIME", value_parser = duration, help_heading = "Running")]
    timeout: Option<Duration>,
    /// How many processes run at once [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..), help_heading = "Running")]
    jobs: Option<u16>,
    /// Save the woven C and its executables in DIR
    #[arg(long, value_name = "DIR", help_heading = "Running")]
    keep: Option<PathBuf>,
    /// Neither read nor write the cache
    #[arg(long, help_heading = "Running")]
    no_cache: bool,
}

#[derive(Clone)]
struct Request(Vec<(String, i64)>);

impl Comparison {
    /// The reference's file, unless annotations hold the reference, and the transformed program's.
    pub fn files(&self) -> (Option<&Path>, &Path) {
        match &self.second {
            Some(second) => (Some(&self.first), second),
            None => (None, &self.first),
        }
    }
}

impl Common {
    pub fn options(&self) -> Options {
        Options {
            function: self.function.clone(),
            sizes: self.sizes.iter().map(|request| request.0.clone()).collect(),
            assumptions: self.assumptions.clone(),
            ranges: self.ranges.clone(),
            sources: self.sources.clone(),
            outputs: self.outputs.clone(),
            engine: self.engine,
            algorithm: self.algorithm,
            math: self.math,
            tuned: self.tuned,
            effort: self.effort,
            writes: self.writes.clone(),
            includes: self.includes.clone(),
            defines: self.defines.clone(),
            timeout: self.timeout,
            jobs: self.jobs.map(usize::from),
            keep: self.keep.clone(),
            no_cache: self.no_cache,
            progress: true,
        }
    }
}

/// Leaves out of the help the options that mean nothing to one program alone.
fn without_comparison(option: Arg) -> Arg {
    let compares = ["writes", "math", "engine", "algorithm", "tuned"].contains(&option.get_id().as_str());
    option.hide(compares)
}

fn sizes(text: &str) -> Result<Request, String> {
    let mut request: Vec<(String, i64)> = Vec::new();
    for item in text.split(',') {
        let (name, value) = item.split_once('=').ok_or(format!("`{item}` is not NAME=NUMBER"))?;
        let value = value.trim().parse().map_err(|_| format!("`{value}` is not a whole number"))?;
        if request.iter().any(|(other, _)| other == name.trim()) {
            return Err(format!("`{name}` is named twice; repeat --size to check at several sizes"));
        }
        request.push((name.trim().to_owned(), value));
    }
    Ok(Request(request))
}
