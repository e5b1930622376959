//! When the subscripts and stamps of a statement are linear along a run of its instances.
//!
//! Each is a piecewise quasi-polynomial. If both ends of a run lie in one convex piece, and each integer division
//! of that piece steps by a whole number, then the whole run lies in it and an affine value follows a line. A
//! polynomial of degree d does if its first d + 1 values do. So a few points settle every instance between them.

use serde_json::{Value, json};

use super::pattern::Holds;
use super::reference::Reference;
use crate::emit::Printer;
use crate::model::Source;
use crate::poly::c::{self, Names};
use crate::poly::{Aff, Count, Dim, Map, PwAff, PwMultiAff, Set};
use crate::verdict::Result;

/// Part of a function. Its C has `@` for the array that holds an instance.
struct Piece {
    set: Set,
    value: String,
    /// What the value is made of.
    factors: Vec<Aff>,
    degree: usize,
}

struct Lines<'a> {
    reference: &'a Reference<'a>,
    domain: &'a Set,
    names: Names,
    lines: Vec<Value>,
    degree: usize,
}

/// The values of `lc_lines` for a statement, in `templates/order_runs.c`.
pub fn lines(reference: &Reference, id: usize, out: &mut Printer) -> Result<Value> {
    let (pattern, statement) = (&reference.patterns[id], &reference.scop.statements[id]);
    let domain = &statement.domain;
    let mut lines = Lines { reference, domain, names: reference.names("@"), lines: Vec::new(), degree: 1 };
    lines.add_within(&reference.scop.context, vec![Piece::constant(domain)], String::new())?;
    for index in &statement.indices {
        lines.add(lines.of_function(index, domain)?, "if (first != second) return 0;".to_owned())?;
    }
    for (at, slot) in pattern.slots.iter().enumerate() {
        let word = slot.word;
        match slot.holds {
            Holds::Cell(access) => {
                for (word, subscript) in (word..).zip(&access.subscripts) {
                    let pieces = lines.of_function(subscript, &access.relation.domain())?;
                    lines.add(
                        pieces,
                        format!("if ((long)first != w[{word}] || (long)second != x[{word}]) return 0;"),
                    )?;
                }
            }
            Holds::Value(value) => {
                let value = reference.value(statement, value, "p0", out)?;
                lines.add(vec![Piece::constant(domain)], format!("if (w[{word}] != {value}) return 0;"))?;
            }
            Holds::Tag(_) => {}
        }
        let Some(access) = slot.access().filter(|access| reference.is_written(access.array)) else {
            continue;
        };
        let (cell, next) =
            (reference.index(access.array, "w", word), reference.index(access.array, "x", word));
        let walk = |at, less| {
            format!("walk[{at}] = (lc_walk){{{cell}, {next} - {cell}, first{less}, second - first}};")
        };
        let (made, written) = (access.relation.domain(), walk(pattern.slots.len(), ""));
        match (&reference.versions, at) {
            (Some(versions), 0) => {
                lines.add(
                    lines.of_count(&versions.write[id], domain)?,
                    format!("{} {written}", walk(0, " - 1")),
                )?;
            }
            (Some(versions), _) => {
                lines.add(lines.of_count(&versions.read[id][at - 1], &made)?, walk(at, ""))?
            }
            (None, 0) => {
                lines.add(lines.of_writers(&previous(reference, id), domain)?, walk(0, ""))?;
                let value = reference.label(id, &lines.names.dims[..statement.loops.len()]);
                lines.add(vec![Piece { value, ..Piece::constant(domain) }], written)?;
            }
            (None, _) => {
                lines.add(lines.of_writers(&reference.writers.before[id][at - 1], &made)?, walk(at, ""))?
            }
        }
    }
    let further = (2..=lines.degree).map(|number| (format!("p{number}"), number.to_string()));
    let points: Vec<_> = further.chain([("pz".to_owned(), "(n - 1)".to_owned())]).collect();
    Ok(json!({"id": id, "depth": statement.loops.len(), "points": points, "lines": lines.lines}))
}

impl Piece {
    fn constant(set: &Set) -> Piece {
        Piece { set: set.clone(), value: "0".to_owned(), factors: Vec::new(), degree: 0 }
    }
}

