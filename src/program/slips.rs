//! How one name may be a slip of the hand for another.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slip {
    /// In capitals or underscores only: `Id` and `ID`, `FirstName` and `First_name`.
    Case,
    /// Two neighbours have changed places: `Name` and `Nmae`.
    Swap,
    /// A letter is missing or wrong: `Manager` and `Manger`. Two different words can be as close.
    Letter,
}

/// Names that are told apart on purpose give `None`: `X1` and `X2`, `NameA` and `NameB`, `Pname` and `Dname`.
pub fn between(a: &str, b: &str) -> Option<Slip> {
    let start = |name: &str| name.bytes().next().map(|byte| byte.to_ascii_lowercase());
    if a == b || a.len().abs_diff(b.len()) > 2 || a.is_ascii() && start(a) != start(b) {
        return None;
    }
    if folded(a).eq(folded(b)) {
        // `X1_2` and `X12` are numbered differently.
        let is_numbered = a.len() != b.len() && a.ends_with(|c: char| c.is_ascii_digit() || c == '_');
        return (!is_numbered && !b.ends_with('_')).then_some(Slip::Case);
    }
    let (a, b): (Vec<char>, Vec<char>) = (a.chars().collect(), b.chars().collect());
    let (long, short) = if a.len() >= b.len() { (&a, &b) } else { (&b, &a) };
    let before = long.iter().zip(short).take_while(|(x, y)| x == y).count();
    let after = long[before..].iter().rev().zip(short[before..].iter().rev()).take_while(|(x, y)| x == y).count();
    // The `a` of `name_a` and of `name1a` tells names apart.
    if before == 0
        || !long[before - 1].is_alphabetic() && !long[before + 1..].first().is_some_and(|c| c.is_alphabetic())
    {
        return None;
    }
    let letters = long.iter().filter(|c| c.is_alphabetic()).count();
    match (&long[before..long.len() - after], &short[before..short.len() - after]) {
        ([w, x], [y, z]) if w == z && x == y && w.is_lowercase() && x.is_lowercase() => Some(Slip::Swap),
        ([x], []) if x.is_lowercase() && (letters >= 4 || letters == 3 && long[before - 1] == *x) => Some(Slip::Letter),
        // `Employee` and `Employer`.
        (['e'], ['r']) | (['r'], ['e']) if after == 0 && long[before - 1] == 'e' => None,
        ([x], [y]) if x.is_lowercase() && y.is_lowercase() && letters >= 4 => Some(Slip::Letter),
        _ => None,
    }
}

fn folded(name: &str) -> impl Iterator<Item = char> + '_ {
    name.chars().filter(|&c| c != '_').flat_map(char::to_lowercase)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_all(pairs: &str, expected: Option<Slip>) {
        for (a, b) in pairs.split(' ').filter_map(|pair| pair.split_once('/')) {
            assert_eq!((between(a, b), between(b, a)), (expected, expected), "{a} and {b}");
        }
    }

    #[test]
    fn slips_are_told_from_names_that_differ_on_purpose() {
        assert_all("Id/ID x/X FirstName/First_name Été/été", Some(Slip::Case));
        assert_all("Name/Nmae Emp/Epm Name1/Nmae1 first_name/first_anme", Some(Slip::Swap));
        assert_all("Manager/Manger Dept/Dpt Name/Nane Id/Idd Item/Items Größe/Gröse", Some(Slip::Letter));
        assert_all("X/Y X1/X2 Name/Name2 NameA/NameB name_a/name_b Pname/Dname name/pname X/X_ X1_2/X12", None);
        assert_all("Min/Max Src/Srv X/Xs Date/Rate Employee/Employer XY/YX X12/X21", None);
    }
}
