//! Modules of high modularity (Newman, 2004), by the Louvain method (Blondel et al., 2008).

use rand_xoshiro::Xoshiro128PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

/// A move must gain more than rounding could, or two nodes might swap for ever.
const LEAST_GAIN: f64 = 1e-12;

/// Each node's neighbours and the weights to them. All weights together add up to 1.
type Graph = Vec<Vec<(usize, f64)>>;

pub struct Modules {
    pub modularity: f64,
    /// Numbered in the order of their first nodes.
    pub labels: Vec<usize>,
}

/// The best of `n_starts` searches, which visit the nodes in different orders. The weights are
/// symmetric.
pub fn modules(weights: &[f32], n: usize, n_starts: usize) -> Modules {
    let total: f64 = weights.iter().map(|&weight| f64::from(weight)).sum();
    let neighbours = |row: &[f32]| {
        let edges = row.iter().enumerate().filter(|(_, weight)| **weight > 0.0);
        edges.map(|(node, &weight)| (node, f64::from(weight) / total)).collect()
    };
    let graph: Graph = weights.chunks_exact(n).map(neighbours).collect();
    let mut rng = Xoshiro128PlusPlus::seed_from_u64(0);
    let searches = (0..n_starts.max(1)).map(|_| search(&graph, &mut rng));
    searches.max_by(|a, b| a.modularity.total_cmp(&b.modularity)).expect("there is a search")
}

fn search(graph: &Graph, rng: &mut Xoshiro128PlusPlus) -> Modules {
    let (mut labels, mut coarse): (Vec<usize>, Option<Graph>) = ((0..graph.len()).collect(), None);
    loop {
        let level = coarse.as_ref().unwrap_or(graph);
        let (homes, count) = renumbered(move_nodes(level, rng));
        labels.iter_mut().for_each(|label| *label = homes[*label]);
        if count == level.len() {
            let own = |(node, edges): (usize, &Vec<(usize, f64)>)| {
                let inside: f64 = edges.iter().filter(|e| e.0 == node).map(|e| e.1).sum();
                inside - edges.iter().map(|e| e.1).sum::<f64>().powi(2)
            };
            let modularity = level.iter().enumerate().map(own).sum();
            return Modules { modularity, labels: renumbered(labels).0 };
        }
        coarse = Some(merged(level, &homes, count));
    }
}

/// Moves each node to the neighbouring module that gains most, until none does.
fn move_nodes(graph: &Graph, rng: &mut Xoshiro128PlusPlus) -> Vec<usize> {
    let n = graph.len();
    let degrees: Vec<f64> = graph.iter().map(|edges| edges.iter().map(|e| e.1).sum()).collect();
    let (mut homes, mut totals): (Vec<usize>, _) = ((0..n).collect(), degrees.clone());
    let (mut order, mut links, mut moved) = (homes.clone(), vec![0.0; n], true);
    (1..n).for_each(|last| order.swap(last, rng.next_u32() as usize % (last + 1)));
    while std::mem::take(&mut moved) {
        for &node in &order {
            let edges = graph[node].iter().filter(|edge| edge.0 != node);
            edges.clone().for_each(|&(other, weight)| links[homes[other]] += weight);
            let mut home = homes[node];
            totals[home] -= degrees[node];
            let mut best = links[home] - degrees[node] * totals[home] + LEAST_GAIN;
            for &(other, _) in edges {
                let link = std::mem::take(&mut links[homes[other]]);
                let gain = link - degrees[node] * totals[homes[other]];
                if link > 0.0 && gain > best {
                    (home, best) = (homes[other], gain);
                }
            }
            totals[home] += degrees[node];
            moved |= std::mem::replace(&mut homes[node], home) != home;
        }
    }
    homes
}

fn renumbered(mut labels: Vec<usize>) -> (Vec<usize>, usize) {
    let (mut numbers, mut count) = (vec![None; labels.len()], 0);
    for label in &mut labels {
        *label = *numbers[*label].get_or_insert_with(|| {
            count += 1;
            count - 1
        });
    }
    (labels, count)
}

/// With a node for each module.
fn merged(graph: &Graph, homes: &[usize], count: usize) -> Graph {
    let mut weights = vec![0.0; count * count];
    for (edges, home) in graph.iter().zip(homes) {
        edges.iter().for_each(|&(other, weight)| weights[home * count + homes[other]] += weight);
    }
    let neighbours = |row: &[f64]| row.iter().copied().enumerate().filter(|e| e.1 > 0.0).collect();
    weights.chunks_exact(count).map(neighbours).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_triangles_with_a_bridge_are_two_modules() {
        let mut weights = [0.0; 36];
        for (i, j) in [(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (3, 5), (4, 5)] {
            (weights[6 * i + j], weights[6 * j + i]) = (1.0, 1.0);
        }
        let found = modules(&weights, 6, 2);
        assert_eq!(found.labels, [0, 0, 0, 1, 1, 1]);
        assert!((found.modularity - 5.0 / 14.0).abs() < 1e-12);
    }
}
