//! Which actions of a model a name in a question stands for.

use rustc_hash::FxHashMap;
use ta_core::{Action, Automaton, Event, internal::machine::SILENT};

use super::QuestionError;

/// The event of each action, if every action names one.
pub(super) fn events(model: &Automaton) -> Option<Vec<Event>> {
    model.actions().iter().map(Event::parse).collect()
}

/// For each action, the positions of the names that stand for it: first those of its input, and
/// then the others, each in the order given.
pub(super) fn resolve<'m>(
    model: &'m Automaton,
    names: &[String],
) -> Result<FxHashMap<&'m Action, Vec<usize>>, QuestionError> {
    let (actions, events) = (model.actions(), events(model).unwrap_or_default());
    let select = |part: fn(&Event) -> Option<&str>, name: Option<&str>| -> Vec<&Action> {
        let named = |(_, event): &(_, &Event)| name.is_some() && part(event) == name;
        let pairs = actions.iter().zip(&events);
        pairs.filter(named).map(|(action, _)| action).collect()
    };
    let (mut early, mut late) = (Vec::new(), Vec::new());
    for (position, name) in names.iter().enumerate() {
        if let Some(action) = actions.iter().find(|action| action.as_str() == name) {
            late.push((action, position));
            continue;
        }
        let mut as_input = select(Event::input, Some(name));
        let mut as_output = select(Event::output, Some(name));
        if as_input.is_empty() && as_output.is_empty() {
            as_input = select(Event::input, name.strip_suffix("/*"));
            as_output = select(Event::output, name.strip_prefix("*/"));
        }
        if as_input.is_empty() == as_output.is_empty() {
            let (input, output) = (format!("{name}/*"), format!("*/{name}"));
            let (name, actions) = (
                name.clone(),
                actions
                    .iter()
                    .filter(|&it| *it != SILENT)
                    .cloned()
                    .collect(),
            );
            return Err(match as_input.is_empty() {
                true => QuestionError::Unknown { name, actions },
                false => QuestionError::Ambiguous {
                    name,
                    input,
                    output,
                },
            });
        }
        early.extend(as_input.into_iter().map(|action| (action, position)));
        late.extend(as_output.into_iter().map(|action| (action, position)));
    }
    let mut found = FxHashMap::<_, Vec<_>>::default();
    for (action, position) in early.into_iter().chain(late) {
        found.entry(action).or_default().push(position);
    }
    Ok(found)
}
