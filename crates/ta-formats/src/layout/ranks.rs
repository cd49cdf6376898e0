//! Two ways to rank the nodes. In both, the root stands alone and no link stays within a rank.

use std::collections::VecDeque;

use super::Graph;

/// For each node, those that it leads to, and those that it is linked with either way.
fn adjacent(graph: &Graph) -> (Vec<Vec<usize>>, Vec<Vec<usize>>) {
    let mut successors = vec![Vec::new(); graph.nodes.len()];
    let mut neighbours = successors.clone();
    for link in &graph.links {
        successors[link.from].push(link.to);
        neighbours[link.from].push(link.to);
        neighbours[link.to].push(link.from);
    }
    (successors, neighbours)
}

/// Breadth first, each node takes the first rank after its parent's that no neighbour has.
pub(super) fn compact(graph: &Graph) -> Vec<usize> {
    let count = graph.nodes.len();
    let (successors, neighbours) = adjacent(graph);
    let mut ranks: Vec<Option<usize>> = vec![None; count];
    for start in std::iter::once(graph.root).chain(0..count) {
        let mut queue = VecDeque::from([(start, usize::from(start != graph.root))]);
        while let Some((node, least)) = queue.pop_front() {
            if ranks[node].is_some() {
                continue;
            }
            let mut taken: Vec<usize> = neighbours[node].iter().filter_map(|&n| ranks[n]).collect();
            taken.sort_unstable();
            let rank = taken
                .into_iter()
                .fold(least, |rank, taken| rank + usize::from(rank == taken));
            ranks[node] = Some(rank);
            queue.extend(successors[node].iter().map(|&next| (next, rank + 1)));
        }
    }
    ranks.into_iter().flatten().collect()
}

/// Only the links that close a cycle, depth first, point backwards.
pub(super) fn flowing(graph: &Graph) -> Vec<usize> {
    let count = graph.nodes.len();
    let (successors, neighbours) = adjacent(graph);
    let (mut seen, mut order) = (vec![false; count], Vec::new());
    for start in std::iter::once(graph.root).chain(0..count) {
        if std::mem::replace(&mut seen[start], true) {
            continue;
        }
        let (first, mut path) = (order.len(), vec![(start, successors[start].iter())]);
        while let Some((node, rest)) = path.last_mut() {
            match rest.find(|&&next| !std::mem::replace(&mut seen[next], true)) {
                Some(&next) => path.push((next, successors[next].iter())),
                None => {
                    order.push(*node);
                    path.pop();
                }
            }
        }
        order[first..].reverse();
    }
    let mut ranks: Vec<Option<usize>> = vec![None; count];
    for node in order {
        let earlier = neighbours[node].iter().filter_map(|&other| ranks[other]);
        let least = usize::from(node != graph.root);
        ranks[node] = Some(earlier.max().map_or(least, |rank| rank + 1));
    }
    ranks.into_iter().flatten().collect()
}
