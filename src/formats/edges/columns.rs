//! Finds the row of headings, and the columns of the child and the parent.
//!
//! Headings only suggest pairs of columns. Where they suggest several, the values decide: a parent is
//! usually some row's child, so the right two columns share the most.

use std::cmp::Reverse;

use ahash::AHashSet;
use itertools::Itertools;

use super::{
    headings::{self, Heading, Holds, Pair, Table},
    rows::Row,
};
use crate::base::{
    Error, Result, SortedIndirectly, Source, counted, did_you_mean, limits, setting,
};

/// How many rows may stand above the headings, as a title.
const MAX_TITLE_ROWS: usize = 5;

/// The shape of a table.
pub(super) struct Columns<'r, 'a> {
    pub headings: Option<&'r Row<'a>>,
    /// All that comes after the headings, remarks included.
    pub body: &'r [Row<'a>],
    pub pair: Pair,
    /// Whether the user chose the pair.
    pub is_chosen: bool,
    /// What the user said of the column of types: which it is, or that there is none.
    pub types: Option<Option<usize>>,
    pub warning: Option<Error>,
}

impl<'r, 'a> Columns<'r, 'a> {
    /// `chosen` is `CHILD,PARENT` or `CHILD,PARENT,TYPE`, by heading or by number from 1.
    pub(super) fn find(source: &Source, rows: &'r [Row<'a>], chosen: Option<&str>) -> Result<Self> {
        let suggests = |row: &Row| !headings::pairs(&row.fields).is_empty();
        let words = chosen.map(words).transpose()?;
        let named =
            words.iter().flatten().filter(|it| !it.is_empty() && it.parse::<usize>().is_err());
        let named = named.collect_vec();
        let has_named = |row: &Row| named.iter().all(|word| column(Some(row), word).is_some());
        let header = match named[..] {
            [] => candidates(rows).find(|&at| suggests(&rows[at])),
            _ => candidates(rows).find(|&at| has_named(&rows[at])).or(candidates(rows).next()),
        };
        let (headings, body) = (header.map(|at| &rows[at]), &rows[header.map_or(0, |at| at + 1)..]);
        let pair = Pair { child: 0, parent: 1, table: Table::Links };
        let mut columns =
            Self { headings, body, pair, is_chosen: words.is_some(), types: None, warning: None };
        match (words, headings) {
            (Some(words), _) => columns.choose(source, &words)?,
            (None, Some(row)) => columns.infer(source, row),
            (None, None) => {}
        }
        Ok(columns)
    }

    pub(super) fn data(&self) -> impl Iterator<Item = &'r Row<'a>> + Clone + use<'r, 'a> {
        self.body.iter().inspect(|_| limits::checkpoint()).filter(|row| !row.is_remark)
    }

    /// The values of a column that are not empty.
    pub(super) fn values(
        &self,
        column: usize,
    ) -> impl Iterator<Item = &'r str> + Clone + use<'r, 'a> {
        self.data().filter_map(move |row| row.get(column))
    }

    /// The number of fields that a row may have.
    pub(super) fn width(&self) -> usize {
        match self.headings {
            Some(row) => row.fields.len(),
            None if self.is_chosen => self.data().map(|row| row.fields.len()).max().unwrap_or(0),
            None => 2,
        }
    }

    pub(super) fn heading(&self, column: usize) -> Heading {
        Heading::new(self.headings.and_then(|row| row.get(column)).unwrap_or(""))
    }

    /// The setting that would choose these columns.
    pub(super) fn setting(&self, columns: &[usize]) -> String {
        let is_word = |it: &&str| {
            it.chars().all(|c| c.is_alphanumeric() || c == '_') && it.parse::<usize>().is_err()
        };
        let word = |&at: &usize| {
            let heading = self.headings.and_then(|row| row.get(at)).filter(is_word);
            heading.map_or_else(|| (at + 1).to_string(), str::to_owned)
        };
        setting(&format!("columns {}", columns.iter().map(word).format(",")))
    }

    fn choose(&mut self, source: &Source, words: &[&str]) -> Result<()> {
        let width = self.width();
        let find = |word: &str| {
            column(self.headings, word).filter(|&at| at < width).ok_or_else(|| {
                let known = self.headings.iter().flat_map(|row| &row.fields).map(String::as_str);
                let list = self
                    .headings
                    .map_or(String::new(), |_| format!(": {}", known.clone().format(", ")));
                Error::input(format!("{} has no column `{word}`", source.name()))
                    .maybe_help(did_you_mean(word, known.clone()))
                    .help(format!("it has {}{list}", counted(width, "column")))
            })
        };
        let (child, parent) = (find(words[0])?, find(words[1])?);
        let types = words
            .get(2)
            .map(|word| (!word.is_empty()).then(|| find(word)).transpose())
            .transpose()?;
        if ![Some(child), Some(parent), types.flatten()].iter().all_unique() {
            return Err(Error::input(format!("{} names one column twice", setting("columns"))));
        }
        let suggested = self.headings.map_or(Vec::new(), |row| headings::pairs(&row.fields));
        let same = suggested
            .iter()
            .find(|it| [it.child, it.parent].iter().all(|it| [child, parent].contains(it)));
        (self.pair, self.types) =
            (Pair { child, parent, table: same.map_or(Table::Links, |it| it.table) }, types);
        Ok(())
    }

    fn infer(&mut self, source: &Source, row: &Row) {
        let pairs = headings::pairs(&row.fields);
        let holds = |pair: &Pair| [pair.child, pair.parent].map(|at| self.heading(at).holds);
        let agrees = |pair: &Pair| holds(pair).iter().all_equal();
        let clashes = |pair: &Pair| !agrees(pair) && !holds(pair).contains(&Holds::Unknown);
        if let Ok(&only) = pairs.iter().filter(|pair| !clashes(pair)).exactly_one()
            && agrees(&only)
        {
            self.pair = only;
            return;
        }
        let rank = |pair: &Pair| (!clashes(pair), self.joined(pair), agrees(pair));
        let ranked = pairs
            .iter()
            .map(|pair| (rank(pair), *pair))
            .sorted_indirectly_by_key(|it| Reverse(it.0))
            .collect_vec();
        // Names and ids may both join. Ids are needed only where names repeat.
        let best_of_each = ranked.iter().unique_by(|it| it.1.parent).collect_vec();
        let has_choice = best_of_each.len() > 1;
        let merit = |&&((fits, joined, agrees), pair): &&((bool, usize, bool), Pair)| {
            let classes =
                has_choice.then(|| self.values(pair.child).collect::<AHashSet<_>>().len());
            let place = pairs.iter().position(|it| *it == pair);
            (fits, joined > 0, agrees || joined > 0, classes, Reverse(place))
        };
        let Some(&(rank, pair)) = best_of_each.into_iter().max_by_key(merit) else { return };
        let differs = |other: usize| self.values(other).ne(self.values(pair.child));
        let rival = ranked
            .iter()
            .find(|it| it.0 == rank && it.1.parent == pair.parent && differs(it.1.child));
        let [child, parent] = [pair.child, pair.parent].map(|at| &row.fields[at]);
        let has_parents = self.values(pair.parent).next().is_some();
        let warning = match rival {
            Some((_, other)) if rank.1 > 0 => Some(
                Error::input(format!(
                    "`{parent}` is joined with `{child}`, though `{}` fits it as well",
                    row.fields[other.child]
                ))
                .help(format!(
                    "{} or {} settles it",
                    self.setting(&[pair.child, pair.parent]),
                    self.setting(&[other.child, pair.parent])
                )),
            ),
            _ if rank.1 == 0 && !rank.2 && has_parents && holds(&pair).contains(&Holds::Ids) => {
                Some(
                    Error::input(format!(
                        "`{parent}` is joined with `{child}`, though they share no value"
                    ))
                    .help(format!(
                        "ids go with ids, and names with names; {} chooses",
                        setting("columns CHILD,PARENT")
                    )),
                )
            }
            _ => None,
        };
        (self.pair, self.warning) = (pair, warning.map(|it| it.at(&source.span_of(row.text))));
    }

    /// The number of rows whose parent, or first parent, is some row's child.
    fn joined(&self, pair: &Pair) -> usize {
        let whole = |value: &'r str| value.strip_suffix(".0").unwrap_or(value);
        let children: AHashSet<_> = self.values(pair.child).map(whole).collect();
        let is_child = |value: &'r str| {
            children.contains(value)
                || children.contains(whole(value.trim_matches([' ', '[', ']', '{', '}', '\''])))
        };
        let joins =
            |value: &&'r str| is_child(value) || value.split(['|', ';', ',']).take(1).any(is_child);
        self.values(pair.parent).filter(joins).count()
    }
}

