//! The scenario tree: who knows what, and when.

use std::collections::HashMap;

/// The node of every stage on every scenario's path. Node 0 is the root.
///
/// A policy is one long vector that holds each node's decisions in turn. An index into it is
/// called a *place*.
#[derive(Debug, Clone)]
pub(crate) struct Tree {
    stages: usize,
    /// Scenario by scenario, the node at each stage.
    paths: Vec<usize>,
    pub nodes: Vec<TreeNode>,
}

#[derive(Debug, Clone)]
pub(crate) struct TreeNode {
    pub stage: usize,
    pub places: std::ops::Range<usize>,
}

impl Tree {
    /// `widths` counts each stage's columns. Each scenario labels the branch it takes into each
    /// stage between the first, which all share, and the last, which is its own.
    pub fn new<'a>(widths: &[usize], scenarios: impl Iterator<Item = &'a [usize]>) -> Self {
        let mut tree = Self {
            stages: widths.len(),
            paths: Vec::new(),
            nodes: Vec::new(),
        };
        let root = tree.add_node(widths, 0);
        let mut children = HashMap::new();
        for branches in scenarios {
            let mut node = root;
            tree.paths.push(node);
            for stage in 1..widths.len() {
                let mut add = || tree.add_node(widths, stage);
                node = match branches.get(stage - 1) {
                    Some(&label) => *children.entry((node, label)).or_insert_with(add),
                    None => add(),
                };
                tree.paths.push(node);
            }
        }
        tree
    }

    fn add_node(&mut self, widths: &[usize], stage: usize) -> usize {
        let start = self.places();
        let places = start..start + widths[stage];
        self.nodes.push(TreeNode { stage, places });
        self.nodes.len() - 1
    }

    pub fn stages(&self) -> usize {
        self.stages
    }

    /// The length of a policy.
    pub fn places(&self) -> usize {
        self.nodes.last().map_or(0, |node| node.places.end)
    }

    pub fn path(&self, scenario: usize) -> &[usize] {
        &self.paths[scenario * self.stages..][..self.stages]
    }

    /// The nodes on the paths of `scenarios`, in order.
    pub fn nodes_of(&self, scenarios: &[usize]) -> Vec<usize> {
        let mut nodes: Vec<usize> = scenarios
            .iter()
            .flat_map(|&s| self.path(s))
            .copied()
            .collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    /// Groups `scenarios` by their node at `stage`. Past the last stage, each is alone.
    pub fn split(&self, scenarios: &[usize], stage: usize) -> Vec<Vec<usize>> {
        let mut keyed: Vec<(usize, usize)> = (scenarios.iter())
            .map(|&s| (*self.path(s).get(stage).unwrap_or(&s), s))
            .collect();
        keyed.sort_unstable();
        let groups = keyed.chunk_by(|a, b| a.0 == b.0);
        groups
            .map(|group| group.iter().map(|pair| pair.1).collect())
            .collect()
    }

    /// Deals the scenarios into bundles of about `size`, keeping subtrees of up to `intact`
    /// scenarios whole so that their nodes need no hedging.
    pub fn bundles(&self, size: usize, intact: usize) -> Vec<Vec<usize>> {
        // Each bundle draws at random from each run of neighbours. It then resembles the whole
        // distribution, whether the scenarios come sorted or as a grid.
        let mut rng = fastrand::Rng::with_seed(0);
        let mut bundles = Vec::new();
        let mut pending = vec![(Vec::from_iter(0..self.paths.len() / self.stages), 1)];
        while let Some((scenarios, stage)) = pending.pop() {
            let subtrees = self.split(&scenarios, stage).into_iter();
            let (mut small, large): (Vec<_>, Vec<_>) = subtrees.partition(|s| s.len() <= intact);
            pending.extend(large.into_iter().map(|subtree| (subtree, stage + 1)));

            let total: usize = small.iter().map(Vec::len).sum();
            let mut hands = vec![Vec::new(); total.div_ceil(size).min(small.len())];
            for round in small.chunks_mut(hands.len().max(1)) {
                rng.shuffle(round);
                for (hand, subtree) in hands.iter_mut().zip(round) {
                    hand.append(subtree);
                }
            }
            bundles.append(&mut hands);
        }
        bundles
    }
}
