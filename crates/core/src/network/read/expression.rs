//! Arithmetic expressions such as `-g * J / sqrt(K)`, read by recursive descent:
//!
//! ```text
//! sum      = product { (+ | -) product }
//! product  = signed { (* | /) signed }
//! signed   = (+ | -) signed | power
//! power    = atom [ ^ signed ]
//! atom     = number | name | name ( sum { , sum } ) | ( sum )
//! ```
//!
//! Functions come from `libm`, so that every machine gets the same network from one file.

use std::f64::consts::PI;
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::base::number::tidy;
use crate::base::text::suggest;
use crate::network::{MAX_MAGNITUDE, Parameter};

/// The names that no parameter can have.
pub(super) const RESERVED: [&str; 3] = ["i", "j", "pi"];
const MAX_NESTING: usize = 80;
/// A result this close to a short decimal number is taken for it, so that `3 * 0.1` is 0.3.
const DECIMAL_ROUNDING: f64 = 2.0 * f64::EPSILON;

type Function = fn(f64) -> f64;
type Operator = fn(f64, f64) -> f64;

const FUNCTIONS: [(&str, Function); 7] = [
    ("sqrt", f64::sqrt),
    ("exp", libm::exp),
    ("ln", libm::log),
    ("sin", libm::sin),
    ("cos", libm::cos),
    ("abs", f64::abs),
    ("round", f64::round),
];
/// These take two or more arguments.
const EXTREMES: [(&str, Operator); 2] = [("min", f64::min), ("max", f64::max)];

/// What is wrong with some bytes of an expression.
#[derive(Debug)]
pub(super) struct Fault {
    pub span: Range<usize>,
    /// It continues a sentence that begins with the key.
    pub predicate: String,
}

fn fault<T>(span: Range<usize>, predicate: impl Into<String>) -> Result<T, Fault> {
    let predicate = predicate.into();
    Err(Fault { span, predicate })
}

/// The values of `i` and `j`, where they have any.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Place {
    pub target: Option<usize>,
    pub source: Option<usize>,
}

#[derive(Clone, Copy)]
enum Operation {
    Number(f64),
    Target,
    Source,
    Unary(Function),
    Binary(Operator),
}

struct Instruction {
    operation: Operation,
    /// The part of the text whose value it gives.
    span: Range<usize>,
}

/// The parameters that an expression can name.
#[derive(Default)]
pub(super) struct Known {
    pub parameters: Vec<Parameter>,
    by_name: FxHashMap<String, usize>,
}

impl Known {
    pub fn define(&mut self, parameter: Parameter) {
        self.by_name
            .insert(parameter.name.clone(), self.parameters.len());
        self.parameters.push(parameter);
    }
}

/// An expression in postfix order, with the values of its parameters put in.
pub(super) struct Expression {
    instructions: Vec<Instruction>,
    /// The parameters that it names.
    pub parameters: Vec<usize>,
}

pub(super) fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name)
}

fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

fn continues_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

impl Expression {
    pub fn parse(text: &str, known: &Known) -> Result<Self, Fault> {
        let mut parser = Parser {
            text,
            position: 0,
            depth: 0,
            known,
            expression: Self {
                instructions: Vec::new(),
                parameters: Vec::new(),
            },
        };
        parser.sum()?;
        match parser.peek() {
            None => Ok(parser.expression),
            Some(')') => parser.unexpected("it closes no bracket"),
            Some(',') => parser.unexpected("write decimals with a point"),
            Some(_) => parser.unexpected("put one of + - * / ^ before it"),
        }
    }

    /// Whether it has `i` or `j`.
    pub fn depends_on_place(&self) -> bool {
        let mut operations = self.instructions.iter().map(|one| one.operation);
        operations.any(|operation| matches!(operation, Operation::Target | Operation::Source))
    }

    /// A result below the smallest number of a network is 0.
    pub fn evaluate(&self, place: Place) -> Result<f64, Fault> {
        let mut stack: Vec<f64> = Vec::new();
        for Instruction { operation, span } in &self.instructions {
            let mut operand = || stack.pop().unwrap_or(f64::NAN);
            let index = |index: Option<usize>, name: &str| match index {
                Some(index) => Ok(index as f64),
                None => fault(span.clone(), format!("has `{name}`, but no such neuron")),
            };
            let value = match operation {
                Operation::Number(value) => *value,
                Operation::Target => index(place.target, "i")?,
                Operation::Source => index(place.source, "j")?,
                Operation::Unary(function) => function(operand()),
                Operation::Binary(operator) => {
                    let right = operand();
                    operator(operand(), right)
                }
            };
            if !value.is_finite() {
                return fault(span.clone(), self.not_finite(value, place));
            }
            stack.push(value);
        }
        Ok(cleaned(stack.pop().unwrap_or(f64::NAN)))
    }

