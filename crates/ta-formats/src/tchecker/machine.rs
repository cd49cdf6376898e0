//! A model with variables as one process, with an event for each action.

use std::collections::BTreeSet;

use ta_core::{
    Action, Model,
    internal::{machine::Machine, machine_of},
};

use super::{
    syntax::declarations,
    write::{RESERVED, braces},
};
use crate::{
    Error,
    error::{Fault, offset},
    language::{marked_model, source_marks},
    network::{Code, Declared, Dialect, Network, compare},
};

/// The event of the steps that nobody sees.
const SILENT: &str = "tau";

pub(crate) fn write(machine: &Machine, model: &Model) -> Result<String, Error> {
    let network = Network::new(machine, "TChecker")?;
    let events = network
        .steps
        .iter()
        .filter_map(|it| Some(it.event.as_ref()?.action()));
    let actions = Vec::from_iter(BTreeSet::from_iter(events));
    let plain = Vec::from_iter(actions.iter().map(Action::as_str));
    let code = Code::new(
        &network,
        Dialect::TChecker,
        &plain,
        &format!("{RESERVED} {SILENT}"),
    );
    let (process, places) = (&code.names.model, &code.names.locations);

    let mut out = format!("system:{process}\n");
    out.extend(source_marks(model).iter().map(|mark| format!("# {mark}\n")));
    out += &format!("\nevent:{SILENT}\n");
    out.extend(
        code.names
            .actions
            .iter()
            .map(|name| format!("event:{name}\n")),
    );
    out.extend(code.declarations().into_iter().map(|it| match it {
        Declared::Clocks(name, size) => format!("clock:{}:{name}\n", size.unwrap_or(1)),
        Declared::Integer(name, max, initial) => format!("int:1:0:{max}:{initial}:{name}\n"),
    }));
    out += &format!("\nprocess:{process}\n");
    for (index, (place, name)) in network.places.iter().zip(places).enumerate() {
        let attributes = braces([
            (index == 0).then(|| "initial:".to_owned()),
            place.is_urgent.then(|| "urgent:".to_owned()),
            code.conjunction(place.invariant.clone())
                .map(|it| format!("invariant: {it}")),
        ]);
        out += &format!("location:{process}:{name}{attributes}\n");
    }
    for step in &network.steps {
        let attributes = braces([
            code.conjunction(step.guard.comparisons())
                .map(|it| format!("provided: {it}")),
            code.updates(step).map(|it| format!("do: {it}")),
        ]);
        let number = step
            .event
            .as_ref()
            .and_then(|it| actions.binary_search(&it.action()).ok());
        let event = number.map_or(SILENT, |it| &code.names.actions[it]);
        out += &format!(
            "edge:{process}:{}:{}:{event}{attributes}\n",
            places[step.from], places[step.to]
        );
    }
    Ok(out)
}

/// The model in the marks, if there is one. The file may have gained other processes, and labels.
pub(super) fn read(text: &str) -> Result<Option<Model>, Fault> {
    let Some(model) = marked_model(text, "#")? else {
        return Ok(None);
    };
    let machine =
        machine_of(&model).ok_or_else(|| Fault::invalid(0, "the marks hold no machine"))?;
    let own = write(&machine, &model).map_err(|error| Fault::invalid(0, error))?;
    let mut names = BTreeSet::new();
    for declaration in declarations(&own)
        .flatten()
        .filter(|it| ["process", "clock", "int"].contains(&it.keyword))
    {
        names.extend(declaration.fields.last().copied());
    }
    compare(items(text, &names)?, items(&own, &names)?).map(|()| Some(model))
}

/// The variables with these names, and the locations and edges of such a process.
fn items(text: &str, names: &BTreeSet<&str>) -> Result<Vec<(String, usize)>, Fault> {
    let mut all = Vec::new();
    for declaration in declarations(text) {
        let mut it = declaration?;
        let owner = match it.keyword {
            "clock" | "int" => it.fields.last(),
            "location" | "edge" => it.fields.first(),
            _ => None,
        };
        if owner.is_some_and(|name| names.contains(name)) {
            it.attributes.sort_unstable();
            let attributes = it.attributes.iter().filter(|it| it.0 != "labels");
            let attributes = braces(attributes.map(|(key, value)| Some(format!("{key}:{value}"))));
            all.push((
                format!("{}:{}{attributes}", it.keyword, it.fields.join(":")),
                offset(text, it.keyword),
            ));
        }
    }
    Ok(all)
}
