//! Automata and helpers that several tests share.

use proptest::test_runner::{Config, RngSeed};
use ta_core::{Automaton, AutomatonBuilder, TimedWord};

pub fn word(text: &str) -> TimedWord {
    text.parse().unwrap()
}

pub fn seeded(cases: u32) -> Config {
    Config {
        failure_persistence: None,
        rng_seed: RngSeed::Fixed(1),
        ..Config::with_cases(cases)
    }
}

/// A login that ends after a pause of `idle`, or at an age of `age`.
pub fn session(idle: &str, age: &str) -> Automaton {
    Automaton::builder()
        .actions(["login", "request", "logout"])
        .clocks(["idle", "age"])
        .locations(["out", "in"])
        .accepting(["out", "in"])
        .edge("out", "login", "true", &["idle", "age"], "in")
        .edge(
            "in",
            "request",
            &format!("idle {idle} && age {age}"),
            &["idle"],
            "in",
        )
        .edge("in", "logout", "true", &[], "out")
        .build()
        .unwrap()
}

/// Actions `a` and `b`, clocks `x` and `y`, and locations `p` and `q`, of which `q` accepts.
pub fn two_locations() -> AutomatonBuilder {
    Automaton::builder()
        .actions(["a", "b"])
        .clocks(["x", "y"])
        .locations(["p", "q"])
        .accepting(["q"])
}

/// Accepts one `a` that meets the guard.
pub fn once(guard: &str) -> Automaton {
    two_locations()
        .edge("p", "a", guard, &[], "q")
        .build()
        .unwrap()
}
