//! A specification with sizes that the program does not name, in; their values, out.
//!
//! As in section 5 of the PolyCheck paper, the values are those at which the specification reaches as far into
//! its arrays as a run of the segment does, and writes them as often. If the segment has sizes of its own, it
//! is run at two points, and each unknown must be a constant or one of those sizes plus a constant.

use std::collections::HashMap;

use crate::ir::{BinaryOp, Expr, Type, edit};
use crate::kernel::interpret;
use crate::kernel::subject::Subject;
use crate::options::Options;
use crate::pair::{Input, Interface, Kernel, Pair, Role};
use crate::session::Session;
use crate::verdict::{Finding, Result, Stop};

/// The statements that the inference may interpret in all.
const FUEL: u64 = 100_000_000;
/// Enough for the loops of a stencil to run.
const SMALL: i64 = 5;

/// The names in a specification that neither the program nor the options give a value.
pub fn unbound(options: &Options, reference: &Subject) -> Vec<String> {
    let names = reference.unit.unbound.iter().map(|&var| reference.program().var(var).name.clone());
    names.filter(|name| reference.is_specified && !options.gives_size(name)).collect()
}

/// Gives a value to the sizes with these names.
pub fn sizes(session: &Session, pair: &mut Pair, names: &[String]) -> Result<()> {
    let sizes: Vec<_> = pair.interface.sizes().map(|(at, size)| (at, size.clone())).collect();
    let unknown: Vec<usize> = (0..sizes.len()).filter(|&size| names.contains(&sizes[size].1.name)).collect();
    let Some(&first) = unknown.first() else { return Ok(()) };
    let is_swept = |&size: &usize| {
        matches!(sizes[size].1.role, Role::Size { value: None, .. }) && !unknown.contains(&size)
    };
    let swept: Vec<usize> = (0..sizes.len()).filter(is_swept).collect();
    let failure = |size: usize| unknowable(&sizes[size].1);
    let mut solver = Solver { session, pair, fuel: FUEL };
    let mut points = Vec::new();
    for round in 1..=if swept.is_empty() { 1 } else { 2 } {
        let start = |size: usize| match sizes[size].1.role {
            Role::Size { value: Some(value), .. } => value,
            _ if unknown.contains(&size) => SMALL,
            _ => 7 + round * (2 + size as i64),
        };
        let point = solver.solve((0..sizes.len()).map(start).collect(), &unknown);
        session.proceed()?;
        points.push(point.ok_or_else(|| failure(first))?);
    }
    for &size in unknown.iter().rev() {
        let steady = |offset: &dyn Fn(&Vec<i64>) -> i64| {
            points.iter().all(|point| offset(point) == offset(&points[0]))
        };
        let (base, offset) = if steady(&|point| point[size]) {
            (None, points[0][size])
        } else {
            let &base = swept
                .iter()
                .find(|&&base| steady(&|point| point[size] - point[base]))
                .ok_or_else(|| failure(size))?;
            (Some(&sizes[base].1), points[0][size] - points[0][base])
        };
        fix(pair, sizes[size].0, base, offset);
    }
    Ok(())
}

/// Replaces the input at a position by `base + offset`.
fn fix(pair: &mut Pair, at: usize, base: Option<&Input>, offset: i64) {
    let input = pair.interface.inputs.remove(at);
    let (program, loc) = (&pair.reference.program, &input.loc);
    let ty = program.var(input.param).ty();
    let constant = Expr::int(offset.into(), ty, loc);
    let (value, text) = match base.map(|base| (program.mention(base.param, loc).convert(ty), &base.name)) {
        None => (constant, offset.to_string()),
        Some((base, name)) if offset == 0 => (base, name.clone()),
        Some((base, name)) => (Expr::binary(BinaryOp::Add, base, constant), format!("{name}{offset:+}")),
    };
    edit::rewrite_all(
        &mut pair.reference.program,
        &mut edit::substitute(&HashMap::from([(input.param, value)])),
    );
    for kernel in [&mut pair.reference, &mut pair.transformed] {
        kernel.program.function_mut(kernel.entry).params.remove(at);
    }
    pair.scope.push(format!(
        "{0}={text}, inferred from how far the segment runs; to check that too, pass --size {0}=...",
        input.name
    ));
}

