//! A verdict and its pairs in; the reference's iteration space, in the order that it was run, out.
//!
//! Both programs are interpreted at small sizes. Each write of the transformed program is matched with an
//! instance of the reference by the cells that it touches. This only illustrates: the engines decide.

use std::collections::{HashMap, VecDeque};

use serde::Serialize;

use crate::ir::{Loc, Uses};
use crate::kernel::interpret;
use crate::model::{self, Control};
use crate::pair::{Input, Kernel, Pair, Role};
use crate::session::Session;
use crate::verdict::{Evidence, Instance, Sizes, Status, Verdict};

const MOST_INSTANCES: usize = 150_000;
const FUEL: u64 = 6_000_000;

#[derive(Serialize)]
pub struct Picture {
    pub(super) sizes: String,
    /// They are those to which a failure was shrunk.
    #[serde(skip)]
    pub(super) is_smallest: bool,
    statements: Vec<Statement>,
    /// The ends of the broken dependence: a statement and an iteration.
    from: Option<(usize, Vec<i64>)>,
    to: Option<(usize, Vec<i64>)>,
    /// Whether the transformed program was followed to its end.
    complete: bool,
}

#[derive(Serialize)]
struct Statement {
    #[serde(skip)]
    loc: Loc,
    place: String,
    iterators: Vec<String>,
    /// For each instance: when it ran, from 1, or 0 if it did not; how often; and its iteration.
    instances: Vec<Vec<i64>>,
}

type Cell = (usize, i128);

/// What tells one write from another. The reads are sorted, and leave out the cell that is written.
struct Touch {
    cell: Option<Cell>,
    reads: Vec<Cell>,
}

/// `None` if the reference is too large, or branches on data.
pub fn picture(session: &Session, pairs: &[Pair], verdict: &Verdict) -> Option<Picture> {
    let decided = |pair: &&Pair| pair.scope.iter().all(|sentence| verdict.scope.contains(sentence));
    let pair = if verdict.status == Status::Wrong { pairs.iter().rfind(decided) } else { pairs.first() }?;
    let failing = verdict.findings.first().and_then(|finding| point(pair, finding.sizes.as_ref()?));
    let evidence = verdict.findings.first().map(|finding| &finding.evidence);
    let has_arrow = matches!(evidence, Some(Evidence::Dependence { from: Some(_), to: Some(_) }));
    let roomy = || points(pair, verdict).iter().find_map(|point| draw(pair, point));
    let mut picture = match failing {
        Some(point) => {
            let picture = Picture { is_smallest: pair.interface.requests.is_empty(), ..draw(pair, &point)? };
            // One instance shows no order.
            if picture.statements.iter().map(|statement| statement.instances.len()).max() == Some(1)
                && !has_arrow
            {
                return roomy().or(Some(picture));
            }
            picture
        }
        None => roomy()?,
    };
    if let Some(Evidence::Dependence { from, to }) = evidence
        && let Ok(scop) = model::extract(session, &pair.interface, &pair.reference, Control::Static, None)
    {
        let find = |instance: &Option<Instance>| {
            let Instance { statement, iteration } = instance.as_ref()?;
            let loc = &scop.statements.get(*statement)?.loc;
            let fits = |drawn: &Statement| drawn.loc == *loc && drawn.iterators.len() == iteration.len();
            Some((picture.statements.iter().position(fits)?, iteration.clone()))
        };
        (picture.from, picture.to) = (find(from), find(to));
    }
    Some(picture)
}

/// Sizes at which to draw a run that has not failed: those asked for, else the largest that fit, so that tiles show.
fn points(pair: &Pair, verdict: &Verdict) -> Vec<Vec<i64>> {
    let (interface, point) = (&pair.interface, |sizes| point(pair, sizes));
    let requested = verdict.sizes.iter().filter(|_| !interface.requests.is_empty()).filter_map(point);
    let used = Uses::deep(&pair.reference.program, &pair.reference.entry().body);
    let largest_checked = |size: &Input| verdict.sizes.iter().filter_map(|sizes| sizes.get(&size.name)).max();
    let even = [96, 64, 48, 32, 16, 8, 4].map(|side| {
        let value = |size: &Input| match size.role {
            Role::Size { value: Some(value), .. } => value,
            Role::Size { least, .. } if least < 1 => 1,
            // A size that the reference ignores is that of a tile.
            _ if !used.reads(size.param) => (side / 6).max(2),
            _ => side,
        };
        let most =
            |size| largest_checked(size).filter(|_| verdict.status != Status::Wrong).unwrap_or(i64::MAX);
        interface.sizes().map(|(_, size)| value(size).min(most(size))).collect::<Vec<_>>()
    });
    let is_assumed = |point: &Vec<i64>| {
        interface.assumptions.iter().all(|condition| interface.evaluate(condition, point) != Some(0))
    };
    let checked = verdict.sizes.iter().rev().filter_map(point).take(2);
    let mut points: Vec<_> = requested.take(2).chain(even).chain(checked).filter(is_assumed).collect();
    points.dedup();
    points
}

