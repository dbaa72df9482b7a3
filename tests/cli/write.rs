//! `write`: checks, function codes, order and verification.

use crate::support::{Bus, Device, Home, Rig, hex};

#[test]
fn every_value_is_checked_before_anything_is_sent() {
    let (home, rig) = (Home::new(), Rig::tcp(Bus::plain()));
    for (arguments, named) in [
        ("hr:0 1 65536", "'65536' is out of range"),
        ("hr:0=1 hr:1=-1", "hr:1"),
        ("hr:0:f32=21,5", "with a point"),
        ("hr:0 1.5", "whole number"),
        ("ir:0 1", "read-only"),
        ("coil:0 2", "on, off"),
        ("hr:65535 1 2", "past address 65535"),
        ("hr:0-2 1 2", "takes 3 values"),
        ("hr:0=1 hr:2", "no =VALUE"),
        ("hr:0", "takes 1 value"),
        ("hr:0 1 --function 5", "--function 5"),
        ("hr:0:u64 1 --max-write 2", "never split"),
        ("coil:0 1 --read hr:0", "function 23"),
    ] {
        home.run(&format!("write {rig} {arguments}"), 2).says(named);
    }
    assert_eq!(rig.bus().seen.connections, 0);
}

#[test]
fn the_function_follows_the_count_unless_it_is_chosen() {
    let (home, rig) = (Home::new(), Rig::tcp(Bus::plain()));
    for (arguments, functions) in [
        ("hr:0 1", &[6][..]),
        ("hr:0 1 2", &[16]),
        ("hr:0=1 hr:1=2", &[6, 6]),
        ("hr:0 1 --function 16", &[16]),
        ("hr:0:u32 1 --function 6", &[6, 6]),
        ("hr:0:u32 1 2 3 --max-write 5", &[16, 16]),
        ("coil:0 1", &[5]),
        ("coil:0 1 0", &[15]),
        ("coil:0 1 --function 15", &[15]),
        ("hr:0.3 1", &[22]),
        ("hr:0.3 1 --function 16", &[3, 16]),
    ] {
        home.run(&format!("write {rig} {arguments}"), 0);
        assert_eq!(rig.take_functions(), functions, "{arguments}");
    }
}

#[test]
fn a_bit_is_read_and_written_back_where_function_22_is_lacking() {
    let rig =
        Rig::tcp(Bus::of([Device { has_function: |function| function != 22, ..Device::holding(1, 5, &[0x00F0]) }]));
    Home::new().run(&format!("write {rig} hr:5.0=1 hr:5.7=0 --verify"), 0);
    assert_eq!(rig.written(), [(5, 0x0071)]);
}

#[test]
fn writes_stop_at_the_first_failure_and_say_what_was_done() {
    let rig = Rig::tcp(Bus::of([Device { has_address: |address| address != 2, ..Device::new(1) }]));
    Home::new()
        .run(&format!("write {rig} hr:3=1 hr:2=1 hr:1=1"), 5)
        .says("written: hr:3")
        .says("failed: hr:2")
        .says("not sent: hr:1");
    assert_eq!(rig.written(), [(3, 1)]);
}

#[test]
fn verify_fails_when_the_device_holds_something_else() {
    let rig = Rig::tcp(
        Bus::plain().replying(|x| if x.request.pdu[0] == 3 { x.with_pdu(&hex("03 02 0064")) } else { x.wire() }),
    );
    Home::new().run(&format!("write {rig} hr:1 250 --verify"), 6).says("hr:1: wrote 250, read 100");
}

#[test]
fn a_dry_run_prints_the_frames_and_opens_nothing() {
    let frames = |target: &str| Home::new().run(&format!("write {target} hr:1 3 -a 17 --dry-run"), 0).stdout;
    assert_eq!(frames("./absent"), "11 03 00 01 00 01 D7 5A\n11 06 00 01 00 03 9A 9B\n");
    assert_eq!(frames("./absent --quirk no-echo"), "11 06 00 01 00 03 9A 9B\n");
    assert_eq!(frames("ascii://./absent"), ":110300010001EA\n:110600010003E5\n");
    let rig = Rig::tcp(Bus::plain());
    assert_eq!(
        (frames(&rig.target).as_str(), rig.bus().seen.connections),
        ("00 01 00 00 00 06 11 06 00 01 00 03\n", 0)
    );
}
