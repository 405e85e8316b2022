//! Writes an instance's minimal domains and minimal network.

use std::io::Write;

use indexmap::IndexMap;
use itertools::{Itertools, iproduct};
use serde_json::json;

use super::{
    declarations::{Declaration, LOST_SYMBOLS},
    expression::{FIRST_SYMBOL, Value},
    instance::Xcsp,
};
use crate::{
    base::{Result, SortedIndirectly, limits},
    csp::Var,
};

/// What densifying has found.
pub(crate) struct Minimal<'a> {
    xcsp: &'a Xcsp,
    /// With no solution, all are empty.
    domains: Vec<Vec<Value>>,
    /// If they were asked for.
    pub relations: Option<Vec<Tightened>>,
    pub is_satisfiable: bool,
}

/// Two variables, and the pairs of their minimal domains that no solution has.
pub(crate) struct Tightened {
    scope: [usize; 2],
    conflicts: Vec<[Value; 2]>,
}

impl<'a> Minimal<'a> {
    /// `is_dead` marks the Booleans that no solution has, and is `None` if there is no solution.
    /// `exclusions` are the pairs of other Booleans that none has, each ascending.
    pub(crate) fn new(
        xcsp: &'a Xcsp,
        is_dead: Option<&[bool]>,
        exclusions: Option<impl Iterator<Item = [Var; 2]>>,
    ) -> Self {
        let all = xcsp.variables.domains.iter().enumerate();
        let meanings = all
            .flat_map(|(var, domain)| domain.iter().map(move |&value| (var, value)))
            .collect_vec();
        let mut domains = vec![Vec::new(); xcsp.choices.len()];
        meanings
            .iter()
            .zip(is_dead.unwrap_or_default())
            .filter(|it| !it.1)
            .for_each(|(it, _)| domains[it.0].push(it.1));
        let relations = exclusions.map(|pairs| {
            let pairs =
                pairs.map(|pair| pair.map(|it| meanings[it as usize])).filter(|[a, b]| a.0 != b.0);
            let groups = pairs.map(|[a, b]| ([a.0, b.0], [a.1, b.1])).into_group_map();
            groups
                .into_iter()
                .sorted_unstable()
                .map(|(scope, conflicts)| Tightened { scope, conflicts })
                .collect()
        });
        Self { xcsp, domains, relations, is_satisfiable: is_dead.is_some() }
    }

    pub(crate) fn values(&self) -> usize {
        self.domains.iter().map(Vec::len).sum()
    }

    fn name(&self, var: usize) -> &str {
        self.xcsp.variables.names.name(var as Var)
    }

    /// Visits each domain as `in 1 3..5`, and each relation as `conflicts (1,3)(2,4)`, with its scope.
    pub(crate) fn for_each(&self, mut visit: impl FnMut(&str, &[&str])) {
        for var in (0..self.domains.len()).filter(|_| self.is_satisfiable) {
            visit(&format!("in {}", self.domain(var)), &[self.name(var)]);
        }
        for relation in self.relations.iter().flatten() {
            visit(
                &format!("conflicts {}", self.tuples(relation.conflicts.iter().copied())),
                &relation.scope.map(|it| self.name(it)),
            );
        }
    }

    fn domain(&self, var: usize) -> String {
        let (values, show) = (self.domains[var].iter().copied(), |it| self.xcsp.variables.show(it));
        if values.clone().any(|value| value >= FIRST_SYMBOL) {
            return values.map(show).join(" ");
        }
        let values = values.sorted_unstable().collect_vec();
        let run = |run: &[Value]| match run {
            [first, _, .., last] => format!("{first}..{last}"),
            _ => run.iter().join(" "),
        };
        values.chunk_by(|a, b| a + 1 == *b).map(run).join(" ")
    }

    fn tuples(&self, pairs: impl Iterator<Item = [Value; 2]>) -> String {
        let show = |it| self.xcsp.variables.show(it);
        let order =
            |it: &[Value; 2]| it.map(|it| if it < FIRST_SYMBOL { Ok(it) } else { Err(show(it)) });
        pairs
            .sorted_indirectly_by_key(order)
            .map(|[a, b]| format!("({},{})", show(a), show(b)))
            .join("")
    }

