//! The last stage: coordinates, with the layers running left to right.

use std::collections::HashMap;

use super::layers::{Kind, Layers};
use super::{Graph, Layout, MARGIN, Point, Rect, Route, turns};

/// Between the ends of two links on a node.
const PORT_STEP: f64 = 10.0;
/// Between a link and its label.
const LABEL_GAP: f64 = 3.0;
/// From a node to the control points of its loop.
const LOOP_HEIGHT: f64 = 32.0;
const SWEEPS: usize = 40;

/// The room that an item takes around its point.
#[derive(Clone, Copy, Default)]
struct Extent {
    width: f64,
    above: f64,
    below: f64,
}

struct Placement<'a> {
    graph: &'a Graph,
    layers: &'a Layers,
    /// Node sizes, grown to hold their ports.
    sizes: Vec<Point>,
    extents: Vec<Extent>,
    /// For the item at which a link enters or leaves a node: how far from the node's centre.
    ports: HashMap<(usize, usize), f64>,
    /// Each item's index in its layer.
    position: Vec<usize>,
    y: Vec<f64>,
    /// For two linked items: how far the link runs level from the first one's layer into the gap.
    level: HashMap<(usize, usize), f64>,
}

pub(super) fn place(graph: &Graph, layers: &Layers) -> Layout {
    let mut placement = Placement {
        graph,
        layers,
        sizes: graph.nodes.clone(),
        extents: Vec::new(),
        ports: HashMap::new(),
        position: vec![0; layers.items.len()],
        y: vec![0.0; layers.items.len()],
        level: HashMap::new(),
    };
    placement.assign_ports();
    placement.measure();
    for sweep in 0..SWEEPS {
        let count = layers.layers.len();
        for step in 0..count {
            placement.settle(
                &layers.layers[if sweep % 2 == 0 {
                    step
                } else {
                    count - 1 - step
                }],
            );
        }
    }
    for _ in 0..4 {
        layers
            .chains
            .iter()
            .for_each(|chain| placement.straighten(chain));
    }
    placement.stagger();
    placement.finish()
}

