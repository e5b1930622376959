//! A process group and a time limit in; whether it has had its time out.
//!
//! A time-out is reported as the compiler's failure, so a busy machine must not cause one. Past the limit, a
//! group goes on while it wants a core and has not yet had that much of one. Only Linux tells, in `/proc`.

use std::fs;
use std::time::Instant;

/// No group gets more than this many times its limit.
const MOST_PATIENCE: f64 = 20.0;
/// The unit of times in `/proc`, on every common architecture.
const TICKS_PER_SECOND: f64 = 100.0;

pub struct Deadline {
    group: u32,
    limit: f64,
    started: Instant,
    next_look: f64,
    last_seen: Vec<Usage>,
}

/// What `/proc/PID/stat` says of one process.
#[derive(PartialEq)]
struct Usage {
    group: u32,
    /// It is running, or waits for a core or for the disk.
    busy: bool,
    /// Its own, and those of the children that it has waited for.
    seconds: f64,
    /// The page faults of those children: a count that grows whenever one has run, however briefly.
    children_faults: u64,
}

impl Deadline {
    pub fn new(group: u32, limit: f64) -> Deadline {
        Deadline { group, limit, started: Instant::now(), next_look: limit, last_seen: Vec::new() }
    }

    pub fn elapsed(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    pub fn has_passed(&mut self) -> bool {
        let elapsed = self.elapsed();
        if elapsed < self.next_look {
            return false;
        }
        self.next_look = elapsed + self.limit / 10.0;
        elapsed > self.limit * MOST_PATIENCE || !self.is_starved(members(self.group))
    }

    /// A look can miss a run of short processes, but then the next look differs from it.
    fn is_starved(&mut self, now: Vec<Usage>) -> bool {
        let wants_core = now.iter().any(|usage| usage.busy) || now != self.last_seen;
        let had_core = now.iter().map(|usage| usage.seconds).sum::<f64>() >= self.limit;
        self.last_seen = now;
        wants_core && !had_core
    }
}

impl Usage {
    /// Counted from the state, which follows the name: the group is field 2, the faults 8, and the times are 11 to 14.
    fn parse(stat: &str) -> Option<Usage> {
        let fields: Vec<_> = stat.rsplit_once(") ")?.1.split(' ').collect();
        let ticks: f64 =
            fields.get(11..=14)?.iter().map(|field| field.parse::<f64>().ok()).sum::<Option<_>>()?;
        Some(Usage {
            group: fields[2].parse().ok()?,
            busy: ["R", "D"].contains(&fields[0]),
            children_faults: fields[8].parse().ok()?,
            seconds: ticks / TICKS_PER_SECOND,
        })
    }
}

fn members(group: u32) -> Vec<Usage> {
    let processes = fs::read_dir("/proc").into_iter().flatten().flatten();
    let usages =
        processes.filter_map(|entry| Usage::parse(&fs::read_to_string(entry.path().join("stat")).ok()?));
    usages.filter(|usage| usage.group == group).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_group_that_wants_a_core_and_lacked_it_is_starved() {
        let seen = |state, ticks, faults| {
            let stat = format!(
                "812 (a) b) {state} 800 811 790 0 -1 4194304 95 {faults} 0 0 {ticks} 30 40 10 20 0 1 0"
            );
            vec![Usage::parse(&stat).unwrap()]
        };
        assert_eq!((seen('R', 120, 0)[0].group, seen('R', 120, 0)[0].seconds), (811, 2.0));
        let mut deadline = Deadline::new(811, 5.0);
        let looks =
            [('R', 120, 0), ('R', 120, 0), ('S', 120, 0), ('S', 120, 7), ('S', 120, 7), ('R', 420, 7)];
        let starved = looks.map(|(state, ticks, faults)| deadline.is_starved(seen(state, ticks, faults)));
        assert_eq!(starved, [true, true, true, true, false, false]);
    }
}
