//! Models with variables against brute force: a second interpreter, which steps by half a unit.

use std::{
    collections::{HashSet, VecDeque},
    ops::ControlFlow,
};

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use ta_core::{Model, Time, TimedWord};
use ta_teacher::{
    EquivalenceCheck, Sampler, WordClass,
    questions::{Property, Span},
};

const INPUTS: [&str; 2] = ["a", "b"];
const SIGNS: [&str; 5] = ["<", "<=", "==", ">=", ">"];
/// Two clocks, a counter, a log, and the age of that.
const VARIABLES: [&str; 5] = ["x", "y", "n", "q", "age(q)"];
const UPDATES: [&str; 9] = [
    "x := 0", "y := 0", "n += 1", "n += 2", "n -= 1", "n := 0", "q += 1", "q -= 1", "q := 0",
];
/// In half units, an age that is past every constant.
const OLD: u8 = 7;

#[derive(Clone)]
struct Rule {
    source: u8,
    /// With `None`, the first comparison is the timer.
    input: Option<usize>,
    output: &'static str,
    guard: Vec<(usize, usize, u8)>,
    updates: Vec<usize>,
    target: u8,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct State {
    location: u8,
    clocks: [u8; 2],
    count: u8,
    ages: VecDeque<u8>,
}

fn random_rule(rng: &mut ChaCha8Rng) -> Rule {
    let input = rng.random_ratio(2, 3).then(|| rng.random_range(0..2));
    let (mut guard, mut updates) = (
        Vec::new(),
        Vec::from_iter((0..9).filter(|_| rng.random_ratio(1, 5))),
    );
    if input.is_none() {
        let time = [0, 1, 4][rng.random_range(0..3)];
        guard.push((time, 3, rng.random_range(1..=3)));
        // So it does not fire again at once.
        updates.push(if time == 4 { 7 } else { time });
    }
    for _ in 0..rng.random_range(0..2) {
        let variable = if input.is_some() {
            rng.random_range(0..5)
        } else {
            rng.random_range(2..4)
        };
        guard.push((variable, rng.random_range(0..5), rng.random_range(0..=3)));
    }
    let (source, target) = (rng.random_range(0..2), rng.random_range(0..2));
    Rule {
        source,
        input,
        output: ["", "yes", "no"][rng.random_range(0..3)],
        guard,
        updates,
        target,
    }
}

fn random_rules(rng: &mut ChaCha8Rng) -> Vec<Rule> {
    (0..rng.random_range(3..9))
        .map(|_| random_rule(rng))
        .collect()
}

fn model(rules: &[Rule]) -> Model {
    let mut text = "machine\ninputs a, b\nclocks x, y\ncounter n 0..3\nlog q 0..2".to_owned();
    for location in 0..2 {
        text += &format!("\nlocation l{location}");
        for rule in rules.iter().filter(|it| it.source == location) {
            let mut guard = Vec::from_iter(
                rule.guard
                    .iter()
                    .map(|&(v, sign, c)| format!("{} {} {c}", VARIABLES[v], SIGNS[sign])),
            );
            let cause = rule.input.map_or_else(
                || format!("when {}", guard.remove(0)),
                |it| INPUTS[it].into(),
            );
            let updates = Vec::from_iter(rule.updates.iter().map(|&it| UPDATES[it]));
            let parts = [
                ("/", rule.output.to_owned()),
                ("if", guard.join(" && ")),
                ("do", updates.join(", ")),
            ];
            let parts = parts
                .iter()
                .filter(|it| !it.1.is_empty())
                .map(|(lead, part)| format!(" {lead} {part}"));
            text += &format!("\n{cause}{} -> l{}", String::from_iter(parts), rule.target);
        }
    }
    text.parse().unwrap()
}

impl State {
    fn take(&mut self, rules: &[Rule], input: Option<usize>) -> Option<&'static str> {
        let values = [
            self.clocks[0],
            self.clocks[1],
            2 * self.count,
            2 * self.ages.len() as u8,
        ]
        .map(Some);
        let holds = |&(variable, sign, constant): &(usize, usize, u8)| {
            let (value, bound) = (
                values
                    .get(variable)
                    .copied()
                    .unwrap_or(self.ages.front().copied()),
                2 * constant,
            );
            value.is_some_and(|it| {
                [
                    it < bound,
                    it <= bound,
                    it == bound,
                    it >= bound,
                    it > bound,
                ][sign]
            })
        };
        let rule = rules.iter().find(|it| {
            (it.source, it.input) == (self.location, input) && it.guard.iter().all(holds)
        })?;
        self.location = rule.target;
        for &update in &rule.updates {
            match update {
                0 | 1 => self.clocks[update] = 0,
                2 | 3 => self.count = 3.min(self.count + update as u8 - 1),
                4 => self.count = self.count.saturating_sub(1),
                5 => self.count = 0,
                6 => self.ages.push_back(0),
                7 => drop(self.ages.pop_front()),
                _ => self.ages.clear(),
            }
            self.ages.drain(..self.ages.len().saturating_sub(2));
        }
        Some(rule.output)
    }

