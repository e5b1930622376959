//! The symbolic executor's state. The files that run each kind of code add their methods to it.

use std::collections::{HashMap, HashSet};

use super::draft::{Draft, Object, Risk};
use super::state::State;
use crate::ir::{self, Expr, ExprKind, FunctionId, LabelId, Loc, Program, Stmt, StmtKind, Ty, VarId};
use crate::model::scop::{Loop, Region};
use crate::poly::Set;
use crate::session::Session;

/// Whether control may depend on data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Control {
    /// No: each statement of the model is a store or assignment of the program.
    Static,
    /// Branches on data become selects, and subscripts that depend on data and arrays passed to functions
    /// become slices.
    Dynamic,
}

pub struct Executor<'a> {
    pub session: &'a Session,
    pub program: &'a Program,
    pub control: Control,
    pub lessons: Lessons,
    pub state: State,
    /// If not, `state` means nothing.
    pub reachable: bool,
    /// The jumps that have not yet landed, each with the loops around it.
    pub jumps: Vec<Jump>,
    /// The loops around the current place, and its position in each.
    pub path: Vec<usize>,
    pub positions: Vec<usize>,
    pub region: Option<usize>,
    /// The functions being inlined, each with the register that takes its result.
    pub calls: Vec<(FunctionId, Option<VarId>)>,
    /// The object that each variable in memory, and each register that holds data, now is.
    pub homes: HashMap<VarId, usize>,
    pub objects: Vec<Object>,
    pub drafts: Vec<Draft>,
    pub loops: Vec<Loop>,
    pub regions: Vec<Region>,
    pub risks: Vec<Risk>,
}

/// What one pass learns too late to use. The executor runs again until it learns nothing.
#[derive(Clone, Default, PartialEq)]
pub struct Lessons {
    /// The integer registers that are not affine, and so are data.
    pub data: HashSet<VarId>,
    /// How many guesses at a register's progression through a loop have failed.
    pub failed_guesses: HashMap<(*const ir::Loop, VarId), u8>,
}

pub struct Jump {
    pub target: Target,
    pub state: State,
    pub path: Vec<usize>,
    pub loc: Loc,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Target {
    Label(LabelId),
    Break,
    Continue,
    Return,
}

/// How much had been recorded before a loop.
pub struct Marks {
    pub objects: usize,
    pub drafts: usize,
    pub regions: usize,
    pub risks: usize,
    pub loops: usize,
}

impl<'a> Executor<'a> {
    pub fn new(
        session: &'a Session,
        program: &'a Program,
        control: Control,
        domain: Set,
        lessons: Lessons,
    ) -> Self {
        Executor {
            session,
            program,
            control,
            lessons,
            state: State { domain, registers: HashMap::new(), guards: Vec::new() },
            reachable: true,
            jumps: Vec::new(),
            path: Vec::new(),
            positions: vec![0],
            region: None,
            calls: Vec::new(),
            homes: HashMap::new(),
            objects: Vec::new(),
            drafts: Vec::new(),
            loops: Vec::new(),
            regions: Vec::new(),
            risks: Vec::new(),
        }
    }

    pub fn is_data(&self, var: VarId) -> bool {
        let floating = self.program.vars.get(var.0 as usize).is_some_and(|var| var.ty().is_floating());
        floating || self.lessons.data.contains(&var)
    }

    pub fn has_data(&self, expr: &Expr) -> bool {
        expr.any(&|node| match node.kind {
            ExprKind::Var(var) => self.is_data(var),
            ExprKind::Load(_) => node.ty != Ty::Pointer,
            _ => false,
        })
    }

    /// The next position in the text at this depth.
    pub fn advance(&mut self) -> Vec<usize> {
        let here = self.positions.clone();
        self.positions[self.path.len()] += 1;
        here
    }

    pub fn marks(&self) -> Marks {
        let (objects, drafts, regions) = (self.objects.len(), self.drafts.len(), self.regions.len());
        Marks { objects, drafts, regions, risks: self.risks.len(), loops: self.loops.len() }
    }
}

/// The registers that some blocks assign and do not declare, in the order of the text.
pub fn outside_assigned(blocks: &[&[Stmt]]) -> Vec<VarId> {
    let (mut assigned, mut declared) = (Vec::new(), HashSet::new());
    for block in blocks {
        ir::walk(block, &mut |stmt| match stmt.kind {
            StmtKind::Declare(var, _) => drop(declared.insert(var)),
            _ => assigned.extend(stmt.assigned()),
        });
    }
    assigned.retain(|&var| declared.insert(var));
    assigned
}

/// Whether control may enter or leave a block other than at its ends.
pub fn diverts(block: &[Stmt]) -> bool {
    ir::holds(block, &|stmt| {
        stmt.is_jump() || matches!(stmt.kind, StmtKind::Label(_) | StmtKind::Call { .. })
    })
}
