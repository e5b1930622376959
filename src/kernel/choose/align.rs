//! Two functions in; where their matching regions lie, out.
//!
//! The pragmas say where a region is at least. It reaches as far as the functions differ: what they have in
//! common before and after it stays outside. So the transformed program needs no pragmas, and code that it
//! adds around its region is compared too.

use std::ops::Range;

use super::noise::Noise;
use super::region::{Span, delimited, is_marked};
use crate::ir::{FunctionId, Marker, Program, Stmt, StmtKind, holds};
use crate::kernel::digest::{Digester, is_code};
use crate::verdict::Result;

/// By region and side.
pub fn regions(
    programs: [&Program; 2],
    noise: &[Noise; 2],
    hosts: [FunctionId; 2],
) -> Result<Vec<[Span; 2]>> {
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
        let [ours, theirs] = trimmed(&lists, &cores);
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

/// The positions and digests of statements, without those that both sides begin or end with, short of the `cores`.
fn trimmed<'l>(
    lists: &'l [Vec<(usize, u64)>; 2],
    cores: &[Option<Range<usize>>; 2],
) -> [&'l [(usize, u64)]; 2] {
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
    [ours, theirs]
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
