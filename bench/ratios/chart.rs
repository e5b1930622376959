//! The table as one SVG chart: a line for each case, a dot for each column, on a logarithmic axis.

use std::fmt::{Result, Write};

use crate::{Column, Row};

const COLOURS: [&str; 6] = ["#0072b2", "#56b4e9", "#009e73", "#e69f00", "#d55e00", "#666666"];
const LEFT: f64 = 160.0;
const WIDTH: f64 = 640.0;
const TOP: f64 = 64.0;
const LINE: f64 = 18.0;

pub fn draw(svg: &mut String, columns: &[Column], rows: &[Row]) -> Result {
    let ratios = || rows.iter().flat_map(|row| columns.iter().filter_map(|&column| row.ratio(column)));
    let low = ratios().fold(0.1, f64::min).log10().floor();
    let high = ratios().fold(10.0, f64::max).log10().ceil();
    let x = |ratio: f64| (LEFT + WIDTH * (ratio.log10() - low) / (high - low)).round();
    let bottom = TOP + LINE * rows.len() as f64;
    let (width, height) = (LEFT + WIDTH + 30.0, bottom + 30.0);
    write!(svg, r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" "#)?;
    writeln!(svg, r#"font-family="sans-serif" font-size="12" role="img">"#)?;
    let title = "Run time as a multiple of the unchecked tiled kernel; further left is faster";
    writeln!(svg, r#"<title>{title}</title><rect width="100%" height="100%" fill="white"/>"#)?;
    writeln!(svg, r#"<text x="{LEFT}" y="20" font-size="14" font-weight="bold">{title}</text>"#)?;
    for (at, &column) in columns.iter().enumerate() {
        let left = LEFT + 108.0 * at as f64;
        dot(svg, left + 4.0, 42.0, column)?;
        writeln!(svg, r#"<text x="{}" y="46">{}</text>"#, left + 13.0, column.title())?;
    }
    for power in low as i32..=high as i32 {
        let (ratio, colour) = (10f64.powi(power), if power == 0 { "black" } else { "#cccccc" });
        let x = x(ratio);
        writeln!(svg, r#"<path d="M{x} {TOP}V{bottom}" stroke="{colour}"/>"#)?;
        writeln!(svg, r#"<text x="{x}" y="{}" text-anchor="middle">{ratio}</text>"#, bottom + 16.0)?;
    }
    for (at, row) in rows.iter().enumerate() {
        let y = TOP + LINE * (at as f64 + 0.5);
        writeln!(svg, r##"<path d="M{LEFT} {y}h{WIDTH}" stroke="#eeeeee"/>"##)?;
        writeln!(svg, r#"<text x="{}" y="{}" text-anchor="end">{}</text>"#, LEFT - 8.0, y + 4.0, row.label)?;
        for &column in columns {
            row.ratio(column).map_or(Ok(()), |ratio| dot(svg, x(ratio), y, column))?;
        }
    }
    writeln!(svg, "</svg>")
}

fn dot(svg: &mut String, x: f64, y: f64, column: Column) -> Result {
    writeln!(svg, r#"<circle cx="{x}" cy="{y}" r="4.5" fill="{}"/>"#, COLOURS[column as usize])
}
