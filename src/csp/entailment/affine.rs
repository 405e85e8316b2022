//! Affine theories: systems of equations over a prime field, solved by elimination.

use std::sync::Arc;

use ahash::AHashMap;
use fixedbitset::FixedBitSet;

use super::{
    Condition, Theory,
    field::{Equation, Field, Vector},
};
use crate::{
    base::limits,
    csp::{Element, Var},
};

/// A combination of equations, and the conditions that they came from.
struct Row {
    variables: Vector,
    value: Element,
    sources: FixedBitSet,
}

/// Equations in echelon form.
pub(crate) struct System {
    field: Field,
    /// For each variable, the row whose lowest variable it is, with the coefficient 1.
    rows: Vec<Option<Row>>,
    conditions: usize,
    /// Conditions that have no solution.
    contradiction: Option<FixedBitSet>,
    /// The conditions that take part in a sum that cancels, other than the contradiction.
    entangled: FixedBitSet,
}

impl System {
    fn new(field: Field, variables: usize, conditions: usize) -> Self {
        let rows = std::iter::repeat_with(|| None).take(variables).collect();
        let entangled = FixedBitSet::with_capacity(conditions);
        Self { field, rows, conditions, contradiction: None, entangled }
    }

    /// Adds an equation and gives its pivot, or else what is left when all variables cancel.
    fn insert(
        &mut self,
        sum: &[(Var, Element)],
        value: Element,
        source: Option<usize>,
    ) -> Result<usize, Row> {
        limits::checkpoint();
        let (field, variables) = (self.field, Vector::zero(self.field, self.rows.len()));
        let mut row =
            Row { variables, value, sources: FixedBitSet::with_capacity(self.conditions) };
        sum.iter().for_each(|&(var, factor)| row.variables.add_at(var as usize, factor));
        row.sources.extend(source);
        let mut start = sum.iter().map(|it| it.0 as usize).min().unwrap_or(0);
        loop {
            let Some((pivot, factor)) = row.variables.entries(start).next() else {
                return Err(row);
            };
            let Some(other) = &self.rows[pivot] else {
                row.variables.scale(field.invert(factor));
                row.value = field.add_product(0, row.value, field.invert(factor));
                self.rows[pivot] = Some(row);
                return Ok(pivot);
            };
            row.variables.add_multiple(field.negate(factor), &other.variables, pivot);
            row.value = field.add_product(row.value, field.negate(factor), other.value);
            row.sources |= &other.sources;
            start = pivot;
        }
    }

    /// Adds the equations of a condition, and says whether any was news.
    fn add(&mut self, condition: usize, equations: &[Equation]) -> bool {
        let mut news = false;
        for (sum, value) in equations {
            match self.insert(sum, *value, Some(condition)) {
                Ok(_) => news = true,
                Err(row) if row.value != 0 && self.contradiction.is_none() => {
                    (self.contradiction, news) = (Some(row.sources), true);
                }
                Err(row) => self.entangled |= &row.sources,
            }
        }
        news
    }

    /// Runs `inspect` on the system with `cube` added, or gives conditions that rule `cube` out.
    fn assuming<T>(
        &mut self,
        cube: &[(usize, Element)],
        inspect: fn(&Self) -> T,
    ) -> Result<T, Vec<usize>> {
        let (mut pivots, mut clash) = (Vec::new(), self.contradiction.clone());
        for &(var, value) in cube {
            match self.insert(&[(var as Var, 1)], value, None) {
                Ok(pivot) => pivots.push(pivot),
                Err(row) => clash = clash.or((row.value != 0).then_some(row.sources)),
            }
        }
        let answer = clash.map_or_else(|| Ok(inspect(self)), |it| Err(it.ones().collect()));
        pivots.into_iter().for_each(|pivot| self.rows[pivot] = None);
        answer
    }

    /// Conditions that rule `cube` out, if any do.
    pub(super) fn refute(&mut self, cube: &[(usize, Element)]) -> Option<Vec<usize>> {
        self.assuming(cube, |_| ()).err()
    }

    /// A solution that satisfies `cube`, or conditions that rule one out.
    pub(super) fn solve(&mut self, cube: &[(usize, Element)]) -> Result<Vec<Element>, Vec<usize>> {
        self.assuming(cube, |system| {
            let (field, mut values) = (system.field, vec![0; system.rows.len()]);
            let mut solution = Vector::zero(field, values.len());
            for (pivot, row) in system.pivots_downward() {
                values[pivot] =
                    field.add_product(row.value, field.size - 1, row.variables.dot(&solution));
                solution.add_at(pivot, values[pivot]);
            }
            values
        })
    }

    fn pivots_downward(&self) -> impl Iterator<Item = (usize, &Row)> {
        self.rows.iter().enumerate().rev().filter_map(|(var, row)| Some((var, row.as_ref()?)))
    }

