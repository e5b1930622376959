//! A pair whose transformed program offloads in; the same as on a device with memory of its own, out.
//!
//! The engines run a `target` region on the host, where the direction of a `map` makes no difference. OpenMP allows
//! that, and it allows the other, so both are checked. What a device changes can be said in place: what is not copied
//! to it is unset when the construct starts, what is not copied back is afterwards as it was before, and what lies
//! outside a section is out of bounds.
//!
//! A mapping copies nothing if its array is on the device already. So an array is followed only where no other data
//! directive names it, and the scope says which are not.

mod section;

use std::collections::BTreeSet;

use super::program::all;
use super::subject::Subject;
use super::writes::destinations;
use crate::flow::{Flow, Origin, accesses};
use crate::ir::edit::{self, declare};
use crate::ir::{
    BinaryOp, Block, Clause, Construct, Directive, Expr, ExprKind, Loc, Program, Section, Stmt, StmtKind,
    Transfer, Ty, Uses, holds, walk,
};
use crate::pair::{Kernel, Pair, Role};
use crate::verdict::Finding;
use section::Confined;

/// Whether the code around a subject may have put arrays on the device.
pub fn is_prepared(subject: &Subject) -> bool {
    let (program, inside) = (subject.program(), subject.program().reachable(subject.entry));
    all(program).filter(|id| !inside.contains(id) && !subject.rivals.contains(id)).any(|id| {
        let is_caller = program.reachable(id).contains(&subject.entry);
        // What `target enter data` maps stays after its function has returned.
        let prepares =
            |stmt: &Stmt| is(stmt, &Construct::TargetData) && (is_caller || stmt.blocks()[0].is_empty());
        holds(&program.function(id).body, &prepares)
    })
}

/// `None` if no mapping that can be followed loses anything. `prepared` is [`is_prepared`].
pub fn pair(host: &mut Pair, prepared: bool) -> Option<Pair> {
    let kernel = &host.transformed;
    let mut mappings = Vec::new();
    kernel.walk(&mut |stmt| mappings.extend(Mapping::all(stmt)));
    if mappings.is_empty() {
        return None;
    }
    let flow = Flow::new(kernel, &host.interface);
    let is_result = |origin: &Origin| matches!(origin, Origin::Input(at) if host.interface.inputs[*at].role == Role::Array { output: true });
    let (mut effects, mut unfollowed) = (Vec::new(), BTreeSet::new());
    for mapping in &mappings {
        let (name, loc) = (&kernel.program.var(mapping.item.var).name, &mapping.stmt.loc);
        let Transfer { to_device, from_device, .. } = mapping.transfer;
        if prepared || !mapping.stands_alone(&flow, &mappings) {
            unfollowed.insert(name.as_str());
        } else if !to_device && !from_device && mapping.origins(&flow).iter().any(is_result) {
            let finding =
                Finding::new("map", format!("`{name}` is copied neither to the device nor from it"));
            host.doubts.push(finding.at(loc).note("that is right only inside a data region of the caller's"));
        } else {
            let restores = !from_device && (!to_device || mapping.may_write(&flow, &mappings));
            let confined = mapping.confined(&flow);
            if restores || !to_device || confined.is_some() {
                effects.push(Effect {
                    loc: loc.clone(),
                    item: mapping.item.clone(),
                    unsets: !to_device,
                    restores,
                    confined,
                });
            }
        }
    }
    if !unfollowed.is_empty() {
        let names = Vec::from_iter(unfollowed).join(", ");
        host.scope.push(format!("the copies to and from the device are not checked for: {names}"));
    }
    (!effects.is_empty()).then(|| {
        let mut device = Pair { doubts: Vec::new(), ..host.clone() };
        apply(&mut device.transformed, &effects);
        device.scope.push("each `map` is also checked as on a device with its own memory".into());
        device
            .notes
            .push("this is on a device with its own memory, where a `map` copies only as it says".into());
        device
    })
}

/// One item of a `map` clause.
struct Mapping<'a> {
    stmt: &'a Stmt,
    directive: &'a Directive,
    body: &'a Block,
    transfer: Transfer,
    item: &'a Section,
}

