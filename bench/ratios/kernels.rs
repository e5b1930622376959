//! The kernels in `bench/kernels`, and the sizes at which each runs about 10^9 operations.

use std::path::{Path, PathBuf};

pub struct Kernel {
    pub name: &'static str,
    sizes: &'static [(&'static str, u32)],
    /// The operations grow with this power of the sizes.
    depth: u32,
    /// The tile sizes are `T1` up to this.
    tiles: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Tiling {
    Fixed,
    Parametric,
}

/// One kernel, tiled one way, at one size.
pub struct Case {
    pub kernel: &'static Kernel,
    pub tiling: Tiling,
    pub sizes: Vec<(String, u64)>,
    pub tiles: Vec<(String, u64)>,
}

pub const KERNELS: &[Kernel] = &[
    Kernel { name: "matmul", sizes: &[("n", 1000), ("m", 1100), ("p", 1200)], depth: 3, tiles: 3 },
    Kernel { name: "gram", sizes: &[("n", 1300), ("m", 1200)], depth: 3, tiles: 3 },
    Kernel { name: "chain", sizes: &[("n", 810)], depth: 3, tiles: 3 },
    Kernel { name: "lu", sizes: &[("n", 1450)], depth: 3, tiles: 3 },
    Kernel { name: "cholesky", sizes: &[("n", 1830)], depth: 3, tiles: 3 },
    Kernel { name: "forward", sizes: &[("n", 1300), ("m", 1200)], depth: 3, tiles: 3 },
    Kernel { name: "backward", sizes: &[("n", 1300), ("m", 1200)], depth: 3, tiles: 3 },
    Kernel { name: "jacobi1d", sizes: &[("steps", 5000), ("n", 100_010)], depth: 2, tiles: 2 },
    Kernel { name: "jacobi2d", sizes: &[("steps", 300), ("n", 1300)], depth: 3, tiles: 3 },
    Kernel { name: "seidel2d", sizes: &[("steps", 600), ("n", 1300)], depth: 3, tiles: 3 },
    Kernel { name: "heat3d", sizes: &[("steps", 90), ("n", 180)], depth: 4, tiles: 3 },
    Kernel { name: "wave2d", sizes: &[("steps", 200), ("n", 1300)], depth: 3, tiles: 3 },
    Kernel { name: "paths", sizes: &[("n", 1010)], depth: 3, tiles: 2 },
    Kernel { name: "intervals", sizes: &[("n", 1830)], depth: 3, tiles: 2 },
];

impl Case {
    /// `work` is in units of 10^9 operations.
    pub fn new(kernel: &'static Kernel, tiling: Tiling, work: f64, tile: u64) -> Case {
        let scale = work.powf(1.0 / f64::from(kernel.depth));
        let scaled = |&(name, size): &(&str, u32)| (name.to_owned(), (f64::from(size) * scale).ceil() as u64);
        let sizes = kernel.sizes.iter().map(scaled).collect();
        let tiles = (1..=kernel.tiles).map(|at| (format!("T{at}"), tile)).collect();
        Case { kernel, tiling, sizes, tiles }
    }

    pub fn label(&self) -> String {
        format!("{} {}", self.kernel.name, ["fixed", "parametric"][self.tiling as usize])
    }

    pub fn file(&self, name: &str) -> PathBuf {
        Path::new(env!("CARGO_MANIFEST_DIR")).join("bench/kernels").join(self.kernel.name).join(name)
    }

    /// The `-D` options that choose the tiling.
    pub fn defines(&self) -> Vec<String> {
        match self.tiling {
            Tiling::Fixed => self.tiles.iter().map(|(name, size)| format!("-D{name}={size}")).collect(),
            Tiling::Parametric => vec!["-DPARAMETRIC".into()],
        }
    }

    /// The tile sizes that are parameters.
    pub fn tile_parameters(&self) -> &[(String, u64)] {
        if self.tiling == Tiling::Parametric { &self.tiles } else { &[] }
    }
}
