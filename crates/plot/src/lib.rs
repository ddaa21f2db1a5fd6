//! Curves and image panels as SVG and PNG.
//!
//! A [`Chart`] draws [`Series`] on two [`Axis`] values, a [`Panel`] shows an image, and a [`Figure`] lays both
//! out in a grid and gives the file's bytes.
//!
//! ```
//! use majorant_core::Array;
//! use majorant_plot::{Axis, Chart, Figure, Panel, Series};
//!
//! let gaps = (0..50).map(|k| (f64::from(k), 0.7_f64.powi(k)));
//! let chart = Chart::new(Axis::linear("iteration"), Axis::log("gap")).series(Series::line("γ = 10", gaps));
//! let image = Array::from_fn([32, 32], |at| (at[0] * at[1]) as f64)?;
//! let figure = Figure::new(2).chart(chart).panel(Panel::new(&image)?.title("result").colour_bar());
//! assert!(figure.bytes_for("figure.png")?.starts_with(b"\x89PNG"));
//! # Ok::<(), majorant_core::Error>(())
//! ```
//!
//! Sizes are in CSS pixels; a PNG has two of its own to each. All text is plain, so write Greek letters and
//! indices in Unicode (`‖xₖ − x̂‖²`). An SVG has no id, style sheet or outside reference, so any number can stand
//! inline in one HTML page. Text is measured and rasterised with an embedded font, never a system one;
//! a PNG shows a box for a character that it lacks, such as a Chinese one.
//!
//! The crate writes its own SVG. Legends and thumbnails are placed by the space that the data leave free, and
//! the frames of charts and images line up across a grid. Both need the geometry that a plotting library
//! keeps to itself.

mod axis;
mod canvas;
mod chart;
mod colours;
mod figure;
mod geometry;
mod legend;
mod panel;
mod raster;
mod series;
mod space;
mod style;
mod text;
mod thumbnails;
mod ticks;

pub use axis::Axis;
pub use chart::Chart;
pub use colours::Colours;
pub use figure::{Figure, Format};
pub use panel::Panel;
pub use series::Series;
pub use text::escape;
