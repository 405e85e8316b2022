//! Declared types. Subtypes form a tree under each primitive type, and any type is a set of nodes.
//! A record type or an algebraic one is a tree of one node.

use ahash::AHashMap;
use itertools::Itertools;

use crate::{
    base::{Error, Result, SortedIndirectly, Span, did_you_mean},
    datalog::{
        program::{Branch, Column, Shape, ShapeId, ShapeKind, Type, WordSize},
        syntax::{self, Definition, Field, Item, MAX_NESTING},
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
    pub word_size: WordSize,
    pub shapes: Vec<Shape>,
    /// For each shape and each of its branches, the types of the fields.
    pub fields: Vec<Vec<Vec<Typed<'a>>>>,
    /// Each branch of an algebraic type, with where it is defined.
    branches: AHashMap<&'a str, (ShapeId, usize, &'a Span)>,
}

/// A type, as written and as understood.
pub(super) type Typed<'a> = (&'a Span, Extent);

type Definitions<'a> = AHashMap<&'a str, (&'a Span, &'a Definition)>;

impl<'a> Types<'a> {
    pub(super) fn read(items: &'a [Item], word_size: WordSize) -> Result<Self> {
        let roots = PRIMITIVES.into_iter().enumerate();
        let mut types = Self {
            extents: roots
                .map(|(node, primitive)| {
                    (
                        primitive.name(),
                        Extent { primitive: primitive.sized(word_size), nodes: vec![node] },
                    )
                })
                .collect(),
            parents: vec![None; PRIMITIVES.len()],
            word_size,
            shapes: Vec::new(),
            fields: Vec::new(),
            branches: AHashMap::new(),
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
        // A field may have any type, so all shapes have their numbers before any has its fields.
        let shapes = written
            .clone()
            .filter(|it| matches!(it.1, Definition::Record(_) | Definition::Branches(_)));
        for ((name, _), id) in shapes.clone().zip(0..) {
            let extent = Extent { primitive: Type::Record(id), nodes: vec![types.parents.len()] };
            types.parents.push(None);
            types.extents.insert(name.text(), extent);
        }
        for (name, _) in written {
            types.define(name, &definitions, &mut Vec::new())?;
        }
        for (name, definition) in shapes {
            types.add_shape(name, definition)?;
        }
        Ok(types)
    }

    fn add_shape(&mut self, name: &'a Span, definition: &'a Definition) -> Result<()> {
        let (kind, branches): (_, Vec<(&Span, &[Field])>) = match definition {
            Definition::Branches(all) => {
                let has_fields = all.iter().any(|branch| !branch.1.is_empty());
                let sorted = all
                    .iter()
                    .map(|it| (&it.0, &it.1[..]))
                    .sorted_indirectly_by_key(|it| it.0.text());
                (
                    if has_fields { ShapeKind::Algebraic } else { ShapeKind::Enumeration },
                    sorted.collect(),
                )
            }
            Definition::Record(fields) => {
                syntax::check_column_names(fields.iter().map(|field| &field.0))?;
                (ShapeKind::Record, vec![(name, fields)])
            }
            _ => return Ok(()),
        };
        let (mut shape, mut typed) =
            (Shape { name: name.text().to_owned(), kind, branches: Vec::new() }, Vec::new());
        for (number, (branch, fields)) in branches.into_iter().enumerate() {
            let own = (self.shapes.len() as ShapeId, number, branch);
            if kind != ShapeKind::Record
                && let Some(first) = self.branches.insert(branch.text(), own)
            {
                return Err(Error::input(format!(
                    "the branch `{}` is defined twice",
                    branch.text()
                ))
                .at(branch)
                .see(first.2, "first defined here"));
            }
            let (fields, types) = self.columns(fields)?;
            shape.branches.push(Branch { name: branch.text().to_owned(), fields });
            typed.push(types);
        }
        self.shapes.push(shape);
        self.fields.push(typed);
        Ok(())
    }

    /// The columns of a relation, or the fields of a record.
    pub(super) fn columns(&self, fields: &'a [Field]) -> Result<(Vec<Column>, Vec<Typed<'a>>)> {
        let column = |(column, ty): &'a Field| {
            let name = column.text();
            let ty = ty.as_ref().ok_or_else(|| {
                Error::input(format!("the column `{name}` has no type"))
                    .at(column)
                    .help(format!("write `{name}: number` or `{name}: symbol`"))
            })?;
            let extent = self.get(ty)?.clone();
            Ok((Column { name: name.to_owned(), ty: extent.primitive }, (ty, extent)))
        };
        fields.iter().map(column).collect()
    }

    /// The algebraic type that has a branch, the branch's number, and where it is defined.
    pub(super) fn branch(&self, name: &Span) -> Result<(ShapeId, usize, &'a Span)> {
        self.branches.get(name.text()).copied().ok_or_else(|| {
            Error::input(format!("unknown branch `{}`", name.text()))
                .at(name)
                .maybe_help(did_you_mean(name.text(), self.branches.keys().copied()))
                .help(format!(
                    "define it, as in `.type T = {} {{x: number}} | Other {{}}`",
                    name.text()
                ))
        })
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.extents.contains_key(name)
    }

    pub(super) fn shape(&self, ty: Type) -> Option<&Shape> {
        if let Type::Record(id) = ty { self.shapes.get(id as usize) } else { None }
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
            Definition::Record(_) | Definition::Branches(_) => self.get(name)?.clone(),
        };
        open.pop();
        self.extents.insert(text, extent.clone());
        Ok(extent)
    }

    fn subtype(&mut self, base: Extent, at: &Span) -> Result<Extent> {
        if matches!(base.primitive, Type::Record(_)) {
            return Err(Error::input(format!(
                "`{}` is made of fields, so it has no subtypes",
                at.text()
            ))
            .at(at)
            .help("`=` gives it another name"));
        }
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
    let is_record = |extent: &Extent| matches!(extent.primitive, Type::Record(_));
    if let Some(record) = extents.iter().position(is_record).filter(|_| extents.len() > 1) {
        return Err(Error::input("a union cannot hold a record type or an algebraic one")
            .at(&members[record])
            .help("define an algebraic type, as in `.type T = A {x: R} | B {y: S}`"));
    }
    if let Some(odd) = extents.iter().position(|extent| extent.primitive != primitive) {
        let (first, other) = (primitive.name(), extents[odd].primitive.name());
        return Err(Error::input(format!("a union cannot mix `{first}` and `{other}` types"))
            .at(&members[odd])
            .help("all its members must derive from one primitive type"));
    }
    let nodes = extents.iter().flat_map(|extent| &extent.nodes).copied().sorted_unstable().dedup();
    Ok(Extent { primitive, nodes: nodes.collect() })
}

fn unknown<'a>(name: &Span, known: impl Iterator<Item = &'a str>) -> Error {
    Error::input(format!("unknown type `{}`", name.text()))
        .at(name)
        .maybe_help(did_you_mean(name.text(), known))
        .help("use `number`, `unsigned`, `float` or `symbol`, or define it with `.type`")
}
