//! One slice's line integrals, and the defects of the detector that they show.

/// Views × bins, with NaN for a sample that is left out.
#[derive(Clone, Debug)]
pub(super) struct Sinogram {
    pub(super) bins: usize,
    pub(super) values: Vec<f64>,
}

impl Sinogram {
    pub(super) fn views(&self) -> impl ExactSizeIterator<Item = &[f64]> + Clone {
        self.values.chunks_exact(self.bins)
    }

    pub(super) fn view(&self, view: usize) -> &[f64] {
        &self.values[view * self.bins..][..self.bins]
    }

    pub(super) fn column(&self, bin: usize) -> impl Iterator<Item = f64> {
        self.views().map(move |view| view[bin])
    }

    /// Without gaps: they are bridged along the detector, and a view with no sample repeats another.
    pub(super) fn filled(&self) -> Self {
        let has_sample = |view: &&[f64]| view.iter().any(|value| !value.is_nan());
        let zeros = vec![0.0; self.bins];
        let mut last = self.views().find(has_sample).unwrap_or(&zeros);
        let mut values = Vec::with_capacity(self.values.len());
        for view in self.views() {
            last = if has_sample(&view) { view } else { last };
            let mut before: Option<(usize, f64)> = None;
            for (bin, &value) in last.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
                let (gap, from) = before.map_or((bin, value), |(at, from)| (bin - at - 1, from));
                values.extend(
                    (0..=gap).rev().map(|left| value + (from - value) * left as f64 / (gap + 1) as f64),
                );
                before = Some((bin, value));
            }
            values.extend(
                before.into_iter().flat_map(|(at, value)| std::iter::repeat_n(value, self.bins - 1 - at)),
            );
        }
        Self { bins: self.bins, values }
    }

    /// Each sample's median with its two neighbours on either side, of a sinogram without gaps.
    pub(super) fn despiked(&self) -> Self {
        let last = self.bins - 1;
        let middle = |view: &[f64], bin: usize| {
            let [a, b, c, d, e] = [0, 1, 2, 3, 4].map(|i| view[(bin + i).saturating_sub(2).min(last)]);
            let (low, high) = (a.min(b).max(d.min(e)), a.max(b).min(d.max(e)));
            c.max(low.min(high)).min(low.max(high))
        };
        let values = self.views().flat_map(|view| (0..=last).map(move |bin| middle(view, bin))).collect();
        Self { bins: self.bins, values }
    }

    /// The same with each sample that strays far from its `smooth` counterpart replaced by it.
    pub(super) fn without_spikes(&self, smooth: &Self, sigma: f64) -> Self {
        let choose = |(&value, &median): (&f64, &f64)| {
            if (value - median).abs() > 10.0 * sigma { median } else { value }
        };
        Self { bins: self.bins, values: self.values.iter().zip(&smooth.values).map(choose).collect() }
    }

    /// The bins that stray from their neighbours many times as far as those nearby do, as stuck and erratic
    /// pixels do. A real ring shows on both sides of the axis, so such a pair is spared, as is the axis itself.
    pub(super) fn erratic_bins(&self, center: f64) -> Vec<usize> {
        const NEARBY: usize = 9;
        let filled = self.filled();
        let smooth = filled.despiked();
        let stray: Vec<_> = (0..self.bins)
            .map(|bin| mean(filled.column(bin).zip(smooth.column(bin)).map(|(a, b)| (a - b).abs())))
            .collect();
        let least = 0.02 * mean(smooth.values.iter().map(|value| value.abs()));
        let usual = |bin: usize| {
            let sides =
                [&stray[bin.saturating_sub(NEARBY)..bin], &stray[bin + 1..self.bins.min(bin + 1 + NEARBY)]];
            sides.into_iter().map(|side| quantile(side, 0.7)).fold(0.0, f64::max)
        };
        let has_twin = |bin: usize| {
            let mirror = 2.0 * center - bin as f64;
            (0..self.bins).any(|twin| (twin as f64 - mirror).abs() < 1.5 && stray[twin] > 0.3 * stray[bin])
        };
        (0..self.bins).filter(|&bin| stray[bin] > least.max(6.0 * usual(bin)) && !has_twin(bin)).collect()
    }
}

/// The mean of the finite values, or NaN if there is none.
pub(super) fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let finite = values.into_iter().filter(|value| value.is_finite());
    let (sum, count) = finite.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

/// The value below which this share of the finite values lies, or zero if there is none.
pub(super) fn quantile(values: &[f64], share: f64) -> f64 {
    let mut finite: Vec<_> = values.iter().copied().filter(|value| value.is_finite()).collect();
    let Some(last) = finite.len().checked_sub(1) else { return 0.0 };
    *finite.select_nth_unstable_by((share * last as f64).round() as usize, f64::total_cmp).1
}
