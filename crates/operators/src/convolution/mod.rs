//! Convolution with a point-spread function (PSF).

mod circular;
mod direct;
mod engine;
mod extension;
mod gains;
mod psf;
mod seams;
mod separable;
mod taps;

use std::fmt;
use std::sync::{Arc, OnceLock};

use majorant_core::{
    Array, Basis, Context, Error, Fit, Operator, Real, Result, Shape, Shaped, Spectrum, Structure, check,
    memory,
};

use engine::Engine;
pub use engine::Method;
use extension::Margins;
use psf::Symmetry;
use seams::Seams;

use crate::spectral::waves;
use crate::twin::Twin;

/// What a convolution reads past the ends of an axis.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Boundary {
    /// The mirror image, with the last sample repeated: `c b a | a b c`.
    #[default]
    Reflect,
    /// The samples at the other end.
    Periodic,
    /// Zeros.
    Zero,
    /// Nothing: only outputs that need no boundary are kept, so an axis of `n` samples gives `n − k + 1`.
    Valid,
}

/// `(L x)ᵢ = Σⱼ hⱼ x[i + c − j]` in any dimension, where the centre `c` of a PSF `h` of extent `k` is `k / 2`,
/// rounded down. That is SciPy's `ndimage.convolve`; [`Boundary::Valid`] has `c = k − 1`.
///
/// The PSF is used as given. It has as many axes as the array, with extent one along those that it leaves
/// alone: `k × k × 1` blurs each channel of an `H × W × 3` image. The product is computed axis by axis if the
/// PSF has rank one to rounding, tap by tap, or by FFT, whichever should be fastest.
///
/// ```
/// use majorant_operators::{Array, Convolution, OperatorExt};
///
/// let x = Array::new([4], vec![4.0, 0.0, 0.0, 8.0])?;
/// let blur = Convolution::new(x.shape(), &Array::new([3], vec![0.25, 0.5, 0.25])?)?;
/// assert_eq!(blur.forward(&x)?.as_slice(), [3.0, 1.0, 2.0, 6.0]);
/// # Ok::<(), majorant_operators::Error>(())
/// ```
pub struct Convolution<T> {
    domain: Shape,
    codomain: Shape,
    psf: Array<T>,
    boundary: Boundary,
    margins: Vec<Margins>,
    seams: Option<Seams>,
    symmetry: Symmetry,
    method: Method,
    engine: Engine<T>,
    /// The convolution with the squared PSF.
    squared: OnceLock<Engine<T>>,
    twin: Twin,
}

impl<T: Real> Convolution<T> {
    /// The convolution of arrays of `shape` with `psf`, with a reflecting boundary.
    pub fn new(shape: &Shape, psf: &Array<T>) -> Result<Self> {
        Self::with_boundary(shape, psf, Boundary::default())
    }

    /// The convolution with another boundary. Only for [`Boundary::Valid`] must the PSF fit in the array.
    pub fn with_boundary(shape: &Shape, psf: &Array<T>, boundary: Boundary) -> Result<Self> {
        Self::by_method(shape, psf, boundary, None)
    }

    /// The convolution computed by this `method`, or with `None` by the one that should be fastest.
    ///
    /// All methods agree to rounding. [`Method::Separable`] is refused unless the PSF has rank one.
    pub fn by_method(
        shape: &Shape,
        psf: &Array<T>,
        boundary: Boundary,
        method: Option<Method>,
    ) -> Result<Self> {
        let refuse = |expected: String| Err(Error::argument("the shape of the PSF", psf.shape(), expected));
        let (whole, taps) = (shape.whole(), psf.shape().dims());
        let extents = || whole.dims().iter().zip(taps);
        if psf.shape().ndim() != shape.ndim() {
            return refuse(format!("as many axes as {shape}, the array that it blurs"));
        }
        if boundary == Boundary::Valid && extents().any(|(n, k)| k > n) {
            return refuse(format!("at most {shape}, since the boundary is valid"));
        }
        check::all_finite("the PSF", psf)?;
        let seams = Seams::new(shape, taps, boundary)?;
        let mut margins: Vec<Margins> =
            shape.dims().iter().zip(taps).map(|(&n, &k)| Margins::new(n, k, boundary)).collect();
        seams.iter().for_each(|seams| margins[seams.axis] = seams.margins());
        let extended = Shape::new(margins.iter().map(Margins::len).collect::<Vec<_>>())?;
        memory::require(extended.size() * size_of::<T>(), format_args!("a convolution on {shape}"))?;
        let lost = |axis: usize| if boundary == Boundary::Valid { taps[axis] - 1 } else { 0 };
        let shrunk: Vec<_> = (0..taps.len()).map(|axis| whole.dims()[axis] - lost(axis)).collect();
        let codomain = shape.resized(&shrunk, |axis| -((lost(axis) / 2) as isize))?;
        let method = method.unwrap_or_else(|| Method::choose(psf, &margins, &codomain));
        Ok(Self {
            engine: engine::build(method, psf, &margins, &codomain)?,
            symmetry: Symmetry::of(psf)?,
            domain: shape.clone(),
            psf: psf.clone(),
            squared: OnceLock::new(),
            twin: Twin::default(),
            codomain,
            boundary,
            margins,
            seams,
            method,
        })
    }

