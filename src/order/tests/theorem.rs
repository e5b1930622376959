//! Theorem 1: a check passes if and only if the operations are a dependence-preserving reordering.
//!
//! Each seed gives a small affine kernel, and legal and illegal orders of its instances. The transformed program
//! reads an order from a table, as runs of one or two statements, so one build serves every order and the checks of
//! whole runs are exercised. The oracle compares all pairs of operations, and knows nothing of the model.
//! `LOOPCHECK_SEEDS=200 cargo test theorem_1` runs more.

use super::*;
use crate::random::Random;

const N: i64 = 5;
const ORDERS: usize = 80;
const DEPTH: usize = 3;
const ITERATORS: [&str; DEPTH] = ["i", "j", "k"];
const RANKS: [usize; 3] = [1, 2, 2];

type Iteration = [i64; DEPTH];
type Instance = (usize, Iteration);
type Cell = (usize, Vec<i64>);

#[derive(Clone, Copy)]
enum Subscript {
    Constant(i64),
    Shifted(usize, i64),
    Mirrored(usize),
    Sum(usize, usize),
    Parity(usize, i64),
}

/// The write, then the reads; each is an array and its subscripts.
type Statement = Vec<(usize, Vec<Subscript>)>;

enum Node {
    /// Over `0..n`, or from or up to an outer iterator.
    Loop {
        from: Option<usize>,
        to: Option<usize>,
        step: i64,
        body: Vec<Node>,
    },
    Statement(usize),
}

#[derive(Default)]
struct Kernel {
    statements: Vec<Statement>,
    body: Vec<Node>,
}

#[test]
fn theorem_1() {
    let seeds = std::env::var("LOOPCHECK_SEEDS").map_or(4, |seeds| seeds.parse().unwrap());
    let (mut verdicts, mut applies) = ([0, 0], 0);
    for seed in 0..seeds {
        let mut random = Random::new(seed);
        let (kernel, instances) = Kernel::generate(&mut random);
        let orders: Vec<_> =
            (0..ORDERS).map(|number| kernel.order(&instances, number, &mut random)).collect();
        let legal: Vec<_> = orders.iter().map(|order| kernel.is_legal(&instances, order)).collect();
        legal.iter().for_each(|&legal| verdicts[usize::from(legal)] += 1);
        let (reference, transformed) = (kernel.reference(), kernel.replay(&orders));
        let points: Vec<_> = (1..=ORDERS as i64).map(|order| vec![N, order]).collect();
        for (algorithm, tier) in
            [Algorithm::A, Algorithm::B].into_iter().flat_map(|it| [(it, Tier::Quick), (it, Tier::Tuned)])
        {
            let Some(found) = violations((&reference, &transformed), algorithm, tier, &points) else {
                continue;
            };
            applies += u64::from(algorithm == Algorithm::B);
            for ((found, legal), order) in found.iter().zip(&legal).zip(&orders) {
                assert_eq!(
                    found.is_none(),
                    *legal,
                    "seed {seed}, {algorithm:?}, {tier:?}\n{reference}\n{order:?}\n{found:?}"
                );
            }
        }
    }
    assert!(applies >= seeds && verdicts.iter().all(|&count| count >= 10 * seeds), "{applies} {verdicts:?}");
}

impl Random {
    fn subscript(&mut self, depth: usize) -> Subscript {
        let (iterator, shift) = (depth - 1 - self.below(depth).min(self.below(depth)), self.below(3) as i64);
        match self.below(12) {
            0 => Subscript::Constant(shift),
            1 => Subscript::Mirrored(iterator),
            2 => Subscript::Sum(iterator, self.below(depth)),
            3 => Subscript::Parity(iterator, shift),
            _ => Subscript::Shifted(iterator, shift),
        }
    }
}

impl Subscript {
    fn at(self, it: &Iteration) -> i64 {
        match self {
            Subscript::Constant(value) => value,
            Subscript::Shifted(d, by) => it[d] + by,
            Subscript::Mirrored(d) => N - it[d],
            Subscript::Sum(d, e) => it[d] + it[e],
            Subscript::Parity(d, by) => (it[d] + by) % 2,
        }
    }

    fn text(self, names: &[String]) -> String {
        match self {
            Subscript::Constant(value) => format!("[{value}]"),
            Subscript::Shifted(d, by) => format!("[{} + {by}]", names[d]),
            Subscript::Mirrored(d) => format!("[n - {}]", names[d]),
            Subscript::Sum(d, e) => format!("[{} + {}]", names[d], names[e]),
            Subscript::Parity(d, by) => format!("[({} + {by}) % 2]", names[d]),
        }
    }
}

impl Kernel {
    fn generate(random: &mut Random) -> (Kernel, Vec<Instance>) {
        loop {
            let (mut kernel, mut instances) = (Kernel::default(), Vec::new());
            kernel.body = vec![kernel.nest(random, 0)];
            run(&kernel.body, &mut [0; DEPTH], 0, &mut instances);
            let all_run = (0..kernel.statements.len()).all(|id| instances.iter().any(|it| it.0 == id));
            if all_run && kernel.statements.len() <= 3 && (20..160).contains(&instances.len()) {
                return (kernel, instances);
            }
        }
    }

