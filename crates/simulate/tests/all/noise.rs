use majorant_core::Array;
use majorant_simulate::noise::{gaussian, laplacian, poisson, sigma_for_snr, signal_dependent};

use crate::{assert_close, assert_refused, signal};

fn normals(count: usize, seed: u64) -> Array<f64> {
    gaussian(&signal(&vec![0.0; count]), 1.0, seed).expect("a valid sigma")
}

/// The numbers come from a separate implementation of the cipher and the ziggurat, on the tables of
/// `rand_distr`. If an update of that crate changes them, the changelog must say so.
#[test]
fn a_seed_names_its_samples() {
    let pinned = [
        (0, [1.3776972067507913, 0.4053468246470284, -1.196268893387068, 0.25052002710951926]),
        (
            0x0123_4567_89ab_cdef,
            [-1.8627061863865588, 0.021498634783006555, -0.4122238579174505, -0.973670803961791],
        ),
    ];
    for (seed, expected) in pinned {
        let samples = normals(1001, seed);
        for (index, expected) in [0, 1, 2, 1000].into_iter().zip(expected) {
            assert_close(samples[index], expected);
        }
    }
}

#[test]
fn samples_are_normal_and_uncorrelated() {
    let count = 200_000;
    let (samples, n) = (normals(count, 7), count as f64);
    // The normal distribution function, within Kolmogorov's bound at the level 0.001.
    for (t, p) in [(-2.0, 0.022_750), (-1.0, 0.158_655), (0.0, 0.5), (0.5, 0.691_462), (3.0, 0.998_650)] {
        let below = samples.iter().filter(|&&w| w < t).count() as f64 / n;
        assert!((below - p).abs() < 1.95 / n.sqrt(), "{below} of the samples are below {t}");
    }
    for (lag, expected) in [(0, 1.0), (1, 0.0), (2, 0.0)] {
        let covariance = samples.iter().zip(&samples[lag..]).map(|(a, b)| a * b).sum::<f64>() / n;
        assert!((covariance - expected).abs() < 5.0 / n.sqrt(), "{covariance} at lag {lag}");
    }
}

#[test]
fn noise_is_scaled_and_added_alike_in_both_precisions() {
    let x = signal(&[1.0, -2.0, 8.5]);
    let noisy = gaussian(&x, 0.25, 3).unwrap();
    for (i, w) in normals(3, 3).iter().enumerate() {
        assert_eq!(noisy[i], x[i] + 0.25 * w);
    }
    assert_eq!(gaussian(&x.cast::<f32>(), 0.25, 3).unwrap(), noisy.cast());
    assert_eq!(gaussian(&x, 0.0, 3).unwrap(), x);
}

#[test]
fn the_level_comes_from_the_variance() {
    assert_close(sigma_for_snr(&signal(&[1e15 - 3.0, 1e15 + 3.0]), 40.0).unwrap(), 0.03);
    assert_eq!(sigma_for_snr(&signal(&[0.1; 7]), 40.0).unwrap(), 0.0);
}

#[test]
fn bad_levels_are_refused() {
    let x = signal(&[0.0, 1.0]);
    assert_refused(gaussian(&x, -1.0, 0), "sigma is -1");
    assert_refused(laplacian(&x, f64::NAN, 0), "sigma is NaN");
    assert_refused(signal_dependent(&x, -1.0, 0.0, 0), "a is -1");
    assert_refused(signal_dependent(&x, 0.0, f64::INFINITY, 0), "b is inf");
    for mean in [-1e-17, f64::NAN, f64::INFINITY, 2e15] {
        assert_refused(poisson(&signal(&[1.0, mean]), 0), "element 1 of the Poisson means");
    }
    assert_refused(sigma_for_snr(&x, f64::NAN), "ratio is NaN");
    assert_refused(sigma_for_snr(&x, -1e4), "at -10000 dB is inf");
    assert_refused(sigma_for_snr(&signal(&[0.0, f64::NAN]), 20.0), "element 1 of the signal");
}

/// The Laplacian samples come from the sampler of `numpy`, and the counts from a separate implementation of the
/// methods of Knuth and of Ahrens and Dieter (1982). Both were fed by a separate implementation of the cipher.
#[test]
fn a_seed_names_its_counts_and_laplacian_samples() {
    let samples = laplacian(&signal(&[0.0; 1001]), 1.0, 5).unwrap();
    for (index, expected) in [0, 1, 2, 1000].into_iter().zip([
        0.7856691443781482,
        -0.3394926733493503,
        -0.5865779619557068,
        -0.059823532102543084,
    ]) {
        assert_close(samples[index], expected);
    }
    for (mean, expected, total) in [
        (0.5, [1, 0, 0, 1], 500_u64),
        (9.9, [10, 13, 13, 16], 9826_u64),
        (10.0, [10, 13, 14, 9], 9920_u64),
        (37.5, [43, 34, 34, 40], 37551_u64),
        (10000.0, [10102, 9952, 9956, 10020], 10008495_u64),
        (1000000000.0, [1000032568, 999984896, 999986124, 999969019], 1000999551319_u64),
    ] {
        let counts = poisson(&signal(&[mean; 1001]), 5).unwrap();
        assert_eq!([0, 1, 2, 1000].map(|index| counts[index] as u64), expected);
        assert_eq!(counts.iter().sum::<f64>(), total as f64);
    }
}

