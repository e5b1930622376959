//! `cargo bench --bench ratios`: what checking costs, as a multiple of running the tiled kernel unchecked.
//!
//! Every figure of a line is measured in the same run, on one core. The tables are Markdown.

mod chart;
mod kernels;
mod measure;

use std::fs;
use std::path::PathBuf;
use std::process::{Command, ExitCode};

use clap::{Parser, ValueEnum};
use kernels::{Case, KERNELS, Tiling};
use measure::{Checked, Result, Unchecked};

#[derive(Parser)]
#[command(name = "cargo bench --bench ratios --", about = "Measures checking against running unchecked")]
struct Arguments {
    /// The kernels to run [default: all]
    #[arg(long, value_delimiter = ',', value_parser = KERNELS.iter().map(|k| k.name).collect::<Vec<_>>())]
    kernels: Vec<String>,
    /// What to measure
    #[arg(long, value_delimiter = ',', default_value = "order,a,values,real,both")]
    columns: Vec<Column>,
    /// Whether tile sizes are constants or parameters
    #[arg(long, value_delimiter = ',', default_value = "fixed,parametric")]
    tiles: Vec<Tiling>,
    /// One table for each amount of work, in 10^9 operations
    #[arg(long, value_delimiter = ',', default_value = "1,10")]
    work: Vec<f64>,
    /// The size of a tile in every dimension
    #[arg(long, default_value_t = 32, value_parser = clap::value_parser!(u64).range(1..=1 << 20))]
    tile_size: u64,
    /// Draw the first table in this SVG file
    #[arg(long, default_value = concat!(env!("CARGO_TARGET_TMPDIR"), "/ratios.svg"))]
    chart: PathBuf,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Column {
    /// The order engine, as it runs by default
    Order,
    /// The order engine with `--tuned always`
    Tuned,
    /// The order engine with Algorithm A
    A,
    /// The values engine
    Values,
    /// The values engine with `--math real`
    Real,
    /// No checker: run both programs and compare their outputs
    Both,
}

struct Row {
    label: String,
    unchecked: Unchecked,
    checked: Vec<(Column, Checked)>,
}

/// A column of a table: its title, and its figure for a row.
type Figure = (String, Box<dyn Fn(&Row) -> Option<f64>>);

fn main() -> ExitCode {
    match run(&Arguments::parse()) {
        Ok(code) => code,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(arguments: &Arguments) -> Result<ExitCode> {
    if !arguments.work.iter().all(|work| (1e-6..=1e3).contains(work)) {
        return Err("--work must lie between 0.000001 and 1000".into());
    }
    println!("{}", machine()?);
    let chosen = |name: &str| arguments.kernels.is_empty() || arguments.kernels.iter().any(|k| k == name);
    let (figures, mut code) = (figures(&arguments.columns), ExitCode::SUCCESS);
    for (table, &work) in arguments.work.iter().enumerate() {
        println!("\nAbout {work} x 10^9 operations, tiles of {}:\n", arguments.tile_size);
        print_line("kernel", &figures, |(title, _)| title.clone());
        print_line(&"-".repeat(LABEL), &figures, |figure| format!("{}:", "-".repeat(width(figure) - 1)));
        let mut rows = Vec::new();
        for kernel in KERNELS.iter().filter(|kernel| chosen(kernel.name)) {
            for &tiling in &arguments.tiles {
                let case = Case::new(kernel, tiling, work, arguments.tile_size);
                let row = Row::measure(&case, &arguments.columns, &mut code)?;
                print_line(&row.label, &figures, |(_, figure)| rounded(figure(&row)));
                rows.push(row);
            }
        }
        let all = |(_, figure): &Figure| rows.iter().map(figure).collect::<Option<Vec<f64>>>();
        let mean = |all: Vec<f64>| (all.iter().map(|x| x.ln()).sum::<f64>() / all.len() as f64).exp();
        print_line("geometric mean", &figures, |figure| rounded(all(figure).map(mean)));
        print_line("largest", &figures, |figure| {
            rounded(all(figure).and_then(|x| x.into_iter().reduce(f64::max)))
        });
        if table == 0 {
            let mut svg = String::new();
            chart::draw(&mut svg, &arguments.columns, &rows)?;
            fs::write(&arguments.chart, svg)
                .map_err(|error| format!("{}: {error}", arguments.chart.display()))?;
        }
    }
    println!("\nAn engine's figure is the run time of its woven program over that of the unchecked kernel.");
    println!(
        "`total s` is the whole command with no cache, and `memory` its woven program's peak over the data."
    );
    println!("The chart is in {}.", arguments.chart.display());
    Ok(code)
}

impl Column {
    fn title(self) -> &'static str {
        ["order", "order, tuned", "algorithm A", "values", "values, real", "run both"][self as usize]
    }

    fn options(self) -> Option<&'static [&'static str]> {
        Some(match self {
            Column::Order => &["--engine", "order"],
            Column::Tuned => &["--engine", "order", "--tuned", "always"],
            Column::A => &["--engine", "order", "--algorithm", "a"],
            Column::Values => &["--engine", "values"],
            Column::Real => &["--engine", "values", "--math", "real"],
            Column::Both => return None,
        })
    }
}

impl Row {
    /// A check that fails is reported, and leaves a gap in the row.
    fn measure(case: &Case, columns: &[Column], code: &mut ExitCode) -> Result<Row> {
        let unchecked = measure::unchecked(case, columns.contains(&Column::Both))?;
        let mut checked = Vec::new();
        for (column, options) in columns.iter().filter_map(|&column| Some((column, column.options()?))) {
            match measure::checked(case, options) {
                Ok(figures) => checked.push((column, figures)),
                Err(error) => {
                    eprintln!("error: {error}");
                    *code = ExitCode::FAILURE;
                }
            }
        }
        Ok(Row { label: case.label(), unchecked, checked })
    }

