//! CT and PET on simulated phantoms.

use std::sync::Mutex;

use majorant::prelude::*;
use majorant::simulate::{metrics::psnr, noise, phantom};
use majorant::tasks::{Noise, Restoration};

fn head(dims: &[usize]) -> Array<f32> {
    phantom::shepp_logan(dims, phantom::Contrast::Modified).unwrap()
}

fn spread(count: u32, range: f64) -> Vec<f64> {
    (0..count).map(|view| range * f64::from(view) / f64::from(count)).collect()
}

fn project(x: &Array<f32>, degrees: &[f64], bins: usize, center: f64) -> Array<f32> {
    Radon::new(x.shape(), degrees, bins).unwrap().center(center).unwrap().forward(x).unwrap()
}

fn quick() -> Stop {
    Stop::default().tolerance(1e-3)
}

fn has_warning(restoration: &Restoration<f32>, words: &str) -> bool {
    restoration.report.warnings.iter().any(|warning| warning.contains(words))
}

/// Exact line integrals, averaged over each bin, of discs `[x, y, radius, density]` in units of `scale` bins.
fn discs(degrees: &[f64], bins: usize, center: f64, scale: f64) -> Array<f32> {
    let discs =
        [[0.05, 0.1, 0.85, 0.3], [0.3, 0.25, 0.15, 1.0], [-0.2, -0.4, 0.1, 0.7], [-0.15, 0.2, 0.06, -0.3]];
    let value = |at: &[usize]| {
        let (sin, cos) = degrees[at[0]].to_radians().sin_cos();
        let area = |edge: f64, [x, y, radius, density]: [f64; 4]| {
            let t = (((edge - center) / scale - x * cos - y * sin) / radius).clamp(-1.0, 1.0);
            density * (scale * radius).powi(2) * (t * (1.0 - t * t).sqrt() + t.asin())
        };
        discs.map(|disc| area(at[1] as f64 + 0.5, disc) - area(at[1] as f64 - 0.5, disc)).iter().sum::<f64>()
            as f32
    };
    Array::from_fn([degrees.len(), bins], value).unwrap()
}

