//! Numbers, names and tables as Markdown.

/// Each cell with the heading of its column.
pub type Line = Vec<(&'static str, String)>;

pub fn table(lines: &[Line]) -> String {
    let Some(first) = lines.first() else {
        return String::new();
    };
    let mut rows: Vec<Vec<&str>> = vec![first.iter().map(|cell| cell.0).collect()];
    rows.extend(
        lines
            .iter()
            .map(|line| line.iter().map(|cell| cell.1.as_str()).collect()),
    );
    let width = |column: usize| {
        rows.iter()
            .map(|row| row[column].chars().count())
            .fold(3, usize::max)
    };
    let widths: Vec<_> = (0..first.len()).map(width).collect();
    let mut text = String::new();
    for (index, row) in rows.iter().enumerate() {
        text += &format!("| {:1$} |", row[0], widths[0]);
        for (cell, width) in row.iter().zip(&widths).skip(1) {
            text += &format!(" {cell:>width$} |");
        }
        if index == 0 {
            text += &format!("\n| {} |", "-".repeat(widths[0]));
            for width in &widths[1..] {
                text += &format!(" {}: |", "-".repeat(width - 1));
            }
        }
        text.push('\n');
    }
    text
}

/// With thousands apart, or a dash for no value.
pub fn number(value: f64, decimals: usize) -> String {
    if !value.is_finite() {
        return "-".to_owned();
    }
    let mut text = format!("{value:.decimals$}");
    let whole = text.find('.').unwrap_or(text.len());
    for place in (1..whole).rev().skip(2).step_by(3) {
        text.insert(place, ',');
    }
    text
}

/// Keeps text from being read as markup. An underscore inside a word is not markup.
pub fn escape(text: &str) -> String {
    let chars: Vec<_> = text.chars().collect();
    let in_word = |at: usize| chars.get(at).is_some_and(|c| c.is_alphanumeric());
    let mut escaped = String::new();
    for (at, &c) in chars.iter().enumerate() {
        let emphasis = c == '_' && !(in_word(at.wrapping_sub(1)) && in_word(at + 1));
        if emphasis || "\\|`*<>[]&~".contains(c) {
            escaped.push('\\');
        }
        escaped.push(if c.is_control() { ' ' } else { c });
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thousands_are_set_apart() {
        let texts =
            [(999.0, 0), (1000.0, 0), (1_234_567.25, 2), (f64::NAN, 1)].map(|(v, d)| number(v, d));
        assert_eq!(texts, ["999", "1,000", "1,234,567.25", "-"]);
    }

    #[test]
    fn names_stay_text() {
        assert_eq!(escape("4_2|<b>\n_x_"), r"4_2\|\<b\> \_x\_");
    }
}