    /// `‖L‖² ≤ ‖L‖₁ ‖L‖∞`. Rows sum to at most `Σ |h|`, and so do columns unless the boundary reflects. Then a
    /// symmetric PSF above `|h|` has a symmetric matrix above `|L|`, whose columns have that PSF's sum.
    fn norm_bound(&self) -> f64 {
        let mass = psf::mass(&self.psf);
        let folds = self.boundary == Boundary::Reflect && self.symmetry.envelope > mass;
        if folds { mass * (self.symmetry.envelope / mass).sqrt() } else { mass }
    }

    fn spectrum(&self, basis: Basis) -> Result<Option<Spectrum<T>>> {
        let fit = match (basis, self.boundary) {
            _ if !matches!(basis, Basis::Cosine | Basis::Fourier) => return Ok(None),
            _ if self.psf.len() == 1 => Fit::Exact,
            (Basis::Cosine, Boundary::Reflect) if self.symmetry.holds => Fit::Exact,
            (Basis::Fourier, Boundary::Periodic) => Fit::Exact,
            (_, Boundary::Valid) => Fit::Cropped,
            _ => Fit::Approximate,
        };
        Ok(Some(Spectrum::new(gains::gains(&self.psf, &waves(&self.domain)?, basis == Basis::Cosine)?, fit)))
    }

    fn run_adjoint(&self, engine: &Engine<T>, y: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        check::operands(self, out, y)?;
        match &self.seams {
            Some(seams) => seams.backward(out, cx, |long| engine::run(engine, y, long, true, cx)),
            None => engine::run(engine, y, out, true, cx),
        }
    }

    fn squared(&self) -> Result<&Engine<T>> {
        if let Some(engine) = self.squared.get() {
            return Ok(engine);
        }
        let psf = self.psf.map(|h| h * h);
        let method = Method::choose(&psf, &self.margins, &self.codomain);
        let engine = engine::build(method, &psf, &self.margins, &self.codomain)?;
        Ok(self.squared.get_or_init(|| engine))
    }
}

impl<T> Shaped for Convolution<T> {
    fn domain(&self) -> &Shape {
        &self.domain
    }

    fn codomain(&self) -> &Shape {
        &self.codomain
    }
}

impl<T: Real> Operator<T> for Convolution<T> {
    fn apply(&self, x: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        check::operands(self, x, out)?;
        match &self.seams {
            Some(seams) => seams.forward(x, cx, |long| engine::run(&self.engine, long, out, false, cx)),
            None => engine::run(&self.engine, x, out, false, cx),
        }
    }

    fn adjoint(&self, y: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        self.run_adjoint(&self.engine, y, out, cx)
    }

    fn single_precision(&self) -> Option<Arc<dyn Operator<f32> + '_>> {
        self.twin.get(|| Convolution::with_boundary(&self.domain, &self.psf.cast(), self.boundary).ok())
    }

    fn structure(&self) -> Structure<'_, T> {
        let reach = |&k: &usize| if self.boundary == Boundary::Valid { k - 1 } else { k / 2 };
        Structure::unknown()
            .with_norm_bound(self.norm_bound())
            .with_reach(self.psf.shape().dims().iter().map(reach).collect())
            .with_spectrum(|basis| self.spectrum(basis))
            .with_diagonal(|weights, out, cx| self.run_adjoint(self.squared()?, weights, out, cx))
            .with_slabs(true)
    }
}

impl<T: Real> fmt::Debug for Convolution<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Convolution")
            .field("domain", &self.domain)
            .field("psf", self.psf.shape())
            .field("boundary", &self.boundary)
            .field("method", &self.method)
            .finish_non_exhaustive()
    }
}
