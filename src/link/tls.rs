//! TLS over a TCP connection, as a stream of bytes with deadlines.

use std::io::{self, ErrorKind, Read, Write};
use std::time::{Duration, Instant};

use rustls::ClientConnection;

use super::tcp::Socket;
use crate::base::error::{Error, Exit, Result};
use crate::tls::Credentials;

/// A small device takes seconds over the arithmetic.
const LEAST_HANDSHAKE_TIME: Duration = Duration::from_secs(5);
const CLIENT_HINT: &str = "the server wants a client certificate that it trusts: give --tls-cert and --tls-key";

pub struct SecureSocket {
    socket: Socket,
    session: ClientConnection,
    has_data: bool,
    /// In TLS 1.3 a server refuses our certificate only after the handshake, when a request is on its way.
    pub refusal: Option<Error>,
}

impl SecureSocket {
    pub async fn connect(host: &str, port: u16, credentials: &Credentials, patience: Duration) -> Result<Box<Self>> {
        let session = credentials.session(host)?;
        let socket = Socket::connect(host, port, patience).await?;
        let mut secure = Box::new(Self { socket, session, has_data: false, refusal: None });
        let Err(cause) = secure.shake_hands(Instant::now() + patience.max(LEAST_HANDSHAKE_TIME)).await else {
            return Ok(secure);
        };
        let hint = credentials.hint(&cause.to_string()).unwrap_or_else(|| match secure.refusal {
            Some(_) => CLIENT_HINT.to_owned(),
            None => format!("check that the port speaks TLS 1.2 or later; a plain one needs tcp://. Or {CLIENT_HINT}"),
        });
        let cause = cause.to_string().replace("unexpected error: ", "");
        Err(Error::new(Exit::Unopened, format!("cannot start TLS with {host} port {port}: {cause}"), hint))
    }

    async fn shake_hands(&mut self, deadline: Instant) -> io::Result<()> {
        while self.session.is_handshaking() {
            self.flush(deadline).await?;
            if !self.take_in(&mut Vec::new(), deadline).await? || Instant::now() > deadline {
                return Err(ErrorKind::TimedOut.into());
            }
        }
        self.flush(deadline).await
    }

    async fn flush(&mut self, deadline: Instant) -> io::Result<()> {
        let mut records = Vec::new();
        while self.session.wants_write() {
            self.session.write_tls(&mut records)?;
        }
        self.socket.send(&records, deadline).await
    }

    /// Returns whether any bytes came.
    async fn take_in(&mut self, buffer: &mut Vec<u8>, deadline: Instant) -> io::Result<bool> {
        let mut records = Vec::new();
        self.socket.receive(&mut records, deadline).await?;
        let mut rest = records.as_slice();
        while !rest.is_empty() && self.session.read_tls(&mut rest)? > 0 {
            if let Err(cause) = self.session.process_new_packets() {
                let is_refusal = matches!(cause, rustls::Error::AlertReceived(_)) && !self.has_data;
                self.refusal = is_refusal
                    .then(|| Error::new(Exit::Unopened, format!("the TLS server refused us: {cause}"), CLIENT_HINT));
                return Err(io::Error::other(cause));
            }
            // It ends with an error once there is no more for now; a close shows on the socket.
            let _ = self.session.reader().read_to_end(buffer);
        }
        self.has_data |= !buffer.is_empty();
        Ok(!records.is_empty())
    }

    pub async fn send(&mut self, bytes: &[u8], deadline: Instant) -> io::Result<()> {
        self.session.writer().write_all(bytes)?;
        self.flush(deadline).await
    }

    /// Fills `buffer`, which is empty, with what arrives by `deadline`.
    pub async fn receive(&mut self, buffer: &mut Vec<u8>, deadline: Instant) -> io::Result<()> {
        while self.take_in(buffer, deadline).await? && buffer.is_empty() && Instant::now() < deadline {}
        Ok(())
    }
}
