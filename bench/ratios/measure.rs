//! Runs one case: unchecked, through `driver.c`, and checked, through the `loopcheck` command.

use std::error::Error;
use std::path::Path;
use std::process::Command;
use std::time::Instant;
use std::{env, fs};

use crate::kernels::Case;

pub type Result<T> = std::result::Result<T, Box<dyn Error>>;

pub const OPTIMISED: [&str; 2] = ["-O3", "-march=native"];

/// Times are in seconds.
pub struct Unchecked {
    pub tiled: f64,
    /// Both programs, and the comparison of their results.
    pub both: Option<f64>,
    pub data_bytes: f64,
}

pub struct Checked {
    /// Of the woven program.
    pub run: f64,
    /// Of the whole command, with no cache.
    pub total: f64,
    pub operations: f64,
    pub peak_bytes: f64,
}

pub fn compiler() -> String {
    env::var("CC").unwrap_or_else(|_| "cc".into())
}

pub fn unchecked(case: &Case, both: bool) -> Result<Unchecked> {
    let folder = tempfile::tempdir()?;
    let (defines, data_bytes) = describe(case)?;
    let cc = || {
        let mut command = Command::new(compiler());
        command.current_dir(folder.path()).args(OPTIMISED);
        command
    };
    output(cc().args(["-c", "-Dkernel=reference"]).arg(case.file("ref.c")))?;
    output(cc().args(["-c", "-Dkernel=tiled"]).args(case.defines()).arg(case.file("tiled.c")))?;
    let driver = Path::new(env!("CARGO_MANIFEST_DIR")).join("bench/ratios/driver.c");
    output(cc().args(defines).arg(driver).args(["ref.o", "tiled.o", "-lm", "-o", "driver"]))?;
    let printed = output(Command::new(folder.path().join("driver")).args(both.then_some("both")))?;
    let mut seconds = printed.lines().map(str::parse::<f64>);
    let tiled = seconds.next().ok_or("the driver printed nothing")??;
    Ok(Unchecked { tiled, both: seconds.next().transpose()?, data_bytes })
}

/// Fails unless the verdict is `verified`.
pub fn checked(case: &Case, options: &[&str]) -> Result<Checked> {
    let sizes = case.sizes.iter().chain(case.tile_parameters()).map(|(name, size)| format!("{name}={size}"));
    let mut command = Command::new(env!("CARGO_BIN_EXE_loopcheck"));
    command.arg("check").args([case.file("ref.c"), case.file("tiled.c")]).args(case.defines()).args(options);
    command.args(["--json", "--jobs", "1", "--no-cache", "--size", &sizes.collect::<Vec<_>>().join(",")]);
    let started = Instant::now();
    let printed = output(&mut command)?;
    let total = started.elapsed().as_secs_f64();
    let verdict: serde_json::Value = serde_json::from_str(&printed)?;
    let number =
        |path: &str| verdict.pointer(path).and_then(|value| value.as_f64()).ok_or(format!("no {path}"));
    let (run, operations) = (number("/seconds/run")?, number("/operations")?);
    Ok(Checked { run, total, operations, peak_bytes: number("/peak_memory_bytes")? })
}

pub fn output(command: &mut Command) -> Result<String> {
    let output = command.output().map_err(|error| format!("cannot run {command:?}: {error}"))?;
    let (out, errors) = (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    if !output.status.success() {
        return Err(format!("{command:?} ended with {}\n{out}{errors}", output.status).into());
    }
    Ok(out.into_owned())
}

/// The driver's macros and the size of the data, from the reference's parameters: `int n`, `double keep` or
/// `double A[n][m]`.
fn describe(case: &Case) -> Result<(Vec<String>, f64)> {
    let text = fs::read_to_string(case.file("ref.c"))?;
    let (_, rest) = text.split_once("void kernel(").ok_or("no kernel in the reference")?;
    let size = |name: &str| {
        let found = case.sizes.iter().find(|(known, _)| known == name);
        found.map(|(_, size)| *size).ok_or(format!("no value for the size {name}"))
    };
    let (mut types, mut arguments, mut shapes, mut cells) = (Vec::new(), Vec::new(), Vec::new(), 0);
    for parameter in rest.split(')').next().unwrap_or_default().split(',').map(str::trim) {
        let extents = parameter.split('[').skip(1).map(|extent| size(extent.trim_end_matches(']')));
        let extents = extents.collect::<std::result::Result<Vec<_>, _>>()?;
        let (ty, argument) = match (parameter.strip_prefix("int "), extents.last()) {
            (Some(name), _) => ("int", size(name)?.to_string()),
            (None, None) => ("double", "0.5".into()),
            (None, Some(row)) => {
                let count: u64 = extents.iter().product();
                cells += count;
                shapes.push(format!("{{{count},{row}}}"));
                ("double *", format!("array[{}]", shapes.len() - 1))
            }
        };
        types.push(ty);
        arguments.push(argument);
    }
    let tiles = case.tile_parameters();
    let defines = vec![
        format!("-DPARAMETERS={}", types.join(",")),
        format!("-DARGUMENTS={}", arguments.join(",")),
        format!("-DSHAPES={}", shapes.join(",")),
        format!("-DTILE_PARAMETERS={}", ",int".repeat(tiles.len())),
        format!("-DTILE_ARGUMENTS={}", tiles.iter().map(|(_, size)| format!(",{size}")).collect::<String>()),
    ];
    Ok((defines, 8.0 * cells as f64))
}
