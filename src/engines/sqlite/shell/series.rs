//! The table `generate_series(start, stop, step)`. The one in rusqlite fails on an argument that is not an integer.
#![expect(unsafe_code)]

use std::borrow::Cow;
use std::ffi::{CStr, c_int};

use rusqlite::types::ValueRef;
use rusqlite::vtab::{
    Context, Filters, IndexConstraintOp, IndexInfo, Module, VTab, VTabConfig, VTabConnection, VTabCursor,
};
use rusqlite::{Connection, Error, Result, ffi};

use super::coerce;

/// Of `start`, `stop` and `step`, which are the columns 1 to 3.
const DEFAULTS: [i64; 3] = [0, 0xffff_ffff, 1];

pub fn register(connection: &Connection) -> Result<()> {
    const MODULE: Module<Series> = Module::eponymous_only_module();
    connection.create_module(c"generate_series", &MODULE, None)
}

#[derive(Default)]
#[repr(C)]
struct Series {
    base: ffi::sqlite3_vtab,
}

// SAFETY: SQLite fills in `base`, and nothing here reads it.
unsafe impl Send for Series {}

// SAFETY: the type is `repr(C)`, and starts with SQLite's own.
unsafe impl VTab for Series {
    type Aux = ();
    type Cursor<'a> = Cursor;

    fn connect(
        connection: &mut VTabConnection,
        _: Option<&()>,
        _: &str,
        _: &str,
        _: &str,
        _: &[&str],
    ) -> Result<(Cow<'static, CStr>, Self)> {
        connection.config(VTabConfig::Innocuous)?;
        Ok((c"CREATE TABLE x (value, start HIDDEN, stop HIDDEN, step HIDDEN)".into(), Self::default()))
    }

    /// The plan's number has a bit for each argument that is given.
    fn best_index(&self, plan: &mut IndexInfo) -> Result<bool> {
        let mut given = 0_i32;
        for argument in 0..3 {
            let equalities = plan.constraints().enumerate().filter(|(_, constraint)| {
                constraint.column() == argument + 1
                    && constraint.operator() == IndexConstraintOp::SQLITE_INDEX_CONSTRAINT_EQ
            });
            match equalities.map(|(index, constraint)| (constraint.is_usable(), index)).max() {
                Some((true, index)) => {
                    given |= 1 << argument;
                    plan.constraint_usage(index).set_argv_index(given.count_ones().cast_signed());
                    plan.constraint_usage(index).set_omit(true);
                }
                Some((false, _)) => return Ok(false),
                None if argument == 0 => return Err(Error::ModuleError("generate_series needs a start".to_owned())),
                None => {}
            }
        }
        plan.set_idx_num(given);
        if given & 0b10 == 0 {
            plan.set_estimated_rows(DEFAULTS[1]);
        } else {
            plan.set_estimated_rows(1000);
            plan.set_estimated_cost(2.0);
        }
        Ok(true)
    }

    fn open(&self) -> Result<Cursor> {
        Ok(Cursor::default())
    }
}

#[derive(Default)]
#[repr(C)]
struct Cursor {
    base: ffi::sqlite3_vtab_cursor,
    arguments: [i64; 3],
    /// Both counted from 0.
    row: i128,
    last_row: i128,
}

// SAFETY: the type is `repr(C)`, and starts with SQLite's own.
unsafe impl VTabCursor for Cursor {
    fn filter(&mut self, given: c_int, _: Option<&CStr>, values: &Filters) -> Result<()> {
        self.arguments = DEFAULTS;
        for (index, value) in (0..3).filter(|index: &usize| given & (1 << index) != 0).zip(values.iter()) {
            self.arguments[index] = coerce::integer(value);
        }
        if self.arguments[2] == 0 {
            self.arguments[2] = 1;
        }
        let [start, stop, step] = self.arguments.map(i128::from);
        let has_null = values.iter().any(|value: ValueRef| value == ValueRef::Null);
        (self.row, self.last_row) = (0, if has_null { -1 } else { (stop - start).div_euclid(step.abs()) });
        Ok(())
    }

    fn next(&mut self) -> Result<()> {
        self.row += 1;
        Ok(())
    }

    fn eof(&self) -> bool {
        self.row > self.last_row
    }

    /// A negative step gives the same values, backwards.
    fn column(&self, cell: &mut Context, column: c_int) -> Result<()> {
        let [start, stop, step] = self.arguments.map(i128::from);
        let steps = if step < 0 { self.last_row - self.row } else { self.row };
        let value = match column {
            0 => start + steps * step.abs(),
            1 => start,
            2 => stop,
            _ => step.abs(),
        };
        cell.set_result(value as i64)
    }

    fn rowid(&self) -> Result<i64> {
        Ok(self.row as i64 + 1)
    }
}
