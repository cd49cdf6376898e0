//! Builds the preloaded library and the keeper, which the crate embeds.
//!
//! Cargo cannot depend on a shared library or a program, and installs no file beside `ta`. Neither
//! of the two has a dependency, so one call of the compiler builds each.

use std::{env, fs, path::PathBuf, process::Command};

fn main() {
    let variable = |name: &str| env::var(name).unwrap_or_default();
    let target = variable("TARGET");
    let is_supported = ["x86_64", "aarch64"].contains(&&*variable("CARGO_CFG_TARGET_ARCH"))
        && target.ends_with("-linux-gnu");
    for (name, kind) in [("preload", "cdylib"), ("keeper", "bin")] {
        println!("cargo::rerun-if-changed=src/{name}");
        let output = PathBuf::from(variable("OUT_DIR")).join(name);
        if !is_supported {
            fs::write(output, []).expect("Cargo's folder can be written");
            continue;
        }
        let mut rustc = Command::new(variable("RUSTC"));
        rustc
            .arg(format!("src/{name}/main.rs"))
            .args(["--crate-name", name, "--crate-type", kind])
            .args(["--edition=2024", "--cfg=embedded", "--target", &target])
            .args(["-Copt-level=2", "-Cpanic=abort", "-Clto", "-Cstrip=symbols"])
            // `pthread_cancel` unwinds through the hooks.
            .arg("-Cforce-unwind-tables")
            .arg("-o")
            .arg(output);
        if let Ok(linker) = env::var("RUSTC_LINKER") {
            rustc.arg(format!("-Clinker={linker}"));
        }
        let status = rustc.status().expect("the compiler starts");
        assert!(status.success(), "cannot build src/{name}");
    }
    println!("cargo::rerun-if-changed=src/layout.rs");
}
