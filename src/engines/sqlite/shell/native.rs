//! Calls into C that neither rusqlite nor the standard library wraps.
#![expect(unsafe_code)]

use std::ffi::{CStr, c_int};

use rusqlite::{Connection, ffi};

// Rust computes these by formulas of its own, which differ from the C library in the last digit.
// SAFETY: they are as C99 declares them, and take any value.
unsafe extern "C" {
    pub safe fn asinh(x: f64) -> f64;
    pub safe fn acosh(x: f64) -> f64;
    pub safe fn atanh(x: f64) -> f64;
}

/// Sets how many digits a real has as text. SQLite 3.40 writes 15, and the bundled version 17 unless told so.
/// It offers the choice only as a test control, so a test of ours checks that it still acts.
pub fn write_reals_with(connection: &Connection, digits: u8) {
    let no_result = std::ptr::null_mut::<c_int>();
    // SAFETY: the connection is open, and this control takes a connection, an int, and a pointer that may be null.
    unsafe {
        ffi::sqlite3_test_control(ffi::SQLITE_TESTCTRL_FP_DIGITS, connection.handle(), c_int::from(digits), no_result);
    }
}

pub fn is_like(pattern: &CStr, text: &CStr, escape: Option<char>) -> bool {
    // SAFETY: both strings end in NUL, and are only read during the call.
    unsafe { ffi::sqlite3_strlike(pattern.as_ptr(), text.as_ptr(), escape.map_or(0, u32::from)) == 0 }
}

pub fn is_glob(pattern: &CStr, text: &CStr) -> bool {
    // SAFETY: both strings end in NUL, and are only read during the call.
    unsafe { ffi::sqlite3_strglob(pattern.as_ptr(), text.as_ptr()) == 0 }
}
