//! What the race check knows of functions with no body. The program's input and output are never really done.

use crate::ir::{Expr, ExprKind, External, Loc, Ty};
use crate::verdict::{Finding, Result};

/// They write through none of their arguments, but for a stream, and lock what they share.
const OUTPUT: &str = "printf fprintf vprintf vfprintf puts fputs putchar putc fputc fwrite fflush fclose perror \
    remove sleep usleep nanosleep sched_yield srand srandom srand48 setbuf setvbuf";

/// They depend on their arguments alone, and are safe to run.
const PLAIN: &str = "atoi atol atoll atof strtol strtoll strtoul strtoull strtod strtof strlen strnlen strcmp strncmp \
    strcasecmp memcmp strcpy strncpy strcat sprintf snprintf sscanf rand_r erand48 nrand48 jrand48 toupper tolower \
    frexp modf sincos";

/// They are safe to run, and a run is one sample of what they may return. Only the first two lock their state.
const RANDOM: &str = "rand random drand48 lrand48 mrand48";

const CLOCKS: &str = "time clock gettimeofday clock_gettime timespec_get omp_get_wtime omp_get_wtick";

/// What to do with a call whose effects steer the program.
pub enum Needed {
    Run,
    /// Let it return this.
    Answer(Expr),
}

pub fn when_needed(external: &External, args: &[Expr], loc: &Loc) -> Result<Needed> {
    let name = &*external.name;
    let number = |value| Ok(Needed::Answer(Expr::int(value, Ty::INT, loc).convert(external.result)));
    let opens_output =
        matches!(args, [_, Expr { kind: ExprKind::String(mode), .. }] if !mode.starts_with(b"r"));
    match name {
        _ if !external.in_library || is_in(PLAIN, name) || is_in(RANDOM, name) => Ok(Needed::Run),
        _ if is_in(OUTPUT, name) || name == "getenv" => number(0),
        "getopt" | "getopt_long" => number(-1),
        "fopen" if opens_output => Ok(Needed::Answer(args[0].clone())),
        _ => {
            let message = format!("what the program touches depends on `{name}`, which is not run");
            Err(Finding::new("unsupported", message)
                .at(loc)
                .note("name the function to check with --function")
                .undecided())
        }
    }
}

/// Whether another run might get another answer from it, given the same arguments.
pub fn varies(external: &External) -> bool {
    !is_in(PLAIN, &external.name) && !is_in(OUTPUT, &external.name)
}

pub fn is_random(external: &External) -> bool {
    is_in(RANDOM, &external.name)
}

pub fn may_write(external: &External, argument: usize) -> bool {
    match external.read_only.get(argument) {
        _ if external.in_library && is_in(OUTPUT, &external.name) => false,
        Some(read_only) => !read_only,
        None => !external.name.ends_with("printf"),
    }
}

/// For a call that may run beside other code. `touches_shared` if that code may use what it is passed.
pub fn require_thread_safe(external: &External, touches_shared: bool, loc: &Loc) -> Result<()> {
    let name = &*external.name;
    let is_safe = match external.in_library {
        true => [OUTPUT, PLAIN, CLOCKS, "rand random getenv fopen"].iter().any(|list| is_in(list, name)),
        false => external.result != Ty::Void,
    };
    if is_safe && !touches_shared {
        return Ok(());
    }
    let finding = match (external.in_library, touches_shared) {
        (true, true) => Finding::new(
            "unsupported",
            format!("`{name}` is passed shared memory, and what it touches of it is not followed"),
        ),
        (true, false) => Finding::new(
            "unsupported",
            format!("`{name}` runs in parallel code, and is not known to be safe there"),
        ),
        (false, _) => Finding::new("no-body", format!("`{name}` runs in parallel code but has no body here"))
            .note("add the file that defines it with --source"),
    };
    Err(finding.at(loc).undecided())
}

/// For a call that is passed a function. Only sorting, in serial code, is known to use that at once and alone.
pub fn require_no_callback(external: &External, is_concurrent: bool, loc: &Loc) -> Result<()> {
    if !is_concurrent && is_in("qsort bsearch atexit", &external.name) {
        return Ok(());
    }
    let message = format!("`{}` is passed a function, and when it calls that is not modelled", external.name);
    Err(Finding::new("unsupported", message).at(loc).undecided())
}

fn is_in(list: &str, name: &str) -> bool {
    list.split_whitespace().any(|known| known == name)
}
