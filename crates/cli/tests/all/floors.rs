//! The manifests against the table of floors in `docs/architecture.md`.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

#[test]
fn each_crate_uses_only_lower_floors() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let page = std::fs::read_to_string(root.join("docs/architecture.md")).unwrap();
    let crates = page.split("\n## ").find(|section| section.starts_with("Crates")).unwrap();
    let floors = BTreeMap::from_iter(crates.lines().filter_map(|row| {
        let (floor, rest) = row.strip_prefix("| ")?.split_once(" | `")?;
        Some((rest.split(['`', '/']).next()?, floor.parse::<u8>().ok()?))
    }));
    let floor = |package: &serde_json::Value| {
        let name = package["name"].as_str().unwrap();
        let folder = name.strip_prefix("majorant-").unwrap_or(name);
        name.starts_with("majorant")
            .then(|| *floors.get(folder).unwrap_or_else(|| panic!("{name} has no floor")))
    };
    let arguments = ["metadata", "--no-deps", "--offline", "--format-version", "1"];
    let output = Command::new(env!("CARGO")).current_dir(&root).args(arguments).output().unwrap();
    let metadata: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let packages = metadata["packages"].as_array().unwrap();
    assert_eq!(packages.len(), floors.len());
    for package in packages {
        for used in package["dependencies"].as_array().unwrap().iter().filter(|used| used["kind"] != "dev") {
            assert!(floor(used) < floor(package), "{} uses {}", package["name"], used["name"]);
        }
    }
}