    /// Each variable as a combination of free parameters and a constant; `None` if there is no solution.
    fn forms(&self) -> Option<Vec<(Vector, Element)>> {
        let free: Vec<_> = (0..self.rows.len()).filter(|&var| self.rows[var].is_none()).collect();
        let (field, zero) = (self.field, Vector::zero(self.field, free.len()));
        let mut forms = vec![(zero.clone(), 0); self.rows.len()];
        free.iter().enumerate().for_each(|(parameter, &var)| forms[var].0.add_at(parameter, 1));
        for (pivot, row) in self.pivots_downward() {
            limits::checkpoint();
            let (mut sum, mut value) = (zero.clone(), row.value);
            for (var, factor) in row.variables.entries(pivot).skip(1) {
                sum.add_multiple(field.negate(factor), &forms[var].0, 0);
                value = field.add_product(value, field.negate(factor), forms[var].1);
            }
            forms[pivot] = (sum, value);
        }
        self.contradiction.is_none().then_some(forms)
    }
}

/// A theory whose conditions are all systems of equations.
pub(crate) struct Linear {
    pub(super) field: Field,
    variables: usize,
    conditions: Vec<Vec<Equation>>,
    /// The active conditions, unless one has been switched off since they were last needed.
    system: Option<System>,
}

impl Linear {
    /// The equations of a theory, if it has them and they fit in memory. One whose equations all have
    /// one or two variables has a majority polymorphism too, and is left to cheaper methods.
    pub(crate) fn of(theory: &Theory) -> Option<Self> {
        let (field, mut schemas) = (Field::of(theory.domain_size)?, AHashMap::new());
        let equations = |condition: &Condition| match condition {
            Condition::Clause(clause) => match clause[..] {
                [] => Some(vec![(vec![], 1)]),
                [(var, value)] => Some(vec![(vec![(var, 1)], value.into())]),
                _ => None,
            },
            Condition::Proposition(_) | Condition::Circuit(_) => None,
            Condition::Table(relation, scope) => {
                let schema = schemas.entry(Arc::as_ptr(relation));
                let schema = schema.or_insert_with(|| field.equations(relation)).as_ref()?;
                let place = |sum: &[(Var, Element)]| {
                    sum.iter().map(|it| (scope[it.0 as usize], it.1)).collect()
                };
                Some(schema.iter().map(|(sum, value)| (place(sum), *value)).collect())
            }
        };
        let conditions: Vec<_> = theory.conditions.iter().map(equations).collect::<Option<_>>()?;
        let rank = conditions.iter().map(Vec::len).sum::<usize>().min(theory.variables);
        let bits = rank as f64
            * (theory.variables * if field.size == 2 { 1 } else { 8 } + conditions.len()) as f64;
        let wide = conditions.iter().flatten().any(|(sum, _)| sum.len() > 2);
        let variables = theory.variables;
        (wide && limits::fits(bits / 8.0)).then_some(Self {
            field,
            variables,
            conditions,
            system: None,
        })
    }

    pub(super) fn set_active(&mut self, condition: usize, active: bool) {
        match &mut self.system {
            Some(system) if active => _ = system.add(condition, &self.conditions[condition]),
            _ => self.system = None,
        }
    }

    pub(super) fn system(&mut self, active: &[bool]) -> &mut System {
        let system = self.system.take().unwrap_or_else(|| self.eliminate(active));
        self.system.insert(system)
    }

    fn eliminate(&self, active: &[bool]) -> System {
        let mut system = System::new(self.field, self.variables, self.conditions.len());
        for condition in (0..active.len()).filter(|&condition| active[condition]) {
            system.add(condition, &self.conditions[condition]);
        }
        system
    }

    /// Each variable as a combination of free parameters and a constant; `None` if there is no solution.
    pub(crate) fn forms(&self) -> Option<Vec<(Vector, Element)>> {
        self.eliminate(&vec![true; self.conditions.len()]).forms()
    }

    /// See [`Theory::irredundant`].
    pub(super) fn irredundant(&self, spared: &[bool]) -> Vec<bool> {
        let mut kept = spared.to_vec();
        let mut system = self.eliminate(spared);
        for condition in (0..kept.len()).filter(|&condition| !spared[condition]) {
            kept[condition] = system.contradiction.is_none()
                && system.add(condition, &self.conditions[condition]);
        }
        if let Some(core) = &system.contradiction {
            kept = (0..kept.len()).map(|condition| spared[condition] || core[condition]).collect();
        }
        // Only a condition in a sum that cancels can follow from the others. A contradiction
        // need not use every source that elimination met on the way, so all of those are tried.
        let system = self.eliminate(&kept);
        let suspects = system.contradiction.iter().fold(system.entangled, |all, it| &all | it);
        for condition in suspects.ones().rev().filter(|&condition| !spared[condition]) {
            kept[condition] = false;
            let mut rest = self.eliminate(&kept);
            kept[condition] =
                rest.contradiction.is_none() && rest.add(condition, &self.conditions[condition]);
        }
        kept
    }
}
