//! Two programs and the code to compare in them, in; whether the rest of them agrees, out.
//!
//! A verdict on a kernel says nothing of a program that also changes how the kernel's data is prepared or
//! used. So the callers of the kernel must be the same code, apart from noise.

use super::noise::Noise;
use crate::ir::{Callee, FunctionId, Loc, Program, Stmt, StmtKind, walk_mut};
use crate::kernel::digest::Digester;
use crate::kernel::ports::partners;
use crate::kernel::program::{all, find, main};
use crate::options::Options;
use crate::verdict::{Finding, Result, Stop};

/// Code to compare, by side: two functions, and for regions the functions that they came from.
#[derive(Clone, Copy)]
pub struct Anchor {
    pub entries: [FunctionId; 2],
    pub hosts: Option<[FunctionId; 2]>,
}

pub const MAKE_ALIKE: &str =
    "make this code the same in both files, or move it between #pragma scop and #pragma endscop";

pub fn compare(
    options: &Options,
    programs: [&Program; 2],
    anchors: &[Anchor],
    scope: &mut Vec<String>,
) -> Result<()> {
    if programs.map(main).iter().flatten().count() == 1 {
        scope.push("only one file has `main`, which is not checked".into());
    }
    let callers = callers(programs, anchors);
    if callers.is_empty() {
        return Ok(());
    }
    let theirs = with_arguments_in_order(programs, anchors);
    let programs = [programs[0], &theirs];
    let noise = programs.map(Noise::of);
    let counts = [0, 1].map(|side| {
        let noise = &noise[side];
        move |stmt: &Stmt| noise.counts(stmt)
    });
    let mut digesters = [0, 1].map(|side| Digester::new(programs[side], &counts[side]));
    for (number, anchor) in (0..).zip(anchors) {
        (0..2).for_each(|side| digesters[side].assume(anchor.entries[side], number));
    }
    let mut search = Search { programs, noise: &noise, digesters, depth: 0 };
    let Some([ours, theirs]) = callers.into_iter().find_map(|ids| search.function(ids)) else {
        return Ok(());
    };
    let regions = anchors.iter().any(|anchor| anchor.hosts.is_some());
    if options.function.is_some() && !regions {
        scope.push(format!("the files also differ outside the function, at {theirs}; that is not checked"));
        return Ok(());
    }
    let name = &programs[0].function(anchors[0].entries[0]).name;
    let alone =
        format!("make this code the same in both files, or pass --function {name} to compare only that");
    Err(difference([ours, theirs], if regions { MAKE_ALIKE } else { &alone }))
}

pub fn difference([ours, theirs]: [Loc; 2], advice: &str) -> Stop {
    let message = "the files differ outside the code that is compared, in a way that could affect the data";
    Finding::new("outside", message).at(&theirs).label(&ours, "in the reference").note(advice).undecided()
}

/// The functions of one name in both programs that lead to the code to compare, and `main`.
fn callers(programs: [&Program; 2], anchors: &[Anchor]) -> Vec<[FunctionId; 2]> {
    let is_anchor = |id: &FunctionId| anchors.iter().any(|anchor| anchor.entries[0] == *id);
    let inside: Vec<FunctionId> =
        anchors.iter().flat_map(|anchor| programs[0].reachable(anchor.entries[0])).collect();
    let leads =
        |&id: &FunctionId| Some(id) == main(programs[0]) || programs[0].reachable(id).iter().any(is_anchor);
    let ours = all(programs[0]).filter(|id| !inside.contains(id)).filter(leads);
    let named = ours.filter_map(|id| Some([id, find(programs[1], &programs[0].function(id).name)?]));
    anchors.iter().filter_map(|anchor| anchor.hosts).chain(named).collect()
}

/// The transformed program, calling its kernels as the reference calls its own.
fn with_arguments_in_order(programs: [&Program; 2], anchors: &[Anchor]) -> Program {
    let mut theirs = programs[1].clone();
    for anchor in anchors {
        let Some(partners) = partners(programs, anchor.entries) else { continue };
        let params = &programs[1].function(anchor.entries[1]).params;
        let position = |partner| params.iter().position(|param| param == partner);
        let positions: Vec<usize> = partners.iter().filter_map(position).collect();
        for function in &mut theirs.functions {
            walk_mut(&mut function.body, &mut |stmt| match &mut stmt.kind {
                StmtKind::Call { callee: Callee::Function(id), args, .. } if *id == anchor.entries[1] => {
                    *args = positions.iter().filter_map(|&at| args.get(at).cloned()).collect();
                }
                _ => {}
            });
        }
    }
    theirs
}

/// Finds the innermost statements that differ.
struct Search<'a> {
    programs: [&'a Program; 2],
    noise: &'a [Noise; 2],
    digesters: [Digester<'a>; 2],
    depth: usize,
}

impl Search<'_> {
    const MAX_DEPTH: usize = 16;

    fn function(&mut self, ids: [FunctionId; 2]) -> Option<[Loc; 2]> {
        if self.digesters[0].function(ids[0]) == self.digesters[1].function(ids[1]) {
            return None;
        }
        let functions = [0, 1].map(|side| self.programs[side].function(ids[side]));
        let places = functions.map(|function| function.loc.clone());
        self.depth += 1;
        let bodies = functions.map(|function| function.body.as_slice());
        let inner = (self.depth < Self::MAX_DEPTH).then(|| self.block(bodies, &places)).flatten();
        Some(inner.unwrap_or(places))
    }

    fn block(&mut self, blocks: [&[Stmt]; 2], around: &[Loc; 2]) -> Option<[Loc; 2]> {
        let [ours, theirs] = [0, 1]
            .map(|side| blocks[side].iter().filter(|stmt| self.noise[side].counts(stmt)).collect::<Vec<_>>());
        for at in 0..ours.len().max(theirs.len()) {
            let stmts = [ours.get(at), theirs.get(at)];
            let places = [0, 1].map(|side| stmts[side].map_or(&around[side], |stmt| &stmt.loc).clone());
            let [Some(ours), Some(theirs)] = stmts else { return Some(places) };
            if self.digesters[0].stmt(ours) != self.digesters[1].stmt(theirs) {
                return Some(self.stmt([ours, theirs], &places).unwrap_or(places));
            }
        }
        None
    }

    fn stmt(&mut self, [ours, theirs]: [&Stmt; 2], places: &[Loc; 2]) -> Option<[Loc; 2]> {
        if let [Some(ours), Some(theirs)] = [ours, theirs].map(|stmt| match stmt.kind {
            StmtKind::Call { callee: Callee::Function(id), .. } => Some(id),
            _ => None,
        }) {
            let same_name = self.programs[0].function(ours).name == self.programs[1].function(theirs).name;
            return same_name.then(|| self.function([ours, theirs])).flatten();
        }
        let same_head = self.digesters[0].head(ours) == self.digesters[1].head(theirs);
        let mut blocks = ours.blocks().into_iter().zip(theirs.blocks());
        same_head.then(|| blocks.find_map(|(ours, theirs)| self.block([ours, theirs], places))).flatten()
    }
}
