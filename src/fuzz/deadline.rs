//! A process group and a time limit in; whether it has had its time out.
//!
//! A time-out is reported as the compiler's failure, so a busy machine must not cause one. Past the limit, a
//! group goes on while it wants a core and has not yet had that much of one. Only Linux tells, in `/proc`.

use std::fs;
use std::time::Instant;

/// No group gets more than this many times its limit.
const MOST_PATIENCE: f64 = 20.0;
/// Seconds between looks at a group that is past its limit.
const INTERVAL: f64 = 0.5;
/// The unit of times in `/proc`, on every common architecture.
const TICKS_PER_SECOND: f64 = 100.0;

pub struct Deadline {
    group: u32,
    limit: f64,
    started: Instant,
    next_look: f64,
}

/// What `/proc/PID/stat` says of one process.
struct Usage {
    group: u32,
    /// It is running, or waits for a core or for the disk.
    busy: bool,
    /// Its own, and those of the children that it has waited for.
    seconds: f64,
}

impl Deadline {
    pub fn new(group: u32, limit: f64) -> Deadline {
        Deadline { group, limit, started: Instant::now(), next_look: limit }
    }

    pub fn elapsed(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    pub fn has_passed(&mut self) -> bool {
        let elapsed = self.elapsed();
        if elapsed < self.next_look {
            return false;
        }
        self.next_look = elapsed + INTERVAL;
        // One look can miss the moment at which a child ends and its parent wakes.
        elapsed > self.limit * MOST_PATIENCE || !(0..3).any(|_| self.is_starved())
    }

    fn is_starved(&self) -> bool {
        let processes = fs::read_dir("/proc").into_iter().flatten().flatten();
        let usages =
            processes.filter_map(|entry| Usage::parse(&fs::read_to_string(entry.path().join("stat")).ok()?));
        let own: Vec<_> = usages.filter(|usage| usage.group == self.group).collect();
        own.iter().any(|usage| usage.busy) && own.iter().map(|usage| usage.seconds).sum::<f64>() < self.limit
    }
}

impl Usage {
    /// Counted from the state, which follows the name: the group is field 2, and the times are 11 to 14.
    fn parse(stat: &str) -> Option<Usage> {
        let fields: Vec<_> = stat.rsplit_once(") ")?.1.split(' ').collect();
        let ticks: f64 =
            fields.get(11..=14)?.iter().map(|field| field.parse::<f64>().ok()).sum::<Option<_>>()?;
        Some(Usage {
            group: fields[2].parse().ok()?,
            busy: ["R", "D"].contains(&fields[0]),
            seconds: ticks / TICKS_PER_SECOND,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_process_is_read_whatever_its_name() {
        let usage =
            Usage::parse("812 (a) b) R 800 811 790 0 -1 4194304 95 0 0 0 120 30 40 10 20 0 1 0").unwrap();
        assert_eq!((usage.group, usage.busy, usage.seconds), (811, true, 2.0));
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn only_a_group_that_wants_a_core_and_lacked_it_is_starved() {
        let group =
            |line| crate::process::Group::spawn(std::process::Command::new("sh").args(["-c", line])).unwrap();
        let looping = group("while :; do :; done");
        assert!((0..1000).any(|_| Deadline::new(looping.child.id(), 1e6).is_starved()));
        assert!(!Deadline::new(looping.child.id(), 0.0).is_starved());
        assert!(!Deadline::new(u32::MAX, 1e6).is_starved());
    }
}
