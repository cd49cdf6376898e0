use ta_core::{Automaton, ClockSet, TimedWord};
use ta_teacher::find_difference;

use super::{
    cut::find_cut,
    demand::Demand,
    model::Limit,
    routes::Routes,
    samples::Samples,
    sides::Sides,
    stages::Stages,
    state::State,
    word::{UNIT, Word},
};
use crate::{
    halt::Halt,
    oracle::{Oracle, Settings, View},
};

/// Answers from a known target, and checks each hypothesis against the earlier answers.
struct Known {
    target: Automaton,
    asked: Vec<TimedWord>,
    reset_queries: usize,
    /// Words to offer as counterexamples before the shortest one.
    preferred: Vec<TimedWord>,
}

impl Known {
    fn new(target: &Automaton) -> (Self, Settings) {
        let settings = Settings {
            actions: target.actions().to_vec(),
            ..Settings::default()
        };
        (
            Self {
                target: target.clone(),
                asked: Vec::new(),
                reset_queries: 0,
                preferred: Vec::new(),
            },
            settings,
        )
    }
}

impl Oracle for Known {
    fn accepts_all(&mut self, words: &[TimedWord]) -> Result<Vec<bool>, Halt> {
        self.asked.extend_from_slice(words);
        words
            .iter()
            .map(|word| Ok(self.target.accepts(word)?))
            .collect()
    }

    fn resets(&mut self, word: &TimedWord) -> Result<Vec<ClockSet>, Halt> {
        self.reset_queries += 1;
        Ok(self.target.resets(word)?)
    }

    fn counterexample(&mut self, view: View<'_>) -> Result<Option<TimedWord>, Halt> {
        for word in &self.asked {
            assert_eq!(
                view.hypothesis.accepts(word),
                self.target.accepts(word),
                "{word}"
            );
        }
        let differs =
            |word: &&TimedWord| view.hypothesis.accepts(word) != self.target.accepts(word);
        let preferred = self.preferred.iter().find(differs).cloned();
        let found = preferred.or_else(|| find_difference(view.hypothesis, &self.target).unwrap());
        self.asked.extend(found.clone());
        Ok(found)
    }

    fn checkpoint(&mut self) -> Result<(), Halt> {
        assert!(self.asked.len() < 20_000, "the learner is lost");
        Ok(())
    }

    fn out_of_memory(&mut self) -> Halt {
        Halt::Ended
    }
}

/// A path of `a` edges that ends in acceptance. Each edge has a guard and its resets.
fn chain(edges: &[(&str, &[&str])]) -> Automaton {
    let names: Vec<_> = (0..=edges.len()).map(|index| format!("l{index}")).collect();
    let mut builder = Automaton::builder().actions(["a"]).clocks(["x", "y"]);
    for (ends, (guard, resets)) in names.windows(2).zip(edges) {
        builder = builder.edge(&ends[0], "a", guard, resets, &ends[1]);
    }
    builder
        .locations(&names)
        .accepting(names.last())
        .build()
        .unwrap()
}

fn word(samples: &Samples, text: &str) -> Word {
    Word::from_timed(&text.parse().unwrap(), samples.alphabet())
        .unwrap()
        .unwrap()
}

/// The spans of the cut between two words, found with no knowledge of any guard.
fn cut(oracle: &mut Known, settings: &Settings, words: [&str; 2]) -> Vec<(usize, usize, Limit)> {
    let mut state = State::new(Samples::new(oracle, settings));
    let [inside, outside] =
        words.map(|text| state.samples.ask(word(&state.samples, text)).unwrap());
    state.catch_up();
    super::grow::grow(&mut state, inside).unwrap();
    let schedule = state.schedule(&state.model, state.routes.path(inside));
    find_cut(&mut state.samples, &schedule, Sides { inside, outside }).unwrap();
    state.samples.cuts[0]
        .spans
        .iter()
        .map(|span| (span.since, span.step, span.limit))
        .collect()
}

fn learn(oracle: &mut dyn Oracle, settings: &Settings) -> Result<Automaton, Halt> {
    let mut progress = super::Learning::new(oracle, settings)?;
    loop {
        if let Some(model) = progress.step()? {
            return Ok(model);
        }
    }
}

