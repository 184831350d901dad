//! The partial correlation at every lag, for tests across people or trials.

use super::conditions::Conditions;
use crate::direct::algebra::sums::dot;
use crate::direct::fit::Fit;
use crate::direct::fit::design::Design;
use crate::direct::question::Term;
use crate::job::{Job, Outcome};

/// Indexed by pair, and then by lag from `-max_lag`.
pub fn curves(fit: &Fit, job: &Job) -> Outcome<Vec<f32>> {
    let (question, max_lag) = (fit.question, fit.question.max_lag as i32);
    let one = |target| sides(fit, target, job).inspect(|_| job.advance(1));
    let (sides, first_lag) = (job.map(question.n_channels, one)?, *question.lags(1).start());
    let side = |channel: usize, target: usize, lag: i32| {
        let is_allowed = fit.regressions[target].allows(question, Term { channel, lag, width: 1 });
        is_allowed.then(|| sides[target][channel][(lag - first_lag) as usize])
    };
    let mut found = Vec::new();
    for (i, j) in question.pairs() {
        // Where both regressions have a say, the right one is nearer to zero.
        let both = |lag: i32| side(i, j, lag).into_iter().chain(side(j, i, -lag));
        let weaker = |lag| both(lag).min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or_default();
        found.extend((-max_lag..=max_lag).map(weaker));
    }
    Ok(found)
}

/// For each channel and lag, its correlation with what the other channels leave of the target.
fn sides(fit: &Fit, target: usize, job: &Job) -> Outcome<Vec<Vec<f32>>> {
    let (question, own, level) = (fit.question, &fit.regressions[target], fit.question.level);
    let design = Design::fitted(question, &fit.channels, own, &[]);
    let unexplained = design.residual(question, &design.sweep, 0);
    let side = |channel: usize| {
        job.check()?;
        let freed = (!own.terms_of(channel).is_empty()).then(|| {
            let mut conditions = Conditions::new(fit, own, &design, own.terms_of(channel));
            conditions.weaken(&f64::abs);
            design.residual(question, &conditions.sweep, 0)
        });
        let left = freed.as_ref().unwrap_or(&unexplained);
        let terms: Vec<Term> =
            question.lags(1).map(|lag| Term { channel, lag, width: 1 }).collect();
        let columns = own.noise.whitener.columns(question, &fit.channels, &terms, 0);
        let correlation = |column: &[f32]| {
            (dot(level, left, column) / dot(level, column, column).sqrt().max(1e-30)) as f32
        };
        Ok(columns.iter().map(|column| correlation(column)).collect())
    };
    (0..question.n_channels).map(side).collect()
}
