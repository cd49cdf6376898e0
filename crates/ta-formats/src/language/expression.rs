//! Guards, invariants, resets and constants, evaluated as they are parsed.

use ta_core::{Clock, Guard};

use super::value::{Term, Value, bounded, disjunction};
use super::{Scope, Symbol, Tokens};
use crate::error::Fault;
use crate::limits;

pub(crate) struct Parser<'a, 's> {
    pub(crate) tokens: Tokens<'a>,
    scope: &'s Scope,
    depth: usize,
}

impl<'a, 's> Parser<'a, 's> {
    pub(crate) fn new(tokens: Tokens<'a>, scope: &'s Scope) -> Self {
        Self {
            tokens,
            scope,
            depth: 0,
        }
    }

    /// The whole text as a guard or an invariant. UPPAAL 3 joined their parts with commas.
    pub(crate) fn guard(mut self) -> Result<Guard, Fault> {
        let mut all = Vec::new();
        while !self.tokens.is_done() {
            let at = self.tokens.at();
            let value = self.disjunction()?;
            if !self.tokens.eat(",") {
                self.end()?;
            }
            all.extend(value.constraints(at)?);
        }
        Ok(all.into_iter().collect())
    }

    /// The whole text as assignments of zero to clocks.
    pub(crate) fn resets(mut self) -> Result<Vec<Clock>, Fault> {
        let mut clocks = Vec::new();
        while !self.tokens.is_done() {
            if self.tokens.peek() == "nop" && self.scope.get("nop").is_none() {
                self.tokens.next();
            } else {
                self.assignment(&mut clocks)?;
            }
            if self.tokens.take(&[",", ";"]).is_none() {
                self.end()?;
            }
        }
        Ok(clocks)
    }

    /// The whole text as a channel and its direction: `!`, `?` or none.
    pub(crate) fn synchronisation(mut self) -> Result<(usize, &'a str), Fault> {
        let at = self.tokens.at();
        let (name, &Symbol::Channel { first, length }) = self.symbol()? else {
            return Err(Fault::invalid(at, "this is not a channel"));
        };
        let channel = first + self.index(name, length)?;
        let direction = self.tokens.take(&["!", "?"]).unwrap_or("");
        self.tokens.expect_end()?;
        Ok((channel, direction))
    }

    pub(crate) fn constant(&mut self) -> Result<i64, Fault> {
        let at = self.tokens.at();
        self.disjunction()?.integer(at)
    }

    fn end(&self) -> Result<(), Fault> {
        self.no_other_operator()?;
        self.tokens.expect_end()
    }

    fn close(&mut self, bracket: &str) -> Result<(), Fault> {
        self.no_other_operator()?;
        self.tokens.expect(bracket)
    }

    /// Names an operator that the language has and this parser does not.
    fn no_other_operator(&self) -> Result<(), Fault> {
        let construct = match self.tokens.peek() {
            "'" => "a clock rate (a stopwatch)".to_owned(),
            "?" => "a conditional expression".to_owned(),
            token @ ("<<" | ">>" | "<?" | ">?" | "&" | "|" | "^" | "xor") => {
                format!("the operator `{token}`")
            }
            _ => return Ok(()),
        };
        Err(Fault::unsupported(
            self.tokens.at(),
            format!("{construct} is not supported"),
        ))
    }

    /// `x = 0`, or a chain such as `x = y = 0`.
    fn assignment(&mut self, clocks: &mut Vec<Clock>) -> Result<(), Fault> {
        let (start, mut assigned) = (self.tokens.at(), false);
        loop {
            let at = self.tokens.at();
            let value = self.sum()?.term(at)?;
            let more = self.tokens.take(&["=", ":="]).is_some();
            match (value, more) {
                (
                    Term {
                        plus: Some(clock),
                        minus: None,
                        constant: 0,
                    },
                    true,
                ) => clocks.push(clock),
                (_, true) => return Err(Fault::invalid(at, "only a clock can be assigned")),
                (
                    Term {
                        plus: None,
                        minus: None,
                        constant: 0,
                    },
                    false,
                ) if assigned => return Ok(()),
                _ => {
                    return Err(Fault::unsupported(
                        start,
                        "an update other than setting a clock to 0 is not supported",
                    ));
                }
            }
            assigned = true;
        }
    }

    fn disjunction(&mut self) -> Result<Value, Fault> {
        let mut value = self.conjunction()?;
        loop {
            let at = self.tokens.at();
            let Some(operator) = self.tokens.take(&["||", "or", "imply"]) else {
                return Ok(value);
            };
            let left = if operator == "imply" {
                value.not(at)?
            } else {
                value
            };
            let right = self.conjunction()?;
            value = match (left.as_integer(), right.as_integer()) {
                (Some(a), Some(b)) => i64::from(a != 0 || b != 0).into(),
                (Some(0), None) => right,
                (None, Some(0)) => left,
                (None, None) => return Err(disjunction(at, &format!("`{operator}`"))),
                _ => 1.into(),
            };
        }
    }

    fn conjunction(&mut self) -> Result<Value, Fault> {
        let mut value = self.comparison()?;
        loop {
            let at = self.tokens.at();
            if self.tokens.take(&["&&", "and"]).is_none() {
                return Ok(value);
            }
            value = value.and(self.comparison()?, at)?;
        }
    }

