//! Reads an instance, and encodes each of its constraints.

use std::sync::Arc;

use itertools::Itertools;

use super::{
    constraints::{self, Cut},
    declarations::{self, Declaration},
    encode::encode,
    network::{Constraint, Domain, Predicate, Variables},
    tree::Node,
};
use crate::{
    base::{Names, Result, Source, limits, parallel},
    csp::{
        Element, Var,
        entailment::{Choice, Circuit, Condition},
    },
};

pub(crate) struct Xcsp {
    pub(super) source: Source,
    pub(super) variables: Variables,
    pub(super) layout: Arc<Layout>,
    pub(super) constraints: Vec<Constraint>,
    /// The Booleans of each variable.
    pub(super) choices: Vec<Choice>,
    /// Their names, as in `x=3`.
    pub(super) booleans: Names,
    pub(super) circuits: Vec<Condition>,
}

/// Where the file has what a job may change.
pub(super) struct Layout {
    pub declarations: Vec<Declaration>,
    pub cuts: Vec<Cut>,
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
    let (variables, declarations) = declarations::read(first, source.text())?;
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
        let circuits =
            parallel::map(constraints.iter(), circuit).into_iter().collect::<Result<_>>()?;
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
