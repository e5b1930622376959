//! The outer variables of two subjects in; for each name, whether it is shared or private, out.
//!
//! A *port* is a value or object that both programs receive. An outer variable is a port if the code around
//! the subject can tell it something or learn something from it. Otherwise it is private: each program keeps
//! its own, with its own initialiser, so constant tables match by content and scratch space need not match.

use std::collections::{BTreeMap, BTreeSet};

use super::Subject;
use super::alias::is_only_swapped;
use super::digest::same_code;
use super::outer::{self, Outer};
use super::signature::{describe, same_layout};
use crate::ir::{Expr, Home, Loc, Program, Storage, Ty, Type, Uses, Var, VarId};
use crate::options::Options;
use crate::verdict::{Finding, Result, Stop};

pub struct Port {
    pub name: String,
    /// What each program calls it, if it uses it.
    pub vars: [Option<VarId>; 2],
    /// As it is declared in the first program that has it.
    pub ty: Type,
    pub passing: Passing,
    pub output: bool,
    /// Each function says for itself how it sees the object.
    pub is_parameter: bool,
    /// The value that the programs give to an integer.
    pub value: Option<i64>,
    /// By side, the constant that the code before a region gives to a scalar result.
    pub starts: [Option<Expr>; 2],
    pub loc: Loc,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Passing {
    /// A scalar, or a pointer to the object.
    Value,
    Address,
    /// By address, but the programs work on a copy, because it is a register or a clause names it.
    Copied,
    /// The value that the function returns.
    Result,
    /// Which of the inputs each program's pointer is left at, as the position of the port.
    Choice([VarId; 2]),
}

/// What becomes of the outer variables.
#[derive(Default)]
pub struct Plan {
    pub ports: Vec<Port>,
    /// By side.
    pub private: [Vec<Outer>; 2],
    pub scope: Vec<String>,
}

/// Adds the outer variables to the ports of the parameters.
pub fn plan(options: &Options, subjects: &[Subject; 2], ports: Vec<Port>) -> Result<Plan> {
    let surveys = subjects.each_ref().map(outer::survey);
    let has_other_results = ports.iter().any(|port| port.output);
    let plan = Plan { ports, ..Plan::default() };
    let mut planner =
        Planner { options, subjects, has_other_results, plan, fixed: Vec::new(), unread: Vec::new() };
    for group in groups(subjects, &surveys) {
        planner.decide(group)?;
    }
    Ok(planner.finish())
}

/// Keeps every outer variable private, for a program that runs from `main`.
pub fn closed(subject: &Subject) -> Plan {
    let used: Vec<Outer> = outer::survey(subject).into_iter().filter(|outer| outer.used).collect();
    let private = used.into_iter().map(|outer| Outer { set_outside: false, ..outer }).collect::<Vec<_>>();
    Plan { private: [private.clone(), private], ..Plan::default() }
}

/// The variables of one name, by side.
#[derive(Clone, Copy)]
struct Group<'a>([Option<&'a Outer>; 2]);

impl<'a> Group<'a> {
    fn sides(self) -> impl Iterator<Item = (usize, &'a Outer)> {
        self.0.into_iter().enumerate().filter_map(|(side, outer)| Some((side, outer?)))
    }

    fn any(self, test: impl Fn(&Outer) -> bool) -> bool {
        self.sides().any(|(_, outer)| test(outer))
    }

    fn both(self, test: impl Fn(&Outer) -> bool) -> bool {
        self.0.iter().all(|outer| outer.is_some_and(&test))
    }

    /// Whether it counts loops, and is set before it is read.
    fn is_counter(self) -> bool {
        self.any(|outer| outer.counter) && !self.any(|outer| outer.incoming)
    }

    fn reference(self, test: impl Fn(&Outer) -> bool) -> bool {
        self.0[0].is_some_and(test)
    }
}

