//! The elimination itself. Each entry of a message has its own sum, so threads change no result.

use rayon::prelude::*;

use super::plan::Plan;
use super::semiring::Semiring;
use crate::base::control::Control;
use crate::base::error::Result;

/// A bucket's product is formed in blocks, within which so many variables change.
const BLOCK_BITS: usize = 9;
/// A thread takes at least so many blocks.
const BLOCKS_PER_TASK: usize = 32;

/// The factors, and the messages so far.
pub(super) struct Tables<'a, T> {
    factors: Vec<&'a [T]>,
    messages: Vec<Vec<T>>,
}

impl<T: Semiring> Tables<'_, T> {
    pub fn get(&self, table: usize) -> &[T] {
        match table.checked_sub(self.factors.len()) {
            Some(place) => &self.messages[place],
            None => self.factors[table],
        }
    }

    /// The result, once all variables are eliminated.
    pub fn result(&self, plan: &Plan) -> T {
        let mut product = T::one();
        for &table in &plan.constants {
            product.multiply(&self.get(table)[0]);
        }
        product
    }
}

/// Room for one block.
struct Block<T> {
    products: Vec<T>,
    indices: Vec<usize>,
}

impl Plan {
    /// `Σ_assignments Π_factors`, for a table for each of the plan's scopes.
    pub fn sum<T: Semiring>(&self, factors: &[impl AsRef<[T]>], control: &Control) -> Result<T> {
        Ok(self.eliminate(factors, false, control)?.result(self))
    }

    /// Unless it `keeps_messages`, each is dropped once its bucket has used it.
    pub(super) fn eliminate<'a, T: Semiring>(
        &self,
        factors: &'a [impl AsRef<[T]>],
        keeps_messages: bool,
        control: &Control,
    ) -> Result<Tables<'a, T>> {
        debug_assert_eq!(factors.len(), self.factors());
        let mut tables = Tables {
            factors: factors.iter().map(AsRef::as_ref).collect(),
            messages: Vec::with_capacity(self.buckets.len()),
        };
        let mut block = Block::new();
        for (place, bucket) in self.buckets.iter().enumerate() {
            let message = self.message(place, &tables, &mut block, control)?;
            tables.messages.push(message);
            if !keeps_messages {
                for table in &bucket.tables {
                    if let Some(earlier) = table.checked_sub(factors.len()) {
                        tables.messages[earlier] = Vec::new();
                    }
                }
            }
        }
        Ok(tables)
    }

    /// `message(rest) = Σ_variable Π_tables table(variable, rest)`
    fn message<T: Semiring>(
        &self,
        place: usize,
        tables: &Tables<T>,
        block: &mut Block<T>,
        control: &Control,
    ) -> Result<Vec<T>> {
        let bucket = &self.buckets[place];
        let rest = self.message_scope(place);
        // For each table, what each of the bucket's variables adds to its index.
        let mut strides = Vec::with_capacity(bucket.tables.len() * (1 + rest.len()));
        for &table in &bucket.tables {
            for variable in [&bucket.variable].into_iter().chain(rest) {
                let bit = self.scopes[table].iter().position(|own| own == variable);
                strides.push(bit.map_or(0, |bit| 1 << bit));
            }
        }

        let low_bits = rest.len().min(BLOCK_BITS);
        let fill = |block: &mut Block<T>, (number, sums): (usize, &mut [T])| {
            block.products.clear();
            for (&table, strides) in bucket.tables.iter().zip(strides.chunks(1 + rest.len())) {
                let (low, high) = strides.split_at(1 + low_bits);
                let first = crate::base::math::set_bits(number).map(|bit| high[bit]);
                block.multiply(tables.get(table), first.sum(), low);
            }
            // A variable in no table still has two values.
            block.products.resize(2 * sums.len(), T::one());
            for (sum, pair) in sums.iter_mut().zip(block.products.chunks_exact(2)) {
                *sum = pair[0].plus(&pair[1]);
            }
            control.check()
        };

        let mut message = vec![T::one(); 1 << rest.len()];
        if message.len() <= BLOCKS_PER_TASK << low_bits {
            let mut blocks = message.chunks_mut(1 << low_bits).enumerate();
            blocks.try_for_each(|numbered| fill(block, numbered))?;
        } else {
            let blocks = message.par_chunks_mut(1 << low_bits).enumerate();
            let tasks = blocks.with_min_len(BLOCKS_PER_TASK);
            tasks.try_for_each_init(Block::new, fill)?;
        }
        Ok(message)
    }
}

impl<T: Semiring> Block<T> {
    fn new() -> Self {
        Self {
            products: Vec::new(),
            indices: Vec::new(),
        }
    }

    /// Multiplies by the entries of a table at `first` plus each subset of the strides.
    fn multiply(&mut self, table: &[T], first: usize, strides: &[usize]) {
        self.indices.resize(1 << strides.len(), 0);
        self.indices[0] = first;
        for (bit, stride) in strides.iter().enumerate() {
            let (without, with) = self.indices.split_at_mut(1 << bit);
            for (index, lower) in with.iter_mut().zip(without) {
                *index = *lower + stride;
            }
        }

        let entries = self.indices.iter().map(|&index| &table[index]);
        if self.products.is_empty() {
            self.products.extend(entries.cloned());
        } else {
            for (product, entry) in self.products.iter_mut().zip(entries) {
                product.multiply(entry);
            }
        }
    }
}
