//! What expressions and built-in functors compute.

use smallvec::SmallVec;

use super::{
    Dictionary, Expr, NIL, Type, Value,
    arithmetic::truncate,
    expr::{Call, Functor},
};
use crate::{
    base::{Error, Result, limits, raw_bytes},
    datalog::syntax::{Prefix, quote},
};

impl Expr {
    /// The value under `bindings`, which is indexed by [`VarId`].
    #[inline(always)]
    pub(crate) fn eval(&self, bindings: &[Value], dictionary: &Dictionary) -> Result<Value> {
        match self {
            Self::Var(var) => Ok(bindings[*var]),
            Self::Const(value) => Ok(*value),
            _ => self.compute(bindings, dictionary),
        }
    }

    #[inline(never)]
    fn compute(&self, bindings: &[Value], dictionary: &Dictionary) -> Result<Value> {
        match self {
            Self::Var(_) | Self::Const(_) => self.eval(bindings, dictionary),
            Self::Arithmetic(arithmetic) => arithmetic.eval(bindings, dictionary),
            Self::Call(call) => match self.field_of() {
                Some((record, at)) => Ok(dictionary.field(bindings[record], at)),
                None => call.eval(bindings, dictionary),
            },
        }
    }

    /// The same for an expression whose type has 64 bits: those bits, and not their code.
    #[inline]
    pub(crate) fn bits(&self, bindings: &[Value], dictionary: &Dictionary) -> Result<u64> {
        match self {
            Self::Arithmetic(arithmetic) => arithmetic.bits(bindings, dictionary),
            _ => Ok(dictionary.decode(self.eval(bindings, dictionary)?)),
        }
    }

    /// Whether both have the same value under `bindings`.
    #[inline]
    pub(crate) fn equals(
        &self,
        other: &Self,
        bindings: &[Value],
        dictionary: &Dictionary,
    ) -> Result<bool> {
        match (self.is_record(), other.is_record()) {
            (false, false) if self.is_substring() || other.is_substring() => {
                Ok(self.text(bindings, dictionary)? == other.text(bindings, dictionary)?)
            }
            (false, false) => {
                Ok(self.eval(bindings, dictionary)? == other.eval(bindings, dictionary)?)
            }
            (true, _) => self.builds(other, bindings, dictionary),
            (_, true) => other.builds(self, bindings, dictionary),
        }
    }

    #[inline(always)]
    fn is_substring(&self) -> bool {
        matches!(self, Self::Call(call) if matches!(call.functor, Functor::Substring(_)))
    }

    /// The text of an expression whose type is `symbol`. A substring is not added to the dictionary.
    fn text<'d>(&self, bindings: &[Value], dictionary: &'d Dictionary) -> Result<&'d str> {
        let Self::Call(call) = self else {
            return Ok(dictionary.text(self.eval(bindings, dictionary)?));
        };
        let Functor::Substring(ty) = call.functor else {
            return Ok(dictionary.text(call.eval(bindings, dictionary)?));
        };
        let operand = |index: usize| call.operands[index].eval(bindings, dictionary);
        let integer = |index: usize| operand(index).map(|it| ty.to_integer(it, dictionary));
        Ok(substring(operand(0)?, integer(1)?, integer(2)?, dictionary))
    }

    /// Whether this builds the record that `other` is. Comparing fields spares the dictionary both.
    fn builds(&self, other: &Self, bindings: &[Value], dictionary: &Dictionary) -> Result<bool> {
        let own = self.operands();
        if other.is_record() {
            let mut pairs =
                own.iter().zip(other.operands()).map(|(a, b)| a.equals(b, bindings, dictionary));
            return Ok(own.len() == other.operands().len()
                && pairs.find(|it| !matches!(it, Ok(true))).unwrap_or(Ok(true))?);
        }
        let record = other.eval(bindings, dictionary)?;
        let fields = dictionary.fields(record);
        let mut pairs =
            own.iter().zip(fields).map(|(a, &b)| a.equals(&Self::Const(b), bindings, dictionary));
        Ok(record != NIL
            && own.len() == fields.len()
            && pairs.find(|it| !matches!(it, Ok(true))).unwrap_or(Ok(true))?)
    }

    /// Whether [`Self::eval`] can return an error, other than at the memory limit.
    pub(crate) fn can_fail(&self) -> bool {
        let fails = match self {
            Self::Var(_) | Self::Const(_) => false,
            Self::Arithmetic(arithmetic) => arithmetic.can_fail(),
            Self::Call(call) => call.can_fail(),
        };
        fails || self.operands().iter().any(Self::can_fail)
    }
}

