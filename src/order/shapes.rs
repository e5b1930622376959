//! An operation as one short call, and the function that it calls.
//!
//! Subscripts that are a constant apart share an argument, so a stencil passes one point and not seven. What is
//! left is the operation's *shape*, which the many copies of a statement in tiled code share. The C compiler then
//! sees each check once, and folds the comparisons that the shape settles.

use serde_json::{Value, json};

use super::objects::Keeping;
use super::operations::{Form, Operand, Operation, Way};
use super::pattern::Constant;
use super::reference::{Reference, input_tag};
use super::sums::Sum;
use crate::emit;
use crate::ir::{Expr, VarId};

/// What the transformed program passes, as `a0`, `a1` and so on.
#[derive(Clone, PartialEq)]
pub enum Argument {
    Subscript {
        dimension: usize,
        value: Sum,
    },
    /// `local` is the size of the access, if its object must be checked for it.
    Address {
        address: Expr,
        local: Option<u64>,
        conditional: bool,
    },
    Tag(VarId),
    Value(Expr),
}

#[derive(Default)]
pub struct Arguments(pub Vec<Argument>);

/// An argument plus a constant, or a constant.
#[derive(Clone)]
pub enum Word {
    Passed(usize, i64),
    Known(String),
}

/// The words of a way, and the tests that turn its addresses into subscripts.
pub struct Filling {
    pub words: Vec<String>,
    pub locates: Vec<String>,
}

pub struct Shapes {
    shapes: Vec<Value>,
    /// How many more words of checks are expanded in place, which makes them faster but is slower to compile.
    room: usize,
}

/// How many words of checks are expanded in place, in each tier.
pub const QUICK_ROOM: usize = 64;
pub const TUNED_ROOM: usize = 600;

/// Further ways are left to the runtime.
const MOST_QUICK_WAYS: usize = 8;

impl Arguments {
    /// The words of each operand.
    pub fn words(&mut self, reference: &Reference, operation: &Operation) -> Vec<Vec<Word>> {
        let words = |(at, operand): (usize, &Operand)| match &operand.form {
            Form::Cell { subscripts, .. } => {
                subscripts.iter().enumerate().map(|(d, it)| self.subscript(d, it)).collect()
            }
            Form::Address { address, arrays } => {
                let locals = arrays.iter().filter(|&&array| reference.homes[array] != Keeping::Input);
                let local = locals.map(|&array| reference.scop.arrays[array].element.bytes()).min();
                vec![self.pass(Argument::Address {
                    address: address.clone(),
                    local,
                    conditional: operand.conditional,
                })]
            }
            Form::Register(_) if at == 0 => Vec::new(),
            Form::Register(var) => vec![self.pass(Argument::Tag(*var))],
            Form::Scalar(input) => vec![Word::Known(input_tag(*input))],
            Form::Value(value) => match Constant::of(value) {
                Some(constant) => vec![Word::Known(constant.word())],
                None => vec![self.pass(Argument::Value(value.clone()))],
            },
        };
        operation.operands.iter().enumerate().map(words).collect()
    }

    fn subscript(&mut self, d: usize, subscript: &Sum) -> Word {
        let shared = self.0.iter().enumerate().find_map(|(at, argument)| match argument {
            Argument::Subscript { dimension, value } if *dimension == d => {
                Some(Word::Passed(at, subscript.distance(value)?))
            }
            _ => None,
        });
        shared.unwrap_or_else(|| self.pass(Argument::Subscript { dimension: d, value: subscript.clone() }))
    }

    fn pass(&mut self, argument: Argument) -> Word {
        let at = self.0.iter().position(|known| *known == argument).unwrap_or(self.0.len());
        if at == self.0.len() {
            self.0.push(argument);
        }
        Word::Passed(at, 0)
    }
}

impl Word {
    /// Its C, given that of each argument.
    pub fn text(&self, argument: &dyn Fn(usize) -> String) -> String {
        match self {
            Word::Passed(at, 0) => argument(*at),
            Word::Passed(at, offset) => {
                format!("{} {} {}", argument(*at), if *offset < 0 { "-" } else { "+" }, offset.unsigned_abs())
            }
            Word::Known(text) => text.clone(),
        }
    }
}

