//! Two programs brought to one calling convention, which is all that the engines know of them.

use std::collections::HashMap;

use crate::ir::{Expr, Function, FunctionId, Loc, Program, Stmt, StmtKind, Type, VarId, holds};
use crate::verdict::{Finding, Sizes};

/// What to compare: the entry of each kernel takes exactly the inputs of the interface.
#[derive(Clone, Debug)]
pub struct Pair {
    pub interface: Interface,
    pub reference: Kernel,
    pub transformed: Kernel,
    /// Sentences for the verdict's scope: which region this is, which sizes are constants.
    pub scope: Vec<String>,
    /// What the kernels leave unshown. If there is any, a pass is `inconclusive`.
    pub doubts: Vec<Finding>,
    /// Added to each finding, if the kernels are not simply the user's code run once.
    pub notes: Vec<String>,
    /// It is a call that the reference may not be meant for. If the reference does nothing or cannot run, it is left out.
    pub is_extra: bool,
}

/// A program and where to start it.
///
/// The entry is called once and by nothing else. It returns nothing, and its parameters are the inputs of
/// the [`Interface`], in order, used or not. Globals and a region's free variables have become parameters;
/// a return value has become a store to an array of no dimension. The entry declares and initialises the
/// remaining variables of static storage.
#[derive(Clone, Debug)]
pub struct Kernel {
    pub program: Program,
    pub entry: FunctionId,
}

/// Expressions here are over the parameters of the reference's entry, as they are on entry.
#[derive(Clone, Debug, Default)]
pub struct Interface {
    pub inputs: Vec<Input>,
    /// Conditions on the sizes, from `--assume`.
    pub assumptions: Vec<Expr>,
    /// The sizes that `--size` fixes, once for each time that it is given, as positions in `inputs`.
    pub requests: Vec<Vec<(usize, i64)>>,
    pub room: Room,
}

/// Which arrays with no outermost extent are taken to go on past the last cell that the reference touches.
/// As `enum lc_room`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Room {
    #[default]
    None,
    /// Those that it does not touch at all, at the sizes of a run.
    IfUntouched,
    All,
}

/// What the contents of an array are taken for, which decides their samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Contents {
    Any,
    /// Subscripts or counts, which are not negative.
    Indices(Target),
    /// Subscripts under a guard, which may be there to keep some out.
    GuardedIndices(Target),
    /// Where each row of a packed array starts: the first at its start, and none before the last.
    Offsets(Target),
    /// The user says that they never fall, or that they always rise.
    Sorted,
    Increasing,
}

/// The array that indices or offsets lead into.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Target {
    /// What stands for its first element: 0, or 1 as in Fortran.
    pub first: i64,
    /// The position of an input and one of its dimensions, if the length is declared.
    pub extent: Option<(usize, usize)>,
}

#[derive(Clone, Debug)]
pub struct Input {
    pub name: String,
    pub role: Role,
    /// For a size or scalar, its type. For an array, the type of the whole object: `double A[n][m]` is
    /// that; `double *A` is an array with no outermost extent; a global scalar that is written is a scalar.
    pub ty: Type,
    /// From `--range`: inclusive bounds on its contents.
    pub range: Option<(Expr, Expr)>,
    pub contents: Contents,
    /// The parameter of the reference's entry.
    pub param: VarId,
    pub loc: Loc,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// An integer that steers loops, branches or addresses. It is swept from `least` up, unless the program
    /// gives it a `value`.
    Size { least: i64, value: Option<i64> },
    /// A datum passed by value.
    Scalar,
    /// An object passed by address. The final contents of an `output` must agree.
    Array { output: bool },
}

/// Which kernel of a pair.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Reference = 0,
    Transformed = 1,
}

impl Pair {
    /// With no inputs yet.
    pub fn new(reference: Kernel, transformed: Kernel) -> Pair {
        let (interface, scope, doubts, notes, is_extra) = Default::default();
        Pair { interface, reference, transformed, scope, doubts, notes, is_extra }
    }

    /// The pair, to be run at these sizes alone.
    pub fn at(&self, sizes: &Sizes) -> Pair {
        let mut pair = self.clone();
        pair.interface.requests = vec![self.interface.request(sizes)];
        pair
    }

    /// Whether an input is an array of no stated length that is no result, and that the reference never mentions.
    pub fn is_scratch(&self, input: &Input) -> bool {
        input.role == Role::Array { output: false }
            && input.ty.dimensions().0.first() == Some(&None)
            && !self.reference.any_expr(|e| e.as_var() == Some(input.param))
    }

