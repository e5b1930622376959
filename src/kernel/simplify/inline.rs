//! A function body in; the same with its small helpers inlined, out.
//!
//! A helper that only computes a value (`min`, `floord`, `clamp`) becomes an expression. Any other that is small
//! and not recursive is copied in as statements.

use std::collections::{BTreeSet, HashMap};

use super::formula;
use crate::ir::edit::{self, declare};
use crate::ir::{
    Block, Callee, Construct, Expr, FunctionId, Loc, Program, Stmt, StmtKind, Storage, Ty, Uses, VarId,
    holds, walk,
};
use crate::kernel::program::reduced;

/// The nodes in a helper that is copied to each of several calls.
const SMALL: usize = 1500;
/// The nodes that copying may add to a kernel.
const BUDGET: usize = 40_000;

pub struct Inliner {
    helpers: HashMap<FunctionId, Helper>,
    /// How many calls each function has.
    calls: HashMap<FunctionId, usize>,
    budget: usize,
    /// A clause privatises a global in the text that it governs, but not in the functions that this calls.
    privatises_globals: bool,
}

struct Helper {
    /// It returns only at its end, or at the ends of the branches there.
    body: Block,
    /// Its result in terms of its parameters, if it does nothing else.
    value: Option<Expr>,
    uses: Uses,
    nodes: usize,
    /// It has parallel constructs, or calls that might.
    is_parallel: bool,
}

impl Inliner {
    pub fn new(program: &Program, entry: FunctionId) -> Inliner {
        let mut calls = HashMap::new();
        program.walk_from(entry, &mut |stmt| {
            if let StmtKind::Call { callee: Callee::Function(id), .. } = stmt.kind {
                *calls.entry(id).or_default() += 1;
            }
        });
        // In the entry a global is a pointer parameter.
        let is_global =
            |var: &VarId| is_static(program, *var) || program.function(entry).params.contains(var);
        let privatises_globals =
            Uses::deep(program, &program.function(entry).body).listed.iter().any(is_global);
        Inliner { helpers: HashMap::new(), calls, budget: BUDGET, privatises_globals }
    }

    /// Takes a function as a helper, if it can be one.
    pub fn offer(&mut self, program: &Program, id: FunctionId) {
        let is_recursive = Uses::deep(program, &program.function(id).body).functions.contains(&id);
        let Some(helper) = (!is_recursive).then(|| Helper::of(program, id)).flatten() else { return };
        if !self.privatises_globals || !helper.uses.mentioned().into_iter().any(|var| is_static(program, var))
        {
            self.helpers.insert(id, helper);
        }
    }

    /// Inlines the helpers that have been offered so far.
    pub fn inline(&mut self, program: &mut Program, body: &mut Block) {
        let is_parallel = |block: &[Stmt]| holds(block, &|stmt| matches!(stmt.kind, StmtKind::Parallel(..)));
        let threaded = is_parallel(body)
            || Uses::deep(program, body)
                .functions
                .into_iter()
                .any(|id| is_parallel(&program.function(id).body));
        let changing = if threaded { Uses::of(body).stored } else { BTreeSet::new() };
        self.block(program, body, &changing, true);
    }

    /// `changing` holds what a threaded caller assigns. `roomy` says that statements may be added.
    fn block(&mut self, program: &mut Program, block: &mut Block, changing: &BTreeSet<VarId>, roomy: bool) {
        for mut stmt in std::mem::take(block) {
            let is_single =
                |construct: &Construct| matches!(construct, Construct::CilkSpawn | Construct::Atomic(_));
            let inner_roomy = match &stmt.kind {
                StmtKind::Parallel(directive, _) => !directive.constructs.iter().any(is_single),
                _ => true,
            };
            let is_loop = matches!(stmt.kind, StmtKind::Loop(_));
            for (at, inner) in stmt.blocks_mut().into_iter().enumerate() {
                self.block(program, inner, changing, inner_roomy && (!is_loop || at == 1));
            }
            match self.expand(program, &stmt, changing, roomy) {
                Some(statements) => block.extend(statements),
                None => block.push(stmt),
            }
        }
    }

    fn expand(
        &mut self,
        program: &mut Program,
        stmt: &Stmt,
        changing: &BTreeSet<VarId>,
        roomy: bool,
    ) -> Option<Block> {
        let StmtKind::Call { result, callee: Callee::Function(id), args } = &stmt.kind else { return None };
        let helper = self.helpers.get(id)?;
        let params = program.function(*id).params.clone();
        let fits = args.len() == params.len()
            && args.iter().zip(&params).all(|(arg, &param)| arg.ty == program.var(param).ty());
        if !fits {
            return None;
        }
        if let (Some(value), Some(result)) = (&helper.value, result) {
            let values = params.iter().copied().zip(args.iter().cloned()).collect();
            if let Some(value) = formula::substituted(value, &values) {
                return Some(vec![Stmt::new(StmtKind::Assign(*result, value), &stmt.loc)]);
            }
        }
        let cost = if self.calls.get(id) == Some(&1) { 0 } else { helper.nodes };
        if !roomy || cost > SMALL.min(self.budget) {
            return None;
        }
        self.budget -= cost;
        Some(helper.copy(program, &params, args, *result, changing, &stmt.loc))
    }
}

