//! `majorant convert`.

use std::path::PathBuf;

use clap::Args;
use majorant::io::{self, Loaded, SampleType, SlabReader};
use majorant::{Axes, Group, Result};

use crate::session::Session;
use crate::tell;

/// From this magnitude on, double precision cannot hold every integer.
const EXACT_INTEGERS: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;

/// Write an array in another format, with its values unchanged
#[derive(Debug, Args)]
#[command(after_help = "Examples:
  majorant convert results.mat:/psf psf.tif
  majorant convert galaxy.fits:/SCI galaxy.npy
  majorant convert signal.npy signal.csv")]
pub(crate) struct Convert {
    /// The array, as `FILE` or `FILE:/dataset`
    input: PathBuf,
    /// Where to write it: .npy, .tif, .fits, .h5, .png, .csv, .tsv or .txt
    output: PathBuf,
    /// The meaning of the axes, such as TZCYX, where the file does not say or says wrongly
    #[arg(long, value_name = "TZCYX")]
    axes: Option<Axes>,
}

impl Convert {
    pub(crate) fn execute(&self) -> Result<u8> {
        Session::check_spared(&self.output, std::slice::from_ref(&self.input))?;
        let Loaded { array, metadata, mut warnings, .. } = match &self.axes {
            Some(axes) => {
                SlabReader::open_as(&self.input, Some(axes), &[])?.load_among(&Group::ALONE, None)?
            }
            None => io::load::<f64>(&self.input)?,
        };
        if matches!(metadata.sample_type(), Some(SampleType::I64 | SampleType::U64)) {
            let large = array.iter().filter(|value| value.abs() >= EXACT_INTEGERS).count();
            warnings.extend((large > 0).then(|| {
                let input = self.input.display();
                format!("{input}: {large} of {} integers reach 2⁵³, and were rounded to 53 bits", array.len())
            }));
        }
        let is_single = metadata.sample_type().is_some_and(SampleType::fits_single)
            && array.iter().all(|&value| value.is_nan() || f64::from(value as f32) == value);
        warnings.extend(match is_single {
            true => io::save(&self.output, &array.cast::<f32>(), &metadata),
            false => io::save(&self.output, &array, &metadata),
        }?);
        warnings.iter().for_each(|warning| tell(format_args!("warning: {warning}")));
        Ok(0)
    }
}
