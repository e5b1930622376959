//! Calls to C: to the user's functions, to the C library, and to functions with no body.

use super::{Printer, Weave, c_string, c_type};
use crate::ir::{Callee, Expr, External, Loc, Pure, Ty, VarId};
use crate::verdict::{Finding, Result};

/// What gcc and clang both expand in line, with the suffixes `f` and `l` too.
const BUILT_IN: &[&str] =
    &["ceil", "cimag", "conj", "copysign", "creal", "fabs", "floor", "fma", "fmax", "fmin", "sqrt", "trunc"];

impl Printer<'_> {
    /// The C expression for a call whose value goes to `result`.
    pub fn call(
        &mut self,
        weave: &mut dyn Weave,
        result: Option<VarId>,
        callee: &Callee,
        args: &[Expr],
        loc: &Loc,
    ) -> Result<String> {
        let function = match callee {
            Callee::Function(id) => self.function_name(*id),
            Callee::Runtime(name) => name.to_string(),
            Callee::External(external) => return self.external(weave, external, args, loc),
            Callee::Indirect(target) => {
                let mut types: Vec<_> =
                    self.flow.callees(callee).into_iter().map(|id| self.signature(weave, id, None)).collect();
                types.dedup();
                let [ty] = &types[..] else {
                    let message =
                        "a call through a pointer may reach no known function, or ones of different types";
                    return Err(Finding::new("unsupported", message).at(loc).undecided());
                };
                format!("(({ty}){})", self.expression(weave, target)?)
            }
        };
        let cast = match (callee, result) {
            (Callee::Runtime(_), Some(var)) if weave.register(var).is_none() => {
                format!("({})", c_type(self.program().var(var).ty()))
            }
            _ => String::new(),
        };
        Ok(format!("{cast}{function}({})", self.arguments(weave, args)?))
    }

    pub(super) fn apply(
        &mut self,
        weave: &mut dyn Weave,
        function: &Pure,
        args: &[Expr],
        ty: Ty,
    ) -> Result<String> {
        let name = match function {
            Pure::Runtime(name) => name.to_string(),
            Pure::Uninterpreted(name) => return self.hashing_body(weave, name, args, &[], ty),
            Pure::Library(name) if name.starts_with("__builtin_") => name.to_string(),
            Pure::Library(name) => {
                let stem = name.strip_suffix(['f', 'l']).unwrap_or(name);
                if BUILT_IN.contains(&&**name) || BUILT_IN.contains(&stem) {
                    format!("__builtin_{name}")
                } else {
                    self.library_function(name, ty, args, false)
                }
            }
        };
        Ok(format!("{name}({})", self.arguments(weave, args)?))
    }

    /// Declares a symbol of the C library under a name of our own, so that no header can disagree with the
    /// declaration. `@` in `declarator` stands for that name.
    pub(super) fn library_symbol(&mut self, symbol: &str, declarator: &str) -> String {
        let name = format!("lc_c_{}{:x}", super::text::identifier(symbol), hash(declarator) & 0xff_ffff);
        self.define(&name, || {
            format!("extern {} __asm__({});", declarator.replace('@', &name), c_string(symbol))
        });
        name
    }

    fn library_function(&mut self, symbol: &str, result: Ty, params: &[Expr], variadic: bool) -> String {
        let mut types: Vec<_> = params.iter().map(|param| c_type(param.ty)).collect();
        types.extend(if types.is_empty() { Some("void") } else { variadic.then_some("...") });
        self.library_symbol(symbol, &format!("{} @({})", c_type(result), types.join(", ")))
    }

    fn external(
        &mut self,
        weave: &mut dyn Weave,
        external: &External,
        args: &[Expr],
        loc: &Loc,
    ) -> Result<String> {
        let name = &external.name;
        if external.in_library && self.style.library_calls {
            let named = if external.variadic { external.read_only.len().min(args.len()) } else { args.len() };
            let function = self.library_function(name, external.result, &args[..named], external.variadic);
            let mut texts = Vec::new();
            for arg in args {
                let text = self.argument(weave, arg)?;
                texts.push(if arg.ty == Ty::Pointer { format!("(lc_ptr)lc_export({text})") } else { text });
            }
            return Ok(format!("{function}({})", texts.join(", ")));
        }
        if external.is_pure(args) {
            return self.hashing_body(weave, name, args, &external.bytes, external.result);
        }
        let finding = if external.in_library {
            Finding::new("unsupported", format!("`{name}` has effects that cannot be followed"))
                .note("move the call out of the code to check, or mark that code with #pragma scop")
        } else {
            Finding::new("no-body", format!("`{name}` has no body here, so what it does is unknown"))
                .note("add the file that defines it with --source")
        };
        Err(finding.at(loc).undecided())
    }

    /// Stands in for a pure function with no body: a hash of its name and all that it can read.
    fn hashing_body(
        &mut self,
        weave: &mut dyn Weave,
        name: &str,
        args: &[Expr],
        bytes: &[Option<Expr>],
        ty: Ty,
    ) -> Result<String> {
        let mut text = format!("{}ul", hash(name));
        for (at, arg) in args.iter().enumerate() {
            let value = self.argument(weave, arg)?;
            text = match bytes.get(at) {
                Some(Some(bytes)) => {
                    format!(
                        "lc_absorb_cells({text}, {value}, {}, {})",
                        self.argument(weave, bytes)?,
                        self.site(&arg.loc)
                    )
                }
                _ => format!("lc_absorb({text}, {value})"),
            };
        }
        let result = if ty.is_floating() { "lc_real_result" } else { "lc_integer_result" };
        Ok(format!("({}){result}(lc_mix({text}))", c_type(ty)))
    }
}

/// FNV-1a, which is the same in every build.
fn hash(text: &str) -> u64 {
    text.bytes()
        .fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}
