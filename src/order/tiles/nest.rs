//! A skeleton comes in; each of its operations goes out with the instance of the reference that it is taken for.
//!
//! Subscripts usually tell the instance. Where they leave one iterator open, such as the time of a stencil, it is
//! guessed to follow a loop of the nest, up to a shift that is found at run time. No guess needs to be right:
//! `legality` and `surface` check all that follows from it.

use super::Known;
use super::skeleton::{Equations, Skeleton};
use crate::ir::Expr;
use crate::model::{self, Leaf, Scop, Statement};
use crate::poly::{Aff, Dim, Map, PwAff, Set, Space, Val};
use crate::verdict::Result;

/// The name of the parameter that shifts guessed iterators.
const SHIFT: &str = "lc_shift";

pub struct Nest {
    /// The parameters that are not sizes of the reference: each one's name in isl and in C, and its value.
    pub parameters: Vec<(String, Expr)>,
    /// The parameters that all else speaks of.
    pub context: Set,
    /// Where [`SHIFT`] is among them.
    pub shift: usize,
    /// Parameters at which the model of the nest is not exact.
    pub unsure: Vec<Set>,
    pub operations: Vec<Operation>,
    /// By the number of a loop.
    pub loops: Vec<Loop>,
}

pub struct Operation {
    /// The iterations of `loops` that run it.
    pub domain: Set,
    pub loops: Vec<usize>,
    positions: Vec<usize>,
    /// Statements of the reference, each with a function to its instances. The domains are disjoint.
    pub instances: Vec<(usize, Map)>,
    /// Whether those depend on [`SHIFT`].
    pub is_guessed: bool,
}

pub struct Loop {
    name: String,
    pub step: i64,
    /// If it is relaxed, the parameter whose multiples are the iterations that really run.
    pub stride: Option<usize>,
}

/// A sum of multiples of iterators, by name, that grows by one in each turn of the loop that is guessed.
type Guess = Vec<(String, i64)>;

impl Nest {
    /// `None` if the skeleton is not affine, or an operation can be no instance.
    pub fn of(known: &Known, skeleton: &Skeleton) -> Result<Option<Nest>> {
        let vars: Vec<_> = skeleton.parameters.iter().map(|(var, _)| *var).collect();
        let scop = model::extract_nest(known.session, &skeleton.program, &skeleton.block, &vars)?;
        let (mut names, mut parameters) = (Vec::new(), Vec::new());
        for (_, value) in &skeleton.parameters {
            let size = known.size(value).filter(|name| !names.contains(name));
            names.push(size.unwrap_or_else(|| {
                parameters.push((format!("lc_p{}", parameters.len()), value.clone()));
                parameters[parameters.len() - 1].0.clone()
            }));
        }
        let space = Space::with_params(&[&names[..], &[SHIFT.into()]].concat())
            .align_params(&known.reference.scop.context.space());
        let count = space.dim(Dim::Param)?;
        let position =
            |name: &str| (0..count).find(|&at| space.dim_name(Dim::Param, at).as_deref() == Some(name));
        let rename = |set: &Set| {
            let named = names
                .iter()
                .enumerate()
                .fold(set.clone(), |set, (at, name)| set.set_dim_name(Dim::Param, at, name));
            named.align_params(&space)
        };
        let mut context = rename(&scop.context).intersect(&known.reference.scop.context);
        let mut loops: Vec<_> =
            scop.loops.iter().map(|it| Loop { name: it.name.clone(), step: it.step, stride: None }).collect();
        for &(counter, step) in &skeleton.relaxed {
            let found = scop.loops.iter().position(|it| it.iterator == Some(counter) && it.step == 1);
            let step = vars.iter().position(|&var| var == step).map(|at| &names[at]);
            let stride = step.and_then(|name| position(name));
            let (Some(found), Some(stride)) = (found, stride) else { return Ok(None) };
            loops[found].stride = Some(stride);
            context = context.lower_bound_si(Dim::Param, stride, 1);
        }
        let unsure = scop.hazards(&|_| false)?.iter().map(|hazard| rename(&hazard.sizes)).collect();
        let mut nest = Nest {
            parameters,
            shift: position(SHIFT).expect("it has just been added"),
            context: context.coalesce(),
            unsure,
            operations: Vec::new(),
            loops,
        };
        // The deepest statements show best which loop is which, so they guess first.
        let mut statements: Vec<_> = scop.statements.iter().collect();
        statements.sort_by_key(|statement| std::cmp::Reverse(statement.loops.len()));
        let mut guesses = Vec::new();
        for statement in statements {
            let Some((number, words)) = words(statement)? else { return Ok(None) };
            let words: Vec<_> =
                words.iter().map(|word| rename(&Map::from_pw_aff(word).wrap()).unwrap()).collect();
            let mut operation = Operation {
                domain: rename(&statement.domain).intersect_params(&nest.context),
                loops: statement.loops.clone(),
                positions: statement.positions.clone(),
                instances: Vec::new(),
                is_guessed: false,
            };
            nest.identify(
                known.reference.scop,
                &mut operation,
                &words,
                &skeleton.ways[number],
                &mut guesses,
            )?;
            if operation.instances.is_empty() {
                return Ok(None);
            }
            nest.operations.push(operation);
        }
        Ok(Some(nest))
    }

