//! Takes a captured packet apart, down to its TCP or UDP payload.

use std::net::{IpAddr, SocketAddr};

/// Wireshark's "exported PDU": tags, one of which names the dissector, and then the frame.
pub const EXPORTED_PDU: u32 = 252;
const TCP: u8 = 6;
const UDP: u8 = 17;

pub enum Packet<'a> {
    Serial(&'a [u8]),
    Segment(Segment<'a>),
}

pub struct Segment<'a> {
    pub from: SocketAddr,
    pub to: SocketAddr,
    /// `None` for UDP.
    pub sequence: Option<u32>,
    /// It opens or resets its connection.
    pub starts_afresh: bool,
    pub payload: &'a [u8],
}

fn word(bytes: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_be_bytes(*bytes.get(at..)?.first_chunk()?))
}

/// By the link types of tcpdump.org.
pub fn open(link_type: u32, bytes: &[u8]) -> Option<Packet<'_>> {
    let header_len = match link_type {
        EXPORTED_PDU => return exported(bytes).map(Packet::Serial),
        // Those for private use, which serial sniffers take.
        147..=162 => return Some(Packet::Serial(bytes)),
        0 | 108 => 4,
        1 => {
            let ether_type = (12..).step_by(4).take(3).find(|at| !matches!(word(bytes, *at), Some(0x8100 | 0x88A8)))?;
            matches!(word(bytes, ether_type)?, 0x0800 | 0x86DD).then_some(ether_type + 2)?
        }
        101 | 228 | 229 => 0,
        113 => 16,
        276 => 20,
        _ => return None,
    };
    segment(bytes.get(header_len..)?).map(Packet::Segment)
}

fn exported(mut bytes: &[u8]) -> Option<&[u8]> {
    let mut is_rtu = false;
    loop {
        let (tag, (value, rest)) = (word(bytes, 0)?, bytes.get(4..)?.split_at_checked(word(bytes, 2)?.into())?);
        if tag == 0 {
            return is_rtu.then_some(rest);
        }
        is_rtu |= value.starts_with(b"mbrtu");
        bytes = rest;
    }
}

fn segment(ip: &[u8]) -> Option<Segment<'_>> {
    let v4 = |at: usize| Some(IpAddr::from(*ip.get(at..)?.first_chunk::<4>()?));
    let v6 = |at: usize| Some(IpAddr::from(*ip.get(at..)?.first_chunk::<16>()?));
    let (from, to, protocol, header_len, total) = match ip.first()? >> 4 {
        // A fragment is no whole segment.
        4 if word(ip, 6)? & 0x3FFF == 0 => {
            (v4(12)?, v4(16)?, *ip.get(9)?, 4 * usize::from(ip.first()? & 0xF), word(ip, 2)?.into())
        }
        6 => (v6(8)?, v6(24)?, *ip.get(6)?, 40, 40 + usize::from(word(ip, 4)?)),
        _ => return None,
    };
    // Ethernet pads a short packet, and with offloading the length may be 0.
    let rest = ip.get(header_len..if total == 0 { ip.len() } else { total.min(ip.len()) })?;
    let (from, to) = (SocketAddr::new(from, word(rest, 0)?), SocketAddr::new(to, word(rest, 2)?));
    match protocol {
        TCP => Some(Segment {
            from,
            to,
            sequence: Some(u32::from_be_bytes(*rest.get(4..)?.first_chunk()?)),
            starts_afresh: rest.get(13)? & 0b110 != 0,
            payload: rest.get(4 * usize::from(rest.get(12)? >> 4)..)?,
        }),
        UDP => Some(Segment { from, to, sequence: None, starts_afresh: false, payload: rest.get(8..)? }),
        _ => None,
    }
}
