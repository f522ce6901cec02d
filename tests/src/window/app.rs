//! The running `keywright-desktop` process.

use std::{
    env,
    fs::{self, File},
    net::TcpStream,
    ops::Deref,
    os::unix::fs::FileExt,
    path::PathBuf,
    process::{Command, ExitStatus},
    thread,
};

use super::{
    Desktop, Page,
    child::{Child, free_port},
    driver::Driver,
    memory, processes, until, wait_for,
};
use crate::{Invocation, program};

pub struct App {
    page: Option<Page>,
    /// Where the web view listens for WebDriver.
    target: String,
    /// Its processes when WebDriver attached.
    web_view: Vec<u32>,
    process: Child,
    log: PathBuf,
}

impl Desktop {
    /// Starts the app with its page under WebDriver.
    pub fn open(&self, arguments: &[&str]) -> App {
        let target = format!("127.0.0.1:{}", free_port());
        let mut command = self.command(installed("keywright-desktop"));
        command
            .env("TAURI_WEBVIEW_AUTOMATION", "true")
            .env("WEBKIT_INSPECTOR_SERVER", &target);
        let mut app = self.launch(command.args(arguments));
        app.target = target;
        app.attach(self);
        app
    }

    /// Starts the app just as a user does, so that only real keys reach it.
    pub fn open_undriven(&self, arguments: &[&str]) -> App {
        self.launch(self.command(installed("keywright-desktop")).args(arguments))
    }

    /// Runs the command line in this session, and returns what it prints.
    #[track_caller]
    pub fn keywright(&self, arguments: &[&str], input: &str) -> String {
        let stdin = tempfile::tempfile().expect("a temporary file");
        stdin.write_all_at(input.as_bytes(), 0).expect("room for the input");
        let output = self
            .command(installed("keywright"))
            .args(arguments)
            .stdin(stdin)
            .output()
            .expect("keywright");
        assert!(
            output.status.success(),
            "keywright {arguments:?}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        String::from_utf8_lossy(&output.stdout).trim_end().to_owned()
    }

    /// The command line in this session, with these words as its arguments.
    pub fn cli(&self, words: &str) -> Invocation {
        self.tool(installed("keywright"), words)
    }

    fn launch(&self, command: &mut Command) -> App {
        let log = self.path("keywright.log");
        let output = || {
            File::options()
                .create(true)
                .append(true)
                .open(&log)
                .expect("a log file")
        };
        let process = Child::spawn(command.stdout(output()).stderr(output()));
        App {
            page: None,
            target: String::new(),
            web_view: Vec::new(),
            process,
            log,
        }
    }
}

/// `KEYWRIGHT_INSTALLED` names a directory of installed programs to test in place of the debug build.
fn installed(name: &str) -> PathBuf {
    env::var_os("KEYWRIGHT_INSTALLED").map_or_else(|| program(name), |directory| PathBuf::from(directory).join(name))
}

impl App {
    /// Everything that the app has printed in this session, at its most verbose.
    pub fn log(&self) -> String {
        String::from_utf8_lossy(&fs::read(&self.log).unwrap_or_default()).into_owned()
    }

    /// As the end of the desktop session would.
    pub fn terminate(mut self) -> ExitStatus {
        self.process.terminate();
        self.wait()
    }

    pub fn wait(mut self) -> ExitStatus {
        wait_for("the app to end", || self.process.ended())
    }

    /// Waits until the web view's processes have ended, as they do at Lock. The page is then gone.
    pub fn wait_for_restart(&mut self) {
        assert!(!self.web_view.is_empty());
        until("the web view to end", || {
            !self.web_view.iter().any(|id| processes::is_running(*id))
        });
        self.page = None;
    }

    /// For a Lock that an unlock may have overtaken. The window restarts within two seconds, or not at all.
    pub fn follow_any_restart(&mut self, desktop: &Desktop) {
        thread::sleep(std::time::Duration::from_secs(5));
        if !self.web_view.iter().all(|id| processes::is_running(*id)) {
            self.wait_for_restart();
            self.attach(desktop);
        }
    }

    /// Takes the page under WebDriver, once the window shows.
    pub fn attach(&mut self, desktop: &Desktop) {
        until("the web view", || TcpStream::connect(&self.target).is_ok());
        desktop.window("Keywright");
        self.page = Some(Page::new(Driver::attach(desktop, &self.target)));
        self.expect("window.__TAURI_INTERNALS__ !== undefined");
        self.web_view = processes::descendants(self.process.id());
    }

    pub fn open_files(&self) -> Vec<PathBuf> {
        let descriptors = fs::read_dir(format!("/proc/{}/fd", self.process.id())).expect("a running app");
        descriptors
            .flatten()
            .filter_map(|descriptor| fs::read_link(descriptor.path()).ok())
            .collect()
    }

    /// How often each of the byte strings stands in the writable memory of the app and its web view, as it is or as UTF-16.
    pub fn count_in_memory<const N: usize>(&self, needles: [&[u8]; N]) -> [usize; N] {
        let all = processes::descendants(self.process.id())
            .into_iter()
            .chain([self.process.id()]);
        let memories: Vec<_> = all.map(memory::of).collect();
        let count = |needle: &[u8]| {
            memories
                .iter()
                .flat_map(|memory| memchr::memmem::find_iter(memory, needle))
                .count()
        };
        needles.map(|needle| count(needle) + count(&needle.iter().flat_map(|byte| [*byte, 0]).collect::<Vec<_>>()))
    }
}

impl Deref for App {
    type Target = Page;

    fn deref(&self) -> &Page {
        self.page.as_ref().expect("an app that was opened under WebDriver")
    }
}

impl Drop for App {
    fn drop(&mut self) {
        if thread::panicking() {
            let log = self.log();
            let last_lines: Vec<_> = log.lines().rev().take(12).collect();
            eprintln!("The end of the app's log, latest first:\n{}", last_lines.join("\n"));
            if let Some(page) = &self.page {
                eprintln!("The page read: {:?}", page.text().unwrap_or_else(|error| error));
            }
        }
    }
}
