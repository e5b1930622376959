//! Embeds `runtime/`: the text of every file, and an object for each C file in a folder of it, so that no check has
//! to wait for the C compiler to go through those again.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo:rerun-if-changed=runtime");
    let root = fs::canonicalize("runtime")?;
    let mut build = cc::Build::new();
    build.include(&root).opt_level(2).debug(false).pic(true).warnings(false).cargo_metadata(false);
    // Cases are abandoned by a jump between stacks, which the fortified longjmp rejects.
    build.flag("-std=gnu11").flag("-U_FORTIFY_SOURCE").flag("-fno-lto").flag("-fno-strict-aliasing");
    let mut table = String::from("&[\n");
    for path in files(&root)? {
        let name = path.strip_prefix(&root)?.to_str().ok_or("a runtime file has an odd name")?;
        let object = if name.contains('/') && name.ends_with(".c") {
            format!("Some(include_bytes!({:?}))", build.clone().file(&path).try_compile_intermediates()?[0])
        } else {
            "None".to_owned()
        };
        // Not by its path: cargo may reuse this output for a copy of the source in another place.
        let text = format!(r#"include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/runtime/", {name:?}))"#);
        writeln!(table, "File {{ name: {name:?}, text: {text}, object: {object} }},")?;
    }
    Ok(fs::write(PathBuf::from(env::var("OUT_DIR")?).join("runtime.rs"), table + "]")?)
}

fn files(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            found.extend(files(&path)?);
        } else if path.extension().is_some_and(|extension| extension == "c" || extension == "h") {
            found.push(path);
        }
    }
    found.sort();
    Ok(found)
}
