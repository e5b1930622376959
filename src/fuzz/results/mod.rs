//! What a campaign leaves behind: the store, which is the truth, and the reports that are made from it.

mod known;
mod merge;
mod publish;
mod store;
mod summary;

pub use known::Known;
pub use merge::merge;
pub use publish::publish;
pub use store::{Header, Plan, Record, Store};
pub use summary::{Counts, Summary};
