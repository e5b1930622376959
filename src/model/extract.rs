//! From the tree to a [`Scop`]: the inputs become objects, the executor runs, and its drafts get their
//! arrays, subscripts and schedules.

use std::collections::HashSet;

use super::affine::Form;
use super::data::{Draft, Place};
use super::execute::{Executor, Lessons, outside_assigned};
use super::layout::{infer_shape, locate};
use super::state::{Register, if_affine};
use super::{Access, Array, Control, Hazard, Origin, Parameter, Scop, Statement};
use crate::ir::{self, Expr, ExprKind, Home, Loc, Program, Stmt, Ty, Type, VarId};
use crate::pair::{Interface, Kernel, Role};
use crate::poly::{self, Dim, Map, PwAff, Set, Space};
use crate::session::Session;
use crate::verdict::Result;

/// isl's operations for one pass over a kernel.
const BUDGET: u64 = 200_000_000;

/// The model of a kernel. Given the model of the `reference`, inputs keep the shapes that they have there.
pub fn extract(
    session: &Session,
    interface: &Interface,
    kernel: &Kernel,
    control: Control,
    reference: Option<&Scop>,
) -> Result<Scop> {
    let entry = kernel.entry();
    let parameters = unique(interface.sizes().map(|(_, size)| size.name.as_str()));
    let scalars = interface.inputs.iter().zip(&entry.params).filter(|(input, _)| input.role == Role::Scalar);
    let data = scalars.map(|(_, &param)| param).collect();
    model(session, &kernel.program, control, parameters, data, &|executor| {
        executor.bind_inputs(interface, &entry.params, reference)?;
        executor.calls.push((kernel.entry, None));
        let context = executor.state.domain.params();
        executor.body(&entry.body, &entry.loc).map(|()| context)
    })
}

/// The model of some statements, with the integer registers `parameters` as they are on entry. Any other
/// variable from outside is data, and a pointer from outside is the start of an array of its own.
pub fn extract_nest(
    session: &Session,
    program: &Program,
    nest: &[Stmt],
    parameters: &[VarId],
) -> Result<Scop> {
    let named = unique(parameters.iter().map(|&var| program.var(var).name.as_str()));
    let (mut free, mut seen) = (Vec::new(), HashSet::new());
    ir::walk(nest, &mut |stmt| {
        if let ir::StmtKind::Declare(var, _) = stmt.kind {
            seen.insert(var);
        }
        free.extend(stmt.assigned());
        for expr in stmt.exprs() {
            expr.walk(&mut |node| {
                if let ExprKind::Var(var) | ExprKind::Address(var) = node.kind {
                    free.push(var);
                }
            });
        }
    });
    free.retain(|var| !parameters.contains(var) && seen.insert(*var));
    let assigned = outside_assigned(&[nest]);
    let data = free.iter().copied().filter(|&v| program.var(v).ty().is_integer() && !assigned.contains(&v));
    model(session, program, Control::Static, named, data.collect(), &|executor| {
        let context = executor.state.domain.params();
        for (at, &var) in parameters.iter().enumerate() {
            executor.bind_size(var, at);
        }
        free.iter().try_for_each(|&var| executor.bind_free(var))?;
        executor
            .body(nest, &nest.first().map_or_else(Loc::default, |stmt| stmt.loc.clone()))
            .map(|()| context)
    })
}

