//! The solve of a scan, a slab of slices at a time. Several processes take a slab each, in rounds.

use std::ops::Range;
use std::time::{Duration, Instant};

use majorant_core::{Array, Context, Driver, Error, ErrorKind, Group, Iteration, Real, Result, Stop};

use super::account::Account;
use super::course::Course;
use super::journal::{Journal, key};
use super::scan::TypicalSlice;
use crate::measured::contrast;
use crate::recipe::{Model, Recipe};
use crate::restoration::Choice;
use crate::tally::Tally;
use crate::task::Settings;
use crate::weight::rounded;
use crate::{Noise, Restoration};

/// The slices that are solved on each side of a slab and then dropped, since the penalty ties neighbours.
const MARGIN: usize = 4;

/// The voxels of a slab with its margins, unless it would then keep fewer slices than it drops. It does not
/// follow the machine's memory, and so neither does the result.
const VOXELS: usize = 1 << 24;

/// For a scan of fewer rows, a search on a whole slice would take longer than the solve.
const FEW: usize = 14;

/// Neighbouring slices share the smoothing, so a stack needs `1 + NEIGHBOURS` times less weight than one slice.
const NEIGHBOURS: f64 = 0.5;

/// Takes the number of a slab's first slice, the slab, and its residual if it was solved.
type Write<'w, T> = &'w mut dyn FnMut(usize, &Array<T>, Option<&Array<T>>) -> Result<()>;

impl<T: Real> Course<'_, '_, T> {
    /// The slices that each slab keeps. The slabs are of nearly one size.
    fn slabs(&self) -> Vec<Range<usize>> {
        let rows = self.source.dims[1];
        let room = (VOXELS / self.geometry.side().pow(2)).max(4 * MARGIN);
        let count =
            rows.div_ceil(self.ct.slab.unwrap_or(if rows <= room { rows } else { room - 2 * MARGIN }));
        (0..count).map(|number| number * rows / count..(number + 1) * rows / count).collect()
    }

    /// The slices `kept`, with their margins.
    fn widened(&self, kept: &Range<usize>) -> Range<usize> {
        kept.start.saturating_sub(MARGIN)..self.source.dims[1].min(kept.end + MARGIN)
    }

    /// The time of the work so far, without reading and writing.
    fn spent(&self) -> Duration {
        self.clock.elapsed().saturating_sub(self.source.waited)
    }