impl<'a> Mapping<'a> {
    fn all(stmt: &'a Stmt) -> Vec<Mapping<'a>> {
        let StmtKind::Parallel(directive, body) = &stmt.kind else { return Vec::new() };
        let mut mappings = Vec::new();
        for clause in &directive.clauses {
            if let Clause::Map(transfer, list) = clause {
                mappings.extend(list.iter().map(|item| Mapping {
                    stmt,
                    directive,
                    body,
                    transfer: *transfer,
                    item,
                }));
            }
        }
        mappings
    }

    fn origins(&self, flow: &Flow) -> BTreeSet<Origin> {
        match &self.item.part {
            Some((address, _)) => flow.origins(address),
            None => [Origin::Var(self.item.var)].into(),
        }
    }

    /// Whether the construct makes all the copies of the item, as it starts and ends, and the host waits for them.
    fn stands_alone(&self, flow: &Flow, all: &[Mapping]) -> bool {
        let origins = self.origins(flow);
        let is_data = self.directive.has(&Construct::TargetData);
        let interferes = |other: &Mapping| match std::ptr::eq(other.stmt, self.stmt) {
            true => other.item.var == self.item.var && other.transfer != self.transfer,
            false => {
                let copies =
                    other.directive.has(&Construct::TargetData) || (is_data && other.transfer.always);
                copies && !other.origins(flow).is_disjoint(&origins)
            }
        };
        let is_loose =
            |clause: &Clause| matches!(clause, Clause::Nowait | Clause::Depend(..) | Clause::If(..));
        !(self.body.is_empty()
            || self.directive.clauses.iter().any(is_loose)
            || all.iter().any(interferes)
            || (is_data && self.is_used_by_host(flow)))
    }

    /// Whether the code between the `target` regions of a data region touches the host's copy.
    fn is_used_by_host(&self, flow: &Flow) -> bool {
        let (origins, mut host, mut used) = (self.origins(flow), self.body.clone(), false);
        edit::remove(&mut host, &|stmt| is(stmt, &Construct::Target));
        flow.walk_deep(&host, &mut |stmt| {
            let mut addresses = destinations(stmt);
            addresses.extend(accesses(stmt).into_iter().map(|(address, _)| address));
            addresses.extend(if let StmtKind::Copy { from, .. } = &stmt.kind { Some(from) } else { None });
            used |= addresses.into_iter().any(|address| !flow.origins(address).is_disjoint(&origins));
            used |= self.item.part.is_none()
                && (stmt.assigned() == Some(self.item.var)
                    || stmt.any_expr(&|e| e.as_var() == Some(self.item.var)));
        });
        used
    }

    /// The accesses that are sure to be to the item's array, unless the item is all of that.
    fn confined(&self, flow: &Flow) -> Option<Confined> {
        let (start, bytes) = self.item.part.as_ref().filter(|(_, bytes)| bytes.as_int() != Some(0))?;
        let (origins, uses) = (self.origins(flow), Uses::of(self.body));
        let whole = flow.program().var(self.item.var).declared.bytes(&start.loc);
        let is_twin = |other: &Mapping| other.item.var == self.item.var;
        let is_twice = Mapping::all(self.stmt).into_iter().filter(is_twin).count() > 1;
        if is_twice || (whole.as_ref() == Some(bytes) && is_first_element(start)) {
            return None;
        }
        let is_one_object = matches!(Vec::from_iter(&origins)[..], [Origin::Input(_) | Origin::Var(_)]);
        let is_steady = start.root().as_var().is_some_and(|var| !uses.changes(var));
        let mut found = Vec::new();
        walk(self.body, &mut |stmt| found.extend(accesses(stmt)));
        found.retain(|(address, _)| {
            (is_steady && address.root() == start.root())
                || (is_one_object && !address.root().loads() && flow.origins(address) == origins)
        });
        let unit = found.iter().map(|(_, ty)| ty.bytes()).min()?;
        Some(Confined { roots: found.into_iter().map(|(address, _)| address.root().clone()).collect(), unit })
    }

    /// Two buffers that are swapped have the same origins, so a write by the name of another mapping is that one's.
    fn may_write(&self, flow: &Flow, all: &[Mapping<'a>]) -> bool {
        let root = |mapping: &Mapping<'a>| mapping.item.part.as_ref().map(|(address, _)| address.root());
        let siblings = all.iter().filter(|other| std::ptr::eq(other.stmt, self.stmt));
        let others: Vec<&Expr> =
            siblings.filter_map(root).filter(|&other| Some(other) != root(self)).collect();
        let (origins, mut writes) = (self.origins(flow), false);
        let is_own = |to: &Expr| !others.contains(&to.root()) && !flow.origins(to).is_disjoint(&origins);
        flow.walk_deep(self.body, &mut |stmt| {
            writes |= destinations(stmt).into_iter().any(is_own);
            writes |= self.item.part.is_none() && stmt.assigned() == Some(self.item.var);
        });
        writes
    }
}

/// What a device does to one item of the construct at `loc`.
struct Effect {
    loc: Loc,
    item: Section,
    unsets: bool,
    restores: bool,
    confined: Option<Confined>,
}

fn apply(kernel: &mut Kernel, effects: &[Effect]) {
    let program = &mut kernel.program;
    for id in program.reachable(kernel.entry) {
        let mut body = std::mem::take(&mut program.function_mut(id).body);
        edit::splice(&mut body, &mut |mut stmt, block| {
            let is_its = |effect: &&Effect| {
                let is_item = |mapping: &Mapping| {
                    (effect.item.var, &effect.item.part) == (mapping.item.var, &mapping.item.part)
                };
                effect.loc == stmt.loc && Mapping::all(&stmt).iter().any(is_item)
            };
            let (own, mut after) = (Vec::from_iter(effects.iter().filter(is_its)), Block::new());
            for effect in own {
                effect.emit(program, block, &mut after);
                if let (Some(confined), Some(part)) = (&effect.confined, &effect.item.part) {
                    confined.emit(program, effect.item.var, part, block, stmt.blocks_mut().remove(0));
                }
            }
            block.push(stmt);
            block.append(&mut after);
        });
        program.function_mut(id).body = body;
    }
}

impl Effect {
    fn emit(&self, program: &mut Program, before: &mut Block, after: &mut Block) {
        let (var, loc) = (self.item.var, &self.loc);
        let (named, declared) = (program.mention(var, loc), program.var(var).declared.clone());
        match (self.item.part.clone(), declared.bytes(loc)) {
            (Some((address, bytes)), _) => self.emit_for_memory(program, address, bytes, before, after),
            (None, _) if named.as_var().is_some() => self.emit_for_register(program, named, before, after),
            (None, Some(bytes)) => self.emit_for_memory(program, named, bytes, before, after),
            (None, None) => {}
        }
    }

    fn emit_for_register(&self, program: &mut Program, value: Expr, before: &mut Block, after: &mut Block) {
        let set = |value| Stmt::new(StmtKind::Assign(self.item.var, value), &self.loc);
        let is_datum = value.ty.is_floating();
        if self.restores && (is_datum || !self.unsets) {
            after.push(set(edit::keep(program, value, before)));
        }
        // To copy an integer that is not set would be a fault by itself.
        if self.unsets && is_datum {
            let own = program.add_var(program.var(self.item.var).clone());
            before.extend([declare(program, own), set(program.mention(own, &self.loc))]);
        }
    }

    fn emit_for_memory(
        &self,
        program: &mut Program,
        address: Expr,
        bytes: Expr,
        before: &mut Block,
        after: &mut Block,
    ) {
        let loc = &self.loc;
        let address = edit::keep(program, address, before);
        let bytes = edit::keep(program, Expr::binary(BinaryOp::Max, bytes, Expr::long(0, loc)), before);
        let copy =
            |to: &Expr, from: &Expr| Stmt::new(StmtKind::copy(to.clone(), from.clone(), bytes.clone()), loc);
        let mut allocate = |before: &mut Block, after: &mut Block| {
            let result = program.temporary("device", Ty::Pointer, loc);
            let allocation = StmtKind::Allocate {
                result,
                bytes: bytes.clone(),
                zeroed: false,
                element: None,
                alignment: None,
            };
            before.extend([declare(program, result), Stmt::new(allocation, loc)]);
            after.push(Stmt::new(StmtKind::Free(program.mention(result, loc)), loc));
            program.mention(result, loc)
        };
        if self.restores {
            let saved = allocate(before, after);
            before.push(copy(&saved, &address));
            after.insert(0, copy(&address, &saved));
        }
        if self.unsets {
            let unset = allocate(before, after);
            before.push(copy(&address, &unset));
        }
    }
}

fn is(stmt: &Stmt, construct: &Construct) -> bool {
    matches!(&stmt.kind, StmtKind::Parallel(directive, _) if directive.has(construct))
}

fn is_first_element(address: &Expr) -> bool {
    match &address.kind {
        ExprKind::Index { base, index, .. } => index.as_int() == Some(0) && is_first_element(base),
        _ => true,
    }
}
