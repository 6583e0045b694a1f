//! `multistab permanent`: the permanent of a matrix in a file.

use std::path::PathBuf;

use serde::Serialize;

use super::Format;
use super::console::tell;
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::import::{Dialect, Matrix, Shape, read_matrix};
use crate::permanent::{Permanent, block_permanent_with, permanent_with};

/// A larger relative error than this earns a warning.
const TOLERATED_ERROR: f64 = 1e-6;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// A square matrix; or, with --rows and --columns, one entry for each homogeneous block
    #[arg(value_name = "MATRIX.csv")]
    file: PathBuf,

    /// The heights of the blocks, such as 3,5,2
    #[arg(
        long,
        value_name = "SIZES",
        value_delimiter = ',',
        requires = "columns"
    )]
    rows: Vec<usize>,

    /// The widths of the blocks, such as 8,2
    #[arg(long, value_name = "SIZES", value_delimiter = ',', requires = "rows")]
    columns: Vec<usize>,

    /// How to print the result
    #[arg(long, default_value = "table")]
    format: Format,

    #[command(flatten)]
    dialect: Dialect,
}

pub(super) fn run(args: &Args, control: &Control) -> Result<String> {
    let shape = if args.rows.is_empty() {
        Shape::Square
    } else {
        Shape::Any
    };
    let Matrix {
        rows: entries,
        notes,
    } = read_matrix(&args.file, &args.dialect, shape)?;
    notes.iter().for_each(|note| tell(note));
    let result = match shape {
        Shape::Square => permanent_with(&entries, control),
        Shape::Any => block_permanent_with(&entries, &args.rows, &args.columns, control),
    };
    let permanent = result.map_err(|error| error.within(args.file.display()))?;

    match permanent.relative_error() {
        1.0.. => tell(&format!("warning: the permanent is {}", lost(permanent))),
        error @ TOLERATED_ERROR.. => tell(&format!(
            "warning: rounding leaves a relative error of up to {error:.0e}"
        )),
        _ => {}
    }
    let record = Record::new(permanent);
    match args.format {
        Format::Table => Ok(table(permanent)),
        Format::Json => serde_json::to_string(&record)
            .map(|json| json + "\n")
            .map_err(unwritable),
        Format::Csv => {
            let mut writer = csv::Writer::from_writer(Vec::new());
            writer.serialize(record).map_err(unwritable)?;
            String::from_utf8(writer.into_inner().map_err(unwritable)?).map_err(unwritable)
        }
    }
}

fn unwritable(cause: impl std::error::Error) -> Error {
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
    Count(i64),
    Real(f64),
}

impl Record {
    fn new(permanent: Permanent) -> Self {
        if permanent.relative_error() >= 1.0 {
            return Self::default();
        }
        let real = permanent
            .value()
            .is_normal()
            .then_some(Number::Real(permanent.value()));
        Self {
            value: count(permanent).map(Number::Count).or(real),
            log10: Some(permanent.log10()).filter(|log10| log10.is_finite()),
            sign: Some(permanent.sign()),
            relative_error: Some(permanent.relative_error()),
        }
    }
}

/// The permanent, if it is known to be exactly a whole number.
fn count(permanent: Permanent) -> Option<i64> {
    let value = permanent.value();
    (permanent.relative_error() == 0.0 && value.fract() == 0.0 && value.abs() < 1e18)
        .then_some(value as i64)
}

fn table(permanent: Permanent) -> String {
    let error = match permanent.relative_error() {
        1.0.. => return format!("permanent       {}\n", lost(permanent)),
        0.0 => "0".into(),
        error => format!("{error:.0e}"),
    };
    let value =
        count(permanent).map_or_else(|| trusted_digits(permanent), |count| count.to_string());
    format!(
        "permanent       {value}\nlog10           {:.6}\nrelative error  {error}\n",
        permanent.log10()
    )
}

fn lost(permanent: Permanent) -> String {
    format!(
        "lost to cancellation; its size is below 1e{}",
        (permanent.log10_error() + 2f64.log10()).ceil()
    )
}

/// The value with as many digits as its error leaves, also beyond the range of `f64`.
fn trusted_digits(permanent: Permanent) -> String {
    let value = permanent.value();
    let log10 = permanent.log10();
    let decimals = |error: f64| ((-error.log10()) as usize).clamp(1, 15) - 1;
    if value.is_normal() {
        let rounded = format!("{value:.*e}", decimals(permanent.relative_error()));
        let plain = rounded
            .parse::<f64>()
            .ok()
            .filter(|_| (-4.0..6.0).contains(&log10));
        return plain.map_or(rounded, |plain| plain.to_string());
    }
    // The digits come from the logarithm's fraction, which is the coarser the longer its whole part is.
    let decimals = decimals(permanent.relative_error() + 4.0 * log10.abs() * f64::EPSILON);
    let mantissa = format!(
        "{:.decimals$e}",
        f64::from(permanent.sign()) * 10f64.powf(log10 - log10.floor())
    );
    let (digits, carry) = mantissa.split_once('e').unwrap_or((&mantissa, "0"));
    format!("{digits}e{}", log10.floor() + f64::from(carry == "1"))
}