    pub fn kernel(&self, side: Side) -> &Kernel {
        match side {
            Side::Reference => &self.reference,
            Side::Transformed => &self.transformed,
        }
    }
}

impl Kernel {
    pub fn entry(&self) -> &Function {
        self.program.function(self.entry)
    }

    /// Visits every statement that can run, outer before inner.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Stmt)) {
        self.program.walk_from(self.entry, visit);
    }

    /// Visits every node of every expression that can be evaluated.
    pub fn walk_exprs<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        self.walk(&mut |stmt| stmt.walk_exprs(visit));
    }

    /// Whether any statement that can run passes the test.
    pub fn any(&self, test: impl Fn(&Stmt) -> bool) -> bool {
        self.functions().any(|(_, function)| holds(&function.body, &test))
    }

    pub fn any_expr(&self, test: impl Fn(&Expr) -> bool) -> bool {
        self.any(|stmt| stmt.any_expr(&test))
    }

    /// For each register that is only ever given one value, that value.
    pub fn sole_values(&self) -> HashMap<VarId, &Expr> {
        let params = self.functions().flat_map(|(_, function)| &function.params);
        let mut values: HashMap<_, _> = params.map(|&param| (param, None)).collect();
        self.walk(&mut |stmt| {
            let value = match &stmt.kind {
                StmtKind::Assign(var, value) if !value.mentions(*var) => Some(value),
                _ => None,
            };
            if let Some(var) = stmt.assigned() {
                values.entry(var).and_modify(|known| *known = None).or_insert(value);
            }
        });
        values.into_iter().filter_map(|(var, value)| Some((var, value?))).collect()
    }

    /// The most bytes to which any access must be aligned.
    pub fn needed_alignment(&self) -> Option<u64> {
        let mut most = None;
        self.walk(&mut |stmt| {
            if let StmtKind::Aligned { bytes, .. } = stmt.kind {
                most = most.max(Some(bytes));
            }
        });
        most
    }

    /// A copy whose functions have empty bodies.
    pub fn hollow(&self) -> Kernel {
        let mut program = Program::default();
        program.vars.clone_from(&self.program.vars);
        for function in &self.program.functions {
            let (name, params, loc) = (function.name.clone(), function.params.clone(), function.loc.clone());
            program.add_function(Function { name, params, loc, body: Vec::new(), ..*function });
        }
        Kernel { program, entry: self.entry }
    }

    /// The functions that can run, the entry first.
    pub fn functions(&self) -> impl Iterator<Item = (FunctionId, &Function)> {
        self.program.reachable(self.entry).into_iter().map(|id| (id, self.program.function(id)))
    }
}

impl Interface {
    /// The inputs that are sizes, with their positions. A *point* is a value for each, in this order.
    pub fn sizes(&self) -> impl Iterator<Item = (usize, &Input)> {
        self.inputs.iter().enumerate().filter(|(_, input)| matches!(input.role, Role::Size { .. }))
    }

    /// The requests; if there is none, the one that fixes no size.
    pub fn requests_or_all(&self) -> impl Iterator<Item = &[(usize, i64)]> {
        self.requests.iter().map(Vec::as_slice).chain(self.requests.is_empty().then_some(&[][..]))
    }

    pub fn named(&self, point: &[i64]) -> Sizes {
        Sizes(self.sizes().zip(point).map(|((_, size), &value)| (size.name.clone(), value)).collect())
    }

    /// The request for exactly the point that [`Interface::named`] gave as `sizes`.
    pub fn request(&self, sizes: &Sizes) -> Vec<(usize, i64)> {
        self.sizes().zip(&sizes.0).map(|((at, _), (_, value))| (at, *value)).collect()
    }

    /// The value of an extent, bound or assumption at a point.
    pub fn evaluate(&self, expr: &Expr, point: &[i64]) -> Option<i128> {
        expr.evaluate(&|var| {
            let position = self.sizes().position(|(_, size)| size.param == var)?;
            Some(point[position].into())
        })
    }
}

impl Side {
    pub const BOTH: [Side; 2] = [Side::Reference, Side::Transformed];

    /// What the names of this side's functions begin with in woven C.
    pub fn prefix(self) -> &'static str {
        ["ref", "opt"][self as usize]
    }

    pub fn name(self) -> &'static str {
        ["the reference", "the transformed program"][self as usize]
    }
}
