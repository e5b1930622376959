//! Compares the rules of algebra with a run on every input.
//!
//! Each cell of `out` is a random expression of two inputs of its own, and in the second program a rewriting of it by
//! rules that hold only sometimes: a cast is dropped, a clamp is turned round, a special case is added. Wherever the
//! engine finds the two equal, the C compiler's code must agree on every pair of bytes, or on a grid of real numbers.

use std::process::Command;

use super::differing;
use crate::options::{Math, Tuned};
use crate::random::Random;

const CELLS: usize = 300;
const TYPES: [&str; 8] =
    ["signed char", "unsigned char", "short", "unsigned short", "int", "unsigned", "long", "unsigned long"];
const INTEGERS: [i64; 24] = [
    0, 0, 1, 1, -1, 2, 3, 4, 7, 15, 100, 127, 128, -128, 255, 255, 256, 257, 510, 32767, -32768, 65535,
    16843009, 2147483647,
];
const REALS: [i64; 7] = [0, 0, 1, 1, -1, 2, 4];
const ORDERS: [&str; 6] = ["<", ">", "<=", ">=", "==", "!="];

#[derive(Clone, PartialEq)]
enum Tree {
    Constant(i64),
    Input(usize),
    Cast(&'static str, Box<Tree>),
    Infix(&'static str, Box<Tree>, Box<Tree>),
    /// A function, `MIN` or `MAX`.
    Call(&'static str, Vec<Tree>),
    /// By `?:`, or by an `if` that sets a variable of this type.
    Choice(Option<&'static str>, Box<[Tree; 3]>),
}

use Tree::{Call, Cast, Choice, Constant, Infix, Input};

struct Generator {
    random: Random,
    is_floating: bool,
}

#[test]
fn integers_that_are_found_equal_are_equal_for_all_bytes() {
    seeds(3).for_each(|seed| compare(seed, false, Math::Strict, Generator::cell));
    seeds(1).for_each(|seed| compare(!seed, false, Math::Real, Generator::cell));
}

#[test]
fn shifts_that_are_found_to_be_quotients_are_so_for_all_bytes() {
    seeds(2).for_each(|seed| compare(seed, false, Math::Strict, Generator::quotient));
}

#[test]
fn reals_that_are_found_equal_are_equal_on_a_grid() {
    seeds(2).for_each(|seed| compare(seed, true, Math::Real, Generator::cell));
}

#[test]
fn strict_numbers_that_are_found_equal_are_equal_on_nans_and_zeros() {
    seeds(1).for_each(|seed| compare(seed, true, Math::Strict, Generator::cell));
}

/// `LOOPCHECK_SEEDS=100` makes a longer search.
fn seeds(count: u64) -> std::ops::Range<u64> {
    0..std::env::var("LOOPCHECK_SEEDS").map_or(count, |count| count.parse().unwrap())
}

fn compare(seed: u64, is_floating: bool, math: Math, cell: fn(&mut Generator) -> [Tree; 2]) {
    let mut generator = Generator { random: Random::new(seed), is_floating };
    let cells: Vec<_> = (0..CELLS).map(|_| cell(&mut generator)).collect();
    let output = if is_floating { "double" } else { "long" };
    let inputs = if is_floating { ["double"; 2] } else { ["unsigned char", "signed char"] };
    let [reference, transformed] = [0, 1].map(|side| {
        let store = |(at, cell): (usize, &[Tree; 2])| {
            let names = format!("{} x0 = a[{at}]; {} x1 = b[{at}];", inputs[0], inputs[1]);
            format!("{{ {names} out[{at}] = {}; }}\n", cell[side].text(false))
        };
        let body: String = cells.iter().enumerate().map(store).collect();
        let ([a, b], prelude) = (inputs, prelude(is_floating));
        format!("{prelude}void kernel({a} a[{CELLS}], {b} b[{CELLS}], {output} out[{CELLS}])\n{{\n{body}}}\n")
    });
    let reported = differing(&super::check(&reference, &transformed, math, Tuned::Never));
    let equal: Vec<_> = (0..CELLS).filter(|at| !reported.contains(at)).map(|at| &cells[at]).collect();
    assert!(
        equal.len() > CELLS / if math == Math::Strict && is_floating { 20 } else { 4 },
        "{}",
        equal.len()
    );
    let trial = |(at, [ours, theirs]): (usize, &&[Tree; 2])| {
        format!("TRY({at}, {}, {})\n", ours.text(!is_floating), theirs.text(false))
    };
    let trials: String = equal.iter().enumerate().map(trial).collect();
    let refuted = brute_force(&trials, is_floating, math);
    let shown =
        refuted.iter().map(|&at| equal[at].each_ref().map(|tree| tree.text(false)).join("\n  is not "));
    assert!(refuted.is_empty(), "seed {seed}:\n{}", Vec::from_iter(shown).join("\n"));
}

/// With `NUMBER`, which gives a constant the type of the inputs.
fn prelude(is_floating: bool) -> String {
    let number = if is_floating { "((double)value)" } else { "(value)" };
    format!("#include <math.h>\n#include <stdlib.h>\n#define NUMBER(value) {number}\n")
}

/// The numbers of the trials that some input refutes.
fn brute_force(trials: &str, is_floating: bool, math: Math) -> Vec<usize> {
    let folder = tempfile::tempdir().unwrap();
    let text = prelude(is_floating) + &include_str!("brute_force.c").replace("TRIALS", trials);
    std::fs::write(folder.path().join("main.c"), text).unwrap();
    let flags =
        [format!("-DFLOATING={}", u8::from(is_floating)), format!("-DREAL={}", u8::from(math == Math::Real))];
    let mut compiler = Command::new("cc");
    compiler.current_dir(&folder).args(flags).args(["-w", "-fwrapv", "-fno-builtin", "main.c", "-lm"]);
    assert!(compiler.status().unwrap().success());
    let run = Command::new(folder.path().join("a.out")).output().unwrap();
    assert!(run.status.success());
    String::from_utf8(run.stdout).unwrap().lines().map(|line| line.parse().unwrap()).collect()
}

fn infix(op: &'static str, a: Tree, b: Tree) -> Tree {
    Infix(op, a.into(), b.into())
}

impl Generator {
    fn cell(&mut self) -> [Tree; 2] {
        let depth = 1 + self.random.below(3);
        let tree = self.tree(depth);
        let tree = self.cast(tree);
        let mut other = tree.clone();
        while other == tree {
            other = self.rewritten(other);
        }
        if self.random.below(2) == 0 { [tree, other] } else { [other, tree] }
    }

    /// A division, and a multiplication by a reciprocal that may be too coarse or rounded the wrong way.
    fn quotient(&mut self) -> [Tree; 2] {
        let (x, y) = (Input(0), Cast("unsigned char", Input(1).into()));
        let weighted = |tree: &Tree, weight| infix("*", tree.clone(), weight);
        let dividend = match self.random.below(5) {
            0 => x,
            1 => infix("+", x, Input(1)),
            2 => infix("+", weighted(&x, Constant(self.random.pick(&[2, 77, 256]))), y),
            3 => weighted(&x, y),
            _ => {
                let rest = infix("-", Constant(self.random.pick(&[200, 255, 255])), y.clone());
                infix("+", weighted(&x, y), weighted(&infix(">>", x.clone(), Constant(1)), rest))
            }
        };
        let (divisor, bias) =
            (self.random.pick(&[3, 5, 7, 9, 10, 25, 255, 255]), self.random.pick(&[0, 0, 1, 127]));
        let plus = |more| infix("+", dividend.clone(), Constant(bias + more));
        let (count, slip) = (8 + self.random.below(24) as i64, self.random.pick(&[0, 0, 0, 1, -1]));
        let shifted = if divisor == 255 && count % 2 == 0 {
            infix(
                ">>",
                infix("+", plus(1 + slip), infix(">>", plus(count / 2 % 2), Constant(8))),
                Constant(8),
            )
        } else {
            let wide = Cast(self.random.pick(&["unsigned", "long", "long"]), plus(slip.max(0)).into());
            infix(
                ">>",
                infix("*", wide, Constant((1 << count) / divisor + 1 + slip.min(0) - slip.max(0))),
                Constant(count),
            )
        };
        [infix("/", plus(0), Constant(divisor)), shifted]
    }

    fn constant(&mut self) -> Tree {
        Constant(self.random.pick(if self.is_floating { &REALS } else { &INTEGERS }))
    }

    fn cast(&mut self, tree: Tree) -> Tree {
        if self.is_floating { tree } else { Cast(self.random.pick(&TYPES), tree.into()) }
    }

    fn choice(&mut self, test: Tree, yes: Tree, no: Tree) -> Tree {
        let ty = if self.is_floating { "double" } else { self.random.pick(&TYPES) };
        Choice((self.random.below(3) == 0).then_some(ty), [test, yes, no].into())
    }

    fn tree(&mut self, depth: usize) -> Tree {
        if depth == 0 {
            return if self.random.below(5) == 0 { self.constant() } else { Input(self.random.below(2)) };
        }
        let lower = self.random.below(depth);
        let (a, b, k) = (self.tree(depth - 1), self.tree(lower), self.constant());
        let extreme = self.random.pick(&["MIN", "MAX"]);
        match self.random.below(15) {
            0..=2 => infix(self.random.pick(&["+", "-", "*"]), a, b),
            3 => infix(self.random.pick(&["+", "-", "*"]), a, k),
            4 => Call(extreme, vec![a, b]),
            5 => Call(extreme, vec![a, k]),
            6 => Call("MAX", vec![Call("MIN", vec![a, k]), self.constant()]),
            7 => Call(if self.is_floating { "fabs" } else { "abs" }, vec![a]),
            8 => {
                let test = infix(self.random.pick(&ORDERS), self.tree(lower), k);
                self.choice(test, a, b)
            }
            9 if self.is_floating => infix("/", a, b),
            _ if self.is_floating => {
                Call(self.random.pick(&["exp", "sqrt", "exp", "sqrt", "log", "atan"]), vec![a])
            }
            9 => infix(self.random.pick(&["&", "|", "^"]), a, self.random.pick(&[&b, &k]).clone()),
            10 => infix(
                self.random.pick(&[">>", ">>", "<<"]),
                a,
                Constant(self.random.pick(&[1, 4, 7, 8, 15, 31])),
            ),
            11 => {
                let varying = infix("+", infix("&", b, Constant(3)), Constant(1));
                let divisor = [Constant(self.random.pick(&[2, 3, 16, 256])), varying];
                infix(self.random.pick(&["/", "%"]), a, divisor[self.random.below(2)].clone())
            }
            12 => infix("+", infix("*", a, Constant(self.random.pick(&[128, 256, 768]))), b),
            _ => self.cast(a),
        }
    }

    fn rewritten(&mut self, mut tree: Tree) -> Tree {
        for operand in tree.operands() {
            *operand = self.rewritten(operand.clone());
        }
        match self.random.below(24) {
            0 => self.cast(tree),
            1 => self.with_special_case(tree),
            2..=9 => self.respelt(tree),
            _ => tree,
        }
    }

    fn with_special_case(&mut self, tree: Tree) -> Tree {
        let (mut special, mut tests) = (tree.clone(), Vec::new());
        for input in [self.random.below(2), self.random.below(2)].into_iter().take(1 + self.random.below(2)) {
            let value = if self.random.below(4) == 0 { Input(1 - input) } else { self.constant() };
            let used = if self.random.below(5) == 0 { self.constant() } else { value.clone() };
            special.replace(input, &used);
            tests.push(infix(
                self.random.pick(&["==", "==", "==", "==", "!=", "<=", ">"]),
                Input(input),
                value,
            ));
        }
        let joint = self.random.pick(&["&&", "||"]);
        let test = tests.into_iter().reduce(|a, b| infix(joint, a, b)).unwrap();
        self.choice(test, special, tree)
    }

    fn respelt(&mut self, tree: Tree) -> Tree {
        let way = self.random.below(4);
        match tree {
            Constant(value) if way == 0 && !self.is_floating => Constant(value + self.random.pick(&[-1, 1])),
            Cast(_, a) if way < 2 => *a,
            Cast(_, a) if way == 2 => self.cast(*a),
            Cast(_, a) => infix("&", *a, Constant(self.random.pick(&[255, 65535, 127]))),
            Call(name @ ("MIN" | "MAX"), args) => {
                self.respelt_extreme(name, args[0].clone(), args[1].clone())
            }
            Call("abs" | "fabs", args) => self.respelt_magnitude(args[0].clone()),
            Call("exp", args) => match &args[0] {
                Infix(op, a, b) => {
                    let op = if *op == "-" { "/" } else { "*" };
                    infix(op, Call("exp", vec![*a.clone()]), Call("exp", vec![*b.clone()]))
                }
                a => infix("/", Constant(1), Call("exp", vec![infix("-", Constant(0), a.clone())])),
            },
            Call("sqrt", args) => {
                let root = Call("sqrt", args.clone());
                let square = if way == 0 { infix("*", root.clone(), root.clone()) } else { args[0].clone() };
                if way == 1 { infix("*", root.clone(), root) } else { infix("/", square, root) }
            }
            Infix(">>", a, by) if let Constant(count) = *by => infix("/", *a, Constant(1 << count)),
            Infix("%", a, by) if let Constant(modulus) = *by => infix("&", *a, Constant(modulus - 1)),
            Infix(op @ ("+" | "-" | "*"), ref a, ref b) if let Call(name @ ("MIN" | "MAX"), args) = &**a => {
                Call(name, args.iter().map(|arg| infix(op, arg.clone(), *b.clone())).collect())
            }
            Infix("+", a, b) if way < 2 && !self.is_floating => Infix(self.random.pick(&["|", "^"]), a, b),
            Infix(op @ ("+" | "*" | "&" | "|" | "^"), a, b) => Infix(op, b, a),
            Infix(op, a, b) if ORDERS.contains(&op) && way == 0 => Infix(self.random.pick(&ORDERS), a, b),
            Choice(_, parts) if !self.is_floating && way < 3 => {
                let [test, yes, no] = *parts;
                let mask = self.cast(infix("-", Constant(0), test));
                infix("|", infix("&", yes, mask.clone()), infix("&", no, infix("^", mask, Constant(-1))))
            }
            other => other,
        }
    }

    fn respelt_extreme(&mut self, name: &'static str, a: Tree, b: Tree) -> Tree {
        let picks_first = self.random.pick(if name == "MIN" { &["<", "<="] } else { &[">", ">="] });
        let picks_second = self.random.pick(if name == "MAX" { &["<", "<="] } else { &[">", ">="] });
        match (self.random.below(7), a) {
            (0, Call(inner @ ("MIN" | "MAX"), args)) => {
                Call(inner, vec![Call(name, vec![args[0].clone(), b]), args[1].clone()])
            }
            (1..=3, Call(inner @ ("MIN" | "MAX"), args)) => {
                let (v, bound) = (args[0].clone(), args[1].clone());
                let kept = if self.random.below(3) == 0 { self.cast(v.clone()) } else { v.clone() };
                let test = infix(if inner == "MIN" { ">" } else { "<" }, v.clone(), bound.clone());
                let rest = self.choice(test, bound, kept);
                self.choice(infix(picks_second, v, b.clone()), b, rest)
            }
            (0, a) => a,
            (1, a) => {
                let test = infix(picks_first, a.clone(), b.clone());
                infix("+", self.choice(test, infix("-", a, b.clone()), Constant(0)), b)
            }
            (2, a) => {
                let other = Call(if name == "MIN" { "MAX" } else { "MIN" }, vec![a.clone(), b.clone()]);
                infix("-", infix("+", a, b), other)
            }
            (3 | 4, a) => self.choice(infix(picks_first, a.clone(), b.clone()), a, b),
            (_, a) => self.choice(infix(picks_second, a.clone(), b.clone()), b, a),
        }
    }

    fn respelt_magnitude(&mut self, a: Tree) -> Tree {
        let negation = infix("-", Constant(0), a.clone());
        match (self.random.below(6), a) {
            (0..=2, Infix("-", a, b)) => {
                let test = Infix(self.random.pick(&ORDERS[..4]), a.clone(), b.clone());
                self.choice(test, Infix("-", a.clone(), b.clone()), Infix("-", b, a))
            }
            (0, a) if !self.is_floating => {
                let [up, down] =
                    [a, negation].map(|it| Call("MAX", vec![it, Constant(self.random.pick(&[0, 0, 1]))]));
                infix("|", up, down)
            }
            (0, a) => a,
            (1, a) => Call("MAX", vec![a, negation]),
            (2 | 3, a) if !self.is_floating => {
                let sign = infix(">>", a.clone(), Constant(self.random.pick(&[31, 15, 7])));
                infix("^", infix("+", a, sign.clone()), sign)
            }
            (_, a) => {
                let test =
                    infix(self.random.pick(&["<", "<="]), a.clone(), Constant(self.random.pick(&[0, 0, 1])));
                self.choice(test, negation, a)
            }
        }
    }
}

impl Tree {
    fn operands(&mut self) -> Vec<&mut Tree> {
        match self {
            Constant(_) | Input(_) => Vec::new(),
            Cast(_, a) | Infix(">>" | "<<" | "/" | "%", a, _) => vec![a],
            Infix(_, a, b) => vec![a, b],
            Call(_, args) => args.iter_mut().collect(),
            Choice(_, parts) => parts.iter_mut().collect(),
        }
    }

    fn replace(&mut self, input: usize, value: &Tree) {
        match self {
            Input(own) if *own == input => *self = value.clone(),
            _ => self.operands().into_iter().for_each(|operand| operand.replace(input, value)),
        }
    }

    /// If `checked`, a signed overflow is noted.
    fn text(&self, checked: bool) -> String {
        match self {
            Constant(value) => format!("NUMBER({value})"),
            Input(number) => format!("x{number}"),
            Cast(ty, a) => format!("({ty}){}", a.text(checked)),
            Infix(op, a, b) => match ["+", "-", "*"].iter().position(|it| it == op).filter(|_| checked) {
                Some(at) => {
                    let (a, b) = (a.text(true), b.text(true));
                    format!("CHECKED({}, {}, {a}, {b})", ["add", "sub", "mul"][at], a.len() + b.len())
                }
                None => format!("({} {op} {})", a.text(checked), b.text(checked)),
            },
            Call("abs", args) if checked => format!("checked_abs({})", args[0].text(true)),
            Call(name @ ("MIN" | "MAX"), args) => {
                // Each level has names of its own, so that its operands do not hide them.
                let order = if *name == "MIN" { '<' } else { '>' };
                let (a, b) = (args[0].text(checked), args[1].text(checked));
                let (p, q) = (format!("p{}", a.len() + b.len()), format!("q{}", a.len() + b.len()));
                format!("({{ __auto_type {p} = {a}; __auto_type {q} = {b}; {p} {order} {q} ? {p} : {q}; }})")
            }
            Call(name, args) => format!("{name}({})", args[0].text(checked)),
            Choice(ty, parts) => {
                let [test, yes, no] = parts.each_ref().map(|part| part.text(checked));
                match ty {
                    Some(ty) => format!("({{ {ty} r; if ({test}) r = {yes}; else r = {no}; r; }})"),
                    None => format!("({test} ? {yes} : {no})"),
                }
            }
        }
    }
}