fn groups<'a>(subjects: &[Subject; 2], surveys: &'a [Vec<Outer>; 2]) -> Vec<Group<'a>> {
    let var = |side: usize, outer: &Outer| subjects[side].unit.program.var(outer.var);
    // Of several variables with one name, the one that is used stands for it, or else the innermost.
    let by_name = [0, 1].map(|side| {
        let mut ranked: Vec<&Outer> = surveys[side].iter().filter(|outer| outer.shareable).collect();
        ranked.retain(|outer| !var(side, outer).temporary);
        ranked.sort_by_key(|outer| (outer.used, outer.local));
        ranked.into_iter().map(|outer| (var(side, outer).name.as_str(), outer)).collect::<BTreeMap<_, _>>()
    });
    let one_file = subjects[0].is_one_file;
    let mut seen = BTreeSet::new();
    let mut groups = Vec::new();
    for side in [0, 1] {
        for outer in surveys[side].iter().filter(|outer| outer.used) {
            if !seen.insert((side, outer.var)) {
                continue;
            }
            let name = var(side, outer).name.as_str();
            let stands = by_name[side].get(name).is_some_and(|chosen| chosen.var == outer.var);
            let twin = surveys[1 - side]
                .iter()
                .find(|twin| one_file && outer.shareable && twin.shareable && twin.var == outer.var);
            let partner = twin.or(by_name[1 - side].get(name).copied().filter(|_| stands && !one_file));
            let partner = partner.filter(|partner| seen.insert((1 - side, partner.var)));
            groups.push(Group(if side == 0 { [Some(outer), partner] } else { [partner, Some(outer)] }));
        }
    }
    groups
}

struct Planner<'a> {
    options: &'a Options,
    subjects: &'a [Subject; 2],
    /// Whether results leave through parameters or a returned value.
    has_other_results: bool,
    plan: Plan,
    /// The names that keep their initial values.
    fixed: Vec<String>,
    /// The ports that both programs write and that nothing reads afterwards.
    unread: Vec<usize>,
}

impl<'a> Planner<'a> {
    fn decide(&mut self, group: Group) -> Result<()> {
        let var = self.first(group);
        let named = self.is_named(&var.name);
        let scalar = matches!(var.home, Home::Register(_)) || var.declared.scalar().is_some();
        let wanted = self.options.outputs.contains(&var.name);
        let seen = group.any(|outer| outer.observed || (outer.open && !group.is_counter()));
        let seen = seen || (group.both(|outer| outer.used) && group.any(|outer| outer.carried));
        if seen
            && group.any(|outer| outer.stored)
            && let [Some(ours), Some(theirs)] = group.0
            && group.sides().all(|(side, outer)| is_only_swapped(&self.subjects[side], outer))
        {
            return self.swapped(var, [ours, theirs]);
        }
        let live = wanted || (group.any(|outer| outer.changed) && seen);
        let given = group.any(|outer| outer.set_outside || (outer.open && !outer.has_initialiser()));
        if var.storage == Storage::Thread {
            return self.keep_apart(group);
        }
        if group.any(|outer| outer.replayed) || (scalar && !live && !group.any(|outer| outer.incoming)) {
            self.keep(group);
            return Ok(());
        }
        let initialised = group.sides().all(|(_, outer)| !outer.used || outer.has_initialiser());
        if initialised && !given && !live {
            return self.constant(group, named);
        }
        if group.0[0].is_none() || (!self.agree(group) && !group.reference(|outer| outer.used)) {
            return self.transformed_only(group, named);
        }
        if !given && !seen && !named {
            // Nothing around the subject touches it: a result by convention, a plain input, or scratch space.
            let unwritten = group.reference(|outer| outer.used && !outer.stored);
            let common = !scalar && self.agree(group) && group.reference(|outer| outer.used);
            let unmatched = group.reference(|outer| outer.changed) && !self.agree(group);
            if (!unwritten && !common) || unmatched {
                self.keep(group);
                return Ok(());
            }
        }
        let by_convention = var.storage != Storage::Automatic && !self.has_other_results;
        let written = group.reference(|outer| outer.changed);
        let result = written && (self.subjects[0].is_specified || by_convention) && !group.is_counter();
        self.share(group, live || result, None)
    }

