//! Guards, invariants and constants, evaluated as they are parsed.
//!
//! The operators and their order are those of each tool's own grammar.

use ta_core::{Clock, ClockSet, Guard};

use super::scope::size;
use super::value::{Term, Value, bounded};
use super::{Item, Scope, Sort, Store, Tokens};
use crate::error::Fault;
use crate::limits;

const EQUALITY: u8 = 5;
const ORDER: u8 = 6;

pub(crate) struct Parser<'a, 's> {
    pub(crate) tokens: Tokens<'a>,
    pub(super) scope: &'s Scope,
    pub(super) store: &'s mut Store,
    /// In an update: the clocks reset so far, and the number of assignments read.
    pub(super) effects: Option<(ClockSet, usize)>,
    /// Whether this is a branch that is not taken.
    skipping: bool,
    depth: usize,
}

impl<'a, 's> Parser<'a, 's> {
    pub(crate) fn new(tokens: Tokens<'a>, scope: &'s Scope, store: &'s mut Store) -> Self {
        Self {
            tokens,
            scope,
            store,
            effects: None,
            skipping: false,
            depth: 0,
        }
    }

    /// The whole text as a guard or an invariant. UPPAAL 3 joined their parts with commas.
    pub(crate) fn guard(mut self) -> Result<Guard, Fault> {
        let mut all = Value::from(1);
        while !self.tokens.is_done() {
            let at = self.tokens.at();
            let value = self.unless(all.as_integer() == Some(0), Self::expression)?;
            if !self.tokens.eat(",") {
                self.tokens.expect_end()?;
            }
            all = self.evaluate(|| all.apply("&&", value, at))?;
        }
        self.store.conclude(self.tokens.at());
        self.store.blocked |= self.store.changed.is_some() && all.as_integer() == Some(0);
        Ok(all.constraints(0)?.into_iter().collect())
    }

    /// The whole text as a channel and its direction: `!`, `?` or none.
    pub(crate) fn synchronisation(mut self) -> Result<(usize, Option<char>), Fault> {
        let at = self.tokens.at();
        let (_, item) = self.element()?;
        if item.sort != Sort::Channel {
            return Err(Fault::invalid(at, "this is not a channel"));
        }
        let direction = self.tokens.take(&["!", "?"]);
        self.tokens.expect_end()?;
        self.store.conclude(self.tokens.at());
        Ok((item.first, direction.and_then(|sign| sign.chars().next())))
    }

    pub(crate) fn constant(&mut self) -> Result<i64, Fault> {
        let at = self.tokens.at();
        let value = self.expression()?.integer(at)?;
        self.known(at).map(|()| value)
    }

    /// A name with constant indices, which may leave an array.
    pub(crate) fn reference(&mut self) -> Result<Item, Fault> {
        let at = self.tokens.at();
        let (_, item) = self.indexed()?;
        self.known(at).map(|()| item)
    }

    fn known(&self, at: usize) -> Result<(), Fault> {
        match self.store.stalled {
            true => Err(Fault::unsupported(at, "this depends on a variable")),
            false => Ok(()),
        }
    }

    /// Whether the code is run. Otherwise only its syntax and its names are checked.
    pub(super) fn runs(&self) -> bool {
        !(self.skipping || self.store.stalled || self.store.blocked || self.store.moot)
    }

    fn evaluate(&self, value: impl FnOnce() -> Result<Value, Fault>) -> Result<Value, Fault> {
        if self.runs() { value() } else { Ok(0.into()) }
    }

    pub(super) fn unless<T>(&mut self, skip: bool, parse: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.skipping;
        self.skipping |= skip;
        let result = parse(self);
        self.skipping = before;
        result
    }

    pub(super) fn nested<T>(
        &mut self,
        parse: impl FnOnce(&mut Self) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let at = self.tokens.at();
        limits::check(
            at,
            self.depth + 1,
            limits::NESTING,
            "levels in an expression",
        )?;
        self.depth += 1;
        let result = parse(self);
        self.depth -= 1;
        result
    }

    /// Takes a word of the language, unless the file has declared it as a name.
    pub(super) fn keyword(&mut self, word: &str) -> bool {
        self.tokens.peek() == word && self.scope.get(word).is_none() && self.tokens.eat(word)
    }

    pub(super) fn expression(&mut self) -> Result<Value, Fault> {
        let condition = self.binary(0)?;
        let at = self.tokens.at();
        if !self.tokens.eat("?") {
            return Ok(condition);
        }
        self.branches(condition, at, ":")
    }

    /// Whether a condition holds, which must not depend on a clock.
    pub(super) fn truth(&self, condition: Value, at: usize) -> Result<bool, Fault> {
        Ok(self.evaluate(|| Ok(condition))?.integer(at)? != 0)
    }

    fn branches(&mut self, condition: Value, at: usize, between: &str) -> Result<Value, Fault> {
        let holds = self.truth(condition, at)?;
        let first = self.unless(!holds, |this| this.nested(Self::expression))?;
        self.tokens.expect(between)?;
        let second = self.unless(holds, |this| this.nested(Self::expression))?;
        Ok(if holds { first } else { second })
    }

