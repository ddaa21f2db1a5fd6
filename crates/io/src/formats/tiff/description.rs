//! The text in the first directory that says how pages make an array.
//!
//! ImageJ writes `key=value` lines, and orders pages by frame, slice and channel. tifffile writes JSON with a shape.

use std::fmt::Write;

use majorant_core::{Result, Shape};
use tiff::tags::Tag;

use super::decoder::{Decoder, refusal};
use crate::fault::check_claim;

pub(super) struct Description(String);

impl Description {
    /// Takes the raw bytes, since descriptions are often not the ASCII that they should be.
    pub(super) fn read(decoder: &mut Decoder, file_len: u64) -> Result<Self> {
        let mut tags = decoder.image_ifd();
        let len = tags.find_entry(Tag::ImageDescription).map_or(0, |entry| entry.count());
        check_claim(len, file_len)?;
        let mut bytes = vec![0; len.min(1 << 20) as usize];
        tags.find_tag_bytes(Tag::ImageDescription, &mut bytes, 0).map_err(refusal)?;
        let latin_1 =
            |error: std::string::FromUtf8Error| error.as_bytes().iter().map(|&b| char::from(b)).collect();
        Ok(Self(String::from_utf8(bytes).unwrap_or_else(latin_1).replace('\0', "")))
    }

    pub(super) fn is_imagej(&self) -> bool {
        self.0.starts_with("ImageJ=")
    }

    /// The value of one of ImageJ's keys.
    pub(super) fn get<V: std::str::FromStr>(&self, key: &str) -> Option<V> {
        let mut lines = self.0.lines().filter(|_| self.is_imagej());
        lines.find_map(|line| line.strip_prefix(key)?.strip_prefix('='))?.trim().parse().ok()
    }

    /// ImageJ's unit of length, in which `\u00B5` stands for µ.
    pub(super) fn unit(&self) -> Option<String> {
        let escaped: String = self.get("unit")?;
        let mut parts = escaped.split("\\u");
        let mut unit = parts.next()?.to_owned();
        for part in parts {
            unit.push(char::from_u32(u32::from_str_radix(part.get(..4)?, 16).ok()?)?);
            unit.push_str(&part[4..]);
        }
        Some(unit)
    }

    /// tifffile's shape.
    pub(super) fn shape(&self) -> Option<Shape> {
        let list = self.0.strip_prefix("{\"shape\": [")?.split_once(']')?.0;
        Shape::new(list.split(',').map(|n| n.trim().parse().ok()).collect::<Option<Vec<usize>>>()?).ok()
    }

    /// The number of pages that the writer meant, each of `page_size` samples, if it may exceed the directories.
    pub(super) fn pages(&self, page_size: usize) -> Option<usize> {
        let truncated = self.shape().filter(|_| self.0.contains("\"truncated\": true"));
        self.get("images").or(truncated.map(|shape| shape.size() / page_size))
    }
}

/// The description of an array of any shape.
pub(super) fn shaped(shape: &Shape) -> String {
    format!("{{\"shape\": {:?}}}", shape.dims())
}

/// The description of a calibrated stack of `frames × slices` pages.
pub(super) fn imagej(frames: usize, slices: usize, spacing: Option<f64>, unit: &str) -> String {
    let mut text = format!("ImageJ=1.11a\nimages={}\nslices={slices}\nframes={frames}\n", frames * slices);
    if frames > 1 {
        text += "hyperstack=true\n";
    }
    text.extend(spacing.map(|spacing| format!("spacing={spacing}\n")));
    if !unit.is_empty() {
        text += "unit=";
        for code in unit.encode_utf16() {
            let _ = if code < 128 {
                text.write_char(char::from(code as u8))
            } else {
                write!(text, "\\u{code:04X}")
            };
        }
        text += "\n";
    }
    text
}
