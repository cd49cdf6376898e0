//! The words of the text form. What a word is depends on what is expected, so no name is reserved.

use std::{fmt, time::Duration};

use crate::{
    MAX_CONSTANT, Time,
    listing::UNITS,
    machine::Flaw,
    word::{Quoted, unquote},
};

/// The words that would end a list or start a clause where a name may be left out.
const KEYWORDS: [&str; 6] = ["location", "when", "if", "do", "initial", "accepting"];

/// A text that spells no [`Model`](crate::Model).
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("line {}, column {}: {cause}", place.0, place.1)]
pub struct ParseModelError {
    /// In bytes.
    pub(super) at: usize,
    place: (usize, usize),
    pub(super) cause: String,
    pub(super) is_limit: bool,
}

/// The offset of an error in bytes, its cause, and whether that is only a limit.
pub fn parse_fault(error: &ParseModelError) -> (usize, &str, bool) {
    (error.at, &error.cause, error.is_limit)
}

pub(super) type Parsed<T> = Result<T, ParseModelError>;

/// A position in a text. Nothing but [`Scanner::next_line`] goes past the end of a line.
#[derive(Clone, Copy)]
pub(super) struct Scanner<'a> {
    text: &'a str,
    rest: &'a str,
}

/// A name, in quotes unless it reads back without.
pub(super) struct Word<'a>(pub &'a str);

impl fmt::Display for Word<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match !self.0.is_empty()
            && bare_length(self.0) == self.0.len()
            && !KEYWORDS.contains(&self.0)
        {
            true => f.write_str(self.0),
            false => Quoted(self.0).fmt(f),
        }
    }
}

