//! Compares the engine with exact expression trees and exact polynomials.
//!
//! Each row of `out` is computed by a small random loop of its own, and in the second program by a rewriting of
//! that loop which may or may not keep its meaning. The cells that the engine reports must be those whose exact
//! values differ. The exact values come from the generator's own tree, so they share no code with the engine.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::rc::Rc;

use crate::options::{Math, Tuned};
use crate::random::Random;
use crate::verdict::{Status, Verdict};

const ROWS: usize = 120;
const WIDTH: usize = 4;
/// Each loop has this many iterations, and its subscripts reach up to `WIDTH - TRIPS` further.
const TRIPS: usize = 3;
/// Exact in binary, so that an `f64` holds every coefficient exactly.
const CONSTANTS: [f64; 4] = [0.5, 1.0, 2.0, 3.0];

#[derive(Clone)]
enum Tree {
    Constant(f64),
    /// `x[i + offset]`
    Input(usize),
    /// `out[row][i + offset]`
    State(usize),
    Binary(char, Box<Tree>, Box<Tree>),
    /// `flag[which] > 0 ? yes : no`
    Choice(usize, Box<Tree>, Box<Tree>),
}

#[derive(Clone)]
struct Row {
    /// The offset that each statement stores to, and its value.
    statements: Vec<(usize, Tree)>,
    backwards: bool,
    /// Print a choice at the top of a statement as an `if`.
    branches: bool,
}

/// A value as one of the two kinds of math sees it.
trait Exact: Clone + PartialEq {
    fn constant(value: f64) -> Self;
    fn input(number: usize) -> Self;
    fn binary(op: char, a: Self, b: Self) -> Self;
}

/// An expression tree with the operands of `+` and `*` in order, `a - b` as `a + -b`, and constants folded.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Strict {
    Constant(u64),
    Input(usize),
    Operation(char, Rc<[Strict]>),
}

/// The coefficient of each product of inputs.
#[derive(Clone, PartialEq)]
struct Polynomial(BTreeMap<Vec<usize>, f64>);

#[test]
fn strict_prints_differ_where_exact_trees_do() {
    (0..3).for_each(|seed| compare::<Strict>(seed, Math::Strict));
}

#[test]
fn real_prints_differ_where_exact_polynomials_do() {
    (3..6).for_each(|seed| compare::<Polynomial>(seed, Math::Real));
}

fn compare<E: Exact>(seed: u64, math: Math) {
    let mut random = Random::new(seed);
    let pair = |_| {
        let row = random.row();
        (random.rewritten(&row), row)
    };
    let (rewritten, rows): (Vec<_>, Vec<_>) = (0..ROWS).map(pair).unzip();
    let reported = super::differing(&check(&rows, &rewritten, math, Tuned::Never));
    let mut agreeing = Vec::new();
    for (at, (row, other)) in rows.iter().zip(&rewritten).enumerate() {
        let results: Vec<_> = (0..4).map(|flags| (row.run::<E>(flags), other.run::<E>(flags))).collect();
        for cell in 0..WIDTH {
            let differs = results.iter().any(|(ours, theirs)| ours[cell] != theirs[cell]);
            let is_reported = reported.contains(&(at * WIDTH + cell));
            // Choices that are equal case by case need not have equal prints.
            let is_excused = is_reported && (row.chooses() || other.chooses());
            assert!(
                differs == is_reported || is_excused,
                "seed {seed}, cell {cell}:\n{}{}",
                row.text(at),
                other.text(at)
            );
        }
        if reported.range(at * WIDTH..(at + 1) * WIDTH).next().is_none() {
            agreeing.push((row.clone(), other.clone()));
        }
    }
    assert!((ROWS / 5..ROWS * 4 / 5).contains(&agreeing.len()), "seed {seed}: {} rows agree", agreeing.len());
    if seed.is_multiple_of(3) {
        let (rows, rewritten): (Vec<_>, Vec<_>) = agreeing.into_iter().take(12).unzip();
        assert_eq!(check(&rows, &rewritten, math, Tuned::Always).status, Status::Verified);
    }
}

