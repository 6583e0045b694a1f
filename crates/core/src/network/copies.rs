//! The `[[population]]` tables of a file, each of which stands for one population or for its copies.

use std::ops::Range;

use super::{Network, Population};

/// One `[[population]]`.
#[derive(Debug, Clone, PartialEq)]
pub struct Declaration {
    /// Without the number of any copy.
    pub name: String,
    /// Indices into the network's populations.
    pub populations: Range<usize>,
    /// Whether it has the key `copies`, even for one. Its populations then have numbered names.
    pub has_copies: bool,
}

/// Which of its declaration's copies a population is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct CopyNumber {
    /// From 0.
    pub number: usize,
    /// How many copies there are.
    pub out_of: usize,
}

/// All of a file, in order.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Declarations(Vec<Declaration>);

impl Declarations {
    pub(super) fn push(&mut self, declaration: Declaration) {
        self.0.push(declaration);
    }

    /// The same tables after populations were split. Each part has its `parents` entry, in order.
    pub(super) fn of_parts(&self, parents: &[usize]) -> Self {
        let first_part = |population: usize| parents.partition_point(|&parent| parent < population);
        let of_parts = |whole: &Declaration| Declaration {
            name: whole.name.clone(),
            populations: first_part(whole.populations.start)..first_part(whole.populations.end),
            has_copies: whole.has_copies,
        };
        Self(self.0.iter().map(of_parts).collect())
    }

    /// In the order of the file.
    pub fn all(&self) -> &[Declaration] {
        &self.0
    }

    /// The index of the one that a population comes from.
    pub fn index_of(&self, population: usize) -> usize {
        self.0
            .partition_point(|declaration| declaration.populations.end <= population)
    }

    /// `None` unless the population is a copy.
    pub fn copy_number(&self, population: usize) -> Option<CopyNumber> {
        let declaration = &self.0[self.index_of(population)];
        declaration.has_copies.then(|| CopyNumber {
            number: population - declaration.populations.start,
            out_of: declaration.populations.len(),
        })
    }

    /// The populations that a name in `from` or `to` means: one, or all copies.
    pub fn named(&self, name: &str, populations: &[Population]) -> Option<Range<usize>> {
        if let Some(declaration) = self.0.iter().find(|one| one.name == name) {
            return Some(declaration.populations.clone());
        }
        let copy = populations.iter().position(|one| one.name == name)?;
        Some(copy..copy + 1)
    }

    /// What a missing `from` or `to` means: all of them or, under `same_copy`, those with copies.
    pub fn unnamed(&self, same_copy: bool) -> Vec<Range<usize>> {
        let meant = self.0.iter().filter(|one| one.has_copies || !same_copy);
        meant.map(|one| one.populations.clone()).collect()
    }
}

impl Network {
    /// The `[[population]]` tables.
    pub fn declarations(&self) -> &Declarations {
        &self.declarations
    }
}
