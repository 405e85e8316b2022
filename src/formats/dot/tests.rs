//! Names stay text in a drawing.

use proptest::prelude::*;

use super::quote;
use crate::seeded::seeded;

/// The text that Graphviz shows for a string; `None` if it ends early or has another escape.
fn shown(quoted: &str) -> Option<String> {
    let mut letters = quoted.strip_prefix('"')?.strip_suffix('"')?.chars();
    let mut text = String::new();
    while let Some(letter) = letters.next() {
        text.push(match letter {
            '"' | '\n' => return None,
            '&' => letters.by_ref().take(4).eq("amp;".chars()).then_some('&')?,
            '\\' => match letters.next()? {
                'n' => '\n',
                'r' => '\r',
                plain @ ('"' | '\\') => plain,
                _ => return None,
            },
            plain => plain,
        });
    }
    Some(text)
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn any_name_survives_a_round_trip(name in "[\"\\\\Nn&lt;<>é \n\r]{0,8}") {
        prop_assert_eq!(shown(&quote(&name)), Some(name));
    }
}
