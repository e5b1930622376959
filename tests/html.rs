//! The page of `--html`, as headless Chromium shows it.

use std::fs;
use std::path::Path;
use std::process::Command;

const HOSTILE: &str = "</script><img src=x onerror=\"document.title='taken'\">";

/// Runs loopcheck in `folder`, and returns the page's document once its script has run.
fn page(folder: &Path, arguments: &[&str], status: i32) -> String {
    let scratch = tempfile::tempdir().unwrap();
    let file = scratch.path().join("report.html");
    let mut loopcheck = Command::new(env!("CARGO_BIN_EXE_loopcheck"));
    loopcheck.current_dir(folder).env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"));
    let output = loopcheck.args(arguments).arg("--html").arg(&file).output().unwrap();
    assert_eq!(output.status.code(), Some(status), "{output:?}");
    let browser = Command::new("chromium")
        .args(["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"])
        .args(["--enable-logging=stderr", "--dump-dom"])
        .arg(format!("--user-data-dir={}", scratch.path().join("profile").display()))
        .arg(&file)
        .output()
        .expect("chromium is installed, as `make test` ensures");
    let log = String::from_utf8_lossy(&browser.stderr);
    assert!(!log.contains(":CONSOLE"), "the page logged an error: {log}");
    String::from_utf8(browser.stdout).unwrap()
}

fn folder_with<const N: usize>(files: [(&str, &str); N]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    folder
}

/// How many points the first picture has drawn.
fn drawn(document: &str) -> usize {
    let (_, rest) = document.split_once("data-drawn=\"").expect("the page has a picture");
    rest.split('"').next().unwrap().parse().unwrap()
}

#[test]
fn a_broken_dependence_is_an_arrow_in_the_iteration_space() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/seidel");
    let document = page(&folder, &["check", "ref.c", "unskewed.c"], 1);
    assert!(drawn(&document) >= 2);
    assert!(document.contains("must come before ref.c:"));
    assert!(document.contains("class=\"line marked\""));
}

#[test]
fn a_verified_run_has_a_picture_and_source_text_stays_text() {
    let kernel =
        |order: &str| format!("// {HOSTILE}\nvoid f(int n, double x[n]) {{ for ({order}) x[i] *= 3; }}\n");
    let (up, down) = (kernel("int i = 0; i < n; i++"), kernel("int i = n - 1; i >= 0; i--"));
    let folder = folder_with([("up.c", &up), ("<b>down.c", &down)]);
    let document = page(folder.path(), &["check", "up.c", "<b>down.c", "--size", "n=10"], 0);
    assert_eq!(drawn(&document), 10);
    assert!(document.contains("\"instances\":[[10,1,0],[9,1,1],"), "the last instance runs first");
    assert!(document.contains("&lt;/script&gt;&lt;img") && document.contains("&lt;b&gt;down.c"));
    assert!(!document.contains("<img") && !document.contains("<title>taken"));
}

#[test]
fn a_values_finding_has_a_map_of_the_wrong_cells() {
    let kernel = |value: &str| {
        format!("void f(int n, double A[n][n]) {{ for (int i = 0; i < n; i++) A[i][i] = {value}; }}\n")
    };
    let folder = folder_with([("ref.c", &kernel("A[i][0] + 1")), ("opt.c", &kernel("A[i][0] + (i < 2)"))]);
    let document =
        page(folder.path(), &["check", "ref.c", "opt.c", "--engine", "values", "--size", "n=5"], 1);
    assert!(document.contains("3 of 25 cells"));
}

#[test]
fn a_race_shows_its_two_strands() {
    let racy = "void f(int n, double x[n]) {\n#pragma omp parallel for\nfor (int i = 1; i < n; i++) x[i] = x[i - 1];\n}\n";
    let folder = folder_with([("racy.c", racy)]);
    assert_eq!(page(folder.path(), &["races", "racy.c"], 1).matches("class=\"strand\"").count(), 2);
}

#[test]
fn the_page_never_replaces_a_source() {
    let text = "void f(double *x) { *x = 1; }\n";
    let folder = folder_with([("ref.c", text), ("opt.c", text)]);
    let mut loopcheck = Command::new(env!("CARGO_BIN_EXE_loopcheck"));
    loopcheck.current_dir(&folder).args(["check", "ref.c", "opt.c", "--no-cache", "--html", "opt.c"]);
    assert_eq!(loopcheck.output().unwrap().status.code(), Some(2));
    assert_eq!(fs::read_to_string(folder.path().join("opt.c")).unwrap(), text);
}
