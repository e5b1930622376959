//! Affine code as statements, each with its instances, its place in time, and the cells that it touches.

use std::ops::Range;

use crate::ir::{Directive, Expr, ExprKind, Loc, Ty, VarId};
use crate::poly::{Dim, Map, PwAff, Set, Space};

/// A static control part. Every set in it has the same parameters, in the order of `parameters`.
#[derive(Clone, Debug)]
pub struct Scop {
    /// Their names in isl, which are unique. For a kernel, they are the sizes of the interface, in order.
    pub parameters: Vec<String>,
    /// The sizes that the model speaks of: each at least its least value, the affine assumptions, and every
    /// declared extent of an input at least 1. All domains lie within it.
    pub context: Set,
    pub arrays: Vec<Array>,
    /// In the order of the text. None has an empty domain.
    pub statements: Vec<Statement>,
    pub loops: Vec<Loop>,
    /// The parallel constructs, outer before inner.
    pub regions: Vec<Region>,
    /// What can go wrong, apart from accesses out of bounds. [`Scop::hazards`] has all.
    pub(super) hazards: Vec<Hazard>,
}

/// Cells of one scalar type. A scalar is an array of no dimension, and each field of a struct is an array.
#[derive(Clone, Debug)]
pub struct Array {
    /// As the user knows it: `A`, `b.x`.
    pub name: String,
    /// The name of its cells' tuple in isl; unique, and the same for an input in both programs.
    pub tuple: String,
    pub origin: Origin,
    pub element: Ty,
    /// Where its first cell lies in the object, in bytes; not 0 only for a field.
    pub offset: u64,
    /// Outermost first.
    pub dimensions: Vec<Dimension>,
    /// The code says `A[i * n + j]`, and the inner dimensions are inferred from that.
    pub linearised: bool,
    /// It is a `double **`: the first subscript chooses a pointer to a row.
    pub by_rows: bool,
    /// It is born anew in each iteration of this many loops, with no value.
    pub depth: usize,
    /// The innermost region that holds its declaration.
    pub region: Option<usize>,
    pub loc: Loc,
}

#[derive(Clone, Debug)]
pub struct Dimension {
    /// A function of the parameters, on the set space of no dimension. `None` for a bare pointer; see
    /// [`Scop::touched`].
    pub extent: Option<PwAff>,
    /// The distance between neighbours is this many bytes times the product of `factors`.
    pub bytes: i64,
    pub factors: Vec<PwAff>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// An array or scalar of the interface, by its position in the inputs.
    Input(usize),
    /// A variable that the code declares, or the register that first holds a block that it allocates.
    Local(VarId),
    /// A variable from outside a nest.
    Free(VarId),
    /// Made by the model, to hold a condition or subscript that depends on data.
    Synthetic,
}

/// One assignment to one cell.
#[derive(Clone, Debug)]
pub struct Statement {
    /// `S0[i, j]`, named by its position in [`Scop::statements`]: the values of the iterators of `loops`.
    pub domain: Set,
    /// The loops around it, outermost first, as positions in [`Scop::loops`].
    pub loops: Vec<usize>,
    /// Its place in the text at each depth; one more than `loops`.
    pub positions: Vec<usize>,
    /// From instances to time, `[position, ±iterator, position, ...]`, padded to one length for all.
    pub schedule: Map,
    pub write: Access,
    /// In the order of [`Expr::walk`] over `value`, each occurrence by itself.
    pub reads: Vec<Access>,
    /// The integers that `value` takes from iterators and sizes: each largest affine part that is not a
    /// literal. They are functions on the space of `domain`.
    pub indices: Vec<PwAff>,
    /// What is stored. Its leaves are literals and those that [`Statement::leaf`] explains.
    pub value: Expr,
    /// The branches on data around it, outermost first: the array that holds each condition, and the way taken.
    pub guards: Vec<(usize, bool)>,
    /// The innermost region around it.
    pub region: Option<usize>,
    pub loc: Loc,
}

/// What a leaf of [`Statement::value`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Leaf {
    /// `Load(Int(k))` is `reads[k]`.
    Read(usize),
    /// `Var(k)` is `indices[k]`.
    Index(usize),
}

/// In a value, `lookup(slice, keys...)` is the element of a slice at subscripts that are data.
pub const LOOKUP: &str = "lookup";

/// In a value, `chosen(key, index)` is whether a subscript that is data has this value.
pub const CHOSEN: &str = "chosen";

#[derive(Clone, Debug)]
pub struct Access {
    /// A position in [`Scop::arrays`].
    pub array: usize,
    /// One function for each dimension, on the domain space of `relation`.
    pub subscripts: Vec<PwAff>,
    /// From the instances that make the access to their cell. An access in an arm of `i > 0 ? a : b` is
    /// made by only some of the statement's instances.
    pub relation: Map,
    /// How many dimensions the domain of `relation` has beyond the statement's: 0, except for the slices of
    /// a model made with [`Control::Dynamic`](super::Control::Dynamic).
    pub free: usize,
    /// Whether it is made whatever the data.
    pub certain: bool,
    pub loc: Loc,
}

