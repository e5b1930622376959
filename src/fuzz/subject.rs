//! Where kernels come from: a seed or a user's folder in, one kernel for each index out.

use std::fs;
use std::path::Path;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::compiler::Emits;
use super::kernels::{self, Feature, Kernel};
use super::outcome::{ASSEMBLY, Files, KERNEL, ORIGINAL, OUTPUT};
use super::support::{cannot, usage};
use crate::c;
use crate::verdict::Result;

/// The largest size at which binaries are run: past the tiles of Polly (32) and of Graphite (51).
pub const LARGEST_SIZE: i64 = 54;

pub enum Supply {
    Generated {
        seed: u64,
        without: Vec<Feature>,
    },
    /// With the name of each file.
    Files(Vec<(String, Subject)>),
}

/// What identifies a [`Supply`] in stored results.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", tag = "from")]
pub enum Source {
    Generator { version: u32, seed: u64, without: Vec<Feature> },
    Files { sha256: String },
}

/// A kernel that is ready for a compiler.
#[derive(Clone, Debug)]
pub enum Subject {
    Generated {
        kernel: Kernel,
        fixed_extents: bool,
    },
    Text {
        text: String,
        /// Those beside it that it includes.
        headers: Files,
        /// As [`Subject::safe_up_to`].
        safe_up_to: Option<i64>,
    },
}

impl Supply {
    pub fn read(folder: &Path) -> Result<Supply> {
        let mut files = Vec::new();
        for entry in fs::read_dir(folder).map_err(cannot("read", folder))? {
            let path = entry.map_err(cannot("read", folder))?.path();
            if let Some(name) =
                path.file_name().filter(|_| path.extension() == Some("c".as_ref()) && path.is_file())
            {
                files.push((name.to_string_lossy().into_owned(), Subject::read(&path, None)?));
            }
        }
        if files.is_empty() {
            let way_out = "put each kernel in a .c file directly in that folder";
            return Err(usage(format!("{} holds no kernels", folder.display()), way_out));
        }
        files.sort_by(|(one, _), (other, _)| one.cmp(other));
        Ok(Supply::Files(files))
    }

    /// How many kernels there are, if they end.
    pub fn count(&self) -> Option<u64> {
        match self {
            Supply::Generated { .. } => None,
            Supply::Files(files) => Some(files.len() as u64),
        }
    }

    pub fn source(&self) -> Source {
        match self {
            Supply::Generated { seed, without } => {
                Source::Generator { version: kernels::VERSION, seed: *seed, without: without.clone() }
            }
            Supply::Files(files) => {
                let all: Vec<_> = files.iter().map(|(name, subject)| (name, subject.files())).collect();
                Source::Files { sha256: format!("{:x}", Sha256::digest(serde_json::json!(all).to_string())) }
            }
        }
    }

    /// The kernel at `index`, and what to call it.
    pub fn get(&self, index: u64, emits: Emits) -> (String, Subject) {
        match self {
            Supply::Files(files) => files[index as usize].clone(),
            Supply::Generated { seed, without } => {
                let binary = emits == Emits::Binary;
                // Plain runs must compare exactly, and unsigned arithmetic is exact.
                let without: Vec<_> =
                    without.iter().copied().chain(binary.then_some(Feature::Doubles)).collect();
                let kernel = kernels::generate(*seed, index, &without);
                let fixed_extents = binary && !index.is_multiple_of(3);
                (format!("kernel {index}"), Subject::Generated { kernel, fixed_extents })
            }
        }
    }
}

impl Subject {
    pub fn read(path: &Path, safe_up_to: Option<i64>) -> Result<Subject> {
        if !fs::metadata(path).map_err(cannot("read", path))?.is_file() {
            return Err(usage(format!("{} is not a file", path.display()), "name a C file"));
        }
        let text = c::text(path)?;
        let mut headers = Files::new();
        let mut wanted = included(&text);
        while let Some(name) = wanted.pop() {
            let header = path.with_file_name(&name);
            if !headers.contains_key(&name) && header.is_file() {
                let text = c::text(&header)?;
                wanted.extend(included(&text));
                headers.insert(name, text);
            }
        }
        Ok(Subject::Text { text, headers, safe_up_to })
    }

    pub fn text(&self) -> String {
        match self {
            Subject::Generated { kernel, fixed_extents: true } => kernel.with_fixed_extents(LARGEST_SIZE),
            Subject::Generated { kernel, .. } => kernel.to_string(),
            Subject::Text { text, .. } => text.clone(),
        }
    }

    /// The kernel and its headers.
    pub fn files(&self) -> Files {
        let mut files = match self {
            Subject::Generated { .. } => Files::new(),
            Subject::Text { headers, .. } => headers.clone(),
        };
        files.insert(KERNEL.to_owned(), self.text());
        files
    }

    /// It is known to be well defined, on all data, at all sizes from 1 to this.
    pub fn safe_up_to(&self) -> Option<i64> {
        match self {
            Subject::Generated { .. } => Some(LARGEST_SIZE),
            Subject::Text { safe_up_to, .. } => *safe_up_to,
        }
    }
}

/// The plain file names in `#include "..."` lines, but for those that we need ourselves.
fn included(text: &str) -> Vec<String> {
    let name = |line: &str| {
        let rest = line.trim_start().strip_prefix('#')?.trim_start().strip_prefix("include")?;
        let (name, _) = rest.trim_start().strip_prefix('"')?.split_once('"')?;
        (!name.contains('/') && ![KERNEL, OUTPUT, ORIGINAL, ASSEMBLY].contains(&name))
            .then(|| name.to_owned())
    };
    text.lines().filter_map(name).collect()
}
