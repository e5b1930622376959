//! Which of the reference's arrays the transformed program's objects are, and which cell an address is.
//!
//! Inputs correspond by position, and local variables by name, or failing that by type. A wrong guess can
//! only make a check fail. An address becomes subscripts here if its pointer and its strides are the same in
//! every call; any other is divided into subscripts when it runs.

use std::collections::{BTreeSet, HashMap};

use super::sums::{Atom, Atoms, Sum};
use crate::flow::{self, Flow, Node, maybe_unset};
use crate::ir::{Expr, ExprKind, Home, Stmt, StmtKind, Ty, VarId, holds};
use crate::model::{Origin, Scop};
use crate::pair::{Kernel, Pair, Role};
use crate::poly::{Dim, PwAff};
use crate::verdict::Result;

pub struct Objects {
    /// By array of the model.
    pub homes: Vec<Keeping>,
    pub atoms: Atoms,
    /// The arrays that lie in each object: more than one if its elements are structs.
    arrays: HashMap<flow::Origin, Vec<usize>>,
    /// The registers that have one value wherever they are read, in terms of the entry's parameters.
    fixed: HashMap<VarId, Sum>,
    /// The bytes between neighbours, by array and dimension, in the same terms.
    strides: Vec<Option<Vec<Sum>>>,
    parameters: Vec<Sum>,
}

/// Where the transformed program keeps an array of the reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keeping {
    /// A scalar. Each register holds a *tag*, which tells whose value it is, and of which write.
    Registers,
    Input,
    /// In an object of its own, which is `reborn` with no contents if its declaration can run again.
    Local {
        reborn: bool,
    },
}

impl Objects {
    /// Also marks as data whatever stands for a variable of the model, such as a scalar that is set to 0.
    pub fn of(pair: &Pair, scop: &Scop, flow: &mut Flow) -> Result<Objects> {
        let mut objects = Objects::of_reference(pair, scop);
        let (kernel, program) = (&pair.transformed, &pair.transformed.program);
        objects.parameters = kernel
            .entry()
            .params
            .iter()
            .map(|&var| objects.atoms.sum(&program.mention(var, &kernel.entry().loc)))
            .collect();
        objects.pair_locals(pair, scop, flow);
        objects.fix_registers(kernel, flow);
        let sizes: Vec<_> =
            pair.interface.sizes().map(|(input, _)| objects.parameters[input].clone()).collect();
        for array in &scop.arrays {
            let mut strides = Vec::new();
            for dimension in &array.dimensions {
                let factors: Result<Option<Vec<_>>> =
                    dimension.factors.iter().map(|it| affine(it, &sizes)).collect();
                let bytes = Sum::constant(dimension.bytes);
                strides.push(
                    factors?.map(|factors| factors.iter().fold(bytes, |all, factor| all.times(factor))),
                );
            }
            objects.strides.push(strides.into_iter().collect());
        }
        Ok(objects)
    }

    /// The inputs alone, with every local scalar in registers.
    pub fn of_reference(pair: &Pair, scop: &Scop) -> Objects {
        let (homes, atoms, arrays, fixed, strides, parameters) = Default::default();
        let mut objects = Objects { homes, atoms, arrays, fixed, strides, parameters };
        for (id, array) in scop.arrays.iter().enumerate() {
            objects.homes.push(match array.origin {
                Origin::Input(input) if pair.interface.inputs[input].role != Role::Scalar => {
                    let origin =
                        if array.by_rows { flow::Origin::Rows(input) } else { flow::Origin::Input(input) };
                    objects.arrays.entry(origin).or_default().push(id);
                    Keeping::Input
                }
                _ if array.dimensions.is_empty() => Keeping::Registers,
                _ => Keeping::Local { reborn: false },
            });
        }
        objects
    }

    /// The arrays in an object.
    pub fn arrays(&self, origin: flow::Origin) -> &[usize] {
        self.arrays.get(&origin).map_or(&[], Vec::as_slice)
    }

    /// Whether an object is an input, or stands for a variable of the reference.
    pub fn is_kernel(&self, origin: flow::Origin) -> bool {
        matches!(origin, flow::Origin::Input(_) | flow::Origin::Rows(_)) || self.arrays.contains_key(&origin)
    }

    /// The input whose value on entry an expression always has.
    pub fn input(&self, expr: &Expr) -> Option<usize> {
        let value = self.fixed.get(&expr.as_var()?)?;
        self.parameters.iter().position(|parameter| parameter == value)
    }