fn check(reference: &[Row], transformed: &[Row], math: Math, tuned: Tuned) -> Verdict {
    let [reference, transformed] = [reference, transformed].map(|rows| {
        let body: String = rows.iter().enumerate().map(|(at, row)| row.text(at)).collect();
        format!("void kernel(double flag[2], double x[{WIDTH}], double out[{ROWS}][{WIDTH}])\n{{\n{body}}}\n")
    });
    super::check(&reference, &transformed, math, tuned)
}

impl Random {
    fn offset(&mut self) -> usize {
        self.below(WIDTH - TRIPS + 1)
    }

    fn row(&mut self) -> Row {
        let chooses = self.below(4) == 0;
        let statements = (0..=self.below(2)).map(|_| (self.offset(), self.tree(2, true, chooses))).collect();
        Row { statements, backwards: false, branches: false }
    }

    /// Only one factor of a product reads the state, which keeps the polynomials small.
    fn tree(&mut self, depth: usize, has_state: bool, chooses: bool) -> Tree {
        match self.below(if depth == 0 { 4 } else { 14 }) {
            0 => Tree::Constant(CONSTANTS[self.below(CONSTANTS.len())]),
            1 | 2 if has_state => Tree::State(self.offset()),
            1..=3 => Tree::Input(self.offset()),
            kind => {
                let op = ['+', '*', '+', '-'][kind % 4];
                let left = self.tree(depth - 1, has_state, chooses).into();
                let right = self.tree(depth - 1, has_state && op != '*', chooses).into();
                if chooses && kind > 9 {
                    Tree::Choice(self.below(2), left, right)
                } else {
                    Tree::Binary(op, left, right)
                }
            }
        }
    }

    fn rewritten(&mut self, row: &Row) -> Row {
        let mut row = Row { backwards: self.below(5) == 0, branches: self.below(2) == 0, ..row.clone() };
        if self.below(5) == 0 {
            row.statements.reverse();
        }
        row.statements.iter_mut().for_each(|(_, value)| *value = self.rewritten_tree(value.clone()));
        row
    }

    fn rewritten_tree(&mut self, tree: Tree) -> Tree {
        let binary = |op, a, b| Tree::Binary(op, Box::new(a), Box::new(b));
        match tree {
            Tree::Input(_) if self.below(12) == 0 => Tree::Input(self.offset()),
            Tree::Constant(value) if self.below(2) == 0 => {
                binary('-', Tree::Constant(value + 1.0), Tree::Constant(1.0))
            }
            Tree::Choice(which, yes, no) => {
                let which = if self.below(6) == 0 { 1 - which } else { which };
                Tree::Choice(which, self.rewritten_tree(*yes).into(), self.rewritten_tree(*no).into())
            }
            Tree::Binary(op, a, b) => {
                match (self.below(3), op, self.rewritten_tree(*a), self.rewritten_tree(*b)) {
                    (0, '+' | '*', Tree::Binary(inner, a, b), c) if inner == op => {
                        binary(op, *a, binary(op, *b, c))
                    }
                    (0, '*', Tree::Binary(inner, a, b), c) => {
                        binary(inner, binary('*', *a, c.clone()), binary('*', *b, c))
                    }
                    (0, '-', a, Tree::Binary(_, b, c)) => binary('-', binary('-', a, *b), *c),
                    (1, '+' | '*', a, b) => binary(op, b, a),
                    (_, _, a, b) => binary(op, a, b),
                }
            }
            leaf => leaf,
        }
    }
}

