//! Guards as text.

use std::borrow::Cow;

use crate::{Bound, Clock, Constraint, Guard, MAX_CONSTANT};

/// A text that spells no [`Guard`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("cannot read the constraint {part:?}: {cause}")]
pub struct ParseGuardError {
    part: String,
    cause: String,
}

type Difference = (Option<Clock>, Option<Clock>);

impl Guard {
    /// Reads `true`, or constraints joined by `&&`: `x < 3`, `x - y >= 1`, `1 < x <= 3`.
    ///
    /// # Errors
    ///
    /// The text is no conjunction of constraints on these clocks.
    pub fn parse(text: &str, clocks: &[impl AsRef<str>]) -> Result<Self, ParseGuardError> {
        let mut constraints = Vec::new();
        if text.trim().is_empty() {
            return Ok(Self::TRUE);
        }
        for part in plain_words(&plain_signs(text), clocks)
            .split("&&")
            .map(str::trim)
        {
            parse_chain(part, clocks, &mut constraints).map_err(|cause| ParseGuardError {
                part: part.chars().take(80).collect(),
                cause,
            })?;
        }
        Ok(constraints.into_iter().collect())
    }

    /// The guard as a person would write it: `1 < x <= 3 && y == 2`.
    pub fn to_text(&self, clocks: &[impl AsRef<str>]) -> String {
        self.write(clocks, true, |n| n.to_string())
    }

    /// The guard with one comparison in each conjunct, as model files hold it:
    /// `x > 1 && x <= 3 && y == 2`.
    pub fn to_plain_text(&self, clocks: &[impl AsRef<str>]) -> String {
        self.write(clocks, false, |n| n.to_string())
    }

    pub(crate) fn write(
        &self,
        clocks: &[impl AsRef<str>],
        chained: bool,
        number: impl Fn(i64) -> String,
    ) -> String {
        let name = |clock: Clock| match clocks.get(clock.index()) {
            Some(name) => name.as_ref().to_owned(),
            None => format!("#{}", clock.index()),
        };
        let mut ranges = std::collections::BTreeMap::<_, [Option<Bound>; 2]>::new();
        for c in self.constraints() {
            let (key, upper) = match (c.left(), c.right()) {
                (Some(x), Some(y)) if x != y => ((true, x.min(y), Some(x.max(y))), x < y),
                (Some(x), None) => ((false, x, None), true),
                (None, Some(y)) => ((false, y, None), false),
                // A model file has no word for false, unless there is no clock to say it with.
                _ if !chained && !clocks.is_empty() => {
                    return format!("{} < 0", name(Clock::new(0)));
                }
                _ => return "false".to_owned(),
            };
            ranges.entry(key).or_default()[usize::from(upper)] = Some(c.bound());
        }
        let equal = |bound: Bound| if bound.is_strict() { "" } else { "=" };
        let mut parts = Vec::new();
        for ((_, x, y), range) in ranges {
            let term = y.map_or_else(|| name(x), |y| format!("{} - {}", name(x), name(y)));
            let below =
                |high: Bound| format!("{term} <{} {}", equal(high), number(high.constant()));
            let above = |low: Bound| format!("{term} >{} {}", equal(low), number(-low.constant()));
            match range {
                [Some(low), Some(high)] if low + high == Bound::ZERO => {
                    parts.push(format!("{term} == {}", number(high.constant())));
                }
                [None, Some(Bound::ZERO)] if y.is_none() => parts.push(format!("{term} == 0")),
                [Some(low), Some(high)] if chained => {
                    let constant = number(-low.constant());
                    parts.push(format!("{constant} <{} {}", equal(low), below(high)));
                }
                [low, high] => parts.extend(low.map(above).into_iter().chain(high.map(below))),
            }
        }
        if parts.is_empty() {
            return "true".to_owned();
        }
        parts.join(" && ")
    }
}

/// Papers and word processors have their own signs.
fn plain_signs(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return text.into();
    }
    let signs = [
        ("≤", "<="),
        ("≥", ">="),
        ("∧", "&&"),
        ("−", "-"),
        ("–", "-"),
    ];
    signs
        .iter()
        .fold(text.to_owned(), |text, (sign, plain)| {
            text.replace(sign, plain)
        })
        .into()
}

/// Other languages have `and`, `or` and `&`. Around the parts of a conjunction, brackets say nothing.
fn plain_words(text: &str, clocks: &[impl AsRef<str>]) -> String {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let depth = |depth: usize, c| match c {
        '(' => Some(depth + 1),
        ')' => depth.checked_sub(1),
        _ => Some(depth),
    };
    // After a minus they would matter.
    let negated = text
        .split('-')
        .skip(1)
        .any(|rest| rest.trim_start().starts_with('('));
    let balanced = !negated && text.chars().try_fold(0, depth) == Some(0);
    let (mut plain, mut rest) = (String::new(), text);
    while let Some(first) = rest.chars().next() {
        let goes_on = |c: char| (is_word(first) && is_word(c)) || (first, c) == ('&', '&');
        let length = rest.find(|c| !goes_on(c)).unwrap_or(rest.len());
        let token;
        (token, rest) = rest.split_at(length.max(first.len_utf8()));
        plain += match token {
            "(" | ")" if balanced => " ",
            "and" | "AND" | "or" | "OR" if clocks.iter().any(|x| x.as_ref() == token) => token,
            "and" | "AND" | "&" => "&&",
            "or" | "OR" => "||",
            _ => token,
        };
    }
    plain
}