    /// Gives up every shift but 0.
    pub fn fix_shift(&mut self) {
        self.context = self.context.fix_si(Dim::Param, self.shift, 0);
        self.operations.iter_mut().for_each(|operation| operation.is_guessed = false);
    }

    /// From each iteration of `first` to those of `second` that run later. Two iterations of a relaxed loop that
    /// both really run are at least a stride apart.
    pub fn before(&self, first: &Operation, second: &Operation) -> Result<Map> {
        let pairs = first.domain.space().map_from_domain_and_range(&second.domain.space()).wrap();
        let (mut same, mut later) = (Set::universe(&pairs), Set::empty(&pairs));
        let shared = first.loops.iter().zip(&second.loops).take_while(|(a, b)| a == b).count();
        for (depth, &id) in first.loops[..shared].iter().enumerate() {
            let [a, b] = [depth, first.loops.len() + depth].map(|at| Aff::variable(&pairs, Dim::Set, at));
            later = later.union(&same.intersect(&match self.loops[id] {
                Loop { stride: Some(stride), .. } => {
                    a.add(&Aff::variable(&pairs, Dim::Param, stride)).le_set(&b)
                }
                Loop { step: 1.., .. } => a.lt_set(&b),
                _ => a.gt_set(&b),
            }));
            same = same.intersect(&a.eq_set(&b));
        }
        if first.positions[shared] < second.positions[shared] {
            later = later.union(&same);
        }
        later.unwrap().checked()
    }

    fn identify(
        &self,
        reference: &Scop,
        operation: &mut Operation,
        words: &[Map],
        ways: &[Equations],
        guesses: &mut Vec<Guess>,
    ) -> Result<()> {
        let mut rest = operation.domain.clone();
        for way in ways {
            let statement = &reference.statements[way.statement];
            let equate = |all: Map, &(word, wanted): &(usize, &PwAff)| {
                all.intersect(&words[word].apply_range(&Map::from_pw_aff(wanted).reverse()))
            };
            let all = Map::from_domain_and_range(&rest, &statement.domain);
            let mut instances = way.words.iter().fold(all, equate).coalesce();
            if instances.is_empty()? {
                continue;
            }
            if !instances.is_single_valued()? {
                let Some(guessed) = self.guess(reference, statement, operation, &instances, guesses)? else {
                    continue;
                };
                (instances, operation.is_guessed) = (guessed, true);
            }
            rest = rest.subtract(&instances.domain()).coalesce();
            operation.instances.push((way.statement, instances.align_params(&self.context.space())));
            if rest.is_empty()? {
                break;
            }
        }
        Ok(())
    }

