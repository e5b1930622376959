//! The extractor, on small functions whose sets are known. Sets are compared by meaning.

use crate::model::Scop;
use crate::poly::{Map, Set};
use crate::verdict::{Result, Stop};

/// The model of a function `void kernel(int n, ...)`, given as the text from the dots on.
fn model(rest: &str) -> Result<Scop> {
    super::model(&format!("void kernel(int n, {rest}"))
}

fn assert_same(scop: &Scop, found: &Set, expected: &str) -> Result<()> {
    let expected = Set::parse(expected).intersect_params(&scop.context);
    assert!(found.is_equal(&expected)?, "{found} is not {expected}");
    Ok(())
}

#[test]
fn loops_run_the_iterations_that_c_gives_them() -> Result<()> {
    let cases = [
        ("for (int i = n; i > 0; i -= 3)", "0 < i <= n and (n - i) mod 3 = 0"),
        ("for (int i = 0; i < n && i != 5; i++)", "0 <= i < n and i < 5"),
        ("for (int i = 0; i < n && (i < 2 || i > 3); i++)", "0 <= i < n and i < 2"),
        (
            "for (int i = (n - 4) / 3; i < 9; i++)",
            "i < 9 and (n >= 4 and 3i >= n - 6 or n < 4 and 3i >= n - 4)",
        ),
        ("for (int i = -9; i < 0; i++) if (i % 4 == -1)", "-9 <= i < 0 and (i + 1) mod 4 = 0"),
        ("for (long i = 0; i < (n >> 2); i++) if (i & 1)", "0 <= i and 4i + 4 <= n and i mod 2 = 1"),
        ("for (int i = 0; ; i++) if (i == n) break; else", "0 <= i < n"),
        ("int i; for (i = 0; i + 2 <= n; i += 2); for (; i < n; i++)", "i = n - 1 and n mod 2 = 1"),
    ];
    for (code, condition) in cases {
        let scop = model(&format!("double a[1]) {{ {code} a[0] += 1; }}"))?;
        assert_same(&scop, &scop.statements[0].domain, &format!("[n] -> {{ S0[i] : {condition} }}"))?;
    }
    Ok(())
}

#[test]
fn a_walking_pointer_gets_subscripts() -> Result<()> {
    let code = "int m, double *a) { for (int i = 0; i < n; i++) for (int j = 0; j < m; j++) *a++ = 0; }";
    let scop = model(code)?;
    let write = &scop.statements[0].write;
    assert!(scop.arrays[write.array].linearised);
    assert!(write.relation.is_subset(&Map::parse("{ S0[i, j] -> a[i, j] }"))?);
    assert_same(&scop, &scop.touched(write.array), "[n, m] -> { a[i, j] : 0 <= i < n and 0 <= j < m }")
}

#[test]
fn sizes_that_fail_are_told_from_sizes_with_no_model() -> Result<()> {
    let scop = model("double a[64]) { for (unsigned i = 0; i < n - 3u; i++) a[i] = 0; }")?;
    let valid = scop.valid_sizes()?;
    assert_same(&scop, &valid.exact, "[n] -> { : 3 <= n <= 67 }")?;
    assert_same(&scop, &valid.defined, "[n] -> { : n <= 67 }")
}

#[test]
fn a_declaration_ends_the_life_of_a_value() -> Result<()> {
    let scop =
        model("double a[n]) { for (int i = 0; i < n; i++) { double t; if (i < 2) t = 1; a[i] = t; } }")?;
    let copy = &scop.statements[1];
    assert_same(&scop, &scop.dataflow(copy, &copy.reads[0])?.unwritten, "[n] -> { S1[i] : 2 <= i < n }")
}

#[test]
fn what_is_not_affine_is_named_and_located() {
    let cases = [
        ("for (int i = 0; i < n; i++) a[i * i] = 0;", "product"),
        ("for (int i = 1; i < n; i *= 2) a[i] = 0;", "`i` does not change by a constant step"),
        ("for (int i = 0; i < n; i++) if (a[i] > 0) a[i] = 0;", "depends on this datum"),
        ("for (int i = 0; i < 9; i++) a[i / n] = 0;", "division by a variable"),
        ("for (int i = 0; i < n; i++) { if (i == 7) return; a[i] = 0; }", "jump out of a loop"),
    ];
    for (code, complaint) in cases {
        let scop = model(&format!("double *a) {{\n{code} }}"));
        let Err(Stop::Undecided(finding)) = scop else { panic!("{code} has a model") };
        assert!(finding.message.contains(complaint) && finding.line() == Some(2), "{finding:?}");
    }
}
