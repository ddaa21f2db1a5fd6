//! Frontiers in files.

use majorant::continuation::{Frontier, Point};
use majorant::io::Archive;
use majorant::{Array, FrontierFile, Result};

fn example(dims: &[usize], sign: f64) -> Result<FrontierFile<f32>> {
    let mut frontier = Frontier::new(vec!["misfit/χ²".into(), "<b>".into()]);
    for n in 0..12_u8 {
        frontier.push(Point::new(
            vec![1.0, 0.7_f64.powi(n.into())],
            vec![sign / f64::from(n + 1), n.into()],
            0.1,
        ))?;
        frontier.keep(n.into(), Array::from_fn(dims, |at| at[0] as f32 / f32::from(n + 1))?)?;
    }
    let mut file = FrontierFile::new(frontier);
    (file.chosen, file.polished) = (Some(3), Some(Array::filled(dims, 0.3)?));
    Ok(file)
}

#[test]
fn a_frontier_of_any_shape_comes_back_whole_and_can_be_drawn() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let (path, figure) = (folder.path().join("path.h5"), folder.path().join("path.svg"));
    for (dims, sign) in [(&[9][..], 1.0), (&[5, 6], -1.0), (&[5, 6, 3], 1.0), (&[4, 5, 6], 1.0), (&[1], 0.0)]
    {
        let file = example(dims, sign)?;
        file.write(&path)?;
        assert_eq!(FrontierFile::read(&path)?, file);
        file.draw(&figure, 0)?;
        let svg = std::fs::read_to_string(&figure).unwrap();
        assert!(
            svg.contains("&lt;b&gt;") && svg.contains("chosen") && svg.contains("<image") == (dims.len() > 1)
        );
        assert!(file.draw(&figure, 2).is_err());
    }
    Ok(())
}

#[test]
fn another_format_or_version_is_refused() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("other.h5");
    for (format, version, cause) in [
        ("race", 1_u64, "holds no path"),
        ("majorant-path", 2, "version is 2"),
        ("majorant-path", 1, "`terms`"),
    ] {
        Archive::new().annotate("/", "format", format).annotate("/", "version", version).save(&path)?;
        let error = FrontierFile::<f64>::read(&path).unwrap_err().to_string();
        assert!(error.contains(cause) && error.contains("other.h5"), "{error}");
    }
    Ok(())
}

#[test]
fn a_dataset_of_the_user_among_the_iterates_is_not_replaced() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let (path, x) = (folder.path().join("path.h5"), Array::filled([3], 1.0_f64)?);
    let mut earlier = Archive::new();
    earlier.annotate("/", "format", "majorant-path").insert("/iterates/7", x.clone()).save(&path)?;
    FrontierFile::<f64>::check_target(&path)?;
    earlier.insert("/iterates/mine", x).save(&path)?;
    assert!(FrontierFile::<f64>::check_target(&path).unwrap_err().to_string().contains("/iterates/mine"));
    Ok(())
}
