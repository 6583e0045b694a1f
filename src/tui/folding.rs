//! The positions of a list that is folded into peaks, some of which the user has opened.

use std::collections::BTreeSet;

use multistab_core::answer::{Peak, PeakKind};
use multistab_core::model::Rows;
use multistab_core::{Network, State};

/// Where a row is among the peaks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Place {
    pub peak: usize,
    /// 0 for the peak's own row, and more for those that it opens to.
    pub member: usize,
}

#[derive(Clone, Copy)]
pub(super) struct FoldedList<'a> {
    pub network: &'a Network,
    pub rows: &'a Rows,
    pub peaks: &'a [Peak],
    pub open: &'a BTreeSet<usize>,
}

impl FoldedList<'_> {
    fn summit(self, peak: usize) -> State {
        let row = self.peaks[peak].rows[0];
        self.rows.state(self.network, row as usize)
    }

    /// The classes with one active neuron more or less than a summit. A partial list lacks them.
    fn neighbours(self, peak: usize) -> Vec<State> {
        let summit = self.summit(peak);
        let mut neighbours = Vec::new();
        for (population, count) in summit.counts().iter().enumerate() {
            for changed in [count.checked_sub(1), Some(count + 1)]
                .into_iter()
                .flatten()
            {
                let mut counts = summit.counts().to_vec();
                counts[population] = changed;
                neighbours.extend(self.network.state_with(counts));
            }
        }
        neighbours
    }

    /// The number of rows that a peak opens to, beside its own.
    pub fn members(self, peak: usize) -> usize {
        match self.peaks[peak].kind {
            PeakKind::Summit => self.neighbours(peak).len(),
            PeakKind::Whole { .. } | PeakKind::Rest => self.peaks[peak].rows.len() - 1,
        }
    }

    pub fn len(self) -> usize {
        self.position(Place {
            peak: self.peaks.len(),
            member: 0,
        })
    }

    /// The position of a place whose peak is open, or of a peak's own row.
    pub fn position(self, place: Place) -> usize {
        let open_above = self.open.range(..place.peak);
        let members_above: usize = open_above.map(|&peak| self.members(peak)).sum();
        place.peak + members_above + place.member
    }

    pub fn place_at(self, position: usize) -> Option<Place> {
        let mut peak = position;
        for &open in self.open {
            if peak <= open {
                break;
            }
            let members = self.members(open);
            if peak <= open + members {
                return Some(Place {
                    peak: open,
                    member: peak - open,
                });
            }
            peak -= members;
        }
        (peak < self.peaks.len()).then_some(Place { peak, member: 0 })
    }

    pub fn state(self, Place { peak, member }: Place) -> State {
        if self.peaks[peak].kind == PeakKind::Summit && member > 0 {
            return self.neighbours(peak).swap_remove(member - 1);
        }
        let row = self.peaks[peak].rows[member];
        self.rows.state(self.network, row as usize)
    }

    /// The place of a state, whether its peak is open or not.
    pub fn find(self, state: &State) -> Option<Place> {
        let row = self.rows.find(self.network, state);
        (0..self.peaks.len()).find_map(|peak| {
            let Peak { kind, rows } = &self.peaks[peak];
            let member = match row {
                Some(row) => rows.iter().position(|&other| other as usize == row)?,
                None if *kind == PeakKind::Summit => {
                    1 + self
                        .neighbours(peak)
                        .iter()
                        .position(|other| other == state)?
                }
                None => return None,
            };
            Some(Place { peak, member })
        })
    }
}
