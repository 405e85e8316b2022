//! A rule in the form that this back end runs: atoms over variables alone, and filters.

use crate::datalog::{
    plan::PlannedRule,
    program::{Atom, Expr, Literal, RelationId, Term, Value, VarId},
};

/// Planning is exponential, so rules with more variables or wider atoms go to another back end.
const MOST_VARIABLES: usize = 16;
const MOST_COLUMNS: usize = 8;

/// An atom with a variable in each column, or `None` for a wildcard.
#[derive(Clone, Debug)]
pub(super) struct Pattern {
    pub relation: RelationId,
    pub variables: Vec<Option<VarId>>,
    pub is_negated: bool,
}

impl Pattern {
    pub(super) fn columns_of(&self, var: VarId) -> impl Iterator<Item = usize> + Clone {
        (0..self.variables.len()).filter(move |&column| self.variables[column] == Some(var))
    }

    /// The columns of some variables, one after another. Those of one variable follow `order`.
    pub(super) fn columns_by(&self, variables: &[VarId], order: &[usize]) -> Vec<usize> {
        let columns_of =
            |&var| order.iter().copied().filter(move |&it| self.variables[it] == Some(var));
        variables.iter().flat_map(columns_of).collect()
    }

    /// The column that holds `var`, if exactly one does.
    pub(super) fn only_column_of(&self, var: VarId) -> Option<usize> {
        let mut columns = self.columns_of(var);
        columns.next().filter(|_| columns.next().is_none())
    }

    pub(super) fn has(&self, var: VarId) -> bool {
        self.variables.contains(&Some(var))
    }
}

#[derive(Debug)]
pub(super) struct SetRule {
    /// The rule that this stands for.
    pub planned: PlannedRule,
    pub head: Pattern,
    pub atoms: Vec<Pattern>,
    /// Equations and comparisons. They bind nothing and cannot fail.
    pub filters: Vec<Literal>,
    /// For each variable, its value if it is fixed. Each constant of an atom has a variable.
    pub constants: Vec<Option<Value>>,
}

impl SetRule {
    /// `None` if the rule computes values, aggregates or can fail.
    pub(super) fn new(planned: &PlannedRule) -> Option<Self> {
        let rule = &planned.rule;
        let mut constants = vec![None; rule.variables.len()];
        // Of variables that are equal, one stands for all.
        let mut names: Vec<_> = (0..rule.variables.len()).collect();
        for literal in &rule.body {
            if let Literal::Equal(Expr::Var(left), Expr::Var(right)) = *literal {
                let (old, new) = (names[left], names[right]);
                names.iter_mut().filter(|name| **name == old).for_each(|name| *name = new);
            }
        }
        let (mut atoms, mut filters) = (Vec::new(), Vec::new());
        for literal in &rule.body {
            match literal {
                Literal::Positive(atom) => atoms.push(pattern(atom, false, &names, &mut constants)),
                Literal::Negative(atom) => atoms.push(pattern(atom, true, &names, &mut constants)),
                Literal::Equal(Expr::Var(_), Expr::Var(_)) => {}
                Literal::Equal(Expr::Var(var), Expr::Const(value))
                | Literal::Equal(Expr::Const(value), Expr::Var(var))
                    if constants[names[*var]].is_none() =>
                {
                    constants[names[*var]] = Some(*value);
                }
                Literal::Equal(..) | Literal::Test(_) if !literal.can_fail() => {
                    filters.push(literal.renamed(&|var| Term::Var(names[var])));
                }
                _ => return None,
            }
        }
        let head = pattern(&rule.head, false, &names, &mut constants);
        let rule = Self { planned: planned.clone(), head, atoms, filters, constants };

        let is_bound =
            |var: VarId| rule.constants[var].is_some() || rule.positive().any(|it| it.1.has(var));
        let in_patterns = rule.patterns().flat_map(|it| it.variables.iter().flatten().copied());
        let mut mentioned = in_patterns.chain(rule.filters.iter().flat_map(Literal::variables));
        let is_small = rule.variables().count() <= MOST_VARIABLES
            && rule.patterns().all(|it| it.variables.len() <= MOST_COLUMNS);
        let is_fit = is_small && mentioned.all(is_bound);
        drop(mentioned);
        is_fit.then_some(rule)
    }

    pub(super) fn patterns(&self) -> impl Iterator<Item = &Pattern> + Clone {
        self.atoms.iter().chain([&self.head])
    }

    /// The atoms that are not negated, with their positions.
    pub(super) fn positive(&self) -> impl Iterator<Item = (usize, &Pattern)> + Clone {
        self.atoms.iter().enumerate().filter(|(_, atom)| !atom.is_negated)
    }

    /// The variables of the atoms and the head.
    pub(super) fn variables(&self) -> impl Iterator<Item = VarId> + Clone {
        (0..self.constants.len()).filter(|&var| self.patterns().any(|it| it.has(var)))
    }

    /// Some relation and column that hold `var`, which is one of [`Self::variables`].
    pub(super) fn place_of(&self, var: VarId) -> (RelationId, usize) {
        let place = |it: &Pattern| Some((it.relation, it.columns_of(var).next()?));
        self.patterns().find_map(place).expect("the variable is in an atom")
    }

    /// If the rule only copies its one atom: the head's column for each of the atom's.
    pub(super) fn copied_columns(&self) -> Option<Vec<usize>> {
        let ([atom], []) = (&self.atoms[..], &self.filters[..]) else { return None };
        let column = |var: &Option<VarId>| {
            let var = var.filter(|&var| {
                self.constants[var].is_none() && atom.only_column_of(var).is_some()
            })?;
            self.head.only_column_of(var)
        };
        let is_whole = !atom.is_negated && atom.variables.len() == self.head.variables.len();
        atom.variables.iter().map(column).collect::<Option<_>>().filter(|_| is_whole)
    }

    /// The name of a variable, for reports.
    pub(super) fn name(&self, var: VarId) -> &str {
        self.planned.rule.variables.get(var).map_or("a constant", String::as_str)
    }
}

fn pattern(
    atom: &Atom,
    is_negated: bool,
    names: &[VarId],
    constants: &mut Vec<Option<Value>>,
) -> Pattern {
    let terms = if atom.terms.is_empty() { &[Term::Const(0)] } else { &atom.terms[..] };
    let variable = |term: &Term| match *term {
        Term::Var(var) => Some(names[var]),
        Term::Const(value) => {
            constants.push(Some(value));
            Some(constants.len() - 1)
        }
        Term::Any => None,
    };
    Pattern { relation: atom.relation, variables: terms.iter().map(variable).collect(), is_negated }
}
