//! The precision in which a run iterates.

/// Whether a problem in `f64` may be iterated in `f32`. A problem in `f32` always is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Precision {
    /// Every iteration is in the precision of the arrays.
    #[default]
    Full,
    /// A large problem is iterated in `f32` as far as that goes, if its method, operators and functions all have a
    /// twin in that precision. The result is measured in `f64`, and the run goes on in `f64` unless it passes.
    Auto,
}