impl Placement<'_> {
    fn assign_ports(&mut self) {
        for (index, &item) in self
            .layers
            .layers
            .iter()
            .flat_map(|layer| layer.iter().enumerate())
        {
            self.position[item] = index;
        }
        for (node, size) in self.sizes.iter_mut().enumerate() {
            for side in &self.layers.items[node].neighbours {
                size.y = size.y.max((side.len() + 1) as f64 * PORT_STEP);
                let mut side = side.clone();
                side.sort_by_key(|&item| self.position[item]);
                let middle = (side.len() as f64 - 1.0) / 2.0;
                for (index, item) in side.into_iter().enumerate() {
                    self.ports
                        .insert((node, item), (index as f64 - middle) * PORT_STEP);
                }
            }
        }
    }

    /// Labels stand above their links, and the labels of loops are stacked above their node.
    fn measure(&mut self) {
        let extent = |(index, item): (usize, &super::layers::Item)| match item.kind {
            Kind::Node => {
                let size = self.sizes[index];
                Extent {
                    width: size.x,
                    above: size.y / 2.0,
                    below: size.y / 2.0,
                }
            }
            Kind::Label(link) => {
                let size = self.graph.links[link].label;
                Extent {
                    width: size.x,
                    above: size.y + LABEL_GAP,
                    below: 0.0,
                }
            }
            Kind::Bend => Extent::default(),
        };
        self.extents = self.layers.items.iter().enumerate().map(extent).collect();
        for link in self.graph.links.iter().filter(|link| link.from == link.to) {
            let extent = &mut self.extents[link.from];
            extent.width = extent.width.max(link.label.x).max(LOOP_HEIGHT + 8.0);
            extent.above = extent
                .above
                .max(self.sizes[link.from].y / 2.0 + LOOP_HEIGHT)
                + link.label.y;
        }
    }

    fn port(&self, item: usize, towards: usize) -> f64 {
        if item < self.sizes.len() {
            self.ports[&(item, towards)]
        } else {
            0.0
        }
    }

    /// Where the item's links would be level, and how much that matters.
    fn wish(&self, item: usize) -> (f64, f64) {
        let (mut sum, mut total) = (1e-6 * self.y[item], 1e-6);
        for &other in self.layers.items[item].neighbours.iter().flatten() {
            // Long links are easier to follow when they are straight.
            let weight = if item.min(other) < self.sizes.len() {
                1.0
            } else {
                4.0
            };
            sum += weight * (self.y[other] + self.port(other, item) - self.port(item, other));
            total += weight;
        }
        (sum / total, total)
    }

    /// The least distance between two items that follow each other in a layer.
    fn distance(&self, upper: usize, lower: usize) -> f64 {
        let gap = match [upper, lower].map(|item| self.layers.items[item].kind) {
            // A label must be plainly nearer to its own link than to the one before.
            [_, Kind::Label(_)] => 26.0,
            [Kind::Node, _] | [_, Kind::Node] => 22.0,
            _ => 12.0,
        };
        self.extents[upper].below + gap + self.extents[lower].above
    }

    /// How far up and down an item can move alone.
    fn room(&self, item: usize) -> (f64, f64) {
        let (layer, index) = (
            &self.layers.layers[self.layers.items[item].layer],
            self.position[item],
        );
        let (upper, lower) = (layer[..index].last(), layer.get(index + 1));
        (
            upper.map_or(f64::NEG_INFINITY, |&upper| {
                self.y[upper] + self.distance(upper, item)
            }),
            lower.map_or(f64::INFINITY, |&lower| {
                self.y[lower] - self.distance(item, lower)
            }),
        )
    }

    /// Least squares leaves many small bends. This levels each stretch that has the room.
    fn straighten(&mut self, chain: &[usize]) {
        let mut start = 1;
        while start + 1 < chain.len() {
            let (mut end, (mut top, mut bottom)) = (start + 1, self.room(chain[start]));
            while end + 1 < chain.len() {
                let room = self.room(chain[end]);
                if top.max(room.0) > bottom.min(room.1) {
                    break;
                }
                (top, bottom, end) = (top.max(room.0), bottom.min(room.1), end + 1);
            }
            let level = |outer: usize, inner: usize| {
                self.y[chain[outer]] + self.port(chain[outer], chain[inner])
            };
            let sides = [level(start - 1, start), level(end, end - 1)];
            let flush = sides.into_iter().find(|y| (top..=bottom).contains(y));
            let y = flush.unwrap_or(((sides[0] + sides[1]) / 2.0).max(top).min(bottom));
            chain[start..end].iter().for_each(|&item| self.y[item] = y);
            start = end;
        }
    }

    /// The least-squares fit to the wishes that keeps order and distance: pool adjacent violators.
    fn settle(&mut self, layer: &[usize]) {
        let mut packed = vec![0.0];
        for pair in layer.windows(2) {
            packed.push(packed[packed.len() - 1] + self.distance(pair[0], pair[1]));
        }
        // Runs of touching items: their shift, weight and first index.
        let mut runs: Vec<(f64, f64, usize)> = Vec::new();
        for (index, &item) in layer.iter().enumerate() {
            let (wish, weight) = self.wish(item);
            let mut run = (wish - packed[index], weight, index);
            while let Some(last) = runs.pop_if(|last| last.0 > run.0) {
                let weight = last.1 + run.1;
                run = ((last.0 * last.1 + run.0 * run.1) / weight, weight, last.2);
            }
            runs.push(run);
        }
        let mut end = layer.len();
        for (shift, _, start) in runs.into_iter().rev() {
            (start..end).for_each(|index| self.y[layer[index]] = shift + packed[index]);
            end = start;
        }
    }

    fn stagger(&mut self) {
        for layer in &self.layers.layers {
            let onward = |&item: &usize| {
                let ends = self.layers.items[item].neighbours[1].iter();
                ends.map(move |&next| (item, next))
            };
            let links: Vec<_> = layer.iter().flat_map(onward).collect();
            let heights = |&(a, b): &(usize, usize)| {
                [self.y[a] + self.port(a, b), self.y[b] + self.port(b, a)]
            };
            let level = turns::stagger(&Vec::from_iter(links.iter().map(heights)));
            for ((a, b), [before, after]) in links.into_iter().zip(level) {
                self.level.extend([((a, b), before), ((b, a), after)]);
            }
        }
    }

    /// The left and right side of each layer. A gap widens with the steepest link in it.
    fn columns(&self) -> Vec<(f64, f64)> {
        let mut left = MARGIN;
        let column = |layer: &Vec<usize>| {
            let (mut width, mut gap) = (0.0_f64, 0.0_f64);
            for &item in layer {
                width = width.max(self.extents[item].width);
                for &next in &self.layers.items[item].neighbours[1] {
                    let rise = (self.y[item] - self.y[next]).abs();
                    let level = self.level[&(item, next)] + self.level[&(next, item)];
                    gap = gap.max(level + (rise / 5.0).min(216.0));
                }
            }
            let sides = (left, left + width);
            left += width + 24.0 + gap;
            sides
        };
        self.layers.layers.iter().map(column).collect()
    }

    fn finish(mut self) -> Layout {
        let tops = self
            .y
            .iter()
            .zip(&self.extents)
            .map(|(y, extent)| y - extent.above);
        let top = tops.fold(f64::INFINITY, f64::min);
        self.y.iter_mut().for_each(|y| *y += MARGIN / 2.0 - top);
        let bottoms = self
            .y
            .iter()
            .zip(&self.extents)
            .map(|(y, extent)| y + extent.below);
        let columns = self.columns();
        let size = Point::new(columns[columns.len() - 1].1, bottoms.fold(0.0, f64::max));
        let node = |(node, &size): (usize, &Point)| {
            let (left, right) = columns[self.layers.items[node].layer];
            Rect {
                centre: Point::new((left + right) / 2.0, self.y[node]),
                size,
            }
        };
        let nodes: Vec<Rect> = self.sizes.iter().enumerate().map(node).collect();
        let mut stacked = vec![LOOP_HEIGHT; nodes.len()];
        let route = |(link, chain): (&super::Link, &Vec<usize>)| {
            if link.from == link.to {
                loop_route(nodes[link.from], link.label, &mut stacked[link.from])
            } else {
                self.route(chain, link.label, &nodes, &columns)
            }
        };
        Layout {
            downwards: false,
            size: Point::new(size.x + MARGIN / 2.0, size.y + MARGIN / 2.0),
            routes: self
                .graph
                .links
                .iter()
                .zip(&self.layers.chains)
                .map(route)
                .collect(),
            nodes,
        }
    }

    fn route(&self, chain: &[usize], size: Point, nodes: &[Rect], columns: &[(f64, f64)]) -> Route {
        let layer = |index: usize| self.layers.items[chain[index]].layer;
        let (last, rightwards) = (chain.len() - 1, layer(0) < layer(1));
        let sign = if rightwards { 1.0 } else { -1.0 };
        let mut points = Vec::new();
        for (index, &item) in chain.iter().enumerate() {
            let (left, right) = columns[layer(index)];
            let (mut enter, mut leave) = if rightwards {
                (left, right)
            } else {
                (right, left)
            };
            let level =
                |other: Option<&usize>| other.map_or(0.0, |&o| sign * self.level[&(item, o)]);
            enter -= level(chain[..index].last());
            leave += level(chain.get(index + 1));
            let port = self.port(item, chain[if index == 0 { 1 } else { index - 1 }]);
            if index == 0 {
                enter = nodes[item].centre.x + sign * reach(nodes[item].size, port);
            } else if index == last {
                leave = nodes[item].centre.x - sign * reach(nodes[item].size, port);
            }
            points.extend([enter, leave].map(|x| Point::new(x, self.y[item] + port)));
        }
        points.dedup();
        let (left, right) = columns[layer(1)];
        let centre = Point::new(
            (left + right) / 2.0,
            self.y[chain[1]] - LABEL_GAP - size.y / 2.0,
        );
        Route {
            points,
            label: Rect { centre, size },
        }
    }
}

/// How far right of its centre the border of a rounded node is, `down` below the centre.
fn reach(size: Point, down: f64) -> f64 {
    let radius = size.x.min(size.y) / 2.0;
    let on_arc = (down.abs() - (size.y / 2.0 - radius)).clamp(0.0, radius);
    size.x / 2.0 - radius + (radius * radius - on_arc * on_arc).sqrt()
}

/// `stacked` is the height above the node that earlier loops have taken.
fn loop_route(node: Rect, size: Point, stacked: &mut f64) -> Route {
    let (Point { x, y }, top) = (node.centre, node.top_left().y);
    let foot = y - reach(node.size.transposed(), 7.0);
    let corners = [
        (-7.0, foot),
        (-20.0, top - LOOP_HEIGHT),
        (20.0, top - LOOP_HEIGHT),
        (7.0, foot),
    ];
    let centre = Point::new(x, top - *stacked - size.y / 2.0);
    *stacked += size.y;
    Route {
        points: corners.map(|(dx, y)| Point::new(x + dx, y)).to_vec(),
        label: Rect { centre, size },
    }
}
