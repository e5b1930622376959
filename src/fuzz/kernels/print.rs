//! A kernel in, C out: in the narrow dialect that every polyhedral front end reads.

use std::fmt::{self, Display, Formatter};

use super::affine::{Affine, ITERATOR_NAMES, SIZE_NAMES};
use super::tree::{Access, Condition, Element, Kernel, Loop, Node, Operator, Subscript, Test, Value};

impl Display for Kernel {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&self.print(None))
    }
}

impl Kernel {
    /// The text with `restrict` arrays of constant extents, which are large enough for sizes up to `limit`.
    /// The loop optimisers in production compilers leave most other arrays alone.
    pub fn with_fixed_extents(&self, limit: i64) -> String {
        self.print(Some(limit))
    }

    fn print(&self, limit: Option<i64>) -> String {
        let element = match self.element {
            Element::Unsigned => "unsigned",
            Element::Double => "double",
        };
        let mut parameters: Vec<_> =
            SIZE_NAMES[..self.sizes].iter().map(|name| format!("int {name}")).collect();
        let mut scalars = Vec::new();
        for (variable, extents) in self.variables.iter().enumerate() {
            let name = self.name(variable);
            let extents = extents.iter().enumerate().map(|(dimension, extent)| match limit {
                None => format!("[{extent}]"),
                Some(limit) => {
                    let qualifier = if dimension == 0 { "restrict " } else { "" };
                    format!("[{qualifier}{}]", extent.at(&[], &[limit; SIZE_NAMES.len()]))
                }
            });
            match extents.collect::<String>().as_str() {
                "" => scalars.push(format!("{name} = {}", scalars.len() + 1)),
                extents => parameters.push(format!("{element} {name}{extents}")),
            }
        }
        let mut lines = vec![format!("void kernel({}) {{", parameters.join(", "))];
        if let depth @ 1.. = depth(&self.body) {
            lines.push(format!("  int {};", ITERATOR_NAMES[..depth].join(", ")));
        }
        if !scalars.is_empty() {
            lines.push(format!("  {element} {};", scalars.join(", ")));
        }
        lines.push("#pragma scop".to_owned());
        lines.extend(self.block(&self.body, 0));
        lines.join("\n") + "\n#pragma endscop\n}\n"
    }

    /// Arrays are `A`, `B` and so on; scalars `a`, `b`.
    fn name(&self, variable: usize) -> char {
        let scalar = self.variables[variable].is_empty();
        let before = self.variables[..variable].iter().filter(|extents| extents.is_empty() == scalar).count();
        char::from(if scalar { b'a' } else { b'A' } + before as u8)
    }

    fn block(&self, nodes: &[Node], depth: usize) -> Vec<String> {
        nodes.iter().flat_map(|node| self.node(node, depth)).map(|line| format!("  {line}")).collect()
    }

    fn node(&self, node: &Node, depth: usize) -> Vec<String> {
        match node {
            Node::Loop(nest) => self.under(header(nest, depth), &nest.body, depth + 1, false),
            Node::If { conditions, then, otherwise } => {
                let conditions: Vec<_> = conditions.iter().map(Condition::to_string).collect();
                // Braces keep an `else` from dangling.
                let nested = then.iter().any(|node| !matches!(node, Node::Assign(_)));
                let mut lines = self.under(format!("if ({})", conditions.join(" && ")), then, depth, nested);
                if !otherwise.is_empty() {
                    let head = lines.pop_if(|last| last == "}").map_or("else", |_| "} else");
                    lines.extend(self.under(head.to_owned(), otherwise, depth, false));
                }
                lines
            }
            Node::Assign(assignment) => {
                let operator = if assignment.adds { "+=" } else { "=" };
                vec![format!(
                    "{} {operator} {};",
                    self.access(&assignment.target),
                    self.value(&assignment.value)
                )]
            }
        }
    }

    fn under(&self, head: String, body: &[Node], depth: usize, braces: bool) -> Vec<String> {
        let lines = self.block(body, depth);
        if braces || body.len() != 1 {
            [vec![head + " {"], lines, vec!["}".to_owned()]].concat()
        } else {
            [vec![head], lines].concat()
        }
    }

    fn access(&self, access: &Access) -> String {
        let subscripts = access.subscripts.iter().map(|subscript| format!("[{subscript}]"));
        format!("{}{}", self.name(access.variable), subscripts.collect::<String>())
    }

    fn value(&self, value: &Value) -> String {
        match (value, self.element) {
            (Value::Read(access), _) => self.access(access),
            (Value::Number(number), Element::Unsigned) => number.to_string(),
            (Value::Number(number), Element::Double) => format!("{:?}", f64::from(*number) / 32.0),
            (Value::Index(affine), _) => grouped(*affine),
            (Value::Binary(operator, left, right), element) => {
                let symbol = match (operator, element) {
                    (Operator::Add, _) => '+',
                    (Operator::Multiply, _) => '*',
                    (Operator::Mix, Element::Unsigned) => '^',
                    (Operator::Mix, Element::Double) => '-',
                };
                let operand = |value: &Value, is_left: bool| match value {
                    Value::Binary(Operator::Multiply, ..) if *operator != Operator::Multiply => {
                        self.value(value)
                    }
                    Value::Binary(inner, ..) if !is_left || inner != operator => {
                        format!("({})", self.value(value))
                    }
                    _ => self.value(value),
                };
                format!("{} {symbol} {}", operand(left, true), operand(right, false))
            }
        }
    }
}

impl Display for Subscript {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.modulus {
            None => self.index.fmt(f),
            Some(modulus) => write!(f, "{} % {modulus}", grouped(self.index)),
        }
    }
}

impl Display for Condition {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let test = match self.test {
            Test::Equal => "==",
            Test::Less => "<",
            Test::AtMost => "<=",
            Test::AtLeast => ">=",
            Test::Greater => ">",
        };
        write!(f, "{} {test} {}", self.left, self.right)
    }
}

fn header(nest: &Loop, depth: usize) -> String {
    let name = ITERATOR_NAMES[depth];
    let (first, last) = if nest.step > 0 { (nest.lower, nest.upper) } else { (nest.upper, nest.lower) };
    let test = |last: Affine| match (nest.step > 0, last.constant < 0) {
        (true, true) => format!("{name} < {}", last + 1),
        (true, false) => format!("{name} <= {last}"),
        (false, _) => format!("{name} >= {last}"),
    };
    let tests: Vec<_> = [last].into_iter().chain(nest.cap).map(test).collect();
    let step = match nest.step {
        1 => "++".to_owned(),
        -1 => "--".to_owned(),
        step @ 0.. => format!(" += {step}"),
        step => format!(" -= {}", -step),
    };
    format!("for ({name} = {first}; {}; {name}{step})", tests.join(" && "))
}

fn grouped(affine: Affine) -> String {
    let text = affine.to_string();
    if text.contains([' ', '-']) { format!("({text})") } else { text }
}

fn depth(nodes: &[Node]) -> usize {
    let of = |node: &Node| match node {
        Node::Loop(nest) => 1 + depth(&nest.body),
        Node::If { then, otherwise, .. } => depth(then).max(depth(otherwise)),
        Node::Assign(_) => 0,
    };
    nodes.iter().map(of).max().unwrap_or(0)
}
