//! A traced frontier in files: HDF5, and a figure.

#[cfg(feature = "plot")]
mod figure;
mod file;
mod hdf5;

pub use file::FrontierFile;
