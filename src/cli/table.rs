//! Lays answers out as a table that fits the terminal. No value is cut: a long one goes on in the lines below.

use std::cmp::Ordering;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

const GAP: &str = "  ";
/// A longer value sticks out of a table, rather than have every other row padded to its length.
const WIDEST_COLUMN: usize = 1000;
/// If a column would have to be narrower, each row is shown as a list instead.
const NARROWEST_COLUMN: usize = 8;

fn number(cell: &str) -> Option<f64> {
    cell.parse().ok().filter(|_| cell.ends_with(|c: char| c.is_ascii_digit()))
}

/// Numbers come in their order, and before text.
fn compare(a: &str, b: &str) -> Ordering {
    let by_value = match (number(a), number(b)) {
        (Some(x), Some(y)) => x.total_cmp(&y),
        (x, y) => (!a.is_empty(), x.is_none()).cmp(&(!b.is_empty(), y.is_none())),
    };
    by_value.then_with(|| a.cmp(b))
}

/// The columns' widths within `room`, which is taken from the widest first. `None` if they cannot fit.
fn fitted(mut widths: Vec<usize>, room: usize) -> Option<Vec<usize>> {
    let total = |most: usize| widths.iter().map(|&width| width.min(most) + GAP.len()).sum::<usize>() - GAP.len();
    let most = (NARROWEST_COLUMN..=room.min(WIDEST_COLUMN)).rev().find(|&most| total(most) <= room)?;
    widths.iter_mut().for_each(|width| *width = most.min(*width));
    Some(widths)
}

/// `cell` in pieces of at most `width`, which end after a blank where there is one.
fn pieces(mut cell: &str, width: usize) -> Vec<&str> {
    let mut pieces = Vec::new();
    loop {
        let mut used = 0;
        let beyond = cell.char_indices().find(|&(at, character)| {
            used += character.width().unwrap_or(0);
            used > width && at > 0
        });
        let Some((end, _)) = beyond else { return [pieces, vec![cell]].concat() };
        let (piece, rest) = cell.split_at(cell[..end].rfind(' ').map_or(end, |blank| blank + 1));
        pieces.push(piece);
        cell = rest;
    }
}

fn row_lines(row: &[String], widths: &[usize], wraps: bool, lines: &mut Vec<String>) {
    let cells: Vec<Vec<&str>> = row
        .iter()
        .zip(widths)
        .map(|(cell, &width)| if wraps { pieces(cell, width) } else { vec![cell.as_str()] })
        .collect();
    for line in 0..cells.iter().map(Vec::len).max().unwrap_or(0) {
        let padded = |(cell, width): (&Vec<&str>, &usize)| {
            let piece = cell.get(line).copied().unwrap_or_default();
            format!("{piece}{:1$}", "", width.saturating_sub(piece.width()))
        };
        lines.push(cells.iter().zip(widths).map(padded).collect::<Vec<_>>().join(GAP).trim_end().to_owned());
    }
}

/// The lines of the sorted table, within `room` columns if that is given.
pub fn lines(header: &[String], mut rows: Vec<Vec<String>>, room: Option<usize>) -> Vec<String> {
    rows.sort_by(|a, b| {
        a.iter().zip(b).map(|(a, b)| compare(a, b)).find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    });
    let widest = |column: usize| rows.iter().map(|row| row[column].width()).fold(header[column].width(), usize::max);
    let widths: Vec<usize> = (0..header.len()).map(|column| widest(column).min(WIDEST_COLUMN)).collect();
    let mut lines = Vec::new();
    let Some(widths) = room.map_or(Some(widths.clone()), |room| fitted(widths, room)) else {
        let room = room.unwrap_or_default();
        let names = header.iter().map(|name| name.width()).max().unwrap_or(0).min(room / 2);
        for row in rows {
            lines.push("─".repeat(room));
            for (name, cell) in header.iter().zip(row) {
                row_lines(&[name.clone(), cell], &[names, room.saturating_sub(names + GAP.len())], true, &mut lines);
            }
        }
        return lines;
    };
    let rule: Vec<String> = widths.iter().map(|&width| "─".repeat(width)).collect();
    for row in [header, &rule].into_iter().chain(rows.iter().map(Vec::as_slice)) {
        row_lines(row, &widths, room.is_some(), &mut lines);
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    fn table(rows: &[&[&str]], room: Option<usize>) -> Vec<String> {
        let mut rows: Vec<Vec<String>> =
            rows.iter().map(|row| row.iter().map(|&cell| cell.to_owned()).collect()).collect();
        lines(&rows.remove(0), rows, room)
    }

    #[test]
    fn numbers_sort_as_numbers() {
        let lines = table(&[&["N"], &["b"], &["10"], &["9.5"], &["-2"], &["inf"], &[""]], None);
        assert_eq!(lines[2..], ["", "-2", "9.5", "10", "b", "inf"]);
    }

    #[test]
    fn a_narrow_terminal_loses_nothing() {
        let rows: [&[&str]; 2] = [&["Id", "Text"], &["1", "a long 日本語 remark"]];
        assert_eq!(table(&rows, Some(14)), ["Id  Text", "──  ──────────", "1   a long", "    日本語", "    remark"]);
        assert_eq!(
            table(&rows, Some(11))[1..],
            ["Id    1", "Text  a", "      long", "      日本", "      語", "      remar", "      k"]
        );
    }
}
