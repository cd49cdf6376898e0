//! The state of a program, and what it does in one.

use super::{
    program::{
        Cause, Effect, Events, MOST_COUNTERS, MOST_TIMERS, Program, Test, Update, label_bit,
        timer_bit,
    },
    runs::{Label, Ticks},
};

/// When an idle timer is due.
pub const NEVER: Ticks = Ticks::MAX;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct State {
    pub now: Ticks,
    pub counts: [i64; MOST_COUNTERS],
    pub due: [Ticks; MOST_TIMERS],
}

/// A step that was not skipped.
#[derive(Debug, Clone, Copy)]
pub struct Moment {
    /// Just before it.
    pub state: State,
    /// `None` for an output that no timer explains.
    pub cause: Option<Cause>,
    /// What the system did, which is `None` if only the program did anything.
    pub label: Option<Label>,
}

pub fn events(cause: Option<Cause>, label: Option<Label>) -> Events {
    let timer = match cause {
        Some(Cause::Timer(timer)) => timer_bit(timer),
        _ => 0,
    };
    timer | label.map_or(0, label_bit)
}

impl Moment {
    pub fn events(&self) -> Events {
        events(self.cause, self.label)
    }
}

impl State {
    pub fn passes(&self, test: Test) -> bool {
        match test {
            Test::AtLeast(counter, value) => self.counts[counter] >= value,
            Test::Below(counter, value) => self.counts[counter] < value,
            Test::Is(counter, value) => self.counts[counter] == value,
            Test::Running(timer) => self.due[timer] != NEVER,
            Test::Idle(timer) => self.due[timer] == NEVER,
        }
    }

    pub fn reply(&self, program: &Program, cause: Cause) -> Option<Label> {
        let mut replies = program.replies.iter();
        replies
            .find(|it| it.cause == cause && it.when.iter().all(|&test| self.passes(test)))?
            .label
    }

    #[inline]
    pub fn sets_off(&self, effect: &Effect, events: Events) -> bool {
        effect.on & events != 0 && effect.when.iter().all(|&test| self.passes(test))
    }

    pub fn updates(self, program: &Program, events: Events) -> impl Iterator<Item = Update> {
        let own = program
            .effects
            .iter()
            .filter(move |it| self.sets_off(it, events));
        own.flat_map(|it| it.updates.iter().copied())
    }
}
