//! Clocks and channels that a file uses and never declares, as MoniTAal's do.

use super::xml::Element;
use crate::error::Fault;
use crate::language::{Scope, Sort, Tokens};

/// Declares them, and says so. Where one of a sort is declared, an unknown name is rather a typo.
pub(super) fn infer(template: Element<'_>, scope: &mut Scope) -> Result<Vec<String>, Fault> {
    let mut notes = Vec::new();
    for (sort, noun, declared) in [
        (Sort::Clock, "clock", scope.clocks.len()),
        (Sort::Channel, "channel", scope.channels.len()),
    ] {
        if declared > 0 {
            continue;
        }
        let mut found = Vec::new();
        let parents = template.all("location").chain(template.all("transition"));
        for label in parents.flat_map(|parent| parent.all("label")) {
            match (sort, &*label.attribute("kind")?) {
                (Sort::Clock, "guard" | "invariant" | "assignment") => {}
                (Sort::Channel, "synchronisation") => {}
                _ => continue,
            }
            let text = label.text().text;
            let (mut tokens, mut before) = (Tokens::new(&text), ["", ""]);
            while !tokens.is_done() {
                let (is_name, name) = (tokens.at_name(), tokens.next());
                let mut ahead = tokens;
                let after = [ahead.next(), ahead.next()];
                let fits = match sort {
                    Sort::Channel => before[0].is_empty() && matches!(after[0], "!" | "?" | ""),
                    _ => {
                        after == ["=", "0"]
                            || after == [":=", "0"]
                            || bounds(before)
                            || bounds(after)
                    }
                };
                if is_name && fits && scope.get(name).is_none() {
                    let item = scope.add(sort, name, label.at(), Vec::new())?;
                    scope.declare(name, label.at(), Ok(item))?;
                    found.push(format!("`{name}`"));
                }
                before = [name, before[0]];
            }
        }
        if !found.is_empty() {
            let found = found.join(", ");
            notes.push(format!(
                "no {noun} is declared, so these were taken for {noun}s by their use: {found}"
            ));
        }
    }
    Ok(notes)
}

/// Whether the two tokens on one side of a name compare it with a number.
fn bounds([sign, number]: [&str; 2]) -> bool {
    matches!(sign, "<" | "<=" | "==" | ">=" | ">")
        && number.starts_with(|c: char| c.is_ascii_digit())
}
