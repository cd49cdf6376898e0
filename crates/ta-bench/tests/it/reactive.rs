//! The reactive targets.

use ta_bench::{ProgramGenerator, components, held_out};
use ta_learn::{ReactiveModel, Testing};
use ta_teacher::internal::test_runs;

#[test]
fn every_component_is_a_reactive_model() {
    for model in [components().unwrap(), held_out().unwrap()].concat() {
        assert_eq!(ReactiveModel::new(&model).err(), None, "{model}");
    }
}

#[test]
fn programs_are_reactive_models_that_pass_their_own_tests() {
    let mut with_timers = 0;
    for seed in 0..30 {
        let generator = ProgramGenerator::new().timers(seed as usize % 3);
        let model = generator.generate(seed).unwrap();
        assert_eq!(model, generator.generate(seed).unwrap());
        let mut system = ReactiveModel::new(&model).unwrap();
        let result = test_runs(
            &Testing::default().effort(0.1),
            &mut system,
            &model,
            seed,
            0,
            &mut 0,
        );
        assert_eq!(result.unwrap().err(), None, "{model}");
        with_timers += usize::from(model.actions().iter().any(|a| a.as_str().starts_with('/')));
    }
    assert!((10..=20).contains(&with_timers));
}

#[test]
fn a_program_of_no_modes_or_too_many_timers_is_refused() {
    let generator = ProgramGenerator::new();
    assert!(generator.modes(0).generate(0).is_err());
    assert!(generator.timers(5).generate(0).is_err());
    assert!(generator.clocks(0).generate(0).unwrap().clocks().is_empty());
}
