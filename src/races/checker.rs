//! A pair in; its transformed side, woven for the race check, and what is needed to read the results, out.

use std::collections::HashSet;

use serde_json::json;

use super::access::Access;
use super::branches::{Branch, Watcher};
use super::influence::Influence;
use super::overlap::Overlap;
use super::{library, runs, slice, weave};
use crate::emit::{self, Plain, Style, Tables};
use crate::flow::{Flow, Node, Origin};
use crate::ir::{Callee, FunctionId, Stmt, StmtKind, Ty, walk};
use crate::pair::{Input, Kernel, Pair, Role, Side};
use crate::parallel::{self, Expanded, THREAD_QUERIES, Work};
use crate::run::{self, Executable, Optimise, Tier, Unit};
use crate::session::Session;
use crate::verdict::{Finding, Result};

const SHORT_TEXT: usize = 60_000;

const TEAM_QUERIES: [&str; 4] =
    ["lc_team_num_threads", "lc_team_max_threads", "lc_team_num_procs", "lc_team_num_teams"];

pub struct Checker {
    pub expanded: Expanded,
    pub accesses: Vec<Access>,
    pub branches: Vec<Branch>,
    /// The inputs whose contents decide what is touched.
    pub inputs: Vec<String>,
    /// They decide more than whether guarded accesses happen.
    pub data_steers: bool,
    /// Random numbers decide what is touched.
    pub is_random: bool,
    /// Thread numbers or team sizes do.
    pub asks_threads: bool,
    pub unordered: Option<Finding>,
    /// A loop in a section may be spinning until another section has run.
    pub spins: bool,
    text: String,
    tables: Tables,
}

impl Checker {
    pub fn new(session: &Session, pair: &Pair) -> Result<Checker> {
        let expanded = parallel::expand(&pair.transformed)?;
        let (kernel, math) = (&expanded.kernel, session.options.math);
        let flow = Flow::new(kernel, &pair.interface);
        let overlap = Overlap::of(&expanded, &flow, math);
        let (woven, mut accesses) = weave::weave(&expanded, &flow, &overlap, math)?;
        session.proceed()?;
        let seeds = sampled_values(pair, &expanded, &accesses);
        // In a kernel each branch on data answers for itself. A program's arguments set its sizes, out of sight.
        let mut sampled = if is_program(pair) {
            Influence::of(kernel, &flow, seeds)
        } else {
            Influence::of_values(&flow, seeds)
        };
        let (mut sliced, needed) = slice::slice(&woven, &expanded.functions, &flow, &sampled)?;
        sampled.narrow(&needed);
        for access in
            accesses.iter_mut().filter(|access| !access.nodes.iter().any(|node| needed.contains(node)))
        {
            access.waits = 0;
        }
        let Calls { answers, is_random, polls } = Calls::of(&sliced, &expanded.functions);
        let asks_threads = !answers.is_empty();
        let mut watcher = Watcher {
            expanded: &expanded,
            flow: &flow,
            sampled: &sampled,
            threads: &Influence::of_values(&flow, answers),
            has_sizes: pair.interface.sizes().next().is_some(),
            has_data: needed.iter().any(|&node| flow.carries_data(node)),
            branches: Vec::new(),
            data_steers: false,
        };
        for &id in &expanded.functions {
            let mut body = std::mem::take(&mut sliced.program.function_mut(id).body);
            watcher.watch(&mut body, !is_program(pair) || overlap.beside.contains(&id));
            runs::shorten(&mut sliced.program, &mut body, &accesses);
            sliced.program.function_mut(id).body = body;
        }
        session.proceed()?;
        let Watcher { branches, data_steers, .. } = watcher;
        let (text, tables) = print(pair, sliced, &flow, &accesses, branches.len())?;
        let (inputs, unordered) =
            (steering_inputs(pair, &needed), expanded.unordered.clone().or(overlap.unordered));
        let spins = polls && expanded.places.iter().any(|place| place.kind == Work::Sections);
        Ok(Checker {
            expanded,
            accesses,
            branches,
            inputs,
            data_steers,
            is_random,
            asks_threads,
            unordered,
            spins,
            text,
            tables,
        })
    }

