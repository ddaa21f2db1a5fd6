//! The minimum cut. Whole costs make ties common and the arithmetic exact.

use majorant_discrete::internal::Network;
use majorant_discrete::{Energy, Grid, TruncatedQuadratic};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::model::{edges, grids, seeded};

#[derive(Clone, Debug)]
struct Costs {
    grid: Grid,
    pixels: Vec<i32>,
    links: Vec<i32>,
}

fn costs(rows: usize, columns: usize) -> impl Strategy<Value = Costs> {
    (grids(rows, columns), 1..12).prop_flat_map(|(grid, strongest)| {
        (vec(-9..=9, grid.rows * grid.columns), vec(0..=strongest, edges(grid).len()))
            .prop_map(move |(pixels, links)| Costs { grid, pixels, links })
    })
}

impl Costs {
    fn cut(&self) -> Vec<bool> {
        let pair = TruncatedQuadratic { lambda: 0.0, delta: 1.0 };
        let energy = Energy::new(self.grid, 1, pair, |_, _| 0.0).expect("a valid grid");
        let mut network = Network::new(&energy);
        network.reset(self.pixels.iter().map(|&cost| cost as f32));
        for ((pixel, direction, _), &cost) in edges(self.grid).into_iter().zip(&self.links) {
            network.link(pixel, direction, cost as f32);
        }
        network.solve();
        (0..self.pixels.len()).map(|pixel| network.is_chosen(pixel)).collect()
    }

    fn of(&self, chosen: impl Fn(usize) -> bool) -> i32 {
        let pixels = (0..self.pixels.len()).filter(|&p| chosen(p)).map(|p| self.pixels[p]);
        let links = edges(self.grid).into_iter().zip(&self.links);
        pixels.chain(links.filter(|&((p, _, q), _)| chosen(p) != chosen(q)).map(|(_, &cost)| cost)).sum()
    }

    /// What the source reaches after plain augmentation along shortest paths, a unit at a time.
    fn plain_cut(&self) -> Vec<bool> {
        let n = self.pixels.len();
        let (source, sink) = (n, n + 1);
        let mut spare = vec![vec![0; n + 2]; n + 2];
        let mut around: Vec<Vec<usize>> = vec![vec![sink]; n];
        around.extend([(0..n).collect(), Vec::new()]);
        for (p, &cost) in self.pixels.iter().enumerate() {
            (spare[source][p], spare[p][sink]) = ((-cost).max(0), cost.max(0));
        }
        for ((p, _, q), &cost) in edges(self.grid).into_iter().zip(&self.links) {
            for (p, q) in [(p, q), (q, p)] {
                spare[p][q] += cost;
                around[p].push(q);
            }
        }
        loop {
            let mut from = vec![None; n + 2];
            let mut queue = std::collections::VecDeque::from([source]);
            while let Some(p) = queue.pop_front() {
                for &q in &around[p] {
                    if from[q].is_none() && spare[p][q] > 0 {
                        from[q] = Some(p);
                        queue.push_back(q);
                    }
                }
            }
            if from[sink].is_none() {
                return from[..n].iter().map(Option::is_some).collect();
            }
            let mut q = sink;
            while let Some(p) = from[q] {
                spare[p][q] -= 1;
                spare[q][p] += 1;
                q = p;
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_cut_is_the_least_of_all(costs in costs(3, 4)) {
        let least = (0..1 << costs.pixels.len()).map(|set| costs.of(|p| set >> p & 1 == 1)).min();
        let chosen = costs.cut();
        prop_assert_eq!(Some(costs.of(|p| chosen[p])), least);
    }

    #[test]
    fn larger_cuts_are_those_of_plain_augmentation(costs in costs(18, 18)) {
        prop_assert_eq!(costs.cut(), costs.plain_cut());
    }
}
