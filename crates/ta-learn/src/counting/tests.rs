//! The parts against one another: a replay, which skips laps, against the drawn machine, which does not.

use std::sync::Arc;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use smallvec::smallvec;
use ta_core::{Automaton, Model, internal::model_of};
use ta_teacher::{
    EquivalenceCheck, Hints, ReactiveModel, ReactiveTeacher, Script, TestReport, Testing, Trace,
    internal::machine::{Bounds, Scenarios, Size},
};

use super::{
    bracket::bracket,
    draw::draw,
    edits::{Editor, Focus},
    import::import,
    inquiry::Inquiry,
    pare::pare,
    program::{
        Cause, Condition, Counter, Effect, Kind, Program, Reply, Test, Timer, Update, label_bit,
        timer_bit,
    },
    replay::Replay,
    runs::Alphabet,
    signs::Turn,
};
use crate::{
    halt::Halt,
    oracle::{Examiner, Ruling, Settings},
};

fn bounds() -> Bounds {
    Bounds::new(
        &Testing::default().max_count(100).max_delay(500),
        &Hints::default(),
    )
}

pub fn alphabet() -> Alphabet {
    let mut alphabet = Alphabet::new(vec!["a".into(), "b".into()], bounds());
    for action in ["a/", "a/no", "b/", "b/yes", "/ring"] {
        alphabet.label(&action.into());
    }
    alphabet
}

/// `a` is refused after so many.
pub fn limiter(limit: i64) -> Program {
    let mut program = Program::constant(&alphabet());
    program.counters.push(Counter::default());
    let when = smallvec![Test::AtLeast(0, limit)];
    program.replies.insert(
        0,
        Reply {
            cause: Cause::Input(0),
            when,
            label: Some(1),
        },
    );
    let updates = smallvec![Update::Add(0, 1)];
    program.effects.push(Effect {
        on: label_bit(0),
        when: Condition::new(),
        updates,
    });
    program
}

/// With a tick that takes one count away.
pub fn ticking(mut program: Program, length: i64) -> Program {
    program.timers.push(Timer {
        length,
        kind: Kind::Periodic,
        starts_running: true,
        is_late: false,
    });
    program.effects.push(Effect {
        on: timer_bit(0),
        when: Condition::new(),
        updates: smallvec![Update::Add(0, -1)],
    });
    program
}

pub fn trace(word: &str) -> Trace {
    Trace::new(word.parse().unwrap(), None)
}

#[test]
fn repeats_are_counted() {
    let word = format!(
        "b/@1 {}{}",
        "a/@0 ".repeat(500),
        "b/@1/3 /ring@2/3 ".repeat(40)
    );
    let run = alphabet().run(&trace(&word)).unwrap();
    assert_eq!(
        Vec::from_iter(run.blocks.iter().map(|it| (it.cycle.len(), it.laps))),
        [(1, 1), (1, 500), (2, 40)]
    );
    assert_eq!(ta_core::internal::most_laps(b"xabababay"), 3);
}

#[test]
fn a_replay_does_not_grow_with_the_count() {
    let mut alphabet = alphabet();
    let run = alphabet
        .run(&trace(&format!("{}a/no@0", "a/@0 ".repeat(50_000))))
        .unwrap();
    for (limit, is_refuted) in [(49_999, true), (50_000, false), (50_001, true)] {
        let program = limiter(limit);
        let mut replay = Replay::new(&program, &alphabet);
        assert_eq!(replay.is_refuted_by(&run), is_refuted, "{limit}");
        assert!(replay.work < 10, "{}", replay.work);
    }
}

#[test]
fn a_close_call_excuses_a_fault_only_if_the_order_matters() {
    let mut alphabet = alphabet();
    alphabet.slack = alphabet.unit / 5;
    let run = alphabet.run(&trace("a/@0 x3 a/@99/20")).unwrap();
    let mut program = ticking(limiter(3), 5);
    assert!(!Replay::new(&program, &alphabet).is_refuted_by(&run));
    program.effects.pop();
    assert!(Replay::new(&program, &alphabet).is_refuted_by(&run));
}

