//! The sizes that are worth trying.
//!
//! Real faults hide at tiny sizes, at unequal ones, and just past a tile or a threshold. So the candidates are
//! every tiny point, random mixes, and values round the constants in the code. The choice is seeded: the same
//! programs always get the same sizes.

use std::collections::{BTreeSet, HashSet};

use super::landmarks::{self, LARGEST, literals};
use crate::ir::{Expr, VarId};
use crate::pair::{Input, Interface, Pair, Role};
use crate::random::Random;

/// A value for each size, in the order of [`Interface::sizes`].
pub type Point = Vec<i64>;

const STRETCHED_AREA: i64 = 300_000;

/// The points of one request: some sizes are fixed, and the others are *free*.
pub struct Space<'a> {
    pair: &'a Pair,
    /// The fixed sizes at their values, and the free ones at their least.
    least: Point,
    free: Vec<usize>,
    params: Vec<VarId>,
    conditions: Vec<&'a Expr>,
    constants: BTreeSet<i64>,
    tiles: Vec<i64>,
    seen: HashSet<Point>,
    random: Random,
}

/// The smallest valid points of each request, and some past a tile, for a program that must do without a sweep.
pub fn small_points(pair: &Pair) -> Vec<Point> {
    let of_space = |mut space: Space| {
        let (tiny, tiled) = (space.tiny(), space.tiled());
        tiny.into_iter().take(60).chain(tiled.into_iter().take(6)).collect::<Vec<_>>()
    };
    Space::all(pair).into_iter().flat_map(of_space).collect()
}

/// Requests that fix every size, one of them at `length` or more. Each size that is free has its turn, with the others at
/// their least, and at 3, past a vector or a tile, and as large as is cheap.
pub fn stretched(pair: &Pair, length: i64) -> Vec<Vec<(usize, i64)>> {
    let mut points = BTreeSet::new();
    for request in pair.interface.requests_or_all() {
        let is_free = |&(at, size): &(usize, &Input)| {
            matches!(size.role, Role::Size { value: None, .. })
                && request.iter().all(|&(fixed, _)| fixed != at)
        };
        let as_it_is = request.iter().any(|&(_, value)| value >= length).then(|| request.to_vec());
        let longer =
            pair.interface.sizes().filter(is_free).map(|(at, _)| [request, &[(at, length)]].concat());
        for request in as_it_is.into_iter().chain(longer) {
            let mut space = Space::new(pair, &request);
            let most = (STRETCHED_AREA / length).clamp(1, length);
            for others in [1, 3, 33, most].into_iter().filter(|&others| others <= most) {
                let point = space.each(|_, _| others);
                points.extend(space.admit(vec![point]));
            }
        }
    }
    points.iter().map(|point| pair.interface.request(&pair.interface.named(point))).collect()
}

