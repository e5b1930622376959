//! The reference as C: for each statement, the check of one operation by Algorithm A or B.
//!
//! Both algorithms first *guess* the instance, A from the written cell's last writer and B from subscripts and
//! that cell's version, and then compare every word and stamp with what the instance calls for. They differ only
//! in the guess, and in what a stamp is.

use serde_json::{Value, json};

use super::objects::Keeping;
use super::pattern::{self, Constant, Holds, Pattern};
use crate::emit::{self, Printer, Style, Tables, Weave, comment};
use crate::flow::Flow;
use crate::ir::{Expr, ExprKind};
use crate::model::{self, Access, Leaf, Origin, Scop, Source, Statement, ValidSizes, Versions, Writers};
use crate::options::Algorithm;
use crate::pair::{Pair, Role, Side};
use crate::poly::c::{self, Names};
use crate::poly::{Dim, PwAff, Set, Val};
use crate::session::Session;
use crate::verdict::{Finding, Result};

pub struct Reference<'a> {
    pub pair: &'a Pair,
    pub scop: &'a Scop,
    pub patterns: &'a [Pattern<'a>],
    pub homes: &'a [Keeping],
    pub writers: Writers,
    /// Present under Algorithm B.
    pub versions: Option<Versions>,
    pub sizes: ValidSizes,
    names: Names,
}

