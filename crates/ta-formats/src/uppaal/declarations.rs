//! Declarations and parameters. What an automaton cannot hold is refused only where it is used.

use std::collections::HashMap;

use super::xml::Element;
use crate::error::Fault;
use crate::language::{Item, Parser, Range, Scope, Sort, Store, Symbol, Tokens, Variable, size};
use crate::limits;

const PREFIXES: [&str; 5] = ["const", "urgent", "broadcast", "meta", "hybrid"];
const SIZED: [(&str, Range); 5] = [
    ("INT8", i8::MIN as i64..=i8::MAX as i64),
    ("UINT8", 0..=u8::MAX as i64),
    ("INT16", i16::MIN as i64..=i16::MAX as i64),
    ("UINT16", 0..=u16::MAX as i64),
    ("INT32", i32::MIN as i64..=i32::MAX as i64),
];

pub(super) struct Declarations {
    pub(super) scope: Scope,
    types: HashMap<String, Type>,
    /// The number of values that parameters have been given.
    pub(super) copied: usize,
}

#[derive(Clone)]
pub(super) struct Type {
    /// An error says what a name of this type is.
    pub(super) sort: Result<Sort, &'static str>,
    /// For an integer, unless its bounds cannot be evaluated.
    pub(super) range: Option<Range>,
    boolean: bool,
    pub(super) shape: Vec<Range>,
}

impl Type {
    fn new(sort: Result<Sort, &'static str>, range: Option<Range>) -> Self {
        Self {
            sort,
            range,
            boolean: false,
            shape: Vec::new(),
        }
    }
}

impl Declarations {
    pub(super) fn new() -> Result<Self, Fault> {
        let (mut scope, mut types) = (Scope::default(), HashMap::new());
        let integer = |range| Type::new(Ok(Sort::Variable), Some(range));
        for (name, range) in SIZED {
            for (end, value) in [("MIN", *range.start()), ("MAX", *range.end())] {
                let item = scope.add_constants(&[value], Vec::new());
                scope.declare(&format!("{name}_{end}"), 0, Ok(item))?;
            }
            types.insert(name.to_lowercase() + "_t", integer(range));
        }
        let other = Type::new(Err("a value that is not an integer"), None);
        let known = [
            ("int", types["int16_t"].clone()),
            ("scalar", Type::new(Ok(Sort::Variable), None)),
            (
                "bool",
                Type {
                    boolean: true,
                    ..integer(0..=1)
                },
            ),
            ("clock", Type::new(Ok(Sort::Clock), None)),
            ("chan", Type::new(Ok(Sort::Channel), None)),
        ];
        let others = ["double", "string", "void", "struct"].map(|name| (name, other.clone()));
        types.extend(
            known
                .into_iter()
                .chain(others)
                .map(|(name, t)| (name.to_owned(), t)),
        );
        Ok(Self {
            scope,
            types,
            copied: 0,
        })
    }

    /// Reads the declarations in an element, and passes over its instances and its `system` line.
    pub(super) fn read(&mut self, element: Option<Element<'_>>, shared: bool) -> Result<(), Fault> {
        let Some(element) = element else {
            return Ok(());
        };
        let earlier = self.scope.clocks.len();
        element.parse(|text| {
            let mut tokens = Tokens::new(text);
            while !tokens.is_done() && tokens.peek() != "system" {
                let mut ahead = tokens;
                ahead.next();
                if element.name() != "declaration" && matches!(ahead.peek(), "=" | ":=" | "(") {
                    tokens.skip_to(&[";"])?;
                }
                self.statement(&mut tokens)?;
            }
            Ok(())
        })?;
        let text = element.text();
        for clock in &mut self.scope.clocks[earlier..] {
            (clock.at, clock.shared) = (text.offset(clock.at), shared);
        }
        Ok(())
    }

    fn statement(&mut self, tokens: &mut Tokens<'_>) -> Result<(), Fault> {
        let at = tokens.at();
        match tokens.take(&[";", "import", "before_update", "after_update", "dynamic"]) {
            Some(";") => return Ok(()),
            Some("import") => return tokens.skip_to(&[";"]),
            Some(word) => return Err(Fault::unsupported(at, format!("`{word}` is not supported"))),
            None => {}
        }
        let typedef = tokens.eat("typedef");
        let base = self.kind(tokens)?;
        loop {
            let at = tokens.at();
            let name = tokens.name()?;
            if base.sort == Ok(Sort::Channel) && name == "priority" {
                return Err(Fault::unsupported(
                    at,
                    "channel priorities are not supported",
                ));
            }
            if tokens.eat("(") {
                tokens.skip_to(&[")"])?;
                tokens.next();
                tokens.expect("{")?;
                tokens.skip_to(&["}"])?;
                tokens.next();
                return self.scope.declare(name, at, Err("a function".to_owned()));
            }
            let kind = self.dimensions(tokens, &base)?;
            if typedef {
                self.types.insert(name.to_owned(), kind);
            } else {
                let symbol = self.declarator(tokens, kind, name, at)?;
                self.scope.declare(name, at, symbol)?;
            }
            if !tokens.eat(",") {
                return tokens.expect(";");
            }
        }
    }

