//! A reactive model without clocks, with one statement on each line, as AALpy needs.

use ta_core::internal::Diagram;
use ta_core::{Automaton, Guard};

use super::{SILENCE, START, TIMEOUT};
use crate::markup::is_unprintable;

/// Whether a name reads back from a label, and Graphviz shows it as it is.
fn fits(name: &str) -> bool {
    let entity = name.contains('&') && name.contains(';');
    let awkward = name.contains(|c| is_unprintable(c) || c == '\\');
    !name.is_empty() && name.trim() == name && name.len() < 1000 && !entity && !awkward
}

/// The machine, if it is a Mealy machine, and a name that the format cannot hold.
fn survey(automaton: &Automaton) -> Option<(Diagram<'_>, Option<String>)> {
    let untimed = automaton
        .edges()
        .iter()
        .all(|edge| edge.guard == Guard::TRUE);
    let machine = untimed.then(|| Diagram::of(automaton))??;
    // An input has one reply.
    let inputs = machine
        .reactions
        .iter()
        .map(|r| (r.edge.source, r.event.input()));
    let inputs: std::collections::HashSet<_> = inputs.collect();
    (inputs.len() == machine.reactions.len()).then_some(())?;
    let misfit = machine.reactions.iter().find_map(|reaction| {
        let (input, output) = (reaction.event.input(), reaction.event.output());
        let input = input.filter(|i| !fits(i) || i.contains('/') || i.starts_with(TIMEOUT));
        input
            .or(output.filter(|&o| !fits(o) || o == SILENCE))
            .map(str::to_owned)
    });
    Some((machine, misfit))
}

/// What a Mealy machine loses in the file, or on its way into AALpy.
pub(crate) fn notes(automaton: &Automaton) -> Vec<String> {
    let machine = match survey(automaton) {
        None => return Vec::new(),
        Some((_, Some(name))) => {
            return vec![format!(
                "a Mealy machine in DOT cannot hold the name {name:?}, so this is only a picture"
            )];
        }
        Some((machine, None)) => machine,
    };
    let (title, states) = (automaton.name(), automaton.locations());
    let lost = states.iter().find(|name| !fits(name));
    let mut notes = Vec::from_iter(lost.map(|name| {
        format!("a Mealy machine in DOT cannot hold the name {name:?}, so the states are numbered")
    }));
    if !title.is_empty() && !fits(title) {
        notes.push(format!(
            "DOT cannot hold the model's name {title:?}, so it is left out"
        ));
    }
    // AALpy matches each line against patterns, and knows no escapes.
    let trips = |text: &str| {
        text.contains('"')
            || text.contains("__start0")
            || text.starts_with('{') && text.ends_with('}')
    };
    let labels = machine.reactions.iter().map(|it| it.edge.action.as_str());
    let states = states.iter().map(String::as_str).filter(|_| lost.is_none());
    let misread = (labels.filter(|it| trips(it)))
        .chain(states.filter(|it| trips(it) || it.contains("->")))
        .chain(Some(title).filter(|it| fits(it) && (it.contains("label") || it.contains("->"))))
        .next();
    notes.extend(misread.map(|name| {
        format!(
            "the name {name:?} is valid DOT and reads back here, but AALpy's reader gets it wrong"
        )
    }));
    notes
}

/// `None` unless the model is a Mealy machine whose names the format can hold.
pub(crate) fn write(automaton: &Automaton) -> Option<String> {
    let (machine, None) = survey(automaton)? else {
        return None;
    };
    let quote = |text: &str| format!("\"{}\"", text.replace('"', "\\\""));
    let name = Some(automaton.name()).filter(|name| fits(name));
    let mut out = format!("digraph {} {{\n", quote(name.unwrap_or("model")));
    let named = automaton.locations().iter().all(|name| fits(name));
    for (index, name) in automaton.locations().iter().enumerate() {
        let label = if named {
            quote(name)
        } else {
            format!("s{index}")
        };
        out += &format!("s{index} [label={label}];\n");
    }
    for reaction in &machine.reactions {
        let (edge, event) = (reaction.edge, &reaction.event);
        let (input, output) = (event.input()?, event.output().unwrap_or(SILENCE));
        let (from, to) = (edge.source.index(), edge.target.index());
        // The tools need every edge, but a person does not.
        let style = if reaction.is_ignored() {
            ", style=invis, fontsize=1"
        } else {
            ""
        };
        out += &format!(
            "s{from} -> s{to} [label={}{style}];\n",
            quote(&format!("{input}/{output}"))
        );
    }
    // AALpy would take a label of the graph for a state, so the legend goes beside the start.
    let ignores = machine
        .reactions
        .iter()
        .any(|reaction| reaction.is_ignored());
    let legend = if ignores {
        ", xlabel=\"inputs are ignored where not shown\""
    } else {
        ""
    };
    out += &format!("{START}0 [label=\"\", shape=none{legend}];\n");
    Some(
        out + &format!(
            "{START}0 -> s{} [label=\"\"];\n}}\n",
            automaton.initial().index()
        ),
    )
}
