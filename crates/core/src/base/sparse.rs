//! Sparse matrices in compressed rows.

use std::ops::Range;

/// For each row, its entries in increasing order of their columns.
#[derive(Debug, Clone, PartialEq)]
pub struct SparseRows<T> {
    /// Where each row starts, and where the last one ends.
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<T>,
}

impl<T: Copy + Default> SparseRows<T> {
    /// A matrix with no entry yet, and room for so many.
    pub fn with_capacity(entries: usize) -> Self {
        Self {
            starts: vec![0],
            columns: Vec::with_capacity(entries),
            values: Vec::with_capacity(entries),
        }
    }

    /// Adds an entry. Entries must come row by row, and within a row by column.
    #[inline]
    pub fn push(&mut self, row: usize, column: usize, value: T) {
        let len = self.values.len();
        self.starts.resize(row + 2, len);
        self.starts[row + 1] = len + 1;
        self.columns.push(column as u32);
        self.values.push(value);
    }

    /// The number of entries.
    pub fn len(&self) -> usize {
        self.values.len()
    }

    fn range(&self, row: usize) -> Range<usize> {
        match self.starts.get(row..row + 2) {
            Some(&[start, end]) => start..end,
            _ => 0..0,
        }
    }

    fn entries(&self, range: Range<usize>) -> impl ExactSizeIterator<Item = (usize, T)> + Clone {
        let columns = self.columns[range.clone()].iter();
        let columns = columns.map(|&column| column as usize);
        columns.zip(self.values[range].iter().copied())
    }

    /// A row's entries, each with its column.
    #[inline]
    pub fn row(&self, row: usize) -> impl ExactSizeIterator<Item = (usize, T)> + Clone {
        self.entries(self.range(row))
    }

    /// Those of [`Self::row`] that lie in these columns.
    pub fn part_of_row(
        &self,
        row: usize,
        columns: Range<usize>,
    ) -> impl ExactSizeIterator<Item = (usize, T)> + Clone {
        let range = self.range(row);
        let all = &self.columns[range.clone()];
        let place = |bound| range.start + all.partition_point(|&column| (column as usize) < bound);
        self.entries(place(columns.start)..place(columns.end))
    }

    fn place(&self, row: usize, column: usize) -> Option<usize> {
        let range = self.range(row);
        let columns = &self.columns[range.clone()];
        let offset = columns.binary_search(&(column as u32)).ok()?;
        Some(range.start + offset)
    }

    pub fn get(&self, row: usize, column: usize) -> Option<T> {
        Some(self.values[self.place(row, column)?])
    }

    /// Gives an entry another value, if there is one.
    pub fn replace(&mut self, row: usize, column: usize, value: T) {
        if let Some(place) = self.place(row, column) {
            self.values[place] = value;
        }
    }

    /// By a counting sort on the columns.
    pub fn transposed(&self) -> Self {
        let last_column = self.columns.iter().max();
        let width = last_column.map_or(0, |&last| last as usize + 1);
        let mut starts = vec![0; width + 1];
        for &column in &self.columns {
            starts[column as usize + 1] += 1;
        }
        for column in 0..width {
            starts[column + 1] += starts[column];
        }

        let mut next = starts.clone();
        let mut columns = vec![0; self.len()];
        let mut values = vec![T::default(); self.len()];
        for row in 0..self.starts.len() - 1 {
            for (column, value) in self.row(row) {
                let place = &mut next[column];
                columns[*place] = row as u32;
                values[*place] = value;
                *place += 1;
            }
        }
        Self {
            starts,
            columns,
            values,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_are_found_by_row_and_by_column() {
        let mut matrix = SparseRows::with_capacity(0);
        for (row, column, value) in [(1, 0, 'a'), (1, 4, 'b'), (3, 4, 'c')] {
            matrix.push(row, column, value);
        }
        assert_eq!(matrix.get(1, 4), Some('b'));
        assert_eq!([matrix.get(2, 4), matrix.get(9, 0)], [None, None]);
        assert!(matrix.part_of_row(1, 1..5).eq([(4, 'b')]));
        assert!(matrix.transposed().row(4).eq([(1, 'b'), (3, 'c')]));
        assert_eq!(matrix.transposed().transposed(), matrix);
    }
}
