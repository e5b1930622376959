//! The kinds of real numbers that `runtime/core/samples.c` fills inputs with.

/// As `enum lc_data`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Data {
    Mixed,
    Positive,
    Negative,
    Ties,
    Huge,
    Tiny,
    Wide,
    Special,
    Constants,
    Fractions,
    Runs,
    Limits,
    Unit,
    Labels,
    Clusters,
    Dominant,
    Patterns,
}

impl Data {
    /// Each one's position is its number.
    pub const ALL: [Data; 17] = {
        use Data::*;
        [
            Mixed, Positive, Negative, Ties, Huge, Tiny, Wide, Special, Constants, Fractions, Runs, Limits,
            Unit, Labels, Clusters, Dominant, Patterns,
        ]
    };

    pub fn description(self) -> &'static str {
        match self {
            Data::Mixed => "random data",
            Data::Positive => "positive data",
            Data::Negative => "negative data",
            Data::Ties => "small whole numbers",
            Data::Huge => "huge numbers",
            Data::Tiny => "tiny numbers",
            Data::Wide => "numbers of very different magnitudes",
            Data::Special => "data with zeros, infinities and NaNs",
            Data::Constants => "data at and next to the constants of the code",
            Data::Fractions => "multiples of powers of two, where rounding meets ties",
            Data::Runs => "long runs of one value",
            Data::Limits => "integers at the limits of their types",
            Data::Unit => "small numbers that are not negative",
            Data::Labels => "data drawn from the sizes and the constants of the code",
            Data::Clusters => "numbers that lie close together, away from 0",
            Data::Dominant => "matrices with a large diagonal",
            Data::Patterns => "patterned data (a ramp, say, or a run with one exception)",
        }
    }
}
