//! The state of the symbolic execution at one place in the text: when it is reached, and the registers.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::rc::Rc;

use super::affine::{Form, Sum};
use crate::ir::{Loc, VarId};
use crate::poly::{Dim, Set};
use crate::verdict::{Finding, Result, Stop};

/// The kind of the finding that says that code has no model.
const NOT_AFFINE: &str = "not-affine";

#[derive(Clone)]
pub struct State {
    /// An unnamed set over the iterators around the place.
    pub domain: Set,
    /// The control registers that may have a value.
    pub registers: HashMap<VarId, Register>,
    /// The branches on data that lead here: the object that holds each condition, and the way taken.
    pub guards: Vec<(usize, bool)>,
}

/// An integer, or an address as a number of bytes into an object. An unsigned integer is only congruent to
/// the sum, until an operation needs its range.
#[derive(Clone)]
pub struct Number {
    pub base: Option<Base>,
    pub sum: Sum,
}

#[derive(Clone)]
pub struct Base {
    pub object: usize,
    /// Which row of a `double **` the address is in.
    pub row: Option<Form>,
    /// Whether a product of sizes was written in a subscript.
    pub flat: bool,
}

/// A value that is computed when it is first read, since most that loops and branches leave never are.
#[derive(Clone)]
pub struct Register(Rc<Lazy>);

struct Lazy {
    value: OnceCell<Result<Number>>,
    compute: Box<dyn Fn() -> Result<Number>>,
}

pub fn not_affine(loc: &Loc, message: impl Into<String>) -> Stop {
    complaint(loc, message).undecided()
}

/// [`not_affine`], to add notes to.
pub fn complaint(loc: &Loc, message: impl Into<String>) -> Finding {
    Finding::new(NOT_AFFINE, message).at(loc)
}

/// `None` in place of the complaint that something is not affine.
pub fn if_affine<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(Stop::Undecided(finding)) if finding.kind == NOT_AFFINE => Ok(None),
        other => other.map(Some),
    }
}

impl Register {
    pub fn new(value: Result<Number>) -> Register {
        Register::lazy(move || value.clone())
    }

    pub fn lazy(compute: impl Fn() -> Result<Number> + 'static) -> Register {
        Register(Rc::new(Lazy { value: OnceCell::new(), compute: Box::new(compute) }))
    }

    /// The value, as a function of `depth` iterators.
    pub fn read(&self, depth: usize) -> Result<Number> {
        let number = self.0.value.get_or_init(&self.0.compute).as_ref().map_err(Stop::clone)?;
        number.map(&|sum| sum.lifted(depth))
    }

    fn same(&self, other: &Register) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl Base {
    pub fn of(object: usize) -> Base {
        Base { object, row: None, flat: false }
    }
}

impl From<Sum> for Number {
    fn from(sum: Sum) -> Number {
        Number { base: None, sum }
    }
}

impl From<Form> for Number {
    fn from(form: Form) -> Number {
        Sum::from(form).into()
    }
}

impl Number {
    /// The address at which an object begins.
    pub fn start(object: usize, on: &Set) -> Number {
        Number { base: Some(Base::of(object)), sum: Form::constant(&on.space(), 0).into() }
    }

    /// Applies a change of iterators.
    pub fn map(&self, change: &dyn Fn(&Sum) -> Result<Sum>) -> Result<Number> {
        let mut base = self.base.clone();
        if let Some(Base { row: Some(row), .. }) = &mut base {
            *row = change(&row.clone().into())?.0.swap_remove(0).index;
        }
        Ok(Number { base, sum: change(&self.sum)? })
    }

    /// Whether both are integers, or both point into one block of memory.
    pub fn comparable(&self, other: &Number) -> Result<bool> {
        Ok(match (&self.base, &other.base) {
            (None, None) => true,
            (Some(a), Some(b)) if a.object == b.object => match (&a.row, &b.row) {
                (Some(a), Some(b)) => a.sub(b).as_constant()? == Some(0),
                (a, b) => a.is_none() && b.is_none(),
            },
            _ => false,
        })
    }

    /// Whether the two are shown to be equal throughout `on`.
    pub fn equals(&self, other: &Number, on: &Set) -> Result<bool> {
        if !self.comparable(other)? {
            return Ok(false);
        }
        let difference = self.sum.sub(&other.sum)?.affine(&on.space())?;
        difference.map_or(Ok(false), |difference| on.is_subset(&difference.function().zero_set()))
    }

    /// This where `condition` holds and `other` elsewhere in `on`.
    pub fn select(&self, condition: &Set, other: &Number, on: &Set, loc: &Loc) -> Result<Number> {
        if !self.comparable(other)? {
            return Err(not_affine(loc, "which array a pointer points into depends on this condition"));
        }
        Ok(Number { base: self.base.clone(), sum: self.sum.select(condition, &other.sum, on)? })
    }
}

impl State {
    pub fn set(&mut self, var: VarId, value: impl Into<Number>) {
        self.registers.insert(var, Register::new(Ok(value.into())));
    }

    /// The value of a register as a function of `depth` iterators, if it has an affine one.
    pub fn affine(&self, var: VarId, depth: usize) -> Result<Option<Number>> {
        self.registers.get(&var).map_or(Ok(None), |register| if_affine(register.read(depth)))
    }

    /// The state where several paths meet; `None` if there are none.
    pub fn merge(mut states: Vec<State>, loc: &Loc) -> Result<Option<State>> {
        while states.len() > 1 {
            states.sort_by_key(|state| state.guards.len());
            let last = states.remove(states.len() - 1);
            let twin = states.iter().position(|state| state.guards == last.guards);
            let joined = if let Some(at) = twin {
                let other = states.remove(at);
                let domain = last.domain.union(&other.domain).coalesce();
                last.join(other, domain, loc)
            } else {
                let mut opposite = last.guards.clone();
                opposite.last_mut().into_iter().for_each(|(_, way)| *way = !*way);
                let (others, rest) = states.into_iter().partition(|state| state.guards == opposite);
                states = rest;
                match State::merge(others, loc)? {
                    Some(other) if other.domain.is_equal(&last.domain)? => last.join_branches(&other),
                    _ => return Err(not_affine(loc, "the jumps that meet here depend on data")),
                }
            };
            states.push(joined);
        }
        Ok(states.pop())
    }

    /// Joins with a state whose domain is the rest of `domain`.
    pub fn join(mut self, other: State, domain: Set, loc: &Loc) -> State {
        self.registers.retain(|var, _| other.registers.contains_key(var));
        for (var, register) in &mut self.registers {
            let (yes, no) = (register.clone(), other.registers[var].clone());
            if !yes.same(&no) {
                let (condition, on, loc) = (self.domain.clone(), domain.clone(), loc.clone());
                *register = Register::lazy(move || {
                    let depth = on.dim(Dim::Set)?;
                    yes.read(depth)?.select(&condition, &no.read(depth)?, &on, &loc)
                });
            }
        }
        State { domain, ..self }
    }

    /// Joins the two ways of a branch on data.
    fn join_branches(mut self, other: &State) -> State {
        self.registers.retain(|var, own| other.registers.get(var).is_some_and(|register| own.same(register)));
        self.guards.pop();
        self
    }
}

/// Coalescing a convex set would only take time.
pub fn tidy(set: Set) -> Result<Set> {
    Ok(if set.n_basic_set()? > 1 { set.coalesce() } else { set })
}