#[derive(Clone, Debug)]
pub struct Loop {
    /// The iterator's name, or an invented one if the dimension only counts the iterations from 0.
    pub name: String,
    pub iterator: Option<VarId>,
    /// What each iteration adds to the iterator; not 0.
    pub step: i64,
    /// The other registers that step with it.
    pub followers: Vec<VarId>,
    /// An unnamed set over the iterators up to this one. It may go on past a `break`.
    pub iterations: Set,
    pub loc: Loc,
}

/// A parallel construct. Statements are modelled in their serial order.
#[derive(Clone, Debug)]
pub struct Region {
    pub directive: Directive,
    pub parent: Option<usize>,
    /// When it is reached: an unnamed set over the iterators of `loops`.
    pub domain: Set,
    pub loops: Vec<usize>,
    /// As [`Statement::positions`]; it comes before all that it holds.
    pub positions: Vec<usize>,
    /// The position, at its depth, of what follows it.
    pub end: usize,
    /// How many nested loops its directive governs.
    pub nest: usize,
    /// Those loops, as positions in [`Scop::loops`]; fewer, if some are never reached.
    pub governed: Range<usize>,
    /// The control registers, which are in no statement, that it assigns and neither declares nor makes private.
    pub assigned: Vec<VarId>,
    pub loc: Loc,
}

/// Sizes at which the model does not tell what the code does.
#[derive(Clone, Debug)]
pub struct Hazard {
    /// Whether the code itself fails there (it leaves an array, aborts or never ends). If not, it may be
    /// fine, but an integer wraps around or the rows of a linearised array overlap.
    pub fails: bool,
    pub sizes: Set,
    /// A sentence, as a finding's message.
    pub message: String,
    pub loc: Loc,
}

impl Scop {
    /// When an instance runs: its statement's schedule, without the padding.
    pub fn time(&self, statement: &Statement, instance: &[i64]) -> Vec<i64> {
        let mut time = vec![statement.positions[0] as i64];
        for ((&id, value), &position) in statement.loops.iter().zip(instance).zip(&statement.positions[1..]) {
            time.extend([value * self.loops[id].step.signum(), position as i64]);
        }
        time
    }

    /// The space of an array's cells.
    pub fn cells(&self, array: usize) -> Space {
        let array = &self.arrays[array];
        self.context.space().tuple(&array.tuple, array.dimensions.len())
    }

    /// Every read and write, in the order of the text.
    pub fn accesses(&self) -> impl Iterator<Item = &Access> {
        self.statements.iter().flat_map(Statement::accesses)
    }

    /// The statements that write an array, with their positions.
    pub fn writers(&self, array: usize) -> impl Iterator<Item = (usize, &Statement)> {
        self.statements.iter().enumerate().filter(move |(_, statement)| statement.write.array == array)
    }

    /// The names of the iterators of a statement, outermost first.
    pub fn iterators(&self, statement: &Statement) -> Vec<&str> {
        statement.loops.iter().map(|&id| self.loops[id].name.as_str()).collect()
    }

    /// The cells of an array that are read or written.
    pub fn touched(&self, array: usize) -> Set {
        let accesses = self.accesses().filter(|access| access.array == array);
        accesses.fold(Set::empty(&self.cells(array)), |all, a| all.union(&a.relation.range())).coalesce()
    }

    /// The cells within the extents that an array is known to have.
    pub fn bounds(&self, array: usize) -> Set {
        let space = self.cells(array);
        let mut cells = Set::nat_universe(&space);
        for (at, dimension) in self.arrays[array].dimensions.iter().enumerate() {
            if let Some(extent) = &dimension.extent {
                let extent = extent.project_domain_on_params().insert_domain(&space);
                cells = cells.intersect(&PwAff::variable(&space, Dim::Set, at).lt_set(&extent));
            }
        }
        cells
    }
}

impl Array {
    pub fn is_input(&self) -> bool {
        matches!(self.origin, Origin::Input(_))
    }
}

impl Statement {
    pub fn leaf(node: &Expr) -> Option<Leaf> {
        match &node.kind {
            ExprKind::Load(read) => read.as_int().map(|read| Leaf::Read(read as usize)),
            ExprKind::Var(index) => Some(Leaf::Index(index.0 as usize)),
            _ => None,
        }
    }

    /// The reads, then the write.
    pub fn accesses(&self) -> impl Iterator<Item = &Access> {
        self.reads.iter().chain([&self.write])
    }

    pub fn touches(&self, array: usize) -> bool {
        self.accesses().any(|access| access.array == array)
    }
}
