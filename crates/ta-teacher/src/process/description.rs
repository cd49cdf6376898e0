//! The reply to `describe`.

use ta_core::{Action, Time};

use crate::{
    Hints,
    wire::{MAX_CLOCKS, Object},
};

#[derive(Debug)]
pub(crate) struct Description {
    pub reactive: bool,
    /// What a reactive system asks for that cannot be done.
    pub unsupported: Option<String>,
    /// For a reactive system, its inputs.
    pub actions: Vec<Action>,
    pub sorted_actions: Vec<Action>,
    pub resets: bool,
    pub equivalence: bool,
    pub hints: Hints,
}

impl Description {
    pub fn read(reply: &Object<'_>) -> Result<Self, String> {
        let flag = |key| Ok::<_, String>(reply.optional(key, "true or false")?.unwrap_or(false));
        let reactive = reply.raw("actions").is_err() && reply.raw("inputs").is_ok();
        let what = if reactive { "input" } else { "action" };
        let actions = reply.names(&format!("{what}s"))?;
        if reactive && actions.contains(&"".into()) {
            return Err("it lists an input with an empty name".into());
        }
        let mut sorted_actions = actions.clone();
        sorted_actions.sort();
        if let Some(pair) = sorted_actions.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(format!("it lists the {what} {:?} twice", pair[0]));
        }
        let hints = Hints {
            clocks: reply.optional("clocks", "a whole number")?,
            ceiling: reply.optional("ceiling", "a whole number")?,
            resolution: reply.time("resolution")?,
            prefix_closed: flag("prefix_closed")?,
            ..Hints::default()
        };
        if hints.clocks > Some(MAX_CLOCKS) {
            return Err(format!("\"clocks\" must be at most {MAX_CLOCKS}"));
        }
        if hints.resolution == Some(Time::ZERO) {
            return Err("\"resolution\" must be more than 0".into());
        }
        Ok(Self {
            reactive,
            unsupported: if reactive { unsupported(reply)? } else { None },
            actions,
            sorted_actions,
            resets: flag("resets")?,
            equivalence: flag("equivalence")?,
            hints,
        })
    }
}

fn unsupported(reply: &Object<'_>) -> Result<Option<String>, String> {
    if let Some(tolerance) = reply.time("tolerance")?.filter(|&time| time != Time::ZERO) {
        return Ok(Some(format!(
            "it states a tolerance of {tolerance}, and only systems with exact times can be learned"
        )));
    }
    let clock: Option<String> = reply.optional("clock", "a string")?;
    let real = "it runs on a real clock, and only systems on a simulated one can be learned";
    Ok((clock.as_deref() == Some("real")).then(|| real.into()))
}
