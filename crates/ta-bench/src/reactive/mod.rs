//! Targets that are reactive systems.

mod components;
mod counting;
mod held_out;
mod programs;
mod unfold;

pub use self::{components::components, held_out::held_out, programs::ProgramGenerator};
pub(crate) use counting::counting_program;
