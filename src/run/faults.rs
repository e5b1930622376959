//! Findings for the faults that the core runtime reports, whatever the engine.

use rustix::process::Signal;

use super::Record;
use crate::emit::Sites;
use crate::verdict::{Evidence, Finding, Status};

/// What a record of the core runtime means, and whether it shows the program wrong or only ends the check.
pub fn fault(record: &Record, sites: &Sites) -> (Status, Finding) {
    let array = record.text("array");
    let mut label = String::new();
    let mut status = Status::Wrong;
    let finding = match record.kind() {
        "out-of-bounds" => {
            label = format!("this is {}", record.text("cell"));
            out_of_bounds(record)
        }
        "misaligned" => {
            label = format!("this starts at {}", record.text("cell"));
            misaligned(record)
        }
        "dead-object" => Finding::new("out-of-bounds", format!("`{array}` is used after its life has ended")),
        "wild-pointer" => {
            Finding::new("out-of-bounds", "an access goes through a pointer that points into no object")
        }
        "negative-extent" => Finding::new("out-of-bounds", format!("`{array}` is given a negative extent")),
        "overlap" => {
            label = format!("both hold {}", record.text("cell"));
            Finding::new("overlapping-copy", "the two blocks of a `memcpy` overlap")
                .note("`memmove` allows that")
        }
        "bad-free" => Finding::new("crash", "`free` is given what is not a living block of the heap"),
        "uninitialised" => {
            // A register is known by its name in woven C, which ends in its number.
            let variable = record.text("variable").rsplit_once('_').map(|(name, _)| name);
            let name = variable.unwrap_or(record.text("cell"));
            Finding::new("uninitialised", format!("`{name}` is read while it is uninitialised"))
        }
        "division-by-zero" => Finding::new("crash", "an integer is divided by zero"),
        "abort" => Finding::new("crash", "the program aborts, or an assertion fails")
            .note("if the program is only meant for some sizes, say which with --assume"),
        "exit" => Finding::new("crash", "the program exits before it has finished")
            .note("if the program is only meant for some sizes, say which with --assume"),
        "crash" => {
            label = "the last function that it entered".to_owned();
            match Signal::from_named_raw(record.int("signal") as i32) {
                Some(Signal::SEGV) => Finding::new("crash", "the program crashes with a segmentation fault")
                    .note("it overflows its 64 MiB stack, or follows a pointer that is not valid"),
                _ => {
                    Finding::new("crash", format!("the program crashes with signal {}", record.int("signal")))
                }
            }
        }
        kind => {
            status = Status::Inconclusive;
            match kind {
                "endless" => Finding::new("endless", "the program does not seem to end")
                    .note("it was stopped after 10^8 iterations more than 100 times the reference's work"),
                "memory" => Finding::new(
                    "memory",
                    "the check needs more than half of the machine's memory, or a million living objects",
                )
                .note("choose smaller sizes with --size"),
                "skip" => Finding::new("no-sizes", record.text("why")),
                _ => Finding::new("crash", "the woven program ended without saying why")
                    .note("the system may have killed it; --keep DIR saves it"),
            }
        }
    };
    match sites.get(record.int("site")) {
        Some(loc) => (status, finding.label(loc, label)),
        None => (status, finding),
    }
}

fn out_of_bounds(record: &Record) -> Finding {
    let (array, first, end) = (record.text("array"), record.int("first"), record.int("end"));
    let finding = Finding::new("out-of-bounds", format!("an access is out of the bounds of `{array}`"));
    if record.int("open") == 0 {
        let extents: Vec<_> = record.ints("extents").iter().map(i64::to_string).collect();
        return finding.note(match extents.join(" by ").as_str() {
            "" | "1" => format!("`{array}` has one element here"),
            extents => format!("`{array}` has {extents} elements here"),
        });
    }
    let touched = if first < end {
        format!("only its elements {first} to {}", end - 1)
    } else {
        "none of it".to_owned()
    };
    let evidence = match record.int("past") {
        0 => Evidence::None,
        _ => Evidence::Beyond { array: array.to_owned(), is_untouched: first >= end },
    };
    Finding { evidence, ..finding }
        .note(format!("the reference touches {touched}"))
        .note(format!("if the caller's array is longer than that, give it an extent in the reference: `{array}[LENGTH]` for `*{array}`"))
}

fn misaligned(record: &Record) -> Finding {
    let (array, cell, bytes) = (record.text("array"), record.text("cell"), record.int("bytes"));
    let finding = Finding::new(
        "misaligned",
        format!("an access to `{array}` must be aligned to {bytes} bytes, and is not"),
    );
    match record.int("past") {
        0 => finding
            .note(format!("`{array}` is only sure to be aligned to {} bytes", record.int("alignment")))
            .note(format!("declare it _Alignas({bytes}), allocate it with aligned_alloc, or use the unaligned access")),
        past if record.int("tested") == 0 => finding
            .note(format!("if `{array}` starts on a boundary, {cell} is {past} bytes past one"))
            .note("use the unaligned access, or say which sizes the program is meant for, as in --assume 'n % 8 == 0'"),
        past => finding
            .note(format!("{cell} is {past} bytes past a boundary"))
            .note("the program looks at the address, but does not reach an aligned one"),
    }
}