/// For each input that `--range` bounds by affine expressions, its position and the set of its values.
pub fn ranges(session: &Session, interface: &Interface, scop: &Scop) -> Result<Vec<(usize, Set)>> {
    let (nothing, values) = (Program::default(), Set::universe(&scop.context.space().tuple("", 1)));
    let mut executor = Executor::new(session, &nothing, Control::Static, values.clone(), Lessons::default());
    for (position, (_, size)) in interface.sizes().enumerate() {
        executor.bind_size(size.param, position);
    }
    let (value, mut ranges) = (Form::Plain(PwAff::variable(&values.space(), Dim::Set, 0)), Vec::new());
    for (at, input) in interface.inputs.iter().enumerate() {
        let Some((low, high)) = &input.range else { continue };
        let (low, high) =
            (if_affine(executor.exact(low, &values))?, if_affine(executor.exact(high, &values))?);
        let within = |(low, high): (Form, Form)| {
            value.sub(&low).non_negative().intersect(&high.sub(&value).non_negative())
        };
        ranges.extend(low.zip(high).filter(|_| executor.risks.is_empty()).map(|bounds| (at, within(bounds))));
    }
    Ok(ranges)
}

/// Makes passes until one learns nothing. `run` makes one, and returns the context.
fn model(
    session: &Session,
    program: &Program,
    control: Control,
    parameters: Vec<Parameter>,
    data: HashSet<VarId>,
    run: &dyn Fn(&mut Executor) -> Result<Set>,
) -> Result<Scop> {
    let names: Vec<&str> = parameters.iter().map(|parameter| parameter.name.as_str()).collect();
    let domain = Set::universe(&Space::with_params(&names).tuple("", 0));
    let mut lessons = Lessons { data, ..Lessons::default() };
    poly::watched(session, || {
        loop {
            let mut executor = Executor::new(session, program, control, domain.clone(), lessons.clone());
            let context = poly::bounded(BUDGET, || run(&mut executor));
            if executor.lessons == lessons {
                return poly::bounded(BUDGET, || executor.finish(parameters.clone(), context?));
            }
            if_affine(context)?;
            lessons = executor.lessons;
        }
    })
}

fn unique<'a>(variables: impl Iterator<Item = &'a str>) -> Vec<Parameter> {
    let mut taken = HashSet::new();
    variables.map(|name| Parameter { name: fresh(name, &mut taken) }).collect()
}

/// A name that is not `taken`, and is no statement's.
fn fresh(name: &str, taken: &mut HashSet<String>) -> String {
    let mut name: String = name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
    if name.strip_prefix('S').is_some_and(|rest| rest.parse::<usize>().is_ok()) {
        name.push('_');
    }
    while name.is_empty() || !taken.insert(name.clone()) {
        name = format!("{name}_{}", taken.len());
    }
    name
}

