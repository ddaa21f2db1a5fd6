//! An operator's copy in single precision.

use std::sync::{Arc, OnceLock};

use majorant_core::Operator;

/// It is made when it is first asked for, and kept: so terms that share the operator share its twin, and later solves
/// find it ready. A clone of the operator may be changed, and so begins without one.
#[derive(Debug, Default)]
pub(crate) struct Twin(OnceLock<Option<Arc<dyn Operator<f32>>>>);

impl Twin {
    pub(crate) fn get<L: Operator<f32> + 'static>(
        &self,
        make: impl FnOnce() -> Option<L>,
    ) -> Option<Arc<dyn Operator<f32>>> {
        self.0.get_or_init(|| Some(Arc::new(make()?))).clone()
    }
}

impl Clone for Twin {
    fn clone(&self) -> Self {
        Self::default()
    }
}

// A twin holds nothing that a panic could leave half changed.
impl std::panic::UnwindSafe for Twin {}
impl std::panic::RefUnwindSafe for Twin {}
