//! What every tight frame shares: an analysis operator `W` with `WᵀW = gain · I`, and its adjoint.

/// Implements an analysis operator, a struct with the fields `grid` and `codomain`, and the synthesis
/// operator that wraps it, from the methods `bands`, `gain` and `fill_atom_norms` and the two products.
macro_rules! tight_frame {
    ($analysis:ident, $synthesis:ident, $analyse:ident, $synthesise:ident) => {
        impl $analysis {
            /// The adjoint, from coefficients to an image, as an operator of its own.
            pub fn synthesis(self) -> $synthesis {
                $synthesis(self)
            }

            /// An array of the coefficients' shape that holds `weight(band)`, a finite number, on each band.
            pub fn weights<T: Real>(&self, weight: impl Fn(&Band) -> f64) -> Result<Array<T>> {
                super::band::weights(&self.codomain, &self.bands(), &weight)
            }
        }

        impl $synthesis {
            #[doc = concat!("As [`", stringify!($analysis), "::bands`].")]
            pub fn bands(&self) -> Vec<Band> {
                self.0.bands()
            }

            #[doc = concat!("As [`", stringify!($analysis), "::weights`].")]
            pub fn weights<T: Real>(&self, weight: impl Fn(&Band) -> f64) -> Result<Array<T>> {
                self.0.weights(weight)
            }
        }

        impl Shaped for $analysis {
            fn domain(&self) -> &Shape {
                &self.grid.shape
            }

            fn codomain(&self) -> &Shape {
                &self.codomain
            }
        }

        impl Shaped for $synthesis {
            fn domain(&self) -> &Shape {
                self.0.codomain()
            }

            fn codomain(&self) -> &Shape {
                self.0.domain()
            }
        }

        impl<T: Real> Operator<T> for $analysis {
            fn apply(&self, x: &[T], out: &mut [T], cx: &Context) -> Result<()> {
                check::operands(self, x, out)?;
                $analyse(self, x, out, cx)
            }

            fn adjoint(&self, y: &[T], out: &mut [T], cx: &Context) -> Result<()> {
                check::operands(self, out, y)?;
                $synthesise(self, y, out, cx)
            }

            fn single_precision(&self) -> Option<std::sync::Arc<dyn Operator<f32> + '_>> {
                Some(std::sync::Arc::new(self))
            }

            fn structure(&self) -> Structure<'_, T> {
                Structure::unknown().with_norm_bound(self.gain().sqrt()).with_spectrum(|_| {
                    let gains = Array::filled(vec![1; self.domain().ndim()], T::of(self.gain()))?;
                    Ok(Some(majorant_core::Spectrum::new(gains, majorant_core::Fit::Exact)))
                })
            }
        }

        impl<T: Real> Operator<T> for $synthesis {
            fn apply(&self, x: &[T], out: &mut [T], cx: &Context) -> Result<()> {
                check::operands(self, x, out)?;
                $synthesise(&self.0, x, out, cx)
            }

            fn adjoint(&self, y: &[T], out: &mut [T], cx: &Context) -> Result<()> {
                check::operands(self, out, y)?;
                $analyse(&self.0, y, out, cx)
            }

            fn single_precision(&self) -> Option<std::sync::Arc<dyn Operator<f32> + '_>> {
                Some(std::sync::Arc::new(self))
            }

            fn structure(&self) -> Structure<'_, T> {
                Structure::unknown().with_norm_bound(self.0.gain().sqrt()).with_diagonal(
                    |weights, out, cx| {
                        check::operands(self, out, weights)?;
                        self.0.fill_atom_norms(out, cx)?;
                        vector::scale(out, super::operator::local_sum(weights) / weights.len() as f64, cx)
                    },
                )
            }
        }
    };
}

pub(super) use tight_frame;

/// `Σ xᵢ` within this process.
pub(super) fn local_sum<T: majorant_core::Real>(x: &[T]) -> f64 {
    use majorant_core::internal::kernels;
    use majorant_core::vector;
    x.chunks(vector::BLOCK).map(kernels::sum).sum()
}
