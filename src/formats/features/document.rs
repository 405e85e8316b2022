//! A feature model as a problem. It has an item for each feature, then one for each group, and then
//! one for each cross-tree constraint.

use std::{io::Write, ops::Range, sync::Arc};

use super::{
    model::{FeatureModel, Group, GroupKind, List},
    summary::abridged,
    uvl,
};
use crate::{
    base::{Names, Result, SortedIndirectly, Source, Span},
    csp::{
        Var,
        entailment::{Condition, Connective, Proposition, Theory},
    },
    formats::document::{Document, booleans, without},
};

impl FeatureModel {
    /// What a feature's place in the tree says.
    fn membership(&self, feature: Var) -> Condition {
        let Some(group) = self.features[feature as usize].group.map(|it| &self.groups[it]) else {
            return Condition::Clause(vec![(feature, true)]);
        };
        if group.kind != GroupKind::Mandatory {
            return Condition::Clause(vec![(group.parent, true), (feature, false)]);
        }
        let mut both = Proposition::default();
        [feature, group.parent].into_iter().for_each(|var| both.push_literal(var, true));
        both.apply(Connective::Iff, 2);
        Condition::Proposition(Arc::new(both))
    }

    fn show_membership(&self, feature: Var) -> String {
        let name = |var| uvl::quote(self.names.name(var));
        match self.features[feature as usize].group.map(|it| &self.groups[it]) {
            None => format!("{} is the root", name(feature)),
            Some(Group { kind: GroupKind::Mandatory, parent, .. }) => {
                format!("{} is a mandatory child of {}", name(feature), name(*parent))
            }
            Some(group) => format!("{} is a child of {}", name(feature), name(group.parent)),
        }
    }

    fn show_group(&self, group: &Group) -> String {
        let name = |&var: &Var| uvl::quote(self.names.name(var));
        let count = match group.kind {
            GroupKind::Mandatory => "all".to_owned(),
            GroupKind::Optional => "any".to_owned(),
            GroupKind::Cardinality(least, u32::MAX) => format!("at least {least}"),
            GroupKind::Cardinality(least, most) if least == most => format!("exactly {least}"),
            GroupKind::Cardinality(least, most) => format!("{least} to {most}"),
        };
        format!(
            "{} has {count} of {}",
            name(&group.parent),
            abridged(group.members.iter().map(name))
        )
    }
}

/// What a group says beyond the places of its members.
fn cardinality(group: &Group) -> Proposition {
    let mut bounds = Proposition::default();
    if let GroupKind::Cardinality(least, most) = group.kind {
        // Members need their parent, so the upper bound holds without it too.
        let count = |bounds: &mut Proposition, least, most| {
            group.members.iter().for_each(|&member| bounds.push_literal(member, true));
            bounds.apply(Connective::Between(least, most), group.members.len());
        };
        count(&mut bounds, 0, most);
        count(&mut bounds, least, u32::MAX);
        bounds.push_literal(group.parent, false);
        bounds.apply(Connective::Or, 2);
        bounds.apply(Connective::And, 2);
    } else {
        bounds.apply(Connective::And, 0);
    }
    bounds
}

impl List {
    /// What to cut for the constraints that go. A comma goes with the member before it, if any stays
    /// after that, and otherwise with the one after it.
    fn cuts(&self, kept: &[bool]) -> Vec<Range<usize>> {
        let stays = |at: &usize| self.members[*at].1.is_none_or(|constraint| kept[constraint]);
        let last = (0..self.members.len()).rfind(stays);
        let cut = |at: usize| match self.members[at].0.clone() {
            own if !self.has_commas => own,
            own if last > Some(at) => own.start..self.members[at + 1].0.start,
            own => at.checked_sub(1).map_or(own.start, |it| self.members[it].0.end)..own.end,
        };
        let heading = self.heading.clone().filter(|_| last.is_none() && !self.members.is_empty());
        heading
            .into_iter()
            .chain((0..self.members.len()).filter(|at| !stays(at)).map(cut))
            .collect()
    }
}

impl Document for FeatureModel {
    fn variables(&self) -> &Names {
        &self.names
    }

    fn domain(&self) -> &[String] {
        booleans()
    }

    fn theory(&self) -> Theory {
        let features = (0..self.features.len() as Var).map(|feature| self.membership(feature));
        let groups = self.groups.iter().map(|group| Arc::new(cardinality(group)));
        let others = groups.chain(self.constraints.iter().map(|it| it.proposition.clone()));
        let conditions = features.chain(others.map(Condition::Proposition)).collect();
        Theory { variables: self.names.len(), domain_size: 2, conditions }
    }

    fn model(&self) -> Option<&FeatureModel> {
        Some(self)
    }

    fn show(&self, item: usize) -> String {
        if let Some(constraint) =
            item.checked_sub(self.tree_items()).map(|it| &self.constraints[it])
        {
            return match constraint.is_uvl && !constraint.span.text().contains(['\n', '\r']) {
                true => constraint.span.text().to_owned(),
                false => uvl::write_constraint(&constraint.proposition, &self.names),
            };
        }
        match item.checked_sub(self.features.len()) {
            Some(group) => self.show_group(&self.groups[group]),
            None => self.show_membership(item as Var),
        }
    }

    fn place(&self, item: usize) -> Option<Span> {
        let span =
            match (item.checked_sub(self.features.len()), item.checked_sub(self.tree_items())) {
                (_, Some(constraint)) => &self.constraints[constraint].span,
                (Some(group), _) => &self.groups[group].span,
                _ => &self.features[item].span,
            };
        Some(span.clone())
    }

    /// A constraint in UVL, a claim such as `dead(Fax)`, or a clause as for DIMACS.
    fn read_condition(&self, source: &Source) -> Result<Condition> {
        let (text, vocabulary) = (source.text().trim(), self.vocabulary());
        let applied = text.strip_suffix(')').and_then(|it| it.split_once('('));
        if let Some(("false_optional" | "false-optional", name)) = applied {
            let feature = vocabulary.variable(source, name.trim())?;
            let parent = self.parent(feature).map(|parent| (parent, false));
            return Ok(Condition::Clause(parent.into_iter().chain([(feature, true)]).collect()));
        }
        let is_call = applied.is_some_and(|it| {
            it.0.starts_with(char::is_alphabetic) && it.0.chars().all(char::is_alphabetic)
        });
        match uvl::read_constraint(source, vocabulary) {
            Ok(proposition) => Ok(Condition::Proposition(Arc::new(proposition))),
            Err(_) if is_call || text.starts_with('-') => {
                vocabulary.read_clause(source).map(Condition::Clause)
            }
            Err(error) => vocabulary.read_clause(source).map(Condition::Clause).or(Err(error)),
        }
    }

    fn annotated(&self) -> Vec<bool> {
        vec![false; self.tree_items() + self.constraints.len()]
    }

    /// The tree, and the constraints of imported files.
    fn spared(&self, _: bool) -> Result<Vec<bool>> {
        let imported = self.constraints.iter().map(|it| !it.span.source.is(&self.source));
        Ok(std::iter::repeat_n(true, self.tree_items()).chain(imported).collect())
    }

    fn write_subset(&self, out: &mut dyn Write, kept: &[bool]) -> Result<()> {
        let cuts = self.lists.iter().flat_map(|list| list.cuts(&kept[self.tree_items()..]));
        let text = without(self.source.text(), cuts.sorted_indirectly_by_key(|cut| cut.start));
        Ok(out.write_all(&self.source.encode(&text))?)
    }
}
