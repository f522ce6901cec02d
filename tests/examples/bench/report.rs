//! The table. A row's verdict comes from its figure and its goal alone.

use std::{fmt, fs, path::Path, process::Command, thread};

use chrono::Utc;

const BEGIN: &str = "<!-- scripts/bench writes from here -->\n";
const END: &str = "<!-- to here -->";

/// The measured figure, and the bound on it.
pub enum Goal {
    TimesFaster(f64, f64),
    TimesAtMost(f64, f64),
    /// With the unit.
    AtMost(f64, f64, &'static str),
}

pub struct Report {
    setting: String,
    rows: Vec<String>,
    notes: Vec<String>,
}

impl Report {
    pub fn begin() -> Self {
        Self {
            setting: setting(),
            rows: Vec::new(),
            notes: Vec::new(),
        }
    }

    pub fn row(&mut self, work: &str, ours: String, beside: String, goal: Goal) {
        let (result, goal, met) = match goal {
            Goal::TimesFaster(ratio, least) => (format!("{ratio:.1}× faster"), format!("≥ {least}×"), ratio >= least),
            Goal::TimesAtMost(ratio, most) => (format!("{ratio:.2}×"), format!("≤ {most}×"), ratio <= most),
            Goal::AtMost(value, most, unit) => {
                (format!("{value:.1} {unit}"), format!("≤ {most} {unit}"), value <= most)
            }
        };
        let verdict = if met { "yes" } else { "**no**" };
        eprintln!("  {work}: {ours}; {beside}; {result}");
        self.rows.push(format!(
            "| {work} | {ours} | {beside} | {result} | {goal} | {verdict} |"
        ));
    }

    pub fn note(&mut self, note: String) {
        self.notes.push(note);
    }

    pub fn write_into(&self, page: &Path) {
        let text = fs::read_to_string(page).expect("the page");
        let (before, rest) = text.split_once(BEGIN).expect("the page's first marker");
        let (_, after) = rest.split_once(END).expect("the page's second marker");
        fs::write(page, format!("{before}{BEGIN}\n{self}\n{END}{after}")).expect("a writable page");
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "| Work | Keywright | Beside | Result | Goal | Met |\n| --- | --- | --- | --- | --- | --- |"
        )?;
        writeln!(f, "{}\n", self.rows.join("\n"))?;
        self.notes.iter().try_for_each(|note| writeln!(f, "- {note}"))?;
        write!(f, "{}", self.setting)
    }
}

pub fn time(milliseconds: f64) -> String {
    match milliseconds {
        ..20.0 => format!("{milliseconds:.1} ms"),
        ..2000.0 => format!("{milliseconds:.0} ms"),
        _ => format!("{:.2} s", milliseconds / 1000.0),
    }
}

pub fn size(megabytes: f64) -> String {
    format!("{megabytes:.0} MB")
}

/// For whole thousands.
pub fn count(number: usize) -> String {
    format!("{},000", number / 1000)
}

/// The value of a line such as `MemTotal: 8000 kB` in a file of the system's.
pub fn field(file: impl AsRef<Path>, name: &str) -> Option<String> {
    let text = fs::read_to_string(file).ok()?;
    let value = text.lines().find_map(|line| line.strip_prefix(name))?;
    Some(
        value
            .trim_matches([' ', '\t', ':', '=', '"'])
            .trim_end_matches(" kB")
            .to_owned(),
    )
}

fn setting() -> String {
    let unknown = || "unknown".to_owned();
    let word = |line: &str, position: usize| {
        let mut words = line.split(' ');
        let output = Command::new(words.next()?).args(words).output().ok()?;
        String::from_utf8_lossy(&output.stdout)
            .split_whitespace()
            .nth(position)
            .map(str::to_owned)
    };
    let [load, rust, webkit, keepass, openssl] = [
        ("cat /proc/loadavg", 0),
        ("rustc --version", 1),
        ("pkg-config --modversion webkit2gtk-4.1", 0),
        ("keepassxc-cli --version", 0),
        ("openssl version", 1),
    ]
    .map(|(line, position)| word(line, position).unwrap_or_else(unknown));
    let processor = field("/proc/cpuinfo", "model name").unwrap_or_else(unknown);
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let memory = field("/proc/meminfo", "MemTotal")
        .and_then(|kib| kib.parse::<u64>().ok())
        .unwrap_or(0)
        >> 20;
    let system = field("/etc/os-release", "PRETTY_NAME").unwrap_or_else(unknown);
    format!(
        "- Measured on {} on {cores} cores of {processor} with {memory} GiB, at a load of {load} before the run.\n\
         - {system}, Rust {rust}, WebKitGTK {webkit}, KeePassXC {keepass}, OpenSSL {openssl}.\n",
        Utc::now().date_naive()
    )
}
