//! The cases that are about size: long runs, large logs, backlogs and maps.

use std::fs::{self, File};
use std::io::Write;
use std::time::Instant;

use crate::bench::{Bench, Finding, medians, seconds};
use crate::support::Collector;

pub fn ten_times_the_samples(bench: &Bench) -> Finding {
    let [few, many] = [100_000, 1_000_000].map(|samples| {
        bench.peak_mib(&format!("log 127.0.0.1:{} hr:0-9 -i 0 -n {samples} -o long.csv", bench.port), 0)
    });
    Finding { holds: many <= few + 2.0, text: format!("100,000 samples {few:.1} MiB; 1,000,000 samples {many:.1} MiB") }
}

pub fn append_to_a_large_log(bench: &Bench) -> Finding {
    let log = |name: &str| bench.home.command(&format!("log 127.0.0.1:{} hr:0-9 -o {name}", bench.port));
    seconds(&mut log("large.csv"));
    let rows = bench.home.read("large.csv").split_inclusive('\n').next_back().unwrap().repeat(10_000);
    let mut file = File::options().append(true).open(bench.home.path("large.csv")).unwrap();
    (0..=1_000_000_000 / rows.len()).for_each(|_| file.write_all(rows.as_bytes()).unwrap());
    file.sync_all().unwrap();
    let [small, large] = medians(101, [log("small.csv"), log("large.csv")]).map(|seconds| seconds * 1000.0);
    fs::remove_file(bench.home.path("large.csv")).unwrap();
    Finding { holds: large <= 1.25 * small, text: format!("to a new log {small:.1} ms; to one of 1 GB {large:.1} ms") }
}

pub fn drain_a_million(bench: &Bench) -> Finding {
    const SAMPLES: usize = 1_000_000;
    let collector = Collector::new();
    collector.state().keeps_lines = false;
    collector.answer_with(503);
    bench.peak_mib(
        &format!("log 127.0.0.1:{} hr:0-9 -i 0 -n {SAMPLES} --spool q.db --forward {}", bench.port, collector.url()),
        0,
    );
    collector.answer_with(200);
    let (start, mib) = (Instant::now(), bench.peak_mib("spool flush --spool q.db", 0));
    let (rate, arrived) = (SAMPLES as f64 / start.elapsed().as_secs_f64(), collector.state().accepted);
    Finding {
        holds: arrived == SAMPLES && rate >= 10_000.0 && mib <= 50.0,
        text: format!("{arrived} samples arrived, {rate:.0} a second; {mib:.0} MiB"),
    }
}

pub fn largest_map(bench: &Bench) -> Finding {
    let [tenth, whole] = medians(
        5,
        [13_107, 131_072].map(|points| {
            let row = |n: usize| format!("point_{n},{},{},i16,0.1,V,Point number {n}\n", ["hr", "ir"][n % 2], n / 2);
            bench.home.write(
                &format!("{points}.csv"),
                "name,table,address,type,scale,unit,description\n".to_owned()
                    + &(0..points).map(row).collect::<String>(),
            );
            bench.home.command(&format!("maps check {points}.csv"))
        }),
    );
    Finding {
        holds: whole <= 1.5 && whole <= 20.0 * tenth,
        text: format!("131,072 points loaded and planned in {whole:.2} s; a tenth of them in {tenth:.3} s"),
    }
}
