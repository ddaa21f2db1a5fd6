//! The arrays of a problem file: named files, lists of numbers, and constants.

use majorant_core::internal::check;
use majorant_core::{Array, Error, Real, Result, Shape};

use super::{Value, files};

/// `array` with exactly the axes of `shape`, if they differ only by axes of extent one.
pub(in crate::file) fn shaped<T: Real>(array: Array<T>, shape: &Shape) -> Result<Array<T>> {
    if !array.shape().matches(shape) {
        return Err(Error::argument("its shape", array.shape(), shape));
    }
    array.reshaped(shape)
}

impl Value<'_> {
    /// An array: `FILE`, `FILE:/dataset`, or nested lists of numbers.
    pub(in crate::file) fn array<T: Real>(&self) -> Result<Array<T>> {
        self.array_if(|_| Ok(()))
    }

    /// An array that should have this `shape`. If that is a slab, only the slab is read.
    pub(in crate::file) fn array_for<T: Real>(&self, shape: &Shape) -> Result<Array<T>> {
        if shape.slab().is_none() {
            return self.array();
        }
        if self.text().is_ok() {
            return files::read_slab(self, shape);
        }
        self.about(shaped(self.array()?, &shape.whole())?.cropped(&shape.corner(), shape))
    }

    /// An array whose shape passes `admit`, which is asked before a file's values are read.
    pub(in crate::file) fn array_if<T: Real>(
        &self,
        admit: impl Fn(&Shape) -> Result<()>,
    ) -> Result<Array<T>> {
        if self.source.supplied.is_some() {
            let array =
                self.supplied().map_or_else(|| self.expected("an array"), |array| Ok(array.cast()))?;
            return self.about(admit(array.shape())).map(|()| array);
        }
        if self.text().is_ok() {
            return files::read(self, admit);
        }
        let (mut dims, mut level) = (Vec::new(), vec![*self]);
        while let Some(len) = level.first().and_then(Self::items).map(|items| items.len()) {
            let rows = level.iter().map(|row| row.items().filter(|items| items.len() == len));
            let Some(rows) = rows.collect::<Option<Vec<_>>>() else {
                return self.expected("rows of equal length");
            };
            dims.push(len);
            level = rows.concat();
        }
        if dims.is_empty() {
            return self.expected("a file's name in quotes, or a list of numbers");
        }
        let values = level.iter().map(|value| value.number().map(T::of)).collect::<Result<_>>()?;
        self.about(Array::new(dims, values).and_then(|array| admit(array.shape()).map(|()| array)))
    }

    /// The elements of an array of whole numbers.
    pub(in crate::file) fn indices(&self) -> Result<Vec<usize>> {
        let numbers = self.array::<f64>()?;
        let is_whole = |number: f64| number >= 0.0 && number.fract() == 0.0;
        self.about(check::each("the array", &numbers, "a whole number of at least 0", is_whole))?;
        Ok(numbers.iter().map(|&number| number as usize).collect())
    }

    /// An array, or a number that fills one of `shape`.
    pub(in crate::file) fn array_or_constant<T: Real>(&self, shape: &Shape) -> Result<Array<T>> {
        if self.is_number() {
            self.about(Array::filled(shape, T::of(self.number()?)))
        } else {
            self.array_for(shape)
        }
    }
}
