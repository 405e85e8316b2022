//! Writes a DOT file less some of its edges.

use std::ops::Range;

use ahash::{AHashMap, AHashSet};
use itertools::Itertools;
use smallvec::SmallVec;

use crate::{base::SortedIndirectly, csp::Var, formats::document::without};

/// A place where a node is named.
pub(super) struct Mention {
    pub node: Var,
    /// With its port.
    pub range: Range<usize>,
    /// The innermost one, of which this makes it a member; 0 for none.
    pub subgraph: u32,
    /// Differs between places where a new node would get different attributes.
    pub defaults: u32,
}

/// What stands on one side of an arrow.
pub(super) struct Operand {
    pub range: Range<usize>,
    pub mentions: Range<usize>,
    /// How many different nodes it has.
    pub nodes: usize,
    /// Whether it is only bare nodes.
    pub is_plain: bool,
}

/// A statement with arrows.
pub(super) struct Statement {
    /// With its semicolon.
    pub range: Range<usize>,
    pub operands: SmallVec<[Operand; 2]>,
    /// With the blanks before them.
    pub attributes: Range<usize>,
    pub edges: Range<usize>,
}

#[derive(Default)]
pub(super) struct Layout {
    pub is_strict: bool,
    pub mentions: Vec<Mention>,
    /// The mentions of the tail and of the head.
    pub edges: Vec<[u32; 2]>,
    pub statements: Vec<Statement>,
    pub comments: Vec<Range<usize>>,
}

impl Layout {
    pub(super) fn text_with(&self, text: &str, kept: &[bool]) -> String {
        let kept = self.with_amendments(kept);
        let changed = self.statements.iter().filter(|it| kept[it.edges.clone()].contains(&false));
        let changed = changed.sorted_indirectly_by_key(|it| it.range.start).collect_vec();
        let needed = self.needed_alone(&changed, &kept);
        let (mut copy, mut copied, mut cuts) = (String::with_capacity(text.len()), 0, Vec::new());
        for statement in changed {
            copy += &text[copied..statement.range.start];
            let rest = self.rest_of(text, statement, &kept, &needed);
            copied = statement.range.end;
            // A brace or a quote that is gone may have been all that parted two names.
            let in_name = |it: char| it.is_alphanumeric() || !it.is_ascii() || "_.-".contains(it);
            copy.extend(copy.ends_with(in_name).then_some(' '));
            cuts.extend(rest.is_empty().then_some(copy.len()..copy.len()));
            copy += &rest;
            copy.extend(
                (rest.ends_with(in_name) && text[copied..].starts_with(in_name)).then_some(' '),
            );
        }
        without(&(copy + &text[copied..]), cuts)
    }

    /// In a strict graph, a repeat of an edge that stays gives it more attributes, and stays too.
    fn with_amendments(&self, kept: &[bool]) -> Vec<bool> {
        let mut kept = kept.to_vec();
        if self.is_strict {
            let ends = |edge: usize| self.edges[edge].map(|it| self.mentions[it as usize].node);
            let staying: AHashSet<_> = kept.iter().positions(|&it| it).map(ends).collect();
            let described = self.statements.iter().filter(|it| !it.attributes.is_empty());
            described
                .flat_map(|it| it.edges.clone())
                .for_each(|it| kept[it] |= staying.contains(&ends(it)));
        }
        kept
    }

    /// The mentions that no edge keeps, though they put a node in a subgraph or give it attributes.
    fn needed_alone(&self, changed: &[&Statement], kept: &[bool]) -> AHashSet<usize> {
        let mut is_gone = vec![false; self.mentions.len()];
        for statement in changed {
            statement.operands.iter().for_each(|it| is_gone[it.mentions.clone()].fill(true));
            let staying = statement.edges.clone().filter(|&it| kept[it]);
            staying.flat_map(|it| self.edges[it]).for_each(|it| is_gone[it as usize] = false);
        }
        let all = || self.mentions.iter().enumerate();
        let touched: AHashSet<_> = all().filter(|it| is_gone[it.0]).map(|it| it.1.node).collect();
        let (mut members, mut births) =
            (AHashSet::new(), AHashMap::<Var, [Option<usize>; 2]>::new());
        for (at, mention) in all().filter(|it| touched.contains(&it.1.node)) {
            let [before, after] = births.entry(mention.node).or_default();
            before.get_or_insert(at);
            if !is_gone[at] {
                after.get_or_insert(at);
                members.insert((mention.node, mention.subgraph));
            }
        }
        let defaults = |at: Option<usize>| at.map(|it| self.mentions[it].defaults);
        let moved = births.into_values().filter(|it| defaults(it[0]) != defaults(it[1]));
        let gone = all().filter(|it| is_gone[it.0] && it.1.subgraph != 0);
        let evicted = gone.filter(|it| members.insert((it.1.node, it.1.subgraph))).map(|it| it.0);
        moved.filter_map(|it| it[0]).chain(evicted).collect()
    }

    /// What remains of a statement that loses edges: its comments, the nodes that are needed, and a
    /// statement for each run of arrows.
    fn rest_of(
        &self,
        text: &str,
        statement: &Statement,
        kept: &[bool],
        needed: &AHashSet<usize>,
    ) -> String {
        let Statement { range, operands, attributes, edges } = statement;
        let name = |mention: usize| &text[self.mentions[mention].range.clone()];
        let alone =
            operands.iter().flat_map(|it| it.mentions.clone()).filter(|it| needed.contains(it));
        let mut parts = alone.map(|it| name(it).to_owned()).collect_vec();
        let (mut next, mut run, mut copied) =
            (edges.start, None::<Range<usize>>, vec![attributes.clone()]);
        let attributes = &text[attributes.clone()];
        for (tails, heads) in operands.iter().tuple_windows() {
            let own = next..next + tails.nodes * heads.nodes;
            next = own.end;
            if !own.is_empty() && !kept[own.clone()].contains(&false) {
                run = Some(run.map_or(tails.range.start, |it| it.start)..heads.range.end);
                continue;
            }
            parts.extend(run.clone().map(|it| [&text[it], attributes].concat()));
            copied.extend(run.take());
            let staying = own.filter(|&it| kept[it]).map(|it| self.edges[it].map(|it| it as usize));
            for (tail, heads) in &staying.chunk_by(|it| it[0]) {
                parts.push(match heads.map(|it| name(it[1])).collect_vec()[..] {
                    [head] => format!("{} -> {head}{attributes}", name(tail)),
                    ref heads => format!("{} -> {{{}}}{attributes}", name(tail), heads.join(" ")),
                });
            }
        }
        parts.extend(run.clone().map(|it| [&text[it], attributes].concat()));
        copied.extend(run);
        let inside =
            self.comments[self.comments.partition_point(|it| it.start < range.start)..].iter();
        let comments = inside
            .take_while(|it| it.end <= range.end)
            .filter(|it| !copied.iter().any(|part| part.contains(&it.start)));
        let line_end = if text[range.clone()].contains("\r\n") { "\r\n" } else { "\n" };
        let comments = comments
            .map(|it| &text[it.clone()])
            .flat_map(|it| [it, if it.starts_with("/*") { " " } else { line_end }]);
        let end = if text[range.clone()].ends_with(';') && !parts.is_empty() { ";" } else { "" };
        comments.chain([&*parts.join("; "), end]).collect()
    }
}
