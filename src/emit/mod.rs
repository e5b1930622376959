//! The one printer: a kernel in, C out.
//!
//! Left alone, it prints the kernel as it is, computing on real numbers, with every access checked against its
//! object (see `runtime/core.h`). An engine weaves its own code in through the hooks of [`Weave`]. Every
//! variable is declared at the top of its function, so jumps need no care. A user's name gets its number as a
//! suffix, so it can meet neither another of theirs nor one of ours.

mod addresses;
mod calls;
mod expr;
mod function;
mod openmp;
mod stmt;
mod tables;
mod text;

use std::collections::{BTreeMap, BTreeSet};

pub use tables::{Sites, Tables};
pub use text::{c_string, c_type, comment, render, source};

use crate::flow::{Flow, Origin};
use crate::ir::{Expr, FunctionId, Loc, Program, Stmt, Storage, VarId};
use crate::pair::{Kernel, Pair, Role, Side};
use crate::verdict::Result;

/// What an engine changes in the printed program. The defaults change nothing.
pub trait Weave {
    /// Prints `stmt` in the engine's way and returns true, or leaves it to the printer.
    /// [`Printer::plain_statement`] prints it as the printer would.
    fn statement(&mut self, _out: &mut Printer, _stmt: &Stmt) -> Result<bool> {
        Ok(false)
    }

    /// The C for `expr`, as one operand, if it is not what the printer would give.
    fn expression(&mut self, _out: &mut Printer, _expr: &Expr) -> Result<Option<String>> {
        Ok(None)
    }

    /// How a register is held, if not in its own type.
    fn register(&self, _var: VarId) -> Option<Held> {
        None
    }

    /// The C type that a function returns, if not its own.
    fn result(&self, _function: FunctionId) -> Option<String> {
        None
    }

    /// The C for the entry's argument for a scalar input, if not its real value. `cell` points to its object.
    fn scalar_input(&mut self, _out: &mut Printer, _input: usize, _cell: &str) -> Option<String> {
        None
    }

    /// The C for the entry's argument for a size, if the register is not held in its own type.
    fn size_input(&mut self, _input: usize, _value: &str) -> Option<String> {
        None
    }

    /// Prints what a function does before its first statement.
    fn enter(&mut self, _out: &mut Printer, _function: FunctionId) {}
}

/// The weave that adds nothing.
pub struct Plain;

impl Weave for Plain {}

pub struct Held {
    pub c_type: String,
    /// Its value from its declaration until it is set.
    pub unset: String,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Style {
    /// Spend fuel in loops and calls, and note which branches are reached.
    pub metered: bool,
    /// Call the C library's impure functions, in place of declining.
    pub library_calls: bool,
    /// Keep OpenMP directives, in place of running them in serial order.
    pub openmp: bool,
    /// Precede statements with `#line`.
    pub lines: bool,
}

pub struct Printer<'a> {
    pub kernel: &'a Kernel,
    pub flow: &'a Flow<'a>,
    pub side: Side,
    pub style: Style,
    pub tables: &'a mut Tables,
    /// The function that is being printed.
    pub function: FunctionId,
    body: String,
    depth: usize,
    /// Definitions that come before the functions, by name.
    preamble: BTreeMap<String, String>,
    /// The control registers of this function that carry a flag to say that they are set.
    flagged: BTreeSet<VarId>,
    /// For each enclosing loop, the label that `continue` goes to, if C's own will not do.
    loops: Vec<Option<String>>,
    last_line: Option<Loc>,
    names: usize,
    needed_alignment: u64,
    /// The objects whose alignment the kernel may test.
    tested: BTreeSet<Origin>,
}

