"""Clicks the entry with a label in a tray icon's menu, as a panel does."""

import sys

from gi.repository import Gio, GLib

icon, label = sys.argv[1:]
bus = Gio.bus_get_sync(Gio.BusType.SESSION)


def call(method, signature, *arguments):
    arguments = GLib.Variant(signature, arguments)
    return bus.call_sync(icon, "/MenuBar", "com.canonical.dbusmenu", method, arguments, None, 0, -1).unpack()


_, (_, _, entries) = call("GetLayout", "(iias)", 0, -1, [])
[wanted] = [number for number, properties, _ in entries if properties.get("label") == label]
try:
    call("Event", "(isvu)", wanted, "clicked", GLib.Variant("i", 0), 0)
except GLib.Error as error:
    # Quit and Lock can end the program before it has replied.
    if "NoReply" not in error.message:
        raise
