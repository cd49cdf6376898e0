//! The default learner on components and random programs, judged by the exact check.

use ta_bench::{Generator, ProgramGenerator, components};
use ta_learn::{
    Automaton, Learned, Learner, MAX_CONSTANT, ModelTeacher, Outcome, ReactiveModel, StopReason,
    Time, find_difference,
};

fn component(name: &str) -> Automaton {
    let mut all = components().unwrap().into_iter();
    all.find(|model| model.name() == name).unwrap()
}

fn small_components() -> impl Iterator<Item = Automaton> {
    let all = components().unwrap().into_iter();
    all.filter(|model| model.edges().len() <= 60)
}

fn small_programs(count: u64) -> impl Iterator<Item = Automaton> {
    let generator = ProgramGenerator::new().modes(2).counter(3).clocks(2);
    let program = move |seed| generator.timers(seed as usize % 2).generate(seed).unwrap();
    // The exact check is slow where a short loop of outputs runs beside a long bound.
    let is_quick = |model: &Automaton| {
        model.max_constant() <= 60 || !model.actions().iter().any(|a| a.as_str().starts_with('/'))
    };
    (0..count).map(program).filter(is_quick)
}

/// A learner that fails a test where it would stall.
fn limited<'a>() -> Learner<'a> {
    Learner::new().max_queries(10_000)
}

fn assert_exact(learned: &Learned, target: &Automaton) {
    assert_eq!(*learned.outcome(), Outcome::Equivalent, "{target}");
    assert_eq!(
        find_difference(learned.automaton(), target),
        Ok(None),
        "{target}"
    );
}

fn reactive(learner: Learner<'_>, target: &Automaton) -> Learned {
    let learned = learner.learn_reactive(&mut ReactiveModel::new(target).unwrap());
    learned.unwrap_or_else(|error| panic!("{error} on {target}"))
}

#[test]
fn components_come_out_no_larger_in_few_runs() {
    for target in small_components() {
        let learned = reactive(limited(), &target);
        assert_exact(&learned, &target);
        let model = learned.automaton();
        assert!(
            model.locations().len() <= target.locations().len(),
            "{model}"
        );
        assert!(model.clocks().len() <= target.clocks().len(), "{model}");
        assert!(
            learned.statistics().runs <= 30 * target.edges().len() as u64,
            "{target}"
        );
    }
}

#[test]
fn programs_are_learned_from_any_counterexamples_and_on_any_clock() {
    for (seed, target) in (0..).zip(small_programs(45)) {
        let mut system = ReactiveModel::new(&target).unwrap();
        let mut learner = limited().minimize(false);
        match seed % 3 {
            0 => system = system.scatter(seed),
            1 => learner = learner.resolution(Time::ratio(1, 1000).unwrap()),
            _ => {}
        }
        assert_exact(&learner.learn_reactive(&mut system).unwrap(), &target);
    }
}

#[test]
fn a_teacher_that_answers_yes_or_no_gets_the_same_languages() {
    for (index, target) in small_components()
        .chain(small_programs(20).step_by(2))
        .enumerate()
    {
        let learner = limited().prefix_closed(index % 2 == 0).minimize(false);
        let learned = learner
            .learn(&mut ModelTeacher::new(&target).hide_clocks())
            .unwrap();
        assert_exact(&learned, &target);
        assert!(
            learned.statistics().membership_queries <= 100 * target.edges().len().max(5) as u64,
            "{target}"
        );
    }
}

/// The same edges, with these locations accepting.
fn accepting(model: &Automaton, names: &[String]) -> Automaton {
    let builder = Automaton::builder()
        .actions(model.actions())
        .clocks(model.clocks());
    let builder = builder.locations(model.locations()).accepting(names);
    builder
        .edges(model.edges().iter().cloned())
        .build()
        .unwrap()
}

