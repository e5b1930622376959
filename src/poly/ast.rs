//! isl's AST builder, and its trees printed as C.
//!
//! Sets and functions come in; expressions and loops over `long` go out. Only [`c`](super::c) uses this.

use std::fmt::Write;

use super::context::unexpected;
use super::ffi::{isl, object};
use super::objects::*;
use crate::verdict::{Result, Stop};

object!(AstBuild, isl_ast_build_copy, isl_ast_build_free);
object!(AstExpr, isl_ast_expr_copy, isl_ast_expr_free);
object!(AstNode, isl_ast_node_copy, isl_ast_node_free);
object!(AstNodeList, isl_ast_node_list_copy, isl_ast_node_list_free);
object!(IdList, isl_id_list_copy, isl_id_list_free);

/// Prints trees, with the caller's C for each identifier.
pub struct Printer<'a> {
    pub name: &'a dyn Fn(&str) -> String,
}

/// What stands at the leaves of a scan: lines of C, given the C for each coordinate.
pub type Leaf<'a> = &'a dyn Fn(&[String]) -> String;

impl Printer<'_> {
    /// The text is a primary expression, so it can stand anywhere.
    pub fn operand(&self, expr: &AstExpr) -> Result<String> {
        self.within(expr, PRIMARY)
    }

    pub fn statement(&self, node: &AstNode, leaf: Leaf, depth: usize, out: &mut String) -> Result<()> {
        match node.kind()? {
            FOR => {
                let (name, init) = (self.within(&node.iterator(), 0)?, self.within(&node.init(), 0)?);
                let (test, step) = (self.within(&node.test(), 0)?, self.within(&node.step(), 0)?);
                line(out, depth, &format!("for (long {name} = {init}; {test}; {name} += {step}) {{"));
                self.statement(&node.body(), leaf, depth + 1, out)?;
                line(out, depth, "}");
            }
            IF => {
                line(out, depth, &format!("if ({}) {{", self.within(&node.condition(), 0)?));
                self.statement(&node.then(), leaf, depth + 1, out)?;
                if node.has_otherwise()? {
                    line(out, depth, "} else {");
                    self.statement(&node.otherwise(), leaf, depth + 1, out)?;
                }
                line(out, depth, "}");
            }
            BLOCK => {
                for child in node.children().nodes()? {
                    self.statement(&child, leaf, depth, out)?;
                }
            }
            USER => {
                let call = node.call();
                let coordinates: Result<Vec<_>> =
                    (1..call.arity()?).map(|at| self.operand(&call.argument(at))).collect();
                leaf(&coordinates?).lines().for_each(|text| line(out, depth, text));
            }
            _ => return Err(unprintable()),
        }
        Ok(())
    }

    /// In parentheses if it binds less tightly than `least`.
    fn within(&self, expr: &AstExpr, least: u8) -> Result<String> {
        let (text, level) = match expr.kind()? {
            OPERATION => self.operation(expr)?,
            IDENTIFIER => ((self.name)(&expr.id().name().ok_or_else(unprintable)?), PRIMARY),
            _ => {
                let value = expr.value().integer()?;
                (value.to_string(), if value < 0 { UNARY } else { PRIMARY })
            }
        };
        Ok(if level < least { format!("({text})") } else { text })
    }

    /// The numbers are those of `enum isl_ast_expr_op_type`.
    fn operation(&self, expr: &AstExpr) -> Result<(String, u8)> {
        let argument = |at, least| self.within(&expr.argument(at), least);
        let infix = |symbol, level, left, right| {
            Ok((format!("{} {symbol} {}", argument(0, left)?, argument(1, right)?), level))
        };
        let arithmetic = |symbol, level| infix(symbol, level, level, level + 1);
        let call = |function| {
            let nest = |left, at| Ok(format!("{function}({left}, {})", argument(at, 0)?));
            (1..expr.arity()?).try_fold(argument(0, 0)?, nest).map(|text| (text, PRIMARY))
        };
        match expr.operator()? {
            0 | 1 => infix("&&", AND, AND, AND),
            2 | 3 => infix("||", OR, COMPARISON, COMPARISON),
            4 => call("lc_max"),
            5 => call("lc_min"),
            6 => Ok((format!("-{}", argument(0, PRIMARY)?), UNARY)),
            7 => arithmetic("+", SUM),
            8 => arithmetic("-", SUM),
            9 => arithmetic("*", PRODUCT),
            10 | 12 => arithmetic("/", PRODUCT),
            11 => call("lc_floord"),
            13 | 14 => arithmetic("%", PRODUCT),
            15 | 16 => Ok((format!("{} ? {} : {}", argument(0, OR)?, argument(1, OR)?, argument(2, 0)?), 0)),
            code @ 17..=21 => infix(["==", "<=", "<", ">=", ">"][code - 17], COMPARISON, SUM, SUM),
            _ => Err(unprintable()),
        }
    }
}

