//! The sizes at which a model holds: the code stays in its arrays, ends, and wraps no integer around.

use super::scop::{Array, Hazard, Scop};
use crate::poly::Set;
use crate::verdict::Result;

#[derive(Clone, Debug)]
pub struct ValidSizes {
    /// Other sizes may be skipped: the code fails there.
    pub defined: Set,
    /// A subset of `defined`. The rest of that is neither skipped nor modelled.
    pub exact: Set,
    /// Why `exact` is smaller.
    pub doubts: Vec<Hazard>,
}

impl Scop {
    /// Every hazard that some sizes meet, but for accesses to the arrays that are known to be `safe`. An access
    /// that data may prevent is no certain failure.
    pub fn hazards(&self, safe: &dyn Fn(&Array) -> bool) -> Result<Vec<Hazard>> {
        let mut hazards = self.hazards.clone();
        let outside: Vec<Set> = (0..self.arrays.len()).map(|array| self.bounds(array).complement()).collect();
        for access in self.accesses().filter(|a| !safe(&self.arrays[a.array])) {
            let escapes = access.relation.intersect_range(&outside[access.array]);
            if !escapes.is_empty()? {
                hazards.push(Hazard {
                    fails: access.certain,
                    sizes: escapes.params().coalesce(),
                    message: format!("this access can leave `{}`", self.arrays[access.array].name),
                    loc: access.loc.clone(),
                });
            }
        }
        Ok(hazards)
    }

    /// The sizes of the context at which the code is not known to fail, and those of them at which the
    /// model is exact.
    pub fn valid_sizes(&self) -> Result<ValidSizes> {
        let (failures, doubts): (Vec<_>, Vec<_>) =
            self.hazards(&|_| false)?.into_iter().partition(|h| h.fails);
        let without = |sizes: Set, hazard: &Hazard| sizes.subtract(&hazard.sizes).coalesce();
        // Where the model is not exact, a failure that it shows may not be real.
        let unsure = self.hazards.iter().filter(|hazard| !hazard.fails);
        let unsure = self.context.subtract(&unsure.fold(self.context.clone(), without));
        let safe = failures.iter().fold(self.context.clone(), without);
        let exact = doubts.iter().fold(safe.clone(), without).checked()?;
        Ok(ValidSizes { defined: safe.union(&unsure).coalesce().checked()?, exact, doubts })
    }
}