    /// Narrows `instances` to a function by the first guess under which no instance runs twice.
    fn guess(
        &self,
        reference: &Scop,
        statement: &Statement,
        operation: &Operation,
        instances: &Map,
        guesses: &mut Vec<Guess>,
    ) -> Result<Option<Map>> {
        let (depth, rank) = (operation.loops.len(), statement.loops.len());
        let mut open = 0;
        while instances.project_out(Dim::Out, open + 1, rank - open - 1).is_single_valued()? {
            open += 1;
        }
        let pairs = instances.align_params(&self.context.space()).wrap();
        let space = pairs.space();
        let shift = Aff::variable(&space, Dim::Param, self.shift);
        let step = Val::int(reference.loops[statement.loops[open]].step);
        let before = self.before(operation, operation)?;
        for guess in guesses.iter().cloned().chain(self.candidates(operation)?).collect::<Vec<_>>() {
            let turns = guess.iter().try_fold(Aff::constant(&space, 0), |sum, (name, factor)| {
                let at = operation.loops.iter().rposition(|&id| self.loops[id].name == *name)?;
                Some(sum.add(&Aff::variable(&space, Dim::Set, at).scale_val(&Val::int(*factor))))
            });
            let Some(turns) = turns else { continue };
            let follows =
                Aff::variable(&space, Dim::Set, depth + open).eq_set(&turns.scale_val(&step).add(&shift));
            let guessed = pairs.intersect(&follows).unwrap();
            if guessed.apply_range(&guessed.reverse()).is_disjoint(&before)? && guessed.is_single_valued()? {
                if !guess.is_empty() && !guesses.contains(&guess) {
                    guesses.push(guess);
                }
                return Ok(Some(guessed));
            }
        }
        Ok(None)
    }

    /// Each loop, outermost first: by itself, or counting from the origin of an outer loop's tile. Then no loop.
    fn candidates(&self, operation: &Operation) -> Result<Vec<Guess>> {
        let mut candidates = Vec::new();
        for (depth, inner) in operation.loops.iter().map(|&id| &self.loops[id]).enumerate() {
            if inner.stride.is_some() || inner.step.abs() != 1 {
                continue;
            }
            let own = (inner.name.clone(), inner.step);
            candidates.push(vec![own.clone()]);
            let values = operation.domain.project_out_all_params();
            let width = values.dim_max_val(depth).sub(&values.dim_min_val(depth)).to_i64()?;
            for outer in operation.loops[..depth].iter().map(|&id| &self.loops[id]) {
                let counts_tiles = outer.stride.is_none() && outer.step.abs() == 1;
                let scale = if counts_tiles { width.map(|width| width + 1) } else { Some(1) };
                candidates.extend(
                    scale.map(|scale| vec![own.clone(), (outer.name.clone(), scale * outer.step.signum())]),
                );
            }
        }
        candidates.push(Vec::new());
        Ok(candidates)
    }
}

/// The number of the operation that a statement of the skeleton is, and its words.
fn words(statement: &Statement) -> Result<Option<(usize, Vec<PwAff>)>> {
    let arguments = statement.value.operands();
    let word = |argument: &&Expr| match Statement::leaf(argument) {
        Some(Leaf::Index(index)) => Some(statement.indices[index].clone()),
        _ => Some(PwAff::val_on_domain(&statement.domain, &Val::wide(argument.as_int()?))),
    };
    let is_operation =
        matches!(statement.value.kind, crate::ir::ExprKind::Apply(crate::ir::Pure::Uninterpreted(_), _));
    let number = arguments.first().and_then(|number| number.as_int()).filter(|_| is_operation);
    Ok(number.map(|number| number as usize).zip(arguments.iter().map(word).collect()))
}
