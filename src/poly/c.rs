//! C text for sets, functions and counts.
//!
//! An object comes in with a *context*, which is what the caller knows to hold where the text will stand: a
//! set in the object's domain, or a set of parameters. The text is right within the context only, and as short
//! as isl can make it there. Expressions are primary, compute in `long`, and need `runtime/affine.h`.

use std::collections::BTreeMap;

use super::ast::{AstBuild, IdList, Leaf, Printer};
use super::count::Count;
use super::ffi::Dim;
use super::objects::*;
use super::quasi_polynomial::QuasiPolynomial;
use crate::verdict::Result;

/// The C for each variable: a primary expression of type `long`.
#[derive(Clone, Debug, Default)]
pub struct Names {
    /// By position in the set, or in the domain of the function.
    pub dims: Vec<String>,
    /// By isl's name. A parameter that is not listed is printed as that name.
    pub params: BTreeMap<String, String>,
}

/// Whether the point is in `set`.
pub fn condition(set: &Set, context: &Set, names: &Names) -> Result<String> {
    let (set, context) = (flat_set(set)?, flat_set(context)?);
    let context = context.align_params(&set.space());
    let set = set.align_params(&context.space()).gist(&context).coalesce();
    if set.plain_is_universe()? || context.is_subset(&set)? {
        return Ok("1".into());
    }
    names.printing(|printer| printer.operand(&AstBuild::from_context(&context).expr_from_set(&set)))
}

/// The value of `function`. Outside its domain the value is arbitrary, and computing it does no harm.
pub fn value(function: &PwAff, context: &Set, names: &Names) -> Result<String> {
    let function = flat_function(function)?.intersect_params(&flat_set(context)?).merged()?;
    if function.domain().is_empty()? {
        return Ok("0".into());
    }
    let context = function.domain().coalesce();
    let tree = AstBuild::from_context(&context).expr_from_pw_aff(&function.gist(&context));
    names.printing(|printer| printer.operand(&tree))
}

/// The [`value`] of each result.
pub fn values(function: &PwMultiAff, context: &Set, names: &Names) -> Result<Vec<String>> {
    (0..function.dim(Dim::Out)?).map(|at| value(&function.at(at), context, names)).collect()
}

/// The value of a count. Outside its domain the value is arbitrary.
pub fn count(count: &Count, context: &Set, names: &Names) -> Result<String> {
    let count = count.restricted(context)?;
    if let Some(function) = count.affine()? {
        return value(&function, context, names);
    }
    let (mut rest, mut text) = (count.domain(), String::new());
    for (set, polynomial) in count.pieces() {
        let after = rest.subtract(set).coalesce();
        if !after.is_empty()? {
            text += &format!("{} ? ", condition(set, &rest, names)?);
        }
        text += &sum_of_terms(polynomial, set, names)?;
        if after.is_empty()? {
            break;
        }
        text += " : ";
        rest = after;
    }
    Ok(format!("({text})"))
}

/// Loops that run `body` once for each point of a bounded set, in lexicographic order. `body` is given the C
/// for the coordinates, and returns statements. The dimensions of `names` are the loops' variables, so they
/// must be fresh identifiers; the context is a set of parameters.
pub fn scan(set: &Set, context: &Set, names: &Names, body: Leaf) -> Result<String> {
    let set = if set.is_params()? { set.to_set() } else { set.clone() };
    let rank = set.dim(Dim::Set)?;
    let iterators = (0..rank).fold(IdList::alloc(rank), |list, at| list.add(&Id::new(&dimension(at))));
    let order = set.set_tuple_name("point").identity().reset_tuple_id(Dim::Out);
    let build = AstBuild::from_context(&context.align_params(&set.space())).set_iterators(&iterators);
    let tree = build.node_from_schedule_map(&UnionMap::from_map(&order));
    let mut text = String::new();
    names.printing(|printer| printer.statement(&tree, body, 0, &mut text))?;
    Ok(text)
}

impl Names {
    /// The same parameters, with other dimensions.
    pub fn with_dims(&self, dims: &[String]) -> Names {
        Names { dims: dims.to_vec(), params: self.params.clone() }
    }

    fn printing<T>(&self, work: impl FnOnce(&Printer) -> T) -> T {
        let name = |id: &str| match id.strip_prefix('@').and_then(|at| at.parse::<usize>().ok()) {
            Some(at) => self.dims[at].clone(),
            None => self.params.get(id).map_or(id, String::as_str).to_owned(),
        };
        work(&Printer { name: &name })
    }
}

