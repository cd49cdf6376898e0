//! A tree of words in which alike words share a node.

use rustc_hash::FxHashMap;
use ta_core::{Action, Step};
use ta_symbolic::timestamps::timing;

/// What a step adds to the timing of the steps before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct Branch {
    parent: usize,
    action: usize,
    /// This and the rank are its [`timing`].
    whole: u64,
    rank: usize,
}

/// Numbers the words that it is given, and their prefixes. The empty word is node 0.
#[derive(Debug, Clone, Default)]
pub(super) struct Tree {
    actions: FxHashMap<Action, usize>,
    children: FxHashMap<Branch, usize>,
}

impl Tree {
    pub fn nodes(&self) -> usize {
        self.children.len() + 1
    }

    pub fn bytes(&self) -> usize {
        self.children.capacity() * size_of::<(Branch, usize)>()
    }

    /// The nodes of the word's prefixes, from the empty one, as far as the tree has them.
    pub fn find(&self, word: &[Step]) -> Vec<usize> {
        let mut path = Vec::with_capacity(word.len() + 1);
        path.push(0);
        let mut parent = 0;
        let steps = word.iter().zip(timing(word).unwrap_or_default());
        path.extend(steps.map_while(|(step, (whole, rank))| {
            let action = *self.actions.get(&step.action)?;
            parent = *self.children.get(&Branch {
                parent,
                action,
                whole,
                rank,
            })?;
            Some(parent)
        }));
        path
    }

    /// The nodes of all the word's prefixes, from the empty one. `None` if its times overflow.
    pub fn insert(&mut self, word: &[Step]) -> Option<Vec<usize>> {
        let mut path = Vec::with_capacity(word.len() + 1);
        path.push(0);
        let mut parent = 0;
        for (step, (whole, rank)) in word.iter().zip(timing(word)?) {
            let (actions, nodes) = (self.actions.len(), self.nodes());
            let action = *self.actions.entry(step.action.clone()).or_insert(actions);
            parent = *self
                .children
                .entry(Branch {
                    parent,
                    action,
                    whole,
                    rank,
                })
                .or_insert(nodes);
            path.push(parent);
        }
        Some(path)
    }
}
