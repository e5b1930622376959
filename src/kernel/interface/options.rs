//! Pairs in; the same with `--size`, `--assume`, `--range` and `--outputs` applied, out.
//!
//! A name in an option must mean something to at least one pair, or the command is refused.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use crate::c::{self, Unit};
use crate::ir::{CompareOp, Expr, ExprKind, Loc, Program, Ty, VarId, edit};
use crate::kernel::writes::written_inputs;
use crate::options::Options;
use crate::pair::{Contents, Input, Pair, Role};
use crate::verdict::{Finding, Result, Sizes, Stop};

/// One reading of the files.
pub struct Build {
    /// What `--size` sets through the preprocessor.
    pub macros: Vec<(String, i64)>,
    /// The rest of each `--size` that sets the macros so.
    requests: Vec<Vec<(String, i64)>>,
}

pub type Macros = BTreeMap<String, i64>;

pub fn macros(units: &[Unit]) -> Macros {
    units.iter().rev().flat_map(|unit| unit.macros.clone()).collect()
}

pub fn builds(options: &Options, units: &[Unit]) -> Vec<Build> {
    let known = macros(units);
    let is_variable = |name: &String| {
        units.iter().any(|unit| unit.program.vars.iter().any(|var| !var.temporary && var.name == *name))
    };
    let mut builds: Vec<Build> = Vec::new();
    for request in &options.sizes {
        let (mut macros, mut rest): (Vec<_>, Vec<_>) = request
            .iter()
            .map(|(name, value)| (dotted(name), *value))
            .partition(|(name, _)| known.contains_key(name));
        // A name can be a macro in one file and a variable in the other.
        rest.extend(macros.iter().filter(|(name, _)| is_variable(name)).cloned());
        macros.sort();
        match builds.iter_mut().find(|build| build.macros == macros) {
            Some(build) => build.requests.push(rest),
            None => builds.push(Build { macros, requests: vec![rest] }),
        }
    }
    if builds.is_empty() {
        builds.push(Build { macros: Vec::new(), requests: Vec::new() });
    }
    builds
}

pub fn apply(options: &Options, build: &Build, macros: &Macros, pairs: &mut [Pair]) -> Result<()> {
    request(build, macros, pairs)?;
    for text in &options.assumptions {
        to_some(pairs, &|pair| assume(pair, text, macros))?;
    }
    for text in &options.ranges {
        to_some(pairs, &|pair| range(pair, text, macros))?;
    }
    outputs(options, pairs)?;
    pairs.iter_mut().for_each(|pair| pair.scope.extend(constants(&pair.interface.inputs, build, macros)));
    Ok(())
}

/// Applies an option to the pairs that it makes sense for. There must be one.
fn to_some(pairs: &mut [Pair], apply: &dyn Fn(&mut Pair) -> Result<()>) -> Result<()> {
    pairs
        .iter_mut()
        .map(apply)
        .reduce(|first, next| first.or_else(|stop| next.map_err(|_| stop)))
        .unwrap_or(Ok(()))
}

fn request(build: &Build, macros: &Macros, pairs: &mut [Pair]) -> Result<()> {
    for (name, value) in build.requests.iter().flatten() {
        let sizes = || pairs.iter().flat_map(|pair| pair.interface.sizes()).map(|(_, size)| size);
        match sizes().find(|size| size.name == *name).and_then(|size| size.ty.scalar()) {
            Some(ty) if ty.wrap((*value).into()) != i128::from(*value) => {
                return Err(usage(format!(
                    "--size gives `{name}` the value {value}, which `{}` cannot hold",
                    ty.name()
                ))
                .refuse());
            }
            None if !macros.contains_key(name) => {
                let known = names(sizes().map(|size| &size.name).chain(macros.keys()));
                let finding = usage(format!("--size names `{name}`, which is not a size of the kernel"));
                return Err(finding.note(format!("its sizes are: {known}")).refuse());
            }
            _ => {}
        }
    }
    for interface in pairs.iter_mut().map(|pair| &mut pair.interface) {
        for request in &build.requests {
            let given = |(at, size): (usize, &Input)| {
                Some((at, request.iter().rfind(|(name, _)| *name == size.name)?.1))
            };
            let request = interface.sizes().filter_map(given).collect();
            if !interface.requests.contains(&request) {
                interface.requests.push(request);
            }
        }
        interface.requests.retain(|request| !request.is_empty() || build.requests.len() > 1);
    }
    Ok(())
}

/// Whether an assumption is `name`, `name != 0` or `name != NULL`.
pub fn says_non_null(assumption: &str, name: &str) -> bool {
    let text: String = dotted(assumption).split_whitespace().collect();
    matches!(text.strip_prefix(name), Some("" | "!=0" | "!=NULL"))
}

