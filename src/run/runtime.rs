//! The C of `runtime/`, as `build.rs` has embedded it. A header at the top is what woven code sees of a part of
//! the runtime, and a folder is what is linked for it.

struct File {
    /// Its path under `runtime/`.
    name: &'static str,
    text: &'static str,
    object: Option<&'static [u8]>,
}

const FILES: &[File] = include!(concat!(env!("OUT_DIR"), "/runtime.rs"));

/// The files as one text that needs no other of ours: each comes once, after those that it includes.
pub fn source(names: &[&str]) -> String {
    let (mut text, mut seen) = (String::new(), Vec::new());
    names.iter().for_each(|name| append(name, &mut seen, &mut text));
    text
}

/// The name and the compiled code of each C file in these folders.
pub(super) fn objects(folders: &[&str]) -> impl Iterator<Item = (&'static str, &'static [u8])> {
    let is_wanted =
        |file: &&File| file.name.split_once('/').is_some_and(|(folder, _)| folders.contains(&folder));
    FILES.iter().filter(is_wanted).filter_map(|file| Some((file.name, file.object?)))
}

fn append(name: &str, seen: &mut Vec<&'static str>, text: &mut String) {
    let file = FILES.iter().find(|file| file.name == name).expect("the runtime has this file");
    if seen.contains(&file.name) {
        return;
    }
    seen.push(file.name);
    for line in file.text.lines().chain([""]) {
        match line.strip_prefix("#include \"").and_then(|rest| rest.strip_suffix('"')) {
            Some(included) => append(included, seen, text),
            None => text.extend([line, "\n"]),
        }
    }
}
