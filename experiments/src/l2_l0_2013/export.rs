//! The smooth problems of section 5 as files.

use majorant::Result;

use super::printed::Block;
use super::section::{TAU, angles, bins};
use super::{Instance, Potential, Section, runs, tuning};
use crate::PLAIN;
use crate::harness::{Export, Lab};

const DIFFERENCES: &str = r#"operator = [{ kind = "gradient", boundary = "periodic" }]"#;

/// The name of a problem as a file.
pub(super) fn name(section: Section, potential: Potential) -> Result<String> {
    Ok(format!("2013-{}", tuning::weights(section, potential)?.key.replace('.', "-")))
}

/// Those of a table, each with 3MG.
pub(super) fn problems(lab: &Lab, section: Section, blocks: &[Block]) -> Result<Vec<Export>> {
    let instance = section.instance(lab)?;
    let solver = format!(
        "3mg:{PLAIN}:gradient-norm={}:max-iterations={}",
        instance.threshold(),
        runs::cap(lab, section)
    );
    let export = |potential: Potential| {
        let tables = terms(&instance, potential, &tuning::parameters(lab, section, potential)?)?;
        let tables: Vec<_> = tables.iter().map(|term| format!("[[term]]\n{term}\n")).collect();
        let comment = format!(
            "Chouzenoux, Jezierska, Pesquet and Talbot (2013): {section:?} with {}.",
            potential.label()
        );
        let export = Export::new(
            name(section, potential)?,
            &comment,
            tuning::start(lab, section, potential)?,
            tables.join("\n"),
        );
        Ok(export.array("observed", &instance.observed).array("original", &instance.original).solver(&solver))
    };
    blocks
        .iter()
        .map(|block| block.potential)
        .filter(|&potential| potential != Potential::Truncated)
        .map(export)
        .collect()
}

/// The terms of [`Instance::problem`].
fn terms(instance: &Instance, potential: Potential, parameters: &[f64]) -> Result<Vec<String>> {
    let misfit = "data = \"$observed\"\nfunction = { kind = \"quadratic\" }";
    let range = |beta: f64| {
        format!(
            "function = {{ kind = \"squared-distance\", set = {{ kind = \"box\", lower = 0, upper = 255 }} }}\nweight = {beta:?}"
        )
    };
    let elastic_net = format!("function = {{ kind = \"quadratic\" }}\nweight = {:?}", 2.0 * TAU * TAU);
    let edges = |lambda, delta, grouped: bool| {
        format!("{DIFFERENCES}\n{}\ngrouped = {grouped}", potential.table(lambda, delta))
    };
    Ok(match (instance.section, parameters) {
        (Section::Denoising, &[lambda, delta]) => {
            vec![misfit.into(), range(1.0), edges(lambda, delta, false)]
        }
        (Section::Segmentation, &[lambda, delta]) => vec![misfit.into(), edges(lambda, delta, false)],
        (Section::Deblurring, &[rho, theta, lambda, delta]) => vec![
            format!(
                "operator = [{{ kind = \"convolution\", psf = {:?}, boundary = \"periodic\" }}]\n{misfit}",
                [[1.0 / 9.0; 3]; 3]
            ),
            range(0.01),
            edges(lambda, delta, true),
            format!(
                "operator = [{{ kind = \"hessian\", boundary = \"periodic\" }}]\n{}\ngrouped = true",
                Potential::Convex.table(rho, theta * delta)
            ),
            elastic_net,
        ],
        (Section::Tomography, &[lambda, delta, rho]) => {
            let (degrees, bins) = (angles(&instance.original)?, bins(&instance.original)?);
            let radon = format!("operator = [{{ kind = \"radon\", bins = {bins}, degrees = {degrees:?} }}]");
            vec![
                format!("{radon}\ndata = \"$observed\"\n{}", Potential::Convex.table(0.5, rho)),
                range(0.01),
                edges(lambda, delta, true),
                elastic_net,
            ]
        }
        (section, _) => return Err(section.refusal(parameters)),
    })
}