    /// Gives an input or, with `None`, lets half a unit pass. Returns the actions of that instant.
    fn step(&mut self, rules: &[Rule], input: Option<usize>) -> Vec<String> {
        let mut actions = Vec::from_iter(
            input.map(|it| format!("{}/{}", INPUTS[it], self.take(rules, input).unwrap_or(""))),
        );
        for age in self
            .clocks
            .iter_mut()
            .chain(&mut self.ages)
            .filter(|_| input.is_none())
        {
            *age = OLD.min(*age + 1);
        }
        while let Some(output) = self.take(rules, None) {
            actions.extend((!output.is_empty()).then(|| format!("/{output}")));
        }
        actions
    }
}

/// Whether a step from some reachable state is bad. `step` gives the next state, or `None` if it is.
fn can_fail<S: Clone + Eq + std::hash::Hash>(
    start: S,
    step: impl Fn(S, Option<usize>) -> Option<S>,
) -> bool {
    let (mut seen, mut open) = (HashSet::new(), vec![start]);
    while let Some(state) = open.pop() {
        for input in [None, Some(0), Some(1)] {
            let Some(next) = step(state.clone(), input) else {
                return true;
            };
            open.extend(seen.insert(next.clone()).then_some(next));
        }
    }
    false
}

fn random_word(rules: &[Rule], rng: &mut ChaCha8Rng) -> TimedWord {
    let (mut state, mut word, mut halves) = (State::default(), TimedWord::new(), 0);
    for _ in 0..30 {
        let input = rng.random_ratio(1, 2).then(|| rng.random_range(0..2));
        for _ in 0..if input.is_none() && rng.random_ratio(1, 8) {
            90
        } else {
            1
        } {
            halves += i128::from(input.is_none());
            for action in state.step(rules, input) {
                word.push(action, Time::ratio(std::mem::take(&mut halves), 2).unwrap());
            }
        }
    }
    word
}

#[test]
fn every_form_of_a_model_has_the_interpreters_words() {
    let (mut rng, mut unfoldings) = (ChaCha8Rng::seed_from_u64(0), 0);
    for _ in 0..300 {
        let rules = random_rules(&mut rng);
        let model = model(&rules);
        assert_eq!(model.to_string().parse::<Model>().unwrap(), model);
        let unfolded = ta_core::internal::unfold_within(&model, 300)
            .ok()
            .map(|it| Model::from(it.into_owned()));
        for word in (0..10).map(|_| random_word(&rules, &mut rng)) {
            assert_eq!(model.accepts(&word), Ok(true), "{model}\n{word}");
            assert!(
                unfolded.iter().all(|it| it.accepts(&word) == Ok(true)),
                "{model}\n{word}"
            );
        }
        if let Some(unfolded) = unfolded {
            assert_eq!(
                EquivalenceCheck::new().compare_models(&unfolded, &model),
                Ok(None),
                "{model}"
            );
            unfoldings += 1;
        }
    }
    assert!(unfoldings > 100, "{unfoldings}");
}

