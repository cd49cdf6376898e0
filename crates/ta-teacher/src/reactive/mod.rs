//! Systems that answer inputs, and give outputs by themselves.

pub(crate) mod adapters;
mod alike;
mod jitter;
mod live;
mod mock;
mod model;
mod play;
mod script;
mod shape;
mod simulator;
mod system;
mod teacher;

pub use self::{
    live::ReactiveSystem,
    mock::Mock,
    model::ReactiveModel,
    play::RunError,
    script::{Script, Trace},
    shape::NotReactive,
    system::Reactive,
    teacher::ReactiveTeacher,
};
pub(crate) use self::{
    play::{Fault, Stepwise, event, place, play, unknown_input},
    simulator::{Simulator, is_output},
};
