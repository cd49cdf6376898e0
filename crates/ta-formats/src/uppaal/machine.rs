//! A model with variables as one template, with channels as for any reactive model.

use std::collections::HashMap;

use ta_core::{
    Model,
    internal::{machine::Machine, machine_of},
};

use super::{
    graph::{Arc, Channels, ENVIRONMENT, Export, Node},
    write::{RESERVED, document},
    xml::{Document, Element},
};
use crate::{
    Error,
    error::Fault,
    language::{marked_model, source_marks},
    network::{Code, Declared, Dialect, Network, compare},
};

pub(crate) fn write(machine: &Machine, model: &Model) -> Result<String, Error> {
    let network = Network::new(machine, "UPPAAL")?;
    let channels = Channels::new(network.steps.iter().filter_map(|it| it.event.as_ref()));
    let code = || {
        Code::new(
            &network,
            Dialect::Uppaal,
            &channels.names,
            &format!("{RESERVED} {ENVIRONMENT}"),
        )
    };
    let (names, code) = (code().names, code());
    let nodes = network
        .places
        .iter()
        .zip(&names.locations)
        .map(|(place, name)| Node {
            name: Some(name.clone()),
            invariant: code.conjunction(place.invariant.clone()),
            accepting: false,
            is_urgent: place.is_urgent,
        });
    let (nodes, inputs, arcs) = (nodes.collect(), channels.inputs, Vec::new());
    let mut export = Export {
        names,
        inputs,
        nodes,
        arcs,
    };
    let mut replies = HashMap::new();
    for step in &network.steps {
        let routed = step
            .event
            .as_ref()
            .map(|it| export.route(&channels, &mut replies, it, step.to));
        let to = routed.as_ref().map_or(step.to, |it| it.1);
        let labels = [
            ("guard", code.conjunction(step.guard.comparisons())),
            ("synchronisation", routed.map(|it| it.0)),
            ("assignment", code.updates(step)),
        ];
        let labels = labels
            .into_iter()
            .filter_map(|(kind, text)| Some((kind, text?)))
            .collect();
        export.arcs.push(Arc {
            from: step.from,
            to,
            labels,
        });
    }
    let mut lines = Vec::from_iter(source_marks(model).iter().map(|mark| format!("// {mark}")));
    lines.extend(code.declarations().into_iter().map(|it| match it {
        Declared::Clocks(name, None) => format!("clock {name};"),
        Declared::Clocks(name, Some(size)) => format!("clock {name}[{size}];"),
        Declared::Integer(name, max, initial) => format!("int[0,{max}] {name} = {initial};"),
    }));
    Ok(document(&export, &lines, 0, true))
}

/// The model in the marks of the chosen template or else of any, if there is one.
pub(super) fn read(root: Element<'_>, chosen: Option<&str>) -> Result<Option<Model>, Fault> {
    for template in root.all("template") {
        let is_it = |name| template.all("name").any(|it| it.text().text.trim() == name);
        let Some(declaration) = template
            .all("declaration")
            .find(|_| chosen.is_none_or(is_it))
        else {
            continue;
        };
        if let Some(model) = declaration.parse(|text| marked_model(text, "//"))? {
            let at = declaration.at();
            let machine = machine_of(&model)
                .ok_or_else(|| Fault::invalid(at, "the marks hold no machine"))?;
            let own = write(&machine, &model).map_err(|error| Fault::invalid(at, error))?;
            let own = Document::parse(&own)?;
            let expected = own.root().all("template").next().map(items).transpose()?;
            return compare(items(template)?, expected.unwrap_or_default()).map(|()| Some(model));
        }
    }
    Ok(None)
}

/// All that gives a template its meaning. UPPAAL's editor may have changed the ids and the order.
fn items(template: Element<'_>) -> Result<Vec<(String, usize)>, Fault> {
    let labels = |element: Element<'_>| {
        let mut all = Vec::new();
        for label in element.all("label") {
            let (kind, text) = (label.attribute("kind")?, label.text().text);
            all.extend(
                (kind != "comments" && !text.trim().is_empty()).then(|| format!("[{kind}:{text}]")),
            );
        }
        let marks = ["urgent", "committed"]
            .into_iter()
            .filter(|&it| element.all(it).next().is_some());
        all.extend(marks.map(|it| format!("[{it}]")));
        all.sort_unstable();
        Ok::<_, Fault>(all.concat())
    };
    let (mut all, mut names) = (Vec::new(), HashMap::new());
    for declaration in template.all("declaration") {
        let text = declaration.text().text;
        let code = text.lines().filter_map(|line| line.split("//").next());
        all.push((code.collect(), declaration.at()));
    }
    for location in template.all("location") {
        let name = String::from_iter(location.all("name").map(|it| it.text().text));
        all.push((name.clone() + &labels(location)?, location.at()));
        names.insert(location.attribute("id")?, name);
    }
    let end = |element: Element<'_>, kind| {
        Ok::<_, Fault>(element.required(kind)?.attribute("ref")?.into_owned())
    };
    let name = |id: &str| names.get(id).map_or("?", String::as_str);
    // A location with no name is known by the reply that leaves it.
    let mut replies = HashMap::<_, String>::new();
    for edge in template.all("transition") {
        let source = end(edge, "source")?;
        if name(&source).is_empty() {
            *replies.entry(source).or_default() += &(labels(edge)? + name(&end(edge, "target")?));
        }
    }
    let place = |id: String| replies.get(&id).map_or(name(&id), String::as_str);
    for edge in template.all("transition") {
        let (source, target) = (place(end(edge, "source")?), place(end(edge, "target")?));
        all.push((format!("{source}->{target}{}", labels(edge)?), edge.at()));
    }
    all.push((
        format!("init:{}", place(end(template, "init")?)),
        template.at(),
    ));
    Ok(all)
}
