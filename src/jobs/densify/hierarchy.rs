//! Densifies an ontology or a graph, and writes it as CSV or OBO.

use std::io::Write;

use itertools::Itertools;

use super::{
    instance::{dense_instance, write_instance},
    options::DensifyOptions,
};
use crate::{
    base::{Error, Result, Warning, limits, setting},
    csp::{Constraint, Dense, Var, entailment::Lit, rules::Rules},
    el::{Axiom, Taxonomy},
    formats::{
        document::{Format, Hierarchy, IS_A_TYPE, typed_name},
        obo,
        spelling::csv_field,
    },
    jobs::output::OutputFormat,
};

const OBO: OutputFormat = OutputFormat::Problem(Format::Obo);

/// If an ontology has other axioms, all that they say of classes, and a copy that has it as links.
pub(crate) fn classified(
    hierarchy: &Hierarchy,
    with_links: bool,
) -> Result<Option<(Taxonomy, Hierarchy)>> {
    let only_links = hierarchy.ontology.as_ref().is_some_and(|it| it.terminology.only_links());
    let is_idle = only_links && !with_links && hierarchy.edges().is_some();
    let Some(ontology) =
        (hierarchy.has_axioms() && !is_idle).then(|| hierarchy.whole_ontology()).flatten()
    else {
        return Ok(None);
    };
    let instance = &hierarchy.instance;
    let taxonomy = ontology.terminology.classify(ontology.classes.len(), with_links)?;
    let equal = taxonomy.equal.iter().flat_map(|&[class, first]| [[class, first], [first, class]]);
    let below = taxonomy.direct.iter().copied().chain(equal);
    let apart = taxonomy.exclusions.iter().copied().chain(taxonomy.empty.iter().map(|&it| [it; 2]));
    let [imp, nand] =
        [hierarchy.is_a(), instance.template.find("nand").unwrap_or(Hierarchy::DISJOINT)];
    let links =
        below.map(|it| Constraint::new(imp, &it)).chain(apart.map(|it| Constraint::new(nand, &it)));
    let copy = hierarchy.with_links(links.collect());
    Ok(Some((taxonomy, copy)))
}

pub(crate) struct DenseHierarchy<'a> {
    input: &'a Hierarchy,
    format: Format,
    taxonomy: Taxonomy,
    pub warnings: Vec<Warning>,
}

