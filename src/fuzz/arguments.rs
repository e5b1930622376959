//! The command line of `loopcheck fuzz`: words in, checked values out.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Subcommand, ValueEnum};

use super::compiler::{Compiler, Emits};
use super::kernels::Feature;
use super::settings::{Checks, Limits, Shard};
use super::support::usage;
use crate::options::duration;
use crate::verdict::Result;

const EXAMPLES: &str = "\
Examples:
  loopcheck fuzz --compiler 'polycc {in} --tile --parallel -o {out}' --time 8h
  loopcheck fuzz --cc 'gcc -O3 -floop-nest-optimize' --count 500 --known known.txt
  loopcheck fuzz --compiler 'ppcg --target=c {in} -o {out}' --kernels my-kernels
  loopcheck fuzz --cc 'clang -O3 -mllvm -polly' --count 9000 --shard 3/16 --out shards/3
  loopcheck fuzz merge shards/* --out merged

Exit code: 0 no new failure, 1 new failures, 2 bad usage, 3 nothing checked or results missing.";

/// The arguments of `loopcheck fuzz`.
#[derive(Args, Debug)]
#[command(args_conflicts_with_subcommands = true, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub(super) form: Option<Form>,
    #[command(flatten)]
    pub(super) run: Run,
}

#[derive(Debug, Subcommand)]
pub enum Form {
    /// Join the shards of a campaign, and report on the whole
    Merge(Merge),
    /// Put one kernel through one compiler, and explain the outcome
    Reproduce(Reproduce),
    /// Print one generated kernel
    Generate(Generate),
}

#[derive(Args, Debug)]
pub struct Run {
    #[command(flatten)]
    pub compilers: Compilers,
    /// Test the .c files of this folder, in place of generated kernels
    #[arg(long, value_name = "DIR", conflicts_with_all = ["seed", "without"])]
    pub kernels: Option<PathBuf>,
    #[command(flatten)]
    pub draw: Draw,
    /// How many kernels, over all shards [default: 100, or no limit with --time]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=1 << 40))]
    pub count: Option<u64>,
    /// Start no more kernels after this long, such as 90s, 15m or 8h
    #[arg(long, value_name = "TIME", value_parser = duration)]
    pub time: Option<Duration>,
    /// How many trials run at once [default: one for each core]
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub jobs: Option<u16>,
    /// Run every Nth kernel, from the Kth; K counts from 1
    #[arg(long, value_name = "K/N", value_parser = shard)]
    pub shard: Option<Shard>,
    /// The most smaller kernels to try for each failure; 0 to reduce nothing
    #[arg(long, value_name = "N", default_value_t = 300)]
    pub reduce: u32,
    #[command(flatten)]
    pub reporting: Reporting,
    #[command(flatten)]
    pub limits: Limits,
    #[command(flatten)]
    pub checks: Checks,
}

#[derive(Args, Debug)]
pub struct Merge {
    /// The --out folders of the shards
    #[arg(required = true, value_name = "SHARD")]
    pub folders: Vec<PathBuf>,
    #[command(flatten)]
    pub reporting: Reporting,
}

#[derive(Args, Debug)]
pub struct Reproduce {
    #[arg(value_name = "KERNEL.c")]
    pub kernel: PathBuf,
    #[command(flatten)]
    pub compilers: Compilers,
    /// With --cc: trust that the kernel is in bounds at all sizes from 1 to N, and sweep those
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(i64).range(1..=1000))]
    pub up_to: Option<i64>,
    #[command(flatten)]
    pub limits: Limits,
    #[command(flatten)]
    pub checks: Checks,
}

#[derive(Args, Debug)]
pub struct Generate {
    /// The kernel's number in its campaign
    #[arg(default_value_t = 0)]
    pub index: u64,
    #[command(flatten)]
    pub draw: Draw,
}

#[derive(Args, Debug)]
pub struct Compilers {
    /// A shell command that reads the C file {in} and writes the C file {out}; repeatable
    #[arg(long, value_name = "COMMAND")]
    compiler: Vec<String>,
    /// A C compiler with its flags, such as 'gcc -O3'; repeatable
    #[arg(long, value_name = "COMMAND")]
    cc: Vec<String>,
}

#[derive(Args, Debug)]
pub struct Draw {
    /// Chooses the kernels, the same on every machine
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,
    /// Features that no kernel may use
    #[arg(long, value_name = "FEATURES", value_delimiter = ',')]
    without: Vec<Feature>,
}

#[derive(Args, Debug)]
pub struct Reporting {
    /// The folder for results; a campaign that is already there is resumed
    #[arg(long, short, value_name = "DIR", default_value = "fuzz-results")]
    pub out: PathBuf,
    /// Signatures of failures that do not fail the run, one on a line, as in signatures.txt
    #[arg(long, value_name = "FILE")]
    pub known: Option<PathBuf>,
    /// Print the summary as JSON
    #[arg(long)]
    pub json: bool,
    /// Write a copy of junit.xml here
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
}

impl Arguments {
    pub(super) fn wants_json(&self) -> bool {
        self.run.reporting.json || matches!(&self.form, Some(Form::Merge(merge)) if merge.reporting.json)
    }
}

impl Compilers {
    pub fn list(&self) -> Result<Vec<Compiler>> {
        let sources = self.compiler.iter().map(|command| Compiler::new(Emits::Source, command));
        let all = sources.chain(self.cc.iter().map(|command| Compiler::new(Emits::Binary, command)));
        let all = all.collect::<Result<Vec<_>>>()?;
        if all.is_empty() {
            let way_out = "name one with --compiler 'polycc {in} -o {out}' or --cc 'gcc -O3'";
            return Err(usage("there is no compiler to test", way_out));
        }
        Ok(all)
    }
}

impl Draw {
    /// In one order, each once.
    pub fn without(&self) -> Vec<Feature> {
        Feature::value_variants().iter().copied().filter(|feature| self.without.contains(feature)).collect()
    }
}

fn shard(text: &str) -> Result<Shard, &'static str> {
    let parsed = text
        .split_once('/')
        .and_then(|(number, of)| Some(Shard { number: number.parse().ok()?, of: of.parse().ok()? }));
    parsed.filter(|shard| shard.is_valid()).ok_or("expected K/N with K from 1 to N, and N at most a million")
}
