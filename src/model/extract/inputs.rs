//! What the code starts with: sizes become parameters of the sets, and other inputs become objects.

use super::affine::Form;
use super::complaint::if_affine;
use super::draft::Operands;
use super::executor::{Executor, Lessons};
use super::values::Number;
use crate::ir::{CompareOp, Expr, Home, Loc, Program, Ty, Type, VarId};
use crate::model::scop::{Origin, Scop};
use crate::pair::{Interface, Role};
use crate::poly::{Dim, PwAff};
use crate::verdict::Result;

impl Executor<'_> {
    pub fn bind_size(&mut self, var: VarId, position: usize) -> Form {
        let value = Form::Plain(PwAff::variable(&self.state.domain.space(), Dim::Param, position));
        self.state.set(var, value.clone());
        value
    }

    /// Makes the context the domain, and gives each parameter of the entry its value.
    pub fn bind_inputs(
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
                Role::Array { .. } => self.state.set(param, Number::start(at, &self.state.domain)),
            }
        }
        Ok(())
    }

    /// Gives an object to a variable from outside a nest, if it needs one.
    pub fn bind_free(&mut self, id: VarId) -> Result<()> {
        let var = self.program.var(id);
        if var.home == Home::Register(Ty::Pointer) {
            let ty = match &var.declared {
                Type::Pointer(target) => Type::Array(target.clone(), None),
                other => other.clone(),
            };
            let object = self.object(&var.name, Origin::Free(id), &ty, &var.loc)?;
            self.state.set(id, Number::start(object, &self.state.domain));
        } else if var.home == Home::Memory || self.is_data(id) {
            let object = self.variable(id, Origin::Free(id), &[])?;
            self.homes.insert(id, object);
        }
        Ok(())
    }

    fn size_as_data(&mut self, param: VarId, value: &Form, loc: &Loc) -> Result<()> {
        self.declare(param, &[])?;
        let (mut operands, target) = (Operands::default(), self.datum_of(param, loc)?);
        let value = operands.index(value, target.ty, loc);
        self.draft(target, operands, value, loc);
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
            Expr::compare(CompareOp::Gt, extent.clone(), Expr::int(0, extent.ty, &extent.loc))
        };
        let conditions: Vec<Expr> =
            interface.assumptions.iter().cloned().chain(extents.map(positive)).collect();
        // The extents come first: with positive sizes, the assumptions are simpler sets.
        for condition in conditions.iter().flat_map(Expr::conjuncts).rev() {
            let on = self.state.domain.clone();
            let holds = if_affine(self.condition(condition, &on))?;
            let unsure = self.risks.drain(..).map(|risk| risk.instances);
            if let Some(holds) = holds.map(|holds| unsure.fold(holds, |all, more| all.union(&more))) {
                self.state.domain = on.intersect(&holds).coalesce();
            }
        }
        Ok(())
    }
}
