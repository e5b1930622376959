//! Compiles each file of `runtime/` to an object that is embedded in the binary, so that no check has to wait
//! for the C compiler to go through it again.

use std::error::Error;
use std::fmt::Write;
use std::path::PathBuf;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo:rerun-if-changed=runtime");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let mut build = cc::Build::new();
    build.opt_level(2).debug(false).pic(true).warnings(false).cargo_metadata(false);
    // Cases are abandoned by a jump between stacks, which the fortified longjmp rejects.
    build.flag("-std=gnu11").flag("-U_FORTIFY_SOURCE").flag("-fno-lto").flag("-fno-strict-aliasing");
    let mut sources =
        fs::read_dir("runtime")?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()?;
    sources.sort();
    let mut table = String::from("&[\n");
    for source in sources.iter().filter(|path| path.extension().is_some_and(|extension| extension == "c")) {
        let name =
            source.file_name().and_then(|name| name.to_str()).ok_or("a runtime file has an odd name")?;
        let object = &build.clone().file(source).try_compile_intermediates()?[0];
        writeln!(table, "({name:?}, include_bytes!({object:?})),")?;
    }
    Ok(fs::write(out.join("runtime.rs"), table + "]")?)
}
