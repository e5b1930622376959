//! The arithmetic of control values: quasi-affine functions of iterators and sizes, times products of sizes.
//!
//! Minima and maxima stay unevaluated, so that `i <= min(a, b)` is one conjunction and not two pieces.

use crate::poly::{Dim, PwAff, PwMultiAff, Set, Space, Val};
use crate::verdict::Result;

/// A quasi-affine function of the iterators around it.
#[derive(Clone, Debug)]
pub enum Form {
    Plain(PwAff),
    Min(Vec<Form>),
    Max(Vec<Form>),
}

/// `index * scale * factors`. Only an address has a scale other than 1: it keeps subscripts apart.
#[derive(Clone, Debug)]
pub struct Term {
    pub scale: i64,
    /// Functions of the sizes alone, each with no constant divisor.
    pub factors: Vec<PwAff>,
    pub index: Form,
}

/// Terms that differ in scale or factors; never none.
#[derive(Clone, Debug)]
pub struct Sum(pub Vec<Term>);

/// More leaves than this are multiplied out into pieces.
const MAX_LEAVES: usize = 256;

/// A product that is larger than this is not followed.
const MAX_FACTORS: usize = 8;
const MAX_TERMS: usize = 64;

impl Form {
    pub fn constant(space: &Space, value: i128) -> Form {
        Form::Plain(PwAff::val_on_domain(&Set::universe(space), &Val::wide(value)))
    }

    /// One of the iterators of a set.
    pub fn iterator(on: &Set, at: usize) -> Form {
        Form::Plain(PwAff::variable(&on.space(), Dim::Set, at))
    }

    pub fn extremum(least: bool, a: Form, b: Form) -> Form {
        let form = if least { Form::Min(vec![a, b]) } else { Form::Max(vec![a, b]) };
        if form.leaves().len() > MAX_LEAVES { Form::Plain(form.function()) } else { form }
    }

    pub fn function(&self) -> PwAff {
        let (forms, combine): (_, fn(&PwAff, &PwAff) -> PwAff) = match self {
            Form::Plain(function) => return function.clone(),
            Form::Min(forms) => (forms, PwAff::min),
            Form::Max(forms) => (forms, PwAff::max),
        };
        forms[1..].iter().fold(forms[0].function(), |all, form| combine(&all, &form.function()))
    }

    pub fn leaves(&self) -> Vec<&PwAff> {
        match self {
            Form::Plain(function) => vec![function],
            Form::Min(forms) | Form::Max(forms) => forms.iter().flat_map(Form::leaves).collect(),
        }
    }

    /// Applies a monotonic function; one that decreases `flips` minima and maxima.
    fn map(&self, flips: bool, change: &dyn Fn(&PwAff) -> PwAff) -> Form {
        match self {
            Form::Plain(function) => Form::Plain(change(function)),
            Form::Min(forms) | Form::Max(forms) => {
                let forms = forms.iter().map(|form| form.map(flips, change)).collect();
                if matches!(self, Form::Min(_)) != flips { Form::Min(forms) } else { Form::Max(forms) }
            }
        }
    }

    /// The same function where there are `more` iterators.
    pub fn deeper(&self, more: usize) -> Form {
        if more == 0 { self.clone() } else { self.map(false, &|leaf| leaf.add_dims(Dim::In, more)) }
    }

    pub fn add(&self, other: &Form) -> Form {
        let each = |forms: &[Form]| forms.iter().map(|form| form.add(other)).collect();
        match self {
            Form::Plain(function) => other.map(false, &|leaf| function.add(leaf)),
            _ if self.leaves().len() * other.leaves().len() > MAX_LEAVES => {
                Form::Plain(self.function()).add(other)
            }
            Form::Min(forms) => Form::Min(each(forms)),
            Form::Max(forms) => Form::Max(each(forms)),
        }
    }

    pub fn sub(&self, other: &Form) -> Form {
        self.add(&other.times(-1))
    }

    pub fn plus(&self, constant: i128) -> Form {
        self.map(false, &|leaf| leaf.add_constant_val(&Val::wide(constant)))
    }

    pub fn times(&self, factor: i128) -> Form {
        if factor == 1 {
            return self.clone();
        }
        self.map(factor < 0, &|leaf| leaf.scale_val(&Val::wide(factor)))
    }

    /// Division by a positive number, rounding down.
    pub fn floor(&self, divisor: i128) -> Form {
        if divisor == 1 {
            return self.clone();
        }
        self.map(false, &|leaf| leaf.scale_down_val(&Val::wide(divisor)).floor())
    }

    /// The remainder of [`Form::floor`].
    pub fn modulo(&self, divisor: i128) -> Form {
        Form::Plain(self.function().mod_val(&Val::wide(divisor)))
    }

