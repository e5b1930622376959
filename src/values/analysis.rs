//! All that is known of a pair before it is woven.

use super::classes::{Classes, classify};
use super::conditions::Conditions;
use super::keys::Keys;
use super::sampling::Sampled;
use crate::options::Math;
use crate::pair::Pair;
use crate::session::Session;
use crate::verdict::Result;

pub struct Analysis<'a> {
    pub pair: &'a Pair,
    pub keys: Keys,
    /// By side.
    pub classes: [Classes<'a>; 2],
    pub sampled: Sampled,
    pub conditions: Conditions,
}

impl<'a> Analysis<'a> {
    pub fn of(session: &Session, pair: &'a Pair, math: Math) -> Result<Analysis<'a>> {
        let (classes, sampled) = classify(session, pair, math)?;
        let conditions = Conditions::of(pair, &classes);
        Ok(Analysis { pair, keys: Keys::of(pair, math), classes, sampled, conditions })
    }
}
