//! What a caller can choose. Each field is the command-line option of the same name.

use std::path::PathBuf;
use std::time::Duration;

/// Options for [`check`](crate::check), [`prove`](crate::prove) and [`races`](crate::races).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// `NAME` or `REF=OPT`.
    pub function: Option<String>,
    /// Each entry fixes some sizes for one set of runs; the sizes that it does not name are swept.
    pub sizes: Vec<Vec<(String, i64)>>,
    /// C conditions on the sizes.
    pub assumptions: Vec<String>,
    /// `NAME=LOW:HIGH`: inclusive bounds, in C, on the contents of an integer input.
    pub ranges: Vec<String>,
    /// Further files of the transformed program.
    pub sources: Vec<PathBuf>,
    /// The arrays that must agree; empty for all that the caller can see.
    pub outputs: Vec<String>,
    /// Which engine `check` uses.
    pub engine: Engine,
    /// Which algorithm the order engine uses.
    pub algorithm: Algorithm,
    /// Which arithmetic identities count.
    pub math: Math,
    /// When the order engine uses its optimised checks.
    pub tuned: Tuned,
    /// Scales the work that the sweep of sizes may do; 1 by default.
    pub effort: Option<f64>,
    /// `FUNCTION:N`: a function with no body wholly writes the array that is its Nth argument.
    pub writes: Vec<String>,
    /// Folders to search for headers.
    pub includes: Vec<PathBuf>,
    /// `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
    /// For the whole command; 10 minutes by default.
    pub timeout: Option<Duration>,
    /// How many processes run at once; one for each core by default.
    pub jobs: Option<usize>,
    /// A folder that receives the generated C and its executables.
    pub keep: Option<PathBuf>,
    /// Neither read nor write the cache.
    pub no_cache: bool,
    /// Show the progress of long runs, if standard error is a terminal.
    pub progress: bool,
}

/// A way to compare two programs at given sizes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Engine {
    /// The order engine, then the values engine if that declines or finds a violation.
    #[default]
    Auto,
    /// The program must run the reference's own operations, in an order that keeps its dependences.
    Order,
    /// The outputs must be the same expressions of the inputs.
    Values,
}

/// What the order engine keeps for each cell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Algorithm {
    /// B where it applies, else A.
    #[default]
    Auto,
    /// The last writer.
    A,
    /// A version number.
    B,
}

/// Which identities of floating-point arithmetic count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Math {
    /// `+` and `*` commute but do not associate.
    #[default]
    Strict,
    /// Every identity of the real numbers' `+`, `-`, `*` and `/`.
    Real,
}

/// When to use checks that are faster to run but slower to build.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Tuned {
    /// For runs that are long enough to repay the build.
    #[default]
    Auto,
    /// At every size.
    Always,
    /// At no size.
    Never,
}

/// Reads a length of time such as `90`, `1.5s`, `5m` or `8h`.
pub(crate) fn duration(text: &str) -> Result<Duration, String> {
    let units = [('s', 1.0), ('m', 60.0), ('h', 3600.0)];
    let (number, unit) = units
        .iter()
        .find_map(|&(suffix, unit)| Some((text.strip_suffix(suffix)?, unit)))
        .unwrap_or((text, 1.0));
    Ok(Duration::from_secs_f64(positive(number)? * unit))
}

pub(crate) fn positive(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|number| (1e-9..1e9).contains(number))
        .ok_or(format!("`{text}` is not a positive number"))
}

impl Options {
    /// Whether some `--size` names it.
    pub(crate) fn gives_size(&self, name: &str) -> bool {
        self.sizes.iter().flatten().any(|(size, _)| size.replace("->", ".") == name)
    }
}
