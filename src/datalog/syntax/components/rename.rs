//! Copies an item of a component for one instance, under that instance's names.

use std::rc::Rc;

use ahash::AHashSet;

use super::catalog::Binding;
use crate::{
    base::{Span, limits},
    datalog::syntax::tree::{Atom, Definition, Field, Item, Kind, Node},
};

/// What the items of one component have in common, in one instance.
#[derive(Default)]
pub(super) struct Context<'a> {
    /// The names of the instances around them, each with a dot after it.
    pub prefix: String,
    pub binding: Binding<'a>,
    /// The relations whose rules a derived component replaces.
    pub overridden: AHashSet<&'a str>,
}

pub(super) type Entry<'a> = (&'a Item, Rc<Context<'a>>);

/// The name whose `.override` drops a rule with this head: the first part of the head's.
pub(super) fn overridden_by(head: &Atom) -> &str {
    head.name.text().split('.').next().unwrap_or("")
}

/// The full names of all that instances declare.
#[derive(Default)]
pub(super) struct Renamer {
    relations: AHashSet<String>,
    /// Types and branches.
    types: AHashSet<String>,
}

impl Renamer {
    pub(super) fn new(entries: &[Entry]) -> Self {
        let mut renamer = Self::default();
        for (item, context) in entries {
            let full = |name: &Span| format!("{}{}", context.prefix, name.text());
            match item {
                Item::Declaration(declaration) => {
                    renamer.relations.extend(declaration.names.iter().map(full))
                }
                Item::History { name, .. } => _ = renamer.relations.insert(full(name)),
                Item::Type(name, definition) => {
                    let branches =
                        if let Definition::Branches(all) = definition { &all[..] } else { &[] };
                    let names = branches.iter().map(|branch| &branch.0).chain([name]);
                    renamer.types.extend(names.map(|name| full(context.actual(name))));
                }
                _ => {}
            }
        }
        renamer
    }

    /// `None` for a rule that a derived component overrides.
    pub(super) fn copy(&self, (item, context): &Entry) -> Option<Item> {
        limits::checkpoint();
        let (mut item, scope) = (Item::clone(item), Scope { declared: self, context });
        match &mut item {
            _ if context.prefix.is_empty() => {}
            Item::Rule(rule) => {
                let had_heads = !rule.heads.is_empty();
                rule.heads.retain(|head| !context.overridden.contains(overridden_by(head)));
                if had_heads && rule.heads.is_empty() {
                    return None;
                }
                rule.heads.iter_mut().chain(&mut rule.dominating).for_each(|atom| scope.atom(atom));
                rule.body.iter_mut().for_each(|body| scope.condition(body));
            }
            Item::Plan(_) if !context.overridden.is_empty() => return None,
            Item::Declaration(declaration) => {
                declaration.names.iter_mut().for_each(|name| scope.relation(name));
                scope.fields(&mut declaration.columns);
            }
            Item::History { name, relation } => {
                [name, relation].into_iter().for_each(|it| scope.relation(it))
            }
            Item::Io(directive) => directive.relations.iter_mut().for_each(|it| scope.relation(it)),
            Item::Type(name, definition) => {
                scope.ty(name);
                scope.definition(definition);
            }
            _ => {}
        }
        Some(item)
    }
}

impl<'a> Context<'a> {
    /// What a name stands for, if it is a parameter.
    fn actual<'n>(&self, name: &'n Span) -> &'n Span
    where
        'a: 'n,
    {
        self.binding.get(name.text()).copied().unwrap_or(name)
    }
}

struct Scope<'a> {
    declared: &'a Renamer,
    context: &'a Context<'a>,
}

impl Scope<'_> {
    /// The name in the innermost instance that declares it, or else as it is.
    fn qualified(&self, name: &Span, declared: &AHashSet<String>) -> Span {
        let prefix = &self.context.prefix;
        let mut candidates = prefix
            .rmatch_indices('.')
            .map(|(dot, _)| format!("{}{}", &prefix[..=dot], name.text()));
        candidates
            .find(|full| declared.contains(full))
            .map_or_else(|| name.clone(), |full| name.spelt(full))
    }

    fn relation(&self, name: &mut Span) {
        *name = self.qualified(name, &self.declared.relations);
    }

    fn ty(&self, name: &mut Span) {
        *name = self.qualified(self.context.actual(name), &self.declared.types);
    }

    fn fields(&self, fields: &mut [Field]) {
        fields.iter_mut().flat_map(|field| &mut field.1).for_each(|ty| self.ty(ty));
    }

    fn definition(&self, definition: &mut Definition) {
        match definition {
            Definition::Legacy(_) => {}
            Definition::Subtype(base) => self.ty(base),
            Definition::Union(members) => members.iter_mut().for_each(|member| self.ty(member)),
            Definition::Record(fields) => self.fields(fields),
            Definition::Branches(branches) => {
                for (name, fields) in branches {
                    self.ty(name);
                    self.fields(fields);
                }
            }
        }
    }

    fn atom(&self, atom: &mut Atom) {
        self.relation(&mut atom.name);
        self.values(&mut atom.arguments);
    }

    fn condition(&self, node: &mut Node) {
        match &mut node.kind {
            Kind::Call(atom) => self.atom(atom),
            Kind::Not(inner) => self.condition(inner),
            Kind::Join(_, parts) => parts.iter_mut().for_each(|part| self.condition(part)),
            Kind::Compare(_, sides) => self.values(&mut sides[..]),
            _ => {}
        }
    }

    fn values(&self, nodes: &mut [Node]) {
        for node in nodes {
            match &mut node.kind {
                Kind::Call(call) | Kind::UserCall(call) => {
                    if let ("as", [_, ty @ Node { kind: Kind::Name, .. }]) =
                        (call.name.text(), &mut call.arguments[..])
                    {
                        self.ty(&mut ty.span);
                    }
                    self.values(&mut call.arguments);
                }
                Kind::Branch(branch) => {
                    self.ty(&mut branch.name);
                    self.values(&mut branch.arguments);
                }
                Kind::Record(fields) => self.values(fields),
                Kind::Prefix(_, inner) => self.values(std::slice::from_mut(inner)),
                Kind::Infix(_, sides) => self.values(&mut sides[..]),
                Kind::Aggregate(aggregate) => {
                    self.values(aggregate.value.as_mut_slice());
                    self.condition(&mut aggregate.body);
                }
                _ => {}
            }
        }
    }
}
