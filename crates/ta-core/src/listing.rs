//! An automaton as text for people: each location, and under it its edges.

use std::{fmt, time::Duration};

use crate::{Automaton, ClockSet, Guard, Location, Time, diagram::Diagram, word::Name};

/// An automaton with the length of its time unit, if that is known.
#[derive(Debug)]
pub struct Listing<'a>(pub &'a Automaton, pub Option<Duration>);

pub(crate) const SECOND: i128 = 1_000_000_000;
/// The real units, in nanoseconds.
pub(crate) const UNITS: [(i128, &str); 6] = [
    (3600 * SECOND, "h"),
    (60 * SECOND, "min"),
    (SECOND, "s"),
    (1_000_000, "ms"),
    (1000, "µs"),
    (1, "ns"),
];

/// A number of time units, in the largest real unit that keeps it whole.
pub fn quantity(count: i64, unit: Option<Duration>) -> String {
    let Some(unit) = unit.filter(|unit| count != 0 && !unit.is_zero()) else {
        return count.to_string();
    };
    let Some(nanos) = (unit.as_nanos() as i128).checked_mul(count.into()) else {
        return format!("{count} × {}", quantity(1, Some(unit)));
    };
    let whole = UNITS.into_iter().find(|(size, _)| nanos % size == 0);
    let (size, name) = whole.unwrap_or((1, "ns"));
    format!("{} {name}", nanos / size)
}

/// A length of time for a message, rounded up: in a real unit that suits it, or else in time units.
pub fn length(time: Time, unit: Option<Duration>) -> String {
    let up = |time: Time| time.floor() + i128::from(!time.is_integer());
    let unit = unit.and_then(|unit| Time::ratio(unit.as_nanos() as i128, 1));
    let Some(nanos) = unit.and_then(|unit| time.checked_mul(unit).ok()).map(up) else {
        return format!("{} time units", up(time));
    };
    let suits =
        |&(size, _): &(i128, &str)| nanos % size == 0 && nanos >= 2 * size || nanos >= 20 * size;
    let mut units = [(24 * 3600 * SECOND, "days")].into_iter().chain(UNITS);
    let (size, name) = units.find(suits).unwrap_or((1, "ns"));
    format!("{} {name}", nanos / size + i128::from(nanos % size != 0))
}

/// As [`Guard::to_text`], with real times if the unit is known.
pub fn guard_text(guard: &Guard, clocks: &[String], unit: Option<Duration>) -> String {
    guard.write(clocks, true, |count| quantity(count, unit))
}

/// A listing for people: each location, and under it its edges.
///
/// A reactive model reads `get / hit` and `after 700 / syn`, and leaves out ignored inputs.
impl fmt::Display for Automaton {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Listing(self, None).fmt(f)
    }
}

impl fmt::Display for Listing<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let &Self(automaton, unit) = self;
        if !automaton.name.is_empty() {
            writeln!(f, "automaton {}", Name(&automaton.name))?;
        }
        let diagram = Diagram::of(automaton);
        match &diagram {
            None if automaton.clocks.is_empty() => write!(f, "no clocks")?,
            None => write!(f, "clocks {}", automaton.clocks.join(", "))?,
            Some(diagram) if diagram.named.is_empty() => write!(f, "reactive")?,
            Some(diagram) => write!(f, "reactive, clocks {}", self.names(&diagram.named))?,
        }
        for (index, name) in automaton.locations.iter().enumerate() {
            let location = Location::new(index);
            let accepting = automaton.accepting[index] && diagram.is_none();
            let marks = match (location == automaton.initial, accepting) {
                (true, true) => " (initial, accepting)",
                (true, false) => " (initial)",
                (false, true) => " (accepting)",
                (false, false) => "",
            };
            write!(f, "\n{}{marks}", Name(name))?;
            let Some(diagram) = &diagram else {
                for edge in automaton.edges_from(location) {
                    write!(f, "\n  {}", Name(edge.action.as_str()))?;
                    self.effect(f, &edge.guard, &edge.reset, edge.target)?;
                }
                continue;
            };
            let here = &diagram.reactions[automaton.span(location)];
            let mut shown: Vec<_> = here.iter().filter(|r| !r.is_ignored()).collect();
            shown.sort_by_key(|r| (r.event.input().is_none(), r.event.input()));
            for r in shown {
                write!(f, "\n  {}", r.label(&automaton.clocks, unit))?;
                self.effect(f, &r.guard, &diagram.resets(r), r.edge.target)?;
            }
        }
        let mut legend = diagram.iter().flat_map(Diagram::legend);
        legend.try_for_each(|line| write!(f, "\n({line})"))
    }
}

impl Listing<'_> {
    fn names(&self, clocks: &ClockSet) -> String {
        let names = clocks.iter().map(|x| self.0.clocks[x.index()].as_str());
        names.collect::<Vec<_>>().join(", ")
    }

    fn effect(
        &self,
        f: &mut fmt::Formatter<'_>,
        guard: &Guard,
        reset: &ClockSet,
        target: Location,
    ) -> fmt::Result {
        if *guard != Guard::TRUE {
            write!(f, " if {}", guard_text(guard, &self.0.clocks, self.1))?;
        }
        if !reset.is_empty() {
            write!(f, " reset {}", self.names(reset))?;
        }
        write!(f, " -> {}", Name(&self.0.locations[target.index()]))
    }
}
