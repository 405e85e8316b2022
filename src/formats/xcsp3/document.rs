//! An instance as a problem. Its variables are a Boolean for each value, and its items its constraints.

use std::{io::Write, sync::Arc};

use itertools::Itertools;
use rayon::prelude::*;

use super::{
    constraints::{self, Cut},
    declarations::{self, Declaration},
    encode::encode,
    expression::Operator,
    network::{Constraint, Domain, Predicate, Variables},
    tree::Node,
};
use crate::{
    base::{Error, Names, Result, Source, Span, limits},
    csp::{
        Element, Instance, Var,
        entailment::{Choice, Circuit, Condition, Theory},
    },
    formats::document::{Document, booleans, without},
};

pub(crate) struct Xcsp {
    pub(super) source: Source,
    pub(super) variables: Variables,
    pub(super) layout: Arc<Layout>,
    constraints: Vec<Constraint>,
    /// The Booleans of each variable.
    pub(super) choices: Vec<Choice>,
    /// Their names, as in `x=3`.
    booleans: Names,
    circuits: Vec<Condition>,
}

/// Where the file has what a job may change.
pub(super) struct Layout {
    pub declarations: Vec<Declaration>,
    cuts: Vec<Cut>,
    /// Of `<constraints>` if there is such an element, and otherwise of `<variables>`.
    pub last_section: std::ops::Range<usize>,
    pub has_constraints: bool,
}

pub(crate) fn read(source: &Source) -> Result<Xcsp> {
    let root = Node::root(source)?;
    if root.name() != "instance" || root.element.attribute("format")?.as_deref() != Some("XCSP3") {
        return Err(root
            .fault("expected `<instance format=\"XCSP3\" …>`")
            .help("earlier versions of XCSP are not supported"));
    }
    if let Some(other) = root.element.attribute("type")?.filter(|it| it != "CSP") {
        let advice = "only satisfaction is; take out the objective, and write `type=\"CSP\"`";
        return Err(root
            .fault(format!("an instance of the type `{other}` is not supported"))
            .help(advice));
    }
    // Annotations only guide a search.
    let sections = root.elements()?.iter().filter(|it| it.name() != "annotations").collect_vec();
    let out_of_place = sections
        .iter()
        .enumerate()
        .find(|(at, it)| ["variables", "constraints"].get(*at) != Some(&it.name()));
    if let Some((_, other)) = out_of_place {
        return Err(other
            .fault(format!("`<{}>` is not supported here", other.name()))
            .help("an instance has `<variables>`, and then `<constraints>`"));
    }
    let (&first, &last) = sections
        .first()
        .zip(sections.last())
        .ok_or_else(|| root.fault("this instance has no `<variables>`"))?;
    let (variables, declarations) = declarations::read(first)?;
    let has_constraints = sections.len() == 2;
    let (constraints, cuts) =
        if has_constraints { constraints::read(last, &variables)? } else { Default::default() };
    let layout = Layout { declarations, cuts, last_section: last.range.clone(), has_constraints };
    Xcsp::new(source, variables, constraints, Arc::new(layout))
}

impl Xcsp {
    fn new(
        source: &Source,
        variables: Variables,
        constraints: Vec<Constraint>,
        layout: Arc<Layout>,
    ) -> Result<Self> {
        limits::working_on(format!("encoding {} constraints", constraints.len()));
        let mut booleans = Names::default();
        let choice = |(name, domain): (&str, &Domain)| {
            limits::checkpoint();
            domain
                .iter()
                .map(|&value| booleans.intern(&format!("{name}={}", variables.show(value))))
                .collect()
        };
        let choices = variables.names.iter().zip(&variables.domains).map(choice).collect_vec();
        let circuit = |it: &Constraint| {
            let circuit = encode(&it.predicates, &variables.domains, &choices);
            Ok(Condition::Circuit(Arc::new(circuit.map_err(|error| error.at(&it.span))?)))
        };
        // The first fault of the file is reported, whichever thread meets one first.
        let circuits = constraints
            .par_iter()
            .map(circuit)
            .collect::<Vec<_>>()
            .into_iter()
            .collect::<Result<_>>()?;
        Ok(Self {
            source: source.clone(),
            variables,
            layout,
            constraints,
            choices,
            booleans,
            circuits,
        })
    }

    /// A condition that always holds, and gives every variable one value.
    pub(crate) fn domains(&self) -> Condition {
        let mut circuit = Circuit::default();
        circuit.choices.clone_from(&self.choices);
        Condition::Circuit(Arc::new(circuit))
    }

