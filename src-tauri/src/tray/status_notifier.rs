//! A StatusNotifierItem on the session bus. Tauri's own tray needs libappindicator, and panics without it.

use std::{
    sync::mpsc::{self, Receiver, RecvTimeoutError, Sender},
    thread,
    time::Duration,
};

use ksni::{
    Icon, MenuItem, OfflineReason,
    blocking::{Handle, TrayMethods},
    menu::StandardItem,
};
use tauri::{AppHandle, image::Image};

use super::{MENU, TITLE};
use crate::errand::{Errand, Errands};

/// A panel may start after Keywright does, or start again.
const LOOK_FOR_HOST_EVERY: Duration = Duration::from_secs(5);

pub struct Tray {
    _running: Sender<()>,
}

#[derive(Clone)]
struct Item {
    icon: Option<Icon>,
    errands: Errands,
}

impl Tray {
    pub fn show(app: &AppHandle, errands: Errands) -> Self {
        let item = Item {
            icon: app.default_window_icon().map(as_argb),
            errands,
        };
        let (running, stopped) = mpsc::channel();
        thread::spawn(move || keep_shown(&item, &stopped));
        Self { _running: running }
    }
}

fn keep_shown(item: &Item, stopped: &Receiver<()>) {
    let mut shown: Option<Handle<Item>> = None;
    loop {
        if shown.as_ref().is_none_or(Handle::is_closed) {
            // The usual name has the process id in it, which the restart at Lock keeps.
            shown = item.clone().disable_dbus_name(true).spawn().ok();
            item.errands.send(Errand::TrayAnswered {
                shows_icon: shown.is_some(),
            });
        }
        if stopped.recv_timeout(LOOK_FOR_HOST_EVERY) != Err(RecvTimeoutError::Timeout) {
            break;
        }
    }
    if let Some(shown) = shown {
        shown.shutdown().wait();
    }
}

fn as_argb(image: &Image) -> Icon {
    let (pixels, _) = image.rgba().as_chunks();
    let data = pixels
        .iter()
        .flat_map(|&[red, green, blue, alpha]| [alpha, red, green, blue])
        .collect();
    Icon {
        width: image.width().cast_signed(),
        height: image.height().cast_signed(),
        data,
    }
}

impl ksni::Tray for Item {
    fn id(&self) -> String {
        env!("CARGO_PKG_NAME").to_owned()
    }

    fn title(&self) -> String {
        TITLE.to_owned()
    }

    fn icon_pixmap(&self) -> Vec<Icon> {
        self.icon.iter().cloned().collect()
    }

    fn activate(&mut self, _x: i32, _y: i32) {
        self.errands.send(Errand::Open);
    }

    fn menu(&self) -> Vec<MenuItem<Self>> {
        let entry = |(label, errand): (&str, Errand)| StandardItem {
            label: label.to_owned(),
            activate: Box::new(move |item: &mut Self| item.errands.send(errand)),
            ..StandardItem::default()
        };
        MENU.into_iter().map(entry).map(MenuItem::from).collect()
    }

    /// Ends this item. `keep_shown` makes the next.
    fn watcher_offline(&self, _: OfflineReason) -> bool {
        self.errands.send(Errand::TrayAnswered { shows_icon: false });
        false
    }
}
