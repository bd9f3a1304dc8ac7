//! Functions on the bytes of a value: hashes, the parts of a real, and the rows of an SQLite archive.

use rusqlite::functions::Context;
use rusqlite::types::{Value, ValueRef};
use rusqlite::{Connection, Result};
use sha3::{Digest, Sha3_224, Sha3_256, Sha3_384, Sha3_512};

use super::{coerce, function, refusal};

const FRACTION_BITS: u32 = 52;
/// The exponent of a whole mantissa is the stored one less this.
const BIAS: i64 = 1075;

pub fn register(connection: &Connection) -> Result<()> {
    function(connection, "sha3", 1, |call: &mut Context| sha3(call.get_raw(0), 256))?;
    function(connection, "sha3", 2, |call: &mut Context| sha3(call.get_raw(0), coerce::integer(call.get_raw(1))))?;
    function(connection, "ieee754", 1, |call: &mut Context| {
        let (mantissa, exponent) = split(call.get_raw(0));
        Ok(format!("ieee754({mantissa},{exponent})"))
    })?;
    function(connection, "ieee754", 2, |call: &mut Context| {
        Ok(join(coerce::integer(call.get_raw(0)), coerce::integer(call.get_raw(1))))
    })?;
    function(connection, "ieee754_mantissa", 1, |call: &mut Context| Ok(split(call.get_raw(0)).0))?;
    function(connection, "ieee754_exponent", 1, |call: &mut Context| Ok(split(call.get_raw(0)).1))?;
    function(connection, "ieee754_from_blob", 1, |call: &mut Context| Ok(from_blob(call.get_raw(0))))?;
    function(connection, "ieee754_to_blob", 1, |call: &mut Context| {
        let is_number = matches!(call.get_raw(0), ValueRef::Integer(_) | ValueRef::Real(_));
        Ok(is_number.then(|| coerce::real(call.get_raw(0)).to_be_bytes().to_vec()))
    })?;
    function(connection, "sqlar_uncompress", 2, uncompress)?;
    function(connection, "lsmode", 1, |call: &mut Context| Ok(file_mode(coerce::integer(call.get_raw(0)))))
}

fn sha3(value: ValueRef, bits: i64) -> Result<Option<Vec<u8>>> {
    let hash: fn(&[u8]) -> Vec<u8> = match bits {
        224 => |bytes: &[u8]| Sha3_224::digest(bytes).to_vec(),
        256 => |bytes: &[u8]| Sha3_256::digest(bytes).to_vec(),
        384 => |bytes: &[u8]| Sha3_384::digest(bytes).to_vec(),
        512 => |bytes: &[u8]| Sha3_512::digest(bytes).to_vec(),
        _ => return Err(refusal("the size of a sha3 is 224, 256, 384 or 512")),
    };
    Ok(coerce::bytes(value).as_deref().map(hash))
}

fn from_blob(value: ValueRef) -> Option<f64> {
    Some(f64::from_be_bytes(value.as_blob().ok()?.try_into().ok()?))
}

/// A whole mantissa and a power of two.
fn split(value: ValueRef) -> (i64, i64) {
    let real = from_blob(value).unwrap_or_else(|| coerce::real(value));
    let bits = if real < 0.0 { -real } else { real }.to_bits().cast_signed();
    let (mut exponent, fraction) = (bits >> FRACTION_BITS, bits & ((1 << FRACTION_BITS) - 1));
    let mut mantissa = if exponent == 0 { fraction << 1 } else { fraction | 1 << FRACTION_BITS };
    while exponent < BIAS && mantissa > 0 && mantissa % 2 == 0 {
        (mantissa, exponent) = (mantissa / 2, exponent + 1);
    }
    (if real < 0.0 { -mantissa } else { mantissa }, exponent - BIAS)
}

/// Digits that do not fit are cut off.
fn join(mantissa: i64, exponent: i64) -> f64 {
    let size = mantissa.unsigned_abs();
    let spare = (u64::BITS - size.leading_zeros()).saturating_sub(FRACTION_BITS + 1);
    let exponent = exponent.clamp(-2000, 2000) as i32 + spare.cast_signed();
    // In two steps, since the power alone may be out of range.
    ((size >> spare) as f64 * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2)).copysign(mantissa as f64)
}

/// Content that has its full size is stored as it is.
fn uncompress(call: &mut Context) -> Result<Value> {
    let stored = coerce::bytes(call.get_raw(0)).unwrap_or_default();
    match usize::try_from(coerce::integer(call.get_raw(1))) {
        Ok(size) if size > 0 && size != stored.len() => {
            let content = miniz_oxide::inflate::decompress_to_vec_zlib_with_limit(&stored, size);
            content.map(Value::Blob).map_err(|_| refusal("sqlar_uncompress cannot read its argument"))
        }
        _ => call.get(0),
    }
}

/// As `ls -l` shows it.
fn file_mode(mode: i64) -> String {
    let kind = match mode & 0o170_000 {
        0o120_000 => 'l',
        0o100_000 => '-',
        0o040_000 => 'd',
        _ => '?',
    };
    let rights = "rwxrwxrwx".char_indices().map(|(at, right)| if mode & (0o400 >> at) == 0 { '-' } else { right });
    [kind].into_iter().chain(rights).collect()
}
