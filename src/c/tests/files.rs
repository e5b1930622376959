//! Files as they are saved, headers, sizes, refusals and limits.

use super::{read, read_files, refusal};
use crate::c::expression;
use crate::ir::Program;

const KERNEL: &str = "// é\n#define N \\\n  4\nvoid f(double A[N]) { A[0] = 1; }";

#[test]
fn every_encoding_reads_alike() {
    let utf16 = |unit: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(unit).collect::<Vec<_>>();
    let marked = format!("\u{feff}{}", KERNEL.replace('\n', "\r\n"));
    let forms = [
        marked.clone().into_bytes(),
        KERNEL.replace('\n', "\r").into_bytes(),
        KERNEL.chars().map(|c| c as u8).chain([0x1a]).collect(),
        utf16(u16::to_le_bytes, &marked),
        utf16(u16::to_be_bytes, &marked),
        utf16(u16::to_le_bytes, KERNEL),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
    ];
    for bytes in &forms {
        let name = "-a \"b\"\\ 'c'??/é.c";
        let direct = read_files(&[(name, bytes)], &[]).unwrap();
        assert!(
            direct.program.functions[0].loc.file.ends_with(name) && direct.program.functions[0].in_main_file
        );
        let included = read_files(&[("src/main.c", b"#include \"../f.h\""), ("f.h", bytes)], &[]).unwrap();
        assert!(!included.program.functions[0].in_main_file);
        for unit in [direct, included] {
            assert_eq!((unit.program.functions[0].loc.line, unit.macros["N"]), (4, 4));
        }
    }
}

#[test]
fn sizes_override_definitions() {
    let header =
        b"#ifndef N\n#define N /* rows */ (10 * \\\n 10)\n#define M (N + 1)\n#endif\n#define UNUSED 3";
    let main =
        b"#include <sizes.h>\nconst int K = 2; enum { E = 5 };\ndouble A[N][M][K][E][FREE];\nvoid f(void) {}";
    let sizes = [("N", 7), ("K", 3), ("E", 2), ("FREE", 1), ("other", 9)];
    let unit = read_files(&[("main.c", main), ("include/sizes.h", header)], &sizes).unwrap();
    let macros: Vec<_> = unit.macros.iter().map(|(name, value)| (&**name, *value)).collect();
    assert_eq!(macros, [("E", 2), ("FREE", 1), ("K", 3), ("M", 8), ("N", 7)]);
    let array = unit.program.vars.iter().find(|var| var.name == "A").unwrap();
    assert_eq!(array.declared.bytes(&array.loc).unwrap().as_int(), Some(7 * 8 * 3 * 2 * 8));
}

#[test]
fn the_standard_headers_can_be_used() {
    let headers = "assert complex ctype errno fenv float inttypes iso646 limits locale math pthread setjmp signal stdalign \
        stdarg stdatomic stdbool stddef stdint stdio stdlib stdnoreturn string sys/time time unistd wchar omp x86intrin";
    let includes: String = headers.split_whitespace().map(|name| format!("#include <{name}.h>\n")).collect();
    let code = "pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; atomic_int total; register_t word;
        bool f(double x) { struct timeval t; max_align_t a; gettimeofday(&t, NULL); fprintf(stderr, \"%\" PRId64, t.tv_sec);
        atomic_store(&total, atomic_fetch_add(&total, 1) + atomic_load(&total));
        return isnan(x) or x > HUGE_VAL or x != NAN or x < DBL_EPSILON or creal(x * I) or CMPLX(x, x) or errno; }";
    let program = read(&format!("#define _GNU_SOURCE\n{includes}{code}")).program;
    assert!(!format!("{:?}", program.functions).contains("Unsupported"));
}

#[test]
fn old_and_unusual_c_is_accepted() {
    let text = "#line 70 \"generated.y\"\n; static count; int é$, e; typedef int T; struct empty {} none = {};;
        main(argc, argv) char **argv; { __label__ end; register T T __attribute__((unused)); again: int x = é$; end: };
        void g(struct { int n; } *s, double A[s->n][sizeof *s]) { A[1][1] = __real__ A[0][0]; }";
    let program = read(text).program;
    assert!(program.functions[0].in_main_file && program.functions[0].loc.line == 71);
    assert!(!format!("{:?}", program.functions).contains("Unsupported"));
}

#[test]
fn refusals_name_the_cause_and_the_line() {
    for (text, line, cause) in [
        ("void f(int x) {\n x = 1\n x = 2; }", 2, "expected `;`"),
        ("void f(int x) {\n if (x) {\n}", 3, "ends too soon"),
        ("\nvoid f(real_t *x) {}", 2, "`real_t` is not the name of a type"),
        ("void f(void) {\n y = 1; }", 2, "`y` is not declared"),
        ("void f(double x) {\n x %= 2; }", 2, "does not apply"),
        ("void g(int);\nvoid f(void) { g(); }", 2, "arguments"),
        ("void f(void) {}\nvoid f(void) {}", 2, "defined twice"),
        ("\n#include \"absent.h\"", 2, "absent.h"),
        ("void f(void) {\n\u{a0}int x; }", 2, "U+00A0"),
        ("\n\n#error wrong target", 3, "wrong target"),
        ("#include <vector>", 1, "C++"),
        ("\ntemplate <class T> void f(T x) {}", 2, "C++"),
        ("void f(void) {\n#pragma omp for\n{} }", 2, "followed by a loop"),
        ("void f(void) {\n/*@ polycheck begin */ }", 2, "neither a start nor an end"),
        ("void f(int x) {\n if (x) /*@ polycheck end */ x++; }", 2, "between the statements"),
    ] {
        let finding = refusal(text);
        assert!(
            finding.message.contains(cause) && finding.line() == Some(line) && !finding.notes.is_empty(),
            "{finding:?}"
        );
    }
}

#[test]
fn limits_are_refused() {
    let nest = |open: &str, inside: &str, close: &str, depth| {
        format!("{}{inside}{}", open.repeat(depth), close.repeat(depth))
    };
    for code in [
        format!("x = {};", nest("(", "1", ")", 2000)),
        nest("{", "", "}", 2000),
        nest("struct {", "int a;", "} a;", 20),
        format!("{};", nest("void (*g)(", "int", ")", 20)),
        format!("x = {};", nest("x + ", "1", "", 11_000)),
        nest("if (x) ; else ", ";", "", 40_000),
        format!("int {};", nest("*", "p", "", 100)),
    ] {
        assert_eq!(refusal(&format!("void f(int x) {{ {code} }}")).kind, "limit", "{code:.40}");
    }
}

#[test]
fn options_hold_pure_expressions() {
    let mut program = Program::default();
    let n = program.temporary("n", crate::ir::Ty::INT, &Default::default());
    let lower = |text| expression(text, &program, &[("n".to_owned(), n)]);
    assert_eq!(lower("n % 4 == 0 && n > 1").unwrap().evaluate(&|_| Some(8)), Some(1));
    for bad in ["", "n = 1", "m > 1", "n >", "g(n)", "n), \"\"); _Static_assert((1", "({ n; })"] {
        assert!(lower(bad).is_err(), "{bad}");
    }
}
