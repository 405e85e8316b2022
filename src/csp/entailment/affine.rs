//! Affine theories: systems of equations over GF(2), solved by elimination.

use std::sync::Arc;

use ahash::AHashMap;
use fixedbitset::FixedBitSet;

use super::{
    Condition, Lit, Theory,
    boolean::{Equation, equations},
};
use crate::{base::limits, csp::Var};

/// A sum of equations, and the conditions that they came from.
struct Row {
    variables: FixedBitSet,
    odd: bool,
    sources: FixedBitSet,
}

/// Equations in echelon form.
pub(crate) struct System {
    /// For each variable, the row whose lowest variable it is.
    rows: Vec<Option<Row>>,
    conditions: usize,
    /// Conditions that have no solution.
    contradiction: Option<FixedBitSet>,
    /// The conditions that take part in a sum that cancels, other than the contradiction.
    entangled: FixedBitSet,
}

impl System {
    fn new(variables: usize, conditions: usize) -> Self {
        let rows = std::iter::repeat_with(|| None).take(variables).collect();
        let entangled = FixedBitSet::with_capacity(conditions);
        Self { rows, conditions, contradiction: None, entangled }
    }

    /// Adds an equation and gives its pivot, or else what is left when all variables cancel.
    fn insert(&mut self, sum: &[Var], odd: bool, source: Option<usize>) -> Result<usize, Row> {
        limits::checkpoint();
        let variables = FixedBitSet::with_capacity(self.rows.len());
        let mut row = Row { variables, odd, sources: FixedBitSet::with_capacity(self.conditions) };
        sum.iter().for_each(|&var| row.variables.toggle(var as usize));
        row.sources.extend(source);
        while let Some(pivot) = row.variables.minimum() {
            let Some(other) = &self.rows[pivot] else {
                self.rows[pivot] = Some(row);
                return Ok(pivot);
            };
            row.variables ^= &other.variables;
            row.sources |= &other.sources;
            row.odd ^= other.odd;
        }
        Err(row)
    }

    /// Adds the equations of a condition, and says whether any was news.
    fn add(&mut self, condition: usize, equations: &[Equation]) -> bool {
        let mut news = false;
        for (sum, odd) in equations {
            match self.insert(sum, *odd, Some(condition)) {
                Ok(_) => news = true,
                Err(row) if row.odd && self.contradiction.is_none() => {
                    (self.contradiction, news) = (Some(row.sources), true);
                }
                Err(row) => self.entangled |= &row.sources,
            }
        }
        news
    }

    /// Runs `inspect` on the system with `cube` added, or gives conditions that rule `cube` out.
    fn assuming<T>(&mut self, cube: &[Lit], inspect: fn(&Self) -> T) -> Result<T, Vec<usize>> {
        let (mut pivots, mut clash) = (Vec::new(), self.contradiction.clone());
        for lit in cube {
            match self.insert(&[lit.var()], lit.is_positive(), None) {
                Ok(pivot) => pivots.push(pivot),
                Err(row) => clash = clash.or(row.odd.then_some(row.sources)),
            }
        }
        let answer = clash.map_or_else(|| Ok(inspect(self)), |it| Err(it.ones().collect()));
        pivots.into_iter().for_each(|pivot| self.rows[pivot] = None);
        answer
    }

    /// Conditions that rule `cube` out, if any do.
    pub(super) fn refute(&mut self, cube: &[Lit]) -> Option<Vec<usize>> {
        self.assuming(cube, |_| ()).err()
    }

    /// A solution that satisfies `cube`, or conditions that rule one out.
    pub(super) fn solve(&mut self, cube: &[Lit]) -> Result<Vec<bool>, Vec<usize>> {
        self.assuming(cube, |system| {
            let mut ones = FixedBitSet::with_capacity(system.rows.len());
            for (pivot, row) in system.pivots_downward() {
                ones.set(pivot, row.odd ^ (row.variables.intersection_count(&ones) % 2 == 1));
            }
            (0..ones.len()).map(|var| ones[var]).collect()
        })
    }

    fn pivots_downward(&self) -> impl Iterator<Item = (usize, &Row)> {
        self.rows.iter().enumerate().rev().filter_map(|(var, row)| Some((var, row.as_ref()?)))
    }

    /// Each variable as a sum of free parameters and a constant; `None` if there is no solution.
    fn forms(&self) -> Option<Vec<(FixedBitSet, bool)>> {
        let free: Vec<_> = (0..self.rows.len()).filter(|&var| self.rows[var].is_none()).collect();
        let mut forms = vec![(FixedBitSet::with_capacity(free.len()), false); self.rows.len()];
        free.iter().enumerate().for_each(|(parameter, &var)| forms[var].0.insert(parameter));
        for (pivot, row) in self.pivots_downward() {
            limits::checkpoint();
            let (mut sum, mut odd) = (FixedBitSet::with_capacity(free.len()), row.odd);
            for (other, constant) in row.variables.ones().skip(1).map(|var| &forms[var]) {
                sum ^= other;
                odd ^= constant;
            }
            forms[pivot] = (sum, odd);
        }
        self.contradiction.is_none().then_some(forms)
    }
}

/// A theory whose conditions are all systems of equations.
pub(crate) struct Linear {
    variables: usize,
    conditions: Vec<Vec<Equation>>,
    /// The active conditions, unless one has been switched off since they were last needed.
    system: Option<System>,
}

impl Linear {
    /// The equations of a Boolean theory, if it has them and they fit in memory. Those of one or
    /// two variables are clauses too, and a theory with no others is left to cheaper methods.
    pub(crate) fn of(theory: &Theory) -> Option<Self> {
        let mut schemas = AHashMap::new();
        let equations = |condition: &Condition| match condition {
            Condition::Clause(clause) => match clause[..] {
                [] => Some(vec![(vec![], true)]),
                [(var, value)] => Some(vec![(vec![var], value)]),
                _ => None,
            },
            Condition::Proposition(_) => None,
            Condition::Table(relation, _) if relation.domain_size() != 2 => None,
            Condition::Table(relation, scope) => {
                let schema = schemas.entry(Arc::as_ptr(relation));
                let schema = schema.or_insert_with(|| equations(relation)).as_ref()?;
                let place = |sum: &[Var]| sum.iter().map(|&it| scope[it as usize]).collect();
                Some(schema.iter().map(|(sum, odd)| (place(sum), *odd)).collect())
            }
        };
        let conditions: Vec<_> = theory.conditions.iter().map(equations).collect::<Option<_>>()?;
        let rank = conditions.iter().map(Vec::len).sum::<usize>().min(theory.variables);
        let bits = rank as f64 * (theory.variables + conditions.len()) as f64;
        let wide = conditions.iter().flatten().any(|(sum, _)| sum.len() > 2);
        let variables = theory.variables;
        (wide && limits::fits(bits / 8.0)).then_some(Self { variables, conditions, system: None })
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
        let mut system = System::new(self.variables, self.conditions.len());
        for condition in (0..active.len()).filter(|&condition| active[condition]) {
            system.add(condition, &self.conditions[condition]);
        }
        system
    }

    /// Each variable as a sum of free parameters and a constant; `None` if there is no solution.
    pub(crate) fn forms(&self) -> Option<Vec<(FixedBitSet, bool)>> {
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
