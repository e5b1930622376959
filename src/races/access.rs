//! The places in the code that the race check watches, as `runtime/races.h` knows them.

use crate::flow::Node;
use crate::ir::{Loc, Reduce};

/// The flags of `lc_access`.
pub const WRITES: u16 = 1;
pub const STRANDS: u16 = 2;
pub const LANES: u16 = 4;
pub const BOUND: u16 = 8;
pub const PINNED: u16 = 16;
pub const ATOMIC: u16 = 32;
pub const ACQUIRES: u16 = 64;
pub const RELEASES: u16 = 128;
pub const CONSTANT: u16 = 256;

/// The accesses that are not in the code: an unknown one, the end of a variable's life, and the caller's read.
pub const DEATH: usize = 1;
pub const CALLER: usize = 2;

/// The functions of the runtime that are told of them.
pub const RUN: &str = "lc_race_run";
pub const TOUCH: &str = "lc_race_touch";
pub const BLOCK: &str = "lc_race_block";
pub const FREE: &str = "lc_race_free";

#[derive(Clone, Default)]
pub struct Access {
    pub loc: Loc,
    pub function: u32,
    pub bytes: u64,
    pub flags: u16,
    /// The reduction that it is part of, whether or not that commutes.
    pub reduces: Option<Reduce>,
    /// Accesses with the same number, if it is not 0, commute.
    pub update: usize,
    /// For a read under a lock, or an atomic one: 1 in a loop that only waits, else 2.
    pub waits: u8,
    pub nodes: Vec<Node>,
    /// It may be checked out of its turn among the accesses of its loop.
    pub movable: bool,
    /// The `master` or `masked` directive round it.
    pub masked: Option<(Loc, String)>,
}
