//! From a hypothesis without variables to a program, for the search to start from.

use indexmap::IndexSet;
use ta_core::{
    Automaton,
    internal::machine::{self, Comparison, Machine, Relation, Variable},
};

use super::{
    program::{
        Cause, Condition, Counter, Effect, Kind, MOST_TIMERS, Program, Reply, Test, Timer, Update,
        label_bit,
    },
    runs::Alphabet,
};

/// An edit of a longer program is too unlikely to hit the right part.
const MOST_EDGES: usize = 200;

/// The timers that tell whether a comparison holds: whether each is late, and whether it has to run.
fn readings(comparison: Comparison) -> &'static [(bool, bool)] {
    match comparison.relation {
        Relation::Less => &[(false, true)],
        Relation::AtMost => &[(true, true)],
        Relation::Equal => &[(false, false), (true, true)],
        Relation::AtLeast => &[(false, false)],
        Relation::More => &[(true, false)],
    }
}

/// The location is a counter, and each bound on a clock is a timer.
pub fn import(hypothesis: &Automaton, alphabet: &mut Alphabet) -> Option<Program> {
    let machine = (hypothesis.edges().len() <= MOST_EDGES).then(|| Machine::of(hypothesis))??;
    let mut bounds = IndexSet::<(Variable, i64, bool)>::new();
    for it in machine.rules.iter().flat_map(|rule| rule.conditions()) {
        bounds.extend(
            readings(it)
                .iter()
                .map(|reading| (it.variable, it.constant, reading.0)),
        );
    }
    (bounds.len() <= MOST_TIMERS).then_some(())?;
    let (has_modes, mut program) = (machine.locations.len() > 1, Program::default());
    program
        .counters
        .extend(has_modes.then_some(Counter::default()));
    let timer = |&(_, length, is_late)| Timer {
        length,
        kind: Kind::Once,
        starts_running: true,
        is_late,
    };
    program.timers.extend(bounds.iter().map(timer));
    for (index, rule) in machine.rules.iter().enumerate() {
        let mut when = Condition::from_iter(has_modes.then_some(Test::Is(0, rule.source as i64)));
        for &it in &rule.guard {
            for &(is_late, runs) in readings(it) {
                let timer = bounds.get_index_of(&(it.variable, it.constant, is_late))?;
                when.push(if runs {
                    Test::Running(timer)
                } else {
                    Test::Idle(timer)
                });
            }
        }
        let cause = match rule.cause {
            machine::Cause::Input(input) => Cause::Input(
                alphabet
                    .inputs
                    .iter()
                    .position(|it| *it == machine.inputs[input])?,
            ),
            machine::Cause::Timer(time, at) => {
                Cause::Timer(bounds.get_index_of(&(time, at, false))?)
            }
        };
        let label = alphabet.label(machine.action(index)?)?;
        let is_reset = |timer: &usize| matches!(bounds[*timer].0, Variable::Clock(it) if rule.updates.contains(&machine::Update::Reset(it)));
        let moves = (rule.source != rule.target).then_some(Update::Set(0, rule.target as i64));
        let updates = (0..bounds.len())
            .filter(is_reset)
            .map(Update::Start)
            .chain(moves)
            .collect();
        program.effects.push(Effect {
            on: label_bit(label),
            when: when.clone(),
            updates,
        });
        program.replies.push(Reply {
            cause,
            when,
            label: Some(label),
        });
    }
    // Where the machine has no rule, the input gets silence.
    for mut reply in Program::constant(alphabet).replies {
        let is_silence = |&it: &_| {
            alphabet.output(it).is_none()
                && alphabet.input(it).map(Cause::Input) == Some(reply.cause)
        };
        reply.label = alphabet.labels().find(is_silence).or(reply.label);
        program.replies.push(reply);
    }
    program.tidy(alphabet).then_some(program)
}
