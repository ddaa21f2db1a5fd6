//! The descriptions in a TIFF file: OME-XML, ImageJ's keys and tifffile's JSON, each before a few sound pages.
#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};

const PAGES: u32 = 12;

/// A file of pages of 2 × 2 bytes, which share their values and the `description`.
fn tiff(description: &[u8]) -> Vec<u8> {
    const DIRECTORY: u32 = 2 + 6 * 12 + 4;
    let text = 8 + PAGES * DIRECTORY;
    let len = description.len() as u32;
    let fields =
        [(256, 4, 1, 2), (257, 4, 1, 2), (258, 4, 1, 8), (270, 2, len, text), (273, 4, 1, 4), (279, 4, 1, 4)];
    let mut bytes = b"II*\0\x08\0\0\0".to_vec();
    for page in 1..=PAGES {
        bytes.extend(6_u16.to_le_bytes());
        for (tag, kind, count, value) in fields {
            bytes.extend([tag | kind << 16, count, value].map(u32::to_le_bytes).concat());
        }
        bytes.extend(if page < PAGES { 8 + page * DIRECTORY } else { 0 }.to_le_bytes());
    }
    [&bytes, description].concat()
}

fuzz_target!(|description: &[u8]| -> Corpus { majorant_fuzz::array(&tiff(description), true) });
