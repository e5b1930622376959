//! Expressions to C, in two ways: for the print, and for the real value.
//!
//! An expression with no datum in it is computed for real and then lifted, so that a constant has one print however
//! it is spelt. Under real math a floating-point expression never is, because that would round it.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::classes::Hold;
use super::names::{is_complex, operator_name, print_type, type_name};
use super::weave::Weaver;
use crate::emit::{Printer, c_string, c_type};
use crate::flow::Node;
use crate::ir::{BinaryOp, CompareOp, Expr, ExprKind, Loc, Precision, Pure, Ty, UnaryOp};
use crate::verdict::{Finding, Result, Stop};

impl Weaver<'_> {
    /// The C for the print of `expr`.
    pub fn print(&mut self, out: &mut Printer, expr: &Expr) -> Result<String> {
        if let Some(text) = self.print_in_run(out, expr)? {
            return Ok(text);
        }
        self.plain_print(out, expr)
    }

    pub fn plain_print(&mut self, out: &mut Printer, expr: &Expr) -> Result<String> {
        if !self.is_symbolic(expr) {
            let value = out.argument(self, expr)?;
            return Ok(self.lifted(expr.ty, &value));
        }
        let (ty, loc) = (expr.ty, &expr.loc);
        let constant = |value| format!("lc_integer(LC_I32, {value})");
        Ok(match &expr.kind {
            ExprKind::Var(var) if self.classes.register(*var) == Hold::Both => {
                format!("{}.print", out.name(*var))
            }
            ExprKind::Var(var) => out.name(*var),
            ExprKind::Float(literal) => match self.analysis.keys.element(literal) {
                Some(element) => format!("lc_literal({element:#x}ul, {:e})", literal.value()),
                None => format!("lc_floating({})", out.argument(self, expr)?),
            },
            ExprKind::Load(address) => {
                let code = self.code(out, "ACCESS", ty, loc);
                format!("{}({code}, {})", self.helper("load", ty), out.argument(self, address)?)
            }
            ExprKind::Unary(UnaryOp::Not, operand) => {
                let code = self.code(out, "SUB", Ty::INT, loc);
                format!("lc_binary({code}, {}, {})", constant(1), self.truth(out, operand)?)
            }
            ExprKind::Unary(op, operand) => {
                let code = self.code(out, if *op == UnaryOp::Neg { "NEG" } else { "COMPLEMENT" }, ty, loc);
                match op {
                    UnaryOp::Complement if is_complex(ty) => self.conjugate(out, operand)?,
                    _ => format!("{}({code}, {})", self.helper("unary", ty), self.print(out, operand)?),
                }
            }
            ExprKind::Binary(op, a, b) => self.binary(out, expr, *op, a, b)?,
            ExprKind::Compare(op, a, b) => self.compare(out, *op, a, b, loc)?,
            ExprKind::And(a, b) => {
                let second = self.truth(out, b)?;
                self.choice(out, expr, a, &second, &constant(0))?
            }
            ExprKind::Or(a, b) => {
                let second = self.truth(out, b)?;
                self.choice(out, expr, a, &constant(1), &second)?
            }
            ExprKind::Select(test, yes, no) => {
                let (yes, no) = (self.print(out, yes)?, self.print(out, no)?);
                self.choice(out, expr, test, &yes, &no)?
            }
            ExprKind::Convert(operand) => self.convert(out, operand, ty, loc)?,
            ExprKind::Apply(function, args) => self.apply(out, function, args, ty, loc)?,
            _ => return Err(cannot_follow(loc)),
        })
    }

    /// The print of whether `test` is not zero.
    pub fn truth(&mut self, out: &mut Printer, test: &Expr) -> Result<String> {
        if !self.classes.is_free(test) {
            return Ok(format!("lc_integer(LC_I32, !!{})", out.expression(self, test)?));
        }
        if test.is_boolean() || test.ty == Ty::Bool {
            return self.print(out, test);
        }
        self.convert(out, test, Ty::Bool, &test.loc)
    }

    /// The print of a real value.
    pub fn lifted(&self, ty: Ty, value: &str) -> String {
        match ty {
            Ty::Float(_) => format!("lc_floating({value})"),
            Ty::Complex(_) => format!("lc_pair_floating({value})"),
            _ => format!("lc_integer(LC_{}, {value})", type_name(ty)),
        }
    }

    /// The real value of an expression whose print is kept too, and so will tell if it is poison.
    pub fn beside_print(&mut self, out: &mut Printer, expr: &Expr) -> Result<String> {
        let steering = std::mem::replace(&mut self.steering, false);
        let text = out.argument(self, expr);
        self.steering = steering;
        text
    }

    /// The C for the real value of `expr`, if it is not what the printer would give.
    pub fn real_value(&mut self, out: &mut Printer, expr: &Expr) -> Result<Option<String>> {
        let Some(number) = self.analysis.conditions.number(self.side, expr) else {
            return self.real_read(out, expr);
        };
        if let ExprKind::Binary(op, a, b) = &expr.kind
            && let Some(order) = op.picks_by()
        {
            let (a, b, order) = (out.argument(self, a)?, out.argument(self, b)?, order.symbol());
            return Ok(Some(format!("LC_DECIDE_PICK({}, {number}, {a}, {order}, {b})", c_type(expr.ty))));
        }
        let value = self.real_read(out, expr)?.map_or_else(|| out.plain_expression(self, expr), Ok)?;
        Ok(Some(format!("LC_DECIDED({number}, {value})")))
    }

    pub fn code(&self, out: &mut Printer, op: &str, ty: Ty, loc: &Loc) -> String {
        format!("LC_CODE({op}, {}, {})", type_name(ty), out.site(loc))
    }

    /// The runtime's function for an operation on prints of this type.
    pub fn helper(&self, operation: &str, ty: Ty) -> String {
        match operation {
            _ if is_complex(ty) => format!("lc_pair_{operation}"),
            "load" | "store" if self.tuned => format!("lc_tuned_{operation}"),
            _ => format!("lc_{operation}"),
        }
    }

    /// The print of a pure function of `arguments`, each of which is a print and its type.
    pub fn function_of(
        &self,
        out: &mut Printer,
        name: &str,
        in_library: bool,
        arguments: &[(String, Ty)],
        ty: Ty,
        loc: &Loc,
    ) -> String {
        let mut hasher = DefaultHasher::new();
        // Over the reals, a function of the library is the same at every precision.
        let keyed = |ty: Ty| match ty {
            Ty::Float(_) if in_library && self.classes.real => Ty::DOUBLE,
            _ => ty,
        };
        (name, in_library, keyed(ty), arguments.iter().map(|it| keyed(it.1)).collect::<Vec<_>>())
            .hash(&mut hasher);
        let (mut setup, mut parts) = (String::new(), Vec::new());
        for (print, ty) in arguments {
            let argument = out.fresh("argument");
            setup += &format!("{} {argument} = {print}; ", print_type(*ty));
            parts.extend(if is_complex(*ty) {
                vec![format!("{argument}.re"), format!("{argument}.im")]
            } else {
                vec![argument]
            });
        }
        // The runtime knows the library's functions of reals of one precision, by name.
        let is_known = in_library && arguments.iter().all(|it| it.1 == ty) && !is_complex(ty);
        let (code, count) = (self.code(out, "CALL", ty, loc), parts.len());
        parts.push("0".to_owned());
        let call = |key: u64| {
            let (name, known, parts) = (c_string(name), u8::from(is_known), parts.join(", "));
            format!("lc_call({code}, {key:#x}ul, {name}, {known}, {count}, (lc_print[]){{{parts}}})")
        };
        let key = hasher.finish();
        let result =
            if is_complex(ty) { format!("(lc_pair){{{}, {}}}", call(key), call(!key)) } else { call(key) };
        format!("({{ {setup}{result}; }})")
    }

    /// Whether the print of the expression comes from its operands' prints, and not from its real value.
    pub fn is_symbolic(&self, expr: &Expr) -> bool {
        (self.classes.real && expr.ty.is_floating()) || self.holds_datum(expr)
    }

    /// A condition on samples is decided by them, whether it is a branch in this kernel or not.
    fn holds_datum(&self, expr: &Expr) -> bool {
        match &expr.kind {
            _ if expr.ty == Ty::Pointer => false,
            ExprKind::Var(var) => self.classes.flow.carries_data(Node::Var(*var)),
            ExprKind::Load(address) => self.classes.flow.holds_data(address, expr.ty),
            ExprKind::Apply(Pure::Uninterpreted(_), _) => true,
            ExprKind::Select(test, yes, no) => {
                self.classes.is_free(test) || self.holds_datum(yes) || self.holds_datum(no)
            }
            ExprKind::Convert(operand) if expr.ty == Ty::Bool => self.classes.is_free(operand),
            _ if expr.is_boolean() => self.classes.is_free(expr),
            _ => expr.operands().into_iter().any(|operand| self.holds_datum(operand)),
        }
    }

    fn real_read(&mut self, out: &mut Printer, expr: &Expr) -> Result<Option<String>> {
        match &expr.kind {
            ExprKind::Var(var) if self.classes.is_free_node(Node::Var(*var)) => Err(cannot_follow(&expr.loc)),
            ExprKind::Var(var) if self.classes.register(*var) == Hold::Both => {
                let (name, part) = (out.name(*var), if is_complex(expr.ty) { ".re" } else { "" });
                Ok(Some(match self.steering {
                    true => format!("LC_STEERING({name}.print{part}, {name}.value, {})", out.site(&expr.loc)),
                    false => format!("{name}.value"),
                }))
            }
            ExprKind::Load(_) if self.classes.is_free(expr) => Err(cannot_follow(&expr.loc)),
            ExprKind::Load(address) => {
                let steers = std::mem::replace(&mut self.steering, true);
                let text = if self.classes.cell(address, expr.ty) == Hold::Value {
                    out.plain_expression(self, expr)?
                } else {
                    let (code, cell) =
                        (self.code(out, "ACCESS", expr.ty, &expr.loc), out.argument(self, address)?);
                    let (ty, bytes) = (c_type(expr.ty), expr.ty.bytes());
                    format!("(*({ty} *)lc_concrete({code}, {cell}, {bytes}, {}))", u8::from(steers))
                };
                self.steering = steers;
                Ok(Some(text))
            }
            ExprKind::Apply(Pure::Uninterpreted(_), _) => Err(cannot_follow(&expr.loc)),
            _ => Ok(None),
        }
    }

    fn binary(&mut self, out: &mut Printer, expr: &Expr, op: BinaryOp, a: &Expr, b: &Expr) -> Result<String> {
        let (left, right) = (self.print(out, a)?, self.print(out, b)?);
        if let Some(order) = op.picks_by().filter(|_| !self.classes.is_free(expr)) {
            let (x, y, order) = (out.expression(self, a)?, out.expression(self, b)?, order.symbol());
            let test = match self.analysis.conditions.number(self.side, expr) {
                Some(number) => format!("lc_decide({number}, {x} {order} {y})"),
                None => format!("{x} {order} {y}"),
            };
            return Ok(format!("({test} ? {left} : {right})"));
        }
        let helper = if self.tuned && self.is_arithmetic(expr) {
            "lc_tuned_binary".into()
        } else {
            self.helper("binary", expr.ty)
        };
        Ok(format!("{helper}({}, {left}, {right})", self.code(out, operator_name(op), expr.ty, &expr.loc)))
    }

    /// Whether `lc_arithmetic` computes this node.
    pub fn is_arithmetic(&self, expr: &Expr) -> bool {
        match expr.kind {
            _ if is_complex(expr.ty) => false,
            ExprKind::Binary(BinaryOp::Div, ..) => expr.ty.is_floating() && !self.classes.real,
            _ => matches!(expr.kind, ExprKind::Binary(BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul, ..)),
        }
    }

    fn compare(&mut self, out: &mut Printer, op: CompareOp, a: &Expr, b: &Expr, loc: &Loc) -> Result<String> {
        let (name, a, b) = match op {
            CompareOp::Lt => ("LT", a, b),
            CompareOp::Le => ("LE", a, b),
            CompareOp::Gt => ("LT", b, a),
            CompareOp::Ge => ("LE", b, a),
            CompareOp::Eq => ("EQ", a, b),
            CompareOp::Ne => ("NE", a, b),
        };
        let helper = if is_complex(a.ty) { "lc_pair_compare" } else { "lc_binary" };
        Ok(format!(
            "{helper}({}, {}, {})",
            self.code(out, name, a.ty, loc),
            self.print(out, a)?,
            self.print(out, b)?
        ))
    }

    /// Only an arm that may be chosen is evaluated, so `k < n && x[k] > 0` stays inside `x`.
    fn choice(
        &mut self,
        out: &mut Printer,
        whole: &Expr,
        test: &Expr,
        yes: &str,
        no: &str,
    ) -> Result<String> {
        if !self.classes.is_free(test) {
            return Ok(format!("({} ? {yes} : {no})", out.expression(self, test)?));
        }
        let (ty, merge) = (print_type(whole.ty), self.helper("merge", whole.ty));
        let (code, test) = (self.code(out, "CHOOSE", whole.ty, &whole.loc), self.truth(out, test)?);
        Ok(format!("LC_SELECT({ty}, {merge}, {code}, ({test}), ({yes}), ({no}))"))
    }

    fn convert(&mut self, out: &mut Printer, operand: &Expr, to: Ty, loc: &Loc) -> Result<String> {
        let (code, from) = (self.code(out, "CONVERT", to, loc), type_name(operand.ty));
        let real = if operand.ty.is_integer() && to.is_floating() && !self.is_symbolic(operand) {
            format!("lc_integer(LC_{}, {})", type_name(to), out.argument(self, operand)?)
        } else {
            let print = self.print(out, operand)?;
            match (is_complex(operand.ty), to) {
                (true, Ty::Complex(_)) => return Ok(format!("lc_pair_convert({code}, LC_{from}, {print})")),
                (true, Ty::Bool) => {
                    let code = self.code(out, "NE", operand.ty, loc);
                    format!("lc_pair_compare({code}, {print}, lc_pair_floating(0))")
                }
                (true, _) => format!("lc_convert({code}, LC_{from}, ({print}).re)"),
                (false, _) => format!("lc_convert({code}, LC_{from}, {print})"),
            }
        };
        Ok(if is_complex(to) { format!("((lc_pair){{{real}, lc_floating(0)}})") } else { real })
    }

    fn conjugate(&mut self, out: &mut Printer, operand: &Expr) -> Result<String> {
        let (code, print) = (self.code(out, "NEG", operand.ty, &operand.loc), self.print(out, operand)?);
        Ok(format!("lc_pair_conjugate({code}, {print})"))
    }

    fn apply(
        &mut self,
        out: &mut Printer,
        function: &Pure,
        args: &[Expr],
        ty: Ty,
        loc: &Loc,
    ) -> Result<String> {
        let in_library = matches!(function, Pure::Library(_));
        let name = if in_library { stem(function.name(), args, ty) } else { function.name() };
        match (name, args) {
            _ if !in_library => {}
            ("conj", [z]) if is_complex(z.ty) => return self.conjugate(out, z),
            ("creal", [z]) if is_complex(z.ty) => return Ok(format!("({}).re", self.print(out, z)?)),
            ("cimag", [z]) if is_complex(z.ty) => return Ok(format!("({}).im", self.print(out, z)?)),
            ("complex", [re, im]) => {
                return Ok(format!("((lc_pair){{{}, {}}})", self.print(out, re)?, self.print(out, im)?));
            }
            ("inf" | "huge_val", []) => return Ok("lc_floating(__builtin_inf())".to_owned()),
            ("expect", [value, _]) => return self.print(out, value),
            _ => {}
        }
        let mut prints = Vec::new();
        for arg in args {
            prints.push((self.print(out, arg)?, arg.ty));
        }
        Ok(self.function_of(out, name, in_library, &prints, ty, loc))
    }
}

/// A library function's name without `__builtin_`, and without the suffix that its precision explains.
fn stem<'n>(name: &'n str, args: &[Expr], result: Ty) -> &'n str {
    let name = name.strip_prefix("__builtin_").unwrap_or(name);
    let suffix = match args.first().map_or(result, |arg| arg.ty) {
        Ty::Float(Precision::Single) | Ty::Complex(Precision::Single) => 'f',
        Ty::Float(Precision::Extended) | Ty::Complex(Precision::Extended) => 'l',
        _ => return name,
    };
    name.strip_suffix(suffix).unwrap_or(name)
}

fn cannot_follow(loc: &Loc) -> Stop {
    Finding::new("unsupported", "this needs the real value of data that cannot be sampled")
        .at(loc)
        .undecided()
}
