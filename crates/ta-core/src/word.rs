//! Actions, and words that wait before each action.

use std::{borrow::Borrow, fmt, ops::Deref, str::FromStr, sync::Arc};

use crate::Time;

/// The name of an action: any text. Cloning is cheap.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Action(Arc<str>);

impl Action {
    /// The name.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl From<&str> for Action {
    fn from(name: &str) -> Self {
        Self(name.into())
    }
}

impl From<String> for Action {
    fn from(name: String) -> Self {
        Self(name.into())
    }
}

impl From<&Action> for Action {
    fn from(action: &Action) -> Self {
        action.clone()
    }
}

impl Borrow<str> for Action {
    fn borrow(&self) -> &str {
        &self.0
    }
}

impl PartialEq<&str> for Action {
    fn eq(&self, other: &&str) -> bool {
        self.as_str() == *other
    }
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

impl fmt::Debug for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Wait for `delay`, then take `action`.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Step {
    /// What happens.
    pub action: Action,
    /// The time since the previous step, or since the start.
    pub delay: Time,
}

impl Step {
    /// A step that waits for `delay` and then takes `action`.
    pub fn new(action: impl Into<Action>, delay: impl Into<Time>) -> Self {
        Self {
            action: action.into(),
            delay: delay.into(),
        }
    }
}

/// A sequence of [`Step`]s, which it dereferences to.
///
/// It reads and prints as `a@1.5 b@0 "two words"@3/2`. In quotes, `\"`, `\\`, `\n` and
/// `\u{hex}` are escapes. The empty word prints as `ε`.
///
/// ```
/// # use ta_core::TimedWord;
/// let mut word: TimedWord = "open@1.5".parse()?;
/// word.push("close", 2);
/// assert_eq!(word.to_string(), "open@3/2 close@2");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub struct TimedWord(Vec<Step>);

impl TimedWord {
    /// The empty word.
    pub fn new() -> Self {
        Self::default()
    }

    /// Appends a step.
    pub fn push(&mut self, action: impl Into<Action>, delay: impl Into<Time>) {
        self.0.push(Step::new(action, delay));
    }

    /// The first `length` steps, or all of them if there are fewer.
    pub fn prefix(&self, length: usize) -> Self {
        self.iter().take(length).cloned().collect()
    }
}

impl Deref for TimedWord {
    type Target = [Step];

    fn deref(&self) -> &[Step] {
        &self.0
    }
}

impl From<Vec<Step>> for TimedWord {
    fn from(steps: Vec<Step>) -> Self {
        Self(steps)
    }
}

impl FromIterator<Step> for TimedWord {
    fn from_iter<I: IntoIterator<Item = Step>>(steps: I) -> Self {
        Self(steps.into_iter().collect())
    }
}

impl Extend<Step> for TimedWord {
    fn extend<I: IntoIterator<Item = Step>>(&mut self, steps: I) {
        self.0.extend(steps);
    }
}

impl IntoIterator for TimedWord {
    type Item = Step;
    type IntoIter = std::vec::IntoIter<Step>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl<'a> IntoIterator for &'a TimedWord {
    type Item = &'a Step;
    type IntoIter = std::slice::Iter<'a, Step>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}

/// A name, in quotes where it would not read back as one word.
pub(crate) struct Name<'a>(pub &'a str);

impl fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let awkward = |c: char| c.is_whitespace() || c.is_control() || c == '"';
        match !self.0.is_empty() && !self.0.contains(awkward) {
            true => f.write_str(self.0),
            false => Quoted(self.0).fmt(f),
        }
    }
}

/// A name in quotes, as [`unquote`] reads it.
pub(crate) struct Quoted<'a>(pub &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("\"")?;
        for c in self.0.chars() {
            match c {
                '"' | '\\' => write!(f, "\\{c}")?,
                '\n' => f.write_str("\\n")?,
                c if c.is_control() => write!(f, "{}", c.escape_unicode())?,
                c => write!(f, "{c}")?,
            }
        }
        f.write_str("\"")
    }
}

impl fmt::Display for TimedWord {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_empty() {
            return f.write_str("ε");
        }
        for (index, step) in self.iter().enumerate() {
            let gap = if index == 0 { "" } else { " " };
            write!(f, "{gap}{}@{}", Name(step.action.as_str()), step.delay)?;
        }
        Ok(())
    }
}

impl fmt::Debug for TimedWord {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{self}]")
    }
}

/// A text that spells no [`TimedWord`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("step {step} of the word: {cause}")]
pub struct ParseWordError {
    step: usize,
    cause: String,
}

/// The most steps of a word that counts its repeats.
pub const MOST_REPEATED: usize = 5_000_000;
/// The most steps of a cycle in brackets.
pub const LONGEST_LAP: usize = 1000;

/// Reads a delay, or tells why not.
type Delays<'a> = &'a dyn Fn(&str) -> Result<Time, String>;

