//! A pair in; its transformed side, woven for the race check, and what is needed to read the results, out.

use std::collections::{BTreeSet, HashSet};

use serde_json::json;

use super::accesses::{self, Access};
use super::branches::{Branch, Watcher};
use super::influence::Influence;
use super::sharing::{Sharing, calls_any};
use super::{library, runs, slice};
use crate::emit::{self, Plain, Style, Tables};
use crate::flow::{Flow, Node, Origin};
use crate::ir::{Callee, Stmt, StmtKind, Ty};
use crate::kernel::{Input, Pair, Role, Side};
use crate::parallel::{self, Expanded, TEAM_H, THREAD_QUERIES};
use crate::run::{self, Executable, Optimise, Tier, Unit};
use crate::session::Session;
use crate::verdict::{Finding, Result};

const RACES_H: &str = include_str!("../../runtime/races.h");
const RUNTIME: [&str; 4] = ["team.c", "races.c", "races_order.c", "races_clock.c"];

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
    woven: Pair,
}

impl Checker {
    pub fn new(session: &Session, pair: &Pair) -> Result<Checker> {
        let expanded = parallel::expand(&pair.transformed)?;
        let (kernel, math) = (&expanded.kernel, session.options.math);
        let flow = Flow::new(kernel, &pair.interface);
        let sharing = Sharing::of(&expanded, &flow, math);
        let (woven, mut accesses) = accesses::weave(kernel, &flow, &sharing, math)?;
        session.proceed()?;
        let seeds = sampled_values(pair, &expanded, &accesses);
        // In a kernel each branch on data answers for itself. A program's arguments set its sizes, out of sight.
        let is_program = is_program(pair);
        let sampled =
            if is_program { Influence::of(kernel, &flow, seeds) } else { Influence::of_values(&flow, seeds) };
        let (mut sliced, needed) = slice::slice(&woven, &flow, &sampled)?;
        for access in
            accesses.iter_mut().filter(|access| !access.nodes.iter().any(|node| needed.contains(node)))
        {
            access.waits = 0;
        }
        let (mut answers, mut is_random) = (Vec::new(), false);
        sliced.walk(&mut |stmt| {
            answers.extend(stmt.assigned().filter(|_| calls_any(stmt, &THREAD_QUERIES) || calls_any(stmt, &TEAM_QUERIES)).map(Node::Var));
            is_random |= matches!(&stmt.kind, StmtKind::Call { callee: Callee::External(it), .. } if library::is_random(it));
        });
        let asks_threads = !answers.is_empty();
        let functions = sliced.program.reachable(sliced.entry);
        let is_sensitive = |id: &_| !is_program || sharing.contended.contains_key(id) && *id != kernel.entry;
        let mut watcher = Watcher {
            flow: &flow,
            sampled: &sampled,
            threads: &Influence::of_values(&flow, answers),
            has_sizes: pair.interface.sizes().next().is_some(),
            sensitive: functions.iter().copied().filter(is_sensitive).collect::<BTreeSet<_>>(),
            branches: Vec::new(),
            data_steers: false,
        };
        watcher.watch(&mut sliced);
        for id in functions {
            let mut body = std::mem::take(&mut sliced.program.function_mut(id).body);
            runs::shorten(&mut sliced.program, &mut body, &accesses);
            sliced.program.function_mut(id).body = body;
        }
        let Watcher { branches, data_steers, .. } = watcher;
        let (inputs, unordered) =
            (steering_inputs(pair, &needed), expanded.unordered.clone().or(sharing.unordered));
        let woven = Pair {
            interface: pair.interface.clone(),
            reference: pair.reference.clone(),
            transformed: sliced,
            scope: Vec::new(),
        };
        Ok(Checker {
            expanded,
            accesses,
            branches,
            inputs,
            data_steers,
            is_random,
            asks_threads,
            unordered,
            woven,
        })
    }

    pub fn build(&self, session: &Session, tier: Tier) -> Result<Executable> {
        let mut tables = Tables::default();
        let flow = Flow::new(&self.woven.transformed, &self.woven.interface);
        let style = Style { metered: tier == Tier::Quick, library_calls: true, ..Style::default() };
        let kernel = emit::kernel(&self.woven, Side::Transformed, &flow, style, &mut tables, &mut Plain)?;
        let row = |access: &Access| {
            json!([
                tables.site(&access.loc),
                access.function,
                access.bytes,
                access.flags,
                access.update,
                access.waits
            ])
        };
        let values = json!({"accesses": self.accesses.iter().map(row).collect::<Vec<_>>(), "branches": self.branches.len()});
        let table = emit::render(include_str!("../../templates/races.c"), values);
        let harness = run::harness(&self.woven, &[Side::Transformed], &mut tables)?;
        let text =
            [TEAM_H, &RACES_H.replace("#include \"team.h\"\n", ""), &kernel, &table, &harness].concat();
        let optimise = if tier == Tier::Quick { Optimise::No } else { Optimise::Some };
        run::build(session, "races", &[Unit { name: "races", text, optimise }], &RUNTIME, &tables)
    }
}

/// Whether the kernel is a whole program, run from `main`.
pub fn is_program(pair: &Pair) -> bool {
    pair.interface.inputs.is_empty()
}

/// The values that another run might find different: data, arguments, the outside world, and what is read under a lock.
fn sampled_values(pair: &Pair, expanded: &Expanded, accesses: &[Access]) -> Vec<Node> {
    let mut seeds = vec![Node::Unknown];
    for (at, &param) in expanded.kernel.entry().params.iter().enumerate() {
        seeds.extend(
            input_nodes(pair, at)
                .into_iter()
                .chain((pair.interface.inputs[at].role == Role::Scalar).then_some(Node::Var(param))),
        );
    }
    seeds.extend(accesses.iter().filter(|access| access.waits > 0).flat_map(|access| &access.nodes));
    expanded.kernel.walk(&mut |stmt: &Stmt| match &stmt.kind {
        StmtKind::Call { result, callee: Callee::External(external), .. } if library::varies(external) => {
            seeds.extend(result.map(Node::Var))
        }
        StmtKind::Call { result, .. } if calls_any(stmt, &["lc_team_try_lock"]) => {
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

fn input_nodes(pair: &Pair, at: usize) -> Vec<Node> {
    let is_array = matches!(pair.interface.inputs[at].role, Role::Array { .. });
    [Origin::Input(at), Origin::Rows(at)]
        .into_iter()
        .filter(|_| is_array)
        .map(|origin| Node::Cells(origin, Ty::Void))
        .collect()
}

fn steering_inputs(pair: &Pair, needed: &HashSet<Node>) -> Vec<String> {
    let params = &pair.transformed.entry().params;
    let steers = |&(at, input): &(usize, &Input)| match input.role {
        Role::Scalar => needed.contains(&Node::Var(params[at])),
        _ => input_nodes(pair, at).iter().any(|node| needed.contains(node)),
    };
    pair.interface.inputs.iter().enumerate().filter(steers).map(|(_, input)| input.name.clone()).collect()
}
