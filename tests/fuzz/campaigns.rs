//! What campaigns find, and how they report it.

use std::fs;

use serde_json::json;

use crate::{CRASHER, Place, Test, compiler, expect, quote};

pub const TESTS: &[Test] = &[
    ("an_honest_compiler_passes", an_honest_compiler_passes),
    ("planted_faults_are_found_reduced_and_grouped", planted_faults_are_found_reduced_and_grouped),
    ("binaries_are_compared", binaries_are_compared),
    ("rounding_is_seen_behind_a_long_log", rounding_is_seen_behind_a_long_log),
    ("a_users_kernels_are_reduced_with_their_headers", a_users_kernels_are_reduced_with_their_headers),
    ("outcomes_are_counted_apart", outcomes_are_counted_apart),
    ("known_failures_keep_a_job_green", known_failures_keep_a_job_green),
    ("a_compilers_words_stay_text", a_compilers_words_stay_text),
    ("bad_usage_is_refused", bad_usage_is_refused),
];

/// Leaves small kernels, whose failures take few steps to reduce.
const SMALL: &str = "--without imperfect,sequences,deep,sizes,triangular,bands,one-trip,short,wrap,skewed,scalars,iterators,doubles";

const BACKWARD: &str = "#include \"step.h\"
void smooth(int n, double A[n], double B[n]) {
  int i;
#pragma scop
  for (i = 0; i < n; i++)
    B[i] = 2 * B[i];
  for (i = n - 1; i >= 1; i--) {
    B[i] = B[i] + 1;
    A[i] = A[i - 1] + STEP;
  }
#pragma endscop
}
";

fn an_honest_compiler_passes(place: &Place) {
    place.fuzz(0, &format!("--compiler {} --count 10 -o out", quote(&compiler::command("compile", "none"))));
    let summary = place.summary("out");
    assert_eq!((&summary["outcomes"]["verified"], &summary["groups"]), (&json!(10), &json!([])));
    assert_eq!(fs::read_dir(place.path(".")).unwrap().count(), 1, "scratch folders were left");
}

fn planted_faults_are_found_reduced_and_grouped(place: &Place) {
    let command = quote(&compiler::command("compile", "else,descending,strided,modulo"));
    place.fuzz(1, &format!("--compiler {command} {SMALL} --seed 184 --count 7 --effort 0.05 -o out"));
    let expected = [
        "crashed: guard.c:N: Assertion `is_convex(guard)' failed.",
        "wrong: race: strided",
        "wrong: result: descending",
        "wrong: result: else",
    ];
    assert_eq!(place.signatures("out"), expected);
    let summary = place.summary("out");
    let groups = summary["groups"].as_array().unwrap();
    assert!(groups.len() == 4 && groups.iter().any(|group| group["count"].as_u64() > Some(1)), "{summary:#}");
    for group in groups {
        let folder = format!("out/{}", group["folder"].as_str().unwrap());
        let kernel = place.read(&format!("{folder}/kernel.c"));
        assert!(
            kernel.lines().count() <= 10 && kernel.len() < place.read(&format!("{folder}/original.c")).len(),
            "{kernel}"
        );
        let said = expect(1, place.command(place.path(&format!("{folder}/reproduce.sh"))).output().unwrap());
        assert_eq!(said, place.read(&format!("{folder}/verdict.txt")));
        assert_eq!(place.path(&format!("{folder}/output.c")).exists(), group["outcome"] == "wrong");
        assert!(place.read("out/index.html").contains(folder.rsplit('/').next().unwrap()));
    }
}

fn binaries_are_compared(place: &Place) {
    place.fuzz(0, "--cc 'cc -O2' --count 4 -o honest");
    assert_eq!(place.summary("honest")["outcomes"]["verified"], 4);
    let command = quote(&compiler::command("cc", "descending"));
    place.fuzz(1, &format!("--cc {command} {SMALL} --seed 184 --count 6 --shard 6/6 -o out"));
    assert_eq!(place.signatures("out"), ["wrong: result: descending"]);
    let folder = format!("out/{}", place.summary("out")["groups"][0]["folder"].as_str().unwrap());
    assert!(place.read(&format!("{folder}/output.s")).contains("kernel"));
    let said = expect(1, place.command(place.path(&format!("{folder}/reproduce.sh"))).output().unwrap());
    assert!(said.contains("in the reference"), "{said}");
}

