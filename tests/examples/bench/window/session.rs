//! A desktop on which Keywright and the empty window start under the same conditions.

use std::{fs, process::Command, time::Duration};

use keywright_tests::window::{Desktop, until};
use x11rb::protocol::xproto::Rectangle;

use super::{
    family::Family,
    screen::{Picture, Screen},
};
use crate::stage::Stage;

/// The search box, the rows and the count, without the scroll bar, which fades.
const LIST: Rectangle = Rectangle {
    x: 240,
    y: 30,
    width: 600,
    height: 725,
};
const STARTED_WHEN_STILL_FOR: Duration = Duration::from_secs(3);

#[derive(Clone, Copy)]
pub enum Subject {
    EmptyWindow,
    Keys(usize),
}

pub struct Session<'a> {
    stage: &'a Stage,
    pub screen: Screen,
    desktop: Desktop,
}

pub struct Open {
    _family: Family,
    pub list: Rectangle,
    pub picture: Picture,
}

impl<'a> Session<'a> {
    pub fn new(stage: &'a Stage) -> Self {
        let mut desktop = Desktop::without_keyring();
        desktop.set("KEYWRIGHT_LOG", "");
        desktop.set("KEYWRIGHT_KEY_FILE", stage.key_file().display());
        // Keywright sets these for itself, and the baseline must not pay for what they switch off.
        desktop.set("WEBKIT_DISABLE_DMABUF_RENDERER", 1);
        desktop.set("JSC_useJIT", 0);
        let screen = Screen::connect(desktop.output("printenv", ["DISPLAY"]).expect("a display").trim());
        Self { stage, screen, desktop }
    }

    /// For comparing pictures, in which a blinking caret would come and go.
    pub fn with_steady_caret(stage: &'a Stage) -> Self {
        let session = Self::new(stage);
        fs::create_dir_all(session.desktop.path(".config/gtk-3.0")).expect("a directory");
        session
            .desktop
            .write(".config/gtk-3.0/settings.ini", "[Settings]\ngtk-cursor-blink=false\n");
        session
    }

    pub fn command(&self, subject: Subject) -> Command {
        let Subject::Keys(keys) = subject else {
            return self.desktop.command(self.stage.program("examples/empty-window"));
        };
        let mut command = self.desktop.command(self.stage.program("keywright-desktop"));
        command.arg("--vault").arg(self.stage.vault_of(keys));
        command
    }

    /// Starts the subject and finds its list.
    pub fn launch(&self, subject: Subject) -> (Family, Rectangle) {
        let family = Family::start(&mut self.command(subject));
        let window = self.desktop.window(if let Subject::Keys(_) = subject {
            "Keywright"
        } else {
            "Empty"
        });
        until("the focus", || self.desktop.focused_window().as_ref() == Some(&window));
        (
            family,
            self.screen.locate(window.parse().expect("a window's number"), LIST),
        )
    }

    /// Also waits until it has drawn all that it will.
    pub fn open(&self, subject: Subject) -> Open {
        let (family, list) = self.launch(subject);
        Open {
            _family: family,
            list,
            picture: self.screen.settled(list, STARTED_WHEN_STILL_FOR).0,
        }
    }
}
