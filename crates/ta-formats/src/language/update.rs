//! Updates: resets of clocks, and assignments to bounded integers.

use ta_core::{Clock, ClockSet};

use super::value::Value;
use super::{Item, Parser, Sort};
use crate::error::Fault;

const ASSIGNMENTS: [&str; 14] = [
    "=", ":=", "++", "--", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>=",
];

fn no_reset(at: usize) -> Fault {
    let cause =
        "an update other than setting a clock to 0 or assigning an integer is not supported";
    Fault::unsupported(at, cause)
}

impl Parser<'_, '_> {
    /// Runs the whole text as an update, and gives the clocks that it resets.
    pub(crate) fn update(mut self) -> Result<ClockSet, Fault> {
        self.effects = Some(Default::default());
        self.statements()?;
        self.tokens.expect_end()?;
        self.store.work += self.tokens.at();
        Ok(self.effects.unwrap_or_default().0)
    }

    fn statements(&mut self) -> Result<(), Fault> {
        let closes = |this: &Self, word| this.scope.get(word).is_none();
        loop {
            if matches!(self.tokens.peek(), word @ ("" | "else" | "end") if closes(self, word)) {
                return Ok(());
            }
            let in_force = self.store.uses.as_ref().and_then(|uses| uses.in_force);
            let moot = self.store.moot;
            self.statement()?;
            self.store.moot = moot;
            if let Some(uses) = &mut self.store.uses {
                uses.in_force = in_force;
            }
            if self.tokens.take(&[",", ";"]).is_none() {
                return Ok(());
            }
        }
    }

    fn statement(&mut self) -> Result<(), Fault> {
        let at = self.tokens.at();
        if self.scope.tchecker && self.keyword("if") {
            let condition = self.expression()?;
            let holds = self.truth(condition, at)?;
            self.tokens.expect("then")?;
            self.unless(!holds, |this| this.nested(Self::statements))?;
            if self.tokens.eat("else") {
                self.unless(holds, |this| this.nested(Self::statements))?;
            }
            return self.tokens.expect("end");
        }
        if !self.keyword("nop") {
            let count = |this: &Self| this.effects.as_ref().map(|(_, count)| *count);
            let before = count(self);
            self.expression()?;
            // Most likely `x == 0`, where `x = 0` was meant.
            if count(self) == before {
                return Err(no_reset(at));
            }
        }
        Ok(())
    }

    /// In an update, the rest of an assignment to `item` if one follows, with its value.
    pub(super) fn assignment(&mut self, item: &Item, at: usize) -> Result<Option<Value>, Fault> {
        let known = &ASSIGNMENTS[..if self.scope.tchecker {
            2
        } else {
            ASSIGNMENTS.len()
        }];
        let Some(operator) = self
            .effects
            .is_some()
            .then(|| self.tokens.take(known))
            .flatten()
        else {
            return Ok(None);
        };
        if let "++" | "--" = operator {
            let before = (item.sort == Sort::Variable).then(|| self.load(item.first));
            self.assign(item, &operator[..1], 1.into(), at)?;
            return Ok(before.map(Value::from));
        }
        let value = self.nested(Self::expression)?;
        let operator = operator.trim_end_matches([':', '=']);
        self.assign(item, operator, value, at).map(Some)
    }

    /// `item = value`, or `item = item operator value` if there is an operator.
    pub(super) fn assign(
        &mut self,
        item: &Item,
        operator: &str,
        mut value: Value,
        at: usize,
    ) -> Result<Value, Fault> {
        let combines = item.sort == Sort::Variable && !operator.is_empty();
        let old = combines.then(|| self.load(item.first));
        match (&mut self.store.uses, item.sort) {
            (Some(uses), Sort::Variable) => uses.assign(self.scope.arrays[item.first]),
            (Some(uses), _) => uses.decide(),
            (None, _) => {}
        }
        let runs = self.runs();
        let (reset, count) = self.effects.get_or_insert_default();
        *count += 1;
        match item.sort {
            Sort::Clock if !operator.is_empty() => Err(no_reset(at)),
            Sort::Clock if !runs => Ok(0.into()),
            Sort::Clock if value.as_integer() != Some(0) => Err(no_reset(at)),
            Sort::Clock => {
                reset.insert(Clock::new(item.first));
                Ok(value)
            }
            Sort::Variable => {
                self.store.stalled |= self.store.changed.is_none();
                if !self.runs() {
                    return Ok(0.into());
                }
                if let Some(old) = old {
                    value = Value::from(old).apply(operator, value, at)?;
                }
                Ok(self.save(item.first, value.integer(at)?).into())
            }
            _ => Err(Fault::invalid(
                at,
                "only a clock or a variable can be assigned",
            )),
        }
    }

    pub(super) fn load(&mut self, index: usize) -> i64 {
        let variable = &self.scope.variables[index];
        let array = self.scope.arrays[index];
        self.store.moot |= self.store.is_idle(array);
        if let Some(uses) = &mut self.store.uses {
            uses.read(array);
        }
        let Some(changed) = &self.store.changed else {
            self.store.stalled |= variable.range.start() != variable.range.end();
            return variable.initial;
        };
        changed.get(&index).copied().unwrap_or(variable.initial)
    }

    fn save(&mut self, index: usize, mut value: i64) -> i64 {
        let variable = &self.scope.variables[index];
        if variable.boolean {
            value = i64::from(value != 0);
        }
        let is_idle = self.store.is_idle(self.scope.arrays[index]);
        let changed = self.store.changed.get_or_insert_default();
        if !variable.range.contains(&value) {
            (self.store.blocked, self.store.overflowed) = (true, Some(index));
        } else if value == variable.initial || is_idle {
            changed.remove(&index);
        } else {
            changed.insert(index, value);
        }
        value
    }
}
