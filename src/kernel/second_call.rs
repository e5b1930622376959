//! Kernels that keep state from one call to the next in; the same, called twice in a row, out.
//!
//! A pair runs each kernel once, with its statics as the file initialises them. That passes an accumulator that is
//! never cleared, and a table that is built for the sizes of the first call. To take the statics as unknown instead
//! would fail a table that is built once, and a buffer that is left as it was found. So a second pair makes two
//! calls: the first with arguments of its own, and the globals shared. A block that `calloc` gives before a loop
//! around a region is state too.
//!
//! Two calls stand for all, except where a static counts the calls or remembers where an argument was. If such a one
//! steers the transformed program, the pair is given a doubt.

use std::collections::{BTreeSet, HashMap};

use super::entry::{self, Entry};
use super::ports::{Outer, Plan, Port};
use super::program::main;
use super::subject::Subject;
use super::writes::destinations;
use crate::flow::{Flow, Origin};
use crate::ir::{Expr, Home, Stmt, StmtKind, Storage, Ty, Type, VarId, edit};
use crate::options::Options;
use crate::pair::{Contents, Interface, Kernel, Pair, Role, Side};
use crate::verdict::Finding;

/// Ends the name of each argument of the first call.
const FIRST: &str = "_in_first_call";

/// By side, the private statics that a call may read as an earlier call has left them.
pub struct State {
    vars: [Vec<Outer>; 2],
    /// Whether anything may call the kernel again.
    recurs: bool,
}

impl State {
    pub fn of(options: &Options, subjects: &[Subject; 2], plan: &Plan) -> State {
        let vars = [0, 1].map(|side| {
            let is_static =
                |outer: &Outer| subjects[side].program().var(outer.var).storage != Storage::Automatic;
            let is_state = |outer: &&Outer| {
                ((is_static(outer) && outer.changed) || outer.zeroed_once)
                    && outer.incoming
                    && !outer.replayed
            };
            plan.private[side].iter().filter(is_state).cloned().collect::<Vec<_>>()
        });
        let recurs = (0..2).any(|side| {
            let is_open = main(subjects[side].program()).is_none() || options.function.is_some();
            vars[side].iter().any(|outer| is_open || outer.carried || outer.zeroed_once)
        });
        State { vars, recurs }
    }

    pub fn recurs(&self) -> bool {
        self.recurs
    }

    /// Says in the pair of one call what becomes of the state. Returns whether a second call is to be checked.
    pub fn judge(&self, pair: &mut Pair) -> bool {
        let [ours, theirs] = Side::BOTH.map(|side| self.changing(pair, side));
        let names = |side, vars: &[VarId]| -> BTreeSet<String> {
            vars.iter().map(|&var| pair.kernel(side).program.var(var).name.clone()).collect()
        };
        let in_reference = names(Side::Reference, &ours);
        let names = Vec::from_iter(&in_reference | &names(Side::Transformed, &theirs)).join(", ");
        if names.is_empty() {
            return false;
        } else if !self.recurs {
            pair.scope
                .push(format!("the program runs this code once, so these start as initialised: {names}"));
            return false;
        }
        pair.scope.push(format!("what keeps state is followed through two calls in a row: {names}"));
        let (kernel, flow) = (&pair.transformed, Flow::new(&pair.transformed, &pair.interface));
        let own = theirs.into_iter().filter(|&var| !in_reference.contains(&kernel.program.var(var).name));
        pair.doubts.extend(own.filter_map(|var| doubt(kernel, &flow, var)));
        true
    }

    /// Those that are written, and not only pointed to.
    fn changing(&self, pair: &Pair, side: Side) -> Vec<VarId> {
        let (kernel, vars) = (pair.kernel(side), &self.vars[side as usize]);
        if vars.is_empty() {
            return Vec::new();
        }
        let flow = Flow::new(kernel, &pair.interface);
        let initialisers: BTreeSet<_> =
            vars.iter().flat_map(|outer| &outer.init).map(|stmt| &stmt.loc).collect();
        let mut written = BTreeSet::new();
        kernel.walk(&mut |stmt| {
            if !initialisers.contains(&stmt.loc) {
                written.extend(destinations(stmt).into_iter().flat_map(|to| flow.origins(to)));
            }
        });
        let origin = |outer: &Outer| if outer.zeroed_once { Origin::Heap } else { Origin::Var }(outer.var);
        vars.iter()
            .filter(|outer| outer.stored || written.contains(&origin(outer)))
            .map(|outer| outer.var)
            .collect()
    }
}

