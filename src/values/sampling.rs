//! The inputs that have to be sampled, and the samples that they get.

use crate::pair::Interface;
use crate::parallel::Team;
use crate::run::Data::*;

/// The seed that gives other samples at every point. Those of seed 0 come first, because a run on real numbers has
/// them too, and so can confirm what they show.
const FRESH: i64 = -1;

/// For each input, whether its contents are sampled and whether those of its rows are.
#[derive(Clone, PartialEq, Eq)]
pub struct Sampled(Vec<[bool; 2]>);

impl Sampled {
    pub fn none(interface: &Interface) -> Sampled {
        Sampled(vec![[false; 2]; interface.inputs.len()])
    }

    pub fn has(&self, input: usize, rows: bool) -> bool {
        self.0[input][usize::from(rows)]
    }

    pub fn add(&mut self, input: usize, rows: bool) {
        self.0[input][usize::from(rows)] = true;
    }

    pub fn is_empty(&self) -> bool {
        !self.0.as_flattened().contains(&true)
    }

    pub fn names(&self, interface: &Interface) -> Vec<String> {
        let inputs = interface.inputs.iter().zip(&self.0);
        inputs.filter(|(_, parts)| parts.contains(&true)).map(|(input, _)| input.name.clone()).collect()
    }

    /// The arguments for each run of a point: every team, and every kind of sample.
    pub fn variants(&self, teams: &[Team], has_conditions: bool) -> Vec<Vec<i64>> {
        let mut samples = vec![[Mixed as i64, 0]];
        if !self.is_empty() {
            samples
                .extend([Positive, Negative, Ties, Huge, Tiny, Wide, Special].map(|kind| [kind as i64, 0]));
            samples.extend([Mixed, Ties, Huge, Tiny, Wide].map(|kind| [kind as i64, FRESH]));
        }
        if has_conditions {
            samples.extend(
                [Constants, Labels, Clusters]
                    .into_iter()
                    .flat_map(|kind| [0, FRESH].map(|seed| [kind as i64, seed])),
            );
            samples.push([Runs as i64, 0]);
        }
        let variant = |at: usize| teams[at % teams.len()].with(&samples[at % samples.len()]);
        (0..samples.len().max(teams.len())).map(variant).collect()
    }

    /// The contents of `lc_sampled`.
    pub fn flags(&self) -> Vec<u8> {
        self.0.iter().map(|&[own, rows]| u8::from(own) + 2 * u8::from(rows)).collect()
    }
}
