//! Whether one problem implies another.

use ahash::AHashSet;
use itertools::Itertools;

use super::{products, solution::Solution};
use crate::{
    base::{Error, Lists, Names, Result, Warning, counted, limits, setting},
    csp::{
        Constraint, Element, Var,
        entailment::{Coding, Condition, Encoding, Lit, Reasoner, Theory, Verdict},
    },
    formats::{
        csp,
        document::{Document, IS_A_TYPE, typed_name},
    },
    jobs::densify::{Method, by_method},
};

/// How many names a warning lists.
const NAMES_SHOWN: usize = 5;
/// Densifying costs about as much as this many single tests for each of its rows and constraints.
const GOALS_FOR_A_ROW: f64 = 4.0;

/// Two problems over the variables of both.
pub(crate) struct Pair<'a> {
    pub variables: Names,
    documents: [&'a dyn Document; 2],
    /// For each problem, the number that each of its variables has in the pair.
    numbers: [Vec<Var>; 2],
    theories: [Theory; 2],
    /// Whether products are compared: helpers are left out, and a feature that a formula lacks is in
    /// none of its products.
    pub by_products: bool,
}

/// A solution of one problem, indexed by the pair's variables, and an item of the other that it
/// violates.
pub(crate) struct Difference {
    pub solution: Vec<Element>,
    pub item: usize,
}

impl<'a> Pair<'a> {
    /// Matches variables by name or, if one of two DIMACS formulas has no names, by number.
    pub(crate) fn new(first: &'a dyn Document, second: &'a dyn Document) -> Result<Self> {
        let hides = |it: &dyn Document| {
            it.model().is_some() || it.formula().is_some_and(|it| it.hides_helpers)
        };
        Self::matched([first, second], hides(first) || hides(second))
    }

    /// The same, to compare products.
    pub(crate) fn of_products(first: &'a dyn Document, second: &'a dyn Document) -> Result<Self> {
        Self::matched([first, second], true)
    }

