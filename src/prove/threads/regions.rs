//! The tree of the transformed program's parallel constructs: which threads run what, and share which arrays.

use crate::ir::{Clause, Construct, Home, Reduce, Sharing, Ty, VarId};
use crate::model::{Loop, Origin, Region, Scop, Statement};
use crate::pair::Kernel;
use crate::prove::graph::Graph;

pub struct Regions<'a> {
    pub graph: &'a Graph<'a>,
    pub scop: &'a Scop,
    pub kernel: &'a Kernel,
}

/// Whether each run of a region, or each of its iterations, goes to one thread.
pub fn is_unit(region: &Region) -> bool {
    use Construct::{For, Loop, Masked, Section, Single};
    [For, Loop, Section, Single, Masked].iter().any(|construct| region.directive.has(construct))
}

impl<'a> Regions<'a> {
    /// A region and those around it, innermost first.
    pub fn around(&self, region: Option<usize>) -> impl Iterator<Item = usize> {
        std::iter::successors(region, |&id| self.scop.regions[id].parent)
    }

    pub fn holds(&self, outer: usize, inner: Option<usize>) -> bool {
        self.around(inner).any(|id| id == outer)
    }

    /// The statements in a region, however deep, with their positions.
    pub fn statements(&self, id: usize) -> impl Iterator<Item = (usize, &'a Statement)> {
        self.scop.statements.iter().enumerate().filter(move |(_, statement)| self.holds(id, statement.region))
    }

    /// The `parallel` whose threads run a region.
    pub fn team(&self, region: usize) -> Option<usize> {
        self.around(Some(region)).find(|&id| self.scop.regions[id].directive.has(&Construct::Parallel))
    }

    /// The construct that gives a statement to one thread of a team; `None` if all run it.
    pub fn unit(&self, statement: &Statement, team: usize) -> Option<usize> {
        self.around(statement.region)
            .filter(|&id| is_unit(&self.scop.regions[id]) && self.team(id) == Some(team))
            .last()
    }

    /// The loop that a region governs, if it governs just one.
    pub fn only_loop(&self, region: &Region) -> Option<&'a Loop> {
        self.scop.loops[region.governed.clone()].first().filter(|_| region.nest == 1)
    }

    pub fn is_private_to_iteration(&self, array: usize, id: usize) -> bool {
        let (region, born) = (&self.scop.regions[id], &self.scop.arrays[array]);
        let shares_work = region.directive.has(&Construct::For) || region.directive.has(&Construct::Loop);
        let per_thread = self.team(id).is_some_and(|team| self.has_copies(array, team)) && shares_work;
        let inner_copies = self
            .statements(id)
            .all(|(_, statement)| !statement.touches(array) || self.is_hidden(array, statement, id));
        (self.holds(id, born.region) && born.depth > region.loops.len())
            || self.has_copies(array, id)
            || per_thread
            || inner_copies
    }

    pub fn is_shared_in_team(&self, array: usize, statement: &Statement, team: usize) -> bool {
        !self.has_copies(array, team) && !self.is_hidden(array, statement, team)
    }

    /// Whether a construct between `outer` and a statement has a copy that never meets the original.
    fn is_hidden(&self, array: usize, statement: &Statement, outer: usize) -> bool {
        self.around(statement.region)
            .take_while(|&id| id != outer)
            .any(|id| self.lists(id, array, Sharing::Private))
    }

    /// Whether a region has its own copies of an array.
    pub fn has_copies(&self, array: usize, id: usize) -> bool {
        let forks = self.scop.regions[id].directive.has(&Construct::Parallel);
        (forks && self.holds(id, self.scop.arrays[array].region))
            || self.privatises(id, array)
            || self.reduction(id, array).is_some()
    }

    pub fn privatises(&self, id: usize, array: usize) -> bool {
        [Sharing::Private, Sharing::FirstPrivate, Sharing::LastPrivate]
            .into_iter()
            .any(|s| self.lists(id, array, s))
    }

    pub fn lists(&self, id: usize, array: usize, sharing: Sharing) -> bool {
        self.scop.regions[id].directive.listed(sharing).into_iter().any(|var| self.is(array, var))
    }

    pub fn reduction(&self, id: usize, array: usize) -> Option<&Reduce> {
        self.scop.regions[id].directive.clauses.iter().find_map(|clause| match clause {
            Clause::Reduction(op, items) if items.iter().any(|item| self.is(array, item.var)) => Some(op),
            _ => None,
        })
    }

    /// Whether an array is a variable itself, and not what it points to.
    fn is(&self, array: usize, var: VarId) -> bool {
        let named = match self.scop.arrays[array].origin {
            Origin::Input(at) => self.kernel.entry().params[at] == var,
            Origin::Local(own) | Origin::Free(own) => own == var,
            Origin::Synthetic => false,
        };
        named && self.kernel.program.var(var).home != Home::Register(Ty::Pointer)
    }
}