    fn nest(&mut self, random: &mut Random, depth: usize) -> Node {
        if depth == DEPTH || (depth > 0 && random.below(4) < depth) {
            let mut statement = Statement::new();
            for _ in 0..2 + random.below(3) {
                // A neighbour of the written cell makes for dependences within a run.
                let (array, near) =
                    (random.below(RANKS.len()), statement.first().filter(|_| random.below(2) == 0).cloned());
                let (array, mut subscripts) = near
                    .unwrap_or_else(|| (array, (0..RANKS[array]).map(|_| random.subscript(depth)).collect()));
                if let Some(Subscript::Shifted(_, by)) = subscripts.last_mut() {
                    *by = random.below(3) as i64;
                }
                statement.push((array, subscripts));
            }
            self.statements.push(statement);
            return Node::Statement(self.statements.len() - 1);
        }
        let outer = (depth > 0 && random.below(3) == 0).then(|| random.below(depth));
        let (from, to) = if random.below(2) == 0 { (outer, None) } else { (None, outer) };
        let step = [1, 1, 1, 1, -1, 2][random.below(6)];
        Node::Loop {
            from,
            to,
            step,
            body: (0..1 + random.below(2)).map(|_| self.nest(random, depth + 1)).collect(),
        }
    }

    fn cells(&self, (statement, iteration): &Instance) -> Vec<Cell> {
        let cell = |(array, subscripts): &(usize, Vec<Subscript>)| {
            (*array, subscripts.iter().map(|it| it.at(iteration)).collect())
        };
        self.statements[*statement].iter().map(cell).collect()
    }

    /// Instances that look alike are taken to run in the reference's order, since nothing can tell otherwise.
    fn is_legal(&self, instances: &[Instance], order: &[Instance]) -> bool {
        let looks: Vec<_> = instances.iter().map(|it| (it.0, self.cells(it))).collect();
        let mut time = vec![None; instances.len()];
        for (now, instance) in order.iter().enumerate() {
            let look = (instance.0, self.cells(instance));
            let Some(at) = (0..looks.len()).find(|&at| time[at].is_none() && looks[at] == look) else {
                return false;
            };
            time[at] = Some(now);
        }
        let keeps = |later: usize| {
            (0..later).all(|at| !conflict(&looks[at].1, &looks[later].1) || time[at] < time[later])
        };
        order.len() == instances.len() && (0..looks.len()).all(keeps)
    }

    /// A loop transformation or a legal schedule, and for some numbers a fault in it.
    fn order(&self, instances: &[Instance], number: usize, random: &mut Random) -> Vec<Instance> {
        let mut order = instances.to_vec();
        let weights: Vec<Vec<i64>> = (0..DEPTH + 1)
            .map(|_| (0..=DEPTH).map(|_| [0, 0, 0, 1, 1, -1][random.below(6)]).collect())
            .collect();
        let time = |(statement, it): &Instance| -> Vec<i64> {
            weights
                .iter()
                .map(|row| it.iter().chain(&[*statement as i64]).zip(row).map(|(a, b)| a * b).sum())
                .collect()
        };
        match number % 4 {
            0 => {}
            1 => order.sort_by_key(time),
            _ => {
                let mut waiting: Vec<_> = order.drain(..).map(|it| (it, self.cells(&it))).collect();
                while !waiting.is_empty() {
                    let is_ready =
                        |&at: &usize| waiting[..at].iter().all(|it| !conflict(&it.1, &waiting[at].1));
                    let next = (0..waiting.len()).filter(is_ready).min_by_key(|&at| time(&waiting[at].0));
                    order.push(waiting.remove(next.unwrap()).0);
                }
            }
        }
        let at = random.below(order.len() - 8);
        let (other, length) = (random.below(order.len()), 1 + random.below(8));
        match number / 4 % 10 {
            1 => order.swap(at, other),
            2 => drop(order.remove(other)),
            3 => drop(order.splice(at..at, order[at..at + length].to_vec())),
            4 => order[at..=at + length].reverse(),
            5 => order[at..].rotate_left(length),
            6 => order[other].1[random.below(DEPTH)] += 1,
            _ => {}
        }
        order
    }

    fn statement(&self, id: usize, names: &[String]) -> String {
        let cell = |(array, subscripts): &(usize, Vec<Subscript>)| {
            format!(
                "{}{}",
                ["X", "Y", "Z"][*array],
                subscripts.iter().map(|it| it.text(names)).collect::<String>()
            )
        };
        let cells: Vec<_> = self.statements[id].iter().map(cell).collect();
        format!("{} = {id}.5 - {};\n", cells[0], cells[1..].join(" - "))
    }