    pub(super) fn kind(&self, tokens: &mut Tokens<'_>) -> Result<Type, Fault> {
        let prefixes: Vec<_> = std::iter::from_fn(|| tokens.take(&PREFIXES))
            .take(PREFIXES.len())
            .collect();
        let mut kind = match self.types.get(tokens.peek()) {
            Some(kind) => kind.clone(),
            // UPPAAL 3 wrote `const N 5;`.
            None if prefixes == ["const"] => return Ok(Type::new(Ok(Sort::Constant), None)),
            None => return Err(tokens.unexpected("a type, such as `clock`, `chan` or `const int`")),
        };
        tokens.next();
        if tokens.peek() == "[" {
            kind.range = self.range(tokens)?;
        } else if tokens.eat("{") {
            tokens.skip_to(&["}"])?;
            tokens.next();
        }
        for prefix in prefixes {
            kind.sort = match (prefix, kind.sort) {
                ("urgent", Ok(Sort::Channel)) => Err("an urgent channel"),
                ("hybrid", Ok(Sort::Clock)) => Err("a hybrid clock"),
                ("meta", Ok(Sort::Variable)) => Err("a meta variable"),
                ("const", Ok(Sort::Variable)) => Ok(Sort::Constant),
                (_, sort) => sort,
            };
        }
        Ok(kind)
    }

    /// `[low, high]`, `[size]` or `[type]`. `None` if that is empty or cannot be evaluated.
    fn range(&self, tokens: &mut Tokens<'_>) -> Result<Option<Range>, Fault> {
        tokens.expect("[")?;
        let mut inside = *tokens;
        tokens.skip_to(&["]"])?;
        tokens.next();
        let mut evaluate = || {
            if let Some(kind) = self.types.get(inside.peek()) {
                inside.next();
                if !inside.eat("[") {
                    return kind.range.clone();
                }
            }
            let first = self.integer(&mut inside).ok()?;
            Some(match inside.eat(",") {
                true => first..=self.integer(&mut inside).ok()?,
                false => 0..=first - 1,
            })
        };
        Ok(evaluate().filter(|range| !range.is_empty() && inside.peek() == "]"))
    }

    /// The type, as an array if sizes follow the name.
    pub(super) fn dimensions(&self, tokens: &mut Tokens<'_>, base: &Type) -> Result<Type, Fault> {
        let (mut kind, mut count) = (base.clone(), 0);
        while tokens.peek() == "[" {
            match self.range(tokens)? {
                Some(range) if kind.shape.len() < limits::DIMENSIONS => {
                    kind.shape.insert(count, range);
                    count += 1;
                }
                _ => kind.sort = Err("an array whose size is not a positive constant"),
            }
        }
        Ok(kind)
    }

    fn declarator(
        &mut self,
        tokens: &mut Tokens<'_>,
        kind: Type,
        name: &str,
        at: usize,
    ) -> Result<Symbol, Fault> {
        let mut value = *tokens;
        if tokens.at_name() && kind.sort != Ok(Sort::Constant) {
            return Err(tokens.unexpected("`;`"));
        }
        tokens.skip_to(&[",", ";"])?;
        let mut values = Vec::new();
        let given = value.take(&["=", ":="]).is_some() || value.at() < tokens.at();
        let mut read = Ok(());
        if given || kind.sort == Ok(Sort::Constant) {
            read = self.values(&mut value, &kind.shape, &mut values);
            if read.is_ok() && value.at() < tokens.at() {
                read = Err(value.unexpected("`;`"));
            }
        }
        let what = match kind.sort {
            Err(what) => return Ok(Err(what.to_owned())),
            Ok(Sort::Clock) if read.is_err() || values.iter().any(|&value| value != 0) => {
                return Ok(Err("a clock with an initial value".to_owned()));
            }
            Ok(Sort::Channel) if given => return Err(Fault::invalid(at, "a channel has no value")),
            Ok(sort @ (Sort::Clock | Sort::Channel)) => {
                return match self.scope.add(sort, name, at, kind.shape.clone()) {
                    Err(fault) if kind.shape.len() > 1 => Ok(Err(fault.unusable("an array"))),
                    item => item.map(Ok),
                };
            }
            Ok(Sort::Constant) => "a constant",
            Ok(Sort::Variable) => "a variable",
        };
        let item = read.and_then(|()| self.integers(kind, name, values));
        Ok(item.map_err(|fault| fault.unusable(what)))
    }

    /// Makes constants or variables with these values.
    pub(super) fn integers(
        &mut self,
        kind: Type,
        name: &str,
        mut values: Vec<i64>,
    ) -> Result<Item, Fault> {
        for value in values.iter_mut().filter(|_| kind.boolean) {
            *value = i64::from(*value != 0);
        }
        if kind.sort == Ok(Sort::Constant) {
            return Ok(self.scope.add_constants(&values, kind.shape));
        }
        let range = kind.range;
        let pattern = Variable {
            name: name.to_owned(),
            range: range.ok_or_else(|| Fault::invalid(0, "its bounds are not constants"))?,
            boolean: kind.boolean,
            initial: 0,
        };
        self.scope.add_variables(&pattern, &values, kind.shape)
    }

    /// Runs a parser that knows no variable's value.
    pub(super) fn evaluate<'t, T>(
        &self,
        tokens: &mut Tokens<'t>,
        parse: impl FnOnce(&mut Parser<'t, '_>) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let mut store = Store::default();
        let mut parser = Parser::new(*tokens, &self.scope, &mut store);
        let value = parse(&mut parser)?;
        *tokens = parser.tokens;
        Ok(value)
    }

    pub(super) fn integer(&self, tokens: &mut Tokens<'_>) -> Result<i64, Fault> {
        self.evaluate(tokens, |parser| parser.constant())
    }

    /// An integer, or lists of them in braces.
    fn values(
        &self,
        tokens: &mut Tokens<'_>,
        shape: &[Range],
        out: &mut Vec<i64>,
    ) -> Result<(), Fault> {
        let Some((_, rest)) = shape.split_first() else {
            out.push(self.integer(tokens)?);
            return Ok(());
        };
        for index in 0..size(&shape[..1]) {
            tokens.expect(if index == 0 { "{" } else { "," })?;
            self.values(tokens, rest, out)?;
        }
        tokens.expect("}")
    }
}