const DRAWS: usize = 400_000;

/// Pearson's test at a level near 10⁻⁴. Cell `k` has a probability in proportion to `weights[k]`, and
/// neighbours are merged until they expect 150 samples.
fn fits(cells: impl Iterator<Item = usize>, weights: &[f64]) -> bool {
    let mut seen = vec![0.0_f64; weights.len()];
    cells.for_each(|cell| seen[cell] += 1.0);
    let scale = DRAWS as f64 / weights.iter().sum::<f64>();
    let (mut bins, mut left) = (vec![(0.0_f64, 0.0_f64)], DRAWS as f64);
    for (seen, weight) in seen.iter().zip(weights) {
        let bin = bins.last_mut().expect("a bin");
        (*bin, left) = ((bin.0 + seen, bin.1 + scale * weight), left - scale * weight);
        if bin.1 >= 150.0 && left >= 150.0 {
            bins.push((0.0, 0.0));
        }
    }
    let statistic: f64 = bins.iter().map(|(seen, expected)| (seen - expected).powi(2) / expected).sum();
    let freedom = (bins.len() - 1) as f64;
    statistic < freedom + 3.8 * (2.0 * freedom).sqrt() + 9.0
}

#[test]
fn counts_follow_the_poisson_law_at_every_scale() {
    for (seed, mean) in (0..).zip([1e-3_f64, 0.3, 1.0, 9.999, 10.0, 17.3, 100.0, 1e4, 1e6, 1e9, 11.999, 12.0])
    {
        let reach = 8.0 * mean.sqrt() + 20.0;
        let first = (mean - reach).max(0.0) as usize;
        let mut weights = vec![1.0];
        for k in first + 1..(mean + reach) as usize {
            weights.push(weights[k - first - 1] * mean / k as f64);
        }
        // The second mean shows that the test can tell.
        for (drawn, expected) in [(mean, true), (mean + 0.05 * mean.sqrt(), false)] {
            let counts = poisson(&signal(&vec![drawn; DRAWS]), seed).unwrap();
            assert!(counts.iter().all(|count| count.fract() == 0.0));
            assert_eq!(fits(counts.iter().map(|&k| k as usize - first), &weights), expected, "at {drawn}");
        }
    }
}

#[test]
fn the_largest_mean_keeps_its_moments() {
    let counts = poisson(&signal(&vec![1e15; DRAWS]), 1).unwrap();
    for (power, expected, variance) in [(1, 0.0, 1.0), (2, 1.0, 2.0), (4, 3.0, 96.0)] {
        let sum: f64 = counts.iter().map(|k| ((k - 1e15) / 1e15_f64.sqrt()).powi(power)).sum();
        assert!((sum / DRAWS as f64 - expected).abs() < 4.0 * (variance / DRAWS as f64).sqrt());
    }
}

#[test]
fn a_mean_of_zero_counts_nothing_and_its_rounding_shifts_nothing() {
    let means = signal(&[0.0, 3.0, -0.0, 500.0].repeat(50));
    let counts = poisson(&means, 2).unwrap();
    assert!(counts.iter().step_by(2).all(|&count| count == 0.0));
    assert_eq!(poisson(&means.map(|mean| mean + 1e-13), 2).unwrap(), counts);
    assert_eq!(poisson(&means.cast::<f32>(), 2).unwrap(), counts.cast());
}

#[test]
fn laplacian_samples_follow_their_law() {
    // Cells a tenth of the scale wide, with an edge at the mode.
    let weights = Vec::from_iter((0..600).map(|k| (-0.1 * (f64::from(k) - 299.5).abs()).exp()));
    let samples = laplacian(&signal(&vec![300.0; DRAWS]), 200_f64.sqrt(), 4).unwrap();
    assert!(fits(samples.iter().map(|&t| t as usize), &weights));
}

#[test]
fn dependent_noise_has_the_deviation_of_the_paper() {
    let x = signal(&[0.0, 2.5, -1.5, -2.0, -7.0]);
    let (noisy, w) = (signal_dependent(&x, 2.0, 4.0, 3).unwrap(), normals(5, 3));
    for (i, sigma) in [2.0, 3.0, 1.0, 0.0, 2.0].into_iter().enumerate() {
        assert_eq!(noisy[i], x[i] + sigma * w[i]);
    }
}
