//! Random changes to a program, most of them aimed at one fault.
//!
//! A guess gives only the shape of a change. Its constants are read off the run: a new counter is
//! replayed up to the fault, and its value there is the limit. The age of a timer gives its length.
//!
//! `choose` draws the pieces, `grow` adds parts, `change` alters or removes those that are there, and
//! `tune` solves for a constant.

mod change;
mod choose;
mod grow;
mod tune;

use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

use super::{
    program::{Events, Program},
    runs::{Alphabet, Run},
    state::Moment,
};

/// A run, and its moments up to the fault that is to be mended, or else up to its end.
pub struct Focus<'a> {
    pub run: &'a Run,
    pub moments: &'a [Moment],
    /// The faults before that one.
    pub passed_over: i64,
}

pub struct Editor<'a> {
    pub program: Program,
    original: &'a Program,
    alphabet: &'a Alphabet,
    /// The labels of each input, and of each output.
    groups: &'a [Events],
    focus: &'a Focus<'a>,
    /// The moments of the program as it is now, once they are not those of the focus.
    fresh: Option<Vec<Moment>>,
    rng: &'a mut ChaCha8Rng,
    pub work: u64,
}

type Edit = fn(&mut Editor<'_>) -> Option<()>;

/// Each with its weight.
const EDITS: [(u32, Edit); 21] = [
    (6, |it| it.tune()),
    (4, |it| it.weigh()),
    (1, |it| it.rescale()),
    (6, |it| it.add_reply(None)),
    (12, |it| it.add_effect(None)),
    (6, |it| it.add_test(None)),
    (5, |it| it.add_update()),
    (10, |it| it.add_counter()),
    (10, |it| it.add_timer()),
    (3, |it| it.add_lapse()),
    (8, |it| it.change_events()),
    (5, |it| it.change_test()),
    (5, |it| it.change_update()),
    (6, |it| it.change_limit()),
    (4, |it| it.change_counter()),
    (3, |it| it.change_unit()),
    (8, |it| it.change_length()),
    (4, |it| it.change_timer()),
    (3, |it| it.change_reply()),
    (4, |it| it.rearrange()),
    (16, |it| it.remove()),
];

impl<'a> Editor<'a> {
    pub fn new(
        program: &'a Program,
        (alphabet, groups): (&'a Alphabet, &'a [Events]),
        focus: &'a Focus<'a>,
        rng: &'a mut ChaCha8Rng,
    ) -> Self {
        Self {
            program: program.clone(),
            original: program,
            alphabet,
            groups,
            focus,
            fresh: None,
            rng,
            work: 0,
        }
    }

    /// Makes one change or a few, and tells whether the result is a program.
    pub fn edit(&mut self) -> bool {
        let mut change = || {
            loop {
                EDITS.choose_weighted(self.rng, |it| it.0).ok()?.1(self)?;
                // A change of state often pays only with a test that reads it.
                match self.below(14)? {
                    0 => self.refresh().and_then(|()| self.add_reply(None))?,
                    1 => self.change_limit()?,
                    2 => self.remove()?,
                    3 | 4 => continue,
                    5 | 6 => self.tune()?,
                    _ => {}
                }
                return Some(());
            }
        };
        change().is_some() && self.program.tidy(self.alphabet) && self.program.is_modest()
    }
}
