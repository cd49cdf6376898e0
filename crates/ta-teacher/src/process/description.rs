//! The reply to `describe`.

use ta_core::{Action, Time};

use crate::{
    Hints,
    wire::{self, MAX_CLOCKS, Object},
};

#[derive(Debug)]
pub(crate) struct Description {
    pub actions: Vec<Action>,
    pub sorted_actions: Vec<Action>,
    pub resets: bool,
    pub equivalence: bool,
    pub hints: Hints,
}

impl Description {
    pub fn read(reply: &Object<'_>) -> Result<Self, String> {
        let flag = |key| Ok::<_, String>(reply.optional(key, "true or false")?.unwrap_or(false));
        let actions = reply.actions()?;
        let mut sorted_actions = actions.clone();
        sorted_actions.sort();
        if let Some(pair) = sorted_actions.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(format!("it lists the action {:?} twice", pair[0]));
        }
        let resolution = reply.optional("resolution", "a time")?;
        let hints = Hints {
            clocks: reply.optional("clocks", "a whole number")?,
            ceiling: reply.optional("ceiling", "a whole number")?,
            resolution: resolution.map(wire::time).transpose()?,
            prefix_closed: flag("prefix_closed")?,
        };
        if hints.clocks > Some(MAX_CLOCKS) {
            return Err(format!("\"clocks\" must be at most {MAX_CLOCKS}"));
        }
        if hints.resolution == Some(Time::ZERO) {
            return Err("\"resolution\" must be more than 0".into());
        }
        Ok(Self {
            actions,
            sorted_actions,
            resets: flag("resets")?,
            equivalence: flag("equivalence")?,
            hints,
        })
    }
}
