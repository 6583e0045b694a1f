//! The sources that a fixed in-degree can choose. Of n sources, K are chosen, so the counts of the
//! kinds follow the multivariate hypergeometric law `Π_c C(n_c, k_c) / C(n, K)`.

use statrs::function::factorial::ln_binomial;

use super::sources::{Key, Sources};

/// Choices that are less likely than this are left out, and counted as error.
const MIN_MASS: f64 = 1e-16;

pub(super) struct Choices<'a> {
    sources: &'a [Sources],
    /// For each kind, `ln C(n_c, k)` for every k that can be chosen, and the key of those k.
    ln_ways: Vec<Vec<(f64, Key)>>,
    /// For each kind, the number of sources of later kinds, with `ln C` of that and every k.
    later: Vec<(u32, Vec<f64>)>,
    draws: u32,
    ln_all_ways: f64,
}

impl<'a> Choices<'a> {
    pub fn new(sources: &'a [Sources], draws: u32) -> Self {
        let ln_choose = |n: u32| (0..=n.min(draws)).map(move |k| ln_binomial(n.into(), k.into()));
        let ways = |some: &Sources| {
            let element = 4 * some.id.index() + some.role as usize;
            ln_choose(some.count)
                .zip((0..).map(|count| Key::of(element, count)))
                .collect()
        };
        let all: u32 = sources.iter().map(|some| some.count).sum();
        let mut rest = all;
        let later = sources.iter().map(|some| {
            rest -= some.count;
            (rest, ln_choose(rest).collect())
        });
        Self {
            sources,
            ln_ways: sources.iter().map(ways).collect(),
            later: later.collect(),
            draws,
            ln_all_ways: ln_binomial(all.into(), draws.into()),
        }
    }

    /// Gives `visit` each choice's counts, key and probability, until that returns false.
    pub fn for_each(&self, mut visit: impl FnMut(&[u32], Key, f64) -> bool) -> bool {
        let mut counts = Vec::with_capacity(self.sources.len());
        self.extend(
            &mut counts,
            self.draws,
            -self.ln_all_ways,
            Key::default(),
            &mut visit,
        )
    }

    fn extend(
        &self,
        counts: &mut Vec<u32>,
        left: u32,
        ln_mass: f64,
        key: Key,
        visit: &mut impl FnMut(&[u32], Key, f64) -> bool,
    ) -> bool {
        let kind = counts.len();
        if left == 0 {
            return visit(counts, key, ln_mass.exp());
        }
        let (later, ln_later_ways) = &self.later[kind];
        for count in left.saturating_sub(*later)..=left.min(self.sources[kind].count) {
            let (ln_ways, own_key) = self.ln_ways[kind][count as usize];
            if ln_mass + ln_ways + ln_later_ways[(left - count) as usize] < MIN_MASS.ln() {
                continue;
            }
            counts.push(count);
            let goes_on = self.extend(
                counts,
                left - count,
                ln_mass + ln_ways,
                key.plus(own_key),
                visit,
            );
            counts.pop();
            if !goes_on {
                return false;
            }
        }
        true
    }

    /// The sources of a choice. Kinds after the last count have none.
    pub fn chosen(&self, counts: &[u32]) -> Vec<Sources> {
        self.sources
            .iter()
            .zip(counts)
            .map(|(some, &count)| Sources { count, ..*some })
            .collect()
    }
}
