//! A function body in; the reads of registers whose value depends on which thread ran what, out.
//!
//! A register is *stale* from the point where a construct makes it so until it is next set.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::ir::{Clause, LabelId, Loc, Sharing, Stmt, StmtKind, VarId, walk};

/// The registers that a construct makes stale as it begins, and as it ends.
#[derive(Default)]
pub struct Staleness {
    pub inside: BTreeSet<VarId>,
    pub after: BTreeSet<VarId>,
}

/// The first place at which each register may be read while it is stale. `effects` is by the statement's address.
pub fn stale_reads(body: &[Stmt], effects: &HashMap<*const Stmt, Staleness>) -> BTreeMap<VarId, Loc> {
    if effects.values().all(|effect| effect.inside.is_empty() && effect.after.is_empty()) {
        return BTreeMap::new();
    }
    let mut pass = Pass { effects, jumps: HashMap::new(), exits: Vec::new(), found: BTreeMap::new() };
    loop {
        let before = pass.jumps.clone();
        pass.block(body, &mut BTreeSet::new());
        if pass.jumps == before {
            return pass.found;
        }
    }
}

struct Pass<'a> {
    effects: &'a HashMap<*const Stmt, Staleness>,
    /// What is stale at the jumps to each label.
    jumps: HashMap<LabelId, BTreeSet<VarId>>,
    /// For each enclosing loop, what is stale at its `break`s and `continue`s.
    exits: Vec<BTreeSet<VarId>>,
    found: BTreeMap<VarId, Loc>,
}

impl Pass<'_> {
    fn block(&mut self, block: &[Stmt], stale: &mut BTreeSet<VarId>) {
        block.iter().for_each(|stmt| self.statement(stmt, stale));
    }

    fn statement(&mut self, stmt: &Stmt, stale: &mut BTreeSet<VarId>) {
        if let StmtKind::Loop(repeat) = &stmt.kind {
            self.block(&repeat.init, stale);
            // What the body makes stale, it does for the next iteration.
            walk(&repeat.body, &mut |inner| {
                stale.extend(self.effects.get(&(inner as *const _)).into_iter().flat_map(|it| &it.after))
            });
        }
        for expr in stmt.exprs() {
            expr.walk(&mut |e| self.read(e.as_var(), &e.loc, stale));
        }
        match &stmt.kind {
            StmtKind::If(_, yes, no) => {
                let mut other = stale.clone();
                self.block(yes, stale);
                self.block(no, &mut other);
                stale.append(&mut other);
            }
            StmtKind::Loop(repeat) => {
                let mut inside = stale.clone();
                self.exits.push(BTreeSet::new());
                self.block(&repeat.body, &mut inside);
                inside.extend(self.exits.last().into_iter().flatten());
                self.block(&repeat.step, &mut inside);
                self.exits.pop();
            }
            StmtKind::Parallel(directive, body) => {
                for clause in &directive.clauses {
                    match clause {
                        Clause::Share(Sharing::FirstPrivate, vars) => {
                            vars.iter().for_each(|&var| self.read(Some(var), &stmt.loc, stale))
                        }
                        Clause::Reduction(_, list) => {
                            list.iter().for_each(|item| self.read(Some(item.var), &stmt.loc, stale))
                        }
                        _ => {}
                    }
                }
                let effect = self.effects.get(&(stmt as *const _));
                stale.extend(effect.into_iter().flat_map(|it| &it.inside));
                self.block(body, stale);
                stale.extend(effect.into_iter().flat_map(|it| &it.after));
            }
            StmtKind::Break | StmtKind::Continue => {
                self.exits.last_mut().into_iter().for_each(|exit| exit.append(stale))
            }
            StmtKind::Goto(label) => self.jumps.entry(*label).or_default().append(stale),
            StmtKind::Label(label) => stale.extend(self.jumps.get(label).into_iter().flatten()),
            StmtKind::Return(_) | StmtKind::Exit(_) => stale.clear(),
            StmtKind::Declare(var, _) => _ = stale.remove(var),
            _ => _ = stmt.assigned().map(|var| stale.remove(&var)),
        }
    }

    fn read(&mut self, var: Option<VarId>, loc: &Loc, stale: &BTreeSet<VarId>) {
        if let Some(var) = var.filter(|var| stale.contains(var)) {
            self.found.entry(var).or_insert_with(|| loc.clone());
        }
    }
}