    /// How tightly the next token binds, if it is a binary operator.
    fn level(&self) -> Option<u8> {
        Some(match self.tokens.peek() {
            "||" | "or" | "xor" | "imply" => 0,
            "&&" | "and" => 1,
            "==" | "!=" if !self.scope.tchecker => EQUALITY,
            "==" | "!=" | "<" | "<=" | ">=" | ">" => ORDER,
            // Between two operands, `--` is a minus and a sign.
            "+" | "-" | "--" => 9,
            "*" | "/" | "%" => 10,
            _ if self.scope.tchecker => return None,
            "|" => 2,
            "^" => 3,
            "&" => 4,
            "<?" | ">?" => 7,
            "<<" | ">>" => 8,
            "**" => 11,
            _ => return None,
        })
    }

    /// A chain such as `1 < x <= 3` is read as in mathematics, but in UPPAAL only around a clock.
    fn binary(&mut self, least: u8) -> Result<Value, Fault> {
        let (mut left, mut middle) = (self.operand()?, None);
        while let Some(level) = self.level().filter(|&level| level >= least) {
            let (at, operator) = (self.tokens.at(), self.tokens.next());
            let settled = match (operator, left.as_integer()) {
                ("&&" | "and" | "imply", Some(n)) => n == 0,
                ("||" | "or", Some(n)) => n != 0,
                _ => false,
            };
            let right = self.unless(settled, |this| this.binary(level + 1))?;
            let compares = matches!(level, EQUALITY | ORDER);
            let chains = compares && (self.scope.tchecker || right.as_integer().is_none());
            let link = std::mem::replace(&mut middle, right.term(at).ok().filter(|_| chains));
            left = self.evaluate(|| match link.filter(|_| compares) {
                Some(term) => left.apply("&&", Value::Term(term).apply(operator, right, at)?, at),
                None => left.apply(operator, right, at),
            })?;
        }
        Ok(left)
    }

    fn operand(&mut self) -> Result<Value, Fault> {
        let (at, token) = (self.tokens.at(), self.tokens.peek());
        if matches!(token, "++" | "--") && self.effects.is_some() && !self.scope.tchecker {
            self.tokens.next();
            let (_, item) = self.element()?;
            return self.assign(&item, &token[..1], 1.into(), at);
        }
        if self.tokens.at_name()
            && (self.scope.get(token).is_some() || !matches!(token, "not" | "true" | "false"))
        {
            return self.variable();
        }
        match self
            .tokens
            .take(&["(", "-", "--", "+", "!", "not", "true", "false"])
        {
            Some("(") => {
                let value = if self.scope.tchecker && self.keyword("if") {
                    let condition = self.nested(Self::expression)?;
                    self.tokens.expect("then")?;
                    self.branches(condition, at, "else")?
                } else {
                    self.nested(Self::expression)?
                };
                self.tokens.expect(")")?;
                Ok(value)
            }
            Some("-") => Ok(Value::Term(self.nested(Self::operand)?.term(at)?.negated())),
            Some("+" | "--") => self.nested(Self::operand),
            Some("!" | "not") => {
                // TChecker negates a whole comparison.
                let least = if self.scope.tchecker { ORDER } else { u8::MAX };
                let value = self.nested(|this| this.binary(least))?;
                self.evaluate(|| value.not(at))
            }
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
        let (name, item) = self.element()?;
        if self.tokens.peek() == "'" {
            let cause = "a clock rate (a stopwatch) is not supported";
            return Err(Fault::unsupported(self.tokens.at(), cause));
        }
        if let Some(value) = self.assignment(&item, at)? {
            return Ok(value);
        }
        Ok(match item.sort {
            Sort::Clock => Value::Term(Term {
                plus: Some(Clock::new(item.first)),
                ..Term::default()
            }),
            Sort::Constant => self.scope.constants[item.first].into(),
            Sort::Variable => self.load(item.first).into(),
            Sort::Channel => {
                let cause = format!("`{name}` is neither a clock nor an integer");
                return Err(Fault::invalid(at, cause));
            }
        })
    }

    /// A name with all its indices.
    fn element(&mut self) -> Result<(&'a str, Item), Fault> {
        let (name, item) = self.indexed()?;
        match item.shape.is_empty() {
            true => Ok((name, item)),
            false => Err(self.tokens.unexpected("`[`")),
        }
    }

    fn indexed(&mut self) -> Result<(&'a str, Item), Fault> {
        let (name, item) = self.symbol()?;
        let (mut first, mut shape) = (item.first, &item.shape[..]);
        // In TChecker, everything is an array.
        if self.scope.tchecker && shape.is_empty() && self.tokens.peek() == "[" {
            shape = const { &[super::Range::new(0, 0)] };
        }
        while let [range, rest @ ..] = shape
            && self.tokens.eat("[")
        {
            let at = self.tokens.at();
            let index = self.nested(Self::expression)?.integer(at)?;
            self.tokens.expect("]")?;
            if range.contains(&index) {
                first += (index - range.start()) as usize * size(rest);
            } else if self.runs() {
                let length = size(&shape[..1]);
                let cause =
                    format!("the index {index} is outside `{name}`, which has {length} elements");
                return Err(Fault::invalid(at, cause));
            }
            shape = rest;
        }
        let (sort, shape) = (item.sort, shape.to_vec());
        Ok((name, Item { sort, first, shape }))
    }

    fn symbol(&mut self) -> Result<(&'a str, &'s Item), Fault> {
        let at = self.tokens.at();
        let name = self.tokens.name()?;
        let what = match (self.scope.get(name), name) {
            (Some(Ok(item)), _) => return Ok((name, item)),
            (Some(Err(what)), _) => what.as_str(),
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
}
