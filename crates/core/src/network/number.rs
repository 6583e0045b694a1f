//! The numbers that a user may give for a threshold, weight or stimulus.

use crate::base::error::{Result, refuse};

/// The largest magnitude of any number in a network, and the inverse of the smallest. Within these,
/// squares and sums neither overflow nor underflow.
pub const MAX_MAGNITUDE: f64 = 1e100;

/// Checks a number that the user gave. The error continues a sentence that begins with its name.
pub fn checked(value: f64) -> Result<f64, &'static str> {
    let magnitude = value.abs();
    if value.is_nan() {
        Err("is not a number (NaN); give a finite number")
    } else if value.is_infinite() {
        Err("is infinite; give a finite number")
    } else if magnitude > MAX_MAGNITUDE {
        Err("is beyond the limit of 1e100; use a larger unit")
    } else if magnitude > 0.0 && magnitude < 1.0 / MAX_MAGNITUDE {
        Err("is below the limit of 1e-100; use 0 or a smaller unit")
    } else {
        Ok(value + 0.0) // Adding zero turns -0 into 0.
    }
}

/// Reads a number that the user typed, which may have a Unicode minus sign.
pub fn parse_number(text: &str) -> Result<f64> {
    let Ok(value) = text.trim().replace('−', "-").parse() else {
        refuse!("`{text}` is not a number; write it like 2, -0.5 or 1e-3");
    };
    match checked(value) {
        Ok(value) => Ok(value),
        Err(problem) => refuse!("`{text}` {problem}"),
    }
}
