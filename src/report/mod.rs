//! Views of a verdict. Nothing else formats text for the user's screen.

mod html;
mod json;
mod picture;
mod text;

pub use html::html;
pub use json::json;
pub use picture::{Picture, picture};
pub use text::text;