impl Row {
    fn text(&self, row: usize) -> String {
        let range = if self.backwards {
            format!("i = {TRIPS} - 1; i >= 0; i--")
        } else {
            format!("i = 0; i < {TRIPS}; i++")
        };
        let mut text = format!("for (int {range}) {{\n");
        for (offset, value) in &self.statements {
            let store = |value: &Tree| format!("out[{row}][i + {offset}] = {};", value.text(row));
            let _ = match value {
                Tree::Choice(which, yes, no) if self.branches => {
                    writeln!(text, "if (!(0 < flag[{which}])) {} else {}", store(no), store(yes))
                }
                _ => writeln!(text, "{}", store(value)),
            };
        }
        text + "}\n"
    }

    /// The row's final values, when the bits of `flags` say which flags are positive.
    fn run<E: Exact>(&self, flags: usize) -> Vec<E> {
        let mut state: Vec<_> = (WIDTH..2 * WIDTH).map(E::input).collect();
        for trip in 0..TRIPS {
            let i = if self.backwards { TRIPS - 1 - trip } else { trip };
            for (offset, value) in &self.statements {
                state[i + offset] = value.value(&state, i, flags);
            }
        }
        state
    }

    fn chooses(&self) -> bool {
        self.statements.iter().any(|(_, value)| value.text(0).contains('?'))
    }
}

impl Tree {
    fn text(&self, row: usize) -> String {
        match self {
            Tree::Constant(value) => format!("{value:?}"),
            Tree::Input(offset) => format!("x[i + {offset}]"),
            Tree::State(offset) => format!("out[{row}][i + {offset}]"),
            Tree::Binary(op, a, b) => format!("({} {op} {})", a.text(row), b.text(row)),
            Tree::Choice(which, yes, no) => {
                format!("(flag[{which}] > 0 ? {} : {})", yes.text(row), no.text(row))
            }
        }
    }

    fn value<E: Exact>(&self, state: &[E], i: usize, flags: usize) -> E {
        match self {
            Tree::Constant(value) => E::constant(*value),
            Tree::Input(offset) => E::input(i + offset),
            Tree::State(offset) => state[i + offset].clone(),
            Tree::Binary(op, a, b) => E::binary(*op, a.value(state, i, flags), b.value(state, i, flags)),
            Tree::Choice(which, yes, no) => {
                if flags >> which & 1 == 1 { yes } else { no }.value(state, i, flags)
            }
        }
    }
}

impl Exact for Strict {
    fn constant(value: f64) -> Strict {
        Strict::Constant(value.to_bits())
    }

    fn input(number: usize) -> Strict {
        Strict::Input(number)
    }

    fn binary(op: char, a: Strict, b: Strict) -> Strict {
        match (op, a, b) {
            (_, Strict::Constant(a), Strict::Constant(b)) => {
                let (a, b) = (f64::from_bits(a), f64::from_bits(b));
                Strict::constant(if op == '*' {
                    a * b
                } else if op == '+' {
                    a + b
                } else {
                    a - b
                })
            }
            ('-', a, Strict::Constant(b)) => Strict::binary('+', a, Strict::constant(-f64::from_bits(b))),
            ('-', a, b) => Strict::binary('+', a, Strict::Operation('-', [b].into())),
            (_, a, b) => Strict::Operation(op, if a < b { [a, b] } else { [b, a] }.into()),
        }
    }
}

impl Exact for Polynomial {
    fn constant(value: f64) -> Polynomial {
        Polynomial([(Vec::new(), value)].into())
    }

    fn input(number: usize) -> Polynomial {
        Polynomial([(vec![number], 1.0)].into())
    }

    fn binary(op: char, a: Polynomial, b: Polynomial) -> Polynomial {
        let mut sum = if op == '*' { BTreeMap::new() } else { a.0.clone() };
        for (inputs, coefficient) in &b.0 {
            if op != '*' {
                *sum.entry(inputs.clone()).or_default() +=
                    if op == '+' { *coefficient } else { -coefficient };
                continue;
            }
            for (others, factor) in &a.0 {
                let mut product = [&inputs[..], others].concat();
                product.sort_unstable();
                *sum.entry(product).or_default() += coefficient * factor;
            }
        }
        sum.retain(|_, coefficient| *coefficient != 0.0);
        Polynomial(sum)
    }
}
