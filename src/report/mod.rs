//! Views of a verdict: as text, as JSON, and as a page.

mod html;
mod json;
mod picture;
mod text;

pub use html::html;
pub use json::json;
pub use picture::{Picture, picture};
pub use text::text;
