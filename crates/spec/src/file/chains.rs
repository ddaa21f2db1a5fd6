//! Lists of operators, built so that those which begin alike share their first operators.

use std::collections::HashMap;
use std::sync::Arc;

use majorant_core::{Error, Real, Result, Shape};
use majorant_operators::{Compose, Identity};

use crate::limits::{LEAST_ARRAYS, MAX_CHAIN, require_room};
use crate::reader::{Table, Value};
use crate::registry::operators::{self, Shared};

/// The steps of an entry's `operator`.
pub(super) fn steps<'a>(entry: &Table<'a>) -> Result<Vec<Value<'a>>> {
    entry.get("operator").map_or(Ok(Vec::new()), |list| listed(&list))
}

/// The steps in a list of operators.
pub(super) fn listed<'a>(list: &Value<'a>) -> Result<Vec<Value<'a>>> {
    let steps = list.list(|step| Ok(*step))?;
    if steps.len() > MAX_CHAIN {
        let expected = format!("at most {MAX_CHAIN}");
        return list.blame(Err(Error::argument("the number of operators", steps.len(), expected)));
    }
    Ok(steps)
}

/// The operators built so far.
pub(super) struct Chains<T: Real> {
    shape: Shape,
    /// Each with a number, under the number of the one that it extends and the signature of its last step.
    built: HashMap<(Option<usize>, String), (usize, Shared<T>)>,
}

impl<T: Real> Chains<T> {
    pub(super) fn new(shape: &Shape) -> Result<Self> {
        let least = shape.size().saturating_mul(LEAST_ARRAYS);
        require_room::<T>(least, format_args!("solving for an unknown of {shape}"))?;
        Ok(Self { shape: shape.clone(), built: HashMap::new() })
    }

    /// The operator that applies `steps` first to last.
    pub(super) fn chain(&mut self, steps: &[Value<'_>]) -> Result<Shared<T>> {
        let (mut number, mut chain) = (None, None::<Shared<T>>);
        for step in steps {
            let key = (number, operators::signature(step)?);
            if !self.built.contains_key(&key) {
                let next = operators::build(step, chain.as_ref().map_or(&self.shape, |c| c.codomain()))?;
                let output = next.codomain();
                let least = output.size().saturating_add(self.shape.size().saturating_mul(LEAST_ARRAYS));
                step.about(require_room::<T>(least, format_args!("solving with an output of {output}")))?;
                // Stencils add an axis unchecked, and a list of them must not pass the limit on axes.
                step.about(Shape::new(output))?;
                let longer: Shared<T> = match chain {
                    Some(chain) => Arc::new(step.about(chain.then(next))?),
                    None => next,
                };
                self.built.insert(key.clone(), (self.built.len(), longer));
            }
            (number, chain) = self.built.get(&key).cloned().unzip();
        }
        Ok(chain.unwrap_or_else(|| Arc::new(Identity::new(&self.shape))))
    }
}
