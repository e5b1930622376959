//! The tuned form of innermost counted loops.
//!
//! Each access is checked once, from its two ends, and becomes a plain pointer to prints. What does not change is
//! computed before the loop, and poison is followed once for each tree of arithmetic. What is left is a loop that
//! the C compiler can vectorise. If any check fails, the precise form of the loop runs in its place.

use std::collections::HashMap;

use super::classes::Hold;
use super::names::{is_complex, operator_name, type_name};
use super::weave::Weaver;
use crate::emit::Printer;
use crate::flow::{Run, accesses};
use crate::ir::{Expr, ExprKind, Loc, Loop, Stmt, StmtKind, Ty};
use crate::pair::Side;
use crate::verdict::Result;

/// Prints take twice the multiplications of the data, so the widest vectors repay their cost.
#[cfg(target_arch = "x86_64")]
pub const FLAGS: &[&str] = &["-O3", "-march=native", "-mprefer-vector-width=512"];
#[cfg(not(target_arch = "x86_64"))]
pub const FLAGS: &[&str] = &["-O3", "-march=native"];

/// The C names of what has been made ready for the loop that is being printed.
pub struct InRun {
    cells: HashMap<Expr, String>,
    invariants: HashMap<Expr, String>,
}

impl InRun {
    pub fn cell(&self, address: &Expr) -> Option<String> {
        self.cells.get(address).cloned()
    }
}

/// The cells that one access touches in the course of a run.
struct Span<'a> {
    address: &'a Expr,
    ty: Ty,
    stride: Expr,
    is_written: bool,
}

/// A [`Span`] in C: the pointer to its first print, and how many prints apart the rest are.
struct Cells {
    first: String,
    step: String,
    /// One cell that is written in every iteration, and so is kept in a register.
    is_accumulator: bool,
    /// The cells are not side by side, so the processor may not foresee them.
    is_scattered: bool,
}

/// How many iterations ahead scattered cells are fetched.
const PREFETCH: u32 = 16;

