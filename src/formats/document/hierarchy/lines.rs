//! Where links are stated, and how some are cut out of their file.

use std::ops::Range;

use itertools::Itertools;

use crate::formats::document::cut::without;

/// Where a link is stated.
#[derive(Clone)]
pub(super) struct Line {
    pub range: Range<usize>,
    /// Whether it carries qualifiers.
    pub annotated: bool,
    /// Its own part of a line that lists several. The links of one line are adjacent.
    pub item: Option<Range<usize>>,
}

/// The text less the links that `kept` does not mark.
pub(super) fn text_with(text: &str, lines: &[Line], kept: &[bool]) -> String {
    let (mut copy, mut copied) = (String::new(), 0);
    let (mut whole_lines, mut marks) = (Vec::new(), kept);
    for links in lines.chunk_by(|a, b| a.range == b.range) {
        let own = marks.split_off(..links.len()).unwrap_or_default();
        let Some(first_kept) = own.iter().position(|&it| it) else {
            let shift = copied - copy.len();
            whole_lines.push(links[0].range.start - shift..links[0].range.end - shift);
            continue;
        };
        // An item goes with the separator that parts it from the first one that stays.
        let items = links.iter().filter_map(|link| link.item.as_ref()).collect_vec();
        for at in own.iter().positions(|&it| !it) {
            let cut = match at < first_kept {
                true => items[at].start..items[at + 1].start,
                false => items[at - 1].end..items[at].end,
            };
            copy.push_str(&text[copied..cut.start]);
            copied = cut.end;
        }
    }
    if copied == 0 {
        without(text, whole_lines)
    } else {
        without(&(copy + &text[copied..]), whole_lines)
    }
}