    /// The array and subscripts that are exactly this address. They need not be within the extents.
    pub fn cell(&mut self, scop: &Scop, address: &Expr) -> Option<(usize, Vec<Sum>)> {
        let &[array] = self.arrays(flow::Origin::Input(self.input(address.root())?)) else { return None };
        let strides = self.strides[array].clone().filter(|_| scop.arrays[array].offset == 0)?;
        let mut subscripts = vec![Sum::default(); strides.len()];
        let (mut levels, mut level) = (Vec::new(), address);
        while let ExprKind::Index { base, index, stride } = &level.kind {
            let (index, stride) = (self.atoms.sum(index), self.atoms.sum(stride));
            levels.insert(0, (index, self.fix(&stride)?));
            level = base;
        }
        if levels.iter().map(|(_, stride)| stride).eq(&strides) {
            return Some((array, levels.into_iter().map(|(index, _)| index).collect()));
        }
        for (index, stride) in &levels {
            for (product, coefficient) in index.terms() {
                let coefficient = coefficient.checked_mul(stride.as_constant()?)?;
                let divided = |(at, stride)| Some((at, self.quotient(product, coefficient, stride)?));
                let (at, term) = strides.iter().enumerate().find_map(divided)?;
                subscripts[at] = subscripts[at].plus(&term);
            }
        }
        // With no row in sight, the last subscript is likely to run across the rows.
        let rows = &subscripts[..subscripts.len().saturating_sub(1)];
        rows.iter().all(|row| row.as_constant().is_none()).then_some((array, subscripts))
    }

    /// A term divided by a stride that is one term.
    fn quotient(&self, product: &[Atom], coefficient: i64, stride: &Sum) -> Option<Sum> {
        let [(sizes, bytes)] = stride.terms().collect::<Vec<_>>()[..] else { return None };
        let mut rest = product.to_vec();
        for &size in sizes {
            let is_size =
                |&atom: &Atom| self.fix(&Sum::term(vec![atom], 1)) == Some(Sum::term(vec![size], 1));
            rest.remove(rest.iter().position(is_size)?);
        }
        (coefficient.checked_rem(bytes)? == 0).then(|| Sum::term(rest, coefficient / bytes))
    }

    fn fix(&self, sum: &Sum) -> Option<Sum> {
        sum.substituted(&|atom| self.fixed.get(&self.atoms.var(atom)?).cloned())
    }

    /// Guesses each register's value from one of its definitions, then drops the guesses that another belies.
    fn fix_registers(&mut self, kernel: &Kernel, flow: &Flow) {
        let program = &kernel.program;
        let mut definitions: Vec<(VarId, Option<Sum>)> = Vec::new();
        let mut define = |var: VarId, value: Option<&Expr>| {
            let value = value.filter(|value| value.ty.is_integer() || value.as_var().is_some());
            definitions.push((var, value.map(|value| self.atoms.sum(value))));
        };
        kernel.walk(&mut |stmt| match &stmt.kind {
            StmtKind::Assign(var, value) => define(*var, Some(value)),
            kind => {
                stmt.assigned().into_iter().for_each(|var| define(var, None));
                if let StmtKind::Call { callee, args, .. } = kind {
                    for id in flow.callees(callee) {
                        let params = program.function(id).params.iter().enumerate();
                        params.for_each(|(at, &param)| define(param, args.get(at)));
                    }
                }
            }
        });
        for id in program.reachable(kernel.entry) {
            maybe_unset(program, &program.function(id).body).into_iter().for_each(|var| define(var, None));
        }
        self.fixed = kernel.entry().params.iter().copied().zip(self.parameters.iter().cloned()).collect();
        let value = |objects: &Objects, sum: &Option<Sum>| objects.fix(sum.as_ref()?);
        for dropping in [false, true] {
            let mut known = usize::MAX;
            while std::mem::replace(&mut known, self.fixed.len()) != self.fixed.len() {
                for (var, sum) in &definitions {
                    match (self.fixed.get(var), value(self, sum)) {
                        (None, Some(value)) if !dropping => drop(self.fixed.insert(*var, value)),
                        (Some(guess), value) if dropping && value.as_ref() != Some(guess) => {
                            drop(self.fixed.remove(var))
                        }
                        _ => {}
                    }
                }
            }
        }
    }

