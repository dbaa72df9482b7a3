//! Has the linker keep the code of a plain `read` together: see "Start-up" in `docs/performance.md`.

use std::env;

const SCRIPT: &str = "packaging/startup.ld";

fn main() {
    println!("cargo::rerun-if-changed={SCRIPT}");
    let variable = |name: &str| env::var(name).unwrap_or_default();
    // The default linkers understand the script; gold and mold do not.
    let has_own_linker =
        ["fuse-ld", "linker", "ld-path"].iter().any(|flag| variable("CARGO_ENCODED_RUSTFLAGS").contains(flag))
            || env::var("RUSTC_LINKER").is_ok_and(|linker| !linker.ends_with("gcc"));
    if variable("CARGO_CFG_TARGET_OS") == "linux" && variable("PROFILE") == "release" && !has_own_linker {
        println!("cargo::rustc-link-arg-bins=-T{}/{SCRIPT}", variable("CARGO_MANIFEST_DIR"));
    }
}