    pub fn non_negative(&self) -> Set {
        let (forms, combine): (_, fn(&Set, &Set) -> Set) = match self {
            Form::Plain(function) => return function.nonneg_set(),
            Form::Min(forms) => (forms, Set::intersect),
            Form::Max(forms) => (forms, Set::union),
        };
        forms[1..].iter().fold(forms[0].non_negative(), |all, form| combine(&all, &form.non_negative()))
    }

    pub fn negative(&self) -> Set {
        self.times(-1).plus(-1).non_negative()
    }

    pub fn as_constant(&self) -> Result<Option<i64>> {
        for leaf in self.leaves() {
            if !leaf.is_cst()? {
                return Ok(None);
            }
        }
        self.function().as_constant()?.map_or(Ok(None), |value| value.to_i64())
    }

    /// The greatest number that plainly divides every value; 0 for the constant 0.
    pub fn content(&self) -> Result<i64> {
        let mut content = Val::int(0);
        for leaf in self.leaves() {
            for (_, piece) in leaf.pieces()? {
                if !piece.denominator_val().is_one()? {
                    return Ok(1);
                }
                content = content.gcd(&piece.constant_val());
                for dim in [Dim::Param, Dim::In, Dim::Div] {
                    for at in 0..piece.dim(dim)? {
                        content = content.gcd(&piece.coefficient_val(dim, at));
                    }
                }
            }
        }
        Ok(content.abs().to_i64()?.unwrap_or(1))
    }

    /// As a function on the space of no dimension, if it depends on the sizes alone.
    pub fn invariant(&self) -> Result<Option<PwAff>> {
        let function = self.function();
        let depth = function.dim(Dim::In)?;
        Ok((!function.involves_dims(Dim::In, 0, depth)?).then(|| function.drop_dims(Dim::In, 0, depth)))
    }

    /// As a constant times at most one factor, if it depends on the sizes alone.
    pub fn factorised(&self) -> Result<Option<(i64, Vec<PwAff>)>> {
        if let Some(constant) = self.as_constant()? {
            return Ok(Some((constant, Vec::new())));
        }
        let Some(function) = self.invariant()? else { return Ok(None) };
        let content = self.content()?.max(1) * leading_sign(&function)?;
        let factor = function.scale_val(&Val::int(1).div(&Val::int(content)));
        Ok(Some((content, vec![factor])))
    }
}

impl Term {
    /// The term as a constant times factors, if it depends on the sizes alone.
    pub fn factorised(&self) -> Result<Option<(i64, Vec<PwAff>)>> {
        let Some((constant, more)) = self.index.factorised()? else { return Ok(None) };
        Ok(constant.checked_mul(self.scale).map(|all| (all, [self.factors.clone(), more].concat())))
    }

    /// The term divided by `bytes * factors`, if that is affine and plainly exact.
    pub fn over(&self, bytes: i64, factors: &[PwAff], space: &Space) -> Result<Option<Form>> {
        let (scale, index) = match remove(&self.factors, factors)?.as_deref() {
            Some([]) => (self.scale, self.index.clone()),
            _ if self.factors.is_empty() => return Ok(None),
            _ => {
                let Some((scale, all)) = self.factorised()? else { return Ok(None) };
                match remove(&all, factors)?.as_deref() {
                    Some([]) => (scale, Form::constant(space, 1)),
                    Some([factor]) => (scale, Form::Plain(factor.add_dims(Dim::In, space.dim(Dim::Set)?))),
                    _ => return Ok(None),
                }
            }
        };
        Ok(if scale % bytes == 0 {
            Some(index.times((scale / bytes).into()))
        } else if i128::from(index.content()?) * i128::from(scale) % i128::from(bytes) == 0 {
            Some(index.times(scale.into()).floor(bytes.into()))
        } else {
            None
        })
    }
}

impl From<Form> for Sum {
    fn from(index: Form) -> Sum {
        Sum(vec![Term { scale: 1, factors: Vec::new(), index }])
    }
}

impl Sum {
    pub fn map(&self, change: &dyn Fn(&Form) -> Form) -> Sum {
        let change = |t: &Term| Term { scale: t.scale, factors: t.factors.clone(), index: change(&t.index) };
        Sum(self.0.iter().map(change).collect())
    }

    pub fn times(&self, factor: i128) -> Sum {
        self.map(&|index| index.times(factor))
    }

    pub fn add(&self, other: &Sum) -> Result<Sum> {
        let mut sum = self.clone();
        other.0.iter().try_for_each(|term| sum.push(term.clone()))?;
        Ok(sum)
    }

