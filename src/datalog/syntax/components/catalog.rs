//! The components that a program defines, and which of them a name means.

use ahash::{AHashMap, AHashSet};

use crate::{
    base::{Error, Result, Span, did_you_mean},
    datalog::syntax::tree::{Component, Item, TemplateRelation},
};

pub(super) type ComponentId = usize;
/// What the parameters of a component stand for.
pub(super) type Binding<'a> = AHashMap<&'a str, &'a Span>;

#[derive(Default)]
pub(super) struct Catalog<'a> {
    /// Each with the component that it is defined in.
    components: Vec<(&'a Component, Option<ComponentId>)>,
    numbers: AHashMap<(Option<ComponentId>, &'a str), ComponentId>,
}

impl<'a> Catalog<'a> {
    pub(super) fn new(items: &'a [Item]) -> Result<Self> {
        let mut catalog = Self::default();
        catalog.add(items, None)?;
        check_program_names(items)?;
        (0..catalog.components.len()).try_for_each(|id| catalog.check_overrides(id))?;
        Ok(catalog)
    }

    fn add(&mut self, items: &'a [Item], scope: Option<ComponentId>) -> Result<()> {
        for item in items {
            match (item, scope) {
                (Item::Component(component), _) => {
                    let id = self.components.len();
                    self.numbers.entry((scope, component.name.text())).or_insert(id);
                    self.components.push((component, scope));
                    self.add(&component.items, Some(id))?;
                }
                (Item::Override(name), None) => {
                    return Err(Error::input("`.override` belongs in a component").at(name));
                }
                (
                    Item::Domain(at, _) | Item::Relation(TemplateRelation { name: at, .. }),
                    Some(_),
                ) => {
                    return Err(Error::input("a template is declared outside components")
                        .at(at)
                        .help("a component's rules can use its relations all the same"));
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// A component, and the one that it is defined in.
    pub(super) fn get(&self, id: ComponentId) -> (&'a Component, Option<ComponentId>) {
        self.components[id]
    }

    /// The component that `name` means in `scope`: one defined there or in its bases, or else further out.
    pub(super) fn find(
        &self,
        name: &Span,
        scope: Option<ComponentId>,
        binding: &Binding<'a>,
    ) -> Result<ComponentId> {
        let name = binding.get(name.text()).copied().unwrap_or(name);
        self.search(name.text(), scope, binding, &mut Vec::new()).ok_or_else(|| {
            let known =
                self.components.iter().map(|it| it.0.name.text()).filter(|&it| it != name.text());
            Error::input(format!("unknown component `{}`", name.text()))
                .at(name)
                .maybe_help(did_you_mean(name.text(), known))
        })
    }

    /// `seen` holds the components that have been searched for this name, which ends any circle.
    fn search(
        &self,
        name: &str,
        scope: Option<ComponentId>,
        binding: &Binding<'a>,
        seen: &mut Vec<ComponentId>,
    ) -> Option<ComponentId> {
        let Some(id) = scope else { return self.numbers.get(&(None, name)).copied() };
        if seen.contains(&id) {
            return None;
        }
        seen.push(id);
        let own = self.numbers.get(&(scope, name)).copied();
        own.or_else(|| {
            self.bases(id, binding)
                .into_iter()
                .find_map(|base| self.search(name, Some(base), binding, seen))
        })
        .or_else(|| self.search(name, self.components[id].1, binding, seen))
    }

    /// Those bases of a component that are defined around it.
    fn bases(&self, id: ComponentId, binding: &Binding) -> Vec<ComponentId> {
        let (component, outer) = self.components[id];
        let around =
            || std::iter::successors(Some(outer), |scope| scope.map(|it| self.components[it].1));
        let find = |name: &Span| {
            let name = binding.get(name.text()).copied().unwrap_or(name);
            around().find_map(|scope| self.numbers.get(&(scope, name.text())).copied())
        };
        component.bases.iter().filter_map(|base| find(&base.name)).collect()
    }

    /// What a component overrides must not be its own, and must be `overridable` where a base declares it.
    fn check_overrides(&self, id: ComponentId) -> Result<()> {
        let component = self.components[id].0;
        let unknown = Span::generated();
        let binding: &Binding =
            &component.parameters.iter().map(|it| (it.text(), &unknown)).collect();
        for name in overrides(component) {
            let text = name.text();
            if let Some((own, _)) = declaration(component, text) {
                return Err(Error::input(format!(
                    "`{text}` is not inherited, so it cannot be overridden"
                ))
                .at(name)
                .see(own, "this component declares it"));
            }
            let (mut open, mut seen) = (self.bases(id, binding), AHashSet::new());
            while let Some(base) = open.pop() {
                if let Some((declared, false)) = declaration(self.components[base].0, text) {
                    return Err(Error::input(format!("`{text}` is not `overridable`"))
                        .at(name)
                        .see(declared, "declared here")
                        .help("add `overridable` after its columns"));
                }
                open.extend(self.bases(base, binding).into_iter().filter(|&it| seen.insert(it)));
            }
        }
        Ok(())
    }
}

pub(super) fn overrides(component: &Component) -> impl Iterator<Item = &Span> {
    component
        .items
        .iter()
        .filter_map(|item| if let Item::Override(name) = item { Some(name) } else { None })
}

/// Where a component declares a relation, and whether that is `overridable`.
fn declaration<'a>(component: &'a Component, name: &str) -> Option<(&'a Span, bool)> {
    component.items.iter().find_map(|item| {
        let Item::Declaration(it) = item else { return None };
        let declared = it.names.iter().find(|declared| declared.text() == name)?;
        Some((declared, it.qualifiers.iter().any(|word| word.text() == "overridable")))
    })
}

/// A component or an instance of the program may share its name with no other, no type and no relation.
fn check_program_names(items: &[Item]) -> Result<()> {
    let declared = items.iter().flat_map(|item| match item {
        Item::Type(name, _) => std::slice::from_ref(name),
        Item::Declaration(declaration) => &declaration.names[..],
        _ => &[],
    });
    let mut declared: AHashMap<_, _> = declared.map(|name| (name.text(), name)).collect();
    items.iter().try_for_each(|item| match item {
        Item::Component(Component { name, .. }) | Item::Instance(name, _) => {
            declared.insert(name.text(), name).map_or(Ok(()), |other| Err(clash(name, other)))
        }
        _ => Ok(()),
    })
}

fn clash(name: &Span, other: &Span) -> Error {
    Error::input(format!("the name `{}` is taken", name.text()))
        .at(name)
        .see(other, "by this")
        .help("rename one of them")
}
