//! Builds a test with its harness, and finds what starts it.

use super::plan::Harness;
use crate::compiler::{self, Compiler, Language, find_program};
use crate::error::{Error, ErrorKind, Result, invalid};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use tempfile::TempDir;

// `harness/Makefile` gets these through `makefile_settings`.
const USER_FLAGS: &str = "-pthread";
const USER_LINK_FLAGS: &str = "-static";
const SYSTEM_FLAGS: &str = "-ffreestanding -fno-pie -fno-stack-protector -fno-asynchronous-unwind-tables";
const SYSTEM_LINK_FLAGS: &str = "-nostdlib -static -Wl,--build-id=none";
const QEMU_FLAGS: &str = "-m 2G -nodefaults -display none -serial stdio -no-reboot";
const EL1_MACHINE: &str = "-machine virt,gic-version=3";
const EL2_MACHINE: &str = "-machine virt,gic-version=3,virtualization=on";
const EMULATION: &str = "-accel tcg,thread=multi -cpu max";

const IS_ARM: bool = cfg!(target_arch = "aarch64");
const IS_LINUX: bool = cfg!(target_os = "linux");

macro_rules! harness_files {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../harness/", $name)))),*] };
}

/// The name and the text of each file of `harness/`, but for the Makefile.
pub const HARNESS_FILES: [(&str, &str); 9] = harness_files![
    "eyot.h",
    "common.c",
    "registers.s",
    "user.c",
    "user.s",
    "system.c",
    "system.s",
    "boot.s",
    "system.ld"
];
pub const MAKEFILE: &str = include_str!("../../harness/Makefile");

/// `settings.mk`, for tests that need this many cores.
pub fn makefile_settings(cores: usize) -> String {
    let cores = cores.to_string();
    let settings = [
        ("CORES", cores.as_str()),
        ("USER_FLAGS", USER_FLAGS),
        ("USER_LINK_FLAGS", USER_LINK_FLAGS),
        ("SYSTEM_FLAGS", SYSTEM_FLAGS),
        ("SYSTEM_LINK_FLAGS", SYSTEM_LINK_FLAGS),
        ("QEMU_FLAGS", QEMU_FLAGS),
        ("EL1_MACHINE", EL1_MACHINE),
        ("EL2_MACHINE", EL2_MACHINE),
        ("EMULATION", EMULATION),
    ];
    settings.map(|(name, value)| format!("{name} = {value}\n")).concat()
}

fn cannot_write(error: std::io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("cannot write a temporary file: {error}"))
}

/// A temporary folder, in which each harness is compiled once.
pub struct Workshop {
    folder: TempDir,
    compiler: Compiler,
    /// By whether they are for EL0.
    objects: BTreeMap<bool, Vec<PathBuf>>,
}

