//! What the C library and the compiler's builtins mean: a name and operands in, an operand out.

use lang_c::ast::CallExpression;

use super::ctype::{CType, common, precision};
use super::operand::{Form, Operand, Value};
use super::syntax::allocated_variable;
use super::{Lower, Lowered, literal, unsupported};
use crate::ir::{BinaryOp, Expr, ExprKind, Loc, Precision, Pure, StmtKind, Ty};

/// The pure functions of `math.h` and `complex.h`, which also have forms that end in `f` and `l`. In a
/// signature the result comes first; `r` is real, `c` is complex, `i` is `int` and `l` is `long`.
const MATH: [(&str, &str); 11] = [
    (
        "rr",
        "sqrt cbrt exp exp2 exp10 expm1 log log2 log10 log1p logb sin cos tan asin acos atan sinh cosh tanh \
         asinh acosh atanh erf erfc tgamma lgamma fabs ceil floor trunc round rint nearbyint j0 j1 y0 y1",
    ),
    ("rrr", "pow atan2 hypot fmod remainder fmin fmax fdim copysign nextafter"),
    ("rrrr", "fma"),
    ("rri", "ldexp scalbn"),
    ("rir", "jn yn"),
    ("ir", "ilogb"),
    ("lr", "lround llround lrint llrint"),
    ("rc", "creal cimag cabs carg"),
    (
        "cc",
        "conj cproj csqrt cexp clog csin ccos ctan casin cacos catan csinh ccosh ctanh casinh cacosh catanh",
    ),
    ("ccc", "cpow"),
    ("r", "__builtin_inf __builtin_huge_val"),
];

/// The pure functions on integers; `u` is `unsigned` and `w` is `unsigned long`.
const INTEGER: [(&str, &str); 6] = [
    ("ii", "abs ffs"),
    ("ll", "labs llabs"),
    ("iu", "__builtin_clz __builtin_ctz __builtin_popcount __builtin_parity"),
    (
        "iw",
        "__builtin_clzl __builtin_ctzl __builtin_popcountl __builtin_clzll __builtin_ctzll __builtin_popcountll",
    ),
    ("uu", "__builtin_bswap32"),
    ("ww", "__builtin_bswap64"),
];

/// The tests that take any floating-point type, and give an `int`.
const TESTS: &str = "isnan isinf isinf_sign isfinite isnormal signbit isgreater isgreaterequal isless islessequal \
    islessgreater isunordered";

/// Impure functions of the C library that would look pure, were they declared without their header.
const IMPURE: &str = "rand random drand48 lrand48 mrand48 arc4random clock time getchar putchar sleep usleep fork \
    getpid sched_yield sched_getcpu fegetround fesetround feclearexcept fetestexcept alarm raise pause close dup \
    srand srandom srand48 printf fprintf puts fflush perror atoi atol strlen strcmp";

/// What the ABI promises of `malloc`.
const MALLOC_ALIGNMENT: u64 = 16;

/// Whether a function with no body is known by its name to be one of the C library's, and impure.
pub fn is_impure(name: &str) -> bool {
    listed(IMPURE, name) || ["omp_", "pthread_", "__cilkrts_"].iter().any(|prefix| name.starts_with(prefix))
}

/// Applies the form of a function in [`MATH`] that has this precision.
pub fn apply(name: &str, precision: Precision, arguments: Vec<Expr>, loc: &Loc) -> Expr {
    let suffix = match precision {
        Precision::Single => "f",
        Precision::Double => "",
        Precision::Extended => "l",
    };
    let name = format!("{name}{suffix}");
    let result = signature(&name).expect("the caller names a function in the table")[0];
    Expr::new(ExprKind::Apply(Pure::Library(name.into()), arguments), result, loc)
}

/// Not zero if the sign of a floating-point number is negative.
pub fn sign_bit(value: Expr) -> Expr {
    let loc = value.loc.clone();
    Expr::new(ExprKind::Apply(Pure::Library("__builtin_signbit".into()), vec![value]), Ty::INT, &loc)
}

/// The alignment of a block for which this is asked, if it is a constant.
fn block_alignment(asked: &Operand) -> Option<u64> {
    let Form::Value(asked) = &asked.form else { return None };
    Some(u64::try_from(literal::fold(asked)?).ok()?.max(MALLOC_ALIGNMENT))
}

