//! Views of a verdict. Nothing else formats text for the user's screen.

mod json;
mod text;

pub use json::json;
pub use text::text;
