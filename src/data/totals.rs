//! Rows that sum up other rows, or close a table with a remark.

use std::ops::ControlFlow;

use csv::StringRecord;

use super::rows::{DataFile, offset_of};
use super::spelling::{is_numeric, plain_number};

const TOTALS: &str = "total totals totale totales totaal totalt sum summe summa suma somme gesamt insgesamt overall \
    average итого всего 合计 合計 总计 합계";
/// No one calls anything else by these.
const SURE_TOTALS: [&str; 5] = ["grand total", "subtotal", "sub-total", "gesamtsumme", "zwischensumme"];
const LONGEST_LABEL: usize = 60;

/// A quick test that lets through the labels that can mark a total above the last row.
pub fn may_be_label(cell: &str) -> bool {
    let lower = |bytes: &[u8; 4]| bytes.map(|byte| byte | 0x20);
    let (Some(start), Some(end)) = (cell.as_bytes().first_chunk(), cell.as_bytes().last_chunk()) else {
        return cell.eq_ignore_ascii_case("sum");
    };
    matches!(&lower(start), b"tota" | b"sum:" | b"gesa") || matches!(&lower(end), b"otal" | b"tal:" | b"umme" | b"mme:")
}

fn is_word_for_total(word: &str) -> bool {
    let word = word.to_lowercase();
    TOTALS.split(' ').any(|total| total == word)
}

/// As `Total:`, `Total (3 items)` and `East Total` are.
pub fn is_label(cell: &str) -> bool {
    let label = cell.split('(').next().unwrap_or(cell).trim_end_matches([':', ' ']);
    cell.len() <= LONGEST_LABEL && (is_sure_label(label) || label.rsplit(' ').next().is_some_and(is_word_for_total))
}

/// As `Total sales` does, and `Total Recall`.
fn starts_like_label(cell: &str) -> bool {
    cell.len() <= LONGEST_LABEL && cell.split([' ', ':']).next().is_some_and(is_word_for_total)
}

fn is_sure_label(cell: &str) -> bool {
    SURE_TOTALS.iter().any(|label| label.eq_ignore_ascii_case(cell.trim_end_matches([':', ' '])))
}

/// Whether a row that has a label is a total, and not about something called "Total". May read the file again.
pub fn is_total(file: &DataFile, row: &StringRecord) -> bool {
    row.iter().any(is_numeric) && (row.iter().any(is_sure_label) || adds_up(file, row))
}

/// Whether the last row of a file is a total or a remark.
pub fn is_footer(file: &DataFile, row: &StringRecord) -> bool {
    let others =
        || file.sample.iter().skip(usize::from(file.has_header())).filter(|it| offset_of(it) != offset_of(row));
    let filled = |row: &StringRecord| row.iter().filter(|cell| !cell.is_empty()).count();
    if others().next().is_none() {
        return false;
    }
    if let Some(column) = row.iter().position(|cell| is_label(cell) || starts_like_label(cell)) {
        // A label that other rows have too is a value.
        if others().any(|other| other.get(column) == Some(&row[column])) {
            return false;
        }
        let leads = is_label(&row[column]) && row.iter().take(column).all(str::is_empty);
        let is_clear = leads || filled(row) < file.width;
        return is_clear && (filled(row) == 1 || row.iter().any(is_numeric)) || adds_up(file, row);
    }
    if row[0].is_empty() {
        return others().all(|other| !other[0].is_empty()) && adds_up(file, row);
    }
    let is_count = row[0].starts_with('(') && (row[0].ends_with(" rows)") || row[0].ends_with(" row)"));
    let is_remark = row[0].contains(' ') && others().all(|other| filled(other) > 1 && !other[0].contains(' '));
    filled(row) == 1 && (is_count || is_remark)
}

/// Whether a number of `total` is the sum of the rows above it, or if it is the first row, of those below.
fn adds_up(file: &DataFile, total: &StringRecord) -> bool {
    let (mut sums, mut is_first) = (vec![0.0; file.width], true);
    _ = file.rows(|row| {
        if offset_of(row) != offset_of(total) {
            sums.iter_mut().zip(row).for_each(|(sum, cell)| *sum += plain_number(cell).unwrap_or(0.0));
        } else if !is_first {
            return ControlFlow::Break(());
        }
        is_first = false;
        ControlFlow::Continue(())
    });
    let is_close = |sum: f64, number: f64| number != 0.0 && (sum - number).abs() <= number.abs() * 1e-6;
    total.iter().zip(sums).any(|(cell, sum)| plain_number(cell).is_some_and(|number| is_close(sum, number)))
}
