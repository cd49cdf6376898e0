//! From a graph to a reactive model.

use std::collections::{BTreeMap, HashMap, HashSet};

use ta_core::{Action, Automaton, ClockSet, Edge, Event, Guard, Location};

use super::graph::{self, Arrow, Graph};
use super::timers::Timers;
use super::{SILENCE, START, TIMEOUT};
use crate::error::{Fault, offset, position};
use crate::{Loaded, foreign, limits};

/// The model so far.
struct Machine<'a> {
    text: &'a str,
    graph: &'a Graph<'a>,
    /// The location of each node but the marker of the start.
    locations: Vec<Option<Location>>,
    inputs: HashMap<String, usize>,
    actions: HashMap<Event, (usize, Action)>,
    edges: Vec<Edge>,
    constraints: usize,
    /// The length of the actions on all edges.
    bytes: usize,
}

const LABELS: &str = "bytes in the labels of all states and edges";

/// Default attributes and chains of edges repeat a label that is written once.
fn check_labels(graph: &Graph<'_>, text: &str) -> Result<(), Fault> {
    let nodes = graph
        .nodes
        .iter()
        .map(|node| (offset(text, node.id.0), node.attributes));
    let arrows = graph
        .arrows
        .iter()
        .map(|arrow| (arrow.at, arrow.attributes));
    let mut bytes = 0;
    nodes.chain(arrows).try_for_each(|(at, all)| {
        bytes += all.label.0.len() + all.timers.0.len();
        limits::check(at, bytes, limits::LABEL_BYTES, LABELS)
    })
}

pub(crate) fn read(text: &str) -> Result<Loaded, Fault> {
    let graph = graph::parse(text)?;
    check_labels(&graph, text)?;
    let (mut states, mut locations) = (Vec::new(), Vec::new());
    for node in &graph.nodes {
        let is_state = !node.id.text().starts_with(START);
        locations.push(is_state.then_some(Location::new(states.len())));
        states.extend(is_state.then_some(node));
    }
    let mut machine = Machine {
        text,
        graph: &graph,
        locations,
        inputs: HashMap::new(),
        actions: HashMap::new(),
        edges: Vec::new(),
        constraints: 0,
        bytes: 0,
    };
    let (initial, is_marked) = machine.initial()?;
    let mut arrows: Vec<_> = graph.arrows.iter().collect();
    arrows.retain(|arrow| machine.locations[arrow.from].is_some());
    arrows.sort_by_key(|arrow| arrow.from);
    for arrow in &arrows {
        for (input, _) in machine.labels(arrow)? {
            let count = machine.inputs.len();
            limits::check(arrow.at, count, limits::MEALY_ACTIONS, "inputs")?;
            if !input.starts_with(TIMEOUT) {
                machine.inputs.entry(input).or_insert(count);
            }
        }
    }
    let counts = graph
        .nodes
        .iter()
        .map(|node| Timers::new(node, text).map(|t| t.len()));
    let counts: Vec<usize> = counts.collect::<Result<_, _>>()?;
    let clocks = counts.iter().copied().max().unwrap_or(0);
    // LearnLib leaves out the inputs that a machine with timers ignores.
    let mut ignorable = Vec::from_iter(machine.inputs.clone().into_iter().filter(|_| clocks > 0));
    ignorable.sort_by_key(|(_, number)| *number);
    let mut rest = &arrows[..];
    for node in 0..graph.nodes.len() {
        let leaving;
        (leaving, rest) = rest.split_at(rest.partition_point(|arrow| arrow.from == node));
        machine.state(node, leaving, &counts, &ignorable)?;
    }

    let mut notes = Vec::new();
    if clocks == 0 && machine.edges.len() < states.len().saturating_mul(machine.inputs.len()) {
        notes.push("some state has no edge for some input, which is then rejected there".into());
    }
    // Labels are for people, and serve as names only if they tell the states apart.
    let labels = states
        .iter()
        .map(|node| node.attributes.label.plain_label());
    let labels = labels.collect::<Option<Vec<_>>>();
    let names = labels
        .filter(|all| HashSet::<_>::from_iter(all).len() == all.len())
        .unwrap_or_else(|| states.iter().map(|node| node.id.text().into()).collect());
    if !is_marked {
        notes.push(format!(
            "no edge `{START}0 -> STATE` marks the initial state, so it is {:?}, where the first edge starts",
            names[initial.index()]
        ));
    }
    let mut actions: Vec<_> = machine.actions.into_values().collect();
    actions.sort_unstable();
    let builder = Automaton::builder()
        .name(graph.name.text())
        .actions(actions.into_iter().map(|(_, action)| action))
        .clocks((0..clocks).map(|index| format!("x{index}")))
        .initial(&names[initial.index()])
        .accepting(&names)
        .locations(names);
    let edges = machine.edges;
    drop(arrows);
    drop(graph);
    let built = builder.edges(edges).build();
    Ok(Loaded::new(
        built.map_err(|error| Fault::build(0, &error))?,
        &notes,
    ))
}

