//! From a program to the machine that a person reads.
//!
//! `table` lists what the program does in each state, with its counts in ranges. `cover` joins those
//! states into locations, and the rows into rules. Here they get their guards and their names.

mod cover;
mod idle;
mod table;

use ta_core::internal::machine::{self, Comparison, Machine, Parts, Relation, Rule, Variable};

use self::{
    cover::Block,
    table::{Outcome, Table, counter_of},
};
use super::{
    program::{Cause, Events, Kind, Program, Update, label_bit},
    runs::Alphabet,
};
use crate::tidy::{distinct, plain_name};

struct Artist<'a> {
    table: Table<'a>,
    alphabet: &'a Alphabet,
    /// The program's counters and timers that are the machine's counters and clocks.
    counters: Vec<usize>,
    clocks: Vec<usize>,
}

/// `None` if the machine would be too large.
pub fn draw(program: &Program, alphabet: &Alphabet) -> Option<Machine> {
    let table = Table::new(program)?;
    let artist = Artist {
        counters: (0..program.counters.len())
            .filter(|&it| !table.ranges[it].is_empty())
            .collect(),
        clocks: (0..program.timers.len())
            .filter(|&it| !matches!(program.timers[it].kind, Kind::Lapse(_)))
            .collect(),
        table,
        alphabet,
    };
    let (locations, mut rules) = (artist.table.locations(), Vec::new());
    for (source, rows) in locations.iter().enumerate() {
        for cause in (0..alphabet.inputs.len())
            .map(Cause::Input)
            .chain((0..program.timers.len()).map(Cause::Timer))
        {
            let is_silence = |label: &_| {
                matches!(cause, Cause::Input(input) if alphabet.input(*label) == Some(input))
                    && alphabet.output(*label).is_none()
            };
            let idle = alphabet.labels().find(is_silence).map(|label| Outcome {
                label: Some(label),
                changes: Default::default(),
                starts: 0,
                running: 0,
                target: source,
            });
            let own = artist.table.cover(rows, cause, idle.as_ref())?;
            rules.extend(
                own.iter()
                    .map(|(block, outcome)| artist.rule(source, cause, block, outcome)),
            );
        }
    }
    idle::drop_idle(&mut rules, locations.len(), artist.clocks.len());
    artist.parts(rules, locations.len()).build().ok()
}

