//! Classes that can have no member, and cycles of links.

use itertools::Itertools;

use super::Hierarchy;
use crate::{
    base::{Error, Result, Warning},
    csp::{
        Constraint, Var,
        entailment::{Condition, Lit, Theory, components},
    },
};

/// How many names a warning lists before it counts the rest.
const NAMES_SHOWN: usize = 20;

impl Hierarchy {
    /// Which links stay because they are needed, emptiness aside, and touch a class that is empty.
    ///
    /// An empty class lies below every other and excludes it, so logic would drop these links. But
    /// such a class is nearly always a mistake, and its links matter again once that is mended.
    pub(super) fn links_of_empty_classes(&self) -> Result<Vec<bool>> {
        let (links, classes) = (&self.instance.constraints, self.instance.variables.len() as Var);
        let relation = self.is_a();
        let is_a = |link: &Constraint| link.relation == relation;
        if links.iter().all(is_a) {
            return Ok(Vec::new());
        }
        let reach = self.reach();
        let is_empty = |class: &Var| reach.value(Lit::new(*class, true)).is_some();
        let touches = |link: &Constraint| link.scope.iter().any(is_empty);
        if !links.iter().any(touches) {
            return Ok(Vec::new());
        }
        // Of two copies of the hierarchy whose exclusions lead from one to the other, no class is
        // empty, and a link follows just if a path of links gives it.
        let both_ways = |link: &Constraint| {
            let (x, y) = (link.scope[0], link.scope[1]);
            let ends = match is_a(link) {
                true => [(x, y), (x + classes, y + classes)],
                false => [(x, y + classes), (y, x + classes)],
            };
            ends.map(|(from, to)| Condition::Clause(vec![(from, false), (to, is_a(link))]))
        };
        let conditions = links.iter().flat_map(both_ways).collect();
        let doubled = Theory { variables: 2 * classes as usize, domain_size: 2, conditions };
        let needed = doubled.irredundant(&[])?;
        Ok(links
            .iter()
            .zip(needed.chunks(2))
            .map(|(link, it)| touches(link) && it.contains(&true))
            .collect())
    }

    /// Warns of classes that can have no member, and of cycles.
    pub(crate) fn flaws(&self) -> Vec<Warning> {
        let classes = 0..self.instance.variables.len() as Var;
        let (empty, cyclic): (_, Vec<_>) = if let Some(edges) = self.edges() {
            let (count, component) =
                components(classes.len(), edges.iter().map(|it| (it[0], it[1])));
            let mut sizes = vec![0; count];
            component.iter().for_each(|&it| sizes[it as usize] += 1);
            (Vec::new(), classes.filter(|&it| sizes[component[it as usize] as usize] > 1).collect())
        } else {
            let (reach, is) = (self.reach(), |class: Var| Lit::new(class, true));
            let (empty, others): (Vec<_>, Vec<_>) =
                classes.partition(|&class| reach.value(is(class)).is_some());
            (
                empty,
                others
                    .into_iter()
                    .filter(|&class| reach.equivalents(is(class)).len() > 1)
                    .collect(),
            )
        };
        let cyclic = self.report(cyclic, "equal to another on a cycle of links");
        self.report_empty(empty).into_iter().chain(cyclic.map(Error::into_warning)).collect()
    }

    pub(crate) fn report_empty(&self, classes: Vec<Var>) -> Option<Warning> {
        let name = crate::formats::csp::quote(self.instance.variables.name(*classes.first()?));
        let why =
            format!("`densify explain {} 'nand({name}, {name})'` says why", self.source.name());
        Some(self.report(classes, "bound to have no member")?.help(why).into_warning())
    }

    /// A message that says that some classes are `predicate` and lists them, if there are any.
    pub(crate) fn report(
        &self,
        classes: impl IntoIterator<Item = Var>,
        predicate: &str,
    ) -> Option<Error> {
        let names = classes.into_iter().map(|it| self.instance.variables.name(it)).collect_vec();
        let list = names
            .iter()
            .take(NAMES_SHOWN)
            .map(|it| it.replace(char::is_control, "\u{fffd}"))
            .join(", ");
        let (count, file) = (names.len(), self.source.name());
        let (noun, verb) = if count == 1 { ("class", "is") } else { ("classes", "are") };
        let more = count.saturating_sub(NAMES_SHOWN);
        let more = if more > 0 { format!(" and {more} more") } else { String::new() };
        (count > 0).then(|| {
            Error::input(format!("{count} {noun} of {file} {verb} {predicate}: {list}{more}"))
        })
    }
}
