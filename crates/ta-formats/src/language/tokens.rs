//! The tokens of declarations and expressions.

use crate::error::{Fault, offset};
use crate::limits;

/// A cursor over tokens. Each is a slice of the text, and the end is the empty one.
#[derive(Clone, Copy)]
pub(crate) struct Tokens<'a> {
    text: &'a str,
    current: &'a str,
}

const PAIRS: [&str; 22] = [
    "&&", "||", "<=", ">=", "==", "!=", ":=", "++", "--", "+=", "-=", "*=", "/=", "<<", ">>", "<?",
    ">?", "**", "%=", "&=", "|=", "^=",
];

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '$' | '#')
}

impl<'a> Tokens<'a> {
    pub(crate) fn new(text: &'a str) -> Self {
        let mut tokens = Self {
            text,
            current: &text[..0],
        };
        tokens.next();
        tokens
    }

    pub(crate) fn peek(&self) -> &'a str {
        self.current
    }

    pub(crate) fn at(&self) -> usize {
        offset(self.text, self.current)
    }

    pub(crate) fn is_done(&self) -> bool {
        self.current.is_empty()
    }

    pub(crate) fn next(&mut self) -> &'a str {
        let rest = skip_blanks(&self.text[self.at() + self.current.len()..]);
        let until = |more: fn(char) -> bool| rest.find(|c| !more(c)).unwrap_or(rest.len());
        let length = match rest.chars().next() {
            None => 0,
            Some('0'..='9') => until(|c| is_word(c) || c == '.'),
            Some(c) if is_word(c) => until(is_word),
            Some('"') => rest[1..].find('"').map_or(rest.len(), |end| end + 2),
            // A comment that is never closed: one token, which no rule accepts.
            Some('/') if rest.starts_with("/*") => rest.len(),
            Some(_) if rest.starts_with("<<=") || rest.starts_with(">>=") => 3,
            Some(_) if PAIRS.iter().any(|pair| rest.starts_with(pair)) => 2,
            Some(c) => c.len_utf8(),
        };
        std::mem::replace(&mut self.current, &rest[..length])
    }

    /// Takes the next token if it is one of these.
    pub(crate) fn take(&mut self, any: &[&str]) -> Option<&'a str> {
        any.contains(&self.current).then(|| self.next())
    }

    pub(crate) fn eat(&mut self, token: &str) -> bool {
        self.take(&[token]).is_some()
    }

    pub(crate) fn expect(&mut self, token: &str) -> Result<(), Fault> {
        if self.eat(token) {
            Ok(())
        } else {
            Err(self.unexpected(&format!("`{token}`")))
        }
    }

    pub(crate) fn expect_end(&self) -> Result<(), Fault> {
        if self.is_done() {
            Ok(())
        } else {
            Err(self.unexpected("the end"))
        }
    }

    pub(crate) fn at_name(&self) -> bool {
        self.current
            .starts_with(|c: char| c.is_alphabetic() || c == '_')
    }

    pub(crate) fn name(&mut self) -> Result<&'a str, Fault> {
        if !self.at_name() {
            return Err(self.unexpected("a name"));
        }
        if self.current.len() > limits::IDENTIFIER_BYTES {
            return Err(Fault::limit(
                self.at(),
                limits::IDENTIFIER_BYTES,
                "bytes in a name",
            ));
        }
        Ok(self.next())
    }

    /// Skips to the first of `stops` that is outside all brackets.
    pub(crate) fn skip_to(&mut self, stops: &[&str]) -> Result<(), Fault> {
        let mut depth = 0_usize;
        while depth > 0 || !stops.contains(&self.current) {
            match self.current {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" if depth > 0 => depth -= 1,
                ")" | "]" | "}" | "" => {
                    return Err(self.unexpected(&format!("`{}`", stops.join("` or `"))));
                }
                _ => {}
            }
            self.next();
        }
        Ok(())
    }

    pub(crate) fn unexpected(&self, wanted: &str) -> Fault {
        let found = match self.current {
            "" => "nothing more".to_owned(),
            token if token.starts_with("/*") => "a comment that is never closed".to_owned(),
            token => format!("`{token}`"),
        };
        Fault::invalid(self.at(), format!("expected {wanted}, found {found}"))
    }
}

fn skip_blanks(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        if text.starts_with("//") {
            text = &text[text.find('\n').unwrap_or(text.len())..];
        } else if let Some((_, rest)) = text
            .strip_prefix("/*")
            .and_then(|rest| rest.split_once("*/"))
        {
            text = rest;
        } else if let Some(rest) = text.strip_prefix("\\\n") {
            text = rest;
        } else {
            return text;
        }
    }
}
