//! Text as editors and spreadsheets save it: its encoding, lines, cells and numbers.
//!
//! ```
//! use majorant_io::text::{Decimal, cells};
//!
//! let row = cells("\"a;b\"; 0,5 ;1.5", ';');
//! let mut decimal = Decimal::default();
//! assert_eq!(row[0], "a;b");
//! assert_eq!((decimal.parse(&row[1]), decimal.parse(&row[2])), (Some(0.5), None));
//! ```

mod cells;
mod decimal;
mod lines;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use majorant_core::{Error, Result};

use crate::fault::unreadable;
pub(crate) use cells::Splitter;
pub use cells::{SEPARATORS, cells};
pub use decimal::Decimal;
pub(crate) use lines::{decode, is_text, lines};

/// The most bytes that [`read`] takes.
const MAX_BYTES: u64 = 1 << 26;

/// The text of a file in UTF-8, or in UTF-16 with a byte-order mark, each line ended by a line feed.
///
/// Of another 8-bit encoding, such as Windows-1252, the ASCII characters are kept, and the others become U+FFFD.
///
/// # Errors
///
/// `InvalidInput` for a file that cannot be read, is larger than 64 MiB, or has null characters, as UTF-16 without
/// its mark does. The caller adds the file's name.
pub fn read(path: impl AsRef<Path>) -> Result<String> {
    let mut bytes = Vec::new();
    let mut file = File::open(path).map_err(unreadable)?.take(MAX_BYTES + 1);
    file.read_to_end(&mut bytes).map_err(unreadable)?;
    if file.limit() == 0 {
        return Err(Error::invalid(format!(
            "it is larger than {} MiB; expected a short text",
            MAX_BYTES >> 20
        )));
    }
    let text = decode(&bytes);
    if text.contains('\0') {
        return Err(Error::invalid("it has null characters; expected text, saved as UTF-8"));
    }
    Ok(lines(&text).flat_map(|line| [line, "\n"]).collect())
}
