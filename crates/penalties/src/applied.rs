//! A penalty fitted to the shape of its input: hands its function the right tiles, data and weights.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use majorant_core::internal::kernels;
use majorant_core::{Context, Error, Real, Result, Shape, check, vector};

use crate::stand_in::StandIn;
use crate::{Facts, Function, Hyperbolic, Layout, Penalty, Proximal, Smooth, Tile};

/// Where a solver's tile lies: `width` columns from `start` on, in each of `count` rows of `len` elements.
///
/// With groups these are the rows of the [`Layout`]; without, any rows will do, such as a stencil's components.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    /// The number of rows.
    pub count: usize,
    /// The length of a whole row.
    pub len: usize,
    /// The first column.
    pub start: usize,
    /// The number of columns.
    pub width: usize,
}

impl Place {
    /// The positions of each row's part in the whole input.
    pub fn rows(self) -> impl Iterator<Item = Range<usize>> {
        (0..self.count)
            .map(move |row| row * self.len + self.start)
            .map(move |first| first..first + self.width)
    }

    /// The number of elements.
    pub fn size(self) -> usize {
        self.count * self.width
    }
}

/// See the module. Every `z` is [centred](Self::center), and no result includes the penalty's scalar weight.
#[derive(Clone)]
pub struct Applied<'p, T: Real> {
    function: Arc<dyn Function<T> + 'p>,
    facts: Facts,
    layout: Layout,
    span: usize,
    data: Option<&'p [T]>,
    /// One for each column.
    weights: Option<Cow<'p, [T]>>,
}

impl<'p, T: Real> Applied<'p, T> {
    /// Fits `penalty` to inputs of `shape`, or says why it does not fit.
    pub fn new(penalty: &'p Penalty<'_, T>, shape: &Shape) -> Result<Self> {
        let (facts, layout) = (penalty.facts(), Layout::new(shape, &penalty.axes)?);
        let refusals = [
            (!penalty.axes.is_empty() && !facts.takes_groups, "this function cannot be grouped"),
            (penalty.weights.is_some() && !facts.takes_weights, "this function takes no array of weights"),
            (penalty.data.is_none() && facts.needs_data, "this function needs data; give them with `around`"),
        ];
        let lipschitz = facts.lipschitz.filter(|_| penalty.is_smooth());
        if let Some(lipschitz) = lipschitz.filter(|&lipschitz| !T::of(lipschitz).is_finite()) {
            let expected = format!(
                "a number that {} can hold: a larger δ, a finite `weight(0)`, or `is_smooth` false",
                T::NAME
            );
            return Err(Error::argument(
                "the function's curvature at zero",
                format_args!("{lipschitz:e}"),
                expected,
            ));
        }
        if let Some((_, reason)) = refusals.into_iter().find(|(refused, _)| *refused) {
            return Err(Error::invalid(reason));
        }
        if let Some(data) = penalty.data().filter(|data| !data.shape().matches(shape)) {
            return Err(Error::argument("the shape of the data", data.shape(), shape));
        }
        if let Some(weights) = penalty.weights().filter(|weights| !weights.shape().matches(layout.groups())) {
            return Err(Error::argument("the shape of the weights", weights.shape(), layout.groups()));
        }
        let weights = penalty.weights().map(|weights| match layout.run() {
            1 => Cow::Borrowed(weights.as_slice()),
            run => weights.iter().flat_map(|&weight| std::iter::repeat_n(weight, run)).collect(),
        });
        let pieces = penalty.function.pieces(&layout)?;
        if shape.slab().is_some() && !pieces.takes_slabs {
            return Err(Error::unsupported(
                "it ties distant samples together, so it cannot be split among processes",
            ));
        }
        let span = pieces.span(&layout);
        let data = penalty.data().map(|data| data.as_slice());
        Ok(Self { function: penalty.function.clone(), facts, layout, span, data, weights })
    }

    /// Fails on data that the function cannot take.
    pub fn check_data(&self) -> Result<()> {
        let Some(data) = self.data else { return Ok(()) };
        check::all_finite("the data", data)?;
        if self.facts.needs_data { self.function.check_data(data) } else { Ok(()) }
    }

    /// The Lipschitz constant of the gradient, with the data and the array of weights of all processes.
    pub fn lipschitz(&self) -> Option<f64> {
        let weights = self.weights.as_deref();
        let own = match self.facts.lipschitz {
            Some(constant) if weights.is_none() => return Some(constant),
            Some(constant) => weights.map(|weights| constant * kernels::max_abs(weights)),
            None => self.smooth().ok()?.lipschitz(self.data.filter(|_| self.facts.needs_data)?, weights),
        };
        let [lacks, most] =
            self.layout.shape().group().maxima([f64::from(own.is_none()), own.unwrap_or(0.0)]);
        (lacks == 0.0).then_some(most)
    }

