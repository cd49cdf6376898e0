//! The second stage: an order within each layer that keeps crossings few.

use super::layers::Layers;

const SWEEPS: usize = 24;

/// Sweeps back and forth, sorting each layer by where its items' neighbours are, and keeps the best.
pub(super) fn reduce_crossings(graph: &mut Layers) {
    let mut position = vec![0; graph.items.len()];
    graph
        .layers
        .iter()
        .for_each(|layer| number(layer, &mut position));
    let mut best = (crossings(graph, &position), graph.layers.clone());
    for sweep in 0..SWEEPS {
        let side = sweep % 2;
        for step in 0..graph.layers.len() {
            let index = if side == 0 {
                step
            } else {
                graph.layers.len() - 1 - step
            };
            sort(graph, index, side, &mut position);
        }
        let count = crossings(graph, &position);
        if count < best.0 {
            best = (count, graph.layers.clone());
        }
    }
    graph.layers = best.1;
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
