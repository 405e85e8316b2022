//! Reads DIMACS as it is found.

use std::ops::Range;

use super::{
    formula::Formula,
    helpers,
    names::{self, Sizes},
};
use crate::{
    base::{Error, Lists, Result, Source, Warning, limits},
    csp::{Var, entailment::Lit},
    formats::spelling,
};

/// The most variables that a header may declare, and the highest number in a clause.
const MAX_VARIABLES: u64 = 1 << 24;
/// The most clauses that a header may declare.
const MAX_CLAUSES: u64 = 1 << 31;

/// How the comments start that model counters, samplers and other readers act on.
const DIRECTIVES: [&str; 13] = [
    "t", "p", "ind", "show", "vp", "w", "weights", "max", "MUST", "format", "aux", "root",
    "abstract",
];

struct Header<'a> {
    text: &'a str,
    variables: usize,
    clauses: usize,
}

struct Reader<'a> {
    source: &'a Source,
    header: Option<Header<'a>>,
    comments: Vec<&'a str>,
    clauses: Lists<Lit>,
    /// The clause that waits for its 0.
    open: Vec<Lit>,
    stretches: Vec<(usize, Range<usize>)>,
    /// The highest variable in a clause, counted from 1.
    highest: usize,
    warnings: Vec<Warning>,
}

pub(crate) fn read(source: &Source) -> Result<(Formula, Vec<Warning>)> {
    let mut reader = Reader {
        source,
        header: None,
        comments: Vec::new(),
        clauses: Lists::default(),
        open: Vec::new(),
        stretches: Vec::new(),
        highest: 0,
        warnings: Vec::new(),
    };
    // Old editors end a file with the control character 0x1a.
    let padding = |c: char| c.is_whitespace() || c == '\x1a';
    let mut lines = source.lines().map(|(_, line)| line.trim_matches(padding));
    for line in lines.by_ref() {
        limits::checkpoint();
        match line.as_bytes().first() {
            None => {}
            Some(b'%') => break,
            Some(b'c' | b'C') => reader.comments.push(&line[1..]),
            Some(b'p' | b'P') => reader.header(line)?,
            Some(_) => reader.literals(line)?,
        }
    }
    if let Some(line) = lines.find(|line| !matches!(*line, "" | "0")) {
        reader.warn(line, "the formula ends at `%`, so the text from here on is not read".into());
    }
    reader.finish()
}

impl<'a> Reader<'a> {
    fn fault(&self, part: &str, message: impl Into<String>) -> Error {
        Error::input(message).at(&self.source.span_of(part))
    }

    fn warn(&mut self, part: &str, message: String) {
        self.warnings.push(self.fault(part, message).into_warning());
    }

    fn header(&mut self, text: &'a str) -> Result<()> {
        let shape = "write `p cnf VARIABLES CLAUSES` once, before the first clause";
        if self.header.is_some() || !self.stretches.is_empty() {
            return Err(self.fault(text, "this header comes too late").help(shape));
        }
        let words: Vec<_> = text.split_whitespace().take(5).collect();
        let ["p" | "P", "cnf" | "CNF", variables, clauses] = words[..] else {
            return Err(self.fault(text, "this is not the header of a plain CNF").help(shape));
        };
        let variables = self.number(variables, variables, MAX_VARIABLES, "variables")?;
        let clauses = self.number(clauses, clauses, MAX_CLAUSES, "clauses")?;
        self.header = Some(Header { text, variables, clauses });
        Ok(())
    }