fn unknowable(size: &Input) -> Stop {
    let name = &size.name;
    let message =
        format!("`{name}` in the specification is no variable or macro, and a run does not tell its value");
    Finding::new("usage", message).at(&size.loc).note(format!("give it with --size {name}=...")).refuse()
}

struct Solver<'a> {
    session: &'a Session,
    pair: &'a Pair,
    fuel: u64,
}

impl Solver<'_> {
    /// Fixes first the sizes that decide how far the specification reaches, then those that only repeat it.
    fn solve(&mut self, mut point: Vec<i64>, unknown: &[usize]) -> Option<Vec<i64>> {
        let target = measure(&self.pair.transformed, &self.pair.interface, &point, &mut self.fuel)?;
        let small = self.specified(&point, unknown[0], SMALL)?;
        let (mut reaching, mut repeating) = (Vec::new(), Vec::new());
        for &size in unknown {
            let larger = self.specified(&point, size, SMALL + 3)?;
            let moved: Vec<_> = larger
                .reach
                .keys()
                .filter(|key| larger.reach.get(key) != small.reach.get(key))
                .copied()
                .collect();
            if moved.is_empty() { repeating.push(size) } else { reaching.push((size, moved)) }
        }
        // Two sizes that act only together cannot be told apart.
        let twins = reaching.iter().any(|(a, ours)| {
            reaching.iter().any(|(b, theirs)| a != b && ours.iter().all(|key| theirs.contains(key)))
        });
        if twins || repeating.len() > 1 {
            return None;
        }
        for (size, moved) in reaching {
            let reaches = |footprint: &Footprint| {
                moved.iter().any(|key| footprint.reach.get(key) >= target.reach.get(key))
            };
            point[size] = self.least(&point, size, &reaches)?;
        }
        for size in repeating {
            point[size] = self.least(&point, size, &|footprint| footprint.stores >= target.stores)?;
        }
        Some(point)
    }

    /// The least value of a size at which the specification does enough.
    fn least(&mut self, point: &[i64], size: usize, enough: &dyn Fn(&Footprint) -> bool) -> Option<i64> {
        let (mut short, mut long) = (0, 1);
        while !enough(&self.specified(point, size, long)?) {
            (short, long) = (long, Some(2 * long).filter(|&long| long < i32::MAX.into())?);
        }
        while long - short > 1 {
            let middle = short.midpoint(long);
            *(if enough(&self.specified(point, size, middle)?) { &mut long } else { &mut short }) = middle;
        }
        Some(long)
    }

    fn specified(&mut self, point: &[i64], size: usize, value: i64) -> Option<Footprint> {
        self.session.proceed().ok()?;
        let mut point = point.to_vec();
        point[size] = value;
        measure(&self.pair.reference, &self.pair.interface, &point, &mut self.fuel)
    }
}

#[derive(Default)]
struct Footprint {
    /// The largest subscript written, by input and dimension.
    reach: HashMap<(usize, usize), i128>,
    /// The stores to inputs.
    stores: u64,
}

fn measure(kernel: &Kernel, interface: &Interface, point: &[i64], fuel: &mut u64) -> Option<Footprint> {
    let mut strides = Vec::new();
    for input in &interface.inputs {
        let (mut ty, mut own) = (&input.ty, Vec::new());
        while let Type::Array(element, _) = ty {
            own.push(interface.evaluate(&element.bytes(&input.loc)?, point)?.max(1));
            ty = element;
        }
        strides.push(own);
    }
    let mut footprint = Footprint::default();
    interpret::writes(kernel, interface, point, fuel, &mut |write| {
        let Some((input, mut offset)) = write.cell else { return true };
        footprint.stores += 1;
        for (dimension, stride) in strides[input].iter().enumerate() {
            let reach = footprint.reach.entry((input, dimension)).or_default();
            *reach = (offset / stride).max(*reach);
            offset %= stride;
        }
        true
    })?;
    Some(footprint)
}
