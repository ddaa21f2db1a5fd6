//! Minimum cuts on a grid, by the two search trees of Boykov and Kolmogorov (2004).

use std::collections::VecDeque;

use crate::Energy;
use crate::grid::opposite;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Tree {
    #[default]
    Free,
    Source,
    Sink,
}

/// The parent of a node that hangs from its terminal. Parents below 4 are directions.
const TERMINAL: u8 = 4;
/// The parent of a node that has lost its parent.
const ORPHAN: u8 = 5;

#[derive(Clone, Copy, Debug, Default)]
struct Node {
    /// The spare capacity towards each neighbour.
    residual: [f32; 4],
    /// The spare capacity from the source or, if negative, to the sink.
    excess: f32,
    /// The number of arcs to the terminal, as it was after `stamp` augmentations.
    depth: u32,
    stamp: u32,
    tree: Tree,
    parent: u8,
    queued: bool,
}

/// A choice of pixels, with a cost for each one chosen and for each edge between chosen and unchosen.
#[derive(Debug)]
pub struct Network<'a> {
    neighbours: &'a [[u32; 4]],
    nodes: Vec<Node>,
    active: VecDeque<u32>,
    orphans: VecDeque<u32>,
    augmentations: u32,
}

impl<'a> Network<'a> {
    /// A network on the energy's grid, with no costs.
    pub fn new(energy: &'a Energy) -> Self {
        let neighbours = &energy.neighbours[..];
        let nodes = vec![Node::default(); neighbours.len()];
        Self { neighbours, nodes, active: VecDeque::new(), orphans: VecDeque::new(), augmentations: 0 }
    }

    /// Starts afresh, from the cost of choosing each pixel.
    pub fn reset(&mut self, costs: impl Iterator<Item = f32>) {
        for (node, cost) in self.nodes.iter_mut().zip(costs) {
            *node = Node { excess: -cost, ..Node::default() };
        }
    }

    /// Adds to the cost of choosing `pixel`.
    #[inline]
    pub(crate) fn charge(&mut self, pixel: usize, cost: f32) {
        self.nodes[pixel].excess -= cost;
    }

    /// Sets the cost, at least 0, of parting `pixel` from its neighbour: right is 0 and down is 1.
    #[inline]
    pub fn link(&mut self, pixel: usize, direction: usize, cost: f32) {
        let other = self.neighbour(pixel, direction);
        self.nodes[pixel].residual[direction] = cost;
        self.nodes[other].residual[opposite(direction)] = cost;
    }

    /// Finds a maximum flow. The chosen pixels are then those that the source still reaches.
    pub fn solve(&mut self) {
        self.augmentations = 0;
        for pixel in 0..self.nodes.len() {
            let node = &mut self.nodes[pixel];
            (node.parent, node.depth) = (TERMINAL, 1);
            // The flow is maximal once the source's tree cannot grow, so the sink's roots start passive.
            // In most moves they are nearly all the pixels.
            if node.excess > 0.0 {
                node.tree = Tree::Source;
                self.activate(pixel);
            } else if node.excess < 0.0 {
                node.tree = Tree::Sink;
            }
        }
        while let Some(pixel) = self.active.pop_front() {
            while let Some((tail, direction)) = self.grow(pixel as usize) {
                self.augment(tail, direction);
                while let Some(orphan) = self.orphans.pop_front() {
                    self.adopt(orphan as usize);
                }
            }
            self.nodes[pixel as usize].queued = false;
        }
    }

    /// Whether the smallest choice of least cost holds `pixel`.
    #[inline]
    pub fn is_chosen(&self, pixel: usize) -> bool {
        self.nodes[pixel].tree == Tree::Source
    }

    #[inline(always)]
    fn neighbour(&self, pixel: usize, direction: usize) -> usize {
        self.neighbours[pixel][direction] as usize
    }

    /// The arc that carries flow between `child` and a parent in `direction`, as its tail and direction.
    #[inline(always)]
    fn arc(&self, tree: Tree, child: usize, direction: usize) -> (usize, usize) {
        match tree {
            Tree::Source => (self.neighbour(child, direction), opposite(direction)),
            _ => (child, direction),
        }
    }

    #[inline(always)]
    fn can_hang(&self, tree: Tree, child: usize, direction: usize) -> bool {
        let (tail, direction) = self.arc(tree, child, direction);
        self.nodes[tail].residual[direction] > 0.0
    }

    #[inline(always)]
    fn activate(&mut self, pixel: usize) {
        if !std::mem::replace(&mut self.nodes[pixel].queued, true) {
            self.active.push_back(pixel as u32);
        }
    }

    /// Takes free neighbours as children, until it meets an arc from the source's tree to the sink's.
    #[inline(always)]
    fn grow(&mut self, pixel: usize) -> Option<(usize, usize)> {
        let Node { tree, depth, stamp, .. } = self.nodes[pixel];
        if tree == Tree::Free {
            return None;
        }
        for direction in 0..4 {
            let (other, back) = (self.neighbour(pixel, direction), opposite(direction));
            if other == pixel || !self.can_hang(tree, other, back) {
                continue;
            }
            let node = &mut self.nodes[other];
            if node.tree == Tree::Free {
                (node.tree, node.parent, node.depth, node.stamp) = (tree, back as u8, depth + 1, stamp);
                self.activate(other);
            } else if node.tree != tree {
                return Some(self.arc(tree, other, back));
            } else if node.stamp <= stamp && node.depth > depth + 1 {
                (node.parent, node.depth, node.stamp) = (back as u8, depth + 1, stamp);
            }
        }
        None
    }

