//! What a machine is written with. Everything refers to the rest by position.

/// A machine that has not been checked yet. Its first location is the initial one.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub struct Parts {
    /// It may be empty.
    pub name: String,
    /// Their plain names.
    pub inputs: Vec<String>,
    /// They start at zero.
    pub clocks: Vec<String>,
    /// The logs too.
    pub counters: Vec<Counter>,
    /// Their names.
    pub locations: Vec<String>,
    /// In the order in which they are tried.
    pub rules: Vec<Rule>,
}

/// A whole number from 0 to `max`. An update that would leave that range stops at its end.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Counter {
    /// An identifier.
    pub name: String,
    /// Its largest value.
    pub max: i64,
    /// Its value at the start.
    pub initial: i64,
    /// A log also keeps the time of each count. Subtracting drops the oldest, and so does adding
    /// to a full log.
    pub is_log: bool,
}

/// What a condition can read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Variable {
    /// The value of a counter, or the length of a log.
    Count(usize),
    /// The time since a clock's reset.
    Clock(usize),
    /// The time since the oldest entry of a log. A rule that reads it needs an entry.
    Age(usize),
}

/// How a variable stands to a constant.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Relation {
    Less,
    AtMost,
    Equal,
    AtLeast,
    More,
}

/// One conjunct of a guard.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Comparison {
    /// The left side.
    pub variable: Variable,
    /// The sign.
    pub relation: Relation,
    /// The right side, which is not negative.
    pub constant: i64,
}

/// What sets a rule off.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Cause {
    /// This input.
    Input(usize),
    /// This time is at least this constant. The rule is taken as soon as its guard holds too.
    Timer(Variable, i64),
}

/// What a rule changes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Update {
    /// Sets a clock to zero.
    Reset(usize),
    /// Sets a counter.
    Set(usize, i64),
    /// Adds to a counter, or subtracts from it.
    Add(usize, i64),
}

/// An edge of a machine.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Rule {
    /// A location.
    pub source: usize,
    /// An input or a time.
    pub cause: Cause,
    /// `None` for silence.
    pub output: Option<String>,
    /// All of these must hold.
    pub guard: Vec<Comparison>,
    /// In order.
    pub updates: Vec<Update>,
    /// A location.
    pub target: usize,
}

impl Variable {
    /// Whether it grows as time passes.
    pub fn is_time(self) -> bool {
        !matches!(self, Self::Count(_))
    }
}

impl Relation {
    /// Each with its sign.
    pub const SIGNS: [(Self, &str); 5] = [
        (Self::Less, "<"),
        (Self::AtMost, "<="),
        (Self::Equal, "=="),
        (Self::AtLeast, ">="),
        (Self::More, ">"),
    ];

    /// As it is written.
    pub fn sign(self) -> &'static str {
        Self::SIGNS[self as usize].1
    }

    /// The same with its sides swapped.
    #[must_use]
    pub fn mirrored(self) -> Self {
        Self::SIGNS[Self::SIGNS.len() - 1 - self as usize].0
    }

    /// Whether the two stand so.
    pub fn holds<T: Ord>(self, left: T, right: T) -> bool {
        match self {
            Self::Less => left < right,
            Self::AtMost => left <= right,
            Self::Equal => left == right,
            Self::AtLeast => left >= right,
            Self::More => left > right,
        }
    }
}

impl Comparison {
    /// A comparison with these parts.
    pub fn new(variable: Variable, relation: Relation, constant: i64) -> Self {
        Self {
            variable,
            relation,
            constant,
        }
    }
}

impl Rule {
    /// `None` for a timer.
    pub fn input(&self) -> Option<usize> {
        match self.cause {
            Cause::Input(input) => Some(input),
            Cause::Timer(..) => None,
        }
    }

    /// The time of a timer, as a condition.
    pub fn trigger(&self) -> Option<Comparison> {
        match self.cause {
            Cause::Input(_) => None,
            Cause::Timer(time, at) => Some(Comparison::new(time, Relation::AtLeast, at)),
        }
    }

    /// That and the guard.
    pub fn conditions(&self) -> impl Iterator<Item = Comparison> + Clone {
        self.trigger().into_iter().chain(self.guard.iter().copied())
    }

    /// The conditions on counts, with those that reading an age implies.
    pub fn arming(&self) -> impl Iterator<Item = Comparison> + Clone {
        self.conditions().filter_map(|it| match it.variable {
            Variable::Count(_) => Some(it),
            Variable::Clock(_) => None,
            Variable::Age(log) => Some(Comparison::new(Variable::Count(log), Relation::More, 0)),
        })
    }
}
