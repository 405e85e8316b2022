//! Two arguments that build a solution of a closed set, and need test only small ones.
//!
//! Rules are universal sentences, with helpers and `!=` too. So a closed set stays closed when it is
//! cut down to some of its variables, and any fault that shows on a few variables of a large closed
//! set shows in a small one. Below, r is the largest arity and D the domain.
//!
//! Both start from the *base*: if a closed set on just the variables of a constraint lacks that
//! constraint, then it has a solution that violates it. Such a solution, or the empty one, is a
//! *seed*. It remains to extend each seed to all variables.

use itertools::Itertools;

use crate::{
    base::SortedIndirectly,
    csp::{Constraint, Element, Template, Var, assignments, rules::Rules},
    jobs::workbench::{
        closed_sets::{ClosedSets, is_first_of_its_kind},
        effort::{Effort, Exhausted},
    },
};

/// A rule with more ground instances than this is added only where a model breaks it.
const MAX_EAGER: f64 = 10_000.0;
/// Up to this many values every order is tried, and beyond only the two that the file suggests.
const MAX_PERMUTED: usize = 3;

pub(super) struct LocalTests<'a> {
    rules: &'a Rules,
    arity: usize,
    /// The closed sets on 1, 2, and more variables, as far as they have been needed.
    sizes: Vec<ClosedSets>,
}

/// A closed set that would be a fault. Constraints are numbered as [`ClosedSets`] has them.
#[derive(Default)]
struct Fault {
    absent: Vec<usize>,
    /// It has a constraint of each of these lists.
    some_of: Vec<Vec<usize>>,
}

/// Lists constraints that an assignment violates.
struct Violations<'a> {
    template: &'a Template,
    constraints: &'a [Constraint],
    steps: u64,
}

impl Violations<'_> {
    fn among(&mut self, values: &[Element], has_scope: impl Fn(&[Var]) -> bool) -> Vec<usize> {
        self.steps += 2 * self.constraints.len() as u64;
        let is_violated =
            |it: &Constraint| has_scope(&it.scope) && !it.holds(self.template, values);
        self.constraints.iter().positions(is_violated).collect()
    }

    /// Those that forbid `variable` to have `value`, within it and the first `known` variables.
    fn forbidding(
        &mut self,
        values: &[Element],
        known: usize,
        variable: usize,
        value: Element,
    ) -> Vec<usize> {
        let mut values = values.to_vec();
        values[variable] = value;
        let is_in_reach = |&it: &Var| (it as usize) < known || it as usize == variable;
        self.among(&values, |scope| {
            scope.contains(&(variable as Var)) && scope.iter().all(is_in_reach)
        })
    }

    /// Those within the first `known` variables.
    fn within(&mut self, values: &[Element], known: usize) -> Vec<usize> {
        self.among(values, |scope| scope.iter().all(|&it| (it as usize) < known))
    }
}

fn covers(scope: &[Var], variables: std::ops::Range<usize>) -> bool {
    variables.into_iter().all(|variable| scope.contains(&(variable as Var)))
}

impl<'a> LocalTests<'a> {
    pub(super) fn new(rules: &'a Rules) -> Self {
        let arity = rules.template.relations.iter().map(|it| it.arity()).max().unwrap_or(1);
        Self { rules, arity, sizes: Vec::new() }
    }

    fn values(&self) -> std::ops::Range<Element> {
        0..self.rules.template.domain.len() as Element
    }

    /// Assignments to this many variables, up to renaming.
    fn multisets(&self, variables: usize) -> impl Iterator<Item = Vec<Element>> + use<> {
        self.values().combinations_with_replacement(variables)
    }

    fn closed_sets(
        &mut self,
        variables: usize,
        effort: &mut Effort,
    ) -> Result<&mut ClosedSets, Exhausted> {
        while self.sizes.len() < variables {
            let mut sets = ClosedSets::new(self.rules, self.sizes.len() + 1, MAX_EAGER, effort)?;
            self.rules.clauses.iter().try_for_each(|clause| sets.add_rule(clause, effort))?;
            self.sizes.push(sets);
        }
        Ok(&mut self.sizes[variables - 1])
    }

    /// Whether some closed set on this many variables has the fault, if one is described.
    fn occurs(
        &mut self,
        variables: usize,
        effort: &mut Effort,
        describe: impl FnOnce(&mut Violations) -> Option<Fault>,
    ) -> Result<bool, Exhausted> {
        let template = &*self.rules.template;
        let sets = self.closed_sets(variables, effort)?;
        let mut violations = Violations { template, constraints: &sets.constraints, steps: 0 };
        let fault = describe(&mut violations);
        effort.spend(violations.steps)?;
        fault.map_or(Ok(false), |fault| sets.exists(&fault.absent, &fault.some_of, effort))
    }

