//! A template with a semilattice polymorphism, as Horn clauses.
//!
//! The semilattice orders the values, and takes two to their greatest lower bound. Let a Boolean say
//! that a variable is at least some value. The operation is then AND on those Booleans, so every
//! relation that it preserves is Horn in them, and the Horn oracle answers all questions.

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use smallvec::SmallVec;

use crate::{
    base::SortedIndirectly,
    csp::{
        Element, Instance, Relation, Var, assignments,
        entailment::{Cnf, Lit, Probe},
    },
};

/// A column, and a value that it is at least.
type Bound = (usize, Element);

/// If all the premises hold, so does the conclusion; with none, they do not all hold.
pub(super) struct Rule {
    premises: Vec<Bound>,
    conclusion: Option<Bound>,
}

pub(super) struct Bounds<'a> {
    /// The operation's table.
    meets: &'a [Element],
    size: usize,
    variables: usize,
    least: Element,
}

impl<'a> Bounds<'a> {
    pub(super) fn new(meets: &'a [Element], instance: &Instance) -> Self {
        let size = instance.template.domain.len();
        let mut bounds = Self { meets, size, variables: instance.variables.len(), least: 0 };
        bounds.least = bounds.values().fold(0, |least, value| bounds.meet(least, value));
        bounds
    }

    fn values(&self) -> impl Iterator<Item = Element> + Clone + use<> {
        (0..self.size).map(|value| value as Element)
    }

    fn meet(&self, a: Element, b: Element) -> Element {
        self.meets[usize::from(a) * self.size + usize::from(b)]
    }

    fn is_below(&self, a: Element, b: Element) -> bool {
        self.meet(a, b) == a
    }

    /// Every variable is at least the least value, so that has no Boolean.
    fn at_least(&self, var: Var, value: Element) -> Lit {
        let rank = value - Element::from(value > self.least);
        Lit::new(Var::from(rank) * self.variables as Var + var, true)
    }

    /// Rules that define a relation. None follows from one with weaker premises.
    pub(super) fn rules(&self, relation: &Relation) -> Vec<Rule> {
        let (rows, mut rules) = (relation.allowed().collect_vec(), Vec::<Rule>::new());
        let height =
            |&value: &Element| self.values().filter(|&it| self.is_below(it, value)).count();
        let lowest_first = |it: &Vec<Element>| it.iter().map(height).sum::<usize>();
        for bounds in
            assignments(self.size, relation.arity()).sorted_indirectly_by_key(lowest_first)
        {
            let Some(known) = self.closure(&bounds, &rules) else { continue };
            let holds = |bound: &Bound| self.follows(bound, &known);
            let above = rows
                .iter()
                .filter(|row| bounds.iter().zip(*row).all(|(&a, &b)| self.is_below(a, b)));
            let meet = |a: Vec<Element>, b: Vec<Element>| {
                a.iter().zip(b).map(|(&a, b)| self.meet(a, b)).collect()
            };
            let conclusions = above.cloned().reduce(meet).map_or(vec![None], |lowest| {
                lowest.into_iter().enumerate().filter(|it| !holds(it)).map(Some).collect()
            });
            let premises =
                bounds.iter().copied().enumerate().filter(|it| it.1 != self.least).collect_vec();
            rules.extend(
                conclusions
                    .into_iter()
                    .map(|conclusion| Rule { premises: premises.clone(), conclusion }),
            );
        }
        rules
    }

    fn follows(&self, &(column, value): &Bound, known: &[Bound]) -> bool {
        known.iter().any(|it| it.0 == column && self.is_below(value, it.1))
    }

    /// A bound for each column, and those that the rules derive; `None` if they refute them.
    fn closure(&self, bounds: &[Element], rules: &[Rule]) -> Option<Vec<Bound>> {
        let mut known = bounds.iter().copied().enumerate().collect_vec();
        loop {
            let holds = |bound: &Bound| self.follows(bound, &known);
            let is_news =
                |it: &&Rule| it.premises.iter().all(holds) && !it.conclusion.iter().any(holds);
            let Some(rule) = rules.iter().find(is_news) else { return Some(known) };
            known.push(rule.conclusion?);
        }
    }

