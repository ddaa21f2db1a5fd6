//! What a file says that only a writer of its own format can use.

use std::sync::Arc;

use crate::columns::Columns;
use crate::formats::{fits, png, tiff};

/// The header that passes from an input to a result.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Header {
    #[default]
    None,
    ImageJ(Arc<tiff::imagej::Header>),
    Ome(tiff::ome::Document),
    Fits(Arc<fits::Header>),
    Png(png::Chunks),
    Table(Arc<Columns>),
}
