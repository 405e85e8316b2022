//! Concepts and axioms.

use indexmap::IndexSet;
use itertools::Itertools;

use crate::{base::Names, csp::Var};

pub(crate) type Concept = u32;
pub(crate) type Role = u32;

/// The concepts of everything and of nothing, numbered as in `el.dl`.
pub(crate) const TOP: Concept = 0;
pub(crate) const BOTTOM: Concept = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Form {
    Top,
    Bottom,
    Class(Var),
    /// A class that no axiom names.
    Fresh,
    Both(Concept, Concept),
    Some(Role, Concept),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Axiom {
    Below(Concept, Concept),
    SubRole(Role, Role),
    /// A link of the first role and then one of the second make one of the third.
    Chain([Role; 3]),
    Range(Role, Concept),
}

/// Numbers concepts. Those that are built alike get one number.
#[derive(Clone, Debug)]
pub(crate) struct Concepts(IndexSet<Form, ahash::RandomState>);

impl Default for Concepts {
    fn default() -> Self {
        Self([Form::Top, Form::Bottom].into_iter().collect())
    }
}

impl Concepts {
    fn intern(&mut self, form: Form) -> Concept {
        self.0.insert_full(form).0 as Concept
    }

    pub(crate) fn class(&mut self, class: Var) -> Concept {
        self.intern(Form::Class(class))
    }

    pub(crate) fn some(&mut self, role: Role, filler: Concept) -> Concept {
        self.intern(Form::Some(role, filler))
    }

    /// The intersection, as a balanced tree.
    pub(crate) fn all_of(&mut self, parts: impl IntoIterator<Item = Concept>) -> Concept {
        let parts = parts.into_iter().unique();
        parts.tree_reduce(|left, right| self.intern(Form::Both(left, right))).unwrap_or(TOP)
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn form(&self, concept: Concept) -> Form {
        self.0[concept as usize]
    }

    pub(crate) fn as_class(&self, concept: Concept) -> Option<Var> {
        match self.form(concept) {
            Form::Class(class) => Some(class),
            _ => None,
        }
    }

    /// Two concepts of which the first lies below the second just if `axiom` follows.
    pub(super) fn inclusion(&mut self, axiom: Axiom) -> [Concept; 2] {
        let fresh = self.intern(Form::Fresh);
        match axiom {
            Axiom::Below(lower, upper) => [lower, upper],
            Axiom::SubRole(lower, upper) => [lower, upper].map(|role| self.some(role, fresh)),
            Axiom::Chain([first, second, whole]) => {
                let rest = self.some(second, fresh);
                [self.some(first, rest), self.some(whole, fresh)]
            }
            Axiom::Range(role, range) => {
                [fresh, self.all_of([fresh, range])].map(|filler| self.some(role, filler))
            }
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Terminology {
    pub concepts: Concepts,
    pub roles: Names,
    pub axioms: Vec<Axiom>,
}

impl Terminology {
    /// The axioms of `other` in this one's numbers. `classes` has the number of each of its classes.
    pub(crate) fn adopt(&mut self, other: &Self, classes: &[Var]) -> Vec<Axiom> {
        let roles = other.roles.iter().map(|name| self.roles.intern(name)).collect_vec();
        let (role, mut own) = (|role: Role| roles[role as usize], Vec::<Concept>::new());
        for &form in &other.concepts.0 {
            own.push(self.concepts.intern(match form {
                Form::Class(class) => Form::Class(classes[class as usize]),
                Form::Both(left, right) => Form::Both(own[left as usize], own[right as usize]),
                Form::Some(link, filler) => Form::Some(role(link), own[filler as usize]),
                Form::Top | Form::Bottom | Form::Fresh => form,
            }));
        }
        let adopt = |axiom: &Axiom| match *axiom {
            Axiom::Below(lower, upper) => Axiom::Below(own[lower as usize], own[upper as usize]),
            Axiom::SubRole(lower, upper) => Axiom::SubRole(role(lower), role(upper)),
            Axiom::Chain(roles) => Axiom::Chain(roles.map(role)),
            Axiom::Range(link, range) => Axiom::Range(role(link), own[range as usize]),
        };
        other.axioms.iter().map(adopt).collect()
    }

    /// An axiom in OWL's Manchester syntax.
    pub(crate) fn show(&self, axiom: Axiom, classes: &Names) -> String {
        let (concept, role) = (|it| self.show_concept(it, classes), |it| self.roles.name(it));
        match axiom {
            Axiom::Below(lower, upper) => match self.concepts.form(lower) {
                Form::Some(link, TOP) => format!("{} Domain {}", role(link), concept(upper)),
                Form::Both(left, right) if upper == BOTTOM => {
                    format!("{} DisjointWith {}", concept(left), concept(right))
                }
                _ => format!("{} SubClassOf {}", concept(lower), concept(upper)),
            },
            Axiom::SubRole(lower, upper) => {
                format!("{} SubPropertyOf {}", role(lower), role(upper))
            }
            Axiom::Chain(roles) if roles.iter().all_equal() => {
                format!("Transitive: {}", role(roles[0]))
            }
            Axiom::Chain([first, second, whole]) => {
                format!("{} o {} SubPropertyOf {}", role(first), role(second), role(whole))
            }
            Axiom::Range(link, range) => format!("{} Range {}", role(link), concept(range)),
        }
    }

    fn show_concept(&self, concept: Concept, classes: &Names) -> String {
        let part = |part| match self.concepts.form(part) {
            Form::Some(..) => format!("({})", self.show_concept(part, classes)),
            _ => self.show_concept(part, classes),
        };
        match self.concepts.form(concept) {
            Form::Top | Form::Fresh => "owl:Thing".to_owned(),
            Form::Bottom => "owl:Nothing".to_owned(),
            Form::Class(class) => classes.name(class).to_owned(),
            Form::Both(left, right) => format!("{} and {}", part(left), part(right)),
            Form::Some(role, filler) => format!("{} some {}", self.roles.name(role), part(filler)),
        }
    }
}
