//! C's statements in, the tree's statements out.

use lang_c::ast::*;
use lang_c::span::Node;

use super::ctype::{Shape, promoted};
use super::operand::Operand;
use super::syntax::pragma_call;
use super::{Binding, Fault, Lower, Lowered, Symbol, invalid, jumps, literal};
use crate::ir::{Block, CompareOp, Expr, Home, LabelId, Loc, Loop, Stmt, StmtKind, Storage, Ty};

/// Where `break`, `continue` and `case` lead, at the current statement.
#[derive(Default)]
pub struct Jumps {
    in_loop: bool,
    /// Whether the innermost loop has a `break` or a `continue`.
    jumped: bool,
    /// Where `break` goes, if a `switch` is nearer than any loop.
    switch_end: Option<LabelId>,
    cases: Option<Vec<Case>>,
}

struct Case {
    /// Inclusive; `None` for `default`.
    values: Option<(i128, i128)>,
    label: LabelId,
}

impl<'a> Lower<'a> {
    pub(super) fn statement(&mut self, statement: &'a Node<Statement>) -> Lowered<()> {
        let result = self.nested(statement.span, |lower| lower.full(|lower| lower.any_statement(statement)));
        self.tolerate(result).map(drop)
    }

    pub(super) fn items(&mut self, items: &'a [Node<BlockItem>]) -> Lowered<()> {
        items.iter().try_for_each(|item| match &item.node {
            BlockItem::Declaration(declaration) => self.declaration(declaration),
            BlockItem::StaticAssert(assertion) => self.assertion(&assertion.node),
            BlockItem::Statement(statement) => self.statement(statement),
        })
    }

    /// `_Static_assert`, or the pragma that it stands for.
    pub(super) fn assertion(&mut self, assertion: &'a StaticAssert) -> Lowered<()> {
        let result = match pragma_call(&assertion.expression) {
            Some(call) => self.pragma(call, None),
            None if matches!(self.constant(&assertion.expression), Ok(0)) => invalid(
                format!("this assertion fails: {}", assertion.message.node.concat()),
                &self.loc(assertion.expression.span),
            ),
            None => Ok(()),
        };
        self.tolerate(result).map(drop)
    }

    pub(super) fn block(&mut self, statement: &'a Node<Statement>) -> Lowered<Block> {
        Ok(self.capture(|lower| lower.statement(statement))?.1)
    }

    fn any_statement(&mut self, statement: &'a Node<Statement>) -> Lowered<()> {
        let loc = &self.loc(statement.span);
        let kind = match &statement.node {
            Statement::Compound(items) => return self.scoped(|lower| lower.compound(items, loc)),
            Statement::Expression(expression) => return expression.iter().try_for_each(|e| self.effect(e)),
            Statement::Labeled(labeled) => return self.labeled(&labeled.node, loc),
            Statement::Switch(switch) => match pragma_call(&switch.node.expression) {
                Some(call) => return self.pragma(call, Some(&switch.node.statement)),
                None => return self.switch(&switch.node, loc),
            },
            Statement::DoWhile(repeat) => return self.do_while(&repeat.node, loc),
            Statement::While(repeat) => {
                self.repeat(Block::new(), Some(&repeat.node.expression), None, &repeat.node.statement, loc)?
            }
            Statement::For(repeat) => self.scoped(|lower| lower.for_loop(&repeat.node, loc))?,
            Statement::If(Node { node: choice, .. }) => {
                let (test, yes) = (self.condition(&choice.condition)?, self.block(&choice.then_statement)?);
                StmtKind::If(
                    test,
                    yes,
                    choice.else_statement.as_ref().map_or(Ok(Block::new()), |no| self.block(no))?,
                )
            }
            Statement::Goto(name) => StmtKind::Goto(self.label(&name.node.name)),
            Statement::Break if let Some(end) = self.frame.jumps.switch_end => StmtKind::Goto(end),
            Statement::Break | Statement::Continue if !self.frame.jumps.in_loop => {
                return invalid("this jump is not inside a loop", loc);
            }
            Statement::Break | Statement::Continue => {
                self.frame.jumps.jumped = true;
                if statement.node == Statement::Break { StmtKind::Break } else { StmtKind::Continue }
            }
            Statement::Return(None) => StmtKind::Return(None),
            Statement::Return(Some(value)) => StmtKind::Return(self.returned(value, loc)?),
            Statement::Asm(_) => StmtKind::Unsupported("inline assembly".into()),
        };
        self.emit(kind, loc);
        Ok(())
    }

