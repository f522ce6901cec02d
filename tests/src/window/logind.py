"""As much of logind as a program sees that locks at suspend. It prints when a delay is taken, and when it is let go."""

import os

from gi.repository import Gio, GLib

MANAGER = """<node><interface name="org.freedesktop.login1.Manager">
  <method name="GetSession"><arg type="s"/><arg type="o" direction="out"/></method>
  <method name="Inhibit">
    <arg type="s"/><arg type="s"/><arg type="s"/><arg type="s"/><arg type="h" direction="out"/>
  </method>
</interface></node>"""


def answer(bus, sender, path, interface, method, arguments, call):
    if method == "GetSession":
        return call.return_value(GLib.Variant("(o)", ["/org/freedesktop/login1/session/ours"]))
    kept, given = os.pipe()
    GLib.io_add_watch(kept, GLib.PRIORITY_DEFAULT, GLib.IO_HUP, lambda *_: print("released", flush=True))
    call.return_value_with_unix_fd_list(GLib.Variant("(h)", [0]), Gio.UnixFDList.new_from_array([given]))
    print(arguments[3], arguments[0], flush=True)


bus = Gio.bus_get_sync(Gio.BusType.SYSTEM)
bus.register_object("/org/freedesktop/login1", Gio.DBusNodeInfo.new_for_xml(MANAGER).interfaces[0], answer)
Gio.bus_own_name_on_connection(bus, "org.freedesktop.login1", 0, lambda *_: print("ready", flush=True))
GLib.MainLoop().run()