impl Machine<'_> {
    fn location(&self, node: usize, at: usize) -> Result<Location, Fault> {
        self.locations[node]
            .ok_or_else(|| Fault::invalid(at, format!("an edge leads to `{START}`")))
    }

    /// The initial state, and whether it is marked as that.
    fn initial(&self) -> Result<(Location, bool), Fault> {
        let all = self.graph.arrows.iter();
        let mut starts = all
            .clone()
            .filter(|arrow| self.locations[arrow.from].is_none());
        let Some(start) = starts.next() else {
            return match all.min_by_key(|arrow| arrow.at) {
                Some(first) if self.is_our_picture(first) => {
                    Err(Fault::unsupported(0, foreign::PICTURE))
                }
                Some(first) => Ok((self.location(first.from, first.at)?, false)),
                None => Err(Fault::invalid(
                    0,
                    "DOT is read only as a Mealy machine, and no edge `__start0 -> STATE` marks its initial state",
                )),
            };
        };
        match starts.find(|other| other.to != start.to) {
            Some(second) => Err(Fault::unsupported(second.at, "a second initial state")),
            None => Ok((self.location(start.to, start.at)?, true)),
        }
    }

    fn is_our_picture(&self, first: &Arrow<'_>) -> bool {
        let [from, to] = [first.from, first.to].map(|node| self.graph.nodes[node].id.0);
        from == "start" && to.starts_with('n') && first.attributes.label.0.is_empty()
    }

    /// The input and the output on each line of an edge's label. Silence is empty.
    fn labels(&self, arrow: &Arrow<'_>) -> Result<Vec<(String, String)>, Fault> {
        if arrow.attributes.label.0.starts_with('<') {
            let cause = "an HTML label is not supported; write it as \"input/output\"";
            return Err(Fault::unsupported(arrow.at, cause));
        }
        let label = arrow.attributes.label;
        let (label, broken) = (label.label(), label.broken_label());
        let lines = broken.lines().filter(|line| !line.trim().is_empty());
        let mut lines: Vec<_> = lines.take(limits::MEALY_ACTIONS + 1).collect();
        limits::check(
            arrow.at,
            lines.len(),
            limits::MEALY_ACTIONS,
            "lines in a label",
        )?;
        if lines.is_empty() || !lines.iter().all(|line| line.contains('/')) {
            lines = vec![&label];
        }
        let split = |line: &str| {
            let (input, output) = line.split_once('/')?;
            let output = Some(output.trim()).filter(|&output| output != SILENCE);
            let pair = (
                input.trim().to_owned(),
                output.unwrap_or_default().to_owned(),
            );
            (!pair.0.is_empty()).then_some(pair)
        };
        lines.into_iter().map(split).collect::<Option<_>>().ok_or_else(|| {
            let cause = format!(
                "the label {label:?} is not `input/output`; DOT is read only as a Mealy machine, \
                 not as a DFA or a Moore machine"
            );
            Fault::unsupported(arrow.at, cause)
        })
    }

    /// Adds the edges of one node. `counts` has the number of timers of each.
    fn state(
        &mut self,
        node: usize,
        leaving: &[&Arrow<'_>],
        counts: &[usize],
        ignorable: &[(String, usize)],
    ) -> Result<(), Fault> {
        let Some(source) = self.locations[node] else {
            return Ok(());
        };
        let at = offset(self.text, self.graph.nodes[node].id.0);
        let mut timers = Timers::new(&self.graph.nodes[node], self.text)?;
        let mut effects = BTreeMap::new();
        for arrow in leaving {
            let target = self.location(arrow.to, arrow.at)?;
            for (input, output) in self.labels(arrow)? {
                let restarts = target != source || timers.restarts(arrow, &input)?;
                let reset = ClockSet::all(if restarts { counts[arrow.to] } else { 0 });
                let effect = (output, reset, target);
                let key = (self.inputs.get(&input).copied(), input);
                limits::check(
                    arrow.at,
                    effects.len(),
                    limits::MEALY_ACTIONS + limits::TIMERS,
                    "inputs",
                )?;
                let (known, first) = effects.entry(key).or_insert((effect.clone(), arrow.at));
                if *known != effect {
                    let (line, column) = position(self.text, *first);
                    let cause = format!(
                        "not deterministic: this edge and that at line {line}, column {column} \
                         leave one state on one input"
                    );
                    return Err(Fault::invalid(arrow.at, cause));
                }
            }
        }
        for (input, number) in ignorable {
            let stay = ((String::new(), ClockSet::new(), source), at);
            effects
                .entry((Some(*number), input.clone()))
                .or_insert(stay);
        }
        // The timeouts come first, so the inputs know which timers run.
        for ((number, input), ((output, reset, target), at)) in effects {
            if number.is_none() {
                timers.set(
                    &input,
                    output,
                    (!reset.is_empty() || target != source).then_some((reset, target)),
                    at,
                )?;
                continue;
            }
            let event = Event::reply(&input, Some(&output));
            self.add(at, source, event, timers.waiting(), (reset, target))?;
        }
        for (event, guard, effect) in timers.timeouts(source, at)? {
            self.add(at, source, event, guard, effect)?;
        }
        Ok(())
    }

    fn add(
        &mut self,
        at: usize,
        source: Location,
        event: Event,
        guard: Guard,
        (reset, target): (ClockSet, Location),
    ) -> Result<(), Fault> {
        self.constraints += guard.constraints().len();
        limits::check(at, self.constraints, limits::CONSTRAINTS, "constraints")?;
        limits::check(at, self.edges.len() + 1, limits::MADE_EDGES, "edges")?;
        self.bytes += event.input().map_or(0, str::len) + event.output().map_or(0, str::len);
        limits::check(at, self.bytes, limits::LABEL_BYTES, LABELS)?;
        let count = self.actions.len();
        let entry = self.actions.entry(event);
        let (_, action) = entry.or_insert_with_key(|event| (count, event.action()));
        self.edges
            .push(Edge::new(source, &*action, guard, reset, target));
        limits::check(at, self.actions.len(), limits::MEALY_ACTIONS, "actions")
    }
}