impl Workshop {
    pub fn new(compiler: Compiler) -> Result<Self> {
        compiler.command(Language::C)?;
        let folder = tempfile::Builder::new().prefix("eyot-").tempdir().map_err(cannot_write)?;
        for (name, text) in HARNESS_FILES {
            std::fs::write(folder.path().join(name), text).map_err(cannot_write)?;
        }
        Ok(Self { folder, compiler, objects: BTreeMap::new() })
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn command(&self, is_user: bool) -> Result<Command> {
        let mut command = self.compiler.command(Language::C)?;
        command.args(if is_user { USER_FLAGS } else { SYSTEM_FLAGS }.split(' ')).arg("-I").arg(self.folder.path());
        Ok(command)
    }

    fn compile_harness(&self, is_user: bool) -> Result<Vec<PathBuf>> {
        let sources: &[&str] = if is_user { &["common.c", "user.c"] } else { &["common.c", "system.c", "boot.s"] };
        let mut objects: Vec<PathBuf> = Vec::new();
        for source in sources {
            let object = self.path(&format!("{source}.{is_user}.o"));
            compiler::run(self.command(is_user)?.arg("-c").arg(self.path(source)).arg("-o").arg(&object))?;
            objects.push(object);
        }
        Ok(objects)
    }

    /// Compiles what all the tests of a harness share. No test is at fault if that fails.
    pub fn prepare(&mut self, harness: Harness) -> Result<()> {
        let is_user = harness == Harness::User;
        if !self.objects.contains_key(&is_user) {
            self.objects.insert(is_user, self.compile_harness(is_user)?);
        }
        Ok(())
    }

    /// The binary of one test. It replaces that of the test before.
    pub fn build(&mut self, harness: Harness, source: &str) -> Result<PathBuf> {
        self.prepare(harness)?;
        let is_user = harness == Harness::User;
        let binary = self.path("test");
        std::fs::write(self.path("test.c"), source).map_err(cannot_write)?;
        let mut command = self.command(is_user)?;
        command.arg(self.path("test.c")).args(&self.objects[&is_user]).arg("-o").arg(&binary);
        if is_user {
            command.args(USER_LINK_FLAGS.split(' '));
        } else {
            command.args(SYSTEM_LINK_FLAGS.split(' ')).arg("-T").arg(self.path("system.ld"));
        }
        compiler::run(&mut command)?;
        Ok(binary)
    }
}

/// What starts a binary.
pub enum Machine {
    Host,
    UserEmulator(PathBuf),
    /// With KVM or HVF, or else emulated.
    Qemu {
        program: PathBuf,
        accelerator: Option<&'static str>,
    },
    Runner(Vec<String>),
}

fn emulator(names: &[&str], package: &str) -> Result<PathBuf> {
    names.iter().find_map(|name| find_program(name)).ok_or_else(|| {
        let message = format!("{} is not on PATH; install the package {package}, or give --runner or --emit", names[0]);
        Error::new(ErrorKind::Io, message)
    })
}

/// Few hosts can give a guest EL2.
fn accelerator(harness: Harness) -> Option<&'static str> {
    if !IS_ARM || harness == Harness::Hypervisor {
        None
    } else if cfg!(target_os = "macos") {
        Some("hvf")
    } else {
        std::fs::File::options().read(true).write(true).open("/dev/kvm").ok().map(|_| "kvm")
    }
}

impl Machine {
    /// Whether this host can start a program for Linux.
    pub const RUNS_LINUX: bool = IS_LINUX;

    pub fn find(harness: Harness, runner: Option<&str>) -> Result<Self> {
        if let Some(runner) = runner {
            let words = shlex::split(runner).filter(|words| !words.is_empty());
            return words
                .map(Self::Runner)
                .ok_or_else(|| invalid("--runner is empty, or has a quotation that does not end"));
        }
        Ok(match harness {
            Harness::User if IS_ARM && IS_LINUX => Self::Host,
            Harness::User => Self::UserEmulator(emulator(&["qemu-aarch64", "qemu-aarch64-static"], "qemu-user")?),
            Harness::Kernel | Harness::Hypervisor => {
                let program = emulator(&["qemu-system-aarch64"], "qemu-system-arm")?;
                Self::Qemu { program, accelerator: accelerator(harness) }
            }
        })
    }

    pub fn is_emulated(&self) -> bool {
        matches!(self, Self::UserEmulator(_) | Self::Qemu { accelerator: None, .. })
    }

    pub fn name(&self) -> String {
        match self {
            Self::Host => "this machine".to_owned(),
            Self::UserEmulator(_) => "qemu-user".to_owned(),
            Self::Qemu { accelerator: None, .. } => "qemu-system".to_owned(),
            Self::Qemu { accelerator: Some(name), .. } => name.to_ascii_uppercase(),
            Self::Runner(words) => words.join(" "),
        }
    }

    pub fn command(&self, binary: &Path, harness: Harness, cores: usize) -> Command {
        let (mut command, arguments) = match self {
            Self::Host => return Command::new(binary),
            Self::UserEmulator(program) => (Command::new(program), Vec::new()),
            Self::Runner(words) => (Command::new(&words[0]), words[1..].to_vec()),
            Self::Qemu { program, accelerator } => {
                let machine = if harness == Harness::Hypervisor { EL2_MACHINE } else { EL1_MACHINE };
                let processor =
                    accelerator.map_or_else(|| EMULATION.to_owned(), |name| format!("-accel {name} -cpu host"));
                let flags = format!("{machine} {processor} -smp {cores} {QEMU_FLAGS} -kernel");
                (Command::new(program), flags.split(' ').map(str::to_owned).collect())
            }
        };
        command.args(arguments).arg(binary);
        command
    }
}
