//! What `loopcheck instrument` writes must compile cleanly by itself, and tell right from wrong when it runs.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

const WARNINGS: [&str; 3] = ["-Wall", "-Wextra", "-Werror"];

const JACOBI: &str = "
void kernel(int steps, int n, double a[n], double b[n]) {
  for (int t = 0; t < steps; t++) {
    for (int i = 1; i < n - 1; i++) b[i] = a[i - 1] + a[i + 1];
    for (int i = 1; i < n - 1; i++) a[i] = b[i];
  }
}";

/// Right on any number of threads, but without the barrier on one only.
const JACOBI_BY_THREADS: &str = "
#include <omp.h>
void kernel(int steps, int n, double a[n], double b[n]) {
#pragma omp parallel
  for (int t = 0; t < steps; t++) {
    for (int i = 1 + omp_get_thread_num(); i < n - 1; i += omp_get_num_threads()) b[i] = a[i - 1] + a[i + 1];
#ifndef RACY
#pragma omp barrier
#endif
#pragma omp for schedule(static) CLAUSE
    for (int i = 1; i < n - 1; i++) a[i] = b[i];
  }
}";

struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| fs::write(folder.path(name), text).unwrap());
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// The exit status and all the output.
    fn run(&self, program: impl AsRef<Path>, arguments: &[&str]) -> (i32, String) {
        let mut command = Command::new(program.as_ref());
        command.args(arguments).current_dir(self.0.path()).env("XDG_CACHE_HOME", self.0.path());
        let output = command.env("OMP_NUM_THREADS", "3").env("OMP_WAIT_POLICY", "passive").output().unwrap();
        (output.status.code().unwrap(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
    }

    fn succeed(&self, program: &str, arguments: &[&str]) {
        let (status, text) = self.run(program, arguments);
        assert_eq!(status, 0, "{program} {arguments:?}\n{text}");
    }

    fn instrument(&self, arguments: &[&str]) {
        self.succeed(env!("CARGO_BIN_EXE_loopcheck"), &[&["instrument"], arguments].concat());
    }

    fn compile(&self, compiler: &str, arguments: &[&str]) {
        self.succeed(compiler, &[&WARNINGS, arguments, &["-lm", "-o", "checker"]].concat());
    }

    fn expect(&self, arguments: &[&str], status: i32, says: &str) {
        let (found, text) = self.run(self.path("checker"), arguments);
        assert!(found == status && text.contains(says), "status {found}:\n{text}");
    }
}

#[test]
fn the_woven_file_runs_with_and_without_threads() {
    let folder = Folder::with(&[("ref.c", JACOBI), ("opt.c", &JACOBI_BY_THREADS.replace("CLAUSE", ""))]);
    folder.instrument(&["ref.c", "opt.c", "-o", "woven.c"]);
    folder.compile("cc", &["-std=c11", "woven.c"]);
    folder.expect(&[], 0, "verified");
    folder.expect(&["m=3"], 2, "the sizes are: steps n");
    folder.expect(&["n=2"], 3, "nothing was checked");
    folder.compile("cc", &["-fopenmp", "woven.c"]);
    folder.expect(&["steps=10,n=1002"], 0, "20000 operations at 1 size");
}

#[test]
fn threads_that_do_not_wait_read_a_missing_or_overwritten_value() {
    let folder =
        Folder::with(&[("ref.c", JACOBI), ("opt.c", &JACOBI_BY_THREADS.replace("CLAUSE", "nowait"))]);
    folder.instrument(&["ref.c", "opt.c", "-DRACY", "-o", "woven.c"]);
    folder.compile("cc", &["-fopenmp", "woven.c"]);
    folder.expect(&["steps=2000,n=3000"], 1, "--> opt.c:");
}

#[test]
fn a_private_temporary_is_checked_in_serial_order_and_says_so() {
    let text = "void kernel(int n, double a[n]) {
        double s;
        #pragma omp parallel for private(s)
        for (int i = 0; i < n; i++) { s = a[i] + 1; a[i] = s * s; }
    }";
    let folder = Folder::with(&[("ref.c", &text.replace("#pragma", "//")), ("opt.c", text)]);
    folder.instrument(&["ref.c", "opt.c", "-o", "woven.c"]);
    folder.compile("cc", &["-fopenmp", "woven.c"]);
    folder.expect(&[], 0, "in serial order only: threads write the temporary `s`");
}

#[test]
fn every_annotated_region_is_checked() {
    let text = "void kernel(int n, double a[n]) {
        /*@ polycheck start spec for (int i = 0; i < n; i++) a[i] *= 2; */
        for (int i = n - 1; i >= 0; i--) a[i] *= 2;
        /*@ polycheck end */
        /*@ polycheck start spec for (int i = 1; i < n; i++) a[i] += a[i - 1]; */
        for (int i = n - 1; i >= 1; i--) a[i] += a[i - 1];
        /*@ polycheck end */
    }";
    let folder = Folder::with(&[("both.c", text)]);
    folder.instrument(&["both.c", "-o", "woven.c"]);
    folder.compile("cc", &["woven.c"]);
    folder.expect(&["n=2"], 0, "verified: 1 operations");
    folder.expect(&[], 1, "reads a[1] before the value that it needs has been written\n  --> both.c:6");
}

#[test]
fn probes_check_the_trapezoids_of_a_template() {
    let (folder, example) = (Folder::with(&[]), concat!(env!("CARGO_MANIFEST_DIR"), "/examples/trapezoid"));
    folder.instrument(&["--header", &format!("{example}/ref.c"), "-o", "probes.h"]);
    let source = format!("{example}/heat.cpp");
    folder.compile("c++", &["-std=c++17", "-I.", &source]);
    folder.expect(&[], 0, "verified: 62400 operations");
    folder.compile("c++", &["-std=c++17", "-I.", "-DSLOPE=0", &source]);
    folder.expect(&[], 1, "heat.cpp:27");
}

#[test]
fn probes_serve_c_with_rows_and_temporaries() {
    let reference = "void kernel(int n, double w, double **m, double *sums) {
        for (int i = 0; i < n; i++) {
            double s = i;
            for (int j = 0; j < n; j++) s += w * m[i][j];
            sums[i] = s;
        }
    }";
    let program = "#include \"probes.h\"
    int main(int count, char **words) {
        static double first[3], second[3], third[3], sums[3];
        double *m[] = {third, first, second};
        char fault = count > 1 ? words[1][0] : 0;
        if (fault != 'b') loopcheck_begin(3, m, sums);
        for (int i = 0; i < 3 - (fault == 'm'); i++) {
            loopcheck_s0();
            for (int j = 0; j < 3; j++) loopcheck_s1(fault == 't' ? &m[j][i] : &m[i][j]);
            loopcheck_s2(&sums[i]);
        }
        return loopcheck_end() != 15;
    }";
    for algorithm in ["a", "auto"] {
        let folder = Folder::with(&[("ref.c", reference), ("main.c", program)]);
        folder.instrument(&["--header", "ref.c", "--algorithm", algorithm, "-o", "probes.h"]);
        assert!(fs::read_to_string(folder.path("probes.h")).unwrap().contains("loopcheck_s2(&sums[i]);"));
        folder.compile("cc", &["main.c"]);
        folder.expect(&[], 0, "");
        folder.expect(&["missing"], 1, "an operation on sums[2] never runs");
        folder.expect(&["transposed"], 1, "an operation writes s before an earlier write");
        folder.expect(&["begin"], 2, "outside loopcheck_begin");
    }
}
