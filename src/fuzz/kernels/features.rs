//! The constructs that a kernel may use, and those that a given kernel does use.

use std::collections::BTreeSet;
use std::fmt;

use clap::ValueEnum;

use super::tree::{Element, Kernel, Node, Value};

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum, serde::Serialize, serde::Deserialize,
)]
#[serde(rename_all = "kebab-case")]
pub enum Feature {
    /// Statements and further loops beside an inner loop
    Imperfect,
    /// One nest after another
    Sequences,
    /// Nests of depth 4
    Deep,
    /// More than one size
    Sizes,
    /// Bounds that depend on an outer iterator
    Triangular,
    /// Loops with two tests, joined by &&
    Bands,
    /// Steps other than 1
    Strided,
    /// Loops that count down
    Descending,
    /// Loops that run once
    OneTrip,
    /// Loops with constant bounds
    Short,
    /// Affine conditions
    If,
    /// A second branch
    Else,
    /// Conditions such as i % 2 == 0
    Modulo,
    /// Subscripts such as (i + 1) % 2
    Wrap,
    /// Subscripts such as i + j, 2 * i and n - i - 1
    Skewed,
    /// Scalar temporaries
    Scalars,
    /// Sums with +=
    Reductions,
    /// Reads of neighbouring cells
    Stencils,
    /// Iterators used as data
    Iterators,
    /// double in place of unsigned
    Doubles,
}

impl Feature {
    /// How many kernels in a hundred may use it. What front ends often decline is rarer.
    pub(super) fn chance(self) -> usize {
        use Feature::*;
        match self {
            Imperfect | Sizes | Stencils => 60,
            Sequences | Reductions | Else => 50,
            Triangular | If | Doubles => 35,
            Skewed | Scalars | Descending | Modulo => 25,
            Strided | OneTrip | Short | Iterators => 20,
            Bands | Deep => 10,
            Wrap => 6,
        }
    }
}

impl fmt::Display for Feature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.to_possible_value().expect("no feature is hidden").get_name())
    }
}

impl Kernel {
    /// The features in use that a compiler needs code of its own for. The rest only shape the dependences.
    /// Those that survive reduction are what a failure needs, and so they name it.
    pub fn triggers(&self) -> BTreeSet<Feature> {
        let mut found = vec![(Feature::Doubles, self.element == Element::Double)];
        Node::walk(&mut self.body.clone(), &mut |node| {
            for access in node.accesses() {
                found.push((Feature::Scalars, access.subscripts.is_empty()));
                found.push((Feature::Wrap, access.subscripts.iter().any(|it| it.modulus.is_some())));
            }
            match node {
                Node::Loop(nest) => {
                    let once = nest.lower == nest.upper;
                    found.extend([
                        (Feature::OneTrip, once),
                        (
                            Feature::Triangular,
                            !once && (nest.lower.has_iterators() || nest.upper.has_iterators()),
                        ),
                        (Feature::Bands, nest.cap.is_some()),
                        (Feature::Strided, nest.step.abs() > 1),
                        (Feature::Descending, nest.step < 0),
                    ]);
                }
                Node::If { conditions, otherwise, .. } => found.extend([
                    (if otherwise.is_empty() { Feature::If } else { Feature::Else }, true),
                    (Feature::Modulo, conditions.iter().any(|it| it.left.modulus.is_some())),
                ]),
                Node::Assign(assignment) => {
                    let is_index = |leaf: &&mut Value| matches!(leaf, Value::Index(_));
                    found.push((Feature::Iterators, assignment.value.leaves().iter().any(is_index)));
                }
            }
        });
        found.into_iter().filter_map(|(feature, used)| used.then_some(feature)).collect()
    }
}
