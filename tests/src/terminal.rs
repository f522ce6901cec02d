//! A person at a terminal.

use std::{
    io::{Read, Write},
    process::Child,
    sync::{Arc, Mutex},
    thread::{self, JoinHandle},
};

use crate::{Invocation, Sandbox, program, wait_until};

/// `keywright` on a pseudo-terminal, which `script` provides.
pub struct Terminal {
    child: Child,
    screen: Arc<Mutex<Vec<u8>>>,
    reader: JoinHandle<()>,
    answered_up_to: usize,
}

impl Terminal {
    /// `settings` are arguments for `env`.
    pub fn start(sandbox: &Sandbox, settings: &str, words: &str) -> Self {
        Self::under(sandbox.tool("script", "-qec"), settings, words)
    }

    pub fn under(script: Invocation, settings: &str, words: &str) -> Self {
        let line = format!(
            "stty cols 120 rows 40; exec env {settings} '{}' {words}",
            program("keywright").display()
        );
        let mut child = script.arg(line).arg("/dev/null").env("TERM", "xterm").start_talking();
        let (mut output, screen) = (child.stdout.take().unwrap(), Arc::new(Mutex::new(Vec::new())));
        let shown = Arc::clone(&screen);
        let reader = thread::spawn(move || {
            let mut chunk = [0; 4096];
            while let Ok(length @ 1..) = output.read(&mut chunk) {
                shown.lock().unwrap().extend(&chunk[..length]);
            }
        });
        Self {
            child,
            screen,
            reader,
            answered_up_to: 0,
        }
    }

    pub fn answer(mut self, prompt: &str, typed: &str) -> Self {
        self.read_until(prompt);
        self.type_line(typed);
        self
    }

    /// Returns what has appeared since this was last called.
    #[track_caller]
    pub fn read_until(&mut self, text: &str) -> String {
        let mut news = String::new();
        wait_until(&format!("the screen says “{text}”"), || {
            let screen = self.screen.lock().unwrap();
            news = String::from_utf8_lossy(&screen[self.answered_up_to..]).into_owned();
            news.contains(text)
                .then(|| self.answered_up_to = screen.len())
                .is_some()
        });
        news
    }

    pub fn type_line(&self, typed: &str) {
        writeln!(self.child.stdin.as_ref().unwrap(), "{typed}").unwrap();
    }

    pub fn screen(&self) -> String {
        String::from_utf8_lossy(&self.screen.lock().unwrap()).into_owned()
    }

    #[track_caller]
    pub fn exits(mut self, code: i32) -> String {
        let _keyboard = self.child.stdin.take();
        wait_until("the program ends", || self.reader.is_finished());
        let screen = self.screen();
        assert_eq!(self.child.wait().unwrap().code(), Some(code), "{screen}");
        screen
    }
}

/// As closing the terminal's window would.
impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
