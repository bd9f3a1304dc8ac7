//! The user's text in a script. Spark replaces `${...}` before it reads a statement, even in quotes and comments, and `spark-sql`
//! reads a file in the encoding of its locale. So strings and names are in plain ASCII, and nothing holds `${`.

use crate::codegen::text::ascii;

pub fn string(text: &str) -> String {
    let escape = |character: char| match character {
        '\\' | '\'' => format!("\\{character}"),
        _ if character.is_ascii_control() => format!("\\u{:04X}", u32::from(character)),
        _ => character.to_string(),
    };
    format!("'{}'", ascii(&text.chars().map(escape).collect::<String>()).replace("${", r"\u0024{"))
}

/// A name of one or more parts.
pub fn name<'a>(parts: impl IntoIterator<Item = &'a str>) -> String {
    let parts: Vec<&str> = parts.into_iter().collect();
    let is_plain = |part: &&str| part.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '_' | ' '));
    let quoted = parts.iter().map(|part| format!("`{}`", part.replace('`', "``"))).collect::<Vec<_>>().join(".");
    if parts.iter().all(is_plain) { quoted } else { format!("IDENTIFIER({})", string(&quoted)) }
}

/// A backslash at the end of a comment would take the next line into it.
pub fn with_safe_comments(script: &str) -> String {
    let safe = |line: &str| match line.trim_start().starts_with("--") {
        true => line.replace("${", "$ {") + if line.ends_with(['\\', ';']) { " .\n" } else { "\n" },
        false => format!("{line}\n"),
    };
    script.lines().map(safe).collect()
}
