//! Systems that answer inputs, and give outputs by themselves.

pub(crate) mod adapters;
mod script;
mod system;
mod teacher;

pub use self::{
    script::{Script, Trace},
    system::Reactive,
    teacher::ReactiveTeacher,
};