    /// Most of the work is the runtime's, so optimising the kernel repays only if that is short.
    pub fn build(&self, session: &Session, tier: Tier) -> Result<Executable> {
        let optimise =
            if tier == Tier::Tuned && self.text.len() < SHORT_TEXT { Optimise::Some } else { Optimise::No };
        run::build(
            session,
            "races",
            &[Unit { name: "races", headers: &["races.h"], text: self.text.clone(), optimise }],
            &["races", "team"],
            &self.tables,
        )
    }
}

/// The calls that are left in the slice.
#[derive(Default)]
struct Calls {
    /// The registers that hold thread numbers and team sizes.
    answers: Vec<Node>,
    is_random: bool,
    polls: bool,
}

impl Calls {
    fn of(kernel: &Kernel, functions: &[FunctionId]) -> Calls {
        let mut calls = Calls::default();
        for &id in functions {
            walk(&kernel.program.function(id).body, &mut |stmt| {
                let asks = stmt.calls_any(&THREAD_QUERIES) || stmt.calls_any(&TEAM_QUERIES);
                calls.answers.extend(stmt.assigned().filter(|_| asks).map(Node::Var));
                calls.polls |= stmt.calls_any(&["lc_team_poll"]);
                calls.is_random |= stmt.external().is_some_and(library::is_random);
            });
        }
        calls
    }
}

fn print(
    pair: &Pair,
    transformed: Kernel,
    flow: &Flow,
    accesses: &[Access],
    branches: usize,
) -> Result<(String, Tables)> {
    let mut tables = Tables::default();
    let (interface, reference) = (pair.interface.clone(), pair.reference.hollow());
    let woven = Pair { interface, ..Pair::new(reference, transformed) };
    let style = Style { metered: true, library_calls: true, ..Style::default() };
    let kernel = emit::kernel(&woven, Side::Transformed, flow, style, &mut tables, &mut Plain)?;
    let row =
        |it: &Access| json!([tables.site(&it.loc), it.function, it.bytes, it.flags, it.update, it.waits]);
    let values = json!({"accesses": accesses.iter().map(row).collect::<Vec<_>>(), "branches": branches});
    let table = emit::render(include_str!("../../templates/races.c"), values);
    let harness = run::harness(&woven, &[Side::Transformed], &mut tables)?;
    Ok((kernel + &table + &harness, tables))
}

/// Whether the kernel is a whole program, run from `main`.
pub fn is_program(pair: &Pair) -> bool {
    pair.interface.inputs.is_empty()
}

/// The values that another run might find different: data, arguments, the outside world, and what is read under a lock.
fn sampled_values(pair: &Pair, expanded: &Expanded, accesses: &[Access]) -> Vec<Node> {
    let mut seeds = vec![Node::Unknown];
    seeds.extend((0..pair.interface.inputs.len()).flat_map(|at| input_nodes(pair, at)));
    seeds.extend(accesses.iter().filter(|access| access.waits > 0).flat_map(|access| &access.nodes));
    expanded.walk(&mut |stmt: &Stmt| match &stmt.kind {
        StmtKind::Call { result, callee: Callee::External(external), .. } if library::varies(external) => {
            seeds.extend(result.map(Node::Var))
        }
        StmtKind::Call { result, .. } if stmt.calls_any(&["lc_team_try_lock"]) => {
            seeds.extend(result.map(Node::Var))
        }
        StmtKind::Declare(var, _) if is_program(pair) => {
            match expanded.kernel.program.var(*var).name.as_str() {
                "argc" => seeds.push(Node::Var(*var)),
                "argv" => seeds.push(Node::Cells(Origin::Var(*var), Ty::Pointer)),
                _ => {}
            }
        }
        _ => {}
    });
    seeds
}

/// The nodes that hold the data of an input.
fn input_nodes(pair: &Pair, at: usize) -> Vec<Node> {
    match pair.interface.inputs[at].role {
        Role::Size { .. } => Vec::new(),
        Role::Scalar => vec![Node::Var(pair.transformed.entry().params[at])],
        Role::Array { .. } => Node::contents(at).into(),
    }
}

fn steering_inputs(pair: &Pair, needed: &HashSet<Node>) -> Vec<String> {
    let steers = |&(at, _): &(usize, &Input)| input_nodes(pair, at).iter().any(|node| needed.contains(node));
    pair.interface.inputs.iter().enumerate().filter(steers).map(|(_, input)| input.name.clone()).collect()
}