fn assume(pair: &mut Pair, text: &str, macros: &Macros) -> Result<()> {
    let is_about =
        |input: &Input| matches!(input.role, Role::Array { .. }) && says_non_null(text, &input.name);
    if pair.interface.inputs.iter().any(is_about) {
        return Ok(());
    }
    match text.trim().strip_suffix(')').and_then(|call| call.split_once('(')) {
        Some(("sorted", name)) => return order(pair, name.trim(), Contents::Sorted),
        Some(("increasing", name)) => return order(pair, name.trim(), Contents::Increasing),
        _ => {}
    }
    let condition = on_sizes(pair, "--assume", text, macros)?;
    match condition.as_int() {
        Some(0) => {
            Err(usage(format!("--assume '{text}' is false at the sizes that the program has")).refuse())
        }
        Some(_) => Ok(()),
        None => {
            condition.conjuncts().into_iter().for_each(|part| admit(&mut pair.interface.inputs, part));
            pair.interface.assumptions.push(condition);
            Ok(())
        }
    }
}

fn order(pair: &mut Pair, name: &str, contents: Contents) -> Result<()> {
    let is_list = |input: &Input| {
        let (extents, element) = input.ty.dimensions();
        extents.len() == 1 && matches!(element.scalar(), Some(Ty::Int { .. } | Ty::Float(_)))
    };
    let inputs = &mut pair.interface.inputs;
    let Some(at) = inputs.iter().position(|input| input.name == dotted(name) && is_list(input)) else {
        let known = names(inputs.iter().filter(|input| is_list(input)).map(|input| &input.name));
        let finding =
            usage(format!("--assume orders `{name}`, which is no array of numbers with one dimension"));
        return Err(finding.note(format!("it can name: {known}")).refuse());
    };
    inputs[at].contents = contents;
    Ok(())
}

/// Starts the sweep of a size at a bound that is assumed for it, if that is lower than it would be.
fn admit(inputs: &mut [Input], condition: &Expr) {
    let ExprKind::Compare(op, a, b) = &condition.kind else { return };
    let (op, size, bound) = if b.as_int().is_some() { (*op, a, b) } else { (op.mirrored(), b, a) };
    let size = size.unconverted();
    let lowest = match op {
        CompareOp::Ge | CompareOp::Eq => bound.as_int(),
        CompareOp::Gt => bound.as_int().map(|bound| bound + 1),
        _ => None,
    };
    let lowest =
        lowest.filter(|&lowest| size.ty.wrap(lowest) == lowest).and_then(|lowest| i64::try_from(lowest).ok());
    let input = inputs.iter_mut().find(|input| size.as_var() == Some(input.param));
    if let (Some(Input { role: Role::Size { least, .. }, .. }), Some(lowest)) = (input, lowest) {
        *least = lowest.min(*least);
    }
}

fn range(pair: &mut Pair, text: &str, macros: &Macros) -> Result<()> {
    let parts = text.split_once('=').and_then(|(name, bounds)| Some((name.trim(), split_bounds(bounds)?)));
    let Some((name, (low, high))) = parts else {
        return Err(usage(format!("--range '{text}' is not of the form NAME=LOW:HIGH")).refuse());
    };
    let holds_numbers = |input: &Input| {
        input.ty.dimensions().1.scalar().is_some_and(|ty| ty.is_integer() || matches!(ty, Ty::Float(_)))
    };
    let inputs = &pair.interface.inputs;
    let Some(at) = inputs.iter().position(|input| input.name == dotted(name) && holds_numbers(input)) else {
        let known = names(inputs.iter().filter(|input| holds_numbers(input)).map(|input| &input.name));
        let finding = usage(format!(
            "--range names `{name}`, which is no input of the kernel that holds plain numbers"
        ));
        return Err(finding.note(format!("it can name: {known}")).refuse());
    };
    if let Role::Size { least, .. } = &mut pair.interface.inputs[at].role {
        *least = (*least).min(low.trim().parse().unwrap_or(0));
        return assume(pair, &format!("({low}) <= {name} && {name} <= ({high})"), macros);
    }
    let [low, high] = [on_sizes(pair, "--range", low, macros)?, on_sizes(pair, "--range", high, macros)?];
    if low.as_int().zip(high.as_int()).is_some_and(|(low, high)| low > high) {
        return Err(usage(format!("--range '{text}' holds no value")).refuse());
    }
    pair.interface.inputs[at].range = Some((low, high));
    Ok(())
}

/// Splits at the colon that belongs to no `?`.
fn split_bounds(bounds: &str) -> Option<(&str, &str)> {
    let is_free = |at: &usize| bounds[..*at].matches('?').count() == bounds[..*at].matches(':').count();
    let at = bounds.match_indices(':').map(|(at, _)| at).find(is_free)?;
    Some((&bounds[..at], &bounds[at + 1..]))
}

