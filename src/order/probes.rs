//! `loopcheck instrument --header`: probes that a user places by hand in code that we cannot parse, as the paper
//! does for Pochoir (section 6.2).
//!
//! A probe is an operation whose cells all come by address. It vouches for order, and not for arithmetic.

use std::collections::BTreeSet;

use serde_json::json;

use super::checker::model_of;
use super::objects::{Keeping, Objects};
use super::operations::{Form, Operand, Operation, Way};
use super::pattern::{Holds, Pattern, Slot};
use super::reference::{Host, Reference};
use super::shapes::{Shapes, TUNED_ROOM};
use crate::emit::{self, comment};
use crate::flow::accesses;
use crate::ir::{Expr, Ty, VarId};
use crate::model::{Access, Origin, Statement};
use crate::pair::Pair;
use crate::poly::{self, c};
use crate::run::runtime;
use crate::session::Session;
use crate::verdict::Result;

/// The header for the reference of `pair`.
pub fn header(session: &Session, pair: &Pair) -> Result<String> {
    poly::watched(session, || {
        let scop = model_of(session, pair)?;
        let homes = Objects::of_reference(pair, &scop).homes;
        let patterns = Pattern::all(&scop, &homes)?;
        let reference = Reference::new(session, pair, &scop, &patterns, &homes)?;
        let (mut shapes, mut probes) = (Shapes::new(TUNED_ROOM), Vec::new());
        for (id, Pattern { statement, slots, .. }) in patterns.iter().enumerate() {
            let cells = slots
                .iter()
                .filter_map(|slot| if let Holds::Cell(it) = slot.holds { Some(it) } else { None });
            let types: Vec<_> = cells.clone().map(|cell| pointee(scop.arrays[cell.array].element)).collect();
            let cells: Result<Vec<_>> = cells.map(|cell| describe(&reference, statement, cell)).collect();
            let function = shapes.function(&reference, &operation(&patterns[id], id)).0;
            let place = comment(&statement.loc.to_string());
            probes.push(json!({"function": function, "types": types, "cells": cells?, "place": place}));
        }
        let size = |name: &str| json!({"name": comment(name), "type": "long ", "is_size": true});
        let mut parameters: Vec<_> = pair.interface.sizes().map(|(_, it)| size(&it.name)).collect();
        let (mut origins, mut bases) = (Vec::new(), Vec::new());
        let mut in_memory: Vec<_> =
            scop.arrays.iter().enumerate().filter(|(id, _)| homes[*id] != Keeping::Registers).collect();
        in_memory.sort_by_key(|(_, array)| match array.origin {
            Origin::Input(input) => input,
            _ => usize::MAX,
        });
        for (id, array) in in_memory {
            if !origins.contains(&array.origin) {
                origins.push(array.origin);
                let (name, sign) =
                    (array.name.split('.').next(), if array.dimensions.is_empty() { "&" } else { "" });
                parameters.push(json!({"name": format!("{sign}{}", comment(name.unwrap_or_default())), "type": "const void *"}));
            }
            let position = origins.iter().position(|&origin| origin == array.origin).unwrap_or_default();
            let offset = if array.by_rows { 0 } else { array.offset };
            bases.push(json!({"array": id, "parameter": scop.parameters.len() + position, "offset": offset}));
        }
        let values = json!({
            "place": comment(&pair.reference.entry().loc.to_string()),
            "runtime": runtime::source(&["affine.h", "order_probes.h", "order/diagnosis.c"]),
            "checks": reference.text(&reference.wide(), Host::Probes)? + &shapes.definitions("static "),
            "parameters": parameters, "bases": bases, "probes": probes,
        });
        Ok(emit::render(include_str!("../../templates/order_probes.h"), values))
    })
}

/// An operation that passes an address for each cell, and 0 for all else.
fn operation(pattern: &Pattern, statement: usize) -> Operation {
    let loc = &pattern.statement.loc;
    let operand = |(at, slot): (usize, &Slot)| {
        let form = match slot.holds {
            Holds::Cell(cell) => {
                Form::Address { address: Expr::long(at as i64, loc), arrays: vec![cell.array] }
            }
            _ if at == 0 => Form::Register(VarId(0)),
            _ => Form::Value(Expr::long(0, loc)),
        };
        let made = slot.access().map(|access| access.relation.domain());
        let conditional =
            made.is_some_and(|made| !matches!(pattern.statement.domain.is_subset(&made), Ok(true)));
        Operand { form, conditional, loc: loc.clone() }
    };
    let operands: Vec<_> = pattern.slots.iter().enumerate().map(operand).collect();
    let ways = vec![Way { statement, operands: (0..operands.len()).collect() }];
    Operation { loc: loc.clone(), operands, ways, likely: 1, is_open: false }
}

/// C and C++ spell only the plainest types alike.
fn pointee(element: Ty) -> &'static str {
    if matches!(element, Ty::Float(_) | Ty::INT) { element.name() } else { "void" }
}

/// The address of a cell, in the reference's own names.
fn describe(reference: &Reference, statement: &Statement, access: &Access) -> Result<String> {
    let (kernel, mut written) = (&reference.pair.reference, BTreeSet::new());
    kernel.walk(&mut |stmt| {
        let own = accesses(stmt).into_iter().filter(|(address, _)| address.loc == access.loc);
        written.extend(own.map(|(address, _)| emit::source(&kernel.program, address)));
    });
    // A macro or a pointer hides which cell it is.
    let is_plain =
        |text: &&String| text.starts_with(&format!("{}[", reference.scop.arrays[access.array].name));
    if let Some(text) = written.first().filter(is_plain).filter(|_| written.len() == 1) {
        return Ok(format!("&{}", text.replace("*/", "* /").replace("/*", "/ *")));
    }
    let (scop, made) = (reference.scop, access.relation.domain());
    let dims = scop.iterators(statement).into_iter().map(comment).collect();
    let sizes = scop.parameters.iter().zip(reference.pair.interface.sizes());
    let names =
        c::Names { dims, params: sizes.map(|(it, (_, size))| (it.clone(), comment(&size.name))).collect() };
    let name = comment(&scop.arrays[access.array].name);
    let (stem, field) = name.split_at(name.find('.').unwrap_or(name.len()));
    let mut text = format!("&{stem}");
    for subscript in &access.subscripts {
        let anywhere = poly::Set::universe(&made.space());
        let value = c::value(&subscript.gist(&made), &anywhere, &names)?;
        text +=
            &format!("[{}]", value.strip_prefix('(').and_then(|it| it.strip_suffix(')')).unwrap_or(&value));
    }
    Ok(text + field)
}
