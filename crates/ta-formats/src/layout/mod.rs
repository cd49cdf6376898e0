//! A layered drawing of a labelled graph, for SVG pictures and UPPAAL's coordinates.
//!
//! Nodes stand in the even layers and labels in the odd ones. A link has an item of its own in
//! each layer that it crosses, runs straight through layers, and bends only in the gaps between
//! them. So no link passes over a node or a label, and no two of those overlap.

mod layers;
mod order;
mod place;
mod ranks;
mod turns;

/// A point, or a width and a height.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Point {
    pub(crate) x: f64,
    pub(crate) y: f64,
}

impl Point {
    pub(crate) fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    fn transposed(self) -> Self {
        Self::new(self.y, self.x)
    }
}

/// A box, by its centre and its size.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Rect {
    pub(crate) centre: Point,
    pub(crate) size: Point,
}

impl Rect {
    pub(crate) fn top_left(self) -> Point {
        Point::new(
            self.centre.x - self.size.x / 2.0,
            self.centre.y - self.size.y / 2.0,
        )
    }

    fn transposed(self) -> Self {
        Self {
            centre: self.centre.transposed(),
            size: self.size.transposed(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub(crate) from: usize,
    pub(crate) to: usize,
    /// The size of the label.
    pub(crate) label: Point,
}

#[derive(Clone, Debug)]
pub(crate) struct Graph {
    /// The least size of each node. Nodes are drawn with fully rounded ends.
    pub(crate) nodes: Vec<Point>,
    pub(crate) links: Vec<Link>,
    /// The node that stands alone in the first layer.
    pub(crate) root: usize,
}

#[derive(Clone, Default)]
pub(crate) struct Route {
    /// From the source's border to the target's. A loop has the four points of a Bézier curve.
    pub(crate) points: Vec<Point>,
    pub(crate) label: Rect,
}

pub(crate) struct Layout {
    /// Whether the layers follow each other downwards; otherwise they do to the right.
    pub(crate) downwards: bool,
    pub(crate) size: Point,
    pub(crate) nodes: Vec<Rect>,
    /// One for each link, in the same order.
    pub(crate) routes: Vec<Route>,
}

/// Room around the drawing, enough for the arrow into the root.
const MARGIN: f64 = 40.0;

impl Graph {
    /// Lays the graph out in the direction that better fits a page. `None` if it is too large.
    pub(crate) fn layout(&self) -> Option<Layout> {
        let layers = self.layered()?;
        let rightwards = place::place(self, &layers);
        let downwards = place::place(&self.transposed(), &layers).transposed();
        // How far each must shrink to fit. Left to right is the custom, so it wins ties.
        let shrink = |layout: &Layout| {
            (layout.size.x / 1100.0)
                .max(layout.size.y / 1000.0)
                .max(1.0)
        };
        Some(if shrink(&downwards) < shrink(&rightwards) {
            downwards
        } else {
            rightwards
        })
    }

    /// The layers of the better ranking: by crossings, then by links that point backwards.
    fn layered(&self) -> Option<layers::Layers> {
        let attempt = |ranks: Vec<usize>| {
            let mut layers = layers::Layers::new(self, &ranks)?;
            let backwards = self.links.iter().filter(|l| ranks[l.from] > ranks[l.to]);
            let cost = (order::reduce_crossings(&mut layers), backwards.count());
            Some((cost, layers))
        };
        let rankings = [ranks::compact(self), ranks::flowing(self)];
        let best = rankings
            .into_iter()
            .filter_map(attempt)
            .min_by_key(|(cost, _)| *cost);
        best.map(|(_, layers)| layers)
    }

    /// Nodes on a grid and straight links, for graphs too large for [`Graph::layout`].
    pub(crate) fn grid(&self) -> Layout {
        const STEP: f64 = 240.0;
        let columns = self.nodes.len().isqrt() + 1;
        let centre = |node: usize| {
            Point::new(
                (node % columns + 1) as f64 * STEP,
                (node / columns + 1) as f64 * STEP,
            )
        };
        let route = |link: &Link| {
            let (from, to) = (centre(link.from), centre(link.to));
            let mut points = vec![from, to];
            if link.from == link.to {
                points.splice(
                    1..1,
                    [-25.0, 25.0].map(|dx| Point::new(from.x + dx, from.y - 50.0)),
                );
            }
            let centre = Point::new((from.x + to.x) / 2.0, (from.y + to.y) / 2.0 - 80.0);
            Route {
                points,
                label: Rect {
                    centre,
                    size: link.label,
                },
            }
        };
        let side = (columns + 1) as f64 * STEP;
        let nodes = self.nodes.iter().enumerate();
        Layout {
            downwards: false,
            size: Point::new(side, side),
            nodes: nodes
                .map(|(node, &size)| Rect {
                    centre: centre(node),
                    size,
                })
                .collect(),
            routes: self.links.iter().map(route).collect(),
        }
    }

    fn transposed(&self) -> Self {
        let mut graph = self.clone();
        let labels = graph.links.iter_mut().map(|link| &mut link.label);
        graph
            .nodes
            .iter_mut()
            .chain(labels)
            .for_each(|size| *size = size.transposed());
        graph
    }
}

impl Layout {
    fn transposed(mut self) -> Self {
        self.downwards = !self.downwards;
        self.size = self.size.transposed();
        self.nodes
            .iter_mut()
            .for_each(|node| *node = node.transposed());
        for route in &mut self.routes {
            route.label = route.label.transposed();
            route
                .points
                .iter_mut()
                .for_each(|point| *point = point.transposed());
        }
        self
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn overlap(a: Rect, b: Rect) -> bool {
        (a.centre.x - b.centre.x).abs() < (a.size.x + b.size.x) / 2.0 - 0.01
            && (a.centre.y - b.centre.y).abs() < (a.size.y + b.size.y) / 2.0 - 0.01
    }

    fn graphs() -> impl Strategy<Value = Graph> {
        let size = || (30.0..200.0, 15.0..70.0).prop_map(|(x, y)| Point::new(x, y));
        prop::collection::vec(size(), 1..12).prop_flat_map(move |nodes| {
            let link = (0..nodes.len(), 0..nodes.len(), size());
            let link = link.prop_map(|(from, to, label)| Link { from, to, label });
            (prop::collection::vec(link, 0..30), 0..nodes.len()).prop_map(move |(links, root)| {
                Graph {
                    nodes: nodes.clone(),
                    links,
                    root,
                }
            })
        })
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn nothing_overlaps_and_all_is_on_the_page(graph in graphs()) {
            let layout = graph.layout().unwrap();
            let labels = layout.routes.iter().map(|route| route.label);
            let boxes: Vec<Rect> = layout.nodes.iter().copied().chain(labels).collect();
            for (index, &a) in boxes.iter().enumerate() {
                let corner = a.top_left();
                prop_assert!(corner.x >= 0.0 && corner.x + a.size.x <= layout.size.x);
                prop_assert!(corner.y >= 0.0 && corner.y + a.size.y <= layout.size.y);
                prop_assert!(boxes[..index].iter().all(|&b| !overlap(a, b)));
            }
            for (link, route) in graph.links.iter().zip(&layout.routes) {
                for pair in route.points.windows(2) {
                    // A bend stays inside the box that its two ends span.
                    let (p, q) = (pair[0], pair[1]);
                    let span = Rect {
                        centre: Point::new((p.x + q.x) / 2.0, (p.y + q.y) / 2.0),
                        size: Point::new((p.x - q.x).abs(), (p.y - q.y).abs()),
                    };
                    for (index, &other) in boxes.iter().enumerate() {
                        prop_assert!(index == link.from || index == link.to || !overlap(span, other));
                    }
                }
            }
        }
    }
}
