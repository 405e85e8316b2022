//! What the headings of a table say about its columns.

/// The headings of two columns that name the ends of an edge.
const ENDS: [(&str, &str); 8] = [
    ("child", "parent"),
    ("subclass", "superclass"),
    ("narrower", "broader"),
    ("hyponym", "hypernym"),
    ("source", "target"),
    ("from", "to"),
    ("subject", "object"),
    ("src", "dst"),
];
/// The pairs from here on say nothing of kinds, so their tables list edges and not classes.
const FIRST_OF_GRAPH: usize = 4;

/// The headings that name a row's own class, in a table that also has its parent.
const OWN: [&str; 10] =
    ["class", "category", "label", "term", "id", "name", "code", "key", "node", "title"];

/// What a column's values are, as far as its heading tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Holds {
    Ids,
    Names,
    Unknown,
}

/// Two columns that may hold the child and the parent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Pair {
    pub child: usize,
    pub parent: usize,
    pub table: Table,
}

/// What a row of a table stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Table {
    /// A class, with its parent among other facts about it.
    Classes,
    /// A link from a child to a parent.
    Links,
    /// An edge of any graph.
    Edges,
}

pub(super) struct Heading {
    /// In lower case, without spaces or punctuation.
    pub plain: String,
    pub holds: Holds,
}

impl Heading {
    pub(super) fn new(text: &str) -> Self {
        let plain = text.replace(|c: char| !c.is_alphanumeric(), "").to_lowercase();
        let singular = plain.strip_suffix('s').unwrap_or(&plain);
        let ends_in = |words: &[&str]| words.iter().any(|it| singular.ends_with(it));
        let holds = if ends_in(&["id", "code", "key", "iri", "uri"]) || plain == "idparent" {
            Holds::Ids
        } else if ends_in(&["name", "label", "title"]) {
            Holds::Names
        } else {
            Holds::Unknown
        };
        Self { plain, holds }
    }

    /// Whether this is `stem`, perhaps with a word for what the column holds.
    fn is(&self, stem: &str) -> bool {
        let Some(rest) = self.plain.strip_prefix(stem) else {
            return self.plain.strip_prefix("id") == Some(stem);
        };
        let rest = rest.strip_prefix("node").unwrap_or(rest);
        let singular = rest.strip_suffix('s').filter(|_| rest != "class").unwrap_or(rest);
        singular.is_empty() || OWN.contains(&singular) || matches!(singular, "iri" | "uri")
    }

    pub(super) fn is_plural(&self) -> bool {
        self.plain.ends_with('s') && !self.plain.ends_with("ss")
    }
}

/// The pairs of columns that these headings suggest, the likeliest first. It is empty if the texts
/// are no headings.
pub(super) fn pairs(texts: &[String]) -> Vec<Pair> {
    let headings: Vec<_> = texts.iter().map(|text| Heading::new(text)).collect();
    let headings = &headings;
    let headed = |stem| (0..headings.len()).filter(move |&at| headings[at].is(stem));
    let joined = |children: &[usize], parents: &[usize], table| {
        let all = itertools::iproduct!(children, parents);
        let all = all.map(|(&child, &parent)| Pair { child, parent, table });
        all.filter(|pair| pair.child != pair.parent).collect::<Vec<_>>()
    };
    let ends = |at: usize| {
        let [children, parents] = [ENDS[at].0, ENDS[at].1].map(|it| headed(it).collect::<Vec<_>>());
        joined(&children, &parents, if at < FIRST_OF_GRAPH { Table::Links } else { Table::Edges })
    };
    let alike = |pairs: &[Pair]| {
        let agree = |pair: &Pair| headings[pair.child].holds == headings[pair.parent].holds;
        Some(pairs.iter().copied().filter(agree).collect::<Vec<_>>()).filter(|it| !it.is_empty())
    };

    let mut found = (0..2).map(ends).find(|pairs| !pairs.is_empty()).unwrap_or_default();
    if let Some(pairs) = alike(&found) {
        return pairs;
    }
    // `parent_tax_id` goes with `tax_id`.
    let twin = |parent: usize| {
        let own = headings[parent].plain.strip_prefix("parent").filter(|it| !it.is_empty())?;
        headings.iter().position(|it| it.plain == own)
    };
    let is_parent = |&at: &usize| {
        let heading = &headings[at];
        let has_ids = heading.plain.starts_with("parent") && ends_in_id(&texts[at]);
        heading.is("parent") || heading.is("superclass") || has_ids || twin(at).is_some()
    };
    let parents: Vec<_> = (0..headings.len()).filter(is_parent).collect();
    let twins = parents.iter().filter_map(|&parent| twin(parent));
    let with_ids = (0..texts.len()).filter(|&at| ends_in_id(&texts[at]));
    let mut children = Vec::new();
    for child in OWN.into_iter().flat_map(headed).chain(twins).chain(with_ids) {
        let is_taken = found.iter().any(|pair| pair.child == child);
        if !parents.contains(&child) && !children.contains(&child) && !is_taken {
            children.push(child);
        }
    }
    found.extend(joined(&children, &parents, Table::Classes));
    if found.is_empty() {
        found = (2..ENDS.len()).map(ends).find(|pairs| !pairs.is_empty()).unwrap_or_default();
        return alike(&found).unwrap_or(found);
    }
    found
}

/// Whether the last word of a heading is `id`, as in `tax_id` and `taxId` but not in `acid`.
fn ends_in_id(text: &str) -> bool {
    let Some((start, end)) = text.split_at_checked(text.len().saturating_sub(2)) else {
        return false;
    };
    let is_new_word = end.starts_with('I') && start.ends_with(char::is_lowercase);
    end.eq_ignore_ascii_case("id") && (is_new_word || !start.ends_with(char::is_alphanumeric))
}
