//! Advice on a problem file that an editor has changed.

/// What a word processor, a web page or a habit may have done to a `line` that is not valid TOML.
pub(super) fn advice(line: &str) -> Option<&'static str> {
    let is_invisible = |c: char| (c.is_whitespace() && !c.is_ascii()) || matches!(c, '\u{200b}' | '\u{feff}');
    let signs = [
        (line.starts_with("```"), "remove the Markdown fence"),
        (line.contains(is_invisible), "the line has a no-break or invisible space: retype its spaces"),
        (line.contains(['“', '”', '„', '‘', '’']), "use straight quotes"),
        (line.contains(['−', '–']), "write a minus sign as a hyphen"),
        (line.contains('\\'), "put a path with backslashes in single quotes"),
    ];
    signs.into_iter().find_map(|(seen, advice)| seen.then_some(advice))
}