    /// The recipe and the weight for the whole scan, from its typical row, if slabs so `thick` fit in memory.
    fn prepare<'s>(
        &mut self,
        settings: &'s Settings<'s, T>,
        thick: usize,
        driver: &Driver<'_, T>,
        cx: &Context,
        group: &Group,
    ) -> Result<(Recipe<'s, T>, Choice)> {
        let (sample, [angles, rows, bins]) = (self.rows(self.typical..self.typical + 1)?, self.source.dims);
        let (geometry, noise, level) = (&self.geometry, settings.noise, self.level(&sample)?);
        // The plan of a method depends neither on the start nor on its contrast, so it comes before that work.
        let operator = sample.operator(geometry)?;
        let blank = Model { start: Array::zeros(operator.domain())?, operator, data: &sample.data };
        let what = format_args!("a slab of {thick} × {0} × {0}", geometry.side());
        let provisional = Recipe::new(settings, level, 1.0, f64::NEG_INFINITY)?;
        provisional.check_copies(&blank, thick, what).map_err(with_hint)?;
        drop(blank);

        let model = sample.model(geometry, noise, cx)?;
        let contrast = contrast(&geometry.frame(&model.start, 0, 1)?);
        let recipe = Recipe::new(settings, level, contrast, f64::NEG_INFINITY)?;

        let mut choice = if noise != Noise::Poisson && rows < FEW && bins >= 256 && angles >= 32 {
            recipe.choose(
                &sample.halved(level.sigma)?.model(&geometry.halved(), noise, cx)?,
                driver,
                group,
            )?
        } else {
            recipe.choose(&model, driver, group)?
        };
        if settings.weight.is_none() && rows > 1 {
            let ratio = settings.spacing.as_ref().map_or(1.0, |steps| (steps[1] / steps[0]).min(1.0));
            let weight = choice.weight / (1.0 + NEIGHBOURS * ratio * (1.0 - 1.0 / rows as f64));
            choice.weight = rounded(weight);
        }
        Ok((recipe, choice))
    }

    /// Writes every slab, and returns the typical slice to the first of the processes in `group`.
    pub(super) fn run(
        mut self,
        write: Write<'_, T>,
        mut driver: Driver<'_, T>,
        group: &Group,
    ) -> Result<Option<TypicalSlice<T>>> {
        let (own, settings, slabs) = (Context::new(), self.settings.clone(), self.slabs());
        let (cx, [_, rows, bins]) = (driver.given_context().unwrap_or(&own), self.source.dims);
        let thick = slabs.iter().map(|kept| self.widened(kept).len()).max().unwrap_or(1);
        check_stage(&mut driver, slabs.len())?;
        let journal = self.ct.journal.as_deref().filter(|_| slabs.len() > 1).map(Journal::new).transpose()?;
        let (recipe, choice) = self.prepare(&settings, thick, &driver, cx, group)?;
        if slabs.len() < group.count() {
            let (count, busy) = (group.count(), slabs.len());
            self.warnings.push(format!(
                "the scan has work for {busy} of the {count} processes; a smaller `slab` makes more"
            ));
        }
        let (stop, area) = (*driver.stop(), self.geometry.side().pow(2));
        let description = self.description(&recipe, &choice, stop);
        if journal.is_some() && description.is_none() {
            let name = settings.method().name().to_owned();
            self.warnings
                .push(format!("finished slabs are not recorded: the method {name} has no `description`"));
        }
        let journal = journal.zip(description.as_deref());

        let (mut account, mut pace) = (Account::new(), None);
        for round in (0..slabs.len()).step_by(group.count()) {
            if account.is_halted(group)? {
                let (first, empty) = (slabs[round].start, Array::zeros([1, bins, bins])?);
                self.warnings.push(format!("slices {first} to {} were not begun, and are zero", rows - 1));
                (first..rows).filter(|_| group.is_first()).try_for_each(|row| write(row, &empty, None))?;
                break;
            }
            let number = round + group.rank();
            let Some(kept) = slabs.get(number) else { break };
            let (range, clock) = (self.widened(kept), Instant::now());
            let (data, first) = (self.rows(range.clone())?, kept.start - range.start);
            data.losses[first..][..kept.len()].iter().for_each(|&lost| account.losses.add(lost));
            let (model, voxels) =
                (data.model(&self.geometry, settings.noise, cx)?, first * area..(first + kept.len()) * area);

            // A process's last slab is always solved, and gives the report its method.
            let entry =
                journal.filter(|_| number + group.count() < slabs.len()).map(|(journal, description)| {
                    let arrays = [Some(&*data.data.values), data.data.known.as_ref()].into_iter().flatten();
                    (
                        journal.at::<T>(number, kept.start * area),
                        key(&format!("{description} {kept:?}"), arrays.map(Array::as_slice)),
                    )
                });
            let mut x = model.start.clone();
            let recalled = entry.and_then(|(journal, key)| journal.recall(key, &mut x[voxels.clone()]));
            let residual = if let Some(earlier) = recalled {
                (settings.watcher)(&format!("slices {} to {} were already solved", kept.start, kept.end - 1));
                account.tally = account.tally.and(earlier);
                model.residual(&x, cx)?
            } else {
                drop(x);
                let progress = narrator(kept, rows, pace, &*settings.watcher);
                let mut solved = if slabs.len() == 1 {
                    recipe.solve(&model, &choice, std::mem::replace(&mut driver, stop.into()))
                } else {
                    let driver = driver.stage(number)?;
                    recipe.solve(&model, &choice, driver.watch_residual(progress))
                }?;
                if let Some((journal, key)) = entry.filter(|_| solved.report.converged()) {
                    journal.note(key, Tally::of(&solved.report), &solved.x[voxels])?;
                }
                pace = Some(clock.elapsed().as_secs_f64() / (kept.len() * group.count()) as f64);
                x = std::mem::replace(&mut solved.x, Array::zeros([1])?);
                let residual = std::mem::replace(&mut solved.unexplained, Array::zeros([1])?);
                account.enter(solved);
                residual
            };

            self.deliver(write, kept, &x, &residual)?;
            if kept.start <= self.typical {
                account.shown = Some((number, self.nearest_to_typical(kept, data.lines(), &x, &residual)?));
            }
        }
        account.join(group)?;
        Ok(self.conclude(account, slabs.len()).filter(|_| group.is_first()))
    }

    /// All that decides a slab's result, but for its data; or nothing, if the method's settings are unknown.
    fn description(&self, recipe: &Recipe<'_, T>, choice: &Choice, stop: Stop) -> Option<String> {
        // Every field is named, so that a new setting cannot be forgotten here.
        let Settings {
            noise,
            prior,
            bounds,
            channels,
            spacing,
            precision,
            regulariser,
            // These act only through the chosen weight and the recipe.
            weight: _,
            delta: _,
            sigma: _,
            weight_rule: _,
            method: _,
            watcher: _,
            // Only the tasks on images have these.
            axes: _,
            weights: _,
            noise_model: _,
            psf_width: _,
            mask: _,
            background: _,
        } = &self.ct.settings;
        let model = (&self.geometry, noise, prior, bounds, channels, spacing);
        let chosen = (choice.weight, recipe.edges.delta, recipe.contrast);
        // Only slabs that converged are recorded, so the limits do not count.
        let rule = stop.max_iterations(0).time_limit(Duration::ZERO);
        let method = self.ct.settings.method().description().filter(|_| regulariser.is_none())?;
        let solver = (method, rule, T::NAME, precision, env!("CARGO_PKG_VERSION"));
        Some(format!("{model:?} {chosen:?} {solver:?}"))
    }

    /// So many of the rows of `data`, from the `first`.
    fn rows_of(&self, data: &Array<T>, first: usize, count: usize) -> Result<Array<T>> {
        let [angles, _, bins] = self.source.dims;
        match data.shape().ndim() {
            2 => Ok(data.clone()),
            _ => data.cropped(&[0, first, 0], [angles, count, bins]),
        }
    }

    /// Writes the slices `kept` of a slab's solution and residual, off the clock.
    fn deliver(
        &mut self,
        write: Write<'_, T>,
        kept: &Range<usize>,
        x: &Array<T>,
        residual: &Array<T>,
    ) -> Result<()> {
        let (clock, first) = (Instant::now(), kept.start - self.widened(kept).start);
        let (x, residual) =
            (self.geometry.frame(x, first, kept.len())?, self.rows_of(residual, first, kept.len())?);
        write(kept.start, &x, Some(&residual))?;
        self.source.waited += clock.elapsed();
        Ok(())
    }

    /// The sinogram, image and residual of the slice among `kept` that is nearest to the typical one.
    fn nearest_to_typical(
        &self,
        kept: &Range<usize>,
        lines: &Array<T>,
        x: &Array<T>,
        residual: &Array<T>,
    ) -> Result<[Array<T>; 3]> {
        let (at, [angles, _, bins]) =
            (self.typical.min(kept.end - 1) - self.widened(kept).start, self.source.dims);
        let sinogram = |data: &Array<T>| self.rows_of(data, at, 1)?.reshaped([angles, bins]);
        Ok([sinogram(lines)?, self.geometry.frame(x, at, 1)?.reshaped([bins, bins])?, sinogram(residual)?])
    }

    /// The typical slice, with the report of all `count` slabs.
    fn conclude(self, account: Account<T>, count: usize) -> Option<TypicalSlice<T>> {
        let Account { tally, losses, shown, last } = account;
        let ((_, [sinogram, x, unexplained]), mut last) = shown.zip(last)?;
        tally.write(&mut last.report);
        last.report.duality_gap = last.report.duality_gap.filter(|_| count == 1);
        last.report.seconds = self.spent().as_secs_f64();
        let lost = losses.warning(self.source.dims.iter().product());
        last.report.warnings.splice(0..0, lost.into_iter().chain(self.warnings));
        let restoration = Restoration { x, unexplained, center: Some(self.geometry.center), ..last };
        Some(TypicalSlice { sinogram, restoration })
    }
}

