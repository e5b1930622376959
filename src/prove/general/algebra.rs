//! Equality by normal form, where arithmetic is exact: both terms become polynomials in *atoms*, the values
//! that are not sums or products. They are equal where the polynomials are, and the atoms that were taken for
//! one another are.
//!
//! A sample picks one piece of the dataflow at a time, says which atoms are alike, and says how far to unfold
//! each side's recurrences for the two to line up. The atoms are then compared like any operands.

use std::collections::BTreeMap;

use num_rational::BigRational;

use super::polynomial::{Polynomial, Variable};
use super::prover::Prover;
use crate::ir::{BinaryOp, UnaryOp};
use crate::poly::{Formula, PwAff, Set};
use crate::prove::graph::{Kind, Operator, Term};
use crate::prove::sample::Point;
use crate::verdict::Result;

/// How many layers of reads to unfold on each side, in the order tried. The first layer stops at recurrences.
const UNFOLDINGS: [[usize; 2]; 16] = [
    [0, 0],
    [1, 1],
    [1, 2],
    [2, 1],
    [2, 2],
    [1, 3],
    [3, 1],
    [2, 3],
    [3, 2],
    [3, 3],
    [1, 4],
    [4, 1],
    [4, 4],
    [1, 8],
    [8, 1],
    [8, 8],
];

const MAX_PIECES: usize = 200;
const MAX_FAILURES: usize = 4;
const MAX_LEAVES: usize = 1000;

/// The expansion of terms on the piece that holds one sample.
struct Expansion {
    point: Point,
    /// The conditions that the path taken through the dataflow puts on `on`.
    conditions: Vec<Set>,
    /// The equalities that hold throughout the set being compared.
    span: Set,
    atoms: BTreeMap<i64, Vec<Term>>,
    leaves: usize,
}