fn point(pair: &Pair, sizes: &Sizes) -> Option<Vec<i64>> {
    pair.interface.sizes().map(|(_, size)| sizes.get(&size.name)).collect()
}

fn draw(pair: &Pair, point: &[i64]) -> Option<Picture> {
    let mut statements: Vec<Statement> = Vec::new();
    let mut owners = Vec::new();
    let (ours, complete) = trace(pair, &pair.reference, point, &mut |write| {
        let (counters, values): (Vec<_>, Vec<_>) = write.iteration().unzip();
        let loc = &write.stmt.loc;
        let known =
            statements.iter().position(|drawn| drawn.loc == *loc && drawn.iterators.len() == values.len());
        let at = known.unwrap_or_else(|| {
            let name = |counter: Option<_>| {
                counter.map_or("round", |var| &pair.reference.program.var(var).name).to_owned()
            };
            let iterators = counters.into_iter().map(name).collect();
            statements.push(Statement {
                loc: loc.clone(),
                place: loc.to_string(),
                iterators,
                instances: Vec::new(),
            });
            statements.len() - 1
        });
        owners.push((at, statements[at].instances.len()));
        statements[at]
            .instances
            .push([0, 0].into_iter().chain(values.into_iter().map(|value| value as i64)).collect());
    });
    if !complete || ours.is_empty() {
        return None;
    }
    let (theirs, complete) = trace(pair, &pair.transformed, point, &mut |_| {});
    for (time, instance) in (1..).zip(partners(&ours, &theirs).into_iter().flatten()) {
        let (statement, at) = owners[instance];
        let drawn = &mut statements[statement].instances[at];
        drawn[0] = if drawn[0] == 0 { time } else { drawn[0] };
        drawn[1] += 1;
    }
    let sizes = pair.interface.named(point).to_string().replace(',', ", ");
    (complete || !theirs.is_empty()).then_some(Picture {
        sizes,
        is_smallest: false,
        statements,
        from: None,
        to: None,
        complete,
    })
}

fn trace(
    pair: &Pair,
    kernel: &Kernel,
    point: &[i64],
    visit: &mut dyn FnMut(&interpret::Write),
) -> (Vec<Touch>, bool) {
    let most = if std::ptr::eq(kernel, &pair.reference) { MOST_INSTANCES } else { 4 * MOST_INSTANCES };
    let mut touches = Vec::new();
    let ended = interpret::writes(kernel, &pair.interface, point, &mut { FUEL }, &mut |write| {
        visit(write);
        let mut reads = write.reads();
        reads.retain(|&read| Some(read) != write.cell);
        reads.sort_unstable();
        touches.push(Touch { cell: write.cell, reads });
        touches.len() <= most
    });
    (touches, ended.is_some())
}

/// For each of their writes, one of ours: the next that touches the same cells; else the next that reads the
/// same, as when a sum is kept in a register; else the next that writes the same; else one that it repeats.
fn partners(ours: &[Touch], theirs: &[Touch]) -> Vec<Option<usize>> {
    type Key<'a> = (Option<Cell>, &'a [Cell]);
    let keys: [fn(&Touch) -> Option<Key>; 3] = [
        |touch| Some((touch.cell, &touch.reads)),
        |touch| (!touch.reads.is_empty()).then_some((None, &touch.reads)),
        |touch| touch.cell.map(|cell| (Some(cell), &[][..])),
    ];
    let (mut partners, mut taken) = (vec![None; theirs.len()], vec![false; ours.len()]);
    let mut last: HashMap<Key, usize> = HashMap::new();
    for (pass, key) in keys.into_iter().enumerate() {
        let mut waiting: HashMap<Key, VecDeque<usize>> = HashMap::new();
        for (at, key) in ours
            .iter()
            .enumerate()
            .filter(|&(at, _)| !taken[at])
            .filter_map(|(at, touch)| Some((at, key(touch)?)))
        {
            waiting.entry(key).or_default().push_back(at);
        }
        for (partner, touch) in partners.iter_mut().zip(theirs).filter(|(partner, _)| partner.is_none()) {
            let Some(key) = key(touch) else { continue };
            *partner = waiting.get_mut(&key).and_then(VecDeque::pop_front);
            if let Some(at) = *partner {
                taken[at] = true;
                last.insert(key, at);
            } else if pass == 0 && touch.cell.is_some() && !touch.reads.is_empty() {
                *partner = last.get(&key).copied();
            }
        }
    }
    partners
}
