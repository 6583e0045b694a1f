//! A number in the file, or an expression that can differ from neuron to neuron.

use super::error::ReadResult;
use super::expression::{Expression, Place};
use super::field::{Entry, Field};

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
                .map_err(|fault| self.field.located(fault, 0))?,
            None => self.field.unchecked_number()?,
        };
        Ok(self.field.entry(value))
    }

    pub fn number(&self, place: Place) -> ReadResult<f64> {
        self.entry(place)?.number()
    }
}
