//! Two functions in; their matching regions, each moved into a function of its own, out.
//!
//! The pragmas say where a region is at least. It reaches as far as the functions differ: what they have in
//! common before and after it stays outside. So the transformed program needs no pragmas, and code that it
//! adds around its region is compared too.

use std::ops::Range;

use super::digest::{Digester, is_code};
use super::noise::Noise;
use super::outside;
use crate::ir::{Block, FunctionId, Loc, Marker, Program, Stmt, StmtKind, Uses, edit, holds, walk};
use crate::verdict::{Finding, Result};

/// Some statements of one block. The path holds, for each statement around it, its position and which of its
/// blocks leads on.
#[derive(Clone)]
pub struct Span {
    pub path: Vec<(usize, usize)>,
    pub range: Range<usize>,
}

pub fn is_marked(block: &[Stmt]) -> bool {
    holds(block, &|stmt| matches!(stmt.kind, StmtKind::Marker(Marker::Scop | Marker::EndScop)))
}

pub fn without_regions(block: &[Stmt]) -> Block {
    let mut inside = false;
    let mut around = Vec::new();
    for stmt in block {
        match stmt.kind {
            StmtKind::Marker(Marker::Scop) => inside = true,
            StmtKind::Marker(Marker::EndScop) => inside = false,
            _ if inside => {}
            _ => {
                let mut stmt = stmt.clone();
                stmt.blocks_mut().into_iter().for_each(|inner| *inner = without_regions(inner));
                around.push(stmt);
            }
        }
    }
    around
}

/// The new functions, by region and side.
pub fn outline_matching(programs: [&mut Program; 2], hosts: [FunctionId; 2]) -> Result<Vec<[FunctionId; 2]>> {
    let noise = [Noise::of(programs[0]), Noise::of(programs[1])];
    let spans = align([&*programs[0], &*programs[1]], &noise, hosts)?;
    if spans.is_empty() {
        let function = programs[0].function(hosts[0]);
        let message =
            format!("`{}` is the same in both files, and no function or region stands out", function.name);
        let advice = "put #pragma scop and #pragma endscop around the loop nest, or name it with --function";
        return Err(Finding::new("function", message).at(&function.loc).note(advice).refuse());
    }
    let mut regions = Vec::new();
    for spans in spans.iter().rev() {
        let outlined =
            [outline(programs[0], hosts[0], &spans[0])?, outline(programs[1], hosts[1], &spans[1])?];
        let bodies = [0, 1].map(|side| programs[side].function(outlined[side]).body.clone());
        let changed = Uses::deep(programs[0], &bodies[0]);
        if holds(&without_regions(&bodies[0]), &|stmt| noise[0].shows(programs[0], stmt, &changed)) {
            return Err(outside::difference(first_unmarked(&bodies), outside::MAKE_ALIKE));
        }
        (0..2).for_each(|side| noise[side].drop_timing(programs[side], outlined[side]));
        regions.insert(0, outlined);
    }
    Ok(regions)
}

/// Where two regions that have outgrown their pragmas differ: at their start, unless the pragmas are there.
fn first_unmarked(bodies: &[Block; 2]) -> [Loc; 2] {
    let at_end = bodies[0].first().is_some_and(|stmt| is_marked(std::slice::from_ref(stmt)));
    bodies.each_ref().map(|body| {
        let stmt = if at_end { body.last() } else { body.first() };
        stmt.map(|stmt| stmt.loc.clone()).unwrap_or_default()
    })
}

/// Moves the statements into a new function, and calls it in their place.
pub fn outline(program: &mut Program, host: FunctionId, span: &Span) -> Result<FunctionId> {
    let mut whole = std::mem::take(&mut program.function_mut(host).body);
    let mut block = &mut whole;
    for &(at, inner) in &span.path {
        if let StmtKind::Parallel(directive, _) = &block[at].kind {
            let message = format!("the region lies inside `{}`", directive.text);
            let advice = "let the region include that construct";
            return Err(Finding::new("unsupported", message).at(&block[at].loc).note(advice).undecided());
        }
        block = block[at].blocks_mut().swap_remove(inner);
    }
    let body: Block = block.drain(span.range.clone()).collect();
    let first = body.iter().find(|stmt| !matches!(stmt.kind, StmtKind::Declare(..)));
    let loc =
        first.or(block.get(span.range.start)).map_or(&program.function(host).loc, |stmt| &stmt.loc).clone();
    let name = program.function(host).name.clone();
    let region = edit::procedure(program, &format!("{name}_region"), body, &loc);
    block.insert(span.range.start, edit::call(region, Vec::new(), None, &loc));
    program.function_mut(host).body = whole;
    let labels = |function: FunctionId, jumps: bool| {
        let mut found = Vec::new();
        walk(&program.function(function).body, &mut |stmt| match stmt.kind {
            StmtKind::Goto(label) if jumps => found.push((label, &stmt.loc)),
            StmtKind::Label(label) if !jumps => found.push((label, &stmt.loc)),
            _ => {}
        });
        found
    };
    let crossing = |from, to| {
        let targets = labels(to, false);
        labels(from, true).into_iter().find(|(label, _)| targets.iter().any(|(target, _)| target == label))
    };
    let crossing = crossing(host, region).or_else(|| crossing(region, host)).map(|(_, loc)| loc);
    match crossing.or_else(|| way_out(&program.function(region).body, false)) {
        Some(loc) => {
            let finding = Finding::new("unsupported", "this jump crosses the edge of the region").at(loc);
            Err(finding.note("move the loop nest into a function of its own, and compare that").undecided())
        }
        None => Ok(region),
    }
}

