//! A number of a block, which can differ between populations or between neurons.

use super::error::ReadResult;
use super::expression::{Expression, Place};
use super::field::{Entry, Field};
use super::side::{Pair, Segment, Side};

/// A number, or an expression that can differ from neuron to neuron.
pub(super) struct Term<'a> {
    pub field: Field<'a>,
    expression: Option<Box<Expression>>,
}

impl<'a> Term<'a> {
    /// Checks only its form. Its value is checked where it is used.
    pub fn read(field: Field<'a>) -> ReadResult<Self> {
        let expression = field.expression()?.map(Box::new);
        if expression.is_none() {
            field.unchecked_number()?;
        }
        Ok(Self { field, expression })
    }

    pub fn read_list(field: Field<'a>) -> ReadResult<Vec<Self>> {
        field.nonempty_list()?.into_iter().map(Self::read).collect()
    }

    pub fn depends_on_place(&self) -> bool {
        let expression = self.expression.as_deref();
        expression.is_some_and(Expression::depends_on_place)
    }

    pub fn entry(&self, place: Place) -> ReadResult<Entry<'a>> {
        let value = match &self.expression {
            Some(expression) => expression
                .evaluate(place)
                .map_err(|fault| self.field.located(fault))?,
            None => self.field.unchecked_number()?,
        };
        Ok(self.field.entry(value))
    }

    pub fn number(&self, place: Place) -> ReadResult<f64> {
        self.entry(place)?.number()
    }
}

pub(super) enum Quantity<'a> {
    Scalar(Term<'a>),
    /// All copies that one name stands for share a row or a column.
    PerName(Vec<Vec<Term<'a>>>),
    PerPopulation(Vec<Vec<Term<'a>>>),
    PerNeuron(Vec<Vec<Term<'a>>>),
    /// The place of its column among the numbers of an edge.
    PerEdge(usize),
}

impl<'a> Quantity<'a> {
    /// Checks the shape, and that the entries are numbers. Their values are checked only where they
    /// are used, since they are ignored where the probability is 0.
    pub fn read(field: Field<'a>, targets: &Side, sources: &Side) -> ReadResult<Self> {
        if !field.is_list() {
            return Ok(Self::Scalar(Term::read(field)?));
        }
        let mut hint = format!(
            "give one number, or a matrix (rows `to`, columns `from`) of {} x {} neurons \
             or {} x {} populations",
            targets.neurons,
            sources.neurons,
            targets.segments.len(),
            sources.segments.len()
        );
        if [targets, sources]
            .iter()
            .any(|side| side.names < side.segments.len())
        {
            hint += &format!(
                ", or {} x {} with all copies as one",
                targets.names, sources.names
            );
        }
        let rows = read_matrix(field, &hint)?;
        let height = rows.len();
        let width = rows[0].len();
        // Where two of these shapes are the same, so are their meanings.
        if height == targets.names && width == sources.names {
            Ok(Self::PerName(rows))
        } else if height == targets.segments.len() && width == sources.segments.len() {
            Ok(Self::PerPopulation(rows))
        } else if height == targets.neurons && width == sources.neurons {
            Ok(Self::PerNeuron(rows))
        } else {
            Err(field.error(format!("is {height} x {width}; {hint}")))
        }
    }

    /// Its one term for all pairs of two populations, if it has no matrix of neurons or column.
    pub(crate) fn common_term(&self, to: &Segment, from: &Segment) -> Option<&Term<'a>> {
        match self {
            Self::Scalar(term) => Some(term),
            Self::PerName(rows) => Some(&rows[to.name_position][from.name_position]),
            Self::PerPopulation(rows) => Some(&rows[to.position][from.position]),
            Self::PerNeuron(_) | Self::PerEdge(_) => None,
        }
    }

    /// Whether it can differ among the pairs of two populations.
    pub(crate) fn varies_within(&self, to: &Segment, from: &Segment) -> bool {
        let term = self.common_term(to, from);
        term.is_none_or(Term::depends_on_place)
    }

    /// Its value for a pair. Where the block lists its edges, the pair's line has the numbers `edge`.
    pub fn entry(&self, pair: Pair, edge: &[Entry<'a>]) -> ReadResult<Entry<'a>> {
        let Pair { to, from, .. } = pair;
        let term = match self {
            Self::Scalar(term) => term,
            Self::PerName(rows) => &rows[to.name_position][from.name_position],
            Self::PerPopulation(rows) => &rows[to.position][from.position],
            Self::PerNeuron(rows) => &rows[to.offset + pair.target][from.offset + pair.source],
            Self::PerEdge(column) => return Ok(edge[*column].clone()),
        };
        term.entry(pair.place())
    }
}

/// A quantity that is the same for all pairs of two populations.
pub(super) struct PopulationQuantity<'a> {
    pub field: Field<'a>,
    quantity: Quantity<'a>,
}

impl<'a> PopulationQuantity<'a> {
    pub fn read(field: Field<'a>, targets: &Side, sources: &Side) -> ReadResult<Self> {
        let quantity = Quantity::read(field, targets, sources)?;
        Ok(Self { field, quantity })
    }

    pub fn between(&self, to: &Segment, from: &Segment) -> ReadResult<Field<'a>> {
        match self.quantity.common_term(to, from) {
            Some(term) if !term.depends_on_place() => Ok(term.field),
            _ => Err(self.field.error(
                "differs between neurons; give one number, or one for each pair of populations",
            )),
        }
    }
}

/// Reads rows of numbers. There is at least one row, and all have the same length.
fn read_matrix<'a>(field: Field<'a>, hint: &str) -> ReadResult<Vec<Vec<Term<'a>>>> {
    let mut rows: Vec<Vec<Term>> = Vec::new();
    for row in field.nonempty_list()? {
        if !row.is_list() {
            return Err(field.error(format!("is a flat list; {hint}")));
        }
        let entries = Term::read_list(row)?;
        if let Some(first) = rows.first()
            && first.len() != entries.len()
        {
            let number = rows.len() + 1;
            let found = entries.len();
            let wanted = first.len();
            return Err(row.error(format!(
                "is ragged: row {number} has {found} entries and row 1 has {wanted}; {hint}"
            )));
        }
        rows.push(entries);
    }
    Ok(rows)
}
