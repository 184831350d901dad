//! The autoregression of a regression's errors. Only their autocovariances are at hand, so this is
//! Levinson's recursion, where `whiten` has Burg's.

/// The prediction-error filter of the order that AIC prefers, scaled to leave a unit variance.
pub fn levinson(autocovariances: &[f64], n: f64) -> Vec<f64> {
    let (mut taps, mut variance) = (vec![1.0], autocovariances[0].max(f64::MIN_POSITIVE));
    let mut best = (n * variance.ln(), vec![variance.sqrt().recip()]);
    for order in 1..autocovariances.len() {
        let earlier = autocovariances[..=order].iter().rev();
        let reflection = -taps.iter().zip(earlier).map(|(a, c)| a * c).sum::<f64>() / variance;
        if reflection.is_nan() || reflection.abs() >= 1.0 {
            break;
        }
        taps.push(0.0);
        taps = taps.iter().zip(taps.iter().rev()).map(|(a, b)| a + reflection * b).collect();
        variance *= 1.0 - reflection * reflection;
        let aic = n * variance.ln() + 2.0 * order as f64;
        if aic < best.0 {
            best = (aic, taps.iter().map(|tap| tap / variance.sqrt()).collect());
        }
    }
    best.1
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_first_order_model_is_recovered() {
        let autocovariances: Vec<f64> = (0..9).map(|lag| 0.6_f64.powi(lag) / 0.16).collect();
        let filter = super::levinson(&autocovariances, 1000.0);
        assert_eq!(filter.len(), 2);
        assert!((filter[0] - 0.5).abs() < 1e-12 && (filter[1] + 0.3).abs() < 1e-12);
    }
}
