//! Templates, instances and rules by brute force, sharing nothing with the product.

use std::collections::BTreeSet;

use itertools::Itertools;

/// A relation's name and its arguments.
pub(crate) type Atom = (String, Vec<usize>);
pub(crate) type Facts = BTreeSet<Atom>;

pub(crate) fn tuples(base: usize, length: usize) -> impl Iterator<Item = Vec<usize>> + Clone {
    (0..base.pow(length as u32)).map(move |number| {
        (0..length as u32).rev().map(|place| number / base.pow(place) % base).collect()
    })
}

#[derive(Clone, Debug)]
pub(crate) struct Template {
    pub size: usize,
    /// Each relation's name, arity and tuples.
    pub relations: Vec<(String, usize, BTreeSet<Vec<usize>>)>,
}

impl Template {
    pub(crate) fn on(size: usize) -> Self {
        Self { size, relations: Vec::new() }
    }

    pub(crate) fn with(
        mut self,
        name: &str,
        arity: usize,
        holds: impl Fn(&[usize]) -> bool,
    ) -> Self {
        let rows = tuples(self.size, arity).filter(|row| holds(row)).collect();
        self.relations.push((name.into(), arity, rows));
        self
    }

    /// Adds the relation that holds the tuples whose bit is set in `table`.
    pub(crate) fn with_bits(self, name: &str, arity: usize, table: u32) -> Self {
        let size = self.size;
        self.with(name, arity, |row| table >> row.iter().fold(0, |at, it| at * size + it) & 1 == 1)
    }

    pub(crate) fn text(&self) -> String {
        let mut text = format!(".domain {}\n", (0..self.size).join(", "));
        for (name, arity, rows) in &self.relations {
            let columns = (0..*arity).map(|at| format!("x{at}")).join(", ");
            let rows = rows.iter().map(|row| format!("({})", row.iter().join(", "))).join(", ");
            text += &format!(".relation {name}({columns}) = {{ {rows} }}\n");
        }
        text
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.relations.iter().any(|relation| relation.0 == name)
    }

    pub(crate) fn holds(&self, (name, scope): &Atom, values: &[usize]) -> bool {
        let row = scope.iter().map(|&var| values[var]).collect_vec();
        self.relations.iter().any(|(own, _, rows)| own == name && rows.contains(&row))
    }

    pub(crate) fn constraints(&self, variables: usize) -> Vec<Atom> {
        let each = self.relations.iter().flat_map(|(name, arity, _)| {
            tuples(variables, *arity).map(|scope| (name.clone(), scope))
        });
        each.collect()
    }

    /// Every implied constraint; `None` with no solution.
    pub(crate) fn densify(&self, variables: usize, instance: &Facts) -> Option<Facts> {
        let solves = |values: &Vec<usize>| instance.iter().all(|atom| self.holds(atom, values));
        let solutions = tuples(self.size, variables).filter(solves).collect_vec();
        let implied = |atom: &Atom| solutions.iter().all(|values| self.holds(atom, values));
        let constraints = self.constraints(variables).into_iter();
        (!solutions.is_empty()).then(|| constraints.filter(implied).collect())
    }

    /// Whether an operation, given as a table in lexicographic order, is a polymorphism.
    pub(crate) fn preserved_by(&self, arity: usize, table: &[usize]) -> bool {
        self.relations.iter().all(|(_, columns, rows)| {
            (0..arity).map(|_| rows).multi_cartesian_product().all(|choice| {
                let value =
                    |at: usize| table[choice.iter().fold(0, |n, row| n * self.size + row[at])];
                rows.contains(&(0..*columns).map(value).collect_vec())
            })
        })
    }

    /// The constraints that rules derive; `None` if they stop.
    pub(crate) fn run(&self, rules: &[Rule], variables: usize, instance: &Facts) -> Option<Facts> {
        let mut facts = instance.clone();
        loop {
            let known = facts.len();
            for rule in rules {
                for at in tuples(variables, rule.variables) {
                    let ground =
                        |it: &Atom| (it.0.clone(), it.1.iter().map(|&var| at[var]).collect());
                    if rule.distinct.iter().all(|&(a, b)| at[a] != at[b])
                        && rule.body.iter().all(|atom| facts.contains(&ground(atom)))
                    {
                        facts.insert(ground(rule.head.as_ref()?));
                    }
                }
            }
            if facts.len() == known {
                facts.retain(|atom| self.has(&atom.0));
                return Some(facts);
            }
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub head: Option<Atom>,
    pub body: Vec<Atom>,
    pub distinct: Vec<(usize, usize)>,
    pub variables: usize,
}

/// The atoms in a text, whose variables are numbered by their place in `names`.
pub(crate) fn atoms(text: &str, names: &mut Vec<String>) -> Vec<Atom> {
    let atom = |(name, arguments): (&str, &str)| {
        let arguments = arguments.split(',').map(str::trim).filter(|it| !it.is_empty());
        let scope = arguments.map(|name| number(name, names)).collect();
        (name.rsplit([' ', '\n']).next().unwrap().to_owned(), scope)
    };
    text.split(')').filter_map(|part| part.split_once('(')).map(atom).collect()
}

fn number(name: &str, names: &mut Vec<String>) -> usize {
    names.iter().position(|it| it == name).unwrap_or_else(|| {
        names.push(name.into());
        names.len() - 1
    })
}

impl Rule {
    /// Reads a rule on one line.
    pub(crate) fn parse(line: &str) -> Self {
        let (head, body) = line.split_once(":-").unwrap_or((line, ""));
        let mut names = Vec::new();
        let head = atoms(head, &mut names).pop();
        let pairs = body.split([',', '.']).filter_map(|part| part.split_once("!="));
        let distinct = pairs
            .map(|(a, b)| (number(a.trim(), &mut names), number(b.trim(), &mut names)))
            .collect();
        Self { head, body: atoms(body, &mut names), distinct, variables: names.len() }
    }
}

/// An instance on the variables `v0`, `v1` and so on, as a `.csp` file.
pub(crate) fn instance_text(variables: usize, instance: &Facts) -> String {
    let show =
        |scope: &mut dyn Iterator<Item = usize>| scope.map(|var| format!("v{var}")).join(", ");
    let lines =
        instance.iter().map(|(name, it)| format!("{name}({}).\n", show(&mut it.iter().copied())));
    format!(".vars {}\n{}", show(&mut (0..variables)), lines.format(""))
}