impl Prover<'_> {
    pub fn algebra(&mut self, a: &Term, b: &Term, on: &Set) -> Result<Set> {
        let (mut rest, mut lost, mut failures) = (on.clone(), Set::empty(&on.space()), 0);
        for _ in 0..MAX_PIECES {
            let Some(point) = self.sample(&rest)?.filter(|_| failures < MAX_FAILURES) else { break };
            let span = rest.span();
            let (expansion, matched) = self.line_up(a, b, &point, &span)?;
            let piece =
                expansion.conditions.iter().fold(rest.clone(), |piece, condition| piece.intersect(condition));
            rest = rest.subtract(&piece).coalesce();
            if !matched {
                // The piece may have equalities of its own, which settle its indices.
                let is_narrower = !piece.span().is_equal(&span)?;
                lost = lost.union(&if is_narrower { self.algebra(a, b, &piece)? } else { piece });
                failures += 1;
                continue;
            }
            let mut unequal = Set::empty(&on.space());
            for class in expansion.atoms.values() {
                for atom in &class[1..] {
                    unequal = unequal.union(&self.compare_sources(&class[0], atom, &piece, true)?);
                }
            }
            // Atoms can be alike at one sample by chance.
            if !unequal.is_empty()? {
                (rest, failures) = (rest.union(&unequal), failures + 1);
            }
        }
        Ok(lost.union(&rest))
    }

    /// The first expansion in which the polynomials match, or else one that says which piece failed.
    fn line_up(&mut self, a: &Term, b: &Term, point: &Point, span: &Set) -> Result<(Expansion, bool)> {
        let fresh = || {
            let (conditions, atoms, leaves) = Default::default();
            Expansion { point: point.clone(), conditions, span: span.clone(), atoms, leaves }
        };
        let tries = if self.oracle.agree(a, b, point)? == Some(true) { UNFOLDINGS.len() } else { 2 };
        let mut failed = fresh();
        for [left, right] in &UNFOLDINGS[..tries] {
            let mut expansion = fresh();
            let first = self.expand(a, *left, true, &mut expansion)?;
            let second = self.expand(b, *right, true, &mut expansion)?;
            if let Some(both) = first.filter(|first| Some(first) == second.as_ref()) {
                self.has_cancelled |=
                    expansion.atoms.keys().any(|&atom| !both.mentions(Variable::Atom(atom)));
                return Ok((expansion, true));
            } else if [*left, *right] == [1, 1] {
                failed = expansion;
            }
        }
        Ok((failed, false))
    }

    /// `None` if it grows too large. The operation at a `root` is never an atom, so that every atom is smaller.
    fn expand(
        &mut self,
        term: &Term,
        layers: usize,
        root: bool,
        into: &mut Expansion,
    ) -> Result<Option<Polynomial>> {
        let graph = self.graph;
        into.leaves += 1;
        if into.leaves > MAX_LEAVES {
            return Ok(None);
        }
        match &graph.nodes[term.node].kind {
            Kind::Constant(value) => return Ok(Some(Polynomial::constant(value.clone()))),
            Kind::Index(value) => {
                if let Some(linear) = linear(&value.pullback_multi_aff(&term.at), into)? {
                    return Ok(Some(linear));
                }
            }
            Kind::Choice(holds, yes, no) => {
                let first =
                    self.oracle.branch(term.node, &self.oracle.instance(term, &into.point)?)?.is_some();
                let holds = holds.preimage_multi_aff(&term.at);
                into.conditions.push(if first { holds } else { holds.complement() });
                return self.expand(&term.with(if first { *yes } else { *no }), layers, false, into);
            }
            Kind::Read(_) if layers > 0 => {
                let Some(at) = self.oracle.branch(term.node, &self.oracle.instance(term, &into.point)?)?
                else {
                    return Ok(None);
                };
                let edge = &graph.edges(term.node)?[at];
                into.conditions.push(edge.domain.preimage_multi_aff(&term.at));
                let layers = layers - usize::from(graph.is_recurrent(edge.target)?);
                if layers > 0 {
                    return self.expand(&term.along(edge), layers, false, into);
                }
            }
            Kind::Operation(operator, operands) if graph.is_algebraic(term.node) => {
                let mut values = Vec::new();
                for &operand in operands {
                    let Some(value) = self.expand(&term.with(operand), layers, false, into)? else {
                        return Ok(None);
                    };
                    values.push(value);
                }
                let result = apply(operator, &values);
                if result.is_some() || root || *operator != Operator::Inverse {
                    return Ok(result);
                }
            }
            _ => {}
        }
        let Some(fingerprint) = self.oracle.of(term, &into.point)? else { return Ok(None) };
        into.atoms.entry(fingerprint).or_default().push(term.clone());
        Ok(Some(Polynomial::variable(Variable::Atom(fingerprint))))
    }
}

/// An operation of the ring; `None` if its result is too large, or is no polynomial.
fn apply(operator: &Operator, operands: &[Polynomial]) -> Option<Polynomial> {
    match (operator, operands) {
        (Operator::Binary(BinaryOp::Add), [a, b]) => Some(a.plus(b, 1)),
        (Operator::Binary(BinaryOp::Sub), [a, b]) => Some(a.plus(b, -1)),
        (Operator::Binary(BinaryOp::Mul), [a, b]) => a.times(b),
        (Operator::Unary(UnaryOp::Neg), [a]) => Some(Polynomial::default().plus(a, -1)),
        (Operator::Inverse, [a]) => a.inverse(),
        _ => None,
    }
}

/// An index as a sum of coordinates, on the piece of it that holds the sample.
fn linear(index: &PwAff, into: &mut Expansion) -> Result<Option<Polynomial>> {
    for (domain, function) in index.pieces()? {
        if domain.fixed(&into.point)?.is_empty()? {
            continue;
        }
        into.conditions.push(domain);
        let Some((constant, coefficients)) = Formula::new(&function.gist(&into.span))?.linear() else {
            break;
        };
        let mut sum = Polynomial::constant(BigRational::from_integer(constant.into()));
        for (at, coefficient) in coefficients.into_iter().enumerate() {
            sum = sum.plus(&Polynomial::variable(Variable::Coordinate(at)), coefficient);
        }
        return Ok(Some(sum));
    }
    Ok(None)
}