    /// Whether it is a set with an [`Exterior`](crate::Exterior) penalty. That penalty then answers for the
    /// gradient, the majorant, the Hessian, `outside` and `excess`.
    pub fn has_exterior(&self) -> bool {
        self.function.exterior().is_some()
    }

    /// Brings a [surrogate](Facts::surrogate) closer to the function at `z`, the whole input in row-major
    /// order, and says whether it changed in any process.
    pub fn refine(&mut self, z: &[T], cx: &Context) -> Result<bool> {
        if !self.facts.surrogate {
            return Ok(false);
        }
        check::length("the input", z.len(), self.layout.shape())?;
        let smooth = self.smooth()?;
        let whole = self.tiles(self.whole(), z).next();
        let closer = whole.map_or(Ok(None), |(_, tile)| smooth.refine(tile, cx))?;
        let mut changed = [f64::from(closer.is_some())];
        if let Some(closer) = closer {
            self.function = closer;
        }
        cx.max(&mut changed).map(|()| changed[0] > 0.0)
    }

    /// The same term with the surrogate `f(z / factor)`: for a potential of `t / δ`, that is `δ` times `factor`.
    pub fn widened(&self, factor: f64) -> Self {
        self.standing_in(self.function.clone(), 1.0, factor)
    }

    /// The same term with the convex surrogate `λ (√(1 + t² / δ²) − 1)`. Unless `(λ, δ)` is `given`, `λ = 1` and the
    /// curvature at zero stays the same. `None` unless the function is a smooth one of magnitudes.
    pub fn convexified(&self, given: Option<(f64, f64)>) -> Result<Option<Self>> {
        let curvature = self.facts.lipschitz.filter(|&curvature| curvature > 0.0 && self.facts.takes_groups);
        let model = Arc::new(Hyperbolic::new(1.0)?);
        let parameters = curvature.map(|curvature| given.unwrap_or((1.0, curvature.sqrt().recip())));
        Ok(parameters.map(|(lambda, delta)| self.standing_in(model, lambda, delta)))
    }

    fn standing_in(&self, model: Arc<dyn Function<T> + 'p>, height: f64, scale: f64) -> Self {
        let function = Arc::new(StandIn { original: self.function.clone(), model, height, scale });
        Self { facts: crate::Described::facts(&*function), function, ..self.clone() }
    }

    /// The same term with each column's weight multiplied by its factor, for a function that takes weights.
    pub fn scaled_by(&self, mut factors: Vec<T>) -> Self {
        if let Some(weights) = &self.weights {
            kernels::multiply(&mut factors, weights);
        }
        Self { weights: Some(factors.into()), ..self.clone() }
    }

    /// What is known about the function.
    pub fn facts(&self) -> &Facts {
        &self.facts
    }

    /// The layout of the input.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The number of columns of which a tile's start is a multiple.
    pub fn span(&self) -> usize {
        self.span
    }

    /// Whether it is a sum over single elements.
    pub fn is_elementwise(&self) -> bool {
        self.span * self.layout.rows() * self.layout.run() == 1
    }

    /// The tile that is the whole input.
    pub fn whole(&self) -> Place {
        let len = self.layout.columns();
        Place { count: self.layout.rows(), len, start: 0, width: len }
    }

    /// Tiles of a size for the cache that cover the input.
    pub(crate) fn places(&self) -> impl Iterator<Item = Place> {
        let whole = self.whole();
        let blocks = vector::blocks(0..whole.len, vector::BLOCK.next_multiple_of(self.span));
        blocks.map(move |block| Place { start: block.start, width: block.len(), ..whole })
    }