    fn of(&self, column: Column) -> Option<&Checked> {
        self.checked.iter().find(|(known, _)| *known == column).map(|(_, figures)| figures)
    }

    fn ratio(&self, column: Column) -> Option<f64> {
        let seconds = if column == Column::Both { self.unchecked.both? } else { self.of(column)?.run };
        Some(seconds / self.unchecked.tiled)
    }
}

const LABEL: usize = 20;

fn figures(columns: &[Column]) -> Vec<Figure> {
    let mut figures: Vec<Figure> = vec![("unchecked s".into(), Box::new(|row| Some(row.unchecked.tiled)))];
    for &column in columns {
        figures.push((column.title().into(), Box::new(move |row| row.ratio(column))));
        let mut add = |title: &str, figure: fn(&Checked, &Unchecked) -> Option<f64>| {
            figures.push((title.into(), Box::new(move |row| figure(row.of(column)?, &row.unchecked))));
        };
        if matches!(column, Column::Values | Column::Real) && columns.contains(&Column::Both) {
            add("over both", |checked, unchecked| Some(checked.run / unchecked.both?));
        }
        if column != Column::Both {
            add("10^9 op/s", |checked, _| Some(checked.operations / checked.run / 1e9));
            add("memory", |checked, unchecked| Some(checked.peak_bytes / unchecked.data_bytes));
            add("total s", |checked, _| Some(checked.total));
        }
    }
    figures
}

fn print_line(label: &str, figures: &[Figure], cell: impl Fn(&Figure) -> String) {
    let cells: String =
        figures.iter().map(|figure| format!(" {:>1$} |", cell(figure), width(figure))).collect();
    println!("| {label:LABEL$} |{cells}");
}

fn width((title, _): &Figure) -> usize {
    title.len().max(6)
}

/// Two significant digits, or all before the point.
fn rounded(figure: Option<f64>) -> String {
    figure.map_or("-".into(), |x| format!("{x:.0$}", (1.0 - x.log10().floor()).clamp(0.0, 4.0) as usize))
}

fn machine() -> Result<String> {
    let field = |file: &str, name: &str| {
        let text = fs::read_to_string(file).ok()?;
        Some(text.lines().find(|line| line.starts_with(name))?.split_once(':')?.1.trim().to_owned())
    };
    let known = [("/proc/cpuinfo", "model name", ""), ("/proc/meminfo", "MemTotal", " of memory")];
    let mut parts: Vec<String> =
        known.iter().filter_map(|(file, name, unit)| Some(field(file, name)? + unit)).collect();
    parts.push(format!("{} cores, of which one is used", std::thread::available_parallelism()?));
    parts.push(measure::output(Command::new("uname").arg("-srm"))?.trim().into());
    let compiler = measure::output(Command::new(measure::compiler()).arg("--version"))?;
    parts.push(format!("{} with {}", compiler.lines().next().unwrap_or("cc"), measure::OPTIMISED.join(" ")));
    Ok(parts.join("; "))
}
