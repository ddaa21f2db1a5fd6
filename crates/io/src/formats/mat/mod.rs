//! MATLAB's files. Arrays keep the extents and the axis order that MATLAB shows.

mod common;
pub(super) mod v5;
pub(super) mod v73;
