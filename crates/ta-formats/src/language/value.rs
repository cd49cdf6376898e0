//! The values of expressions, and their arithmetic.

use ta_core::{Bound, Clock, Constraint, MAX_CONSTANT};

use crate::ErrorKind;
use crate::error::Fault;

/// `plus - minus + constant`.
#[derive(Clone, Copy, Default)]
pub(super) struct Term {
    pub(super) plus: Option<Clock>,
    pub(super) minus: Option<Clock>,
    pub(super) constant: i64,
}

/// A condition without clocks is the term 0 or 1, as in C.
pub(super) enum Value {
    Term(Term),
    All(Vec<Constraint>),
}

impl From<i64> for Value {
    fn from(constant: i64) -> Self {
        Self::Term(Term {
            constant,
            ..Term::default()
        })
    }
}

impl Value {
    pub(super) fn as_integer(&self) -> Option<i64> {
        match *self {
            Self::Term(Term {
                plus: None,
                minus: None,
                constant,
            }) => Some(constant),
            _ => None,
        }
    }

    pub(super) fn integer(&self, at: usize) -> Result<i64, Fault> {
        self.as_integer().ok_or_else(|| {
            Fault::unsupported(
                at,
                "a constant is needed here; clocks can only be subtracted and compared",
            )
        })
    }

    pub(super) fn term(&self, at: usize) -> Result<Term, Fault> {
        match self {
            Self::Term(term) => Ok(*term),
            Self::All(_) => Err(Fault::invalid(
                at,
                "a condition on clocks is used as a number",
            )),
        }
    }

    pub(super) fn constraints(self, at: usize) -> Result<Vec<Constraint>, Fault> {
        match (self.as_integer(), self) {
            (Some(0), _) => Ok(vec![Constraint::new(None, None, Bound::less(0))]),
            (Some(_), _) => Ok(Vec::new()),
            (None, Self::All(constraints)) => Ok(constraints),
            (None, Self::Term(_)) => Err(Fault::invalid(
                at,
                "a clock must be compared with something",
            )),
        }
    }

    /// The result of a binary operator.
    pub(super) fn apply(self, operator: &str, other: Self, at: usize) -> Result<Self, Fault> {
        match operator {
            "&&" | "and" => self.and(other, at),
            "||" | "or" => self.or(other, operator, at),
            "imply" => self.not(at)?.or(other, operator, at),
            "<" | "<=" | "==" | "!=" | ">=" | ">" => {
                self.term(at)?.compare(operator, other.term(at)?, at)
            }
            "+" | "--" => self.term(at)?.add(other.term(at)?, at).map(Self::Term),
            "-" => (self.term(at)?.add(other.term(at)?.negated(), at)).map(Self::Term),
            _ => arithmetic(self.integer(at)?, operator, other.integer(at)?, at).map(Self::from),
        }
    }

    fn and(self, other: Self, at: usize) -> Result<Self, Fault> {
        match (self.as_integer(), other.as_integer()) {
            (Some(0), _) | (_, Some(0)) => Ok(0.into()),
            (Some(_), Some(_)) => Ok(1.into()),
            _ => {
                let mut all = self.constraints(at)?;
                all.extend(other.constraints(at)?);
                Ok(Self::All(all))
            }
        }
    }

    fn or(self, other: Self, operator: &str, at: usize) -> Result<Self, Fault> {
        Ok(match (self.as_integer(), other.as_integer()) {
            (Some(0), Some(0)) => 0.into(),
            (Some(0), None) => other,
            (None, Some(0)) => self,
            (None, None) => return Err(disjunction(at, &format!("`{operator}`"))),
            _ => 1.into(),
        })
    }

    pub(super) fn not(self, at: usize) -> Result<Self, Fault> {
        if let Some(n) = self.as_integer() {
            return Ok(i64::from(n == 0).into());
        }
        match self.constraints(at)?[..] {
            [only] => Ok(Self::All(vec![only.negated()])),
            _ => Err(disjunction(at, "this negation")),
        }
    }
}

fn arithmetic(a: i64, operator: &str, b: i64, at: usize) -> Result<i64, Fault> {
    let count = u32::try_from(b).ok();
    let result = match operator {
        "/" | "%" if b == 0 => return Err(Fault::invalid(at, "division by zero")),
        "**" | "<<" | ">>" if b < 0 => {
            return Err(Fault::unsupported(
                at,
                format!("`{operator}` by a negative number"),
            ));
        }
        "*" => a.checked_mul(b),
        "/" => a.checked_div(b),
        "%" => a.checked_rem(b),
        "**" => count.and_then(|n| a.checked_pow(n)),
        "<<" => count.and_then(|n| a.checked_mul(2_i64.checked_pow(n)?)),
        ">>" => count.and_then(|n| a.checked_shr(n)),
        "<?" => Some(a.min(b)),
        ">?" => Some(a.max(b)),
        "&" => Some(a & b),
        "|" => Some(a | b),
        "^" => Some(a ^ b),
        _ => Some(i64::from((a != 0) != (b != 0))),
    };
    bounded(result, at)
}

fn disjunction(at: usize, construct: &str) -> Fault {
    let cause = format!(
        "{construct} makes a disjunction of clock constraints; give each alternative its own edge"
    );
    Fault::unsupported(at, cause)
}

fn overflow(at: usize) -> Fault {
    Fault::new(
        ErrorKind::Limit,
        at,
        format!("a constant is past the limit of {MAX_CONSTANT}"),
    )
}

pub(super) fn bounded(value: Option<i64>, at: usize) -> Result<i64, Fault> {
    value
        .filter(|n| (-MAX_CONSTANT..=MAX_CONSTANT).contains(n))
        .ok_or_else(|| overflow(at))
}

impl Term {
    pub(super) fn negated(self) -> Self {
        Self {
            plus: self.minus,
            minus: self.plus,
            constant: -self.constant,
        }
    }

    pub(super) fn add(self, other: Self, at: usize) -> Result<Self, Fault> {
        if self
            .plus
            .and(other.plus)
            .or(self.minus.and(other.minus))
            .is_some()
        {
            return Err(Fault::unsupported(at, "a sum of clocks is not supported"));
        }
        Ok(Self {
            plus: self.plus.or(other.plus),
            minus: self.minus.or(other.minus),
            constant: bounded(self.constant.checked_add(other.constant), at)?,
        })
    }

    pub(super) fn compare(self, operator: &str, other: Self, at: usize) -> Result<Value, Fault> {
        let Self {
            plus,
            minus,
            constant,
        } = self.add(other.negated(), at)?;
        let below = |strict| Constraint::new(plus, minus, Bound::new(-constant, strict));
        let above = |strict| Constraint::new(minus, plus, Bound::new(constant, strict));
        let all = match operator {
            "<" | "<=" => vec![below(operator == "<")],
            ">" | ">=" => vec![above(operator == ">")],
            _ => vec![below(false), above(false)],
        };
        if plus == minus {
            let holds = all.iter().all(|c| c.bound() >= Bound::ZERO);
            return Ok(i64::from(holds != (operator == "!=")).into());
        }
        if operator == "!=" {
            return Err(disjunction(at, "`!=`"));
        }
        Ok(Value::All(all))
    }
}
