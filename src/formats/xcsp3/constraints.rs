//! Reads the constraints, with their blocks, groups and slides.

use std::{borrow::Cow, cell::OnceCell, ops::Range};

use itertools::Itertools;

use super::{
    declarations::{integer, interval, placed, split},
    expression::{Expression, Operator},
    network::{Constraint, Predicate, Tuples, Variables},
    tree::Node,
};
use crate::base::{Error, Result, limits};

const KINDS: &str = "extension, intension, instantiation, allDifferent, ordered and sum are read, in blocks, groups and slides";
/// The most characters of one part of a constraint that its text shows.
const SHOWN: usize = 120;

/// A stretch of the file that goes once all these constraints have gone.
pub(super) type Cut = (Range<usize>, Range<usize>);

pub(super) fn read(section: &Node, variables: &Variables) -> Result<(Vec<Constraint>, Vec<Cut>)> {
    let mut reader = Reader { variables, constraints: Vec::new(), cuts: Vec::new() };
    section.allow_attributes(&[])?;
    section.elements()?.iter().try_for_each(|node| reader.add(node))?;
    Ok((reader.constraints, reader.cuts))
}

struct Reader<'a> {
    variables: &'a Variables,
    constraints: Vec<Constraint>,
    /// An element comes after those inside it.
    cuts: Vec<Cut>,
}

impl Reader<'_> {
    fn add(&mut self, node: &Node) -> Result<()> {
        let first = self.constraints.len();
        match node.name() {
            "block" => {
                node.allow_attributes(&[])?;
                node.elements()?.iter().try_for_each(|inner| self.add(inner))?;
            }
            "group" => self.add_group(node)?,
            "slide" => {
                let predicates = self.slide(node).map_err(|it| placed(it, node))?;
                let text = describe(node, &|it| Ok(it.into()))?;
                self.constraints.push(Constraint { predicates, text, span: node.span().clone() });
            }
            _ => self.add_one(&Template::new(node, self.variables), &[], node)?,
        }
        self.cuts.push((node.range.clone(), first..self.constraints.len()));
        Ok(())
    }

    fn add_one(&mut self, template: &Template, arguments: &[String], at: &Node) -> Result<()> {
        let predicates = template.apply(arguments).map_err(|it| placed(it, at))?;
        let text = describe(template.node, &|text| template.fill(text, arguments))?;
        self.constraints.push(Constraint { predicates, text, span: at.span().clone() });
        Ok(())
    }

    fn add_group(&mut self, group: &Node) -> Result<()> {
        group.allow_attributes(&[])?;
        let (first, rest) =
            group.elements()?.split_first().ok_or_else(|| group.fault("this group is empty"))?;
        let template = Template::new(first, self.variables);
        for node in rest {
            node.allow(&[], &[])?;
            let arguments = self.variables.words(&node.text).map_err(|it| placed(it, node))?;
            if node.name() != "args"
                || !template.takes_rest && arguments.len() != template.parameters
            {
                return Err(
                    node.fault(format!("expected `<args>` with {} arguments", template.parameters))
                );
            }
            self.add_one(&template, &arguments, node)?;
            self.cuts
                .push((node.range.clone(), self.constraints.len() - 1..self.constraints.len()));
        }
        Ok(())
    }

    fn slide(&self, slide: &Node) -> Result<Vec<Predicate>> {
        slide.allow_attributes(&["circular"])?;
        let is_circular = match slide.element.attribute("circular")?.as_deref() {
            Some("true" | "1") => true,
            Some("false" | "0") | None => false,
            Some(other) => {
                return Err(slide.fault(format!("`circular` is `true` or `false`, not `{other}`")));
            }
        };
        let parts = slide
            .elements()?
            .split_last()
            .filter(|it| !it.1.is_empty() && it.1.iter().all(|it| it.name() == "list"));
        let (last, lists) =
            parts.ok_or_else(|| slide.fault("a slide has lists, and then one constraint"))?;
        let template = Template::new(last, self.variables);
        let mut windows = Vec::new();
        for list in lists {
            list.allow(&["collect", "offset"], &[])?;
            let number = |name, usual: usize| {
                let given = list.element.attribute(name)?.map_or(Some(usual), |it| it.parse().ok());
                given
                    .filter(|&it| it > 0)
                    .ok_or_else(|| list.fault(format!("`{name}` is a positive number")))
            };
            let collect =
                number("collect", if lists.len() == 1 { template.parameters } else { 1 })?;
            windows.push((self.variables.words(&list.text)?, collect, number("offset", 1)?));
        }
        if windows.iter().any(|it| it.1 > it.0.len())
            || !template.takes_rest
                && windows.iter().map(|it| it.1).sum::<usize>() != template.parameters
        {
            return Err(
                slide.fault("the lists of this slide do not collect what its constraint takes")
            );
        }
        let steps = |(words, collect, offset): &(Vec<String>, usize, usize)| {
            (if is_circular { words.len() } else { words.len() + 1 - collect }).div_ceil(*offset)
        };
        let apply = |step: usize| {
            let window = windows.iter().flat_map(|(words, collect, offset)| {
                (0..*collect).map(move |at| words[(step * offset + at) % words.len()].clone())
            });
            template.apply(&window.collect_vec())
        };
        (0..windows.iter().map(steps).min().unwrap_or(0)).map(apply).flatten_ok().collect()
    }
}