/// The types of the result and the parameters of a pure function.
fn signature(name: &str) -> Option<Vec<Ty>> {
    let find = |table: &[(&'static str, &str)], name| {
        table.iter().find(|(_, names)| listed(names, name)).map(|entry| entry.0)
    };
    let (letters, precision) =
        [("", Precision::Double), ("f", Precision::Single), ("l", Precision::Extended)]
            .into_iter()
            .find_map(|(suffix, precision)| Some((find(&MATH, name.strip_suffix(suffix)?)?, precision)))
            .or_else(|| Some((find(&INTEGER, name)?, Precision::Double)))?;
    let ty = |letter| match letter {
        'r' => Ty::Float(precision),
        'c' => Ty::Complex(precision),
        'i' => Ty::INT,
        'l' => Ty::LONG,
        'u' => Ty::Int { bits: 32, signed: false },
        _ => Ty::ULONG,
    };
    Some(letters.chars().map(ty).collect())
}

fn listed(names: &str, name: &str) -> bool {
    names.split(' ').any(|known| known == name)
}

impl<'a> Lower<'a> {
    /// The builtins that do not evaluate all their arguments.
    pub(super) fn special_form(
        &mut self,
        name: &str,
        call: &'a CallExpression,
        loc: &Loc,
    ) -> Lowered<Option<Operand>> {
        Ok(Some(match (name, &call.arguments[..]) {
            ("__builtin_choose_expr", [test, yes, no]) => {
                let chosen = if self.constant(test)? != 0 { yes } else { no };
                self.operand(chosen)?
            }
            ("__builtin_constant_p", [_]) => Expr::int(0, Ty::INT, loc).into(),
            ("__builtin_assume" | "__assume" | "__assume_aligned", _) => Operand::void(loc),
            ("posix_memalign", [pointer, alignment, bytes]) => {
                let place = match allocated_variable(call) {
                    Some(variable) => self.operand(variable)?,
                    None => self.operand(pointer).and_then(|pointer| self.dereference(pointer, loc))?,
                };
                let alignment = self.operand(alignment).map(|asked| block_alignment(&asked))?;
                let bytes = self.operand(bytes).and_then(|bytes| self.scalar_as(bytes, &Ty::LONG.into()))?;
                let block = self.allocate(bytes, false, alignment, loc);
                self.store(&place, block, loc)?;
                Expr::int(0, Ty::INT, loc).into()
            }
            _ => return self.lanewise(name, call, loc),
        }))
    }

    /// A call of a function with no body, if we know what it does.
    pub(super) fn known_call(
        &mut self,
        written: &str,
        arguments: &[Operand],
        loc: &Loc,
    ) -> Lowered<Option<Operand>> {
        let name = written.strip_prefix("__builtin_").unwrap_or(written);
        for name in [name, written] {
            if let Some(types) = signature(name).filter(|types| types.len() == arguments.len() + 1) {
                let arguments = self.scalars(arguments, &types[1..])?;
                if name.contains("popcount")
                    && let Some(count) = self.count_of_flags(&arguments[0])
                {
                    return Ok(Some(count.into()));
                }
                return Ok(Some(
                    Expr::new(ExprKind::Apply(Pure::Library(name.into()), arguments), types[0], loc).into(),
                ));
            }
        }
        let is_builtin = name.len() < written.len();
        match self.memory_call(name, arguments, loc)? {
            None if is_builtin || name == "isnan" || name == "isinf" => self.builtin(name, arguments, loc),
            known => Ok(known),
        }
    }

    fn memory_call(&mut self, name: &str, arguments: &[Operand], loc: &Loc) -> Lowered<Option<Operand>> {
        const POINTER: Ty = Ty::Pointer;
        let kind = match (name, arguments) {
            ("malloc" | "alloca" | "valloc" | "Cilk_malloc", [bytes])
            | ("aligned_alloc" | "memalign", [_, bytes])
            | ("_mm_malloc", [bytes, _]) => {
                let bytes = self.scalar_as(bytes.clone(), &Ty::LONG.into())?;
                let alignment = match name {
                    "aligned_alloc" | "memalign" => block_alignment(&arguments[0]),
                    "_mm_malloc" => block_alignment(&arguments[1]),
                    _ => (name != "valloc").then_some(MALLOC_ALIGNMENT),
                };
                if name == "alloca" {
                    self.announce_alloca(loc);
                }
                return Ok(Some(self.allocate(bytes, false, alignment, loc)));
            }
            ("calloc", [_, _]) => {
                let [count, each] = self.fixed(arguments, [Ty::LONG; 2])?;
                let bytes = Expr::binary(BinaryOp::Mul, count, each);
                return Ok(Some(self.allocate(bytes, true, Some(MALLOC_ALIGNMENT), loc)));
            }
            ("realloc", [_, _]) => match self.fixed(arguments, [POINTER, Ty::LONG])? {
                [old, bytes] if old.as_int() == Some(0) => {
                    return Ok(Some(self.allocate(bytes, false, Some(MALLOC_ALIGNMENT), loc)));
                }
                _ => return unsupported("a call of `realloc`", loc),
            },
            ("free" | "_mm_free", [block]) => StmtKind::Free(self.scalar_as(block.clone(), &POINTER.into())?),
            ("memcpy" | "memmove", [_, _, _]) => {
                let [to, from, bytes] = self.fixed(arguments, [POINTER, POINTER, Ty::LONG])?;
                StmtKind::Copy { to, from, bytes, apart: name == "memcpy" }
            }
            ("bcopy", [_, _, _]) => {
                let [from, to, bytes] = self.fixed(arguments, [POINTER, POINTER, Ty::LONG])?;
                StmtKind::copy(to, from, bytes)
            }
            ("memset", [_, _, _]) => {
                let [to, byte, bytes] = self.fixed(arguments, [POINTER, Ty::INT, Ty::LONG])?;
                StmtKind::Fill { to, byte, bytes }
            }
            ("bzero", [_, _]) => {
                let [to, bytes] = self.fixed(arguments, [POINTER, Ty::LONG])?;
                StmtKind::Fill { to, byte: Expr::int(0, Ty::INT, loc), bytes }
            }
            ("exit" | "_exit" | "_Exit" | "quick_exit", [status]) => {
                StmtKind::Exit(Some(self.scalar_as(status.clone(), &Ty::INT.into())?))
            }
            ("abort" | "__assert_fail" | "__assert" | "__assert_rtn", _) => StmtKind::Exit(None),
            ("setjmp" | "_setjmp" | "__sigsetjmp" | "longjmp" | "siglongjmp", _) => {
                return unsupported(format!("a call of `{name}`"), loc);
            }
            _ => return Ok(None),
        };
        let result = match &kind {
            StmtKind::Copy { to, .. } | StmtKind::Fill { to, .. } => to.clone().into(),
            _ => Operand::void(loc),
        };
        self.emit(kind, loc);
        Ok(Some(result))
    }

    /// `name` lacks its `__builtin_`.
    fn builtin(&mut self, name: &str, arguments: &[Operand], loc: &Loc) -> Lowered<Option<Operand>> {
        let applied = |arguments, ty| {
            Expr::new(ExprKind::Apply(Pure::Library(format!("__builtin_{name}").into()), arguments), ty, loc)
        };
        Ok(Some(match (name, arguments) {
            ("expect" | "expect_with_probability", [value, ..]) => {
                let value = self.read(value.clone())?.expr;
                // The widening to `long` would only hide a condition from the analyses.
                let is_condition =
                    matches!(value.kind, ExprKind::Compare(..) | ExprKind::And(..) | ExprKind::Or(..));
                if is_condition { value.into() } else { value.convert(Ty::LONG).into() }
            }
            ("assume_aligned", [pointer, ..]) => self.convert(pointer.clone(), &Ty::Pointer.into())?,
            ("prefetch", _) => Operand::void(loc),
            ("unreachable" | "trap", []) => {
                self.emit(StmtKind::Exit(None), loc);
                Operand::void(loc)
            }
            ("nan" | "nanf" | "nanl", [_]) => {
                let ty =
                    signature(&name.replace("nan", "__builtin_inf")).map_or(Ty::DOUBLE, |types| types[0]);
                applied(vec![self.read(literal::characters(&[], loc))?.expr], ty).into()
            }
            ("shuffle" | "shufflevector", _) => self.shuffle(arguments.to_vec(), name == "shuffle", loc)?,
            (_, [first, ..]) if name == "complex" || listed(TESTS, name) => {
                let ty =
                    arguments.iter().fold(first.ty.scalar(), |ty, next| Some(common(ty?, next.ty.scalar()?)));
                let precision = ty.and_then(precision).unwrap_or(Precision::Double);
                let arguments = self.scalars(arguments, &vec![Ty::Float(precision); arguments.len()])?;
                applied(arguments, if name == "complex" { Ty::Complex(precision) } else { Ty::INT }).into()
            }
            _ => return Ok(None),
        }))
    }

    fn allocate(&mut self, bytes: Expr, zeroed: bool, alignment: Option<u64>, loc: &Loc) -> Operand {
        let result = self.temporary(Ty::Pointer, loc);
        self.emit(StmtKind::Allocate { result, bytes, zeroed, element: None, alignment }, loc);
        Value { expr: self.program.mention(result, loc), ty: CType::from(Ty::Pointer) }.into()
    }

    fn scalars(&mut self, arguments: &[Operand], types: &[Ty]) -> Lowered<Vec<Expr>> {
        arguments
            .iter()
            .zip(types)
            .map(|(argument, &ty)| self.scalar_as(argument.clone(), &ty.into()))
            .collect()
    }

    fn fixed<const N: usize>(&mut self, arguments: &[Operand], types: [Ty; N]) -> Lowered<[Expr; N]> {
        Ok(self.scalars(arguments, &types)?.try_into().expect("the caller has counted the arguments"))
    }
}