    /// For a pointer that is swapped and then used. Where it ends is a result of its own.
    fn swapped(&mut self, var: &Var, outers: [&Outer; 2]) -> Result<()> {
        let (name, loc) = (format!("which array {} points to", var.name), var.loc.clone());
        let (ty, passing) = (Type::Scalar(Ty::INT), Passing::Choice(outers.map(|outer| outer.var)));
        self.plan.ports.push(Port {
            name,
            vars: [None; 2],
            ty,
            passing,
            output: true,
            is_parameter: false,
            value: None,
            starts: [None, None],
            loc,
        });
        let unseen = outers.map(|outer| Outer {
            used: true,
            incoming: true,
            observed: false,
            carried: false,
            open: false,
            set_outside: outer.set_outside || outer.open,
            ..outer.clone()
        });
        self.decide(Group(unseen.each_ref().map(Some)))
    }

    /// For a variable that has an initialiser and carries no result.
    fn constant(&mut self, group: Group, named: bool) -> Result<()> {
        let var = self.first(group);
        let same = self.agree(group) && self.same_initialiser(group);
        let variable = !group.any(|outer| outer.constant);
        let literal = group.sides().find_map(|(_, outer)| outer.value()?.evaluate(&|_| None));
        let literal = literal.and_then(|value| i64::try_from(value).ok());
        let element = var.declared.dimensions().1.scalar();
        if matches!(var.declared, Type::Scalar(ty) if ty.is_integer()) {
            let size = same && variable && group.reference(|outer| outer.used && !outer.stored);
            if named || (size && literal.is_some()) {
                return self.share(group, false, literal);
            }
        } else if same && variable && element.is_some_and(Ty::is_floating) {
            let derived = group.any(|outer| !Uses::of(&outer.init).read.is_empty());
            let read_only = !group.any(|outer| outer.stored);
            if !derived && read_only && (group.both(|outer| outer.used) || group.both(|outer| outer.open)) {
                return self.share(group, false, None);
            }
        }
        if !var.temporary && variable && group.any(|outer| outer.shareable && !outer.local) {
            self.fixed.push(var.name.clone());
        }
        self.keep(group);
        Ok(())
    }

    fn transformed_only(&mut self, group: Group, named: bool) -> Result<()> {
        let group = Group([None, group.0[1]]);
        let unknown = group.any(|outer| outer.set_outside || (!outer.changed && !outer.has_initialiser()));
        let integer = matches!(self.first(group).declared, Type::Scalar(ty) if ty.is_integer());
        if integer && (unknown || named) {
            return self.share(group, false, None);
        }
        if group.any(|outer| outer.open && !outer.changed && !outer.has_initialiser()) {
            return Err(self.unmatched(group));
        }
        self.keep_apart(group)
    }

    /// Keeps the variables private, unless that loses what other code puts in them.
    fn keep_apart(&mut self, group: Group) -> Result<()> {
        if group.any(|outer| outer.incoming && outer.set_outside) {
            return Err(self.unmatched(group));
        }
        self.keep(group);
        Ok(())
    }

    fn keep(&mut self, group: Group) {
        for (side, outer) in group.sides().filter(|(_, outer)| outer.used) {
            self.plan.private[side].push(outer.clone());
        }
    }

    fn share(&mut self, group: Group, output: bool, value: Option<i64>) -> Result<()> {
        let var = self.first(group);
        if group.both(|outer| outer.used) && !self.agree(group) {
            return Err(self.differs(group, "type"));
        }
        if value.is_none()
            && group.both(|outer| !outer.local && !outer.set_outside && outer.incoming)
            && !self.same_initialiser(group)
        {
            return Err(self.differs(group, "initialiser"));
        }
        let register = group.sides().any(|(side, outer)| self.var(side, outer).home != Home::Memory);
        let pointer = matches!(var.declared, Type::Pointer(_)) || var.home == Home::Register(Ty::Pointer);
        if pointer && group.any(|outer| outer.changed && (outer.observed || outer.open)) {
            let message = format!("the pointer `{}` is changed here and used afterwards", var.name);
            let advice = "where pointers end up is not compared: change a copy of it, or move the change out";
            return Err(Finding::new("unsupported", message).at(&var.loc).note(advice).undecided());
        }
        let passing = match var.declared {
            _ if pointer => Passing::Value,
            Type::Scalar(_) if !output => Passing::Value,
            _ if register || group.any(|outer| outer.listed) => Passing::Copied,
            _ => Passing::Address,
        };
        if !output && passing != Passing::Value && group.both(|outer| outer.changed) {
            self.unread.push(self.plan.ports.len());
        }
        let vars = group.0.map(|outer| outer.map(|outer| outer.var));
        let vars = [vars[0], vars[1].filter(|_| group.0[1].is_some_and(|outer| outer.used))];
        let (name, ty, loc) = (var.name.clone(), var.declared.clone(), var.loc.clone());
        let is_literal =
            |value: &&Expr| !value.any(&|part| part.as_var().is_some() || part.ty == Ty::Pointer);
        let starts =
            group.0.map(|outer| outer.filter(|outer| outer.local)?.value().filter(is_literal).cloned());
        self.plan.ports.push(Port {
            name,
            vars,
            ty,
            passing,
            output: output || pointer,
            is_parameter: false,
            value,
            starts,
            loc,
        });
        Ok(())
    }