    fn not_finite(&self, value: f64, place: Place) -> String {
        let mut text = String::from(if value.is_nan() {
            "has a part with no real value, such as 0 / 0 or the root of a negative number"
        } else {
            "has an infinite part, such as a division by 0"
        });
        if self.depends_on_place()
            && let Some(target) = place.target
        {
            text += &format!(", where i = {target}");
            if let Some(source) = place.source {
                text += &format!(" and j = {source}");
            }
        }
        text
    }
}

fn cleaned(value: f64) -> f64 {
    if value.abs() < 1.0 / MAX_MAGNITUDE {
        return 0.0;
    }
    let decimal = tidy(value, value);
    if (decimal - value).abs() <= DECIMAL_ROUNDING * value.abs() {
        decimal
    } else {
        value
    }
}

struct Parser<'t> {
    text: &'t str,
    position: usize,
    depth: usize,
    known: &'t Known,
    expression: Expression,
}

impl<'t> Parser<'t> {
    /// The next character after any spaces, with a Unicode minus sign as a plain one.
    fn peek(&self) -> Option<char> {
        let next = self.text[self.next_start()..].chars().next();
        next.map(|c| if c == '−' { '-' } else { c })
    }

    fn next_start(&self) -> usize {
        self.text.len() - self.text[self.position..].trim_start().len()
    }

    /// Takes the next character if it is this one.
    fn take(&mut self, wanted: char) -> bool {
        let is_next = self.peek() == Some(wanted);
        if is_next {
            self.position = self.text.ceil_char_boundary(self.next_start() + 1);
        }
        is_next
    }

    fn take_while(&mut self, belongs: impl Fn(char) -> bool) {
        let rest = self.text[self.position..].trim_start_matches(belongs);
        self.position = self.text.len() - rest.len();
    }

    fn emit(&mut self, operation: Operation, start: usize) {
        let span = start..self.position;
        let instruction = Instruction { operation, span };
        self.expression.instructions.push(instruction);
    }

    fn unexpected<T>(&self, hint: &str) -> Result<T, Fault> {
        let start = self.next_start();
        let end = self.text.ceil_char_boundary(start + 1);
        match self.peek() {
            Some(found) => fault(start..end, format!("has an unexpected `{found}`; {hint}")),
            None => fault(start..start + 1, format!("ends too soon; {hint}")),
        }
    }

    fn sum(&mut self) -> Result<(), Fault> {
        self.chain(Self::product, [('+', |a, b| a + b), ('-', |a, b| a - b)])
    }

    fn product(&mut self) -> Result<(), Fault> {
        self.chain(Self::signed, [('*', |a, b| a * b), ('/', |a, b| a / b)])
    }

    /// Operands with these operators between them, taken from the left.
    fn chain(
        &mut self,
        operand: fn(&mut Self) -> Result<(), Fault>,
        operators: [(char, Operator); 2],
    ) -> Result<(), Fault> {
        let start = self.next_start();
        operand(self)?;
        while let Some((_, operator)) = operators.into_iter().find(|&(sign, _)| self.take(sign)) {
            operand(self)?;
            self.emit(Operation::Binary(operator), start);
        }
        Ok(())
    }

    /// Every recursion passes through here.
    fn signed(&mut self) -> Result<(), Fault> {
        let start = self.next_start();
        self.depth += 1;
        if self.depth > MAX_NESTING {
            let problem = format!("is nested beyond the limit of {MAX_NESTING} levels");
            return fault(start..start + 1, problem);
        }
        if self.take('-') {
            self.signed()?;
            self.emit(Operation::Unary(|x| -x), start);
        } else if self.take('+') {
            self.signed()?;
        } else {
            self.power()?;
        }
        self.depth -= 1;
        Ok(())
    }

    fn power(&mut self) -> Result<(), Fault> {
        let start = self.next_start();
        self.atom()?;
        if self.take('^') {
            self.signed()?;
            self.emit(Operation::Binary(libm::pow), start);
        }
        Ok(())
    }

    fn atom(&mut self) -> Result<(), Fault> {
        self.position = self.next_start();
        if self.take('(') {
            self.sum()?;
            return self.closing_bracket();
        }
        match self.peek() {
            Some('0'..='9' | '.') => self.number(),
            Some(c) if starts_name(c) => self.name(),
            Some('*') => self.unexpected("a power is written with ^"),
            _ => self.unexpected("a number, a parameter or a bracket belongs here"),
        }
    }

    fn closing_bracket(&mut self) -> Result<(), Fault> {
        if self.take(')') {
            Ok(())
        } else {
            self.unexpected("an operator or `)` belongs here")
        }
    }