    /// A block inside a function. If it has variables in memory, every way out of it is marked.
    fn compound(&mut self, items: &'a [Node<BlockItem>], loc: &Loc) -> Lowered<()> {
        let start = self.out.len();
        self.items(items)?;
        let in_memory = |binding: &Binding| match binding.symbol {
            Symbol::Variable(id, _) => {
                let var = self.program.var(id);
                (var.home, var.storage) == (Home::Memory, Storage::Automatic)
            }
            _ => false,
        };
        if self.scopes.last().is_some_and(|scope| scope.names.values().any(in_memory)) {
            let mut block = self.out.split_off(start);
            jumps::mark_ways_out(&mut block, loc);
            self.out.append(&mut block);
        }
        Ok(())
    }

    /// The test of a statement. If it is not supported, the statements under it are still lowered.
    fn condition(&mut self, expression: &'a Node<Expression>) -> Lowered<Expr> {
        let test = self.full(|lower| lower.test(expression));
        Ok(self.tolerate(test)?.unwrap_or_else(|| Expr::int(0, Ty::INT, &self.loc(expression.span))))
    }

    fn effects(&mut self, expression: Option<&'a Node<Expression>>) -> Lowered<Block> {
        let lower_it = |lower: &mut Self| {
            let result = expression.map_or(Ok(()), |expression| lower.effect(expression));
            lower.tolerate(result)
        };
        Ok(self.capture(lower_it)?.1)
    }

    fn for_loop(&mut self, repeat: &'a ForStatement, loc: &Loc) -> Lowered<StmtKind> {
        let init = match &repeat.initializer.node {
            ForInitializer::Expression(expression) => self.effects(Some(expression))?,
            ForInitializer::Declaration(declaration) => {
                self.capture(|lower| lower.declaration(declaration))?.1
            }
            ForInitializer::Empty | ForInitializer::StaticAssert(_) => Block::new(),
        };
        self.repeat(init, repeat.condition.as_deref(), repeat.step.as_deref(), &repeat.statement, loc)
    }

    fn repeat(
        &mut self,
        init: Block,
        test: Option<&'a Node<Expression>>,
        step: Option<&'a Node<Expression>>,
        statement: &'a Node<Statement>,
        loc: &Loc,
    ) -> Lowered<StmtKind> {
        let always = Expr::int(1, Ty::INT, loc);
        let (mut condition, mut body) =
            self.capture(|lower| test.map_or(Ok(always.clone()), |test| lower.condition(test)))?;
        if !body.is_empty() {
            body.push(break_unless(std::mem::replace(&mut condition, always)));
        }
        let step = self.effects(step)?;
        body.extend(self.loop_body(statement)?.0);
        Ok(StmtKind::Loop(Loop { init, condition, step, body }))
    }

    fn do_while(&mut self, repeat: &'a DoWhileStatement, loc: &Loc) -> Lowered<()> {
        let (mut body, jumped) = self.loop_body(&repeat.statement)?;
        let (test, mut step) = self.capture(|lower| lower.condition(&repeat.expression))?;
        // The `do { ... } while (0)` of a macro is no loop.
        if test.as_int() == Some(0) && step.is_empty() && !jumped {
            self.out.append(&mut body);
        } else {
            step.push(break_unless(test));
            self.emit(
                StmtKind::Loop(Loop {
                    init: Block::new(),
                    condition: Expr::int(1, Ty::INT, loc),
                    step,
                    body,
                }),
                loc,
            );
        }
        Ok(())
    }

    /// Also returns whether the body has a `break` or `continue` of its own.
    fn loop_body(&mut self, statement: &'a Node<Statement>) -> Lowered<(Block, bool)> {
        let inner = Jumps { in_loop: true, cases: self.frame.jumps.cases.take(), ..Jumps::default() };
        let outer = std::mem::replace(&mut self.frame.jumps, inner);
        let body = self.block(statement);
        let inner = std::mem::replace(&mut self.frame.jumps, outer);
        self.frame.jumps.cases = inner.cases;
        Ok((body?, inner.jumped))
    }

