//! The instances of templates, the `system` line, and the arguments of the process that is read.

use std::collections::HashSet;

use super::declarations::{Declarations, Type};
use super::xml::{Element, Text};
use crate::error::Fault;
use crate::language::{Sort, Symbol, Tokens, size};
use crate::limits;

/// `name = template(arguments);`
#[derive(Clone, Copy)]
pub(super) struct Instance<'a> {
    pub(super) name: &'a str,
    pub(super) template: &'a str,
    /// After the opening bracket. `None` if the instance has parameters of its own.
    pub(super) arguments: Option<Tokens<'a>>,
}

#[derive(Default)]
pub(super) struct System<'a> {
    pub(super) instances: Vec<Instance<'a>>,
    /// The names on the `system` line, with their offsets in the file.
    pub(super) processes: Vec<(&'a str, usize)>,
}

impl<'a> System<'a> {
    /// This evaluates nothing, so what only other processes need cannot stop it.
    pub(super) fn scan(texts: &'a [Text<'a>]) -> Result<Self, Fault> {
        let mut system = Self::default();
        for text in texts {
            let mut tokens = Tokens::new(&text.text);
            while !tokens.is_done() {
                let name = tokens.next();
                let mut listed = name == "system";
                while listed {
                    let at = text.offset(tokens.at());
                    system.processes.push((tokens.next(), at));
                    listed = tokens.take(&[",", "<"]).is_some();
                }
                let mut partial = false;
                if tokens.eat("(") {
                    partial = tokens.peek() != ")";
                    _ = tokens.skip_to(&[")"]);
                    tokens.next();
                }
                if tokens.take(&["=", ":="]).is_some() && tokens.at_name() {
                    let template = tokens.next();
                    system.instances.extend(tokens.eat("(").then_some(Instance {
                        name,
                        template,
                        arguments: (!partial).then_some(tokens),
                    }));
                }
            }
        }
        Ok(system)
    }

    /// What a name stands for: an instance, or a template with or without arguments.
    pub(super) fn resolve(&self, name: &'a str) -> Instance<'a> {
        let known = self.instances.iter().find(|known| known.name == name);
        let (template, arguments) = match name.split_once('(') {
            Some((template, rest)) => (template.trim(), Some(Tokens::new(rest))),
            None => (name, None),
        };
        known.copied().unwrap_or(Instance {
            name,
            template,
            arguments,
        })
    }

    /// The arguments of the template's one instance, if it has one.
    pub(super) fn arguments(&self, template: &str, at: usize) -> Result<Option<Tokens<'a>>, Fault> {
        let running: HashSet<_> = self.processes.iter().map(|(name, _)| name).collect();
        let all = self.instances.iter().filter(|i| i.template == template);
        let mut all: Vec<_> = all.collect();
        if all.iter().any(|instance| running.contains(&instance.name)) {
            all.retain(|instance| running.contains(&instance.name));
        }
        if let [] | [_] = all[..] {
            return Ok(all.first().and_then(|instance| instance.arguments));
        }
        let names: Vec<_> = all.iter().map(|i| format!("{:?}", i.name)).collect();
        let cause = format!(
            "it has parameters and several instances; choose with the `template` option among {}",
            names.join(", ")
        );
        Err(Fault::unsupported(at, cause))
    }
}

impl Declarations {
    /// Opens the template's scope, in which each parameter stands for its argument.
    pub(super) fn bind(
        &mut self,
        template: &str,
        parameters: Element<'_>,
        mut arguments: Option<Tokens<'_>>,
    ) -> Result<(), Fault> {
        parameters.parse(|text| {
            let (mut tokens, mut bound) = (Tokens::new(text), Vec::new());
            let start = tokens.at();
            let miscounted = || Fault::invalid(start, "the arguments do not match the parameters");
            loop {
                let base = self.kind(&mut tokens)?;
                let by_reference = tokens.eat("&");
                let (at, name) = (tokens.at(), tokens.name()?);
                let kind = self.dimensions(&mut tokens, &base)?;
                let last = !tokens.eat(",");
                let symbol = match (&mut arguments, kind.range.clone()) {
                    (Some(arguments), _) => {
                        let argument = *arguments;
                        arguments.skip_to(&[",", ")"]).map_err(|_| miscounted())?;
                        if arguments.at() == argument.at() || last != (arguments.next() == ")") {
                            return Err(miscounted());
                        }
                        self.argument(kind, by_reference, name, argument)
                    }
                    // The `system` line makes one process for each value.
                    (None, Some(range))
                        if range.start() == range.end() && kind.shape.is_empty() =>
                    {
                        self.integers(kind, name, vec![*range.start()]).map(Ok)
                    }
                    (None, _) => {
                        let cause = format!(
                            "no one instance gives the template parameters their values; \
                             give them in the `template` option, as in \"{template}(0)\""
                        );
                        return Err(Fault::unsupported(start, cause));
                    }
                };
                let symbol = symbol.unwrap_or_else(|fault| Err(fault.unusable("a parameter")));
                bound.push((name, at, symbol));
                limits::check(at, bound.len(), limits::ARRAY_ELEMENTS, "parameters")?;
                if last {
                    break;
                }
            }
            tokens.expect_end()?;
            self.scope.enter();
            let mut bound = bound.into_iter();
            bound.try_for_each(|(name, at, symbol)| self.scope.declare(name, at, symbol))
        })
    }

    fn argument(
        &mut self,
        kind: Type,
        by_reference: bool,
        name: &str,
        mut tokens: Tokens<'_>,
    ) -> Result<Symbol, Fault> {
        let misfit = || Fault::invalid(0, "its argument does not fit its type");
        let sort = match kind.sort {
            Ok(sort) => sort,
            Err(what) => return Ok(Err(what.to_owned())),
        };
        let mut ahead = tokens;
        let named = self.evaluate(&mut ahead, |parser| parser.reference());
        let is_whole = |tokens: Tokens<'_>| matches!(tokens.peek(), "," | ")");
        let shares = by_reference || matches!(sort, Sort::Clock | Sort::Channel);
        let values = match named {
            Ok(item) if is_whole(ahead) && item.shape != kind.shape => return Err(misfit()),
            Ok(item) if is_whole(ahead) && shares => {
                let fits =
                    item.sort == sort || (sort, item.sort) == (Sort::Constant, Sort::Variable);
                return fits.then_some(Ok(item)).ok_or_else(misfit);
            }
            Ok(item) if is_whole(ahead) && item.sort == Sort::Constant => {
                self.scope.constants[item.first..][..size(&item.shape)].to_vec()
            }
            named if (shares && sort != Sort::Constant) || !kind.shape.is_empty() => {
                return Err(named.err().unwrap_or_else(misfit));
            }
            _ => {
                let value = self.integer(&mut tokens)?;
                vec![is_whole(tokens).then_some(value).ok_or_else(misfit)?]
            }
        };
        self.copied += values.len();
        limits::check(0, self.copied, limits::ARGUMENTS, "constants in arguments")?;
        self.integers(kind, name, values).map(Ok)
    }
}