    pub fn sub(&self, other: &Sum) -> Result<Sum> {
        self.add(&other.times(-1))
    }

    pub fn push(&mut self, term: Term) -> Result<()> {
        for own in self.0.iter_mut().filter(|own| own.scale == term.scale) {
            if remove(&own.factors, &term.factors)?.is_some_and(|rest| rest.is_empty()) {
                own.index = own.index.add(&term.index);
                return Ok(());
            }
        }
        self.0.push(term);
        Ok(())
    }

    /// `None` if two iterators are multiplied, or the product has a very high degree.
    pub fn multiply(&self, other: &Sum) -> Result<Option<Sum>> {
        let mut product = Sum(Vec::new());
        for (a, b) in self.0.iter().flat_map(|a| other.0.iter().map(move |b| (a, b))) {
            let (mut index, mut found) = (&a.index, b.index.factorised()?);
            if found.is_none() || a.index.as_constant()?.is_some() {
                (index, found) = (&b.index, a.index.factorised()?);
            }
            let (Some((constant, more)), Some(scale)) = (found, a.scale.checked_mul(b.scale)) else {
                return Ok(None);
            };
            let factors = [a.factors.clone(), b.factors.clone(), more].concat();
            if factors.len() > MAX_FACTORS || product.0.len() > MAX_TERMS {
                return Ok(None);
            }
            product.push(Term { scale, factors, index: index.times(constant.into()) })?;
        }
        Ok(Some(product))
    }

    /// The value, if the products of sizes in it are absent or cancel.
    pub fn affine(&self, space: &Space) -> Result<Option<Form>> {
        if let [Term { scale: 1, factors, index }] = &self.0[..]
            && factors.is_empty()
        {
            return Ok(Some(index.clone()));
        }
        let mut total = Form::constant(space, 0);
        let mut products = Sum(Vec::new());
        for term in &self.0 {
            if let Some(form) = term.over(1, &[], space)? {
                total = total.add(&form);
                continue;
            }
            products.push(match term.factorised()? {
                Some((value, factors)) => {
                    Term { scale: 1, factors, index: Form::constant(space, value.into()) }
                }
                None => Term { scale: 1, index: term.index.times(term.scale.into()), ..term.clone() },
            })?;
        }
        for term in &products.0 {
            let Some(form) = term.over(1, &[], space)? else {
                if term.index.as_constant()? == Some(0) {
                    continue;
                }
                return Ok(None);
            };
            total = total.add(&form);
        }
        Ok(Some(total))
    }

    /// The same function where there are `depth` iterators.
    pub fn lifted(&self, depth: usize) -> Result<Sum> {
        let more = depth - self.0[0].index.leaves()[0].dim(Dim::In)?;
        Ok(self.map(&|index| index.deeper(more)))
    }

    /// The value at the iteration that `point` picks, simplified within `on`.
    pub fn at(&self, point: &PwMultiAff, on: &Set) -> Sum {
        self.map(&|index| Form::Plain(index.function().pullback_pw_multi_aff(point).gist(on).coalesce()))
    }

    /// This where `condition` holds and `other` elsewhere, simplified within `on`.
    pub fn select(&self, condition: &Set, other: &Sum, on: &Set) -> Result<Sum> {
        let zero = Form::constant(&on.space(), 0);
        let cleared = |sum: &Sum| sum.map(&|_| zero.clone());
        let (mut yes, no) = (self.add(&cleared(other))?, cleared(self).add(other)?);
        for (yes, no) in yes.0.iter_mut().zip(&no.0) {
            let first = yes.index.function().intersect_domain(condition);
            let both = first.union_add(&no.index.function().subtract_domain(condition));
            yes.index = Form::Plain(both.gist(on).coalesce());
        }
        Ok(yes)
    }
}

/// `all` without `some`, as multisets; `None` if it lacks any.
pub fn remove(all: &[PwAff], some: &[PwAff]) -> Result<Option<Vec<PwAff>>> {
    let mut rest = all.to_vec();
    'factors: for factor in some {
        for at in 0..rest.len() {
            if rest[at].plain_is_equal(factor)? {
                rest.remove(at);
                continue 'factors;
            }
        }
        return Ok(None);
    }
    Ok(Some(rest))
}

fn leading_sign(function: &PwAff) -> Result<i64> {
    if let [(_, piece)] = &function.pieces()?[..] {
        for at in 0..piece.dim(Dim::Param)? {
            let coefficient = piece.coefficient_val(Dim::Param, at);
            if !coefficient.is_zero()? {
                return Ok(if coefficient.is_neg()? { -1 } else { 1 });
            }
        }
    }
    Ok(1)
}