/// The width of each array's stamps in bytes, and the C that tells whether those suffice at the sizes of a run.
pub struct Widths {
    pub bytes: Vec<u32>,
    suffice: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Host {
    /// The shared runtime, on one thread.
    Harness,
    /// The same, on as many threads as the program starts.
    Threads,
    /// The user's own program, which passes neither tags nor values.
    Probes,
}

/// `LC_RANK`, `LC_DEPTH` and `LC_OPERANDS` in the runtime.
const MOST_DIMENSIONS: usize = 8;
const MOST_LOOPS: usize = 16;
pub const MOST_SLOTS: usize = 512;

/// Narrow stamps are chosen for free sizes up to this.
const LIKELY_SIZE: i64 = 4096;

impl<'a> Reference<'a> {
    pub fn new(
        session: &Session,
        pair: &'a Pair,
        scop: &'a Scop,
        patterns: &'a [Pattern<'a>],
        homes: &'a [Keeping],
    ) -> Result<Reference<'a>> {
        within_limits(scop, patterns)?;
        let writers = Writers::of(scop)?;
        let counted =
            if session.options.algorithm == Algorithm::A { None } else { Versions::of(scop, &writers)? };
        let blocker = counted.as_ref().and_then(|versions| versions.inverse.iter().position(Option::is_none));
        let versions = counted.filter(|_| blocker.is_none());
        if versions.is_none() && session.options.algorithm == Algorithm::B {
            let why = "Algorithm B does not apply: subscripts and versions do not tell the instances of a statement apart";
            let finding = Finding::new("algorithm", why).at(&scop.statements[blocker.unwrap_or(0)].loc);
            return Err(finding.note("leave out --algorithm, or use --algorithm a").undecided());
        }
        let size = |(at, parameter): (usize, &String)| (parameter.clone(), format!("lc_size_{at}"));
        let names =
            Names { dims: Vec::new(), params: scop.parameters.iter().enumerate().map(size).collect() };
        Ok(Reference { pair, scop, patterns, homes, writers, versions, sizes: scop.valid_sizes()?, names })
    }

    pub fn algorithm(&self) -> &'static str {
        if self.versions.is_some() { "B" } else { "A" }
    }

    pub fn is_written(&self, array: usize) -> bool {
        self.scop.writers(array).next().is_some()
    }

    /// The sizes, and the elements of the C array `point` as the dimensions.
    pub fn names(&self, point: &str) -> Names {
        self.names.with_dims(&(0..MOST_LOOPS).map(|d| format!("{point}[{d}]")).collect::<Vec<_>>())
    }

    /// Stamps that suffice at any size.
    pub fn wide(&self) -> Widths {
        let bytes = (0..self.scop.arrays.len()).map(|array| if self.is_written(array) { 8 } else { 0 });
        Widths { bytes: bytes.collect(), suffice: Vec::new() }
    }

    /// The narrowest versions for the sizes that the user has asked for.
    pub fn narrow(&self) -> Result<Widths> {
        let (mut widths, Some(versions)) = (self.wide(), &self.versions) else { return Ok(self.wide()) };
        let likely = self.likely_sizes();
        for (array, total) in versions.total.iter().enumerate() {
            if !self.is_written(array) || self.scop.arrays[array].dimensions.is_empty() {
                continue;
            }
            let Some(total) = total.affine()? else { continue };
            let total = total.intersect_domain(&self.writers.written[array]);
            for bytes in [1, 2, 4] {
                let limit = PwAff::constant(&total.domain_space(), (1 << (8 * bytes)) - 1);
                let overflows = total.gt_set(&limit).params().coalesce();
                if overflows.is_disjoint(&likely)? {
                    widths.bytes[array] = bytes;
                    widths
                        .suffice
                        .push(format!("!{}", c::condition(&overflows, &self.scop.context, &self.names)?));
                    break;
                }
            }
        }
        Ok(widths)
    }

    /// Defines `lc_reference`, and all that `runtime/order_case.h` expects. It needs `order.h` and `affine.h`.
    pub fn text(&self, widths: &Widths, host: Host) -> Result<String> {
        let (scop, flow, mut tables) =
            (self.scop, Flow::new(&self.pair.reference, &self.pair.interface), Tables::default());
        let mut out =
            Printer::new(&self.pair.reference, &flow, Side::Reference, Style::default(), &mut tables);
        let statements: Result<Vec<_>> =
            (0..scop.statements.len()).map(|id| self.statement(id, host, &mut out)).collect();
        let arrays: Result<Vec<_>> =
            (0..scop.arrays.len()).map(|id| self.array(id, widths.bytes[id], host)).collect();
        let anywhere = Set::universe(&scop.context.space());
        let values = json!({
            "algorithm": self.algorithm(), "statements": statements?, "arrays": arrays?, "helpers": out.finish(),
            "sizes": self.pair.interface.sizes().map(|(_, size)| comment(&size.name)).collect::<Vec<_>>(),
            "inputs": self.pair.interface.inputs.len(),
            "deepest": scop.statements.iter().map(|statement| statement.loops.len()).max(),
            "statement_bits": self.statement_bits(), "statement_mask": (1 << self.statement_bits()) - 1,
            "is_modelled": c::condition(&scop.context, &anywhere, &self.names)?,
            "is_defined": c::condition(&self.sizes.defined, &scop.context, &self.names)?,
            "is_exact": c::condition(&self.sizes.exact, &self.sizes.defined, &self.names)?,
            "instances": self.instances()?,
            "stamps_fit": widths.suffice.iter().map(String::as_str).chain(["1"]).collect::<Vec<_>>().join(" && "),
            "threads": host != Host::Harness, "linkage": if host == Host::Probes { "static " } else { "" },
        });
        Ok(emit::render(include_str!("../../templates/order_reference.c"), values))
    }

    /// The position of a cell in its shadow, when its subscripts begin at `words[first]`.
    pub fn index(&self, array: usize, words: &str, first: usize) -> String {
        let subscript = |d: usize| format!("{words}[{}]", first + d);
        match self.scop.arrays[array].dimensions.len() {
            0 => "0".to_owned(),
            rank => (1..rank)
                .fold(subscript(0), |index, d| format!("({index} * lc_span_{array}_{d} + {})", subscript(d))),
        }
    }

    /// Algorithm A's stamp for an instance.
    pub fn label(&self, statement: usize, instance: &[String]) -> String {
        let field = |(d, value)| {
            format!(" + ((unsigned long)({value} - lc_low_{statement}[{d}]) << lc_shift_{statement}[{d}])")
        };
        format!("({}UL{})", statement + 1, instance.iter().enumerate().map(field).collect::<String>())
    }

    /// The tag that a register must hold to be the present value of a scalar.
    pub fn tag(&self, array: usize) -> String {
        match self.scop.arrays[array].origin {
            Origin::Input(input) if !self.is_written(array) => input_tag(input),
            _ => format!("lc_states[{array}].tag"),
        }
    }

    /// The word of a value slot, for the instance `point`.
    pub fn value(
        &self,
        statement: &Statement,
        value: &Expr,
        point: &str,
        out: &mut Printer,
    ) -> Result<String> {
        if let Some(constant) = Constant::of(value) {
            return Ok(constant.word());
        }
        let mut indices = Indices { statement, names: self.names(point) };
        Ok(pattern::word(value.ty, &out.expression(&mut indices, value)?))
    }

    fn statement(&self, id: usize, host: Host, out: &mut Printer) -> Result<Value> {
        let (pattern, statement) = (&self.patterns[id], &self.scop.statements[id]);
        let (names, depth, array) = (self.names("i"), statement.loops.len(), statement.write.array);
        let slots: Result<Vec<_>> =
            (0..pattern.slots.len()).map(|slot| self.slot(id, slot, host, out)).collect();
        let mut after = self.step(&self.writers.first[array], id, None)?;
        for (previous, _) in self.scop.writers(array) {
            after.extend(self.step(&self.writers.next[previous], id, Some(previous))?);
        }
        let mut values = json!({
            "id": id, "depth": depth, "iterators": self.scop.iterators(statement), "slots": slots?, "after": after,
            "place": statement.loc.to_string(), "comment": comment(&statement.loc.to_string()),
            "write": {
                "array": array, "index": self.index(array, "w", 0), "is_reborn": self.is_reborn(array),
                "is_tagged": self.homes[array] == Keeping::Registers && host != Host::Probes,
            },
        });
        let Some(versions) = &self.versions else {
            values["stamp"] = self.label(id, &names.dims[..depth]).into();
            values["ranges"] =
                json!((0..depth).map(|d| self.range(&statement.domain, d)).collect::<Result<Vec<_>>>()?);
            return Ok(values);
        };
        let words = pattern
            .slots
            .iter()
            .flat_map(|slot| (0..slot.kin.len()).map(|d| format!("w[{}]", slot.word + d)));
        let seen = self.names.with_dims(&words.chain(["(long)found".to_owned()]).collect::<Vec<_>>());
        let inverse = versions.inverse[id].as_ref().expect("Algorithm B applies");
        values["inverse"] = c::values(&inverse.instance, &self.scop.context, &seen)?.into();
        values["domain"] = c::condition(&statement.domain, &self.scop.context, &names)?.into();
        values["stamp"] = c::count(&versions.write[id], &statement.domain, &names)?.into();
        Ok(values)
    }

    /// The part of FirstWriter, or of the NextWriter of `previous`, that gives instances of `statement`.
    fn step(&self, sources: &[Source], statement: usize, previous: Option<usize>) -> Result<Vec<Value>> {
        let from = previous.map(|previous| &self.scop.statements[previous]);
        let (context, names) =
            from.map_or((&self.scop.context, self.names("c")), |from| (&from.domain, self.names("p")));
        let step = |source: &Source| {
            Ok(json!({
                "statement": previous.map_or(-1, |previous| previous as i64),
                "depth": from.map_or(0, |from| from.loops.len()),
                "condition": c::condition(&source.instance.domain(), context, &names)?,
                "instance": c::values(&source.instance, context, &names)?,
            }))
        };
        sources.iter().filter(|source| source.statement == statement).map(step).collect()
    }

    fn slot(&self, id: usize, at: usize, host: Host, out: &mut Printer) -> Result<Value> {
        let (statement, slot, names) =
            (&self.scop.statements[id], &self.patterns[id].slots[at], self.names("i"));
        let made = slot.access().map_or_else(|| statement.domain.clone(), |access| access.relation.domain());
        let words = match slot.holds {
            Holds::Cell(access) => {
                let subscript = |it: &PwAff| c::value(&it.intersect_domain(&made), &made, &names);
                access.subscripts.iter().map(subscript).collect::<Result<_>>()?
            }
            Holds::Tag(_) if at == 0 => Vec::new(),
            _ if host == Host::Probes => vec!["0".to_owned()],
            Holds::Tag(access) => vec![self.tag(access.array)],
            Holds::Value(value) => vec![self.value(statement, value, "i", out)?],
        };
        let words: Vec<_> = (slot.word..).zip(words).collect();
        let mut tests: Vec<_> = words.iter().map(|(word, value)| format!("w[{word}] != {value}")).collect();
        let mut stamp = "0".to_owned();
        if let Some(&Access { array, .. }) =
            slot.access().filter(|access| at > 0 && self.is_written(access.array))
        {
            stamp = match &self.versions {
                Some(versions) => c::count(&versions.read[id][at - 1], &made, &names)?,
                None => self.labels(&self.writers.before[id][at - 1], &made, &names)?,
            };
            let index = self.index(array, "w", slot.word);
            tests.push(format!("lc_shadow_{array}[{index}] != (unsigned long){stamp}"));
            if self.is_reborn(array) {
                tests.push(format!("lc_states[{array}].lives[{index}] != lc_states[{array}].life"));
            }
        }
        Ok(json!({
            "id": at, "array": slot.access().map_or(-1, |access| access.array as i64), "word": slot.word,
            "made": c::condition(&made, &statement.domain, &names)?, "words": words, "tests": tests, "stamp": stamp,
        }))
    }

    /// Algorithm A's stamp for the result of a writer function.
    fn labels(&self, sources: &[Source], context: &Set, names: &Names) -> Result<String> {
        let mut text = String::from("(");
        for Source { statement, instance } in sources {
            let label = self.label(*statement, &c::values(instance, context, names)?);
            text += &format!("{} ? {label} : ", c::condition(&instance.domain(), context, names)?);
        }
        Ok(text + "0)")
    }

    fn array(&self, id: usize, width: u32, host: Host) -> Result<Value> {
        let (array, context) = (&self.scop.arrays[id], &self.scop.context);
        let value = |function: &PwAff| c::value(function, context, &self.names);
        let mut dimensions = Vec::new();
        for (d, dimension) in array.dimensions.iter().enumerate() {
            // An extent that is a constant may be far more than the bounds of the loops.
            let span = match &dimension.extent {
                Some(extent) if width == 0 || !extent.is_cst()? => format!("lc_max(0, {})", value(extent)?),
                _ => format!("({} + 1)", self.bound(&self.scop.touched(id), d, Set::dim_max, -1)?),
            };
            let is_row = width > 0 && d > 0 && d + 1 == array.dimensions.len() && !array.by_rows;
            let padded = if is_row { format!("lc_padded({span})") } else { span.clone() };
            let factors: Result<Vec<_>> = dimension.factors.iter().map(value).collect();
            let stride = [vec![dimension.bytes.to_string()], factors?].concat().join(" * ");
            let extent = dimension.extent.as_ref().map(value).transpose()?;
            dimensions.push(json!({"extent": extent.unwrap_or(span), "span": padded, "stride": stride}));
        }
        let (cells, names) = (Set::universe(&self.scop.cells(id)).intersect_params(context), self.names("c"));
        let last = match &self.versions {
            _ if width == 0 => String::new(),
            Some(versions) => c::count(&versions.total[id], &cells, &names)?,
            None => self.labels(&self.writers.last[id], &cells, &names)?,
        };
        let input = if let Origin::Input(input) = array.origin { Some(input) } else { None };
        let in_registers = self.homes[id] == Keeping::Registers;
        let stamp_type = crate::ir::Ty::Int { bits: 8 * width.max(1) as u8, signed: false }.name();
        Ok(json!({
            "id": id, "name": array.name, "comment": comment(&array.name), "dimensions": dimensions, "last": last,
            "width": width, "stamp_type": stamp_type, "offset": array.offset, "input": input.map_or(-1, |it| it as i64),
            "flags": ([in_registers, array.by_rows, array.linearised].map(u8::from)),
            "is_tagged": in_registers && host != Host::Probes, "is_flat": array.linearised, "is_reborn": self.is_reborn(id),
            "is_output": input.is_some_and(|it| self.pair.interface.inputs[it].role == Role::Array { output: true }),
            "tag": input.map_or("-1".to_owned(), input_tag),
        }))
    }

    fn is_reborn(&self, array: usize) -> bool {
        self.homes[array] == Keeping::Local { reborn: true }
    }

    fn statement_bits(&self) -> u32 {
        usize::BITS - self.scop.statements.len().leading_zeros()
    }

    /// The least and greatest value of a dimension.
    fn range(&self, set: &Set, d: usize) -> Result<(String, String)> {
        Ok((self.bound(set, d, Set::dim_min, 0)?, self.bound(set, d, Set::dim_max, -1)?))
    }

    fn bound(&self, set: &Set, d: usize, optimum: fn(&Set, usize) -> PwAff, if_empty: i64) -> Result<String> {
        let (bound, context) = (optimum(set, d).coalesce(), &self.scop.context);
        let exists = c::condition(&bound.domain(), context, &self.names)?;
        Ok(format!("({exists} ? {} : {if_empty})", c::value(&bound, context, &self.names)?))
    }

    /// How many instances there are, or a number that is no less.
    fn instances(&self) -> Result<String> {
        if let Some(count) = model::instances(self.scop)? {
            return c::count(&count, &self.scop.context, &self.names);
        }
        let mut text = String::from("0");
        for statement in &self.scop.statements {
            text += " + 1";
            for d in 0..statement.loops.len() {
                let (low, high) = self.range(&statement.domain, d)?;
                text += &format!(" * ({high} - {low} + 1)");
            }
        }
        Ok(text)
    }

    fn likely_sizes(&self) -> Set {
        let interface = &self.pair.interface;
        let bounded = |request: &[(usize, i64)]| {
            interface.sizes().enumerate().fold(self.scop.context.clone(), |sizes, (at, (input, size))| {
                let own = if let Role::Size { value, .. } = size.role { value } else { None };
                let asked = request.iter().find(|(it, _)| *it == input).map(|&(_, value)| value);
                sizes.upper_bound_val(Dim::Param, at, &Val::int(asked.or(own).unwrap_or(LIKELY_SIZE)))
            })
        };
        interface
            .requests_or_all()
            .map(bounded)
            .reduce(|all, more| all.union(&more))
            .expect("there is a request")
    }
}