    fn finish(mut self) -> Plan {
        if !self.fixed.is_empty() {
            self.fixed.dedup();
            let names = self.fixed.join(", ");
            self.plan.scope.push(format!("taken with the initial values that the files give them: {names}"));
        }
        let stateful = |side: usize| {
            let kept = self.plan.private[side].iter().filter(|outer| outer.stored && outer.incoming);
            kept.map(move |outer| self.subjects[side].unit.program.var(outer.var))
        };
        let statics = stateful(0).chain(stateful(1)).filter(|var| var.storage != Storage::Automatic);
        let names: BTreeSet<&str> = statics.map(|var| var.name.as_str()).collect();
        if !names.is_empty() {
            let names = Vec::from_iter(names).join(", ");
            self.plan.scope.push(format!("static variables start as on the first call: {names}"));
        }
        if self.options.outputs.is_empty() && !self.plan.ports.iter().any(|port| port.output) {
            for &port in &self.unread {
                self.plan.ports[port].output = true;
            }
        }
        self.plan
    }

    fn var(&self, side: usize, outer: &Outer) -> &'a Var {
        self.program(side).var(outer.var)
    }

    fn program(&self, side: usize) -> &'a Program {
        &self.subjects[side].unit.program
    }

    fn first(&self, group: Group) -> &'a Var {
        let (side, outer) = group.sides().next().expect("a group has a variable");
        self.var(side, outer)
    }

    /// Whether both programs have the variable, with one layout.
    fn agree(&self, group: Group) -> bool {
        let [Some(ours), Some(theirs)] = group.0 else { return false };
        match (&self.var(0, ours).declared, &self.var(1, theirs).declared) {
            (Type::Scalar(a), Type::Scalar(b)) if a.is_integer() && b.is_integer() => {
                a == b || !group.any(|outer| outer.changed)
            }
            (Type::Array(a, _), Type::Array(b, _)) if self.var(0, ours).home != Home::Memory => {
                same_layout(a, b)
            }
            (a, b) => same_layout(a, b),
        }
    }

    fn same_initialiser(&self, group: Group) -> bool {
        let [Some(ours), Some(theirs)] = group.0 else { return false };
        same_code([(self.program(0), &ours.init), (self.program(1), &theirs.init)])
    }

    fn is_named(&self, name: &str) -> bool {
        self.options.outputs.iter().any(|output| output == name)
            || self.options.sizes.iter().flatten().any(|(size, _)| size == name)
    }

    fn unmatched(&self, group: Group) -> Stop {
        let var = self.first(group);
        let message = format!(
            "`{}` gets its contents outside the code that is compared, and has no counterpart",
            var.name
        );
        let advice = "declare it alike in both programs, or move the code that sets it into the kernel";
        Finding::new("outside", message).at(&var.loc).note(advice).undecided()
    }

    fn differs(&self, group: Group, what: &str) -> Stop {
        let vars: Vec<&Var> = group.sides().map(|(side, outer)| self.var(side, outer)).collect();
        let label = |var: &Var| if what == "type" { describe(&var.declared) } else { String::new() };
        let message = format!("`{}` has another {what} in the transformed program", vars[0].name);
        let finding = Finding::new("outside", message).label(&vars[1].loc, label(vars[1]));
        finding.label(&vars[0].loc, label(vars[0])).note("declare it alike in both programs").undecided()
    }
}
