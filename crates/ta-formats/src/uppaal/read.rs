//! From the whole document to the one template that is read.

use super::declarations::Declarations;
use super::template;
use super::xml::{self, Element};
use crate::error::Fault;
use crate::language::{Tokens, choose};
use crate::{Loaded, Reader};

pub(crate) fn read(text: &str, options: &Reader) -> Result<Loaded, Fault> {
    let root = xml::parse(text)?;
    if !matches!(&*root.name, "nta" | "project") {
        let cause = format!(
            "the root element is <{}>, where an UPPAAL model has <nta>",
            root.name
        );
        return Err(Fault::invalid(root.at, cause));
    }
    root.allow_only(&[
        "imports",
        "declaration",
        "template",
        "lsc",
        "instantiation",
        "system",
        "queries",
    ])?;
    if let Some(imports) = root.all("imports").find(|imports| !imports.text.is_empty()) {
        return Err(Fault::unsupported(imports.at, "imports are not supported"));
    }
    let templates: Vec<&Element> = root.all("template").collect();
    let mut names = Vec::new();
    for template in &templates {
        names.push((template.required("name")?.text.trim(), template.at));
    }
    let chosen = choose("template", &names, options)?;
    let (name, template) = (names[chosen].0, templates[chosen]);

    let network = network(&root)?;
    if let (Some(at), None) = (network, &options.template) {
        let cause = "the system is a network of processes; to read one alone, name it with the `template` option";
        return Err(Fault::unsupported(at, cause));
    }
    let mut declarations = Declarations::new()?;
    declarations
        .read(&root)
        .map_err(|fault| fault.within("the global declarations"))?;
    let mut process = template::read(template, declarations)
        .map_err(|fault| fault.within(format!("template {name:?}")))?;
    process.name = name.to_owned();
    if network.is_some() || templates.len() > 1 || root.all("lsc").next().is_some() {
        process.notes.push(format!(
            "the template {name:?} is read alone, without the rest of the system"
        ));
    }
    process.finish(text, options)
}

/// Where the `system` line lists a second process, if it does.
fn network(root: &Element) -> Result<Option<usize>, Fault> {
    let Some(system) = root.optional("system")? else {
        return Ok(None);
    };
    let mut tokens = Tokens::new(&system.text);
    while !tokens.is_done() {
        if tokens.next() == "system" {
            tokens.next();
            return Ok(tokens.take(&[",", "<"]).map(|_| system.offset(tokens.at())));
        }
    }
    Ok(None)
}