#[test]
fn words_of_one_region_are_one_word() {
    let (mut oracle, settings) = Known::new(&chain(&[]));
    let samples = Samples::new(&mut oracle, &settings);
    assert_eq!(word(&samples, "a@1.1 a@0.7"), word(&samples, "a@4/3 a@1/7"));
    assert_ne!(word(&samples, "a@1.1 a@0.7"), word(&samples, "a@1.1 a@0.9"));
}

#[test]
fn a_cut_shows_the_constant_and_the_reset_in_logarithmic_time() {
    let target = chain(&[("", &["x"]), ("", &["y"]), ("x < 700000", &[])]);
    let (mut oracle, settings) = Known::new(&target);
    let spans = cut(
        &mut oracle,
        &settings,
        ["a@0 a@0 a@0", "a@9 a@500000 a@500000"],
    );
    assert_eq!(spans, [(1, 3, Limit::AtMost(700_000 * UNIT - 1))]);
    assert!(oracle.asked.len() < 35, "{} queries", oracle.asked.len());
}

#[test]
fn a_cut_keeps_what_an_equality_leaves_open_unless_resets_are_told() {
    let target = chain(&[("x == 2", &["y"]), ("x <= 7", &[])]);
    let words = ["a@2 a@1", "a@2 a@9"];
    let (after_reset, after_start) = (
        (1, 2, Limit::AtMost(5 * UNIT)),
        (0, 2, Limit::AtMost(7 * UNIT)),
    );
    let (mut oracle, settings) = Known::new(&target);
    assert_eq!(
        cut(&mut oracle, &settings, words),
        [after_reset, after_start]
    );

    let (mut oracle, mut settings) = Known::new(&chain(&[("x == 2", &[]), ("x <= 7", &[])]));
    (settings.resets, settings.hints.clocks) = (true, Some(2));
    assert_eq!(cut(&mut oracle, &settings, words), [after_start]);
    assert_eq!(oracle.reset_queries, 1);
}

#[test]
fn every_hypothesis_agrees_with_every_earlier_answer() {
    let targets = [
        chain(&[
            ("x > 1", &["y"]),
            ("y < 4", &["y"]),
            ("x < 9 && y >= 2", &[]),
        ]),
        chain(&[("", &["y"]), ("", &[]), ("3 < x - y <= 8", &[])]),
        chain(&[("x == 3", &["y"]), ("y == 0", &["x"]), ("x == 2", &[])]),
    ];
    for target in targets {
        let (mut oracle, settings) = Known::new(&target);
        let learned = learn(&mut oracle, &settings).unwrap();
        assert_eq!(find_difference(&learned, &target).unwrap(), None);
    }
}

#[test]
fn a_restart_rebuilds_the_model_from_the_answers() {
    let target = chain(&[("x > 1", &["y"]), ("y < 4", &[]), ("x < 9", &[])]);
    let (mut oracle, settings) = Known::new(&target);
    let mut state = State::new(Samples::new(&mut oracle, &settings));
    let rounds = |state: &mut State| {
        let (mut stages, mut rounds) = (Stages::new(0), 0);
        loop {
            if let Some(model) = stages.step(state).unwrap() {
                rounds += 1;
                if state.samples.confirms(&model).unwrap().is_some() {
                    return rounds;
                }
                state.catch_up();
            }
        }
    };
    assert!(rounds(&mut state) > 1);
    state.restart();
    assert_eq!(rounds(&mut state), 1);
}

#[test]
fn a_coarse_clock_still_finds_the_constant() {
    let (mut oracle, mut settings) =
        Known::new(&chain(&[("", &["x"]), ("", &[]), ("x <= 900", &[])]));
    settings.hints.resolution = ta_core::Time::ratio(1, 2);
    let spans = cut(
        &mut oracle,
        &settings,
        ["a@0 a@0 a@0", "a@7 a@3001/2 a@1000"],
    );
    assert!(
        spans.contains(&(1, 3, Limit::AtMost(900 * UNIT))),
        "{spans:?}"
    );
    assert!(oracle.asked.len() < 25, "{} queries", oracle.asked.len());
    assert!(
        oracle
            .asked
            .iter()
            .flatten()
            .all(|step| step.delay.denominator() <= 2)
    );
}

