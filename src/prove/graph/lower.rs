//! From the statements of two models to the nodes of their graph, in a form that hides how they were spelt.

use std::cell::OnceCell;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

use super::{Graph, Kind, Node, NodeId, Operator, Read};
use crate::ir::{BinaryOp, CompareOp, Expr, ExprKind, Literal, Loc, Precision, Pure, Ty, UnaryOp};
use crate::model::{LOOKUP, Leaf, Origin, Scop, Statement, not_affine};
use crate::options::Math;
use crate::pair::Side;
use crate::poly::{Aff, Dim, MultiAff, PwAff, Set, Val};
use crate::verdict::{Finding, Result};

/// For each input that `--range` bounds, its position and a set of one dimension.
type Ranges = [(usize, Set)];

/// Where an expression stands.
#[derive(Clone)]
struct Site<'a> {
    side: Side,
    statement: usize,
    domain: Set,
    facts: Vec<(usize, bool)>,
    guards: usize,
    ranges: &'a Ranges,
}

impl<'a> Graph<'a> {
    pub fn new(scops: [&'a Scop; 2], math: Math, ranges: &Ranges) -> Result<Graph<'a>> {
        let (roots, initial, recurrent) = Default::default();
        let mut graph = Graph { scops, math, nodes: Vec::new(), roots, initial, recurrent };
        for (side, scop) in Side::BOTH.into_iter().zip(scops) {
            for (id, array) in scop.arrays.iter().enumerate() {
                let kind = if let Origin::Input(at) = array.origin {
                    Kind::Input(at, array.offset)
                } else {
                    Kind::Unset
                };
                let node = graph.add_cells(side, id, kind, Set::universe(&scop.cells(id)));
                graph.initial[side as usize].push(node);
            }
            for (statement, code) in scop.statements.iter().enumerate() {
                // A variable that is born under a branch is assigned there with no select.
                let untested =
                    |(guard, _): &(usize, bool)| code.reads.iter().all(|read| read.array != *guard);
                let facts: Vec<_> = code.guards.iter().copied().take_while(untested).collect();
                let (domain, guards) = (code.domain.clone(), facts.len());
                let root =
                    graph.lower(&code.value, &Site { side, statement, domain, facts, guards, ranges })?;
                graph.roots[side as usize].push(root);
            }
        }
        Ok(graph)
    }

    /// A node for the final contents of some cells.
    pub fn add_output(&mut self, side: Side, array: usize, cells: Set) -> NodeId {
        let read = Read { array, access: None, facts: Vec::new(), edges: OnceCell::new() };
        self.add_cells(side, array, Kind::Read(read), cells)
    }

    fn add_cells(&mut self, side: Side, array: usize, kind: Kind, domain: Set) -> NodeId {
        let array = &self.scop(side).arrays[array];
        let (ty, loc) = (self.widest(array.element), array.loc.clone());
        self.nodes.push(Node { kind, ty, domain, side, statement: None, guards: 0, alias: None, loc });
        self.nodes.len() - 1
    }

    fn widest(&self, ty: Ty) -> Ty {
        match (self.math, ty) {
            (Math::Real, Ty::Float(_)) => Ty::DOUBLE,
            (Math::Real, Ty::Complex(_)) => Ty::Complex(Precision::Double),
            _ => ty,
        }
    }

    fn add(&mut self, kind: Kind, ty: Ty, loc: &Loc, site: &Site) -> NodeId {
        let (ty, domain, statement) = (self.widest(ty), site.domain.clone(), Some(site.statement));
        let Site { side, guards, .. } = *site;
        self.nodes.push(Node { kind, ty, domain, side, statement, guards, alias: None, loc: loc.clone() });
        self.nodes.len() - 1
    }

    fn operation(&mut self, operator: Operator, operands: Vec<NodeId>, expr: &Expr, site: &Site) -> NodeId {
        self.add(Kind::Operation(operator, operands), expr.ty, &expr.loc, site)
    }

    fn integer(&mut self, value: i128, expr: &Expr, site: &Site) -> NodeId {
        let value = PwAff::val_on_domain(&Set::universe(&site.domain.space()), &Val::wide(value));
        self.add(Kind::Index(value), expr.ty, &expr.loc, site)
    }

    fn constant(&mut self, value: BigRational, expr: &Expr, site: &Site) -> NodeId {
        match value.to_i128().filter(|whole| value.is_integer() && whole.abs() < 1 << 24) {
            Some(whole) => self.integer(whole, expr, site),
            None => self.add(Kind::Constant(value), expr.ty, &expr.loc, site),
        }
    }

    fn lower(&mut self, expr: &Expr, site: &Site) -> Result<NodeId> {
        let code = &self.scop(site.side).statements[site.statement];
        match Statement::leaf(expr) {
            Some(Leaf::Index(at)) => {
                return Ok(self.add(Kind::Index(code.indices[at].clone()), expr.ty, &expr.loc, site));
            }
            Some(Leaf::Read(at)) => return self.read(at, expr, site),
            None => {}
        }
        if let Some(value) = self.literal(expr) {
            return Ok(self.constant(value, expr, site));
        }
        Ok(match &expr.kind {
            ExprKind::Int(value) => self.integer(*value, expr, site),
            ExprKind::Convert(operand) => {
                let inner = self.lower(operand, site)?;
                match &self.nodes[inner] {
                    node if node.ty == self.widest(expr.ty) => inner,
                    Node { kind: Kind::Index(value), .. }
                        if operand.ty.is_integer() && matches!(expr.ty, Ty::Float(_)) =>
                    {
                        self.add(Kind::Index(value.clone()), expr.ty, &expr.loc, site)
                    }
                    _ => self.operation(Operator::Convert, vec![inner], expr, site),
                }
            }
            ExprKind::Select(test, yes, no) => self.select(test, [yes, no], expr, site)?,
            ExprKind::And(a, b) | ExprKind::Or(a, b)
                if matches!(Statement::leaf(a), Some(Leaf::Index(_))) =>
            {
                let (and, truth) =
                    (matches!(expr.kind, ExprKind::And(..)), b.as_ref().clone().negated().negated());
                let settled = Expr::int((!and).into(), expr.ty, &expr.loc);
                self.select(a, if and { [&truth, &settled] } else { [&settled, &truth] }, expr, site)?
            }
            _ => {
                let operands = expr.operands().into_iter().map(|operand| self.lower(operand, site));
                let operands = operands.collect::<Result<Vec<_>>>()?;
                self.combine(expr, operands, site)?
            }
        })
    }

    fn combine(&mut self, expr: &Expr, mut operands: Vec<NodeId>, site: &Site) -> Result<NodeId> {
        let operator = match &expr.kind {
            ExprKind::Binary(op @ (BinaryOp::Min | BinaryOp::Max), ..) => {
                return self.extremum(*op, operands, expr, site);
            }
            ExprKind::Binary(BinaryOp::Div, ..) if expr.ty.is_floating() && self.math == Math::Real => {
                operands[1] = self.operation(Operator::Inverse, vec![operands[1]], expr, site);
                Operator::Binary(BinaryOp::Mul)
            }
            ExprKind::Binary(BinaryOp::Shl, _, count) if let Some(count @ 0..31) = count.as_int() => {
                operands[1] = self.integer(1 << count, expr, site);
                Operator::Binary(BinaryOp::Mul)
            }
            ExprKind::Compare(op @ (CompareOp::Gt | CompareOp::Ge), ..) => {
                operands.reverse();
                Operator::Compare(op.mirrored())
            }
            ExprKind::Apply(Pure::Library(name), _)
                if let (Some(op), [_, _]) = (library_extremum(name), &operands[..]) =>
            {
                if self.is_ordered(expr.ty) { Operator::Binary(op) } else { Operator::IgnoringNan(op) }
            }
            ExprKind::Apply(function, _) => {
                if *function == Pure::Runtime(LOOKUP.into()) {
                    self.limit_keys(&operands, site)?;
                }
                Operator::Apply(function.clone())
            }
            ExprKind::Unary(op, _) => Operator::Unary(*op),
            ExprKind::Binary(op, ..) => Operator::Binary(*op),
            ExprKind::Compare(op, ..) => Operator::Compare(*op),
            ExprKind::And(..) => Operator::And,
            ExprKind::Or(..) => Operator::Or,
            _ => {
                return Err(Finding::new("unsupported", "this value cannot be compared")
                    .at(&expr.loc)
                    .undecided());
            }
        };
        let id = self.operation(operator, operands, expr, site);
        self.add_predicate(id, site)?;
        Ok(id)
    }

    fn add_predicate(&mut self, id: NodeId, site: &Site) -> Result<()> {
        if let Some(predicate) = self.predicate(id)? {
            let (ty, loc) = (self.nodes[id].ty, self.nodes[id].loc.clone());
            self.nodes[id].alias = Some(self.add(Kind::Predicate(predicate), ty, &loc, site));
        }
        Ok(())
    }

    /// `a < b ? a : b` or `a > b ? a : b`.
    fn extremum(&mut self, op: BinaryOp, operands: Vec<NodeId>, expr: &Expr, site: &Site) -> Result<NodeId> {
        let compared = if op == BinaryOp::Min { operands.clone() } else { vec![operands[1], operands[0]] };
        let test =
            self.add(Kind::Operation(Operator::Compare(CompareOp::Lt), compared), Ty::INT, &expr.loc, site);
        self.add_predicate(test, site)?;
        Ok(self.select_on_data([test, operands[0], operands[1]], Some(op), expr, site))
    }

    /// A select, or if it `picks` an extremum of its arms and the type allows it, an operation that commutes.
    fn select_on_data(
        &mut self,
        operands: [NodeId; 3],
        picks: Option<BinaryOp>,
        expr: &Expr,
        site: &Site,
    ) -> NodeId {
        let select = self.operation(Operator::Select, operands.to_vec(), expr, site);
        let Some(op) = picks.filter(|_| self.is_ordered(expr.ty)) else { return select };
        let id = self.operation(Operator::Binary(op), operands[1..].to_vec(), expr, site);
        self.nodes[id].alias = Some(select);
        id
    }

    /// Whether a select picks the less or the greater of its arms.
    fn picks(&self, [test, yes, no]: [NodeId; 3]) -> Result<Option<BinaryOp>> {
        if let Kind::Operation(Operator::Compare(CompareOp::Lt | CompareOp::Le), compared) =
            &self.nodes[test].kind
        {
            for (op, less, greater) in [(BinaryOp::Min, yes, no), (BinaryOp::Max, no, yes)] {
                if self.is_repeated(compared[0], less)? && self.is_repeated(compared[1], greater)? {
                    return Ok(Some(op));
                }
            }
        }
        Ok(None)
    }

    fn select(&mut self, test: &Expr, [yes, no]: [&Expr; 2], expr: &Expr, site: &Site) -> Result<NodeId> {
        if let ExprKind::Unary(UnaryOp::Not, operand) = &test.kind {
            return self.select(operand, [no, yes], expr, site);
        }
        let test = self.lower(test, site)?;
        let (mut first, mut second, mut condition) = (site.clone(), site.clone(), None);
        if let Kind::Index(value) = &self.nodes[test].kind {
            let holds = condition.insert(value.non_zero_set());
            (first.domain, second.domain) = (site.domain.intersect(holds), site.domain.subtract(holds));
        } else {
            for (arm, way) in [(&mut first, true), (&mut second, false)] {
                arm.guards += 1;
                arm.facts.extend(self.guard(test).map(|guard| (guard, way)));
            }
        }
        let (yes, no) = (self.lower(yes, &first)?, self.lower(no, &second)?);
        Ok(match condition {
            Some(holds) => self.add(Kind::Choice(holds, yes, no), expr.ty, &expr.loc, site),
            None => self.select_on_data([test, yes, no], self.picks([test, yes, no])?, expr, site),
        })
    }

    fn read(&mut self, at: usize, expr: &Expr, site: &Site) -> Result<NodeId> {
        let access = &self.scop(site.side).statements[site.statement].reads[at];
        let read =
            Read { array: access.array, access: Some(at), facts: site.facts.clone(), edges: OnceCell::new() };
        let id = self.add(Kind::Read(read), expr.ty, &access.loc, site);
        if access.free == 0 {
            if !site.domain.is_subset(&access.relation.domain())? {
                let message = "whether this is read depends on a condition that is not affine";
                return Err(not_affine(&access.loc, message));
            }
            return Ok(id);
        }
        self.nodes[id].domain = access.relation.domain();
        Ok(self.add(Kind::Slice(id), expr.ty, &access.loc, site))
    }

    /// Keeps only the part of a table that keys with a `--range` can reach.
    fn limit_keys(&mut self, operands: &[NodeId], site: &Site) -> Result<()> {
        let Kind::Slice(table) = self.nodes[operands[0]].kind else { return Ok(()) };
        let (depth, space) = (site.domain.dim(Dim::Set)?, self.nodes[table].domain.space());
        for (at, &key) in operands[1..].iter().enumerate() {
            let Kind::Read(read) = &self.nodes[key].kind else { continue };
            let scop = self.scop(site.side);
            let range =
                site.ranges.iter().find(|(input, _)| scop.arrays[read.array].origin == Origin::Input(*input));
            if let Some((_, range)) = range.filter(|_| scop.writers(read.array).next().is_none()) {
                let value = MultiAff::from_aff(&Aff::variable(&space, Dim::Set, depth + at));
                self.nodes[table].domain =
                    self.nodes[table].domain.intersect(&range.preimage_multi_aff(&value));
            }
        }
        Ok(())
    }

    /// The value of a floating-point literal, with its sign and conversions: as written over the reals, and
    /// otherwise as rounded.
    fn literal(&self, expr: &Expr) -> Option<BigRational> {
        let Ty::Float(precision) = expr.ty else { return None };
        match &expr.kind {
            ExprKind::Float(literal) if self.math == Math::Real || precision == Precision::Extended => {
                exact(literal)
            }
            ExprKind::Float(literal) => BigRational::from_float(literal.value()),
            ExprKind::Unary(UnaryOp::Neg, operand) => {
                self.literal(operand).filter(|x| x.is_positive()).map(|x| -x)
            }
            ExprKind::Convert(operand) if self.math == Math::Real => self.literal(operand),
            ExprKind::Convert(operand) if operand.ty != Ty::Float(Precision::Extended) => {
                let value = self.literal(operand)?.to_f64()?;
                let rounded = if precision == Precision::Single { f64::from(value as f32) } else { value };
                BigRational::from_float(rounded).filter(|x| !x.is_zero() || value == 0.0)
            }
            _ => None,
        }
    }
}

fn library_extremum(function: &str) -> Option<BinaryOp> {
    match function {
        "fmin" | "fminf" | "fminl" => Some(BinaryOp::Min),
        "fmax" | "fmaxf" | "fmaxl" => Some(BinaryOp::Max),
        _ => None,
    }
}

/// The real number that a literal's digits spell, unless its exponent is absurd.
fn exact(literal: &Literal) -> Option<BigRational> {
    let text = literal.text.to_ascii_lowercase();
    let (digits, radix, marker) =
        text.strip_prefix("0x").map_or((&*text, 10, 'e'), |digits| (digits, 16, 'p'));
    let (mantissa, exponent) = digits.split_once(marker).unwrap_or((digits, "0"));
    let exponent = exponent.parse::<i32>().ok().filter(|exponent| exponent.abs() < 20_000)?;
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let value = BigRational::from(BigInt::parse_bytes(format!("{whole}{fraction}").as_bytes(), radix)?);
    let power = |base: u32, exponent| BigRational::from(BigInt::from(base)).pow(exponent);
    Some(value * power(if radix == 16 { 2 } else { 10 }, exponent) / power(radix, fraction.len() as i32))
}
