//! `loopcheck instrument`: the woven program as one C file, which its user compiles and runs.
//!
//! OpenMP directives are kept. An operation touches only the stamps of its own cells, and the runtime's counters
//! are atomic, so the file has a race only where the program has one.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::checker::{Checker, with_checker};
use super::matching::Matching;
use super::objects::Keeping;
use super::reference::Host;
use super::shapes::{Shapes, TUNED_ROOM};
use crate::emit::{self, Style, Tables, comment};
use crate::ir::{Stmt, StmtKind};
use crate::pair::{Pair, Side};
use crate::run::{self, runtime};
use crate::session::Session;
use crate::verdict::{Finding, Result, Stop};

/// One file that checks each pair in turn.
pub fn instrument(session: &Session, pairs: &[Pair]) -> Result<String> {
    // The header turns some names of the harness into macros, so what declares those must come before it.
    let files =
        ["order_case.h", "affine.h", "order_alone.h", "core/objects.c", "core/placement.c", "core/case.c"];
    let runtime =
        runtime::source(&[&files[..], &["order/diagnosis.c", "order/case.c", "alone/main.c"]].concat());
    let macros = runtime
        .lines()
        .filter(|line| line.contains("lc_now->"))
        .filter_map(|line| line.strip_prefix("#define ")?.split(' ').next());
    let indirect: BTreeSet<_> = macros.filter(|name| name.starts_with("lc_")).collect();
    let shared = &our_names(&runtime) - &indirect;
    let mut regions = Vec::new();
    for (number, pair) in (1..).zip(pairs) {
        let mut region = with_checker(session, pair, Matching::Instrument, region)?;
        let own = &our_names(region["text"].as_str().unwrap_or_default()) - &shared;
        region["renamed"] = if number > 1 { json!(&own | &indirect) } else { json!([]) };
        region["number"] = number.into();
        regions.push(region);
    }
    let sizes = pairs.iter().take(1).flat_map(|pair| pair.interface.sizes());
    let example: Vec<_> = sizes.map(|(_, size)| format!("{}=100", comment(&size.name))).collect();
    let values =
        json!({"runtime": runtime, "indirect": indirect, "regions": regions, "example": example.join(",")});
    Ok(emit::render(include_str!("../../templates/order_alone.c"), values))
}

fn region(checker: &Checker) -> Result<Value> {
    let (reference, pair) = (checker.reference, checker.reference.pair);
    let print = |openmp| {
        let (mut weaver, mut tables) = (checker.weaver(Shapes::new(TUNED_ROOM), None), Tables::default());
        let style = Style { openmp, library_calls: true, ..Style::default() };
        let kernel = checker.kernel(style, &mut tables, &mut weaver)?;
        Ok((kernel, weaver.shapes, tables))
    };
    let mut title = pair.transformed.entry().loc.to_string();
    let ((kernel, shapes, mut tables), why_serial) =
        match shared_temporary(checker).map_or_else(|| print(true), Err) {
            Err(Stop::Undecided(why)) => (print(false)?, Some(why.message)),
            printed => (printed?, None),
        };
    if let Some(why) = why_serial {
        title += &format!(", in serial order only: {why}");
    }
    let text = [
        run::harness(pair, &[Side::Transformed], &mut tables)?,
        reference.text(&reference.wide(), Host::Threads)?,
        shapes.definitions("static "),
        "\n/* ---- The transformed program ---- */\n".to_owned(),
        kernel,
    ];
    Ok(json!({
        "text": text.join("\n"), "comment": comment(&title), "title": title, "points": run::small_points(pair),
        "sites": tables.sites.iter().map(ToString::to_string).collect::<Vec<_>>(),
        "sizes": pair.interface.sizes().map(|(_, size)| &size.name).collect::<Vec<_>>(),
        "inputs": pair.interface.inputs.len(),
    }))
}

/// The reference has one of each temporary, and so one stamp, which threads with copies of their own would fight over.
fn shared_temporary(checker: &Checker) -> Option<Stop> {
    let (reference, mut parallel) = (checker.reference, Vec::<&Stmt>::new());
    reference.pair.transformed.walk(&mut |stmt| {
        if let StmtKind::Parallel(_, body) = &stmt.kind {
            checker.flow.walk_deep(body, &mut |inner| parallel.push(inner));
        }
    });
    let ways = parallel.into_iter().filter_map(|stmt| checker.operations.get(stmt)).flat_map(|it| &it.ways);
    let mut written = ways.map(|way| reference.scop.statements[way.statement].write.array);
    let array = written
        .find(|&it| matches!(reference.homes[it], Keeping::Registers | Keeping::Local { reborn: true }))?;
    let why = format!("threads write the temporary `{}`", reference.scop.arrays[array].name);
    Some(Finding::new("unsupported", why).undecided())
}

/// The identifiers in woven C that may stand at file scope.
fn our_names(text: &str) -> BTreeSet<&str> {
    let words = text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    words.filter(|word| ["lc_", "opt_", "ref_"].iter().any(|prefix| word.starts_with(prefix))).collect()
}