    fn number(&mut self) -> Result<(), Fault> {
        let start = self.position;
        self.take_while(|c| c.is_ascii_digit() || c == '.');
        if let Some(exponent) = self.text[self.position..].strip_prefix(['e', 'E']) {
            let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
            if digits.starts_with(|c: char| c.is_ascii_digit()) {
                self.position = self.text.len() - digits.len();
                self.take_while(|c| c.is_ascii_digit());
            }
        }
        let digits = &self.text[start..self.position];
        let Ok(value) = digits.parse() else {
            let problem = format!("has `{digits}`, which is not a number");
            return fault(start..self.position, problem);
        };
        self.emit(Operation::Number(value), start);
        Ok(())
    }

    fn name(&mut self) -> Result<(), Fault> {
        let start = self.position;
        self.take_while(continues_name);
        let name: &'t str = &self.text[start..self.position];
        if self.take('(') {
            return self.call(name, start);
        }
        let operation = match name {
            "i" => Operation::Target,
            "j" => Operation::Source,
            "pi" => Operation::Number(PI),
            _ => Operation::Number(self.parameter(name, start)?),
        };
        self.emit(operation, start);
        Ok(())
    }

    fn parameter(&mut self, name: &str, start: usize) -> Result<f64, Fault> {
        let Known {
            parameters,
            by_name,
        } = self.known;
        if let Some(&index) = by_name.get(name) {
            self.expression.parameters.push(index);
            return Ok(parameters[index].value);
        }
        let hint = if parameters.is_empty() {
            format!("write a number, or give `{name}` a value under [parameters]")
        } else {
            suggest(name, parameters.iter().map(|known| known.name.as_str()))
        };
        let problem = format!("names `{name}`, which no earlier parameter defines; {hint}");
        fault(start..self.position, problem)
    }

    /// The arguments of a function, after its opening bracket.
    fn call(&mut self, name: &str, start: usize) -> Result<(), Fault> {
        let function = FUNCTIONS.into_iter().find(|&(known, _)| known == name);
        let extreme = EXTREMES.into_iter().find(|&(known, _)| known == name);
        if function.is_none() && extreme.is_none() {
            let names = FUNCTIONS.map(|(name, _)| name).into_iter();
            let hint = suggest(name, names.chain(EXTREMES.map(|(name, _)| name)));
            let problem = format!("calls `{name}`, which is not a function; {hint}");
            return fault(start..start + name.len(), problem);
        }
        self.sum()?;
        if let Some((_, operator)) = extreme {
            if self.peek() != Some(',') {
                return self.unexpected(&format!("`{name}` takes two or more numbers"));
            }
            while self.take(',') {
                self.sum()?;
                self.emit(Operation::Binary(operator), start);
            }
        }
        self.closing_bracket()?;
        if let Some((_, function)) = function {
            self.emit(Operation::Unary(function), start);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value(text: &str) -> Result<f64, Fault> {
        let place = Place {
            target: Some(5),
            source: Some(2),
        };
        Expression::parse(text, &Known::default())?.evaluate(place)
    }

    #[test]
    fn operators_bind_as_in_mathematics() {
        let cases = [
            ("-2^2", -4.0),
            ("2^3^2", 512.0),
            ("2^-1", 0.5),
            ("7 / 2", 3.5),
            ("8 - 3 - 2 * −1", 7.0),
            ("12 / 3 / 2", 2.0),
            ("3 * 0.1", 0.3),
            ("1.5e+2 + .5", 150.5),
            ("max(i, j, 1) - min(i, j) * abs(-2)", 1.0),
            ("round(sqrt(10)) * cos(pi) + ln(exp(2)) + sin(0)", -1.0),
            ("exp(-300)", 0.0),
        ];
        for (text, wanted) in cases {
            assert_eq!(value(text).unwrap(), wanted, "{text}");
        }
    }

    #[test]
    fn faults_point_at_their_part() {
        let cases = [
            ("1 + sqrt(j - i)", "sqrt(j - i)", "where i = 5 and j = 2"),
            ("3 + 1 / (i - 5) ", "1 / (i - 5)", "infinite"),
            ("2 * gain", "gain", "[parameters]"),
            ("sqr(2)", "sqr", "did you mean `sqrt`?"),
            ("2 i", "i", "one of + - * / ^"),
            ("2 ** 3", "*", "written with ^"),
            ("1,5", ",", "with a point"),
            ("min(1)", ")", "two or more"),
            ("1.2.3", "1.2.3", "not a number"),
        ];
        for (text, part, words) in cases {
            let Fault { span, predicate } = value(text).unwrap_err();
            assert_eq!(&text[span], part);
            assert!(predicate.contains(words), "{predicate}");
        }
        for text in ["", "(1", "1 +", &"(".repeat(100_000)] {
            assert!(value(text).is_err());
        }
    }
}
