//! Times `Model::set` and `Model::get` on the plant that `workloads/equations.py` writes.
//!
//! Its arguments are that file, how many lines it has, and how many rounds of changes to make.

use std::error::Error;
use std::time::Instant;

use hubwright::Model;

/// Each goes to another line, so that none finds its values in the processor's cache.
const CHANGES_PER_ROUND: usize = 100;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [file, lines, rounds] = &arguments[..] else {
        eprintln!("`benches/run equations` makes this program's input, and runs it");
        return Ok(());
    };
    let (lines, rounds): (usize, usize) = (lines.parse()?, rounds.parse()?);
    let mut model = Model::open([file])?;
    model.get("line0.power")?;
    for change in 0..rounds * CHANGES_PER_ROUND {
        let (line, flow) = (change * 7919 % lines, 5.0 + (change % 50) as f64 / 8.0);
        let start = Instant::now();
        model.set(&format!("line{line}.flow"), flow)?;
        let power = model.get(&format!("line{line}.power"))?;
        println!("seconds {}", start.elapsed().as_secs_f64());
        println!("power {line} {flow} {}", power.value.as_number().ok_or("the power is unknown")?);
    }
    Ok(())
}
