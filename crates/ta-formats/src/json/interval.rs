//! The interval JSON of the published one-clock and two-clock learners.

use std::collections::HashMap;
use std::num::IntErrorKind;

use ta_core::{
    Action, Automaton, BuildError, Clock, ClockSet, Constraint, Edge, Guard, Location, MAX_CONSTANT,
};

use super::node::{Node, Object};
use crate::error::Fault;
use crate::overlap::part_twins;
use crate::{ErrorKind, limits};

const KEYS: [&str; 7] = ["name", "sigma", "l", "s", "init", "accept", "tran"];

pub(super) fn read(root: &Object<'_>) -> Result<Automaton, Fault> {
    if let Some(other) = root
        .members
        .iter()
        .find(|member| !KEYS.contains(&&*member.key))
    {
        let cause = format!(
            "unknown field `{}`, expected one of `{}`",
            other.key,
            KEYS.join("`, `")
        );
        return Err(Fault::invalid(other.at, cause));
    }
    let locations = match (root.optional("l"), root.optional("s")) {
        (Some(_), Some(s)) => {
            return Err(Fault::invalid(
                s.at(),
                "both `l` and `s` list the locations",
            ));
        }
        (None, Some(s)) => s,
        _ => root.required("l")?,
    };
    let locations = Names::new("location", locations)?;
    let actions = Names::new("action", root.required("sigma")?)?;
    let shared: Vec<Action> = actions
        .names
        .iter()
        .map(|name| name.as_str().into())
        .collect();
    let mut rows = root.required("tran")?.object()?.members;
    // The keys are numbers, and the order of a JSON object means nothing.
    rows.sort_by(|a, b| (a.key.len(), &a.key).cmp(&(b.key.len(), &b.key)));

    let (mut edges, mut width) = (Vec::with_capacity(rows.len()), None);
    // The offset of each edge's row.
    let mut places = Vec::new();
    for (earlier, row) in rows.iter().enumerate() {
        let read = row.value.list().and_then(|cells| {
            let width = *width.get_or_insert(cells.len());
            let [from, action, timing @ .., to] = check_width(row.value, &cells, width)? else {
                return Err(Fault::invalid(row.at, "too few items"));
            };
            let (guards, reset) = read_timing(timing)?;
            let action = &shared[actions.find(*action)?];
            let (from, to) = (locations.find(*from)?, locations.find(*to)?);
            let [from, to] = [from, to].map(Location::new);
            let added = edges.len() + guards.len() - (earlier + 1);
            limits::check(row.at, added, limits::MADE_EDGES, "edges from unions")?;
            let edge = |guard| Edge::new(from, action, guard, reset.clone(), to);
            edges.extend(guards.into_iter().map(edge));
            Ok(())
        });
        read.map_err(|fault| fault.within(format!("transition {:?}", row.key)))?;
        places.resize(edges.len(), row.at);
    }
    drop(rows);
    part_twins(&mut edges, &mut places)?;

    let location = |node: Node<'_>| Ok(locations.names[locations.find(node)?].as_str());
    let accepting = root.required("accept")?.list()?.into_iter().map(location);
    let name = root
        .optional("name")
        .map(Node::parse::<String>)
        .transpose()?;
    let builder = Automaton::builder()
        .name(name.unwrap_or_default())
        .actions(shared)
        .clocks(
            ["c1", "c2"]
                .into_iter()
                .take(if width == Some(7) { 2 } else { 1 }),
        )
        .initial(location(root.required("init")?)?)
        .accepting(accepting.collect::<Result<Vec<_>, Fault>>()?)
        .locations(locations.names);
    drop(locations.index);
    let builder = builder.edges(edges);
    builder.build().map_err(|error| match error {
        BuildError::Overlap { first, second, .. } => {
            let [a, b] = [first, second].map(|edge| root.node.string_at(places[edge]));
            Fault::overlap(
                places[second],
                &format!("transitions {a:?} and {b:?}"),
                &error,
            )
        }
        _ => Fault::build(0, &error),
    })
}

fn check_width<'c, 'a>(
    row: Node<'_>,
    cells: &'c [Node<'a>],
    first: usize,
) -> Result<&'c [Node<'a>], Fault> {
    let cause = match cells.len() {
        4 | 5 | 7 if (cells.len() == 7) == (first == 7) => return Ok(cells),
        4 | 5 | 7 => "it has another number of clocks than the first transition".to_owned(),
        n => format!("it has {n} items, where 4 or 5 mean one clock and 7 mean two"),
    };
    Err(Fault::invalid(row.at(), cause))
}

