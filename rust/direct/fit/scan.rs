//! A quick look at every channel and lag, for what a target's regression has missed.

use std::array::from_fn;
use std::sync::Mutex;

use pulp::Simd;

use super::channel::Channel;
use super::noise::Noise;
use crate::channels::dot;
use crate::direct::question::{Question, Term, WIDTHS};
use crate::job::{Job, Outcome, lock};
use crate::kernel::blocks::{Plan, Spectra};
use crate::kernel::correlator::Correlator;
use crate::kernel::simd::{Lanes, scalars, vectorized};
use crate::pairs::Tile;

/// What the scan saw of one channel, for one target. Scores are roughly standard normal.
#[derive(Clone, Copy, Default)]
pub struct Glimpse {
    /// The score at lag 0.
    pub instant: f32,
    /// The score of the term that best repays its toll, of those at other lags.
    pub lagged: f32,
    lag: i32,
    width: u32,
}

impl Glimpse {
    /// Of the two terms, the one that better repays its toll, and its score.
    pub fn best(self, question: &Question, channel: usize, barred: bool) -> (Term, f64) {
        let merit = |(term, score): (Term, f64)| score * score - question.toll(term);
        let instant = (Term::instant(channel), if barred { 0.0 } else { f64::from(self.instant) });
        let lagged =
            (Term { channel, lag: self.lag, width: self.width as usize }, self.lagged.into());
        if self.width > 0 && (barred || merit(lagged) > merit(instant)) { lagged } else { instant }
    }
}

/// For each target, a glimpse of every channel.
pub type Scan<'a> = Box<dyn Fn(&[&Noise]) -> Outcome<Vec<Vec<Glimpse>>> + 'a>;

/// The channels' spectra are made once, for all rounds.
pub fn scanner<'a, S: Simd>(
    simd: S,
    question: &'a Question,
    channels: &'a [Channel],
    job: &'a Job,
) -> Outcome<Scan<'a>> {
    let rows: Vec<&[f32]> = channels.iter().map(|channel| &channel.values[..]).collect();
    let plan = Plan::new(rows[0].len(), &vec![1.0; 2 * question.max_lag + 1], rows.len() as f64);
    let spectra = Spectra::new(simd, &plan, &rows[..], job)?;
    Ok(Box::new(move |targets| scan(simd, question, (channels, &plan, &spectra), targets, job)))
}

fn scan<S: Simd>(
    simd: S,
    question: &Question,
    (channels, plan, spectra): (&[Channel], &Plan, &Spectra<S>),
    targets: &[&Noise],
    job: &Job,
) -> Outcome<Vec<Vec<Glimpse>>> {
    let (n, lanes) = (channels.len(), S::F32_LANES);
    let probes = job.map(targets.len(), |index| {
        let Noise { whitener, innovations, n_rows, worths, .. } = targets[index];
        let (probe, energy) = whitener.probe(question, innovations);
        let spreads = worths.map(|worth| energy * n_rows * question.filled() / worth.max(1.0));
        Ok((probe, spreads, WIDTHS.map(|width| whitener.gain(width))))
    })?;
    let n_groups = n.div_ceil(lanes);
    let rows: Vec<&[f32]> = probes.iter().map(|probe| &probe.0[..]).collect();
    let rows = Spectra::new(simd, plan, &rows[..], job)?;

    let found: Vec<_> = targets.iter().map(|_| Mutex::new(vec![Glimpse::default(); n])).collect();
    let work = |(correlator, sums): &mut (Correlator<S>, Vec<Lanes<S>>), task: usize| {
        let tile = Tile::new([task / n_groups, task % n_groups], [targets.len(), n], lanes);
        let Tile { first_row, first_column, n_columns, .. } = tile;
        correlator.tile_between((&rows, spectra), tile, job, |row, curve| {
            let own = &mut *sums;
            let peaks = vectorized!(simd, {
                own.clear();
                curve.for_each(
                    #[inline(always)]
                    |values| own.push(values),
                );
                peaks(simd, question, own)
            });
            let (_, spreads, gains) = &probes[first_row + row];
            let tolls = WIDTHS.map(|width| question.toll(Term { channel: 0, lag: 1, width }));
            let mut glimpses = lock(&found[first_row + row]);
            for (lane, glimpse) in glimpses[first_column..][..n_columns].iter_mut().enumerate() {
                let (shape, mut best) = (&channels[first_column + lane].autocorrelation, f64::MIN);
                let mut deviations = [0.0; WIDTHS.len()];
                for ((deviation, spread), gains) in deviations.iter_mut().zip(spreads).zip(gains) {
                    *deviation = (spread * dot(gains, shape)).max(f64::MIN_POSITIVE).sqrt();
                }
                let score = |sum: &[Lanes<S>], kind: usize| {
                    (f64::from(scalars(sum)[lane]) / deviations[kind]).clamp(-1e6, 1e6)
                };
                glimpse.instant = score(&sums[question.max_lag..], 0) as f32;
                for (kind, [sum, lag]) in peaks.iter().enumerate() {
                    let (score, lag) = (score(&[*sum], kind), scalars(&[*lag])[lane] as i32);
                    if lag != 0 && score * score - tolls[kind] > best {
                        best = score * score - tolls[kind];
                        (glimpse.lagged, glimpse.lag) = (score as f32, lag);
                        glimpse.width = WIDTHS[kind] as u32;
                    }
                }
            }
        })
    };
    let scratch = || (Correlator::new(simd, plan), Vec::new());
    job.share(targets.len().div_ceil(lanes) * n_groups, usize::MAX, scratch, work)?;
    Ok(found.iter().map(|glimpses| std::mem::take(&mut *lock(glimpses))).collect())
}

/// For each width, the largest sum away from lag 0 and its lag, which is 0 if there is none.
#[inline(always)]
fn peaks<S: Simd>(
    simd: S,
    question: &Question,
    sums: &[Lanes<S>],
) -> [[Lanes<S>; 2]; WIDTHS.len()] {
    let at = |lag: i32| sums[(question.max_lag as i32 - lag) as usize];
    let mut found = from_fn(|_| [simd.splat_f32s(0.0); 2]);
    for ([peak, place], width) in found.iter_mut().zip(WIDTHS) {
        let (lags, last) = (question.lags(width), width as i32 - 1);
        if lags.is_empty() {
            continue;
        }
        let mut sum = simd.splat_f32s(0.0);
        for lag in *lags.start()..lags.start() + last {
            sum = simd.add_f32s(sum, at(lag));
        }
        for lag in lags {
            sum = simd.add_f32s(sum, at(lag + last));
            if lag != 0 {
                let larger =
                    simd.less_than_f32s(simd.mul_f32s(*peak, *peak), simd.mul_f32s(sum, sum));
                *peak = simd.select_f32s(larger, sum, *peak);
                *place = simd.select_f32s(larger, simd.splat_f32s(lag as f32), *place);
            }
            sum = simd.sub_f32s(sum, at(lag));
        }
    }
    found
}