    fn matched(documents: [&'a dyn Document; 2], by_products: bool) -> Result<Self> {
        if documents[0].domain().len() != documents[1].domain().len() {
            return Err(Error::input("the two problems have different domains"));
        }
        let (variables, numbers) = match_variables(documents, by_products);
        let theories = [0, 1].map(|side| {
            let mut theory = Theory { variables: variables.len(), ..documents[side].theory() };
            let rename = |var: &mut Var| *var = numbers[side][*var as usize];
            theory.conditions.iter_mut().for_each(|condition| condition.rename(rename));
            theory
        });
        let mut pair = Self { variables, documents, numbers, theories, by_products };
        for side in (0..2).filter(|_| by_products) {
            let absent = pair.features_only_in(1 - side);
            let units = absent.into_iter().map(|var| Condition::Clause(vec![(var, false)]));
            pair.theories[side].conditions.extend(units);
        }
        Ok(pair)
    }

    /// For each variable of the pair, whether problem `side` has it as a helper.
    fn helpers(&self, side: usize) -> Vec<bool> {
        let mut marks = vec![false; self.variables.len()];
        let own = own_helpers(self.documents, side);
        self.numbers[side].iter().zip(own).for_each(|(&var, mark)| marks[var as usize] = mark);
        marks
    }

    /// For each variable of problem `side` that is no helper, its number in the pair.
    pub(crate) fn features(&self, side: usize) -> Vec<Option<Var>> {
        let helpers = self.helpers(side);
        self.numbers[side].iter().map(|&var| Some(var).filter(|_| !helpers[var as usize])).collect()
    }

    fn features_only_in(&self, side: usize) -> Vec<Var> {
        let theirs: AHashSet<_> = self.numbers[1 - side].iter().collect();
        let helpers = self.helpers(side);
        let own = self.numbers[side].iter().filter(|var| !theirs.contains(var));
        own.copied().filter(|&var| !helpers[var as usize]).collect()
    }

    /// What the match of variables leaves in doubt. `files` names the problems.
    pub(crate) fn warnings(&self, files: [&str; 2]) -> Vec<Warning> {
        let sizes = self.numbers.each_ref().map(Vec::len);
        if sizes[0] + sizes[1] == self.variables.len() && !sizes.contains(&0) {
            let report = Error::input("the two problems have no variable in common");
            return vec![report.help("variables are matched by name").into_warning()];
        } else if self.by_products || self.documents.iter().any(|it| it.formula().is_none()) {
            return Vec::new();
        }
        let listed = |variables: &[Var]| {
            let names = variables.iter().take(NAMES_SHOWN).map(|&var| self.variables.name(var));
            let more = if variables.len() > NAMES_SHOWN { ", …" } else { "" };
            format!("{}{more}", names.format(", "))
        };
        let features = setting("features");
        let alone =
            (0..2).map(|side| (side, self.features_only_in(side))).filter(|it| !it.1.is_empty());
        let alone = alone.map(|(side, own)| {
            let (count, other) = (counted(own.len(), "variable"), files[1 - side]);
            let message = format!(
                "the variables differ: {} has {count} that {other} lacks: {}",
                files[side],
                listed(&own)
            );
            Error::input(message).help(format!(
                "such a variable is free in {other}; under {features} it is in none of its products"
            ))
        });
        let helpers = [0, 1].map(|side| self.helpers(side));
        let helpers = (0..self.variables.len()).filter(|&var| helpers.iter().any(|it| it[var]));
        let helpers = helpers.map(|var| var as Var).collect_vec();
        let by_number = (!helpers.is_empty()).then(|| {
            Error::input(format!(
                "helper variables are compared by number, as if they were features: {}",
                listed(&helpers)
            ))
            .help(format!("a \"no\" may be due to them alone; {features} compares the products"))
        });
        alone.chain(by_number).map(Error::into_warning).collect()
    }

    /// The first item of the other problem that problem `side`, 0 or 1, does not imply.
    pub(crate) fn difference(&self, side: usize) -> Result<Option<Difference>> {
        let (premises, goals) = (&self.theories[side], &self.theories[1 - side]);
        limits::working_on(format!(
            "testing whether {} constraints follow",
            goals.conditions.len()
        ));
        // Two versions of one file share most of their clauses, and those need no test.
        let encodings = [Encoding::new(premises)?, Encoding::new(goals)?];
        // The gates of the two encodings have nothing to do with each other.
        let size = premises.variables * Coding(premises.domain_size).width();
        let is_plain = |clause: &&[Lit]| clause.iter().all(|lit| (lit.var() as usize) < size);
        let given: AHashSet<_> = encodings[0].cnf.clauses.iter().filter(is_plain).collect();
        let mut reasoner = Reasoner::for_goals(premises, &goals.conditions)?;
        if reasoner.implies(&Condition::Clause(Vec::new())) {
            return Ok(None);
        }
        let known = self.known_in_bulk(side)?;
        for (item, goal) in goals.conditions.iter().enumerate() {
            limits::checkpoint();
            if known.get(item) != Some(&true)
                && !encodings[1].clauses(item).all(|clause| given.contains(clause))
                && !reasoner.implies(goal)
                && let Verdict::Violated(solution) = reasoner.test(goal)
            {
                let helpers = self.helpers(1 - side);
                let mut literals = encodings[1].clauses(item).flatten();
                if self.by_products
                    && literals.any(|lit| helpers.get(lit.var() as usize) == Some(&true))
                {
                    return Ok(difference_of_products(&encodings, [&self.helpers(side), &helpers]));
                }
                return Ok(Some(Difference { solution, item }));
            }
        }
        Ok(None)
    }

    /// Marks items of the other problem that problem `side` implies, if they are so many that densifying
    /// it is the quicker way. The list may be shorter than the items.
    fn known_in_bulk(&self, side: usize) -> Result<Vec<bool>> {
        let Some((ours, theirs)) =
            self.documents[side].instance().zip(self.documents[1 - side].instance())
        else {
            return Ok(Vec::new());
        };
        let arity = ours.template.relations.iter().map(|it| it.arity()).max().unwrap_or(1);
        let rows = (ours.variables.len() as f64).powi(arity as i32 - 1);
        let pays = ours.template == theirs.template
            && theirs.constraints.len() as f64
                > GOALS_FOR_A_ROW * rows.max(ours.constraints.len() as f64);
        let Some(method) = pays.then(|| Method::of(ours)).filter(Method::is_polynomial) else {
            return Ok(Vec::new());
        };
        let Some(implied) = by_method(ours, &method)?.implied else { return Ok(Vec::new()) };
        let own = theirs.variables.iter().map(|name| ours.variables.find(name)).collect_vec();
        let is_same = |var: &Var| {
            own[*var as usize].filter(|&it| {
                self.numbers[side][it as usize] == self.numbers[1 - side][*var as usize]
            })
        };
        let is_known = |it: &Constraint| {
            it.scope
                .iter()
                .map(is_same)
                .collect::<Option<Vec<_>>>()
                .is_some_and(|scope| implied.contains(it.relation, &scope))
        };
        Ok(theirs.constraints.iter().map(is_known).collect())
    }

    /// A solution of problem `side`, without the helpers if products are compared.
    pub(crate) fn solution(&self, side: usize, values: &[Element]) -> Solution {
        if self.documents[side].xcsp().is_some() {
            return Solution::of(self.documents[side], values);
        }
        let helpers = [0, 1].map(|side| self.helpers(side));
        let is_shown = |&var: &usize| !self.by_products || !helpers.iter().any(|it| it[var]);
        let shown = (0..self.variables.len()).filter(is_shown).collect_vec();
        let names = shown.iter().map(|&var| self.variables.name(var as Var)).collect();
        let solution = Solution::new(
            &names,
            self.documents[side].domain(),
            &shown.iter().map(|&var| values[var]).collect_vec(),
        );
        let has_model = self.documents.iter().any(|it| it.model().is_some());
        if has_model { solution.into_product() } else { solution }
    }

    /// An item of problem `side`, or the clause that rules out a feature that it lacks.
    pub(crate) fn show(&self, side: usize, item: usize) -> String {
        match &self.theories[side].conditions[item] {
            Condition::Clause(unit) if item >= self.documents[side].annotated().len() => {
                format!("-{}", csp::quote(self.variables.name(unit[0].0)))
            }
            _ => self.documents[side].show(item),
        }
    }
}

/// Marks the helpers of a formula. What a feature model beside it has as a feature is none.
fn own_helpers(documents: [&dyn Document; 2], side: usize) -> Vec<bool> {
    let (own, other) = (documents[side], documents[1 - side]);
    let is_feature = |name| other.model().is_some() && other.variables().find(name).is_some();
    let marks = own.formula().map_or(&[][..], |it| it.helpers()).iter().zip(own.variables().iter());
    marks.map(|(&mark, name)| mark && !is_feature(name)).collect()
}

/// The variables of both problems, and the numbers that each one's own have among them.
fn match_variables(documents: [&dyn Document; 2], by_products: bool) -> (Names, [Vec<Var>; 2]) {
    let names = documents.map(Document::variables);
    let numbered =
        |names: &Names| names.iter().zip(1usize..).all(|(name, number)| name.parse() == Ok(number));
    let are_formulas = documents.iter().all(|it| it.formula().is_some());
    if are_formulas && !by_products && names.into_iter().any(numbered) {
        let richer =
            std::cmp::max_by_key(names[0], names[1], |names| (names.len(), !numbered(names)));
        return (richer.clone(), names.map(|names| (0..names.len() as Var).collect()));
    }
    let types = documents[0].link_type().zip(documents[1].link_type()).filter(|it| it.0 != it.1);
    let mut variables = Names::default();
    let numbers = [0, 1].map(|side| {
        let own_type = types.and(documents[side].link_type()).filter(|&it| it != IS_A_TYPE);
        let helpers = if by_products { own_helpers(documents, side) } else { Vec::new() };
        let number = |(var, name): (usize, &str)| match own_type {
            Some(own) => variables.intern(&typed_name(name, own)),
            // No name has a line end, so a helper never meets a feature.
            None if helpers.get(var) == Some(&true) => variables.intern(&format!("\n{name}")),
            None => variables.intern(name),
        };
        names[side].iter().enumerate().map(number).collect()
    });
    (variables, numbers)
}

/// A solution of the first encoding that no values of the second's helpers make one of the second.
fn difference_of_products(
    [premises, goals]: &[Encoding; 2],
    [ours, helpers]: [&[bool]; 2],
) -> Option<Difference> {
    limits::working_on("comparing products");
    let (shown, size) = (helpers.len(), premises.cnf.variables);
    let ours = [ours, &vec![true; size - shown]].concat();
    let apart = |lit: &Lit| match helpers[lit.var() as usize] {
        true => Lit::new(lit.var() + size as Var, lit.is_positive()),
        false => *lit,
    };
    let mut renamed = Lists::default();
    goals
        .cnf
        .clauses
        .iter()
        .for_each(|clause| renamed.push(clause.iter().map(apart).sorted_unstable()));
    let (model, clause) =
        products::difference(&premises.cnf.clauses, &renamed, &[&ours, helpers].concat())?;
    let solution = model[..shown].iter().map(|&value| Element::from(value)).collect();
    Some(Difference { solution, item: goals.owner(clause)? })
}
