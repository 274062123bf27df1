//! Finds and runs a compiler for AArch64.

use crate::error::{Error, ErrorKind, Result, invalid};
use crate::text::cannot_read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    /// Assembly too, which the same command takes.
    C,
    CPlusPlus,
}

impl Language {
    /// By the file's extension, as a compiler goes by it.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()? {
            "c" | "i" | "s" | "S" | "sx" => Some(Self::C),
            "cc" | "cpp" | "cxx" | "c++" | "cp" | "C" | "CPP" | "ii" => Some(Self::CPlusPlus),
            _ => None,
        }
    }

    /// The commands to look for on `PATH`, best first.
    fn commands(self) -> Vec<&'static str> {
        let [native, cross, clang] = match self {
            Self::C => ["cc", "aarch64-linux-gnu-gcc", "clang --target=aarch64-linux-gnu"],
            Self::CPlusPlus => ["c++", "aarch64-linux-gnu-g++", "clang++ --target=aarch64-linux-gnu"],
        };
        let is_native = cfg!(all(target_arch = "aarch64", target_os = "linux"));
        if is_native { vec![native, cross, clang] } else { vec![cross, clang] }
    }

    fn package(self) -> &'static str {
        match self {
            Self::C => "gcc-aarch64-linux-gnu",
            Self::CPlusPlus => "g++-aarch64-linux-gnu",
        }
    }
}

/// `--cc` and `--cflags`. Each is split into words as a shell would, and no shell is run.
#[derive(Clone, Debug, Default)]
pub struct Compiler {
    pub command: Option<String>,
    pub flags: Option<String>,
}

/// Where `PATH` has a program.
pub fn find_program(name: &str) -> Option<PathBuf> {
    let folders = std::env::var_os("PATH")?;
    std::env::split_paths(&folders).map(|folder| folder.join(name)).find(|path| path.is_file())
}

fn words(text: &str, option: &str) -> Result<Vec<String>> {
    shlex::split(text).ok_or_else(|| invalid(format!("{option} has a quotation that does not end")))
}

fn found_on_path(language: Language) -> Result<&'static str> {
    let is_installed = |command: &&str| command.split(' ').next().and_then(find_program).is_some();
    language.commands().into_iter().find(is_installed).ok_or_else(|| {
        let package = language.package();
        let message =
            format!("no compiler for AArch64 is on PATH; install the package {package}, or name one with --cc");
        Error::new(ErrorKind::Io, message)
    })
}

impl Compiler {
    /// The compiler with its flags, and no file yet. The user's flags come after `-O2`, so that they win.
    pub fn command(&self, language: Language) -> Result<Command> {
        let text = match &self.command {
            Some(text) => text,
            None => found_on_path(language)?,
        };
        let words_of_command = words(text, "--cc")?;
        let (program, arguments) = words_of_command.split_first().ok_or_else(|| invalid("--cc is empty"))?;
        let mut command = Command::new(program);
        command.args(arguments);
        if !arguments.iter().any(|argument| argument.starts_with("-O")) {
            command.arg("-O2");
        }
        command.args(words(self.flags.as_deref().unwrap_or(""), "--cflags")?).arg("-g");
        Ok(command)
    }

    /// The object that a source file compiles to.
    pub fn compile(&self, source: &Path, language: Language) -> Result<Vec<u8>> {
        std::fs::metadata(source).map_err(|error| cannot_read(source, &error))?;
        let no_folder = |error| Error::new(ErrorKind::Io, format!("cannot make a temporary folder: {error}"));
        let folder = tempfile::tempdir().map_err(no_folder)?;
        let object = folder.path().join("program.o");
        // A compiler would take a name that begins with `-` or `@` for an option.
        let is_misleading = source.to_string_lossy().starts_with(['-', '@']);
        let argument = if is_misleading { Path::new(".").join(source) } else { source.to_owned() };
        run(self.command(language)?.arg("-c").arg(argument).arg("-o").arg(&object))?;
        std::fs::read(&object).map_err(|_| invalid(format!("the compiler made no object of {}", source.display())))
    }
}

/// Runs a compiler. If it fails, the error has its own words.
pub fn run(command: &mut Command) -> Result<()> {
    let name = command.get_program().to_string_lossy().into_owned();
    let output = command.stdin(Stdio::null()).output();
    let output = output.map_err(|error| Error::new(ErrorKind::Io, format!("cannot run `{name}`: {error}")))?;
    if output.status.success() {
        return Ok(());
    }
    let said = String::from_utf8_lossy(&output.stderr);
    Err(Error::new(ErrorKind::Syntax, format!("`{name}` failed:\n{said}").trim_end()))
}
