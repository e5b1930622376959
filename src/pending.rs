//! Stand-ins for the engines that are not there yet. Each declines.
#![allow(missing_docs)]

use crate::kernel::{Kernel, Pair};
use crate::options::Math;
use crate::session::Session;
use crate::verdict::{Finding, Result, Verdict};

fn absent<T>() -> Result<T> {
    Err(Finding::new("unsupported", "this engine is not built yet").undecided())
}

pub mod races {
    use super::*;
    pub struct Outcome {
        pub verdict: Verdict,
        pub unordered: Option<Finding>,
    }
    pub fn check(_: &Session, _: &Pair) -> Result<Outcome> {
        absent()
    }
}

pub mod parallel {
    use super::*;
    pub struct Expanded {
        pub kernel: Kernel,
    }
    pub const TEAM_H: &str = "";
    pub fn is_parallel(_: &Kernel) -> bool {
        false
    }
    pub fn serial_order_suffices(_: &Kernel, _: Math) -> bool {
        false
    }
    pub fn expand(_: &Kernel) -> Result<Expanded> {
        absent()
    }
    pub fn variants(_: &Expanded) -> Vec<Vec<i64>> {
        Vec::new()
    }
    pub fn describe(_: &[i64]) -> String {
        String::new()
    }
}