#[test]
fn a_language_that_only_starts_like_a_component_is_learned_too() {
    let counters = (0..).map(|seed| ProgramGenerator::new().clocks(0).generate(seed).unwrap());
    let counter = counters
        .into_iter()
        .find(|model| model.locations().len() > 4)
        .unwrap();
    let names = counter.locations();
    // On so coarse a clock the reactive learner starts at once.
    let holed = accepting(&counter, &[&names[..2], &names[3..]].concat());
    let coarse = limited().resolution(1.into()).minimize(false);
    assert_exact(
        &coarse.learn(&mut ModelTeacher::new(&holed)).unwrap(),
        &holed,
    );

    let dense = Generator::new()
        .locations(5)
        .actions(2)
        .clocks(2)
        .ceiling(4);
    let dense = (0..6).map(|seed| dense.generate(seed).unwrap());
    let targets = dense.map(|model| accepting(&model, model.locations()));
    for target in targets {
        let learned = limited()
            .minimize(false)
            .learn(&mut ModelTeacher::new(&target));
        assert_exact(&learned.unwrap(), &target);
    }
}

#[test]
fn the_same_system_gets_the_same_runs_and_names() {
    let target = component("lockout-3");
    let [one, other] = [(); 2].map(|()| reactive(limited(), &target));
    assert_eq!(one.statistics().inputs, other.statistics().inputs);
    assert_eq!(one.automaton(), other.automaton());
    let mut clocks = one.automaton().clocks().to_vec();
    clocks.sort();
    assert_eq!(clocks, ["since_guess", "since_login"]);
    for name in [
        "start",
        "after_login",
        "after_guess_x3",
        "after_login_guess",
    ] {
        assert!(one.automaton().locations().contains(&name.into()), "{one}");
    }
}

#[test]
fn a_chain_of_the_longest_timers_is_learned() {
    let names: Vec<_> = (0..=14).map(|step| format!("l{step}")).collect();
    let builder = Automaton::builder().actions(["go/", "/beep"]).clocks(["x"]);
    let mut builder = builder.locations(&names).accepting(&names);
    for ends in names.windows(2) {
        builder = builder
            .edge(
                &ends[0],
                "/beep",
                &format!("x == {MAX_CONSTANT}"),
                &["x"],
                &ends[1],
            )
            .edge(
                &ends[0],
                "go/",
                &format!("x < {MAX_CONSTANT}"),
                &[],
                &ends[0],
            );
    }
    let target = builder
        .edge("l14", "go/", "true", &[], "l14")
        .build()
        .unwrap();
    assert_exact(&reactive(limited(), &target), &target);
}

#[test]
fn a_run_that_is_stopped_within_a_round_keeps_what_it_has_found() {
    let target = component("fixed-window-20");
    let learner = limited().max_queries(12);
    let learned = learner.learn(&mut ModelTeacher::new(&target)).unwrap();
    assert_eq!(*learned.outcome(), Outcome::Stopped(StopReason::Queries));
    let first = "ask/grant@0".parse().unwrap();
    assert_eq!(learned.automaton().accepts(&first), Ok(true));
}

#[test]
fn a_system_that_ends_has_an_end() {
    let names = ["closed", "opening", "sent", "over"];
    let target = Automaton::builder()
        .actions(["connect", "syn", "rst"])
        .clocks(["x"])
        .locations(names)
        .accepting(names)
        .edge("closed", "connect", "true", &["x"], "opening")
        .edge("opening", "syn", "x < 3", &[], "sent")
        .edge("sent", "rst", "x >= 7", &[], "opening")
        .build()
        .unwrap();
    let learned = ta_learn::learn(&mut ModelTeacher::new(&target)).unwrap();
    assert_exact(&learned, &target);
    let model = learned.automaton();
    let rst = model
        .edges()
        .iter()
        .find(|edge| edge.action == "rst")
        .unwrap();
    assert_eq!(model.locations()[rst.target.index()], "end", "{model}");
}