impl Helper {
    fn of(program: &Program, id: FunctionId) -> Option<Helper> {
        use Construct::{CilkFor, CilkScope, CilkSpawn, CilkSync, Task, Taskloop};
        let function = program.function(id);
        // The end of a Cilk function is a sync, and a task may outlive the variables of its function.
        let needs_frame = |stmt: &Stmt| match &stmt.kind {
            StmtKind::Parallel(directive, _) => [CilkSpawn, CilkSync, CilkFor, CilkScope, Task, Taskloop]
                .iter()
                .any(|construct| directive.has(construct)),
            kind => matches!(kind, StmtKind::Label(_)),
        };
        // What depends on the arguments of `main` must stay visible.
        if function.name == "main" || holds(&function.body, &needs_frame) {
            return None;
        }
        let body = returns_last(function.body.clone())?;
        let mut nodes = 0;
        walk(&body, &mut |stmt| nodes += 1 + stmt.exprs().into_iter().map(Expr::size).sum::<usize>());
        let is_parallel =
            holds(&body, &|stmt| matches!(stmt.kind, StmtKind::Parallel(..) | StmtKind::Call { .. }));
        let (value, mut uses) = (formula::value_of(program, &body), Uses::of(&body));
        if is_parallel {
            uses.listed.extend(reduced(program).into_iter().filter(|var| function.params.contains(var)));
        }
        Some(Helper { body, value, uses, nodes, is_parallel })
    }

    fn copy(
        &self,
        program: &mut Program,
        params: &[VarId],
        args: &[Expr],
        result: Option<VarId>,
        changing: &BTreeSet<VarId>,
        loc: &Loc,
    ) -> Block {
        let own = self.uses.declared.iter().chain(params).copied();
        let own: Vec<VarId> = own.filter(|&var| program.var(var).storage == Storage::Automatic).collect();
        let names = edit::duplicate(program, own);
        let mut body = self.body.clone();
        edit::rename(&mut body, &names);
        let (mut block, mut values) = (Vec::new(), HashMap::new());
        for (param, arg) in params.iter().zip(args) {
            // Inside the helper's own parallel constructs, a variable of the caller may be shared differently.
            let unsteady =
                |part: &Expr| self.is_parallel && part.as_var().is_some_and(|var| changing.contains(&var));
            let steady = !self.uses.stored.contains(param) && !self.uses.listed.contains(param);
            if steady && !arg.loads() && !arg.any(&unsteady) && arg.size() <= 64 {
                values.insert(names[param], arg.clone());
            } else {
                program.var_mut(names[param]).temporary |= steady;
                block.push(Stmt { loc: loc.clone(), ..declare(program, names[param]) });
                block.push(Stmt::new(StmtKind::Assign(names[param], arg.clone()), loc));
            }
        }
        let mut substitute = edit::substitute(&values);
        edit::rewrite(&mut body, &mut |expr| {
            // A finding about `*p` belongs where the helper writes that, not at the argument.
            let own = expr.loc.clone();
            substitute(expr);
            if expr.ty == Ty::Pointer {
                expr.loc = own;
            }
        });
        edit::unlist(&mut body, &|var| values.contains_key(&var));
        for &var in names.values() {
            for extent in program.var_mut(var).declared.extents_mut() {
                extent.rewrite(&mut edit::substitute(&values));
            }
        }
        edit::splice(&mut body, &mut |stmt, block| match (stmt.kind, result) {
            (StmtKind::Return(Some(value)), Some(result)) => {
                block.push(Stmt::new(StmtKind::Assign(result, value), loc))
            }
            (StmtKind::Return(_), _) => {}
            (kind, _) => block.push(Stmt { kind, loc: stmt.loc }),
        });
        block.extend(body);
        block
    }
}

fn is_static(program: &Program, var: VarId) -> bool {
    program.var(var).storage != Storage::Automatic
}

/// The same code with nothing after any `return`, if moving statements into `else` achieves that.
fn returns_last(mut block: Block) -> Option<Block> {
    let returns = |block: &[Stmt]| holds(block, &|stmt| matches!(stmt.kind, StmtKind::Return(_)));
    let Some(at) = (0..block.len()).find(|&at| returns(&block[at..=at])) else { return Some(block) };
    let rest = block.split_off(at + 1);
    match &mut block[at].kind {
        StmtKind::Return(_) => {}
        StmtKind::If(_, yes, no) => {
            match (always_returns(yes), always_returns(no)) {
                (true, true) => {}
                (true, false) => no.extend(rest),
                (false, true) => yes.extend(rest),
                (false, false) if rest.is_empty() => {}
                (false, false) => return None,
            }
            *yes = returns_last(std::mem::take(yes))?;
            *no = returns_last(std::mem::take(no))?;
        }
        _ => return None,
    }
    Some(block)
}

fn always_returns(block: &[Stmt]) -> bool {
    block.iter().any(|stmt| match &stmt.kind {
        StmtKind::If(_, yes, no) => always_returns(yes) && always_returns(no),
        kind => matches!(kind, StmtKind::Return(_)),
    })
}
