//! `cargo bench --bench input`: the time and memory of the front end, as the file grows.
//!
//! The file is in the style of Pluto's output, whose bounds are nests of `min`, `max` and `floord` macros.
//! Asking for a function that it lacks makes `check` stop as soon as it has read the file.

use std::error::Error;
use std::fmt::Write;
use std::fs;

use loopcheck::{Options, Status};

const MACROS: &str = "#include <math.h>
#define floord(n,d) (((n)<0) ? -((-(n)+(d)-1)/(d)) : (n)/(d))
#define max(x,y) ((x) > (y)? (x) : (y))
#define min(x,y) ((x) < (y)? (x) : (y))
";

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let (small, large) = (folder.path().join("small.c"), folder.path().join("large.c"));
    fs::write(&small, "void kernel(void) {}")?;
    let mut options = Options::default();
    (options.function, options.no_cache) = (Some("absent".into()), true);
    println!(
        "| KB | CPU s | s for each MB | peak MB | MB for each MB |\n| ---: | ---: | ---: | ---: | ---: |"
    );
    // The peak only grows, so the sizes go up.
    for kilobytes in [150, 500, 1500] {
        fs::write(&large, tiled(kilobytes * 1000)?)?;
        let before = cpu_seconds()?;
        let verdict = loopcheck::check(&small, &large, &options);
        if verdict.status != Status::Refused || !verdict.findings[0].message.contains("absent") {
            return Err(format!("the file was not read: {:?}", verdict.findings).into());
        }
        let (seconds, peak, megabytes) = (cpu_seconds()? - before, peak_megabytes()?, kilobytes as f64 / 1e3);
        println!(
            "| {kilobytes} | {seconds:.2} | {:.2} | {peak:.0} | {:.0} |",
            seconds / megabytes,
            peak / megabytes
        );
    }
    Ok(())
}

fn tiled(bytes: usize) -> Result<String, Box<dyn Error>> {
    let nest = |outer: &str, seed: usize| {
        let first = format!("floord(16*t+n-{seed},32)");
        (1..4).fold(first, |inner, k| format!("{outer}({inner},{}*t-n+{seed})", 16 * k))
    };
    let mut text = format!("{MACROS}void kernel(int n, int t, double A[n][n]) {{\n  int i, j;\n");
    while text.len() < bytes {
        let (low, high) = (nest("max", text.len() % 97), nest("min", text.len() % 89));
        writeln!(text, "  for (i={low};i<={high};i++)\n    for (j=max(1,i-t);j<=min(n-2,i+31);j++)")?;
        writeln!(text, "      A[i][j] = 0.25 * (A[i-1][j] + A[i+1][j] + A[i][j-1] + A[i][j+1]);")?;
    }
    Ok(text + "}\n")
}

/// Of this process and its children, among them the preprocessor.
fn cpu_seconds() -> Result<f64, Box<dyn Error>> {
    let stat = fs::read_to_string("/proc/self/stat")?;
    let fields = stat.rsplit(')').next().unwrap_or_default().split_whitespace();
    Ok(fields.skip(11).take(4).map(str::parse::<f64>).sum::<Result<f64, _>>()? / 100.0)
}

fn peak_megabytes() -> Result<f64, Box<dyn Error>> {
    let status = fs::read_to_string("/proc/self/status")?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).ok_or("no VmHWM")?;
    Ok(line.trim_end_matches("kB").trim().parse::<f64>()? / 1024.0)
}