impl Lines<'_> {
    fn add(&mut self, pieces: Vec<Piece>, then: String) -> Result<()> {
        self.add_within(self.domain, pieces, then)
    }

    /// Sets `first` and `second` to a function's first two values, or gives up if it is not linear. The whole run
    /// is known to be in `context`.
    fn add_within(&mut self, context: &Set, pieces: Vec<Piece>, then: String) -> Result<()> {
        let mut cases = Vec::new();
        for Piece { set, value, factors, degree } in pieces {
            let set = if context.is_params()? { set.gist_params(context) } else { set.gist(context) };
            let at = |text: &str, point: &str| text.replace('@', point);
            for convex in set.coalesce().compute_divs().basic_sets()? {
                let inside = c::condition(&Set::from_basic_set(&convex), context, &self.names)?;
                let mut tests = vec![at(&inside, "p0"), at(&inside, "pz")];
                let mut divisions: Vec<_> =
                    (0..convex.dim(Dim::Div)?).map(|div| convex.div_at(div)).collect();
                for factor in &factors {
                    divisions.extend((0..factor.dim(Dim::Div)?).map(|div| factor.div_at(div)));
                }
                for division in divisions {
                    let divisor = division.denominator_val();
                    let dividend = PwAff::from_aff(&division.scale_val(&divisor));
                    let dividend = c::value(&dividend, &self.reference.scop.context, &self.names)?;
                    tests.push(format!(
                        "({} - {}) % {} == 0",
                        at(&dividend, "p1"),
                        at(&dividend, "p0"),
                        divisor.integer()?
                    ));
                }
                let (first, second) = (at(&value, "p0"), at(&value, "p1"));
                for number in 2..=degree {
                    let further = at(&value, &format!("p{number}"));
                    tests.push(format!(
                        "(n <= {number} || {further} - {first} == {number} * ({second} - {first}))"
                    ));
                }
                self.degree = self.degree.max(degree);
                tests.dedup();
                cases.push(json!({"holds": tests.join(" && "), "first": first, "second": second}));
            }
        }
        self.lines.push(json!({"pieces": cases, "use": then}));
        Ok(())
    }

    fn of_function(&self, function: &PwAff, on: &Set) -> Result<Vec<Piece>> {
        let piece = |(set, value): (Set, Aff)| {
            let text = c::value(&PwAff::alloc(&set, &value), &set, &self.names)?;
            Ok(Piece { set, value: text, factors: vec![value], degree: 1 })
        };
        function.intersect_domain(on).coalesce().pieces()?.into_iter().map(piece).collect()
    }

    fn of_count(&self, count: &Count, on: &Set) -> Result<Vec<Piece>> {
        let count = count.restricted(on)?;
        if let Some(function) = count.affine()? {
            return self.of_function(&function, on);
        }
        let mut pieces = Vec::new();
        for (set, polynomial) in count.pieces() {
            let products = polynomial.products()?;
            let degree = products.iter().map(|(_, factors)| factors.len()).max().unwrap_or(0);
            let factors = products.into_iter().flat_map(|(_, factors)| factors).collect();
            pieces.push(Piece {
                set: set.clone(),
                value: c::count(&count, set, &self.names)?,
                factors,
                degree,
            });
        }
        Ok(pieces)
    }

    /// Algorithm A's stamp for the result of a writer function.
    fn of_writers(&self, sources: &[Source], on: &Set) -> Result<Vec<Piece>> {
        let (mut pieces, mut rest) = (Vec::new(), on.clone());
        for source in sources {
            for (set, instance) in source.instance.intersect_domain(on).pieces()? {
                let values = c::values(&PwMultiAff::alloc(&set, &instance), &set, &self.names)?;
                let factors = (0..instance.size()?).map(|d| instance.at(d)).collect();
                rest = rest.subtract(&set);
                pieces.push(Piece {
                    set,
                    value: self.reference.label(source.statement, &values),
                    factors,
                    degree: 1,
                });
            }
        }
        if !rest.is_empty()? {
            pieces.push(Piece::constant(&rest));
        }
        Ok(pieces)
    }
}

/// The inverse of NextWriter, for the instances of a statement.
fn previous(reference: &Reference, id: usize) -> Vec<Source> {
    let steps = reference
        .writers
        .next
        .iter()
        .enumerate()
        .flat_map(|(from, next)| next.iter().map(move |it| (from, it)));
    let reversed = |(statement, next): (usize, &Source)| Source {
        statement,
        instance: PwMultiAff::from_map(&Map::from_pw_multi_aff(&next.instance).reverse()).coalesce(),
    };
    steps.filter(|(_, next)| next.statement == id).map(reversed).collect()
}
