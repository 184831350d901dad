//! The direct coupling: which pairs are still coupled once the other channels are allowed for.
//!
//! Each channel is regressed on a few lagged samples of the others, with autoregressive errors.
//! A pair is then tested within those regressions. `docs/direct.md` has the formulas.

mod autoregression;
mod channel;
mod curves;
mod evidence;
mod fourier;
mod noise;
#[cfg(feature = "python")]
pub mod python;
mod regression;
mod scan;
mod sums;
mod sweep;
mod terms;
mod verdicts;

use crate::at_level;
use crate::job::{Job, Outcome};
use channel::Channel;
pub use curves::correlations;
use evidence::Examiner;
use noise::Noise;
use regression::Regression;
pub use terms::Question;
use terms::Term;
pub use verdicts::Direct;

const MOST_ROUNDS: usize = 3;

pub fn knob(name: &str, default: f64) -> f64 {
    static KNOBS: std::sync::LazyLock<Vec<(String, f64)>> = std::sync::LazyLock::new(|| {
        std::env::vars()
            .filter_map(|(k, v)| Some((k.strip_prefix("K_")?.to_owned(), v.parse().ok()?)))
            .collect()
    });
    KNOBS.iter().find(|knob| knob.0 == name).map_or(default, |knob| knob.1)
}

fn all_pairs(n: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..n).flat_map(move |i| (i + 1..n).map(move |j| (i, j)))
}

/// `data` has a standardised row for each channel, with NaN where a sample may not be used.
pub fn direct(question: &Question, data: &[f32], job: &Job) -> Outcome<Direct> {
    let n = question.n_channels;
    let (mut channels, regressions) = regress(question, data, job)?;
    // Channel n + c is what is channel c's own.
    channels
        .extend(job.map(n, |c| Ok(Channel::of_sum(question, &channels, &regressions[c].sum())))?);
    let examiner = Examiner { question, channels: &channels, regressions: &regressions };
    let evidence = job.map(n, |j| examiner.examine(j, job).inspect(|_| job.advance(1)))?;
    Ok(verdicts::decide(question, &regressions, &evidence))
}

/// For each channel, the weight of each earlier sample in its residual, as (channel, lag, weight).
pub fn residual_weights(
    question: &Question,
    data: &[f32],
    job: &Job,
) -> Outcome<Vec<Vec<(usize, i32, f32)>>> {
    let samples = |(weight, term): (f32, Term)| {
        (term.lag..).take(term.width).map(move |lag| (term.channel, lag, weight))
    };
    let (_, regressions) = regress(question, data, job)?;
    Ok(regressions.iter().map(|own| own.sum().into_iter().flat_map(samples).collect()).collect())
}

/// Each pair's partial correlation at the lags from `-max_lag` to `max_lag`.
pub fn partial_curves(question: &Question, data: &[f32], job: &Job) -> Outcome<Vec<f32>> {
    let (n, max_lag) = (question.n_channels, question.max_lag as i32);
    let (channels, regressions) = regress(question, data, job)?;
    let examiner = Examiner { question, channels: &channels, regressions: &regressions };
    let sides = job.map(n, |j| examiner.curves(j, job).inspect(|_| job.advance(1)))?;
    let side = |first: usize, second: usize, lag: i32| {
        let term = Term { channel: first, lag, width: 1 };
        let slot = first * (2 * question.max_lag + 1) + (max_lag + lag) as usize;
        regressions[second].allows(question, term).then(|| sides[second][slot])
    };
    let weaker = |(i, j, lag): (usize, usize, i32)| {
        let both = side(i, j, lag).into_iter().chain(side(j, i, -lag));
        both.min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or_default()
    };
    let cells = all_pairs(n).flat_map(|(i, j)| (-max_lag..=max_lag).map(move |lag| (i, j, lag)));
    Ok(cells.map(weaker).collect())
}

fn regress(
    question: &Question,
    data: &[f32],
    job: &Job,
) -> Outcome<(Vec<Channel>, Vec<Regression>)> {
    let n = question.n_channels;
    job.expect_steps((MOST_ROUNDS + 1) * n);
    let start = |target: usize| {
        let samples = &data[target * question.n_times..][..question.n_times];
        let (channel, ladder) = Channel::new(question, samples);
        let regression = Regression {
            target,
            terms: Vec::new(),
            weights: Vec::new(),
            rivals: Vec::new(),
            noise: Noise::alone(question, &channel, ladder),
            glimpses: Vec::new(),
            barred: vec![false; n],
            is_settled: false,
            is_crowded: false,
        };
        Ok((channel, regression))
    };
    let (channels, mut regressions): (Vec<_>, Vec<_>) = job.map(n, start)?.into_iter().unzip();
    rescan(question, &channels, &mut regressions, job)?;
    if question.band.is_none() {
        orient(&mut regressions);
    }
    for _ in 0..knob("ROUNDS", MOST_ROUNDS as f64) as usize {
        job.each(&mut regressions, |regression| {
            if !regression.is_settled {
                regression.improve(question, &channels);
            }
            job.advance(1);
        })?;
        rescan(question, &channels, &mut regressions, job)?;
    }
    if knob("SHOW", 0.0) > 0.0 {
        for r in &regressions {
            let terms: Vec<_> =
                r.terms.iter().map(|t| format!("{}@{}w{}", t.channel, t.lag, t.width)).collect();
            eprintln!(
                "{} worth {:.0} settled {} {:?} rivals {}",
                r.target,
                r.noise.worth,
                r.is_settled,
                terms,
                r.rivals.len()
            );
        }
    }
    Ok((channels, regressions))
}

fn rescan(
    question: &Question,
    channels: &[Channel],
    regressions: &mut [Regression],
    job: &Job,
) -> Outcome<()> {
    let open: Vec<_> = regressions.iter_mut().filter(|own| !own.is_settled).collect();
    let noises: Vec<&Noise> = open.iter().map(|own| &own.noise).collect();
    if !open.is_empty() {
        let found =
            at_level!(question.level, |simd| scan::scan(simd, question, channels, &noises, job))?;
        open.into_iter().zip(found).for_each(|(own, glimpses)| own.glimpses = glimpses);
    }
    Ok(())
}

/// Where two spectra differ, a driver explains its follower better than the other way round: the
/// squared scores are the arithmetic and the harmonic mean of one coherence.
fn orient(regressions: &mut [Regression]) {
    let n = regressions.len();
    for (i, j) in (0..n).flat_map(|i| (0..n).map(move |j| (i, j))) {
        let [own, other] =
            [(i, j), (j, i)].map(|(a, b)| f64::from(regressions[a].glimpses[b].instant.powi(2)));
        regressions[i].barred[j] = own < knob("BAR", 0.85) * other - knob("BARC", 6.0);
    }
}
