//! Dependencies as Horn clauses, for the commands that take any constraint problem.
//!
//! A solution describes two rows of a table: an attribute is 1 where they agree.

use std::io::Write;

use super::Dependencies;
use crate::{
    base::{Error, Names, Result, Source},
    csp::entailment::{Condition, Theory},
    formats::document::{Document, booleans},
    implications::{Attribute, Implication, System},
};

/// Dependencies with one attribute on each right side.
pub(crate) struct Clauses {
    dependencies: Dependencies,
    /// The lines before they were split, which is how the whole is written.
    whole: System,
}

impl Clauses {
    /// An item for each attribute on a right side, unless the left side has it too.
    pub(crate) fn of(dependencies: &Dependencies) -> Self {
        let whole = dependencies.system.clone();
        Self { dependencies: dependencies.with(whole.split()), whole }
    }
}

fn clause(premise: &[Attribute], head: Attribute) -> Condition {
    Condition::Clause(premise.iter().map(|&it| (it, false)).chain([(head, true)]).collect())
}

impl Document for Clauses {
    fn variables(&self) -> &Names {
        &self.dependencies.attributes
    }

    fn domain(&self) -> &[String] {
        booleans()
    }

    fn theory(&self) -> Theory {
        let system = &self.dependencies.system;
        let conditions = system.iter().map(|it| clause(it.premise, it.conclusion[0])).collect();
        Theory { variables: system.attributes(), domain_size: 2, conditions }
    }

    fn show(&self, item: usize) -> String {
        self.dependencies.show(self.dependencies.system.get(item))
    }

    fn read_condition(&self, source: &Source) -> Result<Condition> {
        let (asked, _) = super::read(source)?;
        let known = asked
            .attributes
            .iter()
            .map(|name| self.dependencies.spelt(name))
            .collect::<Result<Vec<_>>>()?;
        match asked.system.iter().collect::<Vec<_>>()[..] {
            [Implication { premise, conclusion: &[head] }] if known[head as usize].len() == 1 => {
                let premise: Vec<_> =
                    premise.iter().flat_map(|&it| known[it as usize].clone()).collect();
                Ok(clause(&premise, known[head as usize][0]))
            }
            _ => {
                Err(Error::input("ask about one dependency, with one attribute on its right side")
                    .at(&source.span_of(source.text()))
                    .help("`densify implies` tests a whole file of them"))
            }
        }
    }

    fn annotated(&self) -> Vec<bool> {
        vec![false; self.dependencies.system.len()]
    }

    fn write_subset(&self, out: &mut dyn Write, kept: &[bool]) -> Result<()> {
        if !kept.contains(&false) {
            return self.dependencies.with(self.whole.clone()).write(out);
        }
        let mut system = System::new(self.variables().len())?;
        for (implication, _) in self.dependencies.system.iter().zip(kept).filter(|it| *it.1) {
            system.add(implication.premise, implication.conclusion)?;
        }
        self.dependencies.with(system).write(out)
    }
}