    /// The file with its domains narrowed and the relations added. With no solution, the domains stay
    /// and a constraint that nothing satisfies is added, since XCSP3 has no empty domain.
    pub(crate) fn write_instance(&self, out: &mut dyn Write) -> Result<()> {
        let (xcsp, layout) = (self.xcsp, &self.xcsp.layout);
        let (text, mut copy, mut copied) = (xcsp.source.text(), String::new(), 0);
        let end = if text.contains("\r\n") { "\r\n" } else { "\n" };
        let is_narrowed = |var: usize| self.domains[var].len() < xcsp.variables.domains[var].len();
        let changes = |it: &&Declaration| {
            self.is_satisfiable && (it.is_shared || it.variables.clone().any(is_narrowed))
        };
        let mut lost = self.lost_symbols();
        for declaration in layout.declarations.iter().filter(changes) {
            copy += &text[copied..declaration.range.start];
            copy.extend(lost.take().map(|it| format!("{LOST_SYMBOLS} {it} -->{end}    ")));
            copy += &self.declaration(declaration, end);
            copied = declaration.range.end;
        }
        let added = self.added().map(|constraint| format!("{end}    {constraint}")).join("");
        let section = &text[layout.last_section.clone()];
        let (at, added) = match section.rfind("</").filter(|_| !section.ends_with("/>")) {
            _ if added.is_empty() => (copied..copied, added),
            _ if !layout.has_constraints => (
                layout.last_section.end..layout.last_section.end,
                format!("{end}  <constraints>{added}{end}  </constraints>"),
            ),
            None => {
                (layout.last_section.clone(), format!("<constraints>{added}{end}  </constraints>"))
            }
            Some(close) => {
                let at = layout.last_section.start + section[..close].trim_end().len();
                (at..at, added)
            }
        };
        copy.extend([&text[copied..at.start], &added, &text[at.end..]]);
        Ok(out.write_all(&xcsp.source.encode(&copy))?)
    }

    /// The symbols that have left every domain, if there are any.
    fn lost_symbols(&self) -> Option<String> {
        let is_symbol = |value: &&Value| **value >= FIRST_SYMBOL;
        let left: ahash::AHashSet<_> = self.domains.iter().flatten().filter(is_symbol).collect();
        let before = self.xcsp.variables.domains.iter().flat_map(|it| it.iter()).filter(is_symbol);
        let lost = before.filter(|it| !left.contains(it)).unique();
        Some(lost.map(|&it| self.xcsp.variables.show(it)).join(" ")).filter(|it| !it.is_empty())
    }

    fn declaration(&self, declaration: &Declaration, end: &str) -> String {
        let Declaration { attributes, variables, is_array, .. } = declaration;
        let mut cells = IndexMap::<_, Vec<_>, ahash::RandomState>::default();
        variables
            .clone()
            .for_each(|var| cells.entry(self.domain(var)).or_default().push(self.name(var)));
        let id = self.name(variables.start).split('[').next().unwrap_or_default();
        let is_full = self
            .xcsp
            .variables
            .arrays
            .get(id)
            .is_none_or(|it| it.iter().product::<usize>() == variables.len());
        let tag = if *is_array { "array" } else { "var" };
        if let Some(only) = cells.keys().exactly_one().ok().filter(|_| is_full) {
            return format!("<{tag}{attributes}> {only} </{tag}>");
        }
        let parts = cells.iter().map(|(domain, cells)| {
            format!("{end}      <domain for=\"{}\"> {domain} </domain>", cells.join(" "))
        });
        format!("<array{attributes}>{}{end}    </array>", parts.format(""))
    }

    /// Each relation lists its supports or its conflicts, whichever are fewer.
    fn added(&self) -> impl Iterator<Item = String> {
        let extension = |list: &str, tag: &str, tuples: &str| {
            format!("<extension> <list> {list} </list> <{tag}> {tuples} </{tag}> </extension>")
        };
        let empty = (!self.is_satisfiable && !self.domains.is_empty())
            .then(|| extension(self.name(0), "supports", ""));
        let relations =
            self.relations.iter().flatten().map(move |Tightened { scope: [x, y], conflicts }| {
                limits::checkpoint();
                let list = format!("{} {}", self.name(*x), self.name(*y));
                if 2 * conflicts.len() < self.domains[*x].len() * self.domains[*y].len() {
                    return extension(&list, "conflicts", &self.tuples(conflicts.iter().copied()));
                }
                let conflicts: ahash::AHashSet<_> = conflicts.iter().collect();
                let pairs = iproduct!(&self.domains[*x], &self.domains[*y]).map(|(&a, &b)| [a, b]);
                extension(
                    &list,
                    "supports",
                    &self.tuples(pairs.filter(|it| !conflicts.contains(it))),
                )
            });
        empty.into_iter().chain(relations)
    }

    pub(crate) fn write_csv(&self, out: &mut dyn Write) -> Result<()> {
        writeln!(out, "variable,value")?;
        for (var, domain) in self.domains.iter().enumerate() {
            domain.iter().try_for_each(|&it| {
                writeln!(out, "{},{}", self.name(var), self.xcsp.variables.show(it))
            })?;
        }
        Ok(())
    }

    pub(crate) fn write_json(&self, out: &mut dyn Write) -> Result<()> {
        let value = |&it: &Value| {
            self.xcsp.variables.symbols.get(&it).map_or(json!(it), |symbol| json!(symbol))
        };
        let domains = self
            .domains
            .iter()
            .enumerate()
            .map(|(var, it)| (self.name(var), it.iter().map(value).collect_vec()));
        let mut report = json!({"satisfiable": self.is_satisfiable, "domains": serde_json::Value::from_iter(domains)});
        if let Some(relations) = &self.relations {
            let relation = |it: &Tightened| {
                let conflicts =
                    it.conflicts.iter().map(|pair| pair.each_ref().map(value)).collect_vec();
                json!({"scope": it.scope.map(|var| self.name(var)), "conflicts": conflicts})
            };
            report["relations"] = relations.iter().map(relation).collect();
        }
        Ok(writeln!(out, "{report}")?)
    }
}