    fn reference(&self) -> String {
        format!("void kernel(int n, {ARRAYS}) {{\n{}}}\n", self.text(&self.body, 0))
    }

    fn text(&self, nodes: &[Node], depth: usize) -> String {
        let node = |node: &Node| match node {
            Node::Statement(id) => self.statement(*id, &ITERATORS.map(str::to_owned)),
            Node::Loop { from, to, step, body } => {
                let (low, high) = (from.map_or("0", |d| ITERATORS[d]), to.map_or("n - 1", |d| ITERATORS[d]));
                let (name, body) = (ITERATORS[depth], self.text(body, depth + 1));
                let (start, test) =
                    if *step > 0 { (low, format!("<= {high}")) } else { (high, format!(">= {low}")) };
                format!("for (int {name} = {start}; {name} {test}; {name} += {step}) {{\n{body}}}\n")
            }
        };
        nodes.iter().map(node).collect()
    }

    /// A program that runs the order that its last parameter picks. A row of its table holds a body, a count, and
    /// for each statement of the body a first iteration and a step.
    fn replay(&self, orders: &[Vec<Instance>]) -> String {
        let (mut bodies, mut tables) = (Vec::<Vec<usize>>::new(), String::new());
        for (number, order) in orders.iter().enumerate() {
            let (mut table, mut rest) = (Vec::new(), &order[..]);
            while !rest.is_empty() {
                let statements = |period: usize| rest[..period].iter().map(|it| it.0).collect::<Vec<_>>();
                let has_room = rest.len() > 1 && (bodies.len() < 6 || bodies.contains(&statements(2)));
                let period = if has_room && trips(rest, 2) > trips(rest, 1).max(2) { 2 } else { 1 };
                let (body, count) = (statements(period), trips(rest, period));
                bodies.extend((!bodies.contains(&body)).then(|| body.clone()));
                table.extend([bodies.iter().position(|it| *it == body).unwrap() as i64, count as i64]);
                for at in 0..period {
                    let (first, second) = (rest[at].1, rest[at + period * usize::from(count > 1)].1);
                    table.extend((0..DEPTH).flat_map(|d| [first[d], second[d] - first[d]]));
                }
                rest = &rest[count * period..];
            }
            let text: String = table.iter().map(|number| format!("\\{:03o}", number + 32)).collect();
            tables += &format!("if (order == {}) row = \"{text}\";\n", number + 1);
        }
        let case = |(number, body): (usize, &Vec<usize>)| {
            let read: String =
                (0..2 * DEPTH * body.len()).map(|at| format!("int v{at} = *row++ - 32; ")).collect();
            let statement = |(at, &id): (usize, &usize)| {
                let name = |d| format!("(v{} + x * v{})", 2 * (DEPTH * at + d), 2 * (DEPTH * at + d) + 1);
                self.statement(id, &(0..DEPTH).map(name).collect::<Vec<_>>())
            };
            let statements: String = body.iter().enumerate().map(statement).collect();
            format!(
                "if (body == {number}) {{ {read}\nfor (int x = 0; x < count; x++) {{\n{statements}}} }}\n"
            )
        };
        let cases: String = bodies.iter().enumerate().map(case).collect();
        format!(
            "void kernel(int n, {ARRAYS}, int order) {{\nconst char *row = \"\";\n{tables}\
             while (*row) {{\nint body = *row++ - 32;\nint count = *row++ - 32;\n{cases}}}\n}}\n"
        )
    }
}

const ARRAYS: &str = "double X[2 * n + 3], double Y[2 * n + 3][2 * n + 3], double Z[2 * n + 3][2 * n + 3]";

fn run(nodes: &[Node], iteration: &mut Iteration, depth: usize, instances: &mut Vec<Instance>) {
    for node in nodes {
        match node {
            Node::Statement(id) => instances.push((*id, *iteration)),
            Node::Loop { from, to, step, body } => {
                let range = from.map_or(0, |d| iteration[d])..=to.map_or(N - 1, |d| iteration[d]);
                let values: Vec<_> =
                    if *step > 0 { range.step_by(*step as usize).collect() } else { range.rev().collect() };
                for value in values {
                    iteration[depth] = value;
                    run(body, iteration, depth + 1, instances);
                }
                iteration[depth] = 0;
            }
        }
    }
}

/// Whether one of two operations writes a cell that the other touches.
fn conflict(a: &[Cell], b: &[Cell]) -> bool {
    b.contains(&a[0]) || a.contains(&b[0])
}

/// For how many iterations the start of an order repeats its first `period` statements with constant steps.
fn trips(order: &[Instance], period: usize) -> usize {
    let follows = |at: usize| {
        let step = |at: usize, d: usize| order[at].1[d] - order[at - period].1[d];
        order[at].0 == order[at - period].0
            && (0..DEPTH).all(|d| step(at, d) == step(period + at % period, d))
    };
    ((period..order.len()).take_while(|&at| follows(at)).count() / period + 1).min(90)
}
