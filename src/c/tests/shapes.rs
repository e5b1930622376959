//! The shapes that the engines rely on: few statements, whole expressions, directives in place.

use super::read;
use crate::emit::source;
use crate::ir::{Callee, Clause, ExprKind, Marker, Program, Pure, Reduce, Stmt, StmtKind, Storage, Ty, walk};

const HEAD: &str = "void f(int n, int m, int i, double x, double *p, double *q, double A[n][m])";

/// The body of a function with the parameters of [`HEAD`], in brief.
fn body(before: &str, code: &str) -> String {
    let program = read(&format!("{before}\n{HEAD} {{\n{code}\n}}")).program;
    outline(&program, &program.functions.last().unwrap().body)
}

fn outline(program: &Program, block: &[Stmt]) -> String {
    let inner = |block: &[Stmt]| outline(program, block);
    let one = |stmt: &Stmt| {
        let show = |e| source(program, e);
        Some(match &stmt.kind {
            StmtKind::Declare(..) => return None,
            StmtKind::Assign(id, value) => format!("{} = {}", program.var(*id).name, show(value)),
            StmtKind::Store { address, value } => format!("{} <- {}", show(address), show(value)),
            StmtKind::Loop(l) => format!("for {} {{{}}}", show(&l.condition), inner(&l.body)),
            StmtKind::Parallel(directive, block) => {
                format!("{:?} {{{}}}", directive.constructs, inner(block))
            }
            StmtKind::Call { callee: Callee::External(external), .. } => {
                format!("external {}", external.name)
            }
            StmtKind::Allocate { result, element, .. } => {
                format!("{} = new {}", program.var(*result).name, element.map_or("?", Ty::name))
            }
            StmtKind::Marker(Marker::Spec(block)) => format!("spec {{{}}}", inner(block)),
            StmtKind::Marker(marker) => format!("{marker:?}"),
            StmtKind::Unsupported(what) => format!("unsupported: {what}"),
            other => format!("{other:?}").split([' ', '(']).next().unwrap().to_owned(),
        })
    };
    block.iter().filter_map(one).collect::<Vec<_>>().join("; ")
}

#[test]
fn side_effects_need_no_temporaries() {
    assert_eq!(body("", "A[i][1] += x; i++;"), "A[i][1] <- A[i][1] + x; i = i + 1");
    assert_eq!(body("", "*p++ += *q++;"), "p <- *p + *q; q = q[1]; p = p[1]");
    assert_eq!(body("", "p[i] = q[i] = x * 2.0;"), "q[i] <- x * 2.0; p[i] <- q[i]");
    assert_eq!(body("", "do { x = 1.0 + 2.0; } while (0);"), "x = 1.0 + 2.0");
}

#[test]
fn minima_are_recognised_only_where_exact() {
    assert_eq!(body("", "i = n <= m ? n : m; i = n < m ? m : n;"), "i = min(n, m); i = max(m, n)");
    assert_eq!(body("", "x = x > *p ? *p : x;"), "x = min(*p, x)");
    assert!(!body("", "x = x <= *p ? x : *p;").contains("min"));
}

#[test]
fn nests_of_minima_stay_small_and_pure() {
    let plain = "#define min(x,y) ((x) < (y) ? (x) : (y))";
    let bare = "#define min(x,y) (x < y ? x : y)";
    let ppcg = "#define min(x,y) ({ __typeof__(x) _x = (x); __typeof__(y) _y = (y); _x < _y ? _x : _y; })";
    let left = (0..12).fold("n".to_owned(), |nest, k| format!("min({nest}, m + {k})"));
    let right = (0..12).fold("n".to_owned(), |nest, k| format!("min(m + {k}, {nest})"));
    for (definition, nest) in
        [plain, bare, ppcg].iter().flat_map(|definition| [(definition, &left), (definition, &right)])
    {
        assert_eq!(body(definition, &format!("for (; i < {nest};) ;")), format!("for i < ({nest}) {{}}"));
    }
}

