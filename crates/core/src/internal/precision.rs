//! Lets generic code call a copy of itself that was compiled once for each precision.

use std::any::Any;

/// Seals [`Real`](crate::Real), and gives kernels its vector types.
pub trait Sealed: fearless_simd::SimdFloatElement + bytemuck::Pod {}

impl Sealed for f32 {}
impl Sealed for f64 {}

/// `value` itself, when `A` and `B` are one type under two names. Panics otherwise.
#[inline(always)]
pub fn retype<A: 'static, B: 'static>(value: A) -> B {
    let mut slot = Some(value);
    let slot: Option<&mut Option<B>> = (&mut slot as &mut dyn Any).downcast_mut();
    slot.and_then(Option::take).expect("the types are the same")
}

/// Defines a function, generic over `T: Real`, whose body is compiled in the defining crate for `f32` and
/// `f64` instead of in every crate that calls it. Kernels are large, once for each instruction set.
///
/// Arguments and the result may mention `T` freely; only `T`, and one lifetime before it, may be generic parameters.
#[macro_export]
#[doc(hidden)]
macro_rules! precompiled {
    ($(
        $(#[$meta:meta])*
        $visibility:vis fn $name:ident<$($life:lifetime,)? T>($($argument:ident: $type:ty),* $(,)?) $(-> $output:ty)? $body:block
    )*) => {$(
        $(#[$meta])*
        #[inline]
        $visibility fn $name<$($life,)? T: $crate::Real>($($argument: $type),*) $(-> $output)? {
            fn body<$($life,)? T: $crate::Real>($($argument: $type),*) $(-> $output)? $body
            type Body<T> = $(for<$life>)? fn($($type),*) $(-> $output)?;
            static BODIES: (Body<f32>, Body<f64>) = (body::<f32>, body::<f64>);
            let body: Body<T> = if size_of::<T>() == 4 {
                $crate::internal::retype(BODIES.0)
            } else {
                $crate::internal::retype(BODIES.1)
            };
            body($($argument),*)
        }
    )*};
}
