//! Checks a whole run of an innermost loop from its ends, with vectors for its stamps.
//!
//! The instances of the first two iterations are guessed as for one operation, and fix a line of instances. If
//! that line has the operation's subscripts throughout ([`lines`]), each access must find a line of stamps: in
//! shadow memory, or from an earlier write of the same run. A run that does not pass changes nothing. The loop then
//! runs one iteration precisely, which names any fault, and tries again with the rest.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::lines::lines;
use super::objects::Keeping;
use super::operations::{Form, Operation, Way};
use super::reference::Reference;
use super::shapes::Filling;

use crate::emit::{self, Printer, Style, Tables};
use crate::flow::Flow;
use crate::ir::VarId;
use crate::pair::Side;
use crate::verdict::Result;

pub struct Runs {
    /// The bytes of each array's stamps.
    widths: Vec<u32>,
    runs: Vec<Value>,
    statements: BTreeSet<usize>,
}

/// Beyond these, compiling would take longer than it saves.
const MOST_RUNS: usize = 64;
pub const MOST_STATEMENTS: usize = 16;
const MOST_ATTEMPTS: usize = 4;
const MOST_BRIEF: usize = 12;

/// The body of a loop, as the words of its operations in the first two iterations.
pub struct Body<'a> {
    pub operations: Vec<&'a Operation>,
    /// By iteration, operation and operand.
    pub words: [Vec<Vec<Vec<String>>>; 2],
    /// The registers that the body declares.
    pub declared: Vec<VarId>,
}

/// One operation of a body, in one of its ways.
struct Step<'a> {
    way: &'a Way,
    /// The array that it writes, and the C for the cell in the first two iterations.
    array: usize,
    cells: [String; 2],
}

impl Runs {
    pub fn new(widths: &[u32]) -> Runs {
        Runs { widths: widths.to_vec(), runs: Vec::new(), statements: BTreeSet::new() }
    }

    /// Comes after the text of the reference and `order_runs.h`.
    pub fn definitions(&self, reference: &Reference) -> Result<String> {
        let (pair, mut tables) = (reference.pair, Tables::default());
        let flow = Flow::new(&pair.reference, &pair.interface);
        let mut out = Printer::new(&pair.reference, &flow, Side::Reference, Style::default(), &mut tables);
        let statements: Result<Vec<_>> =
            self.statements.iter().map(|&id| lines(reference, id, &mut out)).collect();
        let values = json!({"statements": statements?, "runs": self.runs, "most_brief": MOST_BRIEF});
        Ok(emit::render(include_str!("../../templates/order_runs.c"), values))
    }

    /// The number of the function that checks runs of this body.
    pub fn function(&mut self, reference: &Reference, body: &Body, arguments: usize) -> Option<usize> {
        let mut choices: Vec<Vec<&Way>> = vec![Vec::new()];
        for operation in &body.operations {
            let longer = |choice: &Vec<_>| {
                operation.ways[..operation.likely]
                    .iter()
                    .map(|way| [&choice[..], &[way]].concat())
                    .collect::<Vec<_>>()
            };
            choices = choices.iter().flat_map(longer).take(MOST_ATTEMPTS).collect();
        }
        let attempts: Vec<_> =
            choices.iter().filter_map(|ways| self.attempt(reference, body, ways)).collect();
        let accesses =
            choices.iter().flatten().flat_map(|way| reference.scop.statements[way.statement].accesses());
        let width = accesses
            .filter(|access| !access.subscripts.is_empty())
            .map(|access| self.widths[access.array])
            .max();
        let width = width.unwrap_or(1).max(1);
        let run = (!attempts.is_empty())
            .then(|| json!({"arguments": arguments, "attempts": attempts, "width": width}))?;
        self.runs.iter().position(|known| *known == run).or_else(|| {
            (self.runs.len() < MOST_RUNS).then(|| {
                self.statements.extend(choices.iter().flatten().map(|way| way.statement));
                self.runs.push(run);
                self.runs.len() - 1
            })
        })
    }

    fn attempt(&self, reference: &Reference, body: &Body, ways: &[&Way]) -> Option<Value> {
        let (mut prepare, mut steps) = (tags(reference, body, ways)?, Vec::new());
        for (at, (&way, operation)) in ways.iter().zip(&body.operations).enumerate() {
            let statement = &reference.scop.statements[way.statement];
            if statement
                .accesses()
                .any(|access| reference.homes[access.array] == Keeping::Local { reborn: true })
            {
                return None;
            }
            let names = [format!("w{at}"), format!("x{at}")];
            for (name, words) in names.iter().zip(&body.words) {
                let Filling { words, locates } = Filling::of(reference, operation, way, &words[at], name);
                prepare.push(format!("long {name}[] = {{{}}};", words.join(", ")));
                prepare.extend(locates.iter().map(|test| unless(test)));
            }
            let array = statement.write.array;
            steps.push(Step { way, array, cells: names.map(|name| reference.index(array, &name, 0)) });
        }
        prepare.extend(instances(reference, &steps));
        let (mut compare, mut update) = (Vec::new(), Vec::new());
        for (at, step) in steps.iter().enumerate() {
            let slots = &reference.patterns[step.way.statement].slots;
            let mut seen = BTreeSet::new();
            for (slot, access) in slots.iter().enumerate().filter_map(|(slot, it)| Some((slot, it.access()?)))
            {
                if reference.is_written(access.array) && seen.insert((access.array, step.way.operands[slot]))
                {
                    compare.extend(self.comparison(reference, &steps, at, slot));
                }
            }
            let (array, written) = (step.array, format!("k{at}[{}]", slots.len()));
            let later = steps.iter().enumerate().skip(at + 1).filter(|(_, later)| later.array == array);
            compare
                .extend(later.map(|(later, _)| unless(&format!("!lc_overtakes(n, k{at}[0], k{later}[0])"))));
            update.push(format!(
                "lc_fill_{}(lc_shadow_{array} + {written}.cell, {written}.stride, n, {written}.stamp, {written}.slope);",
                8 * self.widths[array]
            ));
        }
        update.extend(reference.versions.is_none().then(|| format!("lc_counted += {} * n;", steps.len())));
        Some(json!({"prepare": prepare, "compare": compare, "update": update}))
    }

