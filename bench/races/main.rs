//! `cargo bench --bench races`: the CPU time and memory of `loopcheck races`, beside Archer's on the same programs.
//!
//! Both times run from the source to the answer, compilation included, and both memories are the instrumented
//! program's. Archer's is built with `-O2` and run on two threads. Each program runs twice, the second time with four
//! times the iterations, which should cost no more memory.

use std::error::Error;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{fs, thread};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

struct Cost {
    seconds: f64,
    megabytes: f64,
}

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    println!("| program | repeats | loopcheck s | MB | Archer s | MB | time ratio | memory ratio |");
    println!("| --- | ---: | ---: | ---: | ---: | ---: | ---: | ---: |");
    let mut skipped = false;
    for (name, repeats) in [("matmul", 1), ("matmul", 4), ("jacobi2d", 1), ("jacobi2d", 4)] {
        let file = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("bench/races/{name}.c"));
        let define = format!("-DREPEATS={repeats}");
        let ours = loopcheck(&file, &define)?;
        let theirs = archer(&file, &define, &folder.path().join(name))?;
        skipped |= theirs.is_none();
        let columns = theirs.map_or("- | - | - | -".to_owned(), |Cost { seconds, megabytes }| {
            format!(
                "{seconds:.2} | {megabytes:.0} | {:.2} | {:.2}",
                ours.seconds / seconds,
                ours.megabytes / megabytes
            )
        });
        println!("| {name} | {repeats} | {:.2} | {:.0} | {columns} |", ours.seconds, ours.megabytes);
    }
    if skipped {
        println!("\nArcher was skipped: it needs clang with ThreadSanitizer, and libomp.");
    }
    Ok(())
}

fn loopcheck(file: &Path, define: &str) -> Result<Cost> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_loopcheck"));
    let before = children_seconds()?;
    let output = command.arg("races").arg(file).args([define, "--json", "--no-cache"]).output()?;
    let verdict: serde_json::Value = serde_json::from_slice(&output.stdout)?;
    if verdict["verdict"] != "verified" {
        return Err(format!("{} was not verified: {verdict}", file.display()).into());
    }
    let bytes = verdict["peak_memory_bytes"].as_f64().ok_or("the verdict has no peak memory")?;
    Ok(Cost { seconds: children_seconds()? - before, megabytes: bytes / 1048576.0 })
}

/// `None` if it is not installed, or cannot run here.
fn archer(file: &Path, define: &str, program: &Path) -> Result<Option<Cost>> {
    let before = children_seconds()?;
    let builds = |clang: &&str| {
        let mut command = Command::new(clang);
        command.args(["-O2", "-fopenmp", "-fsanitize=thread", define]).arg(file).arg("-o").arg(program);
        command.output().is_ok_and(|output| output.status.success())
    };
    if !["clang", "clang-14"].iter().any(builds) {
        return Ok(None);
    }
    let settings = [
        ("OMP_NUM_THREADS", "2"),
        ("OMP_WAIT_POLICY", "passive"),
        ("TSAN_OPTIONS", "ignore_noninstrumented_modules=1"),
    ];
    let mut child = Command::new(program).envs(settings).stdout(Stdio::null()).spawn()?;
    let mut megabytes = 0.0;
    let status = loop {
        megabytes = peak_megabytes(child.id()).unwrap_or(megabytes);
        match child.try_wait()? {
            Some(status) => break status,
            None => thread::sleep(Duration::from_millis(10)),
        }
    };
    let seconds = children_seconds()? - before;
    Ok(status.success().then_some(Cost { seconds, megabytes }))
}

/// The CPU time of all the processes that have been waited for.
fn children_seconds() -> Result<f64> {
    let stat = fs::read_to_string("/proc/self/stat")?;
    let fields = stat.rsplit(')').next().unwrap_or_default().split_whitespace();
    Ok(fields.skip(13).take(2).map(str::parse::<f64>).sum::<std::result::Result<f64, _>>()? / 100.0)
}

fn peak_megabytes(process: u32) -> Option<f64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.trim_end_matches("kB").trim().parse::<f64>().ok()? / 1024.0)
}
