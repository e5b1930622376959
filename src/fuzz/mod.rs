//! Tests a compiler on many kernels: commands in, a folder of small reproducers out.
//!
//! A *trial* is one kernel put through one compiler. Its result depends on nothing else, not even on the
//! trials before it, and that is why campaigns can be resumed, sharded and merged. A trial that fails is
//! reduced; what the reduced kernel still needs becomes its *signature*, by which failures are grouped.
//!
//! `kernels` and `subject` supply kernels; `judge` puts one through a `compiler`; `reduce` shrinks one; `campaign`
//! runs many; `results` keeps them and presents them.

mod arguments;

mod campaign;
mod compiler;
mod crash;
mod deadline;
mod judge;
pub mod kernels;
mod outcome;
mod progress;
mod reduce;
mod results;
mod settings;
mod shell;
mod subject;
mod support;

use std::io::{self, Write};

use std::process::ExitCode;

pub use arguments::Arguments;
use arguments::{Form, Generate, Merge, Reporting, Reproduce, Run};
use judge::Checker;
use outcome::Outcome;
use results::{Header, Known, Plan, Store, Summary};
use subject::{Subject, Supply};
use support::{print, usage, warn};

use crate::report;
use crate::session;
use crate::verdict::{Result, Status, Stop, Verdict};

/// How many kernels a campaign has if neither `--count` nor `--time` says.
const DEFAULT_COUNT: u64 = 100;

/// Runs `loopcheck fuzz`.
pub fn main(arguments: &Arguments) -> ExitCode {
    let json = arguments.wants_json();
    let result = std::thread::scope(|scope| {
        session::join(session::spawn_deep(scope, || match &arguments.form {
            None => run(&arguments.run),
            Some(Form::Merge(arguments)) => merge(arguments),
            Some(Form::Reproduce(arguments)) => reproduce(arguments),
            Some(Form::Generate(arguments)) => Ok(generate(arguments)),
        })?)
    });
    let status = result.unwrap_or_else(|stop| {
        let verdict = Verdict::stopped(stop, "none");
        if json {
            print(&format!("{}\n", report::json(&verdict)));
        } else {
            let _ = io::stderr().write_all(report::text(&verdict, false).as_bytes());
        }
        verdict.status
    });
    ExitCode::from(status as u8)
}

fn run(arguments: &Run) -> Result<Status> {
    let known = Known::read(arguments.reporting.known.as_deref())?;
    let supply = match &arguments.kernels {
        Some(folder) => Supply::read(folder)?,
        None => Supply::Generated { seed: arguments.draw.seed, without: arguments.draw.without() },
    };
    let count = arguments.count.or(arguments.time.is_none().then_some(DEFAULT_COUNT));
    let count = supply.count().map(|all| all.min(arguments.count.unwrap_or(all))).or(count);
    let header = Header::new(
        Plan {
            kernels: supply.source(),
            compilers: arguments.compilers.list()?,
            checks: arguments.checks.resolved()?,
        },
        arguments.limits,
        arguments.shard,
        count.filter(|_| arguments.time.is_none()),
    );
    let mut store = Store::open(&arguments.reporting.out, header)?;
    let extent =
        campaign::Extent { count, time: arguments.time, attempts: arguments.reduce, jobs: arguments.jobs };
    match campaign::run(&mut store, &supply, &extent) {
        Ok(()) => conclude(&store, &known, &arguments.reporting),
        Err(Stop::Interrupted) => {
            warn("interrupted; the same command resumes the campaign");
            conclude(&store, &known, &arguments.reporting)
        }
        Err(stop) => Err(stop),
    }
}

fn merge(arguments: &Merge) -> Result<Status> {
    let known = Known::read(arguments.reporting.known.as_deref())?;
    let (store, absent) = results::merge(&arguments.folders, &arguments.reporting.out)?;
    if let Some(absent) = &absent {
        warn(absent);
    }
    let status = conclude(&store, &known, &arguments.reporting)?;
    Ok(if absent.is_some() && status == Status::Verified { Status::Inconclusive } else { status })
}

fn conclude(store: &Store, known: &Known, reporting: &Reporting) -> Result<Status> {
    let summary = Summary::new(store, known);
    results::publish(store, &summary, reporting.junit.as_deref())?;
    print(&if reporting.json { summary.json() } else { summary.text(store.folder()) });
    Ok(summary.status())
}

fn reproduce(arguments: &Reproduce) -> Result<Status> {
    let [compiler] = &arguments.compilers.list()?[..] else {
        return Err(usage("`fuzz reproduce` takes one compiler", "give --compiler or --cc once"));
    };
    let subject = Subject::read(&arguments.kernel, arguments.up_to)?;
    let checker = Checker::new(&arguments.checks.resolved()?, arguments.limits);
    let attempt = judge::attempt(&checker, compiler, &subject)?;
    print(&attempt.explanation());
    Ok(match attempt.outcome {
        Outcome::Verified => Status::Verified,
        Outcome::Wrong | Outcome::Crashed | Outcome::TimedOut => Status::Wrong,
        Outcome::Declined | Outcome::Inconclusive => Status::Inconclusive,
    })
}

fn generate(arguments: &Generate) -> Status {
    print(&kernels::generate(arguments.draw.seed, arguments.index, &arguments.draw.without()).to_string());
    Status::Verified
}