fn is_letter(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn bare_length(text: &str) -> usize {
    let ends = |&(at, c): &(usize, char)| {
        !(is_letter(c) || ".:-".contains(c)) || text[at..].starts_with("->")
    };
    text.char_indices()
        .find(ends)
        .map_or(text.len(), |(at, _)| at)
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, rest: text }
    }

    /// The offset of the next word.
    pub fn at(&mut self) -> usize {
        self.rest = self
            .rest
            .trim_start_matches(|c: char| c.is_whitespace() && c != '\n');
        self.text.len() - self.rest.len()
    }

    pub fn error_at(&self, at: usize, cause: impl fmt::Display) -> ParseModelError {
        let before = &self.text[..at];
        let column = before.chars().rev().take_while(|&c| c != '\n').count();
        ParseModelError {
            at,
            place: (1 + before.matches('\n').count(), 1 + column),
            cause: format!("{:.400}", cause.to_string()),
            is_limit: false,
        }
    }

    pub fn past_limit(&self, at: usize, limit: impl fmt::Display, what: &str) -> ParseModelError {
        let error = self.error_at(at, format!("past the limit of {limit} {what}"));
        ParseModelError {
            is_limit: true,
            ..error
        }
    }

    pub fn flawed(&self, at: usize, flaw: &Flaw) -> ParseModelError {
        let is_limit = flaw.is_limit;
        ParseModelError {
            is_limit,
            ..self.error_at(at, flaw)
        }
    }

    pub fn expected(&mut self, what: &str) -> ParseModelError {
        let found = match self.is_at_end() {
            true => "the end of the line".to_owned(),
            false => format!(
                "{:?}",
                String::from_iter(
                    self.rest
                        .chars()
                        .take_while(|c| !c.is_whitespace())
                        .take(40)
                )
            ),
        };
        let at = self.at();
        self.error_at(at, format!("expected {what}, found {found}"))
    }

    /// Whether only a comment is left of the line.
    pub fn is_at_end(&mut self) -> bool {
        self.at();
        self.rest.is_empty() || self.rest.starts_with(['\n', '#'])
    }

    pub fn end(&mut self) -> Parsed<()> {
        match self.is_at_end() {
            true => Ok(()),
            false => Err(self.expected("the end of the line")),
        }
    }

    /// Goes on to the next word, and tells whether there is one.
    pub fn next_line(&mut self) -> bool {
        while self.is_at_end() && !self.rest.is_empty() {
            self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest);
        }
        !self.rest.is_empty()
    }

    /// Takes this sign, or this whole word, if it is next.
    pub fn eat(&mut self, word: &str) -> bool {
        self.at();
        let is_whole = || !word.ends_with(is_letter) || bare_length(self.rest) == word.len();
        let rest = self.rest.strip_prefix(word).filter(|_| is_whole());
        rest.inspect(|rest| self.rest = rest).is_some()
    }

    pub fn expect(&mut self, word: &str) -> Parsed<()> {
        match self.eat(word) {
            true => Ok(()),
            false => Err(self.expected(&format!("`{word}`"))),
        }
    }

    fn take(&mut self, length: usize) -> &'a str {
        let word;
        (word, self.rest) = self.rest.split_at(length);
        word
    }

    fn take_while(&mut self, is_part: impl Fn(char) -> bool) -> &'a str {
        self.at();
        self.take(self.rest.find(|c| !is_part(c)).unwrap_or(self.rest.len()))
    }

    /// Any text in quotes, or a plain word.
    pub fn name(&mut self, what: &str) -> Parsed<String> {
        let at = self.at();
        let Some(inside) = self.rest.strip_prefix('"') else {
            return match &self.rest[..bare_length(self.rest)] {
                word if word.is_empty() || KEYWORDS.contains(&word) => Err(self.expected(what)),
                word => Ok(self.take(word.len()).to_owned()),
            };
        };
        let (name, rest) = unquote(inside).map_err(|cause| self.error_at(at, cause))?;
        if inside[..inside.len() - rest.len()].contains('\n') {
            return Err(self.error_at(at, "a quote is not closed on its line"));
        }
        self.rest = rest;
        Ok(name)
    }

    pub fn is_at_number(&mut self) -> bool {
        self.at();
        self.rest
            .starts_with(|c: char| c.is_ascii_digit() || c == '-')
    }

    pub fn identifier(&mut self, what: &str) -> Parsed<&'a str> {
        match self.is_at_number() || !self.rest.starts_with(is_letter) {
            true => Err(self.expected(what)),
            false => Ok(self.take_while(is_letter)),
        }
    }

    pub fn count(&mut self) -> Parsed<i64> {
        let at = self.at();
        match self.take_while(|c| c.is_ascii_digit()) {
            "" => Err(self.expected("a whole number")),
            digits => (digits.parse().ok().filter(|&it| it <= MAX_CONSTANT))
                .ok_or_else(|| self.past_limit(at, MAX_CONSTANT, "for a constant")),
        }
    }

    pub fn whole(&mut self) -> Parsed<u64> {
        let at = self.at();
        match self.take_while(|c| c.is_ascii_digit()) {
            "" => Err(self.expected("a whole number")),
            digits => (digits.parse()).map_err(|_| self.past_limit(at, u64::MAX, "time units")),
        }
    }

    /// A time in the model's units.
    pub fn fraction(&mut self) -> Parsed<Time> {
        let at = self.at();
        match self.take_while(|c| c.is_ascii_digit() || "./".contains(c)) {
            "" => Err(self.expected("a number such as `1/1000`")),
            digits => digits.parse().map_err(|error| self.error_at(at, error)),
        }
    }

    /// A number, and the nanoseconds in the real unit after it, if one follows.
    pub fn amount(&mut self) -> Parsed<(Time, Option<Time>)> {
        let at = self.at();
        let number = match self.take_while(|c| c.is_ascii_digit() || c == '.') {
            "" => return Err(self.expected("a number")),
            digits => digits.parse().map_err(|error| self.error_at(at, error))?,
        };
        let unit = UNITS
            .into_iter()
            .chain([(1000, "us")])
            .find(|unit| self.eat(unit.1));
        Ok((number, unit.and_then(|unit| Time::ratio(unit.0, 1))))
    }

    /// A constant, and whether it was written as a real time.
    pub fn constant(&mut self, unit: Option<Duration>) -> Parsed<(i64, bool)> {
        let at = self.at();
        let sign = if self.eat("-") { -1 } else { 1 };
        let (number, nanos) = self.amount()?;
        let units = match (
            nanos,
            unit.and_then(|unit| Time::ratio(unit.as_nanos() as i128, 1)),
        ) {
            (None, _) => Some(number),
            (Some(nanos), Some(unit)) => nanos
                .checked_div(unit)
                .and_then(|it| it.checked_mul(number))
                .ok(),
            (Some(_), None) => {
                return Err(
                    self.error_at(at, "a real time needs a line such as `unit 1 ms` above it")
                );
            }
        };
        match units.filter(|it| it.floor() <= MAX_CONSTANT.into()) {
            Some(units) if units.is_integer() => Ok((sign * units.floor() as i64, nanos.is_some())),
            Some(_) => Err(self.error_at(at, "this is not a whole number of the model's units")),
            None => Err(self.past_limit(at, MAX_CONSTANT, "for a constant")),
        }
    }
}