/// Refuses a checkpoint of a slab beyond the `count` that the scan has.
fn check_stage<T: Real>(driver: &mut Driver<'_, T>, count: usize) -> Result<()> {
    match driver.resumed_stage()? {
        Some(stage) if stage >= count => Err(Error::invalid(format!(
            "the checkpoint is of another problem: it holds slab {}, but this scan has {count}",
            stage + 1
        ))),
        _ => Ok(()),
    }
}

fn with_hint(error: Error) -> Error {
    match error.kind() {
        ErrorKind::OutOfMemory => Error::new(error.kind(), format!("{error}; try a smaller `slab`")),
        _ => error,
    }
}

/// Tells `watcher` of each iteration on the slab `kept`, and of the time left at a `pace` in seconds a slice.
fn narrator<'w, T: Real>(
    kept: &Range<usize>,
    rows: usize,
    pace: Option<f64>,
    watcher: &'w (dyn Fn(&str) + Send + Sync),
) -> impl FnMut(&Iteration<'_, T>) + use<'w, T> {
    let (first, last, clock) = (kept.start, kept.end - 1, Instant::now());
    move |iteration| {
        let (count, residual) = (iteration.count, iteration.progress.residual());
        let minutes = pace.map(|pace| (pace * (rows - first) as f64 - clock.elapsed().as_secs_f64()) / 60.0);
        let left =
            minutes.map(|minutes| format!(", {:.0} min left", minutes.ceil().max(1.0))).unwrap_or_default();
        watcher(&format!(
            "slices {first} to {last} of {rows}: iteration {count}, residual {residual:.1e}{left}"
        ));
    }
}
