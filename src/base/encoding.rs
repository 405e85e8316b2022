//! How text is stored: the fallback for reading it, and the way to store a copy alike.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// Decodes files. What a file marks always wins; the fallback serves those that are not UTF-8.
#[derive(Clone, Copy, Debug, Default)]
pub struct Decoder {
    pub(super) fallback: Option<&'static Encoding>,
}

/// How a text was stored, so that a changed copy can be stored alike.
#[derive(Clone, Copy, Debug)]
pub(super) struct Storage {
    pub(super) encoding: &'static Encoding,
    pub(super) marked: bool,
}

impl Default for Storage {
    fn default() -> Self {
        Self { encoding: UTF_8, marked: false }
    }
}

impl Storage {
    pub(super) fn encode(self, text: &str) -> Vec<u8> {
        let mark = if self.marked { "\u{feff}" } else { "" };
        let units = mark.encode_utf16().chain(text.encode_utf16());
        if self.encoding == UTF_16LE {
            units.flat_map(u16::to_le_bytes).collect()
        } else if self.encoding == UTF_16BE {
            units.flat_map(u16::to_be_bytes).collect()
        } else {
            [mark.as_bytes(), &self.encoding.encode(text).0].concat()
        }
    }
}
