//! The values that do not fit in 32 bits, each under a code that does: symbols, records and large
//! numbers. Threads can add to it while rules run.
//!
//! A run has a dictionary of its own on top of its program's. So two runs of one program share the
//! values of the program and its input, and neither the values that they make nor their warnings.
//! The codes of made values depend on timing, so no output may depend on them.

use std::{
    borrow::Cow,
    collections::BTreeSet,
    fmt,
    ops::RangeInclusive,
    panic::AssertUnwindSafe,
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use ahash::AHashMap;
use compact_str::CompactString;
use smallvec::SmallVec;

use super::{Shape, ShapeId, ShapeKind, Type, Value, interner::Interner, patterns::Patterns};
use crate::base::{Error, Result, Warning, limits, lock, raw_bytes};

/// The most warnings that one run keeps.
const MAX_WARNINGS: usize = 10;

/// The record `nil`.
pub(crate) const NIL: Value = 0;
/// The codes of those numbers of 64 bits that the dictionary holds. Any other code is a number's own
/// low half: the numbers from -2^30 to 2^31 take no room.
pub(crate) const LARGE_NUMBERS: RangeInclusive<Value> = 0x8000_0000..=0xbfff_ffff;

type Words = SmallVec<[Value; 4]>;

/// Computes the result of a user-defined functor from the values of its arguments.
pub(crate) type Function = dyn Fn(&[Value], &Dictionary) -> Result<Value> + Send + Sync;

#[derive(Clone)]
pub(super) struct Implementation(Arc<AssertUnwindSafe<Box<Function>>>);

impl Implementation {
    pub(super) fn new(function: Box<Function>) -> Self {
        Self(Arc::new(AssertUnwindSafe(function)))
    }
}

impl fmt::Debug for Implementation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("<function>")
    }
}

#[derive(Debug, Default)]
pub(crate) struct Dictionary {
    symbols: Arc<Interner<CompactString>>,
    records: Arc<Interner<Words>>,
    large_numbers: Arc<Interner<Words>>,
    shapes: Arc<boxcar::Vec<Shape>>,
    functors: Vec<Implementation>,
    /// Of the made symbols, and of the made records.
    ordinals: [Mutex<AHashMap<Value, Value>>; 2],
    /// Whether some input was not UTF-8, so that symbols may stand for other bytes than their own.
    has_raw_bytes: AtomicBool,
    patterns: Patterns,
    warnings: Mutex<BTreeSet<String>>,
}

impl Dictionary {
    pub(crate) fn new(shapes: Vec<Shape>) -> Self {
        Self { shapes: Arc::new(shapes.into_iter().collect()), ..Self::default() }
    }

    /// A dictionary for one run, which starts with the values of this one and leaves it as it is.
    pub(super) fn extended(&self, functors: Vec<Implementation>) -> Self {
        Self {
            symbols: Interner::extending(&self.symbols),
            records: Interner::extending(&self.records),
            large_numbers: Interner::extending(&self.large_numbers),
            shapes: self.shapes.clone(),
            functors,
            has_raw_bytes: self.has_raw_bytes().into(),
            ..Self::default()
        }
    }

    pub(crate) fn intern(&self, text: &str) -> Value {
        self.symbols.intern(text)
    }

