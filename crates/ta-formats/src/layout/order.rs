//! The second stage: an order within each layer that keeps crossings few.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::layers::Layers;

const SWEEPS: usize = 24;
/// The most fresh starts. Sweeps get stuck, and a small graph can afford to try again.
const STARTS: usize = 64;
/// The items that all starts together may have, which bounds the time for a large graph.
const ITEMS: usize = 20_000;

/// Keeps the best order found, and gives its crossings.
pub(super) fn reduce_crossings(graph: &mut Layers) -> u64 {
    let mut best = (u64::MAX, Vec::new());
    sweep(graph, &mut best);
    for start in 0..STARTS.min(ITEMS / graph.items.len()) {
        if best.0 == 0 {
            break;
        }
        start_afresh(graph, start);
        sweep(graph, &mut best);
    }
    graph.layers = best.1;
    best.0
}

/// Orders each layer as a depth-first walk meets its items, which draws a tree without crossings.
/// The `seed` picks the walk.
fn start_afresh(graph: &mut Layers, seed: usize) {
    let count = graph.items.len();
    let mut shuffled = Vec::from_iter(0..count);
    let key = |&item: &usize| FxBuildHasher.hash_one((FxBuildHasher.hash_one((seed, item)), item));
    shuffled.sort_by_key(key);
    graph.layers.iter_mut().for_each(Vec::clear);
    let (mut waiting, mut seen) = (shuffled, vec![false; count]);
    while let Some(item) = waiting.pop() {
        if !std::mem::replace(&mut seen[item], true) {
            graph.layers[graph.items[item].layer].push(item);
            let first = waiting.len();
            waiting.extend(graph.items[item].neighbours.iter().flatten());
            waiting[first..].sort_by_key(key);
        }
    }
}

/// Sweeps back and forth, sorting each layer by where its items' neighbours are.
fn sweep(graph: &mut Layers, best: &mut (u64, Vec<Vec<usize>>)) {
    let mut position = vec![0; graph.items.len()];
    graph
        .layers
        .iter()
        .for_each(|layer| number(layer, &mut position));
    for sweep in 0..=SWEEPS {
        let count = crossings(graph, &position);
        if count < best.0 {
            *best = (count, graph.layers.clone());
        }
        if count == 0 || sweep == SWEEPS {
            return;
        }
        let side = sweep % 2;
        for step in 0..graph.layers.len() {
            let index = if side == 0 {
                step
            } else {
                graph.layers.len() - 1 - step
            };
            sort(graph, index, side, &mut position);
        }
        if graph.items.len() <= ITEMS {
            // Swapping on a tie, in half of the sweeps, lets a crossing travel to where it comes undone.
            (0..graph.layers.len())
                .for_each(|layer| swap(graph, layer, sweep % 4 < 2, &mut position));
        }
    }
}

/// Swaps each two items that stand side by side, where their links then cross less.
fn swap(graph: &mut Layers, layer: usize, on_ties: bool, position: &mut [usize]) {
    for index in 1..graph.layers[layer].len() {
        let [upper, lower] = [index - 1, index].map(|index| graph.layers[layer][index]);
        let (mut now, mut swapped) = (0_u64, 0_u64);
        for side in 0..2 {
            for &a in &graph.items[upper].neighbours[side] {
                for &b in &graph.items[lower].neighbours[side] {
                    now += u64::from(position[a] > position[b]);
                    swapped += u64::from(position[a] < position[b]);
                }
            }
        }
        if swapped < now || (on_ties && now > 0 && swapped == now) {
            graph.layers[layer].swap(index - 1, index);
            position.swap(upper, lower);
        }
    }
}

fn number(layer: &[usize], position: &mut [usize]) {
    layer
        .iter()
        .enumerate()
        .for_each(|(index, &item)| position[item] = index);
}

/// Items with no neighbour on that side keep their places.
fn sort(graph: &mut Layers, layer: usize, side: usize, position: &mut [usize]) {
    let (mut places, mut keyed) = (Vec::new(), Vec::new());
    for &item in &graph.layers[layer] {
        let neighbours = &graph.items[item].neighbours[side];
        if !neighbours.is_empty() {
            let sum: f64 = neighbours.iter().map(|&other| position[other] as f64).sum();
            places.push(position[item]);
            keyed.push((sum / neighbours.len() as f64, item));
        }
    }
    keyed.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (place, (_, item)) in places.into_iter().zip(keyed) {
        graph.layers[layer][place] = item;
    }
    number(&graph.layers[layer], position);
}

/// Counts the inversions between each two layers with a Fenwick tree.
fn crossings(graph: &Layers, position: &[usize]) -> u64 {
    let mut total = 0;
    for pair in graph.layers.windows(2) {
        let size = pair[1].len();
        // Indexed from the far end, so that a prefix holds the links that end further on.
        let mut tree = vec![0u64; size + 1];
        for &item in &pair[0] {
            let ends = || {
                graph.items[item].neighbours[1]
                    .iter()
                    .map(|&end| size - position[end])
            };
            for mut index in ends().map(|end| end - 1) {
                while index > 0 {
                    total += tree[index];
                    index &= index - 1;
                }
            }
            for mut index in ends() {
                while index <= size {
                    tree[index] += 1;
                    index += index & index.wrapping_neg();
                }
            }
        }
    }
    total
}