    /// A chain such as `1 < x <= 3` is read as in mathematics, but only around a clock.
    fn comparison(&mut self) -> Result<Value, Fault> {
        let (mut left, mut result) = (self.sum()?, None::<Value>);
        loop {
            let at = self.tokens.at();
            let Some(operator) = self.tokens.take(&["<", "<=", "==", "!=", ">=", ">"]) else {
                return Ok(result.unwrap_or(left));
            };
            let right = self.sum()?;
            let link = left.term(at)?.compare(operator, right.term(at)?, at)?;
            result = Some(match result {
                None => link,
                Some(earlier) if left.as_integer().is_none() => earlier.and(link, at)?,
                Some(_) => return Err(Fault::unsupported(at, "join these comparisons with `&&`")),
            });
            left = right;
        }
    }

    fn sum(&mut self) -> Result<Value, Fault> {
        let mut value = self.product()?;
        loop {
            let at = self.tokens.at();
            // Between two operands, `--` is a minus and a sign.
            let Some(operator) = self.tokens.take(&["+", "-", "--"]) else {
                return Ok(value);
            };
            let right = self.product()?.term(at)?;
            let right = if operator == "-" {
                right.negated()
            } else {
                right
            };
            value = Value::Term(value.term(at)?.add(right, at)?);
        }
    }

    fn product(&mut self) -> Result<Value, Fault> {
        let mut value = self.operand()?;
        loop {
            let at = self.tokens.at();
            let Some(operator) = self.tokens.take(&["*", "/", "%"]) else {
                return Ok(value);
            };
            let (a, b) = (value.integer(at)?, self.operand()?.integer(at)?);
            let result = match operator {
                "*" => a.checked_mul(b),
                _ if b == 0 => return Err(Fault::invalid(at, "division by zero")),
                "/" => a.checked_div(b),
                _ => a.checked_rem(b),
            };
            value = bounded(result, at)?.into();
        }
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T, Fault>) -> Result<T, Fault> {
        if self.depth == limits::NESTING {
            return Err(Fault::limit(
                self.tokens.at(),
                limits::NESTING,
                "levels in an expression",
            ));
        }
        self.depth += 1;
        let result = parse(self);
        self.depth -= 1;
        result
    }

    fn operand(&mut self) -> Result<Value, Fault> {
        let (at, token) = (self.tokens.at(), self.tokens.peek());
        if self.tokens.at_name()
            && (self.scope.get(token).is_some() || !matches!(token, "not" | "true" | "false"))
        {
            return self.variable();
        }
        match self
            .tokens
            .take(&["(", "-", "+", "!", "not", "true", "false"])
        {
            Some("(") => {
                let value = self.nested(Self::disjunction)?;
                self.close(")")?;
                Ok(value)
            }
            Some("-") => Ok(Value::Term(self.nested(Self::operand)?.term(at)?.negated())),
            Some("+") => self.nested(Self::operand),
            Some("!" | "not") => self.nested(Self::operand)?.not(at),
            Some(truth) => Ok(i64::from(truth == "true").into()),
            None if !token.starts_with(|c: char| c.is_ascii_digit()) => {
                Err(self.tokens.unexpected("a name or a number"))
            }
            None if token.bytes().all(|byte| byte.is_ascii_digit()) => {
                Ok(bounded(self.tokens.next().parse().ok(), at)?.into())
            }
            None => Err(Fault::unsupported(
                at,
                format!("`{token}` is not an integer"),
            )),
        }
    }

    fn variable(&mut self) -> Result<Value, Fault> {
        let at = self.tokens.at();
        match self.symbol()? {
            (name, &Symbol::Clock { first, length }) => {
                let plus = Some(Clock::new(first + self.index(name, length)?));
                Ok(Value::Term(Term {
                    plus,
                    ..Term::default()
                }))
            }
            (_, &Symbol::Constant(value)) => Ok(value.into()),
            (name, Symbol::Constants(values)) => {
                Ok(values[self.index(name, Some(values.len()))?].into())
            }
            (name, _) => Err(Fault::invalid(
                at,
                format!("`{name}` is neither a clock nor a constant"),
            )),
        }
    }

    fn symbol(&mut self) -> Result<(&'a str, &'s Symbol), Fault> {
        let at = self.tokens.at();
        let name = self.tokens.name()?;
        let what = match (self.scope.get(name), name) {
            (Some(Symbol::Unsupported(what)), _) => what.as_str(),
            (Some(symbol), _) => return Ok((name, symbol)),
            (None, "forall" | "exists" | "sum") => "a quantifier",
            (None, "if" | "while" | "local") => "program code",
            (None, _) if self.tokens.peek() == "(" => "a function",
            (None, _) => return Err(Fault::invalid(at, format!("`{name}` is not declared"))),
        };
        Err(Fault::unsupported(
            at,
            format!("`{name}` is {what}, which is not supported"),
        ))
    }

    fn index(&mut self, name: &str, length: Option<usize>) -> Result<usize, Fault> {
        let Some(length) = length else { return Ok(0) };
        self.tokens.expect("[")?;
        let at = self.tokens.at();
        let index = self.nested(Self::constant)?;
        self.close("]")?;
        usize::try_from(index)
            .ok()
            .filter(|&index| index < length)
            .ok_or_else(|| {
                Fault::invalid(
                    at,
                    format!("the index {index} is outside `{name}`, which has {length} elements"),
                )
            })
    }
}
