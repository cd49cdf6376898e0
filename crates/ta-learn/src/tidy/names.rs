//! Names that say what a clock measures, and how a location is reached.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use ta_core::{Action, Clock, Edge, Event};
use ta_symbolic::draft::Draft;

/// A longer name is more to read than it tells.
const LONGEST: usize = 28;
/// The most characters that one event adds to a name. It leaves room for a few more within
/// [`LONGEST`].
const LONGEST_EVENT: usize = 20;

/// Names the parts of a trimmed model. The names follow from its edges alone, so they are the same
/// in every run that learns the same model.
pub(crate) fn describe(draft: &mut Draft, is_reactive: bool) {
    let event = |edge: &Edge| identifier(&edge.action, is_reactive);
    let clocks = (0..draft.clocks.len()).map(|clock| {
        let resets = draft
            .edges
            .iter()
            .filter(|edge| edge.reset.contains(Clock::new(clock)));
        let events: IndexSet<_, FxBuildHasher> = resets.map(event).collect();
        let since = match Vec::from_iter(events.iter().map(String::as_str))[..] {
            [] => "start".into(),
            [only] => only.into(),
            [one, other] if one.len() + other.len() <= LONGEST_EVENT => format!("{one}_or_{other}"),
            _ => return "timer".into(),
        };
        format!("since_{since}")
    });
    let clocks = distinct(clocks.collect());

    // The last events on a shortest way to each location, each with how often it comes in a row.
    let mut ways = vec![None::<Vec<(String, usize)>>; draft.locations.len()];
    ways[draft.initial.index()] = Some(Vec::new());
    let mut is_end = vec![true; ways.len()];
    for edge in &draft.edges {
        is_end[edge.source.index()] = false;
        if ways[edge.target.index()].is_none() {
            let mut way = ways[edge.source.index()].clone().unwrap_or_default();
            match (way.last_mut(), event(edge)) {
                (Some((last, times)), event) if *last == event => *times += 1,
                (_, event) => way.push((event, 1)),
            }
            while way.len() > 1 && after(&way).len() > LONGEST {
                way.remove(0);
            }
            ways[edge.target.index()] = Some(way);
        }
    }
    let name = |(way, is_end): (Option<Vec<_>>, bool)| match way.as_deref() {
        Some([]) => "start".into(),
        Some(way) if !is_end => after(way),
        _ => "end".into(),
    };
    draft.locations = distinct(ways.into_iter().zip(is_end).map(name).collect());
    draft.clocks = clocks;
}

fn after(way: &[(String, usize)]) -> String {
    let part = |(event, times): &(String, usize)| match times {
        1 => format!("_{event}"),
        _ => format!("_{event}_x{times}"),
    };
    way.iter()
        .map(part)
        .fold("after".into(), |name, part| name + &part)
}

/// The action in letters and digits. Of an event that is its input, or else its output.
fn identifier(action: &Action, is_reactive: bool) -> String {
    let event = Event::parse(action).filter(|_| is_reactive);
    let name = event
        .as_ref()
        .and_then(|event| event.input().or(event.output()));
    plain_name(name.unwrap_or(action.as_str()))
}

/// A name in letters and digits.
pub(crate) fn plain_name(name: &str) -> String {
    let words = name.split(|c: char| !c.is_ascii_alphanumeric());
    let mut name = Vec::from_iter(words.filter(|word| !word.is_empty())).join("_");
    name.truncate(LONGEST_EVENT);
    match name.trim_end_matches('_') {
        "" => "step".into(),
        name => name.into(),
    }
}

/// Numbers each name that is taken already, from 2.
pub(crate) fn distinct(names: Vec<String>) -> Vec<String> {
    let (mut taken, mut last) = (FxHashSet::default(), FxHashMap::default());
    let free = |name: String| {
        let number = last.entry(name.clone()).or_insert(1);
        let mut free = name.clone();
        while !taken.insert(free.clone()) {
            *number += 1;
            free = format!("{name}_{number}");
        }
        free
    };
    names.into_iter().map(free).collect()
}