/// The tag of a scalar input as it is on entry.
pub fn input_tag(input: usize) -> String {
    format!("{}L", input + 1)
}

/// Prints the iterators and sizes in a statement's value.
struct Indices<'a> {
    statement: &'a Statement,
    names: Names,
}

impl Weave for Indices<'_> {
    fn expression(&mut self, out: &mut Printer, expr: &Expr) -> Result<Option<String>> {
        if let ExprKind::Binary(op, a, b) = &expr.kind
            && let Some(order) = op.picks_by()
        {
            let (a, b) = (out.expression(self, a)?, out.expression(self, b)?);
            return Ok(Some(format!("({a} {} {b} ? {a} : {b})", order.symbol())));
        }
        let Some(Leaf::Index(index)) = Statement::leaf(expr) else { return Ok(None) };
        let domain = &self.statement.domain;
        let value = c::value(&self.statement.indices[index].intersect_domain(domain), domain, &self.names)?;
        Ok(Some(format!("({}){value}", expr.ty.name())))
    }
}

fn within_limits(scop: &Scop, patterns: &[Pattern]) -> Result<()> {
    for Pattern { statement, slots, .. } in patterns {
        let rank = statement.accesses().map(|access| scop.arrays[access.array].dimensions.len()).max();
        let limits = [
            (statement.loops.len(), MOST_LOOPS, "loops around it"),
            (slots.len(), MOST_SLOTS, "operands"),
            (rank.unwrap_or(0), MOST_DIMENSIONS, "subscripts on one array"),
        ];
        if let Some((_, most, what)) = limits.into_iter().find(|(count, most, _)| count > most) {
            let message =
                format!("this statement has more than {most} {what}, which is the order engine's limit");
            return Err(Finding::new("limit", message).at(&statement.loc).undecided());
        }
    }
    Ok(())
}
