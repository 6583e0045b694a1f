//! A number of a block, which can differ between populations or between neurons.

use super::error::ReadResult;
use super::field::{Entry, Field};
use super::side::{Pair, Side};

pub(super) enum Quantity<'a> {
    Scalar(Field<'a>),
    PerPopulation(Vec<Vec<Field<'a>>>),
    PerNeuron(Vec<Vec<Field<'a>>>),
    /// The place of its column among the numbers of an edge.
    PerEdge(usize),
}

impl<'a> Quantity<'a> {
    /// Checks the shape, and that the entries are numbers. Their values are checked only where they
    /// are used, since they are ignored where the probability is 0.
    pub fn read(field: Field<'a>, targets: &Side, sources: &Side) -> ReadResult<Self> {
        if !field.is_list() {
            field.unchecked_number()?;
            return Ok(Self::Scalar(field));
        }
        let remedy = format!(
            "give one number, or a matrix (rows `to`, columns `from`) of {} x {} neurons \
             or {} x {} populations",
            targets.neurons,
            sources.neurons,
            targets.segments.len(),
            sources.segments.len()
        );
        let rows = read_matrix(field, &remedy)?;
        let height = rows.len();
        let width = rows[0].len();
        if height == targets.segments.len() && width == sources.segments.len() {
            Ok(Self::PerPopulation(rows))
        } else if height == targets.neurons && width == sources.neurons {
            Ok(Self::PerNeuron(rows))
        } else {
            Err(field.error(format!("is {height} x {width}; {remedy}")))
        }
    }

    /// Its value for a pair. Where the block lists its edges, the pair's line has the numbers `edge`.
    pub fn entry(&self, pair: Pair, edge: &[Entry<'a>]) -> ReadResult<Entry<'a>> {
        let Pair { to, from, .. } = pair;
        match self {
            Self::Scalar(field) => field.entry(),
            Self::PerPopulation(rows) => rows[to.position][from.position].entry(),
            Self::PerNeuron(rows) => {
                rows[to.offset + pair.target][from.offset + pair.source].entry()
            }
            Self::PerEdge(column) => Ok(edge[*column].clone()),
        }
    }
}

/// Reads rows of numbers. There is at least one row, and all have the same length.
fn read_matrix<'a>(field: Field<'a>, remedy: &str) -> ReadResult<Vec<Vec<Field<'a>>>> {
    let mut rows: Vec<Vec<Field>> = Vec::new();
    for row in field.nonempty_list()? {
        if !row.is_list() {
            return Err(field.error(format!("is a flat list; {remedy}")));
        }
        let entries = row.nonempty_list()?;
        for entry in &entries {
            entry.unchecked_number()?;
        }
        if let Some(first) = rows.first()
            && first.len() != entries.len()
        {
            let number = rows.len() + 1;
            let found = entries.len();
            let wanted = first.len();
            return Err(row.error(format!(
                "is ragged: row {number} has {found} entries and row 1 has {wanted}; {remedy}"
            )));
        }
        rows.push(entries);
    }
    Ok(rows)
}
