//! The judge of runs under a tolerance, against systems that really jitter.

use std::fs;

use rand::{SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;
use ta_bench::{ProgramGenerator, components, held_out};
use ta_learn::{Model, ReactiveModel, ReactiveTeacher, Script, Step, Time, Trace};
use ta_teacher::internal::conform::Judge;

fn models() -> Vec<Model> {
    let generator = ProgramGenerator::new().timers(1);
    let programs = (0..20).map(|seed| generator.generate(seed).unwrap());
    let automata = components().unwrap().into_iter().chain(held_out().unwrap());
    let mut models = Vec::from_iter(automata.chain(programs).map(Model::from));
    for folder in ["tuned", "held-out"] {
        let folder = format!("{}/targets/counting/{folder}", env!("CARGO_MANIFEST_DIR"));
        let mut files = Vec::from_iter(fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()));
        files.sort();
        models.extend(
            files
                .iter()
                .map(|it| fs::read_to_string(it).unwrap().parse::<Model>().unwrap()),
        );
    }
    models
}

#[test]
fn runs_along_the_bounds_fit_their_own_model_and_most_are_judged_to_their_end() {
    let (mut rng, tolerance) = (ChaCha8Rng::seed_from_u64(0), Time::ratio(1, 5).unwrap());
    let (mut judged, mut all) = (0, 0);
    for model in models() {
        let judge = Judge::new(&model, Time::ratio(2, 5)).unwrap();
        let mut system = ReactiveModel::playing(&model).unwrap().jitter(tolerance, 0);
        let (text, inputs) = (model.to_string(), system.inputs());
        // Waits as long as its constants end on its bounds.
        let mut delays = Vec::from_iter(text.split_whitespace().flat_map(str::parse::<u64>));
        delays.extend(vec![0; delays.len()]);
        for _ in 0..100 {
            let mut step = || {
                let delay = Time::from(*delays.choose(&mut rng).unwrap());
                Step::new(inputs.choose(&mut rng).unwrap().as_str(), delay)
            };
            let trace = system
                .play(&Script::new((0..30).map(|_| step()).collect()))
                .unwrap();
            assert_eq!(judge.parting(&trace), Ok(None), "{text}");
            let mut spoilt = Trace::new(trace.word, None);
            spoilt.word.push("/unheard", Time::ZERO);
            judged += usize::from(judge.parting(&spoilt).unwrap().is_some());
            all += 1;
        }
    }
    assert!(2 * judged > all, "{judged} of {all}");
}
