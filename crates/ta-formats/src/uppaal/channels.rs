//! From channels and their directions to actions.

use std::collections::{BTreeSet, HashMap};

use ta_core::{Event, Guard};

use crate::error::Fault;
use crate::language::{Kind, Process};

/// A channel is one action, unless the template both sends and receives on it.
pub(super) fn name_actions(process: &mut Process, channels: &[String]) {
    let mut used = vec![BTreeSet::new(); channels.len()];
    for transition in &process.transitions {
        used[transition.action].insert(transition.direction);
    }
    // A local channel hides a global one of its name.
    let visible: HashMap<&String, usize> = channels.iter().zip(0..).collect();
    let (mut first, mut received) = (Vec::new(), Vec::new());
    for (index, (channel, used)) in channels.iter().zip(&used).enumerate() {
        first.push(process.actions.len());
        let name = process.marks.original(Kind::Action, channel);
        if used.len() > 1 {
            let with = |direction: &Option<char>| name.clone() + &String::from_iter(*direction);
            process.actions.extend(used.iter().map(|d| with(d).into()));
            process.notes.push(format!(
                "`{channel}!` and `{channel}?` are both used, and become separate actions"
            ));
        } else if visible[channel] == index || !used.is_empty() {
            process.actions.push(name.into());
            received.extend(used.contains(&Some('?')).then(|| format!("`{channel}?`")));
        }
    }
    if !received.is_empty() {
        process.notes.push(format!(
            "an action has no direction, so UPPAAL output will send (`!`) where this file receives: {}",
            received.join(", ")
        ));
    }
    for transition in &mut process.transitions {
        let earlier = used[transition.action].range(..transition.direction);
        transition.action = first[transition.action] + earlier.count();
    }
}

/// In a file marked as reactive, `input?`, a committed location and `output!` are one action.
pub(super) fn join_replies(process: &mut Process, channels: &[String]) -> Result<(), Fault> {
    let misshapen = |at| {
        let cause = "in a model marked `ta:reactive`, a committed location lies between an \
            `input?` and one `output!`, which has no guard; remove the mark to read each channel \
            as an action";
        Fault::unsupported(at, cause)
    };
    let all = std::mem::take(&mut process.transitions);
    let sites = std::mem::take(&mut process.sites);
    let (outputs, rest): (Vec<_>, Vec<_>) = all.into_iter().partition(|t| sites[t.source].urgent);
    let mut replies = HashMap::new();
    for reply in outputs {
        let plain = reply.guard == Guard::TRUE && sites[reply.source].invariant == Guard::TRUE;
        let at = reply.at;
        let fits = plain && reply.direction == Some('!') && !sites[reply.target].urgent;
        if !fits || replies.insert(reply.source, reply).is_some() {
            return Err(misshapen(at));
        }
    }
    if sites[process.initial].urgent {
        return Err(misshapen(sites[process.initial].at));
    }
    let mut numbers = Vec::new();
    for site in sites {
        numbers.push((!site.urgent).then_some(process.sites.len()));
        process.sites.extend((!site.urgent).then_some(site));
    }
    process.initial = numbers[process.initial].unwrap_or(0);
    let mut actions = HashMap::new();
    for mut step in rest {
        let reply = replies.get(&step.target);
        let (input, output) = match (step.direction, reply) {
            (Some('?'), _) => (Some(step.action), reply.map(|reply| reply.action)),
            (Some('!'), None) => (None, Some(step.action)),
            _ => return Err(misshapen(step.at)),
        };
        if let Some(reply) = reply {
            step.reset = step.reset.iter().chain(reply.reset.iter()).collect();
            step.target = reply.target;
        }
        let ends = numbers[step.source].zip(numbers[step.target]);
        (step.source, step.target) = ends.ok_or_else(|| misshapen(step.at))?;
        step.action = *actions.entry((input, output)).or_insert_with(|| {
            let name = |channel: usize| process.marks.original(Kind::Action, &channels[channel]);
            let (input, output) = (input.map(name).unwrap_or_default(), output.map(name));
            process
                .actions
                .push(Event::reply(&input, output.as_deref()).action());
            process.actions.len() - 1
        });
        process.transitions.push(step);
    }
    Ok(())
}
