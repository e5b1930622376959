//! A small loop compiler, honest unless it is asked for a fault: a kernel in, a tiled kernel out.
//!
//! `compile FAULTS IN OUT` emits C, and `cc FAULTS ARGUMENTS...` stands in for a C compiler. FAULTS is a
//! list with commas. It reads kernels as the generator prints them, with one loop header on a line.

use std::process::{self, Command, ExitCode};
use std::{env, fs};

pub fn main(arguments: &[String]) -> ExitCode {
    let [mode, faults, rest @ ..] = arguments else { panic!("too few arguments") };
    let compile = |from: &str, to: &str| {
        let kernel = fs::read_to_string(from).unwrap();
        let lines =
            kernel.lines().map(|line| compile_line(line, &|fault| faults.split(',').any(|it| it == fault)));
        fs::write(to, lines.map(|line| line + "\n").collect::<String>()).unwrap();
    };
    if mode == "compile" {
        compile(&rest[0], &rest[1]);
        return ExitCode::SUCCESS;
    }
    compile("kernel.c", "tiled.c");
    let rest = rest.iter().map(|word| if word == "kernel.c" { "tiled.c" } else { word });
    ExitCode::from(u8::from(!Command::new("cc").args(rest).status().unwrap().success()))
}

/// The shell command that runs this compiler.
pub fn command(mode: &str, faults: &str) -> String {
    let program = env::current_exe().unwrap();
    let files = if mode == "compile" { " {in} {out}" } else { "" };
    format!("{} {mode} {faults}{files}", shlex::try_quote(program.to_str().unwrap()).unwrap())
}

fn compile_line(line: &str, has_fault: &dyn Fn(&str) -> bool) -> String {
    if has_fault("modulo") && line.contains('%') {
        eprintln!("/src/tiler/guard.c:{}: Assertion `is_convex(guard)' failed.", line.len());
        process::exit(134);
    }
    if has_fault("else") && line.contains("else") {
        return line.replace("else", "else if (0)");
    }
    let Some((indent, header)) = line.split_once("for (") else { return line.to_owned() };
    let [start, test, rest] = header.split("; ").collect::<Vec<_>>()[..] else { return line.to_owned() };
    let ((name, first), (step, brace)) = (start.split_once(" = ").unwrap(), rest.split_once(')').unwrap());
    if test.contains("&&") {
        eprintln!("error: a loop has two tests");
        process::exit(1);
    }
    if step.ends_with("++") {
        let tile = format!("{name}{name}");
        let tile_test = test.replacen(name, &tile, 1);
        format!(
            "{indent}for (int {tile} = {first}; {tile_test}; {tile} += 4)\n\
             {indent}for ({name} = {tile}; {name} < {tile} + 4 && {test}; {name}++){brace}"
        )
    } else if has_fault("descending") && step.ends_with("--") {
        let last = test.split_once(">= ").unwrap().1;
        format!("{indent}for ({name} = {last}; {name} <= {first}; {name}++){brace}")
    } else if has_fault("strided") && step.contains("+=") && indent == "  " {
        format!("#pragma omp parallel for\n{line}")
    } else {
        line.to_owned()
    }
}