/// What a finding about two calls needs to say.
pub fn note() -> String {
    format!(
        "this is a second call, after one that left its state behind; that one's arguments end in {FIRST}"
    )
}

/// The ports of the two calls.
pub fn ports(ports: &[Port]) -> Vec<Port> {
    let first = ports.iter().filter(|port| port.is_parameter);
    let first =
        first.map(|port| Port { name: format!("{}{FIRST}", port.name), output: false, ..port.clone() });
    ports.iter().cloned().chain(first).collect()
}

/// Makes an entry with these `ports` set up its statics, and then run twice.
pub fn repeat(entry: &mut Entry, ports: &[Port]) {
    let program = &mut entry.program;
    let statics: Vec<Stmt> = program.function_mut(entry.function).body.drain(entry.statics.clone()).collect();
    entry.function = entry::wrap(program, entry.function);
    let positions = Vec::from_iter((0..ports.len()).filter(|&at| ports[at].is_parameter));
    let own = Vec::from_iter(positions.iter().map(|&at| program.function(entry.function).params[at]));
    let first = edit::duplicate(program, own.iter().copied());
    first.values().for_each(|&param| program.var_mut(param).name += FIRST);
    for at in positions {
        let mut ty = entry.types[at].clone();
        ty.iter_mut()
            .flat_map(Type::extents_mut)
            .for_each(|extent| extent.rewrite(&mut edit::renaming(&first)));
        entry.types.push(ty);
    }
    let function = program.function_mut(entry.function);
    function.params.extend(own.iter().map(|param| first[param]));
    function.body.retain(|stmt| !stmt.is_jump());
    let mut first_call = function.body.clone();
    edit::rename(&mut first_call, &first);
    function.body.splice(0..0, statics.into_iter().chain(first_call));
}

/// Holds the arguments of a first call, if there is one, to what the options say of those of the second.
pub fn constrain(interface: &mut Interface) {
    let inputs = &mut interface.inputs;
    let second = |at: usize| {
        let (name, field) = inputs[at].name.split_once(FIRST)?;
        Some((at, inputs.iter().position(|input| input.name == format!("{name}{field}"))?))
    };
    let twins = Vec::from_iter((0..inputs.len()).filter_map(second));
    let names: HashMap<VarId, VarId> =
        twins.iter().map(|&(first, second)| (inputs[second].param, inputs[first].param)).collect();
    let renamed = |mut expr: Expr| {
        expr.rewrite(&mut edit::renaming(&names));
        expr
    };
    for (first, second) in twins {
        inputs[first].range = inputs[second].range.clone().map(|(low, high)| (renamed(low), renamed(high)));
        if let contents @ (Contents::Sorted | Contents::Increasing) = inputs[second].contents {
            inputs[first].contents = contents;
        }
        if let role @ Role::Size { .. } = inputs[second].role {
            inputs[first].role = role;
        }
        for request in &mut interface.requests {
            let given = |at| request.iter().find(|&&(size, _)| size == at).map(|&(_, value)| value);
            let value = given(second).filter(|_| given(first).is_none());
            request.extend(value.map(|value| (first, value)));
        }
    }
    for assumption in interface.assumptions.clone().into_iter().map(renamed) {
        if !interface.assumptions.contains(&assumption) {
            interface.assumptions.push(assumption);
        }
    }
}

/// Why two calls do not stand for all, if this static is a reason.
fn doubt(kernel: &Kernel, flow: &Flow, id: VarId) -> Option<Finding> {
    let var = kernel.program.var(id);
    let (ty, named) = (var.declared.scalar()?, kernel.program.mention(id, &var.loc));
    let held = if var.home == Home::Memory { Expr::load(named.clone(), ty) } else { named.clone() };
    let node = *flow.sources(&held).first()?;
    let is_from_itself = |value: &Expr| flow.backward(flow.sources(value)).contains(&node);
    let advances = kernel.any(|stmt| match &stmt.kind {
        StmtKind::Assign(to, value) => *to == id && is_from_itself(value),
        StmtKind::Store { address, value } => *address == named && is_from_itself(value),
        _ => false,
    });
    let is_input = |origin: &Origin| matches!(origin, Origin::Input(_));
    let why = match () {
        _ if !flow.steers(node) => return None,
        _ if advances => "moves on from call to call",
        _ if ty == Ty::Pointer && flow.origins(&held).iter().any(is_input) => {
            "remembers where an argument was"
        }
        _ => return None,
    };
    let finding =
        Finding::new("static-state", format!("`{}` {why}, and steers the code", var.name)).at(&var.loc);
    Some(
        finding
            .note("two calls in a row are right, which does not show that all are")
            .note("set it at the start of each call"),
    )
}