/// Lowers an integer expression. The integer inputs that it mentions become sizes.
fn on_sizes(pair: &mut Pair, option: &str, text: &str, macros: &Macros) -> Result<Expr> {
    let is_integer = |input: &&mut Input| {
        !matches!(input.role, Role::Array { .. }) && input.ty.scalar().is_some_and(Ty::is_integer)
    };
    let data: Vec<String> = pair.interface.inputs.iter().map(|input| input.name.clone()).collect();
    let mut integers: Vec<&mut Input> = pair.interface.inputs.iter_mut().filter(is_integer).collect();
    let mut scope: Vec<(String, VarId)> =
        integers.iter().map(|input| (input.name.clone(), input.param)).collect();
    let mut program = Program::default();
    program.vars.clone_from(&pair.reference.program.vars);
    let mut values = HashMap::new();
    for (name, &value) in macros.iter().filter(|(name, _)| integers.iter().all(|input| input.name != **name))
    {
        let ty = if i32::try_from(value).is_ok() { Ty::INT } else { Ty::LONG };
        let var = program.temporary(name, ty, &Loc::default());
        values.insert(var, Expr::int(value.into(), ty, &Loc::default()));
        scope.push((name.clone(), var));
    }
    let known = format!("{option} can mention: {}", names(scope.iter().map(|(name, _)| name)));
    // A field is an input by itself, so it is given a name that C can read. The longest goes first.
    let mut spelled = dotted(text);
    scope.sort_by_key(|(name, _)| Reverse(name.len()));
    for (name, var) in scope.iter_mut().filter(|(name, _)| name.contains('.')) {
        let plain = format!("__field{}_", var.0);
        spelled = spelled.replace(&std::mem::replace(name, plain.clone()), &plain);
    }
    let mut expr = c::expression(&spelled, &program, &scope).map_err(|stop| match stop {
        Stop::Refused(finding) => {
            let is_meant = |name: &&String| finding.message == format!("`{name}` is not declared");
            let message = match data.iter().find(is_meant) {
                Some(name) => format!("`{name}` is data and no size, so every value of it is checked"),
                None => finding.message,
            };
            usage(format!("in {option} '{text}': {message}")).note(&known).refuse()
        }
        other => other,
    })?;
    expr.rewrite(&mut edit::substitute(&values));
    if expr.any(&|part| !part.ty.is_integer() || matches!(part.kind, ExprKind::Apply(..))) {
        return Err(usage(format!("{option} '{text}' must use integer operators only")).note(known).refuse());
    }
    for input in integers.iter_mut().filter(|input| input.role == Role::Scalar && expr.mentions(input.param))
    {
        input.role =
            Role::Size { least: -i64::from(input.ty.scalar().is_some_and(Ty::is_signed)), value: None };
    }
    Ok(expr)
}

fn outputs(options: &Options, pairs: &mut [Pair]) -> Result<()> {
    if options.outputs.is_empty() {
        return Ok(());
    }
    let inputs = pairs.iter().flat_map(|pair| &pair.interface.inputs);
    let arrays: Vec<&String> =
        inputs.filter(|input| matches!(input.role, Role::Array { .. })).map(|input| &input.name).collect();
    if let Some(name) = options.outputs.iter().find(|name| !arrays.contains(&&dotted(name))) {
        let finding =
            usage(format!("--outputs names `{name}`, which is not an array or result of the kernel"));
        return Err(finding.note(format!("it can name: {}", names(arrays.into_iter()))).refuse());
    }
    // A struct stands for the arrays that its fields point to as well.
    let is_named = |input: &Input| {
        let covers = |name: &String| {
            input
                .name
                .strip_prefix(&dotted(name))
                .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        options.outputs.iter().any(covers)
    };
    // A region that writes none of the names prepares data for one that does, so it keeps its own outputs.
    let several = pairs.len() > 1;
    for pair in pairs {
        let written = written_inputs(&pair.reference);
        let inputs = &mut pair.interface.inputs;
        if several && !written.iter().any(|&at| is_named(&inputs[at])) {
            continue;
        }
        for input in inputs {
            if let Role::Array { .. } = input.role {
                input.role = Role::Array { output: is_named(input) };
            }
        }
        pair.scope.push(format!("only these results are compared: {}", options.outputs.join(", ")));
    }
    Ok(())
}

/// Says which sizes are constants, and how to change them.
fn constants(inputs: &[Input], build: &Build, macros: &Macros) -> Option<String> {
    const MOST: usize = 8;
    let is_requested = |name: &String| build.requests.iter().flatten().any(|(size, _)| size == name);
    let mut fixed = Vec::new();
    let mut swept = false;
    for input in inputs {
        match input.role {
            Role::Size { value: Some(value), .. } if !is_requested(&input.name) => {
                fixed.push((input.name.clone(), value))
            }
            Role::Size { .. } => swept = true,
            _ => {}
        }
    }
    let shown = if swept { build.macros.clone() } else { macros.clone().into_iter().take(MOST).collect() };
    fixed.extend(shown);
    let (name, _) = fixed.first()?.clone();
    Some(format!("at the constants {}; change them with --size {name}=...", Sizes(fixed)))
}

/// A field is named `p.n`, whether or not `p` is a pointer.
fn dotted(text: &str) -> String {
    text.replace("->", ".")
}

fn usage(message: String) -> Finding {
    Finding::new("usage", message)
}

fn names<'a>(names: impl Iterator<Item = &'a String>) -> String {
    let mut distinct: Vec<&str> = Vec::new();
    for name in names {
        distinct.extend((!distinct.contains(&name.as_str())).then_some(name.as_str()));
    }
    if distinct.is_empty() { "none".into() } else { distinct.join(", ") }
}