#[test]
fn a_repeated_group_follows_its_scope() {
    let group = "((i) + n + n + n + n + n + n + n + n)";
    let padding = "m = m; ".repeat(60);
    let program =
        read(&format!("{HEAD} {{ {padding} {{ m = {group}; int i = 1; m = {group}; }} m = {group}; }}"))
            .program;
    let function = &program.functions[0];
    let sums = function.body.iter().flat_map(Stmt::exprs).filter(|e| e.mentions(function.params[0]));
    assert_eq!(sums.map(|sum| sum.mentions(function.params[2])).collect::<Vec<_>>(), [true, false, true]);
}

#[test]
fn a_repeated_group_can_be_an_argument() {
    let call = "x = sqrt((x) * (x) + (x) * (x) + (x) * (x));";
    let outline = body("", &call.repeat(12));
    assert_eq!(outline.matches("x = sqrt(").count(), 12, "{outline}");
}

#[test]
fn calls_are_sorted_by_what_is_known_of_them() {
    let headers = "#include <stdlib.h>\n#include <string.h>\n#include <omp.h>\ndouble g(double); int rand();";
    let code = "p = malloc(8); memset(p, 0, 8); free(p); g(x); rand(); omp_get_thread_num(); exit(1);";
    assert_eq!(
        body(headers, code),
        "p = new double; Fill; Free; external g; external rand; external omp_get_thread_num; Exit"
    );
    let program = read(&format!("double g(double); {HEAD} {{ x = g(x); x = sqrtf(x); }}")).program;
    let mut applied = Vec::new();
    for expr in program.functions[0].body.iter().flat_map(Stmt::exprs) {
        expr.walk(&mut |e| {
            if let ExprKind::Apply(function, _) = &e.kind {
                applied.push((function.clone(), e.ty));
            }
        });
    }
    assert_eq!(
        applied,
        [(Pure::Uninterpreted("g".into()), Ty::DOUBLE), (Pure::Library("sqrtf".into()), Ty::FLOAT)]
    );
}

#[test]
fn what_cannot_be_followed_stays_in_its_place() {
    for (before, code, what) in [
        ("", "asm(\"nop\");", "inline assembly"),
        (
            "#include <immintrin.h>",
            "__m256d v = _mm256_rcp14_pd(_mm256_loadu_pd(p));",
            "the intrinsic `_mm256_rcp14_pd`",
        ),
        (
            "#include <immintrin.h>",
            "x = (long)*(__m64 *)p;",
            "a cast between a vector and a scalar, or a vector of another size",
        ),
        ("struct { int b : 3; } s;", "s.b = 1;", "a store to a bit-field"),
        ("", "_Float128 big = x;", "a variable of an extended floating-point type"),
        ("", "goto *p;", "a computed `goto`"),
        ("", "#pragma acc kernels", "`#pragma acc kernels`"),
        ("int lock;", "__sync_lock_test_and_set(&lock, 1);", "a call of `__sync_lock_test_and_set`"),
    ] {
        let outline = body(before, &format!("m = 1;\n{code}\nm = 2;"));
        assert!(outline.ends_with(&format!("m = 1; unsupported: {what}; m = 2")), "{outline}");
    }
}

#[test]
fn directives_govern_their_statements() {
    let sections = "#pragma omp parallel sections\n{ i = 1;\n#pragma omp section\ni = 2; }";
    assert_eq!(body("", sections), "[Parallel, Sections] {[Section] {i = 1}; [Section] {i = 2}}");
    let hints =
        "#pragma scop\n#pragma ivdep\n#pragma GCC ivdep\n#pragma unroll 4\nfor (; i < n;) ;\n#pragma endscop";
    assert_eq!(body("", hints), "Scop; [Ivdep] {for i < n {}}; EndScop");
    assert_eq!(body("", "#pragma omp atomic capture\nx = i++;"), "[Atomic(Capture)] {x = i; i = i + 1}");
    assert_eq!(body("", "_Pragma(\"omp cancel for\") i = 1;"), "[Unknown(\"cancel\")] {}; i = 1");
    assert_eq!(body("_Atomic int total;", "total += 2;"), "[Atomic(Update)] {total <- total + 2}");
}