impl Call {
    pub(super) fn eval(&self, bindings: &[Value], dictionary: &Dictionary) -> Result<Value> {
        let (ty, operand) =
            (self.ty, |index: usize| self.operands[index].eval(bindings, dictionary));
        let integer =
            |index: usize, ty: Type| operand(index).map(|it| ty.to_integer(it, dictionary));
        Ok(match self.functor {
            Functor::Field(at) => dictionary.field(operand(0)?, at),
            Functor::Pack => dictionary.pack(&self.values(bindings, dictionary)?),
            Functor::User(number) => {
                let arguments = self.values(bindings, dictionary)?;
                dictionary.call(number, &arguments).map_err(|error| error.at(&self.span))?
            }
            Functor::Prefix(Prefix::Negate) if ty.is_float() => {
                ty.round(-ty.to_float(operand(0)?, dictionary), dictionary)
            }
            Functor::Prefix(Prefix::Negate) => ty.wrap(-integer(0, ty)?, dictionary),
            Functor::Prefix(Prefix::BitNot) => ty.wrap(!integer(0, ty)?, dictionary),
            Functor::Prefix(Prefix::LogicalNot) => (operand(0)? == 0).into(),
            Functor::Min | Functor::Max => {
                (1..self.operands.len()).try_fold(operand(0)?, |best, index| -> Result<_> {
                    let next = operand(index)?;
                    let less = ty.order(next, best, dictionary).is_lt();
                    Ok(if less == (self.functor == Functor::Min) { next } else { best })
                })?
            }
            Functor::Concatenate => {
                let mut text = dictionary.text(operand(0)?).to_owned();
                for index in 1..self.operands.len() {
                    let part = dictionary.text(operand(index)?);
                    let size = 3.0 * (text.len() + part.len()) as f64;
                    limits::afford(size, || format!("the symbol made at {}", self.span))?;
                    text.push_str(part);
                }
                dictionary.intern(&text)
            }
            Functor::Length(to) => {
                to.wrap(dictionary.bytes(dictionary.text(operand(0)?)).len() as i128, dictionary)
            }
            Functor::Substring(of) => dictionary.intern(substring(
                operand(0)?,
                integer(1, of)?,
                integer(2, of)?,
                dictionary,
            )),
            Functor::Convert(to) => self.convert(operand(0)?, to, dictionary)?,
            Functor::Reinterpret(to) if to.is_float() => {
                to.round(to.to_float(operand(0)?, dictionary), dictionary)
            }
            // The compiler has seen to it that no rule made the operand of `ord`.
            Functor::Reinterpret(_) | Functor::Ordinal => operand(0)?,
        })
    }

    #[inline]
    fn values(&self, bindings: &[Value], dictionary: &Dictionary) -> Result<SmallVec<[Value; 8]>> {
        let mut values = SmallVec::new();
        for operand in &self.operands {
            values.push(operand.eval(bindings, dictionary)?);
        }
        Ok(values)
    }

    pub(super) fn can_fail(&self) -> bool {
        match self.functor {
            Functor::Convert(to) => self.ty == Type::Symbol && to != Type::Symbol,
            Functor::User(_) => true,
            _ => false,
        }
    }

    fn convert(&self, value: Value, to: Type, dictionary: &Dictionary) -> Result<Value> {
        let from = self.ty;
        Ok(match (from, to) {
            _ if from == to => value,
            (Type::Symbol, _) => {
                to.leading_number(dictionary.text(value), dictionary).ok_or_else(|| {
                    Error::input(format!("{} is not {}", quote(dictionary.text(value)), to.noun()))
                        .at(&self.span)
                        .help(to.extent())
                        .help("test the symbol first, as in `match(\"-?[0-9]+\", s)`")
                })?
            }
            (_, Type::Symbol) if from.is_float() => dictionary
                .intern(&format!("{:.6}", from.to_float(value, dictionary)).to_lowercase()),
            (_, Type::Symbol) => {
                dictionary.intern(itoa::Buffer::new().format(from.to_integer(value, dictionary)))
            }
            _ if from.is_float() => {
                to.wrap(truncate(from.to_float(value, dictionary), to), dictionary)
            }
            _ if to.is_float() => to.round(from.to_float(value, dictionary), dictionary),
            _ => value,
        })
    }
}

/// Counts bytes, and a negative length takes the rest. A character goes where its first byte does.
fn substring(symbol: Value, start: i128, length: i128, dictionary: &Dictionary) -> &str {
    let text = dictionary.text(symbol);
    let [from, count] = [start, length].map(|it| usize::try_from(it).unwrap_or(usize::MAX));
    let [from, to] = [from, from.saturating_add(count)]
        .map(|it| if dictionary.has_raw_bytes() { raw_bytes::offset_in(text, it) } else { it });
    let oddity = if from > text.len() {
        Some("starts outside the symbol, so it is empty")
    } else {
        let whole = text.is_char_boundary(from) && text.is_char_boundary(to.min(text.len()));
        (!whole).then_some("counts bytes, and would cut a character; it is kept whole")
    };
    if let Some(oddity) = oddity {
        dictionary.warn(format!("`substr({}, {start}, {length})` {oddity}", quote(text)));
    }
    &text[text.ceil_char_boundary(from)..text.ceil_char_boundary(to)]
}
