//! Shortest paths, where an edge is one over its weight long.

use crate::kernel::simd::auto_vectorized;

const WAYS: usize = 8;
const FAR: f64 = f64::INFINITY;

pub struct Paths {
    /// The mean of one over the distance between two nodes (Latora and Marchiori, 2001).
    pub efficiency: f64,
    /// Each node's share of the shortest paths between the others (Brandes, 2001).
    pub betweenness: Vec<f64>,
}

/// Dijkstra's search from each node, on whole rows, since these graphs are small and dense.
pub fn paths(weights: &[f32], n: usize) -> Paths {
    let width = n.next_multiple_of(WAYS);
    let (mut outward, mut inward) = (vec![FAR; n * width], vec![FAR; n * width]);
    for (index, &weight) in weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0) {
        let (from, to, length) = (index / n, index % n, f64::from(weight).recip());
        (outward[from * width + to], inward[to * width + from]) = (length, length);
    }
    let (mut nearness, mut betweenness) = (0.0, vec![0.0; n]);
    let [mut distances, mut closed, mut counts, mut dependencies] =
        [(); 4].map(|()| vec![0.0; width]);
    let (mut order, mut steps) = (Vec::with_capacity(n), Vec::with_capacity(n));
    auto_vectorized!({
        for source in 0..n {
            distances.fill(FAR);
            closed.fill(0.0);
            distances[source] = 0.0;
            order.clear();
            let mut next = Some(source);
            while let Some(node) = next {
                order.push(node);
                closed[node] = FAR;
                next = relax(&mut distances, &closed, &outward[node * width..][..width], node);
            }

            counts.fill(0.0);
            counts[source] = 1.0;
            steps.clear();
            for &node in &order[1..] {
                nearness += distances[node].recip();
                let lengths = inward[node * width..][..width].as_chunks::<WAYS>().0;
                for (chunk, (lengths, before)) in
                    lengths.iter().zip(distances.as_chunks::<WAYS>().0).enumerate()
                {
                    let is_step = |way: usize| before[way] + lengths[way] == distances[node];
                    if (0..WAYS).fold(false, |any, way| any | is_step(way)) {
                        for way in (0..WAYS).filter(|&way| is_step(way)) {
                            counts[node] += counts[chunk * WAYS + way];
                            steps.push((chunk * WAYS + way, node));
                        }
                    }
                }
            }
            dependencies.fill(0.0);
            for &(before, node) in steps.iter().rev() {
                dependencies[before] += counts[before] / counts[node] * (1.0 + dependencies[node]);
            }
            order[1..].iter().for_each(|&node| betweenness[node] += dependencies[node]);
        }
        let others = ((n - 1) * n.saturating_sub(2)).max(1) as f64;
        betweenness.iter_mut().for_each(|share| *share /= others);
        Paths { efficiency: nearness / (n * (n - 1)) as f64, betweenness }
    })
}

/// Shortens the distances by way of `node`, and finds the nearest node that is not yet closed.
#[inline(always)]
fn relax(distances: &mut [f64], closed: &[f64], lengths: &[f64], node: usize) -> Option<usize> {
    let (reached, mut least, mut places) = (distances[node], [FAR; WAYS], [0_u64; WAYS]);
    let rows = lengths.as_chunks::<WAYS>().0.iter().zip(closed.as_chunks::<WAYS>().0);
    for ((distances, (lengths, closed)), chunk) in
        distances.as_chunks_mut::<WAYS>().0.iter_mut().zip(rows).zip(0..)
    {
        for way in 0..WAYS {
            let through = reached + lengths[way];
            distances[way] = if through < distances[way] { through } else { distances[way] };
            let open = distances[way] + closed[way];
            places[way] = if open < least[way] { chunk } else { places[way] };
            least[way] = if open < least[way] { open } else { least[way] };
        }
    }
    let way = (1..WAYS).fold(0, |best, way| if least[way] < least[best] { way } else { best });
    (least[way] < FAR).then(|| places[way] as usize * WAYS + way)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ring_of_four_shares_its_tied_paths() {
        let ring = [0., 1., 0., 1., 1., 0., 1., 0., 0., 1., 0., 1., 1., 0., 1., 0.];
        let found = paths(&ring, 4);
        assert!((found.efficiency - 2.5 / 3.0).abs() < 1e-12);
        assert!(found.betweenness.iter().all(|share| (share - 1.0 / 6.0).abs() < 1e-12));
    }
}