fn rounding_is_seen_behind_a_long_log(place: &Place) {
    let kernel = "#include <stdio.h>
#ifndef ERROR
#define ERROR 0
#endif
void kernel(int n, double A[n]) {
  printf(\"%9000d\\n\", n);
  A[0] += ERROR;
}
";
    place.write("kernel.c", kernel);
    let said = place.fuzz(3, "reproduce kernel.c --up-to 9 --cc 'cc -DERROR=1e-12'");
    assert!(said.contains("by rounding alone"), "{said}");
}

fn a_users_kernels_are_reduced_with_their_headers(place: &Place) {
    place.write("mine/a; touch b.c", BACKWARD);
    place.write("mine/step.h", "#define STEP 0.5\n");
    place.fuzz(0, "--cc 'cc -O2' --kernels mine -o binary");
    let command = quote(&compiler::command("compile", "descending"));
    place.fuzz(1, &format!("--compiler {command} --kernels mine -o out"));
    assert_eq!(place.signatures("out"), ["wrong: result: descending"]);
    let folder = format!("out/{}", place.summary("out")["groups"][0]["folder"].as_str().unwrap());
    let kernel = place.read(&format!("{folder}/kernel.c"));
    assert!(kernel.contains("i--") && !kernel.contains("B[i]"), "{kernel}");
    assert_eq!(place.read("mine/a; touch b.c"), BACKWARD);
    fs::remove_dir_all(place.path("mine")).unwrap();
    expect(1, place.command(place.path(&format!("{folder}/reproduce.sh"))).output().unwrap());
}

fn outcomes_are_counted_apart(place: &Place) {
    let compilers = [
        ("verified", "cp {in} {out}"),
        ("wrong", "sed 's/;$//' {in} > {out}"),
        ("wrong", "sed -i 's/ = / = 1 + /;s/i = 1 + /i = /' {in}; cp {in} {out}"),
        ("crashed", "cp {in} {out}; kill -ABRT $$"),
        ("declined", "true {in} {out}"),
        ("timed-out", "sleep 600; cp {in} {out}"),
        ("inconclusive", "echo 'void other(void) {} void another(void) {}' > {out} # {in}"),
    ];
    let options: String =
        compilers.iter().map(|(_, command)| format!("--compiler {} ", quote(command))).collect();
    place.fuzz(1, &format!("{options} --count 1 --reduce 0 --compiler-timeout 3 -o out"));
    let summary = place.summary("out");
    for (position, (outcome, command)) in compilers.iter().enumerate() {
        assert_eq!(summary["compilers"][position]["outcomes"][outcome], 1, "{command}: {summary:#}");
    }
    let said = place.fuzz(3, "--compiler 'true {in} {out}' --count 2 -o nothing");
    assert!(said.contains("no output of `true {in} {out}` was checked"), "{said}");
}

fn known_failures_keep_a_job_green(place: &Place) {
    let campaign = format!("--compiler {} --count 14 -o out", quote(CRASHER));
    place.fuzz(1, &format!("{campaign} --junit reports/junit.xml"));
    assert_eq!(place.signatures("out"), ["crashed: segmentation fault: else"]);
    assert!(place.read("reports/junit.xml").contains("<failure message=\"if: crashed"));
    place.write("known.txt", &format!("# Reported.\n{}", place.read("out/signatures.txt")));
    let other_night = format!("--compiler {} --count 14 --seed 2 --known known.txt", quote(CRASHER));
    let said = place.fuzz(0, &format!("{other_night} -o next"));
    assert!(
        said.contains("1 known kind of failure") && !place.read("next/junit.xml").contains("<failure"),
        "{said}"
    );
    place.fuzz(1, &format!("{} -o new", other_night.replace("else", "%")));
}

fn a_compilers_words_stay_text(place: &Place) {
    let command = r"printf '<script>\033\377 ]]> assertion failed'; exit 134 # <b> {in} {out}";
    place.fuzz(1, &format!("--compiler {} --count 1 --reduce 0 -o out", quote(command)));
    for name in ["out/index.html", "out/junit.xml"] {
        let text = place.read(name);
        assert!(
            text.contains("&lt;script&gt;")
                && !["<script", "<b>", "]]>"].iter().any(|raw| text.contains(raw))
        );
    }
    assert!(!place.read("out/junit.xml").contains('\x1b'));
}

fn bad_usage_is_refused(place: &Place) {
    place.write("mine/notes.txt", "precious");
    for (options, words) in [
        ("", "no compiler"),
        ("--compiler 'opt {in}'", "needs both"),
        ("--cc 'opt {in}'", "--cc adds its own"),
        ("--compiler 'no-such-program {in} {out}'", "cannot run"),
        ("--cc cc --shard 0/4", "from 1 to N"),
        ("--cc cc --without loops", "descending"),
        ("--cc cc --kernels mine", "holds no kernels"),
        ("--cc cc --known absent.txt", "absent.txt"),
        ("--cc cc -o mine", "no campaign"),
        ("merge mine", "campaign.json"),
        ("reproduce absent.c --cc cc", "absent.c"),
    ] {
        let said = place.fuzz(2, options);
        assert!(said.contains(words), "{options}: {said}");
    }
    assert_eq!(fs::read_dir(place.path("mine")).unwrap().count(), 1);
}