    fn pair_locals(&mut self, pair: &Pair, scop: &Scop, flow: &mut Flow) {
        let (kernel, program) = (&pair.transformed, &pair.transformed.program);
        let mut locals: Vec<(VarId, Vec<usize>)> = Vec::new();
        for (id, array) in scop.arrays.iter().enumerate() {
            let Origin::Local(var) = array.origin else { continue };
            match locals.iter_mut().find(|(known, _)| *known == var) {
                Some((_, arrays)) => arrays.push(id),
                None => locals.push((var, vec![id])),
            }
        }
        let (mut registers, mut memory) = (Vec::new(), Vec::new());
        kernel.walk(&mut |stmt| match stmt.kind {
            StmtKind::Declare(var, _) if program.var(var).home != Home::Memory => registers.push(var),
            StmtKind::Declare(var, _) => {
                memory.push((var, flow::Origin::Var(var), program.var(var).declared.dimensions().1.scalar()));
            }
            StmtKind::Allocate { result, element, .. } => {
                memory.push((result, flow::Origin::Heap(result), element))
            }
            _ => {}
        });
        let same_name =
            |local: VarId, var: VarId| pair.reference.program.var(local).name == program.var(var).name;
        let has_type =
            |arrays: &[usize], ty: Option<Ty>| ty.is_none_or(|ty| scop.arrays[arrays[0]].element == ty);
        let is_scalar = |arrays: &[usize]| scop.arrays[arrays[0]].dimensions.is_empty();
        registers.retain(|&var| {
            let is_twin = |(local, arrays): &(VarId, Vec<usize>)| {
                same_name(*local, var) && is_scalar(arrays) && has_type(arrays, Some(program.var(var).ty()))
            };
            !program.var(var).temporary && locals.iter().any(is_twin) && !flow.steers(Node::Var(var))
        });
        flow.add_data(registers.into_iter().map(Node::Var));
        let (once, mut taken) = (run_once(&kernel.entry().body), BTreeSet::new());
        for by_name in [true, false] {
            for &(var, origin, element) in &memory {
                let mut cells = flow.all_cells(&program.mention(var, &kernel.entry().loc));
                cells.retain(|node| matches!(node, Node::Cells(of, _) if *of == origin));
                let fits = |(local, arrays): &&(VarId, Vec<usize>)| {
                    has_type(arrays, element)
                        && if by_name {
                            same_name(*local, var)
                        } else {
                            !is_scalar(arrays) && cells.iter().any(|&it| flow.carries_data(it))
                        }
                };
                let unused = locals.iter().filter(fits).find(|(local, _)| !taken.contains(local));
                let Some((local, arrays)) = unused.or(locals.iter().rfind(fits).filter(|_| by_name)) else {
                    continue;
                };
                if self.arrays.contains_key(&origin) || cells.iter().any(|&it| flow.steers(it)) {
                    continue;
                }
                let reborn = !taken.insert(*local) || !once.contains(&origin);
                arrays.iter().for_each(|&array| self.homes[array] = Keeping::Local { reborn });
                self.arrays.insert(origin, arrays.clone());
                flow.add_data(cells);
            }
        }
    }
}

/// The objects that the entry gives birth to before its first label, and outside all loops.
fn run_once(body: &[Stmt]) -> BTreeSet<flow::Origin> {
    let is_unlabelled =
        |stmt: &&Stmt| !holds(stmt.as_block(), &|inner| matches!(inner.kind, StmtKind::Label(_)));
    body.iter().take_while(is_unlabelled).filter_map(flow::Origin::born).map(|(_, origin)| origin).collect()
}

/// A function of the parameters as a sum of `sizes`, if it is one.
fn affine(function: &PwAff, sizes: &[Sum]) -> Result<Option<Sum>> {
    let [(_, function)] = &function.pieces()?[..] else { return Ok(None) };
    if function.dim(Dim::Div)? > 0
        || function.dim(Dim::Param)? != sizes.len()
        || !function.denominator_val().is_one()?
    {
        return Ok(None);
    }
    let mut sum = Sum::constant(function.constant_val().integer()?);
    for (at, size) in sizes.iter().enumerate() {
        sum = sum.plus(&size.times(&Sum::constant(function.coefficient_val(Dim::Param, at).integer()?)));
    }
    Ok(Some(sum))
}
