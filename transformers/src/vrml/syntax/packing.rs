//! Long lists of numbers, which the hub holds as text.

use std::ops::Range;
use std::sync::Arc;

use hubwright_metamodel::{Source, number};

use super::scan::is_space;
use super::{Data, FieldType, Item, parse_value};

/// A field with more numbers than this is packed into one literal.
const MOST_LITERALS: usize = 100;
/// So many bytes are handled at once, with one bit for each.
const BLOCK: usize = u32::BITS as usize;

/// How a tree holds long lists of numbers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Lists {
    Numbers,
    /// As [`Packed`]. Such a tree can be checked, summarized and put into the hub, and no more.
    Packed,
}

/// A long list whose numbers were read, and then let go. They would be as large as the file.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Packed {
    source: Arc<Source>,
    range: Range<usize>,
    pub(super) count: usize,
    /// For whole numbers, which may be indexes: the least and the greatest.
    extremes: Option<[f64; 2]>,
}

impl Packed {
    /// What can stand for the value that is written at `range`, if that is a long list.
    pub(super) fn of(
        item: Item,
        numbers: &[f64],
        source: &Arc<Source>,
        range: Range<usize>,
    ) -> Option<Self> {
        let count = numbers.len();
        if count <= MOST_LITERALS || item == Item::Boolean {
            return None;
        }
        // None is NaN, which `min` and `max` would spend time on.
        let widen = |[least, most]: [f64; 2], &it: &f64| {
            [if it < least { it } else { least }, if it > most { it } else { most }]
        };
        let extremes = (item == Item::Integer).then(|| numbers.iter().fold([numbers[0]; 2], widen));
        Some(Self { source: source.clone(), range, count, extremes })
    }

    /// Its numbers between single spaces.
    pub(crate) fn text(&self) -> String {
        packed_text(self.written())
    }

    /// Reads its numbers again.
    pub(super) fn numbers(&self) -> Vec<f64> {
        numbers(self.written())
    }

    /// Whether all its numbers are known to lie in a range.
    pub(super) fn lies_within(&self, range: Range<f64>) -> bool {
        self.extremes.is_some_and(|ends| ends.iter().all(|end| range.contains(end)))
    }

    fn written(&self) -> &str {
        &self.source.text()[self.range.clone()]
    }
}

/// Where it can, it copies the digits, which is many times faster than making them anew.
fn packed_text(written: &str) -> String {
    // A search that does not stop early is done many bytes at a time.
    let unusual = |byte: u8| u8::from(byte == b'#') | u8::from(byte | 0x20 == b'x');
    let is_plain = written.bytes().map(unusual).fold(0, u8::max) == 0;
    let bytes = is_plain.then(|| squeezed(written.trim_matches(['[', ']']).as_bytes()));
    bytes.and_then(|bytes| String::from_utf8(bytes).ok()).unwrap_or_else(|| {
        numbers(written).into_iter().map(number::format).collect::<Vec<_>>().join(" ")
    })
}

fn numbers(written: &str) -> Vec<f64> {
    match parse_value(written, FieldType::NUMBERS) {
        Some(Data::Numbers(numbers)) => numbers,
        _ => unreachable!("the same text has been read as numbers before"),
    }
}

/// The words of a text, with one space between each two.
fn squeezed(text: &[u8]) -> Vec<u8> {
    let (blocks, rest) = text.as_chunks::<BLOCK>();
    let mut last = [b' '; BLOCK];
    last[..rest.len()].copy_from_slice(rest);
    let (mut squeezed, mut length) = (vec![0; text.len() + 2 * BLOCK], 0);
    let mut follows_space = 1;
    for block in blocks.iter().chain([&last]) {
        let (mut padded, mut flags) = ([0; 2 * BLOCK], [0; BLOCK]);
        for ((&byte, copy), flag) in block.iter().zip(&mut padded).zip(&mut flags) {
            *copy = if is_space(byte) { b' ' } else { byte };
            *flag = u8::from(is_space(byte));
        }
        let spaces = bits(&flags);
        let mut kept = !(spaces & (spaces << 1 | follows_space));
        follows_space = spaces >> (BLOCK - 1);
        // Copies of one size are the quickest. Each overwrites the surplus of the one before.
        while kept != 0 {
            let start = kept.trailing_zeros() as usize;
            squeezed[length..length + BLOCK].copy_from_slice(&padded[start..start + BLOCK]);
            length += (kept >> start).trailing_ones() as usize;
            kept &= kept.wrapping_add(1 << start);
        }
    }
    // The last block ends with a space.
    squeezed.truncate(length.saturating_sub(1));
    squeezed
}

/// Bytes that are 0 or 1 as bits, the first one lowest.
fn bits(flags: &[u8; BLOCK]) -> u32 {
    // Multiplying by this gathers the lowest bits of eight bytes in the top one.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut bits = 0;
    for (index, &eight) in flags.as_chunks().0.iter().enumerate() {
        bits |= (u64::from_le_bytes(eight).wrapping_mul(GATHER) >> 56) << (8 * index);
    }
    bits as u32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_and_hexadecimal_digits_are_not_copied() {
        assert_eq!(packed_text("[ 1.50,\r\n\t2 ]"), "1.50 2");
        assert_eq!(packed_text("[1.50 # 7\n2]"), "1.5 2");
        assert_eq!(packed_text("0XFF"), "255");
    }

    proptest::proptest! {
        #[test]
        fn only_the_gaps_between_words_change(text in "([0-9.-]{0,40}[ ,\n]{0,40}){0,5}[1 ]{0,70}") {
            let words: Vec<_> = text.split([' ', ',', '\n']).filter(|it| !it.is_empty()).collect();
            proptest::prop_assert_eq!(squeezed(text.as_bytes()), words.join(" ").into_bytes());
        }
    }
}