    /// Both instances over the variables and values of either. A domain that was smaller becomes a
    /// constraint.
    pub(crate) fn aligned(both: [&Self; 2]) -> Result<[Self; 2]> {
        let mut all = both[0].variables.clone();
        all.symbols.extend(both[1].variables.symbols.clone());
        for (name, domain) in both[1].variables.names.iter().zip(&both[1].variables.domains) {
            let var = all.names.intern(name) as usize;
            all.domains.resize(all.names.len(), domain.clone());
            Arc::make_mut(&mut all.domains[var]).extend(domain.iter());
        }
        let [first, second] = both.map(|own| {
            let numbers =
                own.variables.names.iter().filter_map(|name| all.names.find(name)).collect_vec();
            let mut constraints = own.constraints.clone();
            constraints
                .iter_mut()
                .flat_map(|it| &mut it.predicates)
                .for_each(|it| it.rename(&numbers));
            let narrower = numbers
                .iter()
                .zip(&own.variables.domains)
                .filter(|it| it.1.len() < all.domains[*it.0 as usize].len());
            constraints.extend(narrower.map(|(&var, domain)| Constraint {
                predicates: vec![Predicate::Extension {
                    scope: vec![var],
                    tuples: domain.iter().copied().map(Some).collect(),
                    are_supports: true,
                }],
                text: format!("the domain of {}", all.names.name(var)),
                span: own.source.span(0..0),
            }));
            Self::new(&own.source, all.clone(), constraints, own.layout.clone())
        });
        Ok([first?, second?])
    }

    /// Each variable with its value, where `booleans` is a solution. One in no constraint has its first.
    pub(crate) fn assignment(&self, booleans: &[Element]) -> Vec<(String, String)> {
        let value = |var: usize| {
            let position =
                self.choices[var].iter().position(|&it: &Var| booleans[it as usize] == 1);
            self.variables.show(self.variables.domains[var][position.unwrap_or(0)])
        };
        self.variables.names.iter().map(str::to_owned).zip((0..).map(value)).collect()
    }

    pub(crate) fn names(&self) -> &Names {
        &self.variables.names
    }
}

impl Document for Xcsp {
    fn variables(&self) -> &Names {
        &self.booleans
    }

    fn domain(&self) -> &[String] {
        booleans()
    }

    fn theory(&self) -> Theory {
        Theory { variables: self.booleans.len(), domain_size: 2, conditions: self.circuits.clone() }
    }

    fn instance(&self) -> Option<&Instance> {
        None
    }

    fn xcsp(&self) -> Option<&Self> {
        Some(self)
    }

    fn show(&self, item: usize) -> String {
        self.constraints[item].text.clone()
    }

    fn place(&self, item: usize) -> Option<Span> {
        Some(self.constraints[item].span.clone())
    }

    /// An expression, or a comparison such as `x != 3`.
    fn read_condition(&self, source: &Source) -> Result<Condition> {
        let signs = [
            ("!=", Operator::Ne),
            ("≠", Operator::Ne),
            ("<=", Operator::Le),
            (">=", Operator::Ge),
            ("==", Operator::Eq),
            ("=", Operator::Eq),
            ("<", Operator::Lt),
            (">", Operator::Gt),
        ];
        let (text, read) = (source.text(), |text| self.variables.expression(text));
        let circuit = || {
            let expression = match signs.iter().find_map(|it| Some((it.1, text.split_once(it.0)?)))
            {
                Some((operator, (left, right))) => operator.of(read(left)?, read(right)?),
                None => read(text)?,
            };
            encode(&[Predicate::Intension(expression)], &self.variables.domains, &self.choices)
        };
        let fault = |error: Error| {
            error.at(&source.span_of(text)).help("write it as in `x[2] != 5` or `lt(x,y)`")
        };
        Ok(Condition::Circuit(Arc::new(circuit().map_err(fault)?)))
    }

    fn annotated(&self) -> Vec<bool> {
        vec![false; self.constraints.len()]
    }

    fn write_subset(&self, out: &mut dyn Write, kept: &[bool]) -> Result<()> {
        let gone = self
            .layout
            .cuts
            .iter()
            .filter(|(_, items)| !items.is_empty() && !kept[items.clone()].contains(&true));
        let cuts = gone.map(|it| it.0.clone()).sorted_by_key(|cut| cut.start);
        let outermost =
            cuts.coalesce(
                |outer, next| if next.end <= outer.end { Ok(outer) } else { Err((outer, next)) },
            );
        Ok(out.write_all(&self.source.encode(&without(self.source.text(), outermost)))?)
    }
}
