//! The Rust half of `put.py`. For each line of its input, `NAME<tab>DATA`, it puts that graph into a reasoner with the
//! given rules. It prints the mean microseconds of a put, and the number of conclusions that all have added.

use std::error::Error;
use std::time::Instant;
use std::{env, io};

use n3flow::{Reasoner, Source, Transaction};

fn main() -> Result<(), Box<dyn Error>> {
    let Some(rules) = env::args().nth(1).filter(|word| word != "--bench") else {
        println!("put.py runs this benchmark");
        return Ok(());
    };
    let input = io::read_to_string(io::stdin())?;
    let puts: Vec<_> = input.lines().filter_map(|line| line.split_once('\t')).collect();
    let (mut reasoner, _) = Reasoner::builder().source(Source::file(rules)?).start()?;
    let (began, mut added) = (Instant::now(), 0);
    for &(name, data) in &puts {
        added += reasoner.commit(&Transaction::default().put(name, data))?.added().len();
    }
    println!("{} {added}", began.elapsed().as_secs_f64() * 1e6 / puts.len() as f64);
    Ok(())
}
