//! A scratch directory to run the binary in, and samples of each kind of input.

use serde_json::Value;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use tempfile::TempDir;

pub const MP: &str = "\
AArch64 MP
{ 0:X1=data; 0:X2=flag; 1:X1=data; 1:X2=flag; }
 P0          | P1          ;
 MOV W0,#1   | LDR W3,[X2] ;
 STR W0,[X1] | LDR W4,[X1] ;
 STR W0,[X2] |             ;
exists (1:X3=1 /\\ 1:X4=0)
";

pub const MP_TOML: &str = r#"arch = "AArch64"
name = "MP"
symbolic = ["data", "flag"]
[thread.0]
init = { X1 = "data", X2 = "flag" }
code = """
  MOV W0,#1
  STR W0,[X1]
  STR W0,[X2]
"""
[thread.1]
init = { X1 = "data", X2 = "flag" }
code = """
  LDR W3,[X2]
  LDR W4,[X1]
"""
[final]
assertion = "1:X3 = 1 & 1:X4 = 0"
"#;

pub const SC: &str = "\
\"Sequential consistency\"
include \"cos.cat\"
let from-read = rf^-1; co
let program-order = po & (M * M)
acyclic (program-order | rf | co | from-read)+ as sc
";

pub const LOG: &str = "\
Test MP Allowed
Histogram (3 states)
500   :>1:X3=0; 1:X4=0;
42    *>1:X3=1; 1:X4=0;
458   :>1:X3=1; 1:X4=1;
Ok
";

pub struct Sandbox {
    folder: TempDir,
}

#[derive(Debug, PartialEq)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    pub fn new() -> Self {
        Self { folder: TempDir::new().unwrap() }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    /// `arguments` are separated by spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_eyot"));
        command
            .args(arguments.split(' '))
            .current_dir(&self.folder)
            .env_remove("CLICOLOR_FORCE")
            .env_remove("NO_COLOR");
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        Run::of(&mut self.command(arguments))
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code().unwrap_or(-1), stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    pub fn lines(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// One field of each JSON line.
    pub fn field(&self, name: &str) -> Vec<Value> {
        self.lines().iter().map(|line| line[name].clone()).collect()
    }

    #[track_caller]
    pub fn fails(&self, status: i32, message: &str) {
        assert!(self.status == status && self.stderr.contains(message), "expected {status}, {message:?}: {self:#?}");
    }
}

#[track_caller]
pub fn edited(text: &str, from: &str, to: &str) -> String {
    assert!(text.contains(from), "the sample has no {from:?}");
    text.replacen(from, to, 1)
}

/// A test with more final states than anybody could list.
pub fn endless_test() -> String {
    let each = |cell: &dyn Fn(usize) -> String, between: &str| (0..16).map(cell).collect::<Vec<String>>().join(between);
    format!(
        "AArch64 Endless\n{{ {} }}\n{};\n{};\nlocations [{}]\n",
        each(&|n| format!("{n}:X0={n}; {n}:X1=x;"), " "),
        each(&|n| format!("P{n}"), "|"),
        each(&|_| "SWP W0,W2,[X1]".to_owned(), "|"),
        each(&|n| format!("{n}:X2"), ";"),
    )
}
