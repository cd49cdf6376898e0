//! Guards and updates as text, in `.ta` files, JSON and pictures.

use std::time::Duration;

use rustc_hash::FxHashMap;

use super::scan::{Parsed, Scanner, Word};
use crate::{
    Bound, Clock, Constraint,
    listing::quantity,
    machine::{Cause, Comparison, MAX_TERMS, Parts, Relation, Rule, Update, Variable},
};

/// The declared variables by name, which is all that reading a term needs.
pub(super) struct Scope {
    variables: FxHashMap<String, Variable>,
    unit: Option<Duration>,
}

/// `left - right RELATION constant`.
struct Term {
    left: Variable,
    right: Option<Variable>,
    relation: Relation,
    constant: i64,
    at: usize,
}

fn relation(text: &mut Scanner<'_>) -> Option<Relation> {
    use Relation::{AtLeast, AtMost, Equal, Less, More};
    [AtMost, AtLeast, Equal, Less, More]
        .into_iter()
        .find(|it| text.eat(it.sign()))
}

/// Items with this sign between them.
fn list<T>(
    text: &mut Scanner<'_>,
    joint: &str,
    mut item: impl FnMut(&mut Scanner<'_>, &mut Vec<T>) -> Parsed<()>,
) -> Parsed<Vec<T>> {
    let mut all = Vec::new();
    loop {
        item(text, &mut all)?;
        if all.len() > MAX_TERMS {
            let at = text.at();
            return Err(text.past_limit(at, MAX_TERMS, "terms in a rule"));
        }
        if !text.eat(joint) {
            return Ok(all);
        }
    }
}

impl Scope {
    pub fn new(parts: &Parts, unit: Option<Duration>) -> Self {
        let clocks = parts.clocks.iter().cloned().zip((0..).map(Variable::Clock));
        let counters = parts.counters.iter().map(|it| it.name.clone());
        let variables = clocks
            .chain(counters.zip((0..).map(Variable::Count)))
            .collect();
        Self { variables, unit }
    }

    fn variable(&self, text: &mut Scanner<'_>) -> Parsed<Variable> {
        let mut at = text.at();
        let mut name = text.identifier("a variable")?;
        let is_age = name == "age" && text.eat("(");
        if is_age {
            (at, name) = (text.at(), text.identifier("a log")?);
            text.expect(")")?;
        }
        match (self.variables.get(name), is_age) {
            (None, _) => Err(text.error_at(at, format!("the variable {name:?} is not declared"))),
            (Some(&variable), false) => Ok(variable),
            (Some(&Variable::Count(log)), true) => Ok(Variable::Age(log)),
            (Some(_), true) => Err(text.error_at(at, "only a log has an age")),
        }
    }

    /// `x < 3`, `x - y >= 1` or `1 < x <= 3`.
    fn chain(&self, text: &mut Scanner<'_>, terms: &mut Vec<Term>) -> Parsed<()> {
        let (at, mut sides) = (text.at(), Vec::new());
        if text.is_at_number() {
            let constant = text.constant(self.unit)?;
            let relation = relation(text).ok_or_else(|| text.expected("<, <=, ==, >= or >"))?;
            sides.push((relation.mirrored(), constant));
        }
        let left = self.variable(text)?;
        let is_difference = !text.clone().eat("->") && text.eat("-");
        let right = is_difference.then(|| self.variable(text)).transpose()?;
        match relation(text) {
            Some(relation) => sides.push((relation, text.constant(self.unit)?)),
            None if sides.is_empty() => return Err(text.expected("<, <=, ==, >= or >")),
            None => {}
        }
        for (relation, (constant, is_real)) in sides {
            if is_real && !left.is_time() {
                return Err(text.error_at(at, "a count is compared with a time"));
            }
            terms.push(Term {
                left,
                right,
                relation,
                constant,
                at,
            });
        }
        Ok(())
    }

    /// The guard of a rule.
    pub fn comparisons(&self, text: &mut Scanner<'_>) -> Parsed<Vec<Comparison>> {
        let terms = list(text, "&&", |text, terms| self.chain(text, terms))?;
        let plain = |it: Term| match it.right {
            None => Ok(Comparison::new(it.left, it.relation, it.constant)),
            Some(_) => Err(text.error_at(it.at, "only an `automaton` can compare two variables")),
        };
        terms.into_iter().map(plain).collect()
    }

    /// The guard of an automaton's edge, whose variables are all clocks.
    pub fn constraints(&self, text: &mut Scanner<'_>) -> Parsed<Vec<Constraint>> {
        let mut ahead = *text;
        if ahead.eat("false") && (ahead.is_at_end() || ahead.eat("do") || ahead.eat("->")) {
            text.eat("false");
            return Ok(vec![Constraint::new(None, None, Bound::less(0))]);
        }
        let clock = |variable| match variable {
            Some(Variable::Clock(clock)) => Some(Clock::new(clock)),
            _ => None,
        };
        let sides = |it: Term| {
            let bound = |is_strict| Bound::new(it.constant, is_strict);
            let below = |is_strict| {
                Constraint::new(clock(Some(it.left)), clock(it.right), bound(is_strict))
            };
            match it.relation {
                Relation::Less => vec![below(true)],
                Relation::AtMost => vec![below(false)],
                Relation::Equal => vec![below(false), below(true).negated()],
                Relation::AtLeast => vec![below(true).negated()],
                Relation::More => vec![below(false).negated()],
            }
        };
        let terms = list(text, "&&", |text, terms| self.chain(text, terms))?;
        Ok(terms.into_iter().flat_map(sides).collect())
    }

    /// What follows `when`.
    pub fn timer(&self, text: &mut Scanner<'_>) -> Parsed<Cause> {
        let time = self.variable(text)?;
        text.expect(">=")?;
        Ok(Cause::Timer(time, text.constant(self.unit)?.0))
    }

    /// `x := 0, n += 1`.
    pub fn updates(&self, text: &mut Scanner<'_>) -> Parsed<Vec<Update>> {
        list(text, ",", |text, updates| {
            let (at, variable) = (text.at(), self.variable(text)?);
            let sign = [":=", "+=", "-="].into_iter().find(|sign| text.eat(sign));
            let sign = sign.ok_or_else(|| text.expected(":=, += or -="))?;
            updates.push(match (variable, sign, text.count()?) {
                (Variable::Clock(clock), ":=", 0) => Update::Reset(clock),
                (Variable::Count(counter), ":=", value) => Update::Set(counter, value),
                (Variable::Count(counter), "+=", amount) => Update::Add(counter, amount),
                (Variable::Count(counter), _, amount) => Update::Add(counter, -amount),
                _ => {
                    return Err(
                        text.error_at(at, "a clock can only be set to 0, and an age not at all")
                    );
                }
            });
            Ok(())
        })
    }
}

/// Writes the terms of a machine, with real times if the unit is given.
#[derive(Debug, Clone, Copy)]
pub struct Spelling<'a>(pub &'a Parts, pub Option<Duration>);

