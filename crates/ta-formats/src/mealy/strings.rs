//! The strings of the DOT language, and the escapes that Graphviz gives a meaning in a label.

use std::borrow::Cow;

/// An identifier as it is written, with its quotes. It is empty for an attribute that is not set.
#[derive(Clone, Copy, Default)]
pub(super) struct Id<'a>(pub(super) &'a str);

/// The length of the quoted string at the start, if it ends.
pub(super) fn quoted(text: &str) -> Option<usize> {
    let mut escaped = true;
    let end = text.bytes().position(|byte| {
        let ends = byte == b'"' && !escaped;
        escaped = byte == b'\\' && !escaped;
        ends
    });
    end.map(|end| end + 1)
}

/// The length of the HTML string at the start, if it ends.
pub(super) fn bracketed(text: &str) -> Option<usize> {
    let mut depth = 0;
    let end = text.bytes().position(|byte| {
        depth += isize::from(byte == b'<') - isize::from(byte == b'>');
        depth == 0
    });
    end.map(|end| end + 1)
}

pub(super) fn skip_blanks(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        let comment = text.strip_prefix("/*").and_then(|t| t.split_once("*/"));
        text = match comment {
            Some((_, rest)) => rest,
            None if text.starts_with("//") || text.starts_with('#') => {
                &text[text.find('\n').unwrap_or(text.len())..]
            }
            None => return text,
        };
    }
}

pub(super) fn is_word(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '.') || !(c.is_ascii() || c.is_whitespace())
}

impl<'a> Id<'a> {
    /// The text that it stands for. Only a quote and a line end are escaped.
    pub(super) fn text(self) -> Cow<'a, str> {
        let mut rest = self.0;
        if !rest.starts_with('"') {
            return rest.into();
        }
        if quoted(rest) == Some(rest.len()) && !rest.contains('\\') {
            return rest[1..rest.len() - 1].into();
        }
        let mut text = String::new();
        while let Some(length) = quoted(rest) {
            for (index, part) in rest[1..length - 1].split(r"\\").enumerate() {
                text += if index == 0 { "" } else { r"\\" };
                text += &part.replace("\\\"", "\"").replace("\\\n", "");
            }
            rest = skip_blanks(skip_blanks(&rest[length..]).trim_start_matches('+'));
        }
        text.into()
    }

    /// The text as a label, in which `\\` is a backslash. Other escapes stay as they are.
    pub(super) fn label(self) -> String {
        self.text().replace(r"\\", r"\")
    }

    /// The same, with a line end for each `\n`, `\l` and `\r`.
    pub(super) fn broken_label(self) -> String {
        let broken = |part: &str| {
            [r"\n", r"\l", r"\r"]
                .iter()
                .fold(part.to_owned(), |it, end| it.replace(end, "\n"))
        };
        Vec::from_iter(self.text().split(r"\\").map(broken)).join(r"\")
    }

    /// The label, unless it is empty or has markup: HTML, or an escape such as `\n` or `\N`.
    pub(super) fn plain_label(self) -> Option<String> {
        let has_escape = self.text().split(r"\\").any(|part| part.contains('\\'));
        Some(self.label()).filter(|it| !(it.is_empty() || has_escape || self.0.starts_with('<')))
    }
}