/// The AST builder wants expressions of parameters, so a dimension becomes one, with a name that C cannot have.
fn dimension(at: usize) -> String {
    format!("@{at}")
}

fn flat_set(set: &Set) -> Result<Set> {
    if set.is_params()? {
        return Ok(set.clone());
    }
    let (params, rank) = (set.dim(Dim::Param)?, set.dim(Dim::Set)?);
    let named = set.flatten().with_dim_names(&Vec::from_iter((0..rank).map(dimension)));
    Ok(named.move_dims(Dim::Param, params, Dim::Set, 0, rank).params())
}

fn flat_function(function: &PwAff) -> Result<PwAff> {
    if function.domain_space().is_params()? {
        return Ok(function.clone());
    }
    let (params, rank) = (function.dim(Dim::Param)?, function.dim(Dim::In)?);
    let name = |function: PwAff, at| function.set_dim_id(Dim::In, at, &Id::new(&dimension(at)));
    let named = (0..rank).fold(function.clone(), name);
    Ok(named.move_dims(Dim::Param, params, Dim::In, 0, rank).project_domain_on_params())
}

/// Integer terms over one denominator, which divides their sum.
fn sum_of_terms(polynomial: &QuasiPolynomial, context: &Set, names: &Names) -> Result<String> {
    let terms = polynomial.products()?;
    let mut denominator = 1;
    for (coefficient, _) in &terms {
        denominator = num_integer::lcm(denominator, coefficient.den_val().integer()?);
    }
    let mut text = String::new();
    for (coefficient, factors) in terms.iter().rev() {
        let coefficient = coefficient.mul(&Val::int(denominator)).integer()?;
        let shown = (coefficient.abs() != 1 || factors.is_empty()).then(|| Ok(coefficient.abs().to_string()));
        let factors = factors.iter().map(|factor| value(&PwAff::from_aff(factor), context, names));
        let product: Result<Vec<_>> = shown.into_iter().chain(factors).collect();
        text += [[" + ", " - "], ["", "-"]][usize::from(text.is_empty())][usize::from(coefficient < 0)];
        text += &product?.join(" * ");
    }
    Ok(match denominator {
        _ if text.is_empty() => "0".into(),
        1 => text,
        _ => format!("({text}) / {denominator}"),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names() -> Names {
        Names { dims: vec!["y".into(), "x".into()], params: [("n".into(), "size[0]".into())].into() }
    }

    #[test]
    fn what_the_context_says_is_left_out() -> Result<()> {
        let context = Set::parse("[n] -> { S[i, j] : 0 <= i < n and 0 <= j < n }");
        let below = Set::parse("[n] -> { S[i, j] : 0 <= j < i < n }");
        assert_eq!(condition(&below, &context, &names())?, "(y >= x + 1)");
        assert_eq!(condition(&context, &below, &names())?, "1");
        assert_eq!(condition(&context.complement(), &below, &names())?, "0");
        let split = PwAff::parse("[n] -> { S[0, j] -> [0]; S[i, j] -> [i] : i > 0 }");
        assert_eq!(value(&split, &context, &names())?, "y");
        let half = PwAff::parse("[n] -> { S[i, j] -> [floor((i - 3) / 4)] }");
        assert_eq!(value(&half, &context, &names())?, "((y + 1) / 4 - 1)");
        Ok(())
    }

    #[test]
    fn a_polynomial_is_divided_last() -> Result<()> {
        let triangle = Count::of(&Map::parse("[n] -> { [] -> [i, j] : 0 <= j < i < n }"))?;
        let text = count(&triangle, &Set::parse("[n] -> { : n > 1 }"), &names())?;
        assert_eq!(text, "((size[0] * size[0] - size[0]) / 2)");
        Ok(())
    }

    #[test]
    fn a_scan_gives_each_coordinate() -> Result<()> {
        let set = Set::parse("[n] -> { A[i, j] : 0 <= i < n and j = 2i + 1 }");
        let text = scan(&set, &Set::parse("{ : }"), &names(), &|at| format!("f({});", at.join(", ")))?;
        assert_eq!(text, "for (long y = 0; y < size[0]; y += 1) {\n  f(y, (2 * y + 1));\n}\n");
        Ok(())
    }
}
