//! Which control values follow from samples, though no sample flows into them.

use std::collections::HashSet;

use super::arms::{assigned, leaves, written};
use super::classes::Classes;
use crate::flow::Node;
use crate::ir::{Expr, FunctionId, Stmt, StmtKind, VarId, walk};

/// The control values that depend on the way that samples have led, such as the count of a loop on data.
pub fn swayed(classes: &Classes) -> HashSet<Node> {
    let mut swayed = HashSet::new();
    loop {
        let mut seeds = Vec::new();
        for (function, definition) in classes.kernel.functions() {
            Search { classes, swayed: &swayed, function, loops: Vec::new(), seeds: &mut seeds }
                .block(&definition.body);
        }
        let grown = classes.flow.forward(seeds);
        if grown.len() == swayed.len() {
            return swayed;
        }
        swayed = grown;
    }
}

/// Whether samples decide the value of `expr`.
pub fn is_swayed(classes: &Classes, swayed: &HashSet<Node>, expr: &Expr) -> bool {
    classes.flow.sources(expr).iter().any(|node| classes.flow.carries_data(*node) || swayed.contains(node))
}

struct Search<'s, 'a> {
    classes: &'s Classes<'a>,
    swayed: &'s HashSet<Node>,
    function: FunctionId,
    loops: Vec<&'a Stmt>,
    seeds: &'s mut Vec<Node>,
}

impl<'a> Search<'_, 'a> {
    fn block(&mut self, block: &'a [Stmt]) {
        for stmt in block {
            let is_sampled =
                |test: &Expr| !self.classes.is_free(test) && is_swayed(self.classes, self.swayed, test);
            let is_loop = matches!(stmt.kind, StmtKind::Loop(_));
            if (is_loop || matches!(stmt.kind, StmtKind::If(..))) && stmt.exprs().into_iter().any(is_sampled)
            {
                self.decided(stmt);
            }
            self.loops.extend(is_loop.then_some(stmt));
            stmt.blocks().into_iter().for_each(|inner| self.block(inner));
            self.loops.truncate(self.loops.len() - usize::from(is_loop));
        }
    }

    /// Notes what a sampled branch or loop changes, and what the code that it may jump over does.
    fn decided(&mut self, stmt: &'a Stmt) {
        let classes = self.classes;
        let mut goes_far = leaves(stmt, true);
        let program = &classes.kernel.program;
        walk(stmt.as_block(), &mut |inner| {
            if let StmtKind::Goto(label) = inner.kind {
                goes_far = true;
                let set = assigned(program, &program.function(self.function).body);
                let carried = classes.live.at_label(label).intersection(&set);
                self.seeds.extend(
                    carried.filter(|&&var| !is_outer_iterator(&self.loops, var)).map(|&var| Node::Var(var)),
                );
            }
        });
        let cut_short = if goes_far || leaves(stmt, false) { self.loops.last() } else { None };
        for &changing in cut_short.into_iter().chain([&stmt]) {
            let mut live = classes.live.after(changing).clone();
            if matches!(changing.kind, StmtKind::Loop(_)) {
                live.extend(classes.live.inside(changing));
            }
            self.seeds.extend(
                assigned(program, changing.as_block()).intersection(&live).map(|&var| Node::Var(var)),
            );
            self.seeds.extend(written(&classes.flow, changing.as_block()));
        }
        self.seeds.extend(goes_far.then_some(Node::Result(self.function)));
    }
}

fn is_outer_iterator(loops: &[&Stmt], var: VarId) -> bool {
    let steps = |stmt: &&Stmt| match &stmt.kind {
        StmtKind::Loop(repeat) => repeat.step.iter().any(|step| step.assigned() == Some(var)),
        _ => false,
    };
    loops.iter().any(steps)
}
