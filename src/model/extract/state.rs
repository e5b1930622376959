//! The state of the symbolic execution at one place in the text: when it is reached, and the registers.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::rc::Rc;

use super::complaint::{if_affine, not_affine};
use super::values::{Contents, Number};
use crate::ir::{Loc, VarId};
use crate::poly::{Dim, Set};
use crate::verdict::{Result, Stop};

#[derive(Clone)]
pub struct State {
    /// An unnamed set over the iterators around the place.
    pub domain: Set,
    /// The control registers that may have a value.
    pub registers: HashMap<VarId, Register>,
    /// The branches on data that lead here: the object that holds each condition, and the way taken.
    pub guards: Vec<(usize, bool)>,
}

/// A value that is computed when it is first read, since most that loops and branches leave never are.
#[derive(Clone)]
pub struct Register(Rc<Lazy>);

struct Lazy {
    value: OnceCell<Result<Contents>>,
    compute: Box<dyn Fn() -> Result<Contents>>,
}

impl Register {
    pub fn new(value: Result<Contents>) -> Register {
        Register::lazy(move || value.clone())
    }

    pub fn lazy(compute: impl Fn() -> Result<Contents> + 'static) -> Register {
        Register(Rc::new(Lazy { value: OnceCell::new(), compute: Box::new(compute) }))
    }

    /// What it holds, as a function of `depth` iterators.
    pub fn contents(&self, depth: usize) -> Result<Contents> {
        self.0.value.get_or_init(&self.0.compute).as_ref().map_err(Stop::clone)?.lifted(depth)
    }

    pub fn same(&self, other: &Register) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl State {
    pub fn set(&mut self, var: VarId, value: impl Into<Contents>) {
        self.registers.insert(var, Register::new(Ok(value.into())));
    }

    /// What a register holds as a function of `depth` iterators, if that is known.
    pub fn contents(&self, var: VarId, depth: usize) -> Result<Option<Contents>> {
        self.registers.get(&var).map_or(Ok(None), |register| if_affine(register.contents(depth)))
    }

    /// The same, if it is one number.
    pub fn number(&self, var: VarId, depth: usize) -> Result<Option<Number>> {
        Ok(self.contents(var, depth)?.and_then(|contents| contents.number().ok()))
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
                    yes.contents(depth)?.select(&condition, &no.contents(depth)?, &on, &loc)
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
