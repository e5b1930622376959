//! The flags in `CC` and `CFLAGS` in; a refusal of those that change what C's types and constants mean, out.
//!
//! The front end has the platform's types built in. Under such a flag it would check another program than the one
//! that the user compiles.

use crate::process::compiler;
use crate::verdict::{Finding, Result};

/// How such flags start, apart from those on the sign of `char`.
const RETYPING: [&str; 13] = [
    "-fshort-enums",
    "-fshort-wchar",
    "-fpack-struct",
    "-fsso-struct=big-endian",
    "-fsingle-precision-constant",
    "-cl-single-precision-constant",
    "-m16",
    "-m32",
    "-mx32",
    "-mabi=ilp32",
    "-mms-bitfields",
    "-mlong-double-64",
    "-mfpmath=387",
];

const SIGNED_CHAR: [&str; 2] = ["-fsigned-char", "-fno-unsigned-char"];
const UNSIGNED_CHAR: [&str; 2] = ["-funsigned-char", "-fno-signed-char"];

pub fn check() -> Result<()> {
    let other_char = if std::ffi::c_char::MIN == 0 { SIGNED_CHAR } else { UNSIGNED_CHAR };
    let command = compiler();
    let mut flags = command.get_args().map(|flag| flag.to_string_lossy());
    match flags.find(|flag| RETYPING.iter().chain(&other_char).any(|known| flag.starts_with(known))) {
        None => Ok(()),
        Some(flag) => Err(Finding::new("usage", format!("the flag {flag} changes the meaning of C's types"))
            .note("take it out of CC and CFLAGS; where the code relies on it, spell the type out")
            .refuse()),
    }
}
