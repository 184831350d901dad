//! The sizes that the lane transform takes, how each is split into passes, and what that costs.
//! A size counts real samples, two to a complex point.

/// The smallest size that is a power of two and takes two passes.
const SMALL: usize = 32;

/// The largest factor of `span` that is coprime to `radix`.
pub fn coprime_part(span: usize, radix: usize) -> usize {
    let shared = [2, 3, 5].into_iter().filter(|&prime| radix.is_multiple_of(prime));
    shared.fold(span, without)
}

fn without(mut count: usize, prime: usize) -> usize {
    while count.is_multiple_of(prime) {
        count /= prime;
    }
    count
}

/// The radix of each pass, if `size` can be transformed.
pub fn radices(size: usize) -> Option<Vec<usize>> {
    let split = |mut radices: Vec<usize>| {
        let mut rest = size / 2;
        for radix in &radices {
            rest = rest.is_multiple_of(*radix).then_some(rest / radix)?;
        }
        for radix in [8, 6, 10, 5, 4, 3] {
            // A lone factor of two is not worth a pass: sixteen is 4 x 4, not 8 x 2.
            while rest > 1 && rest.is_multiple_of(radix) && rest != 2 * radix {
                radices.push(radix);
                rest /= radix;
            }
        }
        (rest == 1 && size.is_multiple_of(2) && radices.len() > 1).then_some(radices)
    };
    // Twelve points and their twiddles would not fit the registers, and the first pass has none.
    let ways = [vec![], vec![12]].into_iter().filter_map(split);
    ways.min_by(|a, b| per_point(a).total_cmp(&per_point(b)))
}

/// Every size that can be transformed, from `least` to `most`, or to `SMALL` if that is more.
pub fn sizes(least: usize, most: usize) -> Vec<usize> {
    let (mut sizes, most) = (vec![2], most.max(SMALL));
    for factor in [2, 3, 5] {
        for index in 0..sizes.len() {
            let multiples = std::iter::successors(Some(sizes[index]), |size| Some(size * factor));
            sizes.extend(multiples.skip(1).take_while(|&size| size <= most));
        }
    }
    sizes.retain(|&size| size >= least && (size >= SMALL || radices(size).is_some()));
    sizes.sort_unstable();
    sizes
}

/// Roughly the instructions for each complex point.
fn per_point(radices: &[usize]) -> f64 {
    let (mut span, mut total) = (1, 0.0);
    for &radix in radices {
        let butterfly = match radix {
            3 | 4 => 7.0,
            5 | 6 => 9.0,
            8 => 10.0,
            _ => 13.0,
        };
        let twiddled = 1.0 - coprime_part(span, radix) as f64 / span as f64;
        total += butterfly + 5.0 * twiddled * (1.0 - 1.0 / radix as f64);
        span *= radix;
    }
    total
}

/// The time of one transform, in that of a vector instruction.
pub fn cost(size: usize) -> f64 {
    let beyond_cache = 1.0 + 0.4 * ((size as f64 - 300.0) / 300.0).clamp(0.0, 1.0);
    let per_point = per_point(&radices(size).unwrap_or_default()) + 8.0;
    (size / 2) as f64 * per_point * beyond_cache + 300.0
}

/// The size from `least` to `most` that has the least `cost`.
pub fn cheapest(least: usize, most: usize, cost: &dyn Fn(usize) -> f64) -> usize {
    let costs = sizes(least, most).into_iter().map(|size| (cost(size), size));
    costs.min_by(|a, b| a.0.total_cmp(&b.0)).expect("a power of two is in range").1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_size_offered_is_the_product_of_its_radices() {
        for size in sizes(2, 1 << 25) {
            assert_eq!(2 * radices(size).unwrap().iter().product::<usize>(), size);
        }
    }
}
