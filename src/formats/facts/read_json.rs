//! Reads a relation from JSON: an array of rows, each an array or an object, as records are too.

use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use crate::{
    base::{Error, Result, Source, counted, did_you_mean, limits},
    datalog::{
        engine::Table,
        program::{Column, Dictionary, NIL, Relation, Shape, ShapeKind, Type, Value},
    },
};

pub(super) fn table(
    source: &Source,
    relation: &Relation,
    dictionary: &Dictionary,
) -> Result<Table> {
    let mut reader = serde_json::Deserializer::from_str(source.text());
    let table = reader.deserialize_seq(Rows(Fields { columns: &relation.columns, dictionary }));
    table.and_then(|table| reader.end().map(|()| table)).map_err(|cause| {
        let line = source.text().split_inclusive('\n').nth(cause.line().saturating_sub(1));
        let line = line.unwrap_or(&source.text()[source.text().len()..]);
        let at = line.floor_char_boundary(cause.column().saturating_sub(1));
        let text = cause.to_string();
        let cause = text.rsplit_once(" at line ").map_or(&*text, |it| it.0);
        let cause =
            cause.replace("recursion limit exceeded", "its brackets nest more than 127 deep");
        Error::input(format!("cannot read `{}`: {cause}", relation.name))
            .at(&source.span_of(&line[at..line.ceil_char_boundary(at + 1)]))
    })
}

struct Rows<'a>(Fields<'a>);

impl<'de> Visitor<'de> for Rows<'_> {
    type Value = Table;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an array of rows")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut rows: A) -> Result<Table, A::Error> {
        let mut table = Table::new(self.0.columns.len());
        while let Some(row) = rows.next_element_seed(self.0)? {
            limits::checkpoint();
            table.push(&row);
        }
        Ok(table)
    }
}

/// A row, or the fields of a record or a branch.
#[derive(Clone, Copy)]
struct Fields<'a> {
    columns: &'a [Column],
    dictionary: &'a Dictionary,
}

impl<'de> DeserializeSeed<'de> for Fields<'_> {
    type Value = Vec<Value>;

    fn deserialize<D: Deserializer<'de>>(self, reader: D) -> Result<Vec<Value>, D::Error> {
        reader.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Fields<'_> {
    type Value = Vec<Value>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "an array or an object of {}", counted(self.columns.len(), "value"))
    }

    /// Soufflé writes the row of a relation with no columns so.
    fn visit_unit<E: de::Error>(self) -> Result<Vec<Value>, E> {
        if self.columns.is_empty() {
            Ok(Vec::new())
        } else {
            Err(E::invalid_type(de::Unexpected::Unit, &self))
        }
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut values: A) -> Result<Vec<Value>, A::Error> {
        let mut row = Vec::with_capacity(self.columns.len());
        for column in self.columns {
            let value =
                values.next_element_seed(Cell { ty: column.ty, dictionary: self.dictionary })?;
            row.push(value.ok_or_else(|| de::Error::invalid_length(row.len(), &self))?);
        }
        match values.next_element::<de::IgnoredAny>()? {
            Some(_) => Err(de::Error::custom(format!(
                "this array has more than {}",
                counted(row.len(), "value")
            ))),
            None => Ok(row),
        }
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<Vec<Value>, A::Error> {
        let (mut row, names) =
            (vec![None; self.columns.len()], || self.columns.iter().map(|it| it.name.as_str()));
        while let Some(name) = members.next_key::<String>()? {
            let at = names()
                .position(|it| it == name)
                .ok_or_else(|| unknown("column or field", &name, names()))?;
            let value = members
                .next_value_seed(Cell { ty: self.columns[at].ty, dictionary: self.dictionary })?;
            if row[at].replace(value).is_some() {
                return Err(de::Error::custom(format!("`{name}` is given twice")));
            }
        }
        let given = |(value, name): (Option<Value>, &str)| {
            value.ok_or_else(|| de::Error::custom(format!("`{name}` is missing")))
        };
        row.into_iter().zip(names()).map(given).collect()
    }
}