/// The ranges from each opening marker to its closing one, in this block alone.
pub fn delimited(
    block: &[Stmt],
    opens: fn(&Marker) -> Option<bool>,
    names: [&str; 2],
) -> Result<Vec<Range<usize>>> {
    let unbalanced = |at: usize, has: &str, lacks: &str| {
        let message = format!("this {has} has no matching {lacks} in the same block");
        Finding::new("region", message)
            .at(&block[at].loc)
            .note("regions come in pairs and do not nest")
            .refuse()
    };
    let (mut ranges, mut open) = (Vec::new(), None);
    for (at, stmt) in block.iter().enumerate() {
        let StmtKind::Marker(marker) = &stmt.kind else { continue };
        match (opens(marker), open) {
            (Some(true), None) => open = Some(at),
            (Some(true), Some(_)) => break,
            (Some(false), Some(start)) => {
                ranges.push(start..at + 1);
                open = None;
            }
            (Some(false), None) => return Err(unbalanced(at, names[1], names[0])),
            (None, _) => {}
        }
    }
    open.map_or(Ok(ranges), |at| Err(unbalanced(at, names[0], names[1])))
}

fn way_out(block: &[Stmt], in_loop: bool) -> Option<&Loc> {
    block.iter().find_map(|stmt| match &stmt.kind {
        StmtKind::Return(_) => Some(&stmt.loc),
        StmtKind::Break | StmtKind::Continue if !in_loop => Some(&stmt.loc),
        kind => stmt
            .blocks()
            .into_iter()
            .find_map(|inner| way_out(inner, in_loop || matches!(kind, StmtKind::Loop(_)))),
    })
}

fn align(programs: [&Program; 2], noise: &[Noise; 2], hosts: [FunctionId; 2]) -> Result<Vec<[Span; 2]>> {
    let counts = [0, 1].map(|side| move |stmt: &Stmt| noise[side].counts(stmt));
    let digesters = [0, 1].map(|side| Digester::new(programs[side], &counts[side]));
    let mut aligner = Aligner { noise, digesters, paths: Default::default(), found: Vec::new() };
    aligner.block([0, 1].map(|side| programs[side].function(hosts[side]).body.as_slice()))?;
    Ok(aligner.found)
}

struct Aligner<'a> {
    noise: &'a [Noise; 2],
    digesters: [Digester<'a>; 2],
    paths: [Vec<(usize, usize)>; 2],
    found: Vec<[Span; 2]>,
}

