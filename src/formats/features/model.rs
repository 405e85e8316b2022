//! A feature model as it was read: a tree of groups, and cross-tree constraints.

use std::{ops::Range, sync::Arc};

use super::vocabulary::Vocabulary;
use crate::{
    base::{Error, Names, Result, Source, Span},
    csp::{Var, entailment::Proposition},
};

/// The most features of one model, its imports included.
const MAX_FEATURES: usize = 1 << 24;

pub(crate) struct FeatureModel {
    pub(super) source: Source,
    /// The root is first, and a parent comes before its children.
    pub(super) names: Names,
    pub(super) features: Vec<Feature>,
    pub(super) groups: Vec<Group>,
    pub(super) constraints: Vec<Constraint>,
    /// The parts of the source that hold constraints.
    pub(super) lists: Vec<List>,
}

pub(super) struct Feature {
    /// The root has none.
    pub group: Option<usize>,
    pub span: Span,
}

pub(super) struct Group {
    pub parent: Var,
    pub kind: GroupKind,
    pub members: Vec<Var>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum GroupKind {
    Mandatory,
    Optional,
    /// A product with the parent has at least the first number of members, and at most the second.
    Cardinality(u32, u32),
}

impl GroupKind {
    pub(super) const OR: Self = Self::Cardinality(1, u32::MAX);
    pub(super) const ALTERNATIVE: Self = Self::Cardinality(1, 1);
}

pub(super) struct Constraint {
    pub proposition: Arc<Proposition>,
    pub span: Span,
    /// Whether the span is in UVL's notation.
    pub is_uvl: bool,
}

/// Stretches of the source, of which those that are constraints can be cut out.
pub(super) struct List {
    /// Each with its constraint, if it is one.
    pub members: Vec<(Range<usize>, Option<usize>)>,
    pub has_commas: bool,
    /// What has to go with the last member.
    pub heading: Option<Range<usize>>,
}

impl FeatureModel {
    pub(super) fn new(source: &Source) -> Self {
        let (features, groups, constraints, lists) = Default::default();
        Self {
            source: source.clone(),
            names: Names::default(),
            features,
            groups,
            constraints,
            lists,
        }
    }

    pub(super) fn add_feature(
        &mut self,
        name: &str,
        group: Option<usize>,
        span: Span,
    ) -> Result<Var> {
        if let Some(first) = self.names.find(name) {
            return Err(Error::input(format!("there are two features named `{name}`"))
                .at(&span)
                .see(&self.features[first as usize].span, "the first"));
        } else if self.names.len() == MAX_FEATURES {
            return Err(
                Error::input(format!("a model has at most {MAX_FEATURES} features")).at(&span)
            );
        }
        let feature = self.names.intern(name);
        group.into_iter().for_each(|group| self.groups[group].members.push(feature));
        self.features.push(Feature { group, span });
        Ok(feature)
    }

    pub(super) fn add_group(&mut self, parent: Var, kind: GroupKind, span: Span) -> usize {
        self.groups.push(Group { parent, kind, members: Vec::new(), span });
        self.groups.len() - 1
    }

    pub(crate) fn vocabulary(&self) -> Vocabulary<'_> {
        Vocabulary { source: &self.source, names: &self.names, helpers: &[], has_numbers: false }
    }

    pub(super) fn parent(&self, feature: Var) -> Option<Var> {
        Some(self.groups[self.features[feature as usize].group?].parent)
    }

    /// Each feature of an `optional` group, with its parent.
    pub(crate) fn optional_features(&self) -> impl Iterator<Item = (Var, Var)> + '_ {
        self.features.iter().zip(0..).filter_map(|(feature, var)| {
            let group = &self.groups[feature.group?];
            (group.kind == GroupKind::Optional).then_some((var, group.parent))
        })
    }

    /// The number of items that stand for the tree. The cross-tree constraints follow them.
    pub(crate) fn tree_items(&self) -> usize {
        self.features.len() + self.groups.len()
    }
}
