//! Bulk checks against the checks of single operations, on the benchmark's kernels with faults put in.
//!
//! A fault adds a further size, less 2, to something in a loop's head. So one program is right at some sizes and
//! wrong at others, in the middle of a tile as well as at its edge, and both builds must agree at every one.
//! Set `LOOPCHECK_PROGRAMS` to try more programs.

use std::fs;
use std::path::Path;

use crate::options::{Options, Tuned};
use crate::order::matching::Matching;
use crate::order::with_checker;
use crate::random::Random;
use crate::run::{Case, Ending, Runner, Tier};
use crate::session::Session;
use crate::verdict::Result;

const KERNELS: [&str; 13] = [
    "jacobi1d",
    "lu",
    "seidel2d",
    "backward",
    "intervals",
    "gram",
    "cholesky",
    "forward",
    "paths",
    "matmul",
    "chain",
    "jacobi2d",
    "wave2d",
];
const PROGRAMS: u64 = 8;
const POINTS: usize = 600;
const FAULTS: [&str; 2] = ["first_fault", "second_fault"];

#[derive(Debug, Default)]
struct Tally {
    failed: usize,
    /// Points that passed without running some of the program.
    in_bulk: usize,
}

#[test]
fn bulk_checks_pass_exactly_where_single_checks_do() -> Result<()> {
    let mut tally = Tally::default();
    let programs = std::env::var("LOOPCHECK_PROGRAMS").ok().and_then(|count| count.parse().ok());
    (0..programs.unwrap_or(PROGRAMS)).try_for_each(|seed| compare(seed, &mut tally))?;
    println!("{tally:?}");
    assert!(tally.failed > POINTS && tally.in_bulk > POINTS, "{tally:?}");
    Ok(())
}

fn compare(seed: u64, tally: &mut Tally) -> Result<()> {
    let mut random = Random::new(seed);
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("bench/kernels")
        .join(KERNELS[seed as usize % KERNELS.len()]);
    let text = with_faults(&fs::read_to_string(folder.join("tiled.c"))?, seed % 4, &mut random);
    let defines = if seed % 5 == 4 { vec!["T1=3", "T2=4", "T3=2"] } else { vec!["PARAMETRIC"] };
    let defines = defines.into_iter().map(String::from).collect();
    let includes = vec![folder.clone()];
    let session = Session::new(Options {
        tuned: Tuned::Always,
        no_cache: true,
        defines,
        includes,
        ..Options::default()
    })?;
    let file = session.fresh_path("tiled.c");
    fs::write(&file, &text)?;
    let pair = &crate::kernel::pairs(&session, Some(&folder.join("ref.c")), &file)?[0];
    let [single, bulk] = with_checker(&session, pair, Matching::Strict, |it| {
        Ok([it.build(Tier::Quick, true)?, it.build(Tier::Tuned, true)?])
    })?;
    let mut runners = [Runner::new(&session, &single), Runner::new(&session, &bulk)];
    for _ in 0..POINTS {
        let point = pair.interface.sizes().map(|(_, size)| match &size.name[..] {
            name if FAULTS.contains(&name) => random.pick(&[1, 2, 2, 2, 3, 4]),
            name if name.starts_with('T') => 1 + random.below(6) as i64,
            _ => 1 + random.below(12) as i64,
        });
        let case = Case { point: point.collect(), arguments: Vec::new(), cap: 1 << 20, spare: 0 };
        let (single, bulk) = (runners[0].run(&case)?, runners[1].run(&case)?);
        let at = pair.interface.named(&case.point);
        assert_eq!(single.ending, bulk.ending, "at {at} in\n{text}");
        if single.ending == Ending::Passed {
            assert_eq!(single.operations, bulk.operations, "at {at} in\n{text}");
            let missed = |reached: &[bool]| reached.iter().filter(|&&it| !it).count();
            tally.in_bulk += usize::from(missed(&bulk.reached) > missed(&single.reached));
        }
        tally.failed += usize::from(single.ending == Ending::Failed);
    }
    Ok(())
}

/// The steps of the first `opaque` tile loops are made more than a register, which keeps those out of any nest.
fn with_faults(text: &str, opaque: u64, random: &mut Random) -> String {
    let text = text.replacen("= T", "= 0 | T", opaque as usize);
    let mut text = text.replace(")\n{", &format!(", int {}, int {})\n{{", FAULTS[0], FAULTS[1]));
    for fault in FAULTS {
        let in_head =
            |at: usize| text[..at].rsplit('\n').next().is_some_and(|line| line.contains("for (int"));
        let places = [";", ",", " +"].iter().flat_map(|mark| text.match_indices(mark));
        let places: Vec<_> =
            places.map(|(at, _)| at).filter(|&at| in_head(at) && !text[at..].starts_with(" +=")).collect();
        text.insert_str(random.pick(&places), &format!(" + {fault} - 2"));
    }
    text
}