isl! { AstBuild:
    fn from_context(set: &Set) -> AstBuild = isl_ast_build_from_context;
    fn set_iterators(self, iterators: &IdList) -> AstBuild = isl_ast_build_set_iterators;
    fn expr_from_set(self as keep, set: &Set) -> AstExpr = isl_ast_build_expr_from_set;
    fn expr_from_pw_aff(self as keep, pa: &PwAff) -> AstExpr = isl_ast_build_expr_from_pw_aff;
    fn node_from_schedule_map(self as keep, schedule: &UnionMap) -> AstNode = isl_ast_build_node_from_schedule_map;
}

isl! { IdList:
    fn alloc(ctx, n: usize) -> IdList = isl_id_list_alloc;
    fn add(self, el: &Id) -> IdList = isl_id_list_add;
}

isl! { AstNode:
    fn kind(self as keep) -> Result<usize> = isl_ast_node_get_type;
    fn iterator(self as keep) -> AstExpr = isl_ast_node_for_get_iterator;
    fn init(self as keep) -> AstExpr = isl_ast_node_for_get_init;
    fn test(self as keep) -> AstExpr = isl_ast_node_for_get_cond;
    fn step(self as keep) -> AstExpr = isl_ast_node_for_get_inc;
    fn body(self as keep) -> AstNode = isl_ast_node_for_get_body;
    fn condition(self as keep) -> AstExpr = isl_ast_node_if_get_cond;
    fn then(self as keep) -> AstNode = isl_ast_node_if_get_then_node;
    fn has_otherwise(self as keep) -> Result<bool> = isl_ast_node_if_has_else_node;
    fn otherwise(self as keep) -> AstNode = isl_ast_node_if_get_else_node;
    fn children(self as keep) -> AstNodeList = isl_ast_node_block_get_children;
    fn call(self as keep) -> AstExpr = isl_ast_node_user_get_expr;
}

isl! { AstExpr:
    fn kind(self as keep) -> Result<usize> = isl_ast_expr_get_type;
    fn operator(self as keep) -> Result<usize> = isl_ast_expr_op_get_type;
    fn argument(self as keep, pos: usize) -> AstExpr = isl_ast_expr_op_get_arg;
    fn arity(self as keep) -> Result<usize> = isl_ast_expr_op_get_n_arg;
    fn id(self as keep) -> Id = isl_ast_expr_id_get_id;
    fn value(self as keep) -> Val = isl_ast_expr_int_get_val;
}

isl! { AstNodeList:
    each nodes -> AstNode = isl_ast_node_list_foreach;
}

// `enum isl_ast_node_type`
const FOR: usize = 1;
const IF: usize = 2;
const BLOCK: usize = 3;
const USER: usize = 5;

// `enum isl_ast_expr_type`
const OPERATION: usize = 0;
const IDENTIFIER: usize = 1;

// How tightly C's operators bind; `?:` is 0.
const OR: u8 = 1;
const AND: u8 = 2;
const COMPARISON: u8 = 3;
const SUM: u8 = 4;
const PRODUCT: u8 = 5;
const UNARY: u8 = 6;
const PRIMARY: u8 = 7;

fn line(out: &mut String, depth: usize, text: &str) {
    writeln!(out, "{:1$}{text}", "", 2 * depth).expect("a string takes any text");
}

fn unprintable() -> Stop {
    unexpected("isl built a tree that has no form in C")
}
