//! Reads a directed graph in DOT as a hierarchy: `a -> b` is `imp(a, b)`.

use std::{borrow::Cow, ops::Range};

use ahash::AHashMap;
use itertools::{Itertools, iproduct};
use smallvec::SmallVec;

use super::{
    rewrite::{Layout, Mention, Operand, Statement},
    tokens::{Token, Tokens},
};
use crate::{
    base::{Result, Source, limits},
    csp::Var,
    formats::document::Hierarchy,
};

/// The deepest that subgraphs may nest.
const MAX_DEPTH: usize = 100;

pub(crate) fn read(source: &Source) -> Result<Hierarchy> {
    let mut reader = Reader {
        tokens: Tokens::new(source)?,
        hierarchy: Hierarchy::new(source),
        layout: Layout::default(),
        subgraphs: AHashMap::new(),
        members: vec![Vec::new()],
        open: Vec::new(),
        defaults: 0,
        text: source.text(),
    };
    reader.graph()?;
    let Reader { mut hierarchy, mut layout, tokens, .. } = reader;
    layout.comments = tokens.comments;
    hierarchy.rewrite = Some(Box::new(move |text, kept| layout.text_with(text, kept)));
    Ok(hierarchy)
}

struct Reader<'a> {
    tokens: Tokens<'a>,
    text: &'a str,
    hierarchy: Hierarchy,
    layout: Layout,
    /// The number of each named subgraph, by that of the one around it. The whole graph has 0.
    subgraphs: AHashMap<(u32, Cow<'a, str>), u32>,
    /// The mentions in each subgraph.
    members: Vec<Vec<Range<usize>>>,
    /// The subgraphs around the next token.
    open: Vec<u32>,
    /// How often the default attributes of nodes have changed.
    defaults: u32,
}

impl<'a> Reader<'a> {
    #[inline]
    fn accept(&mut self, token: &Token) -> Result<bool> {
        if self.tokens.next != *token {
            return Ok(false);
        }
        self.tokens.advance().map(|_| true)
    }

    fn expect(&mut self, sign: u8) -> Result<()> {
        let is_there = self.accept(&Token::Sign(sign))?;
        is_there
            .then_some(())
            .ok_or_else(|| self.tokens.fault(format!("expected `{}`", char::from(sign))))
    }

