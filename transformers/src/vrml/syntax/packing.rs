//! A field's numbers as the text that the hub packs them into.

use hubwright_metamodel::number;

use super::scan::is_space;

/// So many bytes are handled at once, with one bit for each.
const BLOCK: usize = u32::BITS as usize;

/// Numbers between single spaces. Where it can, it takes their digits from `written`, which is
/// many times faster than making them anew.
pub(crate) fn packed_text(numbers: &[f64], written: Option<&str>) -> String {
    // A search that does not stop early is done many bytes at a time.
    let unusual = |byte: u8| u8::from(byte == b'#') | u8::from(byte | 0x20 == b'x');
    let is_plain = |text: &&str| text.bytes().map(unusual).fold(0, u8::max) == 0;
    let bytes = written.filter(is_plain).map(|it| squeezed(it.trim_matches(['[', ']']).as_bytes()));
    bytes.and_then(|bytes| String::from_utf8(bytes).ok()).unwrap_or_else(|| {
        numbers.iter().map(|&found| number::format(found)).collect::<Vec<_>>().join(" ")
    })
}

/// The words of a text, with one space between each two.
fn squeezed(text: &[u8]) -> Vec<u8> {
    let (blocks, rest) = text.as_chunks::<BLOCK>();
    let mut last = [b' '; BLOCK];
    last[..rest.len()].copy_from_slice(rest);
    let (mut squeezed, mut length) = (vec![0; text.len() + 2 * BLOCK], 0);
    let mut follows_space = 1;
    for block in blocks.iter().chain([&last]) {
        let block = block.map(|byte| if is_space(byte) { b' ' } else { byte });
        let spaces = spaces(&block);
        let mut kept = !(spaces & (spaces << 1 | follows_space));
        follows_space = spaces >> (BLOCK - 1);
        // Copies of one size are the quickest. Each overwrites the surplus of the one before.
        let mut padded = [0; 2 * BLOCK];
        padded[..BLOCK].copy_from_slice(&block);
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

/// A bit for each space, the first byte's lowest.
fn spaces(block: &[u8; BLOCK]) -> u32 {
    // Multiplying by this gathers the lowest bits of eight bytes in the top one.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let flags = block.map(|byte| u8::from(byte == b' '));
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
        assert_eq!(packed_text(&[1.5, 2.0], Some("[ 1.50,\r\n\t2 ]")), "1.50 2");
        assert_eq!(packed_text(&[1.5, 2.0], Some("[1.50 # 7\n2]")), "1.5 2");
        assert_eq!(packed_text(&[255.0], Some("0XFF")), "255");
    }

    proptest::proptest! {
        #[test]
        fn only_the_gaps_between_words_change(text in "([0-9.-]{0,40}[ ,\n]{0,40}){0,5}[1 ]{0,70}") {
            let words: Vec<_> = text.split([' ', ',', '\n']).filter(|it| !it.is_empty()).collect();
            proptest::prop_assert_eq!(squeezed(text.as_bytes()), words.join(" ").into_bytes());
        }
    }
}
