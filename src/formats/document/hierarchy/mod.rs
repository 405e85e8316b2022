//! A file of classes, in which each link is a line: an ontology, an edge list or a graph.

mod flaws;
mod lines;

use std::{io::Write, sync::Arc};

use itertools::Itertools;

use super::{Document, ignored::Ignored, ontology::Ontology};
use crate::{
    base::{Error, Names, Result, Source, Span, setting},
    csp::{
        Constraint, Element, Instance, Relation, Template, Var,
        entailment::{Cnf, Condition, Lit, Reach, Theory},
    },
    el::{Axiom, BOTTOM},
};
use lines::{Line, text_with};

/// The type of the links that say "is a kind of".
pub(crate) const IS_A_TYPE: &str = "is_a";

/// The name of a class in the graph of another type of link, as in `finger (part_of)`.
pub(crate) fn typed_name(class: &str, link_type: &str) -> String {
    format!("{class} ({link_type})")
}

/// Gives the text of a file with only the links that are marked.
type Rewrite = dyn Fn(&str, &[bool]) -> String + Send + Sync;

/// An instance over the template of `hex.dl`, and the lines that it came from.
pub(crate) struct Hierarchy {
    pub instance: Instance,
    /// What the file says besides its links.
    pub ignored: Ignored,
    /// For OBO, the same as far as it is understood.
    pub ontology: Option<Ontology>,
    /// The type of the links between classes, if the file says.
    pub link_type: Option<String>,
    /// The variables that stand for classes in the graphs of other types, ascending.
    pub copies: Vec<Var>,
    /// The type of each.
    pub copy_types: Vec<String>,
    /// Which links always stay. The list may be shorter than the links.
    pub pinned: Vec<bool>,
    /// For a format whose links cannot just be cut out.
    pub rewrite: Option<Box<Rewrite>>,
    source: Source,
    /// One for each constraint, save those that were added.
    lines: Vec<Line>,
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
        let (ignored, source) = (Ignored::new(source), source.clone());
        Self {
            instance,
            ignored,
            ontology: None,
            link_type: None,
            copies: Vec::new(),
            copy_types: Vec::new(),
            pinned: Vec::new(),
            rewrite: None,
            source,
            lines: Vec::new(),
        }
    }

    /// Adds the constraint that `line`, a slice of the source, states. Lines come in order.
    pub(crate) fn link(&mut self, relation: usize, ends: [Var; 2], line: &str, annotated: bool) {
        self.instance.constraints.push(Constraint::new(relation, &ends));
        self.lines.push(Line { range: self.source.span_of(line).range, annotated, item: None });
    }

    /// The same for a line that may list several, of which this one is `item`.
    pub(crate) fn link_in(
        &mut self,
        relation: usize,
        ends: [Var; 2],
        line: &str,
        item: Option<&str>,
    ) {
        self.link(relation, ends, line, false);
        if let Some((last, item)) = self.lines.last_mut().zip(item) {
            last.item = Some(self.source.span_of(item).range);
        }
    }

    /// The number of `imp`, which changes with the template.
    pub(crate) fn is_a(&self) -> usize {
        self.instance.template.find("imp").unwrap_or(Self::IS_A)
    }

    /// Whether this is an ontology with axioms in EL besides its links.
    pub(crate) fn has_axioms(&self) -> bool {
        self.ontology.as_ref().is_some_and(|it| !it.lines.is_empty())
    }

    /// For OBO, the ontology with the links among its axioms.
    pub(crate) fn whole_ontology(&self) -> Option<Ontology> {
        let (mut ontology, is_a) = (self.ontology.clone()?, self.is_a());
        if ontology.classes.is_empty() {
            ontology.classes = self.instance.variables.clone();
        }
        for (link, line) in self.instance.constraints.iter().zip(&self.lines) {
            let concepts = &mut ontology.terminology.concepts;
            let [lower, upper] = [0, 1].map(|end| concepts.class(link.scope[end]));
            let axiom = match link.relation == is_a {
                true => Axiom::Below(lower, upper),
                false => Axiom::Below(concepts.all_of([lower, upper]), BOTTOM),
            };
            ontology.add(axiom, line.range.clone());
        }
        Some(ontology)
    }

    /// A copy with other links, which no line states.
    pub(crate) fn with_links(&self, constraints: Vec<Constraint>) -> Self {
        let Instance { template, variables, .. } = &self.instance;
        let instance =
            Instance { constraints, ..Instance::new(template.clone(), variables.clone()) };
        let (ignored, link_type) = (self.ignored.clone(), self.link_type.clone());
        Self { instance, ignored, link_type, ..Self::new(&self.source) }
    }

    /// A copy in which the `relationship:` lines are items too, each among the others as in the file.
    /// A role is a relation that always holds, numbered from the end of the template.
    pub(crate) fn with_relationships(&self, ontology: &Ontology) -> Self {
        let mut template = Template::clone(&self.instance.template);
        let first = template.relations.len();
        let role = |name| Arc::new(Relation::new(name, vec!["x".into(), "y".into()], 2, |_| true));
        template.relations.extend(ontology.terminology.roles.iter().map(role));
        let more = ontology.relationships.iter().map(|it| {
            let line = Line { range: it.line.clone(), annotated: it.annotated, item: None };
            (Constraint::new(first + it.role as usize, &it.ends), line)
        });
        let links = self.instance.constraints.iter().cloned().zip(self.lines.iter().cloned());
        let (constraints, lines) =
            links.merge_by(more, |a, b| a.1.range.start < b.1.range.start).unzip();
        let mut copy = Self { lines, ..self.with_links(constraints) };
        copy.instance.template = Arc::new(template);
        ontology.classes.iter().for_each(|name| _ = copy.instance.variables.intern(name));
        copy
    }

    /// The ends of each link, unless some are exclusions.
    pub(crate) fn edges(&self) -> Option<Vec<[Var; 2]>> {
        let (links, is_a) = (self.instance.constraints.iter(), self.is_a());
        links.map(|it| (it.relation == is_a).then(|| [it.scope[0], it.scope[1]])).collect()
    }

    /// What each class lies below (positive literals) and excludes (negative ones).
    pub(crate) fn reach(&self) -> Reach {
        let mut cnf = Cnf::new(self.instance.variables.len());
        let is_a = self.is_a();
        for Constraint { relation, scope } in &self.instance.constraints {
            cnf.add([Lit::new(scope[0], false), Lit::new(scope[1], *relation == is_a)]);
        }
        Reach::new(&cnf).expect("leaving every class empty is a solution")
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
        Some(self.source.span(self.lines.get(item)?.range.clone()))
    }

    fn read_condition(&self, source: &Source) -> Result<Condition> {
        self.instance.read_condition(source)
    }

    fn annotated(&self) -> Vec<bool> {
        let items = 0..self.instance.constraints.len();
        items.map(|item| self.lines.get(item).is_some_and(|line| line.annotated)).collect()
    }

    fn spared(&self, annotated: bool) -> Result<Vec<bool>> {
        let mut spared = self.links_of_empty_classes()?;
        // No format has both exclusions and pinned links.
        spared.extend(&self.pinned);
        if annotated {
            spared.resize(self.instance.constraints.len(), false);
            spared.iter_mut().zip(&self.lines).for_each(|(mark, line)| *mark |= line.annotated);
        }
        Ok(spared)
    }

    fn ignored(&self) -> Option<&Ignored> {
        Some(&self.ignored).filter(|it| !it.is_empty())
    }

    fn link_type(&self) -> Option<&str> {
        self.link_type.as_deref()
    }

    /// The file byte for byte, less the other lines; `.csp` if constraints were added to it.
    fn write_subset(&self, out: &mut dyn Write, kept: &[bool]) -> Result<()> {
        if self.lines.len() < self.instance.constraints.len() {
            return self.instance.write_subset(out, kept);
        }
        let text = self.rewrite.as_ref().map_or_else(
            || text_with(self.source.text(), &self.lines, kept),
            |it| it(self.source.text(), kept),
        );
        Ok(out.write_all(&self.source.encode(&text))?)
    }
}
