//! Small pieces of C text, and expressions as a user would write them.

use crate::ir::{BinaryOp, Expr, ExprKind, Program, Ty};

/// The type that woven code holds a scalar in.
pub fn c_type(ty: Ty) -> &'static str {
    if ty == Ty::Pointer { "lc_ptr" } else { ty.name() }
}

/// A string literal that holds exactly these bytes.
pub fn c_string(bytes: impl AsRef<[u8]>) -> String {
    let escaped = bytes.as_ref().iter().map(|&byte| match byte {
        b'"' | b'\\' | b'?' => format!("\\{}", byte as char),
        b' '..=b'~' => (byte as char).to_string(),
        _ => format!("\\{byte:03o}"),
    });
    format!("\"{}\"", escaped.collect::<String>())
}

/// The user's text, made fit to stand in a comment.
pub fn comment(text: &str) -> String {
    text.chars().map(|c| if c.is_control() || matches!(c, '*' | '?' | '\\') { '_' } else { c }).collect()
}

/// Fills in a skeleton from `templates/`. `c_string` is a filter there.
pub fn render(template: &str, values: impl serde::Serialize) -> String {
    let mut environment = minijinja::Environment::new();
    let syntax =
        minijinja::syntax::SyntaxConfig::builder().trim_blocks(true).keep_trailing_newline(true).build();
    environment.set_syntax(syntax.expect("the delimiters are the default ones"));
    environment.add_filter("c_string", |text: &str| c_string(text));
    let values = minijinja::Value::from(minijinja::value::Serde(values));
    environment.render_str(template, values).expect("our templates are valid")
}

/// An expression in the user's terms, for a message. Conversions are left out.
pub fn source(program: &Program, expr: &Expr) -> String {
    let whole = |e: &Expr| source(program, e);
    let operand = |e: &Expr| {
        let e = e.unconverted();
        let compound = matches!(
            e.kind,
            ExprKind::Binary(..)
                | ExprKind::Compare(..)
                | ExprKind::And(..)
                | ExprKind::Or(..)
                | ExprKind::Select(..)
        );
        if compound { format!("({})", whole(e)) } else { whole(e) }
    };
    match &expr.kind {
        ExprKind::Int(value) => value.to_string(),
        ExprKind::Float(literal) => literal.text.to_string(),
        ExprKind::String(bytes) => c_string(bytes),
        ExprKind::Var(var) | ExprKind::Address(var) => program.var(*var).name.clone(),
        ExprKind::Function(id) => program.function(*id).name.clone(),
        ExprKind::Library(name) => name.to_string(),
        ExprKind::Load(address) if address.as_var().is_some() => format!("*{}", whole(address)),
        ExprKind::Load(inner) | ExprKind::Convert(inner) => whole(inner),
        ExprKind::Index { base, index, .. } => format!("{}[{}]", operand(base), whole(index)),
        ExprKind::Unary(op, inner) => format!("{}{}", op.symbol(), operand(inner)),
        ExprKind::Binary(op @ (BinaryOp::Min | BinaryOp::Max), a, b) => {
            format!("{}({}, {})", op.symbol(), whole(a), whole(b))
        }
        ExprKind::Binary(op, a, b) => format!("{} {} {}", operand(a), op.symbol(), operand(b)),
        ExprKind::Compare(op, a, b) => format!("{} {} {}", operand(a), op.symbol(), operand(b)),
        ExprKind::And(a, b) => format!("{} && {}", operand(a), operand(b)),
        ExprKind::Or(a, b) => format!("{} || {}", operand(a), operand(b)),
        ExprKind::Select(test, yes, no) => format!("{} ? {} : {}", operand(test), operand(yes), operand(no)),
        ExprKind::Apply(function, args) => {
            format!("{}({})", function.name(), args.iter().map(whole).collect::<Vec<_>>().join(", "))
        }
    }
}

/// A user's name, changed if need be so that it begins like no name of ours or of the compiler's.
pub(super) fn identifier(name: &str) -> String {
    let plain: String = name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
    let reserved =
        ["lc_", "LC_", "ref_", "opt_"].iter().any(|prefix| format!("{plain}_").starts_with(prefix));
    if reserved || !plain.starts_with(|c: char| c.is_ascii_alphabetic()) {
        format!("v{plain}")
    } else {
        plain
    }
}

/// `text` without the parentheses round the whole of it, if it has those.
pub(super) fn bare(text: &str) -> &str {
    let Some(inner) = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')) else { return text };
    let mut depth = 0;
    let closes_early = inner.bytes().any(|byte| {
        depth += i32::from(byte == b'(') - i32::from(byte == b')');
        depth < 0
    });
    if closes_early || inner.contains('"') || inner.starts_with('{') { text } else { inner }
}