enum Term {
    Number(i64),
    Clocks(Difference),
}

fn parse_chain(
    mut text: &str,
    clocks: &[impl AsRef<str>],
    out: &mut Vec<Constraint>,
) -> Result<(), String> {
    match text {
        "true" => return Ok(()),
        "false" => {
            out.push(Constraint::new(None, None, Bound::less(0)));
            return Ok(());
        }
        _ if text.contains("||") || text.contains("!=") => {
            return Err("a guard is a conjunction; give each alternative its own edge".to_owned());
        }
        _ => {}
    }
    let is_operator = |c: char| matches!(c, '<' | '=' | '>');
    let mut previous: Option<(Term, &str)> = None;
    loop {
        let (term, rest) = text.split_at(text.find(is_operator).unwrap_or(text.len()));
        let term = parse_term(term.trim(), clocks)?;
        match &previous {
            Some((left, operator)) => compare(left, operator, &term, out)?,
            None if rest.is_empty() => return Err("it has no comparison".to_owned()),
            None => {}
        }
        if rest.is_empty() {
            return Ok(());
        }
        let (operator, after) = rest.split_at(rest.find(|c| !is_operator(c)).unwrap_or(rest.len()));
        previous = Some((term, operator));
        text = after;
    }
}

fn parse_term(text: &str, clocks: &[impl AsRef<str>]) -> Result<Term, String> {
    if text.is_empty() {
        return Err("a clock or a number is missing".to_owned());
    }
    if text.starts_with(|c: char| c.is_ascii_digit() || c == '-' || c == '+') {
        let (sign, digits) = text.split_at(usize::from(text.starts_with(['-', '+'])));
        return match format!("{sign}{}", digits.trim_start()).parse::<i64>() {
            Ok(n) if (-MAX_CONSTANT..=MAX_CONSTANT).contains(&n) => Ok(Term::Number(n)),
            _ => Err(format!(
                "{text:?} is not an integer of magnitude at most {MAX_CONSTANT}"
            )),
        };
    }
    let clock = |name: &str| {
        let name = name.trim();
        let index = clocks.iter().position(|clock| clock.as_ref() == name);
        let clock = index.map(|index| Some(Clock::new(index)));
        clock.ok_or_else(|| format!("{name:?} is not a declared clock"))
    };
    Ok(Term::Clocks(match text.split_once('-') {
        Some((x, y)) => (clock(x)?, clock(y)?),
        None => (clock(text)?, None),
    }))
}

fn compare(
    left: &Term,
    operator: &str,
    right: &Term,
    out: &mut Vec<Constraint>,
) -> Result<(), String> {
    // As `x - y OPERATOR n`.
    let ((x, y), n) = match (left, right) {
        (&Term::Clocks(difference), &Term::Number(n)) => (difference, n),
        (&Term::Number(n), &Term::Clocks((x, y))) => ((y, x), -n),
        (&Term::Clocks((x, None)), &Term::Clocks((y, None))) => ((x, y), 0),
        _ => return Err("compare a clock, or a difference of two, with an integer".to_owned()),
    };
    let below = |strict| Constraint::new(x, y, Bound::new(n, strict));
    let above = |strict| Constraint::new(y, x, Bound::new(-n, strict));
    match operator {
        "<" | "<=" => out.push(below(operator == "<")),
        ">" | ">=" => out.push(above(operator == ">")),
        "==" => out.extend([below(false), above(false)]),
        _ => return Err(format!("{operator:?} is none of <, <=, ==, >= and >")),
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_spellings_read_back() {
        let clocks = ["x", "y"];
        let guard = Guard::parse("y==2 && 3>=x>1 && y - x < -1", &clocks).unwrap();
        assert_eq!(guard.to_text(&clocks), "1 < x <= 3 && y == 2 && x - y > 1");
        let plain = guard.to_plain_text(&clocks);
        assert_eq!(plain, "x > 1 && x <= 3 && y == 2 && x - y > 1");
        assert_eq!(Guard::parse(&plain, &clocks), Ok(guard));
    }

    #[test]
    fn typographic_signs_are_read() {
        let parse = |text| Guard::parse(text, &["x", "y"]).unwrap();
        assert_eq!(parse("x ≤ 3 ∧ x – y ≥ −1"), parse("x <= 3 && x - y >= -1"));
    }

    #[test]
    fn words_and_brackets_are_read() {
        let parse = |text| Guard::parse(text, &["x", "band"]).unwrap();
        for text in [
            "x > 1 and band <= 3",
            "(x>1)AND(band<=3)",
            "((x > 1) & band <= 3)",
        ] {
            assert_eq!(parse(text), parse("x > 1 && band <= 3"));
        }
        assert_eq!(Guard::parse("and < 1", &["and"]), Ok(parse("x < 1")));
        let error = Guard::parse("x < 1 or x > 2", &["x"]).unwrap_err();
        assert!(error.to_string().contains("its own edge"), "{error}");
    }

    #[test]
    fn bad_guards_are_refused() {
        for text in [
            "x",
            "z < 1",
            "x < 1.5",
            "x < 1 2",
            "x =< 1",
            "x < 1 &&",
            "1 < 2",
            "(x < 1",
            "!(x < 1)",
            "x - (1 - x) < 1",
        ] {
            assert!(Guard::parse(text, &["x"]).is_err(), "{text}");
        }
    }
}