impl Aligner<'_> {
    fn block(&mut self, blocks: [&[Stmt]; 2]) -> Result<()> {
        let marks = [marks(blocks[0])?, marks(blocks[1])?];
        let mut starts = [0, 0];
        for gap in 1..marks[0].len() {
            let Some(cuts) = self.cut(blocks, &marks, gap, starts[1]) else { continue };
            self.part(blocks, &marks, [0, 1].map(|side| starts[side]..cuts[side].end))?;
            starts = cuts.map(|cut| cut.end);
        }
        self.part(blocks, &marks, [0, 1].map(|side| starts[side]..blocks[side].len()))
    }

    /// The code between two regions of the reference, and where it is in the transformed program. If that is
    /// in doubt, the regions are compared as one.
    fn cut(
        &mut self,
        blocks: [&[Stmt]; 2],
        marks: &[Vec<Range<usize>>; 2],
        gap: usize,
        from: usize,
    ) -> Option<[Range<usize>; 2]> {
        let between = |side: usize| marks[side][gap - 1].end..marks[side][gap].start;
        let wanted = self.digests(0, blocks[0], between(0), &is_code);
        let marked = marks[0].len() == marks[1].len();
        if marked && wanted.is_empty() {
            return Some([between(0), between(1).start..between(1).start]);
        }
        let within = if marked { between(1) } else { from..blocks[1].len() };
        let there = self.digests(1, blocks[1], within, &is_code);
        let same = |window: &&[(usize, u64)]| window.iter().zip(&wanted).all(|(a, b)| a.1 == b.1);
        let mut matches = there.windows(wanted.len().max(1)).filter(same).filter(|_| !wanted.is_empty());
        let only = matches.next().filter(|_| matches.next().is_none())?;
        Some([between(0), only[0].0..only[only.len() - 1].0 + 1])
    }

    /// Trims what is common to both ends of the ranges, short of the pragmas. The rest is a region.
    fn part(
        &mut self,
        blocks: [&[Stmt]; 2],
        marks: &[Vec<Range<usize>>; 2],
        ranges: [Range<usize>; 2],
    ) -> Result<()> {
        let noise = self.noise;
        let cores = [0, 1].map(|side| {
            let mut inside = marks[side].iter().filter(|mark| ranges[side].contains(&mark.start));
            inside.next().map(|first| first.start..inside.next_back().unwrap_or(first).end)
        });
        let lists = [0, 1].map(|side| {
            self.digests(side, blocks[side], ranges[side].clone(), &|stmt| noise[side].counts(stmt))
        });
        let (mut ours, mut theirs) = (&lists[0][..], &lists[1][..]);
        let before = |side: usize, at: usize| cores[side].as_ref().is_none_or(|core| at < core.start);
        let after = |side: usize, at: usize| cores[side].as_ref().is_none_or(|core| at >= core.end);
        while let ([a, rest @ ..], [b, others @ ..]) = (ours, theirs)
            && a.1 == b.1
            && before(0, a.0)
            && before(1, b.0)
        {
            (ours, theirs) = (rest, others);
        }
        while let ([rest @ .., a], [others @ .., b]) = (ours, theirs)
            && a.1 == b.1
            && after(0, a.0)
            && after(1, b.0)
        {
            (ours, theirs) = (rest, others);
        }
        if ours.is_empty() && theirs.is_empty() && cores == [None, None] {
            return Ok(());
        }
        if let ([(a, _)], [(b, _)]) = (ours, theirs)
            && self.enter([&blocks[0][*a], &blocks[1][*b]], [*a, *b], cores == [None, None])?
        {
            return Ok(());
        }
        let kept = [ours, theirs];
        self.found.push([0, 1].map(|side| {
            let ends = kept[side].iter().map(|&(at, _)| at..at + 1).chain(cores[side].clone());
            let range = ends.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or_else(|| {
                // Nothing is left of this side: its region is empty, and stands after the common beginning.
                let skipped =
                    lists[1 - side].iter().take_while(|entry| Some(*entry) != kept[1 - side].first());
                let last = skipped.count().checked_sub(1).and_then(|last| lists[side].get(last));
                let at = last.map_or(ranges[side].start, |&(at, _)| at + 1);
                at..at
            });
            Span { path: self.paths[side].clone(), range }
        }));
        Ok(())
    }

    /// Looks for the regions inside two statements, if they are one loop or branch around the pragmas, or
    /// around timing and printing.
    fn enter(&mut self, stmts: [&Stmt; 2], positions: [usize; 2], unmarked: bool) -> Result<bool> {
        let noisy = |stmt: &Stmt| matches!(stmt.kind, StmtKind::Call { .. }) && !self.noise[0].counts(stmt);
        let ours = std::slice::from_ref(stmts[0]);
        let leads = is_marked(ours) || (unmarked && holds(ours, &noisy));
        if !leads
            || matches!(stmts[0].kind, StmtKind::Parallel(..))
            || self.digesters[0].head(stmts[0]) != self.digesters[1].head(stmts[1])
        {
            return Ok(false);
        }
        if let (StmtKind::Loop(a), StmtKind::Loop(b)) = (&stmts[0].kind, &stmts[1].kind) {
            let [ours, theirs] = &mut self.digesters;
            if (ours.block(&a.init), ours.block(&a.step)) != (theirs.block(&b.init), theirs.block(&b.step)) {
                return Ok(false);
            }
        }
        for (inner, (ours, theirs)) in stmts[0].blocks().into_iter().zip(stmts[1].blocks()).enumerate() {
            (0..2).for_each(|side| self.paths[side].push((positions[side], inner)));
            self.block([ours, theirs])?;
            self.paths.iter_mut().for_each(|path| path.truncate(path.len() - 1));
        }
        Ok(true)
    }

    fn digests(
        &mut self,
        side: usize,
        block: &[Stmt],
        range: Range<usize>,
        counts: &dyn Fn(&Stmt) -> bool,
    ) -> Vec<(usize, u64)> {
        range.filter(|&at| counts(&block[at])).map(|at| (at, self.digesters[side].stmt(&block[at]))).collect()
    }
}

/// The regions of a block, and its statements that hold regions, in order.
fn marks(block: &[Stmt]) -> Result<Vec<Range<usize>>> {
    let opens = |marker: &Marker| match marker {
        Marker::Scop => Some(true),
        Marker::EndScop => Some(false),
        _ => None,
    };
    let mut marks = delimited(block, opens, ["#pragma scop", "#pragma endscop"])?;
    let holders = (0..block.len())
        .filter(|at| !marks.iter().any(|mark| mark.contains(at)) && is_marked(&block[*at..=*at]));
    marks.extend(holders.map(|at| at..at + 1).collect::<Vec<_>>());
    marks.sort_by_key(|mark| mark.start);
    Ok(marks)
}
