//! Where each known word goes in the hypothesis.

use super::{
    model::{EdgeId, LocationId, Model},
    samples::{Samples, WordId},
};

/// One step, counted from 1, of an accepted word that has a whole run.
#[derive(Debug, Clone, Copy)]
pub(super) struct Visit {
    pub word: WordId,
    pub step: usize,
}

/// The words that take one edge.
#[derive(Debug, Clone, Default)]
pub(super) struct Traffic {
    pub visits: Vec<Visit>,
    /// The words that are rejected, or get stuck later.
    others: Vec<WordId>,
    /// For each edge that comes just before, or for the start, the earliest visit.
    pub after: Vec<(Option<EdgeId>, Visit)>,
    /// For each edge that comes just after, or for the end, the visit with the least left to do.
    pub before: Vec<(Option<EdgeId>, Visit)>,
}

impl Traffic {
    /// All words, once for each time that they take the edge.
    pub fn words(&self) -> impl Iterator<Item = WordId> {
        self.visits
            .iter()
            .map(|visit| visit.word)
            .chain(self.others.iter().copied())
    }
}

#[derive(Debug, Default)]
pub(super) struct Routes {
    steps: Vec<EdgeId>,
    /// For each word, where its path lies in `steps`, and its last location unless it is stuck.
    runs: Vec<(std::ops::Range<usize>, Option<LocationId>)>,
    pub traffic: Vec<Traffic>,
}

impl Routes {
    /// Routes every word, and cuts the model down to what accepted words use.
    pub fn new(model: &mut Model, samples: &Samples) -> Self {
        let mut routes = Self::default();
        for (word, accepted) in samples.iter() {
            let start = routes.steps.len();
            let end = accepted
                .then(|| model.follow(word, |edge| routes.steps.push(edge)))
                .flatten();
            routes
                .steps
                .truncate(end.map_or(start, |_| routes.steps.len()));
            routes.runs.push((start..routes.steps.len(), end));
        }
        let mut used = vec![false; model.edges.len()];
        routes.steps.iter().for_each(|&edge| used[edge] = true);
        model.retain(&used);
        model.accepting.fill(false);
        let kept: Vec<_> = (0..used.len()).filter(|&edge| used[edge]).collect();
        let mut renumbered = vec![0; used.len()];
        kept.iter()
            .enumerate()
            .for_each(|(new, &old)| renumbered[old] = new);
        routes
            .steps
            .iter_mut()
            .for_each(|edge| *edge = renumbered[*edge]);
        routes.traffic = vec![Traffic::default(); kept.len()];
        for id in 0..samples.len() {
            if routes.end(id).is_none() {
                routes.route(id, model, samples);
                continue;
            }
            let end = routes
                .path(id)
                .last()
                .map_or(0, |&edge| model.edges[edge].target);
            routes.runs[id].1 = Some(end);
            model.accepting[end] = true;
            routes.note_visits(id);
        }
        routes
    }

    /// Routes the words that are new.
    pub fn catch_up(&mut self, model: &mut Model, samples: &Samples) {
        for id in self.runs.len()..samples.len() {
            self.runs.push((0..0, None));
            self.route(id, model, samples);
        }
    }

    /// Follows a change of guards and resets that keeps the runs of the accepted words.
    pub fn retime(&mut self, model: &mut Model, samples: &Samples) {
        let steps = std::mem::take(&mut self.steps);
        self.traffic
            .iter_mut()
            .for_each(|traffic| traffic.others.clear());
        let mut unsettled = Vec::new();
        for (id, (path, end)) in self.runs.iter_mut().enumerate() {
            if end.is_some() && samples.accepted(id) {
                let start = self.steps.len();
                self.steps.extend_from_slice(&steps[path.clone()]);
                *path = start..self.steps.len();
            } else {
                unsettled.push(id);
            }
        }
        unsettled
            .into_iter()
            .for_each(|id| self.route(id, model, samples));
    }

    /// A location accepts as soon as an accepted word ends there.
    fn route(&mut self, id: WordId, model: &mut Model, samples: &Samples) {
        let start = self.steps.len();
        let end = model.follow(samples.word(id), |edge| self.steps.push(edge));
        self.runs[id] = (start..self.steps.len(), end);
        if let Some(end) = end.filter(|_| samples.accepted(id)) {
            model.accepting[end] = true;
            self.note_visits(id);
        } else {
            self.steps[start..]
                .iter()
                .for_each(|&edge| self.traffic[edge].others.push(id));
        }
    }

    fn note_visits(&mut self, word: WordId) {
        let path = &self.steps[self.runs[word].0.clone()];
        let length = |visit: Visit| self.runs[visit.word].0.len();
        for (index, &edge) in path.iter().enumerate() {
            let visit = Visit {
                word,
                step: index + 1,
            };
            let traffic = &mut self.traffic[edge];
            traffic.visits.push(visit);
            let previous = index.checked_sub(1).map(|index| path[index]);
            keep_best(&mut traffic.after, previous, visit, |v| (v.step, length(v)));
            let next = path.get(index + 1).copied();
            keep_best(&mut traffic.before, next, visit, |v| {
                (length(v) - v.step, v.step)
            });
        }
    }

    /// The edges that the word takes until it ends or gets stuck.
    pub fn path(&self, word: WordId) -> &[EdgeId] {
        &self.steps[self.runs[word].0.clone()]
    }

    pub fn end(&self, word: WordId) -> Option<LocationId> {
        self.runs[word].1
    }

    /// The shortest known way to take the edge.
    pub fn entry(&self, edge: EdgeId) -> Visit {
        self.traffic[edge].after[0].1
    }

    /// Known paths that end with the edge, shortest first.
    pub fn prefixes(&self, edge: EdgeId) -> impl Iterator<Item = &[EdgeId]> + Clone {
        let visits = self.traffic[edge].after.iter();
        visits.map(|(_, visit)| &self.path(visit.word)[..visit.step])
    }

    /// Known paths that start with the edge and end in acceptance, shortest first.
    pub fn suffixes(&self, edge: EdgeId) -> impl Iterator<Item = &[EdgeId]> + Clone {
        let visits = self.traffic[edge].before.iter();
        visits.map(|(_, visit)| &self.path(visit.word)[visit.step - 1..])
    }
}

/// Keeps the cheapest visit for each neighbour, and the list in order of cost.
fn keep_best(
    best: &mut Vec<(Option<EdgeId>, Visit)>,
    neighbour: Option<EdgeId>,
    visit: Visit,
    cost: impl Fn(Visit) -> (usize, usize),
) {
    match best.iter_mut().find(|entry| entry.0 == neighbour) {
        Some(entry) if cost(entry.1) <= cost(visit) => return,
        Some(entry) => entry.1 = visit,
        None => best.push((neighbour, visit)),
    }
    best.sort_by_key(|entry| cost(entry.1));
}
