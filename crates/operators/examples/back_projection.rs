//! Scans a bump from more and more angles, and inverts each scan by filtered back-projection.

use majorant_operators::{Array, Context, OperatorExt, Radon, Result, check_adjoint};

const SIDE: usize = 64;
/// Enough detector bins to see the image's diagonal.
const BINS: usize = 92;

fn main() -> Result<()> {
    let image = Array::from_fn([SIDE, SIDE], |at| {
        let (y, x) = (at[0] as f64 - 28.0, at[1] as f64 - 36.0);
        (-(x * x + y * y) / 60.0).exp()
    })?;

    for angles in [4, 16, 64] {
        let degrees: Vec<f64> = (0..angles).map(|k| 180.0 * f64::from(k) / f64::from(angles)).collect();
        let radon = Radon::new(image.shape(), &degrees, BINS)?;
        check_adjoint::<f64>(&radon, 0)?;

        let sinogram = radon.forward(&image)?;
        let restored = radon.filtered_back_projection(&sinogram, &Context::new())?;
        let error = restored.iter().zip(image.iter()).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        println!("{angles:2} angles: the largest error is {error:.4}");
    }
    Ok(())
}