#[test]
fn the_centre_is_found_to_a_quarter_of_a_bin() {
    let golden =
        |count: u32, range: f64| (0..count).map(|k| (f64::from(k) * 0.618_034).fract() * range).collect();
    let backwards = spread(150, -180.0).iter().map(|angle| angle + 40.0).collect();
    let scans: [(&str, Vec<f64>, f64, f64); 12] = [
        ("half turn", spread(180, 180.0), 44.0, 58.3),
        ("backwards", backwards, 44.0, 70.6),
        ("few views", spread(20, 180.0), 44.0, 66.85),
        ("wedge", spread(60, 130.0), 44.0, 60.4),
        ("full turn", spread(120, 360.0), 44.0, 69.2),
        ("odd full turn", spread(121, 360.0), 44.0, 57.7),
        ("uneven half turn", golden(90, 180.0), 44.0, 61.1),
        ("uneven full turn", golden(90, 360.0), 44.0, 65.4),
        ("wide, half turn", spread(180, 180.0), 110.0, 59.6),
        ("wide, uneven", golden(120, 180.0), 110.0, 67.3),
        ("wide, full turn", spread(121, 360.0), 110.0, 71.35),
        ("axis near the end", spread(180, 360.0), 100.0, 20.6),
    ];
    let error = |(seed, (name, degrees, scale, center)): (u64, (&'static str, Vec<f64>, f64, f64))| {
        let mut y = noise::gaussian(&discs(&degrees, 128, center, scale), 0.005 * scale, seed).unwrap();
        y.iter_mut().skip(45).step_by(128).for_each(|stuck| *stuck = 0.0);
        let found = Ct::new(degrees).weight(1.0).run_with(&y, Stop::default().max_iterations(0)).unwrap();
        assert_eq!(has_warning(&found, "wider than the view"), name.starts_with("wide"), "{name}");
        (name, found.center.unwrap() - center)
    };
    let errors: Vec<_> = (0..).zip(scans).map(error).collect();
    println!("{errors:.3?}");
    assert!(errors.iter().all(|(_, error)| error.abs() < 0.25), "{errors:.3?}");
}

/// The decibels of the automatic weight, and the most of any weight near it.
fn automatic_and_best(truth: &Array<f32>, run: impl Fn(Option<f64>) -> Restoration<f32>) -> (f64, f64) {
    let peak = f64::from(truth.iter().copied().fold(0.0, f32::max));
    let (automatic, score) =
        (run(None), |restored: &Restoration<f32>| psnr(&restored.x, truth, peak).unwrap());
    let (mut best, mut best_weight) = (score(&automatic), automatic.weight);
    for factor in [0.7_f64, 1.0 / 0.7] {
        for weight in (1..).map(|steps| automatic.weight * factor.powi(steps)) {
            let quality = score(&run(Some(weight)));
            if quality <= best {
                break;
            }
            (best, best_weight) = (quality, weight);
        }
    }
    println!("{:.2} dB at {:.3}, best {best:.2} dB at {best_weight:.3}", score(&automatic), automatic.weight);
    (score(&automatic), best)
}

#[test]
fn ct_beats_filtered_back_projection_with_nearly_the_best_weight() {
    let cases = [
        (&[64, 64][..], 90, 0.3),
        (&[64, 64][..], 24, 0.1),
        (&[256, 256][..], 48, 1.0),
        (&[12, 48, 48][..], 48, 0.4),
    ];
    let scores = cases.map(|(dims, views, sigma)| {
        let (bins, degrees) = (dims[1], spread(views, 180.0));
        let truth = match *dims {
            [rows, ..] if dims.len() == 3 => {
                head(&[bins; 3]).cropped(&[bins / 2 - rows, 0, 0], dims).unwrap()
            }
            _ => head(dims),
        };
        let radon = Radon::new(truth.shape(), &degrees, bins).unwrap();
        let y = noise::gaussian(&radon.forward(&truth).unwrap(), sigma, 1).unwrap();
        let direct =
            psnr(&radon.filtered_back_projection(&y, &Context::new()).unwrap(), &truth, 1.0).unwrap();
        print!("ct {dims:?}, {views} views: filtered back-projection {direct:.2} dB, ");
        let stop = Stop::default().tolerance(1e-2);
        let run =
            |weight: Option<f64>| weight.into_iter().fold(Ct::new(0.0..180.0), Ct::weight).run_with(&y, stop);
        (direct, automatic_and_best(&truth, |weight| run(weight).unwrap()))
    });
    assert!(
        scores.iter().all(|&(direct, (ours, best))| ours > direct + 4.0 && ours > best - 1.5),
        "{scores:.2?}"
    );
}

#[test]
fn pet_has_nearly_the_best_weight() {
    let scores = [30.0, 300.0, 3000.0].map(|peak: f32| {
        let truth = phantom::brain::<f32>(&[48, 48]).unwrap().map(|value| peak * value);
        let counts =
            noise::poisson(&Pet::new(truth.shape(), 96, 36.0).unwrap().forward(&truth).unwrap(), 2).unwrap();
        print!("pet, {:.0} counts: ", counts.iter().sum::<f32>());
        let run = |weight: Option<f64>| {
            weight.into_iter().fold(PetScan::new(96, 36.0, 48), PetScan::weight).run(&counts)
        };
        automatic_and_best(&truth, |weight| run(weight).unwrap())
    });
    assert!(scores.iter().all(|&(ours, best)| ours > best - 1.5), "{scores:.2?}");
}

#[test]
fn counts_on_lines_that_miss_the_image_change_nothing() {
    let truth = head(&[16, 16]).map(|value| 500.0 * value.max(0.0));
    let mut counts =
        noise::poisson(&Pet::new(truth.shape(), 40, 20.0).unwrap().forward(&truth).unwrap(), 3).unwrap();
    counts[20] = f32::NAN;
    let task = PetScan::new(40, 20.0, 16).weight(0.003);
    let clean = task.run(&counts).unwrap();
    counts[0] = 7.0;
    let stray = task.run(&counts).unwrap();
    assert!(stray.report.converged() && stray.report.objective.is_finite(), "{}", stray.report);
    assert!(has_warning(&stray, "7 counts lie on lines that miss") && has_warning(&stray, "1 of the 780"));
    assert_eq!(clean.x, stray.x);
}

#[test]
fn slabs_agree_with_the_whole_and_are_not_solved_twice() {
    let (truth, folder) = (head(&[24, 32, 32]), tempfile::tempdir().unwrap());
    let y = noise::gaussian(&project(&truth, &spread(32, 180.0), 32, 15.5), 0.3, 4).unwrap();
    let (task, stages) = (Ct::new(0.0..180.0).weight(0.5), Mutex::new(Vec::new()));
    let whole = task.run_with(&y, quick()).unwrap();
    let journal = folder.path().join("slabs");
    let task = task.slab(6).journal(&journal).watch(|stage| stages.lock().unwrap().push(stage.to_owned()));
    let slabs = task.run_with(&y, quick()).unwrap();
    let (apart, quality) = (psnr(&slabs.x, &whole.x, 1.0).unwrap(), psnr(&whole.x, &truth, 1.0).unwrap());
    println!("slabs: {apart:.1} dB from the whole, which has {quality:.1} dB");
    assert!(apart > quality + 25.0 && slabs.unexplained.iter().all(|value| value.is_finite()));

    // As a run that was killed while it recorded the third slab leaves it.
    let record = std::fs::read(&journal).unwrap();
    std::fs::write(&journal, &record[..record.len() - 100]).unwrap();
    let recalled = || stages.lock().unwrap().drain(..).filter(|stage| stage.contains("already")).count();
    assert_eq!(recalled(), 0);
    let resumed = task.run_with(&y, quick()).unwrap();
    assert_eq!((recalled(), &resumed.x, &resumed.unexplained), (2, &slabs.x, &slabs.unexplained));
    assert_eq!(resumed.report.objective, slabs.report.objective);
    task.weight(0.6).run_with(&y, Stop::default().tolerance(1e-3).max_iterations(1)).unwrap();
    assert_eq!(recalled(), 0);
}

#[test]
fn slabs_of_a_method_with_other_or_unknown_settings_are_not_reused() {
    let y = project(&head(&[4, 16, 16]), &spread(20, 180.0), 16, 7.5);
    let (folder, stages) = (tempfile::tempdir().unwrap(), Mutex::new(Vec::new()));
    let task = Ct::new(0.0..180.0).center(7.5).weight(0.5).slab(2).journal(folder.path().join("slabs"));
    let task = task.watch(|stage| stages.lock().unwrap().push(stage.to_owned()));
    let named = |description| majorant::method(description).unwrap();
    for (method, reused) in [
        (named("admm:relaxation=1.5"), 0),
        (named("admm:relaxation=1.5"), 1),
        (named("admm:relaxation=1.6"), 0),
        (Box::new(Admm::new()), 0),
        (Box::new(Admm::new().relaxation(1.5).unwrap()), 0),
    ] {
        task.clone().method(method).run_with(&y, Stop::default().tolerance(1e-2)).unwrap();
        assert_eq!(
            stages.lock().unwrap().drain(..).filter(|stage| stage.contains("already")).count(),
            reused
        );
    }
}

#[test]
fn bad_readings_are_counted_and_left_out() {
    let (truth, degrees) = (head(&[48, 48]).map(|value| 0.2 * value), spread(60, 180.0));
    let flat = Array::from_fn([48], |at| 3000.0 + 10.0 * at[0] as f32).unwrap();
    let (dark, mut means) = (Array::filled([1], 100.0).unwrap(), project(&truth, &degrees, 48, 23.5));
    means.iter_mut().enumerate().for_each(|(i, mean)| *mean = (flat[i % 48] - 100.0) * (-*mean).exp());
    let clean = noise::poisson(&means, 5).unwrap().map(|count| count + 100.0);
    let mut y = clean.clone();
    (y[500], y[700], y[701], y[900]) = (f32::NAN, 0.0, 100.0, 4095.0);
    y.iter_mut().skip(18).step_by(48).for_each(|stuck| *stuck = 150.0);
    for noise in [Noise::Gaussian, Noise::Poisson] {
        let task = Ct::new(0.0..180.0).flat(&flat).dark(&dark).noise(noise);
        let [good, bad] = [&clean, &y].map(|y| task.run_with(y, quick()).unwrap());
        let counts = "1 NaN or infinite, 2 dead (at or below the dark level), 1 saturated, 60 in erratic";
        assert!(
            has_warning(&bad, counts) && !has_warning(&good, "left out"),
            "{:?}",
            [good.report, bad.report]
        );
        let [good, bad] = [good, bad].map(|restored| psnr(&restored.x, &truth, 0.2).unwrap());
        println!("{noise:?}: {good:.2} dB, and {bad:.2} with bad readings");
        assert!(good > 28.0 && bad > good - 1.0);
    }
}

#[test]
fn the_inside_of_an_object_wider_than_the_view_has_no_bright_rim() {
    let (truth, degrees) = (head(&[72, 72]), spread(72, 180.0));
    let y = noise::gaussian(&project(&truth, &degrees, 44, 21.5), 0.05, 6).unwrap();
    let x = Ct::new(0.0..180.0).center(21.5).line_integrals().weight(0.1).run_with(&y, quick()).unwrap().x;
    let direct =
        Radon::new(x.shape(), &degrees, 44).unwrap().filtered_back_projection(&y, &Context::new()).unwrap();
    let inner = |x: &Array<f32>, corner: usize| x.cropped(&[corner; 2], [30, 30]).unwrap();
    let [ours, direct] = [x, direct].map(|x| psnr(&inner(&x, 7), &inner(&truth, 21), 1.0).unwrap());
    println!("wide: {ours:.2} dB, filtered back-projection {direct:.2}");
    assert!(ours > direct + 4.0);
}

#[test]
fn a_sinogram_of_emissions_takes_poisson_noise() {
    let truth = head(&[32, 32]).map(|value| 20.0 * value.max(0.0));
    let mut counts = noise::poisson(&project(&truth, &spread(48, 180.0), 32, 16.5), 7).unwrap();
    counts[0] = 3.0;
    let restored = Ct::new(0.0..180.0).center(16.5).noise(Noise::Poisson).weight(0.1).run(&counts).unwrap();
    assert!(
        restored.report.converged() && restored.x.iter().all(|&value| value >= 0.0),
        "{}",
        restored.report
    );
    assert!(psnr(&restored.x, &truth, 20.0).unwrap() > 20.0);
}

#[test]
fn tiny_and_empty_scans_give_finite_results() {
    for dims in [&[2, 2][..], &[3, 5], &[2, 1, 3], &[5, 3, 9]] {
        for level in [0.0, 1.0] {
            let restored = Ct::<f32>::new(0.0..180.0).run(&Array::filled(dims, level).unwrap()).unwrap();
            assert!(restored.x.iter().all(|value| value.is_finite()), "{dims:?}");
        }
    }
    let dark = PetScan::<f32>::new(8, 4.0, 4).run(&Array::zeros([28]).unwrap()).unwrap();
    assert!(dark.x.iter().all(|&value| value == 0.0));
}