#[test]
fn clauses_see_macros_and_sections() {
    let pragma =
        "#pragma omp parallel for collapse(DEPTH), reduction(max: A[1:i][:]) if(parallel: n > 1 ? m : 0)";
    let code = format!(
        "#define DEPTH 2\nint own;\n#pragma omp threadprivate(own)\n{HEAD} {{\n{pragma}\nfor (;;) for (;;) ; }}"
    );
    let program = read(&code).program;
    assert!(program.vars.iter().any(|var| var.name == "own" && var.storage == Storage::Thread));
    let StmtKind::Parallel(directive, _) = &program.functions[0].body[0].kind else { panic!("no directive") };
    let [Clause::Collapse(2), Clause::Reduction(Reduce::Max, list), Clause::If(Some(_), test)] =
        &directive.clauses[..]
    else {
        panic!("{directive:?}")
    };
    let (first, bytes) = list[0].part.as_ref().unwrap();
    assert_eq!([first, bytes].map(|e| source(&program, e)), ["A[1][0]", "i * (m * 8)"]);
    assert!(matches!(test.kind, ExprKind::Select(..)));
}

#[test]
fn a_spawn_holds_only_the_call_and_its_store() {
    let expected = "t = p[i]; t = n + 1; [CilkSpawn] {Call; t <- t}; [CilkSync] {}";
    assert_eq!(body("double g(int a) { return a; }", "p[i] = cilk_spawn g(n + 1); cilk_sync;"), expected);
    assert_eq!(body("cilk double g(int a) { return a; }", "p[i] = spawn g(n + 1); sync;"), expected);
    assert_eq!(body("", "cilk_scope { cilk_for (; i < n;) ; }"), "[CilkScope] {[CilkFor] {for i < n {}}}");
    assert_eq!(body("int spawn, sync, cilk;", "i = spawn + cilk; sync;"), "i = spawn + cilk");
}

#[test]
fn a_spec_is_lowered_where_it_stands() {
    let code = "/*@ polycheck start spec\n * for (k = 0; k < SIZE; k++) // all\n *   p[k] = ONE;\n */ i = 1;\n//@ polycheck end";
    assert_eq!(body("#define ONE 1.0", code), "spec {for k < SIZE {p[k] <- 1.0}}; i = 1; EndSpec");
    let unit = read(&format!("#define ONE 1\n{HEAD} {{ {code}\n}}"));
    assert_eq!(unit.unbound.iter().map(|&id| &*unit.program.var(id).name).collect::<Vec<_>>(), ["SIZE"]);
}

#[test]
fn places_have_the_columns_of_the_source() {
    let program = read(&format!("#include <immintrin.h>\n#define K 100\n{HEAD} {{\n\t/* é */ p[K] =  q[i + 1] * K;\n _mm_storeu_pd(p, _mm_setzero_pd()); }}")).program;
    let mut places = Vec::new();
    walk(&program.functions[0].body, &mut |stmt| places.push((stmt.loc.line, stmt.loc.column)));
    assert_eq!(places, [(4, 10), (5, 2), (5, 2)]);
    let load = program.functions[0].body[0].exprs()[1].operands()[0];
    assert_eq!((load.loc.column, load.loc.length), (18, 8));
}

#[test]
fn what_a_macro_makes_stands_at_its_call() {
    let underlined = |line: &str| {
        let program =
            read(&format!("#define AT(k) q[k]\n#define CUBE(v) ((v) * (v) * (v))\n{HEAD} {{\n{line}\n}}"))
                .program;
        let loc = &program.functions[0].body[0].exprs()[1].operands()[1].loc;
        line[loc.column as usize - 1..][..loc.length as usize].to_owned()
    };
    assert_eq!(underlined("p[i] = AT(n) + AT(i + 1);"), "AT(i + 1)");
    assert!(underlined("p[i] = x + CUBE(q[i + 1]);").starts_with("CUBE(q[i + 1]"));
}
