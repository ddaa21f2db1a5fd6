//! The two floating-point types that arrays hold.

use std::fmt::{Debug, Display};
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use crate::internal::Sealed;

macro_rules! real {
    ($($(#[$doc:meta])* fn $name:ident($($argument:ident),*) -> $output:ty;)*) => {
        /// `f32` or `f64`: the precision of arrays. Totals and parameters are always `f64`.
        ///
        /// It is sealed. Of its supertraits only those of the standard library, listed here, are promised.
        pub trait Real:
            Sealed + Copy + Default + PartialOrd + Debug + Display + Send + Sync + 'static
            + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
            + Neg<Output = Self> + AddAssign + SubAssign + MulAssign + DivAssign
        {
            /// Zero.
            const ZERO: Self;
            /// One.
            const ONE: Self;
            /// The gap between one and the next larger value.
            const EPSILON: f64;
            /// `"f32"` or `"f64"`.
            const NAME: &'static str;

            /// The nearest value to `value`.
            fn of(value: f64) -> Self;
            /// The same value as an `f64`.
            fn to_f64(self) -> f64;
            $($(#[$doc])* fn $name(self $(, $argument: Self)*) -> $output;)*
        }
        real!(@for f32 $($name($($argument),*) $output;)*);
        real!(@for f64 $($name($($argument),*) $output;)*);
    };
    (@for $type:ident $($name:ident($($argument:ident),*) $output:ty;)*) => {
        impl Real for $type {
            const ZERO: Self = 0.0;
            const ONE: Self = 1.0;
            const EPSILON: f64 = $type::EPSILON as f64;
            const NAME: &'static str = stringify!($type);

            #[inline(always)]
            fn of(value: f64) -> Self {
                value as $type
            }
            #[inline(always)]
            fn to_f64(self) -> f64 {
                self as f64
            }
            $(
                #[inline(always)]
                fn $name(self $(, $argument: Self)*) -> $output {
                    $type::$name(self $(, $argument)*)
                }
            )*
        }
    };
}

real! {
    /// The absolute value.
    fn abs() -> Self;
    /// The square root.
    fn sqrt() -> Self;
    /// `√(self² + other²)`, without overflow.
    fn hypot(other) -> Self;
    /// The exponential.
    fn exp() -> Self;
    /// `exp(self) − 1`, accurate near zero.
    fn exp_m1() -> Self;
    /// The natural logarithm.
    fn ln() -> Self;
    /// `ln(1 + self)`, accurate near zero.
    fn ln_1p() -> Self;
    /// The hyperbolic tangent.
    fn tanh() -> Self;
    /// The largest integer that is not greater.
    fn floor() -> Self;
    /// This magnitude with the sign of `sign`.
    fn copysign(sign) -> Self;
    /// The smaller of the two, ignoring a NaN.
    fn min(other) -> Self;
    /// The larger of the two, ignoring a NaN.
    fn max(other) -> Self;
    /// Whether the value is neither infinite nor NaN.
    fn is_finite() -> bool;
    /// Whether the value is NaN.
    fn is_nan() -> bool;
}