#[test]
fn a_drawn_machine_does_what_its_program_does() {
    let (mut alphabet, mut drawn, mut with_timers) = (alphabet(), 0, 0);
    let word = format!(
        "{}a/no@3 b/@7 b/yes@0 /ring@5 {}/ring@2",
        "a/@0 ".repeat(12),
        "b/@1 a/@0 ".repeat(9)
    );
    let run = alphabet.run(&trace(&word)).unwrap();
    for seed in 0..400 {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut program = limiter(rng.random_range(2..30));
        for _ in 0..rng.random_range(0..40) {
            let (moments, _) = Replay::new(&program, &alphabet).moments(&run, 20);
            let moments = &moments[..rng.random_range(1..=moments.len())];
            let focus = Focus {
                run: &run,
                moments,
                passed_over: rng.random_range(0..4),
            };
            let mut editor = Editor::new(&program, (&alphabet, &[]), &focus, &mut rng);
            // Timers of no length can go round without end.
            if editor.edit()
                && editor
                    .program
                    .timers
                    .iter()
                    .all(|it| (1..100).contains(&it.length))
            {
                program = editor.program;
            }
        }
        let Some(machine) = draw(&program, &alphabet).map(Arc::new) else {
            continue;
        };
        (drawn, with_timers) = (
            drawn + 1,
            with_timers + usize::from(!program.timers.is_empty()),
        );
        let scenarios = Scenarios::new(&machine, bounds(), &[]);
        for number in 0..12 {
            let walk = scenarios.run(
                seed,
                number,
                Size {
                    moves: 5,
                    is_heavy: true,
                },
            );
            let expected = alphabet.expected(&walk).unwrap();
            let fault = Replay::new(&program, &alphabet).first_fault(&expected);
            assert_eq!(
                fault,
                None,
                "{seed}: {program:?}\n{}\n{expected:?}",
                model_of(machine)
            );
        }
    }
    assert!(drawn > 380 && with_timers > 100, "{drawn}, {with_timers}");
}

#[test]
fn an_imported_hypothesis_keeps_its_language() {
    let model: Model = "machine\ninputs a, b\nclock x\n\
        location off\n a do x := 0 -> on\n\
        location on\n b / yes if x <= 4\n a / no if x >= 2\n when x >= 9 / ring -> off"
        .parse()
        .unwrap();
    let (automaton, mut alphabet): (Automaton, _) = (model.unfold().unwrap(), alphabet());
    let program = import(&automaton, &mut alphabet).unwrap();
    let drawn = model_of(draw(&program, &alphabet).unwrap());
    assert_eq!(
        EquivalenceCheck::new().compare_models(&drawn, &model),
        Ok(None),
        "{drawn}"
    );
}

#[test]
fn a_tick_that_nothing_reads_is_not_drawn() {
    let mut program = ticking(limiter(1), 5);
    program.effects.pop();
    let drawn = model_of(draw(&program, &alphabet()).unwrap());
    assert!(drawn.unfold().is_ok(), "{drawn}");
}