impl Executor<'_> {
    fn bind_size(&mut self, var: VarId, position: usize) -> Form {
        let value = Form::Plain(PwAff::variable(&self.state.domain.space(), Dim::Param, position));
        self.state.registers.insert(var, Register::new(Ok(value.clone().into())));
        value
    }

    /// Makes the context the domain, and gives each parameter of the entry its value.
    fn bind_inputs(
        &mut self,
        interface: &Interface,
        params: &[VarId],
        reference: Option<&Scop>,
    ) -> Result<()> {
        // The interface speaks of the reference's variables, which mean nothing in another program.
        let (nothing, domain) = (Program::default(), self.state.domain.clone());
        let mut outside = Executor::new(self.session, &nothing, self.control, domain, Lessons::default());
        outside.limit_sizes(interface)?;
        for (at, input) in interface.inputs.iter().enumerate() {
            outside.object(&input.name, Origin::Input(at), &input.ty, &input.loc)?;
        }
        (self.objects, self.state.domain) = (outside.objects, outside.state.domain);
        let mut sizes = 0..;
        for (at, (input, &param)) in interface.inputs.iter().zip(params).enumerate() {
            if let Some(reference) = reference {
                let known = reference.arrays.iter().filter(|array| array.origin == Origin::Input(at));
                (self.objects[at].parts, self.objects[at].settled) = (known.cloned().collect(), true);
            }
            match input.role {
                Role::Size { .. } => {
                    self.objects[at].parts.clear();
                    let value = self.bind_size(param, sizes.next().unwrap_or_default());
                    if self.is_data(param) {
                        self.size_as_data(param, &value, &input.loc)?;
                    }
                }
                Role::Scalar => drop(self.homes.insert(param, at)),
                Role::Array { .. } => {
                    let start = Executor::start(at, &self.state.domain);
                    self.state.registers.insert(param, Register::new(Ok(start)));
                }
            }
        }
        Ok(())
    }

    fn size_as_data(&mut self, param: VarId, value: &Form, loc: &Loc) -> Result<()> {
        self.declare(param, &[])?;
        let (mut operands, ty) = (super::data::Operands::default(), self.program.var(param).ty());
        let value = operands.index(value, ty, loc);
        self.draft(self.scalar(self.home(param, loc)?, ty, &self.state.domain, loc), operands, value, loc);
        Ok(())
    }

    fn limit_sizes(&mut self, interface: &Interface) -> Result<()> {
        for (position, (at, size)) in interface.sizes().enumerate() {
            let Role::Size { least, value } = size.role else { continue };
            let asked =
                interface.requests.iter().flatten().filter(|(input, _)| *input == at).map(|(_, v)| *v);
            let least = asked.chain(value).fold(least, i64::min);
            let large_enough = self.bind_size(size.param, position).plus(-i128::from(least)).non_negative();
            self.state.domain = self.state.domain.intersect(&large_enough);
        }
        let extents = interface.inputs.iter().flat_map(|input| input.ty.dimensions().0).flatten();
        let positive = |extent: &Expr| {
            Expr::compare(ir::CompareOp::Gt, extent.clone(), Expr::int(0, extent.ty, &extent.loc))
        };
        let mut conditions: Vec<Expr> =
            interface.assumptions.iter().cloned().chain(extents.map(positive)).collect();
        while let Some(condition) = conditions.pop() {
            if let ExprKind::And(a, b) = condition.kind {
                conditions.extend([*a, *b]);
                continue;
            }
            let on = self.state.domain.clone();
            let holds = if_affine(self.condition(&condition, &on))?;
            let unsure = self.risks.drain(..).map(|risk| risk.instances);
            if let Some(holds) = holds.map(|holds| unsure.fold(holds, |all, more| all.union(&more))) {
                self.state.domain = on.intersect(&holds).coalesce();
            }
        }
        Ok(())
    }

    fn bind_free(&mut self, id: VarId) -> Result<()> {
        let var = self.program.var(id);
        if var.home == Home::Register(Ty::Pointer) {
            let ty = match &var.declared {
                Type::Pointer(target) => Type::Array(target.clone(), None),
                other => other.clone(),
            };
            let object = self.object(&var.name, Origin::Free(id), &ty, &var.loc)?;
            self.state.registers.insert(id, Register::new(Ok(Executor::start(object, &self.state.domain))));
        } else if var.home == Home::Memory || self.is_data(id) {
            let object = self.variable(id, Origin::Free(id), &[])?;
            self.homes.insert(id, object);
        }
        Ok(())
    }

    fn finish(&mut self, parameters: Vec<Parameter>, context: Set) -> Result<Scop> {
        let mut drafts = Vec::new();
        for draft in std::mem::take(&mut self.drafts) {
            if !draft.domain.is_empty()? {
                drafts.push(draft);
            }
        }
        let mut places: Vec<Vec<&Place>> = vec![Vec::new(); self.objects.len()];
        for place in drafts.iter().flat_map(|draft| draft.operands.reads.iter().chain([&draft.write])) {
            places[place.base.object].push(place);
        }
        let (mut arrays, mut firsts) = (Vec::<Array>::new(), Vec::new());
        let mut taken: HashSet<String> = HashSet::new();
        for (object, places) in self.objects.iter_mut().zip(&places) {
            infer_shape(object, places)?;
            firsts.push(arrays.len());
            for part in &object.parts {
                if !places.is_empty() || matches!(part.origin, Origin::Input(_)) {
                    let tuple =
                        if object.settled { part.tuple.clone() } else { fresh(&part.name, &mut taken) };
                    taken.insert(tuple.clone());
                    arrays.push(Array { tuple, ..part.clone() });
                }
            }
        }
        let depth = drafts.iter().map(|draft| draft.loops.len()).max().unwrap_or(0);
        let mut statements = Vec::new();
        for (at, draft) in drafts.iter().enumerate() {
            self.session.proceed()?;
            statements.push(self.statement_of(draft, &format!("S{at}"), depth, &arrays, &firsts)?);
        }
        let mut hazards = Vec::new();
        for risk in self.risks.drain(..) {
            if risk.is_real()? {
                let sizes = risk.instances.params().coalesce();
                hazards.push(Hazard { fails: risk.fails, sizes, message: risk.message, loc: risk.loc });
            }
        }
        let (loops, regions) = (std::mem::take(&mut self.loops), std::mem::take(&mut self.regions));
        Ok(Scop { parameters, context: context.checked()?, arrays, statements, loops, regions, hazards })
    }

    fn statement_of(
        &mut self,
        draft: &Draft,
        name: &str,
        depth: usize,
        arrays: &[Array],
        firsts: &[usize],
    ) -> Result<Statement> {
        let (own, id) = (draft.loops.len(), poly::Id::new(name));
        let named = |function: &PwAff| function.set_tuple_id(Dim::In, &id);
        let mut access = |place: &Place, domain: &Set| -> Result<Access> {
            let free = place.on.dim(Dim::Set)? - own;
            let on = match place.on.plain_is_equal(domain)? {
                true => domain.clone(),
                false => place.on.intersect(&domain.add_dims(Dim::Set, free)),
            };
            let cell = locate(&self.objects[place.base.object], place, &on, &mut self.risks)?;
            let array = firsts[place.base.object] + cell.part;
            let subscripts: Vec<PwAff> = cell.subscripts.iter().map(named).collect();
            let relation = Map::from_values(&cell.on.set_tuple_name(name), &arrays[array].tuple, &subscripts);
            let (certain, loc) = (place.certain, place.loc.clone());
            Ok(Access { array, subscripts, relation: relation.checked()?, free, certain, loc })
        };
        let write = access(&draft.write, &draft.domain)?;
        let domain = if !draft.write.keys.is_empty() {
            write.relation.domain().reset_tuple_id()
        } else {
            draft.domain.clone()
        };
        let reads = draft.operands.reads.iter().map(|read| access(read, &domain)).collect::<Result<_>>()?;

        let (mut domain, mut taken) = (domain, HashSet::new());
        for (at, &id) in draft.loops.iter().enumerate() {
            domain = domain.set_dim_name(Dim::Set, at, &fresh(&self.loops[id].name, &mut taken));
        }
        let domain = domain.set_tuple_name(name);
        let space = domain.space();
        let time: Vec<PwAff> = (0..2 * depth + 1)
            .map(|at| match draft.loops.get(at / 2).filter(|_| at % 2 == 1) {
                Some(&id) if self.loops[id].step > 0 => PwAff::variable(&space, Dim::Set, at / 2),
                Some(_) => PwAff::variable(&space, Dim::Set, at / 2).neg(),
                None => {
                    let position = draft.positions.get(at / 2).filter(|_| at % 2 == 0);
                    PwAff::constant(&space, position.map_or(0, |&position| position as i64))
                }
            })
            .collect();
        Ok(Statement {
            schedule: Map::from_values(&Set::universe(&space), "", &time)
                .intersect_domain(&domain)
                .checked()?,
            domain,
            loops: draft.loops.clone(),
            positions: draft.positions.clone(),
            write,
            reads,
            indices: draft.operands.indices.iter().map(named).collect(),
            value: draft.value.clone(),
            guards: draft.guards.iter().map(|&(object, way)| (firsts[object], way)).collect(),
            region: draft.region,
            loc: draft.loc.clone(),
        })
    }
}