    /// The instance's clauses. `rules` are those of each relation.
    pub(super) fn cnf(&self, instance: &Instance, rules: &[Vec<Rule>]) -> Cnf {
        let mut cnf = Cnf::new(self.variables * (self.size - 1));
        let mut add = |rules: &[Rule], scope: &[Var]| {
            let lit = |&(column, value): &Bound| self.at_least(scope[column], value);
            for rule in rules {
                cnf.add(
                    rule.premises.iter().map(|it| !lit(it)).chain(rule.conclusion.iter().map(lit)),
                );
            }
        };
        let order = self.order();
        (0..self.variables as Var).for_each(|var| add(&order, &[var]));
        instance.constraints.iter().for_each(|it| add(&rules[it.relation], &it.scope));
        cnf
    }

    /// Rules that make the true bounds of one variable those of one value.
    fn order(&self) -> Vec<Rule> {
        let rule = |premises: &[Element], conclusion: Option<Element>| Rule {
            premises: premises.iter().map(|&it| (0, it)).collect(),
            conclusion: conclusion.map(|it| (0, it)),
        };
        let pairs = self.values().filter(|&it| it != self.least).array_combinations();
        let pair = |[a, b]: [Element; 2]| match self.meet(a, b) {
            low if low == a || low == b => {
                let high = if low == a { b } else { a };
                let between =
                    self.values().filter(|&it| self.is_below(low, it) && self.is_below(it, high));
                (between.count() == 2).then(|| rule(&[high], Some(low)))
            }
            _ => {
                let above =
                    self.values().filter(|&it| self.is_below(a, it) && self.is_below(b, it));
                Some(rule(&[a, b], above.reduce(|x, y| self.meet(x, y))))
            }
        };
        pairs.filter_map(pair).collect()
    }

    /// Removes from `row` each last variable with which some solution breaks a rule.
    pub(super) fn rule_out(
        &self,
        probe: &mut dyn Probe,
        rule: &Rule,
        prefix: &[Var],
        row: &mut FixedBitSet,
    ) {
        let (mut cube, mut last) = (SmallVec::<[Lit; 8]>::new(), [None; 2]);
        for (&(column, value), holds) in rule
            .premises
            .iter()
            .map(|it| (it, true))
            .chain(rule.conclusion.iter().map(|it| (it, false)))
        {
            match prefix.get(column).map(|&var| self.at_least(var, value)) {
                Some(lit) => cube.push(if holds { lit } else { !lit }),
                None => last[usize::from(holds)] = Some(value),
            }
        }
        let mut booleans = FixedBitSet::with_capacity(self.variables * (self.size - 1));
        let mut keep =
            |cube: &[Lit], bound: Element, holds: bool, row: &mut FixedBitSet, vars: &[usize]| {
                let start = self.at_least(0, bound).var() as usize;
                let cube = cube.iter().copied().unique().collect_vec();
                if !cube.iter().any(|&lit| cube.contains(&!lit)) {
                    booleans.insert_range(..);
                    probe.keep_excluded(&cube, holds.into(), &mut booleans);
                    vars.iter()
                        .filter(|&var| !booleans[start + var])
                        .for_each(|&var| row.remove(var));
                }
            };
        let open = row.ones().collect_vec();
        match last {
            [Some(lacked), Some(had)] => open.iter().for_each(|&var| {
                keep(
                    &[&cube[..], &[self.at_least(var as Var, had)]].concat(),
                    lacked,
                    false,
                    row,
                    &[var],
                );
            }),
            [Some(lacked), None] => keep(&cube, lacked, false, row, &open),
            [None, Some(had)] => keep(&cube, had, true, row, &open),
            // Any bound either holds or does not.
            [None, None] => [false, true].into_iter().for_each(|holds| {
                keep(&cube, Element::from(self.least == 0), holds, row, &open);
            }),
        }
    }
}
