//! The evidence that a system has bounds without end.

use std::fmt;

use ta_core::Action;

/// The different bounds from one step that call for a look.
pub(crate) const MANY_BOUNDS: usize = 5;
/// The bounds that a message lists.
const LISTED: usize = 6;

/// Why probably no timed automaton fits a system. It prints the evidence, the likely cause, and
/// what to do.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Recurrence {
    /// The bounds that were found on the time since one step, in order.
    pub bounds: Vec<i64>,
    /// The time units after which they recur.
    pub period: i64,
    /// The time units since that step at which there still was one, to within a period. It is
    /// `u64::MAX` if a model with variables has shown that the bounds have no end.
    pub farthest: u64,
    /// The action of that step in one run, or `None` for the start.
    pub(crate) since: Option<Action>,
    /// Whether the phase lasts through many steps, and not through a long silence.
    pub(crate) is_busy: bool,
    /// Whether the bounds are those of a model with variables that has passed.
    pub(crate) is_modelled: bool,
    /// Whether the caller asked for an automaton, and could ask for variables.
    pub(crate) suggests_model: bool,
    /// Whether a model with variables was looked for in vain, so that the phase is not all.
    pub(crate) is_searched: bool,
}

impl Recurrence {
    /// Of a model whose silent timer has this period.
    pub(crate) fn of_model(period: i64) -> Self {
        Self {
            bounds: (1..=MANY_BOUNDS as i64).map(|it| it * period).collect(),
            period,
            farthest: u64::MAX,
            since: None,
            is_busy: false,
            is_modelled: true,
            suggests_model: true,
            is_searched: false,
        }
    }
}

impl fmt::Display for Recurrence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            period, farthest, ..
        } = self;
        if self.is_modelled {
            return write!(
                f,
                "the system keeps a phase, with a period of {period}, as a token bucket or a ticker does\n\
                 `learn_model` returns a model with variables that fits it"
            );
        }
        let bounds: Vec<_> = self
            .bounds
            .iter()
            .take(LISTED)
            .map(i64::to_string)
            .collect();
        let since = (self.since.as_ref()).map_or("the start".into(), |input| format!("{input:?}"));
        writeln!(
            f,
            "the system has bounds of {} and so on from {since}, and still has one at about {farthest}",
            bounds.join(", ")
        )?;
        if self.is_searched {
            return write!(
                f,
                "so it keeps a phase, with a period of {period}, but no model with variables was found either: it may \
                 keep many counts, as for the statistics of a rolling window\n\
                 no limit or unit helps with that; learn it with that part switched off, or with fewer inputs"
            );
        }
        match (self.is_busy, period) {
            (true, _) => writeln!(
                f,
                "the likely cause is a token bucket or a ticker that keeps its phase, with a period of {period}"
            ),
            (false, 1) => writeln!(
                f,
                "the likely cause is a timestamp that is rounded to whole units; if so, learn with a resolution of 1 (`--resolution 1`)"
            ),
            (false, _) => writeln!(
                f,
                "the likely cause is a ticker that keeps its phase, a window aligned to the calendar, or a timestamp that is rounded, with a period of {period}; for the last, take that as the time unit and learn with `--resolution 1`"
            ),
        }?;
        if self.suggests_model {
            return write!(
                f,
                "`learn_model` looks for a model with variables, which can keep a phase"
            );
        }
        write!(
            f,
            "unless it also counts, a limit on the length of runs, such as `--max-run-time {}`, gives a model that is right up to that length",
            self.bounds[self.bounds.len().min(MANY_BOUNDS) - 1]
        )
    }
}
