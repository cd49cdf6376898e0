//! `cargo bench -p ta-benches [-- FILTER]`

mod learning;
mod table;
mod zones;

use criterion::Criterion;

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    zones::operations(&mut criterion);
    zones::equivalence(&mut criterion);
    table::partitions(&mut criterion);
    learning::whole_runs(&mut criterion);
    learning::shrinking(&mut criterion);
    criterion.final_summary();
}

/// A target that ships with `ta-bench`.
fn shipped(name: &str) -> ta_core::Automaton {
    let path = format!(
        "{}/../crates/ta-bench/targets/{name}.json",
        env!("CARGO_MANIFEST_DIR")
    );
    ta_learn::formats::read_file(path).expect("the target is in the repository")
}
