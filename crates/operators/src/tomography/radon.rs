//! The parallel-beam Radon transform.

use std::sync::Arc;

use majorant_core::{Array, Basis, Context, Error, Operator, Real, Result, Shape, Shaped, Structure, check};

use super::projector::{Projector, back_project, project};
use super::{back_projection, spectrum};

/// The most bins, or pixels along a side. The kernels count them in 32 bits.
const MAX_EXTENT: usize = 1 << 30;

/// The parallel-beam Radon transform, with exact strip areas.
///
/// Bin `k` at the angle `θ` is `Σⱼ xⱼ · area(pixel j ∩ strip)`, for the strip
/// `|X cos θ + Y sin θ − (k − center)| ≤ ½`. Pixels are unit squares, `X` points right and `Y` up from the
/// image's middle, and the image is zero outside. An image of height × width gives angles × bins. A stack of
/// slices × height × width gives angles × slices × bins, the order in which a camera records them.
///
/// No matrix is stored: the working memory is two slices and one slice's sinogram.
///
/// ```
/// use majorant_operators::{Array, OperatorExt, Radon};
///
/// let x = Array::new([2, 2], vec![1.0, 2.0, 3.0, 4.0])?;
/// let radon = Radon::new(x.shape(), &[0.0, 90.0], 2)?;
/// // The columns from the left, and then the rows from the bottom.
/// assert_eq!(radon.forward(&x)?.as_slice(), [4.0, 6.0, 7.0, 3.0]);
/// # Ok::<(), majorant_operators::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Radon {
    domain: Shape,
    codomain: Shape,
    degrees: Vec<f64>,
    center: f64,
    projector: Projector,
}

impl Radon {
    /// Projects an image or a stack of `shape` at these angles, in any order, onto `bins` bins of unit width.
    pub fn new(shape: &Shape, degrees: &[f64], bins: usize) -> Result<Self> {
        if degrees.is_empty() {
            return Err(Error::argument("degrees", "[]", "at least one angle"));
        }
        check::all_finite("degrees", degrees)?;
        if !(1..=MAX_EXTENT).contains(&bins) {
            return Err(Error::argument("bins", bins, format_args!("1 to {MAX_EXTENT}")));
        }
        let refuse =
            |expected: &str| Error::argument("the shape of a Radon transform's input", shape, expected);
        let (dims, codomain) = match *shape.dims() {
            [height, width] => ([height, width], Shape::new([degrees.len(), bins])?),
            [slices, height, width] => ([height, width], Shape::new([degrees.len(), slices, bins])?),
            _ => return Err(refuse("height × width, or slices × height × width")),
        };
        if dims.iter().any(|&extent| extent > MAX_EXTENT) {
            return Err(refuse(&format!("sides of at most {MAX_EXTENT}")));
        }
        let center = (bins - 1) as f64 / 2.0;
        let projector = Projector::new(degrees, dims, bins, center);
        Ok(Self { domain: shape.clone(), codomain, degrees: degrees.to_vec(), center, projector })
    }

    /// Puts the axis of rotation at this bin, which may be fractional. The default is `(bins − 1) / 2`.
    pub fn center(self, center: f64) -> Result<Self> {
        let center = check::finite("center", center)?;
        let projector = Projector::new(&self.degrees, self.projector.dims, self.projector.bins, center);
        Ok(Self { center, projector, ..self })
    }

    /// Inverts the transform approximately: filters each projection with the ramp `|f|`, and back-projects.
    ///
    /// Each projection is weighted by the range of directions, modulo 180°, that are nearest to it, so angles
    /// may be uneven, repeated or span 360°. A gap over three times as wide as any other is a missing wedge,
    /// which is left empty. Projections are taken to be zero past the detector's ends, so the object should
    /// stay in view at every angle.
    pub fn filtered_back_projection<T: Real>(&self, sinogram: &Array<T>, cx: &Context) -> Result<Array<T>> {
        if !sinogram.shape().matches(&self.codomain) {
            return Err(Error::argument("the shape of the sinogram", sinogram.shape(), &self.codomain));
        }
        check::all_finite("the sinogram", sinogram)?;
        let mut out = Array::zeros(&self.domain)?;
        back_projection::filtered(&self.projector, &self.degrees, self.center, sinogram, &mut out, cx)?;
        Ok(out)
    }

    /// In one view a pixel's areas sum to at most 1, and a strip's to at most the longest chord, so by Schur's
    /// test the view's squared norm is at most that chord. For a square in full view the bound is 8% high.
    fn norm_bound(&self) -> f64 {
        self.projector.views.iter().map(|view| view.chord(self.projector.dims)).sum::<f64>().sqrt()
    }
}

impl Shaped for Radon {
    fn domain(&self) -> &Shape {
        &self.domain
    }

    fn codomain(&self) -> &Shape {
        &self.codomain
    }
}

impl<T: Real> Operator<T> for Radon {
    fn apply(&self, x: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        check::operands(self, x, out)?;
        project(&self.projector, x, out, cx)
    }

    fn adjoint(&self, y: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        check::operands(self, out, y)?;
        back_project(&self.projector, false, y, out, cx)
    }

    fn single_precision(&self) -> Option<Arc<dyn Operator<f32> + '_>> {
        Some(Arc::new(self))
    }

    fn structure(&self) -> Structure<'_, T> {
        Structure::unknown()
            .with_norm_bound(self.norm_bound())
            .with_diagonal(|weights, out, cx| {
                check::operands(self, out, weights)?;
                back_project(&self.projector, true, weights, out, cx)
            })
            .with_spectrum(|basis| {
                (basis == Basis::Cosine)
                    .then(|| spectrum::cosine(&self.projector, self.domain.ndim()))
                    .transpose()
            })
    }
}