/// A union of intervals for each clock, then a flag for each.
///
/// There is one guard for each choice of intervals. A lone interval's clock is always reset.
fn read_timing(cells: &[Node<'_>]) -> Result<(Vec<Guard>, ClockSet), Fault> {
    let (intervals, flags) = cells.split_at(cells.len().div_ceil(2));
    let mut guards = vec![Guard::TRUE];
    for (index, &cell) in intervals.iter().enumerate() {
        let text: String = cell.parse()?;
        let parts = text.split(['U', 'u', '∪']);
        let count = guards.len().saturating_mul(parts.clone().count());
        limits::check(cell.at(), count, limits::MADE_EDGES, "edges from unions")?;
        let mut longer = Vec::with_capacity(count);
        for part in parts {
            let part = read_interval(cell, part, Clock::new(index))?;
            longer.extend(guards.iter().map(|guard| guard.and(part.iter().copied())));
        }
        guards = longer;
    }
    let mut reset = ClockSet::all(usize::from(flags.is_empty()));
    for (index, flag) in flags.iter().enumerate() {
        match flag.parse::<String>()?.trim() {
            "r" | "R" => reset.insert(Clock::new(index)),
            // One published benchmark leaves a flag empty, which is no reset.
            "n" | "N" | "" => {}
            other => {
                return Err(Fault::invalid(
                    flag.at(),
                    format!("the reset {other:?} is neither \"r\" nor \"n\""),
                ));
            }
        }
    }
    Ok((guards, reset))
}

fn read_interval(cell: Node<'_>, text: &str, clock: Clock) -> Result<Vec<Constraint>, Fault> {
    let fault =
        |kind, cause: &str| Fault::new(kind, cell.at(), format!("the interval {text:?} {cause}"));
    let malformed = || {
        fault(
            ErrorKind::Invalid,
            "is not like [2,4) or (3,+), with whole numbers",
        )
    };
    let huge = || {
        fault(
            ErrorKind::Limit,
            &format!("is past the limit of {MAX_CONSTANT}"),
        )
    };
    let number = |digits: &str| match digits.trim().parse::<i64>() {
        Ok(n @ 0..=MAX_CONSTANT) => Ok(n),
        Ok(1..) => Err(huge()),
        Err(error) if *error.kind() == IntErrorKind::PosOverflow => Err(huge()),
        _ => Err(malformed()),
    };
    let text = text.trim();
    let inside = text
        .strip_prefix(['[', '('])
        .and_then(|rest| rest.strip_suffix([']', ')']));
    let (low, high) = inside
        .and_then(|inside| inside.split_once(','))
        .ok_or_else(malformed)?;
    let low = number(low)?;
    let mut constraints = vec![Constraint::lower(clock, low, text.starts_with('('))];
    if !matches!(high.trim(), "+" | "inf" | "+inf" | "∞" | "+∞") {
        let high = number(high)?;
        if high < low {
            return Err(fault(ErrorKind::Invalid, "ends before it starts"));
        }
        constraints.push(Constraint::upper(clock, high, text.ends_with(')')));
    }
    Ok(constraints)
}

/// The declared names of one kind.
struct Names {
    kind: &'static str,
    names: Vec<String>,
    index: HashMap<String, usize>,
}

impl Names {
    fn new(kind: &'static str, list: Node<'_>) -> Result<Self, Fault> {
        let (mut names, mut index) = (Vec::new(), HashMap::new());
        for node in list.list()? {
            let name = name(node)?;
            if index.insert(name.clone(), names.len()).is_some() {
                return Err(Fault::invalid(
                    node.at(),
                    format!("the {kind} {name:?} is declared twice"),
                ));
            }
            names.push(name);
        }
        Ok(Self { kind, names, index })
    }

    fn find(&self, node: Node<'_>) -> Result<usize, Fault> {
        let (kind, name) = (self.kind, name(node)?);
        let found = self.index.get(&name).copied();
        found.ok_or_else(|| {
            Fault::invalid(node.at(), format!("the {kind} {name:?} is not declared"))
        })
    }
}

/// Names here are mostly numbers, and people leave their quotes out.
fn name(node: Node<'_>) -> Result<String, Fault> {
    node.parse().or_else(|fault| {
        node.parse::<u64>()
            .map(|number| number.to_string())
            .or(Err(fault))
    })
}
