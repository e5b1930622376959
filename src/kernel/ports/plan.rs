//! The outer variables of two subjects in; for each name, whether it is shared or private, out.
//!
//! An outer variable is a port if the code around the subject can tell it something or learn something from it.
//! Otherwise it is private: each program keeps its own, with its own initialiser, so constant tables match by
//! content and scratch space need not match.

use std::collections::{BTreeMap, BTreeSet};

use super::outer::{self, Outer};
use super::port::{Passing, Port};
use super::signature::{describe, same_layout};
use crate::ir::{Expr, ExprKind, Home, Program, StmtKind, Storage, Ty, Type, Uses, Var, walk};
use crate::kernel::digest::same_code;
use crate::kernel::subject::Subject;
use crate::options::Options;
use crate::verdict::{Finding, Result, Stop};

/// What becomes of the outer variables.
#[derive(Clone, Default)]
pub struct Plan {
    pub ports: Vec<Port>,
    /// By side.
    pub private: [Vec<Outer>; 2],
}

/// Adds the outer variables to the ports of the parameters.
pub fn plan(
    options: &Options,
    subjects: &[Subject; 2],
    ports: Vec<Port>,
    scope: &mut Vec<String>,
) -> Result<Plan> {
    let surveys = subjects.each_ref().map(outer::survey);
    let has_other_results = ports.iter().any(|port| port.output);
    let plan = Plan { ports, ..Plan::default() };
    let mut planner =
        Planner { options, subjects, has_other_results, plan, fixed: Vec::new(), unread: Vec::new() };
    for group in groups(subjects, &surveys) {
        planner.decide(group)?;
    }
    Ok(planner.finish(scope))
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
        let name = format!("which array {} points to", var.name);
        let passing = Passing::Choice(outers.map(|outer| outer.var));
        let port = Port::new(&name, [None; 2], Type::Scalar(Ty::INT), passing, &var.loc);
        self.plan.ports.push(Port { output: true, ..port });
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
        let is_literal =
            |value: &&Expr| !value.any(&|part| part.as_var().is_some() || part.ty == Ty::Pointer);
        let starts =
            group.0.map(|outer| outer.filter(|outer| outer.local)?.value().filter(is_literal).cloned());
        let port = Port::new(&var.name, vars, var.declared.clone(), passing, &var.loc);
        self.plan.ports.push(Port {
            output: output || pointer || holds_pointers(&var.declared),
            value,
            starts,
            ..port
        });
        Ok(())
    }

    fn finish(mut self, scope: &mut Vec<String>) -> Plan {
        if !self.fixed.is_empty() {
            self.fixed.dedup();
            let names = self.fixed.join(", ");
            scope.push(format!("taken with the initial values that the files give them: {names}"));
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
        self.options.outputs.iter().any(|output| output == name) || self.options.gives_size(name)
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

/// Whether it is a pointer that only ever takes the start of an array, as in double buffering.
fn is_only_swapped(subject: &Subject, outer: &Outer) -> bool {
    let (program, entry) = (&subject.unit.program, subject.entry);
    let mut copies = Vec::new();
    for block in [&program.function(entry).body, &outer.init] {
        walk(block, &mut |stmt| match &stmt.kind {
            StmtKind::Store { address: Expr { kind: ExprKind::Address(to), .. }, value } => {
                copies.push((*to, Some(value)))
            }
            StmtKind::Assign(to, value) => copies.push((*to, Some(value))),
            _ => copies.extend(stmt.assigned().map(|to| (to, None))),
        });
    }
    let (mut pointers, mut pending) = (BTreeSet::new(), vec![outer.var]);
    while let Some(var) = pending.pop() {
        for (_, value) in copies.iter().filter(|&&(to, _)| to == var && !pointers.contains(&var)) {
            match value.map(|value| &value.kind) {
                Some(&ExprKind::Var(from) | &ExprKind::Address(from)) => pending.push(from),
                Some(ExprKind::Load(holder)) if let ExprKind::Address(from) = holder.kind => {
                    pending.push(from)
                }
                _ => return false,
            }
        }
        pointers.insert(var);
    }
    let helpers = Uses::deep(program, &program.function(entry).body).functions;
    let elsewhere = helpers
        .into_iter()
        .any(|id| pointers.iter().any(|var| Uses::of(&program.function(id).body).stored.contains(var)));
    matches!(program.var(outer.var).declared, Type::Pointer(_)) && !elsewhere
}

/// What is written through a pointer in an object is a result, even if the object itself is only read.
fn holds_pointers(ty: &Type) -> bool {
    match ty.dimensions().1 {
        Type::Record(record) => record.fields.iter().any(|field| holds_pointers(&field.ty)),
        element => matches!(element, Type::Pointer(_)),
    }
}