impl Filling {
    /// `name` is the C array that will hold the words, and `words` has the C for those of each operand.
    pub fn of(
        reference: &Reference,
        operation: &Operation,
        way: &Way,
        words: &[Vec<String>],
        name: &str,
    ) -> Filling {
        let mut filling = Filling { words: Vec::new(), locates: Vec::new() };
        for (slot, &operand) in reference.patterns[way.statement].slots.iter().zip(&way.operands) {
            match (&operation.operands[operand].form, slot.access()) {
                (Form::Address { .. }, Some(access)) => {
                    filling.words.extend(slot.kin.iter().map(|_| "0".to_owned()));
                    let cell = format!("{name} + {}", slot.word);
                    filling.locates.push(locate(reference, access.array, &words[operand][0], &cell));
                }
                _ => filling.words.extend_from_slice(&words[operand]),
            }
        }
        filling
    }
}

impl Shapes {
    pub fn new(room: usize) -> Shapes {
        Shapes { shapes: Vec::new(), room }
    }

    /// The function that checks an operation, and what it takes after the site.
    pub fn function(&mut self, reference: &Reference, operation: &Operation) -> (String, Vec<Argument>) {
        let mut arguments = Arguments::default();
        let text = |words: Vec<Word>| words.iter().map(|word| word.text(&|at| format!("a{at}"))).collect();
        let words: Vec<Vec<String>> = arguments.words(reference, operation).into_iter().map(text).collect();
        let mut all = words.concat();
        all.push("0".to_owned());
        let (table, all) = (json!(table(operation)), json!(all));
        let known = self.shapes.iter().position(|shape| shape["table"] == table && shape["words"] == all);
        let number = known.unwrap_or(self.shapes.len());
        if known.is_none() {
            let quick = operation.ways.iter().take(MOST_QUICK_WAYS).enumerate();
            let ways = quick.map(|(at, way)| {
                let Filling { words, locates } = Filling::of(reference, operation, way, &words, "w");
                let expands = at < operation.likely && words.len() <= self.room;
                self.room -= if expands { words.len() } else { 0 };
                let check = format!("lc_{}_{}", if expands { "check" } else { "call" }, way.statement);
                json!({"words": words, "locates": locates, "check": check})
            });
            let ways: Vec<_> = ways.collect();
            self.shapes
                .push(json!({"arguments": arguments.0.len(), "table": table, "words": all, "ways": ways}));
        }
        (format!("lc_op_{number}"), arguments.0)
    }

    pub fn prototypes(&self) -> String {
        let prototype = |(number, shape): (usize, &Value)| {
            let count = shape["arguments"].as_u64().unwrap_or(0) as usize;
            format!("long lc_op_{number}(int{});\n", ", long".repeat(count))
        };
        self.shapes.iter().enumerate().map(prototype).collect()
    }

    /// Comes after the text of the reference.
    pub fn definitions(&self, linkage: &str) -> String {
        let values = json!({"shapes": self.shapes, "linkage": linkage});
        emit::render(include_str!("../../templates/order_operations.c"), values)
    }
}

/// The test that puts the subscripts of `address` in `cell`.
pub fn locate(reference: &Reference, id: usize, address: &str, cell: &str) -> String {
    let array = &reference.scop.arrays[id];
    let last = match array.dimensions.last() {
        Some(last) if !last.factors.is_empty() => {
            format!("lc_states[{id}].stride[{}]", array.dimensions.len() - 1)
        }
        last => last.map_or(1, |last| last.bytes.max(1)).to_string(),
    };
    let layout = format!("&lc_states[{id}], {}, {last}", array.dimensions.len());
    match array.by_rows {
        true => format!("lc_locate_in_rows({layout}, {}, {address}, {cell})", array.offset),
        false => format!("lc_locate({layout}, {address}, {cell})"),
    }
}

/// A shape as `runtime/order.h` describes it.
fn table(operation: &Operation) -> Vec<String> {
    let mut table = vec![operation.operands.len().to_string()];
    for (at, operand) in operation.operands.iter().enumerate() {
        table.push(match &operand.form {
            Form::Cell { array, .. } => array.to_string(),
            Form::Address { .. } => "LC_BY_ADDRESS".to_owned(),
            _ if at == 0 => "LC_TO_REGISTER".to_owned(),
            _ => "LC_BY_WORD".to_owned(),
        });
        table.push(u8::from(operand.conditional).to_string());
    }
    table.push(operation.ways.len().to_string());
    for way in &operation.ways {
        table.extend([&way.statement].into_iter().chain(&way.operands).map(usize::to_string));
    }
    table
}
