//! Assignments of data, to drafts of statements.

use super::affine::Form;
use super::complaint::{if_affine, not_affine};
use super::draft::{Draft, Operands, Place};
use super::executor::{Control, Executor};
use crate::ir::{Expr, ExprKind, Loc, Ty, Type, VarId};
use crate::model::scop::Origin;
use crate::poly::Set;
use crate::verdict::Result;

impl Executor<'_> {
    pub fn assign_datum(&mut self, var: VarId, value: &Expr, loc: &Loc) -> Result<()> {
        let target = Place { ty: value.ty, ..self.datum_of(var, loc)? };
        self.assign_place(target, value, loc)
    }

    pub fn store(&mut self, address: &Expr, value: &Expr, loc: &Loc) -> Result<()> {
        if self.control == Control::Dynamic && self.has_data(address) {
            return self.scatter(address, value, loc);
        }
        let target = self.place(address, value.ty, &self.state.domain.clone())?;
        self.assign_place(target, value, loc)
    }

    /// A new scalar that holds the value that an expression has now.
    pub fn remember(&mut self, value: &Expr) -> Result<usize> {
        let target = self.synthetic(value.ty, &value.loc)?;
        let object = target.base.object;
        self.assign_place(target, value, &value.loc).map(|()| object)
    }

    pub fn synthetic(&mut self, ty: Ty, loc: &Loc) -> Result<Place> {
        let object = self.object("value", Origin::Synthetic, &Type::Scalar(ty), loc)?;
        Ok(Place::scalar(object, ty, &self.state.domain, loc))
    }

    /// Where a register that holds data is kept.
    pub fn datum_of(&self, var: VarId, loc: &Loc) -> Result<Place> {
        Ok(Place::scalar(self.home(var, loc)?, self.program.var(var).ty(), &self.state.domain, loc))
    }

    /// Takes a register for data from now on. That voids this pass, which goes on only to learn more.
    pub fn learn_data(&mut self, var: VarId) -> Result<()> {
        self.lessons.data.insert(var);
        self.declare(var, &[])
    }

    pub fn place(&mut self, address: &Expr, ty: Ty, on: &Set) -> Result<Place> {
        let (base, offset) = self.pointer(address, on)?;
        let (certain, loc) = (self.state.guards.is_empty(), address.loc.clone());
        Ok(Place { base, offset, ty, on: on.clone(), keys: 0..0, certain, loc })
    }

    /// Records a statement. Under branches on data it keeps the old value unless they were all taken.
    pub fn draft(&mut self, write: Place, mut operands: Operands, mut value: Expr, loc: &Loc) {
        let guards = self.state.guards.iter().skip(self.objects[write.base.object].guards);
        for &(guard, way) in guards.rev() {
            let ty = self.objects[guard].parts[0].element;
            let test = operands.read(Place::scalar(guard, ty, &self.state.domain, loc));
            let old = operands.read(write.clone());
            let (yes, no) = if way { (value, old) } else { (old, value) };
            value = Expr::select(test, yes, no);
        }
        let (domain, loops, positions) = (self.state.domain.clone(), self.path.clone(), self.advance());
        let (guards, region, loc) = (self.state.guards.clone(), self.region, loc.clone());
        self.drafts.push(Draft { domain, loops, positions, write, operands, value, guards, region, loc });
    }

    /// The expression with leaves in place of its reads and of its affine parts.
    pub fn datum(&mut self, expr: &Expr, on: &Set, operands: &mut Operands) -> Result<Expr> {
        if expr.ty == Ty::Pointer {
            return Err(not_affine(&expr.loc, "a pointer is used as data"));
        } else if matches!(expr.kind, ExprKind::Int(_) | ExprKind::Float(_)) {
            return Ok(expr.clone());
        } else if let Some(form) = self.index_value(expr, on)? {
            return Ok(operands.index(&form, expr.ty, &expr.loc));
        }
        match &expr.kind {
            ExprKind::Var(var) if self.is_data(*var) => {
                Ok(operands.read(Place::scalar(self.home(*var, &expr.loc)?, expr.ty, on, &expr.loc)))
            }
            ExprKind::Var(var) => {
                self.learn_data(*var)?;
                Ok(Expr::int(0, expr.ty, &expr.loc))
            }
            ExprKind::Load(address) if self.control == Control::Dynamic && self.has_data(address) => {
                self.gather(address, expr.ty, on, operands)
            }
            ExprKind::Load(address) => {
                Ok(operands.read(Place { loc: expr.loc.clone(), ..self.place(address, expr.ty, on)? }))
            }
            ExprKind::Library(name) => {
                Err(not_affine(&expr.loc, format!("`{name}` is not part of the kernel")))
            }
            _ => self.operation(expr, on, operands),
        }
    }

    fn assign_place(&mut self, target: Place, value: &Expr, loc: &Loc) -> Result<()> {
        let mut operands = Operands::default();
        let value = self.datum(value, &self.state.domain.clone(), &mut operands)?;
        self.draft(target, operands, value, loc);
        Ok(())
    }

    fn operation(&mut self, expr: &Expr, on: &Set, operands: &mut Operands) -> Result<Expr> {
        let test = match expr.test().filter(|test| !self.has_data(test)) {
            Some(test) => self.without_risk(|this| this.condition(test, on))?,
            None => None,
        };
        let mut result = expr.clone();
        for (at, operand) in result.operands_mut().into_iter().enumerate() {
            let taken = at == 1 && !matches!(expr.kind, ExprKind::Or(..));
            let on = match &test {
                Some(test) if taken => on.intersect(test),
                Some(test) if at > 0 => on.subtract(test),
                _ => on.clone(),
            };
            let first = operands.reads.len();
            *operand = self.datum(operand, &on, operands)?;
            if expr.test().is_some() && at > 0 && test.is_none() {
                operands.reads[first..].iter_mut().for_each(|read| read.certain = false);
            }
        }
        Ok(result)
    }

    /// The value of an integer that is affine. A register that may wrap around is reduced exactly.
    fn index_value(&mut self, expr: &Expr, on: &Set) -> Result<Option<Form>> {
        if !expr.ty.is_integer() || self.has_data(expr) {
            return Ok(None);
        }
        let exact = self.without_risk(|this| this.exact(expr, on))?;
        if exact.is_none() && expr.as_var().is_some() && expr.ty.bytes() <= 8 {
            return Ok(if_affine(self.form(expr, on))?.map(|form| form.modulo(1 << (8 * expr.ty.bytes()))));
        }
        Ok(exact)
    }

    /// The result of an evaluation that is affine and cannot wrap around.
    pub fn without_risk<T>(&mut self, evaluate: impl FnOnce(&mut Self) -> Result<T>) -> Result<Option<T>> {
        let risks = self.risks.len();
        let result = if_affine(evaluate(self))?.filter(|_| self.risks.len() == risks);
        self.risks.truncate(risks);
        Ok(result)
    }
}