    /// The value of `digits`, which are `word` less its sign.
    fn number(&self, word: &str, digits: &str, limit: u64, counted: &str) -> Result<usize> {
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(self.fault(word, "expected a whole number").help(
                "a clause is numbers that end in 0, as in `1 -2 0`; a comment starts with `c`",
            ));
        }
        let number = digits.parse::<u64>().ok().filter(|&number| number <= limit);
        let beyond = || self.fault(word, format!("a formula can have at most {limit} {counted}"));
        number.map(|number| number as usize).ok_or_else(beyond)
    }

    fn literals(&mut self, line: &'a str) -> Result<()> {
        let mut fresh = true;
        for word in line.split_whitespace().take_while(|word| !matches!(word.as_bytes(), [b'c'])) {
            let is_negative = word.as_bytes()[0] == b'-';
            let digits = || word.strip_prefix(['-', '+']).unwrap_or(word);
            let number = match word.parse::<i32>().map(|it| u64::from(it.unsigned_abs())) {
                Ok(number) if number <= MAX_VARIABLES => number as usize,
                _ => self.number(word, digits(), MAX_VARIABLES, "variables")?,
            };
            let start = word.as_ptr().addr() - self.source.text().as_ptr().addr();
            match self.stretches.last_mut().filter(|_| !fresh) {
                Some((_, stretch)) => stretch.end = start + word.len(),
                None => self.stretches.push((self.clauses.len(), start..start + word.len())),
            }
            fresh = number == 0;
            self.highest = self.highest.max(number);
            match number {
                0 if is_negative => {
                    return Err(self.fault(word, "variables are numbered from 1"));
                }
                0 => {
                    limits::checkpoint();
                    self.clauses.push(self.open.drain(..));
                }
                _ => self.open.push(Lit::new(number as Var - 1, !is_negative)),
            }
        }
        Ok(())
    }

    fn finish(mut self) -> Result<(Formula, Vec<Warning>)> {
        let source = self.source;
        if !self.open.is_empty() {
            self.clauses.push(self.open.drain(..));
        }
        let header = self.header.take();
        match &header {
            Some(header) => self.check(header),
            None if self.stretches.is_empty() => {
                return Err(Error::input(format!("{} has no header and no clause", source.name()))
                    .help("the empty formula is `p cnf 0 0`"));
            }
            None => {
                let first = &source.text()[self.stretches[0].1.clone()];
                self.warn(first, "no `p cnf` header comes before the first clause".into());
            }
        }
        let variables = self.highest.max(header.as_ref().map_or(0, |header| header.variables));
        limits::afford(400.0 * variables as f64, || format!("{variables} variables"))?;
        let Self { comments, clauses, stretches, mut warnings, .. } = self;
        let sizes = Sizes { variables, clauses: clauses.len() };
        let labels = names::labels(source, &comments, sizes, &mut warnings);
        let names = names::distinct(source, &labels, variables, &mut warnings);
        let place = |var| Some(source.span_of(labels.iter().find(|it| it.var == var)?.name));
        warnings.extend(spelling::two_forms(&names, place).map(Error::into_warning));
        let range = |part: &str| source.span_of(part).range;
        let formula = Formula {
            source: source.clone(),
            helpers: helpers::marks(&labels, &comments, variables),
            labels: labels.iter().map(|label| range(label.comment)).collect(),
            directives: comments.into_iter().filter(|it| is_directive(it)).map(range).collect(),
            header: header.map(|header| range(header.text)),
            hides_helpers: false,
            names,
            clauses,
            stretches,
        };
        Ok((formula, warnings))
    }

    /// Drops stray zeros at the end, and warns where the header's counts are wrong.
    fn check(&mut self, header: &Header) {
        let written = self.clauses.len();
        while self.clauses.len() > header.clauses
            && self.clauses.get(self.clauses.len() - 1).is_empty()
        {
            self.clauses.pop();
        }
        let (found, highest) = (self.clauses.len(), self.highest);
        if found < written {
            let zero = self.stretches[self.stretches.len() - (written - found)].1.clone();
            let message = "this stray 0 is beyond the declared clauses, and is not an empty clause";
            self.warn(&self.source.text()[zero], message.into());
        }
        if found != header.clauses {
            let message = format!("the header declares {} clauses, not {found}", header.clauses);
            self.warn(header.text, message);
        }
        if highest > header.variables {
            let declared = header.variables;
            let message =
                format!("the header declares {declared} variables, but {highest} is used");
            self.warn(header.text, message);
        }
    }
}

/// Whether a comment, less its `c`, is for a tool: a known word, and then no sentence.
fn is_directive(comment: &str) -> bool {
    let mut words = comment.split_whitespace();
    let Some(first) = words.next().filter(|it| DIRECTIVES.contains(it)) else { return false };
    let is_worded = ["t", "p", "MUST", "format"].contains(&first);
    let is_argument = |word: &str| is_worded || word.parse::<f64>().is_ok();
    comment.starts_with(char::is_whitespace) && words.next().is_some_and(is_argument)
}
