//! The sets that have a name and a projection.

use majorant_core::{Real, check};
use majorant_penalties::{BlockBalls, Bounds, HalfSpace, L1Ball, L2Ball, PartitionBalls};

use super::request::{Build, Built, Request};
use crate::reader::{Kind, Value};

pub(super) fn kinds<T: Real>() -> Vec<Kind<Build<T>>> {
    vec![
        ("box", &["lower", "upper"], bounds),
        ("l2-ball", &["radius", "block", "labels"], l2_ball),
        ("l1-ball", &["radius"], |r| r.with_number("radius", L1Ball::new)),
        ("half-space", &["normal", "offset"], half_space),
    ]
}

fn bounds<T: Real>(request: &Request<'_>) -> Built<T> {
    let table = &request.table;
    let lower = table.optional("lower", Value::number)?.unwrap_or(f64::NEG_INFINITY);
    let upper = table.optional("upper", Value::number)?.unwrap_or(f64::INFINITY);
    request.finish(table.whole.about(Bounds::new(lower, upper))?)
}

fn l2_ball<T: Real>(request: &Request<'_>) -> Built<T> {
    let (table, radius) = (&request.table, request.table.require("radius")?);
    let radii = if radius.is_number() { vec![radius.number()?] } else { radius.array::<f64>()?.to_vec() };
    radii.iter().try_for_each(|&one| radius.blame(check::non_negative("the radius", one).map(drop)))?;
    match (table.get("block"), table.get("labels"), &radii[..]) {
        (None, None, &[one]) => request.finish(L2Ball::new(one)?),
        (None, None, _) => radius.expected("one number, as there is no `block` and no `labels`"),
        (Some(block), None, _) => {
            request.finish(block.blame(BlockBalls::new(&block.list(Value::count)?, &radii))?)
        }
        (None, Some(labels), _) => {
            request.finish(labels.about(PartitionBalls::new(labels.indices()?, &radii))?)
        }
        (Some(block), Some(_), _) => block.expected("either `block` or `labels`, not both"),
    }
}

fn half_space<T: Real>(request: &Request<'_>) -> Built<T> {
    let (normal, offset) = (request.table.require("normal")?, request.table.require("offset")?);
    let offset = offset.blame(check::finite("the offset", offset.number()?))?;
    request.finish(normal.about(HalfSpace::new(normal.array::<T>()?, offset))?)
}
