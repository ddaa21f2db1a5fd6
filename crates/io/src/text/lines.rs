//! From bytes to lines.

use std::borrow::Cow;

use encoding_rs::UTF_8;

/// The text in `bytes`: UTF-8, or UTF-16 after its byte-order mark. A malformed sequence becomes U+FFFD.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    UTF_8.decode(bytes).0
}

/// Whether a file that begins with `head` is text: it has no control characters but those of layout.
pub(crate) fn is_text(head: &[u8]) -> bool {
    !decode(head).contains(|c: char| c.is_ascii_control() && !c.is_ascii_whitespace())
}

/// The lines of `text`, whichever way they end. Files that were joined have a byte-order mark at each joint.
pub(crate) fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().flat_map(|line| line.split('\r')).map(|line| line.trim_start_matches('\u{feff}'))
}