impl<'a> DenseHierarchy<'a> {
    pub(crate) fn new(
        (input, format): (&'a Hierarchy, Format),
        rules: Option<&Rules>,
        options: &DensifyOptions,
    ) -> Result<(Self, Dense)> {
        let (with_links, mut options) = (options.to == OutputFormat::Csv, options.clone());
        if matches!(options.to, OutputFormat::Csv | OBO) {
            options.cluster.require_whole()?;
            options.to = OutputFormat::Text;
        }
        let (taxonomy, links) = classified(input, with_links)?.unzip();
        let dense =
            dense_instance(&links.as_ref().unwrap_or(input).instance, format, rules, &options)?;
        let (taxonomy, mut warnings) = (taxonomy.unwrap_or_default(), Vec::new());
        if !taxonomy.empty.is_empty() {
            let reach = input.reach();
            let is_new = |class: &Var| reach.value(Lit::new(*class, true)).is_none();
            warnings.extend(
                input.report_empty(taxonomy.empty.iter().copied().filter(is_new).collect()),
            );
        }
        Ok((Self { input, format, taxonomy, warnings }, dense))
    }

    pub(crate) fn write(
        &self,
        out: &mut dyn Write,
        dense: &Dense,
        prime: bool,
        to: OutputFormat,
    ) -> Result<()> {
        match to {
            OutputFormat::Csv => self.write_csv(out, dense),
            OBO => self.write_obo(out),
            _ => write_instance(out, (&self.input.instance, self.format), dense, prime, to),
        }
    }

    /// Each strict subsumption, and each link by another relation.
    fn write_csv(&self, out: &mut dyn Write, dense: &Dense) -> Result<()> {
        let (input, variables) = (self.input, &self.input.instance.variables);
        let ontology = input.ontology.as_ref().filter(|_| input.has_axioms());
        let names = ontology.map_or(variables, |it| &it.classes);
        let again = if self.taxonomy.has_links() { None } else { classified(input, true)? };
        let taxonomy = again.as_ref().map_or(&self.taxonomy, |it| &it.0);
        let roles =
            ontology.iter().flat_map(|it| it.terminology.roles.iter()).map(csv_field).collect_vec();
        // Each variable's class, and the type of its links.
        let parts =
            (0..).zip(names.iter()).map(|(var, name)| match input.copies.binary_search(&var) {
                Ok(at) => (untyped(name, &input.copy_types[at]), &*input.copy_types[at]),
                Err(_) => (name, input.link_type.as_deref().unwrap_or(IS_A_TYPE)),
            });
        let (fields, mut rows) =
            (parts.map(|it| [it.0, it.1].map(csv_field)).collect_vec(), String::new());
        writeln!(out, "child,relation,parent")?;
        for (class, [child, relation]) in (0..variables.len() as Var).zip(&fields) {
            limits::checkpoint();
            let mut add = |relation: &str, parent: Var| {
                rows.extend([&**child, ",", relation, ",", &fields[parent as usize][0], "\n"]);
            };
            if let Some(implied) = &dense.implied {
                implied.runs(input.is_a(), class, &mut |_, parents| {
                    parents.iter().filter(|&&it| it != class).for_each(|&it| add(relation, it));
                });
            }
            taxonomy.for_each_link(class, |role, it| add(&roles[role as usize], it));
            out.write_all(rows.as_bytes())?;
            rows.clear();
        }
        // The rows of a type that is not transitive are their own closure.
        for edge in input.ignored.statements().filter(|_| input.ontology.is_none()).unique() {
            let [child, parent] =
                [&*edge.subject, &edge.objects].map(|it| csv_field(untyped(it, &edge.kind)));
            writeln!(out, "{child},{},{parent}", csv_field(&*edge.kind))?;
        }
        Ok(())
    }

    fn write_obo(&self, out: &mut dyn Write) -> Result<()> {
        let (input, names) = (self.input, &self.input.instance.variables);
        let Some(ontology) = &input.ontology else {
            if input.link_type.as_ref().is_some_and(|it| it != IS_A_TYPE)
                || !input.copies.is_empty()
                || !input.ignored.is_empty()
            {
                return Err(Error::input("only edges of the type `is_a` can be written as OBO")
                    .help(format!("{} keeps the types", setting("to csv"))));
            }
            let tag = |relation| if relation == input.is_a() { "is_a" } else { "disjoint_from" };
            let links = input
                .instance
                .constraints
                .iter()
                .map(|it| (tag(it.relation), [it.scope[0], it.scope[1]]));
            return obo::write_new(out, names, &links.collect_vec());
        };
        let (reach, terminology) = (input.reach(), &ontology.terminology);
        let is_told =
            |[lower, upper]: [Var; 2]| reach.implies(Lit::new(lower, true), Lit::new(upper, true));
        let stated: ahash::AHashSet<_> = terminology
            .axioms
            .iter()
            .filter_map(|axiom| match *axiom {
                Axiom::Below(lower, upper) => {
                    Some([lower, upper].map(|it| terminology.concepts.as_class(it)))
                }
                _ => None,
            })
            .collect();
        let is_equated = |[a, b]: [Var; 2]| {
            [[a, b], [b, a]].iter().all(|&it| is_told(it) || stated.contains(&it.map(Some)))
        };
        // A class has the parents of the first one that equals it.
        let parents = self.taxonomy.direct.iter().map(|it| (it[0], it[1])).into_group_map();
        let shared = self.taxonomy.equal.iter().flat_map(|&[class, first]| {
            parents.get(&first).into_iter().flatten().map(move |&parent| [class, parent])
        });
        let direct = self.taxonomy.direct.iter().copied().chain(shared).filter(|&it| !is_told(it));
        let equal = self.taxonomy.equal.iter().filter(|&&it| !is_equated(it));
        let links = direct.map(|it| ("is_a", it)).chain(equal.map(|&it| ("equivalent_to", it)));
        obo::write_extended(out, ontology, names, &links.collect_vec())
    }
}

/// The class of which `name` is the copy for a type of link.
fn untyped<'n>(name: &'n str, link_type: &str) -> &'n str {
    name.strip_suffix(&typed_name("", link_type)).unwrap_or(name)
}
