//! Builds the table of each `.relation`.

use std::sync::Arc;

use ahash::AHashSet;
use itertools::Itertools;

use super::{
    domain::Domain,
    formula::{Vocabulary, value_of},
};
use crate::{
    base::{Error, Result, counted},
    csp::{Element, Relation, Template},
    datalog::syntax::{Extent, Junction, Kind, Node, TemplateRelation, check_column_names},
};

/// The most operations that filling the tables of one template may take.
const MAX_FORMULA_WORK: usize = 1 << 32;

pub(super) fn build(written: &[&TemplateRelation], domain: &Domain) -> Result<Template> {
    let mut work = 0;
    let relations = written.iter().map(|it| relation(it, domain, &mut work).map(Arc::new));
    Ok(Template { relations: relations.collect::<Result<_>>()?, domain: domain.spellings.clone() })
}

fn relation(written: &TemplateRelation, domain: &Domain, work: &mut usize) -> Result<Relation> {
    let tuples = table_size(written, domain)?;
    let (name, size) = (written.name.text(), domain.elements.len());
    let parameters: Vec<_> = written.parameters.iter().map(|it| it.text()).collect();
    let owned = parameters.iter().map(|&it| it.to_owned()).collect();
    let mut spend = |steps: usize| {
        *work += tuples * (steps + parameters.len());
        if *work <= MAX_FORMULA_WORK {
            return Ok(());
        }
        Err(Error::input(format!("the template takes over {MAX_FORMULA_WORK} steps to tabulate"))
            .at(&written.name)
            .help("use fewer columns, fewer elements or shorter formulas"))
    };
    match &written.extent {
        Extent::Table(rows) => {
            spend(1)?;
            let rows: AHashSet<_> =
                rows.iter().map(|it| row(it, written, domain)).collect::<Result<_>>()?;
            Ok(Relation::new(name, owned, size, |tuple| rows.contains(tuple)))
        }
        Extent::Formula(node) => {
            let formula = Vocabulary { parameters: &parameters, domain }.compile(node)?;
            spend(formula.size())?;
            let numbers: Vec<_> =
                domain.elements.iter().filter_map(|it| value_of(it, domain)).collect();
            let (mut values, mut fault) = (Vec::new(), None);
            let relation = Relation::new(name, owned, size, |tuple| {
                values.clear();
                values.extend(tuple.iter().map(|&element| numbers[usize::from(element)]));
                fault.is_none()
                    && formula.holds(&values).unwrap_or_else(|error| {
                        let shown = tuple.iter().map(|&it| &domain.spellings[usize::from(it)]);
                        let shown = shown.format(", ");
                        fault = Some(error.help(format!("this happens at {name}({shown})")));
                        false
                    })
            });
            fault.map_or(Ok(relation), Err)
        }
    }
}

/// The number of tuples, allowed or not, of a relation whose columns are in order.
fn table_size(written: &TemplateRelation, domain: &Domain) -> Result<usize> {
    check_column_names(written.parameters.iter())?;
    let (name, arity, size) =
        (written.name.text(), written.parameters.len(), domain.elements.len());
    if arity == 0 {
        return Err(Error::input(format!("`{name}` has no columns, so it constrains nothing"))
            .at(&written.name)
            .help("give it a column, or declare a helper with `.decl`"));
    }
    size.checked_pow(arity as u32).filter(|&tuples| tuples <= Template::MAX_TABLE).ok_or_else(
        || {
            let most = Template::MAX_TABLE;
            Error::input(format!(
                "the table of `{name}` has {size}^{arity} tuples; the limit is {most}"
            ))
            .at(&written.name)
            .help("split it into relations with fewer columns")
        },
    )
}

fn row(node: &Node, written: &TemplateRelation, domain: &Domain) -> Result<Vec<Element>> {
    let fields = match &node.kind {
        Kind::Join(Junction::All, fields) => fields,
        _ => std::slice::from_ref(node),
    };
    if fields.len() != written.parameters.len() {
        let (has, given) =
            (counted(written.parameters.len(), "column"), counted(fields.len(), "value"));
        let name = written.name.text();
        return Err(Error::input(format!("`{name}` has {has}, but this tuple has {given}"))
            .at(&node.span)
            .help("a table lists tuples in brackets, as in `{ (0, 1), (1, 0) }`"));
    }
    fields.iter().map(|field| domain.element(field)).collect()
}
