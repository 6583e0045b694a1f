//! Integers as sets of bits.

/// The places of the set bits, lowest first.
#[inline(always)]
pub fn set_bits(mask: usize) -> impl Iterator<Item = usize> + Clone {
    let without_lowest = |rest: &usize| Some(rest & rest.wrapping_sub(1));
    std::iter::successors(Some(mask), without_lowest)
        .take_while(|&rest| rest != 0)
        .map(|rest| rest.trailing_zeros() as usize)
}
