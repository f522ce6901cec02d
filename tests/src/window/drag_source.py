"""A window from which one file can be dragged, as from a file manager. Its title says when a target has read it."""

import sys
from pathlib import Path

import gi

gi.require_versions({"Gdk": "3.0", "Gtk": "3.0"})
from gi.repository import Gdk, Gtk


def give(window, context, data, info, time):
    data.set_uris([Path(sys.argv[1]).as_uri()])
    window.set_title("Taken")


window = Gtk.Window(title="Drag source")
window.drag_source_set(Gdk.ModifierType.BUTTON1_MASK, [], Gdk.DragAction.COPY)
window.drag_source_add_uri_targets()
window.connect("drag-data-get", give)
window.move(1380, 780)
window.show_all()
Gtk.main()
