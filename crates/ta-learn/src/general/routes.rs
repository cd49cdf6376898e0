//! Where each known word goes in the hypothesis.
//!
//! An edit touches few edges, and most words take none of them. So each edge and location knows
//! its words, and only theirs are run again.

use super::{
    model::{EdgeId, LocationId, Model},
    samples::{Samples, WordId},
    set::{EdgeSet, WordSet},
    traffic::{Traffic, Visit},
};

#[derive(Debug, Default)]
struct Run {
    /// The edges that the word takes until it ends or gets stuck.
    path: Vec<EdgeId>,
    is_whole: bool,
}

#[derive(Debug)]
pub(super) struct Routes {
    runs: Vec<Run>,
    /// For each edge.
    pub traffic: Vec<Traffic>,
    /// For each location, the words that end or get stuck there.
    stops: Vec<WordSet>,
    /// The accepted words that have a whole run. Only they count as visits.
    visitors: WordSet,
    /// The accepted words that have no whole run.
    pub stuck: WordSet,
    /// The rejected words that the model accepts.
    pub wrongly_accepted: WordSet,
}

impl Routes {
    /// For [`Model::new`], and no word yet.
    pub fn new() -> Self {
        Self {
            runs: Vec::new(),
            traffic: Vec::new(),
            stops: vec![WordSet::default()],
            visitors: WordSet::default(),
            stuck: WordSet::default(),
            wrongly_accepted: WordSet::default(),
        }
    }

    /// For the edges and locations that the model has gained.
    pub fn make_room(&mut self, model: &Model) {
        self.traffic
            .resize_with(model.edges.len(), Traffic::default);
        self.stops.resize_with(model.locations(), WordSet::default);
    }

    /// Routes the words that are new. A location accepts as soon as an accepted word ends there.
    pub fn catch_up(&mut self, model: &mut Model, samples: &Samples) {
        for word in self.runs.len()..samples.len() {
            let mut path = Vec::with_capacity(samples.word(word).len());
            let end = model.follow(samples.word(word), |edge| path.push(edge));
            let (stop, is_whole) = (model.destination(&path), end.is_some());
            self.runs.push(Run::default());
            self.stops[stop].insert(word);
            self.replace(word, Run { path, is_whole }, samples);
            self.judge(word, model, samples);
            if self.visitors.contains(word) {
                self.set_accepting(stop, true, model, samples);
            }
        }
    }

    /// The words that may run differently in `new`. It is an edited copy of `old`, for which these
    /// are the routes.
    pub fn disturbed(&self, old: &Model, new: &Model) -> WordSet {
        let live = new.live_clocks();
        let mut words = WordSet::default();
        for (location, leaving) in old.leaving.iter().enumerate() {
            let mut may_open = new.leaving[location] != *leaving;
            for &id in leaving {
                let (was, is) = (&old.edges[id], &new.edges[id]);
                may_open |= was.guard != is.guard;
                if was.guard != is.guard
                    || was.target != is.target
                    || (was.resets ^ is.resets) & live[is.target] != 0
                    || !new.leaving[location].contains(&id)
                {
                    words.add_all(&self.traffic[id].words);
                }
            }
            if may_open {
                words.add_all(&self.stops[location]);
            }
        }
        words
    }

    /// Follows the edits from `old` to `new`, and cuts `new` down to what accepted words use.
    pub fn reroute(&mut self, old: &Model, new: &mut Model, samples: &Samples) {
        let disturbed = self.disturbed(old, new);
        self.make_room(new);
        new.accepting[..old.locations()].copy_from_slice(&old.accepting);
        let (mut stale, mut path) = (EdgeSet::default(), Vec::new());
        for word in disturbed.iter() {
            path.clear();
            let end = new.follow(samples.word(word), |edge| path.push(edge));
            let (run, is_whole) = (&self.runs[word], end.is_some());
            self.stops[old.destination(&run.path)].remove(word);
            self.stops[new.destination(&path)].insert(word);
            if run.path != path || run.is_whole != is_whole {
                let path = path.clone();
                stale.add_all(&self.replace(word, Run { path, is_whole }, samples));
            }
            self.judge(word, new, samples);
        }
        stale.iter().for_each(|edge| self.recount(edge));
        self.settle_acceptance(new, samples);
        self.trim(new, samples);
    }

    /// Gives the word another run, and returns the edges whose visits must be counted again.
    fn replace(&mut self, word: WordId, run: Run, samples: &Samples) -> EdgeSet {
        let old = std::mem::replace(&mut self.runs[word], run);
        let Run { path, is_whole } = &self.runs[word];
        (old.path.iter()).for_each(|&edge| self.traffic[edge].words.remove(word));
        (path.iter()).for_each(|&edge| self.traffic[edge].words.insert(word));
        let (did_visit, visits) = (
            self.visitors.contains(word),
            *is_whole && samples.accepted(word),
        );
        self.visitors.set(word, visits);
        // The visits stand up to the step that has another after it.
        let common = old.path.iter().zip(path).take_while(|(a, b)| a == b);
        let standing = match did_visit && visits {
            true => common.count().saturating_sub(1),
            false => 0,
        };
        for index in (standing..path.len()).filter(|_| visits) {
            self.traffic[path[index]].add_visit(word, path, index);
        }
        let left = old.path[standing..].iter().filter(|_| did_visit);
        left.copied().collect()
    }

