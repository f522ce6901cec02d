//! Locks the vault when the desktop says that the user is leaving: the screen locks, or the machine suspends.

use std::{sync::Arc, thread, time::Duration};

use zbus::{
    MatchRule, Message,
    blocking::{Connection, MessageIterator, connection::Builder},
    message::Type,
    zvariant::{OwnedFd, OwnedObjectPath},
};

use crate::watch::Watch;

const LOGIND: &str = "org.freedesktop.login1";
const MANAGER_PATH: &str = "/org/freedesktop/login1";
const MANAGER: &str = "org.freedesktop.login1.Manager";
const SESSION: &str = "org.freedesktop.login1.Session";
const REPLY_WITHIN: Duration = Duration::from_secs(5);

type Listener = fn(&Watch) -> zbus::Result<()>;

pub fn listen(watch: &Arc<Watch>) {
    let listeners: [(&str, Listener); 3] = [
        ("suspend", on_suspend),
        ("the session's lock", on_session_lock),
        ("the screen saver", on_screen_saver),
    ];
    for (what, listener) in listeners {
        let watch = watch.clone();
        thread::spawn(move || {
            if let Err(error) = listener(&watch) {
                tracing::warn!(%error, "can't listen for {what}");
            }
        });
    }
}

fn on_suspend(watch: &Watch) -> zbus::Result<()> {
    let bus = Builder::system()?.method_timeout(REPLY_WITHIN).build()?;
    let announcements = signals(&bus, "PrepareForSleep")?;
    let mut delay = delay_sleep(&bus);
    for signal in announcements
        .flatten()
        .filter(|signal| interface_is(signal, |name| name == MANAGER))
    {
        if says_true(&signal) {
            watch.lock_unattended();
            drop(delay.take());
        } else {
            delay = delay_sleep(&bus);
        }
    }
    Ok(())
}

/// logind holds a suspend back, for some seconds at most, until this is closed. So the key is gone before the sleep.
fn delay_sleep(bus: &Connection) -> Option<OwnedFd> {
    let request = ("sleep", "Keywright", "Locking the vault", "delay");
    bus.call_method(Some(LOGIND), MANAGER_PATH, Some(MANAGER), "Inhibit", &request)
        .ok()?
        .body()
        .deserialize()
        .ok()
}

fn on_session_lock(watch: &Watch) -> zbus::Result<()> {
    let bus = Builder::system()?.method_timeout(REPLY_WITHIN).build()?;
    let locks = signals(&bus, "Lock")?;
    let own = own_session(&bus);
    for signal in locks
        .flatten()
        .filter(|signal| interface_is(signal, |name| name == SESSION))
    {
        // Where logind can't say which session is ours, any one's lock counts.
        let is_ours = own.as_ref().is_none_or(|own| signal.header().path() == Some(&**own));
        if is_ours {
            watch.lock_unattended();
        }
    }
    Ok(())
}

fn own_session(bus: &Connection) -> Option<OwnedObjectPath> {
    bus.call_method(Some(LOGIND), MANAGER_PATH, Some(MANAGER), "GetSession", &"auto")
        .ok()?
        .body()
        .deserialize()
        .ok()
}

/// KDE, GNOME, Cinnamon, MATE and Xfce each have an interface of this name, under a prefix of their own.
fn on_screen_saver(watch: &Watch) -> zbus::Result<()> {
    for signal in signals(&Connection::session()?, "ActiveChanged")?.flatten() {
        if interface_is(&signal, |name| name.ends_with(".ScreenSaver")) && says_true(&signal) {
            watch.lock_unattended();
        }
    }
    Ok(())
}

fn signals(bus: &Connection, member: &'static str) -> zbus::Result<MessageIterator> {
    let rule = MatchRule::builder().msg_type(Type::Signal).member(member)?.build();
    let signals = MessageIterator::for_match_rule(rule, bus, None)?;
    tracing::debug!("listening for {member}");
    Ok(signals)
}

fn interface_is(signal: &Message, is_wanted: impl Fn(&str) -> bool) -> bool {
    signal.header().interface().is_some_and(|name| is_wanted(name.as_str()))
}

fn says_true(signal: &Message) -> bool {
    signal.body().deserialize().unwrap_or(false)
}