/// A constraint on one line. `fill` puts in the arguments.
fn describe<'t>(node: &'t Node, fill: &dyn Fn(&'t str) -> Result<Cow<'t, str>>) -> Result<String> {
    if node.children.is_empty() {
        let text = fill(&node.text)?;
        let shown = &text.trim()[..text.trim().floor_char_boundary(SHOWN)];
        let own = shown
            .split_whitespace()
            .chain((shown.len() < text.trim().len()).then_some("…"))
            .join(" ");
        return Ok(if matches!(node.name(), "intension" | "function" | "list") {
            own
        } else {
            format!("{} {own}", node.name())
        });
    }
    let parts: Vec<_> =
        node.children.iter().map(|child| describe(child, fill)).collect::<Result<_>>()?;
    Ok(format!("{} {}", node.name(), parts.join("; ")))
}

/// A constraint that may have parameters: `%0`, `%1`, and `%...` for the rest.
struct Template<'a> {
    node: &'a Node<'a>,
    variables: &'a Variables,
    parameters: usize,
    takes_rest: bool,
    /// Those of an extension, with their length, which are read once.
    tuples: OnceCell<(usize, Tuples)>,
}

impl<'a> Template<'a> {
    fn new(node: &'a Node<'a>, variables: &'a Variables) -> Self {
        let texts = node.children.iter().chain([node]).flat_map(|it| it.text.split('%').skip(1));
        let parameters = texts
            .clone()
            .filter_map(|it| parameter(it).0)
            .map(|it| it.saturating_add(1))
            .max()
            .unwrap_or(0);
        let takes_rest = texts.clone().any(|it| it.starts_with("..."));
        Self { node, variables, parameters, takes_rest, tuples: OnceCell::new() }
    }

