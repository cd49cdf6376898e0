mod appendix;
mod learning;
mod partition;
mod published;

use ta_core::{Automaton, AutomatonBuilder};

fn two_locations() -> AutomatonBuilder {
    let builder = Automaton::builder()
        .actions(["a", "b"])
        .clocks(["c1", "c2"]);
    builder.locations(["l0", "l1"]).accepting(["l1"])
}

fn figure1() -> Automaton {
    two_locations()
        .edge("l0", "a", "c1 > 1 && c2 > 1", &["c2"], "l1")
        .edge("l1", "a", "c1 < 3 && c2 > 1", &["c1", "c2"], "l0")
        .edge("l1", "b", "c2 < 1", &["c2"], "l1")
        .build()
        .unwrap()
}
