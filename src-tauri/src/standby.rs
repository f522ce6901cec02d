//! Keeps Keywright within reach from outside its window: the global shortcut, the tray icon and a second start.

use std::{
    sync::{Arc, mpsc::Receiver},
    thread,
};

use keywright_api::commands::QuickShortcut;
use tauri::{AppHandle, Manager};

use crate::{
    backend::Backend,
    errand::Errand,
    events::{Event, MenuItem, ShortcutState, StandbyStatus, TrayState},
    moment::Moment,
    quick, quit,
    shortcut::Shortcut,
    tray::Tray,
    watch::Watch,
};

/// An unlock that comes later than this was for something else.
const SEARCH_AWAITS_UNLOCK_MINUTES: u32 = 2;

pub struct Standby {
    app: AppHandle,
    backend: Arc<Backend>,
    watch: Arc<Watch>,
    chosen: QuickShortcut,
    shortcut: Shortcut,
    tray: Option<Tray>,
    status: StandbyStatus,
    /// When quick copy was asked of a locked vault.
    search_asked: Option<Moment>,
}

impl Standby {
    /// Waits for the main window.
    pub fn new(backend: Arc<Backend>, watch: Arc<Watch>) -> Self {
        let app = backend.desktop.window().app_handle().clone();
        let shortcut = Shortcut::new(&app, backend.errands.clone());
        let (chosen, status) = (QuickShortcut::Off, StandbyStatus::default());
        Self {
            app,
            backend,
            watch,
            chosen,
            shortcut,
            tray: None,
            status,
            search_asked: None,
        }
    }

    pub fn run_forever(mut self, errands: &Receiver<Errand>) {
        loop {
            errands.try_iter().for_each(|errand| self.run(errand));
            self.backend.desktop.set_standby_status(self.status);
            self.stay_findable();
            let Ok(errand) = errands.recv() else { return };
            self.run(errand);
        }
    }

    fn run(&mut self, errand: Errand) {
        match errand {
            Errand::Open => self.backend.desktop.come_forward(),
            Errand::QuickCopy => self.search(),
            Errand::Lock => self.lock(),
            Errand::Quit => quit::request(&self.app, &self.backend),
            Errand::Hide => self.backend.desktop.hide(),
            Errand::Follow { shortcut, tray_icon } => {
                self.follow_shortcut(shortcut);
                self.follow_tray(tray_icon);
            }
            Errand::TrayAnswered { shows_icon } if self.tray.is_some() => {
                self.status.tray = if shows_icon {
                    TrayState::Shown
                } else {
                    TrayState::NoHost
                };
            }
            Errand::VaultOpened => {
                if self
                    .search_asked
                    .take()
                    .is_some_and(|asked| !asked.is_minutes_ago(SEARCH_AWAITS_UNLOCK_MINUTES))
                {
                    self.search();
                }
            }
            Errand::VaultLocked => quick::close(&self.app),
            Errand::TrayAnswered { .. } | Errand::QuickWindowClosed => {}
        }
    }

    fn search(&mut self) {
        let backend = &self.backend;
        self.watch.note_activity();
        if backend.core.revision().is_none() {
            self.search_asked = Some(Moment::now());
            return backend.desktop.come_forward();
        }
        backend.core.report_activity();
        if let Err(error) = quick::open(backend.desktop.window(), &backend.errands) {
            tracing::warn!(%error, "could not open the quick window");
            backend.desktop.come_forward();
        }
    }

    /// On a thread of its own, since the keyring may keep it waiting.
    fn lock(&self) {
        let (backend, watch) = (self.backend.clone(), self.watch.clone());
        thread::spawn(move || {
            watch.lock_unattended();
            if backend.core.revision().is_some() {
                // The page says what is in the way.
                backend.desktop.come_forward();
                backend.events.send(Event::Menu { item: MenuItem::Lock });
            }
        });
    }

    /// One that was taken is tried again, since its owner may have ended.
    fn follow_shortcut(&mut self, chosen: QuickShortcut) {
        if chosen != self.chosen || self.status.shortcut != ShortcutState::Registered {
            self.chosen = chosen;
            self.status.shortcut = self.shortcut.register(chosen);
            tracing::debug!(?chosen, state = ?self.status.shortcut, "the global shortcut");
        }
    }

    fn follow_tray(&mut self, is_wanted: bool) {
        if is_wanted != self.tray.is_some() {
            self.tray = is_wanted.then(|| Tray::show(&self.app, self.backend.errands.clone()));
            self.status.tray = if is_wanted { TrayState::Asked } else { TrayState::Off };
        }
    }

    /// With no window and no icon, nothing would show that Keywright is running.
    fn stay_findable(&self) {
        let has_no_icon = matches!(self.status.tray, TrayState::Off | TrayState::NoHost);
        if has_no_icon && self.backend.desktop.is_hidden() && !quick::is_open(&self.app) {
            self.backend.desktop.show_minimized();
        }
    }
}
