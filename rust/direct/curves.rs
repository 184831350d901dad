//! Correlations rather than tests: the plain one at a pair's lag, and the partial one at every lag.

use super::all_pairs;
use super::channel::Channel;
use super::evidence::Examiner;
use super::sums::{Row, dot};
use super::terms::{Question, Term};
use crate::job::{Job, Outcome};

/// Eq. 1 for each pair at its own lag, within the band if there is one.
pub fn correlations(
    question: &Question,
    data: &[f32],
    lags: &[i32],
    job: &Job,
) -> Outcome<Vec<f32>> {
    let (n, level, len) = (question.n_times, question.level, question.len());
    let rows = job.map(question.n_channels, |channel| {
        let samples = &data[channel * n..][..n];
        let confined = question.band.map(|_| Channel::new(question, samples).0.values);
        let series = confined.as_ref().map_or(samples, |values| &values[question.margin()..]);
        let [mut values, mut real] = [(); 2].map(|()| Row::zeros(len + question.max_lag));
        for time in (0..n).filter(|&time| !samples[time].is_nan()) {
            (values[time], real[time]) = (series[time], 1.0);
        }
        let count = dot(level, &real[..len], &real);
        let deviation = (dot(level, &values[..len], &values) / count).sqrt();
        Ok((values, (count < n as f64).then_some(()), real, deviation))
    })?;
    let pairs: Vec<_> = all_pairs(question.n_channels).collect();
    job.map(pairs.len(), |pair| {
        let ((i, j), lag) = (pairs[pair], lags[pair].unsigned_abs() as usize);
        let (first, second) =
            if lags[pair] < 0 { (&rows[j], &rows[i]) } else { (&rows[i], &rows[j]) };
        let has_holes = first.1.or(second.1).is_some();
        let count = if has_holes {
            dot(level, &first.2[..len], &second.2[lag..])
        } else {
            (n - lag) as f64
        };
        let mean = dot(level, &first.0[..len], &second.0[lag..]) / count.max(1.0);
        Ok((mean * (n - lag) as f64 / n as f64 / (first.3 * second.3).max(1e-30)) as f32)
    })
}

impl Examiner<'_> {
    /// For each channel and allowed lag, its correlation with what the other channels leave of the
    /// target. Indexed by channel, then by lag from `-max_lag`.
    pub fn curves(&self, target: usize, job: &Job) -> Outcome<Vec<f32>> {
        let (question, own) = (self.question, &self.regressions[target]);
        let (level, n_lags) = (question.level, 2 * question.max_lag + 1);
        let mut design =
            own.design(question, self.channels, own.terms.iter().chain(&own.rivals).copied());
        design.enter(&own.terms);
        let unexplained = design.residual(question, &design.sweep, 0);
        let mut found = vec![0.0; question.n_channels * n_lags];
        for channel in (0..question.n_channels).filter(|&channel| channel != target) {
            job.check()?;
            let used: Vec<Term> =
                own.terms.iter().filter(|t| t.channel == channel).copied().collect();
            let freed = (!used.is_empty()).then(|| {
                let mut sweep = design.sweep.clone();
                own.replace(question, &design.terms, &mut sweep, channel);
                let column = self.best_column(own, &design, &sweep, &used);
                self.weaken(own, &design, &mut sweep, column, f64::abs);
                design.residual(question, &sweep, 0)
            });
            let left = freed.as_ref().unwrap_or(&unexplained);
            let terms: Vec<Term> =
                question.lags(1).map(|lag| Term { channel, lag, width: 1 }).collect();
            for (term, column) in
                terms.iter().zip(own.noise.columns(question, self.channels, &terms))
            {
                let length = dot(level, &column, &column).sqrt().max(1e-30);
                let slot = channel * n_lags + (question.max_lag as i32 + term.lag) as usize;
                found[slot] = (dot(level, left, &column) / length).clamp(-0.999, 0.999) as f32;
            }
        }
        Ok(found)
    }
}
