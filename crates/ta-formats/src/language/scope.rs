//! Declared names, and the values of variables.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::RangeInclusive;
use std::rc::Rc;

use super::uses::Uses;
use crate::error::Fault;
use crate::limits;

/// The values of an integer, or the indices along one dimension of an array.
pub(crate) type Range = RangeInclusive<i64>;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Sort {
    Clock,
    Channel,
    Constant,
    Variable,
}

/// An entry in the scope's list of its sort, or an array of those that follow `first`.
#[derive(Clone)]
pub(crate) struct Item {
    pub(crate) sort: Sort,
    pub(crate) first: usize,
    pub(crate) shape: Vec<Range>,
}

/// What a name means. An error says what the name is, such as "a function", and is harmless until
/// the name is used.
pub(crate) type Symbol = Result<Item, String>;

pub(crate) struct DeclaredClock {
    pub(crate) name: String,
    pub(crate) at: usize,
    /// A clock that other processes share is left out of a model that never mentions it.
    pub(crate) shared: bool,
}

pub(crate) struct Variable {
    pub(crate) name: String,
    pub(crate) range: Range,
    pub(crate) boolean: bool,
    pub(crate) initial: i64,
}

/// The variables while the code of one edge or location runs.
#[derive(Default)]
pub(crate) struct Store {
    /// The values that are not the initial ones. `None` on the first reading, which knows none.
    pub(crate) changed: Option<BTreeMap<usize, i64>>,
    /// Whether the code needed a value that was not known.
    pub(crate) stalled: bool,
    /// Whether a condition on the variables failed, or one of them left its range.
    pub(crate) blocked: bool,
    /// The variable that left its range.
    pub(crate) overflowed: Option<usize>,
    /// The bytes of code that were read.
    pub(crate) work: usize,
    /// On a reading that only finds out what each variable is for.
    pub(super) uses: Option<Uses>,
    /// The variables whose values are not kept, each array by its first element.
    pub(super) idle: Option<Rc<BTreeSet<usize>>>,
    /// Whether this statement has read one of them. The rest of it can then only set others.
    pub(super) moot: bool,
}

#[derive(Default)]
pub(crate) struct Scope {
    /// Whether the code is TChecker's; otherwise it is UPPAAL's.
    pub(crate) tchecker: bool,
    /// Each symbol, and the level at which it was declared.
    symbols: HashMap<String, (usize, Symbol)>,
    level: usize,
    /// Of the arrays with one dimension, and of the others.
    array_elements: [usize; 2],
    pub(crate) clocks: Vec<DeclaredClock>,
    pub(crate) channels: Vec<String>,
    pub(crate) constants: Vec<i64>,
    pub(crate) variables: Vec<Variable>,
    /// For each variable, the first element of its array.
    pub(super) arrays: Vec<usize>,
}

impl Store {
    pub(super) fn is_idle(&self, array: usize) -> bool {
        self.idle.as_ref().is_some_and(|idle| idle.contains(&array))
    }

    /// A guard or a channel ends here, and depends on all that it has read.
    pub(super) fn conclude(&mut self, bytes: usize) {
        self.work += bytes;
        if let Some(uses) = &mut self.uses {
            uses.decide();
            uses.in_force = None;
        }
    }
}

/// The number of elements of an array.
pub(crate) fn size(shape: &[Range]) -> usize {
    let lengths = shape.iter().map(|r| r.end() - r.start() + 1);
    lengths.fold(1, |size, n| size.saturating_mul(n.max(0) as usize))
}

/// The name of each element, with `index` spelling one index.
fn elements(name: &str, shape: &[Range], index: fn(i64) -> String) -> Vec<String> {
    shape.iter().fold(vec![name.to_owned()], |names, range| {
        let row = |name: String| range.clone().map(move |i| name.clone() + &index(i));
        names.into_iter().flat_map(row).collect()
    })
}

impl Scope {
    pub(crate) fn for_tchecker() -> Self {
        Self {
            tchecker: true,
            ..Self::default()
        }
    }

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

    /// Makes new clocks or channels.
    pub(crate) fn add(
        &mut self,
        sort: Sort,
        name: &str,
        at: usize,
        shape: Vec<Range>,
    ) -> Result<Item, Fault> {
        if !shape.is_empty() {
            let elements = &mut self.array_elements[usize::from(shape.len() > 1)];
            let total = elements.saturating_add(size(&shape));
            limits::check(at, total, limits::ARRAY_ELEMENTS, "elements in all arrays")?;
            *elements = total;
        }
        let first;
        if sort == Sort::Clock {
            first = self.clocks.len();
            let shared = false;
            let names = elements(name, &shape, |i| format!("_{i}").replace('-', "_"));
            let clocks = names.into_iter();
            self.clocks
                .extend(clocks.map(|name| DeclaredClock { name, at, shared }));
        } else {
            first = self.channels.len();
            self.channels
                .extend(elements(name, &shape, |i| format!("[{i}]")));
        }
        Ok(Item { sort, first, shape })
    }

    pub(crate) fn add_constants(&mut self, values: &[i64], shape: Vec<Range>) -> Item {
        let (sort, first) = (Sort::Constant, self.constants.len());
        self.constants.extend(values);
        Item { sort, first, shape }
    }

    /// Makes variables like `pattern`, which start at `values` as far as those go.
    pub(crate) fn add_variables(
        &mut self,
        pattern: &Variable,
        values: &[i64],
        shape: Vec<Range>,
    ) -> Result<Item, Fault> {
        let (sort, first) = (Sort::Variable, self.variables.len());
        let total = first.saturating_add(size(&shape));
        limits::check(0, total, limits::ARRAY_ELEMENTS, "variables")?;
        let initial = |index: usize| values.get(index).copied().unwrap_or(pattern.initial);
        if !(0..total - first).all(|index| pattern.range.contains(&initial(index))) {
            return Err(Fault::invalid(0, "it starts outside its range"));
        }
        self.arrays.resize(total, first);
        let names = elements(&pattern.name, &shape, |i| format!("[{i}]"));
        for (index, name) in names.into_iter().enumerate() {
            self.variables.push(Variable {
                name,
                range: pattern.range.clone(),
                boolean: pattern.boolean,
                initial: initial(index),
            });
        }
        Ok(Item { sort, first, shape })
    }
}
