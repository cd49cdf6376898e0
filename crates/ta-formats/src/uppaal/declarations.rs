//! Global and local declarations. What an automaton cannot hold is refused only where it is used.

use std::collections::HashSet;

use super::xml::Element;
use crate::error::Fault;
use crate::language::{Parser, Scope, Symbol, Tokens};

const INTEGER_TYPES: [&str; 7] = [
    "int", "bool", "int8_t", "uint8_t", "int16_t", "uint16_t", "int32_t",
];
const OTHER_TYPES: [&str; 7] = [
    "clock", "chan", "double", "string", "void", "scalar", "struct",
];
const PREFIXES: [&str; 5] = ["const", "urgent", "broadcast", "meta", "hybrid"];
const BUILT_IN: [(&str, i64); 8] = [
    ("INT8_MIN", i8::MIN as i64),
    ("INT8_MAX", i8::MAX as i64),
    ("UINT8_MAX", u8::MAX as i64),
    ("INT16_MIN", i16::MIN as i64),
    ("INT16_MAX", i16::MAX as i64),
    ("UINT16_MAX", u16::MAX as i64),
    ("INT32_MIN", i32::MIN as i64),
    ("INT32_MAX", i32::MAX as i64),
];

pub(super) struct Declarations {
    pub(super) scope: Scope,
    integer_types: HashSet<String>,
    other_types: HashSet<String>,
}

struct Type<'a> {
    prefixes: Vec<&'a str>,
    base: &'a str,
}

impl Declarations {
    pub(super) fn new() -> Result<Self, Fault> {
        let mut scope = Scope::default();
        for (name, value) in BUILT_IN {
            scope.declare(name, 0, Symbol::Constant(value))?;
        }
        Ok(Self {
            scope,
            integer_types: INTEGER_TYPES.map(str::to_owned).into(),
            other_types: OTHER_TYPES.map(str::to_owned).into(),
        })
    }

    /// Reads the `<declaration>` of the whole file or of a template, as a new level of scope.
    pub(super) fn read(&mut self, parent: &Element) -> Result<(), Fault> {
        self.scope.enter();
        let Some(element) = parent.optional("declaration")? else {
            return Ok(());
        };
        let earlier = self.scope.clocks.len();
        element.parse(|text| {
            let mut tokens = Tokens::new(text);
            while !tokens.is_done() {
                self.statement(&mut tokens)?;
            }
            Ok(())
        })?;
        for clock in &mut self.scope.clocks[earlier..] {
            clock.at = element.offset(clock.at);
            clock.shared = &*parent.name != "template";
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
        let kind = self.kind(tokens)?;
        loop {
            let at = tokens.at();
            let name = tokens.name()?;
            if kind.base == "chan" && name == "priority" {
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
                return self
                    .scope
                    .declare(name, at, Symbol::Unsupported("a function".to_owned()));
            }
            if typedef {
                let integer = self.integer_types.contains(kind.base) && tokens.peek() != "[";
                if integer {
                    &mut self.integer_types
                } else {
                    &mut self.other_types
                }
                .insert(name.to_owned());
                tokens.skip_to(&[",", ";"])?;
            } else {
                self.declarator(tokens, &kind, name, at)?;
            }
            if !tokens.eat(",") {
                return tokens.expect(";");
            }
        }
    }

    fn kind<'a>(&self, tokens: &mut Tokens<'a>) -> Result<Type<'a>, Fault> {
        let prefixes: Vec<_> = std::iter::from_fn(|| tokens.take(&PREFIXES))
            .take(PREFIXES.len())
            .collect();
        let base = tokens.peek();
        if !self.integer_types.contains(base) && !self.other_types.contains(base) {
            // UPPAAL 3 wrote `const N 5;`.
            if prefixes == ["const"] {
                return Ok(Type {
                    prefixes,
                    base: "int",
                });
            }
            return Err(tokens.unexpected("a type, such as `clock`, `chan` or `const int`"));
        }
        tokens.next();
        if let Some(open) = tokens.take(&["[", "{"]) {
            tokens.skip_to(&[if open == "[" { "]" } else { "}" }])?;
            tokens.next();
        }
        Ok(Type { prefixes, base })
    }

    fn declarator(
        &mut self,
        tokens: &mut Tokens<'_>,
        kind: &Type<'_>,
        name: &str,
        at: usize,
    ) -> Result<(), Fault> {
        let has = |prefix| kind.prefixes.contains(&prefix);
        let start = *tokens;
        let what = match kind.base {
            "chan" if has("urgent") => "an urgent channel",
            "clock" if has("hybrid") => "a hybrid clock",
            "chan" | "clock" => match self.length(tokens) {
                Ok(length) if kind.base == "chan" => {
                    return self.scope.declare_channel(name, at, length);
                }
                Ok(length) => return self.scope.declare_clock(name, at, length),
                Err(_) => "an array whose size is not one positive constant",
            },
            _ if !has("const") => "a variable",
            base if !self.integer_types.contains(base) => "a constant that is not an integer",
            _ => match self.constant(tokens) {
                Ok(symbol) => return self.scope.declare(name, at, symbol),
                // Only its start is kept, or a chain of such constants would grow without end.
                Err(fault) => &format!(
                    "a constant that cannot be evaluated ({:.200})",
                    fault.cause()
                ),
            },
        };
        *tokens = start;
        if tokens.at_name() {
            return Err(tokens.unexpected("`;`"));
        }
        tokens.skip_to(&[",", ";"])?;
        self.scope
            .declare(name, at, Symbol::Unsupported(what.to_owned()))
    }

    fn integer(&self, tokens: &mut Tokens<'_>) -> Result<i64, Fault> {
        let mut parser = Parser::new(*tokens, &self.scope);
        let value = parser.constant()?;
        *tokens = parser.tokens;
        Ok(value)
    }

    fn length(&self, tokens: &mut Tokens<'_>) -> Result<Option<usize>, Fault> {
        if !tokens.eat("[") {
            return Ok(None);
        }
        let length = usize::try_from(self.integer(tokens)?)
            .ok()
            .filter(|&length| length > 0);
        tokens.expect("]")?;
        if length.is_none() || tokens.peek() == "[" {
            return Err(Fault::unsupported(
                tokens.at(),
                "its size is not one positive constant",
            ));
        }
        Ok(length)
    }

    fn constant(&self, tokens: &mut Tokens<'_>) -> Result<Symbol, Fault> {
        let length = self.length(tokens)?;
        tokens.take(&["=", ":="]);
        let symbol = match length {
            None => Symbol::Constant(self.integer(tokens)?),
            Some(length) => {
                let mut values = Vec::new();
                for index in 0..length {
                    tokens.expect(if index == 0 { "{" } else { "," })?;
                    values.push(self.integer(tokens)?);
                }
                tokens.expect("}")?;
                Symbol::Constants(values)
            }
        };
        match tokens.peek() {
            "," | ";" => Ok(symbol),
            _ => Err(tokens.unexpected("`;`")),
        }
    }
}
