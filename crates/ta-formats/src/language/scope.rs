//! Declared names.

use std::collections::HashMap;

use crate::error::Fault;
use crate::limits;

/// What a name means. A `length` marks an array, whose elements follow `first`.
pub(crate) enum Symbol {
    Clock {
        first: usize,
        length: Option<usize>,
    },
    Channel {
        first: usize,
        length: Option<usize>,
    },
    Constant(i64),
    Constants(Vec<i64>),
    /// Harmless until it is used. It holds what the name is, such as "a function".
    Unsupported(String),
}

pub(crate) struct DeclaredClock {
    pub(crate) name: String,
    pub(crate) at: usize,
    /// A clock that other processes share is left out of a model that never mentions it.
    pub(crate) shared: bool,
}

#[derive(Default)]
pub(crate) struct Scope {
    /// Each symbol, and the level at which it was declared.
    symbols: HashMap<String, (usize, Symbol)>,
    level: usize,
    array_elements: usize,
    pub(crate) clocks: Vec<DeclaredClock>,
    pub(crate) channels: Vec<String>,
}

impl Scope {
    /// From now on, a declaration may hide an earlier one.
    pub(crate) fn enter(&mut self) {
        self.level += 1;
    }

    pub(crate) fn get(&self, name: &str) -> Option<&Symbol> {
        self.symbols.get(name).map(|(_, symbol)| symbol)
    }

    pub(crate) fn declare(&mut self, name: &str, at: usize, symbol: Symbol) -> Result<(), Fault> {
        match self.symbols.insert(name.to_owned(), (self.level, symbol)) {
            Some((level, _)) if level == self.level => {
                Err(Fault::invalid(at, format!("`{name}` is declared twice")))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn declare_clock(
        &mut self,
        name: &str,
        at: usize,
        length: Option<usize>,
    ) -> Result<(), Fault> {
        let first = self.clocks.len();
        for name in self.elements(name, at, length, |index| format!("{name}_{index}"))? {
            self.clocks.push(DeclaredClock {
                name,
                at,
                shared: false,
            });
        }
        self.declare(name, at, Symbol::Clock { first, length })
    }

    pub(crate) fn declare_channel(
        &mut self,
        name: &str,
        at: usize,
        length: Option<usize>,
    ) -> Result<(), Fault> {
        let first = self.channels.len();
        let names = self.elements(name, at, length, |index| format!("{name}[{index}]"))?;
        self.channels.extend(names);
        self.declare(name, at, Symbol::Channel { first, length })
    }

    /// Counts an array against the limit.
    fn reserve(&mut self, at: usize, length: usize) -> Result<(), Fault> {
        self.array_elements = self.array_elements.saturating_add(length);
        if self.array_elements > limits::ARRAY_ELEMENTS {
            return Err(Fault::limit(
                at,
                limits::ARRAY_ELEMENTS,
                "elements in all arrays",
            ));
        }
        Ok(())
    }

    fn elements(
        &mut self,
        name: &str,
        at: usize,
        length: Option<usize>,
        element: impl Fn(usize) -> String,
    ) -> Result<Vec<String>, Fault> {
        let Some(length) = length else {
            return Ok(vec![name.to_owned()]);
        };
        self.reserve(at, length)?;
        Ok((0..length).map(element).collect())
    }
}