    fn recount(&mut self, edge: EdgeId) {
        let traffic = &mut self.traffic[edge];
        traffic.clear_visits();
        let words = std::mem::take(&mut traffic.words);
        for word in words.iter().filter(|&word| self.visitors.contains(word)) {
            let path = &self.runs[word].path;
            for index in (0..path.len()).filter(|&index| path[index] == edge) {
                traffic.add_visit(word, path, index);
            }
        }
        traffic.words = words;
    }

    /// Notes whether the model is wrong about the word.
    fn judge(&mut self, word: WordId, model: &Model, samples: &Samples) {
        let (Run { path, is_whole }, accepted) = (&self.runs[word], samples.accepted(word));
        self.stuck.set(word, accepted && !is_whole);
        let is_wrong = !accepted && *is_whole && model.accepting[model.destination(path)];
        self.wrongly_accepted.set(word, is_wrong);
    }

    fn set_accepting(&mut self, end: LocationId, is: bool, model: &mut Model, samples: &Samples) {
        if std::mem::replace(&mut model.accepting[end], is) != is {
            (self.stops[end].clone().iter()).for_each(|word| self.judge(word, model, samples));
        }
    }

    /// Lets just those locations accept in which an accepted word ends.
    fn settle_acceptance(&mut self, model: &mut Model, samples: &Samples) {
        let mut accepting = vec![false; model.locations()];
        accepting[0] = self.stops[0].meets(&self.visitors);
        for (edge, traffic) in model.edges.iter().zip(&self.traffic) {
            accepting[edge.target] |= traffic.ends_a_word();
        }
        for (location, is) in accepting.into_iter().enumerate() {
            self.set_accepting(location, is, model, samples);
        }
    }

    /// Removes the edges that have no visits.
    fn trim(&mut self, model: &mut Model, samples: &Samples) {
        let is_used = |traffic: &Traffic| !traffic.visits.is_empty();
        let used: Vec<_> = self.traffic.iter().map(is_used).collect();
        for edge in (0..used.len()).filter(|&edge| !used[edge]) {
            for word in self.traffic[edge].words.clone().iter() {
                let old = &self.runs[word].path;
                let path: Vec<_> = old.iter().copied().take_while(|&e| used[e]).collect();
                self.stops[model.destination(old)].remove(word);
                self.stops[model.destination(&path)].insert(word);
                let is_whole = false;
                self.replace(word, Run { path, is_whole }, samples);
                self.judge(word, model, samples);
            }
        }
        let kept = model.retain(&used).into_iter();
        self.stops = kept
            .map(|old| std::mem::take(&mut self.stops[old]))
            .collect();
        self.traffic.retain(is_used);

        let mut renamed = vec![0; used.len()];
        let mut shifted = WordSet::default();
        for (new, old) in (0..used.len()).filter(|&edge| used[edge]).enumerate() {
            renamed[old] = new;
            if new != old {
                shifted.add_all(&self.traffic[new].words);
            }
        }
        for word in shifted.iter() {
            let path = self.runs[word].path.iter_mut();
            path.for_each(|edge| *edge = renamed[*edge]);
        }
        for traffic in &mut self.traffic {
            if traffic.words.meets(&shifted) {
                traffic.rename_edges(|edge| renamed[edge]);
            }
        }
    }

    /// The edges that the word takes until it ends or gets stuck.
    pub fn path(&self, word: WordId) -> &[EdgeId] {
        &self.runs[word].path
    }

    /// Whether the word does not get stuck.
    pub fn is_whole(&self, word: WordId) -> bool {
        self.runs[word].is_whole
    }

    /// The accepted words that end in the location.
    pub fn ending_in(&self, location: LocationId) -> impl Iterator<Item = WordId> {
        (self.stops[location].iter()).filter(|&word| self.visitors.contains(word))
    }

    /// The shortest known way to take the edge.
    pub fn entry(&self, edge: EdgeId) -> Visit {
        self.traffic[edge].after[0].visit
    }

    /// Known paths that end with the edge, shortest first.
    pub fn prefixes(&self, edge: EdgeId) -> impl Iterator<Item = &[EdgeId]> + Clone {
        let visits = self.traffic[edge].after.iter().map(|entry| entry.visit);
        visits.map(|visit| &self.path(visit.word)[..visit.step])
    }

    /// Known paths that start with the edge and end in acceptance, shortest first.
    pub fn suffixes(&self, edge: EdgeId) -> impl Iterator<Item = &[EdgeId]> + Clone {
        let visits = self.traffic[edge].before.iter().map(|entry| entry.visit);
        visits.map(|visit| &self.path(visit.word)[visit.step - 1..])
    }
}