    fn switch(&mut self, switch: &'a SwitchStatement, loc: &Loc) -> Lowered<()> {
        let value = self.condition(&switch.expression)?;
        if !value.ty.is_integer() {
            return invalid("a `switch` needs an integer", &value.loc);
        }
        let (ty, end) = (promoted(value.ty), self.program.new_label());
        let value = if value.as_var().is_some() { value } else { self.keep(value) }.convert(ty);
        let outer = (self.frame.jumps.switch_end.replace(end), self.frame.jumps.cases.replace(Vec::new()));
        let body = self.block(&switch.statement);
        let cases = std::mem::replace(&mut self.frame.jumps.cases, outer.1).unwrap_or_default();
        self.frame.jumps.switch_end = outer.0;
        let (mut body, mut otherwise) = (body?, end);
        // What is declared before the first case is in scope at all of them.
        let unreached = body.iter().take_while(|stmt| matches!(stmt.kind, StmtKind::Declare(..))).count();
        self.out.extend(body.drain(..unreached));
        for Case { values, label } in cases {
            let compare = |op, bound| Expr::compare(op, value.clone(), Expr::int(bound, ty, loc));
            let test = match values {
                Some((low, high)) if low == high => compare(CompareOp::Eq, low),
                Some((low, high)) => compare(CompareOp::Ge, low).and(compare(CompareOp::Le, high)),
                None => {
                    otherwise = label;
                    continue;
                }
            };
            self.emit(StmtKind::If(test, vec![Stmt::new(StmtKind::Goto(label), loc)], Block::new()), loc);
        }
        self.emit(StmtKind::Goto(otherwise), loc);
        self.out.append(&mut body);
        self.emit(StmtKind::Label(end), loc);
        Ok(())
    }

    fn labeled(&mut self, labeled: &'a LabeledStatement, loc: &Loc) -> Lowered<()> {
        let values = match &labeled.label.node {
            Label::Identifier(name) => {
                let label = self.label(&name.node.name);
                self.emit(StmtKind::Label(label), loc);
                return self.statement(&labeled.statement);
            }
            Label::Case(value) => Some(self.case(value).map(|value| (value, value))?),
            Label::CaseRange(range) => Some((self.case(&range.node.low)?, self.case(&range.node.high)?)),
            Label::Default => None,
        };
        let label = self.program.new_label();
        let Some(cases) = &mut self.frame.jumps.cases else {
            return invalid("this case is not inside a `switch`", loc);
        };
        cases.push(Case { values, label });
        self.emit(StmtKind::Label(label), loc);
        self.statement(&labeled.statement)
    }

    /// A case that could not be lowered would silently go to the default, so it is refused.
    fn case(&mut self, value: &'a Node<Expression>) -> Lowered<i128> {
        match self.capture(|lower| lower.value(value)) {
            Ok((value, effects))
                if effects.is_empty()
                    && let Some(value) = literal::fold(&value.expr) =>
            {
                Ok(value)
            }
            Err(fault @ Fault::Stop(_)) => Err(fault),
            _ => invalid("a case must be an integer constant", &self.loc(value.span)),
        }
    }

    fn label(&mut self, name: &'a str) -> LabelId {
        *self.frame.labels.entry(name).or_insert_with(|| self.program.new_label())
    }

    fn returned(&mut self, expression: &'a Node<Expression>, loc: &Loc) -> Lowered<Option<Expr>> {
        let Some(ty) = self.frame.result.clone().filter(|ty| ty.shape != Shape::Void) else {
            return self.effect(expression).map(|()| None);
        };
        let value = self.operand(expression)?;
        // The registers that wait to be updated end with the function.
        self.deferred.clear();
        match self.frame.result_address {
            Some(address) => self
                .initialize_with(&Operand::memory(self.program.mention(address, loc), ty), value, loc)
                .map(|()| None),
            None => self.convert(value, &ty).and_then(|value| self.read(value)).map(|value| Some(value.expr)),
        }
    }
}

fn break_unless(test: Expr) -> Stmt {
    let loc = test.loc.clone();
    Stmt::new(StmtKind::If(test.negated(), vec![Stmt::new(StmtKind::Break, &loc)], Block::new()), &loc)
}