fn words(chosen: &str) -> Result<Vec<&str>> {
    let words = chosen.split(',').map(str::trim).collect_vec();
    let is_whole = (2..=3).contains(&words.len()) && !words[..2].contains(&"");
    is_whole.then_some(words).ok_or_else(|| {
        Error::input(format!(
            "`{chosen}` does not name a column for the child and one for the parent"
        ))
        .help(format!("give headings or numbers from 1, as in {}", setting("columns id,parent_id")))
    })
}

/// The column that a number from 1 or a heading names.
fn column(headings: Option<&Row>, word: &str) -> Option<usize> {
    if let Ok(number) = word.parse::<usize>() {
        return number.checked_sub(1);
    }
    let (fields, plain) = (&headings?.fields, Heading::new(word).plain);
    let roughly =
        || fields.iter().position(|it| !plain.is_empty() && Heading::new(it).plain == plain);
    fields.iter().position(|it| it == word).or_else(roughly)
}

/// The rows that may hold the headings, the likeliest first: the first with several fields, if only
/// a title is above it, and the remarks above that one.
fn candidates<'r>(rows: &'r [Row]) -> impl Iterator<Item = usize> + use<'r> {
    let mut data = rows.iter().positions(|row| !row.is_remark).take(MAX_TITLE_ROWS + 1);
    let first = data.find(|&at| rows[at].fields.len() > 1);
    let top = rows.iter().position(|row| !row.is_remark).unwrap_or(rows.len());
    let remarks = (0..first.unwrap_or(top))
        .rev()
        .filter(|&at| rows[at].is_remark && rows[at].fields.len() > 1);
    first.into_iter().chain(remarks)
}
