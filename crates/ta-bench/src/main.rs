//! The program `ta-bench`: runs a learner on a suite of targets and tabulates the results.

fn main() -> std::process::ExitCode {
    ta_bench::Bench::new().run(std::env::args_os().skip(1))
}
