//! Reads FeatureIDE's XML.

use std::sync::Arc;

use super::model::{Constraint, FeatureModel, GroupKind, List};
use crate::{
    base::{Result, Source, counted},
    csp::{
        Var,
        entailment::{Connective, Proposition},
    },
    formats::xml::{Element, Reader},
};

/// The elements of a feature or a rule that say nothing about products.
const REMARKS: [&str; 7] =
    ["description", "graphics", "property", "properties", "attribute", "tags", "calculations"];

pub(crate) fn read(source: &Source) -> Result<FeatureModel> {
    let (mut reader, root) = Reader::new(source)?;
    if !matches!(root.name(), "featureModel" | "extendedFeatureModel") {
        return Err(root.fault("expected `<featureModel>`, as FeatureIDE writes it"));
    }
    let mut model = FeatureModel::new(source);
    while let Some(section) = reader.child()? {
        match section.name() {
            "struct" => read_tree(&mut reader, &mut model)?,
            "constraints" => read_rules(&mut reader, &mut model)?,
            "properties" | "calculations" | "comments" | "featureOrder" => reader.skip()?,
            other => {
                return Err(section.fault(format!("a feature model has no section `<{other}>`")));
            }
        }
    }
    reader.finish()?;
    if model.features.is_empty() {
        return Err(root.fault("this model has no feature").help("`<struct>` holds the tree"));
    }
    Ok(model)
}

/// A feature whose children are being read.
struct Parent<'a> {
    feature: Var,
    element: Element<'a>,
    /// Its groups so far: at most one of each kind.
    groups: Vec<usize>,
}

fn read_tree(reader: &mut Reader, model: &mut FeatureModel) -> Result<()> {
    let mut open: Vec<Parent> = Vec::new();
    loop {
        let Some(element) = reader.child()? else {
            if open.pop().is_none() {
                return Ok(());
            }
            continue;
        };
        if REMARKS.contains(&element.name()) {
            reader.skip()?;
            continue;
        } else if !matches!(element.name(), "and" | "or" | "alt" | "feature") {
            let fault = element.fault(format!("`<{}>` is no kind of feature", element.name()));
            return Err(fault.help("the kinds are `and`, `or`, `alt` and `feature`"));
        }
        let group = match open.last_mut() {
            Some(parent) => Some(parent.group_for(&element, model)?),
            None if model.features.is_empty() => None,
            None => return Err(element.fault("a model has one root, and this is a second")),
        };
        let feature = model.add_feature(&element.required("name")?, group, element.span.clone())?;
        open.push(Parent { feature, element, groups: Vec::new() });
    }
}

impl Parent<'_> {
    fn group_for(&mut self, child: &Element, model: &mut FeatureModel) -> Result<usize> {
        let kind = match (self.element.name(), child.attribute("mandatory")?.as_deref()) {
            ("or", _) => GroupKind::OR,
            ("alt", _) => GroupKind::ALTERNATIVE,
            (_, Some("true")) => GroupKind::Mandatory,
            (_, Some("false") | None) => GroupKind::Optional,
            _ => return Err(child.fault("`mandatory` is `true` or `false`")),
        };
        let known = self.groups.iter().copied().find(|&group| model.groups[group].kind == kind);
        Ok(known.unwrap_or_else(|| {
            self.groups.push(model.add_group(self.feature, kind, self.element.span.clone()));
            model.groups.len() - 1
        }))
    }
}

fn read_rules(reader: &mut Reader, model: &mut FeatureModel) -> Result<()> {
    let mut members = Vec::new();
    while let Some(rule) = reader.child()? {
        if rule.name() != "rule" {
            return Err(rule.fault("expected `<rule>`"));
        }
        let (span, proposition) = (rule.span.clone(), Arc::new(read_formula(reader, rule, model)?));
        members.push((span.range.start..reader.position(), Some(model.constraints.len())));
        model.constraints.push(Constraint { proposition, span, is_uvl: false });
    }
    model.lists.push(List { members, has_commas: false, heading: None });
    Ok(())
}

fn read_formula<'a>(
    reader: &mut Reader<'a>,
    rule: Element<'a>,
    model: &FeatureModel,
) -> Result<Proposition> {
    // The open elements, each with the number of its operands so far.
    let (mut formula, mut open) = (Proposition::default(), vec![(rule, 0)]);
    while let Some((outer, operands)) = open.last_mut() {
        let Some(element) = reader.child()? else {
            close(outer, *operands, &mut formula)?;
            open.pop();
            continue;
        };
        if REMARKS.contains(&element.name()) {
            reader.skip()?;
            continue;
        }
        *operands += 1;
        if outer.name() == "imp" && *operands == 2 {
            formula.apply(Connective::Not, 1);
        }
        match element.name() {
            "var" => {
                let name = reader.text()?;
                let feature = model.names.find(&name).or_else(|| model.names.find(name.trim()));
                let unknown = || model.vocabulary().unknown(name.trim(), &element.span);
                formula.push_literal(feature.ok_or_else(unknown)?, true);
            }
            "not" | "conj" | "disj" | "imp" | "eq" | "atmost1" => open.push((element, 0)),
            other => {
                return Err(element
                    .fault(format!("`<{other}>` is not supported in a rule"))
                    .help("a rule is made of var, not, conj, disj, imp, eq and atmost1"));
            }
        }
    }
    Ok(formula)
}

fn close(element: &Element, operands: usize, formula: &mut Proposition) -> Result<()> {
    let (connective, needs) = match element.name() {
        "rule" => (None, Some(1)),
        "not" => (Some(Connective::Not), Some(1)),
        "imp" => (Some(Connective::Or), Some(2)),
        "eq" => (Some(Connective::Iff), Some(2)),
        "conj" => (Some(Connective::And), None),
        "disj" => (Some(Connective::Or), None),
        _ => (Some(Connective::Between(0, 1)), None),
    };
    if operands == 0 || needs.is_some_and(|it| it != operands) {
        let needs = needs.map_or("formulas".to_owned(), |it| counted(it, "formula"));
        return Err(
            element.fault(format!("`<{}>` takes {needs}, and has {operands}", element.name()))
        );
    }
    connective.into_iter().for_each(|connective| formula.apply(connective, operands));
    Ok(())
}