    pub(super) fn base_holds(&mut self, effort: &mut Effort) -> Result<bool, Exhausted> {
        let template = &*self.rules.template;
        for variables in 1..=self.arity {
            let constraints = self.closed_sets(variables, effort)?.constraints.clone();
            let is_tested = |it: &Constraint| {
                is_first_of_its_kind(&it.scope) && covers(&it.scope, 0..variables)
            };
            let count = (template.domain.len() as f64).powi(variables as i32);
            for lacked in constraints.iter().positions(is_tested) {
                effort.spend_about(count * constraints.len() as f64)?;
                let all_violators_are_ruled_out = |violations: &mut Violations| {
                    let violators = assignments(template.domain.len(), variables)
                        .filter(|values| !constraints[lacked].holds(template, values));
                    let some_of = violators.map(|it| violations.within(&it, variables)).collect();
                    Some(Fault { absent: vec![lacked], some_of })
                };
                if self.occurs(variables, effort, all_violators_are_ruled_out)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Whether every solution of some variables of a closed set extends to one more.
    ///
    /// If one does not, take a constraint that forbids each value of the next variable. These
    /// mention at most |D|(r − 1) others.
    pub(super) fn solutions_extend(&mut self, effort: &mut Effort) -> Result<bool, Exhausted> {
        for known in 0..=self.values().len() * (self.arity - 1) {
            for solution in self.multisets(known) {
                if self.is_dead_end(solution, false, effort)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Whether a solution of all variables but one can leave the last no value.
    fn is_dead_end(
        &mut self,
        mut values: Vec<Element>,
        only_if_seed: bool,
        effort: &mut Effort,
    ) -> Result<bool, Exhausted> {
        let (known, domain) = (values.len(), self.values());
        values.push(0);
        self.occurs(known + 1, effort, |violations| {
            (!only_if_seed || is_seed(violations, &values, known)).then(|| Fault {
                absent: violations.within(&values, known),
                some_of: domain
                    .map(|it| violations.forbidding(&values, known, known, it))
                    .collect(),
            })
        })
    }

    /// An order of the values for which this is always a solution: each variable outside the seed
    /// takes the first value that no constraint within it and the seed forbids.
    ///
    /// That value depends on the seed alone. So a constraint that is violated shows the fault on its
    /// own variables and the seed's, which are at most 2r.
    pub(super) fn first_values_solve(
        &mut self,
        effort: &mut Effort,
    ) -> Result<Option<Vec<Element>>, Exhausted> {
        for seed in (0..=self.arity).flat_map(|known| self.multisets(known)).collect_vec() {
            if self.is_dead_end(seed, true, effort)? {
                return Ok(None);
            }
        }
        let orders = match self.values().len() {
            size @ ..=MAX_PERMUTED => self.values().permutations(size).collect(),
            _ => vec![self.values().collect_vec(), self.values().rev().collect()],
        };
        for order in orders {
            if !self.first_values_fail(&order, effort)? {
                return Ok(Some(order));
            }
        }
        Ok(None)
    }

    fn first_values_fail(
        &mut self,
        order: &[Element],
        effort: &mut Effort,
    ) -> Result<bool, Exhausted> {
        // A constraint with one variable outside the seed holds by the choice of its value.
        let counts = (0..=self.arity).cartesian_product(2..=self.arity);
        for (known, others) in counts.sorted_indirectly_by_key(|(known, others)| known + others) {
            for seed in self.multisets(known) {
                for first_values in self.multisets(others) {
                    let values = [&seed[..], &first_values].concat();
                    let fault = |it: &mut Violations| first_values_fault(it, &values, known, order);
                    if self.occurs(values.len(), effort, fault)? {
                        return Ok(true);
                    }
                }
            }
        }
        Ok(false)
    }
}

/// Whether the first `known` values violate some constraint on just those variables, or are none.
fn is_seed(violations: &mut Violations, values: &[Element], known: usize) -> bool {
    let is_on_seed =
        |scope: &[Var]| covers(scope, 0..known) && scope.iter().all(|&it| (it as usize) < known);
    known == 0 || !violations.among(values, is_on_seed).is_empty()
}

/// After a seed of `known` variables, `values` are the first values of the others, and violate a
/// constraint that mentions all of those.
fn first_values_fault(
    violations: &mut Violations,
    values: &[Element],
    known: usize,
    order: &[Element],
) -> Option<Fault> {
    if !is_seed(violations, values, known) {
        return None;
    }
    let violated = violations.among(values, |scope| covers(scope, known..values.len()));
    let mut fault = Fault { absent: violations.within(values, known), some_of: vec![violated] };
    for (variable, &first) in values.iter().enumerate().skip(known) {
        fault.absent.extend(violations.forbidding(values, known, variable, first));
        for &earlier in order.iter().take_while(|&&value| value != first) {
            fault.some_of.push(violations.forbidding(values, known, variable, earlier));
        }
    }
    Some(fault)
}
