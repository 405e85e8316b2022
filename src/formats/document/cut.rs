//! Copies a text less some parts of it.

use std::ops::Range;

use crate::base::limits;

const BLANK: [char; 2] = [' ', '\t'];
const LINE_END: [char; 2] = ['\n', '\r'];

/// `text` less `cuts`, which ascend and do not overlap. A line that they leave blank goes too.
pub(crate) fn without(text: &str, cuts: impl IntoIterator<Item = Range<usize>>) -> String {
    let mut copy = String::with_capacity(text.len());
    let mut copied = 0;
    for cut in cuts {
        limits::checkpoint();
        copy.push_str(&text[copied..cut.start.max(copied)]);
        let mut rest = text[cut.end..].trim_start_matches(BLANK);
        if rest.is_empty() || rest.starts_with(LINE_END) {
            copy.truncate(copy.trim_end_matches(BLANK).len());
            if copy.is_empty() || copy.ends_with(LINE_END) {
                rest = rest.strip_prefix("\r\n").or(rest.strip_prefix(LINE_END)).unwrap_or(rest);
            }
        }
        copied = text.len() - rest.len();
    }
    copy + &text[copied..]
}
