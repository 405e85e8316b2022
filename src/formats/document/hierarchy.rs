//! A file of classes, in which each link is a line: an ontology or an edge list.

use std::{io::Write, ops::Range, sync::Arc};

use itertools::Itertools;

use super::{Document, without};
use crate::{
    base::{Error, Names, Result, Source, Span, Warning, setting},
    csp::{
        Constraint, Element, Instance, Relation, Template, Var,
        entailment::{Cnf, Condition, Lit, Reach, Theory},
    },
};

/// How many names a warning lists before it counts the rest.
const NAMES_SHOWN: usize = 20;

/// An instance over the template of `hex.dl`, and the lines that it came from.
pub(crate) struct Hierarchy {
    pub instance: Instance,
    source: Source,
    /// The text of each constraint, and whether it carries qualifiers. Added ones have no entry.
    lines: Vec<(Range<usize>, bool)>,
}

impl Hierarchy {
    pub(crate) const IS_A: usize = 0;
    pub(crate) const DISJOINT: usize = 1;

    pub(crate) fn new(source: &Source) -> Self {
        let relation = |name: &str, holds: fn(&[Element]) -> bool| {
            Arc::new(Relation::new(name, vec!["x".into(), "y".into()], 2, holds))
        };
        let relations =
            vec![relation("imp", |it| it[0] <= it[1]), relation("nand", |it| it[0] + it[1] <= 1)];
        let template = Arc::new(Template { domain: vec!["0".into(), "1".into()], relations });
        let instance = Instance::new(template, Names::default());
        Self { instance, source: source.clone(), lines: Vec::new() }
    }

    /// Adds the constraint that `line`, a slice of the source, states. Lines come in order.
    pub(crate) fn link(&mut self, relation: usize, ends: [Var; 2], line: &str, annotated: bool) {
        self.instance.constraints.push(Constraint::new(relation, &ends));
        self.lines.push((self.source.span_of(line).range, annotated));
    }

    /// What each class lies below (positive literals) and excludes (negative ones).
    pub(crate) fn reach(&self) -> Reach {
        let mut cnf = Cnf::new(self.instance.variables.len());
        for Constraint { relation, scope } in &self.instance.constraints {
            cnf.add([Lit::new(scope[0], false), Lit::new(scope[1], *relation == Self::IS_A)]);
        }
        Reach::new(&cnf).expect("leaving every class empty is a solution")
    }

    /// Warns of classes that can have no member, and of cycles.
    pub(crate) fn flaws(&self) -> Vec<Warning> {
        let reach = self.reach();
        let is = |class: Var| Lit::new(class, true);
        let classes = 0..self.instance.variables.len() as Var;
        let (empty, others): (Vec<_>, Vec<_>) =
            classes.partition(|&class| reach.value(is(class)).is_some());
        let cyclic = others.into_iter().filter(|&class| reach.equivalents(is(class)).len() > 1);
        let why = |class: &Var| {
            let name = crate::formats::csp::quote(self.instance.variables.name(*class));
            format!("`densify explain {} 'nand({name}, {name})'` says why", self.source.name())
        };
        let advice = empty.first().map(why);
        let empty = self.report(empty, "bound to have no member").map(|it| it.maybe_help(advice));
        let cyclic = self.report(cyclic, "equal to another on a cycle of links");
        empty.into_iter().chain(cyclic).map(Error::into_warning).collect()
    }

    /// A message that says that some classes are `predicate` and lists them, if there are any.
    pub(crate) fn report(
        &self,
        classes: impl IntoIterator<Item = Var>,
        predicate: &str,
    ) -> Option<Error> {
        let names = classes.into_iter().map(|it| self.instance.variables.name(it)).collect_vec();
        let list = names.iter().take(NAMES_SHOWN).join(", ");
        let (count, file) = (names.len(), self.source.name());
        let (noun, verb) = if count == 1 { ("class", "is") } else { ("classes", "are") };
        let more = count.saturating_sub(NAMES_SHOWN);
        let more = if more > 0 { format!(" and {more} more") } else { String::new() };
        (count > 0).then(|| {
            Error::input(format!("{count} {noun} of {file} {verb} {predicate}: {list}{more}"))
        })
    }

    /// Moves to a program's template, which must have `imp` and `nand` with their usual meanings.
    pub(crate) fn adopt(&mut self, template: &Arc<Template>) -> Result<()> {
        let counterpart = |own: &Arc<Relation>| {
            let same = |&at: &usize| {
                template.domain.len() == 2 && template.relations[at].allowed().eq(own.allowed())
            };
            template.find(&own.name).filter(same).ok_or_else(|| {
                let (file, name) = (self.source.name(), &own.name);
                Error::input(format!("{file} needs `{name}(x, y)` as hex.dl defines it")).help(
                    format!(
                        "name hex.dl or 2sat.dl, or leave out {} and {}",
                        setting("program"),
                        setting("template")
                    ),
                )
            })
        };
        let numbers: Vec<_> =
            self.instance.template.relations.iter().map(counterpart).try_collect()?;
        self.instance.constraints.iter_mut().for_each(|it| it.relation = numbers[it.relation]);
        self.instance.template = template.clone();
        Ok(())
    }
}

impl Document for Hierarchy {
    fn variables(&self) -> &Names {
        &self.instance.variables
    }

    fn domain(&self) -> &[String] {
        self.instance.domain()
    }

    fn theory(&self) -> Theory {
        self.instance.theory()
    }

    fn instance(&self) -> Option<&Instance> {
        Some(&self.instance)
    }

    fn show(&self, item: usize) -> String {
        self.instance.show(item)
    }

    fn place(&self, item: usize) -> Option<Span> {
        Some(self.source.span(self.lines.get(item)?.0.clone()))
    }

    fn read_condition(&self, source: &Source) -> Result<Condition> {
        self.instance.read_condition(source)
    }

    fn annotated(&self) -> Vec<bool> {
        let items = 0..self.instance.constraints.len();
        items.map(|item| self.lines.get(item).is_some_and(|line| line.1)).collect()
    }

    /// The file byte for byte, less the other lines; `.csp` if constraints were added to it.
    fn write_subset(&self, out: &mut dyn Write, kept: &[bool]) -> Result<()> {
        if self.lines.len() < self.instance.constraints.len() {
            return self.instance.write_subset(out, kept);
        }
        let cuts = self.lines.iter().zip(kept).filter(|it| !it.1).map(|(line, _)| line.0.clone());
        Ok(out.write_all(&self.source.encode(&without(self.source.text(), cuts)))?)
    }
}
