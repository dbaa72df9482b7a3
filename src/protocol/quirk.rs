//! Departures from the specification that are tolerated only on request.

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Quirk {
    /// The adapter always echoes the request
    Echo,
    /// The adapter never echoes the request
    NoEcho,
    /// The device sends the CRC high byte first
    SwappedCrc,
    /// The device answers with another unit id
    AnyId,
    /// The device does not return the transaction id
    AnyTransaction,
    /// The device applies a write but answers with another address or value
    AnyWriteReply,
    /// The device serves one client only: close between cycles
    Reconnect,
    /// The device closes just after each reply: one connection a request
    ReconnectEach,
    /// A Modbus TCP gateway sends id 0 on as a broadcast, and does not answer
    TcpBroadcast,
    /// A serial device answers at id 0, which is otherwise the broadcast
    #[value(name = "id-0-answers")]
    Id0Answers,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Quirks(u16);

impl Quirks {
    pub fn has(self, quirk: Quirk) -> bool {
        self.0 & (1 << quirk as u8) != 0
    }
}

impl FromIterator<Quirk> for Quirks {
    fn from_iter<I: IntoIterator<Item = Quirk>>(quirks: I) -> Self {
        Self(quirks.into_iter().fold(0, |set, quirk| set | 1 << quirk as u8))
    }
}
