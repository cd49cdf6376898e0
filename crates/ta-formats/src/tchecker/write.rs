//! Writing one process that `tck-reach` accepts.

use ta_core::{Automaton, Guard, Location};

use super::{ACCEPTING, diagonals};
use crate::Error;
use crate::language::{Identifiers, check_constants};

/// The keywords of declarations and of statements, and words that our own reader gives a meaning.
pub(super) const RESERVED: &str = "
    clock edge event int location process sync system
    do else end if local nop then while
    and false imply not or true xor
";

pub(crate) fn write(automaton: &Automaton) -> Result<String, Error> {
    let split = diagonals::remove(automaton)?;
    let automaton = split.as_ref().unwrap_or(automaton);
    check_constants(automaton.max_constant(), "TChecker")?;
    let names = Identifiers::new(automaton, RESERVED);
    let process = &names.model;

    let mut out = format!("system:{process}\n");
    out.extend(names.marks.iter().map(|mark| format!("# {mark}\n")));
    if split.is_some() {
        out += "# Locations were split to remove clock differences.\n";
    }
    out += "\n";
    out.extend(names.actions.iter().map(|name| format!("event:{name}\n")));
    out.extend(names.clocks.iter().map(|name| format!("clock:1:{name}\n")));
    out += &format!("\nprocess:{process}\n");
    for (index, name) in names.locations.iter().enumerate() {
        let location = Location::new(index);
        let attributes = braces([
            (location == automaton.initial()).then(|| "initial:".to_owned()),
            automaton
                .is_accepting(location)
                .then(|| format!("labels: {ACCEPTING}")),
        ]);
        out += &format!("location:{process}:{name}{attributes}\n");
    }
    for edge in automaton.edges() {
        let resets: Vec<_> = edge
            .reset
            .iter()
            .map(|clock| format!("{} = 0", names.clocks[clock.index()]))
            .collect();
        // TChecker has no words for truth: a guard that always holds is left out.
        let guard = (edge.guard != Guard::TRUE).then(|| {
            match edge.guard.to_plain_text(&names.clocks).as_str() {
                "false" => "provided: 0 == 1".to_owned(),
                text => format!("provided: {text}"),
            }
        });
        let attributes = braces([
            guard,
            (!resets.is_empty()).then(|| format!("do: {}", resets.join("; "))),
        ]);
        let [source, target] = [edge.source, edge.target].map(|end| &names.locations[end.index()]);
        out += &format!(
            "edge:{process}:{source}:{target}:{}{attributes}\n",
            names.action(&edge.action)
        );
    }
    Ok(out)
}

pub(super) fn braces(attributes: impl IntoIterator<Item = Option<String>>) -> String {
    let present: Vec<String> = attributes.into_iter().flatten().collect();
    format!("{{{}}}", present.join(" : "))
}
