//! Devices that describe themselves.

use serde_json::{Value, json};

use crate::peers::python;
use crate::support::{Bus, Device, Home, Rig, Transport, free_port, wait_until};

const MARKER: [u16; 2] = [0x5375, 0x6E53];

/// A device with these models, each with its id and length, and zeros for its points.
fn device(base: u16, models: &[(u16, u16)]) -> Device {
    let model = |&(id, length): &(u16, u16)| [id, length].into_iter().chain(vec![0; length.into()]);
    let words: Vec<u16> = MARKER.into_iter().chain(models.iter().flat_map(model)).chain([0xFFFF, 0]).collect();
    Device::holding(1, base, &words)
}

#[test]
fn an_inverter_and_its_meter_take_one_request_each_once_they_are_known() {
    let mut inverter = device(40_000, &[(1, 66), (103, 50), (64_110, 200), (203, 105)]);
    inverter.holding.extend([(40_084, 23456), (40_085, 0xFFFE)]);
    let (home, rig) = (Home::new(), Rig::tcp(Bus::of([inverter])));
    let requests = |cycles: u8| {
        let samples = home.records(&format!("poll {rig} -m sunspec inverter.* meter.* -i 0 -n {cycles}"), 0);
        assert_eq!(samples[0]["values"]["inverter.W"], json!(234.56));
        rig.take_functions().len()
    };
    assert_eq!(requests(2) - requests(1), 2);
}

#[test]
fn the_models_are_listed_at_any_base_and_saved_as_a_plain_map() {
    for base in [0, 40_000, 50_000] {
        let (home, rig) =
            (Home::new(), Rig::tcp(Bus::of([device(base, &[(1, 66), (64_110, 9), (203, 105), (203, 105)])])));
        let models = home.records(&format!("scan {rig} --sunspec --save-map m.csv"), 0);
        assert_eq!(models.iter().map(|model| &model["model"]).collect::<Vec<&Value>>(), [1, 64_110, 203, 203]);
        let saved = home.named(&format!("read {rig} -m m.csv"), 0);
        assert!(saved["meter2.TotWhExp"].is_null() && saved["meter2.W"] == 0, "{saved}");
        assert_eq!(saved, home.named(&format!("read {rig} -m sunspec"), 0));
    }
}

#[test]
fn a_chain_that_never_ends_or_overruns_is_cut_off_with_what_was_found() {
    let endless = device(40_000, &[[(1, 66)].as_slice(), &[(64_110, 0); 500]].concat());
    let mut overrunning = device(50_000, &[(1, 66), (64_110, 0)]);
    overrunning.holding.insert(50_071, 60_000);
    for (device, cause) in [(endless, "200"), (overrunning, "65535")] {
        let rig = Rig::tcp(Bus::of([device]));
        let output = Home::new().run(&format!("read {rig} -m sunspec common.DA -f value"), 0);
        assert_eq!(output.says(cause).stdout, "0\n");
    }
}

#[test]
fn a_long_run_waits_for_a_device_that_is_absent_at_its_start() {
    let (home, port) = (Home::new(), free_port());
    let logger = home.start(&format!("log 127.0.0.1:{port} -m sunspec inverter.W -i 100ms -o m.csv"));
    wait_until("the absence is noticed", || logger.output().stderr.contains("refused"));
    let _rig = Rig::on_port(Transport::Tcp, port, Bus::of([device(40_000, &[(1, 66), (103, 50)])]));
    wait_until("a value is logged", || home.column("m.csv", "inverter.W").contains(&"0".to_owned()));
}

#[test]
#[ignore = "needs pysunspec2"]
fn pysunspec2_agrees_on_every_point_of_every_model_that_we_know() {
    let home = Home::new();
    let peer = |line: String| python("sunspec.py", &line).ends_with(0).stdout;
    let models = [1, 101, 102, 103, 111, 112, 113, 120, 121, 122, 123, 124, 160, 201, 202, 203, 204];
    for model in models.into_iter().chain([211, 212, 213, 214, 701, 702, 713, 802]) {
        let words: Vec<u16> = serde_json::from_str(&peer(format!("make {model}"))).unwrap();
        let rig = Rig::tcp(Bus::of([Device::holding(1, 40_000, &words)]));
        let theirs: Value =
            serde_json::from_str(&peer(format!("read {}", rig.target.rsplit(':').next().unwrap()))).unwrap();
        let ours = home.named(&format!("read {rig} -m sunspec"), 0);
        let ours: Value = ours
            .as_object()
            .unwrap()
            .iter()
            .map(|(name, value)| (name.split_once('.').unwrap().1, value.clone()))
            .collect();
        let names = |points: &Value| points.as_object().unwrap().keys().cloned().collect::<Vec<String>>();
        assert_eq!(names(&ours), names(&theirs), "model {model}");
        for name in names(&ours) {
            let is_close =
                ours[&name].as_f64().zip(theirs[&name].as_f64()).is_some_and(|(a, b)| (a - b).abs() <= a.abs() * 1e-7);
            assert!(is_close || ours[&name] == theirs[&name], "{model} {name}: {} and {}", ours[&name], theirs[&name]);
        }
    }
}
