//! Writing XML, for UPPAAL files and SVG.

use std::borrow::Cow;

/// Escapes the content of an element. The text must hold no [`is_unprintable`] character but `\n`.
pub(crate) fn escape(text: &str) -> Cow<'_, str> {
    quick_xml::escape::partial_escape(text)
}

/// Whether a character is illegal in XML, breaks a line, or reorders the text around it.
pub(crate) fn is_unprintable(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}
