//! Makes a hierarchy of an ontology's stanzas.

use std::{cell::LazyCell, sync::Arc};

use ahash::AHashSet;

use super::{
    axioms::Axioms,
    interpret::Interpreter,
    lints::Slips,
    stanzas::{self, Kind},
};
use crate::{
    base::{Error, Result, Source, Warning, limits},
    csp::Var,
    formats::document::{Hierarchy, IS_A_TYPE, Ignored, Ontology},
};

pub(crate) fn read(source: &Source) -> Result<(Hierarchy, Vec<Warning>)> {
    let stanzas = stanzas::read(source)?;
    let ids: Vec<_> = stanzas.iter().map(|stanza| stanza.id(source)).collect::<Result<_>>()?;
    let all = || stanzas.iter().zip(&ids);
    let terms = LazyCell::new(|| {
        all().filter(|it| it.0.kind == Kind::Term).map(|it| &**it.1).collect::<AHashSet<_>>()
    });
    let relations = |tag: &str| -> AHashSet<_> {
        all()
            .filter(|it| it.0.kind == Kind::Typedef && it.0.is(tag))
            .map(|it| it.1.to_string())
            .collect()
    };
    let metadata = relations("is_metadata_tag");
    let mut axioms = Axioms::new(Ignored::new(source), &metadata, false);
    let (mut entries, mut mistyped, mut anchors) = (Vec::new(), Vec::new(), Vec::new());
    let (mut hierarchy, mut slips) = (Hierarchy::new(source), Slips::new(source));
    let (mut defined, mut obsolete) = (Vec::new(), Vec::new());
    for (stanza, id) in all() {
        limits::checkpoint();
        slips.check_heading(stanza);
        let class = (stanza.kind == Kind::Term).then(|| hierarchy.instance.variables.intern(id));
        defined.extend(class);
        obsolete.extend(class.filter(|_| stanza.is("is_obsolete")));
        let last = |tag: &str| stanza.lines.iter().rfind(|line| line.tag == tag);
        let anchor = last("is_a").or_else(|| last("id")).map(|it| source.span_of(it.text).range);
        anchors.extend(class.zip(anchor));
        let subject = LazyCell::new(|| Arc::from(&**id));
        for line in stanza.lines.iter().filter(|line| line.tag != "id") {
            let relation = match &*line.tag {
                "is_a" => Some(Hierarchy::IS_A),
                "disjoint_from" => Some(Hierarchy::DISJOINT),
                _ => None,
            };
            if let Some((class, relation)) = class.zip(relation) {
                let value = line.named(source)?;
                let target = hierarchy.instance.variables.intern(&value.text);
                if !value.is_conditional() {
                    hierarchy.link(relation, [class, target], line.text, value.is_annotated());
                    continue;
                }
            }
            let is_checked = matches!(stanza.kind, Kind::Term | Kind::Typedef);
            if is_checked && slips.check(line, |id| terms.contains(id)) {
                axioms.add_mistyped(&subject, line);
                mistyped.push((stanza, &**id, line));
            } else {
                axioms.add(stanza, &subject, line);
                entries.push((stanza, &**id, line));
            }
        }
    }
    hierarchy.ignored = axioms.finish();
    hierarchy.link_type = Some(IS_A_TYPE.to_owned());
    let classes = &mut hierarchy.instance.variables;
    let interpreter = Interpreter::new(source, &metadata, relations("is_class_level"));
    let ontology = Ontology { anchors, ..interpreter.read(classes, &entries, &mistyped) };
    let advice =
        "these lie beyond the logic EL, or in other files, so more may follow than is shown";
    let ignored = ontology.ignored.report().map(|it| it.help(advice).into_warning());
    hierarchy.ontology = Some(ontology);
    let warnings = slips.finish().chain(odd_classes(&hierarchy, &defined, obsolete)).chain(ignored);
    let warnings = warnings.collect();
    Ok((hierarchy, warnings))
}

/// Warns of classes that are not defined, and of obsolete ones that have links.
fn odd_classes(hierarchy: &Hierarchy, defined: &[Var], mut obsolete: Vec<Var>) -> Vec<Warning> {
    let marks = |classes: &mut dyn Iterator<Item = &Var>| {
        let mut marks = vec![false; hierarchy.instance.variables.len()];
        classes.for_each(|&class| marks[class as usize] = true);
        marks
    };
    let linked = marks(&mut hierarchy.instance.constraints.iter().flat_map(|it| &it.scope));
    obsolete.retain(|&class| linked[class as usize]);
    let undefined = (0..).zip(marks(&mut defined.iter())).filter(|it| !it.1).map(|it| it.0);
    let reports = [
        hierarchy.report(undefined, "linked to but never defined"),
        hierarchy.report(obsolete, "obsolete but still linked"),
    ];
    let kept = |report: Error| report.help("such links count like any others").into_warning();
    reports.into_iter().flatten().map(kept).collect()
}
