//! Names the formats of microscopy, astronomy, tomography and photography that are not read, so that none passes for a
//! damaged file or a table.

use majorant_core::Error;

use crate::text::is_text;

/// The offset and bytes of a signature, the format's name, and what to do.
type Signature = (usize, &'static [u8], &'static str, &'static str);

const AS_CSV: &str = "save the sheet as CSV";
const AS_NPY: &str = "save the array as NPY or HDF5";
const AS_TIFF: &str = "export it as TIFF or PNG";
const UNPACK: &str = "unpack it first";

/// Formats that begin as text. The header of most would be skipped as the title of a table.
const TEXTUAL: [Signature; 6] = [
    (0, b"version https://git-lfs", "a Git LFS pointer", "fetch the file with `git lfs pull`"),
    (0, b"# Created by Octave", "Octave's text format", "save it with -v7"),
    (0, b"%%MatrixMarket", "a Matrix Market file", AS_NPY),
    (0, b"NRRD0", "an NRRD volume", AS_TIFF),
    (0, b"ObjectType =", "a MetaImage volume", AS_TIFF),
    (0, b"# vtk DataFile", "a VTK file", AS_NPY),
];

/// Some of these signatures are short enough to begin a title, so they count only in a file that is not text.
const BINARY: [Signature; 10] = [
    (128, b"DICM", "a DICOM file", AS_TIFF),
    (344, b"n+1\0", "a NIfTI volume", AS_TIFF),
    (208, b"MAP ", "an MRC volume", AS_TIFF),
    (257, b"ustar", "a tar archive", UNPACK),
    (0, b"\x1f\x8b", "compressed twice with gzip", UNPACK),
    (0, b"\xd0\xcf\x11\xe0", "an Excel workbook (xls) or another Office file", AS_CSV),
    (0, b"BM", "a BMP picture", AS_TIFF),
    (4, b"ftyp", "a HEIC or AVIF picture or an MP4 film", AS_TIFF),
    (0, b"ZISRAW", "a Zeiss CZI file", AS_TIFF),
    (0, b"\xda\xce\xbe\x0a", "a Nikon ND2 file", AS_TIFF),
];

/// The refusal of a file that begins with `head`, if its format is known.
pub(super) fn refusal(head: &[u8]) -> Option<Error> {
    let holds = |part: &[u8]| head.windows(part.len()).any(|window| window == part);
    let (name, advice) = match head {
        [b'P', b'K', 3, 4, ..] if holds(b"[Content_Types]") || holds(b"xl/") || holds(b"docProps/") => {
            ("an Excel workbook (xlsx) or another Office file", AS_CSV)
        }
        [b'P', b'K', 3, 4, ..] => ("a ZIP archive", UNPACK),
        [b'P', b'1'..=b'7' | b'f' | b'F', b'\n' | b'\r', ..] | [b'P', b'5' | b'6', b' ', b'0'..=b'9', ..] => {
            ("a Netpbm picture (PBM, PGM, PPM)", AS_TIFF)
        }
        _ => {
            let mut signatures = TEXTUAL.iter().chain(if is_text(head) { &[] } else { &BINARY[..] });
            let &(.., name, advice) = signatures.find(|(offset, bytes, ..)| {
                head.get(*offset..).is_some_and(|rest| rest.starts_with(bytes))
            })?;
            (name, advice)
        }
    };
    Some(Error::unsupported(format!("the file is {name}, which cannot be read; {advice}")))
}
