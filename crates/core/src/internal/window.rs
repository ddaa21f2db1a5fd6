//! Disjoint views of one array, so that threads can write to it at once.

use std::ops::Range;

/// The parts of an array that one task may write.
#[derive(Debug)]
pub struct Window<'a, T> {
    /// Each part, with its position in the array.
    parts: Vec<(usize, &'a mut [T])>,
}

impl<'a, T> Window<'a, T> {
    /// One window for each list of ranges, in `array` or in a `tail` that is taken to follow it. Panics if any two
    /// ranges overlap.
    pub fn split(
        array: &'a mut [T],
        mut tail: &'a mut [T],
        ranges: impl Iterator<Item = Vec<Range<usize>>>,
    ) -> Vec<Self> {
        let (mut windows, mut claims) = (Vec::new(), Vec::new());
        for (owner, ranges) in ranges.enumerate() {
            windows.push(Self { parts: Vec::new() });
            claims.extend(ranges.into_iter().map(|range| (range, owner)));
        }
        claims.sort_unstable_by_key(|(range, _)| range.start);
        let (len, mut rest, mut position) = (array.len(), array, 0);
        for (range, owner) in claims {
            if range.start >= len && !tail.is_empty() {
                (rest, position) = (std::mem::take(&mut tail), len);
            }
            let (part, after) = rest[range.start - position..].split_at_mut(range.len());
            windows[owner].parts.push((range.start, part));
            (rest, position) = (after, range.end);
        }
        windows
    }

    /// The `len` elements from `start` on. Panics unless they lie in one part.
    #[inline(always)]
    pub fn slice(&mut self, start: usize, len: usize) -> &mut [T] {
        let index = self.parts.partition_point(|(first, _)| *first <= start) - 1;
        let (first, part) = &mut self.parts[index];
        &mut part[start - *first..][..len]
    }
}
