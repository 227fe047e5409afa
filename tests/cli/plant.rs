//! The cabin pressure and conveyor examples, against numbers worked out here from their workbooks.

use std::f64::consts::PI;

use calamine::{Data, DataType, Reader};
use serde_json::json;

use crate::examples::assert_close;
use crate::support::Folder;

/// The rows of a sheet below its title and its header.
fn rows(folder: &Folder, book: &str, sheet: &str) -> Vec<Vec<Data>> {
    let cells = calamine::open_workbook_auto(folder.path(book)).unwrap().worksheet_range(sheet);
    cells.unwrap().rows().skip(3).map(<[Data]>::to_vec).collect()
}

fn row<'r>(rows: &'r [Vec<Data>], key: &str) -> &'r [Data] {
    rows.iter().find(|row| row[0] == key).unwrap_or_else(|| panic!("no row `{key}`"))
}

fn number(cell: &Data) -> f64 {
    cell.as_f64().unwrap()
}

/// An architecture's mass in kg, volume in litres, price, and metres of cable.
fn architecture(folder: &Folder, name: &str) -> [f64; 4] {
    let sheet = |sheet: &str| rows(folder, "cabin.xlsx", sheet);
    let (units, equipment, cables) =
        (sheet(&format!("{name} units")), sheet("Equipment"), sheet("Cables"));
    let [mut mass, mut volume, mut price, mut cable] = [0.0; 4];
    for unit in &units {
        let (own, share) = (row(&equipment, &unit[2].to_string()), number(&unit[6]));
        let (width, height) = (number(&own[2]), number(&own[3]));
        let base =
            if unit[1] == "Device" { PI * width * width / 4.0 } else { number(&own[1]) * width };
        mass += share * number(&own[4]);
        volume += share * base * height / 1e6;
        price += share * number(&own[5]);
    }
    for bus in sheet(&format!("{name} buses")) {
        let [from, to] = [2, 3].map(|end| row(&units, &bus[end].to_string()));
        let length: f64 = (3..6).map(|axis| (number(&from[axis]) - number(&to[axis])).abs()).sum();
        assert_close(number(&bus[4]), length);
        let own = row(&cables, if bus[1] == "AFDX" { "StarQuad" } else { "TwistedPair" });
        mass += length * number(&own[2]) / 1e3;
        volume += length * PI * number(&own[1]).powi(2) / 4e3;
        price += length * number(&own[3]);
        cable += length;
    }
    [mass, volume, price, cable]
}

#[test]
fn two_cabin_architectures_are_compared_in_their_workbook() {
    let folder = Folder::example("cabin-pressure");
    // The concentrator moves forward, and a sensor that both architectures have gets heavier.
    folder.run(0, &["set", "-f", "cabin.xlsx", "'Integrated units'!D8=11.5", "Equipment!E12=0.8"]);
    let outputs = &folder.json(&["run"])["outputs"];

    let [federated, integrated] = ["Federated", "Integrated"].map(|it| architecture(&folder, it));
    for (line, shown) in rows(&folder, "cabin.xlsx", "Comparison")[..4].iter().enumerate() {
        assert_close(number(&shown[1]), federated[line]);
        assert_close(number(&shown[2]), integrated[line]);
        assert_close(number(&shown[3]), integrated[line] / federated[line] - 1.0);
    }
    for (line, output) in ["lighter", "smaller", "cheaper"].into_iter().enumerate() {
        let best = if integrated[line] < federated[line] { "integrated" } else { "federated" };
        assert_eq!(outputs[output], json!([best]));
    }
    let moved = "integrated_units_4.translation[0]";
    assert_eq!(folder.json(&["get", "-f", "out/cabin.wrl", moved])["values"][moved]["value"], 11.5);
    assert!(folder.read("out/report.html").contains("<html"));
}

