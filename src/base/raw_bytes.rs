//! Carries bytes that are not UTF-8 through text, so that they can be written as they were read.
//!
//! Each such byte stands as one of the last 128 code points, which Unicode keeps for private use.

/// With a byte of 0x80 or more added, the code point that stands for it.
const BASE: u32 = 0x10_ff00;

fn byte_of(letter: char) -> Option<u8> {
    u8::try_from(u32::from(letter).checked_sub(BASE)?).ok().filter(|byte| !byte.is_ascii())
}

/// Text that [`restore`] turns into `bytes` again.
pub(super) fn keep(bytes: &[u8]) -> String {
    let stand_in = |&byte: &u8| char::from_u32(BASE + u32::from(byte));
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().filter_map(stand_in));
    }
    text
}

/// The bytes that `text` stands for.
pub(crate) fn restore(text: &str) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(text.len());
    for letter in text.chars() {
        match byte_of(letter) {
            Some(byte) => bytes.push(byte),
            None => bytes.extend(letter.encode_utf8(&mut [0; 4]).bytes()),
        }
    }
    bytes
}

/// The offset in `text` of what has this offset in the bytes that it stands for.
pub(crate) fn offset_in(text: &str, mut offset: usize) -> usize {
    for (at, letter) in text.char_indices() {
        if at < offset && byte_of(letter).is_some() {
            offset = offset.saturating_add(letter.len_utf8() - 1);
        }
    }
    offset
}
