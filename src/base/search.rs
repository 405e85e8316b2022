//! Searches in anything that is sorted and has indexes.

/// The first index in `start..end` at which `before` is false. It looks near `start` first.
#[inline(always)]
pub(crate) fn gallop(mut start: usize, end: usize, before: impl Fn(usize) -> bool) -> usize {
    let mut step = 1;
    while start + step <= end && before(start + step - 1) {
        start += step;
        step *= 2;
    }
    bisect(start, end.min(start + step - 1), before)
}

/// The first index in `start..end` at which `before` is false, or `end`.
#[inline(always)]
pub(crate) fn bisect(mut start: usize, end: usize, before: impl Fn(usize) -> bool) -> usize {
    let mut length = end - start;
    while length > 1 {
        let half = length / 2;
        start = std::hint::select_unpredictable(before(start + half - 1), start + half, start);
        length -= half;
    }
    start + usize::from(length == 1 && before(start))
}
