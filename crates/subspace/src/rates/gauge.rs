//! A look inside a running [`Mms`] that does not change its course.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use majorant_core::Result;
use majorant_core::internal::kernels;
use majorant_problem::{Restriction, Step};

use crate::Mms;

/// A step rule that notes its subspace's `gᵀC g`, with `C = D (DᵀA D)† Dᵀ`, and leaves the search to another.
#[derive(Clone)]
pub(super) struct Gauge {
    step: Arc<dyn Step<f64>>,
    bits: Arc<AtomicU64>,
}

impl Gauge {
    pub(super) fn new(method: &Mms<f64>) -> Self {
        Self { step: method.step.clone(), bits: Arc::default() }
    }

    /// `gᵀC g` of the last search.
    pub(super) fn gain(&self) -> f64 {
        f64::from_bits(self.bits.load(Ordering::Relaxed))
    }
}

impl Step<f64> for Gauge {
    fn search(&self, f: &mut Restriction<'_, f64>, s: &mut [f64]) -> Result<()> {
        let model = f.majorant(&vec![0.0; s.len()])?;
        self.bits.store((-kernels::dot(model.slope(), &model.minimizer())).to_bits(), Ordering::Relaxed);
        self.step.search(f, s)
    }
}
