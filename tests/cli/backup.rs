//! `write --from`

use crate::support::{Bus, Device, Home, Rig};

const HEADER: &str = "id,name,table,address,type,value,unit,label,raw,error\n";

#[test]
fn what_read_printed_is_restored_in_every_format() {
    let words = [0xFFFB, 7, 9, 0x3D41, 0x0A20, 0x4366, 0x199A, 0xFFFF, 0xFFFF, 0xFFFF, 0xFFFE, 0x00FF];
    let old = Rig::tcp(Bus::of([Device::holding(1, 0, &words)]));
    for format in ["csv", "json", "jsonl", "csv --delimiter ; --decimal-comma", "csv --delimiter tab"] {
        let (home, new) = (Home::new(), Rig::tcp(Bus::plain()));
        let backup = home
            .run(&format!("read {old} 0:i16 1:u32:cdab 3:str4 5:f32 7:u64 11:hex coil:3 file:2/5 ir:0 -f {format}"), 0)
            .stdout;
        home.write("backup", backup)
            .run(&format!("write {new} --from backup --verify"), 0)
            .says("skipping 1 read-only row");
        assert_eq!(new.written(), old.written(), "{format}");
        let bus = new.bus();
        assert_eq!((&bus.devices[0].coils, &bus.devices[0].records), (&[(3, true)].into(), &[((2, 5), 205)].into()));
    }
}

#[test]
fn a_bit_row_restores_only_its_bit_and_a_failed_row_nothing() {
    let (home, rig) = (Home::new(), Rig::tcp(Bus::of([Device::holding(1, 5, &[0x0100])])));
    home.write("b.csv", format!("{HEADER}1,hr:5.3,hr,5,bit3,1,,,255,\n1,hr:6,hr,6,u16,,,,,no reply\n"));
    home.run(&format!("write {rig} --from b.csv"), 0).says("1 failed row");
    assert_eq!(rig.written(), [(5, 0x0108)]);
}

#[test]
fn an_edited_value_or_a_cut_row_is_refused_and_nothing_is_sent() {
    let (home, rig) = (Home::new(), Rig::tcp(Bus::plain()));
    for row in [
        "1,hr:1,hr,1,u16,8,,,7,",
        "1,hr:1,hr,1,u16,70,,,7,",
        "1,t,hr,1,u16,22,C,,215,",
        "1,hr:1,hr,1,u16,1234,,,12",
        "1,hr:1,hr,1,u32,7,,,7,",
        "1,hr:1,hr,1",
    ] {
        home.write("b.csv", format!("{HEADER}1,hr:0,hr,0,u16,1,,,1,\n{row}\n"))
            .run(&format!("write {rig} --from b.csv"), 2)
            .says("line 3");
    }
    assert_eq!(rig.bus().seen.connections, 0);
}

#[test]
fn rows_go_back_to_their_ids_and_a_map_protects_its_points() {
    let (home, rig) = (Home::new(), Rig::tcp(Bus::of([Device::new(2), Device::new(3)])));
    home.write("m.csv", "name,address,scale,access\nt,1,0.1,rw\nserial,2,,r\n");
    home.write(
        "b.csv",
        format!("{HEADER}2,t,hr,1,u16,21.5,,,215,\n2,serial,hr,2,u16,9,,,9,\n3,t,hr,1,u16,22,,,220,\n"),
    );
    home.run(&format!("write {rig} --from b.csv -m m.csv"), 0);
    assert_eq!(rig.bus().devices.iter().map(Device::written).collect::<Vec<_>>(), [[(1, 215)], [(1, 220)]]);
}