/// Repeats may be counted, as in `get@0 x100 (put@0 get@1) x5`.
impl FromStr for TimedWord {
    type Err = ParseWordError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        parse_word(text, &|delay| {
            delay.parse().map_err(|error| format!("{error}"))
        })
    }
}

/// A word whose delays have the caller's own spelling.
pub fn parse_word(text: &str, delays: Delays<'_>) -> Result<TimedWord, ParseWordError> {
    let (mut rest, mut steps) = (text.trim(), Vec::new());
    let has_cycles = text.contains(") ");
    while !(rest.is_empty() || rest == "ε" && steps.is_empty()) {
        let at = |cause| ParseWordError {
            step: steps.len() + 1,
            cause,
        };
        let (cycle, after) = match has_cycles.then(|| parse_cycle(rest, delays)).flatten() {
            Some(cycle) => cycle,
            None => parse_step(rest, delays)
                .map(|it| (vec![it.0], it.1))
                .map_err(at)?,
        };
        let (laps, after) = parse_laps(after).unwrap_or((1, after));
        if laps > 1 && laps > MOST_REPEATED.saturating_sub(steps.len()) / cycle.len() {
            return Err(at(format!(
                "its repeats are past the limit of {MOST_REPEATED} steps"
            )));
        }
        steps.extend(cycle.iter().cycle().take(laps * cycle.len()).cloned());
        rest = after.trim_start();
    }
    Ok(TimedWord(steps))
}

/// The count in ` x98`, and the text after it.
fn parse_laps(text: &str) -> Option<(usize, &str)> {
    let text = text.trim_start().strip_prefix('x')?;
    let (digits, rest) = text.split_at(text.find(char::is_whitespace).unwrap_or(text.len()));
    Some((digits.parse().ok().filter(|&laps| laps > 0)?, rest))
}

/// The steps of `(a@0 b@1)`, if a count follows. Otherwise the bracket is part of a name.
fn parse_cycle<'a>(text: &'a str, delays: Delays<'_>) -> Option<(Vec<Step>, &'a str)> {
    let (mut rest, mut cycle) = (text.strip_prefix('(')?, Vec::new());
    while cycle.len() < LONGEST_LAP {
        let Ok((step, after)) = parse_step(rest, delays) else {
            let (end, _) =
                (rest.match_indices(") ")).find(|it| parse_laps(&rest[it.0 + 1..]).is_some())?;
            cycle.push(
                parse_step(&rest[..end], delays)
                    .ok()
                    .filter(|it| it.1.is_empty())?
                    .0,
            );
            return Some((cycle, &rest[end + 1..]));
        };
        cycle.push(step);
        rest = after.trim_start();
    }
    None
}

fn parse_step<'a>(text: &'a str, delays: Delays<'_>) -> Result<(Step, &'a str), String> {
    let (quoted, text) = match text.strip_prefix('"') {
        Some(inside) => unquote(inside)?,
        None => (String::new(), text),
    };
    let (token, rest) = text.split_at(text.find(char::is_whitespace).unwrap_or(text.len()));
    let (bare, delay) = token
        .rsplit_once('@')
        .ok_or_else(|| format!("expected ACTION@DELAY, found {token:?}"))?;
    Ok((Step::new(quoted + bare, delays(delay)?), rest))
}

/// The name up to the closing quote, and the text after it.
pub(crate) fn unquote(mut text: &str) -> Result<(String, &str), String> {
    let mut name = String::new();
    loop {
        let stop = text.find(['"', '\\']).ok_or("a quote is never closed")?;
        name.push_str(&text[..stop]);
        let rest = &text[stop + 1..];
        if text[stop..].starts_with('"') {
            return Ok((name, rest));
        }
        let (c, after) = unescape(rest).ok_or(r#"a backslash starts \", \\, \n or \u{hex}"#)?;
        name.push(c);
        text = after;
    }
}

fn unescape(text: &str) -> Option<(char, &str)> {
    if let Some(rest) = text.strip_prefix("u{") {
        let (hex, rest) = rest.split_once('}')?;
        return Some((char::from_u32(u32::from_str_radix(hex, 16).ok()?)?, rest));
    }
    match text.chars().next()? {
        'n' => Some(('\n', &text[1..])),
        c @ ('"' | '\\') => Some((c, &text[1..])),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_name_reads_back() {
        let names = ["a", "two words", "", "\"\\", "x@y", "l\nf\t", "ε", "é\\"];
        let word: TimedWord = names.into_iter().map(|name| Step::new(name, 2)).collect();
        assert_eq!(word.to_string().parse(), Ok(word));
        assert_eq!(TimedWord::new().to_string().parse(), Ok(TimedWord::new()));
    }

    #[test]
    fn an_error_names_the_step() {
        let error = "a@1 b".parse::<TimedWord>().unwrap_err().to_string();
        assert_eq!(
            error,
            "step 2 of the word: expected ACTION@DELAY, found \"b\""
        );
    }
}