impl Artist<'_> {
    fn counter(&self, counter: usize) -> usize {
        self.counters.partition_point(|&it| it < counter)
    }

    fn time(&self, timer: usize) -> (Variable, i64) {
        let own = &self.table.program.timers[timer];
        match own.kind {
            Kind::Lapse(log) => (Variable::Age(self.counter(log)), own.length),
            _ => (
                Variable::Clock(self.clocks.partition_point(|&it| it < timer)),
                own.length,
            ),
        }
    }

    fn rule(&self, source: usize, cause: Cause, (low, high): &Block, outcome: &Outcome) -> Rule {
        let cause = match cause {
            Cause::Input(input) => machine::Cause::Input(input),
            Cause::Timer(timer) => machine::Cause::Timer(self.time(timer).0, self.time(timer).1),
        };
        let mut guard = Vec::new();
        for (number, &counter) in self.counters.iter().enumerate() {
            let ranges = &self.table.ranges[counter];
            let (mut least, most) = (
                ranges[usize::from(low[counter])].0,
                ranges[usize::from(high[counter])].1,
            );
            let is_open = most == self.table.maxima[counter] && least < most;
            // A timer on an age says already that the log has an entry.
            least -= i64::from(
                least == 1
                    && matches!(cause, machine::Cause::Timer(Variable::Age(log), _) if log == number),
            );
            guard.extend(
                machine::Range::new(least, if is_open { i64::MAX } else { most })
                    .comparisons(Variable::Count(number)),
            );
        }
        for (at, &timer) in (self.table.ranges.len()..)
            .zip(&self.table.late)
            .filter(|it| low[it.0] == high[it.0])
        {
            let ((time, length), relation) = (
                self.time(timer),
                [Relation::AtMost, Relation::More][usize::from(low[at])],
            );
            guard.push(Comparison::new(time, relation, length));
        }
        let changes = outcome.changes.iter().map(|&change| match change {
            machine::Update::Add(_, amount) => {
                machine::Update::Add(self.counter(counter_of(change)), amount)
            }
            machine::Update::Set(_, value) => {
                machine::Update::Set(self.counter(counter_of(change)), value)
            }
            other => other,
        });
        let resets = (0..)
            .zip(&self.clocks)
            .filter(|it| outcome.starts >> it.1 & 1 == 1)
            .map(|it| machine::Update::Reset(it.0));
        Rule {
            source,
            cause,
            output: outcome
                .label
                .and_then(|it| self.alphabet.output(it))
                .map(str::to_owned),
            guard,
            updates: changes.chain(resets).collect(),
            target: outcome.target,
        }
    }

    /// A word for the first events that make such an update.
    fn origin(&self, is_it: impl Fn(Update) -> bool) -> Option<String> {
        let effects = self.table.program.effects.iter();
        let on: Events = effects
            .filter(|it| it.updates.iter().any(|&update| is_it(update)))
            .fold(0, |all, it| all | it.on);
        let label = self.alphabet.labels().find(|&it| on & label_bit(it) != 0)?;
        let input = self
            .alphabet
            .input(label)
            .map(|it| self.alphabet.inputs[it].as_str());
        // An input that has other replies, which do not count, is known by this one.
        let is_like = |other| self.alphabet.output(other) == self.alphabet.output(label);
        let is_own = self
            .alphabet
            .labels()
            .all(|it| !is_like(it) || on & label_bit(it) != 0);
        let has_others = self.alphabet.labels().any(|it| {
            self.alphabet.input(it) == self.alphabet.input(label) && on & label_bit(it) == 0
        });
        Some(plain_name(
            self.alphabet
                .output(label)
                .filter(|_| is_own && has_others)
                .or(input)
                .or(self.alphabet.output(label))?,
        ))
    }

    fn parts(&self, rules: Vec<Rule>, locations: usize) -> Parts {
        let program = self.table.program;
        let clock = |&timer: &usize| match (
            program.timers[timer].kind,
            self.origin(|it| it == Update::Start(timer)),
        ) {
            (Kind::Periodic, _) => "tick".to_owned(),
            (_, Some(origin)) => format!("since_{origin}"),
            _ => "timer".to_owned(),
        };
        let counter = |&counter: &usize| {
            let counts =
                |it| matches!(it, Update::Add(other, amount) if other == counter && amount > 0);
            let spends =
                |it| matches!(it, Update::Add(other, amount) if other == counter && amount < 0);
            match (self.origin(counts), self.origin(spends)) {
                (Some(origin), _) if program.lapse(counter).is_some() => format!("recent_{origin}"),
                (Some(origin), _) => format!("n_{origin}"),
                (_, Some(origin)) => format!("left_{origin}"),
                _ => "ticks".to_owned(),
            }
        };
        let mut clocks = distinct(
            self.clocks
                .iter()
                .map(clock)
                .chain(self.counters.iter().map(counter))
                .collect(),
        );
        let names = clocks.split_off(self.clocks.len());
        let counters = self
            .counters
            .iter()
            .zip(names)
            .map(|(&counter, name)| machine::Counter {
                name,
                max: self.table.maxima[counter],
                initial: program.counters[counter]
                    .initial
                    .min(self.table.maxima[counter]),
                is_log: program.lapse(counter).is_some(),
            });
        let location = |location| {
            let entry = rules
                .iter()
                .find(|it| it.target == location && it.source < location);
            let input = entry
                .and_then(Rule::input)
                .map(|it| self.alphabet.inputs[it].as_str());
            let event = input
                .or(entry.and_then(|it| it.output.as_deref()))
                .map_or("timeout".into(), plain_name);
            if location == 0 {
                "start".to_owned()
            } else {
                format!("after_{event}")
            }
        };
        Parts {
            name: String::new(),
            inputs: self.alphabet.inputs.clone(),
            clocks,
            counters: counters.collect(),
            locations: distinct((0..locations).map(location).collect()),
            rules,
        }
    }
}