/// Prints one side of a pair: its functions, and `lc_call_ref` or `lc_call_opt`, which calls the entry with the
/// inputs of the case. The text needs `core.h`, and whatever the weave uses, before it.
pub fn kernel<'a>(
    pair: &'a Pair,
    side: Side,
    flow: &'a Flow<'a>,
    style: Style,
    tables: &'a mut Tables,
    weave: &mut dyn Weave,
) -> Result<String> {
    let mut out = Printer::new(pair.kernel(side), flow, side, style, tables);
    out.functions(weave)?;
    let mut arguments = Vec::new();
    let mut sizes = 0..;
    for (at, input) in pair.interface.inputs.iter().enumerate() {
        let object = format!("lc_inputs[{at}].object[{}]", side as usize);
        arguments.push(match input.role {
            Role::Size { .. } => {
                let value = format!("lc_size[{}]", sizes.next().unwrap_or_default());
                weave.size_input(at, &value).unwrap_or(value)
            }
            Role::Array { .. } => object,
            Role::Scalar => weave.scalar_input(&mut out, at, &object).unwrap_or_else(|| {
                let ty = input.ty.scalar().expect("a scalar input has a scalar type");
                format!("LC_LOAD({}, {object}, 0)", c_type(ty))
            }),
        });
    }
    out.line(format!("void lc_call_{}(void)", side.prefix()));
    out.open("");
    out.line(format!("{}({});", out.function_name(out.kernel.entry), arguments.join(", ")));
    out.close();
    Ok(out.finish())
}

impl<'a> Printer<'a> {
    pub fn new(
        kernel: &'a Kernel,
        flow: &'a Flow<'a>,
        side: Side,
        style: Style,
        tables: &'a mut Tables,
    ) -> Self {
        let (body, preamble, flagged, loops) = Default::default();
        let (function, depth, last_line, names) = (kernel.entry, 0, None, 0);
        Printer {
            kernel,
            flow,
            side,
            style,
            tables,
            function,
            body,
            depth,
            preamble,
            flagged,
            loops,
            last_line,
            names,
            needed_alignment: kernel.needed_alignment().unwrap_or(1),
            tested: addresses::tested(kernel, flow),
        }
    }

    pub fn program(&self) -> &'a Program {
        &self.kernel.program
    }

    /// Prints lines at the current indentation.
    pub fn line(&mut self, text: impl AsRef<str>) {
        for line in text.as_ref().split('\n') {
            if !line.is_empty() && !line.starts_with('#') {
                self.body.extend(std::iter::repeat_n("  ", self.depth.min(40)));
            }
            self.body.push_str(line);
            self.body.push('\n');
        }
    }

    /// Prints `head {` and indents.
    pub fn open(&mut self, head: impl AsRef<str>) {
        self.line(format!("{} {{", head.as_ref()).trim_start());
        self.depth += 1;
    }

    /// Prints `} head {`, as for `else`.
    pub fn reopen(&mut self, head: &str) {
        self.depth -= 1;
        self.open(format!("}} {head}"));
    }

    pub fn close(&mut self) {
        self.depth -= 1;
        self.line("}");
    }

    /// Puts a definition before the functions, unless one of that name is there. They come in the order of
    /// their names, so one must not use another.
    pub fn define(&mut self, name: &str, text: impl FnOnce() -> String) {
        if !self.preamble.contains_key(name) {
            self.preamble.insert(name.to_owned(), text());
        }
    }

    /// A C identifier that no other call returns.
    pub fn fresh(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("lc_{stem}{}", self.names)
    }

    pub fn site(&mut self, loc: &Loc) -> u32 {
        self.tables.site(loc)
    }

    /// The C variable for a register, or for the address of memory.
    pub fn name(&self, var: VarId) -> String {
        let var_name = text::identifier(&self.program().var(var).name);
        match self.program().var(var).storage {
            Storage::Automatic => format!("{var_name}_{}", var.0),
            _ => format!("{}_{var_name}_{}", self.side.prefix(), var.0),
        }
    }

    pub fn function_name(&self, id: FunctionId) -> String {
        format!("{}_{}_f{}", self.side.prefix(), text::identifier(&self.program().function(id).name), id.0)
    }

    /// All that has been printed, after the definitions that it needs.
    pub fn finish(self) -> String {
        let definitions: String = self.preamble.into_values().map(|text| text + "\n").collect();
        format!("{definitions}\n{}", self.body)
    }
}
