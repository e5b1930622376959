//! The options that a campaign is stored with. Their fields are part of the store's format.

use std::fs;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use serde::{Deserialize, Serialize};

use super::support::cannot;
use crate::options::{Math, Options, duration, positive};
use crate::verdict::Result;

/// In seconds.
#[derive(Args, Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Limits {
    /// The time limit for one run of a compiler
    #[arg(long, value_name = "TIME", default_value = "20s", value_parser = seconds)]
    pub compiler_timeout: f64,
    /// The time limit for one check
    #[arg(long, value_name = "TIME", default_value = "120s", value_parser = seconds)]
    pub timeout: f64,
}

/// The options that are passed on to `check`.
#[derive(Args, Clone, Debug, PartialEq, Serialize, Deserialize)]
#[command(next_help_heading = "Passed on to each check")]
pub struct Checks {
    /// The function to compare, if a kernel has several
    #[arg(long, value_name = "NAME")]
    pub function: Option<String>,
    /// Which identities of floating-point arithmetic count
    #[arg(long, default_value = "strict", value_parser = ["strict", "real"])]
    pub math: String,
    /// Scale the work that each sweep of sizes may do
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0, value_parser = positive)]
    pub effort: f64,
    /// A C condition on the sizes; repeatable
    #[arg(long, value_name = "CONDITION")]
    pub assume: Vec<String>,
    /// Bounds on the contents of an integer input; repeatable
    #[arg(long, value_name = "NAME=LOW:HIGH")]
    pub range: Vec<String>,
    /// A folder to search for headers; repeatable
    #[arg(short = 'I', value_name = "DIR")]
    pub includes: Vec<String>,
    /// A macro to define; repeatable
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    pub defines: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    /// From 1.
    pub number: u32,
    pub of: u32,
}

impl Checks {
    /// With paths that hold in any folder.
    pub fn resolved(&self) -> Result<Checks> {
        let mut resolved = self.clone();
        for folder in &mut resolved.includes {
            let absolute = fs::canonicalize(&folder).map_err(cannot("find", folder.as_ref()))?;
            *folder = absolute.to_string_lossy().into_owned();
        }
        Ok(resolved)
    }

    pub fn options(&self) -> Options {
        Options {
            function: self.function.clone(),
            math: Math::from_str(&self.math, false).unwrap_or_default(),
            effort: Some(self.effort),
            assumptions: self.assume.clone(),
            ranges: self.range.clone(),
            includes: self.includes.iter().map(PathBuf::from).collect(),
            defines: self.defines.clone(),
            ..Options::default()
        }
    }

    /// The words that give these options again.
    pub fn words(&self) -> Vec<String> {
        let mut words: Vec<_> = self.function.iter().map(|name| format!("--function={name}")).collect();
        words.extend((self.math != "strict").then(|| format!("--math={}", self.math)));
        words.extend((self.effort != 1.0).then(|| format!("--effort={}", self.effort)));
        let lists = [
            ("--assume=", &self.assume),
            ("--range=", &self.range),
            ("-I", &self.includes),
            ("-D", &self.defines),
        ];
        for (option, values) in lists {
            words.extend(values.iter().map(|value| format!("{option}{value}")));
        }
        words
    }
}

impl Shard {
    pub const WHOLE: Shard = Shard { number: 1, of: 1 };

    /// The indices of its kernels, among the first `count`.
    pub fn indices(self, count: u64) -> impl Iterator<Item = u64> + Send {
        (u64::from(self.number) - 1..count).step_by(self.of as usize)
    }

    /// How many of the first `count` kernels it has.
    pub fn share(self, count: u64) -> u64 {
        count.saturating_sub(u64::from(self.number) - 1).div_ceil(self.of.into())
    }

    pub fn is_valid(self) -> bool {
        (1..=self.of).contains(&self.number) && self.of <= 1_000_000
    }
}

fn seconds(text: &str) -> Result<f64, String> {
    Ok(duration(text)?.as_secs_f64())
}
