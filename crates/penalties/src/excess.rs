//! How far a point lies outside a set.

/// How far a tile lies outside a set. The violation of a constraint is the largest `amount` of its tiles over the
/// largest `scale`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Excess {
    /// Zero inside the set, and positive outside it.
    pub amount: f64,
    /// The set's size, in the units of `amount`. It is zero for a set of one point.
    pub scale: f64,
}

impl Excess {
    /// An excess of `amount` over a set of the size `scale`.
    pub fn new(amount: f64, scale: f64) -> Self {
        Self { amount, scale }
    }
}