    /// Makes finding or interning a few dozen texts quicker.
    pub(crate) fn prefetch<'a>(&self, texts: impl Iterator<Item = &'a str>) {
        self.symbols.prefetch(texts);
    }

    /// The value of a text that is a symbol already.
    pub(crate) fn find(&self, text: &str) -> Option<Value> {
        self.symbols.find(text)
    }

    /// The text of a value that [`Self::intern`] gave.
    pub(crate) fn text(&self, symbol: Value) -> &str {
        self.symbols.get(symbol).unwrap_or("")
    }

    pub(crate) fn has_raw_bytes(&self) -> bool {
        self.has_raw_bytes.load(Relaxed)
    }

    pub(crate) fn note_raw_bytes(&self) {
        self.has_raw_bytes.store(true, Relaxed);
    }

    /// The bytes that a text made of symbols stands for.
    pub(crate) fn bytes<'a>(&self, text: &'a str) -> Cow<'a, [u8]> {
        if self.has_raw_bytes() { raw_bytes::restore(text).into() } else { text.as_bytes().into() }
    }

    /// Each symbol is below this number. Until rules make some, it is how many there are.
    pub(crate) fn symbol_count(&self) -> usize {
        self.symbols.end() as usize
    }

    /// The record with these fields. Records of different types may share it.
    #[inline]
    pub(crate) fn pack(&self, fields: &[Value]) -> Value {
        self.records.intern(fields) + 1
    }

    /// The fields of a record; none for [`NIL`].
    #[inline]
    pub(crate) fn fields(&self, record: Value) -> &[Value] {
        record.checked_sub(1).and_then(|it| self.records.get(it)).unwrap_or(&[])
    }

    /// One of those, or 0.
    #[inline(never)]
    pub(super) fn field(&self, record: Value, at: usize) -> Value {
        self.fields(record).get(at).copied().unwrap_or(0)
    }

    pub(super) fn add_shape(&self, shape: Shape) -> ShapeId {
        self.shapes.push(shape) as ShapeId
    }

    pub(crate) fn shape(&self, id: ShapeId) -> Option<&Shape> {
        self.shapes.get(id as usize)
    }

    /// What the program's user-defined functor of this number gives.
    pub(super) fn call(&self, functor: usize, arguments: &[Value]) -> Result<Value> {
        self.functors[functor].0.0(arguments, self)
    }

    /// The code of a number of 64 bits, of any type.
    #[inline]
    pub(crate) fn encode(&self, bits: u64) -> Value {
        if (-(1 << 30)..1 << 31).contains(&bits.cast_signed()) {
            return bits as Value;
        }
        let number = self.large_numbers.intern(&[bits as Value, (bits >> 32) as Value]);
        if number > LARGE_NUMBERS.end() - LARGE_NUMBERS.start() {
            limits::stop(Error::limit("the run has made more than 2^30 different large numbers"));
        }
        LARGE_NUMBERS.start() + number
    }

    /// The bits of a number that [`Self::encode`] took.
    #[inline]
    pub(crate) fn decode(&self, code: Value) -> u64 {
        if !LARGE_NUMBERS.contains(&code) {
            return i64::from(code.cast_signed()).cast_unsigned();
        }
        let halves = self.large_numbers.get(code - LARGE_NUMBERS.start()).unwrap_or(&[0, 0]);
        u64::from(halves[0]) | u64::from(halves[1]) << 32
    }

    /// The first code of a symbol or a record that this run has made.
    pub(super) fn first_made(&self, ty: Type) -> Value {
        if ty == Type::Symbol { self.symbols.inherited() } else { self.records.inherited() + 1 }
    }

    /// What `ord` gives for a symbol or a record. A value of the program or its input is its own
    /// ordinal. A made one gets the next when it is first asked about, so callers keep to one order.
    pub(crate) fn ordinal(&self, ty: Type, value: Value) -> Value {
        let first = self.first_made(ty);
        if value < first {
            return value;
        }
        let ordinals = &self.ordinals[usize::from(ty != Type::Symbol)];
        let mut ordinals = lock(ordinals);
        let next = first + ordinals.len() as Value;
        *ordinals.entry(value).or_insert(next)
    }

    /// Whether `pattern` matches all of `text`; `None` if the pattern is malformed.
    pub(super) fn matches(&self, pattern: Value, text: Value) -> Result<Option<bool>> {
        let warn = |message| self.warn(message);
        self.patterns.matches(pattern, || self.text(pattern), self.text(text), warn)
    }

    /// Warns of a use of a value. Keeping the first few by text makes them independent of timing.
    pub(crate) fn warn(&self, message: String) {
        let mut warnings = lock(&self.warnings);
        warnings.insert(message);
        if warnings.len() > MAX_WARNINGS {
            warnings.pop_last();
        }
    }

    /// The warnings given since the last call.
    pub(crate) fn take_warnings(&self) -> Vec<Warning> {
        let mut warnings = lock(&self.warnings);
        std::mem::take(&mut *warnings)
            .into_iter()
            .map(|it| Error::input(it).into_warning())
            .collect()
    }
}

impl Shape {
    pub(crate) fn pack(&self, branch: usize, fields: &[Value], dictionary: &Dictionary) -> Value {
        match self.kind {
            ShapeKind::Record => dictionary.pack(fields),
            ShapeKind::Enumeration => branch as Value,
            ShapeKind::Algebraic => {
                let tagged: SmallVec<[_; 8]> =
                    [branch as Value].into_iter().chain(fields.iter().copied()).collect();
                dictionary.pack(&tagged)
            }
        }
    }

    /// The number of a value's branch, and its fields; `None` for `nil`.
    pub(crate) fn unpack<'a>(
        &self,
        value: Value,
        dictionary: &'a Dictionary,
    ) -> Option<(usize, &'a [Value])> {
        match self.kind {
            ShapeKind::Record => (value != NIL).then(|| (0, dictionary.fields(value))),
            ShapeKind::Enumeration => Some((value as usize, &[])),
            ShapeKind::Algebraic => {
                dictionary.fields(value).split_first().map(|(&tag, rest)| (tag as usize, rest))
            }
        }
    }
}
