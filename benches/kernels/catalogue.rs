//! The kernels that criterion times and `benches/race` races, so that both measure the same work.

mod kernel;

use majorant::operators::internal::Method::{Direct, Fft};
use majorant::operators::*;
use majorant::simulate::psf;

pub use kernel::{Inputs, Kernel, Pass};

/// Makes a kernel.
pub type Build<T> = fn(&mut Inputs<T>) -> Result<Kernel<T>>;

const IMAGE: [usize; 2] = [512, 512];

/// The ring of Chouzenoux, Martin and Pesquet (2022), section 6.2.
const PET_RADIUS: f64 = 64.0 * std::f64::consts::SQRT_2 + 16.0;

/// Every kernel, by name.
pub fn catalogue<T: Real>() -> Vec<(&'static str, Build<T>)> {
    vec![
        ("separable-17", |inputs| {
            let psf = inputs.keep("psf", psf::gaussian_sized(&[17, 17], 2.24)?);
            inputs.linear(Convolution::new(&image()?, &psf)?)
        }),
        ("direct-3", |inputs| {
            let psf = inputs.random("psf", [3, 3])?;
            inputs.linear(Convolution::by_method(&image()?, &psf, Boundary::Zero, Some(Direct))?)
        }),
        ("fft-17", |inputs| {
            let psf = inputs.random("psf", [17, 17])?;
            inputs.linear(Convolution::by_method(&image()?, &psf, Boundary::Reflect, Some(Fft))?)
        }),
        ("gradient", |inputs| inputs.linear(Gradient::new(&image()?))),
        ("hessian", |inputs| inputs.linear(Hessian::new(&image()?))),
        ("mask", |inputs| {
            let keep = half_kept(inputs)?;
            inputs.linear(Mask::new(&image()?, &keep)?)
        }),
        ("subsample", |inputs| inputs.linear(Subsample::new(&image()?, &[2, 2])?)),
        ("diagonal", |inputs| {
            let values = inputs.random("values", IMAGE)?;
            inputs.linear(Diagonal::new(values)?)
        }),
        ("signal", |inputs| inputs.linear(Cosine::new(&Shape::new([1 << 16])?)?)),
        ("cosine", |inputs| inputs.linear(Cosine::new(&image()?)?)),
        ("fourier", |inputs| inputs.linear(Fourier::new(&image()?)?)),
        ("partial-fourier", |inputs| {
            let keep = half_kept(inputs)?;
            inputs.linear(PartialFourier::new(&image()?, &keep)?)
        }),
        ("wavelet-db2", |inputs| inputs.linear(basis("db2")?)),
        ("wavelet-sym6", |inputs| inputs.linear(basis("sym6")?)),
        ("wavelet-coif3", |inputs| inputs.linear(basis("coif3")?)),
        ("undecimated-db2", |inputs| inputs.linear(UndecimatedAnalysis::new(&image()?, "db2".parse()?, 3)?)),
        ("radon-128", |inputs| inputs.linear(radon(128, 256, 182)?)),
        ("radon-512", |inputs| inputs.linear(radon(512, 360, 726)?)),
        ("pet", |inputs| inputs.linear(Pet::new(&Shape::new([128, 128])?, 144, PET_RADIUS)?)),
        ("dense", |inputs| {
            let values = inputs.random("values", [2048, 2048])?;
            inputs.linear(Matrix::new(values)?)
        }),
        ("sparse", sparse),
        ("algebra", |inputs| {
            let (weights, gradient) =
                (Diagonal::new(inputs.random("values", IMAGE)?)?, Gradient::new(&image()?));
            let smooth = gradient.clone().then(gradient.transposed())?.scaled(0.25)?.plus(weights)?;
            inputs.linear(smooth.stack(Identity::new(&image()?))?)
        }),
        // The radius is a tenth of the input's norm.
        ("l1-ball", |inputs| inputs.projection(majorant::penalties::L1Ball::new(20_916.0)?, IMAGE)),
    ]
}

fn image() -> Result<Shape> {
    Shape::new(IMAGE)
}

fn half_kept<T: Real>(inputs: &mut Inputs<T>) -> Result<Vec<bool>> {
    Ok(inputs.random("keep", IMAGE)?.iter().map(|&draw| draw > T::ZERO).collect())
}

/// A square matrix with as many entries in each row, in scattered columns.
fn sparse<T: Real>(inputs: &mut Inputs<T>) -> Result<Kernel<T>> {
    const SIDE: usize = 1 << 16;
    const PER_ROW: usize = 16;
    let values = inputs.random("values", [SIDE, PER_ROW])?;
    let columns =
        inputs.keep("columns", values.map(|v| T::of(((v.to_f64().abs() * 1e7) as usize % SIDE) as f64)));
    let entries = (0..values.len()).map(|at| (at / PER_ROW, columns[at].to_f64() as usize, values[at]));
    inputs.linear(SparseMatrix::from_triplets([SIDE, SIDE], entries)?)
}

fn basis(wavelet: &str) -> Result<WaveletAnalysis> {
    WaveletAnalysis::new(&image()?, &[wavelet.parse()?], 4)
}

fn radon(side: usize, angles: u32, bins: usize) -> Result<Radon> {
    let degrees: Vec<f64> = (0..angles).map(|view| 180.0 * f64::from(view) / f64::from(angles)).collect();
    Radon::new(&Shape::new([side, side])?, &degrees, bins)
}
