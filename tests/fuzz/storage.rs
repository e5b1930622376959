//! Campaigns survive being stopped, split and kept.

use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};
use std::time::Duration;
use std::{fs, thread};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::json;

use crate::{CRASHER, LOOPCHECK, Place, Test, expect, quote, repository};

pub const TESTS: &[Test] = &[
    ("a_killed_campaign_resumes", a_killed_campaign_resumes),
    ("an_interrupted_trial_is_not_recorded", an_interrupted_trial_is_not_recorded),
    ("a_failed_write_loses_nothing", a_failed_write_loses_nothing),
    ("a_full_disk_is_not_the_compilers_fault", a_full_disk_is_not_the_compilers_fault),
    ("shards_under_gnu_parallel_equal_the_whole", shards_under_gnu_parallel_equal_the_whole),
    ("a_merge_with_a_shard_missing_is_no_pass", a_merge_with_a_shard_missing_is_no_pass),
    ("format_1_is_still_read", format_1_is_still_read),
];

fn campaign(folder: &str) -> String {
    format!("--compiler {} --count 14 -o {folder}", quote(CRASHER))
}

fn start(place: &Place, options: &str) -> Child {
    place.fuzz_command(options).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap()
}

fn wait_until(condition: impl Fn() -> bool) {
    let met = (0..12_000).any(|_| {
        thread::sleep(Duration::from_millis(5));
        condition()
    });
    assert!(met, "a minute has passed");
}

/// The folder of findings, as paths and contents.
fn findings(place: &Place, folder: &str) -> String {
    let mut list = place.command("sh");
    list.args(["-c", "cd \"$0\" && find findings -type f | sort | xargs tail -n +1", folder]);
    expect(0, list.output().unwrap())
}

fn assert_equals_whole(place: &Place, folder: &str) {
    place.fuzz(1, &campaign("whole"));
    assert_eq!(place.summary(folder), place.summary("whole"));
    assert_eq!(findings(place, folder), findings(place, "whole"));
}

fn a_killed_campaign_resumes(place: &Place) {
    let results = || fs::read_to_string(place.path("out/results.jsonl")).unwrap_or_default();
    let mut child = start(place, &campaign("out"));
    wait_until(|| results().contains("crashed"));
    child.kill().unwrap();
    child.wait().unwrap();
    let text = results();
    let finished = &text[..text.rfind('\n').map_or(0, |end| end + 1)];
    place.write("out/results.jsonl", &format!("{finished}{{\"index\":13,\"compi"));
    place.fuzz(1, &format!("{} --reduce 0", campaign("out")));
    place.fuzz(1, &campaign("out"));
    assert!(results().starts_with(finished));
    assert_equals_whole(place, "out");
    let complete = results();
    place.fuzz(1, &campaign("out"));
    assert!(place.fuzz(2, &format!("{} --seed 9", campaign("out"))).contains("another --seed"));
    assert_eq!(results(), complete);
}

fn an_interrupted_trial_is_not_recorded(place: &Place) {
    let command =
        format!("echo $$ > {}; exec sleep 600 # {{in}} {{out}}", quote(place.path("pid").to_str().unwrap()));
    let options = format!("--compiler {} --count 1 -o out", quote(&command));
    let mut child = start(place, &options);
    wait_until(|| fs::read_to_string(place.path("pid")).is_ok_and(|text| text.ends_with('\n')));
    assert!(place.fuzz(2, &options).contains("another campaign is running"));
    kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(15));
    assert_eq!((place.read("out/results.jsonl").as_str(), &place.summary("out")["missing"]), ("", &json!(1)));
    let compiler = Pid::from_raw(place.read("pid").trim().parse().unwrap()).unwrap();
    wait_until(|| rustix::process::test_kill_process(compiler).is_err());
}

/// A limit on the size of files fails a write part of the way through, as a full disk does.
fn a_failed_write_loses_nothing(place: &Place) {
    let line = format!("trap '' XFSZ; ulimit -f 4; exec {} fuzz {}", quote(LOOPCHECK), campaign("out"));
    let said = expect(2, place.command("sh").args(["-c", &line]).output().unwrap());
    assert!(said.contains("results.jsonl") && said.contains("resumes"), "{said}");
    let finished = place.read("out/results.jsonl").matches('\n').count();
    assert!(finished > 0 && place.fuzz(1, &campaign("out")).contains("resuming"));
    assert_equals_whole(place, "out");
}

fn a_full_disk_is_not_the_compilers_fault(place: &Place) {
    let said = place.fuzz(2, "--compiler 'cat {in} > /dev/full # {out}' -o out");
    assert!(said.contains("make room"), "{said}");
    assert_eq!(place.read("out/results.jsonl"), "");
}

fn shards_under_gnu_parallel_equal_the_whole(place: &Place) {
    let recipe = |count| {
        let mut recipe = place.command(repository("examples/fuzz/parallel.sh"));
        recipe
            .args(["3", "my shards", "--compiler", CRASHER, "--count", count])
            .env("HOME", place.path("."))
            .env_remove("TMPDIR");
        recipe.output().unwrap()
    };
    expect(1, recipe("2"));
    expect(1, recipe("14"));
    assert_equals_whole(place, "my shards/merged");
}

fn a_merge_with_a_shard_missing_is_no_pass(place: &Place) {
    place.write("known.txt", "*");
    place.fuzz(1, &format!("{} --shard 1/2", campaign("one")));
    assert!(place.fuzz(3, "merge one -o half --known known.txt").contains("7 trials have no result"));
    place.fuzz(1, &format!("{} --shard 1/2 --time 1h", campaign("timed")));
    assert!(place.fuzz(3, "merge timed -o part --known known.txt").contains("missing is 2/2"));
    place.fuzz(3, "--compiler 'true {in} {out}' --count 2 --shard 2/2 -o stranger");
    assert!(place.fuzz(2, "merge one stranger -o mixed").contains("other compiler commands"));
}

/// The sample was written by the first release. It must never be edited.
fn format_1_is_still_read(place: &Place) {
    let sample = repository("tests/fuzz/format-1");
    place.fuzz(1, &format!("merge {} -o out", quote(sample.to_str().unwrap())));
    let summary = place.summary("out");
    let outcomes =
        json!({"verified": 1, "wrong": 1, "crashed": 1, "declined": 1, "timed-out": 1, "inconclusive": 1});
    assert_eq!(summary["outcomes"], outcomes);
    assert_eq!(
        place.signatures("out"),
        ["crashed: aborted: plain loops", "wrong: result: plain loops", "timed out"]
    );
    assert!(findings(place, "out").contains("#pragma scop"));
    place.write(
        "out/campaign.json",
        &place.read("out/campaign.json").replace("\"format\": 1", "\"format\": 2"),
    );
    assert!(place.fuzz(2, "merge out -o later").contains("format 2"));
}