impl Spelling<'_> {
    /// `x`, `n` or `age(q)`.
    pub fn variable(&self, variable: Variable) -> String {
        match variable {
            Variable::Count(counter) => self.0.counters[counter].name.clone(),
            Variable::Clock(clock) => self.0.clocks[clock].clone(),
            Variable::Age(log) => format!("age({})", self.0.counters[log].name),
        }
    }

    /// So many time units.
    pub fn time(&self, units: i64) -> String {
        let fits = |unit: &Duration| {
            (unit.as_nanos() as i128)
                .checked_mul(units.into())
                .is_some()
        };
        quantity(units, self.1.filter(fits))
    }

    /// `x < 6 s`.
    pub fn comparison(&self, it: Comparison) -> String {
        let constant = match it.variable.is_time() {
            true => self.time(it.constant),
            false => it.constant.to_string(),
        };
        format!(
            "{} {} {constant}",
            self.variable(it.variable),
            it.relation.sign()
        )
    }

    /// `n -= 1`.
    pub fn update(&self, update: Update) -> String {
        let name = |counter: usize| &self.0.counters[counter].name;
        match update {
            Update::Reset(clock) => format!("{} := 0", self.0.clocks[clock]),
            Update::Set(counter, value) => format!("{} := {value}", name(counter)),
            Update::Add(counter, amount @ ..0) => format!("{} -= {}", name(counter), -amount),
            Update::Add(counter, amount) => format!("{} += {amount}", name(counter)),
        }
    }

    /// It is empty if the rule has none.
    pub fn guard(&self, rule: &Rule) -> String {
        Vec::from_iter(rule.guard.iter().map(|&it| self.comparison(it))).join(" && ")
    }

    /// It is empty if the rule has none.
    pub fn updates(&self, rule: &Rule) -> String {
        Vec::from_iter(rule.updates.iter().map(|&it| self.update(it))).join(", ")
    }

    /// `ask / grant`, `put` or `when x >= 6 / bark`.
    pub fn label(&self, rule: &Rule) -> String {
        let cause = match (rule.cause, rule.trigger()) {
            (Cause::Input(input), _) => Word(&self.0.inputs[input]).to_string(),
            (_, trigger) => trigger
                .map(|it| format!("when {}", self.comparison(it)))
                .unwrap_or_default(),
        };
        match &rule.output {
            Some(output) => format!("{cause} / {}", Word(output)),
            None => cause,
        }
    }

    /// The lines that declare the counters and the logs.
    pub fn counters(&self) -> impl Iterator<Item = String> {
        self.0
            .counters
            .iter()
            .map(|it| match (it.is_log, it.initial) {
                (true, _) => format!("log {} 0..{}", it.name, it.max),
                (false, 0) => format!("counter {} 0..{}", it.name, it.max),
                (false, initial) => format!("counter {} 0..{} = {initial}", it.name, it.max),
            })
    }
}
