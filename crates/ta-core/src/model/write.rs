//! Writing the text form, with the rules of each location in columns.

use std::fmt;

use super::{Form, Model, Spelling, scan::Word};
use crate::{
    Automaton, Guard, Location,
    listing::quantity,
    machine::{Machine, Parts},
};

/// A cell that is wider than this does not widen its column.
const WIDEST: usize = 40;

/// As the text of a `.ta` file. A reactive automaton is written as a machine where one says the same.
impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.form {
            Form::Machine(parts) => machine(f, parts, self),
            Form::Automaton(it) => match Machine::of(it) {
                Some(parts) => machine(f, &parts, self),
                None => automaton(f, it, self),
            },
        }
    }
}

fn heading<'a>(
    f: &mut fmt::Formatter<'_>,
    (kind, model): (&str, &Model),
    (list, items): (&str, impl Iterator<Item = &'a str>),
    clocks: &[String],
) -> fmt::Result {
    let (name, unit) = (model.name(), model.unit);
    f.write_str(kind)?;
    if !name.is_empty() {
        write!(f, " {}", Word(name))?;
    }
    if unit.is_some() {
        write!(f, "\nunit {}", quantity(1, unit))?;
    }
    write!(f, "{}", model.origin)?;
    let items = Vec::from_iter(items.map(|it| Word(it).to_string()));
    if !items.is_empty() {
        write!(f, "\n{list} {}", items.join(", "))?;
    }
    clocks
        .iter()
        .try_for_each(|clock| write!(f, "\nclock {clock}"))
}

/// Each row has a label, a guard, updates and a target, any of the last three empty.
fn table(f: &mut fmt::Formatter<'_>, rows: Vec<[String; 4]>) -> fmt::Result {
    let lead = |row: [String; 4]| {
        let cells = ["", "if ", "do ", "-> "].into_iter().zip(row);
        Vec::from_iter(cells.map(|(lead, text)| {
            if text.is_empty() {
                text
            } else {
                lead.to_owned() + &text
            }
        }))
    };
    let rows = Vec::from_iter(rows.into_iter().map(lead));
    let widths = [0, 1, 2, 3].map(|column| {
        let widths = rows.iter().map(|row| row[column].chars().count());
        widths
            .filter(|&width| width > 0)
            .map(|width| if width > WIDEST { 1 } else { width })
            .max()
    });
    for row in &rows {
        let cells = row
            .iter()
            .zip(widths)
            .filter_map(|(text, width)| Some(format!("  {text:0$}", width?)));
        write!(f, "\n{}", cells.collect::<String>().trim_end())?;
    }
    Ok(())
}

fn target(names: &[String], source: usize, target: usize) -> String {
    match source == target {
        true => String::new(),
        false => Word(&names[target]).to_string(),
    }
}

fn machine(f: &mut fmt::Formatter<'_>, parts: &Parts, model: &Model) -> fmt::Result {
    let spell = Spelling(parts, model.unit);
    let inputs = parts.inputs.iter().map(String::as_str);
    heading(f, ("machine", model), ("inputs", inputs), &parts.clocks)?;
    spell
        .counters()
        .try_for_each(|line| write!(f, "\n{line}"))?;
    let mut rows = vec![Vec::new(); parts.locations.len()];
    for rule in &parts.rules {
        let target = target(&parts.locations, rule.source, rule.target);
        rows[rule.source].push([
            spell.label(rule),
            spell.guard(rule),
            spell.updates(rule),
            target,
        ]);
    }
    for (name, rows) in parts.locations.iter().zip(rows) {
        write!(f, "\n\nlocation {}", Word(name))?;
        table(f, rows)?;
    }
    Ok(())
}

fn automaton(f: &mut fmt::Formatter<'_>, automaton: &Automaton, model: &Model) -> fmt::Result {
    let (clocks, locations) = (automaton.clocks(), automaton.locations());
    let actions = automaton.actions().iter().map(|it| it.as_str());
    heading(f, ("automaton", model), ("actions", actions), clocks)?;
    let no_parts = Parts::default();
    for (index, name) in locations.iter().enumerate() {
        let location = Location::new(index);
        let initial = if location == automaton.initial() {
            " initial"
        } else {
            ""
        };
        let accepting = if automaton.is_accepting(location) {
            " accepting"
        } else {
            ""
        };
        write!(f, "\n\nlocation {}{initial}{accepting}", Word(name))?;
        let rows = automaton.edges_from(location).iter().map(|edge| {
            let guard = || {
                edge.guard
                    .write(clocks, true, |it| Spelling(&no_parts, model.unit).time(it))
            };
            let resets = edge
                .reset
                .iter()
                .map(|it| format!("{} := 0", clocks[it.index()]));
            [
                Word(edge.action.as_str()).to_string(),
                (edge.guard != Guard::TRUE).then(guard).unwrap_or_default(),
                Vec::from_iter(resets).join(", "),
                target(locations, index, edge.target.index()),
            ]
        });
        table(f, rows.collect())?;
    }
    Ok(())
}
