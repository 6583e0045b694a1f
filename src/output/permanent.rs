//! A permanent as a table, JSON or CSV.

use multistab_core::permanent::Permanent;
use multistab_core::{Error, Result};
use serde::Serialize;

/// From this relative error on, there is a warning.
const TOLERATED_ERROR: f64 = 1e-6;
/// Whole numbers below this fit an `i64`.
const MAX_INTEGER: f64 = 1e18;
/// The decimal digits that an `f64` always holds.
const MAX_DIGITS: usize = 15;
/// Values whose base-10 logarithm lies in this range are written without an exponent.
const POSITIONAL_RANGE: std::ops::Range<f64> = -4.0..6.0;

/// What the user should know about the accuracy, if anything.
pub(crate) fn warning(permanent: Permanent) -> Option<String> {
    let error = permanent.relative_error();
    if is_lost(permanent) {
        Some(format!("the permanent is {}", describe_loss(permanent)))
    } else if error >= TOLERATED_ERROR {
        Some(format!(
            "rounding leaves a relative error of up to {error:.0e}"
        ))
    } else {
        None
    }
}

pub(crate) fn table(permanent: Permanent) -> String {
    if is_lost(permanent) {
        return format!("permanent       {}\n", describe_loss(permanent));
    }
    let value = match exact_integer(permanent) {
        Some(integer) => integer.to_string(),
        None => significant_digits(permanent),
    };
    let log10 = permanent.log10();
    let error = match permanent.relative_error() {
        0.0 => "0".into(),
        error => format!("{error:.0e}"),
    };
    format!(
        "permanent       {value}\n\
         log10           {log10:.6}\n\
         relative error  {error}\n"
    )
}

pub(crate) fn json(permanent: Permanent) -> Result<String> {
    let json = serde_json::to_string(&Record::new(permanent)).map_err(write_error)?;
    Ok(json + "\n")
}

pub(crate) fn csv(permanent: Permanent) -> Result<String> {
    let record = Record::new(permanent);
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.serialize(record).map_err(write_error)?;
    let bytes = writer.into_inner().map_err(write_error)?;
    String::from_utf8(bytes).map_err(write_error)
}

fn write_error(cause: impl std::error::Error) -> Error {
    Error::failure(format!("cannot write the result: {cause}"))
}

/// The result for programs. What is out of range or lost to cancellation is absent.
#[derive(Default, Serialize)]
struct Record {
    value: Option<Number>,
    log10: Option<f64>,
    sign: Option<i8>,
    relative_error: Option<f64>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Number {
    Integer(i64),
    Real(f64),
}

impl Record {
    fn new(permanent: Permanent) -> Self {
        if is_lost(permanent) {
            return Self::default();
        }
        let value = match exact_integer(permanent) {
            Some(integer) => Some(Number::Integer(integer)),
            None if permanent.value().is_normal() => Some(Number::Real(permanent.value())),
            None => None,
        };
        let log10 = permanent.log10();
        Self {
            value,
            log10: log10.is_finite().then_some(log10),
            sign: Some(permanent.sign()),
            relative_error: Some(permanent.relative_error()),
        }
    }
}

/// Whether the error is as large as the value.
fn is_lost(permanent: Permanent) -> bool {
    permanent.relative_error() >= 1.0
}

/// `|true value| ≤ |value| + error ≤ 2 error`
fn describe_loss(permanent: Permanent) -> String {
    let exponent = (permanent.log10_error() + 2f64.log10()).ceil();
    format!("lost to cancellation; its size is below 1e{exponent}")
}

/// The permanent, if it is known to be exactly a whole number.
fn exact_integer(permanent: Permanent) -> Option<i64> {
    let value = permanent.value();
    let is_exact = permanent.relative_error() == 0.0;
    let is_integer = value.fract() == 0.0 && value.abs() < MAX_INTEGER;
    (is_exact && is_integer).then_some(value as i64)
}

/// The value with as many digits as its error leaves.
fn significant_digits(permanent: Permanent) -> String {
    let value = permanent.value();
    if !value.is_normal() {
        return digits_from_logarithm(permanent);
    }
    let decimals = mantissa_decimals(permanent.relative_error());
    let scientific = format!("{value:.decimals$e}");
    if POSITIONAL_RANGE.contains(&permanent.log10())
        && let Ok(rounded) = scientific.parse::<f64>()
    {
        return rounded.to_string();
    }
    scientific
}

/// A value beyond the range of `f64`, as `sign × 10^(log10 − ⌊log10⌋) × 10^⌊log10⌋`.
fn digits_from_logarithm(permanent: Permanent) -> String {
    /// An error δ in the logarithm is a relative error of δ ln 10. This is ln 10 with a margin.
    const LOGARITHM_ERROR_FACTOR: f64 = 4.0;

    let log10 = permanent.log10();
    let logarithm_error = LOGARITHM_ERROR_FACTOR * log10.abs() * f64::EPSILON;
    let decimals = mantissa_decimals(permanent.relative_error() + logarithm_error);
    let mantissa = f64::from(permanent.sign()) * 10f64.powf(log10 - log10.floor());
    let scientific = format!("{mantissa:.decimals$e}");
    // A mantissa just below 10 rounds to `1.00e1`.
    let (digits, carry) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    let exponent = log10.floor() + f64::from(carry == "1");
    format!("{digits}e{exponent}")
}

/// How many decimals of a mantissa a relative error leaves.
fn mantissa_decimals(relative_error: f64) -> usize {
    let digits = (-relative_error.log10()) as usize;
    digits.clamp(1, MAX_DIGITS) - 1
}