#[test]
fn two_models_differ_just_where_brute_force_or_a_word_shows_it() {
    let (mut rng, mut verdicts) = (ChaCha8Rng::seed_from_u64(1), [0, 0]);
    for _ in 0..400 {
        let one = random_rules(&mut rng);
        let (mut other, at) = (one.clone(), rng.random_range(0..one.len()));
        match (rng.random_range(0..3), other[at].guard.last_mut()) {
            (0, Some(comparison)) => comparison.2 = 1 + comparison.2 % 3,
            (1, _) => other.swap(at, 0),
            _ => other[at] = random_rule(&mut rng),
        }
        let step = |[mut a, mut b]: [State; 2], input| {
            (a.step(&one, input) == b.step(&other, input)).then_some([a, b])
        };
        let (a, b, check) = (model(&one), model(&other), EquivalenceCheck::new());
        let (word, mut places) = (check.compare_models(&a, &b).unwrap(), 0);
        match &word {
            Some(word) => assert_ne!(a.accepts(word), b.accepts(word), "{a}\n{b}\n{word}"),
            None => assert!(!can_fail(Default::default(), step), "{a}\n{b}"),
        }
        let diffed = check.diff_models(&a, &b, |it| {
            assert_eq!(
                [&a, &b].map(|side| side.accepts(it.word()).unwrap()),
                [it.accepted(), !it.accepted()]
            );
            places += 1;
            ControlFlow::Continue(())
        });
        assert_eq!((diffed, places > 0), (Ok(()), word.is_some()));
        verdicts[usize::from(word.is_some())] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 80), "{verdicts:?}");
}

#[test]
fn the_shortest_span_is_the_one_that_brute_force_finds() {
    let (mut rng, mut timed) = (ChaCha8Rng::seed_from_u64(2), 0);
    for _ in 0..300 {
        let rules = random_rules(&mut rng);
        // Whether a `no` can follow a `yes` within less than so many half units.
        let is_sooner = |halves: u8| {
            can_fail(
                (State::default(), None::<u8>),
                |(mut state, mut since), input| {
                    since = since
                        .map(|it| it + u8::from(input.is_none()))
                        .filter(|&it| it < halves);
                    for action in state.step(&rules, input) {
                        (!action.ends_with("no") || since.is_none()).then_some(())?;
                        since = Some(0)
                            .filter(|_| action.ends_with("yes") && halves > 0)
                            .or(since);
                    }
                    Some((state, since))
                },
            )
        };
        let (model, check, span) = (
            model(&rules),
            EquivalenceCheck::new(),
            Span::new("yes", "no"),
        );
        // It fails if the model lacks one of the names.
        let Ok(timing) = check.time_model(&model, &span) else {
            continue;
        };
        let Some(shortest) = timing.map(|it| it.shortest) else {
            assert!(!is_sooner(40), "{model}");
            continue;
        };
        assert_eq!(model.accepts(&shortest.word), Ok(true), "{model}");
        assert!(
            !is_sooner(2 * shortest.time as u8 + u8::from(!shortest.attained)),
            "{model}"
        );
        let breaks = |time| {
            check
                .check_model(&model, &Property::at_least(span.clone(), time))
                .unwrap()
        };
        assert_eq!(breaks(shortest.time), None);
        assert_eq!(
            breaks(shortest.time + 1).map(|it| model.accepts(&it)),
            Some(Ok(true))
        );
        timed += usize::from(shortest.time > 0);
    }
    assert!(timed > 5, "{timed}");
}

#[test]
fn sampled_words_are_of_their_class() {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    for seed in 0..50 {
        let model = model(&random_rules(&mut rng));
        let mut sampler = Sampler::of_model(&model, seed).max_length(40);
        for (class, is_accepted) in [(WordClass::Accepted, true), (WordClass::Rejected, false)] {
            let word = sampler.sample(class);
            assert!(
                word.iter()
                    .all(|it| it.len() <= 40 && model.accepts(it) == Ok(is_accepted))
            );
            assert!(word.is_some() || !is_accepted);
        }
    }
}