#[test]
fn a_module_with_too_many_buses_is_named() {
    let folder = Folder::example("cabin-pressure");
    let lead_to_module = |cell: &str| {
        folder.run(0, &["set", "-f", "cabin.xlsx", &format!("'Integrated buses'!{cell}=CPM1")]);
    };
    ["D6", "D8", "C14", "C15", "C16", "C17", "C18", "C19"].into_iter().for_each(lead_to_module);
    let ports = folder.json(&["get", "CPM1.afdx", "CPM1.arinc429"]);
    assert_eq!(ports["values"].as_object().unwrap().len(), 4 + 10, "{ports}");

    lead_to_module("D9");
    let afdx = ["`integrated.units.CPM1` has 5 in `afdx`", "at most 4", "'Integrated buses'!D9"];
    folder.refuse(2, &["run"], &afdx);
    lead_to_module("C20");
    folder.refuse(2, &["sync"], &["`integrated.units.CPM1` has 11 in `arinc429`", "at most 10"]);
}

/// A conveyor's order: its length in mm, speed in m/s, payload in kg/m, and country.
type Order = (u32, f64, f64, &'static str);

fn arguments((length, speed, payload, country): Order) -> Vec<String> {
    let settings = [
        format!("length={}", f64::from(length) / 1e3),
        format!("speed={speed}"),
        format!("payload={payload}"),
        format!("country={country}"),
    ];
    let settings = settings.into_iter().flat_map(|setting| ["--set".into(), setting]);
    ["run".into()].into_iter().chain(settings).collect()
}

/// The rows of the cheapest inlet, outlet and motor that will do.
fn picks(folder: &Folder, (length, speed, payload, country): Order) -> [Vec<Data>; 3] {
    let sheet = |sheet: &str| rows(folder, "catalogue.xlsx", sheet);
    let cheapest = |name: &str, fits: &dyn Fn(&[Data]) -> bool| {
        let price = |row: &Vec<Data>| number(row.last().unwrap());
        let fitting = sheet(name).into_iter().filter(|row| fits(row));
        fitting.min_by(|a, b| price(a).total_cmp(&price(b))).unwrap()
    };
    let pull = 0.03 * 9.81 * (payload + 22.0) * (f64::from(length) / 1e3 + 45.0) / 1e3;
    let mains = row(&sheet("Countries"), country)[1..].to_vec();
    [
        cheapest("Inlets", &|it| number(&it[5]) >= payload),
        cheapest("Outlets", &|it| number(&it[4]) >= pull),
        cheapest("Motors", &|it| number(&it[2]) >= 1.15 * pull * speed / 0.88 && it[3..5] == mains),
    ]
}

/// The frames are stock sizes, no fewer would do, and the inlet can make up the rest.
#[track_caller]
fn check_frames(frames: &[f64], room: f64) {
    let is_stock = |it: &f64| (3500.0..=8500.0).contains(it) && it % 500.0 == 0.0;
    let left = room - frames.iter().sum::<f64>();
    assert!(frames.iter().all(is_stock) && (0.0..=500.0).contains(&left), "{frames:?} in {room}");
    assert!((frames.len() - 1) as f64 * 8500.0 + 500.0 < room, "{frames:?} in {room}");
}

#[test]
fn an_order_gives_a_mated_conveyor_and_its_bill() {
    let folder = Folder::example("conveyor");
    let order = (23_777, 1.6, 75.0, "United States");
    let run = folder.json(&arguments(order).iter().map(String::as_str).collect::<Vec<_>>());
    let [inlet, outlet, motor] = picks(&folder, order);
    assert_eq!(run["outputs"]["motor"], json!([motor[1].to_string()]));

    // 23777 mm are an inlet of 2000 drawn out by 277, frames of 8500, 8000 and 3500, and 1500.
    let modules = [2277.0, 8500.0, 8000.0, 3500.0, 1500.0];
    assert_eq!(run["outputs"]["frames"], json!([8500, 8000, 3500]));
    let scene = [
        "conveyor_intermediates_0",
        "conveyor_intermediates_1",
        "conveyor_intermediates_2",
        "conveyor_outlet",
    ];
    for (before, name) in (1..).zip(scene) {
        let place =
            folder.json(&["get", "-f", "out/conveyor.wrl", &format!("{name}.translation[0]")]);
        let place = place["values"].as_object().unwrap().values().next().unwrap()["value"].as_f64();
        assert_close(place.unwrap(), modules[..before].iter().sum::<f64>() / 1e3);
    }
    let bounds = &folder.json(&["measure", "out/conveyor.wrl"])["bounds"];
    assert_close(bounds["max"][0].as_f64().unwrap(), 23.777);

    let spaced = |pitch: f64| modules.iter().map(|length| (length / pitch).ceil()).sum::<f64>();
    let belt =
        ((2.0 * 23_277.0 + PI * (number(&inlet[4]) + number(&outlet[3])) / 2.0) / 1e3).ceil();
    let stock = ["Frames", "Parts"].map(|it| rows(&folder, "catalogue.xlsx", it)).concat();
    let bought = [
        ("FR_8500", 1.0),
        ("FR_8000", 1.0),
        ("FR_3500", 1.0),
        ("BELT_650", belt),
        ("IDLER_89", spaced(1200.0)),
        ("LEGS_1000", spaced(3000.0)),
    ];
    let bought = bought.map(|(key, quantity)| (row(&stock, key), quantity));
    let (bill, mut mass, mut price) = (folder.read("out/bill.csv"), 0.0, 0.0);
    for (article, quantity) in
        [&inlet, &outlet, &motor].map(|it| (&it[..], 1.0)).into_iter().chain(bought)
    {
        let line = format!("{},\"{}\",{quantity},", article[0], article[1]);
        assert!(bill.contains(&line), "no `{line}` in:\n{bill}");
        mass += quantity * number(&article[article.len() - 2]);
        price += quantity * number(&article[article.len() - 1]);
    }
    assert_eq!(bill.lines().count(), 1 + 9 + 1, "{bill}");
    assert_close(run["outputs"]["mass"][0].as_f64().unwrap(), mass);
    assert_close(run["outputs"]["price"][0].as_f64().unwrap(), price);
    assert!(folder.read("order.csv").contains("Length,23.777,m\n"));

    // Without a run, the old modules no longer meet a new order.
    folder.edit("order.csv", "23.777", "24");
    assert!(folder.run(1, &["sync"]).out.contains("FAIL  conveyor.reaches"));
}

#[test]
fn any_length_of_conveyor_is_filled_from_stock() {
    let folder = Folder::example("conveyor");
    // The ends of the range, odd lengths, and both sides of where one frame more is needed.
    for order in [
        (10_000, 0.5, 150.0, "Germany"),
        (12_000, 1.0, 20.0, "France"),
        (12_001, 1.0, 20.0, "Brazil"),
        (57_313, 2.0, 60.0, "United States"),
        (100_000, 2.0, 140.0, "Brazil"),
    ] {
        let shown = ["order.motor", "conveyor.intermediates.length", "conveyor.outlet.position"];
        let mut arguments = arguments(order);
        arguments.extend(["--until", "equip"].map(String::from));
        arguments.extend(shown.into_iter().flat_map(|it| ["--show".into(), it.into()]));
        let run = folder.json(&arguments.iter().map(String::as_str).collect::<Vec<_>>());
        let [motor, frames, end] = shown.map(|it| &run["stopped"]["values"][it]);

        let [inlet, outlet, expected] = picks(&folder, order);
        assert_eq!(motor[0], expected[0].to_string(), "{order:?}");
        let frames: Vec<f64> = serde_json::from_value(frames.clone()).unwrap();
        let start = f64::from(order.0) - number(&outlet[2]);
        check_frames(&frames, start - number(&inlet[2]));
        assert_close(end[0].as_f64().unwrap(), start);
    }
    for length in ["length=9.999", "length=100.001"] {
        folder.refuse(1, &["run", "--set", length], &["nothing fits", "`order.offered`"]);
    }
}