    /// What [`center`](Self::center) subtracts.
    pub fn offset(&self) -> Option<&'p [T]> {
        self.data.filter(|_| !self.facts.needs_data)
    }

    /// Subtracts the offset from a tile.
    pub fn center(&self, place: Place, z: &mut [T]) {
        let Some(offset) = self.offset() else { return };
        for (z, row) in z.chunks_exact_mut(place.width).zip(place.rows()) {
            kernels::add_scaled(z, -T::ONE, &offset[row]);
        }
    }

    /// See [`Function::total`].
    pub fn total(&self, place: Place, z: &[T], cx: &Context) -> Result<f64> {
        self.tiles(place, z).map(|(_, tile)| self.function.total(tile, cx)).sum()
    }

    /// See [`Smooth::gradient`].
    pub fn gradient(&self, place: Place, z: &[T], out: &mut [T], cx: &Context) -> Result<f64> {
        let smooth = self.smooth()?;
        self.tiles(place, z).map(|(part, tile)| smooth.gradient(tile, &mut out[part], cx)).sum()
    }

    /// See [`Smooth::majorant`].
    pub fn majorant(
        &self,
        place: Place,
        z: &[T],
        slope: &mut [T],
        curvature: &mut [T],
        cx: &Context,
    ) -> Result<()> {
        let smooth = self.smooth()?;
        let mut tiles = self.tiles(place, z);
        tiles.try_for_each(|(part, tile)| {
            smooth.majorant(tile, &mut slope[part.clone()], &mut curvature[part], cx)
        })
    }

    /// See [`Smooth::hessian`].
    pub fn hessian(&self, place: Place, z: &[T], v: &[T], out: &mut [T], cx: &Context) -> Result<()> {
        let smooth = self.smooth()?;
        self.tiles(place, z)
            .try_for_each(|(part, tile)| smooth.hessian(tile, &v[part.clone()], &mut out[part], cx))
    }

    /// See [`Proximal::prox`].
    pub fn prox(&self, place: Place, z: &[T], step: f64, out: &mut [T], cx: &Context) -> Result<()> {
        let proximal = self.proximal()?;
        self.tiles(place, z).try_for_each(|(part, tile)| proximal.prox(tile, step, &mut out[part], cx))
    }

    /// See [`Proximal::envelope_hessian`].
    pub fn envelope_hessian(
        &self,
        place: Place,
        z: &[T],
        step: f64,
        v: &[T],
        out: &mut [T],
        cx: &Context,
    ) -> Result<()> {
        let proximal = self.proximal()?;
        self.tiles(place, z).try_for_each(|(part, tile)| {
            proximal.envelope_hessian(tile, step, &v[part.clone()], &mut out[part], cx)
        })
    }

    /// See [`Proximal::outside`].
    pub fn outside(&self, place: Place, z: &[T], flags: &mut [T], cx: &Context) -> Result<()> {
        self.tiles(place, z).try_for_each(|(part, tile)| match self.function.exterior() {
            Some(exterior) => exterior.outside(tile, &mut flags[part], cx),
            None => self.proximal()?.outside(tile, &mut flags[part], cx),
        })
    }

    /// Whether a set whose [`excess`](Self::excess) came with this `scale` has no size of its own, as an equality
    /// or an orthant. Its scale then vanishes with its input.
    pub fn is_cone(&self, scale: f64) -> bool {
        let is_free = |bound: f64| bound == 0.0 || bound.is_infinite();
        scale == 0.0 || self.facts.bounds.is_some_and(|(lower, upper)| is_free(lower) && is_free(upper))
    }

    /// The largest amount and scale of [`Proximal::excess`]. The scale of a cone is at least that of its offset.
    pub fn excess(&self, place: Place, z: &[T], cx: &Context) -> Result<[f64; 2]> {
        let [excess, scale] = self.tiles(place, z).try_fold([0.0; 2], |most: [f64; 2], (_, tile)| {
            let found = match self.function.exterior() {
                Some(exterior) => exterior.excess(tile, cx)?,
                None => self.proximal()?.excess(tile, cx)?,
            };
            Ok::<_, Error>([most[0].max(found.amount), most[1].max(found.scale)])
        })?;
        let Some(offset) = self.offset().filter(|_| self.is_cone(scale)) else { return Ok([excess, scale]) };
        Ok([excess, place.rows().map(|row| kernels::max_abs(&offset[row])).fold(scale, f64::max)])
    }

    /// The relative violation, from the largest [`excess`](Self::excess) and scale of all tiles.
    pub fn violation([excess, scale]: [f64; 2]) -> f64 {
        if scale > 0.0 { excess / scale } else { excess }
    }

    /// The function's tiles within a solver's, each with its range there.
    fn tiles<'a>(&'a self, place: Place, z: &'a [T]) -> impl Iterator<Item = (Range<usize>, Tile<'a, T>)> {
        let rows = self.layout.rows();
        let size = if rows > 1 || place.width == place.len { z.len() } else { place.width };
        vector::blocks(0..z.len(), size).zip(place.rows()).map(move |(part, row)| {
            let columns = row.start..row.start + size / rows;
            let tile = Tile {
                layout: &self.layout,
                start: row.start,
                values: &z[part.clone()],
                data: self.data.filter(|_| self.facts.needs_data).map(|data| &data[columns.clone()]),
                weights: self.weights.as_deref().map(|weights| &weights[columns]),
            };
            (part, tile)
        })
    }

    fn smooth(&self) -> Result<&dyn Smooth<T>> {
        let exterior = self.function.exterior().map(|exterior| exterior as &dyn Smooth<T>);
        exterior
            .or(self.function.smooth())
            .ok_or_else(|| Error::unsupported("this function is not differentiable; use its proximal map"))
    }

    fn proximal(&self) -> Result<&dyn Proximal<T>> {
        let reason = "this function has no proximal map; a potential gets one by `is_convex` or `shrink`";
        self.function.proximal().ok_or_else(|| Error::unsupported(reason))
    }
}

impl<T: Real> fmt::Debug for Applied<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Applied").field("layout", &self.layout).finish_non_exhaustive()
    }
}
