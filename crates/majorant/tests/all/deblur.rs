use majorant::prelude::*;
use majorant::simulate::{metrics, noise, psf};
use majorant::tasks::DeblurBoundary;

fn blocks(dims: &[usize]) -> Array<f64> {
    Array::from_fn(dims, |i| 20.0 + 90.0 * ((i[0] / 11 + i[1] / 9 + i.get(2).unwrap_or(&0)) % 3) as f64)
        .unwrap()
}

#[test]
fn each_boundary_undoes_its_own_blur_without_a_shift() {
    let psf =
        Array::from_fn([4, 4], |i| [1.0, 2.0, 6.0, 3.0][i[0]] * [1.0, 1.0, 5.0, 2.0][i[1]] / 108.0).unwrap();
    let scene = blocks(&[44, 39]);
    for (task, blur) in [
        (DeblurBoundary::Extend, Boundary::Valid),
        (DeblurBoundary::Reflect, Boundary::Reflect),
        (DeblurBoundary::Periodic, Boundary::Periodic),
        (DeblurBoundary::Zero, Boundary::Zero),
    ] {
        let y = Convolution::with_boundary(scene.shape(), &psf, blur).unwrap().forward(&scene).unwrap();
        let truth = scene.cropped(&[usize::from(blur == Boundary::Valid); 2], y.shape()).unwrap();
        let counts = psf.map(|h| 5000.0 * h);
        let restored = Deblur::new(&counts)
            .boundary(task)
            .weight(0.1)
            .run(&noise::gaussian(&y, 0.5, 1).unwrap())
            .unwrap();
        assert!(
            restored.report.converged() && metrics::psnr(&restored.x, &truth, 255.0).unwrap() > 42.0,
            "{task:?}"
        );
    }
}

#[test]
fn the_colour_axis_may_be_anywhere() {
    let (y, psf) = (blocks(&[20, 17, 3]), psf::gaussian(&[1.0, 0.7]).unwrap());
    let last = Deblur::new(&psf).weight(0.5).channels(2).run(&y).unwrap().x;
    let first = Deblur::new(&psf).weight(0.5).channels(0).run(&y.permuted(&[2, 0, 1]).unwrap()).unwrap().x;
    assert!(first == last.permuted(&[2, 0, 1]).unwrap() && last != y);
}

#[test]
fn the_extended_scene_costs_few_more_iterations() {
    let (psf, scene) = (psf::gaussian_sized(&[17, 17], 2.24).unwrap(), blocks(&[128, 128]));
    let y = Convolution::new(scene.shape(), &psf).unwrap().forward(&scene).unwrap();
    let y = noise::gaussian(&y, 0.7, 1).unwrap();
    let [extend, reflect] = [DeblurBoundary::Extend, DeblurBoundary::Reflect].map(|boundary| {
        Deblur::new(&psf).boundary(boundary).weight(0.1).delta(13.0).run(&y).unwrap().report.iterations
    });
    assert!(10 * extend <= 16 * reflect, "{extend} against {reflect}");
}

/// The usual estimate finds next to none of such noise, and the search then fits it.
#[test]
fn noise_without_high_frequencies_is_not_taken_for_detail() -> majorant::Result<()> {
    use majorant::simulate::{metrics::psnr, noise, psf};

    let camera = read::<f64>(concat!(env!("CARGO_MANIFEST_DIR"), "/../../datasets/photographs/camera.png"))?;
    let (truth, psf) = (camera.cropped(&[60, 180], [112, 112])?, psf::gaussian(&[1.5; 2])?);
    let blurred = |x: &Array<f64>, psf: &Array<f64>| Convolution::new(x.shape(), psf)?.forward(x);
    let grain = blurred(&noise::gaussian(&truth.map(|_| 0.0), 6.0, 1)?, &psf::gaussian(&[0.7; 2])?)?;
    let mut y = blurred(&truth, &psf)?;
    y.iter_mut().zip(grain.iter()).for_each(|(y, grain)| *y += grain);
    let quality = |task: Deblur<'_, f64>| psnr(&task.run(&y)?.x, &truth, 255.0);
    let by_hand = [0.1, 0.3, 1.0, 3.0].map(|weight| quality(Deblur::new(&psf).weight(weight)).unwrap());
    let best = by_hand.into_iter().fold(0.0, f64::max);
    for task in
        [Deblur::new(&psf).noise(majorant::tasks::Noise::Compressed), Deblur::new(&psf).noise_sigma(6.0)]
    {
        assert!(quality(task)? > best - 1.0);
    }
    Ok(())
}
