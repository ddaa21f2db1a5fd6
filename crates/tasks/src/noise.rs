//! The kinds of noise.

use std::str::FromStr;

use majorant_core::{Error, Result};

/// How the data scatter around their means `m`. It parses from its name in lower case.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Noise {
    /// With one deviation for all. The misfit is `½‖m − y‖²`.
    #[default]
    Gaussian,
    /// As counts do, or a multiple of counts. The misfit is `Σ m − y + y ln(y / m)`.
    Poisson,
    /// As Gaussian noise does, but with its highest frequencies lost, as in a JPEG file. Its level is read from middle
    /// frequencies.
    Compressed,
}

impl FromStr for Noise {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name.to_ascii_lowercase().as_str() {
            "gaussian" => Ok(Self::Gaussian),
            "poisson" => Ok(Self::Poisson),
            "compressed" => Ok(Self::Compressed),
            _ => {
                Err(Error::argument("the noise", format_args!("{name:?}"), "gaussian, poisson or compressed"))
            }
        }
    }
}