    /// Compares the stamps that one access must find with those that it would.
    fn comparison(&self, reference: &Reference, steps: &[Step], at: usize, slot: usize) -> Vec<String> {
        let own = &reference.patterns[steps[at].way.statement].slots[slot];
        let array = own.access().expect("the slot is an access").array;
        let (walk, sight) = (format!("k{at}[{slot}]"), format!("sight{at}_{slot}"));
        let mut lines = vec![format!("lc_sight {sight} = {{n, 0, 0}};")];
        for (writer, step) in steps.iter().enumerate().filter(|(_, step)| step.array == array) {
            let apart = |d| {
                format!(
                    "lc_apart(n, w{at}[{0}], x{at}[{0}], w{writer}[{d}], x{writer}[{d}]) || ",
                    own.word + d
                )
            };
            let apart: String = (0..own.kin.len()).map(apart).collect();
            let written = format!("k{writer}[{}]", reference.patterns[step.way.statement].slots.len());
            lines.push(unless(&format!(
                "lc_see(&{sight}, brief, n, {walk}, {written}, {}, {apart}0)",
                u8::from(writer >= at)
            )));
        }
        lines.push(unless(&format!("lc_is_fed(n, {walk}, {sight})")));
        lines.push(unless(&format!("lc_differ_{}(&sum, lc_shadow_{array} + {walk}.cell, {walk}.stride, {sight}.lag, {walk}.stamp, {walk}.slope)", 8 * self.widths[array])));
        lines
    }
}

fn unless(test: &str) -> String {
    format!("if (!{test}) return 0;")
}

/// The tests of the tags that the run starts with. They hold throughout if each scalar has one register.
fn tags(reference: &Reference, body: &Body, ways: &[&Way]) -> Option<Vec<String>> {
    let (mut tests, mut pairs, mut written) = (Vec::new(), Vec::<(&Form, usize)>::new(), BTreeSet::new());
    for (at, (way, operation)) in ways.iter().zip(&body.operations).enumerate() {
        for (slot, (holder, &operand)) in
            reference.patterns[way.statement].slots.iter().zip(&way.operands).enumerate().rev()
        {
            let form = &operation.operands[operand].form;
            let (Form::Register(_) | Form::Scalar(_), Some(access)) = (form, holder.access()) else {
                continue;
            };
            if pairs.iter().any(|&(other, array)| (other == form) != (array == access.array)) {
                return None;
            }
            pairs.push((form, access.array));
            if slot == 0 {
                written.insert(access.array);
            } else if !written.contains(&access.array) {
                (!matches!(form, Form::Register(var) if body.declared.contains(var))).then_some(())?;
                tests.push(unless(&format!(
                    "({} == {})",
                    body.words[0][at][operand][0],
                    reference.tag(access.array)
                )));
            }
        }
    }
    Some(tests)
}

/// Guesses the instances `p` and `q` of the first two iterations, and follows their lines into `k`.
fn instances(reference: &Reference, steps: &[Step]) -> Vec<String> {
    let mut lines = vec!["unsigned long found = 0;".to_owned()];
    for (iteration, (point, words)) in [("p", "w"), ("q", "x")].into_iter().enumerate() {
        for (at, Step { way, array, cells }) in steps.iter().enumerate() {
            let (id, cell) = (way.statement, &cells[iteration]);
            let inverse = reference.versions.as_ref().and_then(|versions| versions.inverse[id].as_ref());
            if inverse.is_none_or(|inverse| inverse.needs_version) {
                lines.push(unless(&format!("((unsigned long){cell} < (unsigned long)lc_cells_{array})")));
                lines.push(format!("found = lc_shadow_{array}[{cell}];"));
                let earlier =
                    (0..=iteration).flat_map(|round| steps.iter().enumerate().map(move |it| (round, it)));
                for (round, (other, step)) in
                    earlier.take(iteration * steps.len() + at).filter(|it| it.1.1.array == *array)
                {
                    let stamp = format!("lc_written_{}({}{other})", step.way.statement, ["p", "q"][round]);
                    lines.push(format!("if ({cell} == {}) found = {stamp};", step.cells[round]));
                }
                // Neighbours nearly always have one version, and saying so lets the C compiler fold the slopes.
                lines.push(match iteration {
                    0 => format!("unsigned long found{at} = found;"),
                    _ if inverse.is_some() => format!("if ({cell} != {}) found = found{at};", cells[0]),
                    _ => String::new(),
                });
            }
            lines.push(format!("long {point}{at}[{}];", reference.scop.statements[id].loops.len() + 1));
            lines.push(unless(&format!("lc_solve_{id}(found, {words}{at}, {point}{at})")));
        }
    }
    for (at, Step { way, .. }) in steps.iter().enumerate() {
        lines.push(format!("lc_walk k{at}[{}];", reference.patterns[way.statement].slots.len() + 1));
        lines.push(unless(&format!("lc_lines_{}(n, p{at}, q{at}, w{at}, x{at}, k{at})", way.statement)));
    }
    lines
}