    /// Saturates the path through the arc that joins the trees.
    fn augment(&mut self, tail: usize, direction: usize) {
        self.augmentations += 1;
        let head = self.neighbour(tail, direction);
        let flow = self.nodes[tail].residual[direction]
            .min(self.bottleneck(Tree::Source, tail))
            .min(self.bottleneck(Tree::Sink, head));
        self.push((tail, direction), flow);
        self.push_along(Tree::Source, tail, flow);
        self.push_along(Tree::Sink, head, flow);
    }

    /// The least spare capacity between `pixel` and its terminal.
    #[inline(always)]
    fn bottleneck(&self, tree: Tree, mut pixel: usize) -> f32 {
        let mut flow = f32::INFINITY;
        while self.nodes[pixel].parent != TERMINAL {
            let parent = usize::from(self.nodes[pixel].parent);
            let (tail, direction) = self.arc(tree, pixel, parent);
            flow = flow.min(self.nodes[tail].residual[direction]);
            pixel = self.neighbour(pixel, parent);
        }
        flow.min(self.nodes[pixel].excess.abs())
    }

    /// Sends `flow` through an arc, and tells whether that saturates it.
    #[inline(always)]
    fn push(&mut self, (tail, direction): (usize, usize), flow: f32) -> bool {
        let head = self.neighbour(tail, direction);
        self.nodes[head].residual[opposite(direction)] += flow;
        self.nodes[tail].residual[direction] -= flow;
        self.nodes[tail].residual[direction] == 0.0
    }

    /// Sends `flow` between `pixel` and its terminal. A saturated arc leaves an orphan.
    #[inline(always)]
    fn push_along(&mut self, tree: Tree, mut pixel: usize, flow: f32) {
        while self.nodes[pixel].parent != TERMINAL {
            let parent = usize::from(self.nodes[pixel].parent);
            if self.push(self.arc(tree, pixel, parent), flow) {
                self.orphan_first(pixel);
            }
            pixel = self.neighbour(pixel, parent);
        }
        self.nodes[pixel].excess -= if tree == Tree::Source { flow } else { -flow };
        if self.nodes[pixel].excess == 0.0 {
            self.orphan_first(pixel);
        }
    }

    /// Orphans nearer the terminal go first, since their adoption reconnects those below.
    #[inline(always)]
    fn orphan_first(&mut self, pixel: usize) {
        self.nodes[pixel].parent = ORPHAN;
        self.orphans.push_front(pixel as u32);
    }

    /// Gives an orphan the parent nearest to its terminal, or else frees it and orphans its children.
    fn adopt(&mut self, pixel: usize) {
        let tree = self.nodes[pixel].tree;
        let mut nearest = (u32::MAX, ORPHAN);
        for direction in 0..4 {
            let other = self.neighbour(pixel, direction);
            if self.nodes[other].tree == tree
                && self.can_hang(tree, pixel, direction)
                && let Some(depth) = self.depth(other)
            {
                nearest = nearest.min((depth, direction as u8));
            }
        }
        let node = &mut self.nodes[pixel];
        if let (depth, parent @ 0..4) = nearest {
            (node.parent, node.depth, node.stamp) = (parent, depth + 1, self.augmentations);
            return;
        }
        node.tree = Tree::Free;
        for direction in 0..4 {
            let other = self.neighbour(pixel, direction);
            if self.nodes[other].tree != tree {
                continue;
            }
            if self.can_hang(tree, pixel, direction) {
                self.activate(other);
            }
            if usize::from(self.nodes[other].parent) == opposite(direction) {
                self.nodes[other].parent = ORPHAN;
                self.orphans.push_back(other as u32);
            }
        }
    }

    /// The number of arcs from `start` to its terminal, unless an orphan breaks the path. The depths
    /// found are stamped, so that later searches stop there.
    #[inline(always)]
    fn depth(&mut self, start: usize) -> Option<u32> {
        let (mut pixel, mut steps) = (start, 0);
        let total = loop {
            let node = &mut self.nodes[pixel];
            match node.parent {
                ORPHAN => return None,
                _ if node.stamp == self.augmentations => break steps + node.depth,
                TERMINAL => {
                    node.stamp = self.augmentations;
                    break steps + 1;
                }
                parent => (pixel, steps) = (self.neighbour(pixel, usize::from(parent)), steps + 1),
            }
        };
        pixel = start;
        for step in 0..steps {
            let node = &mut self.nodes[pixel];
            (node.depth, node.stamp) = (total - step, self.augmentations);
            let parent = usize::from(node.parent);
            pixel = self.neighbour(pixel, parent);
        }
        Some(total)
    }
}