#[test]
fn long_counterexamples_work() {
    let target = Automaton::builder()
        .actions(["a", "b"])
        .clocks(["x", "y"])
        .locations(["p", "q"])
        .accepting(["q"])
        .edge("p", "a", "x < 9", &["x"], "p")
        .edge("p", "b", "x > 2", &["y"], "q")
        .edge("q", "a", "y <= 5 && x < 11", &["x"], "p")
        .edge("q", "b", "", &[], "q")
        .build()
        .unwrap();
    let (mut oracle, settings) = Known::new(&target);
    let laps = "a@1.3 b@3.7 b@0.1 a@2.9 ".repeat(30);
    let endings = [
        "b@4",
        "b@1",
        "a@10 b@3",
        "b@3 a@6 b@3",
        "b@8 a@4 b@3",
        "b@3 b@50",
    ];
    oracle.preferred = endings
        .map(|end| format!("{laps}{end}").parse().unwrap())
        .into();
    let learned = learn(&mut oracle, &settings).unwrap();
    assert_eq!(find_difference(&learned, &target).unwrap(), None);
    assert_eq!((learned.locations().len(), learned.clocks().len()), (2, 2));
}

#[test]
fn routes_that_follow_the_edits_are_those_found_afresh() {
    let mut edits = 0;
    for seed in 0..40 {
        let (mut oracle, settings) = Known::new(&crate::tidy::tests::random_model(seed));
        let mut progress = super::Learning::new(&mut oracle, &settings).unwrap();
        while progress.steps < 60 && progress.step().unwrap().is_none() {
            let State {
                samples,
                model,
                routes,
                ..
            } = &progress.state;
            let (mut fresh, mut copy) = (Routes::new(), model.clone());
            copy.accepting.fill(false);
            fresh.make_room(&copy);
            fresh.catch_up(&mut copy, samples);
            assert_eq!(copy.accepting, model.accepting);
            for (id, (word, accepted)) in samples.iter().enumerate() {
                assert_eq!(routes.path(id), model.path(word));
                assert_eq!(
                    progress.state.is_wrong_about(id),
                    model.accepts(word) != accepted
                );
            }
            for (kept, fresh) in routes.traffic.iter().zip(&fresh.traffic) {
                assert!(kept.words.iter().eq(fresh.words.iter()));
                assert_eq!(kept.visits, fresh.visits);
                assert_eq!((&kept.after, &kept.before), (&fresh.after, &fresh.before));
                for (&limit, bound) in kept.bounds.borrow().iter() {
                    let (mut old, mut new) = (bound.demand.clone(), Demand::default());
                    for (index, visit) in fresh.visits.iter().enumerate() {
                        let word = samples.word(visit.word);
                        let path = &routes.path(visit.word)[..visit.step - 1];
                        new.bound(word, path, limit);
                        if index >= bound.covered {
                            old.bound(word, path, limit);
                        }
                    }
                    assert_eq!((old.is_feasible(), old.kept), (new.is_feasible(), new.kept));
                }
            }
            edits += 1;
        }
    }
    assert!(edits > 500, "{edits}");
}

#[test]
fn a_pinned_beat_is_learned_as_a_loop() {
    type Edge = (
        &'static str,
        &'static str,
        &'static str,
        &'static [&'static str],
        &'static str,
    );
    let shapes: [&[Edge]; 3] = [
        &[
            ("l", "a", "x == 1", &["x"], "l"),
            ("l", "b", "y >= 50 && x < 1", &[], "f"),
        ],
        &[
            ("l", "a", "x == 3 && y < 45", &["x"], "l"),
            ("l", "a", "x == 3 && y >= 45", &[], "f"),
        ],
        &[
            ("l", "a", "x == 2", &["x"], "m"),
            ("m", "b", "x == 3", &["x"], "l"),
            ("l", "b", "y >= 100 && x <= 1", &[], "f"),
        ],
    ];
    for edges in shapes {
        let builder = Automaton::builder().actions(["a", "b"]).clocks(["x", "y"]);
        let mut builder = builder.locations(["l", "m", "f"]).accepting(["f"]);
        for &(source, action, guard, resets, target) in edges {
            builder = builder.edge(source, action, guard, resets, target);
        }
        let target = builder.build().unwrap();
        let (mut oracle, settings) = Known::new(&target);
        let learned = learn(&mut oracle, &settings).unwrap();
        assert_eq!(find_difference(&learned, &target).unwrap(), None);
        assert!(learned.locations().len() <= 5, "{learned}");
        assert!(oracle.asked.len() < 2_000, "{} queries", oracle.asked.len());
    }
}