    fn fill<'t>(&self, text: &'t str, arguments: &[String]) -> Result<Cow<'t, str>> {
        let Some((first, rest)) = text.split_once('%') else { return Ok(text.into()) };
        let missing = || Error::input("a parameter of this constraint has no argument");
        let mut filled = first.to_owned();
        for piece in rest.split('%') {
            let (number, after) = parameter(piece);
            match (number, after.strip_prefix("...")) {
                (Some(number), _) => {
                    filled.extend([arguments.get(number).ok_or_else(missing)?, after])
                }
                (None, Some(after)) => {
                    let is_operand = filled.matches('(').count() > filled.matches(')').count();
                    let separator = if is_operand { "," } else { " " };
                    let others = arguments.get(self.parameters..).filter(|it| !it.is_empty());
                    filled.extend([&others.ok_or_else(missing)?.join(separator), after]);
                }
                (None, None) => return Err(missing()),
            }
        }
        Ok(filled.into())
    }

    fn apply(&self, arguments: &[String]) -> Result<Vec<Predicate>> {
        limits::checkpoint();
        let (node, fill) = (self.node, |text| self.fill(text, arguments));
        let terms = |text| self.variables.terms(&fill(text)?);
        match node.name() {
            "intension" => {
                node.allow(&[], &["function"])?;
                Ok(vec![Predicate::Intension(
                    self.variables.expression(&fill(node.main_part("function")?)?)?,
                )])
            }
            "extension" => self.extension(arguments).map(|it| vec![it]),
            "instantiation" => {
                node.allow(&[], &["list", "values"])?;
                let scope = self.variables.scope(&fill(node.required("list")?)?)?;
                let values = same_length(
                    self.variables.words(&fill(node.required("values")?)?)?,
                    scope.len(),
                    "values",
                )?;
                let fixed = |(var, value): (_, String)| {
                    let value = Expression::Constant(self.variables.value(&value)?);
                    Ok(Predicate::Intension(Operator::Eq.of(Expression::Variable(var), value)))
                };
                scope.into_iter().zip(values).filter(|it| it.1 != "*").map(fixed).collect()
            }
            "allDifferent" => self.all_different(arguments),
            "ordered" => {
                node.allow(&["case"], &["list", "lengths", "operator"])?;
                let (list, operator) = (terms(node.main_part("list")?)?, self.order()?);
                let gaps = list.len().saturating_sub(1);
                let lengths =
                    node.part("lengths")?.map_or(Ok(vec![Expression::Constant(0); gaps]), terms)?;
                let step = |(two, length): (&[Expression], _)| {
                    operator.of(Operator::Add.of(two[0].clone(), length), two[1].clone())
                };
                Ok(list
                    .windows(2)
                    .zip(same_length(lengths, gaps, "lengths")?)
                    .map(step)
                    .map(Predicate::Intension)
                    .collect())
            }
            "sum" => {
                node.allow(&[], &["list", "coeffs", "condition"])?;
                let mut list = terms(node.required("list")?)?;
                if let Some(coefficients) = node.part("coeffs")? {
                    let factors = same_length(terms(coefficients)?, list.len(), "coeffs")?;
                    list = list
                        .into_iter()
                        .zip(factors)
                        .map(|(a, b)| Operator::Mul.of(a, b))
                        .collect();
                }
                self.condition(Operator::Add.of_all(&list), &fill(node.required("condition")?)?)
            }
            other => {
                Err(node.fault(format!("the constraint `{other}` is not supported")).help(KINDS))
            }
        }
    }

    fn extension(&self, arguments: &[String]) -> Result<Predicate> {
        let node = self.node;
        node.allow(&[], &["list", "supports", "conflicts"])?;
        let scope = self.variables.scope(&self.fill(node.required("list")?, arguments)?)?;
        let (text, are_supports) = match (node.part("supports")?, node.part("conflicts")?) {
            (Some(text), None) if !scope.is_empty() => (text, true),
            (None, Some(text)) if !scope.is_empty() => (text, false),
            _ => {
                return Err(node.fault(
                    "`<extension>` needs variables, and either `<supports>` or `<conflicts>`",
                ));
            }
        };
        let tuples = match self.tuples.get().filter(|it| it.0 == scope.len()) {
            Some((_, tuples)) => tuples.clone(),
            None => self.tuples(text, scope.len())?,
        };
        self.tuples.get_or_init(|| (scope.len(), tuples.clone()));
        Ok(Predicate::Extension { scope, tuples, are_supports })
    }

    fn tuples(&self, text: &str, length: usize) -> Result<Tuples> {
        if length == 1 && !text.contains('(') {
            return Ok(self.variables.values(text)?.into_iter().map(Some).collect());
        }
        let mut all = Vec::new();
        for tuple in text.trim().split_inclusive(')').map(str::trim) {
            limits::checkpoint();
            let inside = tuple.strip_prefix('(').and_then(|it| it.strip_suffix(')'));
            let inside = inside.filter(|it| it.split(',').count() == length);
            let wrong = || {
                Error::input(format!(
                    "`{}` is no tuple of {length} values",
                    &tuple[..tuple.floor_char_boundary(SHOWN)]
                ))
            };
            for word in inside.ok_or_else(wrong)?.split(',') {
                all.push(if word.trim() == "*" { None } else { Some(self.variables.value(word)?) });
            }
        }
        Ok(all.into())
    }

    fn all_different(&self, arguments: &[String]) -> Result<Vec<Predicate>> {
        let (node, fill) = (self.node, |text| self.fill(text, arguments));
        let matrix = node.part("matrix")?;
        node.allow(&[], &[if matrix.is_some() { "matrix" } else { "list" }, "except"])?;
        let except = self.variables.values(&fill(node.part("except")?.unwrap_or(""))?)?;
        let lists = match matrix {
            Some(matrix) => {
                let rows = self.variables.matrix(&fill(matrix)?)?;
                let columns =
                    (0..rows[0].len()).map(|at| rows.iter().map(|row| row[at].clone()).collect());
                rows.iter().cloned().chain(columns).collect()
            }
            None => vec![self.variables.terms(&fill(node.main_part("list")?)?)?],
        };
        Ok(lists
            .into_iter()
            .map(|terms| Predicate::AllDifferent { terms, except: except.clone() })
            .collect())
    }

    fn order(&self) -> Result<Operator> {
        let name = match self.node.element.attribute("case")?.as_deref() {
            Some("strictlyIncreasing") => "lt",
            Some("increasing") => "le",
            Some("decreasing") => "ge",
            Some("strictlyDecreasing") => "gt",
            _ => self.node.required("operator")?.trim(),
        };
        let operator =
            Operator::comparison(name).filter(|it| !matches!(it, Operator::Eq | Operator::Ne));
        operator.ok_or_else(|| self.node.fault("the operator of `<ordered>` is lt, le, ge or gt"))
    }

    /// `(le,10)`, `(eq,x)`, `(in,1..5)` or `(notin,{1,3})`.
    fn condition(&self, sum: Expression, text: &str) -> Result<Vec<Predicate>> {
        let wrong = || Error::input(format!("`{}` is no condition such as `(le,10)`", text.trim()));
        let inside =
            text.trim().strip_prefix('(').and_then(|it| it.strip_suffix(')')?.split_once(','));
        let (name, operand) = inside.map(|it| (it.0.trim(), it.1.trim())).ok_or_else(wrong)?;
        let members = operand.strip_prefix('{').and_then(|it| it.strip_suffix('}'));
        let expression = match (name, members) {
            ("in" | "notin", Some(members)) => {
                let members =
                    split(members, |it| it == ',').map(|it| integer(it).map(Expression::Constant));
                Expression::call(
                    name,
                    &[Ok(sum)].into_iter().chain(members).collect::<Result<Vec<_>>>()?,
                )?
            }
            ("in" | "notin", None) => {
                let (low, high) = interval(operand)?.into_inner();
                let bounds = [(Operator::Ge, low), (Operator::Le, high)]
                    .map(|it| it.0.of(sum.clone(), Expression::Constant(it.1)));
                Operator::Eq
                    .of(Operator::And.of_all(&bounds), Expression::Constant((name == "in").into()))
            }
            _ => Operator::comparison(name)
                .ok_or_else(wrong)?
                .of(sum, self.variables.expression(operand)?),
        };
        Ok(vec![Predicate::Intension(expression)])
    }
}

/// The number at the start of what follows a `%`, and the rest.
fn parameter(text: &str) -> (Option<usize>, &str) {
    let (digits, rest) =
        text.split_at(text.find(|it: char| !it.is_ascii_digit()).unwrap_or(text.len()));
    (digits.parse().ok(), rest)
}

fn same_length<T>(list: Vec<T>, length: usize, name: &str) -> Result<Vec<T>> {
    match list.len() {
        found if found == length => Ok(list),
        found => Err(Error::input(format!("`<{name}>` needs {length} members, and has {found}"))),
    }
}
