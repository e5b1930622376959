//! The transformed program with a check in place of each data statement, and tags in place of data.

use std::collections::BTreeMap;

use super::objects::Objects;
use super::operations::{Operation, Operations};
use super::pattern;
use super::reference::{Reference, input_tag};
use super::runs::{Body, MOST_STATEMENTS, Runs};
use super::shapes::{Argument, Arguments, Shapes, Word};
use super::tiles::Tiles;
use crate::emit::{Held, Printer, Weave};
use crate::flow::{Flow, Node, Origin, Run};
use crate::ir::{Expr, ExprKind, FunctionId, Loc, Loop, Pure, Stmt, StmtKind, Ty, VarId};
use crate::verdict::Result;

pub struct Weaver<'a> {
    pub reference: &'a Reference<'a>,
    pub operations: &'a Operations,
    pub objects: &'a Objects,
    pub flow: &'a Flow<'a>,
    pub shapes: Shapes,
    /// Present if whole runs are checked at once.
    pub runs: Option<Runs>,
    pub tiles: Tiles,
}

/// A loop stops trying after this many iterations in a row that began no run.
const MOST_MISSES: usize = 3;

/// Substitution must not blow an expression up.
const MOST_NODES: usize = 200;

impl Weaver<'_> {
    /// The C for an argument of a check, as a `long`.
    fn pass(&mut self, out: &mut Printer, argument: &Argument, loc: &Loc) -> Result<String> {
        Ok(match argument {
            Argument::Subscript { value, .. } => {
                let value = self.objects.atoms.expr(value, loc);
                out.argument(self, &value)?
            }
            Argument::Address { address, local, conditional } => {
                let text = out.argument(self, address)?;
                match local {
                    Some(bytes) if *conditional => format!("lc_if_inside({text}, {bytes})"),
                    Some(bytes) => format!("lc_inside({text}, {bytes}, {})", out.site(&address.loc)),
                    None => text,
                }
            }
            Argument::Tag(var) => out.name(*var),
            Argument::Value(value) => pattern::word(value.ty, &out.expression(self, value)?),
        })
    }

    fn operation(&mut self, out: &mut Printer, stmt: &Stmt, operation: &Operation) -> Result<()> {
        let (function, arguments) = self.shapes.function(self.reference, operation);
        let mut call = format!("{function}({}", out.site(&stmt.loc));
        for argument in &arguments {
            call += &format!(", {}", self.pass(out, argument, &stmt.loc)?);
        }
        call += ")";
        out.line(stmt.assigned().map_or_else(|| format!("{call};"), |var| out.assignment(var, &call)));
        Ok(())
    }
}

