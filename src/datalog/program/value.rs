//! Values, their types, and the numbers of relations and variables.

/// Any value: the bits of a number, or a code of the [`Dictionary`](super::Dictionary). Its column's
/// [`Type`] says which. Two values of one type are equal exactly if their bits are.
pub(crate) type Value = u32;
/// An index into [`Program::relations`].
pub(crate) type RelationId = usize;
/// An index into [`Rule::variables`].
pub(crate) type VarId = usize;
/// The number of a record type or an algebraic data type.
pub(crate) type ShapeId = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Type {
    Number,
    Unsigned,
    Float,
    Symbol,
    Number64,
    Unsigned64,
    Float64,
    Record(ShapeId),
}

/// The size of a program's numbers, signed, unsigned and floating.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum WordSize {
    /// 32 bits.
    #[default]
    #[cfg_attr(feature = "cli", value(name = "32"))]
    Bits32,
    /// 64 bits, as in Soufflé's packaged builds.
    #[cfg_attr(feature = "cli", value(name = "64"))]
    Bits64,
}

#[derive(Clone, Debug)]
pub(crate) struct Column {
    pub name: String,
    pub ty: Type,
}

impl Type {
    /// The type of a record that no declaration describes, as in `[x, 1] = [2, y]`.
    pub(crate) const ANONYMOUS: Self = Self::Record(ShapeId::MAX);

    #[inline(always)]
    pub(crate) fn word_size(self) -> WordSize {
        match self {
            Self::Number64 | Self::Unsigned64 | Self::Float64 => WordSize::Bits64,
            _ => WordSize::Bits32,
        }
    }

    #[inline(always)]
    pub(crate) fn is_wide(self) -> bool {
        self.word_size() == WordSize::Bits64
    }

    pub(crate) fn is_float(self) -> bool {
        matches!(self, Self::Float | Self::Float64)
    }

    pub(crate) fn is_numeric(self) -> bool {
        !matches!(self, Self::Symbol | Self::Record(_))
    }

    /// The same kind of type, with numbers of that size.
    pub(crate) fn sized(self, size: WordSize) -> Self {
        let [narrow, wide] = match self {
            Self::Number | Self::Number64 => [Self::Number, Self::Number64],
            Self::Unsigned | Self::Unsigned64 => [Self::Unsigned, Self::Unsigned64],
            Self::Float | Self::Float64 => [Self::Float, Self::Float64],
            Self::Symbol | Self::Record(_) => return self,
        };
        if size == WordSize::Bits64 { wide } else { narrow }
    }

    /// The name that a program uses.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Number | Self::Number64 => "number",
            Self::Unsigned | Self::Unsigned64 => "unsigned",
            Self::Float | Self::Float64 => "float",
            Self::Symbol => "symbol",
            Self::Record(_) => "record",
        }
    }

    /// The name with its article.
    pub(crate) fn noun(self) -> &'static str {
        match self {
            Self::Number | Self::Number64 => "a number",
            Self::Unsigned | Self::Unsigned64 => "an unsigned number",
            Self::Float | Self::Float64 => "a float",
            Self::Symbol => "a symbol",
            Self::Record(_) => "a record",
        }
    }

    /// What a value of this type can be, as advice.
    pub(crate) fn extent(self) -> &'static str {
        match self {
            Self::Number => {
                "a `number` is a whole number from -2147483648 to 2147483647, unless the word size is 64"
            }
            Self::Unsigned => {
                "an `unsigned` is a whole number from 0 to 4294967295, unless the word size is 64"
            }
            Self::Float => "a `float` is written like -2.5 or 1.0e-3, and is below 3.4e38 in size",
            Self::Number64 => {
                "a `number` is a whole number from -9223372036854775808 to 9223372036854775807"
            }
            Self::Unsigned64 => "an `unsigned` is a whole number from 0 to 18446744073709551615",
            Self::Float64 => {
                "a `float` is written like -2.5 or 1.0e-3, and is below 1.7e308 in size"
            }
            Self::Symbol => "a `symbol` is any text",
            Self::Record(_) => {
                "a record is written like `[1, \"a\"]` or `nil`, and a branch like `$Pair(1, \"a\")`"
            }
        }
    }
}