/// A system, and an earlier run of it.
struct Playing(ReactiveModel<'static>, Option<Trace>);

fn playing(model: &str) -> Playing {
    Playing(
        ReactiveModel::playing(&model.parse().unwrap()).unwrap(),
        None,
    )
}

impl Examiner for Playing {
    fn play_runs(&mut self, scripts: &[Script]) -> Result<Vec<Trace>, Halt> {
        Ok(self.0.play_all(scripts).unwrap())
    }
    fn propose(&mut self, _: &Model) -> Result<(), Halt> {
        Ok(())
    }

    fn ruling(&mut self, _: &Model) -> Result<Ruling, Halt> {
        Ok(Ruling::Open)
    }
    fn counterevidence(&mut self, model: &Model) -> Result<Option<Trace>, Halt> {
        Ok(self
            .1
            .clone()
            .filter(|it| !model.accepts(&it.word).unwrap()))
    }
    fn conclude(&mut self, _: Result<Option<TestReport>, Trace>) -> Result<(), Halt> {
        Ok(())
    }
    fn check_limits(&mut self) -> Result<(), Halt> {
        Ok(())
    }
}

#[test]
fn a_wait_and_a_burst_are_bracketed_in_few_runs() {
    let model = "machine\ninputs a, b\nclock x\ncounter n 0..37\nlocation on\n a do n += 1\n b / yes if n == 37 && x >= 271";
    let mut system = playing(model);
    let burst = |laps, end| trace(&format!("{}{end}", "a/@0 ".repeat(laps)));
    let traces = bracket(&mut system, &burst(90, "b/yes@400"), bounds()).unwrap();
    for (laps, end) in [
        (90, "b/@270"),
        (90, "b/yes@271"),
        (36, "b/@400"),
        (37, "b/yes@400"),
    ] {
        assert!(traces.contains(&burst(laps, end)), "{laps} and {end}");
    }
    assert!(traces.len() < 25, "{}", traces.len());
}

#[test]
fn under_a_tolerance_an_earlier_run_that_the_tests_would_miss_is_heeded() {
    let model =
        "machine\ninputs a\ncounter n 0..120\nlocation on\n a / no if n == 120\n a do n += 1";
    let mut settings = Settings::default();
    (settings.actions, settings.hints.tolerance) = (vec!["a".into()], "1/5".parse().ok());
    let (testing, full) = (
        Testing::default().max_count(0).effort(0.1),
        trace("a/@0 x120 a/no@0"),
    );
    for earlier in [None, Some(full.clone())] {
        let (mut system, mut inquiry) = (playing(model), Inquiry::new(&settings, &testing));
        system.1 = earlier;
        inquiry.add(&trace("a/@0"));
        let found = inquiry.pursue(&mut system, Turn::LONG).unwrap().unwrap();
        assert_eq!(found.accepts(&full.word), Ok(system.1.is_some()), "{found}");
    }
}

#[test]
fn a_refutation_is_pared_to_what_its_fault_needs() {
    let model = "machine\ninputs a, b\nclock x\ncounter n 0..37\nlocation on\n\
        a / no if n == 37\n a do n += 1\n when x >= 500 do n := 0, x := 0";
    let mut system = playing(model);
    let long = trace("b/@0 x9 b/@3 b/@1 x4 a/@0 x37 b/@0 x3 b/@2 x5 b/@7 a/@500");
    let known = (&limiter(37), &mut alphabet());
    let (plain, _) = pare(&mut system, known, &long, 0.into()).unwrap();
    assert_eq!(alphabet().run(&plain).unwrap().blocks.len(), 4, "{plain}");
    assert_eq!(plain.word.last(), long.word.last());
}

#[test]
fn the_updates_of_one_event_become_one_for_each_variable() {
    let (mut program, all) = (limiter(90), label_bit(0) | label_bit(2));
    program.effects[0].updates = smallvec![Update::Add(0, 12), Update::Add(0, -3)];
    program.effects.push(Effect {
        on: all,
        when: Condition::new(),
        updates: smallvec![Update::Add(0, 9)],
    });
    program.gather(label_bit(0));
    program.rescale(0, 9, 1);
    assert!(program.tidy(&alphabet()));
    let effects = Vec::from_iter(program.effects.iter().map(|it| (it.on, it.updates[0])));
    assert_eq!(program.updates().count(), 2);
    assert_eq!(
        effects,
        [
            (label_bit(2), Update::Add(0, 1)),
            (label_bit(0), Update::Add(0, 2))
        ]
    );
    assert_eq!(Vec::from_iter(program.tests()), [Test::AtLeast(0, 10)]);
}
