//! How the runtime schedules one run of expanded code. It takes that as the first arguments of a case.

use std::fmt;

use Deal::*;
use Turns::*;

use super::{Expanded, THREAD_QUERIES};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Team {
    /// Wherever the program leaves it open.
    pub size: i64,
    pub deal: Deal,
    pub turns: Turns,
}

/// Who gets the iterations whose schedule the program leaves open.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Deal {
    ToFirst,
    InBlocks,
    InTurn,
    ToLast,
    AtRandom,
    /// With another seed.
    AtRandomAgain,
}

/// The order in which threads run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Turns {
    Forward,
    Backward,
    Interleaved,
}

impl Team {
    /// For code that runs in serial order.
    pub const NONE: Team = Team::new(0, ToFirst, Forward);

    /// More members than a table of 32 has room for, or an `int` has bits.
    pub const LARGE: Team = Team::new(33, InTurn, Forward);

    pub const fn new(size: i64, deal: Deal, turns: Turns) -> Team {
        Team { size, deal, turns }
    }

    /// The teams under which to compare what a kernel computes.
    pub fn for_values(expanded: &Expanded) -> Vec<Team> {
        let asks = expanded.calls(|name| THREAD_QUERIES.contains(&name) || name.starts_with("lc_team_num_"));
        let forks = expanded.calls(|name| matches!(name, "lc_team_fork" | "lc_team_spawn"));
        let mut teams = vec![
            Team::new(2, InTurn, Forward),
            Team::new(3, InBlocks, Backward),
            Team::new(7, AtRandom, Interleaved),
        ];
        teams.extend(asks.then_some(Team::new(1, ToFirst, Forward)));
        if forks {
            teams.push(Team::new(4, ToLast, Forward));
        }
        if forks && asks {
            teams.extend([Team::new(5, InTurn, Backward), Team::new(8, InBlocks, Forward), Team::LARGE]);
        }
        if !forks && !asks {
            teams.truncate(1);
        }
        teams
    }

    /// The arguments of a case: this team's, then an engine's own.
    pub fn with(self, own: &[i64]) -> Vec<i64> {
        [&[self.size, self.deal as i64, self.turns as i64], own].concat()
    }

    /// The inverse of [`Team::with`].
    pub fn split(arguments: &[i64]) -> (Team, &[i64]) {
        let (&[size, deal, turns], own) = arguments.split_first_chunk().expect("they start with a team");
        let deal = [ToFirst, InBlocks, InTurn, ToLast, AtRandom, AtRandomAgain][deal as usize];
        (Team::new(size, deal, [Forward, Backward, Interleaved][turns as usize]), own)
    }
}

/// `3 threads, which take iterations in blocks and run from the last to the first`
impl fmt::Display for Team {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let deal = match self.deal {
            ToFirst => "leave all iterations to the first",
            InBlocks => "take iterations in blocks",
            InTurn => "take iterations in turn",
            ToLast => "leave all iterations to the last",
            AtRandom | AtRandomAgain => "take iterations at random",
        };
        let turns = match self.turns {
            Forward => "run one after another",
            Backward => "run from the last to the first",
            Interleaved => "run step by step",
        };
        match self.size {
            1 => f.write_str("1 thread"),
            size => write!(f, "{size} threads, which {deal} and {turns}"),
        }
    }
}
