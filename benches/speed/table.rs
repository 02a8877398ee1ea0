//! The results as Markdown, with the machine and tools that gave them.

use std::fmt;
use std::process::Command;

use crate::Result;
use crate::measure::{Cost, ROUNDS};

pub struct Table {
    caption: String,
    rows: Vec<String>,
}

impl Table {
    /// Fails at once if a peer is missing, before minutes are spent on the projects.
    pub fn new() -> Result<Self> {
        let ninja = version("ninja")?;
        let make = version("make")?;
        version("time")?;
        let build = if cfg!(debug_assertions) {
            "debug"
        } else {
            "release"
        };
        let cores = std::thread::available_parallelism()?;
        let caption = format!(
            "A {build} build beside Ninja {ninja} and {make}, on {} with {cores} cores ({}).",
            std::env::consts::OS,
            processor().unwrap_or_else(|| std::env::consts::ARCH.to_owned()),
        );
        Ok(Self {
            caption,
            rows: Vec::new(),
        })
    }

    /// Adds a row. Each ratio is taken within one round, where both sides met the same load.
    pub fn add(&mut self, measure: &str, costs: &[Cost], peer: &str, peer_costs: &[Cost]) {
        let rounds = costs.iter().zip(peer_costs);
        let mut ratios: Vec<_> = rounds
            .map(|(own, peer)| own.amount() / peer.amount())
            .collect();
        ratios.sort_by(f64::total_cmp);
        self.rows.push(format!(
            "| {measure} | {} | {peer}: {} | {:.2} | {:.2} to {:.2} |",
            median(costs),
            median(peer_costs),
            ratios[ROUNDS / 2],
            ratios[0],
            ratios[ROUNDS - 1],
        ));
    }
}

impl fmt::Display for Table {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(formatter, "{}\n", self.caption)?;
        writeln!(
            formatter,
            "| Measure | nmake | Compared with | Ratio | Range |"
        )?;
        writeln!(formatter, "| --- | --- | --- | --- | --- |")?;
        writeln!(formatter, "{}", self.rows.join("\n"))
    }
}

fn median(costs: &[Cost]) -> Cost {
    let mut sorted = costs.to_vec();
    sorted.sort_by(|one, other| one.amount().total_cmp(&other.amount()));
    sorted[ROUNDS / 2]
}

fn version(program: &str) -> Result<String> {
    let output = Command::new(program).arg("--version").output();
    let output = output.map_err(|error| format!("cannot run {program}: {error}"))?;
    Ok(String::from_utf8_lossy(&output.stdout)
        .lines()
        .next()
        .unwrap_or_default()
        .to_owned())
}

/// The processor's name, where Linux gives one.
fn processor() -> Option<String> {
    let description = std::fs::read_to_string("/proc/cpuinfo").ok()?;
    let line = description
        .lines()
        .find(|line| line.starts_with("model name"))?;
    Some(line.split_once(':')?.1.trim().to_owned())
}