fn unknown<'a, E: de::Error>(what: &str, name: &str, known: impl Iterator<Item = &'a str>) -> E {
    let advice = did_you_mean(name, known).map_or(String::new(), |it| format!("; {it}"));
    E::custom(format!("there is no {what} `{name}`{advice}"))
}

/// One value.
#[derive(Clone, Copy)]
struct Cell<'a> {
    ty: Type,
    dictionary: &'a Dictionary,
}

impl<'a> Cell<'a> {
    fn shape(self) -> Option<&'a Shape> {
        if let Type::Record(id) = self.ty { self.dictionary.shape(id) } else { None }
    }

    fn record(self) -> Option<&'a Shape> {
        self.shape().filter(|it| it.kind == ShapeKind::Record)
    }

    fn fields(self, shape: &'a Shape, branch: usize) -> Fields<'a> {
        Fields { columns: &shape.branches[branch].fields, dictionary: self.dictionary }
    }

    fn or_refuse<T, E: de::Error>(self, value: Option<T>, found: de::Unexpected) -> Result<T, E> {
        value.ok_or_else(|| E::invalid_value(found, &self))
    }
}

impl<'de> DeserializeSeed<'de> for Cell<'_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, reader: D) -> Result<Value, D::Error> {
        reader.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Cell<'_> {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.shape() {
            Some(shape) if shape.kind == ShapeKind::Record => {
                write!(f, "a record of the type `{}`", shape.name)
            }
            Some(shape) => write!(
                f,
                "a branch of `{}`, as in {{\"{}\": [...]}}",
                shape.name, shape.branches[0].name
            ),
            None if self.ty == Type::Symbol => f.write_str("a string"),
            None => write!(f, "{}; {}", self.ty.noun(), self.ty.extent()),
        }
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Value, E> {
        self.or_refuse(
            self.ty.integer(number.into(), self.dictionary),
            de::Unexpected::Signed(number),
        )
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Value, E> {
        self.or_refuse(
            self.ty.integer(number.into(), self.dictionary),
            de::Unexpected::Unsigned(number),
        )
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Value, E> {
        self.or_refuse(self.ty.exactly(number, self.dictionary), de::Unexpected::Float(number))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Value, E> {
        let value = match text {
            _ if self.ty == Type::Symbol => Some(self.dictionary.intern(text)),
            "inf" | "-inf" | "nan" if self.ty.is_float() => self.ty.parse(text, self.dictionary),
            _ => None,
        };
        self.or_refuse(value, de::Unexpected::Str(text))
    }

    fn visit_unit<E: de::Error>(self) -> Result<Value, E> {
        self.or_refuse(self.record().map(|_| NIL), de::Unexpected::Unit)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, values: A) -> Result<Value, A::Error> {
        let shape = self.or_refuse(self.record(), de::Unexpected::Seq)?;
        Ok(shape.pack(0, &self.fields(shape, 0).visit_seq(values)?, self.dictionary))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<Value, A::Error> {
        let shape = self.or_refuse(self.shape(), de::Unexpected::Map)?;
        if shape.kind == ShapeKind::Record {
            return Ok(shape.pack(0, &self.fields(shape, 0).visit_map(members)?, self.dictionary));
        }
        let name = self.or_refuse(members.next_key::<String>()?, de::Unexpected::Map)?;
        let branch = shape.branch(&name).ok_or_else(|| {
            unknown("branch", &name, shape.branches.iter().map(|it| it.name.as_str()))
        })?;
        let fields = members.next_value_seed(self.fields(shape, branch))?;
        match members.next_key::<de::IgnoredAny>()? {
            Some(_) => Err(de::Error::custom("a value has only one branch")),
            None => Ok(shape.pack(branch, &fields, self.dictionary)),
        }
    }
}
