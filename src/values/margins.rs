//! Follows ranges that grow with the sizes, to where they no longer fit.
//!
//! A `uint16_t` holds the sum of 257 bytes and not of 258, and no constant in the code tells a sweep so. So each case
//! records, for each place where a rule relied on a range, the share of its limit that the range took up. Where that
//! share changes with the sizes, each size in turn is stretched until the share would pass the whole.

use std::collections::{BTreeMap, BTreeSet};

use crate::pair::{Pair, Role};
use crate::run::{self, Builds, Case, Ending, Failure, Plan, Point, Record, Runner, Sweep, Tier};
use crate::session::{Phase, Session};
use crate::verdict::Result;

/// The most work at a stretched point.
const CAP: i64 = 4_000_000;
/// How far past its limit a range is taken, so that a run on ordinary numbers overflows too.
const OVERSHOOT: f64 = 8.0;
const MOST_SITES: usize = 4;

/// How close the ranges at one site came to their limit in one case.
struct Margin {
    share: f64,
    work: i64,
    point: Point,
}

/// A site whose share changes with the sizes.
struct Growth {
    site: i64,
    peak: f64,
    /// How many times larger a size would have to be for the share to be the whole, if it grows in proportion.
    factor: f64,
    /// A cheap case that comes near the peak.
    from: Margin,
}

/// Adds stretched points to a sweep that has passed, which may fail it. Returns what the verdict has to say of a
/// range that grows further than could be followed.
pub fn probe(
    session: &Session,
    pair: &Pair,
    plan: &Plan,
    builds: &mut Builds,
    sweep: &mut Sweep,
) -> Result<Option<String>> {
    let growing = growing(&sweep.records);
    if sweep.failure.is_some() || growing.is_empty() {
        return Ok(None);
    }
    let executable = builds.get(Tier::Quick)?;
    let mut runner = Runner::new(session, &executable);
    let mut later = Vec::new();
    for point in BTreeSet::from_iter(growing.iter().flat_map(|growth| stretched(pair, growth))) {
        let case = Case { point, arguments: plan.variants[0].clone(), cap: CAP, spare: 0 };
        let outcome = session.timed(Phase::Run, || runner.run(&case))?;
        match outcome.ending {
            Ending::Failed => {
                sweep.failure =
                    Some(Failure { case, records: outcome.records, executable: executable.clone() });
                return Ok(None);
            }
            Ending::Passed => later.extend(outcome.records),
            Ending::Skipped | Ending::Costly => {}
        }
    }
    let stretched = margins(&later);
    let still_grows = |growth: &&Growth| {
        stretched.get(&growth.site).is_none_or(|now| now.iter().any(|it| it.share > growth.peak))
    };
    let place = growing.iter().filter(still_grows).find_map(|growth| executable.sites.get(growth.site));
    let note = place.map(|loc| {
        format!("a value at {loc} stays inside its limits at these sizes, but its range grows with them")
    });
    sweep.records.extend(later);
    Ok(note)
}

fn margins(records: &[Record]) -> BTreeMap<i64, Vec<Margin>> {
    let mut sites: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for record in records.iter().filter(|record| record.kind() == "margin") {
        let share = record.int("billionths") as f64 / 1e9;
        let margin = Margin { share, work: record.int("work").max(1), point: record.ints("point") };
        sites.entry(record.int("site")).or_default().push(margin);
    }
    sites
}

/// The sites whose share changes with the sizes, those that would soonest reach their limits first.
fn growing(records: &[Record]) -> Vec<Growth> {
    let of_site = |(site, margins): (i64, Vec<Margin>)| {
        let shares = || margins.iter().map(|it| it.share);
        let (least, peak) = (shares().fold(1.0, f64::min), shares().fold(0.0, f64::max));
        let near_peak = margins.into_iter().filter(|it| it.share > least + 0.75 * (peak - least));
        let from = near_peak.min_by_key(|it| it.work)?;
        Some(Growth { site, peak, factor: ((1.0 - least) / (peak - least)).max(1.0), from })
    };
    let mut growing: Vec<_> = margins(records).into_iter().filter_map(of_site).collect();
    growing.sort_by(|a, b| a.factor.total_cmp(&b.factor));
    growing.truncate(MOST_SITES);
    growing
}

/// The growth's point with each free size in turn as much larger as is of use, can be afforded, and is valid.
fn stretched(pair: &Pair, Growth { factor, from, .. }: &Growth) -> Vec<Point> {
    let sizes: Vec<_> = pair.interface.sizes().collect();
    let is_free = |&axis: &usize| {
        let (at, size) = sizes[axis];
        let is_left_free = |request: &[(usize, i64)]| request.iter().all(|&(fixed, _)| fixed != at);
        matches!(size.role, Role::Size { value: None, .. })
            && pair.interface.requests_or_all().any(is_left_free)
    };
    let mut fixed = pair.clone();
    let mut along = |axis: usize| {
        let most = (OVERSHOOT * factor).min(CAP as f64 / 2.0 / from.work as f64);
        let mut factors = std::iter::successors(Some(most), |it| Some(it / 2.0)).take_while(|&it| it > 1.4);
        factors.find_map(|factor| {
            let mut point = from.point.clone();
            point[axis] = (point[axis] as f64 * factor) as i64;
            fixed.interface.requests = vec![sizes.iter().map(|size| size.0).zip(point).collect()];
            run::small_points(&fixed).pop()
        })
    };
    (0..sizes.len()).filter(is_free).filter_map(&mut along).collect()
}