impl<'a> Space<'a> {
    /// One for each `--size`, or one with every size free.
    pub fn all(pair: &'a Pair) -> Vec<Space<'a>> {
        pair.interface.requests_or_all().map(|request| Space::new(pair, request)).collect()
    }

    fn new(pair: &'a Pair, request: &[(usize, i64)]) -> Space<'a> {
        let (mut least, mut free) = (Vec::new(), Vec::new());
        for (axis, (at, size)) in pair.interface.sizes().enumerate() {
            let Role::Size { least: lowest, value } = size.role else { continue };
            let fixed = request.iter().find(|(input, _)| *input == at).map(|&(_, value)| value).or(value);
            least.push(fixed.unwrap_or(lowest));
            free.extend(fixed.is_none().then_some(axis));
        }
        Space {
            pair,
            least,
            free,
            params: pair.interface.sizes().map(|(_, size)| size.param).collect(),
            conditions: pair.interface.assumptions.iter().flat_map(Expr::conjuncts).collect(),
            constants: landmarks::constants(pair),
            tiles: landmarks::tiles(pair),
            seen: HashSet::new(),
            random: Random::new(0),
        }
    }

    /// Every combination of the smallest values, smallest first, and then mixes up to 20.
    pub fn tiny(&mut self) -> Vec<Point> {
        let count = self.free.len() as u32;
        let top = [1, 40, 9, 5, 3, 3].get(count as usize).copied().unwrap_or(if count <= 8 { 2 } else { 1 });
        let mut points = vec![self.least.clone()];
        for &axis in &self.free {
            let values = self.least[axis]..=top.max(self.least[axis]);
            points = points
                .iter()
                .flat_map(|point| values.clone().map(move |value| with(point, axis, value)))
                .collect();
            points.truncate(400);
        }
        points.extend((2..=7).map(|value| self.each(|_, _| value)).collect::<Vec<_>>());
        for (count, top) in [(if count > 3 { 100 } else { 10 }, 6), (24, 12), (24, 20)] {
            points.extend(
                (0..count)
                    .map(|_| self.each(|space, _| 1 + top / 6 + space.below(top - top / 6)))
                    .collect::<Vec<_>>(),
            );
        }
        let mut points = self.admit(points);
        points.sort_by_key(|point| point.iter().sum::<i64>());
        points
    }

    /// Points with a partial tile past one or two full ones, in each size, each pair of sizes, and all.
    pub fn tiled(&mut self) -> Vec<Point> {
        let mut points = Vec::new();
        let count = self.free.len();
        let pairs = (0..count).flat_map(|a| (a + 1..count).map(move |b| vec![a, b]));
        let choices: Vec<Vec<usize>> =
            (0..count).map(|a| vec![a]).chain(pairs.take(15)).chain([(0..count).collect()]).collect();
        for (times, past) in [(1, 3), (2, 6), (2, 0)] {
            for tile in self.tiles.clone() {
                for chosen in &choices {
                    let size =
                        |at| if past == 0 { times * tile } else { times * tile + past + at as i64 % 3 };
                    points.push(
                        self.each(
                            |space, at| if chosen.contains(&at) { size(at) } else { 3 + space.below(3) },
                        ),
                    );
                }
            }
        }
        self.admit(points)
    }

    /// Each size in turn round each constant and threshold, with the others small; smallest first.
    pub fn edges(&mut self) -> Vec<Point> {
        let mut values = BTreeSet::new();
        for &constant in self.constants.iter().chain(&self.tiles) {
            values
                .extend((-1..=3).map(|past| constant + past).chain((-1..=2).map(|past| 2 * constant + past)));
        }
        values.extend(self.tiles.iter().flat_map(|tile| [3 * tile + 1, 4 * tile + 3]));
        let mut points = Vec::new();
        for (axis, value) in self.thresholds() {
            let moves = |at| axis.is_none_or(|axis| axis == at);
            points.extend(
                (if axis.is_some() { -1..=2 } else { 0..=0 })
                    .map(|past| self.each(|_, at| if moves(at) { value + past } else { 3 }))
                    .collect::<Vec<_>>(),
            );
        }
        // Very many constants are thinned out evenly, so that the large ones still get their turn.
        let stride = (values.len() * self.free.len()).div_ceil(400).max(1);
        for (number, value) in values.into_iter().enumerate() {
            for axis in (0..self.free.len()).filter(|axis| (number + axis) % stride == 0) {
                points.push(self.each(|space, at| if at == axis { value } else { 3 + space.below(3) }));
            }
        }
        self.admit(points)
    }

    /// Random mixes of small sizes and sizes of up to three tiles.
    pub fn mixed(&mut self, count: usize) -> Vec<Point> {
        let size = |space: &mut Space, _| {
            let tile = space.random.pick(&space.tiles);
            match space.below(5) {
                0 => 1 + space.below(6),
                1 => tile * (1 + space.below(2)) - 1 + space.below(5),
                2 => 1 + space.below(3 * tile),
                _ => 1 + space.below(2 * tile),
            }
        };
        let points = (0..count).map(|_| self.each(size)).collect();
        self.admit(points)
    }

    /// Valid points that are `point` with one free size lower, those that are lowest first.
    pub fn below_point(&self, point: &Point) -> Vec<Point> {
        let mut points = Vec::new();
        for &axis in &self.free {
            let (least, now) = (self.least[axis], point[axis]);
            let halves = (1..20).map(|shift| now - ((now - least) >> shift).max(1));
            let values: BTreeSet<_> = (least..least + 5).chain(halves).chain(now - 4..now).collect();
            points.extend(values.range(least..now.max(least)).map(|&value| with(point, axis, value)));
        }
        points.retain(|point| self.is_valid(point));
        points.sort_by_key(|point| point.iter().sum::<i64>());
        points
    }

    pub fn is_fixed(&self) -> bool {
        self.free.is_empty()
    }

    /// A point that has `value(self, k)` for the k-th free size.
    fn each(&mut self, mut value: impl FnMut(&mut Space, usize) -> i64) -> Point {
        let mut point = self.least.clone();
        for (at, axis) in self.free.clone().into_iter().enumerate() {
            point[axis] = value(self, at).clamp(self.least[axis], LARGEST);
        }
        point
    }

    fn below(&mut self, bound: i64) -> i64 {
        self.random.below(bound.max(1) as usize) as i64
    }

    /// The points that are new and valid, after moving each to where the assumptions hold.
    fn admit(&mut self, points: Vec<Point>) -> Vec<Point> {
        let mut admitted = Vec::new();
        let mut lost = 0;
        for point in points {
            match if lost < 20 || !admitted.is_empty() { self.repaired(point) } else { Some(point) } {
                Some(point) if self.is_valid(&point) && self.seen.insert(point.clone()) => {
                    admitted.push(point)
                }
                Some(_) => {}
                None => lost += 1,
            }
        }
        admitted
    }

    fn holds(&self, condition: &Expr, point: &[i64]) -> bool {
        self.interface().evaluate(condition, point).is_some_and(|value| value != 0)
    }

    fn interface(&self) -> &'a Interface {
        &self.pair.interface
    }

    fn is_valid(&self, point: &Point) -> bool {
        let interface = self.interface();
        let fits = |((_, size), &value): ((usize, &Input), &i64)| {
            size.ty.scalar().is_some_and(|ty| ty.wrap(value.into()) == value.into())
        };
        let mut extents = interface.inputs.iter().flat_map(|input| input.ty.dimensions().0).flatten();
        interface.sizes().zip(point).all(fits)
            && self.conditions.iter().all(|condition| self.holds(condition, point))
            && extents.all(|extent| interface.evaluate(extent, point).is_none_or(|extent| extent >= 1))
    }

    /// Mends each broken assumption by the smallest change of one free size.
    fn repaired(&self, mut point: Point) -> Option<Point> {
        let mut visited = Vec::new();
        for _ in 0..=3 * self.conditions.len() {
            let Some(broken) = self.conditions.iter().find(|condition| !self.holds(condition, &point)) else {
                return Some(point);
            };
            let axes: Vec<_> =
                self.free.iter().copied().filter(|&axis| broken.mentions(self.params[axis])).collect();
            let around = literals(broken).into_iter().flat_map(|literal| literal - 1..=literal + 20);
            let near = (1..=300).flat_map(|distance| {
                axes.iter().flat_map(move |&axis| [(axis, distance), (axis, -distance)])
            });
            let far = around.flat_map(|value| axes.iter().map(move |&axis| (axis, value)));
            let multiples = literals(broken).into_iter().flat_map(|literal| {
                axes.iter()
                    .map(|&axis| (axis, (point[axis] / literal + 1).saturating_mul(literal)))
                    .collect::<Vec<_>>()
            });
            let mut moves =
                near.map(|(axis, distance)| (axis, point[axis] + distance)).chain(far).chain(multiples);
            let mends = |&(axis, value): &(usize, i64)| {
                value >= self.least[axis]
                    && !visited.contains(&(axis, value))
                    && self.holds(broken, &with(&point, axis, value))
            };
            let (axis, value) = moves.find(mends)?;
            visited.push((axis, value));
            point[axis] = value;
        }
        None
    }

    /// For each condition on the sizes alone, such as `16 * n <= 90000`, where it first turns along each free size; and
    /// if it turns along none, as `w * h > 1000000` does not, along all at once.
    fn thresholds(&self) -> BTreeSet<(Option<usize>, i64)> {
        let kernel = &self.pair.transformed;
        let params: Vec<_> = self.interface().sizes().map(|(at, _)| kernel.entry().params[at]).collect();
        let mut found = BTreeSet::new();
        for test in landmarks::conditions(kernel, &params).into_iter().take(32) {
            let limit = literals(test)
                .iter()
                .fold(2i64, |product, literal| product.saturating_mul(*literal))
                .min(LARGEST);
            let turn = |along: Option<usize>| {
                let at_size = |size: i64, k: usize| match self.free.iter().position(|&free| free == k) {
                    Some(at) if along.is_none_or(|along| along == at) => size,
                    Some(_) => 3,
                    None => self.least[k],
                };
                let value = |size| {
                    test.evaluate(&|var| {
                        params.iter().position(|&p| p == var).map(|k| at_size(size, k).into())
                    })
                };
                let start = value(20);
                (21..=limit).find(|&size| value(size) != start).map(|size| (along, size))
            };
            let axes: Vec<_> =
                (0..self.free.len()).filter(|&at| test.mentions(params[self.free[at]])).collect();
            let turns: Vec<_> = axes.iter().filter_map(|&at| turn(Some(at))).collect();
            found.extend((turns.is_empty() && axes.len() > 1).then(|| turn(None)).flatten());
            found.extend(turns);
        }
        found
    }
}

fn with(point: &Point, axis: usize, value: i64) -> Point {
    let mut point = point.clone();
    point[axis] = value;
    point
}
