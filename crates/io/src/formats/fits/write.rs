//! Writes the header of one image, with the cards of the input's.

use std::fs::File;
use std::io::Write;

use majorant_core::AxisKind::{Channel, Colour, Depth, Time, X, Y};
use majorant_core::{Result, Shape};

use super::header::{Card, card, text_card, value_card};
use super::{BLOCK, axes};
use crate::fault::unwritten;
use crate::formats::encoding::Encoding;
use crate::header::Header;
use crate::metadata::Metadata;
use crate::picture::Layout;
use crate::sample::Endian;

/// The keywords, less any number at their end, that tell how the input was stored and so are not true of a result.
const OF_THE_STORAGE: &str = "SIMPLE XTENSION BITPIX NAXIS EXTEND NEXTEND PCOUNT GCOUNT INHERIT BZERO BSCALE BLANK \
    DATAMIN DATAMAX CHECKSUM DATASUM TFIELDS TTYPE TFORM THEAP ZIMAGE ZSIMPLE ZTENSION ZEXTEND ZBLOCKED ZBITPIX ZNAXIS \
    ZPCOUNT ZGCOUNT ZTILE ZCMPTYPE ZNAME ZVAL ZMASKCMP ZQUANTIZ ZDITHER ZSCALE ZZERO ZBLANK ZHECKSUM ZDATASUM";

/// How an array of `T` is stored. Under the input's cards the axes stay as they are; else the picture's come last.
pub(in crate::formats) fn encoding<T>(shape: &Shape, metadata: &Metadata) -> Result<Encoding> {
    let order = match metadata.header {
        Header::Fits(_) => (0..shape.ndim()).collect(),
        _ if metadata.axes_of(shape).is_none() && metadata.channel_axis().is_none() => {
            (0..shape.ndim()).collect()
        }
        _ => Layout::new(shape, metadata)?.order(&[Time, Channel, Colour, Depth, Y, X]),
    };
    Ok(Encoding { order, is_single: metadata.is_single::<T>(), endian: Endian::Big })
}

/// Writes all that comes before the values, and the zeros that fill their last block.
pub(in crate::formats) fn write_header(
    file: &mut File,
    shape: &Shape,
    metadata: &Metadata,
    encoding: &Encoding,
) -> Result<()> {
    let bits = if encoding.is_single { -32 } else { -64 };
    let mut cards =
        vec![value_card("SIMPLE", "T"), value_card("BITPIX", bits), value_card("NAXIS", shape.ndim())];
    let extents = (1..).zip(encoding.dims(shape).into_iter().rev());
    cards.extend(extents.map(|(number, extent)| value_card(&format!("NAXIS{number}"), extent)));
    cards.extend(described(shape, metadata, encoding));
    cards.push(card("END"));

    let mut bytes = cards.into_flattened();
    bytes.resize(bytes.len().next_multiple_of(BLOCK as usize), b' ');
    let len = (bytes.len() + shape.size() * encoding.sample_bytes()) as u64;
    file.write_all(&bytes).and_then(|()| file.set_len(len.next_multiple_of(BLOCK))).map_err(unwritten)
}

fn described(shape: &Shape, metadata: &Metadata, encoding: &Encoding) -> Vec<Card> {
    if let Header::Fits(header) = &metadata.header {
        let is_stale = |key: &str| {
            OF_THE_STORAGE.split(' ').any(|stale| key.trim_end_matches(|c: char| c.is_ascii_digit()) == stale)
                || (key == "EXTNAME" && header.text(key) == Some("COMPRESSED_IMAGE"))
        };
        return header.selected(|key| !is_stale(key)).collect();
    }
    // A fourth axis of unknown meaning is not called time.
    let is_known = |&kind: &_| kind != Time || metadata.axes_of(shape).is_some();
    let kinds = metadata.kinds(shape, metadata.channel_axis());
    let mut cards = axes::cards(
        &Vec::from_iter(encoding.order.iter().map(|&axis| kinds[axis].filter(is_known))),
        metadata,
    );
    cards.extend(
        (1..1000)
            .zip(metadata.channel_names())
            .map(|(number, name)| text_card(&format!("CHAN{number}"), name)),
    );
    cards
}