    fn name(&mut self) -> Result<Cow<'a, str>> {
        let mut whole = Cow::Borrowed("");
        loop {
            let Token::Name(name) = &mut self.tokens.next else {
                let fault = self.tokens.fault("expected a name");
                return Err(
                    fault.help("a keyword, or a name with signs in it, needs double quotes")
                );
            };
            whole += std::mem::take(name);
            self.tokens.advance()?;
            if !self.accept(&Token::Sign(b'+'))? {
                return Ok(whole);
            }
        }
    }

    fn optional_name(&mut self) -> Result<Option<Cow<'a, str>>> {
        matches!(self.tokens.next, Token::Name(_)).then(|| self.name()).transpose()
    }

    fn graph(&mut self) -> Result<()> {
        self.layout.is_strict = self.accept(&Token::Keyword("strict"))?;
        if self.tokens.next == Token::Keyword("graph") {
            return Err(self
                .tokens
                .fault("this graph is undirected")
                .help("only a `digraph` has edges that imply others"));
        } else if !self.accept(&Token::Keyword("digraph"))? {
            return Err(self.tokens.fault("expected `digraph`"));
        }
        self.optional_name()?;
        self.body()?;
        match self.tokens.next {
            Token::End => Ok(()),
            _ => Err(self
                .tokens
                .fault("the graph has ended before this")
                .help("give each graph a file")),
        }
    }

    /// Reads statements in braces. Gives whether they are all bare nodes.
    fn body(&mut self) -> Result<bool> {
        self.expect(b'{')?;
        let mut is_plain = true;
        while !self.accept(&Token::Sign(b'}'))? {
            limits::checkpoint();
            match self.tokens.next {
                Token::End => return Err(self.tokens.fault("expected `}`")),
                Token::Sign(b';') => self.tokens.advance()?,
                Token::Keyword(kind @ ("graph" | "node" | "edge")) => {
                    self.tokens.advance()?;
                    if self.attributes()?.is_empty() {
                        return Err(self
                            .tokens
                            .fault("expected `[`")
                            .help(format!("a node called `{kind}` needs double quotes")));
                    }
                    self.defaults += u32::from(kind == "node");
                    is_plain = false;
                }
                _ => is_plain &= self.statement()?,
            }
        }
        Ok(is_plain)
    }

    fn attributes(&mut self) -> Result<Range<usize>> {
        let start = self.tokens.done;
        while self.accept(&Token::Sign(b'['))? {
            while !self.accept(&Token::Sign(b']'))? {
                self.name()?;
                self.expect(b'=')?;
                self.name()?;
                _ = self.accept(&Token::Sign(b','))? || self.accept(&Token::Sign(b';'))?;
            }
        }
        Ok(start..self.tokens.done)
    }

    /// Reads nodes, edges, a subgraph or `name = value`. Gives whether it was bare nodes.
    fn statement(&mut self) -> Result<bool> {
        let start = self.tokens.range.start;
        let name = self.optional_name()?;
        if name.is_some() && self.accept(&Token::Sign(b'='))? {
            return self.name().map(|_| false);
        }
        let is_nodes = name.is_some();
        let mut operands = SmallVec::<[_; 2]>::new();
        operands.push(self.operand(name, start)?);
        while self.accept(&Token::Arrow)? {
            let start = self.tokens.range.start;
            let name = self.optional_name()?;
            operands.push(self.operand(name, start)?);
        }
        if self.tokens.next == Token::Dashes {
            return Err(self.tokens.fault("the edges of a `digraph` are written `->`"));
        }
        let attributes = self.attributes()?;
        if operands.len() == 1 {
            return Ok(is_nodes && attributes.is_empty());
        }
        let line = &self.text[start..self.tokens.done];
        let first_edge = self.layout.edges.len();
        for (tails, heads) in operands.iter().map(|it| &it.1).tuple_windows() {
            let count = tails.len() as f64 * heads.len() as f64;
            if count > 1.0 {
                limits::afford(200.0 * count, || format!("the {count} edges of one statement"))?;
            }
            for (&tail, &head) in iproduct!(tails, heads) {
                let ends = [tail, head].map(|it| self.layout.mentions[it].node);
                // `tred` keeps a loop too, and a subgraph with a life of its own cannot be split.
                let is_pinned = ends[0] == ends[1] || operands.iter().any(|it| !it.0.is_plain);
                self.hierarchy.pinned.push(is_pinned);
                self.hierarchy.link(Hierarchy::IS_A, ends, line, !attributes.is_empty());
                self.layout.edges.push([tail, head].map(|it| it as u32));
            }
        }
        self.accept(&Token::Sign(b';'))?;
        self.layout.statements.push(Statement {
            range: start..self.tokens.done,
            operands: operands.into_iter().map(|it| it.0).collect(),
            attributes,
            edges: first_edge..self.layout.edges.len(),
        });
        Ok(false)
    }

    /// A subgraph, or nodes of which the first is `name`, with a mention of each node in it.
    fn operand(
        &mut self,
        name: Option<Cow<'a, str>>,
        start: usize,
    ) -> Result<(Operand, SmallVec<[usize; 1]>)> {
        let first = self.layout.mentions.len();
        let (mut is_plain, mut earlier) = (true, Vec::new());
        if let Some(name) = name {
            self.mention(&name, start)?;
            while self.accept(&Token::Sign(b','))? {
                let (start, name) = (self.tokens.range.start, self.name()?);
                self.mention(&name, start)?;
            }
        } else {
            (is_plain, earlier) = self.subgraph()?;
        }
        let mentions = first..self.layout.mentions.len();
        if is_plain {
            // Braces around bare nodes mean nothing.
            let scope = self.open.last().copied().unwrap_or(0);
            self.layout.mentions[first..].iter_mut().for_each(|it| it.subgraph = scope);
        }
        let all = || earlier.into_iter().flatten().chain(mentions.clone());
        let nodes: SmallVec<_> = match mentions.len() == 1 && is_plain {
            true => SmallVec::from_buf([first]),
            false => all().unique_by(|&it| self.layout.mentions[it].node).collect(),
        };
        Ok((
            Operand { range: start..self.tokens.done, mentions, nodes: nodes.len(), is_plain },
            nodes,
        ))
    }

    /// Gives whether it is only bare nodes in braces, and the mentions that it had before.
    fn subgraph(&mut self) -> Result<(bool, Vec<Range<usize>>)> {
        if self.open.len() == MAX_DEPTH {
            return Err(self.tokens.fault(format!("subgraphs nest more than {MAX_DEPTH} deep")));
        }
        let has_keyword = self.accept(&Token::Keyword("subgraph"))?;
        if !has_keyword && self.tokens.next != Token::Sign(b'{') {
            return Err(self
                .tokens
                .fault("expected a node or a subgraph")
                .help("a keyword, or a name with signs in it, needs double quotes"));
        }
        let (name, new) = (self.optional_name()?, self.members.len() as u32);
        let (around, is_named) = (self.open.last().copied().unwrap_or(0), name.is_some());
        let own = name.map_or(new, |name| *self.subgraphs.entry((around, name)).or_insert(new));
        self.members.resize(self.members.len().max(own as usize + 1), Vec::new());
        let (first, defaults) = (self.layout.mentions.len(), self.defaults);
        self.open.push(own);
        let is_plain = self.body()? && !is_named;
        self.open.pop();
        self.defaults += u32::from(self.defaults != defaults);
        let earlier = self.members[own as usize].clone();
        self.members[own as usize].push(first..self.layout.mentions.len());
        Ok((is_plain, earlier))
    }

    /// Notes a node, and reads its port.
    fn mention(&mut self, name: &str, start: usize) -> Result<()> {
        while self.accept(&Token::Sign(b':'))? {
            self.name()?;
        }
        let node: Var = self.hierarchy.instance.variables.intern(name);
        let (subgraph, defaults) = (self.open.last().copied().unwrap_or(0), self.defaults);
        self.layout.mentions.push(Mention {
            node,
            range: start..self.tokens.done,
            subgraph,
            defaults,
        });
        Ok(())
    }
}
