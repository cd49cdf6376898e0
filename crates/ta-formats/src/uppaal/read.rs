//! From the whole document to the one template that is read.

use super::declarations::Declarations;
use super::system::System;
use super::template;
use super::xml::{Document, Element};
use crate::error::Fault;
use crate::language::{Process, REACTIVE, Tokens, choose};
use crate::{Loaded, LoadedModel, Reader};

pub(crate) fn read(text: &str, options: &Reader) -> Result<LoadedModel, Fault> {
    let document = Document::parse(text)?;
    if let Some(model) = super::machine::read(document.root(), options.template.as_deref())? {
        return Ok(LoadedModel::new(model));
    }
    let process = process(document.root(), options)?;
    // It makes room for the automaton.
    drop(document);
    process.finish(text).map(Loaded::general)
}

fn process(root: Element<'_>, options: &Reader) -> Result<Process, Fault> {
    if !matches!(root.name(), "nta" | "project") {
        let cause = match root.name() {
            "svg" => crate::foreign::PICTURE.to_owned(),
            other => format!("the root element is <{other}>, where an UPPAAL model has <nta>"),
        };
        return Err(Fault::invalid(root.at(), cause));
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
    if let Some(imports) = root
        .all("imports")
        .find(|e| !e.text().text.trim().is_empty())
    {
        return Err(Fault::unsupported(
            imports.at(),
            "imports are not supported",
        ));
    }
    let (mut templates, mut names) = (Vec::new(), Vec::new());
    for template in root.all("template") {
        names.push(template.required("name")?.text().text);
        templates.push(template);
    }
    let places = templates.iter().map(|template| template.at());
    let names: Vec<_> = names.iter().map(|name| name.trim()).zip(places).collect();
    let sections = root.all("instantiation").chain(root.optional("system")?);
    let sections: Vec<_> = sections.collect();
    let texts: Vec<_> = sections.iter().map(|section| section.text()).collect();
    let system = System::scan(&texts)?;

    // Our own export of a reactive model comes with a process that only sends the inputs.
    let is_marked = |code: Element<'_>| code.text().text.contains(REACTIVE);
    let exported = matches!(templates[..], [first, _] if first.all("declaration").any(is_marked));
    let running = &system.processes[..];
    let running = &running[..running.len() - usize::from(exported && running.len() == 2)];
    let is_template = |name| names.iter().any(|(known, _)| *known == name);
    let instance = match (options.template.as_deref(), running) {
        (Some(name), _) if is_template(name) => Some(System::default().resolve(name)),
        (Some(name), _) => Some(system.resolve(name)),
        (None, [(name, _)]) => Some(system.resolve(name)).filter(|i| is_template(i.template)),
        (None, _) => None,
    };
    let chosen = choose("template", &names, instance.map(|i| i.template))?;
    let (name, template) = (names[chosen].0, templates[chosen]);
    if let (Some(&(_, at)), None) = (running.get(1), &options.template) {
        let cause = "the system is a network of processes; to read one alone, name it with the `template` option";
        return Err(Fault::unsupported(at, cause));
    }
    let mut process = Process {
        name: name.to_owned(),
        ..Process::default()
    };
    let others = templates.len() > 1 + usize::from(exported) || root.all("lsc").next().is_some();
    if running.len() > 1 || others {
        process.notes.push(format!(
            "the template {name:?} is read alone, without the rest of the system"
        ));
    }

    let mut declarations = Declarations::new()?;
    declarations.scope.enter();
    declarations
        .read(root.optional("declaration")?, true)
        .map_err(|fault| fault.within("the global declarations"))?;
    let within = |fault: Fault| fault.within(format!("template {name:?}"));
    let parameters = template.optional("parameter").map_err(within)?;
    match parameters.filter(|p| !Tokens::new(&p.text().text).is_done()) {
        None => declarations.scope.enter(),
        Some(parameters) => {
            let arguments = match instance.and_then(|instance| instance.arguments) {
                None => system.arguments(name, parameters.at()).map_err(within)?,
                given => given,
            };
            for section in sections {
                let read = declarations.read(Some(section), true);
                read.map_err(|fault| fault.within("the system declarations"))?;
            }
            declarations
                .bind(name, parameters, arguments)
                .map_err(within)?;
        }
    }
    template::read(template, declarations, &mut process, options).map_err(within)?;
    Ok(process)
}
