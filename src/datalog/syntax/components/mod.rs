//! Replaces each `.init` by the items of its component, so that later stages see a flat program.
//!
//! `catalog` finds components by name and checks their definitions. This file then lists the items
//! of every instance without copying any, so that a program past the limits is refused at once. Last,
//! `rename` copies them, with each name of a relation, type or branch taken to mean the one in the
//! innermost instance that declares it.

mod catalog;
mod rename;

use std::rc::Rc;

use ahash::AHashSet;
use indexmap::IndexMap;

use super::tree::{Component, ComponentType, Item};
use crate::base::{Error, Result, Span, Warning, counted, did_you_mean, limits};
use catalog::{Binding, Catalog, ComponentId};
use rename::{Context, Entry, Renamer, overridden_by};

/// The deepest that instances and base components may nest.
const MAX_COMPONENT_DEPTH: usize = 100;
/// The most instances, with one for each base of each.
const MAX_INSTANCES: usize = 100_000;
/// The most items in all instances,
const MAX_ITEMS: usize = 1_000_000;
/// where a long rule counts once more for each this many bytes.
const BYTES_FOR_AN_ITEM: usize = 200;

pub(super) fn instantiate(items: Vec<Item>, warnings: &mut Vec<Warning>) -> Result<Vec<Item>> {
    let is_plain =
        |item: &Item| !matches!(item, Item::Component(_) | Item::Instance(..) | Item::Override(_));
    if items.iter().all(is_plain) {
        return Ok(items);
    }
    let catalog = Catalog::new(&items)?;
    let mut listing = Listing {
        catalog: &catalog,
        entries: Vec::new(),
        instances: 0,
        size: 0,
        idle_overrides: IndexMap::new(),
    };
    listing.add(&items, None, &Rc::default(), 0)?;
    warnings.extend(listing.idle_overrides.into_values());
    let renamer = Renamer::new(&listing.entries);
    Ok(listing.entries.iter().filter_map(|entry| renamer.copy(entry)).collect())
}

struct Listing<'a, 'c> {
    catalog: &'c Catalog<'a>,
    entries: Vec<Entry<'a>>,
    instances: usize,
    size: usize,
    /// One warning for each, however many instances its component has.
    idle_overrides: IndexMap<(ComponentId, &'a str), Warning>,
}

impl<'a> Listing<'a, '_> {
    /// Lists the items of the component `scope`, or with `None` those of the program.
    fn add(
        &mut self,
        items: &'a [Item],
        scope: Option<ComponentId>,
        context: &Rc<Context<'a>>,
        depth: usize,
    ) -> Result<()> {
        for item in items {
            limits::checkpoint();
            match item {
                Item::Component(_) | Item::Override(_) => {}
                Item::Instance(name, component) => {
                    let prefix = format!("{}{}.", context.prefix, name.text());
                    let inside = Context { prefix, ..Context::default() };
                    self.add_component(component, scope, &context.binding, inside, depth + 1)?;
                }
                _ => {
                    let length =
                        if let Item::Rule(rule) = item { rule.span.range.len() } else { 0 };
                    self.size += usize::from(depth > 0) * (1 + length / BYTES_FOR_AN_ITEM);
                    self.entries.push((item, context.clone()));
                }
            }
        }
        Ok(())
    }

    /// Lists a component, after its bases. It is named in `scope`, where `binding` holds.
    fn add_component(
        &mut self,
        named: &'a ComponentType,
        scope: Option<ComponentId>,
        binding: &Binding<'a>,
        mut context: Context<'a>,
        depth: usize,
    ) -> Result<()> {
        self.instances += 1;
        self.check_limits(&named.name, depth)?;
        let id = self.catalog.find(&named.name, scope, binding)?;
        let (component, outer) = self.catalog.get(id);
        // A parameter may stand for a component that has the same parameters as the one it is used in.
        let inherits_binding =
            named.arguments.is_empty() && binding.contains_key(named.name.text());
        if component.parameters.len() != named.arguments.len() && !inherits_binding {
            let (name, has) =
                (component.name.text(), counted(component.parameters.len(), "parameter"));
            return Err(Error::input(format!(
                "the component `{name}` has {has}, but is given {}",
                named.arguments.len()
            ))
            .at(&named.name)
            .see(&component.name, "defined here"));
        }
        let actual = |name: &'a Span| binding.get(name.text()).copied().unwrap_or(name);
        let pairs = component.parameters.iter().zip(&named.arguments);
        context.binding = pairs.map(|(formal, name)| (formal.text(), actual(name))).collect();
        if inherits_binding && !component.parameters.is_empty() {
            context.binding = binding.clone();
        }
        let first_inherited = self.entries.len();
        for base in &component.bases {
            let overridden = context
                .overridden
                .iter()
                .copied()
                .chain(catalog::overrides(component).map(Span::text))
                .collect();
            let inherited =
                Context { prefix: context.prefix.clone(), overridden, ..Context::default() };
            self.add_component(base, outer, &context.binding, inherited, depth + 1)?;
        }
        self.note_idle_overrides(id, component, first_inherited);
        self.add(&component.items, Some(id), &Rc::new(context), depth)?;
        self.check_limits(&named.name, depth)
    }

    /// Warns of each `.override` whose name the bases neither declare nor have a rule for. A misspelt
    /// one leaves their rules in force. Their entries are the last ones, from `first_inherited`.
    fn note_idle_overrides(
        &mut self,
        id: ComponentId,
        component: &'a Component,
        first_inherited: usize,
    ) {
        if catalog::overrides(component).next().is_none() {
            return;
        }
        let mut inherited = AHashSet::new();
        for (item, _) in &self.entries[first_inherited..] {
            limits::checkpoint();
            match item {
                Item::Declaration(it) => inherited.extend(it.names.iter().map(Span::text)),
                Item::Rule(rule) => inherited.extend(rule.heads.iter().map(overridden_by)),
                _ => {}
            }
        }
        for name in catalog::overrides(component).filter(|it| !inherited.contains(it.text())) {
            self.idle_overrides.entry((id, name.text())).or_insert_with(|| {
                Error::input(format!(
                    "no base of `{}` has a relation `{}` to override",
                    component.name.text(),
                    name.text()
                ))
                .at(name)
                .maybe_help(did_you_mean(name.text(), inherited.iter().copied()))
                .into_warning()
            });
        }
    }

    fn check_limits(&self, at: &Span, depth: usize) -> Result<()> {
        let fault = if depth > MAX_COMPONENT_DEPTH {
            let error =
                Error::input(format!("components nest more than {MAX_COMPONENT_DEPTH} deep"));
            error.help("a component can neither hold an instance of itself nor inherit from itself")
        } else if self.instances > MAX_INSTANCES {
            Error::input(format!(
                "the program has more than {MAX_INSTANCES} instances of components"
            ))
        } else if self.size > MAX_ITEMS {
            Error::input(format!(
                "the instances of components have more than {MAX_ITEMS} rules and declarations"
            ))
        } else {
            return Ok(());
        };
        Err(fault.at(at))
    }
}
