//! The lines of ImageJ's description, which it reads as Java's properties.

use std::fmt::{self, Display, Write};
use std::str::FromStr;

/// Keys with their values, in which `\u00B5` stands for µ.
#[derive(Debug, Default, PartialEq)]
pub(in crate::formats::tiff) struct Keys(Vec<(String, String)>);

impl Keys {
    /// The oldest version that knows hyperstacks, as other writers give it too.
    pub(super) fn new() -> Self {
        Self(vec![("ImageJ".into(), "1.11a".into())])
    }

    pub(in crate::formats::tiff) fn parse(description: &str) -> Option<Self> {
        let pair = |line: &str| line.split_once('=').map(|(key, value)| (key.into(), value.trim().into()));
        description.starts_with("ImageJ=").then(|| Self(description.lines().filter_map(pair).collect()))
    }

    pub(in crate::formats::tiff) fn get<V: FromStr>(&self, key: &str) -> Option<V> {
        self.0.iter().find(|(other, _)| other == key)?.1.parse().ok()
    }

    /// A value with its escapes undone.
    pub(super) fn text(&self, key: &str) -> Option<String> {
        let escaped: String = self.get(key)?;
        let mut parts = escaped.split("\\u");
        let mut codes: Vec<u16> = parts.next()?.encode_utf16().collect();
        for part in parts {
            codes.push(u16::from_str_radix(part.get(..4)?, 16).ok()?);
            codes.extend(part[4..].encode_utf16());
        }
        Some(String::from_utf16_lossy(&codes))
    }

    /// Adds a key, unless its value is empty.
    pub(super) fn set(&mut self, key: &str, value: impl Display) {
        let mut escaped = String::new();
        for code in value.to_string().encode_utf16() {
            let _ = match u8::try_from(code) {
                Ok(byte @ b' '..=b'~') if byte != b'\\' => escaped.write_char(byte.into()),
                _ => write!(escaped, "\\u{code:04X}"),
            };
        }
        if !escaped.is_empty() {
            self.0.push((key.into(), escaped));
        }
    }
}

impl Display for Keys {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|(key, value)| writeln!(f, "{key}={value}"))
    }
}
