//! The actions of a reactive model: inputs with their replies, and outputs that come by themselves.

use crate::Action;

/// What an action of a reactive model stands for.
///
/// The action is `INPUT/OUTPUT`, `INPUT/` for silence, or `/OUTPUT`. In an input's name, `/` and
/// `\` are written `\/` and `\\`.
///
/// ```
/// use ta_core::{Action, Event};
///
/// let event = Event::parse(&Action::from(r"GET \/a/200")).expect("it has a slash");
/// assert_eq!((event.input(), event.output()), (Some("GET /a"), Some("200")));
/// assert_eq!(Event::spontaneous("syn").action().as_str(), "/syn");
/// ```
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Event {
    /// Empty if there is none, and so is `output`.
    input: String,
    output: String,
}

impl Event {
    /// An input with the system's reply, or with `None` for silence. An empty name counts as none.
    pub fn reply(input: &str, output: Option<&str>) -> Self {
        Self {
            input: input.to_owned(),
            output: output.unwrap_or_default().to_owned(),
        }
    }

    /// An output that comes by itself.
    pub fn spontaneous(output: &str) -> Self {
        Self::reply("", Some(output))
    }

    /// The event that an action names, or `None` if its name does not have that form.
    pub fn parse(action: &Action) -> Option<Self> {
        let mut input = String::new();
        let mut rest = action.as_str().chars();
        loop {
            match rest.next()? {
                '/' => break,
                '\\' => input.push(rest.next().filter(|c| matches!(c, '/' | '\\'))?),
                other => input.push(other),
            }
        }
        let output = rest.as_str().to_owned();
        (!input.is_empty() || !output.is_empty()).then_some(Self { input, output })
    }

    /// The input, or `None` for an output that comes by itself.
    pub fn input(&self) -> Option<&str> {
        Some(self.input.as_str()).filter(|name| !name.is_empty())
    }

    /// The output, or `None` for silence.
    pub fn output(&self) -> Option<&str> {
        Some(self.output.as_str()).filter(|name| !name.is_empty())
    }

    /// The action that names it in a model.
    pub fn action(&self) -> Action {
        let input = self.input.replace('\\', r"\\").replace('/', r"\/");
        format!("{input}/{}", self.output).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_names_survive_an_action() {
        for input in ["get", "a/b", r"a\", r"\/", "/"] {
            for output in [None, Some("hit"), Some(r"/x\/")] {
                let event = Event::parse(&Event::reply(input, output).action()).unwrap();
                assert_eq!((event.input(), event.output()), (Some(input), output));
            }
        }
    }

    #[test]
    fn other_actions_are_no_events() {
        for name in ["get", "/", "", r"a\/b", r"a\x/b"] {
            assert_eq!(Event::parse(&name.into()), None, "{name}");
        }
    }
}
