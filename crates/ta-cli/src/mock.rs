//! `ta mock`.

use std::{io, path::PathBuf};

use clap::Args;
use ta_learn::ReactiveModel;
use ta_teacher::internal::serve;

use crate::{
    files::ReadArgs,
    status::{Failure, Status},
};

#[derive(Args)]
#[command(
    after_help = r#"It reads one JSON request a line, and writes one reply a line:
  {"op":"describe"}             {"equivalence":true,"inputs":["get","put"],"variables":true}
  {"op":"start"}                {}
  {"op":"input","input":"get"}  {"output":"hit"} or {"output":null}
  {"op":"wait","time":"30"}     {"after":"7","output":"expired"} or {"output":null}"#
)]
pub struct MockArgs {
    /// A model file whose actions are INPUT/OUTPUT, INPUT/ or /OUTPUT
    model: PathBuf,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn mock(args: &MockArgs) -> Result<Status, Failure> {
    if args.model.as_os_str() == "-" {
        let why = "the model must be a file, since the requests come on standard input";
        return Err(Failure::input(why));
    }
    let model = args.read.model(&args.model)?;
    let mut system = ReactiveModel::playing(&model).map_err(Failure::input)?;
    match serve(&mut system, io::stdin().lock(), io::stdout().lock()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Failure::input(error)),
        _ => Ok(Status::Yes),
    }
}
