//! Writer functions and versions, against the paper's tables and against running the instances one by one.

use std::collections::HashMap;

use super::model;
use crate::fuzz::kernels;
use crate::model::{Access, Scop, Source, Versions, Writers, instances};
use crate::poly::{Dim, Map, Set};
use crate::verdict::Result;

const SEIDEL: &str = "void kernel(int T, int N, double A[N][N]) {
  for (int t = 0; t < T; t++)
    for (int i = 1; i < N; i++)
      for (int j = 1; j < N; j++)
        A[i][j] = A[i - 1][j] + A[i][j - 1];
}";

#[test]
fn seidel_has_the_writers_of_tables_1_and_2() -> Result<()> {
    let scop = model(SEIDEL)?;
    let writers = Writers::of(&scop)?;
    let is = |sources: &[Source], table: &str| -> Result<()> {
        let [Source { statement: 0, instance }] = sources else { panic!("one statement writes") };
        let found =
            Map::from_pw_multi_aff(instance).intersect_params(&Set::parse("[T, N] -> { : T = 2 and N = 4 }"));
        let table = table.replace("A[", &format!("{}[", scop.arrays[0].tuple));
        assert!(found.project_out_all_params().is_equal(&Map::parse(&table))?, "{found} is not {table}");
        Ok(())
    };
    is(&writers.first[0], "{ A[i, j] -> S0[0, i, j] : 1 <= i, j <= 3 }")?;
    is(&writers.last[0], "{ A[i, j] -> S0[1, i, j] : 1 <= i, j <= 3 }")?;
    is(&writers.next[0], "{ S0[0, i, j] -> S0[1, i, j] : 1 <= i, j <= 3 }")?;
    is(
        &writers.before[0][0],
        "{ S0[t, i, j] -> S0[t, i - 1, j] : 0 <= t <= 1 and 2 <= i <= 3 and 1 <= j <= 3 }",
    )?;
    is(
        &writers.before[0][1],
        "{ S0[t, i, j] -> S0[t, i, j - 1] : 0 <= t <= 1 and 1 <= i <= 3 and 2 <= j <= 3 }",
    )
}

#[test]
fn seidel_has_the_versions_of_figure_8() -> Result<()> {
    let scop = model(SEIDEL)?;
    let versions = Versions::of(&scop, &Writers::of(&scop)?)?.expect("they are affine");
    let domain = &scop.statements[0].domain;
    for (version, formula) in [
        (&versions.write[0], "t + 1"),
        (&versions.read[0][0], "i > 1 ? t + 1 : 0"),
        (&versions.read[0][1], "j > 1 ? t + 1 : 0"),
    ] {
        let expected = Map::parse(&format!("{{ S0[t, i, j] -> [{formula}] }}")).intersect_domain(domain);
        assert!(
            Map::from_pw_aff(&version.affine()?.expect("it is affine")).is_equal(&expected)?,
            "{formula}"
        );
    }
    assert!(versions.inverse[0].as_ref().is_some_and(|inverse| inverse.needs_version));
    Ok(())
}

#[test]
fn a_polynomial_version_serves_only_if_subscripts_tell_the_instance() -> Result<()> {
    for (operand, has_inverse) in [("A[i][j]", true), ("A[0][j]", false)] {
        let scop = model(&format!(
            "void kernel(int n, double A[n][n], double s[1]) {{
               for (int i = 0; i < n; i++)
                 for (int j = 0; j <= i; j++)
                   s[0] += {operand};
             }}"
        ))?;
        let versions = agree_with_a_run(&scop)?.expect("a triangle can be counted");
        assert!(versions.write[0].affine()?.is_none());
        assert_eq!(versions.inverse[0].is_some(), has_inverse);
    }
    Ok(())
}

#[test]
fn generated_kernels_agree_with_a_run() -> Result<()> {
    let mut counted = 0;
    for index in 0..KERNELS {
        let scop = model(&kernels::generate(2, index, &[]).to_string())?;
        counted += u64::from(agree_with_a_run(&scop)?.is_some());
    }
    assert!(counted >= KERNELS * 3 / 4, "only {counted} were counted");
    Ok(())
}

const KERNELS: u64 = 16;

/// Runs the instances at small sizes, counting the writes to each cell, and compares every number.
fn agree_with_a_run(scop: &Scop) -> Result<Option<Versions>> {
    let Some(versions) = Versions::of(scop, &Writers::of(scop)?)? else { return Ok(None) };
    let fix = |sizes: Set, at| sizes.lower_bound_si(Dim::Param, at, 4 - at as i32 % 2);
    let sizes = (0..scop.parameters.len()).fold(scop.context.clone(), fix).to_set();
    let sizes = Set::from_point(&sizes.sample_point());
    let mut run = Vec::new();
    for (id, statement) in scop.statements.iter().enumerate() {
        for point in statement.domain.intersect_params(&sizes.params()).points()? {
            let time = Set::from_point(&point).apply(&statement.schedule).sample_point();
            run.push((time.coordinates(Dim::Set)?, id, point));
        }
    }
    run.sort_by(|a, b| a.0.cmp(&b.0));
    let mut writes = HashMap::new();
    for (_, id, point) in &run {
        let (statement, instance) = (&scop.statements[*id], Set::from_point(point));
        let cell = |access: &Access| instance.apply(&access.relation).sample_point();
        for (read, version) in statement.reads.iter().zip(&versions.read[*id]) {
            if !cell(read).is_void()? {
                let found = writes
                    .get(&(read.array, cell(read).coordinates(Dim::Set)?))
                    .map_or(0, |(count, _)| *count);
                assert_eq!(version.at(point)?, Some(found), "a read of {point}");
            }
        }
        let written = cell(&statement.write);
        let (count, _) =
            writes.entry((statement.write.array, written.coordinates(Dim::Set)?)).or_insert((0, written));
        *count += 1;
        assert_eq!(versions.write[*id].at(point)?, Some(*count), "the write of {point}");
        if let Some(inverse) = &versions.inverse[*id] {
            let subscripts =
                [&statement.write].into_iter().chain(&statement.reads).flat_map(|it| &it.subscripts);
            let mut seen: Vec<_> = subscripts.map(|subscript| subscript.eval(point).to_string()).collect();
            seen.extend(inverse.needs_version.then(|| (*count - 1).to_string()));
            let seen = Set::parse(&format!("{{ [{}] }}", seen.join(", ").replace("NaN", "0")))
                .intersect_params(&sizes.params());
            assert!(
                seen.apply(&Map::from_pw_multi_aff(&inverse.instance)).is_equal(&instance)?,
                "{point} from {seen}"
            );
        }
    }
    for ((array, _), (count, cell)) in &writes {
        assert_eq!(versions.total[*array].at(cell)?, Some(*count), "the writes to {cell}");
    }
    if let Some(total) = instances(scop)? {
        assert_eq!(total.at(&sizes.sample_point())?, Some(run.len() as i64));
    }
    Ok(Some(versions))
}
