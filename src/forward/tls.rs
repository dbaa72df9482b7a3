//! The certificates that a server's must lead back to: the system's, and those of `--forward-ca`.

use std::sync::Arc;

use rustls::crypto::CryptoProvider;
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;

use super::destination::Route;
use crate::base::error::{Error, Result};
use crate::base::sheet;

#[allow(deprecated, reason = "ring lacks post-quantum key exchange, but is small and cross-builds for any board")]
pub fn provider() -> Arc<CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}

/// Empty for a destination without TLS.
pub fn roots(route: &Route) -> Result<Vec<CertificateDer<'static>>> {
    let mut roots = Vec::new();
    if let Some(path) = &route.ca {
        let bad = |problem: String| {
            Error::usage(
                format!("bad --forward-ca {}: {problem}", path.display()),
                "give a PEM file with the authority's certificate",
            )
        };
        let text = sheet::read_text(path, "certificate file", 16)?;
        roots = CertificateDer::pem_slice_iter(text.as_bytes())
            .collect::<Result<_, _>>()
            .map_err(|cause| bad(cause.to_string()))?;
        if roots.is_empty() {
            return Err(bad("it holds no certificate".into()));
        }
    }
    if route.destination.is_secure {
        roots.extend(rustls_native_certs::load_native_certs().certs);
    }
    Ok(roots)
}
