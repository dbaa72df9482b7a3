//! Many clients on one target.

use std::io::{Read, Write};
use std::net::TcpStream;

use crate::peers::pymodbus_client;
use crate::support::{Background, Bus, Device, Home, Rig, free_port, hex, wait_until};

struct Gateway {
    port: u16,
    _process: Background,
}

impl Gateway {
    fn start(home: &Home, line: &str) -> Self {
        let port = free_port();
        let process = home.start(&format!("gateway {line} --listen {port}"));
        wait_until("the gateway listens", || TcpStream::connect(("127.0.0.1", port)).is_ok());
        Self { port, _process: process }
    }

    fn send(&self, bytes: &[u8]) -> TcpStream {
        let mut stream = TcpStream::connect(("127.0.0.1", self.port)).unwrap();
        stream.write_all(bytes).unwrap();
        stream
    }
}

impl std::fmt::Display for Gateway {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "127.0.0.1:{}", self.port)
    }
}

#[test]
fn each_client_gets_its_own_replies_beside_a_flood_a_stall_and_rubbish() {
    let (home, rig) = (Home::new(), Rig::rtu(Bus::of((1..=8).map(Device::new))));
    let gateway = Gateway::start(&home, &format!("{rig} -b 115200"));
    let _flood = gateway.send(&hex("0001 0000 0006 01 03 0063 0001").repeat(5000));
    let _nuisances = [gateway.send(&hex("0001 0000 0006 01")), gateway.send(b"GET / HTTP/1.1\r\n\r\n")];
    let clients = [1, 2, 3, 4, 5, 6, 7, 8]
        .map(|id| (id, home.start(&format!("poll {gateway} -a {id} hr:{id} -i 0 -n 10 --timeout 10s -f value"))));
    for (id, client) in clients {
        assert_eq!(client.ends_with(0).stdout, format!("{}\n", Device::pattern(id, id.into())).repeat(10));
    }
    assert!(rig.take_functions().len() < 2500, "the flood was served first");
    assert_eq!(home.values(&format!("read {rig} -b 115200 -a 2 hr:0"), 0), ["200"]);
}

#[test]
fn it_is_read_only_and_on_loopback_unless_told_otherwise() {
    let (home, rig) = (Home::new(), Rig::tcp(Bus::plain()));
    let gateway = Gateway::start(&home, &rig.target);
    for request in ["write {} hr:0 1", "raw {} 41", "diag {} restart"] {
        home.run(&request.replace("{}", &gateway.to_string()), 5).says("illegal function");
    }
    assert!(rig.take_functions().is_empty() && TcpStream::connect(("127.0.0.2", gateway.port)).is_err());
    let choosy = Gateway::start(&home, &format!("{rig} --allow 192.0.2.0/24"));
    assert_eq!(choosy.send(&hex("0001 0000 0006 01 03 0000 0001")).read(&mut [0; 16]).unwrap_or(0), 0);
}

#[test]
fn a_write_is_sent_once_even_if_the_device_is_silent_and_the_client_has_gone() {
    let (home, rig) = (Home::new(), Rig::tcp(Bus::plain().scripted(|_| Vec::new())));
    let gateway = Gateway::start(&home, &format!("{rig} --allow-writes --retries 3 --timeout 100ms"));
    let client = gateway.send(&hex("0001 0000 0006 01 06 0000 0007"));
    wait_until("the write arrives", || !rig.written().is_empty());
    drop(client);
    home.run(&format!("read {gateway} hr:0 --retries 0 --timeout 10s"), 4).says("exception 11");
    assert_eq!(rig.take_functions().iter().filter(|function| **function == 6).count(), 1);
}

#[test]
fn a_link_that_will_not_open_is_exception_10_and_a_map_can_be_simulated() {
    let home = Home::new();
    let closed = Gateway::start(&home, &format!("127.0.0.1:{}", free_port()));
    home.run(&format!("read {closed} hr:0"), 4).says("exception 10");
    home.write("m.csv", "name,address\nlevel,4\n");
    let simulated = Gateway::start(&home, "demo:m.csv --allow-writes");
    home.run(&format!("write {simulated} -m m.csv level=9"), 0);
    assert_eq!(home.values(&format!("read {simulated} hr:4"), 0), ["9"]);
}

#[test]
#[ignore = "needs mbpoll and pymodbus"]
fn mbpoll_and_pymodbus_read_and_write_through_it() {
    let (home, rig) = (Home::new(), Rig::rtu(Bus::plain()));
    let gateway = Gateway::start(&home, &format!("{rig} --allow-writes"));
    let mbpoll =
        |line: &str| Background::new(home.program("mbpoll", &format!("-1 -0 -p {} {line}", gateway.port))).ends_with(0);
    mbpoll("-r 10 127.0.0.1 4321");
    assert!(mbpoll("-r 10 -c 2 127.0.0.1").stdout.contains("[10]: \t4321\n[11]: \t133"));
    assert_eq!(pymodbus_client("socket", &gateway.port.to_string()), "[5, 6, 106]\nexception 2\n");
}