impl Weaver<'_> {
    /// Prints the loop in both forms, if it has a tuned one.
    pub fn run(&mut self, out: &mut Printer, repeat: &Loop, loc: &Loc) -> Result<bool> {
        let Some((run, spans)) = Run::of(repeat).and_then(|run| self.spans(&run).map(|spans| (run, spans)))
        else {
            return Ok(false);
        };
        out.block(self, &repeat.init)?;
        out.open("");
        let trips = out.argument(self, &run.trips)?;
        out.line(format!("const long lc_trips = {trips};"));
        let linear: Vec<_> = spans.iter().map(|span| span.address).collect();
        let mut checks =
            vec!["lc_is_plain".to_owned(), out.expression(self, &run.guard(&run.trips, &linear))?];
        let mut cells = Vec::new();
        for span in &spans {
            let (first, ty) = (out.fresh("cells"), type_name(span.ty));
            let (start, stride) = (out.argument(self, span.address)?, out.expression(self, &span.stride)?);
            out.line(format!("lc_print *{first};"));
            checks.push(format!("({first} = lc_span(LC_{ty}, {start}, {stride}, lc_trips))"));
            let (step, bytes) = (format!("({stride} / {})", span.ty.bytes()), span.stride.as_int());
            let is_scattered = bytes.is_none_or(|bytes| bytes.abs() > 64);
            cells.push(Cells {
                first,
                step,
                is_accumulator: span.is_written && bytes == Some(0),
                is_scattered,
            });
        }
        for kept in cells.iter().filter(|it| it.is_accumulator) {
            let misses = |other: &Cells| {
                format!("lc_misses({}, {}, {}, lc_trips)", kept.first, other.first, other.step)
            };
            checks.extend(cells.iter().filter(|other| other.first != kept.first).map(misses));
        }
        let reached = out.tables.branches.len();
        out.open(format!("if (LC_UNLIKELY(!({})))", checks.join(" &&\n    ")));
        self.tuned = false;
        out.repeat(self, repeat, loc)?;
        self.tuned = true;
        out.reopen("else");
        if out.tables.branches.len() > reached {
            out.line(format!("LC_REACH({reached});"));
        }
        let name = |it: &Cells| match it.is_accumulator {
            true => format!("{}_kept", it.first),
            false => format!("{}[lc_trip * {}]", it.first, it.step),
        };
        let names = spans.iter().zip(&cells).map(|(span, it)| (span.address.clone(), name(it)));
        self.tuned_loop(
            out,
            &run,
            InRun { cells: names.collect(), invariants: HashMap::new() },
            &cells,
            loc,
        )?;
        out.close();
        out.close();
        Ok(true)
    }

    /// The print of `expr`, if the tuned loop that is being printed has a quicker way to it.
    pub fn print_in_run(&mut self, out: &mut Printer, expr: &Expr) -> Result<Option<String>> {
        let Some(run) = &self.run else { return Ok(None) };
        if let Some(name) = run.invariants.get(expr) {
            return Ok(Some(name.clone()));
        }
        Ok(match &expr.kind {
            ExprKind::Load(address) => run.cell(address),
            ExprKind::Float(literal) if self.classes.real => {
                self.analysis.keys.element(literal).map(|it| format!("{it:#x}ul"))
            }
            _ if !self.is_symbolic(expr) && matches!(expr.ty, Ty::FLOAT | Ty::DOUBLE) => {
                Some(format!("lc_hashed_double({})", out.argument(self, expr)?))
            }
            _ if !self.is_symbolic(expr) => None,
            ExprKind::Convert(operand) if keeps_print(operand.ty, expr.ty) => Some(self.print(out, operand)?),
            _ if self.is_arithmetic(expr) => {
                let mut leaves = Vec::new();
                let tree = self.tree(out, expr, &mut leaves)?;
                let set: String =
                    leaves.iter().map(|(name, print)| format!("lc_print {name} = {print}; ")).collect();
                let names: Vec<_> = leaves.into_iter().map(|(name, _)| name).collect();
                Some(format!("({{ {set}lc_unless_poison({tree}, {}); }})", names.join(" | ")))
            }
            _ => None,
        })
    }

    fn tree(&mut self, out: &mut Printer, expr: &Expr, leaves: &mut Vec<(String, String)>) -> Result<String> {
        let is_ready = self.run.as_ref().is_some_and(|run| run.invariants.contains_key(expr));
        if let ExprKind::Binary(op, a, b) = &expr.kind
            && self.is_arithmetic(expr)
            && self.is_symbolic(expr)
            && !is_ready
        {
            let code = self.code(out, operator_name(*op), expr.ty, &expr.loc);
            return Ok(format!(
                "lc_arithmetic({code}, {}, {})",
                self.tree(out, a, leaves)?,
                self.tree(out, b, leaves)?
            ));
        }
        let name = out.fresh("leaf");
        leaves.push((name.clone(), self.print(out, expr)?));
        Ok(name)
    }

    /// `None` unless every access is to nothing but prints, at addresses that move in even steps and that are safe
    /// to compute before the loop.
    fn spans<'r>(&self, run: &Run<'r>) -> Option<Vec<Span<'r>>> {
        let mut spans: Vec<Span> = Vec::new();
        for (address, ty) in run.repeat.body.iter().flat_map(accesses) {
            if is_complex(ty) || self.classes.cell(address, ty) != Hold::Print || address.may_trap() {
                return None;
            }
            match spans.iter().find(|span| span.address == address) {
                Some(span) if span.ty != ty => return None,
                Some(_) => {}
                None => {
                    let writes = |stmt: &Stmt| matches!(&stmt.kind, StmtKind::Store { address: to, .. } if to == address);
                    let is_written = run.repeat.body.iter().any(writes);
                    spans.push(Span { address, ty, stride: run.stride(address)?, is_written });
                }
            }
        }
        let is_control = !self.classes.flow.is_data(&run.repeat.condition);
        (is_control && self.classes.register(run.iterator) == Hold::Value && !spans.is_empty())
            .then_some(spans)
    }

    fn tuned_loop(
        &mut self,
        out: &mut Printer,
        run: &Run,
        ready: InRun,
        cells: &[Cells],
        loc: &Loc,
    ) -> Result<()> {
        let site = out.site(loc);
        out.line(format!("LC_SPEND(lc_trips, {site});"));
        if self.side == Side::Transformed {
            let count = run.repeat.body.iter().filter(|stmt| self.is_operation(stmt)).count();
            out.line(format!("lc_operations += {count} * lc_trips;"));
        }
        self.run = Some(ready);
        for stmt in &run.repeat.body {
            match &stmt.kind {
                StmtKind::Assign(var, _) if self.classes.register(*var) == Hold::Value => {}
                StmtKind::Assign(_, value) | StmtKind::Store { value, .. } => self.hoist(out, run, value)?,
                _ => {}
            }
        }
        let kept: Vec<_> = cells.iter().filter(|it| it.is_accumulator).map(|it| &it.first).collect();
        kept.iter().for_each(|first| out.line(format!("lc_print {first}_kept = *{first};")));
        out.open("for (long lc_trip = 0; lc_trip < lc_trips; lc_trip++)");
        // A prefetch stops a loop from being vectorised, but so does an accumulator.
        for it in cells.iter().filter(|it| it.is_scattered && !kept.is_empty()) {
            out.line(format!("__builtin_prefetch({} + (lc_trip + {PREFETCH}) * {});", it.first, it.step));
        }
        out.block(self, &run.repeat.body)?;
        out.block(self, &run.repeat.step)?;
        out.close();
        kept.iter().for_each(|first| out.line(format!("*{first} = {first}_kept;")));
        self.run = None;
        Ok(())
    }

    /// Computes the prints of the largest parts of `expr` that do not change and are always needed.
    fn hoist(&mut self, out: &mut Printer, run: &Run, expr: &Expr) -> Result<()> {
        if run.is_invariant(expr) && !is_complex(expr.ty) {
            let (name, print) = (out.fresh("invariant"), self.print(out, expr)?);
            out.line(format!("const lc_print {name} = {print};"));
            self.run.as_mut().map(|ready| ready.invariants.insert(expr.clone(), name));
        } else if matches!(
            expr.kind,
            ExprKind::Binary(..) | ExprKind::Unary(..) | ExprKind::Convert(_) | ExprKind::Apply(..)
        ) && self.is_symbolic(expr)
        {
            expr.operands().into_iter().try_for_each(|operand| self.hoist(out, run, operand))?;
        }
        Ok(())
    }
}

/// Whether a conversion leaves a print that has no tags as it is.
fn keeps_print(from: Ty, to: Ty) -> bool {
    match (from, to) {
        (Ty::Float(narrow), Ty::Float(wide)) => narrow <= wide,
        (Ty::Int { bits: wide, .. }, Ty::Int { bits: narrow, .. }) => narrow <= wide,
        _ => false,
    }
}