impl Weave for Weaver<'_> {
    fn statement(&mut self, out: &mut Printer, stmt: &Stmt) -> Result<bool> {
        if let Some(check) = self.tiles.take(stmt) {
            let arguments = out.arguments(self, &check.arguments)?;
            out.open(format!("if (!{}({arguments}))", check.function));
            let runs = self.runs.take_if(|_| check.is_sure);
            out.statement(self, stmt)?;
            self.runs = self.runs.take().or(runs);
            out.close();
        } else if let Some(operation) = self.operations.get(stmt) {
            self.operation(out, stmt, operation)?;
        } else if let Some((var, origin)) = Origin::born(stmt) {
            out.plain_statement(self, stmt)?;
            for array in self.objects.arrays(origin) {
                out.line(format!("lc_order_bind({array}, {});", out.name(var)));
            }
        } else if let StmtKind::Loop(repeat) = &stmt.kind {
            return self.run(out, repeat, &stmt.loc);
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// A function of the runtime that has no arguments stands for a C variable of ours.
    fn expression(&mut self, _: &mut Printer, expr: &Expr) -> Result<Option<String>> {
        Ok(match &expr.kind {
            ExprKind::Apply(Pure::Runtime(name), arguments) if arguments.is_empty() => Some(name.to_string()),
            _ => None,
        })
    }

    fn register(&self, var: VarId) -> Option<Held> {
        self.flow
            .carries_data(Node::Var(var))
            .then(|| Held { c_type: "long".to_owned(), unset: "0".to_owned() })
    }

    fn result(&self, function: FunctionId) -> Option<String> {
        self.flow.carries_data(Node::Result(function)).then(|| "long".to_owned())
    }

    /// A size is no tag.
    fn size_input(&mut self, input: usize, _: &str) -> Option<String> {
        self.register(self.reference.pair.transformed.entry().params[input]).map(|held| held.unset)
    }

    fn scalar_input(&mut self, _: &mut Printer, input: usize, _: &str) -> Option<String> {
        Some(input_tag(input))
    }
}

/// Innermost loops.
impl Weaver<'_> {
    /// Prints a loop so that it checks whole runs, if it is fit for that.
    fn run(&mut self, out: &mut Printer, repeat: &Loop, loc: &Loc) -> Result<bool> {
        let Some(run) = self.runs.as_ref().and_then(|_| Run::of(repeat)) else { return Ok(false) };
        let Some((body, arguments)) = self.body(&run) else { return Ok(false) };
        let runs = self.runs.as_mut().expect("runs are checked");
        let Some(number) = runs.function(self.reference, &body, arguments.len()) else { return Ok(false) };
        let ours = |name: &str| Expr::runtime(name, Vec::new(), Ty::LONG, loc);
        let linear: Vec<_> = arguments.iter().filter_map(|it| it.first.as_ref()).collect();
        let mut guard = out.expression(self, &run.guard(&ours("lc_trips"), &linear))?;
        let mut passed = String::new();
        for RunArgument { argument, first, stride } in &arguments {
            let text = match (argument, first) {
                (Some(Argument::Value(_)), Some(first)) => {
                    self.pass(out, &Argument::Value(first.clone()), loc)?
                }
                (_, Some(first)) => out.expression(self, first)?,
                (argument, None) => self.pass(out, argument.as_ref().expect("it is a tag"), loc)?,
            };
            if let (Some(Argument::Address { local: Some(bytes), .. }), Some(stride)) = (argument, stride) {
                let last = format!("{text} + (lc_trips - 1) * {}", out.expression(self, stride)?);
                guard += &format!(" && lc_fits({text}, {bytes}) && lc_fits({last}, {bytes})");
            }
            passed += &format!(", {text}");
        }
        // Registers get their last values from the loop's own last iteration.
        let keeps_last = repeat.body.iter().any(|stmt| !matches!(stmt.kind, StmtKind::Store { .. }));
        let (condition, trips) = (out.argument(self, &repeat.condition)?, out.expression(self, &run.trips)?);
        let advance = out.argument(self, &run.iterator_at(ours("lc_done")))?;
        out.block(self, &repeat.init)?;
        out.open(format!("for (int lc_misses = 0; {condition};)"));
        out.line(format!("long lc_trips = {trips}, lc_count = lc_trips - {};", u8::from(keeps_last)));
        out.open(format!("if (lc_misses < {MOST_MISSES} && {guard})"));
        out.line(format!("long lc_done = lc_run_{number}(lc_count{passed});"));
        out.line(out.assignment(run.iterator, &advance));
        if out.style.metered {
            out.line(format!("LC_REACH({});", out.tables.branches.len()));
        }
        out.line("if (lc_done == lc_trips)\n  break;\nlc_misses = lc_done ? 0 : lc_misses + 1;");
        out.close();
        out.loop_body(self, &repeat.body, None)?;
        out.block(self, &repeat.step)?;
        out.close();
        Ok(true)
    }

    /// A body that holds only operations, and control that they can do without; and what its check takes.
    fn body<'a>(&self, run: &Run) -> Option<(Body<'a>, Vec<RunArgument>)>
    where
        Self: 'a,
    {
        let mut body = Body { operations: Vec::new(), words: Default::default(), declared: Vec::new() };
        let (mut arguments, mut words, mut passed) = (Arguments::default(), Vec::new(), Vec::new());
        let mut values: BTreeMap<VarId, Expr> = BTreeMap::new();
        let assigned: Vec<_> = run.repeat.body.iter().filter_map(|stmt| stmt.assigned()).collect();
        for stmt in &run.repeat.body {
            let resolved = |expr: &Expr| {
                let mut expr = expr.clone();
                expr.rewrite(&mut |e| {
                    e.as_var().and_then(|var| values.get(&var)).into_iter().for_each(|it| *e = it.clone())
                });
                (!assigned.iter().any(|&var| expr.mentions(var))).then_some(expr)
            };
            match (&stmt.kind, self.operations.get(stmt)) {
                (_, Some(operation)) => {
                    words.push(arguments.words(self.reference, operation));
                    body.operations.push(operation);
                    for argument in &arguments.0[passed.len()..] {
                        passed.push(self.run_argument(run, argument, &stmt.loc, &resolved)?);
                    }
                }
                // Memory would be born anew in each iteration.
                (StmtKind::Declare(var, _), _) if self.objects.arrays(Origin::Var(*var)).is_empty() => {
                    body.declared.push(*var);
                    values.remove(var);
                }
                (StmtKind::Assign(var, value), _) if !self.flow.carries_data(Node::Var(*var)) => {
                    let value =
                        resolved(value).filter(|value| !value.may_trap() && value.size() < MOST_NODES)?;
                    values.insert(*var, value).is_none().then_some(())?;
                }
                _ => return None,
            }
        }
        let mut steps = Vec::new();
        for stride in passed.iter().map(|it| it.stride.clone()).collect::<Vec<_>>() {
            steps.push(match stride {
                Some(stride) if stride.as_int().is_none() => {
                    passed.push(RunArgument { argument: None, first: Some(stride), stride: None });
                    format!("a{}", passed.len() - 1)
                }
                stride => stride.and_then(|it| it.as_int()).unwrap_or(0).to_string(),
            });
        }
        let texts = |argument: &dyn Fn(usize) -> String| {
            let operand = |words: &Vec<Word>| words.iter().map(|word| word.text(argument)).collect();
            words.iter().map(|operands| operands.iter().map(operand).collect()).collect()
        };
        body.words = [texts(&|at| format!("a{at}")), texts(&|at| format!("a{at} + {}", steps[at]))];
        (1..=MOST_STATEMENTS).contains(&body.operations.len()).then_some((body, passed))
    }

    fn run_argument(
        &self,
        run: &Run,
        argument: &Argument,
        loc: &Loc,
        resolved: &dyn Fn(&Expr) -> Option<Expr>,
    ) -> Option<RunArgument> {
        let (first, stride) = match argument {
            Argument::Tag(_) => (None, None),
            Argument::Value(value) => (Some(resolved(value).filter(|it| run.is_invariant(it))?), None),
            Argument::Subscript { value, .. } => {
                let first = resolved(&self.objects.atoms.expr(value, loc))?;
                (Some(first.clone()), Some(run.stride(&first)?))
            }
            Argument::Address { address, .. } => {
                let first = resolved(address)?;
                (Some(first.clone()), Some(run.stride(&first)?))
            }
        };
        Some(RunArgument { argument: Some(argument.clone()), first, stride })
    }
}

/// What the check of a run is passed: an argument of its operations in the first iteration, or a stride.
struct RunArgument {
    argument: Option<Argument>,
    first: Option<Expr>,
    stride: Option<Expr>,
}
