//! Declared types. Subtypes form a tree under each primitive type, and any type is a set of nodes.

use ahash::AHashMap;
use itertools::Itertools;

use crate::{
    base::{Error, Result, Span, did_you_mean},
    datalog::{
        program::Type,
        syntax::{Definition, Item, MAX_NESTING},
    },
};

pub(super) const PRIMITIVES: [Type; 4] = [Type::Number, Type::Unsigned, Type::Float, Type::Symbol];

/// A type: the values of some nodes of one tree, and of all the nodes below them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Extent {
    pub primitive: Type,
    /// Ascending.
    nodes: Vec<usize>,
}

pub(super) struct Types<'a> {
    extents: AHashMap<&'a str, Extent>,
    /// The parent of each node.
    parents: Vec<Option<usize>>,
}

type Definitions<'a> = AHashMap<&'a str, (&'a Span, &'a Definition)>;

impl<'a> Types<'a> {
    pub(super) fn read(items: &'a [Item]) -> Result<Self> {
        let roots = PRIMITIVES.into_iter().enumerate();
        let mut types = Self {
            extents: roots
                .map(|(node, primitive)| {
                    (primitive.name(), Extent { primitive, nodes: vec![node] })
                })
                .collect(),
            parents: vec![None; PRIMITIVES.len()],
        };
        let written = items.iter().filter_map(|item| match item {
            Item::Type(name, definition) => Some((name, definition)),
            _ => None,
        });
        let mut definitions = Definitions::new();
        for (name, definition) in written.clone() {
            let twice = || Error::input(format!("the type `{}` is defined twice", name.text()));
            if types.extents.contains_key(name.text()) {
                return Err(twice().at(name).help("it is built in; choose another name"));
            }
            if let Some((earlier, _)) = definitions.insert(name.text(), (name, definition)) {
                return Err(twice().at(name).see(earlier, "first defined here"));
            }
        }
        for (name, _) in written {
            types.define(name, &definitions, &mut Vec::new())?;
        }
        Ok(types)
    }

    /// The extent of `name`, defined now if need be. `open` holds the types that wait for it.
    fn define(
        &mut self,
        name: &'a Span,
        definitions: &Definitions<'a>,
        open: &mut Vec<&'a str>,
    ) -> Result<Extent> {
        let text = name.text();
        if let Some(known) = self.extents.get(text) {
            return Ok(known.clone());
        }
        let Some(&(_, definition)) = definitions.get(text) else {
            return Err(unknown(name, self.extents.keys().chain(definitions.keys()).copied()));
        };
        if open.contains(&text) {
            return Err(Error::input(format!("the type `{text}` is defined by itself")).at(name));
        }
        if open.len() > MAX_NESTING {
            return Err(Error::input(format!("types nest more than {MAX_NESTING} deep")).at(name));
        }
        open.push(text);
        let extent = match definition {
            Definition::Legacy(primitive) => {
                self.subtype(self.extents[*primitive].clone(), name)?
            }
            Definition::Subtype(base) => {
                let extent = self.define(base, definitions, open)?;
                self.subtype(extent, base)?
            }
            Definition::Union(members) => {
                let extents = members.iter().map(|member| self.define(member, definitions, open));
                union(&extents.collect::<Result<Vec<_>>>()?, members)?
            }
        };
        open.pop();
        self.extents.insert(text, extent.clone());
        Ok(extent)
    }

    fn subtype(&mut self, base: Extent, at: &Span) -> Result<Extent> {
        let [parent] = base.nodes[..] else {
            return Err(Error::input(format!("`{}` is a union, so it has no subtypes", at.text()))
                .at(at)
                .help("derive the type from one of the union's members"));
        };
        self.parents.push(Some(parent));
        Ok(Extent { nodes: vec![self.parents.len() - 1], ..base })
    }

    pub(super) fn get(&self, name: &Span) -> Result<&Extent> {
        self.extents.get(name.text()).ok_or_else(|| unknown(name, self.extents.keys().copied()))
    }

    fn holds(&self, extent: &Extent, node: usize) -> bool {
        std::iter::successors(Some(node), |&node| self.parents[node])
            .any(|node| extent.nodes.binary_search(&node).is_ok())
    }

    pub(super) fn is_subtype(&self, inner: &Extent, outer: &Extent) -> bool {
        inner.nodes.iter().all(|&node| self.holds(outer, node))
    }

    /// The values of both types; `None` if they share none.
    pub(super) fn meet(&self, one: &Extent, other: &Extent) -> Option<Extent> {
        let ours = one.nodes.iter().filter(|&&node| self.holds(other, node));
        let theirs = other.nodes.iter().filter(|&&node| self.holds(one, node));
        let nodes: Vec<_> = ours.merge(theirs).dedup().copied().collect();
        (!nodes.is_empty()).then_some(Extent { primitive: one.primitive, nodes })
    }
}

fn union(extents: &[Extent], members: &[Span]) -> Result<Extent> {
    let primitive = extents[0].primitive;
    if let Some(odd) = extents.iter().position(|extent| extent.primitive != primitive) {
        let (first, other) = (primitive.name(), extents[odd].primitive.name());
        return Err(Error::input(format!("a union cannot mix `{first}` and `{other}` types"))
            .at(&members[odd])
            .help("all its members must derive from one primitive type"));
    }
    let nodes = extents.iter().flat_map(|extent| &extent.nodes).copied().sorted().dedup();
    Ok(Extent { primitive, nodes: nodes.collect() })
}

fn unknown<'a>(name: &Span, known: impl Iterator<Item = &'a str>) -> Error {
    Error::input(format!("unknown type `{}`", name.text()))
        .at(name)
        .maybe_help(did_you_mean(name.text(), known))
        .help("use `number`, `unsigned`, `float` or `symbol`, or define it with `.type`")
}
